//! Joins the shaders of one stage, which share their globals and functions (GLSL 3.30 §4.2, §4.3).

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::calls::{CallGraph, Definition, Implementations};
use crate::diagnostic::{Result, fail_link};
use crate::dialect::{Extension, Gate, Stage};
use crate::hir::{
    Block, Decorations, Function, FunctionId, Interpolation, PER_VERTEX, StageLayout, Storage, Unit, Usage,
};
use crate::hir::{Variable, VariableId, agree};
use crate::limits::{Limits, MAX_BLOCKS};
use crate::types::Type;

/// A global variable, or a block's member, of a whole stage.
#[derive(Clone)]
pub(crate) struct Global {
    /// Its `block` indexes [`StageUnits::blocks`].
    pub variable: Variable,
    /// The name that other stages know it by: `Block.member` in a block that the shader declared.
    pub link_name: Arc<str>,
    /// The dimensions of the array of blocks that it is in.
    pub instances: Vec<u32>,
    /// Its array size comes from its indices.
    pub implicitly_sized: bool,
    /// Used by code that can run.
    pub active: bool,
}

impl Global {
    /// The type with the block's array dimensions.
    pub fn full_type(&self) -> Type {
        self.instances.iter().rfold(self.variable.ty.clone(), |element, &length| element.array(Some(length)))
    }

    /// The words of that type.
    pub fn words(&self) -> u32 {
        self.instances.iter().copied().fold(self.variable.ty.words(), u32::saturating_mul)
    }

    /// Whether its outermost dimension counts vertices.
    pub fn is_per_vertex(&self, stage: Stage) -> bool {
        let variable = &self.variable;
        variable.storage.is_per_vertex(stage)
            && !variable.decorations.patch
            && (variable.builtin.is_none() || variable.block.is_some())
    }

    /// The full type without that dimension.
    pub fn vertex_type(&self, stage: Stage) -> Type {
        match self.full_type() {
            Type::Array(element, _) if self.is_per_vertex(stage) => (*element).clone(),
            ty => ty,
        }
    }
}

/// `[0][0]`, `[0][1]` and so on, for each element of an array with these dimensions.
pub(super) fn instance_suffixes(dimensions: &[u32]) -> Vec<String> {
    dimensions.iter().fold(vec![String::new()], |outer, &length| {
        outer.iter().flat_map(|outer| (0..length).map(move |index| format!("{outer}[{index}]"))).collect()
    })
}

pub(crate) struct StageUnits<'s> {
    pub stage: Stage,
    pub units: Vec<&'s Unit>,
    pub globals: Vec<Global>,
    /// Their members index `globals`.
    pub blocks: Vec<Block>,
    pub layout: StageLayout,
    pub main: Definition,
    /// Each subroutine with its index.
    pub subroutines: Vec<(Definition, u32)>,
    /// By unit and variable: the index into `globals`.
    indices: Vec<Vec<usize>>,
    definitions: Vec<Vec<Option<Definition>>>,
    implementations: Implementations<'s>,
}

impl<'s> StageUnits<'s> {
    pub fn global_index(&self, unit: usize, variable: VariableId) -> usize {
        self.indices[unit][variable.0]
    }

    pub fn definition(&self, unit: usize, function: FunctionId) -> Option<Definition> {
        self.definitions[unit][function.0]
    }

