//! One image of a texture: a level of one face.

use std::ops::Range;
use std::sync::Arc;

use smalti_pixel::Compression;
use smalti_raster::{Image, Queue, Rect, Surface};

use super::TextureTarget;
use crate::gl::format::InternalFormat;
use crate::gl::image::{Region, allocate};
use crate::gl::pixels::zeroed;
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

    /// The size of the blocks of a compressed image.
    pub fn compressed_bytes(&self) -> Option<usize> {
        let [width, height, depth] = self.size.map(|side| side as usize);
        self.format.layout.compression().map(|scheme| scheme.image_bytes(width, height).saturating_mul(depth))
    }
}

/// A box of texels, by its range along each axis.
pub type Volume = [Range<u32>; 3];

/// An image and its texels.
pub struct TextureImage {
    pub spec: ImageSpec,
    face: u32,
    /// Proxies and empty images have none. A compressed image is here in decoded form.
    pub storage: Option<Arc<Image>>,
    /// The blocks of a compressed image.
    pub blocks: Vec<u8>,
}

impl TextureImage {
    /// An image without texels.
    pub fn proxy(spec: ImageSpec) -> Self {
        Self { spec, face: 0, storage: None, blocks: Vec::new() }
    }

    /// An image that uses the first of `existing` that has the right layout, or else new storage.
    pub fn new<'a>(spec: ImageSpec, face: usize, mut existing: impl Iterator<Item = &'a Self>) -> GlResult<Self> {
        let format = spec.format.layout.decoded();
        let fits = |other: &&Self| {
            (other.spec.size, other.spec.samples, other.spec.format.layout.decoded())
                == (spec.size, spec.samples, format)
        };
        let storage = match existing.find(fits) {
            Some(other) => other.storage.clone(),
            None if spec.size.contains(&0) => None,
            None => Some(allocate(format, spec.storage_size(), spec.samples)?),
        };
        Ok(Self { spec, face: face as u32, storage, blocks: zeroed(spec.compressed_bytes().unwrap_or(0))? })
    }

    /// All the texels.
    pub fn volume(&self) -> Volume {
        self.spec.size.map(|side| 0..side)
    }

    /// The layers that hold `volume`, each with the row and slice of the image at which its region starts.
    pub fn regions(&self, [xs, ys, zs]: Volume) -> impl Iterator<Item = (Region, [u32; 2])> {
        let rows_are_layers = self.spec.target == TextureTarget::D1Array;
        let storage = self.storage.as_ref().filter(|_| !xs.is_empty() && !ys.is_empty());
        let (rows, layers) = if rows_are_layers { (0..1, ys) } else { (ys, zs) };
        let rect = Rect { x0: xs.start as i32, x1: xs.end as i32, y0: rows.start as i32, y1: rows.end as i32 };
        layers.filter_map(move |layer| {
            let region = Region::new(Surface::new(storage?.clone(), self.face + layer), rect);
            Some((region, if rows_are_layers { [layer, 0] } else { [rows.start, layer] }))
        })
    }

    /// Calls `fill` with the row, slice and bytes of each row of `volume`, and brings the blocks up to date.
    pub fn write(&mut self, queue: &mut Queue, volume: Volume, mut fill: impl FnMut(u32, u32, &mut [u8])) -> GlResult {
        for (region, [y, z]) in self.regions(volume.clone()) {
            region.write(queue, |row, bytes| fill(y + row, z, bytes));
        }
        let Some(scheme) = self.spec.format.layout.compression() else { return Ok(()) };
        // A copy that was cut by the framebuffer's edge may cover parts of blocks.
        let volume: Volume = std::array::from_fn(|axis| {
            let side = scheme.block_extent().get(axis).map_or(1, |&side| side as u32);
            volume[axis].start / side * side..volume[axis].end.next_multiple_of(side).min(self.spec.size[axis])
        });
        let [width, height, depth] = volume.each_ref().map(Range::len);
        let (stride, slice_bytes) = (width * scheme.texel_bytes(), scheme.image_bytes(width, height));
        let (mut texels, mut blocks) = (zeroed(stride * height)?, zeroed(slice_bytes * depth)?);
        for (index, (region, _)) in self.regions(volume.clone()).enumerate() {
            let source = region.read(queue);
            texels.chunks_exact_mut(stride).zip(0..).for_each(|(row, y)| row.copy_from_slice(source(y)));
            scheme.encode(&texels, width, height, &mut blocks[index * slice_bytes..]);
        }
        self.write_blocks(queue, scheme, volume, &blocks)
    }

    /// Replaces the blocks of `volume`, which starts on a block's corner, and decodes them.
    pub fn write_blocks(&mut self, queue: &mut Queue, scheme: Compression, volume: Volume, blocks: &[u8]) -> GlResult {
        let [width, height, _] = volume.each_ref().map(Range::len);
        let [full_width, full_height, _] = self.spec.size.map(|side| side as usize);
        let (stride, slice_bytes) = (width * scheme.texel_bytes(), scheme.image_bytes(width, height));
        let mut texels = zeroed(stride * height)?;
        let regions: Vec<_> = self.regions(volume.clone()).collect();
        for (index, (region, [y, z])) in regions.into_iter().enumerate() {
            let blocks = &blocks[index * slice_bytes..][..slice_bytes];
            scheme.decode(blocks, width, height, &mut texels);
            region.write(queue, |row, bytes| bytes.copy_from_slice(&texels[row as usize * stride..][..stride]));
            let before = z as usize * scheme.image_bytes(full_width, full_height)
                + scheme.image_bytes(full_width, y as usize)
                + scheme.image_bytes(volume[0].start as usize, 1);
            let kept_rows = self.blocks[before..].chunks_mut(scheme.image_bytes(full_width, 1));
            for (kept, row) in kept_rows.zip(blocks.chunks_exact(scheme.image_bytes(width, 1))) {
                kept[..row.len()].copy_from_slice(row);
            }
        }
        Ok(())
    }
}
