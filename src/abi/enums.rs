//! The GL constants, without their `GL_` prefix, and the conversion of them to Rust enums.
#![allow(dead_code, non_upper_case_globals)]

use super::PackedNames;
use super::types::*;
use crate::error::GlResult;

include!(concat!(env!("OUT_DIR"), "/enums.rs"));
include!(concat!(env!("OUT_DIR"), "/enum_names.rs"));
include!(concat!(env!("OUT_DIR"), "/es_tokens.rs"));

fn is_in(set: &[u64], token: GLenum) -> bool {
    set.get(token as usize / 64).is_some_and(|word| word >> (token % 64) & 1 == 1)
}

/// Whether OpenGL ES, with the extensions that Smalti reports for it, has a constant of this value.
pub fn is_es_token(token: GLenum) -> bool {
    is_in(&ES_TOKENS, token)
}

/// The same for OpenGL ES 1.
pub fn is_es1_token(token: GLenum) -> bool {
    is_in(&ES1_TOKENS, token)
}

/// Shows a GL constant by name in a message.
#[derive(Clone, Copy)]
pub struct EnumName(pub GLenum);

impl std::fmt::Display for EnumName {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match u16::try_from(self.0).ok().and_then(|value| VALUES.binary_search(&value).ok()) {
            Some(index) => write!(formatter, "GL_{}", NAMES.at(index)),
            None => write!(formatter, "{:#06x}", self.0),
        }
    }
}

/// A Rust enum that stands for a set of GL constants. A GL method may take one in place of a `GLenum`.
pub trait GlEnum: Copy {
    /// What a value is, for messages: "a comparison function".
    const MEANING: &str;

    /// The variant for `token`, if there is one.
    fn from_gl(token: GLenum) -> Option<Self>;

    /// The constant that queries return.
    fn to_gl(self) -> GLenum;

    /// Like [`Self::from_gl`], with a `GL_INVALID_ENUM` that names `argument`.
    fn parse(token: GLenum, argument: &str) -> GlResult<Self> {
        Self::from_gl(token).ok_or_else(|| invalid_enum!("{argument} {} is not {}", EnumName(token), Self::MEANING))
    }
}

/// Implements [`GlEnum`], for a new enum or for one from another crate.
///
/// ```text
/// gl_enum! { pub enum FogMode: "a fog mode" { Linear = LINEAR, Exp = EXP } }
/// gl_enum! { impl CompareFunc: "a comparison function" { Never = NEVER, Less = LESS } }
/// ```
macro_rules! gl_enum {
    ($(#[$meta:meta])* $vis:vis enum $name:ident: $meaning:literal {
        $($(#[$variant_meta:meta])* $variant:ident = $token:ident),+ $(,)?
    }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        $(#[$meta])*
        $vis enum $name { $($(#[$variant_meta])* $variant),+ }
        gl_enum! { impl $name: $meaning { $($variant = $token),+ } }
    };
    (impl $name:ty: $meaning:literal { $($variant:ident = $token:ident),+ $(,)? }) => {
        impl $crate::abi::enums::GlEnum for $name {
            const MEANING: &str = $meaning;

            fn from_gl(token: u32) -> Option<Self> {
                match token {
                    $($crate::abi::enums::$token => Some(Self::$variant),)+
                    _ => None,
                }
            }

            fn to_gl(self) -> u32 {
                match self {
                    $(Self::$variant => $crate::abi::enums::$token),+
                }
            }
        }
    };
}
