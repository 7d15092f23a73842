//! The server and client attribute stacks (OpenGL 4.6 compatibility §21.6).

use smalti_raster::MAX_TARGETS;

use crate::context::State;
use crate::gl::attributes::slots_in;
use crate::gl::buffers::BufferObject;
use crate::gl::pixels::PixelStores;
use crate::gl::texture::SavedTextures;
use crate::gl::vertex_arrays::{Restart, VertexArrayObject};
use crate::prelude::*;

/// An entry of the server stack. Only the groups of `mask` mean anything.
#[derive(Default)]
pub struct ServerEntry {
    mask: GLbitfield,
    state: Box<State>,
    textures: Option<SavedTextures>,
    draw_buffers: [GLenum; MAX_TARGETS],
    read_buffer: GLenum,
}

type BufferBinding = Option<Handle<BufferObject>>;

/// `GL_CLIENT_VERTEX_ARRAY_BIT`.
struct SavedArrays {
    name: GLuint,
    object: Box<VertexArrayObject>,
    array_buffer: BufferBinding,
    restart: Restart,
    client_active_texture: usize,
}

/// An entry of the client stack.
struct ClientEntry {
    /// With the pack and unpack buffers.
    pixel_store: Option<(PixelStores, [BufferBinding; 2])>,
    arrays: Option<SavedArrays>,
}

/// Both stacks.
#[derive(Default)]
pub struct AttributeStacks {
    server: Vec<ServerEntry>,
    /// Those that have been popped, kept for their memory.
    spare: Vec<ServerEntry>,
    client: Vec<ClientEntry>,
}

/// Copies the named fields of `$saved` to `$state`, and gives whether any was different.
macro_rules! restore {
    ($state:expr, $saved:expr; $($($field:ident).+),+ $(,)?) => {
        false $(| copy(&mut $state.$($field).+, &$saved.$($field).+))+
    };
}

#[inline]
fn copy<T: Clone + PartialEq>(field: &mut T, value: &T) -> bool {
    let differs = field != value;
    if differs {
        field.clone_from(value);
    }
    differs
}

/// `GL_ENABLE_BIT`.
fn restore_enables(state: &mut State, saved: &State) -> bool {
    let mut differs = restore!(state, saved;
        viewport.scissor_tests, depth.enabled, stencil.enabled, stencil.two_sided, fog.enabled, fog.color_sum,
        raster.program_point_size, raster.point.smooth, raster.point.sprite, raster.line.smooth, raster.line.stippled,
        raster.polygon.cull, raster.polygon.smooth, raster.polygon.stippled, raster.polygon.offset.modes,
        multisample.enabled, multisample.alpha_to_coverage, multisample.alpha_to_one, multisample.coverage_enabled,
        multisample.mask_enabled, multisample.sample_shading,
        blend.alpha_test, blend.enabled, blend.logic_op_enabled, blend.index_logic_op, blend.dither, blend.framebuffer_srgb,
        transform.normalize, transform.rescale_normal, transform.depth_clamp, transform.clip_enabled,
        lighting.enabled, lighting.color_material, lighting.program_two_side,
        lighting.clamp_vertex, blend.clamp_fragment, blend.clamp_read, blend.coverage_to_color,
        evaluation.enabled, evaluation.auto_normal, texturing.seamless_cube, assembly_enabled,
    );
    for (light, saved) in state.lighting.lights.iter_mut().zip(&saved.lighting.lights) {
        differs |= restore!(light, saved; enabled);
    }
    for (unit, saved) in state.texturing.units.iter_mut().zip(&saved.texturing.units) {
        differs |= restore!(unit, saved; enabled);
        for (generation, saved) in unit.generation.iter_mut().zip(&saved.generation) {
            differs |= restore!(generation, saved; enabled);
        }
    }
    differs
}

