//! Constructors and function calls (GLSL 3.30 §5.4, §6.1).

use super::Checker;
use super::scope::{ONE_NAME_SPACE, Symbol};
use super::types::check_size;
use crate::builtins::functions::{self as builtins, Implementation, Overload};
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::Gate;
use crate::hir::{Arguments, BinaryOp, Direction, Effect, ExprId, ExprKind, FunctionId, Parameter, Storage};
use crate::syntax::ast::{self, TypeKind, TypeSpecifier};
use crate::types::{Numeric, Type};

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
        if let (TypeKind::Named(name), []) = (callee.kind, callee.dimensions) {
            match self.declared(name) {
                Some(Symbol::Struct(_)) => {}
                Some(_) if self.allows(ONE_NAME_SPACE) => fail!(position, "`{name}` is not a function here"),
                _ if name.starts_with("gl_") => {}
                _ => return self.function_call(name, arguments, position),
            }
        }
        let ty = self.specified_type(callee)?;
        self.construct(ty, arguments, position)
    }

    fn construct(&mut self, mut ty: Type, mut arguments: Arguments, position: Position) -> Result<ExprId> {
        if arguments.is_empty() {
            fail!(position, "the constructor of `{ty}` needs arguments");
        }
        if let Type::Array(element, length @ None) = &mut ty {
            check_size(u64::from(element.components()) * arguments.len() as u64, position)?;
            *length = Some(arguments.len() as u32);
        }
        let parts: Vec<&Type> = match &ty {
            Type::Numeric(numeric) => {
                self.check_numeric_constructor(*numeric, &arguments, position).map(|()| Vec::new())?
            }
            Type::Struct(structure) if !ty.contains_sampler() => {
                structure.fields.iter().map(|field| &field.ty).collect()
            }
            Type::Array(element, Some(length)) if !ty.contains_sampler() => vec![&**element; *length as usize],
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
                return self.require(Gate::since(120), position, "making a matrix from a matrix");
            }
            given += source.components();
        }
        if given > 1 && given < target.components() {
            fail!(position, "the constructor of `{ty}` needs {} components, not {given}", target.components());
        }
        Ok(())
    }

    /// Picks the overload that matches exactly, or else the only one that matches after conversions.
    fn choose<'p, T>(&self, candidates: impl Iterator<Item = (T, &'p [Parameter])>, arguments: &[ExprId]) -> Choice<T> {
        let mut choice = Choice::None;
        for (candidate, parameters) in candidates.filter(|(_, parameters)| parameters.len() == arguments.len()) {
            let pairs = || parameters.iter().zip(arguments.iter().map(|&argument| self.ty(argument)));
            let fits = |(parameter, given): (&Parameter, &Type)| {
                (parameter.direction == Direction::Out || self.converts(given, &parameter.ty))
                    && (parameter.direction == Direction::In || self.converts(&parameter.ty, given))
            };
            if pairs().all(|(parameter, given)| parameter.ty == *given) {
                return Choice::Exact(candidate);
            } else if pairs().all(fits) {
                choice = if matches!(choice, Choice::None) { Choice::Converted(candidate) } else { Choice::Ambiguous };
            }
        }
        choice
    }

    fn function_call(&mut self, name: &'a str, arguments: Arguments, position: Position) -> Result<ExprId> {
        let declared = self.overloads.get(name).map_or(&[][..], Vec::as_slice);
        let own = self.choose(declared.iter().map(|&id| (id, &self.unit[id].parameters[..])), &arguments);
        if let Choice::Exact(id) = own {
            return self.user_call(id, arguments, position);
        }
        // GLSL 1.20 §4.2: a function hides the built-in ones of its name. Later shaders often overload them instead.
        let hidden = !declared.is_empty() && !self.allows(Gate::since(130));
        let overloads = if hidden {
            Vec::new()
        } else {
            builtins::overloads(name, arguments.first().map(|&first| self.ty(first)), self.stage())
        };
        let candidates = || overloads.iter().map(|overload| (overload, &overload.parameters[..]));
        let builtin = self.choose(candidates().filter(|(overload, _)| self.allows(overload.gate)), &arguments);
        let call = || {
            format!(
                "{name}({})",
                arguments.iter().map(|&argument| self.ty(argument).to_string()).collect::<Vec<_>>().join(", ")
            )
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
    fn pass(&mut self, parameters: &[Parameter], arguments: &mut Arguments, position: Position) -> Result<()> {
        for (parameter, argument) in parameters.iter().zip(arguments) {
            match parameter.direction {
                Direction::In => *argument = self.coerce(*argument, &parameter.ty),
                Direction::Out | Direction::InOut => self.write(*argument, position)?,
            }
        }
        Ok(())
    }

    fn user_call(&mut self, id: FunctionId, mut arguments: Arguments, position: Position) -> Result<ExprId> {
        self.pass(&self.unit[id].parameters.clone(), &mut arguments, position)?;
        self.body.calls.push(id);
        Ok(self.add_expr(ExprKind::Call(id, arguments), self.unit[id].result.clone(), Effect::Any, &[]))
    }

    fn builtin_call(&mut self, overload: &Overload, mut arguments: Arguments, position: Position) -> Result<ExprId> {
        self.pass(&overload.parameters, &mut arguments, position)?;
        match overload.implementation {
            Implementation::FixedTransform => {
                let (matrix, vertex) =
                    (self.name("gl_ModelViewProjectionMatrix", position)?, self.name("gl_Vertex", position)?);
                return self.binary(BinaryOp::Multiply, matrix, vertex, position);
            }
            Implementation::Interpolate => self.check_interpolant(arguments[0], position)?,
            Implementation::Texture(call) => {
                call.offset_argument(arguments.len())
                    .map_or(Ok(()), |at| self.check_texel_offset(arguments[at], position))?;
            }
            _ => {}
        }
        let effect = match overload.foldable {
            true if self.allows(Gate::since(120)) => Effect::Constant,
            true => Effect::Pure,
            false => Effect::Any,
        };
        Ok(self.add_expr(
            ExprKind::Builtin(overload.implementation, arguments.clone()),
            overload.result.clone(),
            effect,
            &arguments,
        ))
    }

    /// ARB_gpu_shader5: the first argument of `interpolateAt*`.
    fn check_interpolant(&self, argument: ExprId, position: Position) -> Result<()> {
        if self.root_variable(argument).is_none_or(|id| self.unit[id].storage != Storage::Input) {
            fail!(position, "only an input, or an element of one, can be interpolated");
        } else if matches!(self.unit[argument].kind, ExprKind::Swizzle(..)) {
            self.require(Gate::since(440), position, "interpolating a swizzle")?;
        }
        Ok(())
    }

    fn check_texel_offset(&mut self, offset: ExprId, position: Position) -> Result<()> {
        let range = self.limits.min_texel_offset..=self.limits.max_texel_offset;
        match self.constant(offset, position)? {
            None => fail!(position, "a texel offset must be a constant expression"),
            Some(bits) if bits.iter().all(|&bits| range.contains(&(bits as i32))) => Ok(()),
            Some(_) => fail!(position, "a texel offset must be from {} to {}", range.start(), range.end()),
        }
    }
}
