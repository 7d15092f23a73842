//! Names, subscripts, members and l-values (GLSL 3.30 §5.5 to §5.8).

use smallvec::SmallVec;

use super::Checker;
use super::scope::Symbol;
use super::types::check_size;
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Stage, feature};
use crate::hir::{BlockId, Effect, ExprId, ExprKind, Instances, Storage, Variable, VariableId};
use crate::syntax::ast::{self, ExprKind as Syntax};
use crate::types::{Base, Type};

impl<'a> Checker<'a> {
    pub(super) fn expression(&mut self, expr: &ast::Expr<'a>) -> Result<ExprId> {
        let position = expr.position;
        self.nested(position, |checker| match expr.kind {
            Syntax::Literal(base, bits) => Ok(checker.scalar(base, bits)),
            Syntax::Name(name) => checker.name(name, position),
            Syntax::Index(base, index) => checker.index(base, index, position),
            Syntax::Member(base, name) => checker.member(base, name, position),
            Syntax::Length(base) => checker.length(base, position),
            Syntax::Call(callee, arguments) => checker.call(callee, arguments),
            Syntax::Unary(op, operand) => checker.unary(op, operand, position),
            Syntax::Step { target, op, postfix } => checker.step(target, op, postfix, position),
            Syntax::Binary(op, left, right) => {
                let (left, right) = (checker.expression(left)?, checker.expression(right)?);
                checker.binary(op, left, right, position)
            }
            Syntax::Assign(op, target, value) => checker.assignment(op, target, value, position),
            Syntax::Select(condition, if_true, if_false) => checker.select(condition, [if_true, if_false], position),
            Syntax::Sequence(first, second) => {
                let (first, second) = (checker.expression(first)?, checker.expression(second)?);
                // GLSL 1.20 §4.3.3 took the comma out of constant expressions.
                let effect = if checker.unit.dialect.version == 110 { Effect::Constant } else { Effect::Pure };
                Ok(checker.add_expr(
                    ExprKind::Sequence(first, second),
                    checker.ty(second).clone(),
                    effect,
                    &[first, second],
                ))
            }
        })
    }

    pub(super) fn scalar(&mut self, base: Base, bits: u32) -> ExprId {
        self.add_expr(ExprKind::Scalar(bits), Type::vector(base, 1), Effect::Constant, &[])
    }

    pub(super) fn name(&mut self, name: &'a str, position: Position) -> Result<ExprId> {
        match self.lookup(name, position)? {
            Symbol::Variable(id) => Ok(self.use_variable(id, None)),
            Symbol::Struct(_) => fail!(position, "`{name}` is a type, not a value"),
            Symbol::Instance(_) | Symbol::BlockName => {
                fail!(position, "the block `{name}` is not a value; name one of its members")
            }
        }
    }

    fn use_variable(&mut self, id: VariableId, instance: Option<ExprId>) -> ExprId {
        let variable = &mut self.unit[id];
        variable.usage.used = true;
        variable.usage.whole_uses += 1;
        let effect = if variable.read_only && variable.value.is_some() { Effect::Constant } else { Effect::Pure };
        if variable.storage != Storage::Local {
            self.body.globals.push(id);
        }
        let kind = instance.map_or(ExprKind::Variable(id), |index| ExprKind::Instance(id, index));
        self.add_expr(kind, self.unit[id].ty.clone(), effect, instance.as_slice())
    }

    /// The variable that `expr` is a part of.
    pub(super) fn root_variable(&self, mut expr: ExprId) -> Option<VariableId> {
        loop {
            match self.unit[expr].kind {
                ExprKind::Variable(id) | ExprKind::Instance(id, _) => return Some(id),
                ExprKind::Index(base, _) | ExprKind::Field(base, _) | ExprKind::Swizzle(base, _) => expr = base,
                _ => return None,
            }
        }
    }

