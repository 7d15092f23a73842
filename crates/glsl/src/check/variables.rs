//! Variable declarations and their initializers.

use super::Checker;
use super::layout::Subject;
use super::scope::Symbol;
use super::types::check_size;
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Gate, Stage, feature};
use crate::hir::{Arguments, Effect, ExprId, Statement, Storage, Variable, VariableId};
use crate::syntax::ast::{self, Declarator, Name, Qualifiers};
use crate::types::Type;

impl<'a> Checker<'a> {
    pub(super) fn variables(&mut self, declaration: &ast::Variables<'a>) -> Result<()> {
        let qualifiers = &declaration.qualifiers;
        let storage = self.storage(qualifiers)?;
        if storage == Storage::Buffer {
            fail!(qualifiers.position, "a buffer variable must be in a block");
        }
        let shared = self.qualified_type(qualifiers, &declaration.ty)?;
        if declaration.declarators.is_empty() && shared == Type::AtomicCounter {
            let layout = self.layout(qualifiers, storage, Subject::Variable(""))?;
            let mut unnamed = self.decorate(Variable::new("", shared, storage), qualifiers, &layout)?;
            return self.check_uniform(&mut unnamed, qualifiers.position);
        } else if declaration.declarators.is_empty() && shared.is_unsized() && self.unit.dialect.es {
            fail!(declaration.ty.position, "the array type needs a size");
        } else if declaration.declarators.is_empty() && self.allows(feature::ES3) {
            // GLSL ES 3.00 §4.8: an empty declaration has the errors of any other.
            let layout = self.layout(qualifiers, storage, Subject::Variable(""))?;
            self.decorate(Variable::new("", shared.clone(), storage), qualifiers, &layout)?;
        }
        declaration
            .declarators
            .iter()
            .try_for_each(|declarator| self.variable(qualifiers, storage, &shared, declarator))
    }

    fn variable(
        &mut self,
        qualifiers: &Qualifiers<'a>,
        storage: Storage,
        shared: &Type,
        declarator: &Declarator<'a>,
    ) -> Result<()> {
        let name = declarator.name;
        let layout = self.layout(qualifiers, storage, Subject::Variable(name.text))?;
        let variable = Variable {
            read_only: qualifiers.constant,
            ..Variable::new(name.text, self.declared_type(shared, declarator, storage)?, storage)
        };
        let mut variable = self.decorate(variable, qualifiers, &layout)?;
        if name.text.starts_with("gl_") && self.at_global_scope() && declarator.initializer.is_none() {
            return self.redeclare_builtin(name, variable, &layout);
        }
        let is_arrayed = !qualifiers.patch && self.size_for_vertices(&mut variable.ty, storage, name)?;
        match &variable.ty {
            Type::Array(element, _) if is_arrayed => self.check_interface_type(&variable, element, name.position)?,
            ty => self.check_interface_type(&variable, ty, name.position)?,
        }
        if storage == Storage::Uniform {
            self.check_uniform(&mut variable, name.position)?;
        }
        let initializer = match declarator.initializer {
            Some(initializer) => Some(self.initializer(&mut variable, initializer)?),
            None if variable.read_only => fail!(name.position, "the constant `{}` needs an initializer", name.text),
            None => None,
        };
        if !is_arrayed || variable.ty.dimensions().skip(1).any(|length| length.is_none()) {
            self.require_size(&variable, name)?;
        }
        let needs_code = !(variable.read_only && variable.value.is_some())
            && (storage == Storage::Local || storage == Storage::Private && initializer.is_some());
        let id = match self.resize_array(name, &variable)? {
            Some(id) => id,
            None => {
                let id = self.add_variable(variable);
                self.declare(name, Symbol::Variable(id))?;
                id
            }
        };
        if needs_code {
            self.body.statements.push(Statement::Declare(id, initializer));
        }
        Ok(())
    }

    /// Only the outermost dimension can be left to the indices that are used, and only in desktop GLSL.
    pub(super) fn require_size(&self, variable: &Variable, name: Name) -> Result<()> {
        let may_lack =
            !self.unit.dialect.es && *variable.ty.innermost() != Type::AtomicCounter || variable.is_runtime_sized();
        if variable.ty.dimensions().skip(may_lack.into()).any(|length| length.is_none()) {
            fail!(name.position, "the array `{}` needs a size", name.text);
        }
        Ok(())
    }

    /// Checks an initializer, and takes from it the variable's constant value and any missing array size.
    fn initializer(&mut self, variable: &mut Variable, initializer: &ast::Expr<'a>) -> Result<ExprId> {
        let (name, position) = (variable.name.clone(), initializer.position);
        match variable.storage {
            _ if variable.ty.contains_opaque() => fail!(position, "`{name}` is opaque, and cannot have an initializer"),
            Storage::Uniform => self.require(Gate::since(120), position, "a uniform's initializer")?,
            Storage::Local | Storage::Private => {}
            storage => fail!(position, "the {storage} `{name}` cannot have an initializer"),
        }
        check_size(variable.ty.words().into(), position)?;
        if variable.ty.is_array() {
            self.require(feature::ARRAY_VALUES, position, "an array's initializer")?;
        }
        let value = self.initial_value(&variable.ty, initializer, &name)?;
        variable.ty = self.ty(value).clone();
        let must_be_constant = match variable.storage {
            Storage::Local => variable.read_only && !self.allows(feature::PACK_420),
            Storage::Private => variable.read_only || self.unit.dialect.es,
            _ => true,
        };
        if must_be_constant && self.unit[value].effect != Effect::Constant {
            fail!(position, "the initializer of `{name}` must be a constant expression");
        }
        if variable.read_only || variable.storage != Storage::Local {
            variable.value = self.constant(value, position)?;
        }
        variable.has_initializer = true;
        Ok(value)
    }

