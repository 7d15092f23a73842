//! Type specifiers, array sizes and structure definitions (GLSL 3.30 §4.1.8, §4.1.9).

use std::sync::Arc;

use super::Checker;
use super::scope::{Symbol, check_not_reserved};
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Gate, feature};
use crate::hir::{Precision, Storage};
use crate::limits::{MAX_COMPONENTS, MAX_DECLARED_COMPONENTS, MAX_DIMENSIONS, MAX_STRUCT_DEPTH};
use crate::syntax::ast::{self, Declarator, Dimensions, Name, Qualifiers, TypeKind, TypeSpecifier};
use crate::types::{Base, Field, Struct, Type};

pub(super) fn check_size(components: u64, position: Position) -> Result<()> {
    check_size_within(components, MAX_COMPONENTS, position)
}

fn check_size_within(components: u64, limit: u32, position: Position) -> Result<()> {
    if components > limit.into() {
        fail!(position, "the type has more than the limit of {limit} components");
    }
    Ok(())
}

impl<'a> Checker<'a> {
    pub(super) fn specified_type(&mut self, specifier: &TypeSpecifier<'a>) -> Result<Type> {
        let position = specifier.position;
        let element = match specifier.kind {
            TypeKind::Builtin(name) => Type::named(name).unwrap_or(Type::Void),
            TypeKind::Named(name) => match self.lookup(name, position)? {
                Symbol::Struct(ty) => ty,
                _ => fail!(position, "`{name}` is not a type"),
            },
            TypeKind::Struct(name, members) => {
                self.nested(position, |checker| checker.structure(name, members, position))?
            }
        };
        self.with_dimensions(element, specifier.dimensions, MAX_DECLARED_COMPONENTS, position)
    }

    /// The type that a declaration's variables share, checked against its precision qualifier.
    pub(super) fn qualified_type(&mut self, qualifiers: &Qualifiers, specifier: &TypeSpecifier<'a>) -> Result<Type> {
        let ty = self.specified_type(specifier)?;
        let has_precision = match ty.innermost() {
            Type::Numeric(numeric) => !matches!(numeric.base, Base::Bool | Base::Double),
            Type::AtomicCounter => matches!(qualifiers.precision, None | Some(Precision::High)),
            other => matches!(other, Type::Sampler(_)),
        };
        if qualifiers.precision.is_some() && !has_precision {
            fail!(qualifiers.position, "`{ty}` cannot have this precision qualifier");
        } else if has_precision && self.unit.dialect.es && self.precision(qualifiers, &ty).is_none() {
            fail!(specifier.position, "`{ty}` needs a precision qualifier, as it has no default precision here");
        }
        self.unit.has_precise |= qualifiers.precise;
        Ok(ty)
    }

    /// The type of one declared name. The size of what may turn out to be unused is for the linker to judge.
    pub(super) fn declared_type(
        &mut self,
        shared: &Type,
        declarator: &Declarator<'a>,
        storage: Storage,
    ) -> Result<Type> {
        let limit = match storage {
            Storage::Buffer | Storage::Uniform | Storage::Private => MAX_DECLARED_COMPONENTS,
            _ => MAX_COMPONENTS,
        };
        let Name { text, position } = declarator.name;
        self.count_declaration(position)?;
        if *shared == Type::Void {
            fail!(position, "`{text}` cannot have the type `void`");
        }
        self.with_dimensions(shared.clone(), declarator.dimensions, limit, position)
    }

    pub(super) fn with_dimensions(
        &mut self,
        mut ty: Type,
        dimensions: Dimensions<'a>,
        limit: u32,
        position: Position,
    ) -> Result<Type> {
        if ty.dimensions().count() + dimensions.len() > MAX_DIMENSIONS {
            fail!(position, "the array has more than the limit of {MAX_DIMENSIONS} dimensions");
        }
        check_size_within(ty.words().into(), limit, position)?;
        for size in dimensions.iter().rev() {
            match ty {
                Type::Void => fail!(position, "there are no arrays of `void`"),
                Type::Array(..) => self.require(feature::ARRAYS_OF_ARRAYS, position, "an array of arrays")?,
                _ => {}
            }
            let length = size.as_ref().map(|size| self.array_length(size)).transpose()?;
            check_size_within(u64::from(ty.words()) * u64::from(length.unwrap_or(1)), limit, position)?;
            ty = ty.array(length);
        }
        Ok(ty)
    }

    pub(super) fn array_length(&mut self, size: &ast::Expr<'a>) -> Result<u32> {
        let expr = self.expression(size)?;
        match self.constant_integer(expr, size.position)? {
            Some(length @ 1..) => Ok(length as u32),
            Some(length) => fail!(size.position, "an array's size must be greater than zero, not {length}"),
            None => fail!(size.position, "an array's size must be a constant integer expression"),
        }
    }

    fn structure(
        &mut self,
        name: Option<Name<'a>>,
        members: &[ast::Variables<'a>],
        position: Position,
    ) -> Result<Type> {
        let (mut fields, mut precisions) = (Vec::new(), Vec::new());
        let mut names = rustc_hash::FxHashSet::default();
        for member in members {
            if member.qualifiers.has_any() {
                fail!(member.qualifiers.position, "a structure's member can have no qualifier but a precision");
            }
            if matches!(member.ty.kind, TypeKind::Struct(..)) && self.unit.dialect.version != 110 {
                fail!(member.ty.position, "a structure cannot be defined inside another, except in GLSL 1.10");
            }
            let shared = self.qualified_type(&member.qualifiers, &member.ty)?;
            for declarator in member.declarators {
                let (Name { text, position }, ty) =
                    (declarator.name, self.declared_type(&shared, declarator, Storage::Private)?);
                check_not_reserved(declarator.name)?;
                if declarator.initializer.is_some() {
                    fail!(position, "the member `{text}` cannot have an initializer");
                } else if ty.is_unsized() {
                    fail!(position, "the member `{text}` must have an array size");
                } else if let Type::Subroutine(_) = ty.innermost() {
                    fail!(position, "the member `{text}` cannot have a subroutine type");
                } else if !names.insert(text) {
                    fail!(position, "the structure already has a member `{text}`");
                }
                precisions.push(self.precision(&member.qualifiers, &ty));
                fields.push(Field { name: text.into(), ty });
            }
        }
        let serial = (!self.at_global_scope()).then_some(self.declarations);
        let ty = Type::Struct(Arc::new(Struct::new(name.map_or("", |name| name.text), fields, &precisions, serial)));
        if ty.census().depth > MAX_STRUCT_DEPTH {
            fail!(position, "structures and their arrays nest deeper than the limit of {MAX_STRUCT_DEPTH}");
        }
        check_size_within(ty.words().into(), MAX_DECLARED_COMPONENTS, position)?;
        // Shaders that are pasted together from files repeat their structures.
        let is_repeated = |name: &Name| {
            self.allows(Gate::since(130))
                && matches!(self.declared_here(name.text), Some(Symbol::Struct(old)) if *old == ty)
        };
        if let Some(name) = name.filter(|name| !is_repeated(name)) {
            self.declare(name, Symbol::Struct(ty.clone()))?;
        }
        Ok(ty)
    }
}
