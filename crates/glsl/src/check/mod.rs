//! The type checker: from a syntax tree to a [`Unit`], with every compile error that the language requires.

mod blocks;
mod builtin_calls;
mod calls;
mod expressions;
mod functions;
mod layout;
mod operators;
mod qualifiers;
mod redeclarations;
mod scope;
mod statements;
mod types;
mod variables;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::qualifiers::Defaults;
use self::scope::Symbol;
pub(crate) use self::scope::is_per_vertex_member;
use self::statements::Enclosing;
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Dialect, Extension, Gate, Stage};
use crate::hir::{Body, Effect, Expr, ExprId, ExprKind, FunctionId, StageLayout, Storage, Unit, Variable, VariableId};
use crate::limits::{Limits, MAX_INLINED_SIZE, MAX_TREE_DEPTH, with_stack};
use crate::syntax::ast::Declaration;
use crate::types::Type;

struct Checker<'a> {
    unit: Unit,
    limits: &'a Limits,
    /// The global scope first.
    scopes: Vec<FxHashMap<&'a str, Symbol>>,
    overloads: FxHashMap<&'a str, Vec<FunctionId>>,
    /// The function being checked, or the prologue.
    body: Body,
    enclosing: Enclosing,
    defaults: Defaults,
    /// By binding: the offset of the next atomic counter.
    counter_offsets: FxHashMap<u32, u32>,
    /// The length of a geometry shader's input arrays or a control shader's output arrays, once something has given it.
    vertices: Option<u32>,
    /// The uses of `writeonly` buffer variables in this statement that are not yet known to be writes.
    forbidden_reads: Vec<ExprId>,
    depth: u32,
    folded_components: usize,
}

pub(crate) fn check<'a>(
    declarations: &[Declaration<'a>],
    dialect: Dialect,
    all_invariant: bool,
    limits: &'a Limits,
) -> Result<Unit> {
    let unit = Unit {
        dialect,
        exprs: Vec::new(),
        variables: Vec::new(),
        blocks: Vec::new(),
        functions: Vec::new(),
        prologue: Body::default(),
        layout: StageLayout::default(),
        all_invariant,
        has_precise: false,
    };
    let mut checker = Checker {
        unit,
        limits,
        scopes: vec![FxHashMap::default()],
        overloads: FxHashMap::default(),
        body: Body::default(),
        enclosing: Enclosing::default(),
        defaults: Defaults::default(),
        counter_offsets: FxHashMap::default(),
        vertices: None,
        forbidden_reads: Vec::new(),
        depth: 0,
        folded_components: 0,
    };
    for declaration in declarations {
        checker.declaration(declaration)?;
    }
    checker.check_whole_shader()?;
    checker.unit.prologue = checker.body;
    for variable in checker.unit.variables.iter_mut().filter(|variable| variable.storage == Storage::Local) {
        variable.size_implicitly();
    }
    Ok(checker.unit)
}

impl Variable {
    /// Gives an array declared without a size the one that its constant indices need.
    pub fn size_implicitly(&mut self) {
        if let Type::Array(_, length @ None) = &mut self.ty {
            *length = Some(self.usage.extent.max(1));
        }
    }
}

impl<'a> Checker<'a> {
    fn declaration(&mut self, declaration: &Declaration<'a>) -> Result<()> {
        match *declaration {
            Declaration::Variables(variables) => self.variables(variables),
            Declaration::Function(function) => self.function(function),
            Declaration::Block(block) => self.block(block),
            Declaration::Defaults(qualifiers) => self.defaults(qualifiers),
            Declaration::Invariant(names) => names.iter().try_for_each(|&name| self.make_invariant(name)),
            Declaration::Precise(names) => names.iter().try_for_each(|&name| self.make_precise(name)),
            Declaration::Precision(precision, specifier) => self.default_precision(precision, specifier),
        }
    }

    /// The rules that can be checked only once everything is declared.
    fn check_whole_shader(&self) -> Result<()> {
        let outputs = self.unit.variables.iter().filter(|variable| variable.storage == Storage::Output);
        let colors: Vec<_> = outputs.filter(|output| output.builtin.is_none()).collect();
        if self.allows(Gate::ES.only(Stage::Fragment))
            && !self.allows(Gate::NEVER.or(Extension::BlendFuncExtended))
            && colors.len() > 1
            && let Some(output) = colors.iter().find(|output| output.decorations.location.is_none())
        {
            fail!(Position::START, "`{}` needs a location, as the shader has several outputs", output.name);
        }
        Ok(())
    }

    fn stage(&self) -> Stage {
        self.unit.dialect.stage
    }

    fn allows(&self, gate: Gate) -> bool {
        self.unit.dialect.allows(gate)
    }

    fn require(&self, gate: Gate, position: Position, what: impl std::fmt::Display) -> Result<()> {
        self.unit.dialect.require(gate, position, what)
    }

    fn require_global_scope(&self, position: Position, what: &str) -> Result<()> {
        if !self.at_global_scope() {
            fail!(position, "{what} must be outside functions");
        }
        Ok(())
    }

    /// Checks something that can contain itself.
    fn nested<T>(&mut self, position: Position, check: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        if self.depth > MAX_TREE_DEPTH {
            fail!(position, "the expression is longer than the limit of {MAX_TREE_DEPTH} chained operations");
        }
        let result = with_stack(|| check(self));
        self.depth -= 1;
        result
    }

    fn add_variable(&mut self, variable: Variable) -> VariableId {
        self.unit.variables.push(variable);
        VariableId(self.unit.variables.len() - 1)
    }

    /// Adds an expression whose effect is the greatest of `effect` and those of its operands.
    fn add_expr(&mut self, kind: ExprKind, ty: Type, effect: Effect, operands: &[ExprId]) -> ExprId {
        let effect = operands.iter().map(|&operand| self.unit[operand].effect).fold(effect, Effect::max);
        self.unit.exprs.push(Expr { kind, ty, effect });
        ExprId(self.unit.exprs.len() - 1)
    }

    fn ty(&self, expr: ExprId) -> &Type {
        &self.unit[expr].ty
    }

    /// The words of `expr`, if it is a constant expression.
    fn constant(&mut self, expr: ExprId, position: Position) -> Result<Option<Arc<[u32]>>> {
        if self.unit[expr].effect != Effect::Constant {
            return Ok(None);
        }
        if let (ExprKind::Scalar(bits), 1) = (&self.unit[expr].kind, self.ty(expr).words()) {
            return Ok(Some([*bits as u32].into()));
        }
        match crate::lower::fold(&self.unit, expr, &mut self.folded_components) {
            Some(bits) => Ok(Some(bits)),
            None => fail!(position, "constant expressions compute more than the limit of {MAX_INLINED_SIZE} values"),
        }
    }

    /// The value of `expr`, if it is a constant `int` or `uint`.
    fn constant_integer(&mut self, expr: ExprId, position: Position) -> Result<Option<i64>> {
        let widen: fn(u32) -> i64 = match *self.ty(expr) {
            Type::INT => |bits| (bits as i32).into(),
            Type::UINT => i64::from,
            _ => return Ok(None),
        };
        Ok(self.constant(expr, position)?.map(|bits| widen(bits[0])))
    }
}