    /// Checks an index into something of `length`. Returns it and, if it is constant, its value.
    fn subscript(&mut self, index: &ast::Expr<'a>, length: Option<u32>) -> Result<(ExprId, Option<u32>)> {
        let (expr, position) = (self.expression(index)?, index.position);
        if !self.ty(expr).is_integer_scalar() {
            fail!(position, "an index must be an integer, not `{}`", self.ty(expr));
        }
        match (self.constant_integer(expr, position)?, length) {
            (Some(value @ ..0), _) => fail!(position, "the index {value} is negative"),
            (Some(value), Some(length)) if value >= length.into() => {
                fail!(position, "the index {value} is not below the size, {length}")
            }
            (None, None) => fail!(position, "an array without a size can only have constant indices"),
            (value, _) => Ok((expr, value.map(|value| value as u32))),
        }
    }

    fn index(&mut self, base: &ast::Expr<'a>, index: &ast::Expr<'a>, position: Position) -> Result<ExprId> {
        let base = self.expression(base)?;
        let Some((element, length)) = self.ty(base).element() else {
            fail!(position, "`{}` cannot be indexed", self.ty(base))
        };
        let (index, constant) = self.subscript(index, length)?;
        if let Some(id) = self.root_variable(base).filter(|_| self.ty(base).is_array()) {
            let is_whole = matches!(self.unit[base].kind, ExprKind::Variable(_) | ExprKind::Instance(..));
            match constant {
                Some(value) if is_whole => self.note_index(id, value, position)?,
                Some(_) => {}
                None if element.contains_sampler()
                    && self.allows(feature::INTEGERS)
                    && !self.allows(feature::GPU_SHADER5) =>
                {
                    fail!(position, "from GLSL 1.30 on, an array of samplers can only have constant indices")
                }
                None => self.unit[id].usage.dynamic = true,
            }
        }
        Ok(self.add_expr(ExprKind::Index(base, index), element, Effect::Constant, &[base, index]))
    }

    fn note_index(&mut self, id: VariableId, index: u32, position: Position) -> Result<()> {
        let variable = &self.unit[id];
        if variable.ty.is_unsized() {
            if let Some(limit) = self.builtin_array_limit(variable).filter(|&limit| index >= limit) {
                fail!(
                    position,
                    "the index {index} is out of range: `{}` can have at most {limit} elements",
                    variable.name
                );
            }
            check_size((u64::from(index) + 1) * u64::from(variable.ty.components()), position)?;
        }
        let usage = &mut self.unit[id].usage;
        (usage.extent, usage.whole_uses) = (usage.extent.max(index + 1), usage.whole_uses - 1);
        Ok(())
    }

    /// The block that `expr` is the instance name of.
    fn instance(&mut self, expr: &ast::Expr<'a>) -> Result<Option<BlockId>> {
        let Syntax::Name(name) = expr.kind else { return Ok(None) };
        Ok(if let Symbol::Instance(block) = self.lookup(name, expr.position)? { Some(block) } else { None })
    }

    fn member(&mut self, base: &ast::Expr<'a>, name: &str, position: Position) -> Result<ExprId> {
        let (stem, index) = if let Syntax::Index(stem, index) = base.kind { (stem, Some(index)) } else { (base, None) };
        if let Some(block) = self.instance(stem)? {
            return self.block_member(block, index, name, position);
        }
        let base = self.expression(base)?;
        let found = match self.ty(base) {
            Type::Struct(structure) => {
                let index = structure.fields.iter().position(|field| *field.name == *name);
                index.map(|index| (ExprKind::Field(base, index), structure.fields[index].ty.clone()))
            }
            Type::Numeric(vector) if !vector.is_matrix() && !vector.is_scalar() => swizzle(name, vector.rows)
                .map(|picks| (ExprKind::Swizzle(base, picks), Type::vector(vector.base, name.len() as u8))),
            _ => None,
        };
        let Some((kind, ty)) = found else { fail!(position, "`{}` has no member `{name}`", self.ty(base)) };
        Ok(self.add_expr(kind, ty, Effect::Constant, &[base]))
    }

