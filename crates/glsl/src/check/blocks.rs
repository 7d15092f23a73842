//! Interface blocks (GLSL 3.30 §4.3.7).

use super::Checker;
use super::qualifiers::{Layout, Subject};
use super::scope::{Symbol, check_not_reserved};
use super::types::check_size;
use crate::diagnostic::{Result, fail};
use crate::dialect::{Stage, feature};
use crate::hir::{Block, BlockId, Instances, PER_VERTEX, Storage, Variable};
use crate::syntax::ast::{self, Name, StorageKeyword, TypeKind};

impl<'a> Checker<'a> {
    pub(super) fn find_block(&self, storage: Storage, name: &str) -> Option<&Block> {
        self.unit.blocks.iter().find(|block| block.storage == storage && *block.name == *name)
    }

    pub(super) fn block(&mut self, block: &ast::Block<'a>) -> Result<()> {
        let storage = self.block_storage(block)?;
        let (name, instance) = (block.name, block.instance.map(|instance| instance.name));
        let is_builtin = name.text == PER_VERTEX;
        if is_builtin {
            self.check_per_vertex(storage, instance, name.position)?;
        } else if self.find_block(storage, name.text).is_some() {
            fail!(name.position, "the {storage} block `{}` is already declared", name.text);
        } else if !matches!(self.declared(name.text), Some(Symbol::BlockName)) {
            self.declare(name, Symbol::BlockName)?;
        }
        let mut layout = self.layout(
            &block.qualifiers,
            if storage == Storage::Uniform { Subject::UniformBlock } else { Subject::Other },
        )?;
        if storage == Storage::Uniform {
            layout.packing = layout.packing.or(self.uniform_defaults.packing);
            layout.row_major = layout.row_major.or(self.uniform_defaults.row_major);
        }
        let (id, instances) = (BlockId(self.unit.blocks.len()), self.block_instances(block, storage)?);
        let members = self.block_members(block, storage, &layout)?;
        let components: u64 = members.iter().map(|(_, member)| u64::from(member.ty.components())).sum();
        check_size(
            components.saturating_mul(instances.and_then(|array| array.length).unwrap_or(1).into()),
            name.position,
        )?;

        let members: Vec<_> = members
            .into_iter()
            .map(|(name, member)| (name, self.add_variable(Variable { block: Some(id), ..member })))
            .collect();
        let visible = match instance {
            Some(instance) => vec![(instance, Symbol::Instance(id))],
            None => members.iter().map(|&(name, member)| (name, Symbol::Variable(member))).collect(),
        };
        for (name, symbol) in visible {
            if is_builtin {
                self.scopes[0].insert(name.text, symbol);
            } else {
                self.declare(name, symbol)?;
            }
        }
        self.unit.blocks.push(Block {
            name: name.text.into(),
            instance_name: instance.map(|name| name.text.into()),
            storage,
            packing: layout.packing.unwrap_or_default(),
            instances,
            members: members.into_iter().map(|(_, member)| member).collect(),
            implicit: false,
        });
        Ok(())
    }

    fn block_storage(&self, block: &ast::Block) -> Result<Storage> {
        let (qualifiers, position) = (&block.qualifiers, block.name.position);
        if !matches!(qualifiers.storage, Some(StorageKeyword::Uniform | StorageKeyword::In | StorageKeyword::Out)) {
            fail!(position, "a block must be `uniform`, `in` or `out`");
        } else if qualifiers.has_varying() {
            fail!(position, "interpolation and invariance qualifiers go on a block's members");
        }
        let storage = self.storage(qualifiers)?;
        if storage == Storage::Uniform {
            self.require(feature::UNIFORM_BLOCKS, position, "a uniform block")?;
        } else if self.is_varying(storage) {
            self.require(feature::INTERFACE_BLOCKS, position, "an input or output block")?;
        } else {
            fail!(position, "a {} shader cannot have an {storage} block", self.stage());
        }
        Ok(storage)
    }

    fn block_instances(&mut self, block: &ast::Block<'a>, storage: Storage) -> Result<Option<Instances>> {
        let position = block.name.position;
        if let Some(instance) = block.instance {
            self.require(feature::INTERFACE_BLOCKS, instance.name.position, "a block's instance name")?;
            if instance.initializer.is_some() {
                fail!(instance.name.position, "a block cannot have an initializer");
            }
        }
        let per_vertex = (self.stage(), storage) == (Stage::Geometry, Storage::Input);
        let mut length = match block.instance.map_or(&[][..], |instance| instance.dimensions) {
            [] if per_vertex => fail!(position, "a geometry shader's input block must be an array"),
            [] => return Ok(None),
            [None] if storage == Storage::Uniform => fail!(position, "an array of uniform blocks needs a size"),
            [size] => size.as_ref().map(|size| self.array_length(size)).transpose()?,
            _ => fail!(position, "an array of arrays needs {}", feature::ARRAYS_OF_ARRAYS.missing(&self.unit.dialect)),
        };
        if per_vertex {
            length = self.geometry_input_length(length, position)?;
        }
        Ok(Some(Instances { length, extent: 0 }))
    }

    fn block_members(
        &mut self,
        block: &ast::Block<'a>,
        storage: Storage,
        outer: &Layout,
    ) -> Result<Vec<(Name<'a>, Variable)>> {
        let mut members = Vec::new();
        let mut names = rustc_hash::FxHashSet::default();
        for ast::Variables { qualifiers, ty, declarators } in block.members {
            if qualifiers.constant
                || qualifiers.storage.is_some_and(|keyword| Some(keyword) != block.qualifiers.storage)
            {
                fail!(qualifiers.position, "a member's storage qualifier must be that of its block");
            } else if matches!(ty.kind, TypeKind::Struct(..)) {
                fail!(ty.position, "a structure cannot be defined inside a block");
            }
            let mut layout = self.layout(
                qualifiers,
                if storage == Storage::Uniform { Subject::UniformBlockMember } else { Subject::Other },
            )?;
            layout.row_major = layout.row_major.or(outer.row_major);
            let (decorations, shared) =
                (self.decorations(qualifiers, storage, &layout)?, self.qualified_type(qualifiers, ty)?);
            for declarator in *declarators {
                let name = declarator.name;
                let mut member = Variable {
                    decorations,
                    ..Variable::new(name.text, self.declared_type(&shared, declarator)?, storage)
                };
                if declarator.initializer.is_some() {
                    fail!(name.position, "the member `{}` cannot have an initializer", name.text);
                } else if member.ty.contains_sampler() {
                    fail!(name.position, "a block cannot hold the sampler `{}`", name.text);
                } else if !names.insert(name.text) {
                    fail!(name.position, "the block already has a member `{}`", name.text);
                } else if block.name.text == PER_VERTEX {
                    member.builtin = Some(self.per_vertex_role(name, &member)?);
                } else {
                    check_not_reserved(name)?;
                }
                self.check_interface_type(&member.ty, storage, &decorations, name.position)?;
                members.push((name, member));
            }
        }
        Ok(members)
    }
}
