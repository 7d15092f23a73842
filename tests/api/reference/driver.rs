//! Takes the steps of a case through the driver, and reads every sample back.

use harness::*;

use super::case::{Clear, Draw, SUBPIXELS, Shader, VIEWPORT};

const VERTEX_SHADER: &str = "#version 150 compatibility
#extension GL_ARB_gpu_shader5 : require
QUALIFIER out vec4 tint;
void main() { gl_Position = gl_Vertex; tint = gl_Color; }";

/// For each kind of [`Shader`]: the qualifier of its input, and what it does besides.
const FRAGMENT_SHADERS: [(&str, &str); 5] = [
    ("", ""),
    ("sample", ""),
    ("", "if ((int(gl_FragCoord.x) + 2 * int(gl_FragCoord.y)) % 3 == 0) discard;"),
    ("", "gl_SampleMask[0] = mask.x; gl_SampleMask[1] = mask.y;"),
    ("", "gl_FragDepth = depth;"),
];

/// What the driver holds in one sample.
#[derive(Debug)]
pub struct Found {
    pub color: [f32; 4],
    pub depth: f32,
    pub stencil: u8,
}

/// The objects that all cases use. A context with 64 samples must be current for as long as it lives.
pub struct Driver {
    programs: [u32; 5],
    query: u32,
}

/// Switches `cap` on and applies `setting` if there is one, and otherwise switches it off.
fn switch<T>(cap: u32, setting: Option<T>, apply: impl FnOnce(T)) {
    // SAFETY: takes no pointers.
    unsafe { if setting.is_some() { gl::Enable(cap) } else { gl::Disable(cap) } };
    setting.map(apply);
}

fn set_output(scissor: Option<[i32; 4]>, color_mask: [bool; 4]) {
    let [red, green, blue, alpha] = color_mask.map(u8::from);
    // SAFETY: takes no pointers.
    unsafe {
        switch(gl::SCISSOR_TEST, scissor, |[x, y, width, height]| gl::Scissor(x, y, width, height));
        gl::ColorMask(red, green, blue, alpha);
    }
}

fn set_state(draw: &Draw) {
    set_output(draw.scissor, draw.color_mask);
    // SAFETY: takes no pointers.
    unsafe {
        gl::Viewport(0, 0, VIEWPORT, VIEWPORT);
        switch(gl::MULTISAMPLE, draw.multisample.then_some(()), drop);
        switch(gl::CULL_FACE, draw.cull, |faces| gl::CullFace(faces));
        switch(gl::SAMPLE_COVERAGE, draw.coverage, |(value, invert)| gl::SampleCoverage(value, invert.into()));
        switch(gl::SAMPLE_MASK, draw.sample_mask, |mask| {
            (0..2).for_each(|word| gl::SampleMaski(word, (mask >> (32 * word)) as u32));
        });
        switch(gl::STENCIL_TEST, draw.stencil, |faces| {
            for (face, test) in [gl::FRONT, gl::BACK].into_iter().zip(faces) {
                gl::StencilFuncSeparate(face, test.compare, test.reference.into(), test.read_mask.into());
                gl::StencilOpSeparate(face, test.ops[0], test.ops[1], test.ops[2]);
                gl::StencilMaskSeparate(face, test.write_mask.into());
            }
        });
        switch(gl::DEPTH_TEST, draw.depth, |(compare, write)| {
            gl::DepthFunc(compare);
            gl::DepthMask(write.into());
        });
        switch(gl::BLEND, draw.blend, |[color, alpha]| {
            let [red, green, blue, opacity] = draw.blend_color;
            gl::BlendEquationSeparate(color[0], alpha[0]);
            gl::BlendFuncSeparate(color[1], color[2], alpha[1], alpha[2]);
            gl::BlendColor(red, green, blue, opacity);
        });
    }
}

/// The colour of every sample of the bound target, which need not be multisampled.
fn colors(target: &Target) -> Vec<[f32; 4]> {
    if target.samples == 0 { target.pixels() } else { target.colors().concat() }
}

