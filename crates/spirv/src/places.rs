//! What pointers point to, and loads and stores through them.

use std::rc::Rc;

use smalti_glsl::{Base, Numeric};
use spirv::Decoration;

use crate::Result;
use crate::limits::ITEM_WORK;
use crate::translator::Translator;
use crate::types::{Shape, Type};

#[derive(Clone)]
pub struct Place {
    pub ty: Rc<Type>,
    pub path: Path,
}

#[derive(Clone)]
pub enum Path {
    /// A GLSL variable or a part of one. A built-in variable of each vertex gets its name only after its first index.
    Variable {
        text: String,
        after_index: String,
    },
    /// The same for a built-in variable, whose integers may be signed in GLSL and not in the module.
    Builtin(String),
    Counter(String),
    /// An image with the arguments that choose one of its texels.
    Texel(String),
    Buffer(BufferPath),
}

impl Path {
    /// About how many bytes it takes to copy or to write.
    pub fn size(&self) -> usize {
        match self {
            Self::Variable { text, .. } | Self::Builtin(text) | Self::Counter(text) | Self::Texel(text) => text.len(),
            Self::Buffer(path) => path.size(),
        }
    }

    pub fn named(text: String) -> Self {
        Self::Variable { text, after_index: String::new() }
    }
}

/// A part of a block, or some of an array of blocks.
#[derive(Clone, Default)]
pub struct BufferPath {
    pub block: String,
    pub is_storage: bool,
    /// In bytes: a constant, plus each index times its stride.
    pub offset: u32,
    pub terms: Vec<(String, u32)>,
    /// What the member that it lies in says of its matrices.
    pub matrix_stride: u32,
    pub is_row_major: bool,
}

impl BufferPath {
    pub fn size(&self) -> usize {
        self.block.len() + self.terms.iter().map(|(index, _)| ITEM_WORK + index.len()).sum::<usize>()
    }

    /// The word that lies `extra` words on.
    pub fn word(&self, extra: u32) -> String {
        let in_units = |bytes: u32| {
            let terms = self.terms.iter().map(|(index, stride)| format!("uint({index}) * {}u + ", stride / bytes));
            format!("{}{}u", terms.collect::<String>(), (self.offset / 4 + extra) / (bytes / 4))
        };
        match &self.block {
            block if self.is_storage => format!("{block}.words[{}]", in_units(4)),
            block if self.terms.iter().all(|(_, stride)| stride.is_multiple_of(16)) => {
                format!("{block}.words[{}][{}]", in_units(16), (self.offset / 4 + extra) % 4)
            }
            block => format!("{block}.words[({0}) >> 2][({0}) & 3u]", in_units(4)),
        }
    }
}

/// One step into a value.
#[derive(Clone, Copy)]
pub enum Index<'a> {
    Constant(u32),
    Dynamic(&'a str),
}

impl Index<'_> {
    fn constant(self) -> Option<u32> {
        if let Self::Constant(index) = self { Some(index) } else { None }
    }
}

