//! Smalti's GLSL front end: from the bytes of a shader to [`smalti_ir::shader`].
//!
//! [`compile`] decodes, preprocesses, parses and checks one shader. [`link`] joins compiled shaders, lays out their
//! interfaces, and lowers each stage to IR with every function inlined. Both stop at the first error.

#![forbid(unsafe_code)]

mod builtins;
mod check;
mod diagnostic;
mod dialect;
mod extensions;
mod hir;
mod includes;
mod limits;
mod link;
mod lower;
mod preprocess;
mod source;
mod stack;
mod syntax;
mod types;

pub use builtins::variables::{FixedAttribute, FixedVarying};
pub use diagnostic::{Error, Position};
pub use dialect::{ES_VERSIONS, Environment, Stage, Stages, VERSIONS};
pub use hir::InputPrimitive;
pub use includes::{Includes, locate};
pub use limits::{Limits, ResourceLimits, StageLimits};
pub use link::interface::*;
pub use link::{LinkOptions, connect, link, mismatch};
pub use syntax::ast::{Interpolation, Sampling};
pub use types::{Base, Dimension, Field, Numeric, Sampler, Struct, Type};

use preprocess::Included;

/// A compiled shader, ready to be linked any number of times.
pub struct Shader {
    unit: hir::Unit,
    /// Lines for the info log; usually empty.
    pub warnings: String,
    /// The strings that it included: enough to compile it again.
    pub included: Includes,
}

impl Shader {
    pub fn stage(&self) -> Stage {
        self.unit.dialect.stage
    }
}

/// Compiles one shader.
///
/// Drivers have some built-in functions in more versions than the specifications do, such as `abs(int)` in GLSL 1.20.
/// They would change the meaning of valid shaders, so a shader gets them only if it fails without, having called one.
pub fn compile(stage: Stage, source: &[u8], environment: &Environment, limits: &Limits) -> Result<Shader, Error> {
    compile_including(stage, source, &Includes::default(), environment, limits)
}

/// The same for a shader that may use `#include`.
pub fn compile_including(
    stage: Stage,
    source: &[u8],
    includes: &Includes,
    environment: &Environment,
    limits: &Limits,
) -> Result<Shader, Error> {
    let text = source::decode(source)?;
    let compile = |included: &mut Included| {
        let arena = bumpalo::Bump::new();
        let preprocessed = preprocess::preprocess(&text, stage, environment, includes, included, &arena)?;
        let declarations = syntax::parse(preprocessed.tokens, preprocessed.dialect, &arena)?;
        let (dialect, missed_function) = (preprocessed.dialect, std::cell::Cell::new(false));
        let check =
            |dialect| check::check(&declarations, dialect, preprocessed.all_invariant, limits, &missed_function);
        let unit = match check(dialect) {
            Err(_) if missed_function.get() => check(dialect::Dialect { is_lenient: true, ..dialect }),
            outcome => outcome,
        }?;
        let included =
            Includes { strings: std::mem::take(&mut included.strings).into(), search: includes.search.clone() };
        Ok(Shader { unit, warnings: preprocessed.warnings, included })
    };
    run_pass(|| {
        let mut included = Included::default();
        compile(&mut included).map_err(|error| included.explain(error))
    })
}

/// The tokens that the parser would get from one shader, with a space after each.
pub fn preprocess(stage: Stage, source: &[u8], environment: &Environment) -> Result<String, Error> {
    let text = source::decode(source)?;
    run_pass(|| {
        let (arena, includes) = (bumpalo::Bump::new(), Includes::default());
        let preprocessed =
            preprocess::preprocess(&text, stage, environment, &includes, &mut Included::default(), &arena)?;
        Ok(preprocessed.tokens.iter().flat_map(|token| [token.text, " "]).collect())
    })
}

/// Runs a recursive pass, and keeps its error to a length that suits a log.
fn run_pass<T>(pass: impl Fn() -> Result<T, Error>) -> Result<T, Error> {
    stack::run(pass).map_err(Error::shortened)
}
