//! Writes the timeline that `SMALTI_TRACE` asks for, in the JSON format that Perfetto and Chromium's tracing read.
//!
//! Events gather in memory, and are added to the file ten times a second and when the process exits. Each addition leaves
//! a whole JSON array, under a lock, so a killed program and several processes all give a file that opens.

use std::cell::Cell;
use std::fmt::Write;
use std::fs::OpenOptions;
use std::os::unix::fs::FileExt;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use smalti_raster::{Activity, Event};

use crate::settings::settings;

const PERIOD: Duration = Duration::from_millis(100);
const ENDING: &str = "\n]\n";

struct Record {
    category: &'static str,
    name: &'static str,
    task: u64,
    inputs: Vec<u64>,
    thread: i32,
    start: Instant,
    end: Instant,
}

#[derive(Default)]
struct Trace {
    records: Vec<Record>,
    /// When each task began that has not ended.
    begun: FxHashMap<u64, Instant>,
    has_failed: bool,
}

static TRACE: Mutex<Option<Trace>> = Mutex::new(None);

thread_local! {
    static CALL: Cell<&'static str> = const { Cell::new("a window-system function") };
    static THREAD: Cell<i32> = const { Cell::new(0) };
}

fn trace() -> MutexGuard<'static, Option<Trace>> {
    TRACE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn is_on() -> bool {
    settings().trace.is_some()
}

/// Begins to listen, if the user asked for that.
pub fn start() {
    if is_on() {
        smalti_raster::watch_timeline(|&Event { activity, name, task, inputs, start }| {
            let (category, name) = match activity {
                Activity::Submit => ("submit", name),
                Activity::Begin => ("begin", name),
                Activity::Job => ("job", name),
                Activity::End => ("end", name),
                Activity::Compile => ("compile", name),
                Activity::Wait => ("wait", CALL.get()),
            };
            add(Record { task, inputs: inputs.to_vec(), ..Record::since(start, category, name) });
        });
    }
}

/// Runs `body`, whose waits are put down to the function `name`.
pub fn in_call<T>(name: &'static str, body: impl FnOnce() -> T) -> T {
    let outer = CALL.replace(name);
    let result = body();
    CALL.set(outer);
    result
}

/// Notes that the current call has been compiling shaders.
pub fn compiled(start: Instant) {
    if is_on() {
        add(Record::since(start, "compile", CALL.get()));
    }
}

/// For the child of a fork, whose parent writes the events so far.
pub fn forget() {
    THREAD.set(0);
    _ = TRACE.try_lock().map(|mut trace| trace.take());
}

fn add(record: Record) {
    let mut trace = trace();
    let (trace, now) = (trace.get_or_insert_default(), record.end);
    trace.records.push(record);
    if now.saturating_duration_since(trace.records[0].end) > PERIOD {
        trace.write();
        trace.records.push(Record::since(now, "trace", "writing this file"));
    }
}

impl Record {
    fn since(start: Instant, category: &'static str, name: &'static str) -> Self {
        if THREAD.get() == 0 {
            // SAFETY: the call takes no arguments.
            THREAD.set(unsafe { libc::syscall(libc::SYS_gettid) } as i32);
        }
        Self { category, name, task: 0, inputs: Vec::new(), thread: THREAD.get(), start, end: Instant::now() }
    }
}

/// Gives the microseconds of an instant on the system's monotonic clock, which all processes share.
fn clock() -> impl Fn(Instant) -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a `timespec`.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time) };
    static ORIGIN: std::sync::OnceLock<(Instant, f64)> = std::sync::OnceLock::new();
    let &(origin, micros) =
        ORIGIN.get_or_init(|| (Instant::now(), time.tv_sec as f64 * 1e6 + time.tv_nsec as f64 / 1e3));
    let span = |from: Instant, to: Instant| to.saturating_duration_since(from).as_secs_f64() * 1e6;
    move |instant| micros + span(origin, instant) - span(instant, origin)
}

impl Trace {
    fn format(&mut self) -> Result<String, std::fmt::Error> {
        let (mut text, process, micros) = (String::new(), std::process::id(), clock());
        for Record { category, name, task, inputs, thread, start, end } in self.records.drain(..) {
            let open = |phase: &str, category: &str, label: &str, time: Instant| {
                let (time, rest) = (micros(time), format!(r#""pid":{process},"tid":{thread}"#));
                format!(",\n{{\"ph\":\"{phase}\",\"cat\":\"{category}\",\"name\":\"{label}\",\"ts\":{time:.3},{rest}")
            };
            let label = if category == "job" { name.into() } else { format!("{category}: {name}") };
            let (head, duration) = (open("X", category, &label, start), micros(end) - micros(start));
            write!(text, r#"{head},"dur":{duration:.3},"args":{{"task":{task},"after":{inputs:?}}}}}"#)?;
            if category == "begin" {
                self.begun.insert(task, start);
            } else if let Some(begun) = (category == "end").then(|| self.begun.remove(&task)).flatten() {
                for (phase, time) in [("b", begun), ("e", end)] {
                    write!(text, r#"{},"id2":{{"local":"{task:#x}"}}}}"#, open(phase, "pass", name, time))?;
                }
            }
        }
        Ok(text)
    }

    fn write(&mut self) {
        let (Some(path), Ok(text)) = (&settings().trace, self.format()) else { return };
        let append = || {
            let file = OpenOptions::new().create(true).truncate(false).write(true).open(path)?;
            file.lock()?;
            match file.metadata()?.len().checked_sub(ENDING.len() as u64).filter(|&end| end > 1) {
                Some(end) => file.write_all_at(format!("{text}{ENDING}").as_bytes(), end),
                None => file.write_all_at(format!("[{}{ENDING}", &text[1..]).as_bytes(), 0),
            }
        };
        if let Some(error) = (!text.is_empty()).then(append).and_then(Result::err)
            && !std::mem::replace(&mut self.has_failed, true)
        {
            log!(Always, "the trace cannot be written to {}: {error}", path.display());
        }
    }
}

#[used]
#[unsafe(link_section = ".fini_array")]
static WRITE_AT_EXIT: extern "C" fn() = {
    extern "C" fn write() {
        trace().iter_mut().for_each(Trace::write);
    }
    write
};
