//! Decodes and preprocesses the input as the text of one shader.

#![no_main]

use std::sync::LazyLock;

use smalti_glsl::{Environment, Stage};

static ENVIRONMENT: LazyLock<Environment> = LazyLock::new(Environment::complete);

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    if let Err(error) = smalti_glsl::preprocess(Stage::Fragment, source, &ENVIRONMENT) {
        assert!(error.position.is_some() && !error.message.is_empty());
    }
});
