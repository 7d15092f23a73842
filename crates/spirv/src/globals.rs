//! Declares a module's execution modes and its variables outside functions.
//!
//! SPIR-V matches stages by location and binding, and GLSL by name, so names are made from those numbers.

use std::rc::Rc;

use smalti_glsl::Stage;
use spirv::{BuiltIn, Decoration, ExecutionMode, Op, StorageClass};

use crate::Result;
use crate::limits::ITEM_WORK;
use crate::module::Instruction;
use crate::places::{Path, Place};
use crate::translator::Translator;
use crate::types::{Shape, Type};

/// By the number that SPIR-V gives them.
const IMAGE_FORMATS: &str = "- rgba32f rgba16f r32f rgba8 rgba8_snorm rg32f rg16f r11f_g11f_b10f r16f rgba16 rgb10_a2 \
    rg16 rg8 r16 r8 rgba16_snorm rg16_snorm rg8_snorm r16_snorm r8_snorm rgba32i rgba16i rgba8i r32i rg32i rg16i rg8i \
    r16i r8i rgba32ui rgba16ui rgba8ui r32ui rgb10_a2ui rg32ui rg16ui rg8ui r16ui r8ui";

const LAYOUT_NUMBERS: [(Decoration, &str); 7] = [
    (Decoration::Location, "location"),
    (Decoration::Component, "component"),
    (Decoration::Index, "index"),
    (Decoration::Stream, "stream"),
    (Decoration::XfbBuffer, "xfb_buffer"),
    (Decoration::XfbStride, "xfb_stride"),
    (Decoration::Offset, "xfb_offset"),
];

const INTERFACE_WORDS: [(Decoration, &str); 6] = [
    (Decoration::Invariant, "invariant "),
    (Decoration::Flat, "flat "),
    (Decoration::NoPerspective, "noperspective "),
    (Decoration::Centroid, "centroid "),
    (Decoration::Sample, "sample "),
    (Decoration::Patch, "patch "),
];

/// The GLSL name of a built-in variable.
fn builtin_name(number: u32, is_input: bool, stage: Stage) -> Result<String> {
    use BuiltIn::*;
    let name = match BuiltIn::from_u32(number).ok_or_else(|| format!("built-in variable {number} is unknown"))? {
        PrimitiveId if is_input && stage == Stage::Geometry => "PrimitiveIDIn".into(),
        SampleMask if is_input => "SampleMaskIn".into(),
        PatchVertices => "PatchVerticesIn".into(),
        DrawIndex => "DrawID".into(),
        VertexIndex => "VertexID".into(),
        other => format!("{other:?}").replace("Id", "ID").replace("Workgroup", "WorkGroup"),
    };
    Ok(format!("gl_{name}"))
}

fn layout(parts: Vec<String>) -> String {
    if parts.is_empty() { String::new() } else { format!("layout({}) ", parts.join(", ")) }
}

impl<'m> Translator<'m> {
    pub fn execution_modes(&self) -> Result<String> {
        use ExecutionMode::*;
        let (mut inputs, mut outputs, mut coordinate, mut text) = (Vec::new(), Vec::new(), Vec::new(), String::new());
        let is_own = |it: &Instruction| it.op == Op::ExecutionMode && it.word(0) == self.entry_point.word(1);
        for it in self.module.instructions().filter(is_own) {
            let (list, word) = match ExecutionMode::from_u32(it.word(1)?).ok_or("an execution mode is unknown")? {
                OutputVertices if self.stage == Stage::TessControl => {
                    (&mut outputs, format!("vertices = {}", it.word(2)?))
                }
                OutputVertices if self.stage == Stage::Geometry => {
                    (&mut outputs, format!("max_vertices = {}", it.word(2)?))
                }
                _ if self.stage == Stage::TessControl => continue,
                Invocations => (&mut inputs, format!("invocations = {}", it.word(2)?)),
                LocalSize => {
                    let size = |axis: usize| {
                        self.work_group_size
                            .and_then(|ids| ids.get(axis))
                            .map_or(it.word(2 + axis), |&id| self.integer(id))
                    };
                    (
                        &mut inputs,
                        format!(
                            "local_size_x = {}, local_size_y = {}, local_size_z = {}",
                            size(0)?,
                            size(1)?,
                            size(2)?
                        ),
                    )
                }
                OutputPoints => (&mut outputs, "points".into()),
                OutputLineStrip => (&mut outputs, "line_strip".into()),
                OutputTriangleStrip => (&mut outputs, "triangle_strip".into()),
                OriginUpperLeft => (&mut coordinate, "origin_upper_left".into()),
                PixelCenterInteger => (&mut coordinate, "pixel_center_integer".into()),
                mode => {
                    let word = match mode {
                        SpacingEqual => "equal_spacing",
                        SpacingFractionalEven => "fractional_even_spacing",
                        SpacingFractionalOdd => "fractional_odd_spacing",
                        VertexOrderCw => "cw",
                        VertexOrderCcw => "ccw",
                        PointMode => "point_mode",
                        EarlyFragmentTests => "early_fragment_tests",
                        InputPoints => "points",
                        InputLines => "lines",
                        InputLinesAdjacency => "lines_adjacency",
                        Triangles => "triangles",
                        InputTrianglesAdjacency => "triangles_adjacency",
                        Quads => "quads",
                        Isolines => "isolines",
                        _ => continue,
                    };
                    (&mut inputs, word.into())
                }
            };
            list.push(word);
        }
        for (parts, subject) in [(inputs, "in"), (outputs, "out"), (coordinate, "in vec4 gl_FragCoord")] {
            text.extend((!parts.is_empty()).then(|| format!("{}{subject};\n", layout(parts))));
        }
        Ok(text)
    }

