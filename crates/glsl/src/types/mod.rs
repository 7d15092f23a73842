//! GLSL's types (GLSL 3.30 §4.1).

mod census;

use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use smallvec::SmallVec;

pub(crate) use self::census::{Census, Kinds};
use crate::link::buffer_layout::StructLayouts;
use crate::syntax::ast::Precision;

/// The kind of each component of a scalar, vector or matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    Bool,
    Int,
    Uint,
    Float,
    Double,
    Int64,
    Uint64,
}

impl Base {
    pub fn is_integer(self) -> bool {
        matches!(self, Base::Int | Base::Uint) || self.is_long()
    }

    /// Whether it is an integer of 64 bits.
    pub fn is_long(self) -> bool {
        matches!(self, Base::Int64 | Base::Uint64)
    }

    pub fn is_real(self) -> bool {
        matches!(self, Base::Float | Base::Double)
    }

    /// The 32-bit words in one component.
    pub fn words(self) -> u32 {
        1 + u32::from(self == Base::Double || self.is_long())
    }

    fn prefix(self) -> &'static str {
        ["b", "i", "u", "", "d", "i64", "u64"][self as usize]
    }
}

/// A scalar (1 by 1), a vector (one column) or a matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Numeric {
    pub base: Base,
    pub columns: u8,
    pub rows: u8,
}

impl Numeric {
    pub fn components(self) -> u32 {
        u32::from(self.columns * self.rows)
    }

    pub fn words(self) -> u32 {
        self.components() * self.base.words()
    }

    pub fn is_scalar(self) -> bool {
        self.rows == 1
    }

    pub fn is_matrix(self) -> bool {
        self.columns > 1
    }
}

/// The shape of the texture behind a sampler.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dimension {
    D1,
    D2,
    D3,
    Cube,
    Rectangle,
    Buffer,
    Multisample,
    /// Two dimensions, from an EGL image.
    External,
}

impl Dimension {
    /// As spelled in type and function names; a name comes before any that it starts with.
    pub(crate) const NAMES: [(&'static str, Dimension); 8] = [
        ("1D", Dimension::D1),
        ("2DRect", Dimension::Rectangle),
        ("2DMS", Dimension::Multisample),
        ("2D", Dimension::D2),
        ("3D", Dimension::D3),
        ("Cube", Dimension::Cube),
        ("Buffer", Dimension::Buffer),
        ("ExternalOES", Dimension::External),
    ];

    /// Splits a leading dimension, and `Array` if it follows, from the rest of a name.
    pub(crate) fn parse(name: &str) -> Option<(Dimension, bool, &str)> {
        let (rest, dimension) =
            Self::NAMES.iter().find_map(|&(text, value)| Some((name.strip_prefix(text)?, value)))?;
        Some(rest.strip_prefix("Array").map_or((dimension, false, rest), |rest| (dimension, true, rest)))
    }

    /// Coordinates that address a texel, without the layer.
    pub(crate) fn coordinates(self) -> u8 {
        match self {
            Dimension::D1 | Dimension::Buffer => 1,
            Dimension::D2 | Dimension::Rectangle | Dimension::Multisample | Dimension::External => 2,
            Dimension::D3 | Dimension::Cube => 3,
        }
    }

    pub(crate) fn has_levels(self) -> bool {
        matches!(self, Dimension::D1 | Dimension::D2 | Dimension::D3 | Dimension::Cube | Dimension::External)
    }
}

/// One of the sampler or image types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Sampler {
    pub base: Base,
    pub dimension: Dimension,
    pub array: bool,
    pub shadow: bool,
    pub image: bool,
}

/// A member of a structure.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub name: Arc<str>,
    pub ty: Type,
}

/// A structure. Two of the global scope are equal when their names and members are, which is the rule for linking.
#[derive(Debug)]
pub struct Struct {
    /// Empty for an anonymous structure.
    pub name: Arc<str>,
    pub fields: Vec<Field>,
    /// Hashes stand in for walks over the members: one of everything, and one without the names of structures.
    identity: u64,
    shape: u64,
    /// A hash of the precisions of its members, and of theirs.
    precisions: u64,
    words: u32,
    census: Census,
    pub(crate) layouts: StructLayouts,
}

impl Struct {
    /// One that is declared inside a function has a `serial`, which sets it apart from all others.
    pub(crate) fn new(name: &str, fields: Vec<Field>, precisions: &[Option<Precision>], serial: Option<usize>) -> Self {
        let [mut identity, mut shape, mut all_precisions] = std::array::from_fn(|_| DefaultHasher::new());
        (name, &fields, serial).hash(&mut identity);
        fields.iter().zip(precisions).for_each(|(field, own)| (own, field.ty.precisions()).hash(&mut all_precisions));
        fields.iter().for_each(|field| (&field.name, field.ty.shape()).hash(&mut shape));
        Self {
            name: name.into(),
            identity: identity.finish(),
            shape: shape.finish(),
            precisions: all_precisions.finish(),
            words: fields.iter().fold(0u32, |sum, field| sum.saturating_add(field.ty.words())),
            census: Census::of_structure(&fields),
            layouts: StructLayouts::default(),
            fields,
        }
    }
}