impl Driver {
    pub fn new() -> Self {
        let programs = FRAGMENT_SHADERS.map(|(qualifier, extra)| {
            let source = format!(
                "#version 150\n#extension GL_ARB_sample_shading : require\n#extension GL_ARB_gpu_shader5 : require\n\
                 uniform ivec2 mask; uniform float depth; {qualifier} in vec4 tint; out vec4 color;\n\
                 void main() {{ color = clamp(tint, 0.0, 1.0); {extra} }}"
            );
            program(&VERTEX_SHADER.replace("QUALIFIER", qualifier), &source)
        });
        let mut query = 0;
        // SAFETY: there is room for one name.
        unsafe { gl::GenQueries(1, &mut query) };
        Self { programs, query }
    }

    pub fn clear(&self, clear: &Clear) {
        let ([red, green, blue, alpha], color_mask) = clear.color.unwrap_or_default();
        let (stencil, stencil_mask) = clear.stencil.unwrap_or_default();
        let bit = |is_given: bool, bit: u32| if is_given { bit } else { 0 };
        set_output(clear.scissor, color_mask);
        // SAFETY: takes no pointers.
        unsafe {
            gl::ClearColor(red, green, blue, alpha);
            gl::ClearDepth(clear.depth.unwrap_or_default().into());
            gl::ClearStencil(stencil.into());
            gl::DepthMask(gl::TRUE);
            gl::StencilMask(stencil_mask.into());
            gl::Clear(
                bit(clear.color.is_some(), gl::COLOR_BUFFER_BIT)
                    | bit(clear.depth.is_some(), gl::DEPTH_BUFFER_BIT)
                    | bit(clear.stencil.is_some(), gl::STENCIL_BUFFER_BIT),
            );
        }
    }

    /// Gives the number of samples that passed, if the draw counts them.
    pub fn draw(&self, draw: &Draw) -> Option<u32> {
        set_state(draw);
        // SAFETY: colours have four values, and the result of a query one.
        unsafe {
            match draw.shader {
                Shader::Plain => gl::UseProgram(self.programs[0]),
                Shader::PerSample => gl::UseProgram(self.programs[1]),
                Shader::Discards => gl::UseProgram(self.programs[2]),
                Shader::WritesMask(mask) => {
                    gl::UseProgram(self.programs[3]);
                    gl::Uniform2i(uniform("mask"), mask as i32, (mask >> 32) as i32);
                }
                Shader::WritesDepth(depth) => {
                    gl::UseProgram(self.programs[4]);
                    gl::Uniform1f(uniform("depth"), depth);
                }
            }
            draw.counts_samples.then(|| gl::BeginQuery(gl::SAMPLES_PASSED, self.query));
            gl::Begin(gl::TRIANGLES);
            for vertex in draw.triangles.as_flattened() {
                let [x, y] = vertex.position.map(|axis| 2.0 * axis as f32 / (SUBPIXELS * VIEWPORT) as f32 - 1.0);
                gl::Color4fv(vertex.color.as_ptr());
                gl::Vertex3f(x, y, 2.0 * vertex.depth - 1.0);
            }
            gl::End();
            draw.counts_samples.then(|| {
                let mut passed = 0;
                gl::EndQuery(gl::SAMPLES_PASSED);
                gl::GetQueryObjectuiv(self.query, gl::QUERY_RESULT, &mut passed);
                passed
            })
        }
    }

    /// Every sample. The target's colours are lost: its stencil is drawn into them, a bit at a time.
    pub fn read(&self, target: &Target) -> Vec<Found> {
        let (drawn, depths) = (colors(target), target.depths().concat());
        // SAFETY: takes no pointers.
        unsafe {
            gl::Clear(gl::COLOR_BUFFER_BIT);
            gl::UseProgram(self.programs[0]);
            gl::PushAttrib(gl::ALL_ATTRIB_BITS);
            gl::Enable(gl::STENCIL_TEST);
            gl::Enable(gl::BLEND);
            gl::BlendFunc(gl::ONE, gl::ONE);
            for bit in 0..8 {
                let nibbles = [(1 << bit) % 16, (1 << bit) / 16].map(|nibble| nibble as f32 / 15.0);
                gl::StencilFunc(gl::NOTEQUAL, 0, 1 << bit);
                gl::Color4f(nibbles[0], nibbles[1], 0.0, 0.0);
                fill(0.0);
            }
            gl::PopAttrib();
        }
        let stencil = |[low, high, ..]: [f32; 4]| ((low * 15.0).round() + (high * 15.0).round() * 16.0) as u8;
        let samples = drawn.into_iter().zip(depths).zip(colors(target).into_iter().map(stencil));
        samples.map(|((color, depth), stencil)| Found { color, depth, stencil }).collect()
    }
}