    pub fn function(&self, definition: Definition) -> &'s Function {
        &self.units[definition.unit][definition.function]
    }

    /// The subroutines of one type, with their indices.
    pub fn implementations(&self, ty: &str) -> &[(Definition, u32)] {
        self.implementations.get(ty).map_or(&[], Vec::as_slice)
    }

    /// What the API calls a global, in each instance of its block.
    pub fn api_names(&self, global: &Global) -> Vec<String> {
        let name = &global.variable.name;
        match global.variable.block.map(|block| &self.blocks[block.0]).filter(|block| block.instance_name.is_some()) {
            Some(block) => {
                instance_suffixes(&global.instances).iter().map(|at| format!("{}{at}.{name}", block.name)).collect()
            }
            None => vec![name.to_string()],
        }
    }

    /// Whether anything in the shaders is `precise`.
    pub fn has_precise(&self) -> bool {
        self.units.iter().any(|unit| unit.has_precise)
    }

    /// Whether any of the shaders has a feature.
    pub fn allows(&self, gate: Gate) -> bool {
        self.units.iter().any(|unit| unit.dialect.allows(gate))
    }

    pub fn find(&self, storage: Storage, link_name: &str) -> Option<&Global> {
        self.globals.iter().find(|global| global.variable.storage == storage && *global.link_name == *link_name)
    }

    pub fn find_block(&self, storage: Storage, name: &str) -> Option<&Block> {
        self.blocks.iter().find(|block| block.storage == storage && *block.name == *name)
    }

    pub fn members(&self, block: &Block) -> Vec<&Variable> {
        block.members.iter().map(|member| &self.globals[member.0].variable).collect()
    }

    /// The highest language version among the shaders.
    pub fn version(&self) -> u16 {
        self.units.iter().map(|unit| unit.dialect.version).max().unwrap_or(0)
    }

    pub(super) fn new(stage: Stage, units: Vec<&'s Unit>, limits: &Limits) -> Result<Self> {
        let graph = CallGraph::new(stage, &units, limits)?;
        let reachable = graph.reachable(&units);
        let CallGraph { definitions, main, subroutines, implementations } = graph;
        let (globals, blocks, indices) = Default::default();
        let mut merged = Self {
            stage,
            units: units.clone(),
            globals,
            blocks,
            layout: StageLayout::default(),
            main,
            subroutines,
            indices,
            definitions,
            implementations,
        };
        let mut by_name = FxHashMap::default();
        for unit in units {
            merged.layout.merge(unit.layout).or_else(|what| fail_link!("the {stage} shaders disagree about {what}"))?;
            merged.add_unit(unit, &mut by_name)?;
        }
        for (unit, body) in reachable {
            body.globals.iter().for_each(|global| merged.globals[merged.indices[unit][global.0]].active = true);
        }
        merged.check_redeclarations()?;
        merged.check_layout()?;
        merged.size_arrays(limits)?;
        merged.check_outputs(limits)?;
        Ok(merged)
    }

    fn add_unit(&mut self, unit: &Unit, by_name: &mut FxHashMap<(Option<Storage>, Arc<str>), usize>) -> Result<()> {
        let blocks: Vec<usize> = unit.blocks.iter().map(|block| self.add_block(unit, block)).collect::<Result<_>>()?;
        let mut indices = vec![usize::MAX; unit.variables.len()];
        for (id, variable) in
            unit.variables.iter().enumerate().filter(|(_, variable)| variable.storage != Storage::Local)
        {
            let link_name = match variable.block.map(|block| &unit[block]) {
                Some(block) if variable.builtin.is_none() => format!("{}.{}", block.name, variable.name).into(),
                _ => variable.name.clone(),
            };
            let mut variable = Variable {
                block: variable.block.map(|block| crate::hir::BlockId(blocks[block.0])),
                ..variable.clone()
            };
            variable.decorations.invariant |= unit.all_invariant && variable.storage == Storage::Output;
            // Input and output blocks have name spaces of their own.
            let space = (variable.block.is_some() || variable.builtin.is_some()).then_some(variable.storage);
            indices[id] = *by_name.entry((space, link_name.clone())).or_insert(self.globals.len());
            match self.globals.get_mut(indices[id]) {
                Some(global) => merge_variable(&mut global.variable, &variable)?,
                None => self.globals.push(Global {
                    variable,
                    link_name,
                    instances: Vec::new(),
                    implicitly_sized: false,
                    active: false,
                }),
            }
        }
        for (block, &index) in unit.blocks.iter().zip(&blocks) {
            if self.blocks[index].members.is_empty() || self.blocks[index].implicit && !block.implicit {
                self.blocks[index].members = block.members.iter().map(|member| VariableId(indices[member.0])).collect();
                self.blocks[index].implicit = block.implicit;
            }
        }
        self.indices.push(indices);
        Ok(())
    }

    /// Finds or adds the stage's block for one of a unit's. A new one gets its members once they are merged.
    fn add_block(&mut self, unit: &Unit, block: &Block) -> Result<usize> {
        let Some(index) =
            self.blocks.iter().position(|other| other.storage == block.storage && other.name == block.name)
        else {
            if self.blocks.len() == MAX_BLOCKS {
                fail_link!("the {} shaders have more than the limit of {MAX_BLOCKS} blocks", self.stage);
            }
            self.blocks.push(Block { members: Vec::new(), ..block.clone() });
            return Ok(self.blocks.len() - 1);
        };
        let first = &self.blocks[index];
        let same_name = first.instance_name == block.instance_name
            || block.storage.is_in_buffer() && first.instance_name.is_some() == block.instance_name.is_some();
        let members: Vec<_> = block.members.iter().map(|&member| &unit[member]).collect();
        let same_members = first.implicit || block.implicit || same_members(&self.members(first), &members);
        let (mut instances, mut binding) = (first.instances.clone(), first.binding);
        let same_size = match (&mut instances, &block.instances) {
            (Some(all), Some(new)) => {
                all.extent = all.extent.max(new.extent);
                agree(&mut all.length, new.length) && all.inner == new.inner
            }
            (all, new) => all.is_none() && new.is_none(),
        };
        if !(same_name
            && same_members
            && same_size
            && first.packing == block.packing
            && agree(&mut binding, block.binding))
        {
            fail_link!("the {} shaders declare the {} block `{}` differently", self.stage, block.storage, block.name);
        }
        (self.blocks[index].instances, self.blocks[index].binding) = (instances, binding);
        Ok(index)
    }

    /// GLSL 3.30 §4.3.7 and §4.3.8.1: what one shader redeclares, every shader that uses it must.
    fn check_redeclarations(&self) -> Result<()> {
        for unit in &self.units {
            for variable in unit.variables.iter().filter(|variable| variable.builtin.is_some() && variable.usage.used) {
                if *variable.name == *"gl_FragCoord" && self.layout.frag_coord != unit.layout.frag_coord {
                    fail_link!("gl_FragCoord is redeclared in one fragment shader, but not in another that uses it");
                }
                if *variable.name == *"gl_FragDepth"
                    && variable.usage.written
                    && self.layout.frag_depth != unit.layout.frag_depth
                {
                    fail_link!("gl_FragDepth is redeclared in one fragment shader, but not in another that writes it");
                }
                let redeclared = self.find_block(variable.storage, PER_VERTEX).is_some_and(|block| !block.implicit);
                if redeclared
                    && crate::check::is_per_vertex_member(&variable.name)
                    && variable.block.is_none_or(|block| unit[block].implicit)
                {
                    fail_link!(
                        "gl_PerVertex is redeclared in one {} shader, but not in another that uses it",
                        self.stage
                    );
                }
            }
        }
        Ok(())
    }

    /// Checks that what the stage must declare is declared.
    fn check_layout(&self) -> Result<()> {
        let (layout, stage) = (self.layout, self.stage);
        let needs = [
            (Stage::TessControl, layout.patch_vertices.is_some(), "the number of output vertices"),
            (Stage::TessEvaluation, layout.domain.is_some(), "the tessellation primitive"),
            (Stage::Geometry, layout.input.is_some(), "the input primitive"),
            (Stage::Geometry, layout.output.is_some(), "the output primitive"),
            (Stage::Geometry, layout.max_vertices.is_some(), "max_vertices"),
            (Stage::Compute, layout.local_size.is_some(), "the work group size"),
        ];
        // The ARB extension implies the early tests; the EXT one wants them declared.
        if layout.post_depth_coverage.is_some()
            && layout.early_fragment_tests.is_none()
            && !self.allows(Gate::NEVER.or(Extension::PostDepthCoverageArb))
        {
            fail_link!("`post_depth_coverage` needs `early_fragment_tests`");
        }
        match needs.into_iter().find(|&(needy, is_declared, _)| needy == stage && !is_declared) {
            Some((.., what)) => fail_link!("no {stage} shader declares {what}"),
            None => Ok(()),
        }
    }

    fn size_arrays(&mut self, limits: &Limits) -> Result<()> {
        let (layout, stage) = (self.layout, self.stage);
        for block in &mut self.blocks {
            if let Some(array) = &mut block.instances {
                let vertices = layout.vertex_count(stage, block.storage, limits).filter(|_| !block.patch);
                settle_length(&mut array.length, array.extent, vertices, &block.name)?;
            }
        }
        for global in self.globals.iter_mut() {
            let counts_vertices = global.is_per_vertex(stage) && global.variable.block.is_none();
            let variable = &mut global.variable;
            global.implicitly_sized = variable.ty.is_unsized() && !variable.is_runtime_sized();
            let vertices = layout.vertex_count(stage, variable.storage, limits).filter(|_| counts_vertices);
            if global.implicitly_sized && variable.storage == Storage::Buffer && variable.usage.extent == 0 {
                fail_link!("`{}` is not the last member of its block, and nothing gives it a size", variable.name);
            } else if let (false, Type::Array(_, length)) = (variable.is_runtime_sized(), &mut variable.ty) {
                settle_length(length, variable.usage.extent, vertices, &variable.name)?;
            }
            global.instances = variable.block.map(|block| self.blocks[block.0].dimensions()).unwrap_or_default();
        }
        Ok(())
    }

    fn check_outputs(&self, limits: &Limits) -> Result<()> {
        let written = |name| self.find(Storage::Output, name).is_some_and(|global| global.variable.usage.written);
        if self.stage == Stage::Vertex && !self.allows(Gate::since(140).es(100)) && !written("gl_Position") {
            fail_link!("before GLSL 1.40, a vertex shader must write gl_Position");
        }
        let distances = ["gl_ClipDistance", "gl_CullDistance"];
        if let Some(name) = distances.into_iter().find(|name| written("gl_ClipVertex") && written(name)) {
            fail_link!("the {} shader writes both gl_ClipVertex and {name}", self.stage);
        }
        for storage in [Storage::Input, Storage::Output] {
            let arrays = distances
                .iter()
                .filter_map(|name| self.find(storage, name))
                .filter(|global| global.variable.usage.used || global.variable.ty.words() > 1);
            if arrays.map(|global| global.variable.ty.words()).sum::<u32>() > limits.clip_distances {
                fail_link!(
                    "the {} shader has more than {} clip and cull distances together",
                    self.stage,
                    limits.clip_distances
                );
            }
        }
        let outputs = || self.globals.iter().map(|global| &global.variable).filter(|variable| variable.usage.written);
        for builtin in outputs().filter(|variable| variable.builtin.is_some() && self.stage == Stage::Fragment) {
            if let Some(other) = outputs().find(|other| builtin.excludes(other)) {
                fail_link!("the fragment shaders write both `{}` and `{}`", builtin.name, other.name);
            }
        }
        Ok(())
    }
}

