//! The fixed-function vertex arrays (OpenGL 4.6 compatibility §10.3 and §10.5; `GL_EXT_vertex_array`).

use smalti_raster::Conversion::{Normalized, Scaled};

use super::geometry::check_vertex_count;
use super::immediate::coordinate_unit;
use crate::gl::attributes::{slot, slots_in};
use crate::gl::draw::DrawCall;
use crate::gl::vertex_arrays::format::{FormatRules, read_element};
use crate::gl::vertex_arrays::{Array, VertexBinding};
use crate::prelude::*;

/// Each array's slot, its name for `glEnableClientState`, and the name of its pointer.
const ARRAYS: [(usize, GLenum, GLenum); 8] = [
    (slot::VERTEX_ARRAY, gl::VERTEX_ARRAY, gl::VERTEX_ARRAY_POINTER),
    (slot::NORMAL, gl::NORMAL_ARRAY, gl::NORMAL_ARRAY_POINTER),
    (slot::COLOR, gl::COLOR_ARRAY, gl::COLOR_ARRAY_POINTER),
    (slot::SECONDARY_COLOR, gl::SECONDARY_COLOR_ARRAY, gl::SECONDARY_COLOR_ARRAY_POINTER),
    (slot::FOG_COORD, gl::FOG_COORD_ARRAY, gl::FOG_COORD_ARRAY_POINTER),
    (slot::COLOR_INDEX, gl::INDEX_ARRAY, gl::INDEX_ARRAY_POINTER),
    (slot::EDGE_FLAG, gl::EDGE_FLAG_ARRAY, gl::EDGE_FLAG_ARRAY_POINTER),
    (slot::TEX_COORD, gl::TEXTURE_COORD_ARRAY, gl::TEXTURE_COORD_ARRAY_POINTER),
];

/// The formats of `glInterleavedArrays`: components of the texture coordinate, colour, normal and position, and the
/// colour's type.
const INTERLEAVED: [(GLenum, [GLint; 4], GLenum); 14] = [
    (gl::V2F, [0, 0, 0, 2], gl::FLOAT),
    (gl::V3F, [0, 0, 0, 3], gl::FLOAT),
    (gl::C4UB_V2F, [0, 4, 0, 2], gl::UNSIGNED_BYTE),
    (gl::C4UB_V3F, [0, 4, 0, 3], gl::UNSIGNED_BYTE),
    (gl::C3F_V3F, [0, 3, 0, 3], gl::FLOAT),
    (gl::N3F_V3F, [0, 0, 3, 3], gl::FLOAT),
    (gl::C4F_N3F_V3F, [0, 4, 3, 3], gl::FLOAT),
    (gl::T2F_V3F, [2, 0, 0, 3], gl::FLOAT),
    (gl::T4F_V4F, [4, 0, 0, 4], gl::FLOAT),
    (gl::T2F_C4UB_V3F, [2, 4, 0, 3], gl::UNSIGNED_BYTE),
    (gl::T2F_C3F_V3F, [2, 3, 0, 3], gl::FLOAT),
    (gl::T2F_N3F_V3F, [2, 0, 3, 3], gl::FLOAT),
    (gl::T2F_C4F_N3F_V3F, [2, 4, 3, 3], gl::FLOAT),
    (gl::T4F_C4F_N3F_V4F, [4, 4, 3, 4], gl::FLOAT),
];

/// The rows of the arrays: for each slot its enable, then its other queries with the part that they return.
macro_rules! array_rows {
    ($($slot:ident: $flag:ident $(, $pname:ident => $part:ident)*;)+) => {&[$(
        Row::flag(gl::$flag, Dirty::VERTEX_ARRAYS, |c| &mut c.fixed_array(slot::$slot).enabled).compat(),
        $(Row::get(gl::$pname, |c| $part(c.fixed_parts(slot::$slot))).compat(),)*
    )+]};
}

