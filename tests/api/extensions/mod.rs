//! The behaviour and the errors of extensions that no version of OpenGL has taken in.

mod aliases;
mod direct_state;
mod es;
mod include;
mod language;
mod longs;

use harness::*;

use crate::names::generated;

/// The colour of a fragment shader with this whole source, in a context of any kind.
#[track_caller]
fn color_of(source: &str) -> [f32; 4] {
    let version = source.lines().next().filter(|line| line.starts_with("#version")).unwrap_or("");
    let input =
        if matches!(version, "" | "#version 110" | "#version 120" | "#version 100") { "attribute" } else { "in" };
    program(&format!("{version}\n{input} vec4 corner; void main() {{ gl_Position = corner; }}"), source);
    drawn()
}

/// The colour that the program in use draws, whose attribute 0 is the position.
fn drawn() -> [f32; 4] {
    static CORNERS: [f32; 6] = [-1.0, -1.0, 4.0, -1.0, -1.0, 4.0];
    let mut pixel = [0.0f32; 4];
    bind_new_pixel(gl::RGBA32F, 0);
    // SAFETY: there are three corners, and room for one pixel.
    unsafe {
        gl::VertexAttribPointer(0, 2, gl::FLOAT, gl::FALSE, 0, CORNERS.as_ptr().cast());
        gl::EnableVertexAttribArray(0);
        gl::DrawArrays(gl::TRIANGLES, 0, 3);
        gl::ReadPixels(0, 0, 1, 1, gl::RGBA, gl::FLOAT, pixel.as_mut_ptr().cast());
    }
    pixel
}

/// Binds a new framebuffer of one pixel, without touching any texture, and gives its name.
fn bind_new_pixel(format: u32, samples: i32) -> u32 {
    // SAFETY: takes no pointers.
    unsafe {
        let (framebuffer, renderbuffer) = (generated(gl::GenFramebuffers), generated(gl::GenRenderbuffers));
        gl::BindFramebuffer(gl::FRAMEBUFFER, framebuffer);
        gl::BindRenderbuffer(gl::RENDERBUFFER, renderbuffer);
        gl::RenderbufferStorageMultisample(gl::RENDERBUFFER, samples, format, 1, 1);
        gl::FramebufferRenderbuffer(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, gl::RENDERBUFFER, renderbuffer);
        gl::Viewport(0, 0, 1, 1);
        framebuffer
    }
}

/// Why a fragment shader is refused.
#[track_caller]
fn refusal(source: &str) -> String {
    try_program(&[(gl::FRAGMENT_SHADER, source)]).unwrap_err()
}

/// Gives the bound 2D texture one texel, without mipmaps.
unsafe fn one_texel<T>(internalformat: u32, format: u32, ty: u32, texel: &[T]) {
    // SAFETY: the caller gives a whole texel.
    unsafe {
        gl::TexImage2D(gl::TEXTURE_2D, 0, internalformat as i32, 1, 1, 0, format, ty, texel.as_ptr().cast());
        gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MIN_FILTER, gl::NEAREST as i32);
        gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MAG_FILTER, gl::NEAREST as i32);
    }
}

/// The middle of the 2D texture of unit 0.
fn sampled() -> [f32; 4] {
    color_of("#version 100\nuniform sampler2D s; void main() { gl_FragColor = texture2D(s, vec2(0.5)); }")
}
