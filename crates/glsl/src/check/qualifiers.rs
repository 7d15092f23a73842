//! Storage, interpolation and layout qualifiers (GLSL 3.30 §4.3).

use smalti_ir::shader::OutputTopology;

use super::Checker;
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Extension, Gate, Stage, feature};
use crate::hir::{Decorations, InputPrimitive, Interpolation, Packing, Sampling, StageLayout, Storage, agree};
use crate::syntax::ast::{LayoutId, Qualifiers, StorageKeyword};
use crate::types::{Base, Type};

/// What a `layout(...)` stands on, which decides the identifiers that it may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Subject {
    VertexInput,
    FragmentOutput,
    FragCoord,
    UniformBlock,
    UniformBlockMember,
    GeometryInputs,
    GeometryOutputs,
    Other,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Layout {
    pub location: Option<u32>,
    pub index: Option<u32>,
    pub packing: Option<Packing>,
    pub row_major: Option<bool>,
    pub stage: StageLayout,
}

/// The extensions that bring `layout` to old versions bring global `in` and `out` with it.
const IN_AND_OUT: Gate = Gate::since(130).or(Extension::ExplicitAttribLocation).or(Extension::FragmentCoordConventions);

impl<'a> Checker<'a> {
    pub(super) fn layout(&self, qualifiers: &Qualifiers, subject: Subject) -> Result<Layout> {
        let mut layout = Layout::default();
        for id in qualifiers.layout {
            let gate = self.apply_layout_id(&mut layout, id, subject)?;
            self.require(gate, id.name.position, format_args!("the layout qualifier `{}`", id.name.text))?;
        }
        if layout.index.is_some() && layout.location.is_none() {
            fail!(qualifiers.position, "`index` needs a `location`");
        }
        Ok(layout)
    }

    /// Records one identifier, and returns where it exists.
    fn apply_layout_id(&self, layout: &mut Layout, id: &LayoutId, subject: Subject) -> Result<Gate> {
        use Subject::*;
        let (text, position) = (id.name.text, id.name.position);
        let value = id.value.map(|value| value as u32);
        let mut input = |primitive| layout.stage.input.replace(primitive).is_none();
        let mut output = |topology| agree(&mut layout.stage.output, Some(topology));
        let mut packing = |packing| layout.packing = Some(packing);
        let mut consistent = true;
        match (subject, text.to_ascii_lowercase().as_str(), value) {
            (VertexInput | FragmentOutput, "location", Some(_)) => layout.location = value,
            (FragmentOutput, "index", Some(0 | 1)) => layout.index = value,
            (FragmentOutput, "index", Some(_)) => fail!(position, "`index` must be 0 or 1"),
            (FragCoord, "origin_upper_left", None) => {
                layout.stage.frag_coord.get_or_insert_default().origin_upper_left = true
            }
            (FragCoord, "pixel_center_integer", None) => {
                layout.stage.frag_coord.get_or_insert_default().pixel_center_integer = true
            }
            (UniformBlock, "shared", None) => packing(Packing::Shared),
            (UniformBlock, "packed", None) => packing(Packing::Packed),
            (UniformBlock, "std140", None) => packing(Packing::Std140),
            (UniformBlock | UniformBlockMember, "row_major", None) => layout.row_major = Some(true),
            (UniformBlock | UniformBlockMember, "column_major", None) => layout.row_major = Some(false),
            (GeometryInputs, "points", None) => consistent = input(InputPrimitive::Points),
            (GeometryInputs, "lines", None) => consistent = input(InputPrimitive::Lines),
            (GeometryInputs, "lines_adjacency", None) => consistent = input(InputPrimitive::LinesAdjacency),
            (GeometryInputs, "triangles", None) => consistent = input(InputPrimitive::Triangles),
            (GeometryInputs, "triangles_adjacency", None) => consistent = input(InputPrimitive::TrianglesAdjacency),
            (GeometryOutputs, "points", None) => consistent = output(OutputTopology::Points),
            (GeometryOutputs, "line_strip", None) => consistent = output(OutputTopology::LineStrip),
            (GeometryOutputs, "triangle_strip", None) => consistent = output(OutputTopology::TriangleStrip),
            (GeometryOutputs, "max_vertices", Some(count)) => {
                if count > self.limits.geometry_output_vertices {
                    fail!(
                        position,
                        "max_vertices is above gl_MaxGeometryOutputVertices ({})",
                        self.limits.geometry_output_vertices
                    );
                }
                consistent = agree(&mut layout.stage.max_vertices, value);
            }
            _ => fail!(
                position,
                "the layout qualifier `{text}{}` is not valid here",
                if value.is_some() { " = ..." } else { "" }
            ),
        }
        if !consistent {
            fail!(position, "`{text}` conflicts with an earlier qualifier in this layout");
        }
        Ok(match subject {
            VertexInput | FragmentOutput => feature::EXPLICIT_LOCATIONS,
            FragCoord => feature::FRAGMENT_COORD_LAYOUT,
            UniformBlock | UniformBlockMember => feature::UNIFORM_BLOCKS,
            GeometryInputs | GeometryOutputs | Other => Gate::ALWAYS,
        })
    }

