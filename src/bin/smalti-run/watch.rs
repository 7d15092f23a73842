//! `--stats` and `--screenshot`: the launcher stays as the program's parent, and reports when it has ended.

use std::collections::HashMap;
use std::ffi::c_int;
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::os::unix::fs::DirBuilderExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::{SystemTime, UNIX_EPOCH};

use crate::Failure;

#[path = "../../recording_files.rs"]
mod files;

/// The signals that others send to end or steer a program.
const FORWARDED: [c_int; 6] = [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM, libc::SIGUSR1, libc::SIGUSR2];

/// What to report.
#[derive(Default)]
pub struct Reports {
    pub stats: bool,
    pub screenshot: Option<PathBuf>,
}

/// A folder that goes away with its owner.
struct Scratch(PathBuf);

impl Scratch {
    fn new() -> io::Result<Self> {
        let time = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
        let folder =
            std::path::absolute(std::env::temp_dir())?.join(format!("smalti-run-{}-{time:x}", std::process::id()));
        fs::DirBuilder::new().mode(0o700).create(&folder)?;
        Ok(Self(folder))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.0);
    }
}

/// Runs `command` to its end, passing on the signals that are sent to this process.
fn run_forwarding(command: &mut Command) -> io::Result<ExitStatus> {
    // SAFETY: the sets are initialised before use, and the child is not reaped while its number is in use. Between
    // `fork` and `exec` only the signal mask is set.
    unsafe {
        let (mut signals, mut usual, mut details) =
            (std::mem::zeroed(), std::mem::zeroed(), std::mem::zeroed::<libc::siginfo_t>());
        libc::sigemptyset(&mut signals);
        FORWARDED.into_iter().chain([libc::SIGCHLD]).for_each(|signal| _ = libc::sigaddset(&mut signals, signal));
        libc::signal(libc::SIGCHLD, libc::SIG_DFL);
        libc::sigprocmask(libc::SIG_BLOCK, &signals, &mut usual);
        command.pre_exec(move || {
            libc::sigprocmask(libc::SIG_SETMASK, &usual, std::ptr::null_mut());
            Ok(())
        });
        let mut child = command.spawn()?;
        loop {
            if let Some(status) = child.try_wait()? {
                return Ok(status);
            }
            let signal = libc::sigwaitinfo(&signals, &mut details);
            // What the terminal sends has reached the child too.
            if FORWARDED.contains(&signal) && details.si_code != libc::SI_KERNEL {
                libc::kill(child.id() as libc::pid_t, signal);
            }
        }
    }
}

/// Ends this process in the way that the program ended.
fn end_like(status: ExitStatus) -> u8 {
    let Some(signal) = status.signal() else { return status.code().unwrap_or(1) as u8 };
    // SAFETY: the set is initialised before use. A core dump of the launcher would only replace the program's.
    unsafe {
        let mut none = std::mem::zeroed();
        libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
        libc::sigemptyset(&mut none);
        libc::sigprocmask(libc::SIG_SETMASK, &none, std::ptr::null_mut());
    }
    128 + signal as u8
}

fn summarize(events: &str) -> String {
    let (mut frames, mut compiling, mut last, mut times) = (0, 0.0, HashMap::new(), Vec::new());
    for line in events.lines() {
        let [kind, process, time] = *line.split(' ').collect::<Vec<_>>() else { continue };
        let milliseconds = time.parse().unwrap_or(0.0) / 1e6;
        if kind == files::COMPILED {
            compiling += milliseconds;
        } else if kind == files::PRESENTED {
            frames += 1;
            times.extend(last.insert(process, milliseconds).map(|before: f64| milliseconds - before));
        }
    }
    times.sort_by(f64::total_cmp);
    let spread = times.last().map_or(String::new(), |longest| {
        let (mean, share) =
            (times.iter().sum::<f64>() / times.len() as f64, |percent| times[times.len() * percent / 100]);
        format!(
            " ({:.1} a second); frame time: median {:.2} ms, 99% {:.2} ms, longest {longest:.2} ms",
            1e3 / mean,
            share(50),
            share(99)
        )
    });
    format!("{frames} frames{spread}; compile time: {compiling:.1} ms")
}

fn write_png(frame: &Path, out: &Path) -> Result<(), Box<dyn std::error::Error>> {
    let frame = fs::read(frame).map_err(|_| "the program presented no frame")?;
    let (header, pixels) = frame.split_at_checked(files::FRAME_HEADER_BYTES).ok_or("the frame is damaged")?;
    let [width, height] = [0, 1].map(|index| u32::from_le_bytes(header.as_chunks().0[index]));
    let mut encoder = png::Encoder::new(BufWriter::new(File::create(out)?), width, height);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    Ok(writer.finish()?)
}

impl Reports {
    pub fn are_wanted(&self) -> bool {
        self.stats || self.screenshot.is_some()
    }

    pub fn run(&self, command: &mut Command) -> Result<u8, Failure> {
        let no_scratch = |error| format!("cannot write to the temporary folder: {error}");
        let scratch = Scratch::new().map_err(no_scratch)?;
        let (events, frame) = (scratch.0.join("events"), scratch.0.join("frame"));
        if self.stats {
            File::create(&events).map_err(no_scratch)?;
            command.env(files::EVENTS_VARIABLE, &events);
        }
        if let Some(out) = &self.screenshot {
            // Better to hear of this before a long run than after it.
            if let Some(folder) = out.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
                return Err(format!("--screenshot: there is no folder {}", folder.display()).into());
            }
            command.env(files::FRAME_VARIABLE, &frame);
        }
        let status = run_forwarding(command).map_err(|error| Failure::to_start(command, &error))?;
        if let Ok(events) = fs::read_to_string(events) {
            eprintln!("smalti-run: {}", summarize(&events));
        }
        let problem = self.screenshot.as_ref().and_then(|out| {
            write_png(&frame, out).err().map(|error| format!("cannot write {}: {error}", out.display()))
        });
        drop(scratch);
        match problem {
            Some(problem) if status.success() => return Err(problem.into()),
            Some(problem) => eprintln!("smalti-run: {problem}"),
            None => {}
        }
        Ok(end_like(status))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frame_times_are_the_gaps_within_each_process() {
        let events = "compile 7 1500000\nframe 7 0\nframe 8 0\nframe 7 10000000\nframe 8 30000000\nframe 7 20000000\n";
        let expected = "5 frames (60.0 a second); frame time: median 10.00 ms, 99% 30.00 ms, longest 30.00 ms; compile time: 1.5 ms";
        assert_eq!(summarize(events), expected);
        assert_eq!(summarize(""), "0 frames; compile time: 0.0 ms");
    }
}
