//! Interface blocks (GLSL 4.60 §4.3.9).

use super::Checker;
use super::layout::{Layout, Subject};
use super::qualifiers::{check_binding, feedback_alignment};
use super::scope::{Symbol, check_not_reserved};
use super::types::check_size;
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Extension, Gate, feature};
use crate::hir::{Block, BlockId, Instances, PER_VERTEX, Packing, Storage, Variable};
use crate::limits::MAX_BLOCKS;
use crate::link::buffer_layout::{Rules, round_up};
use crate::link::slots;
use crate::syntax::ast::{self, Name, Qualifiers, StorageKeyword, TypeKind};
use crate::types::Type;

/// Where the next member of a block goes, unless it says otherwise.
struct Cursor {
    location: Option<u32>,
    offset: u32,
    xfb_offset: Option<u32>,
}

/// Drivers let the instance or a member of a storage block have the block's name.
fn lends_its_name(block: &ast::Block, storage: Storage) -> bool {
    let mut declared = block.members.iter().flat_map(|members| members.declarators).chain(&block.instance);
    storage == Storage::Buffer && declared.any(|declarator| declarator.name.text == block.name.text)
}

impl<'a> Checker<'a> {
    pub(super) fn find_block(&self, storage: Storage, name: &str) -> Option<&Block> {
        self.unit.blocks.iter().find(|block| block.storage == storage && *block.name == *name)
    }

    pub(super) fn block(&mut self, block: &ast::Block<'a>) -> Result<()> {
        let storage = self.block_storage(block)?;
        let (name, instance) = (block.name, block.instance.map(|instance| instance.name));
        let is_builtin = name.text == PER_VERTEX;
        if self.unit.blocks.len() >= MAX_BLOCKS {
            fail!(name.position, "the shader has more than the limit of {MAX_BLOCKS} blocks");
        } else if is_builtin {
            self.check_per_vertex(storage, instance, name.position)?;
        } else if self.find_block(storage, name.text).is_some() {
            fail!(name.position, "the {storage} block `{}` is already declared", name.text);
        } else if !matches!(self.declared(name.text), Some(Symbol::BlockName)) && !lends_its_name(block, storage) {
            self.declare(name, Symbol::BlockName)?;
        }
        let mut layout = self.layout(&block.qualifiers, storage, Subject::Block)?;
        self.note_feedback_stride(&layout, name.position)?;
        let (defaults, bindings) = match storage {
            Storage::Uniform => (self.defaults.uniform, self.limits.uniform_buffer_bindings),
            Storage::Buffer => (self.defaults.buffer, self.limits.storage_buffer_bindings),
            _ => (Layout::default(), 0),
        };
        (layout.packing, layout.row_major) =
            (layout.packing.or(defaults.packing), layout.row_major.or(defaults.row_major));
        let id = BlockId(self.unit.blocks.len());
        let members = self.block_members(block, id, storage, &layout)?;
        let patch = members.iter().all(|(_, member)| member.decorations.patch);
        let mut new = Block {
            name: name.text.into(),
            instance_name: instance.map(|name| name.text.into()),
            storage,
            packing: layout.packing.unwrap_or_default(),
            binding: layout.binding,
            patch,
            instances: self.block_instances(block, storage, patch)?,
            members: Vec::new(),
            implicit: false,
        };
        let all_dimensions = new.instances.as_ref().map_or(0, |array| 1 + array.inner.len());
        let dimensions = all_dimensions - usize::from(storage.is_per_vertex(self.stage()) && !patch);
        let is_array = dimensions > 0;
        if dimensions > 1 {
            self.require(Gate::DESKTOP, name.position, "an array of arrays of blocks")?;
        }
        let has_member_location =
            |members: &ast::Variables| members.qualifiers.layout.iter().any(|id| id.name.text == "location");
        if is_array && is_builtin {
            fail!(name.position, "gl_PerVertex cannot be an array of arrays");
        } else if is_array && block.members.iter().any(has_member_location) {
            fail!(name.position, "in an array of blocks, only the block can have a location");
        }
        let count = new.dimensions().into_iter().fold(1, u32::saturating_mul);
        check_binding(layout.binding, count, bindings, name.position)?;
        let words: u64 = members.iter().map(|(_, member)| u64::from(member.ty.words())).sum();
        check_size(if storage == Storage::Buffer { 1 } else { words }.saturating_mul(count.into()), name.position)?;
        if self.unit.dialect.es {
            self.check_members_apart(&members)?;
        }

        let members: Vec<_> = members.into_iter().map(|(name, member)| (name, self.add_variable(member))).collect();
        let visible = match instance {
            Some(instance) => vec![(instance, Symbol::Instance(id))],
            None => members.iter().map(|&(name, member)| (name, Symbol::Variable(member))).collect(),
        };
        for (name, symbol) in visible {
            if is_builtin {
                self.scopes.insert_global(name.text, symbol);
            } else {
                self.declare(name, symbol)?;
            }
        }
        new.members = members.into_iter().map(|(_, member)| member).collect();
        self.unit.blocks.push(new);
        Ok(())
    }

