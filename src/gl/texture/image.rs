//! One image of a texture: a level of one face.

use std::ops::Range;
use std::sync::Arc;

use smalti_pixel::{Compression, Format};
use smalti_raster::{Image, Owner, Queue, Rect, Surface, Texels};

use super::TextureTarget;
use super::blocks::Blocks;
use crate::gl::allocation::zeroed;
use crate::gl::format::InternalFormat;
use crate::gl::image::{Region, allocate};
use crate::prelude::*;

/// What the program said about an image.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ImageSpec {
    pub target: TextureTarget,
    pub format: &'static InternalFormat,
    /// Without the border.
    pub size: [u32; 3],
    /// A border is reported and skipped in transfers, but its texels are not kept.
    pub has_border: bool,
    /// 0 unless the target is multisampled.
    pub samples: u32,
    pub fixed_sample_locations: bool,
}

impl ImageSpec {
    /// A single-sampled image without a border.
    pub fn new(target: TextureTarget, format: &'static InternalFormat, size: [u32; 3]) -> Self {
        Self { target, format, size, has_border: false, samples: 0, fixed_sample_locations: true }
    }

    /// The width of the border along each axis.
    pub fn border(&self) -> [u32; 3] {
        std::array::from_fn(|axis| u32::from(self.has_border && axis < self.target.spatial_dimensions()))
    }

    /// The size with the border.
    pub fn outer_size(&self) -> [u32; 3] {
        std::array::from_fn(|axis| self.size[axis] + 2 * self.border()[axis])
    }

    /// The offset of the first texel of the border.
    pub fn outer_corner(&self) -> [GLint; 3] {
        self.border().map(|border| -(border as GLint))
    }

    /// The level that lies `steps` below this one.
    pub fn shrink(&self, steps: usize) -> Self {
        Self { size: self.target.shrink(self.size, steps), ..*self }
    }

    /// Whether the images have the same size and mean the same, so that they can be sampled together.
    pub fn matches(&self, other: &Self) -> bool {
        let key = |spec: &Self| (spec.size, spec.has_border, spec.format.base, spec.format.layout);
        key(self) == key(other)
    }

    /// The width, height and layers of the rasterizer's image, which holds all the faces of a cube.
    pub fn storage_size(&self) -> [u32; 3] {
        match self.target {
            TextureTarget::D1Array => [self.size[0], 1, self.size[1]],
            TextureTarget::Cube => [self.size[0], self.size[1], 6],
            _ => self.size,
        }
    }

    /// The size of the decoded texels.
    pub fn storage_bytes(&self) -> u64 {
        self.storage_size().map(u64::from).iter().product::<u64>() * u64::from(self.format.layout.decoded().bytes)
    }

    /// The size of the blocks of a compressed image.
    pub fn compressed_bytes(&self) -> Option<usize> {
        let [width, height, depth] = self.size.map(|side| side as usize);
        self.format.layout.compression().map(|scheme| scheme.image_bytes(width, height).saturating_mul(depth))
    }

    /// Checks that a box lies within the image and its border. Returns its stored texels, and how many precede them on
    /// each axis.
    pub fn bounded(&self, offset: [GLint; 3], size: [u32; 3]) -> GlResult<(Volume, [u32; 3])> {
        let (mut volume, mut skipped) = ([0..0, 0..0, 0..0], [0; 3]);
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            let (start, side, border) =
                (i64::from(offset[axis]), i64::from(self.size[axis]), i64::from(self.border()[axis]));
            let end = start + i64::from(size[axis]);
            if start < -border || end > side + border {
                return Err(invalid_value!("{name}offset {start} with size {} leaves the image of {side}", size[axis]));
            }
            volume[axis] = start.clamp(0, side) as u32..end.clamp(0, side) as u32;
            skipped[axis] = u32::from(start < 0);
        }
        Ok((volume, skipped))
    }

    /// Whether `volume` cuts through no compressed block.
    pub fn is_whole_blocks(&self, volume: &Volume) -> bool {
        let block = self.format.layout.compression().map_or([1; 2], Compression::block_extent);
        (0..2).all(|axis| {
            let on_block = |at: u32| (at as usize).is_multiple_of(block[axis]);
            on_block(volume[axis].start) && (on_block(volume[axis].end) || volume[axis].end == self.size[axis])
        })
    }

    /// Like [`Self::bounded`], for a box that is to be replaced.
    pub fn sub_image(&self, offset: [GLint; 3], size: [u32; 3]) -> GlResult<(Volume, [u32; 3])> {
        let found = Some(self.bounded(offset, size)?).filter(|(volume, _)| self.is_whole_blocks(volume));
        found.ok_or_else(|| invalid_operation!("the region cuts through compressed blocks"))
    }
}

/// A box of texels, by its range along each axis.
pub type Volume = [Range<u32>; 3];

/// An image. Its clones, and the views and EGL images made of it, have the same texels.
#[derive(Clone)]
pub struct TextureImage {
    pub spec: ImageSpec,
    /// Proxies and empty images have none. A compressed image is here in decoded form.
    pub storage: Option<Arc<Image>>,
    /// Where in the storage the image starts.
    pub first_layer: u32,
    pub(super) blocks: Option<Arc<Blocks>>,
    /// Unless the storage is someone else's.
    _owner: Option<Arc<Owner>>,
    /// Whether an EGL image has the storage too, so that defining the image again must leave it alone.
    pub is_shared: bool,
}

