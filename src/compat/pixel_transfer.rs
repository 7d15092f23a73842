//! Pixel transfer modes and maps (OpenGL 4.6 compatibility §8.4.3 and §8.4.5).

use std::sync::Arc;

use smalti_pixel::{Format, Kind, Texel};

use crate::gl::format::PixelKind;
use crate::gl::pixels::Destination;
use crate::prelude::*;

gl_enum! {
    /// Its number indexes the maps.
    pub enum PixelMap: "a pixel map" {
        IndexToIndex = PIXEL_MAP_I_TO_I, StencilToStencil = PIXEL_MAP_S_TO_S, IndexToRed = PIXEL_MAP_I_TO_R,
        IndexToGreen = PIXEL_MAP_I_TO_G, IndexToBlue = PIXEL_MAP_I_TO_B, IndexToAlpha = PIXEL_MAP_I_TO_A,
        RedToRed = PIXEL_MAP_R_TO_R, GreenToGreen = PIXEL_MAP_G_TO_G, BlueToBlue = PIXEL_MAP_B_TO_B,
        AlphaToAlpha = PIXEL_MAP_A_TO_A,
    }
}

const MAPS: usize = PixelMap::AlphaToAlpha as usize + 1;
/// Red, green, blue, alpha and depth.
const SCALES: [GLenum; 5] = [gl::RED_SCALE, gl::GREEN_SCALE, gl::BLUE_SCALE, gl::ALPHA_SCALE, gl::DEPTH_SCALE];
const BIASES: [GLenum; 5] = [gl::RED_BIAS, gl::GREEN_BIAS, gl::BLUE_BIAS, gl::ALPHA_BIAS, gl::DEPTH_BIAS];
const DEPTH: usize = 4;

impl PixelMap {
    fn holds_indices(self) -> bool {
        matches!(self, Self::IndexToIndex | Self::StencilToStencil)
    }

    /// The layout of one entry in the program's memory, for floats or for unsigned integers of `bits`.
    fn entry(self, bits: Option<u8>) -> Format {
        let kind = bits.map_or(Kind::Float, |_| if self.holds_indices() { Kind::Uint } else { Kind::Unorm });
        Format::array(&[smalti_pixel::Component::Red], kind, bits.unwrap_or(32))
    }
}

/// `GL_PIXEL_MODE_BIT`, without the read buffer.
#[derive(Clone)]
pub struct PixelTransfer {
    scale: [f32; 5],
    bias: [f32; 5],
    index_shift: i32,
    index_offset: i32,
    maps_color: bool,
    maps_stencil: bool,
    pub zoom: [f32; 2],
    /// The maps are in no attribute group. An empty one stands for a single zero.
    maps: [Option<Arc<[f32]>>; MAPS],
}

impl Default for PixelTransfer {
    fn default() -> Self {
        Self {
            scale: [1.0; 5],
            bias: [0.0; 5],
            index_shift: 0,
            index_offset: 0,
            maps_color: false,
            maps_stencil: false,
            zoom: [1.0; 2],
            maps: Default::default(),
        }
    }
}

impl PixelTransfer {
    /// For `glPopAttrib`.
    pub fn restore(&mut self, saved: &Self) {
        *self = Self { maps: std::mem::take(&mut self.maps), ..saved.clone() };
    }

    fn map(&self, index: usize) -> &[f32] {
        self.maps[index].as_deref().unwrap_or(&[0.0])
    }

    /// Whether [`Self::apply`] changes pixels of `kind`.
    pub fn affects(&self, kind: PixelKind) -> bool {
        let scales = |component: usize| (self.scale[component], self.bias[component]) != (1.0, 0.0);
        match kind {
            PixelKind::Color => self.maps_color || (0..4).any(scales),
            PixelKind::IntegerColor => false,
            PixelKind::ColorIndex => true,
            PixelKind::Depth => scales(DEPTH),
            PixelKind::Stencil => self.maps_stencil || (self.index_shift, self.index_offset) != (0, 0),
            PixelKind::DepthStencil => self.affects(PixelKind::Depth) || self.affects(PixelKind::Stencil),
        }
    }