    fn block_member(
        &mut self,
        id: BlockId,
        index: Option<&ast::Expr<'a>>,
        name: &str,
        position: Position,
    ) -> Result<ExprId> {
        let block = &self.unit[id];
        let Some(&member) = block.members.iter().find(|&&member| *self.unit[member].name == *name) else {
            fail!(position, "the block `{}` has no member `{name}`", block.name)
        };
        let (array, index) = match (block.instances, index) {
            (None, None) => return Ok(self.use_variable(member, None)),
            (Some(array), Some(index)) => (array, index),
            (None, Some(_)) => fail!(position, "the block `{}` is not an array", block.name),
            (Some(_), None) => fail!(position, "the block `{}` is an array, and needs an index", block.name),
        };
        let (index, constant) = self.subscript(index, array.length)?;
        match constant {
            Some(value) => {
                check_size((u64::from(value) + 1) * u64::from(self.unit[member].ty.components()), position)?;
                self.unit[id].instances = Some(Instances { extent: array.extent.max(value + 1), ..array });
            }
            None if self.unit[id].storage == Storage::Uniform => {
                fail!(position, "an array of uniform blocks can only have constant indices")
            }
            None => {}
        }
        Ok(self.use_variable(member, Some(index)))
    }

    fn length(&mut self, base: &ast::Expr<'a>, position: Position) -> Result<ExprId> {
        let (length, evaluated) = match self.instance(base)?.and_then(|block| self.unit[block].instances) {
            Some(array) => (array.length, None),
            None => {
                let base = self.expression(base)?;
                let Type::Array(_, length) = *self.ty(base) else {
                    fail!(position, "`length()` is for arrays, not `{}`", self.ty(base))
                };
                (length, Some(base).filter(|&base| self.unit[base].effect == Effect::Any))
            }
        };
        let Some(length) = length else { fail!(position, "`length()` needs an array whose size is already declared") };
        let length = self.scalar(Base::Int, length);
        Ok(evaluated
            .map_or(length, |base| self.add_expr(ExprKind::Sequence(base, length), Type::INT, Effect::Any, &[])))
    }

    /// Checks that `target` is an l-value, and records the write.
    pub(super) fn write(&mut self, target: ExprId, position: Position) -> Result<()> {
        let mut part = target;
        let id = loop {
            match &self.unit[part].kind {
                ExprKind::Swizzle(_, picks) if (1..picks.len()).any(|at| picks[..at].contains(&picks[at])) => {
                    fail!(position, "a swizzle that repeats a component cannot be assigned")
                }
                ExprKind::Index(base, _) | ExprKind::Field(base, _) | ExprKind::Swizzle(base, _) => part = *base,
                ExprKind::Variable(id) | ExprKind::Instance(id, _) => break *id,
                _ => fail!(position, "only a variable, or a part of one, can be assigned"),
            }
        };
        let variable = &self.unit[id];
        if variable.read_only {
            fail!(position, "the constant `{}` cannot be assigned", variable.name);
        } else if matches!(variable.storage, Storage::Uniform | Storage::Input) {
            fail!(position, "the {} `{}` cannot be assigned", variable.storage, variable.name);
        } else if self.ty(target).contains_sampler() {
            fail!(position, "a sampler cannot be assigned");
        }
        if (self.stage(), variable.storage) == (Stage::Fragment, Storage::Output) && !variable.usage.written {
            let mut written = self.unit.variables.iter().filter(|other| other.usage.written);
            if let Some(other) = written.find(|other| variable.excludes(other)) {
                fail!(position, "a shader cannot write both `{}` and `{}`", other.name, variable.name);
            }
        }
        self.unit[id].usage.written = true;
        Ok(())
    }
}

impl Variable {
    /// Whether these two fragment outputs are different ways to write colours (GLSL 3.30 §7.2).
    pub fn excludes(&self, other: &Variable) -> bool {
        let way = |variable: &Variable| match &*variable.name {
            _ if variable.storage != Storage::Output => None,
            "gl_FragColor" => Some(0),
            "gl_FragData" => Some(1),
            _ => variable.builtin.is_none().then_some(2),
        };
        way(self).is_some_and(|mine| way(other).is_some_and(|theirs| mine != theirs))
    }
}

/// The components that `name` picks from a vector of `size`.
fn swizzle(name: &str, size: u8) -> Option<SmallVec<[u8; 4]>> {
    let pick = |set: &str| name.chars().map(|letter| Some(set[..size.into()].find(letter)? as u8)).collect();
    ["xyzw", "rgba", "stpq"].into_iter().filter(|_| name.len() <= 4).find_map(pick)
}
