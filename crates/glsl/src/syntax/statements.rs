//! Statements.

use super::ast::{Condition, Expr, Statement, StatementKind, Variables};
use super::{IDENTIFIER, Parser, TYPE_NAME};
use crate::diagnostic::{Result, fail};

impl<'a> Parser<'a> {
    pub(super) fn braced_statements(&mut self) -> Result<&'a [Statement<'a>]> {
        self.expect("{")?;
        let mut statements = Vec::new();
        while !self.eat("}") {
            statements.push(self.unboxed_statement()?);
        }
        Ok(self.arena.alloc_slice_copy(&statements))
    }

    fn statement(&mut self) -> Result<&'a Statement<'a>> {
        Ok(self.arena.alloc(self.unboxed_statement()?))
    }

    fn unboxed_statement(&mut self) -> Result<Statement<'a>> {
        Ok(Statement { position: self.peek().position, kind: self.nested(Self::statement_kind)? })
    }

    fn statement_kind(&mut self) -> Result<StatementKind<'a>> {
        let keyword = self.fixed();
        match keyword {
            "{" => return Ok(StatementKind::Compound(self.braced_statements()?)),
            "if" | "for" | "while" | "do" | "switch" | "case" | "default" | "break" | "continue" | "discard"
            | "return" => self.advance(),
            _ => return self.simple_statement(),
        };
        let (kind, terminator) = match keyword {
            "if" => {
                let (condition, body) = (self.parenthesised_expression()?, self.statement()?);
                let otherwise = if self.eat("else") { Some(self.statement()?) } else { None };
                return Ok(StatementKind::If(condition, body, otherwise));
            }
            "for" => return self.for_loop(),
            "while" => {
                self.expect("(")?;
                let condition = Some(self.condition()?);
                self.expect(")")?;
                return Ok(StatementKind::For { start: None, condition, step: None, body: self.statement()? });
            }
            "switch" => return Ok(StatementKind::Switch(self.parenthesised_expression()?, self.braced_statements()?)),
            "do" => {
                let body = self.statement()?;
                self.expect("while")?;
                (StatementKind::DoWhile(body, self.parenthesised_expression()?), ";")
            }
            "case" => (StatementKind::Label(Some(self.expression()?)), ":"),
            "default" => (StatementKind::Label(None), ":"),
            "break" => (StatementKind::Break, ";"),
            "continue" => (StatementKind::Continue, ";"),
            "discard" => (StatementKind::Discard, ";"),
            _ => (StatementKind::Return(self.expression_before(";")?), ";"),
        };
        self.expect(terminator)?;
        Ok(kind)
    }

    /// A declaration, an expression or nothing, with its semicolon.
    fn simple_statement(&mut self) -> Result<StatementKind<'a>> {
        if self.starts_declaration() {
            return Ok(StatementKind::Declaration(self.declaration()?));
        }
        let kind = self.expression_before(";")?.map_or(StatementKind::Empty, StatementKind::Expr);
        self.expect(";")?;
        Ok(kind)
    }

    fn starts_declaration(&self) -> bool {
        match self.peek().class {
            TYPE_NAME => self.after_type_name().text != "(",
            IDENTIFIER => self.after_type_name().class == IDENTIFIER,
            _ => matches!(self.fixed(), "struct" | "precision") || self.starts_qualifier(),
        }
    }

    fn expression_before(&mut self, terminator: &str) -> Result<Option<&'a Expr<'a>>> {
        if self.fixed() == terminator { Ok(None) } else { self.expression().map(Some) }
    }

    fn parenthesised_expression(&mut self) -> Result<&'a Expr<'a>> {
        self.expect("(")?;
        let expr = self.expression()?;
        self.expect(")")?;
        Ok(expr)
    }

    fn condition(&mut self) -> Result<Condition<'a>> {
        if !self.starts_declaration() {
            return Ok(Condition::Expr(self.expression()?));
        }
        let (qualifiers, ty, declarator) = (self.qualifiers()?, self.type_specifier()?, self.declarator()?);
        if declarator.initializer.is_none() {
            fail!(declarator.name.position, "a variable declared in a condition needs an initializer");
        }
        let declarators = self.arena.alloc_slice_copy(&[declarator]);
        Ok(Condition::Variable(self.arena.alloc(Variables { qualifiers, ty, declarators })))
    }

    fn for_loop(&mut self) -> Result<StatementKind<'a>> {
        self.expect("(")?;
        let position = self.peek().position;
        let start = Some(&*self.arena.alloc(Statement { kind: self.simple_statement()?, position }));
        let condition = if self.fixed() == ";" { None } else { Some(self.condition()?) };
        self.expect(";")?;
        let step = self.expression_before(")")?;
        self.expect(")")?;
        Ok(StatementKind::For { start, condition, step, body: self.statement()? })
    }
}