    /// In GLSL ES, two members at one location are an error already here. Other overlaps are for the linker to find.
    fn check_members_apart(&self, members: &[(Name, Variable)]) -> Result<()> {
        let mut located: Vec<_> =
            members.iter().filter_map(|(name, it)| Some((it.decorations.location?, name, &it.ty))).collect();
        located.sort_by_key(|&(location, ..)| location);
        match located
            .array_windows()
            .find(|[(first, _, ty), (next, ..)]| first.saturating_add(slots::count(ty)) > *next)
        {
            Some([(_, first, _), (location, next, _)]) => {
                fail!(next.position, "the members `{}` and `{}` are both at location {location}", first.text, next.text)
            }
            None => Ok(()),
        }
    }

    fn block_storage(&self, block: &ast::Block) -> Result<Storage> {
        use StorageKeyword::*;
        let (qualifiers, position) = (&block.qualifiers, block.name.position);
        if !matches!(qualifiers.storage, Some(Uniform | Buffer | In | Out)) || qualifiers.subroutine.is_some() {
            fail!(position, "a block must be `uniform`, `buffer`, `in` or `out`");
        } else if (Qualifiers { patch: false, ..*qualifiers }).has_varying() || qualifiers.precision.is_some() {
            fail!(position, "interpolation, invariance and precision qualifiers go on a block's members");
        }
        let storage = self.storage(qualifiers)?;
        if storage == Storage::Uniform {
            self.require(feature::UNIFORM_BLOCKS, position, "a uniform block")?;
        } else if self.is_varying(storage) {
            self.require(feature::INTERFACE_BLOCKS, position, "an input or output block")?;
        } else if storage != Storage::Buffer {
            fail!(position, "a {} shader cannot have an {storage} block", self.stage());
        }
        Ok(storage)
    }

    fn block_instances(&mut self, block: &ast::Block<'a>, storage: Storage, patch: bool) -> Result<Option<Instances>> {
        let (position, mut ty) = (block.name.position, Type::INT);
        if let Some(instance) = block.instance {
            let gate = feature::INTERFACE_BLOCKS.es(300).or(Extension::StorageBuffers);
            self.require(gate, instance.name.position, "a block's instance name")?;
            if instance.initializer.is_some() {
                fail!(instance.name.position, "a block cannot have an initializer");
            }
            ty = self.declared_type(&ty, &instance, Storage::Local)?;
        }
        if !patch {
            self.size_for_vertices(&mut ty, storage, block.name)?;
        }
        let Type::Array(element, length) = ty else { return Ok(None) };
        let inner = element.dimensions().collect::<Option<_>>().filter(|_| length.is_some() || !storage.is_in_buffer());
        let Some(inner) = inner else { fail!(position, "this array of blocks needs a size") };
        Ok(Some(Instances { length, extent: 0, inner }))
    }

