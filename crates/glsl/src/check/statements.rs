//! Statements (GLSL 3.30 §6).

use super::Checker;
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Gate, Stage, feature};
use crate::hir::{Case, ExprId, FunctionId, Statement};
use crate::syntax::ast::{self, Condition, StatementKind};
use crate::types::Type;

/// What is around the statement being checked.
#[derive(Clone, Copy, Default)]
pub(super) struct Enclosing {
    pub function: Option<FunctionId>,
    pub returns: u32,
    /// Inside a loop: whether it has a `continue` so far.
    pub continues: Option<bool>,
    pub in_switch: bool,
    /// The control flow statements around it.
    pub depth: u32,
    /// It is a lone call, at a place where a tessellation control shader may have a barrier.
    pub may_synchronize: bool,
}

impl<'a> Checker<'a> {
    pub(super) fn statements(&mut self, statements: &[ast::Statement<'a>]) -> Result<()> {
        statements.iter().try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &ast::Statement<'a>) -> Result<()> {
        let checked = self.nested(statement.position, |checker| checker.statement_kind(statement))?;
        self.body.statements.extend(checked);
        if let Some(id) = self.forbidden_reads.first().and_then(|&read| self.root_variable(read)) {
            fail!(statement.position, "`{}` is `writeonly`", self.unit[id].name);
        }
        Ok(())
    }

    /// Runs `check`, and returns the statements that it adds instead of leaving them in the body.
    fn collect(&mut self, check: impl FnOnce(&mut Self) -> Result<()>) -> Result<Vec<Statement>> {
        let start = self.body.statements.len();
        self.enclosing.depth += 1;
        check(self)?;
        self.enclosing.depth -= 1;
        Ok(self.body.statements.split_off(start))
    }

    fn branch(&mut self, statement: Option<&ast::Statement<'a>>) -> Result<Vec<Statement>> {
        self.collect(|checker| {
            statement.map_or(Ok(()), |statement| checker.scoped(|checker| checker.statement(statement)))
        })
    }

    fn statement_kind(&mut self, statement: &ast::Statement<'a>) -> Result<Option<Statement>> {
        let position = statement.position;
        let Enclosing { function, returns, continues, depth, .. } = self.enclosing;
        let in_loop = continues.is_some();
        self.enclosing.may_synchronize = (returns, depth) == (0, 0)
            && function.is_some_and(|id| *self.unit[id].name == *"main")
            && matches!(statement.kind, StatementKind::Expr(ast::Expr { kind: ast::ExprKind::Call(_, []), .. }));
        Ok(Some(match statement.kind {
            StatementKind::Empty => return Ok(None),
            StatementKind::Declaration(declaration) => return self.declaration(&declaration).map(|()| None),
            StatementKind::Compound(statements) => {
                return self.scoped(|checker| checker.statements(statements)).map(|()| None);
            }
            StatementKind::Expr(expr) => Statement::Evaluate(self.expression(expr)?),
            StatementKind::If(condition, body, otherwise) => {
                Statement::If(self.condition(condition)?, self.branch(Some(body))?, self.branch(otherwise)?)
            }
            StatementKind::For { start, condition, step, body } => {
                self.scoped(|checker| checker.for_loop(start, condition, step, body))?
            }
            StatementKind::DoWhile(body, condition) => {
                let (body, continues) = self.scoped(|checker| checker.loop_body(body))?;
                Statement::Loop {
                    head: Vec::new(),
                    body,
                    tail: vec![leave_unless(self.condition(condition)?)],
                    continues,
                }
            }
            StatementKind::Switch(selector, body) => self.switch(selector, body)?,
            StatementKind::Label(_) => fail!(position, "a label must be directly inside a `switch`"),
            StatementKind::Break if in_loop || self.enclosing.in_switch => Statement::Break,
            StatementKind::Break => fail!(position, "`break` must be inside a loop or a `switch`"),
            StatementKind::Continue if in_loop => {
                self.enclosing.continues = Some(true);
                Statement::Continue
            }
            StatementKind::Continue => fail!(position, "`continue` must be inside a loop"),
            StatementKind::Return(value) => self.return_statement(value, position)?,
            StatementKind::Discard => {
                self.require(Gate::ALWAYS.only(Stage::Fragment), position, "`discard`")?;
                Statement::Discard
            }
        }))
    }

    pub(super) fn condition(&mut self, condition: &ast::Expr<'a>) -> Result<ExprId> {
        let expr = self.expression(condition)?;
        if *self.ty(expr) != Type::BOOL {
            fail!(condition.position, "a condition must be a `bool`, not `{}`", self.ty(expr));
        }
        Ok(expr)
    }

    fn for_loop(
        &mut self,
        start: Option<&ast::Statement<'a>>,
        condition: Option<Condition<'a>>,
        step: Option<&ast::Expr<'a>>,
        body: &ast::Statement<'a>,
    ) -> Result<Statement> {
        self.enclosing.depth += 1;
        start.map_or(Ok(()), |start| self.statement(start))?;
        self.enclosing.depth -= 1;
        let head = self.collect(|checker| {
            let test = match condition {
                None => return Ok(()),
                Some(Condition::Expr(expr)) => *expr,
                Some(Condition::Variable(declaration)) => {
                    checker.variables(declaration)?;
                    let name = declaration.declarators[0].name;
                    ast::Expr { kind: ast::ExprKind::Name(name.text), position: name.position }
                }
            };
            let test = checker.condition(&test)?;
            checker.body.statements.push(leave_unless(test));
            Ok(())
        })?;
        let tail =
            step.map(|step| self.expression(step).map(Statement::Evaluate)).into_iter().collect::<Result<_>>()?;
        let (body, continues) = self.loop_body(body)?;
        Ok(Statement::Loop { head, body, tail, continues })
    }

    /// The body of a loop, and whether it has a `continue`.
    fn loop_body(&mut self, body: &ast::Statement<'a>) -> Result<(Vec<Statement>, bool)> {
        let outer = self.enclosing.continues.replace(false);
        let body = self.collect(|checker| match body.kind {
            // GLSL 4.60 §6.3: the body does not open a scope of its own. Old shaders count on drivers that let it.
            StatementKind::Compound(statements) if checker.allows(Gate::since(130).es(100)) => {
                checker.statements(statements)
            }
            _ => checker.statement(body),
        })?;
        Ok((body, std::mem::replace(&mut self.enclosing.continues, outer) == Some(true)))
    }

    fn switch(&mut self, selector: &ast::Expr<'a>, body: &[ast::Statement<'a>]) -> Result<Statement> {
        let expr = self.expression(selector)?;
        let ty = self.ty(expr).clone();
        if !ty.is_integer_scalar() {
            fail!(selector.position, "`switch` takes an `int` or `uint`, not `{ty}`");
        }
        let outer = std::mem::replace(&mut self.enclosing.in_switch, true);
        let cases = self.scoped(|checker| checker.cases(&ty, body))?;
        self.enclosing.in_switch = outer;
        Ok(Statement::Switch(expr, cases))
    }

