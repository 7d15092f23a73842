//! The tree of named strings that `#include` reads (`GL_ARB_shading_language_include`, appendix A).

use std::collections::BTreeMap;
use std::sync::Arc;

/// What a shader can include. All paths in it are as [`locate`] gives them.
#[derive(Clone, Debug, Default)]
pub struct Includes {
    pub strings: Arc<BTreeMap<String, Arc<[u8]>>>,
    /// Where relative paths start, in order.
    pub search: Vec<String>,
}

/// The place that `path` leads to from the place `start`, if it is valid. The root is the empty string.
pub fn locate(start: &str, path: &str) -> Option<String> {
    let is_allowed = |byte: u8| byte == b' ' || byte.is_ascii_graphic() && !b"\"<>\\'`@$".contains(&byte);
    if !path.bytes().all(is_allowed) {
        return None;
    }
    let (start, path) = path.strip_prefix('/').map_or((start, path), |rest| ("", rest));
    let mut place = start.to_owned();
    for step in path.split('/') {
        match step {
            "" => return None,
            "." => {}
            ".." => place.truncate(place.rfind('/').unwrap_or(0)),
            child => place.extend(["/", child]),
        }
    }
    Some(place)
}

impl Includes {
    /// The place and the string of `path`, looked for from `first` and then from each search point.
    pub(crate) fn find(&self, first: Option<&str>, path: &str) -> Option<(&str, &Arc<[u8]>)> {
        let root = path.starts_with('/').then_some("");
        let starts = root.or(first).into_iter().chain(self.search.iter().map(String::as_str));
        let mut found = starts.filter_map(|start| self.strings.get_key_value(&locate(start, path)?));
        found.next().map(|(place, text)| (place.as_str(), text))
    }
}
