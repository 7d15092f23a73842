//! The syntax tree. It lives in the compilation's arena and borrows its names from the source.

use crate::diagnostic::Position;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Name<'a> {
    pub text: &'a str,
    pub position: Position,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnaryOp {
    Plus,
    Negate,
    Not,
    Complement,
}

macro_rules! binary_operators {
    ($($variant:ident $text:literal $precedence:literal,)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum BinaryOp { $($variant),+ }

        impl BinaryOp {
            /// The operator spelled `text`, and how tightly it binds.
            pub fn parse(text: &str) -> Option<(BinaryOp, u8)> {
                match text {
                    $($text => Some((BinaryOp::$variant, $precedence)),)+
                    _ => None,
                }
            }

            pub fn text(self) -> &'static str {
                match self { $(BinaryOp::$variant => $text),+ }
            }
        }
    };
}

binary_operators! {
    Or "||" 1, Xor "^^" 2, And "&&" 3, BitOr "|" 4, BitXor "^" 5, BitAnd "&" 6, Equal "==" 7, NotEqual "!=" 7,
    Less "<" 8, Greater ">" 8, LessEqual "<=" 8, GreaterEqual ">=" 8, ShiftLeft "<<" 9, ShiftRight ">>" 9,
    Add "+" 10, Subtract "-" 10, Multiply "*" 11, Divide "/" 11, Remainder "%" 11,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub position: Position,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ExprKind<'a> {
    /// A scalar's type and bits.
    Literal(crate::types::Base, u64),
    /// Initializers in braces.
    List(&'a [Expr<'a>]),
    Name(&'a str),
    Index(&'a Expr<'a>, &'a Expr<'a>),
    Member(&'a Expr<'a>, &'a str),
    Length(&'a Expr<'a>),
    /// A function call or a constructor.
    Call(&'a TypeSpecifier<'a>, &'a [Expr<'a>]),
    Unary(UnaryOp, &'a Expr<'a>),
    /// `++` (`op` is `Add`) or `--`.
    Step {
        target: &'a Expr<'a>,
        op: BinaryOp,
        postfix: bool,
    },
    Binary(BinaryOp, &'a Expr<'a>, &'a Expr<'a>),
    Assign(Option<BinaryOp>, &'a Expr<'a>, &'a Expr<'a>),
    Select(&'a Expr<'a>, &'a Expr<'a>, &'a Expr<'a>),
    Sequence(&'a Expr<'a>, &'a Expr<'a>),
}

/// Array brackets, outermost first, each with its size if it has one.
pub(crate) type Dimensions<'a> = &'a [Option<Expr<'a>>];

#[derive(Clone, Copy, Debug)]
pub(crate) struct TypeSpecifier<'a> {
    pub kind: TypeKind<'a>,
    pub dimensions: Dimensions<'a>,
    pub position: Position,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum TypeKind<'a> {
    Builtin(&'a str),
    Named(&'a str),
    Struct(Option<Name<'a>>, &'a [Variables<'a>]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StorageKeyword {
    Attribute,
    Varying,
    /// A fragment shader's output in `EXT_gpu_shader4`.
    VaryingOut,
    Uniform,
    Buffer,
    Shared,
    In,
    Out,
    InOut,
}

/// How a fragment input varies over a primitive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Interpolation {
    Smooth,
    Flat,
    NoPerspective,
}

/// Where in a pixel a fragment input is evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Sampling {
    #[default]
    Center,
    Centroid,
    Sample,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct LayoutId<'a> {
    pub name: Name<'a>,
    pub value: Option<&'a Expr<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Precision {
    Low,
    Medium,
    High,
}

bitflags::bitflags! {
    /// The memory qualifiers (GLSL 4.60 §4.10).
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct MemoryAccess: u8 {
        const COHERENT = 1;
        const VOLATILE = 2;
        const RESTRICT = 4;
        const READ_ONLY = 8;
        const WRITE_ONLY = 16;
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Qualifiers<'a> {
    pub position: Position,
    pub invariant: bool,
    pub interpolation: Option<Interpolation>,
    pub sampling: Sampling,
    pub constant: bool,
    pub storage: Option<StorageKeyword>,
    pub patch: bool,
    pub precise: bool,
    pub precision: Option<Precision>,
    pub memory: MemoryAccess,
    /// `subroutine`, with the types in parentheses after it.
    pub subroutine: Option<&'a [Name<'a>]>,
    pub layout: &'a [LayoutId<'a>],
}

impl Qualifiers<'_> {
    /// Whether there is a qualifier that only inputs and outputs can have.
    pub fn has_varying(&self) -> bool {
        self.invariant || self.interpolation.is_some() || self.sampling != Sampling::Center || self.patch
    }

    /// Whether there is any qualifier but a precision or `precise`.
    pub fn has_any(&self) -> bool {
        self.has_varying()
            || self.constant
            || self.storage.is_some()
            || !self.layout.is_empty()
            || !self.memory.is_empty()
            || self.subroutine.is_some()
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Declarator<'a> {
    pub name: Name<'a>,
    pub dimensions: Dimensions<'a>,
    pub initializer: Option<&'a Expr<'a>>,
}

/// Variables, members or one parameter, with their shared qualifiers and type.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variables<'a> {
    pub qualifiers: Qualifiers<'a>,
    pub ty: TypeSpecifier<'a>,
    pub declarators: &'a [Declarator<'a>],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Function<'a> {
    pub qualifiers: Qualifiers<'a>,
    pub result: TypeSpecifier<'a>,
    pub name: Name<'a>,
    /// Each has one declarator, or none if it is unnamed.
    pub parameters: &'a [Variables<'a>],
    pub body: Option<&'a [Statement<'a>]>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Block<'a> {
    pub qualifiers: Qualifiers<'a>,
    pub name: Name<'a>,
    pub members: &'a [Variables<'a>],
    pub instance: Option<Declarator<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Declaration<'a> {
    Variables(&'a Variables<'a>),
    Function(&'a Function<'a>),
    Block(&'a Block<'a>),
    /// `precision highp float;`
    Precision(Precision, &'a TypeSpecifier<'a>),
    /// `layout(...) in;`
    Defaults(&'a Qualifiers<'a>),
    /// `invariant a, b;`
    Invariant(&'a [Name<'a>]),
    /// `precise a, b;`
    Precise(&'a [Name<'a>]),
}

/// The condition of a loop, which may declare a variable.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Condition<'a> {
    Expr(&'a Expr<'a>),
    Variable(&'a Variables<'a>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub position: Position,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum StatementKind<'a> {
    Empty,
    Declaration(Declaration<'a>),
    Expr(&'a Expr<'a>),
    Compound(&'a [Statement<'a>]),
    If(&'a Expr<'a>, &'a Statement<'a>, Option<&'a Statement<'a>>),
    /// A `for` loop, or a `while` loop, which has only a condition.
    For {
        start: Option<&'a Statement<'a>>,
        condition: Option<Condition<'a>>,
        step: Option<&'a Expr<'a>>,
        body: &'a Statement<'a>,
    },
    DoWhile(&'a Statement<'a>, &'a Expr<'a>),
    Switch(&'a Expr<'a>, &'a [Statement<'a>]),
    /// `case value:` or `default:`.
    Label(Option<&'a Expr<'a>>),
    Break,
    Continue,
    Return(Option<&'a Expr<'a>>),
    Discard,
}
