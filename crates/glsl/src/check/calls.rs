//! Constructors and function calls (GLSL 3.30 §5.4, §6.1).

use std::rc::Rc;

use super::Checker;
use super::scope::{ONE_NAME_SPACE, Symbol};
use super::types::check_size;
use crate::builtins::functions::{self as builtins, Overload};
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Dialect, Extension, Gate, feature};
use crate::hir::{Arguments, Direction, Effect, ExprId, ExprKind, FunctionId, MemoryAccess, Parameter, Storage};
use crate::syntax::ast::{self, Dimensions, TypeKind, TypeSpecifier};
use crate::types::{Base, Numeric, Type};

/// The most arguments whose types an error gives.
const LISTED_ARGUMENTS: usize = 32;

/// The outcome of overload resolution.
enum Choice<T> {
    Exact(T),
    Converted(T),
    Ambiguous,
    None,
}

impl<'a> Checker<'a> {
    pub(super) fn call(&mut self, callee: &TypeSpecifier<'a>, arguments: &[ast::Expr<'a>]) -> Result<ExprId> {
        let position = callee.position;
        let arguments: Arguments = arguments.iter().map(|argument| self.expression(argument)).collect::<Result<_>>()?;
        if let TypeKind::Named(name) = callee.kind
            && matches!(self.declared(name), Some(&Symbol::Variable(id)) if self.unit[id].storage == Storage::Subroutine)
        {
            return self.dispatch(name, callee.dimensions, arguments, position);
        }
        if let (TypeKind::Named(name), []) = (callee.kind, callee.dimensions) {
            match self.declared(name) {
                Some(Symbol::Struct(_)) => {}
                Some(_) if self.allows(ONE_NAME_SPACE) => fail!(position, "`{name}` is not a function here"),
                _ if name.starts_with("gl_") => {}
                _ => return self.function_call(name, arguments, position),
            }
        }
        let ty = self.specified_type(callee)?;
        if ty.is_array() {
            self.require(feature::ARRAY_VALUES, position, "an array's constructor")?;
        }
        self.construct(ty, arguments, position)
    }

    pub(super) fn construct(&mut self, mut ty: Type, mut arguments: Arguments, position: Position) -> Result<ExprId> {
        if arguments.is_empty() {
            fail!(position, "the constructor of `{ty}` needs arguments");
        }
        if ty.is_unsized() {
            ty = ty.sized_like(&self.ty(arguments[0]).clone().array(Some(arguments.len() as u32)));
        }
        check_size(ty.words().into(), position)?;
        let parts: Vec<&Type> = match &ty {
            Type::Numeric(numeric) => {
                self.check_numeric_constructor(*numeric, &arguments, position).map(|()| Vec::new())?
            }
            Type::Struct(structure) if !ty.contains_opaque() => {
                structure.fields.iter().map(|field| &field.ty).collect()
            }
            Type::Array(element, Some(length)) if !ty.contains_opaque() => vec![&**element; *length as usize],
            _ => fail!(position, "`{ty}` has no constructor"),
        };
        if !parts.is_empty() && parts.len() != arguments.len() {
            fail!(position, "the constructor of `{ty}` takes {} arguments, not {}", parts.len(), arguments.len());
        }
        for (argument, part) in arguments.iter_mut().zip(parts) {
            *argument = self.convert(*argument, part, position, format_args!("construct `{ty}`"))?;
        }
        Ok(self.add_expr(ExprKind::Construct(arguments.clone()), ty, Effect::Constant, &arguments))
    }

    fn check_numeric_constructor(&self, target: Numeric, arguments: &[ExprId], position: Position) -> Result<()> {
        let ty = Type::Numeric(target);
        let mut given = 0;
        for &argument in arguments {
            let Some(source) = self.ty(argument).numeric() else {
                fail!(position, "`{ty}` cannot be made from `{}`", self.ty(argument))
            };
            if given >= target.components() {
                fail!(position, "the constructor of `{ty}` has too many arguments");
            } else if source.is_matrix() && target.is_matrix() {
                if arguments.len() > 1 {
                    fail!(position, "a matrix must be the only argument of a matrix constructor");
                }
                return self.require(Gate::since(120).es(100), position, "making a matrix from a matrix");
            }
            given += source.components();
        }
        if given > 1 && given < target.components() {
            fail!(position, "the constructor of `{ty}` needs {} components, not {given}", target.components());
        }
        Ok(())
    }

    /// Picks the overload that matches exactly, or else the only or the best one that matches after conversions.
    fn choose<'p, T>(&self, candidates: impl Iterator<Item = (T, &'p [Parameter])>, arguments: &[ExprId]) -> Choice<T> {
        let mut viable = Vec::new();
        for (candidate, parameters) in candidates.filter(|(_, parameters)| parameters.len() == arguments.len()) {
            let pairs = || parameters.iter().zip(arguments.iter().map(|&argument| self.ty(argument)));
            let fits = |(parameter, given): (&Parameter, &Type)| {
                (parameter.direction == Direction::Out || self.converts(given, &parameter.ty))
                    && (parameter.direction == Direction::In || self.converts(&parameter.ty, given))
            };
            if pairs().all(|(parameter, given)| parameter.ty == *given) {
                return Choice::Exact(candidate);
            } else if pairs().all(fits) {
                let conversions = pairs().map(|(parameter, given)| match parameter.direction {
                    Direction::Out => (&parameter.ty, given),
                    _ => (given, &parameter.ty),
                });
                viable.push((candidate, conversions.collect::<Vec<_>>()));
            }
        }
        let ranks = self.allows(feature::INTEGER_CONVERSIONS.or(Extension::Fp64).or(Extension::Int64));
        let somewhere = |a: usize, b: usize| viable[a].1.iter().zip(&viable[b].1).any(|(&a, &b)| is_better(a, b));
        let beats = |a: usize, b: usize| a == b || ranks && somewhere(a, b) && !somewhere(b, a);
        // If one beats all the others, it wins its way through the list.
        let winner = (0..viable.len()).reduce(|best, next| if beats(next, best) { next } else { best });
        match winner.filter(|&best| (0..viable.len()).all(|other| beats(best, other))) {
            Some(best) => Choice::Converted(viable.swap_remove(best).0),
            None if viable.is_empty() => Choice::None,
            None => Choice::Ambiguous,
        }
    }

    fn builtin_overloads(&mut self, name: &'a str, first_argument: Option<ExprId>) -> Rc<[Overload]> {
        // Other types select no overloads of their own, and there is no end of them.
        let first = first_argument.map(|first| self.ty(first).clone()).filter(|ty| !ty.is_aggregate());
        let found = self.builtin_overloads.entry((name, first));
        found
            .or_insert_with_key(|(_, first)| builtins::overloads(name, first.as_ref(), &self.unit.dialect).into())
            .clone()
    }

    fn function_call(&mut self, name: &'a str, arguments: Arguments, position: Position) -> Result<ExprId> {
        self.count_lookup(2 * self.overloads.get(name).map_or(0, Vec::len) * (1 + arguments.len()), position)?;
        let declared = self.overloads.get(name).map_or(&[][..], Vec::as_slice);
        let own = self.choose(declared.iter().map(|&id| (id, &self.unit[id].parameters[..])), &arguments);
        if let Choice::Exact(id) = own {
            return self.user_call(id, arguments, position);
        }
        // GLSL 1.20 §4.2: a function hides the built-in ones of its name. Later shaders often overload them instead.
        let hidden = !declared.is_empty() && !self.allows(Gate::since(130).es(100));
        let overloads = if hidden { Rc::default() } else { self.builtin_overloads(name, arguments.first().copied()) };
        let candidates = || overloads.iter().map(|overload| (overload, &overload.parameters[..]));
        let builtin = self.choose(candidates().filter(|(overload, _)| self.allows(overload.gate)), &arguments);
        if !matches!(builtin, Choice::Exact(_)) {
            let lenient = Dialect { is_lenient: true, ..self.unit.dialect };
            let tolerated =
                candidates().filter(|(overload, _)| lenient.allows(overload.gate) && !self.allows(overload.gate));
            self.missed_function.update(|missed| missed || !matches!(self.choose(tolerated, &arguments), Choice::None));
        }
        let call = || {
            let types = arguments.iter().take(LISTED_ARGUMENTS).map(|&argument| self.ty(argument).to_string());
            let rest = (arguments.len() > LISTED_ARGUMENTS).then(|| "...".into());
            format!("{name}({})", types.chain(rest).collect::<Vec<_>>().join(", "))
        };
        match (own, builtin) {
            (Choice::Converted(id), _) => self.user_call(id, arguments, position),
            (_, Choice::Exact(overload)) | (Choice::None, Choice::Converted(overload)) => {
                self.builtin_call(overload, arguments, position)
            }
            (Choice::None, Choice::None) => match self.choose(candidates(), &arguments) {
                Choice::Exact(overload) => {
                    fail!(position, "`{}` needs {}", call(), overload.gate.missing(&self.unit.dialect))
                }
                _ => match crate::syntax::keywords::requirement(name, &self.unit.dialect) {
                    Some(requirement) => fail!(position, "`{name}` needs {requirement}"),
                    None => fail!(position, "no function matches `{}`", call()),
                },
            },
            _ => fail!(position, "the call `{}` is ambiguous", call()),
        }
    }

    /// Converts the arguments that are passed in, and checks that the others can be written.
    pub(super) fn pass(
        &mut self,
        parameters: &[Parameter],
        arguments: &mut Arguments,
        position: Position,
    ) -> Result<()> {
        for (parameter, argument) in parameters.iter().zip(arguments) {
            match parameter.direction {
                Direction::In => *argument = self.coerce(*argument, &parameter.ty),
                Direction::Out | Direction::InOut => self.write(*argument, position)?,
            }
            if parameter.direction == Direction::Out {
                self.excuse_read(*argument);
            }
        }
        Ok(())
    }

    /// The same for a function of the shader's, whose parameters must keep the memory qualifiers of images.
    fn pass_to(&mut self, id: FunctionId, arguments: &mut Arguments, position: Position) -> Result<()> {
        for (&parameter, &argument) in self.unit[id].arguments.iter().zip(&*arguments) {
            let image =
                self.root_variable(argument).map(|id| &self.unit[id]).filter(|_| self.ty(argument).image().is_some());
            let mut kept = self.unit[parameter].decorations.memory;
            if self.allows(Gate::since(420).es(310)) {
                kept |= MemoryAccess::RESTRICT;
            }
            if let Some(image) = image.filter(|image| !kept.contains(image.decorations.memory)) {
                fail!(position, "the parameter lacks a memory qualifier that `{}` has", image.name);
            }
        }
        self.body.calls.push(id);
        self.pass(&self.unit[id].parameters.clone(), arguments, position)
    }

    fn user_call(&mut self, id: FunctionId, mut arguments: Arguments, position: Position) -> Result<ExprId> {
        self.pass_to(id, &mut arguments, position)?;
        Ok(self.add_expr(ExprKind::Call(id, arguments), self.unit[id].result.clone(), Effect::Any, &[]))
    }

    /// A call through a subroutine uniform, whose `dimensions` are its subscripts (GLSL 4.60 §6.1.2).
    fn dispatch(
        &mut self,
        name: &'a str,
        dimensions: Dimensions<'a>,
        mut arguments: Arguments,
        position: Position,
    ) -> Result<ExprId> {
        let mut selector = self.name(name, position)?;
        for index in dimensions {
            let Some(index) = index else { fail!(position, "`{name}` needs an index between its brackets") };
            selector = self.element(selector, index, position)?;
        }
        let Type::Subroutine(ty) = self.ty(selector).clone() else {
            fail!(position, "a `{}` cannot be called", self.ty(selector))
        };
        self.count_lookup(ty.len(), position)?;
        let id = self.subroutine_types[&ty];
        if let Choice::None = self.choose([((), &self.unit[id].parameters[..])].into_iter(), &arguments) {
            fail!(position, "the arguments do not match the subroutine type `{}`", self.unit[id].name);
        }
        self.pass_to(id, &mut arguments, position)?;
        Ok(self.add_expr(ExprKind::Dispatch(id, selector, arguments), self.unit[id].result.clone(), Effect::Any, &[]))
    }
}

/// Whether the first of two conversions, each a pair of types from and to, is the better (GLSL 4.60 §6.1).
fn is_better(first: (&Type, &Type), second: (&Type, &Type)) -> bool {
    let rank = |(from, to): (&Type, &Type)| match (from.numeric(), to.numeric()) {
        (Some(from), Some(to)) if from != to => Some((from.base, to.base)),
        _ => None,
    };
    match (rank(first), rank(second)) {
        (_, None) => false,
        (None, _) => true,
        (Some((Base::Float, _)), Some((from, _))) => from != Base::Float,
        (Some((_, Base::Float)), Some((from, Base::Double))) => from.is_integer(),
        _ => false,
    }
}
