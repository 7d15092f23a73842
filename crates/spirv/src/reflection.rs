//! Buffer blocks: their GLSL as plain words, and their real members for the API (OpenGL 4.6 §7.3.1.1).

use smalti_glsl::{BufferKind, BufferPlace, Numeric, Program, Stages, Uniform, UniformStorage};
use spirv::Decoration;

use crate::limits::{ITEM_WORK, MAX_WORK};
use crate::places::{BufferPath, Index, Path};
use crate::translator::Translator;
use crate::types::{Shape, Type};
use crate::{Result, Translation};

/// `GL_MAX_UNIFORM_BLOCK_SIZE`. Every uniform block is declared so large, since the stages must agree on it.
const UNIFORM_BLOCK_BYTES: u32 = 65536;

pub struct Block {
    name: String,
    kind: BufferKind,
    binding: u32,
    size: u32,
    members: Vec<Member>,
}

/// A scalar, vector or matrix, or an array of them.
struct Member {
    ty: Numeric,
    array_length: Option<u32>,
    place: BufferPlace,
}

impl Member {
    fn end(&self) -> u32 {
        let (Numeric { base, columns, rows }, place) = (self.ty, self.place);
        let (vectors, components) = if place.row_major && columns > 1 { (rows, columns) } else { (columns, rows) };
        let vector = u32::from(components) * if base == smalti_glsl::Base::Double { 8 } else { 4 };
        let size = u32::from(vectors - 1).saturating_mul(place.matrix_stride).saturating_add(vector);
        let elements =
            self.array_length.unwrap_or(1).saturating_sub(1).saturating_mul(place.array_stride).saturating_add(size);
        let copies = place.top_level[0].saturating_sub(1).saturating_mul(place.top_level[1]);
        place.offset.saturating_add(elements).saturating_add(copies)
    }
}

impl Translator<'_> {
    /// Appends the members that `ty` consists of. `top_level` is known below the first array of a storage block.
    fn list_members(&self, ty: &Type, path: BufferPath, top_level: Option<[u32; 2]>, block: &mut Block) -> Result {
        self.spend(4 * ITEM_WORK + path.size())?;
        let array_stride = self.decoration(ty.id, None, Decoration::ArrayStride).unwrap_or(0);
        let (numeric, array_length) = match &ty.shape {
            Shape::Array(element, length) => (element.numeric().ok(), Some(length.unwrap_or(0))),
            _ => (ty.numeric().ok(), None),
        };
        if let Some(ty) = numeric {
            let BufferPath { offset, matrix_stride, is_row_major: row_major, .. } = path;
            let top_level = top_level.unwrap_or([1, 0]);
            let place =
                BufferPlace { kind: block.kind, block: 0, offset, array_stride, matrix_stride, row_major, top_level };
            block.members.push(Member { ty, array_length, place });
            return Ok(());
        }
        let (count, inside) = match (array_length, top_level) {
            (Some(length), None) if path.is_storage => (1, Some([length, array_stride])),
            _ => (ty.part_count(), top_level.or((!self.is_block(ty)).then_some([1, 0]))),
        };
        (0..count).try_for_each(|index| {
            let path = self.buffer_part(ty, path.clone(), Index::Constant(index))?;
            self.list_members(&*ty.part(Some(index))?, path, inside, block)
        })
    }

    pub fn declare_block(&mut self, ty: &Type, binding: u32, is_storage: bool) -> Result<Path> {
        let kind = if is_storage { BufferKind::Storage } else { BufferKind::Uniform };
        self.spend(self.blocks.len())?;
        let twins = self.blocks.iter().filter(|block| (block.kind, block.binding) == (kind, binding)).count();
        let name = format!("{kind:?}{binding}_{twins}");
        let path = BufferPath { block: name.to_lowercase(), is_storage, ..BufferPath::default() };
        let body = match is_storage {
            true => format!("std430) buffer {name} {{ uint words[]; }}"),
            false => format!("std140) uniform {name} {{ uvec4 words[{}]; }}", UNIFORM_BLOCK_BYTES / 16),
        };
        self.declare(format!("layout(binding = {binding}, {body} {}{};\n", path.block, ty.dimensions()))?;
        let mut block = Block { name, kind, binding, size: 0, members: Vec::new() };
        self.list_members(ty.innermost(), path.clone(), None, &mut block)?;
        block.size =
            block.members.iter().map(Member::end).max().unwrap_or(0).checked_next_multiple_of(16).unwrap_or(u32::MAX);
        if !is_storage && block.size > UNIFORM_BLOCK_BYTES {
            fail!("the uniform block at binding {binding} is larger than the limit of {UNIFORM_BLOCK_BYTES} bytes");
        }
        // Each block of an array lists the members again.
        self.spend((4 * block.members.len()).saturating_mul(ty.elements()).min(MAX_WORK))?;
        self.blocks.push(block);
        Ok(Path::Buffer(path))
    }
}

fn uniform(member: &Member, block: u32, referenced: Stages) -> Uniform {
    Uniform {
        name: String::new(),
        ty: smalti_glsl::Type::Numeric(member.ty),
        array_length: member.array_length,
        active_length: member.array_length.unwrap_or(1),
        location: None,
        storage: UniformStorage::Buffer(BufferPlace { block, ..member.place }),
        referenced,
    }
}

/// Corrects what a program that was linked from these translations says of itself: its blocks get their members, and
/// nothing has a name.
pub fn describe(program: &mut Program, translations: &[&Translation]) {
    let is_stand_in = |uniform: &Uniform| matches!(uniform.storage, UniformStorage::Buffer(place) if place.kind == BufferKind::Uniform);
    for index in program.buffers[BufferKind::AtomicCounter as usize].iter_mut().flat_map(|buffer| &mut buffer.variables)
    {
        *index -= program.uniforms[..*index as usize].iter().filter(|uniform| is_stand_in(uniform)).count() as u32;
    }
    program.uniforms.retain(|uniform| !is_stand_in(uniform));
    program.buffer_variables.clear();
    for (kind, variables) in
        [(BufferKind::Uniform, &mut program.uniforms), (BufferKind::Storage, &mut program.buffer_variables)]
    {
        let mut first = 0;
        for (linked, index) in program.buffers[kind as usize].iter_mut().zip(0..) {
            let (name, subscripts) = linked.name.split_once('[').unwrap_or((&linked.name, ""));
            let mut blocks = translations.iter().flat_map(|translation| &translation.blocks);
            let Some(block) = blocks.find(|block| block.name == name) else { continue };
            // The blocks of an array share the members of the first.
            if subscripts.chars().all(|character| "[0]".contains(character)) {
                first = variables.len() as u32;
                variables.extend(block.members.iter().map(|member| uniform(member, index, linked.referenced)));
            }
            (linked.size, linked.variables) = (block.size, (first..variables.len() as u32).collect());
        }
    }
    let variables = program.inputs.iter_mut().chain(&mut program.outputs).map(|variable| &mut variable.name);
    let uniforms = program.uniforms.iter_mut().map(|uniform| &mut uniform.name);
    let blocks = program.buffers.iter_mut().flatten().map(|block| &mut block.name);
    let captured = program.feedback.varyings.iter_mut().map(|varying| &mut varying.name);
    variables.chain(uniforms).chain(blocks).chain(captured).for_each(String::clear);
}
