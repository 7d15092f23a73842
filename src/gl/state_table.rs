//! The one table behind `glEnable`, `glIsEnabled` and every `glGet*v` (OpenGL 4.6 §22.1).
//!
//! Each topic adds its rows as a `pub const X_ROWS: &[Row]` of `Context`, and the build script collects them.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use crate::prelude::*;

/// Finds the flag behind an enable, given its index.
type FlagAt = fn(&mut Context, usize) -> GlResult<&mut bool>;

#[derive(Clone, Copy)]
enum Access {
    Get(fn(&mut Context) -> Value),
    TryGet(fn(&mut Context) -> GlResult<Value>),
    GetAt(fn(&mut Context, usize) -> Value),
    Flag(fn(&mut Context) -> &mut bool),
    FlagAt(FlagAt),
}

/// How a row's `count` is addressed.
#[derive(Clone, Copy)]
enum Index {
    /// By consecutive enums, like `GL_LIGHT0 + i`.
    Enums(usize),
    /// By the index of `glGet*i_v` or `glEnablei`.
    Argument(fn() -> usize),
    /// The same, and the functions without an index read the first.
    Optional(fn() -> usize),
}

/// One piece of state that can be queried, and enabled if it is a flag.
#[derive(Clone, Copy)]
pub struct Row {
    pname: GLenum,
    index: Index,
    access: Access,
    dirty: Dirty,
    in_core: bool,
}

impl Row {
    const fn new(pname: GLenum, index: Index, dirty: Dirty, access: Access) -> Self {
        Self { pname, index, access, dirty, in_core: true }
    }

    /// A value.
    pub const fn get(pname: GLenum, get: fn(&mut Context) -> Value) -> Self {
        Self::new(pname, Index::Enums(1), Dirty::empty(), Access::Get(get))
    }

    /// A value whose query can fail.
    pub const fn try_get(pname: GLenum, get: fn(&mut Context) -> GlResult<Value>) -> Self {
        Self::new(pname, Index::Enums(1), Dirty::empty(), Access::TryGet(get))
    }

    /// Values under `count` consecutive enums, such as `GL_DRAW_BUFFER0 + i`.
    pub const fn get_range(first: GLenum, count: usize, get: fn(&mut Context, usize) -> Value) -> Self {
        Self::new(first, Index::Enums(count), Dirty::empty(), Access::GetAt(get))
    }

    /// Values for `glGet*i_v`. The same `pname` may have a row without an index too.
    pub const fn indexed(pname: GLenum, count: fn() -> usize, get: fn(&mut Context, usize) -> Value) -> Self {
        Self::new(pname, Index::Argument(count), Dirty::empty(), Access::GetAt(get))
    }

    /// Values for `glGet*i_v`, of which `glGet*v` reads the first.
    pub const fn indexed_or_first(pname: GLenum, count: fn() -> usize, get: fn(&mut Context, usize) -> Value) -> Self {
        Self::new(pname, Index::Optional(count), Dirty::empty(), Access::GetAt(get))
    }

    /// A flag for `glEnable`. Changing it sets `dirty`.
    pub const fn flag(cap: GLenum, dirty: Dirty, flag: fn(&mut Context) -> &mut bool) -> Self {
        Self::new(cap, Index::Enums(1), dirty, Access::Flag(flag))
    }

    /// Flags under `count` consecutive enums, such as `GL_LIGHT0 + i`, or one flag whose lookup can fail.
    pub const fn flag_range(first: GLenum, count: usize, dirty: Dirty, flag: FlagAt) -> Self {
        Self::new(first, Index::Enums(count), dirty, Access::FlagAt(flag))
    }

    /// Flags for `glEnablei`. `glEnable` sets them all, and `glIsEnabled` reads the first.
    pub const fn indexed_flag(cap: GLenum, count: fn() -> usize, dirty: Dirty, flag: FlagAt) -> Self {
        Self::new(cap, Index::Optional(count), dirty, Access::FlagAt(flag))
    }

    /// Keeps the row out of the core profile, but for `glGet*v`.
    pub const fn compat(self) -> Self {
        Self { in_core: false, ..self }
    }

    fn flag_at<'a>(&self, context: &'a mut Context, index: usize) -> GlResult<&'a mut bool> {
        match self.access {
            Access::Flag(flag) => Ok(flag(context)),
            Access::FlagAt(flag) => flag(context, index),
            _ => Err(invalid_enum!("{} can be queried but not enabled", EnumName(self.pname))),
        }
    }

    fn read(&self, context: &mut Context, index: usize) -> GlResult<Value> {
        match self.access {
            Access::Get(get) => Ok(get(context)),
            Access::TryGet(get) => get(context),
            Access::GetAt(get) => Ok(get(context, index)),
            Access::Flag(_) | Access::FlagAt(_) => Ok((*self.flag_at(context, index)?).into()),
        }
    }

    fn write(&self, context: &mut Context, index: usize, on: bool) -> GlResult {
        if std::mem::replace(self.flag_at(context, index)?, on) != on {
            context.dirty |= self.dirty;
        }
        Ok(())
    }
}

