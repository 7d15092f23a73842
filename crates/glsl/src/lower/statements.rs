//! Statements and inlined calls.

use smalti_ir::{Op, Value};

use super::memory::SELECTION_LIMIT;
use super::place::{Place, Root};
use super::{Frame, Lowerer, Values};
use crate::diagnostic::{Result, fail_link};
use crate::hir::{Case, Direction, ExprId, FunctionId, Statement, Storage, VariableId};
use crate::link::Definition;
use crate::types::Type;

impl Lowerer<'_> {
    /// Returns whether control can reach the end of `statements`.
    pub(super) fn statements(&mut self, statements: &[Statement]) -> Result<bool> {
        for statement in statements {
            if !self.nested(|lowerer| lowerer.statement(statement))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn statement(&mut self, statement: &Statement) -> Result<bool> {
        match *statement {
            Statement::Declare(variable, initializer) => self.declare(variable, initializer)?,
            Statement::Evaluate(expr) => drop(self.value(expr)?),
            Statement::If(condition, ref body, ref otherwise) => return self.conditional(condition, body, otherwise),
            Statement::Loop { ref head, ref body, ref tail, continues } => self.repeat(head, body, tail, continues)?,
            Statement::Switch(selector, ref cases) => self.switch(selector, cases)?,
            // Derivatives after a `discard` still need the values that the discarded neighbours compute.
            Statement::Discard => self.b.discard(),
            Statement::Break | Statement::Continue => {
                let label = if matches!(statement, Statement::Break) {
                    self.frame.break_label
                } else {
                    self.frame.continue_label
                };
                label.into_iter().for_each(|label| self.b.break_from(label));
                return Ok(false);
            }
            Statement::Return(value) => {
                self.frame.returned = value.map(|value| self.value(value)).transpose()?.unwrap_or_default();
                if let Some((label, result)) = self.frame.exit.clone() {
                    result.map_or(Ok(()), |result| self.store(&result, &self.frame.returned.clone()))?;
                    self.b.break_from(label);
                }
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn declare(&mut self, id: VariableId, initializer: Option<ExprId>) -> Result<()> {
        let values = initializer.map(|initializer| self.value(initializer)).transpose()?;
        if self.unit[id].storage == Storage::Local && !self.frame.locals.contains_key(&id) {
            return self.bind_local(id, values);
        }
        // A global, or a local that its `switch` declared in advance.
        if let (Some(values), Ok(place)) = (values, self.variable(id)) {
            self.store(&place, &values)?;
        }
        Ok(())
    }

    fn bind_local(&mut self, id: VariableId, values: Option<Values>) -> Result<()> {
        let variable = &self.unit[id];
        self.charge(values.as_ref().map_or(0, Values::len))?;
        let is_array = variable.usage.dynamic && variable.ty.words() > SELECTION_LIMIT;
        let root = match values.map(|values| self.split(&values)) {
            Some(values) if !variable.usage.written && !is_array => Root::Values(values[..].into()),
            Some(values) if !is_array => {
                Root::Variables(values.into_iter().map(|value| self.b.declare(value)).collect())
            }
            Some(values) => match values.iter().map(|&value| self.b.known(value)).collect() {
                Some(bits) if !variable.usage.written => Root::Constant(bits),
                _ => {
                    let place = Place::new(self.allocate(&variable.ty, true)?, variable.ty.clone());
                    let values = self.join(&place.ty, &values);
                    self.store(&place, &values)?;
                    place.root
                }
            },
            None => self.allocate(&variable.ty, variable.usage.dynamic)?,
        };
        self.frame.locals.insert(id, root);
        Ok(())
    }

    fn conditional(&mut self, condition: ExprId, body: &[Statement], otherwise: &[Statement]) -> Result<bool> {
        let condition = self.value(condition)?[0];
        if let Some(bits) = self.b.known(condition) {
            return self.statements(if bits != 0 { body } else { otherwise });
        }
        let (condition, body, otherwise) =
            if body.is_empty() { (self.b.not(condition), otherwise, body) } else { (condition, body, otherwise) };
        self.b.begin_if(condition);
        let body_continues = self.statements(body)?;
        if !otherwise.is_empty() {
            self.b.begin_else();
        }
        let otherwise_continues = self.statements(otherwise)?;
        self.b.end();
        Ok(body_continues || otherwise_continues)
    }

    fn repeat(&mut self, head: &[Statement], body: &[Statement], tail: &[Statement], continues: bool) -> Result<()> {
        let outer = (self.frame.break_label, self.frame.continue_label);
        self.frame.break_label = Some(self.b.begin_loop());
        if self.statements(head)? {
            self.frame.continue_label = continues.then(|| self.b.begin_block());
            let reaches_tail = self.statements(body)? || continues;
            if continues {
                self.b.end();
            }
            if reaches_tail {
                self.statements(tail)?;
            }
        }
        self.b.end();
        (self.frame.break_label, self.frame.continue_label) = outer;
        Ok(())
    }

    /// A block of `if`s, each entered when its label matches or an earlier one did.
    fn switch(&mut self, selector: ExprId, cases: &[Case]) -> Result<()> {
        let selector = self.value(selector)?[0];
        let outer = self.frame.break_label.replace(self.b.begin_block());
        self.charge(cases.iter().map(|case| case.labels.len() + case.body.len()).sum())?;
        // A later case can use a variable that an earlier one declares.
        for statement in cases.iter().flat_map(|case| &case.body) {
            if let Statement::Declare(variable, _) = *statement {
                self.bind_local(variable, None)?;
            }
        }
        let mut entered = self.b.boolean(false);
        for case in cases {
            for label in &case.labels {
                let matches = match *label {
                    Some(value) => self.equals(selector, value),
                    None => self.matches_no_label(selector, cases),
                };
                entered = self.b.op(Op::Or, &[entered, matches]);
            }
            self.branch(entered, &Type::Void, |lowerer, holds| {
                lowerer.statements(if holds { &case.body } else { &[] }).map(|_| Values::new())
            })?;
        }
        self.b.end();
        self.frame.break_label = outer;
        Ok(())
    }

    fn matches_no_label(&mut self, selector: Value, cases: &[Case]) -> Value {
        let labels = cases.iter().flat_map(|case| &case.labels).flatten();
        labels.fold(self.b.boolean(true), |none, &label| {
            let matches = self.equals(selector, label);
            self.b.op(Op::AndNot, &[none, matches])
        })
    }

    /// GLSL 3.30 §6.1.1: arguments are evaluated left to right and copied in; outputs are copied back at the end.
    /// With a `selector`, `id` is a subroutine type and that is the index of the function to call.
    pub(super) fn call(&mut self, id: FunctionId, selector: Option<Value>, arguments: &[ExprId]) -> Result<Values> {
        let function = &self.unit[id];
        let (mut inputs, mut targets) = (Vec::new(), Vec::new());
        for (parameter, &argument) in function.parameters.iter().zip(arguments) {
            if parameter.direction == Direction::In {
                inputs.push(self.value(argument)?);
                continue;
            }
            let place = self.place(argument)?;
            inputs.push(if parameter.direction == Direction::InOut {
                self.load(&place)?
            } else {
                self.zeros(&parameter.ty)?
            });
            targets.push((place, &parameter.ty));
        }
        let run = |lowerer: &mut Self, definition: Option<Definition>| {
            let Some(definition) = definition else {
                fail_link!("the function `{}` is called but never defined", function.name)
            };
            let (result, outputs) = lowerer.inline(definition, inputs.clone())?;
            for ((place, ty), values) in targets.iter().zip(outputs) {
                let values = lowerer.convert_all(values, ty, &place.ty);
                lowerer.store(place, &values)?;
            }
            Ok(result)
        };
        let Some((selector, stage)) = selector.zip(self.stage) else {
            return run(self, self.stage.and_then(|stage| stage.definition(self.frame.unit, id)));
        };
        let subroutines = stage.implementations(&function.name);
        self.charge(function.name.len() / 16)?;
        self.dispatch(selector, subroutines.iter().map(|&(_, index)| index), &function.result, |lowerer, chosen| {
            run(lowerer, subroutines.iter().find(|&&(_, index)| index == chosen).map(|&(definition, _)| definition))
        })
    }

    /// Returns the function's result, and the final values of its `out` and `inout` parameters.
    pub(super) fn inline(&mut self, definition: Definition, inputs: Vec<Values>) -> Result<(Values, Vec<Values>)> {
        let unit = self.stage.map_or(self.unit, |stage| stage.units[definition.unit]);
        let function = &unit[definition.function];
        let Some(body) = &function.body else { fail_link!("the function `{}` has no body", function.name) };
        let caller = (
            std::mem::replace(&mut self.unit, unit),
            std::mem::replace(&mut self.frame, Frame { unit: definition.unit, ..Frame::default() }),
        );
        for (&argument, values) in function.arguments.iter().zip(inputs) {
            self.bind_local(argument, Some(values))?;
        }
        if body.returns_early {
            let result = self.temporary(&function.result)?;
            self.frame.exit = Some((self.b.begin_block(), Some(result)));
        }
        self.statements(&body.statements)?;
        let result = match self.frame.exit.take() {
            Some((_, Some(result))) => {
                self.b.end();
                self.load(&result)?
            }
            _ => std::mem::take(&mut self.frame.returned),
        };
        let mut outputs = Vec::new();
        for (parameter, &argument) in function.parameters.iter().zip(&function.arguments) {
            if parameter.direction != Direction::In {
                let place = self.variable(argument)?;
                outputs.push(self.load(&place)?);
            }
        }
        (self.unit, self.frame) = caller;
        Ok((result, outputs))
    }
}