impl PartialEq for Struct {
    fn eq(&self, other: &Self) -> bool {
        (self.identity, self.words) == (other.identity, other.words)
    }
}

impl Eq for Struct {}

impl Hash for Struct {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity.hash(state);
    }
}

/// The type of a variable or expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Void,
    Numeric(Numeric),
    Sampler(Sampler),
    AtomicCounter,
    /// A subroutine type, by its name.
    Subroutine(Arc<str>),
    Struct(Arc<Struct>),
    /// The element type, and the length once it is known.
    Array(Arc<Type>, Option<u32>),
}

impl Type {
    pub const BOOL: Type = Type::vector(Base::Bool, 1);
    pub const INT: Type = Type::vector(Base::Int, 1);
    pub const UINT: Type = Type::vector(Base::Uint, 1);
    pub const FLOAT: Type = Type::vector(Base::Float, 1);

    /// A vector, or a scalar if `rows` is 1.
    pub const fn vector(base: Base, rows: u8) -> Type {
        Type::Numeric(Numeric { base, columns: 1, rows })
    }

    pub const fn matrix(base: Base, columns: u8, rows: u8) -> Type {
        Type::Numeric(Numeric { base, columns, rows })
    }

    pub fn array(self, length: Option<u32>) -> Type {
        Type::Array(Arc::new(self), length)
    }

    /// The built-in type spelled `name`, in whichever version has it.
    pub(crate) fn named(name: &str) -> Option<Type> {
        let size = |digit: u8| (b'2'..=b'4').contains(&digit).then(|| digit - b'0');
        let (base, rest) = match name.as_bytes() {
            b"void" => return Some(Type::Void),
            b"bool" => return Some(Type::BOOL),
            b"int" => return Some(Type::INT),
            b"uint" => return Some(Type::UINT),
            b"float" => return Some(Type::FLOAT),
            b"double" => return Some(Type::vector(Base::Double, 1)),
            b"int64_t" => return Some(Type::vector(Base::Int64, 1)),
            b"uint64_t" => return Some(Type::vector(Base::Uint64, 1)),
            [b'i', b'6', b'4', b'v', ..] => (Base::Int64, &name[3..]),
            [b'u', b'6', b'4', b'v', ..] => (Base::Uint64, &name[3..]),
            b"atomic_uint" => return Some(Type::AtomicCounter),
            [b'b', ..] => (Base::Bool, &name[1..]),
            [b'd', ..] => (Base::Double, &name[1..]),
            [b'i', ..] if !name.starts_with("image") => (Base::Int, &name[1..]),
            [b'u', ..] => (Base::Uint, &name[1..]),
            _ => (Base::Float, name),
        };
        match *rest.as_bytes() {
            [b'v', b'e', b'c', rows] => return Some(Type::vector(base, size(rows)?)),
            [b'm', b'a', b't', columns @ rows] | [b'm', b'a', b't', columns, b'x', rows] if base.is_real() => {
                return Some(Type::matrix(base, size(columns)?, size(rows)?));
            }
            _ => {}
        }
        let image = rest.starts_with("image");
        let (dimension, array, suffix) =
            Dimension::parse(rest.strip_prefix(if image { "image" } else { "sampler" })?)?;
        let shadow = suffix == "Shadow" && !image;
        let exists = (base.is_integer() || base == Base::Float)
            && (shadow || suffix.is_empty())
            && (dimension != Dimension::External || name == "samplerExternalOES")
            && (!array || !matches!(dimension, Dimension::D3 | Dimension::Rectangle | Dimension::Buffer))
            && (!shadow
                || base == Base::Float
                    && !matches!(dimension, Dimension::D3 | Dimension::Buffer | Dimension::Multisample));
        exists.then_some(Type::Sampler(Sampler { base, dimension, array, shadow, image }))
    }

    pub fn numeric(&self) -> Option<Numeric> {
        if let Type::Numeric(numeric) = self { Some(*numeric) } else { None }
    }

    pub fn is_array(&self) -> bool {
        matches!(self, Type::Array(..))
    }

    /// Whether it is a structure or an array.
    pub(crate) fn is_aggregate(&self) -> bool {
        matches!(self, Type::Struct(_) | Type::Array(..))
    }

    pub(crate) fn is_integer_scalar(&self) -> bool {
        *self == Type::INT || *self == Type::UINT
    }

    pub(crate) fn is_unsized(&self) -> bool {
        matches!(self, Type::Array(element, length) if length.is_none() || element.is_unsized())
    }

    /// This type, with the array sizes that it lacks taken from `other`.
    pub(crate) fn sized_like(&self, other: &Type) -> Type {
        match (self, other) {
            (Type::Array(element, length), Type::Array(model, given)) => {
                element.sized_like(model).array(length.or(*given))
            }
            _ => self.clone(),
        }
    }