impl Translator<'_> {
    /// What GLSL appends to a value of `ty` to choose a part.
    pub fn selector(&self, ty: &Type, index: Index) -> Result<String> {
        Ok(match (index, &ty.shape) {
            (Index::Constant(member), Shape::Struct(..)) => format!(".{}", self.member_name(ty, member)?),
            (Index::Constant(index), _) => format!("[{index}]"),
            (Index::Dynamic(index), _) => format!("[{index}]"),
        })
    }

    pub fn buffer_part(&self, ty: &Type, mut path: BufferPath, index: Index) -> Result<BufferPath> {
        let scalar_size = |numeric: &Numeric| if numeric.base == Base::Double { 8 } else { 4 };
        let stride = match &ty.shape {
            Shape::Array(..) if self.is_block(ty.innermost()) => {
                path.block += &self.selector(ty, index)?;
                return Ok(path);
            }
            Shape::Struct(..) => {
                let decoration = |kind| self.decoration(ty.id, index.constant(), kind);
                path.offset = path.offset.wrapping_add(decoration(Decoration::Offset).unwrap_or(0));
                path.matrix_stride = decoration(Decoration::MatrixStride).unwrap_or(0);
                path.is_row_major = decoration(Decoration::RowMajor).is_some() && path.matrix_stride != 0;
                return Ok(path);
            }
            Shape::Numeric(numeric) if (numeric.columns > 1) != path.is_row_major => path.matrix_stride,
            Shape::Numeric(numeric) => scalar_size(numeric),
            _ => self.decoration(ty.id, None, Decoration::ArrayStride).unwrap_or(0),
        };
        match index {
            Index::Constant(index) => path.offset = path.offset.wrapping_add(index.wrapping_mul(stride)),
            Index::Dynamic(index) => path.terms.push((index.into(), stride)),
        }
        Ok(path)
    }

    pub fn part(&self, place: &Place, index: Index) -> Result<Place> {
        self.spend(ITEM_WORK + place.path.size())?;
        let (ty, selector) = (place.ty.part(index.constant())?, self.selector(&place.ty, index)?);
        let path = match &place.path {
            // The members of a block without an instance name have no dot.
            Path::Variable { text, .. } if text.is_empty() => Path::named(selector[1..].into()),
            Path::Variable { text, after_index } => Path::named(format!("{text}{selector}{after_index}")),
            Path::Builtin(text) => Path::Builtin(format!("{text}{selector}")),
            Path::Counter(text) => Path::Counter(format!("{text}{selector}")),
            Path::Buffer(path) => Path::Buffer(self.buffer_part(&place.ty, path.clone(), index)?),
            Path::Texel(_) => fail!("a texel has no parts"),
        };
        Ok(Place { ty, path })
    }

    /// Whether GLSL can name all of a place at once.
    fn is_whole(&self, place: &Place) -> bool {
        match &place.path {
            Path::Variable { after_index, .. } => after_index.is_empty() && !self.is_block(place.ty.innermost()),
            Path::Builtin(_) => place.ty.numeric().is_ok(),
            _ => place.ty.part_count() == 0,
        }
    }

    /// An expression for the value in a place.
    pub fn load(&self, place: &Place) -> Result<String> {
        if !self.is_whole(place) {
            let parts = (0..place.ty.part_count()).map(|index| self.load(&self.part(place, Index::Constant(index))?));
            return Ok(format!("{}({})", self.name_of(&place.ty)?, parts.collect::<Result<Vec<_>>>()?.join(", ")));
        }
        let text = match &place.path {
            Path::Variable { text, .. } => text.clone(),
            Path::Builtin(text) => format!("{}({text})", place.ty.name()),
            Path::Counter(text) => format!("atomicCounter({text})"),
            Path::Texel(arguments) => format!("imageLoad({arguments}).x"),
            Path::Buffer(path) => match place.ty.numeric()?.base {
                Base::Float => format!("uintBitsToFloat({})", path.word(0)),
                Base::Double => format!("packDouble2x32(uvec2({}, {}))", path.word(0), path.word(1)),
                _ => format!("{}({})", place.ty.name(), path.word(0)),
            },
        };
        self.spend(text.len()).map(|()| text)
    }

    /// The statements that put `value` in a place.
    pub fn store(&self, place: &Place, value: &str) -> Result<String> {
        if !self.is_whole(place) {
            let store_part = |index: u32| {
                self.spend(value.len())?;
                let selector =
                    if let Shape::Struct(..) = place.ty.shape { format!(".m{index}") } else { format!("[{index}]") };
                self.store(&self.part(place, Index::Constant(index))?, &format!("{value}{selector}"))
            };
            return (0..place.ty.part_count()).map(store_part).collect();
        }
        let text = match (&place.path, place.ty.numeric().map(|numeric| numeric.base)) {
            (Path::Builtin(text), Ok(Base::Uint)) => format!("{text} = int({value});\n"),
            (Path::Variable { text, .. } | Path::Builtin(text), _) => format!("{text} = {value};\n"),
            (Path::Buffer(path), Ok(Base::Float)) => format!("{} = floatBitsToUint({value});\n", path.word(0)),
            (Path::Buffer(path), Ok(Base::Double)) => {
                [0, 1].map(|half| format!("{} = unpackDouble2x32({value})[{half}];\n", path.word(half))).concat()
            }
            (Path::Buffer(path), _) => format!("{} = uint({value});\n", path.word(0)),
            (Path::Counter(_) | Path::Texel(_), _) => fail!("only atomic operations can write to a counter or a texel"),
        };
        self.spend(text.len()).map(|()| text)
    }
}
