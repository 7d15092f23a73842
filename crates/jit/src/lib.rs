//! Runs lane code, as machine code or in a portable interpreter.