    /// A declaration that is only qualifiers, such as `layout(triangles) in;`.
    pub(super) fn defaults(&mut self, qualifiers: &Qualifiers) -> Result<()> {
        let position = qualifiers.position;
        self.require_global_scope(position, "a default layout")?;
        let subject = match (qualifiers.storage, self.stage()) {
            _ if qualifiers.has_varying() || qualifiers.constant || qualifiers.layout.is_empty() => None,
            (Some(StorageKeyword::Uniform), _) => Some(Subject::UniformBlock),
            (Some(StorageKeyword::In), Stage::Geometry) => Some(Subject::GeometryInputs),
            (Some(StorageKeyword::Out), Stage::Geometry) => Some(Subject::GeometryOutputs),
            _ => None,
        };
        let Some(subject) = subject else {
            fail!(position, "these qualifiers need a variable in a {} shader", self.stage())
        };
        let layout = self.layout(qualifiers, subject)?;
        self.uniform_defaults.packing = layout.packing.or(self.uniform_defaults.packing);
        self.uniform_defaults.row_major = layout.row_major.or(self.uniform_defaults.row_major);
        self.merge_stage_layout(layout.stage, position)?;
        layout.stage.input.map_or(Ok(()), |primitive| self.size_geometry_inputs(primitive.vertices(), position))
    }

    pub(super) fn merge_stage_layout(&mut self, layout: StageLayout, position: Position) -> Result<()> {
        self.unit.layout.merge(layout).or_else(|what| fail!(position, "{what} was declared differently before"))
    }

    /// The storage of a variable or block.
    pub(super) fn storage(&self, qualifiers: &Qualifiers) -> Result<Storage> {
        let position = qualifiers.position;
        let Some(keyword) = qualifiers.storage else {
            return Ok(if self.at_global_scope() { Storage::Private } else { Storage::Local });
        };
        self.require_global_scope(position, "inputs, outputs and uniforms")?;
        Ok(match (keyword, self.stage()) {
            _ if qualifiers.constant => fail!(position, "`const` cannot go with another storage qualifier"),
            (StorageKeyword::Uniform, _) => Storage::Uniform,
            (StorageKeyword::Attribute, Stage::Vertex) | (StorageKeyword::Varying, Stage::Fragment) => Storage::Input,
            (StorageKeyword::Varying, _) => Storage::Output,
            (StorageKeyword::Attribute, stage) => fail!(position, "a {stage} shader cannot use `attribute`"),

            (StorageKeyword::InOut, _) => fail!(position, "`inout` is only for function parameters"),
            (StorageKeyword::In | StorageKeyword::Out, _) => {
                self.require(IN_AND_OUT, position, "`in` or `out` on a global variable")?;
                if keyword == StorageKeyword::In { Storage::Input } else { Storage::Output }
            }
        })
    }

    /// Whether variables of this storage pass between two stages.
    pub(super) fn is_varying(&self, storage: Storage) -> bool {
        match storage {
            Storage::Input => self.stage() != Stage::Vertex,
            Storage::Output => self.stage() != Stage::Fragment,
            _ => false,
        }
    }

    pub(super) fn may_be_invariant(&self, storage: Storage) -> bool {
        self.is_varying(storage) || storage == Storage::Output && self.allows(Gate::since(130))
    }

    pub(super) fn decorations(
        &self,
        qualifiers: &Qualifiers,
        storage: Storage,
        layout: &Layout,
    ) -> Result<Decorations> {
        let Qualifiers { position, invariant, interpolation, sampling, .. } = *qualifiers;
        if (interpolation.is_some() || sampling != Sampling::Center) && !self.is_varying(storage) {
            fail!(position, "interpolation qualifiers are only for variables that pass between stages");
        }
        if interpolation.is_some() && qualifiers.storage == Some(StorageKeyword::Varying) {
            fail!(position, "an interpolation qualifier needs `in` or `out`, not `varying`");
        }
        if invariant && !self.may_be_invariant(storage) {
            fail!(position, "`invariant` is only for outputs and the inputs that match them");
        }
        let Layout { location, index, row_major, .. } = *layout;
        Ok(Decorations { interpolation, sampling, invariant, location, index, row_major: row_major == Some(true) })
    }

    /// GLSL 3.30 §4.3.4 and §4.3.6: the types that inputs and outputs can have.
    pub(super) fn check_interface_type(
        &self,
        ty: &Type,
        storage: Storage,
        decorations: &Decorations,
        position: Position,
    ) -> Result<()> {
        let stage = self.stage();
        if storage != Storage::Uniform && ty.contains_sampler() {
            fail!(position, "a sampler must be a uniform or a function parameter");
        }
        if !matches!(storage, Storage::Input | Storage::Output) {
            return Ok(());
        }
        let what = format_args!("a {stage} shader {storage} of type `{ty}`");
        let (is_struct, is_integer) = (matches!(ty.innermost(), Type::Struct(_)), ty.contains_base(Base::is_integer));
        let is_matrix = ty.innermost().numeric().is_some_and(|numeric| numeric.is_matrix());
        let is_color = (stage, storage) == (Stage::Fragment, Storage::Output);
        if ty.contains_base(|base| base == Base::Bool)
            || is_struct && !self.is_varying(storage)
            || is_matrix && is_color
        {
            fail!(position, "{what} is not allowed");
        }
        if is_integer {
            self.require(feature::INTEGERS, position, what)?;
        }
        if is_struct || ty.is_array() && (stage, storage) == (Stage::Vertex, Storage::Input) {
            self.require(Gate::since(150), position, what)?;
        }
        if is_integer
            && (stage, storage) == (Stage::Fragment, Storage::Input)
            && decorations.interpolation != Some(Interpolation::Flat)
        {
            fail!(position, "{what} must be `flat`");
        }
        Ok(())
    }
}
