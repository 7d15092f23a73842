//! The compute kernel: runs the invocations of a work group, 16 at a time.

use smalti_ir::lane::{Builder, Function, Host, LANES};
use smalti_ir::shader::{Inst, Memory, Shader, SystemValue};
use smalti_ir::typed::{Bool, I32};
use smalti_ir::{Type, Value};

use super::field;
use super::memory::Region;
use super::resources::Resources;
use super::texture::TextureKeys;

/// How a shader's invocations are put into vectors.
#[derive(Clone, Copy)]
pub struct Packing {
    /// The invocations in a work group.
    pub invocations: u32,
    /// The vectors that a work group takes.
    pub vectors: u32,
    /// The work groups, neighbours along x, that share a vector.
    pub groups: u32,
    /// Whether the vectors of a group wait for each other, so that each needs a run of its own.
    pub synchronizes: bool,
}

impl Packing {
    pub fn of(shader: &Shader) -> Self {
        let invocations: u32 = shader.properties.work_group_size.iter().product();
        let vectors = invocations.div_ceil(LANES as u32);
        let is_alone =
            shader.properties.shared_bytes > 0 || shader.contains(|inst| matches!(inst, Inst::AnyInvocation(_)));
        let groups = if is_alone { 1 } else { (LANES as u32 / invocations).max(1) };
        Self {
            invocations,
            vectors,
            groups,
            synchronizes: vectors > 1 && shader.contains(|inst| *inst == Inst::Barrier),
        }
    }
}

struct ComputeHost<'a, 'k> {
    resources: Resources<'a, 'k>,
    shared: Region<'a>,
    packing: Packing,
    /// The number of the vector within its work group.
    vector: I32<'a>,
}

impl<'a> ComputeHost<'a, '_> {
    fn local_index(&self) -> I32<'a> {
        let Packing { invocations, groups, .. } = self.packing;
        let period = if groups > 1 { invocations } else { LANES as u32 };
        self.resources.b.per_lane::<I32>(|lane| lane as u32 % period) + self.vector * LANES as i32
    }

    /// How many work groups a lane's is after the first lane's.
    fn group_step(&self) -> I32<'a> {
        let (b, Packing { invocations, groups, .. }) = (self.resources.b, self.packing);
        if groups > 1 { b.per_lane(|lane| lane as u32 / invocations) } else { b.int(0) }
    }

    fn group(&self, axis: u8) -> I32<'a> {
        let first: I32 =
            field!(self.resources.b.argument(), ComputeArguments.group).field(4 * usize::from(axis)).uniform();
        if axis == 0 { first + self.group_step() } else { first }
    }

    fn group_count(&self, axis: u8) -> I32<'a> {
        field!(self.resources.b.argument(), ComputeArguments.group_count).field(4 * usize::from(axis)).uniform()
    }
}

impl<'a> Host<'a> for ComputeHost<'a, '_> {
    /// Lanes that are not present repeat an invocation that is, so that their loops end when its loops do.
    fn read(&self, inst: &Inst, _: Type, operand: &dyn Fn(Value) -> I32<'a>) -> I32<'a> {
        let Packing { invocations, groups, .. } = self.packing;
        match *inst {
            Inst::System(SystemValue::LocalInvocationIndex) if invocations.is_multiple_of(LANES as u32) => {
                self.local_index()
            }
            Inst::System(SystemValue::LocalInvocationIndex) => self.local_index().min(invocations - 1),
            Inst::System(SystemValue::WorkGroupId(0)) if groups > 1 => self.group(0).min(self.group_count(0) - 1),
            Inst::System(SystemValue::WorkGroupId(axis)) => self.group(axis),
            Inst::System(SystemValue::WorkGroupCount(axis)) => self.group_count(axis),
            _ => self.resources.read(inst, operand),
        }
    }

    fn access(&self, inst: &Inst, ty: Type, mask: Bool<'a>, operand: &dyn Fn(Value) -> I32<'a>) -> [I32<'a>; 4] {
        match *inst {
            Inst::Memory(Memory::Shared, offset, access) => self.shared.access(operand(offset), access, mask, operand),
            _ => self.resources.access(inst, ty, mask, operand),
        }
    }

    fn present(&self) -> Option<Bool<'a>> {
        let Packing { invocations, groups, .. } = self.packing;
        match groups {
            1 => (!invocations.is_multiple_of(LANES as u32)).then(|| self.local_index().lt(invocations)),
            _ => Some(self.group_step().lt(groups) & self.group(0).lt(self.group_count(0))),
        }
    }
}

pub fn build(shader: &Shader, textures: &TextureKeys) -> Function {
    let builder = Builder::default();
    let (b, arguments, packing) = (&builder, builder.argument(), Packing::of(shader));
    let run = |vector| {
        let resources =
            Resources { b, pointer: field!(arguments, ComputeArguments.resources), textures, has_quads: false };
        let limit = b.int(shader.properties.shared_bytes.saturating_sub(3) as i32);
        let shared = Region { b, start: field!(arguments, ComputeArguments.shared).pointer(), limit };
        resources.lower(shader, &ComputeHost { resources, shared, packing, vector });
    };
    match packing {
        Packing { vectors: 1, .. } => run(b.int(0)),
        Packing { synchronizes: true, .. } => run(field!(arguments, ComputeArguments.vector).uniform()),
        _ => b.count_to(b.int(packing.vectors as i32), run),
    }
    builder.finish()
}