    /// Outputs are declared even if nothing writes them, since the next stage or transform feedback may name them.
    ///
    /// Gives the statements that initialize them.
    pub fn declare_interface(&mut self) -> Result<String> {
        let is_output =
            |id: &&u32| self.variables.get(id).is_some_and(|it| it.word(2) == Ok(StorageClass::Output as u32));
        let outputs: Vec<u32> = self.entry_point.string(2).1.iter().filter(is_output).copied().collect();
        let mut statements = String::new();
        for id in outputs {
            let initializer = self.variables.get(&id).and_then(|it| it.word(3).ok());
            let place = self.place(id)?;
            statements +=
                &initializer.map_or(Ok(String::new()), |value| self.store(&place, &self.value(value)?.text))?;
        }
        if !self.per_vertex_outputs.is_empty() {
            self.declare(format!("out gl_PerVertex {{ {}}};\n", self.per_vertex_outputs))?;
        }
        Ok(statements)
    }

    /// What pointer `id` points to.
    pub fn place(&mut self, id: u32) -> Result<Place> {
        if let Some(it) = self.variables.remove(&id) {
            let ty = self.type_of(it.word(0)?)?.pointee()?;
            self.spend(2 * ITEM_WORK + ty.dimensions().len())?;
            let path = self.declare_variable(it, &ty)?;
            self.places.insert(id, Place { ty, path });
        }
        let place = self.places.get(&id).ok_or_else(|| format!("%{id} is not a pointer"))?;
        self.spend(place.path.size()).map(|()| place.clone())
    }

    /// The qualifiers of an input or an output, or of a member of a block of them.
    fn interface_qualifiers(&self, id: u32, member: Option<u32>) -> String {
        let number =
            |&(kind, word): &(Decoration, &str)| Some(format!("{word} = {}", self.decoration(id, member, kind)?));
        let words = INTERFACE_WORDS.iter().filter(|(kind, _)| self.decoration(id, member, *kind).is_some());
        layout(LAYOUT_NUMBERS.iter().filter_map(number).collect()) + &words.map(|(_, word)| *word).collect::<String>()
    }

    /// The name of a member of a structure or block.
    pub fn member_name(&self, ty: &Type, member: u32) -> Result<String> {
        let builtin = self.decoration(ty.id, Some(member), Decoration::BuiltIn);
        builtin.map_or(Ok(format!("m{member}")), |number| builtin_name(number, false, self.stage))
    }

    fn declare_builtin(&mut self, id: u32, ty: &Type, storage: &str, number: u32) -> Result<Path> {
        let (name, qualifiers) =
            (builtin_name(number, storage == "in", self.stage)?, self.interface_qualifiers(id, None));
        let is_distances = name.ends_with("Distance");
        let is_per_vertex = ["gl_Position", "gl_PointSize"].contains(&&*name) || is_distances;
        if is_per_vertex && ty.dimensions().matches('[').count() > usize::from(is_distances) {
            return Ok(Path::Variable { text: format!("gl_{storage}"), after_index: format!(".{name}") });
        }
        if is_per_vertex && storage == "out" {
            self.per_vertex_outputs += &format!("{qualifiers}{} {name}{}; ", ty.innermost().name(), ty.dimensions());
        } else if is_distances {
            self.declare(format!("{storage} float {name}{};\n", ty.dimensions()))?;
        }
        Ok(Path::Builtin(name))
    }