/// The state that the core profile dropped and OpenGL ES has. Of the rest, that API has what it has constants for.
const KEPT_BY_ES: [GLenum; 7] = [
    gl::RED_BITS,
    gl::GREEN_BITS,
    gl::BLUE_BITS,
    gl::ALPHA_BITS,
    gl::DEPTH_BITS,
    gl::STENCIL_BITS,
    gl::GENERATE_MIPMAP_HINT,
];

/// The rows by enum, and by whether they are reached with an index argument.
static TABLE: LazyLock<FxHashMap<(GLenum, bool), &Row>> = LazyLock::new(|| {
    let topics: &[&[Row]] = &include!(concat!(env!("OUT_DIR"), "/state_rows.rs"));
    let mut table = FxHashMap::default();
    for row in topics.iter().copied().flatten() {
        let mut add = |pname: GLenum, indexed: bool| {
            if table.insert((pname, indexed), row).is_some() {
                log!(Always, "the state table has two rows for {}", EnumName(pname));
            }
        };
        match row.index {
            Index::Enums(count) => (row.pname..).take(count).for_each(|pname| add(pname, false)),
            Index::Optional(_) => [false, true].into_iter().for_each(|indexed| add(row.pname, indexed)),
            Index::Argument(_) => add(row.pname, true),
        }
    }
    table
});

impl Context {
    /// The row of `pname`, and the index within it.
    fn state_row(&self, pname: GLenum, index: Option<GLuint>, is_get: bool) -> GlResult<(&'static Row, usize)> {
        // Drivers answer `glGet` for what the core profile dropped, and programs ask, for `GL_DEPTH_BITS` above all.
        // They refuse what is about quads, and conformance tests check that.
        let is_answered = is_get && pname != gl::QUADS_FOLLOW_PROVOKING_VERTEX_CONVENTION;
        let is_kept = if self.is_es() { KEPT_BY_ES.contains(&pname) } else { is_answered };
        let exists = |row: &&&Row| row.in_core || !self.is_core() || is_kept;
        let row = TABLE.get(&(pname, index.is_some())).filter(exists);
        let kind = if index.is_some() { "indexed state" } else { "state" };
        let row = row.ok_or_else(|| invalid_enum!("{} is not {kind} of this context", EnumName(pname)))?;
        match (row.index, index) {
            (Index::Argument(count) | Index::Optional(count), Some(index)) if index as usize >= count() => {
                Err(invalid_value!("index {index} of {} is not below {}", EnumName(pname), count()))
            }
            _ => Ok((row, index.unwrap_or(pname - row.pname) as usize)),
        }
    }

    /// The body of `glEnable`, `glDisable` and their indexed forms.
    pub fn set_enabled(&mut self, cap: GLenum, index: Option<GLuint>, on: bool) -> GlResult {
        let (row, at) = self.state_row(cap, index, false)?;
        match (row.index, index) {
            (Index::Optional(count), None) => (0..count()).try_for_each(|at| row.write(self, at, on)),
            _ => row.write(self, at, on),
        }
    }

    /// `glGetBooleanv`, `glGetIntegerv`, `glGetInteger64v`, `glGetFloatv` and `glGetDoublev`.
    pub fn get_state(&mut self, pname: GLenum) -> GlResult<Value> {
        let (row, at) = self.state_row(pname, None, true)?;
        row.read(self, at)
    }

    /// `glGetIntegeri_v` and its siblings.
    pub fn get_indexed_state(&mut self, target: GLenum, index: GLuint) -> GlResult<Value> {
        self.with_state_index(target, index, |c, index| {
            let (row, at) = c.state_row(target, index, false)?;
            row.read(c, at)
        })
    }

    pub fn enable(&mut self, cap: GLenum) -> GlResult {
        self.set_enabled(cap, None, true)
    }

    pub fn disable(&mut self, cap: GLenum) -> GlResult {
        self.set_enabled(cap, None, false)
    }

    pub fn enablei(&mut self, target: GLenum, index: GLuint) -> GlResult {
        self.with_state_index(target, index, |c, index| c.set_enabled(target, index, true))
    }

    pub fn disablei(&mut self, target: GLenum, index: GLuint) -> GlResult {
        self.with_state_index(target, index, |c, index| c.set_enabled(target, index, false))
    }

    pub fn is_enabled(&mut self, cap: GLenum) -> GlResult<bool> {
        let (row, at) = self.state_row(cap, None, false)?;
        row.flag_at(self, at).copied()
    }

    pub fn is_enabledi(&mut self, target: GLenum, index: GLuint) -> GlResult<bool> {
        self.with_state_index(target, index, |c, index| {
            let (row, at) = c.state_row(target, index, false)?;
            row.flag_at(c, at).copied()
        })
    }
}
