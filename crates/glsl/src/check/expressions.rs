//! Names, subscripts, members and l-values (GLSL 3.30 §5.5 to §5.8).

use smallvec::SmallVec;

use super::Checker;
use super::scope::Symbol;
use super::types::check_size;
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Extension, Gate, Stage, feature};
use crate::hir::{Arguments, BlockId, Effect, ExprId, ExprKind, MemoryAccess, Storage, Variable, VariableId};
use crate::syntax::ast::{self, ExprKind as Syntax};
use crate::types::{Base, Type};

impl<'a> Checker<'a> {
    pub(super) fn expression(&mut self, expr: &ast::Expr<'a>) -> Result<ExprId> {
        let position = expr.position;
        self.nested(position, |checker| match expr.kind {
            Syntax::Literal(base, bits) => Ok(checker.scalar(base, bits)),
            Syntax::List(_) => fail!(position, "a list in braces can only be an initializer"),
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
                if checker.allows(feature::ES3) && [first, second].iter().any(|&it| checker.ty(it).contains_opaque()) {
                    fail!(position, "`,` cannot be applied to an opaque type");
                }
                // GLSL 1.20 §4.3.3 took the comma out of constant expressions.
                let effect = if checker.unit.dialect.version <= 110 { Effect::Constant } else { Effect::Pure };
                Ok(checker.add_expr(
                    ExprKind::Sequence(first, second),
                    checker.ty(second).clone(),
                    effect,
                    &[first, second],
                ))
            }
        })
    }

    pub(super) fn scalar(&mut self, base: Base, bits: u64) -> ExprId {
        self.add_expr(ExprKind::Scalar(bits), Type::vector(base, 1), Effect::Constant, &[])
    }

    pub(super) fn name(&mut self, name: &'a str, position: Position) -> Result<ExprId> {
        match self.lookup(name, position)? {
            Symbol::Variable(id) => Ok(self.use_variable(id, Arguments::new())),
            Symbol::Struct(_) | Symbol::Precision(_) => fail!(position, "`{name}` is a type, not a value"),
            Symbol::Instance(_) | Symbol::BlockName => {
                fail!(position, "the block `{name}` is not a value; name one of its members")
            }
        }
    }

    fn use_variable(&mut self, id: VariableId, instance: Arguments) -> ExprId {
        let variable = &mut self.unit[id];
        variable.usage.used = true;
        variable.usage.whole_uses += 1;
        let effect = if variable.read_only && variable.value.is_some() { Effect::Constant } else { Effect::Pure };
        if variable.storage != Storage::Local {
            self.body.globals.push(id);
        }
        let is_unreadable =
            variable.storage == Storage::Buffer && variable.decorations.memory.contains(MemoryAccess::WRITE_ONLY);
        let kind = if instance.is_empty() { ExprKind::Variable(id) } else { ExprKind::Instance(id, instance.clone()) };
        let expr = self.add_expr(kind, self.unit[id].ty.clone(), effect, &instance);
        self.forbidden_reads.extend(is_unreadable.then_some(expr));
        expr
    }

    /// Notes that the variable that `expr` is a part of is not read there.
    pub(super) fn excuse_read(&mut self, expr: ExprId) {
        self.forbidden_reads.remove(&self.unit[expr].root);
    }

    /// The variable that `expr` is a part of.
    pub(super) fn root_variable(&self, expr: ExprId) -> Option<VariableId> {
        if let ExprKind::Variable(id) | ExprKind::Instance(id, _) = self.unit[self.unit[expr].root].kind {
            Some(id)
        } else {
            None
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
        self.element(base, index, position)
    }

    pub(super) fn element(&mut self, base: ExprId, index: &ast::Expr<'a>, position: Position) -> Result<ExprId> {
        let Some((element, length)) = self.ty(base).element() else {
            fail!(position, "`{}` cannot be indexed", self.ty(base))
        };
        let is_open = self.is_runtime_sized(base)
            || self.root_variable(base).is_some_and(|id| {
                self.unit[id].block.is_none()
                    && self.is_patch_output(self.unit[id].storage)
                    && !self.unit[id].decorations.patch
            });
        let (index, constant) = self.subscript(index, length.or(is_open.then_some(u32::MAX)))?;
        if let Some(id) = self.root_variable(base).filter(|_| self.ty(base).is_array()) {
            let is_whole = matches!(self.unit[base].kind, ExprKind::Variable(_) | ExprKind::Instance(..));
            match constant {
                Some(value) if is_whole => self.note_index(id, value, position)?,
                Some(_) => {}
                None => {
                    self.require(
                        self.dynamic_indexing(id, &element),
                        position,
                        "an index that is not constant into this array",
                    )?;
                    self.unit[id].usage.dynamic = true;
                }
            }
        }
        Ok(self.add_expr(ExprKind::Index(base, index), element, Effect::Constant, &[base, index]))
    }

    /// A tessellation control shader's outputs can take their number of vertices from another shader.
    fn is_patch_output(&self, storage: Storage) -> bool {
        (self.stage(), storage) == (Stage::TessControl, Storage::Output)
    }

    /// GLSL 4.60 §4.1.9: whether `length()` gives the size that the linker finds for an array.
    fn is_sized_at_link(&self, expr: ExprId) -> bool {
        let is_per_vertex = |id: VariableId| self.unit[id].storage.is_per_vertex(self.stage());
        self.ty(expr).is_unsized()
            && self.allows(Gate::since(430).or(Extension::StorageBuffers))
            && self.root_variable(expr).is_some_and(|id| !is_per_vertex(id))
    }

    fn is_runtime_sized(&self, expr: ExprId) -> bool {
        matches!(self.ty(expr), Type::Array(_, None))
            && self.root_variable(expr).is_some_and(|id| self.unit[id].is_runtime_sized())
    }

    /// Where an array of `element`s in a variable can have an index that is not constant (GLSL 4.60 §4.1.7).
    fn dynamic_indexing(&self, id: VariableId, element: &Type) -> Gate {
        match element.innermost() {
            Type::Sampler(sampler) if sampler.image => Gate::DESKTOP,
            Type::Sampler(sampler)
                if sampler.dimension == crate::types::Dimension::External && self.allows(feature::ES3) =>
            {
                Gate::NEVER
            }
            Type::Sampler(_) if self.allows(feature::INTEGERS) => feature::SHADER5_OR_ES32,
            _ if self.unit[id].storage == Storage::Output && self.allows(feature::ES3.only(Stage::Fragment)) => {
                if self.unit[id].builtin.is_some() { Gate::ALWAYS } else { Gate::DESKTOP }
            }
            _ => Gate::ALWAYS,
        }
    }

    fn note_index(&mut self, id: VariableId, index: u32, position: Position) -> Result<()> {
        let variable = &self.unit[id];
        if variable.ty.is_unsized() && !variable.is_runtime_sized() {
            if let Some(limit) = self.builtin_array_limit(variable).filter(|&limit| index >= limit) {
                fail!(
                    position,
                    "the index {index} is out of range: `{}` can have at most {limit} elements",
                    variable.name
                );
            }
            check_size((u64::from(index) + 1) * u64::from(variable.ty.words()), position)?;
        }
        let usage = &mut self.unit[id].usage;
        (usage.extent, usage.whole_uses) = (usage.extent.max(index.saturating_add(1)), usage.whole_uses - 1);
        Ok(())
    }

    /// The block that `expr` names, if it is an instance name with any number of subscripts; and those.
    fn instance<'e>(&mut self, mut expr: &'e ast::Expr<'a>) -> Result<Option<(BlockId, Vec<&'e ast::Expr<'a>>)>> {
        let mut indices = Vec::new();
        while let Syntax::Index(base, index) = expr.kind {
            indices.push(index);
            expr = base;
        }
        indices.reverse();
        let Syntax::Name(name) = expr.kind else { return Ok(None) };
        Ok(if let Symbol::Instance(block) = self.lookup(name, expr.position)? { Some((block, indices)) } else { None })
    }

    /// The lengths of a block's array dimensions.
    fn block_lengths(&self, id: BlockId) -> Vec<Option<u32>> {
        let arrays = self.unit[id].instances.iter();
        arrays.flat_map(|array| [array.length].into_iter().chain(array.inner.iter().copied().map(Some))).collect()
    }

    fn member(&mut self, base: &ast::Expr<'a>, name: &str, position: Position) -> Result<ExprId> {
        if let Some((block, indices)) = self.instance(base)? {
            return self.block_member(block, &indices, name, position);
        }
        let base = self.expression(base)?;
        if let Type::Struct(structure) = self.ty(base) {
            self.count_lookup(structure.fields.len() * (1 + name.len() / 64), position)?;
        }
        let found = match self.ty(base) {
            Type::Struct(structure) => {
                let index = structure.fields.iter().position(|field| *field.name == *name);
                index.map(|index| (ExprKind::Field(base, index), structure.fields[index].ty.clone()))
            }
            Type::Numeric(vector) if !vector.is_matrix() && (!vector.is_scalar() || self.allows(feature::PACK_420)) => {
                swizzle(name, vector.rows)
                    .map(|picks| (ExprKind::Swizzle(base, picks), Type::vector(vector.base, name.len() as u8)))
            }
            _ => None,
        };
        let Some((kind, ty)) = found else { fail!(position, "`{}` has no member `{name}`", self.ty(base)) };
        Ok(self.add_expr(kind, ty, Effect::Constant, &[base]))
    }

    fn block_member(
        &mut self,
        id: BlockId,
        indices: &[&ast::Expr<'a>],
        name: &str,
        position: Position,
    ) -> Result<ExprId> {
        self.count_lookup(self.unit[id].members.len() * (1 + name.len() / 64), position)?;
        let (block, lengths) = (&self.unit[id], self.block_lengths(id));
        let Some(&member) = block.members.iter().find(|&&member| *self.unit[member].name == *name) else {
            fail!(position, "the block `{}` has no member `{name}`", block.name)
        };
        if indices.len() != lengths.len() {
            fail!(position, "the block `{}` takes {} indices, not {}", block.name, lengths.len(), indices.len());
        }
        let dynamic_indexing = match block.storage {
            Storage::Uniform => feature::SHADER5_OR_ES32,
            Storage::Buffer => Gate::DESKTOP,
            _ => Gate::ALWAYS,
        };
        let open_length = (self.is_patch_output(block.storage) && !block.patch).then_some(u32::MAX);
        let mut instance = Arguments::new();
        for (index, length) in indices.iter().zip(lengths) {
            let (index, constant) = self.subscript(index, length.or(open_length))?;
            match (constant, &mut self.unit[id].instances) {
                (Some(value), Some(array)) if instance.is_empty() => {
                    array.extent = array.extent.max(value.saturating_add(1));
                    check_size(
                        (u64::from(value) + 1) * u64::from(length.map_or(self.unit[member].ty.words(), |_| 1)),
                        position,
                    )?;
                }
                (Some(_), _) => {}
                (None, _) => {
                    self.require(dynamic_indexing, position, "an index that is not constant into these blocks")?
                }
            }
            instance.push(index);
        }
        Ok(self.use_variable(member, instance))
    }

    fn length(&mut self, base: &ast::Expr<'a>, position: Position) -> Result<ExprId> {
        let block =
            self.instance(base)?.and_then(|(block, indices)| self.block_lengths(block).get(indices.len()).copied());
        let (length, evaluated) = match block {
            Some(length) => (length, None),
            None => {
                let base = self.expression(base)?;
                self.excuse_read(base);
                if self.is_runtime_sized(base) || self.is_sized_at_link(base) {
                    return Ok(self.add_expr(ExprKind::RuntimeLength(base), Type::INT, Effect::Pure, &[base]));
                }
                let Some((_, length)) = self.ty(base).element() else {
                    fail!(position, "`{}` has no `length()`", self.ty(base))
                };
                if !self.ty(base).is_array() {
                    self.require(feature::PACK_420_OR_ES31, position, "the `length()` of a vector or matrix")?;
                }
                (length, Some(base).filter(|&base| self.unit[base].effect == Effect::Any))
            }
        };
        let Some(length) = length else { fail!(position, "`length()` needs an array whose size is already declared") };
        let length = self.scalar(Base::Int, length.into());
        Ok(evaluated
            .map_or(length, |base| self.add_expr(ExprKind::Sequence(base, length), Type::INT, Effect::Any, &[])))
    }

    /// Checks that `target` is an l-value, and records the write.
    pub(super) fn write(&mut self, target: ExprId, position: Position) -> Result<()> {
        let (mut part, mut vertex) = (target, None);
        let id = loop {
            match &self.unit[part].kind {
                ExprKind::Swizzle(_, picks) if (1..picks.len()).any(|at| picks[..at].contains(&picks[at])) => {
                    fail!(position, "a swizzle that repeats a component cannot be assigned")
                }
                ExprKind::Index(base, index) => (part, vertex) = (*base, Some(*index)),
                ExprKind::Field(base, _) | ExprKind::Swizzle(base, _) => part = *base,
                ExprKind::Variable(id) => break *id,
                ExprKind::Instance(id, indices) => {
                    vertex = Some(indices[0]);
                    break *id;
                }
                _ => fail!(position, "only a variable, or a part of one, can be assigned"),
            }
        };
        let variable = &self.unit[id];
        let is_own_vertex = vertex.is_some_and(|vertex| {
            matches!(self.unit[vertex].kind, ExprKind::Variable(index) if *self.unit[index].name == *"gl_InvocationID")
        });
        if variable.read_only {
            fail!(position, "the constant `{}` cannot be assigned", variable.name);
        } else if matches!(variable.storage, Storage::Uniform | Storage::Input | Storage::Subroutine) {
            fail!(position, "the {} `{}` cannot be assigned", variable.storage, variable.name);
        } else if self.ty(target).contains_opaque() {
            fail!(position, "a `{}` cannot be assigned", self.ty(target));
        } else if variable.decorations.memory.contains(MemoryAccess::READ_ONLY) {
            fail!(position, "`{}` is `readonly`", variable.name);
        } else if variable.storage.is_per_vertex(self.stage()) && !variable.decorations.patch && !is_own_vertex {
            fail!(position, "a per-vertex output can be assigned only at the index gl_InvocationID");
        }
        if self.stage() == Stage::Fragment && variable.color_route().is_some() {
            let other = *self.first_color_output.get_or_insert(id);
            if variable.excludes(&self.unit[other]) {
                fail!(position, "a shader cannot write both `{}` and `{}`", self.unit[other].name, variable.name);
            }
        }
        self.unit[id].usage.written = true;
        Ok(())
    }
}

impl Variable {
    /// Which of the ways to write colours a fragment output is (GLSL 3.30 §7.2).
    fn color_route(&self) -> Option<u8> {
        match &*self.name {
            _ if self.storage != Storage::Output => None,
            "gl_FragColor" | "gl_SecondaryFragColorEXT" => Some(0),
            "gl_FragData" | "gl_SecondaryFragDataEXT" => Some(1),
            _ => self.builtin.is_none().then_some(2),
        }
    }

    /// Whether these two fragment outputs are different ways to write colours.
    pub fn excludes(&self, other: &Variable) -> bool {
        self.color_route().zip(other.color_route()).is_some_and(|(mine, theirs)| mine != theirs)
    }
}

/// The components that `name` picks from a vector of `size`.
fn swizzle(name: &str, size: u8) -> Option<SmallVec<[u8; 4]>> {
    let pick = |set: &str| name.chars().map(|letter| Some(set[..size.into()].find(letter)? as u8)).collect();
    ["xyzw", "rgba", "stpq"].into_iter().filter(|_| name.len() <= 4).find_map(pick)
}
