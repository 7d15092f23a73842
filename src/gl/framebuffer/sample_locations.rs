//! Programmable sample positions (`GL_ARB_sample_locations` and `GL_NV_sample_locations`).
//!
//! All pixels share one set of positions: the pixel grid is 1x1.

use std::sync::Arc;

use smalti_raster::SAMPLE_POSITION_BITS;

use super::{Binding, FramebufferTarget};
use crate::gl::viewport::saturate;
use crate::prelude::*;

/// A framebuffer's table, and the parameters that switch it on.
#[derive(Default)]
pub(super) struct SampleLocations {
    enabled: bool,
    varies_by_pixel: bool,
    /// Until a location is set, all are at the centre.
    table: Option<Arc<[[f32; 2]]>>,
}

impl SampleLocations {
    /// The framebuffer parameter called `pname`, if it is one of these.
    pub fn parameter(&mut self, pname: GLenum) -> Option<&mut bool> {
        match pname {
            gl::FRAMEBUFFER_PROGRAMMABLE_SAMPLE_LOCATIONS_ARB => Some(&mut self.enabled),
            gl::FRAMEBUFFER_SAMPLE_LOCATION_PIXEL_GRID_ARB => Some(&mut self.varies_by_pixel),
            _ => None,
        }
    }

    fn table(&self) -> Arc<[[f32; 2]]> {
        self.table.clone().unwrap_or_else(|| vec![[0.5; 2]; limits::max_samples() as usize].into())
    }
}

impl Context {
    pub const SAMPLE_LOCATION_ROWS: &[Row] = &[
        Row::get(gl::SAMPLE_LOCATION_SUBPIXEL_BITS_ARB, |c| c.if_complete(SAMPLE_POSITION_BITS).into()),
        Row::get(gl::SAMPLE_LOCATION_PIXEL_GRID_WIDTH_ARB, |c| c.if_complete(1).into()),
        Row::get(gl::SAMPLE_LOCATION_PIXEL_GRID_HEIGHT_ARB, |c| c.if_complete(1).into()),
        Row::get(gl::PROGRAMMABLE_SAMPLE_LOCATION_TABLE_SIZE_ARB, |_| limits::max_samples().into()),
    ];

    /// `value`, or zero if the draw framebuffer is incomplete.
    fn if_complete(&mut self, value: u32) -> u32 {
        self.draw_target().map_or(0, |_| value)
    }

    /// The draw framebuffer's table, whether it is in use or not.
    pub fn programmable_sample_locations(&self) -> Arc<[[f32; 2]]> {
        self.framebuffers.draw.read().sample_locations.table()
    }

    /// The draw framebuffer's table, if it is in use.
    pub fn programmed_sample_locations(&self) -> Option<Arc<[[f32; 2]]>> {
        let locations = &self.framebuffers.draw.read().sample_locations;
        locations.enabled.then(|| locations.table())
    }

    pub unsafe fn framebuffer_sample_locationsfv_arb(
        &mut self,
        target: FramebufferTarget,
        start: GLuint,
        count: GLsizei,
        values: *const GLfloat,
    ) -> GlResult {
        let framebuffer = self.framebuffers.bound(target.into()).clone();
        let mut table = framebuffer.read().sample_locations.table().to_vec();
        let Some(entries) = table.get_mut(start as usize..start as usize + non_negative!(count)) else {
            return Err(invalid_value!(
                "start {start} + count {count} is above GL_PROGRAMMABLE_SAMPLE_LOCATION_TABLE_SIZE_ARB"
            ));
        };
        // SAFETY: the program gives two values for each location.
        let values = unsafe { memory::slice(values, 2 * count) }?;
        for (entry, &value) in entries.as_flattened_mut().iter_mut().zip(values) {
            *entry = saturate(value.into()) as f32;
        }
        framebuffer.write().sample_locations.table = Some(table.into());
        self.dirty |= Dirty::MULTISAMPLE;
        Ok(())
    }

    pub unsafe fn named_framebuffer_sample_locationsfv_arb(
        &mut self,
        name: GLuint,
        start: GLuint,
        count: GLsizei,
        values: *const GLfloat,
    ) -> GlResult {
        // SAFETY: passed on from the program.
        self.with_named(Binding::Read, name, |c| unsafe {
            c.framebuffer_sample_locationsfv_arb(FramebufferTarget::Read, start, count, values)
        })
    }

    /// There is nothing left to do: depths at other positions than the standard ones are stored sample by sample.
    pub fn evaluate_depth_values_arb(&mut self) {}

    pub unsafe fn framebuffer_sample_locationsfv_nv(
        &mut self,
        target: FramebufferTarget,
        start: GLuint,
        count: GLsizei,
        values: *const GLfloat,
    ) -> GlResult {
        // SAFETY: passed on from the program.
        unsafe { self.framebuffer_sample_locationsfv_arb(target, start, count, values) }
    }

    pub unsafe fn named_framebuffer_sample_locationsfv_nv(
        &mut self,
        name: GLuint,
        start: GLuint,
        count: GLsizei,
        values: *const GLfloat,
    ) -> GlResult {
        // SAFETY: passed on from the program.
        unsafe { self.named_framebuffer_sample_locationsfv_arb(name, start, count, values) }
    }

    pub fn resolve_depth_values_nv(&mut self) {
        self.evaluate_depth_values_arb();
    }
}
