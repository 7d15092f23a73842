//! Scopes and name lookup (GLSL 3.30 §4.2). Built-in variables enter the global scope when first named.

use rustc_hash::FxHashMap;

use super::Checker;
use crate::builtins::constants::constant;
use crate::builtins::variables::{self as builtins, BuiltinVariable, PER_VERTEX_MEMBERS};
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Gate, Stage};
use crate::hir::{BlockId, PER_VERTEX, Precision, Storage, Variable, VariableId};
use crate::syntax::ast::Name;
use crate::types::{Base, Type};

#[derive(Clone)]
pub(super) enum Symbol {
    Variable(VariableId),
    /// A structure or a subroutine type.
    Struct(Type),
    Instance(BlockId),
    BlockName,
    /// The default precision of the type that has this name.
    Precision(Precision),
}

/// GLSL 1.10 keeps functions apart from variables.
pub(super) const ONE_NAME_SPACE: Gate = Gate::since(120).es(100);

pub(super) fn check_not_reserved(name: Name) -> Result<()> {
    if name.text.starts_with("gl_") {
        fail!(name.position, "`{}` starts with `gl_`, which is reserved", name.text);
    }
    Ok(())
}

pub(crate) fn is_per_vertex_member(name: &str) -> bool {
    PER_VERTEX_MEMBERS.iter().flat_map(BuiltinVariable::names).any(|member| member == name)
}

/// The name of `gl_PerVertex` where it is an array.
pub(super) fn per_vertex_instance(storage: Storage) -> &'static str {
    if storage == Storage::Input { "gl_in" } else { "gl_out" }
}

/// The names that are declared. Finding one takes the same time however deeply the scopes nest.
#[derive(Default)]
pub(super) struct Scopes<'a> {
    global: FxHashMap<&'a str, Symbol>,
    /// By name: its declarations inside functions, each with the depth of its scope, the innermost last.
    local: FxHashMap<&'a str, Vec<(usize, Symbol)>>,
    /// The names of each open scope inside the global one.
    open: Vec<Vec<&'a str>>,
}

impl<'a> Scopes<'a> {
    /// Declares a name in the innermost scope, or changes what it means there.
    pub fn insert(&mut self, name: &'a str, symbol: Symbol) {
        let Some(names) = self.open.last_mut() else { return self.insert_global(name, symbol) };
        names.push(name);
        self.local.entry(name).or_default().push((self.open.len(), symbol));
    }

    pub fn insert_global(&mut self, name: &'a str, symbol: Symbol) {
        self.global.insert(name, symbol);
    }

    pub fn global_names(&self) -> impl Iterator<Item = &'a str> {
        self.global.keys().copied()
    }

    /// The innermost declaration of a name, with the depth of its scope.
    fn find(&self, name: &str) -> Option<(usize, &Symbol)> {
        let local = self.local.get(name).and_then(|declarations| declarations.last());
        local.map(|(depth, symbol)| (*depth, symbol)).or_else(|| Some((0, self.global.get(name)?)))
    }

    fn close(&mut self) {
        for name in self.open.pop().unwrap_or_default() {
            self.local.entry(name).or_default().pop();
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn at_global_scope(&self) -> bool {
        self.scopes.open.is_empty()
    }

    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scopes.open.push(Vec::new());
        let result = check(self);
        self.scopes.close();
        result
    }

    pub(super) fn declared(&self, name: &str) -> Option<&Symbol> {
        self.scopes.find(name).map(|(_, symbol)| symbol)
    }

    pub(super) fn declared_here(&self, name: &str) -> Option<&Symbol> {
        self.scopes.find(name).filter(|&(depth, _)| depth == self.scopes.open.len()).map(|(_, symbol)| symbol)
    }

    pub(super) fn declare(&mut self, name: Name<'a>, symbol: Symbol) -> Result<()> {
        check_not_reserved(name)?;
        let clashes_with_function = self.at_global_scope()
            && self.overloads.contains_key(name.text)
            && (self.allows(ONE_NAME_SPACE) || !matches!(symbol, Symbol::Variable(_)));
        if clashes_with_function || self.declared_here(name.text).is_some() {
            fail!(name.position, "`{}` is already declared in this scope", name.text);
        }
        self.scopes.insert(name.text, symbol);
        Ok(())
    }

    pub(super) fn lookup(&mut self, name: &'a str, position: Position) -> Result<Symbol> {
        if let Some(symbol) = self.declared(name) {
            return Ok(symbol.clone());
        }
        let symbol = self.builtin_symbol(name, position)?;
        self.scopes.insert_global(name, symbol.clone());
        Ok(symbol)
    }

    fn builtin_symbol(&mut self, name: &str, position: Position) -> Result<Symbol> {
        let quoted = format_args!("`{name}`");
        let block = [Storage::Input, Storage::Output].into_iter().find(|&storage| name == per_vertex_instance(storage));
        if let Some(storage) = block.filter(|storage| storage.is_per_vertex(self.stage())) {
            return Ok(Symbol::Instance(self.implicit_block(storage)));
        }
        if let Some((ty, gate)) = builtins::structure(name) {
            self.require(gate, position, quoted)?;
            return Ok(Symbol::Struct(ty));
        }
        let constant_of = |base, words: &[u32]| {
            let ty = Type::vector(base, words.len() as u8);
            Variable { read_only: true, value: Some(words.into()), ..Variable::new(name, ty, Storage::Local) }
        };
        let variable = if let Some((value, gate)) = constant(name, self.limits, &self.unit.dialect) {
            self.require(gate, position, quoted)?;
            constant_of(Base::Int, &value)
        } else if name == "gl_WorkGroupSize" {
            let Some(size) = self.unit.layout.local_size else { fail!(position, "{quoted} needs a work group size") };
            constant_of(Base::Uint, &size)
        } else if let Some(row) = builtins::variable(name, &self.unit.dialect) {
            self.require(row.gate, position, quoted)?;
            if row.storage == Storage::Output && is_per_vertex_member(name) {
                if self.stage() == Stage::TessControl {
                    fail!(position, "in a tessellation control shader, {quoted} is a member of `gl_out[]`");
                } else if self.find_block(Storage::Output, PER_VERTEX).is_some() {
                    fail!(position, "{quoted} is not in this shader's redeclaration of gl_PerVertex");
                }
            }
            self.builtin_variable(name, row)
        } else if self.overloads.contains_key(name) {
            fail!(position, "`{name}` is a function");
        } else {
            match crate::syntax::keywords::requirement(name, &self.unit.dialect) {
                Some(requirement) => fail!(position, "`{name}` needs {requirement}"),
                None => fail!(position, "`{name}` is not declared"),
            }
        };
        Ok(Symbol::Variable(self.add_variable(variable)))
    }

    pub(super) fn builtin_variable(&self, name: &str, row: &BuiltinVariable) -> Variable {
        let mut variable = Variable::new(name, row.ty(self.limits, &self.unit.dialect), row.storage);
        (variable.builtin, variable.decorations.patch) = (Some(row.role), row.patch);
        variable
    }
}
