//! Declarations: qualifiers, types, variables, blocks and functions.

use super::ast::{
    Block, Declaration, Declarator, Dimensions, Function, Interpolation, LayoutId, Name, Qualifiers, Sampling,
    StorageKeyword, TypeKind, TypeSpecifier, Variables,
};
use super::{Class, IDENTIFIER, Parser, TYPE_NAME, Token};
use crate::diagnostic::{Result, fail};
use crate::dialect::feature;

#[derive(Clone, Copy)]
enum Qualifier {
    Invariant,
    Interpolation(Interpolation),
    Layout,
    Sampling(Sampling),
    Const,
    Storage(StorageKeyword),
    Precision,
}

/// A qualifier keyword and its place in the order that GLSL 3.30 §4.7 requires.
fn qualifier(keyword: &str) -> Option<(Qualifier, u8)> {
    Some(match keyword {
        "invariant" => (Qualifier::Invariant, 1),
        "smooth" => (Qualifier::Interpolation(Interpolation::Smooth), 2),
        "flat" => (Qualifier::Interpolation(Interpolation::Flat), 2),
        "noperspective" => (Qualifier::Interpolation(Interpolation::NoPerspective), 2),
        "layout" => (Qualifier::Layout, 3),
        "centroid" => (Qualifier::Sampling(Sampling::Centroid), 3),
        "sample" => (Qualifier::Sampling(Sampling::Sample), 3),
        "const" => (Qualifier::Const, 4),
        "attribute" => (Qualifier::Storage(StorageKeyword::Attribute), 5),
        "varying" => (Qualifier::Storage(StorageKeyword::Varying), 5),
        "uniform" => (Qualifier::Storage(StorageKeyword::Uniform), 5),
        "in" => (Qualifier::Storage(StorageKeyword::In), 5),
        "out" => (Qualifier::Storage(StorageKeyword::Out), 5),
        "inout" => (Qualifier::Storage(StorageKeyword::InOut), 5),
        "lowp" | "mediump" | "highp" => (Qualifier::Precision, 6),
        _ => return None,
    })
}

impl<'a> Parser<'a> {
    pub(super) fn starts_qualifier(&self) -> bool {
        qualifier(self.fixed()).is_some()
    }

    pub(super) fn declaration(&mut self) -> Result<Declaration<'a>> {
        let declaration = if self.eat("precision") {
            if !matches!(self.fixed(), "lowp" | "mediump" | "highp") {
                return Err(self.unexpected("`lowp`, `mediump` or `highp`"));
            }
            self.advance();
            Declaration::Precision(self.arena.alloc(self.type_specifier()?))
        } else if self.fixed() == "invariant"
            && self.peek_at(1).class == IDENTIFIER
            && matches!(self.peek_at(2).text, "," | ";")
        {
            self.advance();
            Declaration::Invariant(self.separated(Self::identifier)?)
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
        let mut last_rank = 0;
        while let Some((qualifier, rank)) = qualifier(self.fixed()) {
            let Token { text, position, .. } = self.advance();
            let is_layout = matches!(qualifier, Qualifier::Layout);
            if rank <= last_rank || is_layout && !found.layout.is_empty() {
                fail!(
                    position,
                    "`{text}` is repeated or out of order; the order is invariant, interpolation, storage, precision"
                );
            }
            // `layout` may stand anywhere before the storage qualifier.
            last_rank = if is_layout { last_rank } else { rank };
            match qualifier {
                Qualifier::Invariant => found.invariant = true,
                Qualifier::Interpolation(interpolation) => found.interpolation = Some(interpolation),
                Qualifier::Sampling(sampling) => found.sampling = sampling,
                Qualifier::Const => found.constant = true,
                Qualifier::Storage(storage) => found.storage = Some(storage),
                Qualifier::Precision => found.precision = true,
                Qualifier::Layout => {
                    self.expect("(")?;
                    found.layout = self.separated(Self::layout_id)?;
                    self.expect(")")?;
                }
            }
        }
        Ok(found)
    }

    fn layout_id(&mut self) -> Result<LayoutId<'a>> {
        if !matches!(self.peek().class, Class::Word(_)) {
            return Err(self.unexpected("a layout qualifier"));
        }
        let Token { text, position, .. } = self.advance();
        let mut value = None;
        if self.eat("=") {
            let start = self.peek();
            value = match (start.class == Class::Number).then(|| self.number()).transpose()? {
                Some((base, bits)) if base.is_integer() => Some(bits as i32),
                _ => fail!(start.position, "`{text}` must be set to an integer literal that is not negative"),
            };
        }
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
        if self.fixed() == "[" {
            self.require(feature::ARRAY_VALUES, position, "an array type")?;
        }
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
        let initializer = if self.eat("=") { Some(self.assignment()?) } else { None };
        Ok(Declarator { name, dimensions, initializer })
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
