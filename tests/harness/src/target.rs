//! Framebuffer objects whose pixels and single samples can be read back.

use crate::{PASS_THROUGH, gl};

/// Shows every sample of a pixel in a row: sample `s` of pixel (x, y) goes to (x × samples + s, y).
const SPREAD_SAMPLES: &str = "#version 150
uniform sampler2DMS image;
uniform int samples;
out vec4 color;
void main() {
    ivec2 at = ivec2(gl_FragCoord.xy);
    color = texelFetch(image, ivec2(at.x / samples, at.y), at.x % samples);
}";

/// A colour texture with a depth and stencil texture.
pub struct Target {
    pub width: i32,
    pub height: i32,
    /// 0 if it is not multisampled.
    pub samples: i32,
    pub format: u32,
    pub framebuffer: u32,
    pub color: u32,
    pub depth_stencil: u32,
}

impl Target {
    /// Makes an RGBA8 target, binds it, sets the viewport to it and clears it.
    pub fn new(width: i32, height: i32, samples: i32) -> Self {
        Self::with_format(width, height, samples, gl::RGBA8)
    }

    /// The same with another colour format.
    pub fn with_format(width: i32, height: i32, samples: i32, format: u32) -> Self {
        let (mut framebuffer, mut textures) = (0, [0; 2]);
        let kind = if samples == 0 { gl::TEXTURE_2D } else { gl::TEXTURE_2D_MULTISAMPLE };
        let parts = [(gl::COLOR_ATTACHMENT0, format), (gl::DEPTH_STENCIL_ATTACHMENT, gl::DEPTH24_STENCIL8)];
        // SAFETY: there is room for the names.
        unsafe {
            gl::GenFramebuffers(1, &mut framebuffer);
            gl::BindFramebuffer(gl::FRAMEBUFFER, framebuffer);
            gl::GenTextures(2, textures.as_mut_ptr());
            for (texture, (attachment, format)) in textures.into_iter().zip(parts) {
                gl::BindTexture(kind, texture);
                if samples == 0 {
                    gl::TexStorage2D(kind, 1, format, width, height);
                } else {
                    gl::TexImage2DMultisample(kind, samples, format, width, height, gl::TRUE);
                }
                gl::FramebufferTexture2D(gl::FRAMEBUFFER, attachment, kind, texture, 0);
            }
            gl::BindTexture(kind, 0);
            assert_eq!(gl::CheckFramebufferStatus(gl::FRAMEBUFFER), gl::FRAMEBUFFER_COMPLETE);
        }
        assert_eq!(crate::integer(gl::SAMPLES), samples);
        let target =
            Self { width, height, samples, format, framebuffer, color: textures[0], depth_stencil: textures[1] };
        target.bind();
        target.clear();
        target
    }

    /// Binds it for drawing and reading, with a viewport that covers it.
    pub fn bind(&self) {
        // SAFETY: takes no pointers.
        unsafe {
            gl::BindFramebuffer(gl::FRAMEBUFFER, self.framebuffer);
            gl::Viewport(0, 0, self.width, self.height);
        }
    }

    /// Clears all buffers of the bound target to the current clear values.
    pub fn clear(&self) {
        // SAFETY: takes no pointers.
        unsafe { gl::Clear(gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT | gl::STENCIL_BUFFER_BIT) };
    }

    /// The colours of the bound, single-sampled target, row by row from the bottom.
    pub fn pixels(&self) -> Vec<[f32; 4]> {
        let mut pixels = vec![[f32::NAN; 4]; (self.width * self.height) as usize];
        // SAFETY: there is room for every pixel.
        unsafe { gl::ReadPixels(0, 0, self.width, self.height, gl::RGBA, gl::FLOAT, pixels.as_mut_ptr().cast()) };
        pixels
    }

    /// The colours that a blit to a single-sampled target of its format gives. Leaves this target bound.
    pub fn resolved(&self) -> Vec<[f32; 4]> {
        let resolved = Self::with_format(self.width, self.height, 0, self.format);
        self.blit_to(&resolved, gl::COLOR_BUFFER_BIT);
        let pixels = resolved.pixels();
        resolved.delete();
        self.bind();
        pixels
    }

