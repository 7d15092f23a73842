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

use std::cell::Cell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use self::qualifiers::Defaults;
use self::scope::Scopes;
pub(crate) use self::scope::is_per_vertex_member;
use self::statements::Enclosing;
use crate::builtins::functions::Overload;
use crate::diagnostic::{Error, Position, Result, fail};
use crate::dialect::{Dialect, Gate, Stage};
use crate::hir::{Body, Effect, Expr, ExprId, ExprKind, FunctionId, StageLayout, Storage, Unit, Variable, VariableId};
use crate::limits::{Limits, MAX_DECLARATIONS, MAX_EXPRESSIONS, MAX_LOOKUP_STEPS, MAX_TREE_DEPTH};
use crate::syntax::ast::Declaration;
use crate::types::Type;

struct Checker<'a> {
    unit: Unit,
    limits: &'a Limits,
    /// Set by a call that a lenient dialect has a function for, and this one has no exact one.
    missed_function: &'a Cell<bool>,
    scopes: Scopes<'a>,
    overloads: FxHashMap<&'a str, Vec<FunctionId>>,
    /// The overloads of the built-in functions that were called, by name and by the type of the first argument.
    builtin_overloads: FxHashMap<(&'a str, Option<Type>), Rc<[Overload]>>,
    subroutine_types: FxHashMap<Arc<str>, FunctionId>,
    /// The function being checked, or the prologue.
    body: Body,
    enclosing: Enclosing,
    defaults: Defaults,
    /// By binding: the offset of the next atomic counter.
    counter_offsets: FxHashMap<u32, u32>,
    /// The length of a geometry shader's input arrays or a control shader's output arrays, once something has given it.
    vertices: Option<u32>,
    /// The uses of `writeonly` buffer variables in this statement that are not yet known to be writes.
    forbidden_reads: BTreeSet<ExprId>,
    first_color_output: Option<VariableId>,
    depth: u32,
    /// What counts against the limits.
    declarations: usize,
    lookup_steps: usize,
    folding_steps: usize,
}

pub(crate) fn check<'a>(
    declarations: &[Declaration<'a>],
    dialect: Dialect,
    all_invariant: bool,
    limits: &'a Limits,
    missed_function: &'a Cell<bool>,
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
        missed_function,
        scopes: Scopes::default(),
        builtin_overloads: FxHashMap::default(),
        subroutine_types: FxHashMap::default(),
        overloads: FxHashMap::default(),
        body: Body::default(),
        enclosing: Enclosing::default(),
        defaults: Defaults::default(),
        counter_offsets: FxHashMap::default(),
        vertices: None,
        forbidden_reads: BTreeSet::new(),
        first_color_output: None,
        depth: 0,
        declarations: 0,
        lookup_steps: 0,
        folding_steps: 0,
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
        let writes_depth = |variable: &Variable| variable.usage.written && *variable.name == *"gl_FragDepth";
        if self.allows(Gate::ES)
            && self.unit.layout.early_fragment_tests.is_some()
            && self.unit.variables.iter().any(writes_depth)
        {
            fail!(Position::START, "a shader with `early_fragment_tests` cannot write `gl_FragDepth`");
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
        crate::stack::check()?;
        let result = check(self)?;
        self.depth -= 1;
        // The margin is for what is added between two checks, and saves the list from doubling once more.
        if self.unit.exprs.len() > MAX_EXPRESSIONS - 64 {
            fail!(position, "the shader has more than the limit of {MAX_EXPRESSIONS} operators and operands");
        }
        Ok(result)
    }

    /// Counts a variable, member or function.
    fn count_declaration(&mut self, position: Position) -> Result<()> {
        self.declarations += 1;
        if self.declarations > MAX_DECLARATIONS {
            fail!(
                position,
                "the shader declares more than the limit of {MAX_DECLARATIONS} variables, members and functions"
            );
        }
        Ok(())
    }

    /// Counts the steps of a search through overloads, members or qualifiers.
    fn count_lookup(&mut self, steps: usize, position: Position) -> Result<()> {
        self.lookup_steps += steps;
        if self.lookup_steps > MAX_LOOKUP_STEPS {
            fail!(
                position,
                "finding overloads, members and qualifiers takes more than the limit of {MAX_LOOKUP_STEPS} steps"
            );
        }
        Ok(())
    }

    fn add_variable(&mut self, variable: Variable) -> VariableId {
        self.unit.variables.push(variable);
        VariableId(self.unit.variables.len() - 1)
    }

    /// Adds an expression whose effect is the greatest of `effect` and those of its operands.
    fn add_expr(&mut self, kind: ExprKind, ty: Type, effect: Effect, operands: &[ExprId]) -> ExprId {
        let effect = operands.iter().map(|&operand| self.unit[operand].effect).fold(effect, Effect::max);
        let id = ExprId(self.unit.exprs.len() as u32);
        let root = match kind {
            ExprKind::Index(base, _) | ExprKind::Field(base, _) | ExprKind::Swizzle(base, _) => self.unit[base].root,
            _ => id,
        };
        self.unit.exprs.push(Expr { kind, ty, effect, root });
        id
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
        let folded = crate::lower::fold(&self.unit, expr, &mut self.folding_steps);
        folded.map(Some).map_err(|error| Error { position: Some(position), ..error })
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
