//! Random triangles under random state, compared sample by sample with a model that shares no code with the driver.
//! This is what shows that compressed samples, hierarchical tests and deferred shading lose nothing. [`sequences`] shows the
//! same of the order in which recorded work is done.
//!
//! `REFERENCE_CASES` sets the number of cases for each back end, and `REFERENCE_SEED` chooses other ones.

mod case;
mod driver;
mod interval;
mod model;
mod sequences;
mod steps;
mod world;

use std::cell::Cell;

use harness::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestRunner};

use self::case::{Case, Step};
use self::driver::Driver;
use self::interval::Interval;
use self::model::{Model, rounded};

fn setting(name: &str, default: u32) -> u32 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}

/// For cases that each count as `weight`.
fn runner(weight: u32) -> TestRunner {
    TestRunner::new(Config {
        cases: setting("REFERENCE_CASES", 200).div_ceil(weight),
        rng_seed: RngSeed::Fixed(setting("REFERENCE_SEED", 1).into()),
        max_shrink_iters: 1500 / weight,
        failure_persistence: None,
        ..Config::default()
    })
}

/// Each pixel of a resolve is the average of its samples.
fn check_resolve(case: &Case, model: &Model, pixels: &[[f32; 4]]) -> TestCaseResult {
    let count = case.samples.max(1);
    for (index, (pixel, samples)) in pixels.iter().zip(model.samples.chunks(count as usize)).enumerate() {
        let share = Interval::exact(1.0 / f64::from(count));
        let average = [0, 1, 2, 3].map(|channel| {
            let sum = samples.iter().fold(Interval::exact(0), |sum, sample| sum + sample.color[channel] * share);
            rounded(case.format, sum)
        });
        let agrees = average.iter().zip(pixel).all(|(bounds, &value)| bounds.contains(value));
        let is_undecided = samples.iter().any(|sample| sample.is_undecided);
        prop_assert!(agrees || is_undecided, "pixel {index} resolves to {pixel:?}, not {average:?}");
    }
    Ok(())
}

/// Takes both through the steps, from the initial state and back to it.
fn run_steps(driver: &Driver, model: &mut Model, steps: &[Step]) -> TestCaseResult {
    let mut counts = Vec::new();
    // SAFETY: takes no pointers.
    unsafe {
        gl::PushAttrib(gl::ALL_ATTRIB_BITS);
        for step in steps {
            match step {
                Step::Draw(draw) => counts.extend(driver.draw(draw).zip(model.draw(draw))),
                Step::Clear(clear) => {
                    driver.clear(clear);
                    model.clear(clear);
                }
                Step::Finish => gl::Finish(),
            }
        }
        gl::PopAttrib();
    }
    prop_assert!(counts.iter().all(|(found, expected)| found == expected), "samples passed, and expected: {counts:?}");
    Ok(())
}

/// Gives the number of samples, and of those that the model could not decide.
fn check(driver: &Driver, case: &Case) -> Result<[usize; 2], TestCaseError> {
    let target = Target::with_format(case.size[0], case.size[1], case.samples, case.format);
    let mut model = Model::new(case, &target.positions());
    run_steps(driver, &mut model, &case.steps)?;
    let (pixels, found) = (target.resolved(), driver.read(&target));
    target.delete();
    for (index, (found, expected)) in found.iter().zip(&model.samples).enumerate() {
        let agrees = expected.color.iter().zip(found.color).all(|(bounds, value)| bounds.contains(value))
            && expected.depth.bounds.contains(found.depth)
            && expected.stencil == found.stencil;
        let (pixel, number) = model.locate(index);
        prop_assert!(agrees || expected.is_undecided, "sample {number} of {pixel:?} is {found:?}, not {expected:?}");
    }
    check_resolve(case, &model, &pixels)?;
    Ok([found.len(), model.samples.iter().filter(|sample| sample.is_undecided).count()])
}

gl_test! {
    on backends;

    fn every_sample_agrees_with_the_model["SMALTI_MAX_SAMPLES" = "64"]() {
        let mut runner = runner(1);
        let (driver, totals) = (Driver::new(), Cell::new([0; 2]));
        let outcome = runner.run(&case::case(), |case| {
            let ([samples, undecided], [all, all_undecided]) = (check(&driver, &case)?, totals.get());
            totals.set([all + samples, all_undecided + undecided]);
            Ok(())
        });
        if let Err(proptest::test_runner::TestError::Fail(reason, case)) = &outcome {
            panic!("{reason}\nin {case:?}");
        }
        outcome.unwrap();
        let [samples, undecided] = totals.get();
        assert!(undecided * 100 <= samples, "the model left {undecided} of {samples} samples undecided");
    }
}
