//! Work runs when something needs it, and not otherwise.
//!
//! A shader that never ends shows whether its draw has run, because the program is told when it is cut off. With one
//! thread, nothing runs before a call waits for it.

use harness::*;

use crate::processes::{compile, launcher, scratch, succeed, wait_until};

/// Draws to the bound target with a shader that tells when it has run.
unsafe fn draw_and_tell() {
    // SAFETY: takes no pointers.
    unsafe {
        gl::Enable(gl::DEBUG_OUTPUT);
        let code = "uniform sampler2D map; void main() { float n = texture2D(map, vec2(0)).x; while (n >= 0.0) n++; gl_FragColor = vec4(n); }";
        program(PASS_THROUGH, code);
        fill(0.0);
        gl::UseProgram(0);
    }
}

fn has_run() -> bool {
    integer(gl::DEBUG_LOGGED_MESSAGES) > 0
}

fn buffer(target: u32, size: isize) -> u32 {
    let mut name = 0;
    // SAFETY: there is room for the name.
    unsafe {
        gl::GenBuffers(1, &mut name);
        gl::BindBuffer(target, name);
        gl::BufferData(target, size, std::ptr::null(), gl::DYNAMIC_DRAW);
    }
    name
}

gl_test! {
    fn a_read_waits_only_for_its_own_pass["SMALTI_THREADS" = "1", "SMALTI_LOOP_BUDGET" = "9"]() {
        let first = Target::new(8, 8, 0);
        draw_and_tell();
        let second = Target::new(8, 8, 0);
        fill(0.0);
        assert_eq!((second.pixel(1, 1), has_run()), ([1.0; 4], false));
        first.bind();
        assert_eq!((first.pixel(1, 1), has_run()), ([1.0; 4], true));
    }

    fn writes_copies_and_fences_wait_for_nothing["SMALTI_THREADS" = "1", "SMALTI_LOOP_BUDGET" = "9"]() {
        let (map, target) = (Target::new(8, 8, 0), Target::new(8, 8, 0));
        gl::BindTexture(gl::TEXTURE_2D, map.color);
        draw_and_tell();
        buffer(gl::ARRAY_BUFFER, 4 << 20);
        gl::VertexPointer(2, gl::FLOAT, 0, std::ptr::null());
        gl::EnableClientState(gl::VERTEX_ARRAY);
        gl::DrawArrays(gl::TRIANGLES, 0, 3);
        gl::BufferSubData(gl::ARRAY_BUFFER, 0, 8, [1f32; 2].as_ptr().cast());
        gl::MapBufferRange(gl::ARRAY_BUFFER, 8, 8, gl::MAP_WRITE_BIT);
        gl::UnmapBuffer(gl::ARRAY_BUFFER);
        gl::TexSubImage2D(gl::TEXTURE_2D, 0, 0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, [9u8; 4].as_ptr().cast());
        gl::CopyTexSubImage2D(gl::TEXTURE_2D, 0, 0, 0, 0, 0, 4, 4);
        gl::GenerateMipmap(gl::TEXTURE_2D);
        buffer(gl::PIXEL_PACK_BUFFER, 256);
        gl::ReadPixels(0, 0, 8, 8, gl::RGBA, gl::UNSIGNED_BYTE, std::ptr::null_mut());
        gl::FenceSync(gl::SYNC_GPU_COMMANDS_COMPLETE, 0);
        gl::Flush();
        target.clear();
        assert!(!has_run());
        let pixel = gl::MapBuffer(gl::PIXEL_PACK_BUFFER, gl::READ_ONLY).cast::<[u8; 4]>().read();
        assert_eq!((pixel, has_run()), ([255; 4], true));
    }

    fn a_pass_that_nothing_reads_is_dropped["SMALTI_THREADS" = "1", "SMALTI_LOOP_BUDGET" = "9"]() {
        let other = Target::new(8, 8, 0);
        let endings: [&dyn Fn(Target); 5] = [
            &|target| target.clear(),
            &|target| {
                target.blit_to(&other, gl::COLOR_BUFFER_BIT);
                other.clear();
                target.bind();
                target.clear();
            },
            &|target| gl::ClearTexImage(target.color, 0, gl::RGBA, gl::UNSIGNED_BYTE, std::ptr::null()),
            &|_| gl::InvalidateFramebuffer(gl::FRAMEBUFFER, 1, &gl::COLOR_ATTACHMENT0),
            &Target::delete,
        ];
        for (index, end) in endings.iter().enumerate() {
            let target = Target::new(8, 8, 0);
            gl::Finish();
            draw_and_tell();
            end(target);
            gl::Finish();
            assert!(!has_run(), "after ending {index}");
        }
    }

    fn an_invalid_picture_is_still_the_same["SMALTI_LOOP_BUDGET" = "9"]() {
        let target = Target::new(8, 8, 0);
        draw_and_tell();
        gl::InvalidateFramebuffer(gl::FRAMEBUFFER, 1, &gl::COLOR_ATTACHMENT0);
        gl::Finish();
        assert_eq!(target.pixels(), [[1.0; 4]; 64]);
    }

    fn a_flush_starts_the_work["SMALTI_THREADS" = "2"]() {
        let _target = Target::new(256, 256, 4);
        fill(0.0);
        let fence = gl::FenceSync(gl::SYNC_GPU_COMMANDS_COMPLETE, 0);
        wait_until("a worker has done it", || gl::ClientWaitSync(fence, 0, 0) == gl::ALREADY_SIGNALED);
    }

    fn a_program_that_never_waits_is_held_back["SMALTI_THREADS" = "1"]() {
        let target = Target::new(64, 64, 0);
        gl::Enable(gl::BLEND);
        gl::BlendFunc(gl::ONE, gl::ONE);
        gl::Color4ub(0, 0, 0, 0);
        let run_ahead = || (0..5000).for_each(|_| {
            gl::Rectf(-1.0, -1.0, -0.9, -0.9);
            gl::Flush();
        });
        run_ahead();
        let before = Usage::now();
        run_ahead();
        before.assert_no_growth();
        assert_eq!(target.pixel(0, 0), [0.0; 4]);
    }

    fn a_shadow_map_is_rendered_only_where_it_is_read() {
        let before = Usage::now();
        let map = Target::new(4096, 4096, 0);
        gl::DrawBuffer(gl::NONE);
        gl::Clear(gl::DEPTH_BUFFER_BIT);
        gl::Enable(gl::DEPTH_TEST);
        fill(0.5);
        let view = Target::with_format(8, 8, 0, gl::R32F);
        gl::BindTexture(gl::TEXTURE_2D, map.depth_stencil);
        program(PASS_THROUGH, "uniform sampler2D map; void main() { gl_FragColor = texture2D(map, gl_FragCoord.xy / 8.0); }");
        fill(0.0);
        view.pixels().into_iter().for_each(|pixel| assert_near([pixel[0]], [0.75]));
        assert!(Usage::now().resident_kib < before.resident_kib + (16 << 10), "the map takes 64 MiB");
    }
}

#[test]
fn the_trace_has_passes_jobs_compilations_and_the_calls_that_waited() {
    let (program, file) = (compile("tests/programs/traced.c", &["-lOSMesa"]), scratch("trace").join("trace.json"));
    succeed(launcher().arg("--trace").arg(&file).args(["sh", "-c", "cd / && $0 && $0"]).arg(program));
    let script = "import json, sys
events = json.load(open(sys.argv[1]))
print(len({event['pid'] for event in events}), *{event['cat'] + '/' + event['name'] for event in events}, sep='\\n')";
    let found = succeed(std::process::Command::new("python3").args(["-c", script]).arg(file));
    for line in
        ["2", "pass/geometry", "pass/tiles", "job/tiles", "compile/compile: fragment", "wait/wait: glReadPixels"]
    {
        assert!(found.lines().any(|found| found == line), "no {line} in:\n{found}");
    }
}
