//! Splits a bound texture into what selects code and what that code reads.

use smallvec::SmallVec;
use smalti_pixel::{Format, Kind};

use crate::codegen::abi::{Level, MAX_LEVELS, TextureDescriptor, ZEROS};
use crate::codegen::format;
use crate::machine::memory::Memory;
use crate::state::{Compare, Filter, Sampler, Swizzle, TexelSource, Texture, Wrap};
use crate::storage::image::Image;

/// By texture index.
pub type TextureKeys = SmallVec<[Option<TextureKey>; 2]>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct TextureKey {
    pub format: Format,
    pub swizzle: [Swizzle; 4],
    pub magnify: Filter,
    pub minify: Filter,
    /// `None` too if there is one level.
    pub mipmap: Option<Filter>,
    pub wrap: [Wrap; 3],
    pub compare: Option<Compare>,
    pub seamless_cube: bool,
    /// Whether the sampler's bias or limits can change the level of detail.
    pub adjusts_lod: bool,
    pub anisotropic: bool,
    pub multisampled: bool,
    /// Whether its texels are read through a [`DeferredView`](crate::codegen::abi::DeferredView).
    pub may_be_deferred: bool,
    /// Whether a level is larger than 32-bit offsets reach.
    pub is_large: bool,
}

/// The border colour as a texel of `format` would hold it (OpenGL 4.6 §8.14.2).
fn border(format: Format, sampler: &Sampler) -> [u32; 4] {
    std::array::from_fn(|component| {
        let (bits, float) = (sampler.border[component], f32::from_bits(sampler.border[component]));
        match format::channels(format)[component] {
            None if component == 3 => format::one(format) as u32,
            None => 0,
            Some(channel) => match channel.kind {
                Kind::Unorm => float.clamp(0.0, 1.0).to_bits(),
                Kind::Snorm => float.clamp(-1.0, 1.0).to_bits(),
                Kind::Float if channel.bits < 16 => float.max(0.0).to_bits(),
                Kind::Float => bits,
                Kind::Uint | Kind::Sint => channel.decode(channel.encode(bits)),
            },
        }
    })
}

fn is_large(image: &Image) -> bool {
    let (_, [_, layer_stride]) = image.addressing();
    layer_stride * image.layers() as usize > Memory::MAX
}

fn level_from(image: &Image, layer: u32, is_large: bool) -> Level {
    let (start, [row_stride, layer_stride]) = image.addressing();
    Level {
        address: (start + layer as usize * layer_stride) as u64,
        row_stride: row_stride as u32,
        layer_stride: if is_large { layer_stride / row_stride } else { layer_stride } as u32,
    }
}

/// The descriptor points into `texture`, which must outlive its use. Only fragment kernels have views.
pub fn describe(texture: Option<&Texture>, has_view: bool) -> (Option<TextureKey>, TextureDescriptor) {
    let sampler = texture.map_or_else(Sampler::default, |texture| texture.sampler);
    let nothing = Level { address: ZEROS.as_ptr().expose_provenance() as u64, ..Level::default() };
    let mut descriptor = TextureDescriptor {
        size: [0, 1, 1],
        last_level: 0,
        samples: 1,
        texel_bytes: 0,
        first_layer: 0,
        min_lod: sampler.min_lod,
        max_lod: sampler.max_lod,
        lod_bias: sampler.lod_bias,
        max_anisotropy: sampler.max_anisotropy.clamp(1.0, 16.0),
        border: [0; 4],
        image: std::ptr::null(),
        levels: [nothing; MAX_LEVELS],
    };
    let Some(texture) = texture else { return (None, descriptor) };
    (descriptor.border, descriptor.texel_bytes) = (border(texture.format, &sampler), texture.format.bytes.into());
    let is_large = texture.images().iter().any(|image| is_large(image));
    match &texture.texels {
        TexelSource::Buffer(range) => {
            descriptor.size[0] = (range.available() / texture.format.size()) as u32;
            if descriptor.size[0] > 0 {
                descriptor.levels[0].address = (range.buffer.as_ptr().expose_provenance() + range.offset) as u64;
            }
        }
        TexelSource::Levels(images) => {
            let Some(first) = images.first() else { return (None, descriptor) };
            let layers = texture.layers.clone().unwrap_or(0..first.layers());
            (descriptor.size, descriptor.first_layer) =
                ([first.width(), first.height(), layers.len() as u32], layers.start);
            (descriptor.samples, descriptor.image) = (first.samples(), &raw const **first);
            // Kernels work the sizes out, so a level that is smaller than they expect ends the chain.
            let usable = images.iter().zip(0..MAX_LEVELS).take_while(|&(image, level)| {
                let size = [image.width(), image.height(), image.layers()];
                let fits = (0..3).all(|axis| size[axis] >= (descriptor.size[axis] >> level).max(1));
                let has_layers = texture.layers.is_none() || layers.end <= image.layers() && !layers.is_empty();
                fits && has_layers && image.format().bytes == texture.format.bytes
            });
            let levels: SmallVec<[Level; MAX_LEVELS]> =
                usable.map(|(image, _)| level_from(image, layers.start, is_large)).collect();
            let Some(last_level) = levels.len().checked_sub(1) else { return (None, descriptor) };
            descriptor.levels[..levels.len()].copy_from_slice(&levels);
            descriptor.last_level = last_level as u32;
        }
    }
    let is_float = format::one(texture.format) != 1;
    let filter = |filter: Filter| if is_float { filter } else { Filter::Nearest };
    let mipmap = sampler.mipmap.filter(|_| descriptor.last_level > 0).map(filter);
    let key = TextureKey {
        format: texture.format,
        swizzle: texture.swizzle,
        magnify: filter(sampler.magnify),
        minify: filter(sampler.minify),
        mipmap,
        wrap: sampler.wrap,
        compare: sampler.compare.filter(|_| texture.format.depth.is_some()),
        seamless_cube: sampler.seamless_cube,
        adjusts_lod: sampler.lod_bias != 0.0 || sampler.min_lod > 0.0 || sampler.max_lod < MAX_LEVELS as f32,
        anisotropic: sampler.max_anisotropy > 1.0 && mipmap.is_some() && is_float,
        multisampled: descriptor.samples > 1,
        may_be_deferred: has_view
            && !is_large
            && texture.format.depth.is_some()
            && matches!(texture.images(), [image] if image.may_defer()),
        is_large,
    };
    (Some(key), descriptor)
}
