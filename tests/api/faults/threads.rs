//! Many threads, with contexts of their own or shared ones, and callers with small stacks.

use harness::*;

use crate::gallery::{self, GALLERY};

/// Runs `body` on `count` threads at once, each with its number and a new context.
fn on_threads(count: usize, context: impl Fn() -> Context + Sync, body: impl Fn(usize) + Sync) {
    let start = std::sync::Barrier::new(count);
    std::thread::scope(|scope| {
        for number in 0..count {
            let (context, start, body) = (&context, &start, &body);
            scope.spawn(move || {
                let _context = context();
                start.wait();
                body(number);
                expect_error(gl::NO_ERROR);
                Context::release();
            });
        }
    });
}

/// Binds a new framebuffer with these colour textures, all drawn to.
fn framebuffer_of(textures: &[u32]) -> u32 {
    let (mut framebuffer, points) = (0, [gl::COLOR_ATTACHMENT0, gl::COLOR_ATTACHMENT1]);
    // SAFETY: there is room for the name, and there are as many points as are named.
    unsafe {
        gl::CreateFramebuffers(1, &mut framebuffer);
        gl::BindFramebuffer(gl::FRAMEBUFFER, framebuffer);
        points.iter().zip(textures).for_each(|(&point, &it)| gl::FramebufferTexture(gl::FRAMEBUFFER, point, it, 0));
        gl::DrawBuffers(textures.len() as i32, points.as_ptr());
    }
    framebuffer
}

gl_test! {
    fn each_with_its_own_context["SMALTI_THREADS" = "3"]() {
        on_threads(2 * GALLERY.len(), Context::compatibility, |number| GALLERY[number / 2].check());
    }

    fn all_in_one_share_group["SMALTI_THREADS" = "3"]() {
        let group = Context::compatibility();
        on_threads(2 * GALLERY.len(), || group.sharing(), |number| GALLERY[number / 2].check());
    }

    fn drawing_to_the_same_textures_in_opposite_orders() {
        let (group, targets) = (Context::compatibility(), [0, 0].map(|samples| Target::new(16, 16, samples)));
        gl::Finish();
        on_threads(4, || group.sharing(), |number| {
            framebuffer_of(&[targets[number % 2].color, targets[1 - number % 2].color]);
            gl::ClearColor(1.0, 1.0, 1.0, 1.0);
            for _ in 0..20_000 {
                gl::Clear(gl::COLOR_BUFFER_BIT);
                gl::Finish();
            }
        });
        assert_eq!(targets[1].pixels(), [[1.0; 4]; 256]);
    }

    fn fetching_samples_that_another_context_resolves() {
        let (group, source) = (Context::compatibility(), Target::new(64, 64, 4));
        gl::Rectf(-0.9, -0.77, 0.83, 0.6);
        let (samples, resolved) = (source.colors(), source.resolved());
        on_threads(2, || group.sharing(), |number| {
            let own = Target { framebuffer: framebuffer_of(&[source.color]), ..source };
            for _ in 0..[20, 200][number] {
                assert!(if number == 0 { own.colors() == samples } else { own.resolved() == resolved });
            }
        });
    }

    fn a_small_stack_draws_the_gallery["SMALTI_THREADS" = "1", "SMALTI_MAX_SAMPLES" = "64"]() {
        let at_64_samples = GALLERY[0].draw_with(64);
        on_small_stack(|| {
            let _context = Context::compatibility();
            gallery::check_all();
            assert!(GALLERY[0].draw_with(64) == at_64_samples);
        });
    }

    fn a_small_stack_runs_deeply_nested_code_from_deeply_nested_lists["SMALTI_THREADS" = "1", "SMALTI_MAX_SAMPLES" = "64"]() {
        on_small_stack(|| {
            let (_context, target) = (Context::compatibility(), Target::new(4, 4, 64));
            let nest: String = (0..200).map(|depth| format!("for (int i = 0; i < n; i++) if (n > -{depth}) ")).collect();
            program(PASS_THROUGH, &format!("uniform int n; void main() {{ {nest} gl_FragColor = vec4(1.0); }}"));
            gl::Uniform1i(uniform("n"), 1);
            let (lists, depth) = (gl::GenLists(64), integer(gl::MAX_LIST_NESTING) as u32);
            for list in lists..lists + depth {
                gl::NewList(list, gl::COMPILE);
                if list == lists {
                    // Changing the draw buffer is enough to make the innermost list render.
                    for buffer in [gl::NONE, gl::COLOR_ATTACHMENT0, gl::NONE, gl::COLOR_ATTACHMENT0] {
                        gl::DrawBuffer(buffer);
                        fill(0.0);
                    }
                } else {
                    gl::CallList(list - 1);
                }
                gl::EndList();
            }
            gl::CallList(lists + depth - 1);
            assert_eq!(target.resolved(), [[1.0; 4]; 16]);
        });
    }
}