    /// Blits `buffers` to a target of the same size, and binds that.
    pub fn blit_to(&self, target: &Self, buffers: u32) {
        let Self { width, height, .. } = *self;
        // SAFETY: takes no pointers.
        unsafe {
            gl::BindFramebuffer(gl::READ_FRAMEBUFFER, self.framebuffer);
            gl::BindFramebuffer(gl::DRAW_FRAMEBUFFER, target.framebuffer);
            gl::BlitFramebuffer(0, 0, width, height, 0, 0, width, height, buffers, gl::NEAREST);
        }
        target.bind();
    }

    /// Where each sample of the bound target lies in its pixel.
    pub fn positions(&self) -> Vec<[f32; 2]> {
        let position = |sample| {
            let mut position = [f32::NAN; 2];
            // SAFETY: there is room for two values.
            unsafe { gl::GetMultisamplefv(gl::SAMPLE_POSITION, sample, position.as_mut_ptr()) };
            position
        };
        if self.samples == 0 { vec![[0.5; 2]] } else { (0..self.samples as u32).map(position).collect() }
    }

    /// Frees its objects.
    pub fn delete(self) {
        // SAFETY: the names are one and two values.
        unsafe {
            gl::DeleteFramebuffers(1, &self.framebuffer);
            gl::DeleteTextures(2, [self.color, self.depth_stencil].as_ptr());
        }
    }

    /// One of [`Self::pixels`].
    pub fn pixel(&self, x: i32, y: i32) -> [f32; 4] {
        self.pixels()[(y * self.width + x) as usize]
    }

    /// The colour of each sample, by pixel, read with `texelFetch`. State is left as it was, with this target bound.
    pub fn colors(&self) -> Vec<Vec<[f32; 4]>> {
        self.samples_of(self.color)
    }

    /// Like [`Self::colors`], for depths.
    pub fn depths(&self) -> Vec<Vec<f32>> {
        if self.samples == 0 {
            let mut depths = vec![f32::NAN; (self.width * self.height) as usize];
            let out = depths.as_mut_ptr().cast();
            // SAFETY: there is room for every pixel.
            unsafe { gl::ReadPixels(0, 0, self.width, self.height, gl::DEPTH_COMPONENT, gl::FLOAT, out) };
            return depths.into_iter().map(|depth| vec![depth]).collect();
        }
        self.samples_of(self.depth_stencil).iter().map(|pixel| pixel.iter().map(|sample| sample[0]).collect()).collect()
    }

    /// By pixel: one bit for each sample whose red is above one half.
    pub fn masks(&self) -> Vec<u64> {
        let mask =
            |pixel: &Vec<[f32; 4]>| pixel.iter().rev().fold(0, |mask, sample| mask << 1 | u64::from(sample[0] > 0.5));
        self.colors().iter().map(mask).collect()
    }

    /// The mask that every pixel has.
    #[track_caller]
    pub fn mask(&self) -> u64 {
        let masks = self.masks();
        assert!(masks.iter().all(|&mask| mask == masks[0]), "pixels have different masks: {masks:x?}");
        masks[0]
    }

    fn samples_of(&self, texture: u32) -> Vec<Vec<[f32; 4]>> {
        let in_use = crate::integer(gl::CURRENT_PROGRAM) as u32;
        // SAFETY: takes no pointers.
        let samples = unsafe {
            gl::PushAttrib(gl::ENABLE_BIT | gl::VIEWPORT_BIT | gl::POLYGON_BIT | gl::TEXTURE_BIT);
            let tests = [gl::BLEND, gl::ALPHA_TEST, gl::DEPTH_TEST, gl::STENCIL_TEST, gl::SCISSOR_TEST, gl::CULL_FACE];
            tests.into_iter().for_each(|test| gl::Disable(test));
            gl::PolygonMode(gl::FRONT_AND_BACK, gl::FILL);
            gl::ActiveTexture(gl::TEXTURE0);
            let spread = Self::with_format(self.width * self.samples, self.height, 0, gl::RGBA32F);
            let program = crate::program(PASS_THROUGH, SPREAD_SAMPLES);
            gl::Uniform1i(crate::uniform("samples"), self.samples);
            gl::BindTexture(gl::TEXTURE_2D_MULTISAMPLE, texture);
            crate::fill(0.0);
            let samples = spread.pixels();
            gl::UseProgram(in_use);
            gl::DeleteProgram(program);
            spread.delete();
            gl::BindFramebuffer(gl::FRAMEBUFFER, self.framebuffer);
            gl::PopAttrib();
            samples
        };
        samples.chunks(self.samples as usize).map(<[_]>::to_vec).collect()
    }
}
