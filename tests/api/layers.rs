//! Each layer of the rasterizer uses only those below it.

use std::path::{Path, PathBuf};

const LAYERS: [&str; 7] = ["machine", "storage", "state", "codegen", "pipeline", "passes", "queue"];

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

#[test]
fn imports_run_one_way() {
    for (level, layer) in LAYERS.iter().enumerate() {
        for file in files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("crates/raster/src").join(layer)) {
            let text = std::fs::read_to_string(&file).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            for path in code.flat_map(|line| line.split("crate::").skip(1)) {
                let is_below = LAYERS[..=level].iter().any(|lower| path.starts_with(&format!("{lower}::")));
                assert!(is_below, "{} uses crate::{path}", file.display());
            }
        }
    }
}
