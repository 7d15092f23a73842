//! Immediate mode (OpenGL 4.6 compatibility §10.2 and §10.7).
//!
//! Primitives pile up in a batch for as long as only attributes change. Any other call draws the batch on entry.

use smalti_raster::Topology;

use super::geometry::Bits;
use super::lists::Command;
use crate::abi::dispatch::gate;
use crate::abi::scalar::{Scalar, vector};
use crate::gl::attributes::{float_bits, slot};
use crate::prelude::*;

/// A batch is drawn once it is this large, so that it stays in the cache.
const BATCH_VERTICES: u32 = 4096;

impl Context {
    pub const CURRENT_VALUE_ROWS: &[Row] = &[
        Row::get(gl::CURRENT_COLOR, |c| Value::normalized(c.state.current.floats(slot::COLOR))).compat(),
        Row::get(gl::CURRENT_SECONDARY_COLOR, |c| Value::normalized(c.state.current.floats(slot::SECONDARY_COLOR)))
            .compat(),
        Row::get(gl::CURRENT_NORMAL, |c| Value::normalized(c.state.current.floats(slot::NORMAL).into_iter().take(3)))
            .compat(),
        Row::get(gl::CURRENT_FOG_COORD, |c| c.state.current.floats(slot::FOG_COORD)[0].into()).compat(),
        Row::get(gl::CURRENT_INDEX, |c| c.state.current.floats(slot::COLOR_INDEX)[0].into()).compat(),
        Row::get(gl::EDGE_FLAG, |c| (c.state.current.floats(slot::EDGE_FLAG)[0] != 0.0).into()).compat(),
        Row::try_get(gl::CURRENT_TEXTURE_COORDS, |c| {
            Ok(c.state.current.floats(slot::TEX_COORD + c.active_coordinate_unit()?).into())
        })
        .compat(),
    ];

    /// The current value of any slot.
    pub fn attribute_value(&self, slot: usize) -> Bits {
        match slot.checked_sub(slot::MATERIAL).filter(|_| slot < slot::DOUBLE_TAIL) {
            Some(number) => float_bits(self.state.lighting.materials.as_flattened()[number]),
            None => self.state.current.bits[slot],
        }
    }

    /// Sets an attribute, or stores that in the open display list. Between `glBegin` and `glEnd`, a position makes a vertex.
    #[inline]
    pub fn specify_attribute(&mut self, slot: usize, bits: Bits) {
        if self.is_recording() && !self.record(Command::Attribute(slot as u8, bits)) {
            return;
        }
        let current = &mut self.state.current.bits;
        if slot == slot::POSITION && self.gates & gate::IN_BEGIN != 0 {
            let outside = std::mem::replace(&mut current[slot], bits);
            self.batch.vertex(current);
            current[slot] = outside;
        } else if current[slot] != bits {
            self.batch.vary(slot, current[slot]);
            current[slot] = bits;
            self.dirty |= Dirty::CURRENT_ATTRIBS;
        }
    }

    /// Sets material value `number`. Inside a primitive it becomes an attribute, so that each vertex keeps its own.
    pub fn specify_material(&mut self, number: usize, value: [f32; 4]) {
        if self.gates & gate::IN_BEGIN != 0 && self.has_vertex_shader() {
            // A shader reads materials as uniforms, so the change waits for the primitive's end (§12.2.3).
            self.late_materials.retain(|&(earlier, _)| earlier != number);
            return self.late_materials.push((number, value));
        }
        let slot = slot::MATERIAL + number;
        let old = self.attribute_value(slot);
        if old != float_bits(value) {
            if self.gates & gate::IN_BEGIN == 0 {
                self.flush_vertices();
            }
            self.batch.vary(slot, old);
            self.state.current.bits[slot] = float_bits(value);
            *self.state.lighting.material_value(number) = value;
            self.dirty |= Dirty::FIXED_VALUES;
        }
    }

    /// Draws the immediate-mode primitives that are being held back. GL calls do this on entry; the window system must
    /// do it before it presents a surface or releases the context.
    pub fn flush_vertices(&mut self) {
        if self.gates & (gate::BATCH_PENDING | gate::IN_BEGIN) == gate::BATCH_PENDING {
            self.gates &= !gate::BATCH_PENDING;
            if let Err(error) = self.draw_batch() {
                self.raise("glEnd", &error);
            }
        }
    }

    /// Fails between `glBegin` and `glEnd`. For what is not reached through an entry point, which would check this.
    pub fn require_outside_begin(&self) -> GlResult {
        if self.gates & gate::IN_BEGIN != 0 {
            return Err(invalid_operation!("not allowed between glBegin and glEnd"));
        }
        Ok(())
    }

