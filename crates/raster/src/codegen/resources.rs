//! The uniform, buffer and texture reads that all stages share.

use smalti_ir::lane::{Builder, Ptr};
use smalti_ir::shader::{Inst, TextureOp};
use smalti_ir::typed::I32;
use smalti_ir::{Type, Value};

use super::abi::{BufferDescriptor, TextureDescriptor};
use super::field;
use super::texture::{self, TextureKey};

/// A stage's [`abi::Resources`](super::abi::Resources).
pub struct Resources<'a, 'k> {
    pub b: &'a Builder,
    pub pointer: Ptr<'a>,
    pub textures: &'k [Option<TextureKey>],
    /// Whether lanes form quads of pixels, and so have derivatives.
    pub has_quads: bool,
}

impl<'a> Resources<'a, '_> {
    /// The result of `Uniform` or `Buffer`; zero for what a stage does not have.
    pub fn read(&self, inst: &Inst, operand: &dyn Fn(Value) -> I32<'a>) -> I32<'a> {
        let offset_by = |start: u32, dynamic: Option<Value>| dynamic.map_or(self.b.int(0), operand) + start;
        match *inst {
            Inst::Uniform { word, dynamic } => {
                let last = field!(self.pointer, Resources.last_uniform).uniform::<I32>();
                // Draws supply every word that a constant index names.
                let word = if dynamic.is_some() {
                    offset_by(word, dynamic).min_unsigned(last)
                } else {
                    self.b.int(word as i32)
                };
                field!(self.pointer, Resources.uniforms).pointer().gather(word * 4)
            }
            Inst::Buffer { buffer, offset, dynamic } => {
                let buffers = field!(self.pointer, Resources.buffers).pointer();
                let descriptor = buffers.field(buffer as usize * size_of::<BufferDescriptor>());
                let (offset, limit) =
                    (offset_by(offset, dynamic), field!(descriptor, BufferDescriptor.limit).uniform::<I32>());
                let offset = offset.min_unsigned(limit);
                let word: I32 = field!(descriptor, BufferDescriptor.start).pointer().gather(offset);
                offset.lt(limit).select(word, 0)
            }
            _ => self.b.int(0),
        }
    }

    pub fn texture(&self, op: &TextureOp, ty: Type, operand: &dyn Fn(Value) -> I32<'a>) -> [I32<'a>; 4] {
        let textures = field!(self.pointer, Resources.textures).pointer();
        let descriptor = textures.field(op.texture as usize * size_of::<TextureDescriptor>());
        texture::lookup(self.b, self.textures[op.texture as usize], descriptor, op, ty, operand, self.has_quads)
    }
}
