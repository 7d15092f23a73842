//! What a shader may change about built-in variables (GLSL 3.30 §4.3.7, §4.3.8.1, §4.6.1, §7).

use super::Checker;
use super::layout::Layout;
use super::scope::{Symbol, check_not_reserved, is_per_vertex_member, per_vertex_instance};
use super::variables::check_covers;
use crate::builtins::variables::{self as builtins, BuiltinVariable, Length, PER_VERTEX_MEMBERS, Role};
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Extension, Gate, feature};
use crate::hir::{Block, BlockId, Decorations, Instances, PER_VERTEX, Packing, StageLayout, Storage, Variable};
use crate::syntax::ast::Name;
use crate::types::Type;

fn is_color(name: &str) -> bool {
    let rest = ["gl_Front", "gl_Back", "gl_"].iter().find_map(|prefix| name.strip_prefix(prefix));
    matches!(rest, Some("Color" | "SecondaryColor"))
}

impl<'a> Checker<'a> {
    pub(super) fn redeclare_builtin(&mut self, name: Name<'a>, new: Variable, layout: &Layout) -> Result<()> {
        let Name { text, position } = name;
        let Some(row) = builtins::variable(text, &self.unit.dialect) else { return check_not_reserved(name) };
        let Symbol::Variable(id) = self.lookup(text, position)? else { return check_not_reserved(name) };
        let old = &self.unit[id];
        if old.block.is_some() {
            fail!(position, "`{text}` cannot be redeclared after gl_PerVertex was");
        }
        if old.storage != new.storage {
            fail!(position, "the built-in {} `{text}` cannot be redeclared as a {}", old.storage, new.storage);
        }
        self.check_builtin_type(name, row, &new.ty)?;
        if text == "gl_SampleMask" {
            let override_coverage = Some(layout.stage.override_coverage.is_some());
            self.merge_stage_layout(StageLayout { override_coverage, ..StageLayout::default() }, position)?;
        }
        let old = &self.unit[id];
        match (row.length, &old.ty, &new.ty) {
            (Length::UpTo(_), Type::Array(_, Some(_)), _) => fail!(position, "`{text}` already has a size"),
            (Length::UpTo(_) | Length::Shrinkable(_), _, Type::Array(_, length)) => {
                check_covers(*length, old.usage.extent, name)?
            }
            _ if text == "gl_FragCoord" => {
                self.require(feature::FRAGMENT_COORD_LAYOUT, position, "redeclaring `gl_FragCoord`")?;
                if old.usage.used && self.unit.layout.frag_coord.is_none() {
                    fail!(position, "`gl_FragCoord` must be redeclared before it is used");
                }
                let frag_coord = Some(layout.stage.frag_coord.unwrap_or_default());
                self.merge_stage_layout(StageLayout { frag_coord, ..StageLayout::default() }, position)?;
            }
            _ if text == "gl_FragDepth" => {
                self.require(feature::CONSERVATIVE_DEPTH, position, "redeclaring `gl_FragDepth`")?;
                if old.usage.used && self.unit.layout.frag_depth.is_none() {
                    fail!(position, "`gl_FragDepth` must be redeclared before it is used");
                }
                let frag_depth = layout.stage.frag_depth.or(Some("depth_any"));
                self.merge_stage_layout(StageLayout { frag_depth, ..StageLayout::default() }, position)?;
            }
            _ if matches!(text, "gl_Position" | "gl_PointSize") && !old.usage.used => {
                let gate = Gate::NEVER.es(310).or(Extension::SeparateShaders);
                self.require(gate, position, format_args!("redeclaring `{text}` outside gl_PerVertex"))?;
            }
            _ if is_color(text) && self.is_varying(new.storage) => self.require(
                Gate::since(130).or(crate::dialect::Extension::GpuShader4),
                position,
                "redeclaring a color",
            )?,
            _ => fail!(position, "`{text}` cannot be redeclared"),
        }
        let old = &mut self.unit[id];
        old.decorations = Decorations { patch: row.patch, ..new.decorations };
        if !new.ty.is_unsized() {
            old.ty = new.ty;
        }
        Ok(())
    }

    /// Checks that `ty` is the built-in's own type, with an array size that it can have.
    fn check_builtin_type(&self, name: Name, row: &BuiltinVariable, ty: &Type) -> Result<()> {
        let own = row.ty(self.limits, &self.unit.dialect);
        match (row.length, ty) {
            (Length::UpTo(limit) | Length::Shrinkable(limit), Type::Array(element, length))
                if **element == *own.innermost() =>
            {
                if length.is_some_and(|length| length > limit(self.limits)) {
                    fail!(name.position, "`{}` can have at most {} elements", name.text, limit(self.limits));
                }
            }
            _ if *ty == own => {}
            _ => fail!(name.position, "`{}` has the type `{own}`, not `{ty}`", name.text),
        }
        Ok(())
    }

