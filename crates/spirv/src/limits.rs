//! What keeps a translation bounded. A small module could otherwise ask for any amount of time, memory or stack.

pub const MAX_MODULE_BYTES: usize = 16 << 20;
/// The bytes of text that a translation may handle. Other work counts as the text that takes as long.
pub const MAX_WORK: usize = 48 << 20;
/// What an instruction, or a part of a value, counts as.
pub const ITEM_WORK: usize = 96;
/// Nesting of constructs. Each takes two of the levels that GLSL has.
pub const MAX_NESTING: usize = 480;
/// Nesting of types, and the types in one. They bound every walk over a type.
pub const MAX_TYPE_DEPTH: u32 = 64;
pub const MAX_TYPE_NODES: u32 = 1 << 16;
/// The text that names an image or a sampler, and is repeated wherever that is used.
pub const MAX_OPAQUE_BYTES: usize = 4096;
/// Enough for the deepest nesting, even in a build that is not optimized.
pub const STACK_BYTES: usize = 8 << 20;
