//! The front end through its public interface: what it accepts, what it refuses and why, and what it computes.

mod constants;
mod errors;
mod linking;
mod source;
mod versions;

use smalti_glsl::{Environment, Error, Limits, LinkOptions, Program, Shader, Stage};

fn compile(stage: Stage, source: impl AsRef<[u8]>) -> Result<Shader, Error> {
    smalti_glsl::compile(stage, source.as_ref(), &Environment::complete(), &Limits::default())
}

fn link_with(options: &LinkOptions, sources: &[(Stage, &str)]) -> Result<Program, Error> {
    let shaders = sources.iter().map(|&(stage, source)| compile(stage, source)).collect::<Result<Vec<_>, _>>()?;
    smalti_glsl::link(&shaders.iter().collect::<Vec<_>>(), options, &Limits::default(), |_| 16)
}

fn link(sources: &[(Stage, &str)]) -> Result<Program, Error> {
    link_with(&LinkOptions::default(), sources)
}

/// Checks that `outcome` is an error whose line in the log contains `expected`.
#[track_caller]
fn assert_fails<T>(outcome: Result<T, Error>, expected: &str) {
    let Err(error) = outcome else { panic!("accepted, but `{expected}` was expected") };
    assert!(error.to_string().contains(expected), "got `{error}`, but `{expected}` was expected");
}