/// Gives an array its final length: the `required` one, the declared one, or else what its indices need.
pub(super) fn settle_length(length: &mut Option<u32>, extent: u32, required: Option<u32>, name: &str) -> Result<()> {
    if !agree(length, required) {
        fail_link!("the size of `{name}` does not match the number of vertices that the layout gives");
    }
    let length = *length.get_or_insert(extent.max(1));
    if extent > length {
        fail_link!("`{name}` has {length} elements, but index {} is used", extent - 1);
    }
    Ok(())
}

/// Whether the types are equal, or would be once an array has its size.
fn compatible(a: &Type, b: &Type) -> bool {
    match (a, b) {
        (Type::Array(a, None), Type::Array(b, _)) | (Type::Array(a, _), Type::Array(b, None)) => a == b,
        _ => a == b,
    }
}

/// Whether two declarations of a block have the same members, in the same order.
pub(super) fn same_members(a: &[&Variable], b: &[&Variable]) -> bool {
    let layout = |member: &Variable| {
        let Decorations { interpolation, row_major, .. } = member.decorations;
        Decorations {
            interpolation: interpolation.or(Some(Interpolation::Smooth)),
            row_major: row_major && member.ty.contains_matrix(),
            // These are the business of the stage that writes the block.
            invariant: false,
            stream: 0,
            xfb_buffer: 0,
            xfb_offset: None,
            ..member.decorations
        }
    };
    a.len() == b.len()
        && a.iter().zip(b).all(|(a, b)| a.name == b.name && compatible(&a.ty, &b.ty) && layout(a) == layout(b))
}