    /// An expression or a list in braces as a `ty`, whose missing sizes it supplies (GLSL 4.60 §4.1.11).
    fn initial_value(&mut self, ty: &Type, initializer: &ast::Expr<'a>, name: &str) -> Result<ExprId> {
        let position = initializer.position;
        let ast::ExprKind::List(items) = initializer.kind else {
            let value = self.expression(initializer)?;
            return self.convert(value, &ty.sized_like(self.ty(value)), position, format_args!("initialize `{name}`"));
        };
        let parts: Vec<Type> = match (ty, ty.element()) {
            (Type::Struct(structure), _) => structure.fields.iter().map(|field| field.ty.clone()).collect(),
            (_, Some((element, length))) => vec![element; length.map_or(items.len(), |length| length as usize)],
            _ => fail!(position, "a `{ty}` cannot be initialized with a list"),
        };
        if parts.len() != items.len() {
            fail!(position, "the list for a `{ty}` needs {} items, not {}", parts.len(), items.len());
        }
        let values = parts
            .iter()
            .zip(items)
            .map(|(part, item)| self.nested(position, |checker| checker.initial_value(part, item, name)));
        let values = values.collect::<Result<Arguments>>()?;
        self.construct(ty.clone(), values, position)
    }

    /// GLSL 3.30 §4.1.9: an array declared without a size may be declared again, in the same scope, with one.
    fn resize_array(&mut self, name: Name, new: &Variable) -> Result<Option<VariableId>> {
        let Some(&Symbol::Variable(id)) = self.declared_here(name.text) else { return Ok(None) };
        let old = &mut self.unit[id];
        let (Type::Array(old_element, None), Type::Array(element, length)) = (&old.ty, &new.ty) else {
            return Ok(None);
        };
        if old_element != element || old.storage != new.storage || old.block.is_some() || new.read_only {
            return Ok(None);
        }
        check_covers(*length, old.usage.extent, name)?;
        (old.ty, old.value, old.has_initializer) = (new.ty.clone(), new.value.clone(), new.has_initializer);
        Ok(Some(id))
    }

    /// If inputs or outputs of this storage have an element for each vertex, checks or sets that size and returns true.
    pub(super) fn size_for_vertices(&mut self, ty: &mut Type, storage: Storage, name: Name) -> Result<bool> {
        let (stage, Name { text, position }) = (self.stage(), name);
        if !storage.is_per_vertex(stage) {
            return Ok(false);
        }
        let Type::Array(_, length) = ty else {
            fail!(position, "the {stage} shader {storage} `{text}` must be an array")
        };
        let declared = self.vertex_count(storage);
        if stage == Stage::Geometry || storage == Storage::Output {
            self.note_vertex_count(*length, position)?;
        } else if length.is_some() && *length != declared {
            fail!(position, "the size of `{text}` must be gl_MaxPatchVertices, or be left out");
        }
        *length = length.or(declared);
        Ok(true)
    }

    /// The size of per-vertex arrays, once the layout gives it.
    pub(super) fn vertex_count(&self, storage: Storage) -> Option<u32> {
        self.unit.layout.vertex_count(self.stage(), storage, self.limits)
    }

    fn note_vertex_count(&mut self, length: Option<u32>, position: Position) -> Result<()> {
        self.vertices = match (self.vertices, length) {
            (Some(before), Some(now)) if before != now => {
                fail!(position, "the size {now} does not match the {before} vertices declared before")
            }
            (before, now) => before.or(now),
        };
        Ok(())
    }

    /// Sizes the per-vertex arrays that were declared before the layout.
    pub(super) fn size_vertex_arrays(&mut self, storage: Storage, vertices: u32, position: Position) -> Result<()> {
        self.note_vertex_count(Some(vertices), position)?;
        let blocks = self.unit.blocks.iter_mut().filter(|block| block.storage == storage && !block.patch);
        let blocks = blocks.filter_map(|block| block.instances.as_mut()).map(|array| (&mut array.length, array.extent));
        let variables = self.unit.variables.iter_mut().filter_map(|variable| match &mut variable.ty {
            Type::Array(_, length)
                if variable.storage == storage && variable.block.is_none() && !variable.decorations.patch =>
            {
                Some((length, variable.usage.extent))
            }
            _ => None,
        });
        for (length, extent) in blocks.chain(variables) {
            if extent > vertices {
                fail!(position, "the layout gives {vertices} vertices, but vertex {} is used", extent - 1);
            }
            *length = Some(vertices);
        }
        Ok(())
    }
}

/// Checks that a new array size covers the indices used so far.
pub(super) fn check_covers(length: Option<u32>, extent: u32, name: Name) -> Result<()> {
    match length {
        Some(length) if length < extent => {
            fail!(
                name.position,
                "`{}` cannot have the size {length}, as index {} is already used",
                name.text,
                extent - 1
            )
        }
        _ => Ok(()),
    }
}
