//! Which parts of the state changed since the last draw.

bitflags::bitflags! {
    /// A draw rebuilds what depends on the set bits, and then clears them all.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Dirty: u32 {
        /// The viewport, depth range or scissor.
        const VIEWPORT = 1 << 0;
        /// Point, line and polygon state, the shade model, and which clip planes are on.
        const RASTER = 1 << 1;
        /// Sample coverage, masks, patterns and shading.
        const MULTISAMPLE = 1 << 2;
        /// The depth and stencil tests.
        const DEPTH_STENCIL = 1 << 3;
        /// The alpha test, blending, logic op, colour masks, colour clamping and sRGB writes.
        const BLEND = 1 << 4;
        /// The vertex array object, its contents, or the storage of a buffer.
        const VERTEX_ARRAYS = 1 << 5;
        /// The current value of a vertex attribute.
        const CURRENT_ATTRIBS = 1 << 6;
        /// Which program is in use, or its executable.
        const PROGRAM = 1 << 7;
        /// Uniform buffer bindings, or the storage of a buffer.
        const UNIFORM_BUFFERS = 1 << 8;
        /// Texture and sampler bindings, enables, parameters or storage; the units that sampler uniforms name.
        const TEXTURES = 1 << 9;
        /// The draw framebuffer, its attachments or its draw buffers.
        const FRAMEBUFFER = 1 << 10;
        /// Active queries, transform feedback, or the render mode.
        const QUERIES = 1 << 11;
        /// The top of a matrix stack.
        const MATRICES = 1 << 12;
        /// Fixed-function numbers that shaders read as uniforms: lights, materials, fog, planes and colours.
        const FIXED_VALUES = 1 << 13;
        /// Fixed-function enables and modes, which choose the generated shaders.
        const FIXED_MODES = 1 << 14;
    }
}

impl Dirty {
    /// Stores `value` and sets `bits`, unless it is there already: redundant calls cost no rebuild.
    #[inline]
    pub fn assign<T: PartialEq>(&mut self, bits: Dirty, field: &mut T, value: T) {
        if *field != value {
            *field = value;
            *self |= bits;
        }
    }
}