    fn cases(&mut self, ty: &Type, body: &[ast::Statement<'a>]) -> Result<Vec<Case>> {
        let is_label = |statement: &ast::Statement| matches!(statement.kind, StatementKind::Label(_));
        let mut seen = rustc_hash::FxHashSet::default();
        let mut cases = Vec::new();
        for group in body.chunk_by(|before, after| is_label(before) || !is_label(after)) {
            let mut labels = Vec::new();
            for statement in group {
                let StatementKind::Label(value) = statement.kind else { break };
                let label = value.map(|value| self.case_value(ty, value)).transpose()?;
                if !seen.insert(label) {
                    fail!(statement.position, "the `switch` already has this label");
                }
                labels.push(label);
            }
            if labels.is_empty() {
                fail!(group[0].position, "a `switch` must start with a label");
            } else if labels.len() == group.len() {
                fail!(group[0].position, "the last label of a `switch` needs a statement");
            }
            let body = self.collect(|checker| checker.statements(&group[labels.len()..]))?;
            cases.push(Case { labels, body });
        }
        Ok(cases)
    }

    fn case_value(&mut self, ty: &Type, value: &ast::Expr<'a>) -> Result<u32> {
        let expr = self.expression(value)?;
        match self.constant_integer(expr, value.position)? {
            Some(constant) if self.ty(expr) == ty || self.allows(feature::INTEGER_CONVERSIONS) => Ok(constant as u32),
            _ => fail!(value.position, "this `case` needs a constant of type `{ty}`"),
        }
    }

    fn return_statement(&mut self, value: Option<&ast::Expr<'a>>, position: Position) -> Result<Statement> {
        let mut value = value.map(|value| self.expression(value)).transpose()?;
        let expected = &self.enclosing.function.map_or(Type::Void, |function| self.unit[function].result.clone());
        if self.allows(feature::PACK_420) {
            value = value.map(|value| self.coerce(value, expected));
        }
        match value.map(|value| self.ty(value)) {
            Some(_) if *expected == Type::Void => fail!(position, "a `void` function cannot return a value"),
            given if given.unwrap_or(&Type::Void) != expected => {
                fail!(position, "the function must return `{expected}`, not `{}`", given.unwrap_or(&Type::Void))
            }
            _ => self.enclosing.returns += 1,
        }
        Ok(Statement::Return(value))
    }
}

fn leave_unless(condition: ExprId) -> Statement {
    Statement::If(condition, Vec::new(), vec![Statement::Break])
}