    fn scaled(&self, component: usize, bits: u32) -> f32 {
        f32::from_bits(bits) * self.scale[component] + self.bias[component]
    }

    fn look_up(&self, map: usize, index: u32) -> f32 {
        let entries = self.map(map);
        entries[index as usize & (entries.len() - 1)]
    }

    fn shifted(&self, index: u32, map: Option<PixelMap>) -> u32 {
        let distance = self.index_shift.unsigned_abs();
        let index = if self.index_shift < 0 { index.unbounded_shr(distance) } else { index.unbounded_shl(distance) };
        let index = index.wrapping_add_signed(self.index_offset);
        map.map_or(index, |map| self.look_up(map as usize, index).round() as i64 as u32)
    }

    /// Transfers one pixel. A colour index becomes a colour.
    pub fn apply(&self, kind: PixelKind, texel: Texel) -> Texel {
        match kind {
            PixelKind::IntegerColor => texel,
            PixelKind::Color => std::array::from_fn(|component| {
                let (value, map) =
                    (self.scaled(component, texel[component]), self.map(PixelMap::RedToRed as usize + component));
                let mapped = || map[(value.clamp(0.0, 1.0) * (map.len() - 1) as f32).round() as usize];
                (if self.maps_color { mapped() } else { value }).to_bits()
            }),
            PixelKind::ColorIndex => {
                let index = self.shifted(texel[1], None);
                std::array::from_fn(|component| {
                    self.look_up(PixelMap::IndexToRed as usize + component, index).to_bits()
                })
            }
            _ => [
                self.scaled(DEPTH, texel[0]).to_bits(),
                self.shifted(texel[1], self.maps_stencil.then_some(PixelMap::StencilToStencil)),
                0,
                0,
            ],
        }
    }
}

macro_rules! rows {
    ($($pname:expr => $field:ident $([$index:literal])?),+ $(,)?) => {
        &[$(Row::get($pname, |c| c.state.pixel.$field$([$index])?.into()).compat()),+]
    };
}

impl Context {
    pub const PIXEL_TRANSFER_ROWS: &[Row] = rows! {
        SCALES[0] => scale[0], SCALES[1] => scale[1], SCALES[2] => scale[2], SCALES[3] => scale[3], SCALES[4] => scale[4],
        BIASES[0] => bias[0], BIASES[1] => bias[1], BIASES[2] => bias[2], BIASES[3] => bias[3], BIASES[4] => bias[4],
        gl::INDEX_SHIFT => index_shift, gl::INDEX_OFFSET => index_offset, gl::MAP_COLOR => maps_color,
        gl::MAP_STENCIL => maps_stencil, gl::ZOOM_X => zoom[0], gl::ZOOM_Y => zoom[1],
    };

    pub const PIXEL_MAP_ROWS: &[Row] =
        &[Row::get_range(gl::PIXEL_MAP_I_TO_I_SIZE, MAPS, |c, map| c.state.pixel.map(map).len().into()).compat()];

    pub fn pixel_transfer(&mut self, pname: GLenum, param: Params) -> GlResult {
        let state = &mut self.state.pixel;
        match pname {
            gl::MAP_COLOR => state.maps_color = param.boolean(),
            gl::MAP_STENCIL => state.maps_stencil = param.boolean(),
            gl::INDEX_SHIFT => state.index_shift = param.int(),
            gl::INDEX_OFFSET => state.index_offset = param.int(),
            _ => {
                let mut factors = SCALES.iter().zip(&mut state.scale).chain(BIASES.iter().zip(&mut state.bias));
                *factors.find(|factor| *factor.0 == pname).ok_or_else(|| bad_enum!(pname))?.1 = param.float();
            }
        }
        Ok(())
    }

    pub fn pixel_zoom(&mut self, x: GLfloat, y: GLfloat) {
        self.state.pixel.zoom = [x, y];
    }