/// Adds another declaration of the same global.
pub(super) fn merge_variable(all: &mut Variable, new: &Variable) -> Result<()> {
    let (name, storage) = (&new.name, new.storage);
    if all.storage != storage || all.read_only != new.read_only {
        fail_link!("`{name}` is declared with different storage qualifiers");
    } else if !compatible(&all.ty, &new.ty) {
        fail_link!("the {storage} `{name}` is declared as both `{}` and `{}`", all.ty, new.ty);
    } else if all.has_initializer && new.has_initializer && (all.value.is_none() || all.value != new.value) {
        fail_link!("the {storage} `{name}` has several initializers, which are not the same constant");
    }
    let (ours, theirs) = (&mut all.decorations, new.decorations);
    let same_qualifiers = agree(&mut ours.location, theirs.location)
        && agree(&mut ours.index, theirs.index)
        && agree(&mut ours.binding, theirs.binding)
        && agree(&mut ours.xfb_offset, theirs.xfb_offset)
        && (ours.component, ours.offset, ours.format, ours.patch)
            == (theirs.component, theirs.offset, theirs.format, theirs.patch)
        && agree(&mut ours.interpolation, theirs.interpolation)
        && ours.sampling == theirs.sampling
        && (ours.invariant == theirs.invariant || new.builtin.is_some());
    if !same_qualifiers {
        fail_link!("the {storage} `{name}` is declared with different qualifiers");
    }
    if all.ty.is_unsized() {
        all.ty = new.ty.clone();
    }
    all.value = all.value.take().or_else(|| new.value.clone());
    all.has_initializer |= new.has_initializer;
    let (a, b) = (all.usage, new.usage);
    all.usage = Usage {
        used: a.used | b.used,
        written: a.written | b.written,
        dynamic: a.dynamic | b.dynamic,
        extent: a.extent.max(b.extent),
        whole_uses: a.whole_uses.saturating_add(b.whole_uses),
    };
    Ok(())
}