    fn block_members(
        &mut self,
        block: &ast::Block<'a>,
        id: BlockId,
        storage: Storage,
        outer: &Layout,
    ) -> Result<Vec<(Name<'a>, Variable)>> {
        let mut members: Vec<(Name, Variable)> = Vec::new();
        let mut names = rustc_hash::FxHashSet::default();
        let mut cursor = Cursor { location: outer.location, offset: 0, xfb_offset: outer.xfb_offset };
        let count: usize = block.members.iter().map(|members| members.declarators.len()).sum();
        // The linker puts the block's name in front of each member's.
        self.count_lookup(count * block.name.text.len(), block.name.position)?;
        for ast::Variables { qualifiers, ty, declarators } in block.members {
            if qualifiers.constant
                || qualifiers.subroutine.is_some()
                || qualifiers.storage.is_some_and(|keyword| Some(keyword) != block.qualifiers.storage)
            {
                fail!(qualifiers.position, "a member's storage qualifier must be that of its block");
            } else if matches!(ty.kind, TypeKind::Struct(..)) && self.unit.dialect.version > 110 {
                fail!(ty.position, "a structure cannot be defined inside a block");
            }
            let layout = self.member_layout(qualifiers, storage, outer)?;
            let (memory, patch) =
                (qualifiers.memory | block.qualifiers.memory, qualifiers.patch | block.qualifiers.patch);
            let qualifiers = Qualifiers { memory, patch, ..*qualifiers };
            let shared = self.qualified_type(&qualifiers, ty)?;
            for declarator in *declarators {
                let (name, ty) = (declarator.name, self.declared_type(&shared, declarator, storage)?);
                let layout = cursor.place(&ty, layout, outer, name.position)?;
                let ends_block = members.len() + 1 == count;
                let member = Variable { block: Some(id), ends_block, ..Variable::new(name.text, ty, storage) };
                let mut member = self.decorate(member, &qualifiers, &layout)?;
                if declarator.initializer.is_some() {
                    fail!(name.position, "the member `{}` cannot have an initializer", name.text);
                } else if member.ty.contains_opaque() {
                    fail!(name.position, "a block cannot hold `{}`, whose type is opaque", name.text);
                } else if !names.insert(name.text) {
                    fail!(name.position, "the block already has a member `{}`", name.text);
                } else if block.name.text == PER_VERTEX {
                    member.builtin = Some(self.per_vertex_role(name, &member)?);
                } else {
                    check_not_reserved(name)?;
                    self.require_size(&member, name)?;
                }
                self.check_interface_type(&member, &member.ty, name.position)?;
                members.push((name, member));
            }
        }
        let has_location = |(_, member): &(Name, Variable)| member.decorations.location.is_some();
        if members.iter().any(has_location) && !members.iter().all(has_location) {
            fail!(block.name.position, "in a block without a location, all members need one or none may have one");
        } else if outer
            .xfb_offset
            .is_some_and(|at| members.iter().any(|(_, member)| at % feedback_alignment(&member.ty) != 0))
        {
            fail!(block.name.position, "`xfb_offset` must be a multiple of the size of the block's largest component");
        }
        Ok(members)
    }

    /// A member's layout, with what it inherits from the block's.
    fn member_layout(&mut self, qualifiers: &Qualifiers<'a>, storage: Storage, outer: &Layout) -> Result<Layout> {
        let (mut layout, position) = (self.layout(qualifiers, storage, Subject::Member)?, qualifiers.position);
        let stream = outer.stream.unwrap_or(self.defaults.stream);
        let xfb_buffer = outer.xfb_buffer.unwrap_or(self.defaults.xfb_buffer);
        if layout.stream.is_some_and(|own| own != stream) || layout.xfb_buffer.is_some_and(|own| own != xfb_buffer) {
            fail!(position, "a member's `stream` and `xfb_buffer` must be those of its block");
        }
        (layout.stream, layout.xfb_buffer) = (outer.stream, outer.xfb_buffer);
        (layout.row_major, layout.align) = (layout.row_major.or(outer.row_major), layout.align.or(outer.align));
        if layout.offset.or(layout.align).is_some() && !matches!(outer.packing, Some(Packing::Std140 | Packing::Std430))
        {
            fail!(position, "`offset` and `align` need a block that is `std140` or `std430`");
        } else if [layout.align, outer.align].iter().flatten().any(|align| !align.is_power_of_two()) {
            fail!(position, "`align` must be a power of two");
        }
        Ok(layout)
    }
}

impl Cursor {
    /// Completes a member's layout with its location and offsets, and moves past it (GLSL 4.60 §4.4.2, §4.4.5).
    fn place(&mut self, ty: &Type, mut layout: Layout, block: &Layout, position: Position) -> Result<Layout> {
        layout.location = layout.location.or(self.location);
        self.location = block.location.and(layout.location).map(|first| first.saturating_add(slots::count(ty)));

        layout.xfb_offset = layout.xfb_offset.or(self.xfb_offset.map(|next| round_up(next, feedback_alignment(ty))));
        self.xfb_offset = block.xfb_offset.and(layout.xfb_offset).map(|first| first.saturating_add(4 * ty.words()));

        let rules = Rules::new(block.packing.unwrap_or_default(), layout.row_major == Some(true));
        if layout.offset.is_some_and(|offset| offset < self.offset || offset % rules.alignment(ty) != 0) {
            fail!(position, "`offset` must be a multiple of {}, and at least {}", rules.alignment(ty), self.offset);
        }
        self.offset = round_up(layout.offset.unwrap_or(self.offset), layout.align.unwrap_or(1));
        let offset = rules.place(&mut self.offset, ty);
        layout.offset = layout.offset.or(layout.align).map(|_| offset);
        Ok(layout)
    }
}
