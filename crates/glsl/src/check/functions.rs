//! Function prototypes and definitions (GLSL 3.30 §6.1).

use super::Checker;
use super::layout::{Layout, Subject};
use super::scope::{ONE_NAME_SPACE, Symbol, check_not_reserved};
use super::statements::Enclosing;
use crate::builtins::functions as builtins;
use crate::diagnostic::{Result, fail};
use crate::dialect::{Dialect, feature};
use crate::hir::{Direction, Function, FunctionId, Parameter, Statement, Storage, Variable, VariableId};
use crate::limits::MAX_COMPONENTS;
use crate::syntax::ast::{self, Name, Qualifiers, StorageKeyword};
use crate::types::{Kinds, Type};

impl<'a> Checker<'a> {
    pub(super) fn function(&mut self, function: &ast::Function<'a>) -> Result<()> {
        let Name { text, position } = function.name;
        check_not_reserved(function.name)?;
        self.count_declaration(position)?;
        if function.body.is_some() || self.unit.dialect.version != 110 {
            self.require_global_scope(position, "a function's declaration")?;
        }
        match self.declared_here(text) {
            Some(Symbol::Variable(_)) if !self.allows(ONE_NAME_SPACE) => {}
            Some(_) => fail!(position, "`{text}` is already declared, and not as a function"),
            None => {}
        }
        let result = self.qualified_type(&function.qualifiers, &function.result)?;
        let layout = match function.qualifiers.subroutine {
            Some([_, ..]) => self.layout(&function.qualifiers, Storage::Private, Subject::Subroutine)?,
            _ => self.layout(&function.qualifiers, Storage::Private, Subject::Member)?,
        };
        if (Qualifiers { subroutine: None, layout: &[], ..function.qualifiers }).has_any() {
            fail!(function.qualifiers.position, "a return type can have no qualifier but a precision");
        } else if result.is_unsized() {
            fail!(position, "the array that `{text}` returns needs a size");
        } else if result.contains_opaque() {
            fail!(position, "`{text}` cannot return a `{result}`, which is opaque");
        } else if result.contains(Kinds::ARRAY) && self.unit.dialect.es && !self.allows(feature::ES3) {
            fail!(position, "returning an array needs GLSL ES 3.00");
        } else if text == "main" && (result != Type::Void || !function.parameters.is_empty()) {
            fail!(position, "`main` must be declared as `void main()`");
        }
        let (parameters, arguments): (Vec<_>, Vec<_>) =
            function.parameters.iter().map(|parameter| self.parameter(parameter)).collect::<Result<_>>()?;
        let mut declared = Function {
            name: text.into(),
            position,
            result_precision: self.precision(&function.qualifiers, &result),
            result,
            parameters,
            arguments,
            body: None,
            is_subroutine_type: matches!(function.qualifiers.subroutine, Some([])),
            implements: Vec::new(),
            subroutine_index: layout.index,
        };
        if declared.is_subroutine_type != function.body.is_none() && function.qualifiers.subroutine.is_some() {
            fail!(position, "a subroutine type has no body, and a subroutine needs one");
        } else if declared.is_subroutine_type {
            let name = declared.name.clone();
            self.subroutine_types.insert(name.clone(), FunctionId(self.unit.functions.len()));
            self.unit.functions.push(declared);
            return self.declare(function.name, Symbol::Struct(Type::Subroutine(name)));
        }
        for &ty in function.qualifiers.subroutine.unwrap_or_default() {
            self.count_lookup(declared.parameters.len(), position)?;
            declared.implements.push(self.implemented_type(ty, &declared)?);
        }
        self.check_not_builtin(&declared)?;
        let id = self.declare_function(function.name, declared, function.body.is_some())?;
        function.body.map_or(Ok(()), |statements| self.function_body(id, function, statements))
    }

    /// Checks that `function` fits the subroutine type `name`.
    fn implemented_type(&self, Name { text, position }: Name, function: &Function) -> Result<std::sync::Arc<str>> {
        match self.subroutine_types.get(text).map(|&id| &self.unit[id]) {
            Some(ty) if (&ty.result, &ty.parameters) == (&function.result, &function.parameters) => Ok(ty.name.clone()),
            Some(_) => fail!(position, "`{}` does not match the subroutine type `{text}`", function.name),
            None => fail!(position, "`{text}` is not a subroutine type"),
        }
    }

    /// GLSL ES 3.20 §6.1: built-in functions cannot be redefined, nor from 3.00 on overloaded.
    fn check_not_builtin(&self, function: &Function) -> Result<()> {
        let (dialect, first) =
            (&Dialect { is_lenient: false, ..self.unit.dialect }, function.parameters.first().map(|first| &first.ty));
        let redefines = || {
            let mut overloads = builtins::overloads(&function.name, first, dialect).into_iter();
            overloads.any(|builtin| dialect.allows(builtin.gate) && function.same_overload(&builtin.parameters))
        };
        if dialect.es && (redefines() || dialect.allows(feature::ES3) && builtins::is_builtin(&function.name, dialect))
        {
            fail!(function.position, "`{}` is a built-in function", function.name);
        }
        Ok(())
    }

