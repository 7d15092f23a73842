//! Messages to stderr, filtered by `SMALTI_LOG`.

use std::io::Write;

/// Logs a formatted line at a [`LogLevel`](crate::settings::LogLevel): `log!(Warn, "no MIT-SHM: {cause}")`.
macro_rules! log {
    ($level:ident, $($format:tt)+) => {
        if $crate::settings::settings().log >= $crate::settings::LogLevel::$level {
            $crate::log::write_line(format_args!($($format)+));
        }
    };
}

/// Writes one line in one system call, so that threads do not interleave.
#[cold]
pub fn write_line(message: std::fmt::Arguments) {
    // A closed stderr is no reason to fail a GL call.
    let _ = std::io::stderr().write_all(format!("smalti: {message}\n").as_bytes());
}
