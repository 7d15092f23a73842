//! Debug output (OpenGL 4.6 chapter 20; `GL_KHR_debug` and `GL_ARB_debug_output`).

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::allocation::ensure_room;
use crate::error::GlError;
use crate::prelude::*;

gl_enum! {
    pub enum Source: "a debug source" {
        Api = DEBUG_SOURCE_API, WindowSystem = DEBUG_SOURCE_WINDOW_SYSTEM, ShaderCompiler = DEBUG_SOURCE_SHADER_COMPILER,
        ThirdParty = DEBUG_SOURCE_THIRD_PARTY, Application = DEBUG_SOURCE_APPLICATION, Other = DEBUG_SOURCE_OTHER,
    }
}

gl_enum! {
    pub enum Kind: "a debug type" {
        Error = DEBUG_TYPE_ERROR, Deprecated = DEBUG_TYPE_DEPRECATED_BEHAVIOR, Undefined = DEBUG_TYPE_UNDEFINED_BEHAVIOR,
        Portability = DEBUG_TYPE_PORTABILITY, Performance = DEBUG_TYPE_PERFORMANCE, Other = DEBUG_TYPE_OTHER,
        Marker = DEBUG_TYPE_MARKER, PushGroup = DEBUG_TYPE_PUSH_GROUP, PopGroup = DEBUG_TYPE_POP_GROUP,
    }
}

gl_enum! {
    pub enum Severity: "a debug severity" {
        High = DEBUG_SEVERITY_HIGH, Medium = DEBUG_SEVERITY_MEDIUM, Low = DEBUG_SEVERITY_LOW,
        Notification = DEBUG_SEVERITY_NOTIFICATION,
    }
}

/// One message.
#[derive(Clone)]
pub struct Message {
    pub source: Source,
    pub kind: Kind,
    pub id: GLuint,
    pub severity: Severity,
    pub text: Vec<u8>,
}

/// The messages that a call of `glDebugMessageControl` chose. `None` matches anything.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Filter {
    source: Option<Source>,
    kind: Option<Kind>,
    id: Option<GLuint>,
    severity: Option<Severity>,
}

/// What the calls of `glDebugMessageControl` have switched on and off.
#[derive(Clone, Default)]
struct Rules {
    /// The number of the last call with each filter, and what it said.
    by_filter: FxHashMap<Filter, (u64, bool)>,
    calls: u64,
}

impl Rules {
    /// The last call that matches the message decides.
    fn allow(&self, &Message { source, kind, id, severity, .. }: &Message) -> bool {
        let filters = (0..16).map(|named| Filter {
            source: (named & 1 != 0).then_some(source),
            kind: (named & 2 != 0).then_some(kind),
            id: (named & 4 != 0).then_some(id),
            severity: (named & 8 != 0).then_some(severity),
        });
        filters.filter_map(|filter| self.by_filter.get(&filter)).max().map_or(severity != Severity::Low, |last| last.1)
    }
}

/// A debug group that has been pushed.
struct Group {
    message: Message,
    /// The rules that come back when it is popped.
    outer_rules: Rules,
}

/// A context's debug output.
pub struct DebugState {
    enabled: bool,
    /// Messages are always delivered at once, so this is only stored.
    synchronous: bool,
    pub callback: GLDEBUGPROC,
    pub user_parameter: usize,
    rules: Rules,
    groups: Vec<Group>,
    log: VecDeque<Message>,
}

impl DebugState {
    /// Output starts on in debug contexts only.
    pub fn new(enabled: bool) -> Self {
        let (rules, groups, log) = Default::default();
        Self { enabled, synchronous: false, callback: None, user_parameter: 0, rules, groups, log }
    }

    /// Hands a message to the callback, or without one to the log, unless it is filtered out.
    pub fn emit(&mut self, mut message: Message) {
        if !self.enabled || !self.rules.allow(&message) {
            return;
        }
        message.text.truncate(limits::MAX_DEBUG_MESSAGE_LENGTH - 1);
        message.text.push(0);
        if let Some(callback) = self.callback {
            let Message { source, kind, id, severity, text } = message;
            let (length, user) = (text.len() as GLsizei - 1, self.user_parameter as *mut c_void);
            // SAFETY: the program answers for its callback, and the text is terminated and outlives the call.
            unsafe { callback(source.to_gl(), kind.to_gl(), id, severity.to_gl(), length, text.as_ptr().cast(), user) };
        } else if self.log.len() < limits::MAX_DEBUG_LOGGED_MESSAGES {
            self.log.push_back(message);
        }
    }

    /// Tells `SMALTI_LOG` and the program about an error in `function`.
    pub fn report_error(&mut self, function: &str, error: &GlError) {
        let text = || format!("{} in {function}: {}", EnumName(error.code()), error.cause());
        log!(Error, "{}", text());
        if self.enabled {
            let (source, kind, severity) = (Source::Api, Kind::Error, Severity::High);
            self.emit(Message { source, kind, id: error.code(), severity, text: text().into_bytes() });
        }
    }
}

fn unless_dont_care<E: GlEnum>(token: GLenum, argument: &str) -> GlResult<Option<E>> {
    (token != gl::DONT_CARE).then(|| E::parse(token, argument)).transpose()
}

/// Checks and copies the text of a message from the program.
unsafe fn program_text(source: Source, length: GLsizei, text: *const GLchar) -> GlResult<Vec<u8>> {
    if !matches!(source, Source::Application | Source::ThirdParty) {
        return Err(invalid_enum!("source {} is not the program's to use", EnumName(source.to_gl())));
    }
    // SAFETY: passed on from the caller.
    let text = unsafe { memory::string(text, length) }?;
    if text.len() >= limits::MAX_DEBUG_MESSAGE_LENGTH {
        return Err(invalid_value!("length {} is not below GL_MAX_DEBUG_MESSAGE_LENGTH", text.len()));
    }
    Ok(text.to_vec())
}

