//! Random sequences of passes, copies, updates and reads. Recorded as a graph, they must give what they do when each is
//! done at once, with a query around it that keeps its work from being dropped, deferred or sifted.

use std::hash::{DefaultHasher, Hash, Hasher};

use harness::*;
use proptest::prelude::*;

use super::steps::{Dice, STEPS};
use super::world::World;

/// A row of [`STEPS`], and the seed of its arguments.
#[derive(Clone, Copy)]
struct Step(usize, u32);

impl std::fmt::Debug for Step {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}({})", STEPS[self.0].0, self.1)
    }
}

fn hash(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    bytes.hash(&mut hasher);
    hasher.finish()
}

/// What each step saw, and then all that there is at the end.
fn run(world: &mut World, steps: &[Step], at_once: bool) -> Vec<(String, u64)> {
    let (mut seen, mut query) = (Vec::new(), 0);
    world.start_anew();
    // SAFETY: there is room for the name, and the steps pass what each function asks for.
    unsafe {
        gl::GenQueries(1, &mut query);
        for (index, &step @ Step(row, seed)) in steps.iter().enumerate() {
            if at_once {
                gl::BeginQuery(gl::PRIMITIVES_GENERATED, query);
            }
            seen.push((format!("step {index}, {step:?}"), hash(&STEPS[row].2(world, &mut Dice::new(seed)))));
            if at_once {
                gl::EndQuery(gl::PRIMITIVES_GENERATED);
                gl::Finish();
            }
            assert_eq!(gl::GetError(), gl::NO_ERROR, "in {step:?}");
        }
        gl::DeleteQueries(1, &query);
    }
    seen.extend(world.contents().into_iter().map(|(name, bytes)| (name, hash(&bytes))));
    seen
}

fn check_sequences() {
    let rows: Vec<usize> = STEPS.iter().enumerate().flat_map(|(row, step)| vec![row; step.1]).collect();
    let step = (prop::sample::select(rows), any::<u32>().no_shrink()).prop_map(|(row, seed)| Step(row, seed));
    // A sequence is about as much work as ten of the model's cases.
    let (mut runner, world) = (super::runner(10), std::cell::RefCell::new(World::new()));
    let outcome = runner.run(&prop::collection::vec(step, 1..80), |steps| {
        renew_time_cap();
        let [expected, found] = [true, false].map(|at_once| run(&mut world.borrow_mut(), &steps, at_once));
        let difference = expected.iter().zip(&found).find(|(expected, found)| expected != found);
        prop_assert!(difference.is_none(), "{} differs", difference.unwrap().0.0);
        Ok(())
    });
    outcome.unwrap();
}

gl_test! {
    fn on_one_thread_they_give_what_they_do_at_once["SMALTI_THREADS" = "1"]() {
        check_sequences();
    }

    fn on_several_threads_they_give_what_they_do_at_once["SMALTI_THREADS" = "4"]() {
        check_sequences();
    }
}
