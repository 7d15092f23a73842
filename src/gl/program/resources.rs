//! A linked program's resources, with their names and properties (OpenGL 4.6 §7.3.1).

use smalti_glsl::{
    BufferBlock, BufferKind, BufferPlace, FeedbackVarying, InterfaceVariable, Program, Stage, Stages, Subroutine,
    SubroutineUniform, Uniform, UniformStorage,
};

use super::executable::Executable;
use super::tokens::{stage_of, type_token};
use crate::prelude::*;

/// One list of resources.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Interface {
    Uniform,
    BufferVariable,
    Block(BufferKind),
    Input,
    Output,
    FeedbackVarying,
    FeedbackBuffer,
    Subroutine(Stage),
    SubroutineUniform(Stage),
}

#[derive(Clone, Copy)]
pub(super) enum Resource<'p> {
    Variable(&'p Uniform),
    Block(&'p BufferBlock),
    /// An input or output, and the stage that has it.
    Port(&'p InterfaceVariable, Stage),
    FeedbackVarying(&'p FeedbackVarying),
    /// By its binding point.
    FeedbackBuffer(u32),
    Subroutine(&'p Subroutine),
    SubroutineUniform(&'p SubroutineUniform),
}

const REFERENCED_BY: [GLenum; Stage::COUNT] = [
    gl::REFERENCED_BY_VERTEX_SHADER,
    gl::REFERENCED_BY_TESS_CONTROL_SHADER,
    gl::REFERENCED_BY_TESS_EVALUATION_SHADER,
    gl::REFERENCED_BY_GEOMETRY_SHADER,
    gl::REFERENCED_BY_FRAGMENT_SHADER,
    gl::REFERENCED_BY_COMPUTE_SHADER,
];

/// The property that says whether `stage` uses a resource.
pub(super) fn referenced_by(stage: Stage) -> GLenum {
    REFERENCED_BY[stage as usize]
}

/// Splits a final `[n]` from a name. The number must have no sign, space or leading zero.
pub(super) fn split_subscript(name: &str) -> (&str, Option<u32>) {
    let split = name.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let element = split.and_then(|(array, digits)| {
        Some((array, digits.parse::<u32>().ok().filter(|index| index.to_string() == digits)?))
    });
    element.map_or((name, None), |(array, index)| (array, Some(index)))
}

fn feedback_buffers(program: &Program) -> impl Iterator<Item = u32> + Clone {
    program.feedback.buffers.iter().zip(0..).filter(|(buffer, _)| !buffer.words.is_empty()).map(|(_, binding)| binding)
}

impl Interface {
    pub(super) fn from_gl(token: GLenum) -> GlResult<Self> {
        // Both runs of tokens are in the order of the stages.
        let stage = |first: GLenum| Stage::ALL[(token - first) as usize];
        Ok(match token {
            gl::UNIFORM => Self::Uniform,
            gl::BUFFER_VARIABLE => Self::BufferVariable,
            gl::UNIFORM_BLOCK => Self::Block(BufferKind::Uniform),
            gl::SHADER_STORAGE_BLOCK => Self::Block(BufferKind::Storage),
            gl::ATOMIC_COUNTER_BUFFER => Self::Block(BufferKind::AtomicCounter),
            gl::PROGRAM_INPUT => Self::Input,
            gl::PROGRAM_OUTPUT => Self::Output,
            gl::TRANSFORM_FEEDBACK_VARYING => Self::FeedbackVarying,
            gl::TRANSFORM_FEEDBACK_BUFFER => Self::FeedbackBuffer,
            gl::VERTEX_SUBROUTINE..=gl::COMPUTE_SUBROUTINE => Self::Subroutine(stage(gl::VERTEX_SUBROUTINE)),
            gl::VERTEX_SUBROUTINE_UNIFORM..=gl::COMPUTE_SUBROUTINE_UNIFORM => {
                Self::SubroutineUniform(stage(gl::VERTEX_SUBROUTINE_UNIFORM))
            }
            _ => return Err(invalid_enum!("programInterface {} is not an interface", EnumName(token))),
        })
    }

    /// Its resources, each with its index.
    pub(super) fn resources<'p>(self, program: Option<&'p Program>) -> Vec<(u32, Resource<'p>)> {
        let Some(program) = program else { return Vec::new() };
        let ports = |list: &'p [InterfaceVariable], stage: Option<Stage>| {
            list.iter().filter_map(|port| Some(Resource::Port(port, stage?))).collect()
        };
        let resources: Vec<_> = match self {
            Self::Uniform => program.uniforms.iter().map(Resource::Variable).collect(),
            Self::BufferVariable => program.buffer_variables.iter().map(Resource::Variable).collect(),
            Self::Block(kind) => program.buffers(kind).iter().map(Resource::Block).collect(),
            Self::Input => ports(&program.inputs, program.present_stages().next()),
            Self::Output => ports(&program.outputs, program.present_stages().next_back()),
            Self::FeedbackVarying => program.feedback.varyings.iter().map(Resource::FeedbackVarying).collect(),
            Self::FeedbackBuffer => feedback_buffers(program).map(Resource::FeedbackBuffer).collect(),
            Self::Subroutine(stage) => {
                let subroutines = program.stage(stage).into_iter().flat_map(|stage| &stage.subroutines);
                return subroutines.map(|subroutine| (subroutine.index, Resource::Subroutine(subroutine))).collect();
            }
            Self::SubroutineUniform(stage) => {
                let uniforms = program.stage(stage).into_iter().flat_map(|stage| &stage.subroutine_uniforms);
                uniforms.map(Resource::SubroutineUniform).collect()
            }
        };
        (0..).zip(resources).collect()
    }

    /// Whether its resources have a property (table 7.2), if `property` is one.
    pub(super) fn has(self, property: GLenum) -> Option<bool> {
        use Interface::*;
        let (is_variable, is_port) = (matches!(self, Uniform | BufferVariable), matches!(self, Input | Output));
        Some(match property {
            gl::NAME_LENGTH => !matches!(self, Block(BufferKind::AtomicCounter) | FeedbackBuffer),
            gl::TYPE => is_variable || is_port || self == FeedbackVarying,
            gl::ARRAY_SIZE => is_variable || is_port || matches!(self, FeedbackVarying | SubroutineUniform(_)),
            gl::OFFSET => is_variable || self == FeedbackVarying,
            gl::BLOCK_INDEX | gl::ARRAY_STRIDE | gl::MATRIX_STRIDE | gl::IS_ROW_MAJOR => is_variable,
            gl::ATOMIC_COUNTER_BUFFER_INDEX => self == Uniform,
            gl::BUFFER_BINDING | gl::NUM_ACTIVE_VARIABLES | gl::ACTIVE_VARIABLES => {
                matches!(self, Block(_) | FeedbackBuffer)
            }
            gl::BUFFER_DATA_SIZE => matches!(self, Block(_)),
            gl::NUM_COMPATIBLE_SUBROUTINES | gl::COMPATIBLE_SUBROUTINES => matches!(self, SubroutineUniform(_)),
            gl::TOP_LEVEL_ARRAY_SIZE | gl::TOP_LEVEL_ARRAY_STRIDE => self == BufferVariable,
            gl::LOCATION => is_port || matches!(self, Uniform | SubroutineUniform(_)),
            gl::LOCATION_INDEX => self == Output,
            gl::IS_PER_PATCH | gl::LOCATION_COMPONENT => is_port,
            gl::TRANSFORM_FEEDBACK_BUFFER_INDEX => self == FeedbackVarying,
            gl::TRANSFORM_FEEDBACK_BUFFER_STRIDE => self == FeedbackBuffer,
            _ if REFERENCED_BY.contains(&property) => is_variable || is_port || matches!(self, Block(_)),
            _ => return None,
        })
    }
}

impl<'p> Resource<'p> {
    /// Its name without a final `[0]`, and its length if it is an array.
    fn stem(self) -> (&'p str, Option<u32>) {
        match self {
            Self::Variable(Uniform { name, array_length, active_length, .. }) => {
                (name, array_length.map(|_| *active_length))
            }
            Self::Port(InterfaceVariable { name, array_length, .. }, _)
            | Self::SubroutineUniform(SubroutineUniform { name, array_length, .. }) => (name, *array_length),
            Self::Block(BufferBlock { name, .. })
            | Self::FeedbackVarying(FeedbackVarying { name, .. })
            | Self::Subroutine(Subroutine { name, .. }) => (name, None),
            Self::FeedbackBuffer(_) => ("", None),
        }
    }

    pub fn name(self) -> String {
        let (name, length) = self.stem();
        format!("{name}{}", length.filter(|_| !name.is_empty()).map_or("", |_| "[0]"))
    }

    /// Whether `name` is its name, or would be with `[0]` appended.
    pub fn is_called(self, name: &str) -> bool {
        let (stem, length) = self.stem();
        let (longer, shorter) = if length.is_some() { (name, stem) } else { (stem, name) };
        matches!(longer.strip_prefix(shorter), Some("" | "[0]"))
    }

    /// Which of its elements `name` names, if any.
    pub fn element_called(self, name: &str) -> Option<u32> {
        match (self.stem(), split_subscript(name)) {
            _ if self.is_called(name) => Some(0),
            ((stem, Some(length)), (array, Some(element))) if stem == array && element < length => Some(element),
            _ => None,
        }
    }

    pub fn location(self, element: u32) -> Option<u32> {
        match self {
            Self::Variable(uniform) => Some(uniform.location? + element),
            Self::Port(port, _) => Some(port.location? + element * port.location_stride),
            Self::SubroutineUniform(uniform) => Some(uniform.location + element),
            _ => None,
        }
    }

    /// The values of a property that its interface has. It is number `index` of `interface`.
    pub fn property(self, executable: &Executable, interface: Interface, index: u32, property: GLenum) -> Vec<GLint> {
        let program = &executable.program;
        let list = || match self {
            Self::Block(block) => block.variables.clone(),
            Self::SubroutineUniform(uniform) => uniform.compatible.clone(),
            Self::FeedbackBuffer(binding) => {
                let varyings = program.feedback.varyings.iter().zip(0..);
                varyings
                    .filter(|(varying, _)| varying.buffer == binding && varying.size > 0)
                    .map(|(_, at)| at)
                    .collect()
            }
            _ => Vec::new(),
        };
        let value = match (self, property) {
            (_, gl::ACTIVE_VARIABLES | gl::COMPATIBLE_SUBROUTINES) => {
                return list().into_iter().map(u32::cast_signed).collect();
            }
            (_, gl::NUM_ACTIVE_VARIABLES | gl::NUM_COMPATIBLE_SUBROUTINES) => Some(list().len() as u32),
            (_, gl::NAME_LENGTH) => Some(self.name().len() as u32 + 1),
            (_, gl::LOCATION) => self.location(0),
            _ if let Some(stage) = stage_of(REFERENCED_BY, property) => Some(self.users().contains(stage).into()),
            (Self::Variable(variable), _) => variable_property(variable, property),
            (Self::Block(block), gl::BUFFER_DATA_SIZE) => Some(block.size),
            (Self::Block(_), _) if let Interface::Block(kind) = interface => {
                Some(executable.block_binding(kind, index))
            }
            (Self::Port(port, _), gl::TYPE) => Some(type_token(&port.ty)),
            (Self::Port(port, _), gl::IS_PER_PATCH) => Some(port.patch.into()),
            (Self::Port(port, _), gl::LOCATION_COMPONENT) => Some(port.component),
            (Self::Port(port, stage), gl::LOCATION_INDEX) => {
                port.location.filter(|_| stage == Stage::Fragment).map(|_| port.index)
            }
            (Self::FeedbackVarying(varying), gl::TYPE) => Some(type_token(&varying.ty)),
            (Self::FeedbackVarying(varying), gl::ARRAY_SIZE) => Some(varying.size),
            (Self::FeedbackVarying(varying), _) if type_token(&varying.ty) == gl::NONE => None,
            (Self::FeedbackVarying(varying), gl::OFFSET) => Some(varying.offset),
            (Self::FeedbackVarying(varying), _) => {
                feedback_buffers(program).position(|at| at == varying.buffer).map(|at| at as u32)
            }
            (Self::FeedbackBuffer(binding), gl::BUFFER_BINDING) => Some(binding),
            (Self::FeedbackBuffer(binding), _) => Some(program.feedback.buffers[binding as usize].stride),
            _ => Some(self.stem().1.unwrap_or(1)),
        };
        vec![value.map_or(-1, u32::cast_signed)]
    }

    fn users(self) -> Stages {
        match self {
            Self::Variable(Uniform { referenced, .. }) | Self::Block(BufferBlock { referenced, .. }) => *referenced,
            Self::Port(_, stage) => Stages::of(&[stage]),
            _ => Stages::default(),
        }
    }
}

/// `None` stands for -1.
fn variable_property(variable: &Uniform, property: GLenum) -> Option<u32> {
    let place: Option<BufferPlace> =
        if let UniformStorage::Buffer(place) = variable.storage { Some(place) } else { None };
    let is_counter = place.is_some_and(|place| place.kind == BufferKind::AtomicCounter);
    Some(match property {
        gl::TYPE => type_token(&variable.ty),
        gl::ARRAY_SIZE => variable.active_length,
        gl::OFFSET => place?.offset,
        gl::BLOCK_INDEX => place.filter(|_| !is_counter)?.block,
        gl::ATOMIC_COUNTER_BUFFER_INDEX => place.filter(|_| is_counter)?.block,
        gl::ARRAY_STRIDE => place?.array_stride,
        gl::MATRIX_STRIDE => place?.matrix_stride,
        gl::IS_ROW_MAJOR => place.is_some_and(|place| place.row_major).into(),
        gl::TOP_LEVEL_ARRAY_SIZE => place?.top_level[0],
        _ => place?.top_level[1],
    })
}
