//! Storage, interpolation, precision and memory qualifiers, and what they allow of a variable's type (GLSL 4.60 §4.3).

use super::Checker;
use super::layout::{Layout, Subject};
use super::scope::Symbol;
use crate::builtins::images;
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Extension, Gate, Stage, feature};
use crate::hir::{Decorations, Interpolation, MemoryAccess, Precision, Sampling, StageLayout, Storage, Variable};
use crate::syntax::ast::{Qualifiers, StorageKeyword, TypeKind, TypeSpecifier};
use crate::types::{Base, Dimension, Kinds, Sampler, Type};

/// The extensions that bring `layout` to old versions bring global `in` and `out` with it. In drivers,
/// `EXT_gpu_shader4` does too.
const IN_AND_OUT: Gate = feature::INTEGERS_OR_SHADER4
    .or(Extension::ExplicitAttribLocation)
    .or(Extension::FragmentCoordConventions)
    .or(Extension::ConservativeDepth)
    .or(Extension::SeparateShaders)
    .or(Extension::Tessellation);

/// What declarations that are only qualifiers have set for those after them.
#[derive(Default)]
pub(super) struct Defaults {
    pub uniform: Layout,
    pub buffer: Layout,
    pub stream: u32,
    pub xfb_buffer: u32,
}

impl<'a> Checker<'a> {
    /// A declaration that is only qualifiers, such as `layout(triangles) in;`.
    pub(super) fn defaults(&mut self, qualifiers: &Qualifiers<'a>) -> Result<()> {
        let position = qualifiers.position;
        self.require_global_scope(position, "a default layout")?;
        let has_others = qualifiers.has_varying() || qualifiers.precision.is_some() || !qualifiers.memory.is_empty();
        if has_others || qualifiers.storage.is_none() || qualifiers.layout.is_empty() {
            fail!(position, "these qualifiers need a variable");
        }
        let storage = self.storage(qualifiers)?;
        let layout = self.layout(qualifiers, storage, Subject::Defaults)?;
        // `GL_ARB_shader_atomic_counters` lets this set where the next counter goes.
        self.counter_offsets.extend(layout.binding.zip(layout.offset));
        let defaults = &mut self.defaults;
        let blocks = if storage == Storage::Buffer { &mut defaults.buffer } else { &mut defaults.uniform };
        (blocks.packing, blocks.row_major) = (layout.packing.or(blocks.packing), layout.row_major.or(blocks.row_major));
        defaults.stream = layout.stream.unwrap_or(defaults.stream);
        defaults.xfb_buffer = layout.xfb_buffer.unwrap_or(defaults.xfb_buffer);
        self.note_feedback_stride(&layout, position)?;
        let is_first = self.vertex_count(storage).is_none();
        self.merge_stage_layout(layout.stage, position)?;
        let vertices = self.vertex_count(storage).filter(|_| is_first);
        vertices.map_or(Ok(()), |vertices| self.size_vertex_arrays(storage, vertices, position))
    }

    pub(super) fn note_feedback_stride(&mut self, layout: &Layout, position: Position) -> Result<()> {
        let mut stage = StageLayout::default();
        stage.xfb_strides[layout.xfb_buffer.unwrap_or(self.defaults.xfb_buffer) as usize] = layout.xfb_stride;
        self.merge_stage_layout(stage, position)
    }