/// Copies the plain state of the groups of `mask`, and returns what that may have changed for draws.
fn copy_groups(mask: GLbitfield, state: &mut State, saved: &State) -> Dirty {
    // Scene graphs mostly change just these, which leave the pipeline as it is.
    let mut dirty = Dirty::empty();
    dirty.set(Dirty::CURRENT_ATTRIBS, mask & gl::CURRENT_BIT != 0 && restore!(state, saved; current));
    dirty.set(Dirty::FIXED_VALUES, mask & gl::LIGHTING_BIT != 0 && restore!(state, saved; lighting.materials));
    let differs = slots_in(mask.into()).fold(false, |differs, bit| restore_group(1 << bit, state, saved) | differs);
    if differs { Dirty::all() } else { dirty }
}

/// Copies the plain state of one group. Returns whether anything differed that draws depend on.
fn restore_group(bit: GLbitfield, state: &mut State, saved: &State) -> bool {
    let units = state.texturing.units.iter_mut().zip(&saved.texturing.units);
    match bit {
        gl::CURRENT_BIT => {
            state.raster_position.clone_from(&saved.raster_position);
            restore!(state, saved; current)
        }
        gl::POINT_BIT => {
            units.fold(false, |differs, (unit, saved)| restore!(unit, saved; coord_replace) | differs)
                | restore!(state, saved; raster.point)
        }
        gl::LINE_BIT => restore!(state, saved; raster.line),
        gl::POLYGON_BIT => restore!(state, saved; raster.polygon),
        gl::POLYGON_STIPPLE_BIT => restore!(state, saved; raster.polygon_stipple),
        gl::PIXEL_MODE_BIT => {
            state.pixel.restore(&saved.pixel);
            false
        }
        gl::LIGHTING_BIT => {
            let program_two_side =
                std::mem::replace(&mut state.lighting.program_two_side, saved.lighting.program_two_side);
            let differs = restore!(state, saved; lighting, raster.provoking);
            state.lighting.program_two_side = program_two_side;
            differs
        }
        gl::FOG_BIT => restore!(state, saved; fog),
        gl::DEPTH_BUFFER_BIT => restore!(state, saved; depth, clear.depth),
        gl::ACCUM_BUFFER_BIT => restore!(state, saved; clear.accum),
        gl::STENCIL_BUFFER_BIT => restore!(state, saved; stencil, clear.stencil),
        gl::VIEWPORT_BIT => restore!(state, saved; viewport.rects, viewport.depth_ranges),
        gl::TRANSFORM_BIT => restore!(state, saved; transform),
        gl::ENABLE_BIT => restore_enables(state, saved),
        gl::COLOR_BUFFER_BIT => restore!(state, saved; blend, clear.color, clear.index),
        gl::HINT_BIT => restore!(state, saved; hints),
        gl::EVAL_BIT => restore!(state, saved; evaluation),
        gl::LIST_BIT => restore!(state, saved; list_base),
        gl::TEXTURE_BIT => {
            state.active_texture = saved.active_texture;
            units.fold(false, |differs, (unit, saved)| {
                restore!(unit, saved; enabled, mode, color, combiners, generation) | differs
            }) | restore!(state, saved; texturing.lod_bias)
        }
        gl::SCISSOR_BIT => restore!(state, saved; viewport.scissor_tests, viewport.scissor_boxes),
        gl::MULTISAMPLE_BIT => restore!(state, saved; multisample),
        _ => false,
    }
}

impl Context {
    pub const ATTRIBUTE_STACK_ROWS: &[Row] = &[
        Row::get(gl::ATTRIB_STACK_DEPTH, |c| c.attribute_stacks.server.len().into()).compat(),
        Row::get(gl::CLIENT_ATTRIB_STACK_DEPTH, |c| c.attribute_stacks.client.len().into()).compat(),
    ];

    pub fn push_attrib(&mut self, mask: GLbitfield) -> GlResult {
        if self.attribute_stacks.server.len() == limits::MAX_ATTRIB_STACK_DEPTH {
            return Err(gl_error!(STACK_OVERFLOW, "the stack has GL_MAX_ATTRIB_STACK_DEPTH entries"));
        }
        let entry = self.save_attributes(mask);
        self.attribute_stacks.server.push(entry);
        Ok(())
    }