impl Context {
    pub const DEBUG_ROWS: &[Row] = &[
        Row::flag(gl::DEBUG_OUTPUT, Dirty::empty(), |c| &mut c.debug.enabled),
        Row::flag(gl::DEBUG_OUTPUT_SYNCHRONOUS, Dirty::empty(), |c| &mut c.debug.synchronous),
        Row::get(gl::DEBUG_LOGGED_MESSAGES, |c| c.debug.log.len().into()),
        Row::get(gl::DEBUG_NEXT_LOGGED_MESSAGE_LENGTH, |c| {
            c.debug.log.front().map_or(0, |next| next.text.len()).into()
        }),
        Row::get(gl::DEBUG_GROUP_STACK_DEPTH, |c| (c.debug.groups.len() + 1).into()),
    ];

    /// OpenGL 4.6 §20.2.
    pub fn debug_message_callback(&mut self, callback: GLDEBUGPROC, user_parameter: *const c_void) {
        (self.debug.callback, self.debug.user_parameter) = (callback, user_parameter as usize);
    }

    /// OpenGL 4.6 §20.4.
    pub unsafe fn debug_message_control(
        &mut self,
        source: GLenum,
        kind: GLenum,
        severity: GLenum,
        count: GLsizei,
        ids: *const GLuint,
        enabled: bool,
    ) -> GlResult {
        // SAFETY: the program gives `count` ids.
        let ids = unsafe { memory::slice(ids, count) }?;
        let (source, kind) = (unless_dont_care(source, "source")?, unless_dont_care(kind, "type")?);
        let severity = unless_dont_care(severity, "severity")?;
        if !ids.is_empty() && (source.is_none() || kind.is_none() || severity.is_some()) {
            return Err(invalid_operation!("ids need a source and a type, and GL_DONT_CARE as the severity"));
        }
        let rules = &mut self.debug.rules;
        rules.by_filter.try_reserve(ids.len())?;
        rules.calls += 1;
        for id in ids.iter().copied().map(Some).chain(ids.is_empty().then_some(None)) {
            rules.by_filter.insert(Filter { source, kind, id, severity }, (rules.calls, enabled));
        }
        Ok(())
    }

    /// OpenGL 4.6 §20.5.
    pub unsafe fn debug_message_insert(
        &mut self,
        source: Source,
        kind: Kind,
        id: GLuint,
        severity: Severity,
        length: GLsizei,
        text: *const GLchar,
    ) -> GlResult {
        // SAFETY: the program gives a string of that length.
        let text = unsafe { program_text(source, length, text) }?;
        self.debug.emit(Message { source, kind, id, severity, text });
        Ok(())
    }

    /// OpenGL 4.6 §20.6.
    pub unsafe fn push_debug_group(
        &mut self,
        source: Source,
        id: GLuint,
        length: GLsizei,
        text: *const GLchar,
    ) -> GlResult {
        // SAFETY: the program gives a string of that length.
        let text = unsafe { program_text(source, length, text) }?;
        if self.debug.groups.len() + 1 >= limits::MAX_DEBUG_GROUP_STACK_DEPTH {
            return Err(gl_error!(STACK_OVERFLOW, "the stack has GL_MAX_DEBUG_GROUP_STACK_DEPTH groups"));
        }
        ensure_room(2 * self.debug.rules.by_filter.capacity() * size_of::<(Filter, (u64, bool))>())?;
        let message = Message { source, kind: Kind::PushGroup, id, severity: Severity::Notification, text };
        self.debug.groups.push(Group { message: message.clone(), outer_rules: self.debug.rules.clone() });
        self.debug.emit(message);
        Ok(())
    }

    /// OpenGL 4.6 §20.6.
    pub fn pop_debug_group(&mut self) -> GlResult {
        let group = self.debug.groups.pop().ok_or_else(|| gl_error!(STACK_UNDERFLOW, "no debug group is pushed"))?;
        self.debug.rules = group.outer_rules;
        self.debug.emit(Message { kind: Kind::PopGroup, ..group.message });
        Ok(())
    }

    /// OpenGL 4.6 §20.9.
    pub unsafe fn get_debug_message_log(
        &mut self,
        count: GLuint,
        size: GLsizei,
        sources: *mut GLenum,
        kinds: *mut GLenum,
        ids: *mut GLuint,
        severities: *mut GLenum,
        lengths: *mut GLsizei,
        texts: *mut u8,
    ) -> GlResult<usize> {
        let mut room = if texts.is_null() { usize::MAX } else { non_negative!(size) };
        let fits = |message: &&Message| room.checked_sub(message.text.len()).map(|left| room = left).is_some();
        let fetched = self.debug.log.iter().take(count as usize).take_while(fits).count();
        let messages: Vec<_> = self.debug.log.drain(..fetched).collect();
        // SAFETY: the program gives room for `count` of each, and `size` bytes of text.
        unsafe {
            memory::write_all(sources, messages.iter().map(|message| message.source.to_gl()));
            memory::write_all(kinds, messages.iter().map(|message| message.kind.to_gl()));
            memory::write_all(ids, messages.iter().map(|message| message.id));
            memory::write_all(severities, messages.iter().map(|message| message.severity.to_gl()));
            memory::write_all(lengths, messages.iter().map(|message| message.text.len() as GLsizei));
            memory::write_all(texts, messages.iter().flat_map(|message| message.text.iter().copied()));
        }
        Ok(fetched)
    }
}
