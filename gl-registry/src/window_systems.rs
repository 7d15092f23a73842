//! Writes a stand-in for each function of GLX and EGL that the driver's sources lack.

use std::collections::BTreeMap;

use crate::aliases::OF_WINDOW_SYSTEMS;
use crate::registry::other_names;
use crate::scan::Sources;

/// Every function of GLX and EGL, and whether its result is a plain integer, for which 0 would mean success.
pub fn window_system_functions() -> BTreeMap<&'static str, bool> {
    let registered = include_str!(concat!(env!("OUT_DIR"), "/window_system_commands.tsv")).lines();
    let registered = registered
        .filter_map(|row| row.split_once('\t'))
        .map(|(name, result)| (name, matches!(result, "int" | "EGLint")));
    let others = other_names().filter(|name| name.starts_with("glX") || name.starts_with("egl"));
    others.map(|name| (name, false)).chain(registered).collect()
}

/// The contents of `stand_ins.rs`.
pub(crate) fn emit(sources: &Sources) -> String {
    let (mut exports, mut rows) = (String::new(), String::new());
    let absent =
        window_system_functions().into_iter().filter(|(name, _)| !sources.window_system_functions.contains(*name));
    let mut count = 0;
    for (name, returns_code) in absent {
        let alias = OF_WINDOW_SYSTEMS.iter().find(|(from, _)| *from == name).map(|(_, to)| to);
        // libEGL exports no function of an extension.
        let (direct, dispatched) = if name.starts_with("egl") {
            (format!("stand_in::<{count}, false>"), format!("stand_in::<{count}, true>"))
        } else {
            exports += &format!(
                "#[unsafe(no_mangle)] unsafe extern \"C\" fn {name}(a: usize, b: usize, c: usize, d: usize) -> isize \
                 {{ unsafe {{ answer({count}, false, [a, b, c, d]) }} }}\n"
            );
            (name.to_owned(), name.to_owned())
        };
        let failure = -isize::from(returns_code);
        rows += &format!(
            "StandIn {{ name: {name:?}, alias: {alias:?}, failure: {failure}, direct: {direct}, dispatched: {dispatched} }},\n"
        );
        count += 1;
    }
    format!("{exports}static STAND_INS: [StandIn; {count}] = [{rows}];\n")
}