type Parts<'a> = (&'a Array, &'a VertexBinding);

fn size((array, _): Parts) -> Value {
    array.size_query()
}

fn kind((array, _): Parts) -> Value {
    array.format.component_type.into()
}

fn stride((array, _): Parts) -> Value {
    array.given_stride.into()
}

fn buffer((_, binding): Parts) -> Value {
    Handle::name_or_zero(&binding.buffer).into()
}

/// `GL_EXT_vertex_array`'s count of static elements is a hint, which is not kept.
fn count(_: Parts) -> Value {
    0.into()
}

impl Context {
    pub const FIXED_ARRAY_ROWS: &[Row] = array_rows! {
        VERTEX_ARRAY: VERTEX_ARRAY, VERTEX_ARRAY_SIZE => size, VERTEX_ARRAY_TYPE => kind, VERTEX_ARRAY_STRIDE => stride,
            VERTEX_ARRAY_BUFFER_BINDING => buffer, VERTEX_ARRAY_COUNT_EXT => count;
        NORMAL: NORMAL_ARRAY, NORMAL_ARRAY_TYPE => kind, NORMAL_ARRAY_STRIDE => stride,
            NORMAL_ARRAY_BUFFER_BINDING => buffer, NORMAL_ARRAY_COUNT_EXT => count;
        COLOR: COLOR_ARRAY, COLOR_ARRAY_SIZE => size, COLOR_ARRAY_TYPE => kind, COLOR_ARRAY_STRIDE => stride,
            COLOR_ARRAY_BUFFER_BINDING => buffer, COLOR_ARRAY_COUNT_EXT => count;
        SECONDARY_COLOR: SECONDARY_COLOR_ARRAY, SECONDARY_COLOR_ARRAY_SIZE => size, SECONDARY_COLOR_ARRAY_TYPE => kind,
            SECONDARY_COLOR_ARRAY_STRIDE => stride, SECONDARY_COLOR_ARRAY_BUFFER_BINDING => buffer;
        FOG_COORD: FOG_COORD_ARRAY, FOG_COORD_ARRAY_TYPE => kind, FOG_COORD_ARRAY_STRIDE => stride,
            FOG_COORD_ARRAY_BUFFER_BINDING => buffer;
        COLOR_INDEX: INDEX_ARRAY, INDEX_ARRAY_TYPE => kind, INDEX_ARRAY_STRIDE => stride,
            INDEX_ARRAY_BUFFER_BINDING => buffer, INDEX_ARRAY_COUNT_EXT => count;
        EDGE_FLAG: EDGE_FLAG_ARRAY, EDGE_FLAG_ARRAY_STRIDE => stride,
            EDGE_FLAG_ARRAY_BUFFER_BINDING => buffer, EDGE_FLAG_ARRAY_COUNT_EXT => count;
        TEX_COORD: TEXTURE_COORD_ARRAY, TEXTURE_COORD_ARRAY_SIZE => size, TEXTURE_COORD_ARRAY_TYPE => kind,
            TEXTURE_COORD_ARRAY_STRIDE => stride, TEXTURE_COORD_ARRAY_BUFFER_BINDING => buffer,
            TEXTURE_COORD_ARRAY_COUNT_EXT => count;
    };

    pub const CLIENT_STATE_ROWS: &[Row] = &[
        Row::get(gl::CLIENT_ACTIVE_TEXTURE, |c| (gl::TEXTURE0 + c.arrays.client_active_texture as GLenum).into())
            .compat(),
        Row::flag(gl::PRIMITIVE_RESTART_NV, Dirty::empty(), |c| &mut c.arrays.restart.enabled).compat(),
        Row::get(gl::PRIMITIVE_RESTART_INDEX_NV, |c| c.arrays.restart.index.into()).compat(),
        Row::get_range(gl::ARRAY_ELEMENT_LOCK_FIRST_EXT, 2, |c, which| c.arrays.locked[which].into()).compat(),
    ];

