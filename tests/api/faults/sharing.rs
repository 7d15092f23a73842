//! Contexts on several threads that use and change the same objects at once. What they draw is undefined, but they
//! must not deadlock, touch freed memory or lose their context.

use std::ffi::{c_char, c_void};
use std::ptr::null;
use std::sync::Barrier;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use harness::*;

use crate::draws::new_buffer;
use crate::storage::created;

const SIDE: i32 = 128;

/// Runs `body` `rounds` times on each of two threads, which are told apart by its argument and share with `owner`.
fn race(owner: &Context, rounds: usize, body: impl Fn(usize) + Sync) {
    let (contexts, start) = ([owner.sharing(), owner.sharing()], Barrier::new(2));
    owner.make_current();
    std::thread::scope(|scope| {
        for (side, context) in contexts.iter().enumerate() {
            let (start, body) = (&start, &body);
            scope.spawn(move || {
                context.make_current();
                start.wait();
                for _ in 0..rounds {
                    body(side);
                    // SAFETY: takes no arguments.
                    assert_ne!(unsafe { gl::GetError() }, gl::CONTEXT_LOST);
                }
                Context::release();
            });
        }
    });
    let target = Target::new(1, 1, 0);
    fill(0.0);
    assert_eq!(target.pixel(0, 0), [1.0; 4]);
}

/// This thread's of two things, and then the other's.
fn sides<T: Copy>(pair: [T; 2], side: usize) -> (T, T) {
    (pair[side], pair[1 - side])
}

static MESSAGES: AtomicU32 = AtomicU32::new(0);

/// Uses the objects whose failure it is told of, which would hang if the driver still had them locked.
extern "system" fn meddle(_: u32, _: u32, _: u32, _: u32, _: i32, _: *const c_char, objects: *mut c_void) {
    MESSAGES.fetch_add(1, Relaxed);
    // SAFETY: the parameter points to the three names.
    unsafe {
        let [buffer, shader, program] = *objects.cast::<[u32; 3]>();
        gl::NamedBufferData(buffer, 4, null(), gl::STATIC_DRAW);
        gl::ShaderSource(shader, 1, &c"wrong".as_ptr(), null());
        gl::ProgramParameteri(program, gl::PROGRAM_SEPARABLE, 1);
        gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_BASE_LEVEL, 0);
    }
}

