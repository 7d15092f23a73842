//! Frames that create and delete every kind of object, with shaders and state that never repeat, hold no more memory
//! at the end than after the warm-up. `ci/soak` runs 100,000.

use std::ptr::null;

use harness::*;

/// Long enough for the caches to have been full.
const WARM_UP: u32 = 1200;
const MAX_MAPPINGS: usize = 4096;

/// One object, for the length of `body`.
unsafe fn with(create: unsafe fn(i32, *mut u32), delete: unsafe fn(i32, *const u32), body: impl FnOnce(u32)) {
    let mut name = 0;
    unsafe { create(1, &mut name) };
    body(name);
    unsafe { delete(1, &name) };
}

unsafe fn draw_with_new_shader(frame: u32) {
    let fragment = format!(
        "#version 150 compatibility
        uniform sampler2D image{frame};
        void main() {{ gl_FragColor = texture(image{frame}, gl_FragCoord.xy / {frame}.5); }}"
    );
    unsafe {
        let program = program(PASS_THROUGH, &fragment);
        gl::DeleteProgram(program);
        let corners = [-1f32, -1.0, 3.0, -1.0, -1.0, 3.0];
        gl::BufferData(gl::ARRAY_BUFFER, 24 + 16 * (frame % 999) as isize, null(), gl::STREAM_DRAW);
        gl::BufferSubData(gl::ARRAY_BUFFER, 0, 24, corners.as_ptr().cast());
        gl::VertexAttribPointer(0, 2, gl::FLOAT, gl::FALSE, 0, null());
        gl::EnableVertexAttribArray(0);
        gl::DrawArrays(gl::TRIANGLES, 0, 3);
        gl::UseProgram(0);
    }
}

/// Each bit of `choice` changes the generated shaders or the blend, and so the kernels.
unsafe fn draw_with_new_state(choice: u32) {
    let switches = [gl::FOG, gl::TEXTURE_2D, gl::TEXTURE_GEN_S, gl::TEXTURE_GEN_T, gl::NORMALIZE, gl::COLOR_MATERIAL];
    let factors = [gl::ONE, gl::SRC_COLOR, gl::DST_COLOR, gl::SRC_ALPHA, gl::DST_ALPHA, gl::CONSTANT_COLOR, gl::ZERO];
    unsafe {
        gl::PushAttrib(gl::ALL_ATTRIB_BITS);
        let chosen =
            switches.into_iter().chain(gl::LIGHT0..=gl::LIGHT7).zip(0..).filter(|(_, bit)| choice >> bit & 1 == 1);
        chosen.map(|(switch, _)| switch).chain([gl::LIGHTING, gl::BLEND]).for_each(|switch| gl::Enable(switch));
        let [a, b, c, d] = [14, 17, 20, 23].map(|shift| factors[(choice >> shift) as usize % factors.len()]);
        gl::BlendFuncSeparate(a, b, c, d);
        let list = gl::GenLists(1);
        gl::NewList(list, gl::COMPILE);
        gl::Rectf(-0.7, -0.6, 0.3, 0.8);
        gl::EndList();
        gl::CallList(list);
        gl::DeleteLists(list, 1);
        gl::PopAttrib();
    }
}

unsafe fn frame(number: u32) {
    let choice = number.wrapping_mul(0x9e37_79b9) >> 3;
    let target = Target::new(8 + (choice % 70) as i32, 12, [0, 4, 8][number as usize % 3]);
    unsafe {
        with(gl::GenTextures, gl::DeleteTextures, |texture| {
            gl::BindTexture(gl::TEXTURE_2D, texture);
            gl::TexStorage2D(gl::TEXTURE_2D, 3, gl::RGBA8, 4 + (choice % 61) as i32, 16);
            gl::ClearTexImage(texture, 0, gl::RGBA, gl::UNSIGNED_BYTE, [0u8, 255, 0, 255].as_ptr().cast());
            gl::GenerateMipmap(gl::TEXTURE_2D);
            gl::ObjectLabel(gl::TEXTURE, texture, -1, c"a label".as_ptr());
            with(gl::GenVertexArrays, gl::DeleteVertexArrays, |array| {
                gl::BindVertexArray(array);
                with(gl::GenBuffers, gl::DeleteBuffers, |buffer| {
                    gl::BindBuffer(gl::ARRAY_BUFFER, buffer);
                    with(gl::GenSamplers, gl::DeleteSamplers, |sampler| {
                        gl::BindSampler(0, sampler);
                        draw_with_new_shader(number);
                    });
                });
            });
            with(gl::GenQueries, gl::DeleteQueries, |query| {
                gl::BeginQuery(gl::SAMPLES_PASSED, query);
                draw_with_new_state(choice);
                gl::EndQuery(gl::SAMPLES_PASSED);
            });
        });
        with(gl::CreateRenderbuffers, gl::DeleteRenderbuffers, |it| gl::NamedRenderbufferStorage(it, gl::R8, 99, 99));
        with(gl::CreateTransformFeedbacks, gl::DeleteTransformFeedbacks, |_| {});
        with(gl::CreateProgramPipelines, gl::DeleteProgramPipelines, |_| {});
        gl::DeleteSync(gl::FenceSync(gl::SYNC_GPU_COMMANDS_COMPLETE, 0));
    }
    assert_eq!(target.resolved()[0], [0.0, 1.0, 0.0, 1.0], "in frame {number}");
    target.delete();
    expect_error(gl::NO_ERROR);
}

gl_test! {
    fn memory_is_flat_after_the_warm_up() {
        let frames = std::env::var("SOAK_FRAMES").map_or(WARM_UP + 600, |text| text.parse().unwrap());
        // Caches fill and empty, so the peaks of two stretches are compared.
        let peak_of = |numbers: std::ops::Range<u32>| {
            renew_time_cap();
            let usages = numbers.filter_map(|number| {
                frame(number);
                (number % 8 == 0).then(Usage::now)
            });
            usages.reduce(Usage::max).unwrap()
        };
        let warm = peak_of(0..WARM_UP);
        let stretches = (WARM_UP..frames).step_by(WARM_UP as usize).map(|first| peak_of(first..frames.min(first + WARM_UP)));
        let later = stretches.reduce(Usage::max).unwrap();
        println!("the most in the warm-up: {warm:?}\nthe most up to frame {frames}: {later:?}");
        // Cached kernels lie between the holes that others left, so their mappings merge less and less, up to a bound.
        later.assert_within(Usage { mappings: MAX_MAPPINGS, ..warm });
    }
}
