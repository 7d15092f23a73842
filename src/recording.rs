//! Leaves what `smalti-run --stats` and `--screenshot` report in the launcher's folder.
//!
//! The files are brought up to date as the program runs, so they are whole however it ends.

use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use smalti_pixel::Format;

use crate::gl::framebuffer::Picture;

#[path = "recording_files.rs"]
mod files;

static EVENTS: LazyLock<Option<File>> = LazyLock::new(|| {
    let file = OpenOptions::new().append(true).open(std::env::var_os(files::EVENTS_VARIABLE)?).ok()?;
    smalti_raster::watch_compile_times(|time| event(files::COMPILED, time));
    Some(file)
});

static FRAME_PATH: LazyLock<Option<PathBuf>> =
    LazyLock::new(|| std::env::var_os(files::FRAME_VARIABLE).map(PathBuf::from));

/// Begins to count, if the launcher asked for that.
pub fn start() {
    LazyLock::force(&EVENTS);
    crate::trace::start();
}

/// Whether frames are wanted even where nothing shows them.
pub fn is_on() -> bool {
    EVENTS.is_some() || FRAME_PATH.is_some()
}

fn event(kind: &str, time: Duration) {
    if let Some(mut file) = EVENTS.as_ref() {
        // One write, so that the lines of several processes do not mix. A full disk is no reason to stop rendering.
        _ = file.write_all(format!("{kind} {} {}\n", std::process::id(), time.as_nanos()).as_bytes());
    }
}

/// Runs `compile`, whose time counts as that of compiling shaders.
pub fn compiling<T>(compile: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = compile();
    event(files::COMPILED, start.elapsed());
    crate::trace::compiled(start);
    result
}

/// Notes that a frame is being presented.
pub fn frame(picture: &Picture) {
    static FIRST: LazyLock<Instant> = LazyLock::new(Instant::now);
    if EVENTS.is_some() {
        event(files::PRESENTED, FIRST.elapsed());
    }
    if let Some(path) = FRAME_PATH.as_ref() {
        let [width, height] = picture.size;
        let mut bytes = [width, height].map(u32::to_le_bytes).concat();
        bytes.resize(files::FRAME_HEADER_BYTES + 3 * width as usize * height as usize, 0);
        picture.copy_top_down(Format::RGB8, &mut bytes[files::FRAME_HEADER_BYTES..]);
        let unfinished = path.with_extension(std::process::id().to_string());
        _ = std::fs::write(&unfinished, bytes).and_then(|()| std::fs::rename(unfinished, path));
    }
}
