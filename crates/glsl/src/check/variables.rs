//! Variable declarations and their initializers.

use super::Checker;
use super::qualifiers::Subject;
use super::scope::Symbol;
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Gate, Stage, feature};
use crate::hir::{Effect, ExprId, Statement, Storage, Variable, VariableId};
use crate::syntax::ast::{self, Declarator, Name, Qualifiers, StorageKeyword};
use crate::types::Type;

impl<'a> Checker<'a> {
    pub(super) fn variables(&mut self, declaration: &ast::Variables<'a>) -> Result<()> {
        let qualifiers = &declaration.qualifiers;
        let storage = self.storage(qualifiers)?;
        let shared = self.qualified_type(qualifiers, &declaration.ty)?;
        for declarator in declaration.declarators {
            self.variable(qualifiers, storage, &shared, declarator)?;
        }
        Ok(())
    }

    fn variable(
        &mut self,
        qualifiers: &Qualifiers,
        storage: Storage,
        shared: &Type,
        declarator: &Declarator<'a>,
    ) -> Result<()> {
        let name = declarator.name;
        let subject = match (self.stage(), storage) {
            _ if qualifiers.storage == Some(StorageKeyword::Attribute) => Subject::Other,
            (Stage::Vertex, Storage::Input) => Subject::VertexInput,
            (Stage::Fragment, Storage::Output) => Subject::FragmentOutput,
            (Stage::Fragment, Storage::Input) if name.text == "gl_FragCoord" => Subject::FragCoord,
            _ => Subject::Other,
        };
        let layout = self.layout(qualifiers, subject)?;
        let mut variable = Variable {
            decorations: self.decorations(qualifiers, storage, &layout)?,
            read_only: qualifiers.constant,
            ..Variable::new(name.text, self.declared_type(shared, declarator)?, storage)
        };
        if name.text.starts_with("gl_") && self.at_global_scope() && declarator.initializer.is_none() {
            return self.redeclare_builtin(name, variable, &layout);
        }
        self.check_interface_type(&variable.ty, storage, &variable.decorations, name.position)?;
        if (self.stage(), storage) == (Stage::Geometry, Storage::Input) {
            let Type::Array(_, length) = &mut variable.ty else {
                fail!(name.position, "the geometry shader input `{}` must be an array", name.text)
            };
            *length = self.geometry_input_length(*length, name.position)?;
        }
        let initializer = match declarator.initializer {
            Some(initializer) => Some(self.initializer(&mut variable, initializer)?),
            None if variable.read_only => fail!(name.position, "the constant `{}` needs an initializer", name.text),

            None => None,
        };
        let needs_code =
            !variable.read_only && (storage == Storage::Local || storage == Storage::Private && initializer.is_some());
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

    /// Checks an initializer, and takes from it the variable's constant value and any missing array size.
    fn initializer(&mut self, variable: &mut Variable, initializer: &ast::Expr<'a>) -> Result<ExprId> {
        let (name, position) = (variable.name.clone(), initializer.position);
        match variable.storage {
            Storage::Input | Storage::Output => {
                fail!(position, "the {} `{name}` cannot have an initializer", variable.storage)
            }
            _ if variable.ty.contains_sampler() => fail!(position, "the sampler `{name}` cannot have an initializer"),
            Storage::Uniform => self.require(Gate::since(120), position, "a uniform's initializer")?,
            _ => {}
        }
        let value = self.expression(initializer)?;
        if let Type::Array(_, length) = &mut variable.ty {
            self.require(feature::ARRAY_VALUES, position, "an array's initializer")?;
            if let Type::Array(_, given) = self.ty(value) {
                *length = length.or(*given);
            }
        }
        let value = self.convert(value, &variable.ty, position, format_args!("initialize `{name}`"))?;
        if (variable.read_only || variable.storage == Storage::Uniform) && self.unit[value].effect != Effect::Constant {
            fail!(position, "the initializer of `{name}` must be a constant expression");
        }
        if variable.read_only || variable.storage != Storage::Local {
            variable.value = self.constant(value, position)?;
        }
        variable.has_initializer = true;
        Ok(value)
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

    /// The length of a geometry shader's input array that is declared with `length` (GLSL 3.30 §4.3.8.1).
    pub(super) fn geometry_input_length(&mut self, length: Option<u32>, position: Position) -> Result<Option<u32>> {
        self.input_vertices = match (self.input_vertices, length) {
            (Some(before), Some(now)) if before != now => {
                fail!(position, "the size {now} does not match the {before} input vertices declared before")
            }
            (before, now) => before.or(now),
        };
        Ok(length.or(self.unit.layout.input.map(|primitive| primitive.vertices())))
    }

    /// Sizes the inputs declared before the input layout.
    pub(super) fn size_geometry_inputs(&mut self, vertices: u32, position: Position) -> Result<()> {
        self.geometry_input_length(Some(vertices), position)?;
        let blocks = self.unit.blocks.iter_mut().filter(|block| block.storage == Storage::Input);
        let blocks = blocks.filter_map(|block| block.instances.as_mut()).map(|array| (&mut array.length, array.extent));
        let variables = self.unit.variables.iter_mut().filter_map(|variable| match &mut variable.ty {
            Type::Array(_, length) if variable.storage == Storage::Input && variable.block.is_none() => {
                Some((length, variable.usage.extent))
            }
            _ => None,
        });
        for (length, extent) in blocks.chain(variables) {
            if extent > vertices {
                fail!(position, "the input primitive has {vertices} vertices, but vertex {} is used", extent - 1);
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
