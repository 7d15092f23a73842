//! Declarations: qualifiers, types, variables, blocks and functions.

use super::ast::{
    Block, Declaration, Declarator, Dimensions, Expr, ExprKind, Function, Interpolation, LayoutId, MemoryAccess, Name,
    Precision, Qualifiers, Sampling, StorageKeyword, TypeKind, TypeSpecifier, Variables,
};
use super::{Class, IDENTIFIER, Parser, TYPE_NAME, Token};
use crate::diagnostic::{Result, fail};
use crate::dialect::feature;
use crate::limits::MAX_NESTING;

#[derive(Clone, Copy)]
enum Qualifier {
    Precise,
    Invariant,
    Interpolation(Interpolation),
    Layout,
    Sampling(Sampling),
    Patch,
    Const,
    Subroutine,
    Memory(MemoryAccess),
    Storage(StorageKeyword),
    Precision(Precision),
}

/// A qualifier keyword and its place in the order that GLSL 3.30 §4.7 requires; 0 if it has none.
fn qualifier(keyword: &str) -> Option<(Qualifier, u8)> {
    Some(match keyword {
        "precise" => (Qualifier::Precise, 1),
        "invariant" => (Qualifier::Invariant, 2),
        "smooth" => (Qualifier::Interpolation(Interpolation::Smooth), 3),
        "flat" => (Qualifier::Interpolation(Interpolation::Flat), 3),
        "noperspective" => (Qualifier::Interpolation(Interpolation::NoPerspective), 3),
        "layout" => (Qualifier::Layout, 4),
        "centroid" => (Qualifier::Sampling(Sampling::Centroid), 4),
        "sample" => (Qualifier::Sampling(Sampling::Sample), 4),
        "patch" => (Qualifier::Patch, 4),
        "subroutine" => (Qualifier::Subroutine, 5),
        "const" => (Qualifier::Const, 6),
        "attribute" => (Qualifier::Storage(StorageKeyword::Attribute), 7),
        "varying" => (Qualifier::Storage(StorageKeyword::Varying), 7),
        "uniform" => (Qualifier::Storage(StorageKeyword::Uniform), 7),
        "buffer" => (Qualifier::Storage(StorageKeyword::Buffer), 7),
        "shared" => (Qualifier::Storage(StorageKeyword::Shared), 7),
        "in" => (Qualifier::Storage(StorageKeyword::In), 7),
        "out" => (Qualifier::Storage(StorageKeyword::Out), 7),
        "inout" => (Qualifier::Storage(StorageKeyword::InOut), 7),
        "lowp" => (Qualifier::Precision(Precision::Low), 8),
        "mediump" => (Qualifier::Precision(Precision::Medium), 8),
        "highp" => (Qualifier::Precision(Precision::High), 8),
        "coherent" => (Qualifier::Memory(MemoryAccess::COHERENT), 0),
        "volatile" => (Qualifier::Memory(MemoryAccess::VOLATILE), 0),
        "restrict" => (Qualifier::Memory(MemoryAccess::RESTRICT), 0),
        "readonly" => (Qualifier::Memory(MemoryAccess::READ_ONLY), 0),
        "writeonly" => (Qualifier::Memory(MemoryAccess::WRITE_ONLY), 0),
        _ => return None,
    })
}

impl<'a> Parser<'a> {
    pub(super) fn starts_qualifier(&self) -> bool {
        qualifier(self.fixed()).is_some()
    }