gl_test! {
    fn buffers_are_copied_in_opposite_directions_while_they_change_size() {
        let owner = Context::compatibility();
        let buffers = [0; 2].map(|_| new_buffer(gl::ARRAY_BUFFER, &[0u8; 4096]));
        race(&owner, 20_000, |side| {
            let (own, other) = sides(buffers, side);
            gl::NamedBufferData(own, 4096, null(), gl::STREAM_DRAW);
            gl::CopyNamedBufferSubData(other, own, 0, 0, 4096);
            gl::CopyNamedBufferSubData(other, other, 0, 2048, 2048);
            gl::NamedBufferData(own, 16, null(), gl::STREAM_DRAW);
            gl::TexBuffer(gl::TEXTURE_BUFFER, gl::R8, other);
            gl::GetTexLevelParameteriv(gl::TEXTURE_BUFFER, 0, gl::TEXTURE_WIDTH, &mut 0);
        });
    }

    fn framebuffers_have_the_same_images_in_opposite_order() {
        let owner = Context::compatibility();
        for samples in [0, 4] {
            let targets = [0; 2].map(|_| Target::new(64, 64, samples));
            for (target, other) in targets.iter().zip(targets.iter().rev()) {
                gl::NamedFramebufferTexture(target.framebuffer, gl::COLOR_ATTACHMENT1, other.color, 0);
                gl::NamedFramebufferDrawBuffers(target.framebuffer, 2, [gl::COLOR_ATTACHMENT0, gl::COLOR_ATTACHMENT1].as_ptr());
            }
            race(&owner, 30_000, |side| {
                targets[side].bind();
                gl::Clear(gl::COLOR_BUFFER_BIT);
                gl::Finish();
            });
        }
    }

    fn images_are_copied_sampled_and_drawn_to_in_opposite_directions() {
        let owner = Context::compatibility();
        for (samples, kind, sampler) in [(0, gl::TEXTURE_2D, "sampler2D"), (4, gl::TEXTURE_2D_MULTISAMPLE, "sampler2DMS")] {
            let targets = [0; 2].map(|_| Target::new(SIDE, 8, samples));
            let fetch = format!("#version 150\nuniform {sampler} t; out vec4 c; void main() {{ c = texelFetch(t, ivec2(gl_FragCoord), 0); }}");
            let program = try_program(&[(gl::VERTEX_SHADER, PASS_THROUGH), (gl::FRAGMENT_SHADER, &fetch)]).unwrap();
            race(&owner, 200, |side| {
                let (own, other) = sides(targets.each_ref(), side);
                own.bind();
                gl::UseProgram(program);
                gl::BindTexture(kind, other.color);
                gl::Rectf(-0.9, -0.9, 0.77, 0.77);
                gl::CopyImageSubData(other.color, kind, 0, 0, 0, 0, own.color, kind, 0, 0, 0, 0, SIDE, 8, 1);
                gl::CopyImageSubData(own.color, kind, 0, 0, 0, 0, own.color, kind, 0, 1, 0, 0, SIDE - 1, 8, 1);
                other.blit_to(own, gl::COLOR_BUFFER_BIT | gl::DEPTH_BUFFER_BIT);
                own.blit_to(own, gl::COLOR_BUFFER_BIT);
            });
        }
    }

    fn a_texture_is_redefined_and_deleted_under_another_contexts_draws() {
        let owner = Context::compatibility();
        let (framebuffer, size) = (created(gl::CreateFramebuffers), AtomicU32::new(0));
        race(&owner, 1500, |side| {
            let (own, other) = sides([100, 101], side);
            let width = 1 + size.fetch_add(7, Relaxed) as i32 % SIDE;
            gl::BindTexture(gl::TEXTURE_2D, own);
            gl::TexImage2D(gl::TEXTURE_2D, 0, gl::RGBA8 as i32, width, 3, 0, gl::RGBA, gl::UNSIGNED_BYTE, null());
            gl::GenerateMipmap(gl::TEXTURE_2D);
            gl::BindFramebuffer(gl::FRAMEBUFFER, framebuffer);
            gl::FramebufferTexture(gl::FRAMEBUFFER, gl::COLOR_ATTACHMENT0, own, 0);
            gl::Viewport(0, 0, SIDE, 3);
            gl::BindTexture(gl::TEXTURE_2D, other);
            gl::Enable(gl::TEXTURE_2D);
            gl::Rectf(-1.0, -1.0, 1.0, 1.0);
            gl::CopyTexSubImage2D(gl::TEXTURE_2D, 0, 0, 0, 0, 0, width, 3);
            gl::GetTexImage(gl::TEXTURE_2D, 0, gl::RGBA, gl::UNSIGNED_BYTE, [0u32; 3 * SIDE as usize].as_mut_ptr().cast());
            gl::DeleteTextures((width % 4 == 0).into(), &other);
        });
    }

    fn views_of_one_storage_are_made_written_and_deleted_at_once() {
        let (owner, mut textures) = (Context::compatibility(), [0; 2]);
        gl::CreateTextures(gl::TEXTURE_2D, 2, textures.as_mut_ptr());
        textures.into_iter().for_each(|texture| gl::TextureStorage2D(texture, 2, gl::COMPRESSED_RED_RGTC1, 16, 16));
        race(&owner, 2000, |side| {
            let ((own, other), view) = (sides(textures, side), created(gl::GenTextures));
            gl::TextureView(view, gl::TEXTURE_2D, other, gl::COMPRESSED_SIGNED_RED_RGTC1, 0, 2, 0, 1);
            gl::CopyImageSubData(own, gl::TEXTURE_2D, 0, 0, 0, 0, view, gl::TEXTURE_2D, 0, 0, 0, 0, 16, 16, 1);
            gl::GenerateTextureMipmap(own);
            gl::DeleteTextures(1, &view);
        });
    }

    fn programs_are_relinked_and_deleted_under_another_contexts_pipelines() {
        let (owner, target) = (Context::compatibility(), Target::new(1, 1, 0));
        let shaders = [0; 2].map(|_| gl::CreateShader(gl::FRAGMENT_SHADER));
        let programs = [0; 2].map(|_| AtomicU32::new(gl::CreateProgram()));
        race(&owner, 150, |side| {
            let (own, other) = sides([0, 1].map(|at| programs[at].load(Relaxed)), side);
            let pipeline = created(gl::CreateProgramPipelines);
            gl::ShaderSource(shaders[0], 1, &c"uniform vec4 c; vec4 f(); void main() { gl_FragColor = c + f(); }".as_ptr(), null());
            gl::ShaderSource(shaders[1], 1, &c"vec4 f() { return vec4(0); }".as_ptr(), null());
            gl::CompileShader(shaders[side]);
            [side, 1 - side].into_iter().for_each(|at| gl::AttachShader(own, shaders[at]));
            gl::ProgramParameteri(own, gl::PROGRAM_SEPARABLE, 1);
            [own, other].into_iter().for_each(|program| gl::LinkProgram(program));
            gl::BindProgramPipeline(pipeline);
            gl::UseProgramStages(pipeline, gl::FRAGMENT_SHADER_BIT, other);
            gl::ActiveShaderProgram(pipeline, own);
            gl::ProgramUniform4f(other, 0, 1.0, 1.0, 1.0, 1.0);
            target.bind();
            gl::Rectf(-1.0, -1.0, 1.0, 1.0);
            gl::DeleteProgram(programs[side].swap(gl::CreateProgram(), Relaxed));
            gl::DeleteProgramPipelines(1, &pipeline);
        });
    }

    fn a_debug_callback_finds_no_object_locked() {
        let objects = [created(gl::CreateBuffers), gl::CreateShader(gl::VERTEX_SHADER), gl::CreateProgram()];
        let [buffer, shader, program] = objects;
        gl::Enable(gl::DEBUG_OUTPUT);
        gl::DebugMessageCallback(Some(meddle), objects.as_ptr().cast());
        gl::NamedBufferSubData(buffer, 100, 4, null());
        gl::CompileShader(shader);
        [0; 2].into_iter().for_each(|_| gl::AttachShader(program, shader));
        gl::LinkProgram(program);
        gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_BASE_LEVEL, -1);
        assert_eq!(MESSAGES.load(Relaxed), 5);
        expect_error(gl::INVALID_VALUE);
    }

    fn objects_that_refer_to_one_another_are_freed_with_their_contexts() {
        let live = || {
            let owner = Context::compatibility();
            let (_other, target) = (owner.sharing(), Target::new(256, 256, 0));
            gl::TextureView(created(gl::GenTextures), gl::TEXTURE_2D, target.color, gl::R32F, 0, 1, 0, 1);
            gl::TexBuffer(gl::TEXTURE_BUFFER, gl::R8, new_buffer(gl::ARRAY_BUFFER, &vec![0u8; 1 << 18]));
            let program = gl::CreateShaderProgramv(gl::FRAGMENT_SHADER, 1, &c"void main() { gl_FragColor = gl_Color; }".as_ptr());
            let pipeline = created(gl::CreateProgramPipelines);
            gl::UseProgramStages(pipeline, gl::ALL_SHADER_BITS, program);
            gl::BindProgramPipeline(pipeline);
            gl::UseProgram(program);
            gl::DeleteProgram(program);
            gl::NewList(1, gl::COMPILE_AND_EXECUTE);
            gl::Rectf(0.0, 0.0, 0.1, 0.1);
            gl::CallList(1);
            gl::EndList();
            gl::PushAttrib(gl::ALL_ATTRIB_BITS);
            gl::PushClientAttrib(gl::CLIENT_ALL_ATTRIB_BITS);
            expect_error(gl::NO_ERROR);
            Context::release();
        };
        (0..3).for_each(|_| live());
        let before = Usage::now();
        (0..40).for_each(|_| live());
        before.assert_no_growth();
    }

    fn the_cache_of_fixed_function_shaders_is_bounded() {
        let _target = Target::new(1, 1, 0);
        gl::Enable(gl::LIGHTING);
        // Without a draw nothing is rasterized, but each state gets its shader.
        let visit = |states: std::ops::Range<u32>| {
            for state in states {
                let caps = (0..8).map(|light| gl::LIGHT0 + light).chain([gl::NORMALIZE, gl::COLOR_MATERIAL, gl::CLIP_PLANE0]);
                caps.zip(0..).for_each(|(cap, bit)| if state >> bit & 1 == 1 { gl::Enable(cap) } else { gl::Disable(cap) });
                gl::DrawArrays(gl::POINTS, 0, 0);
            }
        };
        let start = Usage::now().heap_kib;
        visit(0..256);
        let for_each_256 = Usage::now().heap_kib - start;
        visit(256..600);
        assert!(Usage::now().heap_kib < start + for_each_256);
    }
}