    /// The storage of a variable or block.
    pub(super) fn storage(&self, qualifiers: &Qualifiers) -> Result<Storage> {
        let position = qualifiers.position;
        match (qualifiers.subroutine, qualifiers.storage) {
            (None, _) | (Some([]), Some(StorageKeyword::Uniform)) => {}
            _ => fail!(position, "a subroutine variable must be declared as `subroutine uniform`"),
        }
        let Some(keyword) = qualifiers.storage else {
            return Ok(if self.at_global_scope() { Storage::Private } else { Storage::Local });
        };
        self.require_global_scope(position, "inputs, outputs and uniforms")?;
        Ok(match (keyword, self.stage()) {
            _ if qualifiers.constant => fail!(position, "`const` cannot go with another storage qualifier"),
            (StorageKeyword::Uniform, _) if qualifiers.subroutine.is_some() => Storage::Subroutine,
            (StorageKeyword::Uniform, _) => Storage::Uniform,
            (StorageKeyword::Buffer, _) => Storage::Buffer,
            (StorageKeyword::Shared, Stage::Compute) => Storage::Shared,
            (StorageKeyword::Attribute, _) if !qualifiers.layout.is_empty() => {
                fail!(position, "a layout qualifier needs `in`, not `attribute`")
            }
            (StorageKeyword::Attribute, Stage::Vertex) | (StorageKeyword::Varying, Stage::Fragment) => Storage::Input,
            (StorageKeyword::Varying, Stage::Vertex | Stage::Geometry) => Storage::Output,
            (StorageKeyword::VaryingOut, Stage::Fragment) => Storage::Output,
            (
                StorageKeyword::Shared
                | StorageKeyword::Attribute
                | StorageKeyword::Varying
                | StorageKeyword::VaryingOut,
                stage,
            ) => {
                fail!(position, "a {stage} shader cannot use this storage qualifier")
            }
            (StorageKeyword::InOut, _) => fail!(position, "`inout` is only for function parameters"),
            (StorageKeyword::In | StorageKeyword::Out, _) => {
                self.require(IN_AND_OUT, position, "`in` or `out` on a global variable")?;
                if keyword == StorageKeyword::In { Storage::Input } else { Storage::Output }
            }
        })
    }

    /// Whether variables of this storage pass between two stages.
    pub(super) fn is_varying(&self, storage: Storage) -> bool {
        match (storage, self.stage()) {
            (_, Stage::Compute) | (Storage::Input, Stage::Vertex) | (Storage::Output, Stage::Fragment) => false,
            _ => matches!(storage, Storage::Input | Storage::Output),
        }
    }

    pub(super) fn may_be_invariant(&self, storage: Storage) -> bool {
        match storage {
            Storage::Input => self.is_varying(storage) && !self.allows(feature::ES3.only(Stage::Fragment)),
            Storage::Output => self.is_varying(storage) || self.allows(Gate::since(130).es(100)),
            _ => false,
        }
    }

    /// A variable or member with what its qualifiers say, which are checked against its type.
    pub(super) fn decorate(
        &mut self,
        variable: Variable,
        qualifiers: &Qualifiers,
        layout: &Layout,
    ) -> Result<Variable> {
        let Qualifiers { position, invariant, interpolation, sampling, patch, memory, .. } = *qualifiers;
        let (storage, ty) = (variable.storage, &variable.ty);
        let takes_patch = matches!(
            (self.stage(), storage),
            (Stage::TessControl, Storage::Output) | (Stage::TessEvaluation, Storage::Input)
        );
        if (interpolation.is_some() || sampling != Sampling::Center) && !self.is_varying(storage) {
            fail!(position, "interpolation qualifiers are only for variables that pass between stages");
        } else if (interpolation.is_some() || sampling == Sampling::Sample)
            && qualifiers.storage == Some(StorageKeyword::Varying)
            && !self.allows(feature::SHADER4)
        {
            fail!(position, "an interpolation qualifier needs `in` or `out`, not `varying`");
        } else if invariant && !self.may_be_invariant(storage) {
            fail!(position, "`invariant` is only for outputs and the inputs that match them");
        } else if patch && !takes_patch {
            fail!(position, "`patch` is only for tessellation control outputs and evaluation inputs");
        } else if !memory.is_empty() && storage != Storage::Buffer && ty.image().is_none() {
            fail!(position, "memory qualifiers are only for images and buffer variables");
        } else if layout.location.is_none() && (layout.index.is_some() || layout.component.is_some()) {
            fail!(position, "`index` and `component` need a `location`");
        }
        layout.component.map_or(Ok(()), |component| check_component(ty, component, position))?;
        if layout.xfb_offset.is_some_and(|offset| ty.is_unsized() || offset % feedback_alignment(ty) != 0) {
            fail!(position, "`xfb_offset` needs a type with a size, and must be a multiple of that of its components");
        }
        self.note_feedback_stride(layout, position)?;
        self.unit.has_precise |= qualifiers.precise;
        let Layout { location, component, index, binding, offset, format, xfb_offset, .. } = *layout;
        let is_output = storage == Storage::Output;
        let decorations = Decorations {
            interpolation,
            sampling,
            invariant,
            patch,
            precision: self.precision(qualifiers, ty),
            memory,
            location,
            component,
            index,
            binding,
            offset,
            row_major: layout.row_major == Some(true),
            format,
            stream: layout.stream.unwrap_or(if is_output { self.defaults.stream } else { 0 }),
            xfb_buffer: layout.xfb_buffer.unwrap_or(if is_output { self.defaults.xfb_buffer } else { 0 }),
            xfb_offset,
        };
        Ok(Variable { decorations, ..variable })
    }

