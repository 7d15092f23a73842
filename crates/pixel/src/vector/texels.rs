//! Loading, unpacking, packing and storing a batch of texels whose size is a power of two.

use super::channels;
use super::lanes::Lanes;
use crate::{Class, Encoding, Format};

/// Each word of the texels, or each element of their values.
pub type Quad<const N: usize> = [Lanes<N>; 4];

/// The most that a batch takes.
const MOST_BYTES: usize = 32 * 16;

/// Fills as many `words` as the texels have. Those past the end of `bytes` are zeros.
#[inline(always)]
pub fn load<const N: usize>(size: usize, bytes: &[u8], words: &mut Quad<N>) {
    let mut padded;
    let bytes = if bytes.len() >= 8 * N * size {
        bytes
    } else {
        padded = [0; MOST_BYTES];
        padded[..bytes.len()].copy_from_slice(bytes);
        &padded
    };
    match size {
        1 => words[0] = Lanes::load::<1>(bytes),
        2 => words[0] = Lanes::load::<2>(bytes),
        4 => words[0] = Lanes::load::<4>(bytes),
        8 => [words[0], words[1]] = load_pairs(bytes),
        _ => {
            let (first, second) = (load_pairs(bytes), load_pairs(&bytes[64 * N..]));
            [words[0], words[2]] = Lanes::unzip(first[0], second[0]);
            [words[1], words[3]] = Lanes::unzip(first[1], second[1]);
        }
    }
}

#[inline(always)]
fn load_pairs<const N: usize>(bytes: &[u8]) -> [Lanes<N>; 2] {
    Lanes::unzip(Lanes::load::<4>(bytes), Lanes::load::<4>(&bytes[32 * N..]))
}

/// The inverse of [`load`], for as many texels as fit.
#[inline(always)]
pub fn store<const N: usize>(size: usize, words: &Quad<N>, bytes: &mut [u8]) {
    if bytes.len() >= 8 * N * size {
        return store_all(size, words, bytes);
    }
    let mut padded = [0; MOST_BYTES];
    store_all(size, words, &mut padded);
    bytes.copy_from_slice(&padded[..bytes.len()]);
}

#[inline(always)]
fn store_all<const N: usize>(size: usize, words: &Quad<N>, bytes: &mut [u8]) {
    match size {
        1 => words[0].store::<1>(bytes),
        2 => words[0].store::<2>(bytes),
        4 => words[0].store::<4>(bytes),
        8 => store_pairs(words[0], words[1], bytes),
        _ => {
            let (even, odd) = (Lanes::zip(words[0], words[2]), Lanes::zip(words[1], words[3]));
            store_pairs(even[0], odd[0], bytes);
            store_pairs(even[1], odd[1], &mut bytes[64 * N..]);
        }
    }
}

#[inline(always)]
fn store_pairs<const N: usize>(even: Lanes<N>, odd: Lanes<N>, bytes: &mut [u8]) {
    let [first, second] = Lanes::zip(even, odd);
    first.store::<4>(bytes);
    second.store::<4>(&mut bytes[32 * N..]);
}

/// The value of one element of the texels, if the format has its channel.
#[inline(always)]
pub fn unpack<const N: usize>(format: &Format, element: usize, words: &Quad<N>) -> Option<Lanes<N>> {
    let channel = format.channel(element)?;
    let word = words[usize::from(channel.offset / 32) % 4];
    let raw = channels::extract(channel, word);
    Some(match format.encoding {
        Encoding::SharedExponent => channels::decode_shared(raw, word),
        _ if format.srgb && element < 3 => channels::decode_srgb(raw),
        _ => channels::decode(channel, raw),
    })
}

/// Writes texels of one format.
pub struct Packer<const N: usize> {
    format: Format,
    /// The bits of each word that keep their values: what a depth or stencil format does not name.
    kept: Option<[u32; 4]>,
    words: Quad<N>,
}

impl<const N: usize> Packer<N> {
    #[inline(always)]
    pub fn new(format: Format) -> Self {
        let mut kept = [u32::MAX; 4];
        for channel in format.channels().into_iter().flatten() {
            kept[usize::from(channel.offset / 32)] &= !(channel.mask() << (channel.offset % 32));
        }
        let has_kept = format.class() == Class::DepthStencil
            && kept[..format.size().div_ceil(4)] != [0; 4][..format.size().div_ceil(4)];
        Self { format, kept: has_kept.then_some(kept), words: [0.into(); 4] }
    }

    /// Packs `values` into as many texels as fit.
    #[inline(always)]
    pub fn store(&mut self, values: &Quad<N>, bytes: &mut [u8]) {
        let Self { format, kept, words } = self;
        if kept.is_some() {
            load(format.size(), bytes, words);
        }
        for (word, kept) in words.iter_mut().zip(kept.unwrap_or_default()).take(format.size().div_ceil(4)) {
            *word = *word & kept;
        }
        if format.encoding == Encoding::SharedExponent {
            words[0] = channels::encode_shared([values[0], values[1], values[2]]);
        } else {
            for (element, &value) in values.iter().enumerate() {
                let Some(channel) = format.packed_channel(element) else { continue };
                let is_srgb = format.srgb && element < 3;
                let raw = if is_srgb { channels::encode_srgb(value) } else { channels::encode(channel, value) };
                let word = &mut words[usize::from(channel.offset / 32) % 4];
                *word = *word | raw << u32::from(channel.offset % 32);
            }
        }
        store(format.size(), words, bytes);
    }
}

/// What absent channels read as.
#[inline(always)]
pub fn defaults<const N: usize>(format: Format) -> Quad<N> {
    [0.into(), 0.into(), 0.into(), format.default_texel()[3].into()]
}