    fn declare_port(&mut self, id: u32, ty: &Type, storage: &str) -> Result<Path> {
        if let Some(number) = self.decoration(id, None, Decoration::BuiltIn) {
            return self.declare_builtin(id, ty, storage, number);
        }
        let (qualifiers, block, mut name) = (self.interface_qualifiers(id, None), ty.innermost(), format!("v{id}"));
        let is_per_vertex = self.decoration(id, None, Decoration::Patch).is_none()
            && (self.stage == Stage::TessControl
                || storage == "in" && matches!(self.stage, Stage::TessEvaluation | Stage::Geometry));
        let dimensions = match &ty.shape {
            Shape::Array(element, _) if is_per_vertex => format!("[]{}", element.dimensions()),
            _ => ty.dimensions(),
        };
        let mut declared = block.name();
        if let (Shape::Struct(members, _), true) = (&block.shape, self.is_block(block)) {
            let location = self.decoration(id, None, Decoration::Location).or(self.decoration(
                block.id,
                Some(0),
                Decoration::Location,
            ));
            declared = location.map_or("gl_PerVertex".into(), |location| format!("Port{location}")) + " { ";
            for (member, index) in members.iter().zip(0..) {
                self.spend(2 * ITEM_WORK)?;
                let qualifiers = self.interface_qualifiers(block.id, Some(index));
                declared += &format!(
                    "{qualifiers}{} {}{}; ",
                    member.innermost().name(),
                    self.member_name(block, index)?,
                    member.dimensions()
                );
            }
            declared += "}";
            if location.is_none() {
                name = if is_per_vertex { format!("gl_{storage}") } else { String::new() };
            }
        }
        self.declare(format!("{qualifiers}{storage} {declared} {name}{dimensions};\n"))?;
        Ok(Path::named(name))
    }

    fn declare_uniform(&mut self, id: u32, ty: &Type, initializer: &str) -> Result<Path> {
        let [location, binding] =
            [Decoration::Location, Decoration::Binding].map(|kind| self.decoration(id, None, kind));
        let numbers = [("location", location), ("binding", binding.filter(|_| ty.innermost().image().is_ok()))];
        let mut parts: Vec<_> =
            numbers.iter().filter_map(|(word, number)| Some(format!("{word} = {}", (*number)?))).collect();
        let mut access = "";
        if let Some(image) = ty.innermost().image().ok().filter(|image| image.is_storage) {
            let format = IMAGE_FORMATS.split_whitespace().nth(image.format as usize).filter(|_| image.format != 0);
            access = if format.is_none() { "writeonly " } else { "" };
            parts.extend(format.map(String::from));
        }
        let name = location.map_or(format!("v{id}_{}", self.stage as u32), |location| format!("uniform{location}"));
        self.declare(format!("{}{access}uniform {} {name}{initializer};\n", layout(parts), ty.name()))?;
        Ok(Path::named(name))
    }

    fn declare_variable(&mut self, it: Instruction, ty: &Rc<Type>) -> Result<Path> {
        let id = it.word(1)?;
        let initializer =
            it.word(3).map_or(Ok(String::new()), |id| Ok::<_, String>(format!(" = {}", self.value(id)?.text)))?;
        let [binding, offset] =
            [Decoration::Binding, Decoration::Offset].map(|kind| self.decoration(id, None, kind).unwrap_or(0));
        let (declaration, name) = match StorageClass::from_u32(it.word(2)?) {
            Some(StorageClass::Input) => return self.declare_port(id, ty, "in"),
            Some(StorageClass::Output) => return self.declare_port(id, ty, "out"),
            Some(StorageClass::UniformConstant) => return self.declare_uniform(id, ty, &initializer),
            Some(StorageClass::StorageBuffer) => return self.declare_block(ty, binding, true),
            Some(StorageClass::Uniform) => {
                let is_storage = self.decoration(ty.innermost().id, None, Decoration::BufferBlock).is_some();
                return self.declare_block(ty, binding, is_storage);
            }
            Some(StorageClass::AtomicCounter) => {
                let name = format!("counter{binding}_{offset}");
                let qualifiers = format!("layout(binding = {binding}, offset = {offset}) uniform");
                self.declare(format!("{qualifiers} atomic_uint {name}{};\n", ty.dimensions()))?;
                return Ok(Path::Counter(name));
            }
            Some(StorageClass::Workgroup) => (format!("shared {} v{id}", ty.name()), format!("v{id}")),
            Some(StorageClass::Private) => (format!("{} v{id}{initializer}", ty.name()), format!("v{id}")),
            class => fail!("OpenGL has no variables of the storage class {class:?}"),
        };
        self.declare(format!("{declaration};\n"))?;
        Ok(Path::named(name))
    }
}
