//! The user's settings, read once from the environment.
//!
//! The launcher compiles this file too, so it uses nothing else of the crate.

use std::path::PathBuf;
use std::sync::LazyLock;

/// How much goes to stderr. Each level includes the ones before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LogLevel {
    /// Faults of the driver or its set-up, which are always shown.
    Always,
    /// GL errors that the program caused.
    Error,
    /// Things that work, but not as well as they could.
    Warn,
    /// Contexts and surfaces.
    Info,
    /// Everything.
    Debug,
}

/// How shaders are run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    /// Compiled to AVX-512 machine code.
    Avx512,
    /// Compiled to AVX2 machine code.
    Avx2,
    /// Interpreted.
    Portable,
}

/// The value of every setting.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The worker count, if the user chose one.
    pub threads: Option<usize>,
    /// The back end, if the user chose one.
    pub backend: Option<Backend>,
    /// `GL_MAX_SAMPLES`.
    pub max_samples: u32,
    /// The sample count forced on default framebuffers.
    pub samples: Option<u32>,
    /// The same on framebuffer objects that are made of single-sampled renderbuffers.
    pub offscreen_samples: u32,
    /// The OpenGL version to report in place of the real one.
    pub gl_version: Option<(u8, u8)>,
    /// The same for OpenGL ES.
    pub es_version: Option<(u8, u8)>,
    /// How often the loops of a shader may go round.
    pub loop_budget: u32,
    /// How much is logged.
    pub log: LogLevel,
    /// Where generated machine code is written, for profiling.
    pub dump: Option<PathBuf>,
    /// Where the timeline is written.
    pub trace: Option<PathBuf>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            threads: None,
            backend: None,
            max_samples: 16,
            samples: None,
            offscreen_samples: 1,
            gl_version: None,
            es_version: None,
            loop_budget: 1 << 22,
            log: LogLevel::Always,
            dump: None,
            trace: None,
        }
    }
}

/// One setting: its names, and how its text is read.
pub struct Setting {
    /// The environment variable.
    pub variable: &'static str,
    /// The launcher's option.
    pub flag: &'static str,
    /// What the setting does.
    pub help: &'static str,
    /// The values that it takes.
    pub expected: &'static str,
    /// Stores a value, or gives `None` if it is not one of the expected ones.
    pub apply: fn(&mut Settings, &str) -> Option<()>,
}

fn sample_count(text: &str, least: u32) -> Option<u32> {
    text.parse().ok().filter(|count: &u32| count.is_power_of_two() && (least..=64).contains(count))
}

/// A version such as `4.1`, between two others.
fn version(text: &str, range: std::ops::RangeInclusive<(u8, u8)>) -> Option<(u8, u8)> {
    let (major, minor) = text.split_once('.')?;
    Some((major.parse().ok()?, minor.parse().ok()?)).filter(|version| range.contains(version))
}

fn choice<T: Copy>(text: &str, choices: &[(&str, T)]) -> Option<T> {
    choices.iter().find(|(name, _)| *name == text).map(|(_, value)| *value)
}