    /// The groups of `mask`, for the stack or for another context.
    pub fn save_attributes(&mut self, mask: GLbitfield) -> ServerEntry {
        self.apply_color_material();
        let mut state = self.attribute_stacks.spare.pop().unwrap_or_default().state;
        copy_groups(mask, &mut state, &self.state);
        ServerEntry {
            mask,
            state,
            textures: (mask & gl::TEXTURE_BIT != 0).then(|| self.save_textures()),
            draw_buffers: self.save_draw_buffers(),
            read_buffer: self.read_buffer_token(),
        }
    }

    pub fn pop_attrib(&mut self) -> GlResult {
        let entry =
            self.attribute_stacks.server.pop().ok_or_else(|| gl_error!(STACK_UNDERFLOW, "the stack is empty"))?;
        let outcome = self.restore_attributes(&entry);
        self.attribute_stacks.spare.push(ServerEntry { textures: None, ..entry });
        outcome
    }

    pub fn restore_attributes(&mut self, entry: &ServerEntry) -> GlResult {
        self.apply_color_material();
        self.dirty |= copy_groups(entry.mask, &mut self.state, &entry.state);
        if let Some(textures) = &entry.textures {
            self.restore_textures(textures);
        }
        if entry.mask & gl::COLOR_BUFFER_BIT != 0 && entry.draw_buffers != self.save_draw_buffers() {
            self.restore_draw_buffers(entry.draw_buffers)?;
        }
        if entry.mask & gl::PIXEL_MODE_BIT != 0 && entry.read_buffer != self.read_buffer_token() {
            self.read_buffer(entry.read_buffer)?;
        }
        Ok(())
    }

    pub fn push_client_attrib(&mut self, mask: GLbitfield) -> GlResult {
        if self.attribute_stacks.client.len() == limits::MAX_CLIENT_ATTRIB_STACK_DEPTH {
            return Err(gl_error!(STACK_OVERFLOW, "the stack has GL_MAX_CLIENT_ATTRIB_STACK_DEPTH entries"));
        }
        let (buffers, arrays) = (&self.buffers, &self.arrays);
        self.attribute_stacks.client.push(ClientEntry {
            pixel_store: (mask & gl::CLIENT_PIXEL_STORE_BIT != 0)
                .then(|| (self.pixel_store, [buffers.pixel_pack.clone(), buffers.pixel_unpack.clone()])),
            arrays: (mask & gl::CLIENT_VERTEX_ARRAY_BIT != 0).then(|| SavedArrays {
                name: arrays.bound_name(),
                object: arrays.bound.clone(),
                array_buffer: buffers.array.clone(),
                restart: arrays.restart,
                client_active_texture: arrays.client_active_texture,
            }),
        });
        Ok(())
    }

    /// A buffer that was deleted while it was on the stack is not bound again.
    fn unless_deleted(&self, binding: BufferBinding) -> BufferBinding {
        binding.filter(|buffer| self.shared.buffers.get(buffer.name()).as_ref() == Some(buffer))
    }

    pub fn pop_client_attrib(&mut self) -> GlResult {
        let entry =
            self.attribute_stacks.client.pop().ok_or_else(|| gl_error!(STACK_UNDERFLOW, "the stack is empty"))?;
        if let Some((modes, buffers)) = entry.pixel_store {
            self.pixel_store = modes;
            [self.buffers.pixel_pack, self.buffers.pixel_unpack] = buffers.map(|buffer| self.unless_deleted(buffer));
        }
        if let Some(mut saved) = entry.arrays {
            self.buffers.array = self.unless_deleted(saved.array_buffer);
            self.arrays.restart = saved.restart;
            self.arrays.client_active_texture = saved.client_active_texture;
            if saved.name == 0 || self.is_vertex_array(saved.name) {
                self.bind_vertex_array(saved.name)?;
                saved.object.elements = self.unless_deleted(saved.object.elements.take());
                self.arrays.bound = saved.object;
            }
        }
        Ok(())
    }
}