    pub(super) fn declaration(&mut self) -> Result<Declaration<'a>> {
        let declaration = if self.eat("precision") {
            let Some((Qualifier::Precision(precision), _)) = qualifier(self.fixed()) else {
                return Err(self.unexpected("`lowp`, `mediump` or `highp`"));
            };
            self.advance();
            Declaration::Precision(precision, self.arena.alloc(self.type_specifier()?))
        } else if matches!(self.fixed(), "invariant" | "precise")
            && self.peek_at(1).class == IDENTIFIER
            && matches!(self.peek_at(2).text, "," | ";")
        {
            let declaration =
                if self.advance().text == "precise" { Declaration::Precise } else { Declaration::Invariant };
            declaration(self.separated(Self::identifier)?)
        } else {
            let qualifiers = self.qualifiers()?;
            if qualifiers.has_any() && self.fixed() == ";" {
                Declaration::Defaults(self.arena.alloc(qualifiers))
            } else if qualifiers.has_any() && self.peek().class == IDENTIFIER && self.peek_at(1).text == "{" {
                let (name, members) = (self.identifier()?, self.members()?);
                let instance = if self.fixed() == ";" { None } else { Some(self.declarator()?) };
                Declaration::Block(self.arena.alloc(Block { qualifiers, name, members, instance }))
            } else {
                let ty = self.type_specifier()?;
                if self.peek().class == IDENTIFIER && self.peek_at(1).text == "(" {
                    return self.function(qualifiers, ty);
                }
                let declarators = if self.fixed() == ";" { &[] } else { self.separated(Self::declarator)? };
                Declaration::Variables(self.arena.alloc(Variables { qualifiers, ty, declarators }))
            }
        };
        self.expect(";")?;
        Ok(declaration)
    }

    fn function(&mut self, qualifiers: Qualifiers<'a>, result: TypeSpecifier<'a>) -> Result<Declaration<'a>> {
        let name = self.identifier()?;
        self.expect("(")?;
        let parameters = self.parenthesised(|parser| {
            let (qualifiers, ty) = (parser.qualifiers()?, parser.type_specifier()?);
            let declarator = if matches!(parser.fixed(), "," | ")") { None } else { Some(parser.declarator()?) };
            Ok(Variables { qualifiers, ty, declarators: parser.arena.alloc_slice_copy(declarator.as_slice()) })
        })?;
        let body = if self.eat(";") { None } else { Some(self.braced_statements()?) };
        Ok(Declaration::Function(self.arena.alloc(Function { qualifiers, result, name, parameters, body })))
    }

    pub(super) fn qualifiers(&mut self) -> Result<Qualifiers<'a>> {
        let mut found = Qualifiers { position: self.peek().position, ..Qualifiers::default() };
        let (any_order, mut last_rank, mut ranks) = (self.dialect.allows(feature::PACK_420_OR_ES31), 0, 0u16);
        let mut layout = Vec::<LayoutId>::new();
        while let Some((qualifier, rank)) = qualifier(self.fixed()) {
            let Token { text, position, .. } = self.advance();
            // `EXT_gpu_shader4` lets `centroid` stand before or after the interpolation.
            let rank = if text == "centroid"
                && self.dialect.allows(feature::SHADER4)
                && matches!(self.fixed(), "flat" | "noperspective")
            {
                0
            } else {
                rank
            };
            match qualifier {
                Qualifier::Memory(_) => {}
                Qualifier::Sampling(_) if rank == 0 => {}
                // `layout` may stand anywhere before the storage qualifier.
                Qualifier::Layout if any_order || layout.is_empty() && rank >= last_rank => {}
                Qualifier::Layout => fail!(position, "`layout` must come once, before the storage qualifier"),
                _ if ranks & 1 << rank != 0 => fail!(position, "`{text}` repeats or contradicts an earlier qualifier"),
                _ if rank < last_rank && !any_order => {
                    fail!(
                        position,
                        "`{text}` is out of order; the order is invariant, interpolation, storage, precision"
                    )
                }
                _ => (last_rank, ranks) = (rank, ranks | 1 << rank),
            }
            match qualifier {
                Qualifier::Precise => found.precise = true,
                Qualifier::Invariant => found.invariant = true,
                Qualifier::Interpolation(interpolation) => found.interpolation = Some(interpolation),
                Qualifier::Sampling(sampling) => found.sampling = sampling,
                Qualifier::Patch => found.patch = true,
                Qualifier::Const => found.constant = true,
                Qualifier::Storage(StorageKeyword::Varying)
                    if self.dialect.allows(feature::SHADER4) && self.eat("out") =>
                {
                    found.storage = Some(StorageKeyword::VaryingOut)
                }
                Qualifier::Storage(storage) => found.storage = Some(storage),
                Qualifier::Precision(precision) => found.precision = Some(precision),
                Qualifier::Memory(access) => found.memory |= access,
                Qualifier::Subroutine if self.fixed() != "(" => found.subroutine = Some(&[]),
                Qualifier::Subroutine => found.subroutine = Some(self.qualifier_list(Self::identifier)?),
                Qualifier::Layout => {
                    layout.extend(self.qualifier_list(Self::layout_id)?);
                    if layout.len() > MAX_NESTING as usize {
                        fail!(position, "the layout has more than the limit of {MAX_NESTING} qualifiers");
                    }
                }
            }
        }
        Ok(Qualifiers { layout: self.arena.alloc_slice_copy(&layout), ..found })
    }

    fn qualifier_list<T: Copy>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<&'a [T]> {
        self.expect("(")?;
        let items = self.separated(item)?;
        self.expect(")")?;
        Ok(items)
    }

    fn layout_id(&mut self) -> Result<LayoutId<'a>> {
        if !matches!(self.peek().class, Class::Word(_)) {
            return Err(self.unexpected("a layout qualifier"));
        }
        let Token { text, position, .. } = self.advance();
        let value = if self.eat("=") { Some(self.nested(Self::conditional)?) } else { None };
        Ok(LayoutId { name: Name { text, position }, value })
    }

    pub(super) fn type_specifier(&mut self) -> Result<TypeSpecifier<'a>> {
        let Token { class, position, .. } = self.peek();
        let kind = match class {
            TYPE_NAME => TypeKind::Builtin(self.advance().text),
            IDENTIFIER => TypeKind::Named(self.advance().text),
            _ if self.eat("struct") => {
                let name = if self.fixed() == "{" { None } else { Some(self.identifier()?) };
                TypeKind::Struct(name, self.nested(Self::members)?)
            }
            _ => return Err(self.unexpected("a type")),
        };
        Ok(TypeSpecifier { kind, dimensions: self.dimensions()?, position })
    }

    /// The braces of a structure or block.
    fn members(&mut self) -> Result<&'a [Variables<'a>]> {
        self.expect("{")?;
        let mut members = Vec::new();
        while members.is_empty() || !self.eat("}") {
            let (qualifiers, ty) = (self.qualifiers()?, self.type_specifier()?);
            members.push(Variables { qualifiers, ty, declarators: self.separated(Self::declarator)? });
            self.expect(";")?;
        }
        Ok(self.arena.alloc_slice_copy(&members))
    }

    pub(super) fn declarator(&mut self) -> Result<Declarator<'a>> {
        let (name, dimensions) = (self.identifier()?, self.dimensions()?);
        let initializer = if self.eat("=") { Some(self.initializer()?) } else { None };
        Ok(Declarator { name, dimensions, initializer })
    }

    fn initializer(&mut self) -> Result<&'a Expr<'a>> {
        let position = self.peek().position;
        if !self.eat("{") {
            return self.assignment();
        }
        self.require(feature::PACK_420, position, "an initializer list")?;
        let mut items = vec![*self.nested(Self::initializer)?];
        while self.eat(",") && self.fixed() != "}" {
            items.push(*self.nested(Self::initializer)?);
        }
        self.expect("}")?;
        Ok(self.arena.alloc(Expr { kind: ExprKind::List(self.arena.alloc_slice_copy(&items)), position }))
    }

    fn dimensions(&mut self) -> Result<Dimensions<'a>> {
        let mut dimensions = Vec::new();
        while self.eat("[") {
            dimensions.push(if self.fixed() == "]" { None } else { Some(*self.nested(Self::conditional)?) });
            self.expect("]")?;
        }
        Ok(self.arena.alloc_slice_copy(&dimensions))
    }
}