    pub fn begin(&mut self, mode: GLenum) -> GlResult {
        if self.is_recording() && !self.record(Command::Begin(mode)) {
            return Ok(());
        }
        self.require_outside_begin()?;
        let topology = Topology::parse(mode, "mode")?;
        // A pending batch shows that the state has been checked, and has not changed since.
        if self.batch.topology() != Some(topology) {
            self.prepare_draw(topology)?;
        }
        self.batch.begin(topology);
        self.gates |= gate::IN_BEGIN;
        Ok(())
    }

    pub fn end(&mut self) -> GlResult {
        if self.is_recording() && !self.record(Command::End) {
            return Ok(());
        }
        if self.gates & gate::IN_BEGIN == 0 {
            return Err(invalid_operation!("there was no glBegin"));
        }
        self.batch.end();
        self.gates = self.gates & !gate::IN_BEGIN | gate::BATCH_PENDING;
        if self.batch.vertices() >= BATCH_VERTICES {
            self.flush_vertices();
        }
        while let Some((number, value)) = self.late_materials.pop() {
            self.specify_material(number, value);
        }
        Ok(())
    }

    /// `GL_NV_primitive_restart`.
    pub fn primitive_restart_nv(&mut self) -> GlResult {
        self.restart_primitive()
    }

    /// Ends the primitive and begins another of its type.
    pub fn restart_primitive(&mut self) -> GlResult {
        if self.is_recording() && !self.record(Command::Restart) {
            return Ok(());
        }
        let topology = self.batch.topology().filter(|_| self.gates & gate::IN_BEGIN != 0);
        let topology = topology.ok_or_else(|| invalid_operation!("there was no glBegin"))?;
        self.batch.end();
        self.batch.begin(topology);
        Ok(())
    }

    pub fn vertex(&mut self, position: [f32; 4]) {
        self.specify_attribute(slot::POSITION, float_bits(position));
    }

    pub fn normal(&mut self, normal: [f32; 4]) {
        self.specify_attribute(slot::NORMAL, float_bits(normal));
    }

    pub fn color(&mut self, color: [f32; 4]) {
        self.specify_attribute(slot::COLOR, float_bits(color));
    }

    pub fn secondary_color(&mut self, color: [f32; 4]) {
        self.specify_attribute(slot::SECONDARY_COLOR, float_bits(color));
    }

    pub fn fog_coord(&mut self, coordinate: [f32; 4]) {
        self.specify_attribute(slot::FOG_COORD, float_bits(coordinate));
    }

    pub fn index(&mut self, index: [f32; 4]) {
        self.specify_attribute(slot::COLOR_INDEX, float_bits(index));
    }

    pub fn tex_coord(&mut self, coordinates: [f32; 4]) {
        self.specify_attribute(slot::TEX_COORD, float_bits(coordinates));
    }

    pub fn multi_tex_coord(&mut self, target: GLenum, coordinates: [f32; 4]) -> GlResult {
        self.specify_attribute(slot::TEX_COORD + coordinate_unit(target)?, float_bits(coordinates));
        Ok(())
    }

    pub fn edge_flag(&mut self, flag: bool) {
        self.specify_attribute(slot::EDGE_FLAG, float_bits(vector(&[u8::from(flag)])));
    }

    pub unsafe fn edge_flagv(&mut self, flag: *const GLboolean) -> GlResult {
        // SAFETY: the program gives one value.
        unsafe { memory::read(flag) }.map(|[flag]| self.edge_flag(flag != 0))
    }

    /// OpenGL 4.6 compatibility §10.8.
    pub fn rect(&mut self, x1: f32, y1: f32, x2: f32, y2: f32) -> GlResult {
        if !self.may_draw_primitives("glRect")? {
            return Ok(());
        }
        self.begin(gl::QUADS)?;
        for corner in [[x1, y1], [x2, y1], [x2, y2], [x1, y2]] {
            self.vertex(vector(&corner));
        }
        self.end()
    }

    /// The `v` forms of `glRect`.
    pub unsafe fn rect_corners<T: Scalar>(&mut self, first: *const T, second: *const T) -> GlResult {
        // SAFETY: the program gives two values in each.
        let [[x1, y1, ..], [x2, y2, ..]] =
            unsafe { [memory::read::<T, 2>(first)?, memory::read(second)?] }.map(|corner| vector(&corner));
        self.rect(x1, y1, x2, y2)
    }
}

/// The number of the coordinate set `GL_TEXTUREi`.
pub fn coordinate_unit(texture: GLenum) -> GlResult<usize> {
    let unit = texture.wrapping_sub(gl::TEXTURE0) as usize;
    if unit < limits::MAX_TEXTURE_COORDS { Ok(unit) } else { Err(bad_enum!(texture)) }
}