    /// `precision highp float;`
    pub(super) fn default_precision(&mut self, precision: Precision, specifier: &TypeSpecifier<'a>) -> Result<()> {
        match (self.specified_type(specifier)?, specifier.kind) {
            (Type::AtomicCounter, _) if precision != Precision::High => {
                fail!(specifier.position, "atomic counters are always `highp`")
            }
            (Type::INT | Type::FLOAT | Type::Sampler(_) | Type::AtomicCounter, TypeKind::Builtin(name)) => {
                // The name of a type is a keyword, so no variable can hide it.
                self.scopes.insert(name, Symbol::Precision(precision));
                Ok(())
            }
            (other, _) => fail!(specifier.position, "`{other}` cannot have a default precision"),
        }
    }

    /// The precision of a declaration in GLSL ES, if it has one (GLSL ES 3.20 §4.7.4).
    pub(super) fn precision(&self, qualifiers: &Qualifiers, ty: &Type) -> Option<Precision> {
        let usual = if self.stage() == Stage::Fragment { None } else { Some(Precision::High) };
        let (ty, predeclared) = match *ty.innermost() {
            _ if !self.unit.dialect.es => return None,
            Type::Numeric(numeric) if numeric.base == Base::Float => (Type::FLOAT, usual),
            Type::Numeric(numeric) if numeric.base.is_integer() => (Type::INT, usual.or(Some(Precision::Medium))),
            Type::Sampler(sampler @ Sampler { base, dimension, array, shadow, image }) => {
                let is_basic = base == Base::Float && !(array || shadow || image);
                let predeclared = matches!(dimension, Dimension::D2 | Dimension::Cube | Dimension::External)
                    || self.unit.dialect.version == 100;
                (Type::Sampler(sampler), (is_basic && predeclared).then_some(Precision::Low))
            }
            Type::AtomicCounter => (Type::AtomicCounter, Some(Precision::High)),
            _ => return None,
        };
        let declared =
            || if let Symbol::Precision(found) = self.declared(&ty.to_string())? { Some(*found) } else { None };
        qualifiers.precision.or_else(declared).or(predeclared)
    }

    /// Checks the layout of a uniform outside blocks, and gives an atomic counter its offset (GLSL 4.60 §4.4.6, §4.4.7).
    pub(super) fn check_uniform(&mut self, variable: &mut Variable, position: Position) -> Result<()> {
        let (Variable { ty, decorations, name, .. }, limits) = (variable, self.limits);
        let is_counter = *ty.innermost() == Type::AtomicCounter;
        let (count, limit) = match ty.innermost() {
            Type::Sampler(sampler) if sampler.image => (ty.elements(), limits.image_units),
            Type::Sampler(_) => (ty.elements(), limits.combined.samplers),
            Type::AtomicCounter => (1, limits.atomic_counter_bindings),
            _ if decorations.binding.is_some() => fail!(position, "only blocks and opaque uniforms have a `binding`"),
            _ => (0, 0),
        };
        check_binding(decorations.binding, count, limit, position)?;
        if !is_counter && (decorations.offset.is_some() || ty.census().counters > 0) {
            fail!(position, "only atomic counters have an `offset`, and a structure cannot hold one");
        } else if is_counter {
            let (Some(binding), None) = (decorations.binding, decorations.location) else {
                fail!(position, "the atomic counter `{name}` needs a `binding`, and cannot have a `location`")
            };
            let next = self.counter_offsets.entry(binding).or_default();
            let offset = *decorations.offset.get_or_insert(*next);
            *next = offset.saturating_add(if name.is_empty() { 0 } else { 4 * ty.elements() });
            if offset % 4 != 0 || *next > limits.atomic_counter_buffer_bytes {
                fail!(position, "`offset` must be a multiple of 4, within gl_MaxAtomicCounterBufferSize");
            }
        }
        let (es, access) = (self.unit.dialect.es, decorations.memory);
        match (ty.image(), decorations.format) {
            (None, Some(_)) => fail!(position, "only images have a format"),
            (Some(_), None) if es || !access.contains(MemoryAccess::WRITE_ONLY) => {
                fail!(position, "the image `{name}` needs a format")
            }
            (Some(image), Some(format)) if images::format_base(format) != image.base => {
                fail!(position, "`{ty}` cannot have the format `{format}`")
            }
            (_, Some(format))
                if es
                    && !format.starts_with("r32")
                    && !access.intersects(MemoryAccess::READ_ONLY | MemoryAccess::WRITE_ONLY) =>
            {
                fail!(position, "an image with the format `{format}` must be `readonly` or `writeonly`")
            }
            _ => Ok(()),
        }
    }

