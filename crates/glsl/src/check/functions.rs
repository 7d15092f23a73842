//! Function prototypes and definitions (GLSL 3.30 §6.1).

use super::Checker;
use super::scope::{ONE_NAME_SPACE, Symbol, check_not_reserved};
use super::statements::Enclosing;
use crate::diagnostic::{Result, fail};
use crate::dialect::feature;
use crate::hir::{Direction, Function, FunctionId, Parameter, Statement, Storage, Variable, VariableId};
use crate::syntax::ast::{self, Name, StorageKeyword};
use crate::types::Type;

impl<'a> Checker<'a> {
    pub(super) fn function(&mut self, function: &ast::Function<'a>) -> Result<()> {
        let Name { text, position } = function.name;
        check_not_reserved(function.name)?;
        if function.body.is_some() || self.unit.dialect.version > 110 {
            self.require_global_scope(position, "a function's declaration")?;
        }
        match self.declared_here(text) {
            Some(Symbol::Variable(_)) if !self.allows(ONE_NAME_SPACE) => {}
            Some(_) => fail!(position, "`{text}` is already declared, and not as a function"),
            None => {}
        }
        let result = self.qualified_type(&function.qualifiers, &function.result)?;
        if function.qualifiers.has_any() {
            fail!(function.qualifiers.position, "a return type can have no qualifier but a precision");
        } else if result.is_unsized() {
            fail!(position, "the array that `{text}` returns needs a size");
        } else if result.contains_sampler() {
            fail!(position, "`{text}` cannot return a sampler");
        } else if text == "main" && (result != Type::Void || !function.parameters.is_empty()) {
            fail!(position, "`main` must be declared as `void main()`");
        }
        let (parameters, arguments): (Vec<_>, Vec<_>) =
            function.parameters.iter().map(|parameter| self.parameter(parameter)).collect::<Result<_>>()?;
        let declared = Function { name: text.into(), position, result, parameters, arguments, body: None };
        let id = self.declare_function(function.name, declared, function.body.is_some())?;
        function.body.map_or(Ok(()), |statements| self.function_body(id, function, statements))
    }

    fn parameter(&mut self, parameter: &ast::Variables<'a>) -> Result<(Parameter, VariableId)> {
        let (qualifiers, position) = (&parameter.qualifiers, parameter.qualifiers.position);
        let direction = match qualifiers.storage {
            _ if qualifiers.has_varying() || !qualifiers.layout.is_empty() => None,
            None | Some(StorageKeyword::In) => Some(Direction::In),
            Some(StorageKeyword::Out) => Some(Direction::Out),
            Some(StorageKeyword::InOut) => Some(Direction::InOut),
            _ => None,
        };
        let Some(direction) = direction else {
            fail!(position, "a parameter can only be `const`, `in`, `out` or `inout`")
        };
        let mut ty = self.qualified_type(qualifiers, &parameter.ty)?;
        let declarator = parameter.declarators.first();
        if let Some(declarator) = declarator {
            ty = self.declared_type(&ty, declarator)?;
        }
        if ty == Type::Void {
            fail!(position, "`void` must be the only thing in a parameter list");
        } else if ty.is_unsized() {
            fail!(position, "an array parameter needs a size");
        } else if declarator.is_some_and(|declarator| declarator.initializer.is_some()) {
            fail!(position, "a parameter cannot have a default value");
        } else if direction != Direction::In && (qualifiers.constant || ty.contains_sampler()) {
            fail!(position, "an `out` or `inout` parameter cannot be `const` or a sampler");
        } else if direction != Direction::In && ty.is_array() {
            self.require(feature::ARRAY_VALUES, position, "an array as an `out` or `inout` parameter")?;
        }
        let name = declarator.map_or("", |declarator| declarator.name.text);
        let variable = Variable { read_only: qualifiers.constant, ..Variable::new(name, ty.clone(), Storage::Local) };
        Ok((Parameter { ty, direction }, self.add_variable(variable)))
    }

    /// Adds an overload, or matches an earlier declaration of it.
    fn declare_function(&mut self, name: Name<'a>, new: Function, defines: bool) -> Result<FunctionId> {
        let Name { text, position } = name;
        let overloads = self.overloads.entry(text).or_default();
        let Some(&id) = overloads.iter().find(|&&id| self.unit[id].same_overload(&new.parameters)) else {
            let id = FunctionId(self.unit.functions.len());
            overloads.push(id);
            self.unit.functions.push(new);
            return Ok(id);
        };
        let old = &self.unit[id];
        let same_constness =
            old.arguments.iter().zip(&new.arguments).all(|(&a, &b)| self.unit[a].read_only == self.unit[b].read_only);
        if old.result != new.result {
            fail!(position, "`{text}` was declared at {} to return `{}`", old.position, old.result);
        } else if old.parameters != new.parameters || !same_constness {
            fail!(position, "`{text}` was declared at {} with other parameter qualifiers", old.position);
        } else if defines && old.body.is_some() {
            fail!(position, "`{text}` is already defined at {}", old.position);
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
                let Some(declarator) = parameter.declarators.first() else {
                    fail!(parameter.ty.position, "a parameter needs a name in a function's definition")
                };
                checker.declare(declarator.name, Symbol::Variable(checker.unit[id].arguments[index]))?;
            }
            checker.statements(statements)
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
