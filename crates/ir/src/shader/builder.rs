//! Builds shader IR, folding constants as it goes.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{Array, Axis, Inst, InterpolateAt, Label, Output, Properties, Shader, Stage, SystemValue, Table};
use super::{Memory, MemoryAccess, TextureOp, Var};
use crate::simplify::{Simplified, simplify};
use crate::typed::{Emit, F32, I32, Scalar};
use crate::{Op, Rewrites, Type, Value, math};

/// Appends instructions to a shader. Constants may be used in any scope.
///
/// A load gives the stored value itself when no control flow can have changed it, so straight-line code on constants
/// folds completely, even through variables.
pub struct Builder {
    shader: Shader,
    constants: FxHashMap<(Type, u32), Value>,
    tables: FxHashMap<Vec<u32>, Table>,
    /// What variables were last known to hold, and the size of the shader then.
    held: FxHashMap<Var, (Value, usize)>,
    scopes: Vec<Scope>,
    pub(super) rewrites: Rewrites,
    operations: usize,
    total_depth: usize,
}

/// An open scope.
struct Scope {
    /// The variables whose entry in `held` was made directly inside it.
    touched: Vec<Var>,
    /// Where the innermost loop starts. What a variable held before that may change from round to round.
    loop_start: usize,
}

/// Lets [`math`] append to a shader.
impl Emit for RefCell<&mut Builder> {
    fn constant(&self, ty: Type, bits: u32) -> Value {
        self.borrow_mut().constant(ty, bits)
    }
    fn apply(&self, op: Op, args: &[Value]) -> Value {
        self.borrow_mut().op(op, args)
    }
    fn known(&self, value: Value) -> Option<u32> {
        self.borrow().known(value)
    }
}

