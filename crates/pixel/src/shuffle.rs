//! Conversions that only move bytes.

use crate::{Format, vector};

/// The pick of a byte that has no source.
const NONE: u8 = 0x80;

/// Its tables cover as many texels as fit sixteen bytes.
#[derive(Clone, Copy)]
pub struct Shuffle {
    from_bytes: usize,
    to_bytes: usize,
    texels: usize,
    /// For each destination byte, the source byte it comes from, or [`NONE`].
    pub picks: [u8; 16],
    /// The destination bytes that have no source.
    pub constants: [u8; 16],
}

impl Shuffle {
    /// From the tables of one texel.
    fn new(from_bytes: usize, to_bytes: usize, mut picks: [u8; 16], mut constants: [u8; 16]) -> Self {
        let texels = 16 / from_bytes.max(to_bytes);
        for byte in to_bytes..texels * to_bytes {
            let pick = picks[byte - to_bytes];
            picks[byte] = if pick == NONE { NONE } else { pick + from_bytes as u8 };
            constants[byte] = constants[byte - to_bytes];
        }
        Self { from_bytes, to_bytes, texels, picks, constants }
    }

    /// Pads texels with zeros, or cuts them short.
    pub fn resizing(from_bytes: usize, to_bytes: usize) -> Self {
        let picks = std::array::from_fn(|byte| if byte < from_bytes.min(to_bytes) { byte as u8 } else { NONE });
        Self::new(from_bytes, to_bytes, picks, [0; 16])
    }

    /// `None` unless both formats are arrays of the same element type.
    pub fn between(from: Format, to: Format) -> Option<Self> {
        if from.srgb != to.srgb || from.linear().element()? != to.linear().element()? {
            return None;
        }
        let (mut picks, mut constants) = ([NONE; 16], [0; 16]);
        for element in 0..4 {
            let Some(target) = to.packed_channel(element) else { continue };
            let bytes = usize::from(target.offset / 8)..usize::from(target.offset / 8 + target.bits / 8);
            match from.color[element] {
                Some(origin) => picks[bytes].iter_mut().zip(origin.offset / 8..).for_each(|(pick, byte)| *pick = byte),
                None => {
                    let default = target.encode(to.default_texel()[element]).to_le_bytes();
                    constants[bytes.clone()].copy_from_slice(&default[..bytes.len()]);
                }
            }
        }
        Some(Self::new(from.size(), to.size(), picks, constants))
    }

    /// The bytes of the source and of the destination that the tables cover.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    pub fn steps(&self) -> [usize; 2] {
        [self.texels * self.from_bytes, self.texels * self.to_bytes]
    }

    /// Both slices hold as many texels.
    pub fn apply(&self, source: &[u8], destination: &mut [u8]) {
        if !vector::shuffle(self, source, destination) {
            self.apply_plainly(source, destination);
        }
    }

    pub fn apply_plainly(&self, source: &[u8], destination: &mut [u8]) {
        match (self.from_bytes, self.to_bytes) {
            (4, 4) => self.move_words::<4, 4>(source, destination),
            (3, 4) => self.move_words::<3, 4>(source, destination),
            (4, 3) => self.move_words::<4, 3>(source, destination),
            (1, 4) => self.move_words::<1, 4>(source, destination),
            (1, 1) => self.move_words::<1, 1>(source, destination),
            (2, 2) => self.move_words::<2, 2>(source, destination),
            _ => {
                for (from, to) in source.chunks_exact(self.from_bytes).zip(destination.chunks_exact_mut(self.to_bytes))
                {
                    for ((byte, pick), constant) in to.iter_mut().zip(self.picks).zip(self.constants) {
                        *byte = from.get(usize::from(pick)).copied().unwrap_or(constant);
                    }
                }
            }
        }
    }

    /// Texels of up to four bytes, moved with shifts and masks that the compiler turns into vector code.
    fn move_words<const FROM: usize, const TO: usize>(&self, source: &[u8], destination: &mut [u8]) {
        #[inline(always)]
        fn map<const FROM: usize, const TO: usize>(source: &[u8], destination: &mut [u8], map: impl Fn(u32) -> u32) {
            for (from, to) in source.as_chunks::<FROM>().0.iter().zip(destination.as_chunks_mut::<TO>().0) {
                let mut word = [0; 4];
                word[..FROM].copy_from_slice(from);
                to.copy_from_slice(&map(u32::from_le_bytes(word)).to_le_bytes()[..TO]);
            }
        }
        let constant = u32::from_le_bytes(std::array::from_fn(|byte| self.constants[byte]));
        let picked = u32::from_le_bytes(std::array::from_fn(|byte| if self.picks[byte] == NONE { 0 } else { 0xff }));
        let follows =
            |order: [u8; 4]| self.picks[..TO].iter().zip(order).all(|(&pick, byte)| pick == NONE || pick == byte);
        if follows([0, 1, 2, 3]) {
            map::<FROM, TO>(source, destination, |word| word & picked | constant);
        } else if follows([2, 1, 0, 3]) {
            let swap = |word: u32| word & 0xff00_ff00 | (word & 0x00ff_00ff).rotate_left(16);
            map::<FROM, TO>(source, destination, |word| swap(word) & picked | constant);
        } else {
            let shifts: [u32; 4] = std::array::from_fn(|byte| u32::from(self.picks[byte] % 4) * 8);
            let gather = |word: u32| u32::from_le_bytes(shifts.map(|shift| (word >> shift) as u8));
            map::<FROM, TO>(source, destination, |word| gather(word) & picked | constant);
        }
    }
}