impl TextureImage {
    /// An image without texels.
    pub fn proxy(spec: ImageSpec) -> Self {
        Self::in_storage(spec, None, 0)
    }

    /// An uncompressed image in storage that exists.
    pub fn in_storage(spec: ImageSpec, storage: Option<Arc<Image>>, first_layer: u32) -> Self {
        Self { spec, storage, first_layer, blocks: None, _owner: None, is_shared: false }
    }

    /// An image that uses the storage of the first of `existing` that has the right layout, or else new storage.
    pub fn new<'a>(spec: ImageSpec, face: usize, mut existing: impl Iterator<Item = &'a Self>) -> GlResult<Self> {
        let layout = |spec: &ImageSpec| (spec.size, spec.samples, spec.format.layout);
        let is_free = |other: &Self| !other.is_shared || spec.target == TextureTarget::Cube;
        if let Some(other) = existing.find(|other| layout(&other.spec) == layout(&spec) && is_free(other)) {
            return Ok(Self { spec, first_layer: face as u32, ..other.clone() });
        }
        if spec.size.contains(&0) {
            return Ok(Self::proxy(spec));
        }
        let storage = allocate(spec.format.layout.decoded(), spec.storage_size(), spec.samples)?;
        let blocks = spec.format.layout.compression().map(|scheme| Blocks::new(scheme, &storage));
        let _owner = Some(Arc::new(Owner(storage.clone())));
        Ok(Self { blocks: blocks.transpose()?, _owner, ..Self::in_storage(spec, Some(storage), face as u32) })
    }

    /// The texels from `layer` on, read as `spec` says (OpenGL 4.6 §8.18).
    pub fn view(&self, spec: ImageSpec, layer: u32, queue: &mut Queue) -> GlResult<Self> {
        let mut view = Self { spec, first_layer: self.first_layer + layer, ..self.clone() };
        if let Some((blocks, scheme)) = self.blocks.as_ref().zip(spec.format.layout.compression()) {
            view.storage = Some(blocks.decoded_as(scheme, view.texel_format(), queue)?);
        }
        Ok(view)
    }

    /// How the stored texels are read.
    pub fn texel_format(&self) -> Format {
        self.spec.format.layout.decoded()
    }

    /// One of its layers; a cube's face counts on from itself.
    pub fn surface(&self, layer: u32) -> Option<Surface> {
        Some(Surface { image: self.storage.clone()?, layer: self.first_layer + layer, format: self.texel_format() })
    }

    /// All the texels.
    pub fn volume(&self) -> Volume {
        self.spec.size.map(|side| 0..side)
    }

    /// The layers that hold `volume`, each with the row and slice of the image at which its region starts.
    pub fn regions(&self, [xs, ys, zs]: Volume) -> impl Iterator<Item = (Region, [u32; 2])> {
        let (rows_are_layers, is_empty) =
            (self.spec.target == TextureTarget::D1Array, xs.is_empty() || ys.is_empty() || zs.is_empty());
        let (rows, layers) = if rows_are_layers { (0..1, ys) } else { (ys, zs) };
        let rect = Rect { x0: xs.start as i32, x1: xs.end as i32, y0: rows.start as i32, y1: rows.end as i32 };
        layers.filter(move |_| !is_empty).filter_map(move |layer| {
            Some((
                Region::new(self.surface(layer)?, rect),
                if rows_are_layers { [layer, 0] } else { [rows.start, layer] },
            ))
        })
    }

    /// Where `volume` is stored, unless it is empty.
    pub fn texels(&self, volume: Volume) -> Option<Texels> {
        let count = volume[if self.spec.target == TextureTarget::D1Array { 1 } else { 2 }].len() as u32;
        let first = self.regions(volume).next()?.0.texels();
        Some(Texels { layers: first.layers.start..first.layers.start + count, ..first })
    }

    /// The row and slice of a layer and row of the storage.
    pub fn locator(&self) -> impl Fn(u32, u32) -> [u32; 2] + Copy + use<> {
        let (rows_are_layers, first_layer) = (self.spec.target == TextureTarget::D1Array, self.first_layer);
        move |layer, y| if rows_are_layers { [layer - first_layer, 0] } else { [y, layer - first_layer] }
    }

    /// Waits for `volume`, calls `fill` on all threads with the row and slice of each row, its bytes and scratch memory,
    /// and brings the blocks up to date.
    pub fn write(
        &self,
        queue: &mut Queue,
        volume: Volume,
        fill: impl Fn([u32; 2], &mut [u8], &mut Vec<u8>) + Sync,
    ) -> GlResult {
        let (Some(texels), locate) = (self.texels(volume.clone()), self.locator()) else { return Ok(()) };
        queue.update_rows(&texels, &|layer, y, row, scratch| fill(locate(layer, y), row, scratch));
        self.encode(queue, volume)
    }

    /// Makes it as a new image is: all zeros, and its blocks too.
    pub fn erase(&self, queue: &mut Queue) -> GlResult {
        self.write_blocks(queue, self.volume(), &zeroed(self.spec.compressed_bytes().unwrap_or(0))?);
        self.texels(self.volume()).inspect(|texels| queue.update_rows(texels, &|_, _, row, _| row.fill(0)));
        Ok(())
    }
}
