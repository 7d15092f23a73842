//! The types of a module, and how GLSL spells them.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use smalti_glsl::{Base, Numeric};
use spirv::{Decoration, Dim, Op};

use crate::Result;
use crate::limits::{ITEM_WORK, MAX_TYPE_DEPTH, MAX_TYPE_NODES};
use crate::module::Instruction;
use crate::translator::Translator;

pub struct Type {
    /// Decorations are found by it.
    pub id: u32,
    pub shape: Shape,
    /// A value of it has to be named each time, since GLSL cannot keep it in a variable.
    pub is_opaque: bool,
    depth: u32,
    nodes: u32,
}

pub enum Shape {
    Void,
    Numeric(Numeric),
    /// The length of an array at the end of a storage block is not known.
    Array(Rc<Type>, Option<u32>),
    /// With its name, which depends on its members alone and so is the same in every stage.
    Struct(Vec<Rc<Type>>, String),
    /// An image with or without its sampler: GLSL has them only together.
    Image(Image),
    Pointer(Rc<Type>),
}

#[derive(Clone, Copy)]
pub struct Image {
    pub base: Base,
    pub dimension: Dim,
    pub is_shadow: bool,
    pub is_array: bool,
    pub is_multisampled: bool,
    /// Whether it is for loads and stores, and not for sampling.
    pub is_storage: bool,
    pub format: u32,
}

impl Image {
    /// The coordinates within one layer, and GLSL's name for the dimension.
    pub fn extent(&self) -> (usize, &'static str) {
        match self.dimension {
            Dim::Dim1D => (1, "1D"),
            Dim::DimBuffer => (1, "Buffer"),
            Dim::DimRect => (2, "2DRect"),
            Dim::Dim3D => (3, "3D"),
            Dim::DimCube => (3, "Cube"),
            _ => (2, if self.is_multisampled { "2DMS" } else { "2D" }),
        }
    }

    fn name(&self) -> String {
        let word = |applies: bool, word| if applies { word } else { "" };
        let (prefix, kind) = (prefix(self.base), if self.is_storage { "image" } else { "sampler" });
        [
            prefix,
            kind,
            self.extent().1,
            word(self.is_array, "Array"),
            word(self.is_shadow && !self.is_storage, "Shadow"),
        ]
        .concat()
    }
}

fn prefix(base: Base) -> &'static str {
    match base {
        Base::Bool => "b",
        Base::Int => "i",
        Base::Uint => "u",
        Base::Double => "d",
        Base::Int64 => "i64",
        Base::Uint64 => "u64",
        Base::Float => "",
    }
}

/// GLSL's name for a scalar, vector or matrix.
pub fn numeric_name(numeric: Numeric) -> String {
    smalti_glsl::Type::Numeric(numeric).to_string()
}

impl Type {
    pub fn numeric(&self) -> Result<Numeric> {
        if let Shape::Numeric(numeric) = self.shape { Ok(numeric) } else { fail!("type %{} is not numeric", self.id) }
    }

    pub fn image(&self) -> Result<Image> {
        if let Shape::Image(image) = self.shape { Ok(image) } else { fail!("type %{} is not an image", self.id) }
    }

    pub fn pointee(&self) -> Result<Rc<Type>> {
        if let Shape::Pointer(pointee) = &self.shape {
            Ok(pointee.clone())
        } else {
            fail!("type %{} is not a pointer", self.id)
        }
    }

    /// The type without its arrays.
    pub fn innermost(&self) -> &Self {
        if let Shape::Array(element, _) = &self.shape { element.innermost() } else { self }
    }

    /// The elements in all its arrays; 1 if it has none.
    pub fn elements(&self) -> usize {
        let Shape::Array(element, length) = &self.shape else { return 1 };
        element.elements().saturating_mul(length.unwrap_or(1) as usize)
    }

    /// The brackets of its arrays.
    pub fn dimensions(&self) -> String {
        let (mut brackets, mut ty) = (String::new(), self);
        while let Shape::Array(element, length) = &ty.shape {
            _ = if let Some(length) = length { write!(brackets, "[{length}]") } else { write!(brackets, "[]") };
            ty = element;
        }
        brackets
    }

    pub fn name(&self) -> String {
        match &self.shape {
            Shape::Void => "void".into(),
            Shape::Numeric(numeric) => numeric_name(*numeric),
            Shape::Array(..) => self.innermost().name() + &self.dimensions(),
            Shape::Struct(_, name) => name.clone(),
            Shape::Image(image) => image.name(),
            Shape::Pointer(pointee) => pointee.name(),
        }
    }

    /// The number of its elements, members, columns or components; none for what has no parts.
    pub fn part_count(&self) -> u32 {
        match &self.shape {
            Shape::Numeric(Numeric { columns: 1, rows: 1, .. }) => 0,
            Shape::Numeric(Numeric { columns: 1, rows: count, .. } | Numeric { columns: count, .. }) => (*count).into(),
            Shape::Array(_, length) => length.unwrap_or(0),
            Shape::Struct(members, _) => members.len() as u32,
            _ => 0,
        }
    }