    /// GLSL 4.60 §4.3.4 and §4.3.6: the types that inputs and outputs can have. `ty` is that of one vertex.
    pub(super) fn check_interface_type(&self, variable: &Variable, ty: &Type, position: Position) -> Result<()> {
        let (stage, storage, es) = (self.stage(), variable.storage, self.unit.dialect.es);
        let is_subroutine = matches!(ty.innermost(), Type::Subroutine(_));
        if is_subroutine != (storage == Storage::Subroutine) {
            fail!(position, "subroutine types are for subroutine uniforms, and those need one");
        } else if !is_subroutine && storage != Storage::Uniform && ty.contains_opaque() {
            fail!(position, "a `{ty}` must be a uniform or a function parameter");
        } else if !matches!(storage, Storage::Input | Storage::Output) {
            return Ok(());
        }
        let what = format_args!("a {stage} shader {storage} of type `{ty}`");
        let (is_struct, is_integer) = (matches!(ty.innermost(), Type::Struct(_)), ty.contains_integer());
        let (is_attribute, is_color) = (
            (stage, storage) == (Stage::Vertex, Storage::Input),
            (stage, storage) == (Stage::Fragment, Storage::Output),
        );
        let is_nested = ty.census().depth > 1;
        if stage == Stage::Compute
            || ty.contains(Kinds::of(Base::Bool))
            || is_struct && !self.is_varying(storage)
            || is_color && (ty.contains_matrix() || ty.contains_wide())
            || es && is_nested && variable.block.is_none() && matches!(stage, Stage::Vertex | Stage::Fragment)
        {
            fail!(position, "{what} is not allowed");
        }
        let rules = [
            (
                is_integer,
                if is_attribute { Gate::since(120).es(300) } else { feature::INTEGERS }.or(Extension::GpuShader4),
            ),
            (is_struct, Gate::since(150).es(300)),
            (is_attribute && ty.is_array(), Gate::since(150)),
            (is_attribute && ty.contains_wide(), Gate::since(410).or(Extension::VertexAttrib64)),
        ];
        rules.into_iter().filter(|rule| rule.0).try_for_each(|(_, gate)| self.require(gate, position, what))?;
        if (stage, storage) == (Stage::Fragment, Storage::Input)
            && (is_integer || ty.contains_wide())
            && variable.decorations.interpolation != Some(Interpolation::Flat)
        {
            fail!(position, "{what} must be `flat`");
        }
        Ok(())
    }
}

/// What the offset of a captured value must be a multiple of.
pub(super) fn feedback_alignment(ty: &Type) -> u32 {
    if ty.contains_wide() { 8 } else { 4 }
}

pub(super) fn check_binding(first: Option<u32>, count: u32, limit: u32, position: Position) -> Result<()> {
    match first {
        Some(first) if first.saturating_add(count) > limit => {
            fail!(position, "{count} bindings from {first} on do not fit below the limit of {limit}")
        }
        _ => Ok(()),
    }
}

/// GLSL 4.60 §4.4.1.
fn check_component(ty: &Type, component: u32, position: Position) -> Result<()> {
    match ty.innermost().numeric() {
        Some(vector)
            if !vector.is_matrix()
                && component + vector.words() <= 4
                && component.is_multiple_of(vector.base.words()) =>
        {
            Ok(())
        }
        _ => fail!(position, "a `{ty}` cannot start at component {component}"),
    }
}
