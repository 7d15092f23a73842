//! Reads `layout(...)` qualifiers, and checks where each may stand (GLSL 4.60 §4.4).

use smalti_ir::shader::{Domain, OutputTopology, Spacing};

use super::Checker;
use crate::builtins::images;
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::Extension::*;
use crate::dialect::{Gate, Stage, feature};
use crate::hir::{InputPrimitive, Packing, StageLayout, Storage, agree};
use crate::syntax::ast::{self, LayoutId, Qualifiers};

/// What a `layout(...)` stands on. With its storage, that decides the identifiers that it may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Subject<'a> {
    Variable(&'a str),
    Block,
    Member,
    /// A declaration that is only qualifiers.
    Defaults,
    Subroutine,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Layout {
    pub location: Option<u32>,
    pub component: Option<u32>,
    pub index: Option<u32>,
    pub binding: Option<u32>,
    pub offset: Option<u32>,
    pub align: Option<u32>,
    pub stream: Option<u32>,
    pub xfb_buffer: Option<u32>,
    pub xfb_offset: Option<u32>,
    pub xfb_stride: Option<u32>,
    pub packing: Option<Packing>,
    pub row_major: Option<bool>,
    pub format: Option<&'static str>,
    pub stage: StageLayout,
    local_size: [Option<u32>; 3],
}

/// The equations of `KHR_blend_equation_advanced`, in the order of [`crate::Program::blend_support`]'s bits.
const BLEND_EQUATIONS: &str = "multiply screen overlay darken lighten colordodge colorburn hardlight softlight \
    difference exclusion hsl_hue hsl_saturation hsl_color hsl_luminosity";

const DEPTH_LAYOUTS: [&str; 4] = ["depth_any", "depth_greater", "depth_less", "depth_unchanged"];

impl<'a> Checker<'a> {
    pub(super) fn layout(&mut self, qualifiers: &Qualifiers<'a>, storage: Storage, subject: Subject) -> Result<Layout> {
        let mut layout = Layout::default();
        self.count_lookup(32 * qualifiers.layout.len(), qualifiers.position)?;
        for LayoutId { name: ast::Name { text, position }, value } in qualifiers.layout.iter().copied() {
            let word = if self.unit.dialect.es { text.into() } else { text.to_ascii_lowercase() };
            let gate = match value {
                Some(value) => self.layout_number(&mut layout, &word, value, storage, subject)?,
                None => self
                    .layout_flag(&mut layout, &word, storage, subject)
                    .map(|(gate, agrees)| {
                        if agrees { Ok(gate) } else { fail!(position, "`{text}` conflicts with an earlier qualifier") }
                    })
                    .transpose()?,
            };
            let Some(gate) = gate else {
                fail!(position, "the layout qualifier `{text}{}` is not valid here", value.map_or("", |_| " = ..."))
            };
            self.require(gate, position, format_args!("the layout qualifier `{text}`"))?;
        }
        if layout.local_size != [None; 3] {
            let size = layout.local_size.map(|side| side.unwrap_or(1));
            if size.iter().map(|&side| u64::from(side)).product::<u64>() > self.limits.work_group_invocations.into() {
                fail!(
                    qualifiers.position,
                    "a work group has at most {} invocations",
                    self.limits.work_group_invocations
                );
            }
            layout.stage.local_size = Some(size);
        }
        if [layout.xfb_buffer, layout.xfb_offset, layout.xfb_stride] != [None; 3] {
            self.unit.layout.captures = Some(());
        }
        Ok(layout)
    }

    fn layout_value(&mut self, name: &str, value: &ast::Expr<'a>) -> Result<u32> {
        let position = value.position;
        if !matches!(value.kind, ast::ExprKind::Literal(..)) {
            self.require(feature::ENHANCED_LAYOUTS, position, "a layout value that is not a literal")?;
        }
        let expr = self.expression(value)?;
        match self.constant_integer(expr, position)? {
            Some(number @ 0..=0x7fff_ffff) => Ok(number as u32),
            _ => fail!(position, "`{name}` must be set to a constant integer that is not negative"),
        }
    }

    /// Records `name = value`, and returns where it exists, if it can stand here at all.
    fn layout_number(
        &mut self,
        layout: &mut Layout,
        name: &str,
        value: &ast::Expr<'a>,
        storage: Storage,
        subject: Subject,
    ) -> Result<Option<Gate>> {
        use {Storage::*, Subject::*};
        let (limits, stage, enhanced) = (self.limits, self.stage(), feature::ENHANCED_LAYOUTS);
        let (is_varying, any) = (self.is_varying(storage), 0..=u32::MAX);
        let (slot, gate, range) = match (name, storage, subject) {
            ("location", Input | Output, Variable(_)) if !is_varying => {
                (&mut layout.location, feature::EXPLICIT_LOCATIONS, any)
            }
            ("location", Input | Output, Variable(_) | Block) => (&mut layout.location, feature::SEPARATE_SHADERS, any),
            ("location", Input | Output, Member) => (&mut layout.location, enhanced.es(310), any),
            ("location", Uniform | Storage::Subroutine, Variable(_)) => {
                (&mut layout.location, feature::UNIFORM_LOCATIONS, any)
            }
            ("component", Input | Output, Variable(_) | Member) => (&mut layout.component, enhanced, 0..=3),
            ("index", Output, Variable(_)) if stage == Stage::Fragment => {
                (&mut layout.index, Gate::since(330).or(ExplicitAttribLocation).or(BlendFuncExtended), 0..=1)
            }
            ("index", _, Subject::Subroutine) => {
                (&mut layout.index, feature::UNIFORM_LOCATIONS, 0..=limits.subroutines - 1)
            }
            ("binding", Uniform | Buffer, Variable(_) | Block) => {
                (&mut layout.binding, feature::PACK_420_OR_ES31.or(AtomicCounters).or(StorageBuffers), any)
            }
            ("binding", Uniform, Defaults) => (&mut layout.binding, Gate::NEVER.or(AtomicCounters), any),
            ("offset", Uniform, Variable(_) | Defaults) => (&mut layout.offset, feature::ATOMIC_COUNTERS, any),
            ("offset", Uniform | Buffer, Member) => (&mut layout.offset, enhanced.es(310), any),
            ("align", Uniform | Buffer, Block | Member) => (&mut layout.align, enhanced, 1..=1 << 30),
            ("stream", Output, _) if stage == Stage::Geometry => {
                (&mut layout.stream, feature::GPU_SHADER5, 0..=limits.vertex_streams - 1)
            }
            ("xfb_buffer", Output, _) if is_varying => {
                (&mut layout.xfb_buffer, enhanced, 0..=limits.feedback_buffers - 1)
            }
            ("xfb_stride", Output, _) if is_varying => (&mut layout.xfb_stride, enhanced, any),
            ("xfb_offset", Output, Variable(_) | Block | Member) if is_varying => {
                (&mut layout.xfb_offset, enhanced, any)
            }
            ("vertices", Output, Defaults) if stage == Stage::TessControl => {
                (&mut layout.stage.patch_vertices, Gate::ALWAYS, 1..=limits.patch_vertices)
            }
            ("max_vertices", Output, Defaults) if stage == Stage::Geometry => {
                (&mut layout.stage.max_vertices, Gate::ALWAYS, 0..=limits.geometry_output_vertices)
            }
            ("invocations", Input, Defaults) if stage == Stage::Geometry => {
                (&mut layout.stage.invocations, feature::GPU_SHADER5.es(100), 1..=limits.geometry_invocations)
            }
            ("local_size_x" | "local_size_y" | "local_size_z", Input, Defaults) if stage == Stage::Compute => {
                let axis = usize::from(name.as_bytes()[name.len() - 1] - b'x');
                (&mut layout.local_size[axis], Gate::ALWAYS, 1..=limits.work_group_size[axis])
            }
            _ => return Ok(None),
        };
        let number = self.layout_value(name, value)?;
        if !range.contains(&number) {
            fail!(value.position, "`{name}` must be from {} to {}, not {number}", range.start(), range.end());
        }
        let overrides = self.allows(feature::PACK_420_OR_ES31.or(EnhancedLayouts).or(AtomicCounters).es(300));
        if slot.replace(number).is_some_and(|earlier| !overrides && (earlier != number || subject != Defaults)) {
            fail!(value.position, "`{name}` is given twice");
        }
        Ok(Some(gate))
    }

    /// Records an identifier without a value. If it can stand here, returns where it exists, and whether it agrees
    /// with those before it.
    fn layout_flag(&self, layout: &mut Layout, name: &str, storage: Storage, subject: Subject) -> Option<(Gate, bool)> {
        use {Storage::*, Subject::*};
        let (stage, blocks) = (&mut layout.stage, feature::UNIFORM_BLOCKS.or(StorageBuffers));
        let packing = match name {
            "shared" => Some(Packing::Shared),
            "packed" => Some(Packing::Packed),
            "std140" => Some(Packing::Std140),
            "std430" if storage == Buffer => Some(Packing::Std430),
            _ => None,
        };
        let gate = match (name, storage, subject) {
            (_, Uniform | Buffer, Block | Defaults) if packing.is_some() => {
                layout.packing = packing;
                blocks
            }
            ("row_major" | "column_major", Uniform | Buffer, Block | Member | Defaults) => {
                layout.row_major = Some(name == "row_major");
                blocks
            }
            (_, Uniform, Variable(_)) => {
                let (format, gate) = images::format(name)?;
                layout.format = Some(format);
                gate
            }
            ("origin_upper_left" | "pixel_center_integer", Input, Variable("gl_FragCoord")) => {
                let frag_coord = stage.frag_coord.get_or_insert_default();
                frag_coord.origin_upper_left |= name == "origin_upper_left";
                frag_coord.pixel_center_integer |= name == "pixel_center_integer";
                feature::FRAGMENT_COORD_LAYOUT
            }
            (_, Output, Variable("gl_FragDepth")) => {
                let depth = DEPTH_LAYOUTS.into_iter().find(|&depth| depth == name)?;
                return Some((feature::CONSERVATIVE_DEPTH, agree(&mut stage.frag_depth, Some(depth))));
            }
            ("override_coverage", Output, Variable("gl_SampleMask")) => {
                stage.override_coverage = Some(true);
                Gate::NEVER.or(OverrideCoverage)
            }
            (_, Input | Output, Defaults) => {
                let (new, gate) = stage_flag(name, self.stage(), storage)?;
                let repeats = stage.input.and(new.input).is_some() && !self.allows(feature::PACK_420_OR_ES31);
                return Some((gate, stage.merge(new).is_ok() && !repeats));
            }
            _ => return None,
        };
        Some((gate, true))
    }

    pub(super) fn merge_stage_layout(&mut self, layout: StageLayout, position: Position) -> Result<()> {
        self.unit.layout.merge(layout).or_else(|what| fail!(position, "{what} was declared differently before"))
    }
}

/// What `layout(name) in;` or `layout(name) out;` says about the stage, and where it exists.
fn stage_flag(name: &str, stage: Stage, storage: Storage) -> Option<(StageLayout, Gate)> {
    let (mut layout, mut gate) = (StageLayout::default(), Gate::ALWAYS);
    match (stage, storage == Storage::Input, name) {
        (Stage::TessEvaluation, true, "triangles") => layout.domain = Some(Domain::Triangles),
        (Stage::TessEvaluation, true, "quads") => layout.domain = Some(Domain::Quads),
        (Stage::TessEvaluation, true, "isolines") => layout.domain = Some(Domain::Isolines),
        (Stage::TessEvaluation, true, "equal_spacing") => layout.spacing = Some(Spacing::Equal),
        (Stage::TessEvaluation, true, "fractional_even_spacing") => layout.spacing = Some(Spacing::FractionalEven),
        (Stage::TessEvaluation, true, "fractional_odd_spacing") => layout.spacing = Some(Spacing::FractionalOdd),
        (Stage::TessEvaluation, true, "cw" | "ccw") => layout.clockwise = Some(name == "cw"),
        (Stage::TessEvaluation, true, "point_mode") => layout.point_mode = Some(()),
        (Stage::Geometry, true, "points") => layout.input = Some(InputPrimitive::Points),
        (Stage::Geometry, true, "lines") => layout.input = Some(InputPrimitive::Lines),
        (Stage::Geometry, true, "lines_adjacency") => layout.input = Some(InputPrimitive::LinesAdjacency),
        (Stage::Geometry, true, "triangles") => layout.input = Some(InputPrimitive::Triangles),
        (Stage::Geometry, true, "triangles_adjacency") => layout.input = Some(InputPrimitive::TrianglesAdjacency),
        (Stage::Geometry, false, "points") => layout.output = Some(OutputTopology::Points),
        (Stage::Geometry, false, "line_strip") => layout.output = Some(OutputTopology::LineStrip),
        (Stage::Geometry, false, "triangle_strip") => layout.output = Some(OutputTopology::TriangleStrip),
        (Stage::Fragment, true, "early_fragment_tests") => {
            (layout.early_fragment_tests, gate) = (Some(()), Gate::ALWAYS);
        }
        (Stage::Fragment, true, "post_depth_coverage") => {
            (layout.post_depth_coverage, gate) =
                (Some(()), Gate::NEVER.or(PostDepthCoverageArb).or(PostDepthCoverageExt));
        }
        (Stage::Fragment, false, _) => {
            layout.blend_support = match name.strip_prefix("blend_support_")? {
                "all_equations" => u16::MAX,
                equation => 1 << BLEND_EQUATIONS.split(' ').position(|known| known == equation)?,
            };
            gate = Gate::NEVER.es(320).or(BlendEquationAdvanced);
        }
        _ => return None,
    }
    Some((layout, gate))
}