    fn parameter(&mut self, parameter: &ast::Variables<'a>) -> Result<(Parameter, VariableId)> {
        let (qualifiers, position) = (&parameter.qualifiers, parameter.qualifiers.position);
        let direction = match qualifiers.storage {
            _ if qualifiers.has_varying() || !qualifiers.layout.is_empty() || qualifiers.subroutine.is_some() => None,
            None | Some(StorageKeyword::In) => Some(Direction::In),
            Some(StorageKeyword::Out) => Some(Direction::Out),
            Some(StorageKeyword::InOut) => Some(Direction::InOut),
            _ => None,
        };
        self.count_declaration(position)?;
        let Some(direction) = direction else {
            fail!(position, "a parameter can only be `const`, `in`, `out` or `inout`")
        };
        let mut ty = self.qualified_type(qualifiers, &parameter.ty)?;
        let declarator = parameter.declarators.first();
        ty = self.with_dimensions(ty, declarator.map_or(&[], |it| it.dimensions), MAX_COMPONENTS, position)?;
        if ty == Type::Void {
            fail!(position, "`void` must be the only thing in a parameter list");
        } else if ty.is_unsized() {
            fail!(position, "an array parameter needs a size");
        } else if declarator.is_some_and(|declarator| declarator.initializer.is_some()) {
            fail!(position, "a parameter cannot have a default value");
        } else if direction != Direction::In && (qualifiers.constant || ty.contains_opaque()) {
            fail!(position, "an `out` or `inout` parameter cannot be `const` or opaque");
        } else if direction != Direction::In && ty.is_array() {
            self.require(feature::ARRAY_VALUES.es(100), position, "an array as an `out` or `inout` parameter")?;
        }
        let name = declarator.map_or("", |declarator| declarator.name.text);
        let variable = Variable { read_only: qualifiers.constant, ..Variable::new(name, ty.clone(), Storage::Local) };
        let variable = self.decorate(variable, qualifiers, &Layout::default())?;
        Ok((Parameter { ty, direction }, self.add_variable(variable)))
    }

    /// Adds an overload, or matches an earlier declaration of it.
    fn declare_function(&mut self, name: Name<'a>, new: Function, defines: bool) -> Result<FunctionId> {
        let Name { text, position } = name;
        self.count_lookup(self.overloads.get(text).map_or(0, Vec::len) * (1 + new.parameters.len()), position)?;
        let overloads = self.overloads.entry(text).or_default();
        let Some(&id) = overloads.iter().find(|&&id| self.unit[id].same_overload(&new.parameters)) else {
            if overloads.iter().any(|&other| !(self.unit[other].implements.is_empty() && new.implements.is_empty())) {
                fail!(position, "the subroutine `{text}` cannot be overloaded");
            }
            let id = FunctionId(self.unit.functions.len());
            overloads.push(id);
            self.unit.functions.push(new);
            return Ok(id);
        };
        let old = &self.unit[id];
        let qualifiers = |&id: &VariableId| (self.unit[id].read_only, self.unit[id].decorations.memory);
        let same_qualifiers = old.arguments.iter().map(qualifiers).eq(new.arguments.iter().map(qualifiers));
        if old.result != new.result {
            fail!(position, "`{text}` was declared at {} to return `{}`", old.position, old.result);
        } else if old.result_precision != new.result_precision {
            fail!(position, "`{text}` was declared at {} with another precision", old.position);
        } else if old.parameters != new.parameters || !same_qualifiers {
            fail!(position, "`{text}` was declared at {} with other parameter qualifiers", old.position);
        } else if defines && old.body.is_some() {
            fail!(position, "`{text}` is already defined at {}", old.position);
        } else if !defines && old.body.is_none() && self.unit.dialect.version == 100 {
            fail!(position, "`{text}` is already declared at {}", old.position);
        } else if defines {
            self.unit[id] = new;
        }
        Ok(id)
    }

    fn function_body(
        &mut self,
        id: FunctionId,
        function: &ast::Function<'a>,
        statements: &[ast::Statement<'a>],
    ) -> Result<()> {
        let prologue = std::mem::take(&mut self.body);
        self.enclosing = Enclosing { function: Some(id), ..Enclosing::default() };
        self.scoped(|checker| {
            for (index, parameter) in function.parameters.iter().enumerate() {
                match parameter.declarators.first() {
                    Some(named) => checker.declare(named.name, Symbol::Variable(checker.unit[id].arguments[index]))?,
                    // GLSL ES 3.00 §4.2.3 has such definitions among its examples.
                    None if checker.allows(feature::ES3) => {}
                    None => fail!(parameter.ty.position, "a parameter needs a name in a function's definition"),
                }
            }
            match checker.unit.dialect.version {
                // GLSL ES 1.00 §4.2.2 alone gives the body a scope of its own.
                100 => checker.scoped(|checker| checker.statements(statements)),
                _ => checker.statements(statements),
            }
        })?;
        let mut body = std::mem::replace(&mut self.body, prologue);
        let returns = std::mem::take(&mut self.enclosing).returns;
        if returns == 0 && self.unit[id].result != Type::Void {
            fail!(
                function.name.position,
                "`{}` must return a `{}`, but has no `return`",
                function.name.text,
                self.unit[id].result
            );
        }
        body.returns_early = returns > u32::from(matches!(body.statements.last(), Some(Statement::Return(_))));
        self.unit[id].body = Some(body);
        Ok(())
    }
}
