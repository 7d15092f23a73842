//! Display lists (OpenGL 4.6 compatibility §21.4).
//!
//! While a list is open, the dispatcher stores calls as their argument words (`capture`). When it is closed, runs of
//! immediate-mode calls become vertex buffers (`compile`).

mod capture;
mod compile;

use std::sync::Arc;

use self::capture::StoredCall;
use super::geometry::{Bits, Geometry};
use crate::abi::dispatch::gate;
use crate::error::GlError;
use crate::prelude::*;

gl_enum! { pub enum ListMode: "a list mode" { Compile = COMPILE, CompileAndExecute = COMPILE_AND_EXECUTE } }

/// One step of a list.
pub enum Command {
    Attribute(u8, Bits),
    /// The mode is checked when the list runs.
    Begin(GLenum),
    End,
    Restart,
    Geometry(Box<Geometry>),
    Call(Box<StoredCall>),
    /// A call whose arguments could not be stored, and the function's name.
    Error(Box<(GlError, &'static str)>),
}

/// A finished list.
pub type DisplayList = Arc<Vec<Command>>;

/// How many calls past the nesting limit one `glCallList` skips before it skips all. A list that calls itself twice
/// would otherwise run 2^64 times.
const MAX_SKIPPED_CALLS: u32 = 1024;

/// The list that is being made.
struct OpenList {
    name: GLuint,
    mode: ListMode,
    commands: Vec<Command>,
    /// Whether the list has a `glBegin` that it has not ended.
    in_begin: bool,
    out_of_memory: bool,
}

/// A context's display list state. The lists themselves are shared.
#[derive(Default)]
pub struct Lists {
    open: Option<OpenList>,
    nesting: usize,
    /// The calls that the outermost running list has skipped for their nesting.
    skipped: u32,
}

/// The bytes in each name of `glCallLists`.
fn name_size(kind: GLenum) -> GlResult<usize> {
    match kind {
        gl::BYTE | gl::UNSIGNED_BYTE => Ok(1),
        gl::SHORT | gl::UNSIGNED_SHORT | gl::_2_BYTES => Ok(2),
        gl::_3_BYTES => Ok(3),
        gl::INT | gl::UNSIGNED_INT | gl::FLOAT | gl::_4_BYTES => Ok(4),
        _ => Err(invalid_enum!("type {} is not a type of list name", EnumName(kind))),
    }
}

fn read_name(kind: GLenum, bytes: &[u8]) -> GLuint {
    match (kind, bytes) {
        (gl::BYTE, &[a]) => a as i8 as GLuint,
        (gl::SHORT, &[a, b]) => i16::from_ne_bytes([a, b]) as GLuint,
        (gl::UNSIGNED_SHORT, &[a, b]) => u16::from_ne_bytes([a, b]).into(),
        (gl::INT | gl::UNSIGNED_INT, &[a, b, c, d]) => u32::from_ne_bytes([a, b, c, d]),
        (gl::FLOAT, &[a, b, c, d]) => f32::from_ne_bytes([a, b, c, d]) as i64 as GLuint,
        _ => bytes.iter().fold(0, |name, &byte| name << 8 | GLuint::from(byte)),
    }
}

impl Context {
    pub const LIST_ROWS: &[Row] = &[
        Row::get(gl::LIST_BASE, |c| c.state.list_base.into()).compat(),
        Row::get(gl::LIST_INDEX, |c| c.lists.open.as_ref().map_or(0, |list| list.name).into()).compat(),
        Row::get(gl::LIST_MODE, |c| c.lists.open.as_ref().map_or(0, |list| list.mode.to_gl()).into()).compat(),
    ];

    /// Whether calls go into a display list.
    #[inline]
    pub fn is_recording(&self) -> bool {
        self.gates & gate::RECORDING != 0
    }

    /// Adds a command to the open list, and says whether it is to be executed too.
    pub fn record(&mut self, command: Command) -> bool {
        let Some(list) = &mut self.lists.open else { return true };
        list.in_begin = matches!(command, Command::Begin(_)) || list.in_begin && !matches!(command, Command::End);
        list.out_of_memory = list.out_of_memory || list.commands.try_reserve(1).is_err();
        if list.out_of_memory {
            list.commands = Vec::new()
        } else {
            list.commands.push(command)
        }
        list.mode == ListMode::CompileAndExecute
    }

    /// Whether the open list has run out of memory, and calls have no other effect than to be recorded.
    pub fn list_has_overflowed(&self) -> bool {
        self.lists.open.as_ref().is_some_and(|list| list.out_of_memory && list.mode == ListMode::Compile)
    }

    /// For `function`, which draws whole primitives: whether it may go on to draw or record them. Between `glBegin` and
    /// `glEnd` it may not, and the error is raised, or put in the open list, or both.
    pub fn may_draw_primitives(&mut self, function: &'static str) -> GlResult<bool> {
        if self.is_recording() && self.lists.open.as_ref().is_some_and(|list| list.in_begin) {
            let error = invalid_operation!("not allowed between glBegin and glEnd");
            return if self.record(Command::Error(Box::new((error.clone(), function)))) {
                Err(error)
            } else {
                Ok(false)
            };
        }
        self.require_outside_begin().map(|()| true)
    }

    pub fn new_list(&mut self, list: GLuint, mode: ListMode) -> GlResult {
        if list == 0 {
            return Err(invalid_value!("list is zero"));
        }
        if let Some(open) = &self.lists.open {
            return Err(invalid_operation!("list {} is still open", open.name));
        }
        self.lists.open =
            Some(OpenList { name: list, mode, commands: Vec::new(), in_begin: false, out_of_memory: false });
        self.gates |= gate::RECORDING;
        Ok(())
    }

    pub fn end_list(&mut self) -> GlResult {
        let list = self.lists.open.take().ok_or_else(|| invalid_operation!("no list is open"))?;
        self.gates &= !gate::RECORDING;
        if list.out_of_memory {
            return Err(out_of_memory!("list {} is too large", list.name));
        }
        self.shared.lists.insert(list.name, compile::compile(list.commands)?.into())
    }

    pub fn gen_lists(&mut self, range: GLsizei) -> GlResult<GLuint> {
        let count = non_negative!(range) as GLuint;
        if count == 0 {
            return Ok(0);
        }
        let (first, empty) = (self.shared.lists.reserve(count)?, DisplayList::default());
        (first..first + count).try_for_each(|name| self.shared.lists.insert(name, empty.clone()))?;
        Ok(first)
    }

    pub fn is_list(&mut self, list: GLuint) -> bool {
        self.shared.lists.get(list).is_some()
    }

    pub fn delete_lists(&mut self, list: GLuint, range: GLsizei) -> GlResult {
        if let Some(others) = (non_negative!(range) as GLuint).checked_sub(1) {
            self.shared.lists.remove_range(list..=list.saturating_add(others));
        }
        Ok(())
    }

    pub fn list_base(&mut self, base: GLuint) {
        self.state.list_base = base;
    }

    pub fn call_list(&mut self, list: GLuint) -> GlResult {
        if list == 0 {
            return Err(invalid_value!("list is zero"));
        }
        self.run_list(list);
        Ok(())
    }

    /// A name without a list does nothing, and so does a call past the nesting limit.
    fn run_list(&mut self, list: GLuint) {
        let Some(commands) = self.shared.lists.get(list) else { return };
        match self.lists.nesting {
            0 => self.lists.skipped = 0,
            _ if self.lists.skipped == MAX_SKIPPED_CALLS => return,
            limits::MAX_LIST_NESTING => return self.lists.skipped += 1,
            _ => {}
        }
        self.lists.nesting += 1;
        for command in commands.iter() {
            if let Err(error) = self.execute(command) {
                self.raise(if let Command::Error(stored) = command { stored.1 } else { "glCallList" }, &error);
            }
        }
        self.lists.nesting -= 1;
    }

    pub unsafe fn call_lists(&mut self, n: GLsizei, kind: GLenum, lists: *const u8) -> GlResult {
        let (size, n, base) = (name_size(kind)?, non_negative!(n), self.state.list_base);
        if !lists.is_null() {
            // SAFETY: the program gives `n` names.
            for name in unsafe { std::slice::from_raw_parts(lists, n * size) }.chunks_exact(size) {
                self.run_list(base.wrapping_add(read_name(kind, name)));
            }
        }
        Ok(())
    }

    fn execute(&mut self, command: &Command) -> GlResult {
        match command {
            Command::Attribute(slot, bits) => self.specify_attribute(usize::from(*slot), *bits),
            Command::Begin(mode) => self.begin(*mode)?,
            Command::End => self.end()?,
            Command::Restart => self.restart_primitive()?,
            Command::Geometry(geometry) => {
                self.require_outside_begin()?;
                self.flush_vertices();
                self.draw_geometry(geometry)?;
            }
            Command::Call(call) => self.replay(call),
            Command::Error(stored) => return Err(stored.0.clone()),
        }
        Ok(())
    }
}