/// Every setting.
pub const SETTINGS: &[Setting] = &[
    Setting {
        variable: "SMALTI_THREADS",
        flag: "--threads",
        help: "worker count (default: the CPUs that affinity and cgroup quota allow)",
        expected: "a number from 1 to 256",
        apply: |settings, text| text.parse().ok().filter(|n| (1..=256).contains(n)).map(|n| settings.threads = Some(n)),
    },
    Setting {
        variable: "SMALTI_BACKEND",
        flag: "--backend",
        help: "how shaders run (default: the best that the CPU has)",
        expected: "avx512, avx2 or portable",
        apply: |settings, text| {
            let backends = [("avx512", Backend::Avx512), ("avx2", Backend::Avx2), ("portable", Backend::Portable)];
            choice(text, &backends).map(|backend| settings.backend = Some(backend))
        },
    },
    Setting {
        variable: "SMALTI_MAX_SAMPLES",
        flag: "--max-samples",
        help: "GL_MAX_SAMPLES (default: 16)",
        expected: "4, 8, 16, 32 or 64",
        apply: |settings, text| sample_count(text, 4).map(|count| settings.max_samples = count),
    },
    Setting {
        variable: "SMALTI_SAMPLES",
        flag: "--samples",
        help: "multisamples the default framebuffer, whatever the program asks for",
        expected: "1, 2, 4, 8, 16, 32 or 64",
        apply: |settings, text| sample_count(text, 1).map(|count| settings.samples = Some(count)),
    },
    Setting {
        variable: "SMALTI_OFFSCREEN_SAMPLES",
        flag: "--offscreen-samples",
        help: "multisamples framebuffer objects that are made of single-sampled renderbuffers; it spoils picking by colour",
        expected: "1, 2, 4, 8, 16, 32 or 64",
        apply: |settings, text| sample_count(text, 1).map(|count| settings.offscreen_samples = count),
    },
    Setting {
        variable: "SMALTI_GL_VERSION",
        flag: "--gl-version",
        help: "the OpenGL version that contexts report, for programs that choose their code by it",
        expected: "3.3, or 4.0 to 4.6",
        apply: |settings, text| {
            let exists = |&version: &(u8, u8)| version == (3, 3) || version.0 == 4;
            version(text, (3, 3)..=(4, 6)).filter(exists).map(|version| settings.gl_version = Some(version))
        },
    },
    Setting {
        variable: "SMALTI_ES_VERSION",
        flag: "--es-version",
        help: "the same for OpenGL ES",
        expected: "3.0, 3.1 or 3.2",
        apply: |settings, text| version(text, (3, 0)..=(3, 2)).map(|version| settings.es_version = Some(version)),
    },
    Setting {
        variable: "SMALTI_LOOP_BUDGET",
        flag: "--loop-budget",
        help: "the rounds after which a shader's loops are cut off (default: 4194304)",
        expected: "a number from 1 to 2147483647",
        apply: |settings, text| text.parse().ok().filter(|&n: &i32| n > 0).map(|n| settings.loop_budget = n as u32),
    },
    Setting {
        variable: "SMALTI_LOG",
        flag: "--log",
        help: "what is written to stderr; `error` names the call and cause of each GL error",
        expected: "error, warn, info or debug",
        apply: |settings, text| {
            use LogLevel::{Debug, Error, Info, Warn};
            let levels = [("error", Error), ("warn", Warn), ("info", Info), ("debug", Debug)];
            choice(text, &levels).map(|level| settings.log = level)
        },
    },
    Setting {
        variable: "SMALTI_DUMP",
        flag: "--dump",
        help: "writes generated code to this folder, and names it for `perf`",
        expected: "a folder that exists",
        apply: |settings, text| {
            Some(PathBuf::from(text)).filter(|path| path.is_dir()).map(|path| settings.dump = Some(path))
        },
    },
    Setting {
        variable: "SMALTI_TRACE",
        flag: "--trace",
        help: "writes a timeline of passes, jobs, compilations and waits, which Perfetto opens",
        expected: "a file in a folder that exists",
        apply: |settings, text| {
            let is_usable = |path: &PathBuf| !path.is_dir() && path.parent().is_some_and(std::path::Path::is_dir);
            std::path::absolute(text).ok().filter(is_usable).map(|path| settings.trace = Some(path))
        },
    },
];

impl Settings {
    /// Reads settings through `lookup`. Bad values are left at their defaults and described in the second result.
    pub fn read(lookup: impl Fn(&str) -> Option<String>) -> (Self, Vec<String>) {
        // llvmpipe's 0 means that the calling thread does all the work, as one thread does here.
        let threads = lookup("LP_NUM_THREADS").and_then(|text| text.parse().ok()).map(|n: usize| n.clamp(1, 256));
        let (mut settings, mut complaints) = (Self { threads, ..Self::default() }, Vec::new());
        for Setting { variable, flag, help, expected, apply } in SETTINGS {
            if let Some(text) = lookup(variable).filter(|text| !text.is_empty())
                && apply(&mut settings, &text).is_none()
            {
                complaints.push(format!("{variable}={text} is ignored: expected {expected} ({flag}: {help})"));
            }
        }
        (settings, complaints)
    }
}

/// The settings of this process.
pub fn settings() -> &'static Settings {
    static CURRENT: LazyLock<Settings> = LazyLock::new(|| {
        let (settings, complaints) =
            Settings::read(|name| Some(std::env::var_os(name)?.to_string_lossy().into_owned()));
        for complaint in complaints {
            eprintln!("smalti: {complaint}");
        }
        settings
    });
    &CURRENT
}