macro_rules! composed {
    ($($(#[$doc:meta])* $name:ident($($arg:ident: $ty:ident),+) = $body:expr;)+) => {$(
        $(#[$doc])*
        pub fn $name(&mut self, $($arg: Value),+) -> Value {
            let emit = RefCell::new(self);
            $(let $arg = $ty::new(&emit, $arg);)+
            $body.value()
        }
    )+};
}

impl Builder {
    /// An empty shader.
    pub fn new(stage: Stage) -> Self {
        Self::with_rewrites(stage, Rewrites::All)
    }

    /// The same, for a builder that simplifies less.
    pub fn with_rewrites(stage: Stage, rewrites: Rewrites) -> Self {
        let shader = Shader {
            stage,
            properties: Properties::default(),
            insts: Vec::new(),
            types: Vec::new(),
            outputs: Vec::new(),
            control_points: Vec::new(),
            tables: Vec::new(),
        };
        let (constants, tables, held, scopes) = Default::default();
        Self { shader, constants, tables, held, scopes, rewrites, operations: 0, total_depth: 0 }
    }

    /// Goes on at the end of a finished shader.
    pub fn after(shader: Shader) -> Self {
        let empty = Self::with_rewrites(shader.stage, shader.properties.rewrites);
        Self { shader, ..empty }
    }

    /// Removes dead code and returns the shader, which debug builds verify.
    pub fn finish(mut self, properties: Properties) -> Shader {
        self.shader.properties = Properties { rewrites: self.rewrites, ..properties };
        debug_assert_eq!(self.shader.verify(), Ok(()));
        if self.rewrites != Rewrites::None {
            self.shader.remove_dead_code();
        }
        debug_assert_eq!(self.shader.verify(), Ok(()));
        self.shader
    }

    /// The number of instructions so far.
    pub fn size(&self) -> usize {
        self.shader.insts.len()
    }

    /// The number of operations that were asked for, with those that folded away.
    pub fn operations(&self) -> usize {
        self.operations
    }

    /// The scopes around each instruction, summed. Making lane code takes time in proportion.
    pub fn total_depth(&self) -> usize {
        self.total_depth
    }

    pub(super) fn push(&mut self, inst: Inst, ty: Option<Type>) -> Value {
        self.total_depth += self.scopes.len();
        self.shader.insts.push(inst);
        self.shader.types.push(ty);
        Value(self.size() as u32 - 1)
    }

    pub(super) fn inst(&self, value: Value) -> &Inst {
        &self.shader.insts[value.index()]
    }

    /// Appends an instruction that has several results, and returns them.
    pub(super) fn with_components<const N: usize>(&mut self, inst: Inst, ty: Type) -> [Value; N] {
        let results = self.push(inst, Some(ty));
        std::array::from_fn(|component| self.push(Inst::Component(results, component as u8), Some(ty)))
    }

    /// The type of a value, of a variable or of an array's elements.
    pub fn type_of(&self, value: Value) -> Type {
        self.shader.types[value.index()].expect("the instruction has a result")
    }

    /// The bits of `value`, if it is a constant.
    pub fn known(&self, value: Value) -> Option<u32> {
        match self.shader.insts[value.index()] {
            Inst::Constant(bits) => Some(bits),
            _ => None,
        }
    }

    /// A constant. Any nonzero `Bool` is true.
    pub fn constant(&mut self, ty: Type, bits: u32) -> Value {
        let bits = if ty == Type::Bool && bits != 0 { u32::MAX } else { bits };
        if let Some(&value) = self.constants.get(&(ty, bits)) {
            return value;
        }
        let value = self.push(Inst::Constant(bits), Some(ty));
        self.constants.insert((ty, bits), value);
        value
    }

    /// An `F32` constant.
    pub fn float(&mut self, value: f32) -> Value {
        self.constant(Type::F32, value.to_bits())
    }

    /// An `I32` constant.
    pub fn int(&mut self, value: i32) -> Value {
        self.constant(Type::I32, value as u32)
    }

    /// A `Bool` constant.
    pub fn boolean(&mut self, value: bool) -> Value {
        self.constant(Type::Bool, value.into())
    }

    /// An operation. Those on floats take doubles too. Operands of the wrong type are a fault of the caller, and panic.
    pub fn op(&mut self, op: Op, args: &[Value]) -> Value {
        self.operations += 1;
        let padded = [0, 1, 2].map(|index| *args.get(index).unwrap_or(&args[0]));
        let types = &padded.map(|arg| self.type_of(arg))[..args.len()];
        if types.contains(&Type::F64) {
            return self.wide_op(op, args);
        }
        let ty = op.result_type(types).unwrap_or_else(|| panic!("{op:?} does not take {types:?}"));
        match simplify(op, args, ty, self.rewrites, |value| self.known(value)) {
            Some(Simplified::Constant(bits)) => self.constant(ty, bits),
            Some(Simplified::Same(value)) => value,
            Some(Simplified::WithConstant(op, value, bits)) => {
                let constant = self.constant(ty, bits);
                self.op(op, &[value, constant])
            }
            None => self.push(Inst::Op(op, padded), Some(ty)),
        }
    }

    /// The complement of a `Bool` or an `I32`.
    pub fn not(&mut self, value: Value) -> Value {
        let ones = self.constant(self.type_of(value), u32::MAX);
        self.op(Op::Xor, &[value, ones])
    }

    composed! {
        /// The sine.
        sin(x: F32) = math::sin(x);
        /// The cosine.
        cos(x: F32) = math::cos(x);
        /// Two to the power `x`.
        exp2(x: F32) = math::exp2(x);
        /// The base-2 logarithm.
        log2(x: F32) = math::log2(x);
        /// `x` to the power `y`.
        pow(x: F32, y: F32) = math::pow(x, y);
        /// Unsigned `a / b`.
        unsigned_divide(a: I32, b: I32) = math::unsigned_divide(a, b);
        /// Unsigned `a % b`.
        unsigned_remainder(a: I32, b: I32) = a - math::unsigned_divide(a, b) * b;
        /// Signed `a % b`.
        signed_remainder(a: I32, b: I32) = a - a / b * b;
        /// Unsigned `a < b`.
        unsigned_less(a: I32, b: I32) = a.lt_unsigned(b);
        /// Converts from `uint`.
        unsigned_to_float(x: I32) = math::unsigned_to_float(x);
        /// Converts to `uint`.
        float_to_signed(x: F32) = math::float_to_signed(x);
        float_to_unsigned(x: F32) = math::float_to_unsigned(x);
    }

    /// [`Inst::Input`], as `F32` or `I32`.
    pub fn input(&mut self, ty: Type, input: u32) -> Value {
        self.push(Inst::Input(input), Some(ty))
    }

    /// [`Inst::PrimitiveInput`], as `F32` or `I32`.
    pub fn primitive_input(&mut self, ty: Type, vertex: Value, input: u32) -> Value {
        self.push(Inst::PrimitiveInput { vertex, input }, Some(ty))
    }

    /// [`Inst::Interpolate`].
    pub fn interpolate(&mut self, input: u32, at: InterpolateAt) -> Value {
        self.push(Inst::Interpolate { input, at }, Some(Type::F32))
    }

    /// [`Inst::System`].
    pub fn system(&mut self, value: SystemValue) -> Value {
        self.push(Inst::System(value), Some(value.ty()))
    }

    /// [`Inst::Uniform`]. As a `Bool`, any nonzero word is true.
    pub fn uniform(&mut self, ty: Type, word: u32, dynamic: Option<Value>) -> Value {
        self.memory_word(Inst::Uniform { word, dynamic }, ty)
    }

    /// [`Inst::Buffer`]. As a `Bool`, any nonzero word is true.
    pub fn buffer(&mut self, ty: Type, buffer: u32, offset: u32, dynamic: Option<Value>) -> Value {
        self.memory_word(Inst::Buffer { buffer, offset, dynamic }, ty)
    }

    fn memory_word(&mut self, inst: Inst, ty: Type) -> Value {
        if ty != Type::Bool {
            return self.push(inst, Some(ty));
        }
        let (word, zero) = (self.push(inst, Some(Type::I32)), self.int(0));
        let is_zero = self.op(Op::IEq, &[word, zero]);
        self.not(is_zero)
    }

    /// The difference between neighbouring pixels along `axis`.
    pub fn derivative(&mut self, axis: Axis, value: Value) -> Value {
        match self.known(value) {
            Some(_) => self.float(0.0),
            None => self.push(Inst::Derivative(axis, value), Some(Type::F32)),
        }
    }

    /// The four results of a texture instruction, as `F32` or `I32`.
    pub fn texture(&mut self, ty: Type, op: TextureOp) -> [Value; 4] {
        self.with_components(Inst::Texture(Box::new(op)), ty)
    }

    /// The four results of [`Inst::Memory`], as `I32`.
    pub fn memory(&mut self, memory: Memory, offset: Value, access: MemoryAccess) -> [Value; 4] {
        self.with_components(Inst::Memory(memory, offset, access), Type::I32)
    }

    /// [`Inst::BufferSize`].
    pub fn buffer_size(&mut self, buffer: u32) -> Value {
        self.push(Inst::BufferSize(buffer), Some(Type::I32))
    }

    /// [`Inst::Barrier`].
    pub fn barrier(&mut self) {
        self.push(Inst::Barrier, None);
    }

    /// [`Inst::AnyInvocation`].
    pub fn any_invocation(&mut self, value: Value) -> Value {
        self.push(Inst::AnyInvocation(value), Some(self.type_of(value)))
    }

    /// A variable that starts as `initial`. Declare it in the innermost scope possible: that keeps it cheap.
    pub fn declare(&mut self, initial: Value) -> Var {
        let var = Var(self.push(Inst::Declare(initial), Some(self.type_of(initial))));
        self.hold(var, initial);
        var
    }

    /// Makes `var`, declared outside every scope, an output.
    pub fn bind_output(&mut self, output: Output, var: Var) {
        self.shader.outputs.push((output, var));
    }

    /// The same for an output of one vertex of a tessellation control shader.
    pub fn bind_control_point(&mut self, vertex: usize, output: Output, var: Var) {
        self.shader.control_points[vertex].push((output, var));
    }

    /// Says how many vertices a tessellation control shader has.
    pub fn set_control_points(&mut self, count: usize) {
        self.shader.control_points.resize(count, Vec::new());
    }

    fn hold(&mut self, var: Var, value: Value) {
        self.held.insert(var, (value, self.size()));
        if let Some(scope) = self.scopes.last_mut() {
            scope.touched.push(var);
        }
    }

    fn loop_start(&self) -> usize {
        self.scopes.last().map_or(0, |scope| scope.loop_start)
    }

    /// A variable's value.
    pub fn load(&mut self, var: Var) -> Value {
        match self.held.get(&var) {
            Some(&(value, since)) if since > self.loop_start() && self.rewrites != Rewrites::None => value,
            _ => self.push(Inst::Load(var), Some(self.type_of(var.0))),
        }
    }

    /// Assigns a variable.
    pub fn store(&mut self, var: Var, value: Value) {
        self.push(Inst::Store(var, value), None);
        self.hold(var, value);
    }

    /// An array for dynamic indexing. Variables are much cheaper where every index is constant.
    pub fn declare_array(&mut self, ty: Type, length: u32) -> Array {
        Array(self.push(Inst::DeclareArray(length.max(1)), Some(ty)))
    }

    /// An element's value.
    pub fn load_element(&mut self, array: Array, index: Value) -> Value {
        self.push(Inst::LoadElement(array, index), Some(self.type_of(array.0)))
    }

    /// Assigns an element.
    pub fn store_element(&mut self, array: Array, index: Value, value: Value) {
        self.push(Inst::StoreElement { array, index, value }, None);
    }

    /// A constant array, not empty, for dynamic indexing.
    pub fn table(&mut self, bits: &[u32]) -> Table {
        if let Some(&table) = self.tables.get(bits) {
            return table;
        }
        let table = Table(self.shader.tables.len() as u32);
        self.shader.tables.push(bits.into());
        self.tables.insert(bits.into(), table);
        table
    }

    /// An element of a constant array.
    pub fn load_table(&mut self, ty: Type, table: Table, index: Value) -> Value {
        let elements = &self.shader.tables[table.0 as usize];
        match self.known(index) {
            Some(index) => self.constant(ty, elements[(index as usize).min(elements.len() - 1)]),
            None => self.push(Inst::LoadTable(table, index), Some(ty)),
        }
    }

    fn open(&mut self, inst: Inst) -> Label {
        let loop_start = if inst == Inst::Loop { self.size() } else { self.loop_start() };
        self.scopes.push(Scope { touched: Vec::new(), loop_start });
        Label(self.push(inst, None))
    }

    /// Forgets what the innermost scope stored, here and in the scopes around it.
    fn forget_scope(&mut self) {
        for var in self.scopes.pop().expect("a scope is open").touched {
            self.held.remove(&var);
        }
    }

    /// Opens a scope that runs where `condition` holds.
    pub fn begin_if(&mut self, condition: Value) {
        self.open(Inst::If(condition));
    }

    /// Switches to the other branch of the innermost `if`.
    pub fn begin_else(&mut self) {
        self.forget_scope();
        self.open(Inst::Else);
    }

    /// Opens a scope that runs once. Breaking from one gives `return`, and from one around a loop's body, `continue`.
    pub fn begin_block(&mut self) -> Label {
        self.open(Inst::Block)
    }

    /// Opens a scope that repeats until it is left.
    pub fn begin_loop(&mut self) -> Label {
        self.open(Inst::Loop)
    }

    /// Leaves an open block or loop.
    pub fn break_from(&mut self, label: Label) {
        self.push(Inst::Break(label), None);
    }

    /// Closes the innermost scope.
    pub fn end(&mut self) {
        self.forget_scope();
        self.push(Inst::End, None);
    }

    /// Drops the fragment.
    pub fn discard(&mut self) {
        self.push(Inst::Discard, None);
    }

    /// Emits a vertex made of the outputs' current values.
    pub fn emit_vertex(&mut self, stream: u8) {
        self.push(Inst::EmitVertex(stream), None);
    }

    /// Ends the current strip.
    pub fn end_primitive(&mut self, stream: u8) {
        self.push(Inst::EndPrimitive(stream), None);
    }
}
