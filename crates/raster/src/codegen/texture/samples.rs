//! The texels that kernels call out for: those of multisampled textures and images, which are compressed, and those of
//! images that are larger than a scatter reaches.

use smalti_ir::Value;
use smalti_ir::lane::{LANES, Ptr};
use smalti_ir::shader::{Atomic, AtomicOp, ImageAccess};
use smalti_ir::typed::{Bool, I32};

use super::{Unit, bound};
use crate::codegen::abi::{SampleFetch, SampleUpdate, TextureDescriptor};
use crate::codegen::field;
use crate::codegen::format::{self, Words};
use crate::codegen::memory::apply_atomically;
use crate::machine::incidents::hold_back_failure;
use crate::storage::image::Image;

type Callback = unsafe extern "C" fn(*const u8, *mut u8);

impl<'a> Unit<'a> {
    fn exchange_area(self) -> Ptr<'a> {
        self.b.local((size_of::<SampleUpdate>() / size_of::<[u32; LANES]>()) as u32)
    }

    fn call_out(self, callback: Callback, area: Ptr<'a>, position: [I32<'a>; 3], sample: I32<'a>) -> Words<'a> {
        position.into_iter().chain([sample]).zip(0..).for_each(|(coord, index)| area.at(64 * index).store(coord));
        self.b.call(callback, self.descriptor, area);
        [0, 64, 128, 192].map(|at| field!(area, SampleFetch.words).at(at).load())
    }

    pub(super) fn fetch_samples(self, position: [I32<'a>; 3], sample: I32<'a>) -> Words<'a> {
        self.call_out(fetch_samples, self.exchange_area(), position, sample)
    }

    /// A mask of the lanes whose pixel has the same value in all its samples.
    pub(super) fn samples_identical(self, coords: &[I32<'a>]) -> I32<'a> {
        let zero = self.b.int(0);
        let (position, _) = self.bounded_position(self.level(zero, false), coords, [zero; 3]);
        if self.key.multisampled {
            self.call_out(compare_samples, self.exchange_area(), position, zero)[0]
        } else {
            self.b.int(-1)
        }
    }

    /// Like [`image`](Self::image), for one sample, or for a texel of a large image.
    pub(super) fn image_by_lane(
        self,
        coords: &[I32<'a>],
        sample: I32<'a>,
        access: ImageAccess,
        mask: Bool<'a>,
        operand: &dyn Fn(Value) -> I32<'a>,
    ) -> Words<'a> {
        let (b, format, zero, area) = (self.b, self.key.format, self.b.int(0), self.exchange_area());
        let (position, mut inside) = self.bounded_position(self.level(zero, false), coords, [zero; 3]);
        let sample = bound(sample, field!(self.descriptor, TextureDescriptor.samples).uniform(), &mut inside);
        let (op, words, comparand, mask) = match access {
            ImageAccess::Store(color) => (AtomicOp::Exchange, format::pack(b, format, color.map(operand)), zero, mask),
            ImageAccess::Atomic(Atomic { op, value, comparand }) if format.bytes == 4 => {
                (op, [operand(value); 4], operand(comparand), mask)
            }
            _ => (AtomicOp::Exchange, [zero; 4], zero, b.boolean(false)),
        };
        words.into_iter().zip(0..).for_each(|(word, index)| field!(area, SampleFetch.words).at(64 * index).store(word));
        field!(area, SampleUpdate.comparands).store(comparand);
        field!(area, SampleUpdate.mask).store(mask & inside);
        field!(area, SampleUpdate.op).store(b.int(op as i32));
        let update = if self.key.multisampled { update_samples } else { update_texels };
        let old = self.call_out(update, area, position, sample).map(|word| inside.select(word, 0));
        if access == ImageAccess::Load { format::unpack(b, format, old) } else { [old[0]; 4] }
    }
}

/// Replaces each lane's texel with what `visit` returns for the image, the lane, its coordinates and that texel.
///
/// # Safety
/// `descriptor` points at a [`TextureDescriptor`] with an image.
unsafe fn for_each_lane(
    descriptor: *const u8,
    texels: &mut SampleFetch,
    visit: impl Fn(&Image, usize, [u32; 4], u128) -> u128,
) {
    // SAFETY: the caller's promise.
    let descriptor = unsafe { &*descriptor.cast::<TextureDescriptor>() };
    // SAFETY: the pipeline keeps the image alive.
    let image = unsafe { &*descriptor.image };
    for lane in 0..LANES {
        let [x, y, layer, sample] = [0, 1, 2, 3].map(|coord| texels.coords[coord][lane]);
        let given = texels.words.iter().rfold(0, |texel, words| texel << 32 | u128::from(words[lane]));
        let texel = visit(image, lane, [x, y, descriptor.first_layer + layer, sample], given);
        (0..4).for_each(|word| texels.words[word][lane] = (texel >> (32 * word)) as u32);
    }
}

/// # Safety
/// The arguments point at a [`TextureDescriptor`] with an image, and at a [`SampleFetch`].
unsafe extern "C" fn fetch_samples(descriptor: *const u8, fetch: *mut u8) {
    // SAFETY: the caller's promise; the pipeline keeps the image alive.
    unsafe {
        let descriptor = &*descriptor.cast::<TextureDescriptor>();
        hold_back_failure(|| (*descriptor.image).read_samples(&mut *fetch.cast(), descriptor.first_layer));
    }
}

/// # Safety
/// As for [`fetch_samples`].
unsafe extern "C" fn compare_samples(descriptor: *const u8, fetch: *mut u8) {
    let compare =
        |image: &Image, _, [x, y, layer, _]: [u32; 4], _| u128::MAX * u128::from(image.has_one_value(x, y, layer));
    // SAFETY: the caller's promise.
    hold_back_failure(|| unsafe { for_each_lane(descriptor, &mut *fetch.cast(), compare) });
}

/// # Safety
/// The arguments point at a [`TextureDescriptor`] with an image, and at a [`SampleUpdate`].
unsafe extern "C" fn update_samples(descriptor: *const u8, update: *mut u8) {
    // SAFETY: the caller's promise.
    let SampleUpdate { texels, comparands, mask, op } = unsafe { &mut *update.cast() };
    // SAFETY: the kernel wrote the number of an operation.
    let op = unsafe { std::mem::transmute::<u32, AtomicOp>(op[0]) };
    let update = |image: &Image, lane: usize, at, given: u128| {
        image.update_sample(at, |old| match op {
            _ if mask[lane] == 0 => old,
            AtomicOp::Exchange => given,
            _ => op.apply(old as u32, given as u32, comparands[lane]).into(),
        })
    };
    // SAFETY: the caller's promise.
    hold_back_failure(|| unsafe { for_each_lane(descriptor, texels, update) });
}

/// # Safety
/// The arguments point at the [`TextureDescriptor`] of a large image, and at a [`SampleUpdate`] within its bounds.
unsafe extern "C" fn update_texels(descriptor: *const u8, update: *mut u8) {
    // SAFETY: the caller's promise.
    let TextureDescriptor { levels: [level, ..], texel_bytes, .. } = unsafe { &*descriptor.cast() };
    // SAFETY: the caller's promise.
    let SampleUpdate { texels, comparands, mask, op } = unsafe { &mut *update.cast() };
    // SAFETY: the kernel wrote the number of an operation.
    let op = unsafe { std::mem::transmute::<u32, AtomicOp>(op[0]) };
    for lane in 0..LANES {
        let [x, y, layer] = [0, 1, 2].map(|coord| texels.coords[coord][lane] as usize);
        let row = layer * level.layer_stride as usize + y;
        let address = level.address as usize + row * level.row_stride as usize + x * *texel_bytes as usize;
        let (address, mut words) =
            (std::ptr::with_exposed_provenance_mut::<u8>(address), texels.words.each_ref().map(|words| words[lane]));
        // SAFETY: the texel lies in the image, past whose end sixteen bytes can be read.
        unsafe {
            match (mask[lane], *texel_bytes) {
                (0, _) => words = address.cast::<[u32; 4]>().read_unaligned(),
                (_, 4) => words[0] = apply_atomically(address, op, words[0], comparands[lane]),
                (_, bytes) => address.copy_from_nonoverlapping(words.as_ptr().cast(), bytes as usize),
            }
        }
        (0..4).for_each(|word| texels.words[word][lane] = words[word]);
    }
}