    unsafe fn set_map(&mut self, map: PixelMap, mapsize: GLsizei, entry: Format, values: *const c_void) -> GlResult {
        let size = non_negative!(mapsize);
        if !(1..=limits::MAX_PIXEL_MAP_TABLE).contains(&size) {
            return Err(invalid_value!("mapsize {size} is not from 1 to GL_MAX_PIXEL_MAP_TABLE"));
        }
        if (map as usize) < PixelMap::RedToRed as usize && !size.is_power_of_two() {
            return Err(invalid_value!("mapsize {size} of a map from indices is not a power of two"));
        }
        // SAFETY: the program answers for `values`.
        let Some(source) = (unsafe { self.unpack_elements(values, size, entry.size()) })? else { return Ok(()) };
        let entries = source.bytes().chunks_exact(entry.size()).map(|bytes| match entry.unpack(bytes)[0] {
            index if entry.is_integer() => index as f32,
            bits if map.holds_indices() => f32::from_bits(bits),
            bits => f32::from_bits(bits).clamp(0.0, 1.0),
        });
        self.state.pixel.maps[map as usize] = Some(entries.collect());
        Ok(())
    }

    unsafe fn store_map(&mut self, map: PixelMap, entry: Format, values: Destination) -> GlResult {
        let bits = |&value: &f32| [if entry.is_integer() { value.round() as u32 } else { value.to_bits() }; 4];
        let texels: Vec<Texel> = self.state.pixel.map(map as usize).iter().map(bits).collect();
        // SAFETY: the program answers for `values`.
        if let Some(mut out) = unsafe { self.pack_elements(values, texels.len(), entry.size()) }? {
            entry.pack_row(&texels, out.bytes_mut());
        }
        Ok(())
    }

    pub unsafe fn pixel_mapfv(&mut self, map: PixelMap, mapsize: GLsizei, values: *const c_void) -> GlResult {
        // SAFETY: the program answers for `values`.
        unsafe { self.set_map(map, mapsize, map.entry(None), values) }
    }

    pub unsafe fn pixel_mapuiv(&mut self, map: PixelMap, mapsize: GLsizei, values: *const c_void) -> GlResult {
        // SAFETY: the program answers for `values`.
        unsafe { self.set_map(map, mapsize, map.entry(Some(32)), values) }
    }

    pub unsafe fn pixel_mapusv(&mut self, map: PixelMap, mapsize: GLsizei, values: *const c_void) -> GlResult {
        // SAFETY: the program answers for `values`.
        unsafe { self.set_map(map, mapsize, map.entry(Some(16)), values) }
    }

    pub unsafe fn get_pixel_mapfv(&mut self, map: PixelMap, values: *mut c_void) -> GlResult {
        // SAFETY: the program answers for `values`.
        unsafe { self.store_map(map, map.entry(None), Destination::unbounded(values)) }
    }

    pub unsafe fn getn_pixel_mapfv(&mut self, map: PixelMap, room: GLsizei, values: *mut c_void) -> GlResult {
        // SAFETY: the program gives room for that many bytes.
        unsafe { self.store_map(map, map.entry(None), Destination::new(room, values)) }
    }

    pub unsafe fn get_pixel_mapuiv(&mut self, map: PixelMap, values: *mut c_void) -> GlResult {
        // SAFETY: the program answers for `values`.
        unsafe { self.store_map(map, map.entry(Some(32)), Destination::unbounded(values)) }
    }

    pub unsafe fn getn_pixel_mapuiv(&mut self, map: PixelMap, room: GLsizei, values: *mut c_void) -> GlResult {
        // SAFETY: the program gives room for that many bytes.
        unsafe { self.store_map(map, map.entry(Some(32)), Destination::new(room, values)) }
    }

    pub unsafe fn get_pixel_mapusv(&mut self, map: PixelMap, values: *mut c_void) -> GlResult {
        // SAFETY: the program answers for `values`.
        unsafe { self.store_map(map, map.entry(Some(16)), Destination::unbounded(values)) }
    }

    pub unsafe fn getn_pixel_mapusv(&mut self, map: PixelMap, room: GLsizei, values: *mut c_void) -> GlResult {
        // SAFETY: the program gives room for that many bytes.
        unsafe { self.store_map(map, map.entry(Some(16)), Destination::new(room, values)) }
    }
}