    /// The most elements that an unsized built-in array can have.
    pub(super) fn builtin_array_limit(&self, variable: &Variable) -> Option<u32> {
        variable.builtin?;
        match builtins::variable(&variable.name, &self.unit.dialect)?.length {
            Length::UpTo(limit) => Some(limit(self.limits)),
            _ => None,
        }
    }

    /// `invariant name;`
    pub(super) fn make_invariant(&mut self, name: Name<'a>) -> Result<()> {
        let Name { text, position } = name;
        self.require_global_scope(position, "`invariant`")?;
        let Symbol::Variable(id) = self.lookup(text, position)? else { fail!(position, "`{text}` is not a variable") };
        let variable = &self.unit[id];
        let is_position = matches!(text, "gl_FragCoord" | "gl_PointCoord");
        if !self.may_be_invariant(variable.storage) && !is_position || self.unit.dialect.es && text == "gl_FrontFacing"
        {
            fail!(position, "`invariant` is only for outputs and the inputs that match them");
        } else if variable.usage.used {
            fail!(position, "`{text}` must be made invariant before it is used");
        }
        self.unit[id].decorations.invariant = true;
        Ok(())
    }

    /// `precise name;`
    pub(super) fn make_precise(&mut self, Name { text, position }: Name<'a>) -> Result<()> {
        let Symbol::Variable(id) = self.lookup(text, position)? else { fail!(position, "`{text}` is not a variable") };
        if self.unit[id].usage.used || self.declared_here(text).is_none() {
            fail!(position, "`{text}` must be made precise in its own scope, before it is used");
        }
        self.unit.has_precise = true;
        Ok(())
    }

    /// `gl_in` or `gl_out`, for a shader that does not redeclare it.
    pub(super) fn implicit_block(&mut self, storage: Storage) -> BlockId {
        let id = BlockId(self.unit.blocks.len());
        let dialect = self.unit.dialect;
        let rows = PER_VERTEX_MEMBERS.iter().filter(|row| dialect.allows(row.gate));
        let members = rows.flat_map(|row| row.names().map(move |name| (row, name))).map(|(row, name)| {
            let member = self.builtin_variable(name, row);
            self.add_variable(Variable { storage, block: Some(id), ..member })
        });
        let members = members.collect();
        self.unit.blocks.push(Block {
            name: PER_VERTEX.into(),
            instance_name: Some(per_vertex_instance(storage).into()),
            storage,
            packing: Packing::default(),
            binding: None,
            patch: false,
            instances: Some(Instances { length: self.vertex_count(storage), extent: 0, inner: Vec::new() }),
            members,
            implicit: true,
        });
        id
    }

    /// Checks the outside of a redeclaration of `gl_PerVertex`.
    pub(super) fn check_per_vertex(&self, storage: Storage, instance: Option<Name>, position: Position) -> Result<()> {
        let (stage, array) = (self.stage(), per_vertex_instance(storage));
        let already_used = match (storage.is_per_vertex(stage), instance.map(|name| name.text)) {
            (true, Some(name)) if name == array => self.declared(array).is_some(),
            (true, _) => fail!(position, "the {storage} gl_PerVertex must be redeclared as `{array}[]`"),
            _ if storage != Storage::Output => fail!(position, "a {stage} shader has no {storage} block gl_PerVertex"),
            (false, None) => self.scopes.global_names().any(is_per_vertex_member),
            (false, Some(_)) => fail!(position, "the output gl_PerVertex has no instance name"),
        };
        if already_used {
            fail!(position, "gl_PerVertex must be redeclared once, before any of its members is used or redeclared");
        }
        Ok(())
    }

    /// Checks a member in a redeclaration of `gl_PerVertex`, and returns its role.
    pub(super) fn per_vertex_role(&self, name: Name, member: &Variable) -> Result<Role> {
        let row = builtins::variable(name.text, &self.unit.dialect).filter(|_| is_per_vertex_member(name.text));
        let Some(row) = row else { fail!(name.position, "`{}` is not a member of gl_PerVertex", name.text) };
        self.require(row.gate, name.position, format_args!("`{}`", name.text))?;
        self.check_builtin_type(name, row, &member.ty)?;
        Ok(row.role)
    }
}
