//! The host's floating-point traps and rounding mode change no pixel, and stay as they are.
#![cfg(target_arch = "x86_64")]

use std::arch::asm;

use harness::*;

use crate::gallery;

const STANDARD: u32 = 0x1f80;
const EXCEPTION_FLAGS: u32 = 0x3f;

/// Sets the SSE control register, and returns its old mode.
fn swap_mode(new: u32) -> u32 {
    let mut old = 0u32;
    // SAFETY: both operands are words. The code that runs meanwhile computes only exact results.
    unsafe { asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &mut old, in(reg) &new) };
    old & !EXCEPTION_FLAGS
}

/// The context and the workers are made in that mode too.
fn draws_the_gallery_in(mode: u32) {
    swap_mode(mode);
    let _context = Context::compatibility();
    gallery::check_all();
    // Shaders flush denormals, whether the host does or not.
    let target = Target::with_format(1, 1, 0, gl::R32F);
    program(PASS_THROUGH, "void main() { gl_FragColor = vec4(gl_FragCoord.x * 1e-30 * 1e-9); }");
    fill(0.0);
    assert_eq!(target.pixel(0, 0)[0].to_bits(), 0);
    // SAFETY: takes no pointers.
    unsafe {
        gl::Rotatef(f32::NAN, 0.0, 0.0, 0.0);
        gl::DepthRange(1e300, 1e-300);
        gl::Rectf(0.0, 1e-42, f32::INFINITY, f32::MAX);
        gl::RasterPos2f(f32::NAN, 0.0);
        gl::Finish();
    }
    assert_eq!(swap_mode(STANDARD), mode);
    expect_error(gl::NO_ERROR);
}

gl_test! {
    fn with_every_trap_on() {
        draws_the_gallery_in(0);
    }

    fn rounding_up() {
        draws_the_gallery_in(STANDARD | 0x4000);
    }

    fn rounding_down() {
        draws_the_gallery_in(STANDARD | 0x2000);
    }

    fn rounding_to_zero_and_flushing_denormals() {
        draws_the_gallery_in(STANDARD | 0x6000 | 0x8040);
    }

    fn the_standard_mode_is_put_back_too() {
        draws_the_gallery_in(STANDARD);
    }
}