    /// For texture coordinates, the slot of the client active unit.
    fn fixed_slot(&self, slot: usize) -> usize {
        if slot == slot::TEX_COORD { slot + self.arrays.client_active_texture } else { slot }
    }

    fn fixed_parts(&self, slot: usize) -> Parts<'_> {
        let (object, slot) = (&self.arrays.bound, self.fixed_slot(slot));
        (&object.arrays[slot], object.binding_of(slot))
    }

    fn fixed_array(&mut self, slot: usize) -> &mut Array {
        let slot = self.fixed_slot(slot);
        &mut self.arrays.bound.arrays[slot]
    }

    fn set_client_state(&mut self, array: GLenum, on: bool) -> GlResult {
        if array != gl::PRIMITIVE_RESTART_NV && !ARRAYS.iter().any(|&(_, name, _)| name == array) {
            return Err(bad_enum!(array));
        }
        self.set_enabled(array, None, on)
    }

    pub fn enable_client_state(&mut self, array: GLenum) -> GlResult {
        self.set_client_state(array, true)
    }

    pub fn disable_client_state(&mut self, array: GLenum) -> GlResult {
        self.set_client_state(array, false)
    }

    pub fn client_active_texture(&mut self, texture: GLenum) -> GlResult {
        coordinate_unit(texture).map(|unit| self.arrays.client_active_texture = unit)
    }

    fn fixed_pointer(
        &mut self,
        slot: usize,
        size: GLint,
        kind: GLenum,
        stride: GLsizei,
        pointer: *const c_void,
    ) -> GlResult {
        let (rules, conversion) = match slot {
            slot::VERTEX_ARRAY => (FormatRules::VERTEX, Scaled),
            slot::NORMAL => (FormatRules::NORMAL, Normalized),
            slot::COLOR | slot::SECONDARY_COLOR => (FormatRules::COLOR, Normalized),
            slot::FOG_COORD => (FormatRules::FOG_COORD, Scaled),
            slot::COLOR_INDEX => (FormatRules::INDEX, Scaled),
            slot::EDGE_FLAG => (FormatRules::EDGE_FLAG, Scaled),
            _ => (FormatRules::TEX_COORD, Scaled),
        };
        self.specify_array(self.fixed_slot(slot), rules.parse(size, kind, conversion)?, stride, pointer)
    }

    pub fn vertex_pointer(&mut self, size: GLint, kind: GLenum, stride: GLsizei, pointer: *const c_void) -> GlResult {
        self.fixed_pointer(slot::VERTEX_ARRAY, size, kind, stride, pointer)
    }

    pub fn normal_pointer(&mut self, kind: GLenum, stride: GLsizei, pointer: *const c_void) -> GlResult {
        self.fixed_pointer(slot::NORMAL, 3, kind, stride, pointer)
    }

    pub fn color_pointer(&mut self, size: GLint, kind: GLenum, stride: GLsizei, pointer: *const c_void) -> GlResult {
        self.fixed_pointer(slot::COLOR, size, kind, stride, pointer)
    }

    pub fn secondary_color_pointer(
        &mut self,
        size: GLint,
        kind: GLenum,
        stride: GLsizei,
        pointer: *const c_void,
    ) -> GlResult {
        self.fixed_pointer(slot::SECONDARY_COLOR, size, kind, stride, pointer)
    }

    pub fn fog_coord_pointer(&mut self, kind: GLenum, stride: GLsizei, pointer: *const c_void) -> GlResult {
        self.fixed_pointer(slot::FOG_COORD, 1, kind, stride, pointer)
    }

    pub fn index_pointer(&mut self, kind: GLenum, stride: GLsizei, pointer: *const c_void) -> GlResult {
        self.fixed_pointer(slot::COLOR_INDEX, 1, kind, stride, pointer)
    }

    pub fn tex_coord_pointer(
        &mut self,
        size: GLint,
        kind: GLenum,
        stride: GLsizei,
        pointer: *const c_void,
    ) -> GlResult {
        self.fixed_pointer(slot::TEX_COORD, size, kind, stride, pointer)
    }

    pub fn edge_flag_pointer(&mut self, stride: GLsizei, pointer: *const c_void) -> GlResult {
        self.fixed_pointer(slot::EDGE_FLAG, 1, gl::UNSIGNED_BYTE, stride, pointer)
    }

    pub fn vertex_pointer_ext(
        &mut self,
        size: GLint,
        kind: GLenum,
        stride: GLsizei,
        _: GLsizei,
        at: *const c_void,
    ) -> GlResult {
        self.vertex_pointer(size, kind, stride, at)
    }

    pub fn normal_pointer_ext(&mut self, kind: GLenum, stride: GLsizei, _: GLsizei, at: *const c_void) -> GlResult {
        self.normal_pointer(kind, stride, at)
    }

    pub fn color_pointer_ext(
        &mut self,
        size: GLint,
        kind: GLenum,
        stride: GLsizei,
        _: GLsizei,
        at: *const c_void,
    ) -> GlResult {
        self.color_pointer(size, kind, stride, at)
    }

    pub fn index_pointer_ext(&mut self, kind: GLenum, stride: GLsizei, _: GLsizei, at: *const c_void) -> GlResult {
        self.index_pointer(kind, stride, at)
    }

    pub fn tex_coord_pointer_ext(
        &mut self,
        size: GLint,
        kind: GLenum,
        stride: GLsizei,
        _: GLsizei,
        at: *const c_void,
    ) -> GlResult {
        self.tex_coord_pointer(size, kind, stride, at)
    }

    pub fn edge_flag_pointer_ext(&mut self, stride: GLsizei, _: GLsizei, at: *const c_void) -> GlResult {
        self.edge_flag_pointer(stride, at)
    }

    pub fn interleaved_arrays(&mut self, format: GLenum, stride: GLsizei, mut pointer: *const c_void) -> GlResult {
        self.check_array_source(stride, pointer)?;
        let (_, sizes, color_type) =
            INTERLEAVED.into_iter().find(|(name, ..)| *name == format).ok_or_else(|| bad_enum!(format))?;
        let kinds = [gl::FLOAT, color_type, gl::FLOAT, gl::FLOAT];
        let bytes = |part: usize| sizes[part] * if kinds[part] == gl::FLOAT { 4 } else { 1 };
        let stride = if stride == 0 { (0..4).map(bytes).sum() } else { stride };
        ARRAYS.iter().try_for_each(|&(_, name, _)| self.disable_client_state(name))?;
        for (part, slot) in [slot::TEX_COORD, slot::COLOR, slot::NORMAL, slot::VERTEX_ARRAY].into_iter().enumerate() {
            if sizes[part] != 0 {
                self.fixed_pointer(slot, sizes[part], kinds[part], stride, pointer)?;
                self.fixed_array(slot).enabled = true;
                // Without a buffer, null is no address to count on from.
                if self.buffers.array.is_some() || !pointer.is_null() {
                    pointer = pointer.wrapping_byte_add(bytes(part) as usize);
                }
            }
        }
        Ok(())
    }

    /// `GL_EXT_compiled_vertex_array`. The lock is a hint, which is only stored.
    pub fn lock_arrays_ext(&mut self, first: GLint, count: GLsizei) -> GlResult {
        if first < 0 || count <= 0 {
            return Err(invalid_value!("first {first} is negative or count {count} is not positive"));
        }
        if self.arrays.locked != [0; 2] {
            return Err(invalid_operation!("the arrays are already locked"));
        }
        self.arrays.locked = [first, count];
        Ok(())
    }

    pub fn unlock_arrays_ext(&mut self) -> GlResult {
        match std::mem::take(&mut self.arrays.locked) {
            [0, 0] => Err(invalid_operation!("the arrays are not locked")),
            _ => Ok(()),
        }
    }

    /// OpenGL 4.6 compatibility §22.2.
    pub unsafe fn get_pointerv(&mut self, pname: GLenum, params: *mut usize) -> GlResult {
        let address = match pname {
            gl::DEBUG_CALLBACK_FUNCTION => self.debug.callback.map_or(0, |callback| callback as usize),
            gl::DEBUG_CALLBACK_USER_PARAM => self.debug.user_parameter,
            _ if self.is_core() => return Err(bad_enum!(pname)),
            gl::SELECTION_BUFFER_POINTER => self.picking.selection.address(),
            gl::FEEDBACK_BUFFER_POINTER => self.picking.feedback.address(),
            _ => {
                let (slot, ..) =
                    ARRAYS.into_iter().find(|&(.., name)| name == pname).ok_or_else(|| bad_enum!(pname))?;
                self.fixed_array(slot).given_pointer
            }
        };
        // SAFETY: the program gives room for a pointer.
        unsafe { memory::write(params, address) };
        Ok(())
    }

    /// Gives element `index` of each enabled array as if by an attribute call, the position last.
    unsafe fn transfer_element(&mut self, index: usize) -> GlResult {
        let enabled = self.arrays.bound.arrays.iter().rfold(0, |mask, array| mask << 1 | u64::from(array.enabled));
        let tails = (enabled % (1 << (slot::COUNT - slot::DOUBLE_TAIL))) << slot::DOUBLE_TAIL;
        let others = (enabled | tails) & !(1 << slot::VERTEX_ARRAY | 1 << slot::POSITION);
        for slot in slots_in(others).chain([slot::POSITION]) {
            let Some(array) = self.arrays.bound.source(slot) else { continue };
            let element = if array.divisor == 0 { index } else { 0 };
            let (start, size) = (array.start.saturating_add(element * array.stride as usize), array.format.size());
            let bits = match array.buffer {
                Some(buffer) => match (&buffer.read().storage, start.saturating_add(size)) {
                    (storage, end) if end > storage.len() => [0; 4],
                    (storage, end) => read_element(array.format, self.queue.read_buffer(storage, start..end))?,
                },
                // SAFETY: passed on from the caller.
                None => read_element(array.format, unsafe { std::slice::from_raw_parts(start as *const u8, size) })?,
            };
            self.specify_attribute(slot, bits);
        }
        Ok(())
    }

    pub unsafe fn array_element(&mut self, i: GLint) -> GlResult {
        if self.arrays.restart.enabled && self.arrays.restart.index == i as u32 {
            return self.restart_primitive();
        }
        // SAFETY: the program answers for its arrays.
        unsafe { self.transfer_element(non_negative!(i)) }
    }

    /// Puts a draw in the open display list as the immediate-mode calls that it stands for (§21.4).
    ///
    /// # Safety
    /// Indices and enabled arrays that are not in buffers must be valid for the vertices that the call uses.
    pub unsafe fn record_draw(&mut self, call: DrawCall) -> GlResult {
        self.check_arrays_unmapped()?;
        check_vertex_count(call.count.into())?;
        // SAFETY: passed on from the caller.
        let (list, restart) = (unsafe { self.index_list(call) }, self.restart_index(call));
        let indices: Box<dyn Iterator<Item = u32>> = match &list {
            Some(list) => Box::new(list.values()),
            None => Box::new(0..call.count),
        };
        self.begin(call.topology.to_gl())?;
        for index in indices {
            if self.list_has_overflowed() {
                break;
            } else if Some(index) == restart {
                self.end()?;
                self.begin(call.topology.to_gl())?;
            } else if let Ok(vertex) = usize::try_from(i64::from(index) + i64::from(call.first)) {
                // SAFETY: passed on from the caller.
                unsafe { self.transfer_element(vertex) }?;
            }
        }
        self.end()
    }
}