    /// The type of one of them. A member of a structure needs its `index`.
    pub fn part(&self, index: Option<u32>) -> Result<Rc<Type>> {
        let plain =
            |numeric| Rc::new(Self { id: 0, shape: Shape::Numeric(numeric), is_opaque: false, depth: 0, nodes: 1 });
        Ok(match &self.shape {
            Shape::Numeric(vector @ Numeric { columns: 1, .. }) => plain(Numeric { rows: 1, ..*vector }),
            Shape::Numeric(matrix) => plain(Numeric { columns: 1, ..*matrix }),
            Shape::Array(element, _) => element.clone(),
            Shape::Struct(members, _) if index.is_some_and(|index| (index as usize) < members.len()) => {
                members[index.unwrap_or(0) as usize].clone()
            }
            _ => fail!("type %{} has no such part", self.id),
        })
    }
}

impl Translator<'_> {
    pub fn type_of(&self, id: u32) -> Result<Rc<Type>> {
        self.types.get(&id).cloned().ok_or_else(|| format!("%{id} is not a type"))
    }

    /// GLSL's name for a type, counted as work.
    pub fn name_of(&self, ty: &Type) -> Result<String> {
        let name = ty.name();
        self.spend(ITEM_WORK + 16 * name.matches('[').count()).map(|()| name)
    }

    /// Whether it is the structure of a uniform, storage, input or output block.
    pub fn is_block(&self, ty: &Type) -> bool {
        [Decoration::Block, Decoration::BufferBlock]
            .into_iter()
            .any(|kind| self.decoration(ty.id, None, kind).is_some())
    }

    fn structure(&mut self, members: &[u32]) -> Result<Shape> {
        let members = members.iter().map(|&member| self.type_of(member)).collect::<Result<Vec<_>>>()?;
        let declare = |(index, member): (usize, &Rc<Type>)| Ok(format!("{} m{index}; ", self.name_of(member)?));
        let body = members.iter().enumerate().map(declare).collect::<Result<String>>()?;
        let mut hasher = DefaultHasher::new();
        body.hash(&mut hasher);
        let name = format!("S{:x}", hasher.finish());
        if !body.is_empty() && !body.contains("[]") && self.structures.insert(name.clone()) {
            self.declare(format!("struct {name} {{ {body}}};\n"))?;
        }
        Ok(Shape::Struct(members, name))
    }

    /// Notes the type that `it` declares. Says whether it is such an instruction.
    pub fn declare_type(&mut self, it: Instruction) -> Result<bool> {
        let (scalar, inner) =
            (|base| Shape::Numeric(Numeric { base, columns: 1, rows: 1 }), || self.type_of(it.word(1)?));
        let shape = match (it.op, it.from(1)) {
            (Op::TypeVoid | Op::TypeFunction | Op::TypeSampler, _) => Shape::Void,
            (Op::TypeBool, _) => scalar(Base::Bool),
            (Op::TypeInt, [32, is_signed]) => scalar(if *is_signed != 0 { Base::Int } else { Base::Uint }),
            (Op::TypeFloat, [32]) => scalar(Base::Float),
            (Op::TypeFloat, [64]) => scalar(Base::Double),
            (Op::TypeVector, &[_, rows @ 2..=4]) => Shape::Numeric(Numeric { rows: rows as u8, ..inner()?.numeric()? }),
            (Op::TypeMatrix, &[_, count @ 2..=4]) => {
                Shape::Numeric(Numeric { columns: count as u8, ..inner()?.numeric()? })
            }
            (Op::TypeArray, &[_, length]) => Shape::Array(inner()?, Some(self.integer(length)?)),
            (Op::TypeRuntimeArray, _) => Shape::Array(inner()?, None),
            (Op::TypeStruct, members) => self.structure(members)?,
            (Op::TypeSampledImage, _) => Shape::Image(inner()?.image()?),
            (Op::TypePointer, &[_, pointee]) => Shape::Pointer(self.type_of(pointee)?),
            (Op::TypeImage, &[_, dimension, depth, arrayed, multisampled, sampled, format, ..]) => {
                Shape::Image(Image {
                    base: inner()?.numeric()?.base,
                    dimension: Dim::from_u32(dimension).ok_or("an image has an unknown dimension")?,
                    is_shadow: depth == 1,
                    is_array: arrayed != 0,
                    is_multisampled: multisampled != 0,
                    is_storage: sampled == 2,
                    format,
                })
            }
            (op, operands) if format!("{op:?}").starts_with("Type") => {
                fail!("Op{op:?} {:?} is not a type of OpenGL", &operands[..operands.len().min(8)])
            }
            _ => return Ok(false),
        };
        let parts = match &shape {
            Shape::Array(inner, _) | Shape::Pointer(inner) => std::slice::from_ref(inner),
            Shape::Struct(members, _) => members,
            _ => &[],
        };
        let (depth, nodes) = parts
            .iter()
            .fold((0, 1u32), |(depth, nodes), part| (depth.max(part.depth + 1), nodes.saturating_add(part.nodes)));
        if depth > MAX_TYPE_DEPTH || nodes > MAX_TYPE_NODES {
            fail!("type %{} is beyond the limit of {MAX_TYPE_DEPTH} levels or {MAX_TYPE_NODES} parts", it.word(0)?);
        }
        let is_opaque = match shape {
            Shape::Array(..) | Shape::Struct(..) => parts.iter().any(|part| part.is_opaque),
            _ => matches!(shape, Shape::Image(_)),
        };
        self.types.insert(it.word(0)?, Rc::new(Type { id: it.word(0)?, shape, is_opaque, depth, nodes }));
        Ok(true)
    }
}
