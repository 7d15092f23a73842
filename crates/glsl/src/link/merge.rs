//! Joins the shaders of one stage, which share their globals and functions (GLSL 3.30 §4.2, §4.3).

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::calls::{CallGraph, Definition};
use crate::diagnostic::{Result, fail_link};
use crate::dialect::Stage;
use crate::hir::{
    Block, Decorations, FunctionId, Instances, Interpolation, PER_VERTEX, StageLayout, Storage, Unit, Usage,
};
use crate::hir::{Variable, VariableId, agree};
use crate::types::Type;

/// A global variable, or a block's member, of a whole stage.
#[derive(Clone)]
pub(crate) struct Global {
    /// Its `block` indexes [`StageUnits::blocks`].
    pub variable: Variable,
    /// The name that other stages know it by: `Block.member` in a block that the shader declared.
    pub link_name: Arc<str>,
    /// The length of the array of blocks that it is in.
    pub instances: Option<u32>,
    /// Its array size comes from its indices.
    pub implicitly_sized: bool,
    /// Used by code that can run.
    pub active: bool,
}

impl Global {
    /// The type with the block's array dimension.
    pub fn full_type(&self) -> Type {
        self.instances.map_or_else(|| self.variable.ty.clone(), |length| self.variable.ty.clone().array(Some(length)))
    }
}

pub(crate) struct StageUnits<'s> {
    pub stage: Stage,
    pub units: Vec<&'s Unit>,
    pub globals: Vec<Global>,
    /// Their members index `globals`.
    pub blocks: Vec<Block>,
    pub layout: StageLayout,
    pub main: Definition,
    /// By unit and variable: the index into `globals`.
    indices: Vec<Vec<usize>>,
    definitions: Vec<Vec<Option<Definition>>>,
}

impl<'s> StageUnits<'s> {
    pub fn global_index(&self, unit: usize, variable: VariableId) -> usize {
        self.indices[unit][variable.0]
    }

    pub fn definition(&self, unit: usize, function: FunctionId) -> Option<Definition> {
        self.definitions[unit][function.0]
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

    pub(super) fn new(stage: Stage, units: Vec<&'s Unit>) -> Result<Self> {
        let graph = CallGraph::new(stage, &units)?;
        let reachable = graph.reachable(&units);
        let CallGraph { definitions, main } = graph;
        let (globals, blocks, indices) = Default::default();
        let mut merged = Self {
            stage,
            units: units.clone(),
            globals,
            blocks,
            layout: StageLayout::default(),
            main,
            indices,
            definitions,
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
        merged.size_arrays()?;
        merged.check_outputs()?;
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
                    instances: None,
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
            self.blocks.push(Block { members: Vec::new(), ..block.clone() });
            return Ok(self.blocks.len() - 1);
        };
        let first = &self.blocks[index];
        let same_name = first.instance_name == block.instance_name
            || block.storage == Storage::Uniform && first.instance_name.is_some() == block.instance_name.is_some();
        let members: Vec<_> = block.members.iter().map(|&member| &unit[member]).collect();
        let same_members = first.implicit || block.implicit || same_members(&self.members(first), &members);
        let mut instances = first.instances;
        let same_size = match (&mut instances, block.instances) {
            (Some(all), Some(Instances { length, extent })) => {
                all.extent = all.extent.max(extent);
                agree(&mut all.length, length)
            }
            (all, new) => all.is_none() && new.is_none(),
        };
        if !(same_name && same_members && same_size && first.packing == block.packing) {
            fail_link!("the {} shaders declare the {} block `{}` differently", self.stage, block.storage, block.name);
        }
        self.blocks[index].instances = instances;
        Ok(index)
    }

    /// GLSL 3.30 §4.3.7 and §4.3.8.1: what one shader redeclares, every shader that uses it must.
    fn check_redeclarations(&self) -> Result<()> {
        for unit in &self.units {
            for variable in unit.variables.iter().filter(|variable| variable.builtin.is_some() && variable.usage.used) {
                if *variable.name == *"gl_FragCoord" && self.layout.frag_coord != unit.layout.frag_coord {
                    fail_link!("gl_FragCoord is redeclared in one fragment shader, but not in another that uses it");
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

    fn size_arrays(&mut self) -> Result<()> {
        let vertices = match (self.stage, self.layout) {
            (Stage::Geometry, StageLayout { input: None, .. }) => {
                fail_link!("no geometry shader declares the input primitive")
            }
            (Stage::Geometry, StageLayout { output: None, .. }) => {
                fail_link!("no geometry shader declares the output primitive")
            }
            (Stage::Geometry, StageLayout { max_vertices: None, .. }) => {
                fail_link!("no geometry shader declares max_vertices")
            }
            (_, layout) => layout.input.map(|primitive| primitive.vertices()),
        };
        for block in &mut self.blocks {
            if let Some(array) = &mut block.instances {
                settle_length(
                    &mut array.length,
                    array.extent,
                    vertices.filter(|_| block.storage == Storage::Input),
                    &block.name,
                )?;
            }
        }
        for Global { variable, instances, implicitly_sized, .. } in &mut self.globals {
            *implicitly_sized = variable.ty.is_unsized();
            let per_vertex = variable.storage == Storage::Input && variable.block.is_none();
            if let Type::Array(_, length) = &mut variable.ty {
                settle_length(length, variable.usage.extent, vertices.filter(|_| per_vertex), &variable.name)?;
            }
            *instances = variable.block.and_then(|block| self.blocks[block.0].instances?.length);
        }
        Ok(())
    }

    fn check_outputs(&self) -> Result<()> {
        let written = |name| self.find(Storage::Output, name).is_some_and(|global| global.variable.usage.written);
        if self.stage == Stage::Vertex && self.version() < 140 && !written("gl_Position") {
            fail_link!("before GLSL 1.40, a vertex shader must write gl_Position");
        }
        if written("gl_ClipVertex") && written("gl_ClipDistance") {
            fail_link!("the {} shader writes both gl_ClipVertex and gl_ClipDistance", self.stage);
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
        fail_link!("the size of `{name}` does not match the geometry shader's input primitive");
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
        let Decorations { interpolation, sampling, row_major, .. } = member.decorations;
        let has_matrix = member.ty.contains(&|ty| ty.numeric().is_some_and(|numeric| numeric.is_matrix()));
        (interpolation.unwrap_or(Interpolation::Smooth), sampling, row_major && has_matrix)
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
        whole_uses: a.whole_uses + b.whole_uses,
    };
    Ok(())
}