    /// The type without its array dimensions.
    pub fn innermost(&self) -> &Type {
        if let Type::Array(element, _) = self { element.innermost() } else { self }
    }

    /// What indexing gives: an array's element, a matrix's column or a vector's component; and how many there are.
    pub(crate) fn element(&self) -> Option<(Type, Option<u32>)> {
        match self {
            Type::Array(element, length) => Some(((**element).clone(), *length)),
            Type::Numeric(n) if n.is_matrix() => Some((Type::vector(n.base, n.rows), Some(n.columns.into()))),
            Type::Numeric(n) if !n.is_scalar() => Some((Type::vector(n.base, 1), Some(n.rows.into()))),
            _ => None,
        }
    }

    /// The lengths of its array dimensions, outermost first.
    pub(crate) fn dimensions(&self) -> impl Iterator<Item = Option<u32>> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let Type::Array(element, length) = rest else { return None };
            rest = element;
            Some(*length)
        })
    }

    /// The elements in all its array dimensions; 1 if it has none.
    pub(crate) fn elements(&self) -> u32 {
        self.dimensions().fold(1, |count, length| count.saturating_mul(length.unwrap_or(1)))
    }

    /// The 32-bit words in a value of this type. An opaque type counts as one, an unsized array as one element.
    pub fn words(&self) -> u32 {
        match self {
            Type::Void => 0,
            Type::Numeric(numeric) => numeric.words(),
            Type::Sampler(_) | Type::AtomicCounter | Type::Subroutine(_) => 1,
            Type::Struct(structure) => structure.words,
            Type::Array(element, length) => element.words().saturating_mul(length.unwrap_or(1)),
        }
    }

    /// Equal for types that are the same but for the names of their structures (OpenGL 4.6 §7.4.1).
    pub(crate) fn shape(&self) -> impl Hash + Eq {
        let innermost = match self.innermost() {
            Type::Struct(structure) => Ok((structure.shape, structure.words)),
            other => Err(other),
        };
        (self.dimensions().collect::<SmallVec<[_; 2]>>(), innermost)
    }

    /// Equal for two equal types whose members have the same precisions.
    pub(crate) fn precisions(&self) -> u64 {
        if let Type::Struct(structure) = self.innermost() { structure.precisions } else { 0 }
    }

    /// The image type that it is, or is an array of.
    pub(crate) fn image(&self) -> Option<Sampler> {
        if let Type::Sampler(image @ Sampler { image: true, .. }) = *self.innermost() { Some(image) } else { None }
    }

    /// The base type of each scalar, in order; `None` for an opaque type.
    pub(crate) fn scalars(&self) -> SmallVec<[Option<Base>; 16]> {
        let mut scalars = SmallVec::new();
        self.append_scalars(&mut scalars);
        scalars
    }

    fn append_scalars(&self, scalars: &mut SmallVec<[Option<Base>; 16]>) {
        match self {
            Type::Void => {}
            Type::Numeric(numeric) => scalars.extend((0..numeric.components()).map(|_| Some(numeric.base))),
            Type::Sampler(_) | Type::AtomicCounter | Type::Subroutine(_) => scalars.push(None),
            Type::Struct(structure) => structure.fields.iter().for_each(|field| field.ty.append_scalars(scalars)),
            Type::Array(..) => {
                let element = self.innermost();
                (0..self.elements()).for_each(|_| element.append_scalars(scalars));
            }
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Void => f.write_str("void"),
            Type::Numeric(n) if n.is_scalar() => {
                f.write_str(["bool", "int", "uint", "float", "double", "int64_t", "uint64_t"][n.base as usize])
            }
            Type::Numeric(n) if !n.is_matrix() => write!(f, "{}vec{}", n.base.prefix(), n.rows),
            Type::Numeric(n) if n.columns == n.rows => write!(f, "{}mat{}", n.base.prefix(), n.rows),
            Type::Numeric(n) => write!(f, "{}mat{}x{}", n.base.prefix(), n.columns, n.rows),
            Type::Sampler(sampler) => {
                let dimension =
                    Dimension::NAMES.iter().find(|entry| entry.1 == sampler.dimension).map_or("", |entry| entry.0);
                let (array, shadow) =
                    (if sampler.array { "Array" } else { "" }, if sampler.shadow { "Shadow" } else { "" });
                let kind = if sampler.image { "image" } else { "sampler" };
                write!(f, "{}{kind}{dimension}{array}{shadow}", sampler.base.prefix())
            }
            Type::AtomicCounter => f.write_str("atomic_uint"),
            Type::Subroutine(name) => f.write_str(name),
            Type::Struct(structure) if structure.name.is_empty() => f.write_str("an anonymous structure"),
            Type::Struct(structure) => f.write_str(&structure.name),
            Type::Array(..) => {
                write!(f, "{}", self.innermost())?;
                self.dimensions().try_for_each(|length| match length {
                    Some(length) => write!(f, "[{length}]"),
                    None => f.write_str("[]"),
                })
            }
        }
    }
}
