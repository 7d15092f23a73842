//! Nothing that a program reads shows memory that it did not write.

use std::ptr::null;

use harness::*;

use crate::draws::{NOTHING, new_buffer};
use crate::storage::{created, words};

/// Leaves freed memory of every size full of ones, where the next allocations will find it.
fn litter() {
    let sizes = (4..22).flat_map(|power| [1 << power, 3 << (power - 1)]);
    std::hint::black_box(sizes.flat_map(|size| [vec![255u8; size], vec![255; size]]).collect::<Vec<_>>());
}

/// Asserts that level 0 of the bound texture is all zeros.
#[track_caller]
unsafe fn assert_blank(target: u32, format: u32) {
    let mut texels = vec![1.0f32; 1 << 16];
    let size = [gl::TEXTURE_WIDTH, gl::TEXTURE_HEIGHT, gl::TEXTURE_DEPTH].map(|pname| {
        let mut side = 0;
        // SAFETY: there is room for one value.
        unsafe { gl::GetTexLevelParameteriv(target, 0, pname, &mut side) };
        side as usize
    });
    // SAFETY: the tests' images have fewer texels than this.
    unsafe { gl::GetTexImage(target, 0, format, gl::FLOAT, texels.as_mut_ptr().cast()) };
    assert!(size[0] > 0 && texels[..size.iter().product()].iter().all(|&texel| texel == 0.0));
}

gl_test! {
    fn new_and_orphaned_buffers_are_zeros() {
        for size in [1, 100, 5000, 70_000, 3 << 20] {
            let (orphaned, fresh) = (new_buffer(gl::ARRAY_BUFFER, &vec![255u8; size]), created(gl::CreateBuffers));
            litter();
            gl::NamedBufferData(orphaned, size as isize, null(), gl::STREAM_DRAW);
            gl::NamedBufferStorage(fresh, size as isize, null(), gl::MAP_READ_BIT | gl::MAP_PERSISTENT_BIT);
            for buffer in [orphaned, fresh] {
                let mapped = gl::MapNamedBufferRange(buffer, 0, size as isize, gl::MAP_READ_BIT);
                assert!(std::slice::from_raw_parts(mapped.cast::<u8>(), size).iter().all(|&byte| byte == 0));
                gl::DeleteBuffers(1, &buffer);
            }
        }
    }

    fn what_is_invalidated_holds_its_old_contents_or_zeros() {
        let (target, buffer) = (Target::new(4, 1, 0), new_buffer(gl::ARRAY_BUFFER, &[7u32; 64]));
        gl::VertexPointer(2, gl::FLOAT, 0, null());
        gl::EnableClientState(gl::VERTEX_ARRAY);
        gl::InvalidateBufferData(buffer);
        assert_eq!(words(buffer), [7; 64]);
        // A draw that waits makes the buffer move to new storage.
        gl::DrawArrays(gl::TRIANGLES, 0, 3);
        litter();
        let mapped = gl::MapNamedBufferRange(buffer, 0, 256, gl::MAP_WRITE_BIT | gl::MAP_INVALIDATE_BUFFER_BIT);
        assert_eq!(*mapped.cast::<[u32; 64]>(), [0; 64]);
        gl::InvalidateTexImage(target.color, 0);
        gl::InvalidateFramebuffer(gl::FRAMEBUFFER, 1, &gl::COLOR_ATTACHMENT0);
        assert_eq!(target.pixels(), [NOTHING; 4]);
    }

    fn a_texture_defined_without_pixels_is_zeros_whatever_it_held() {
        let (ones, _source) = (vec![1.0f32; 1 << 16], Target::new(1, 1, 0));
        let formats = [(gl::RGBA8, gl::RED), (gl::R32F, gl::RED), (gl::COMPRESSED_RG_RGTC2, gl::RED), (gl::DEPTH_COMPONENT24, gl::DEPTH_COMPONENT)];
        for (target, (internal, format)) in [gl::TEXTURE_2D, gl::TEXTURE_CUBE_MAP_NEGATIVE_Y].into_iter().flat_map(|target| formats.map(|pair| (target, pair))) {
            let define = |pixels: *const f32| gl::TexImage2D(target, 0, internal as i32, 100, 100, 0, format, gl::FLOAT, pixels.cast());
            litter();
            define(null());
            assert_blank(target, format);
            define(ones.as_ptr());
            define(null());
            assert_blank(target, format);
            define(ones.as_ptr());
            gl::CopyTexImage2D(target, 0, internal, 5, 5, 100, 100, 0);
            assert_blank(target, format);
        }
        for target in [gl::TEXTURE_3D, gl::TEXTURE_2D_ARRAY] {
            litter();
            gl::TexImage3D(target, 0, gl::RGBA16F as i32, 30, 30, 30, 0, gl::RED, gl::FLOAT, null());
            assert_blank(target, gl::RED);
        }
    }

    fn new_renderbuffers_are_zeros_in_every_sample() {
        for samples in [0, 4, 16] {
            let resolved = Target::new(100, 70, 0);
            let (framebuffer, renderbuffers) = (created(gl::CreateFramebuffers), [0; 2].map(|_| created(gl::CreateRenderbuffers)));
            gl::BindFramebuffer(gl::FRAMEBUFFER, framebuffer);
            for round in 0..2 {
                litter();
                let parts = [(gl::RGBA8, gl::COLOR_ATTACHMENT0), (gl::DEPTH24_STENCIL8, gl::DEPTH_STENCIL_ATTACHMENT)];
                for (renderbuffer, (format, point)) in renderbuffers.into_iter().zip(parts) {
                    gl::NamedRenderbufferStorageMultisample(renderbuffer, samples, format, 100, 70);
                    gl::FramebufferRenderbuffer(gl::FRAMEBUFFER, point, gl::RENDERBUFFER, renderbuffer);
                }
                if round == 0 {
                    resolved.clear();
                    gl::Rectf(-0.9, -0.9, 0.77, 0.77);
                    gl::Finish();
                }
            }
            let buffers = gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT;
            gl::BlitNamedFramebuffer(framebuffer, resolved.framebuffer, 0, 0, 100, 70, 0, 0, 100, 70, buffers, gl::NEAREST);
            resolved.bind();
            assert!(resolved.pixels().iter().all(|&pixel| pixel == NOTHING));
            assert!(resolved.depths().iter().all(|depth| depth[0] == 0.0));
        }
    }

    fn queries_that_counted_nothing_are_zero() {
        let (_target, mut queries) = (Target::new(4, 1, 0), [0; 2]);
        litter();
        gl::CreateQueries(gl::SAMPLES_PASSED, 2, queries.as_mut_ptr());
        for draws in [true, false] {
            gl::BeginQuery(gl::SAMPLES_PASSED, queries[1]);
            draws.then(|| fill(0.0));
            gl::EndQuery(gl::SAMPLES_PASSED);
        }
        for query in queries {
            let mut result = u64::MAX;
            gl::GetQueryObjectui64v(query, gl::QUERY_RESULT, &mut result);
            assert_eq!(result, 0);
        }
    }
}
