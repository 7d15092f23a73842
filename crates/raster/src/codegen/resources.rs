//! The uniform, buffer and texture reads that all stages share.

use smalti_ir::lane::{self, Builder, Host, Lowered, Ptr};
use smalti_ir::shader::{Inst, Memory, Shader};
use smalti_ir::typed::{Bool, I32, Scalar};
use smalti_ir::{Type, Value};

use super::abi::{BufferDescriptor, DeferredView, TextureDescriptor};
use super::field;
use super::memory::Region;
use super::texture::{self, TextureKey};
use crate::machine::loop_budget::ROUNDS_AFTER_CUT_OFF;

/// A stage's [`abi::Resources`](super::abi::Resources).
#[derive(Clone, Copy)]
pub struct Resources<'a, 'k> {
    pub b: &'a Builder,
    pub pointer: Ptr<'a>,
    pub textures: &'k [Option<TextureKey>],
    /// Whether lanes form quads of pixels, and so have derivatives.
    pub has_quads: bool,
}

impl<'a> Resources<'a, '_> {
    /// Appends `shader`, whose loops keep to the [budget](crate::machine::loop_budget).
    pub fn lower(self, shader: &Shader, host: &dyn Host<'a>) -> Lowered<'a> {
        let (b, budget) = (self.b, field!(self.pointer, Resources.loop_budget).pointer().writable());
        let (rounds, was_spent) = (field!(budget, LoopBudget.rounds), field!(budget, LoopBudget.was_spent));
        let given: I32 = rounds.uniform();
        let lowered = lane::lower(b, shader, host, given);
        if lowered.rounds_left.value() != given.value() {
            let is_spent = lowered.rounds_left.eq(0);
            b.store_quad_starts([rounds; 4], is_spent.select(given.min(ROUNDS_AFTER_CUT_OFF), given), 1);
            b.store_quad_starts([was_spent; 4], is_spent | was_spent.uniform::<Bool>(), 1);
        }
        lowered
    }

    /// The result of `Uniform`, `Buffer` or `BufferSize`; zero for what a stage does not have.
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
            Inst::Buffer { buffer, offset, dynamic } => self.buffer(buffer).load::<1>(offset_by(offset, dynamic))[0],
            Inst::BufferSize(buffer) => self.buffer(buffer).size(),
            _ => self.b.int(0),
        }
    }

    fn buffer(&self, index: u32) -> Region<'a> {
        let buffers = field!(self.pointer, Resources.buffers).pointer();
        let descriptor = buffers.field(index as usize * size_of::<BufferDescriptor>());
        let (start, limit) = (field!(descriptor, BufferDescriptor.start), field!(descriptor, BufferDescriptor.limit));
        Region { b: self.b, start: start.pointer(), limit: limit.uniform() }
    }

    /// The results of `Texture`, or of `Memory` in a buffer. Only the lanes of `mask` write.
    pub fn access(&self, inst: &Inst, ty: Type, mask: Bool<'a>, operand: &dyn Fn(Value) -> I32<'a>) -> [I32<'a>; 4] {
        match *inst {
            Inst::Texture(ref op) => {
                let textures = field!(self.pointer, Resources.textures).pointer();
                let descriptor = textures.field(op.texture as usize * size_of::<TextureDescriptor>());
                let key = self.textures[op.texture as usize];
                let views = field!(self.pointer, Resources.deferred_views).pointer();
                let view = views.field(op.texture as usize * size_of::<DeferredView>());
                texture::lookup(self.b, (key, descriptor, view), op, ty, mask, operand, self.has_quads)
            }
            Inst::Memory(Memory::Buffer(buffer), offset, access) => {
                self.buffer(buffer).access(operand(offset), access, mask, operand)
            }
            _ => [self.b.int(0); 4],
        }
    }
}
