//! The driver's functions as the Khronos registry describes them, and how to call one.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use roxmltree::{Document, Node};

/// The type of an argument, or of what it points to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Token,
    Bits,
    Boolean,
    /// A `GLsizei` or `GLsizeiptr`, with its bytes.
    Size(usize),
    Integer(usize),
    Float(usize),
    Fixed,
    Character,
    Void,
    /// A sync object or an image.
    Handle,
    Callback,
}

impl Type {
    fn named(name: &str) -> Self {
        match name.trim_end_matches("ARB").trim_end_matches("EXT") {
            "GLenum" => Self::Token,
            "GLbitfield" => Self::Bits,
            "GLboolean" => Self::Boolean,
            "GLsizei" => Self::Size(4),
            "GLsizeiptr" => Self::Size(8),
            "GLbyte" | "GLubyte" => Self::Integer(1),
            "GLshort" | "GLushort" => Self::Integer(2),
            "GLint64" | "GLuint64" | "GLintptr" => Self::Integer(8),
            "GLfloat" | "GLclampf" => Self::Float(4),
            "GLdouble" | "GLclampd" => Self::Float(8),
            "GLfixed" | "GLclampx" => Self::Fixed,
            "GLchar" => Self::Character,
            "" => Self::Void,
            "GLsync" | "GLeglImageOES" => Self::Handle,
            name if name.starts_with("GLDEBUGPROC") => Self::Callback,
            _ => Self::Integer(4),
        }
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Size(bytes) | Self::Integer(bytes) | Self::Float(bytes) => bytes,
            Self::Token | Self::Bits | Self::Fixed => 4,
            Self::Boolean | Self::Character | Self::Void => 1,
            Self::Handle | Self::Callback => 8,
        }
    }
}

pub struct Parameter {
    pub name: String,
    pub ty: Type,
    /// How many pointers lead to `ty`.
    pub depth: usize,
    pub is_const: bool,
    /// The number of elements, as a product of numbers and other arguments, where the registry knows it.
    pub length: Option<String>,
    /// Sets of constants that may suit it.
    pub tokens: Vec<Vec<u32>>,
}

pub struct Function {
    /// Without `gl`.
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub is_in_es1: bool,
    address: usize,
    /// What [`Self::is`] has found, by the address of the patterns. Instrumented matching is slower than most GL calls.
    answers: Mutex<Vec<(usize, bool)>>,
    pub was_called: AtomicBool,
    /// Whether a call of it has ended without an error.
    pub has_succeeded: AtomicBool,
}

impl Function {
    pub fn position(&self, name: &str) -> Option<usize> {
        self.parameters.iter().position(|parameter| parameter.name == name)
    }

    /// Whether its name matches one of the patterns.
    pub fn is(&self, patterns: &'static str) -> bool {
        let (mut answers, key) = (self.answers.lock().unwrap(), patterns.as_ptr().addr());
        answers.iter().find(|known| known.0 == key).map(|known| known.1).unwrap_or_else(|| {
            let answer = matches_any(patterns, &self.name);
            answers.push((key, answer));
            answer
        })
    }

    /// The C conventions of x86-64 and AArch64 place integers and floats apart, and ignore surplus arguments. So one
    /// signature serves for every function.
    ///
    /// # Safety
    /// The words must be valid arguments of the function.
    pub unsafe fn call(&self, words: &[i64]) -> usize {
        #[rustfmt::skip]
        type Any = unsafe extern "C" fn(
            f64, f64, f64, f64, f64, f64, f64, f64,
            i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64, i64,
        ) -> usize;
        const INTEGER_REGISTERS: usize = if cfg!(target_arch = "x86_64") { 6 } else { 8 };
        let (mut f, mut i) = ([0.0; 8], [0; 20]);
        // What finds no register of its kind goes on the stack, in order.
        let (mut floats, mut integers, mut stack) = (0..f.len(), 0..INTEGER_REGISTERS, INTEGER_REGISTERS..i.len());
        for (parameter, &word) in self.parameters.iter().zip(words) {
            let is_float = matches!((parameter.ty, parameter.depth), (Type::Float(_), 0));
            match if is_float { floats.next() } else { integers.next() } {
                Some(register) if is_float => f[register] = f64::from_bits(word as u64),
                place => i[place.or_else(|| stack.next()).expect("no function has more arguments")] = word,
            }
        }
        // SAFETY: passed on from the caller.
        unsafe {
            let function = std::mem::transmute::<usize, Any>(self.address);
            #[rustfmt::skip]
            return function(
                f[0], f[1], f[2], f[3], f[4], f[5], f[6], f[7],
                i[0], i[1], i[2], i[3], i[4], i[5], i[6], i[7], i[8], i[9], i[10], i[11], i[12], i[13], i[14],
                i[15], i[16], i[17], i[18], i[19],
            );
        }
    }
}

fn matches(pattern: &[u8], text: &[u8]) -> bool {
    match (pattern, text) {
        ([b'*'], _) | ([], []) => true,
        ([b'*', rest @ ..], _) => matches(rest, text) || matches!(text, [_, later @ ..] if matches(pattern, later)),
        ([wanted, rest @ ..], [found, later @ ..]) => wanted == found && matches(rest, later),
        _ => false,
    }
}

fn matches_any(patterns: &str, text: &str) -> bool {
    patterns.split(',').any(|pattern| matches(pattern.as_bytes(), text.as_bytes()))
}

/// What `glColor3ub` and `glColor4fvEXT` have in common.
fn stem(name: &str) -> &str {
    let plain = name.trim_end_matches(|letter: char| letter.is_ascii_uppercase() && letter != 'D');
    let count = plain.find(|letter: char| letter.is_ascii_digit()).filter(|_| !plain.contains('D'));
    count.map_or(plain.trim_end_matches(['v', 'f', 'i', 'u', 'I']), |at| &plain[..at])
}

fn children<'a>(node: Node<'a, 'a>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| child.has_tag_name(tag))
}

fn text_of<'a>(node: Node<'a, 'a>, tag: &'a str) -> &'a str {
    children(node, tag).next().and_then(|child| child.text()).unwrap_or_default()
}

/// The constants of the versions and of the reported extensions, without `GL_`.
fn constants<'a>(root: Node<'a, 'a>) -> BTreeMap<&'a str, u32> {
    let reported = include_str!("../../../gl-registry/extensions.txt").split_whitespace().collect::<BTreeSet<_>>();
    let is_reported = |node: &Node| node.attribute("name").is_some_and(|name| reported.contains(name));
    let extensions = children(root, "extensions").flat_map(|list| list.children()).filter(is_reported);
    let required = children(root, "feature").chain(extensions).flat_map(|node| node.descendants());
    let required: BTreeSet<_> = required.filter_map(|node| node.attribute("name")).collect();
    let constant = |node: Node<'a, 'a>| {
        let (name, value) = (node.attribute("name").filter(|name| required.contains(name))?, node.attribute("value")?);
        Some((&name[3..], u32::from_str_radix(value.trim_start_matches("0x"), 16).ok()?))
    };
    children(root, "enums").flat_map(|list| list.children()).filter_map(constant).collect()
}

pub struct Registry {
    /// Every function that the driver exports, with those that differ only in a suffix together.
    pub families: Vec<Vec<Function>>,
    pub tokens: Vec<u32>,
}

impl Registry {
    pub fn load() -> Self {
        let document = Document::parse(std::str::from_utf8(khronos_api::GL_XML).unwrap()).unwrap();
        let root = document.root_element();
        let constants = constants(root);
        let members = |group: Node| {
            group.children().filter_map(|node| constants.get(&node.attribute("name")?[3..]).copied()).collect()
        };
        let groups = children(root, "groups").flat_map(|list| list.children());
        let groups: BTreeMap<_, Vec<_>> =
            groups.filter_map(|group| Some((group.attribute("name")?, members(group)))).collect();
        let matching = |pattern: &'static str| {
            constants
                .iter()
                .filter(move |(name, _)| matches(pattern.as_bytes(), name.as_bytes()))
                .map(|(_, &value)| value)
        };
        let rows = include_str!("tokens.txt").lines().filter_map(|row| {
            let [functions, arguments, patterns] = row.split(" | ").collect::<Vec<_>>().try_into().ok()?;
            Some((functions, arguments, patterns.split(' ').flat_map(matching).collect::<Vec<_>>()))
        });
        let rows: Vec<_> = rows.collect();
        let es1 = children(root, "feature").filter(|feature| feature.attribute("api") == Some("gles1"));
        let es1: BTreeSet<_> =
            es1.flat_map(|es1| es1.descendants()).filter_map(|node| node.attribute("name")).collect();
        let mut families = BTreeMap::<_, Vec<_>>::new();
        for command in children(root, "commands").flat_map(|list| children(list, "command")) {
            let full_name = text_of(children(command, "proto").next().unwrap(), "name");
            let (name, address) = (&full_name[2..], crate::driver::address_of(full_name) as usize);
            if address == 0 {
                continue;
            }
            let parameter = |node: Node| {
                let (own, text) =
                    (text_of(node, "name"), node.children().filter(Node::is_text).filter_map(|part| part.text()));
                let text: String = text.collect();
                let row = rows.iter().find(|row| matches_any(row.1, own) && matches_any(row.0, name)).map(|row| &row.2);
                let group = node.attribute("group").and_then(|group| groups.get(group));
                Parameter {
                    name: own.into(),
                    ty: Type::named(text_of(node, "ptype")),
                    depth: text.matches('*').count(),
                    is_const: text.contains("const"),
                    length: node.attribute("len").filter(|length| !length.starts_with("COMPSIZE")).map(String::from),
                    tokens: [row, row, row, group]
                        .into_iter()
                        .flatten()
                        .filter(|set| !set.is_empty())
                        .cloned()
                        .collect(),
                }
            };
            let (parameters, (answers, was_called, has_succeeded)) =
                (children(command, "param").map(parameter).collect(), Default::default());
            families.entry(stem(name)).or_default().push(Function {
                name: name.into(),
                parameters,
                is_in_es1: es1.contains(full_name),
                address,
                answers,
                was_called,
                has_succeeded,
            });
        }
        Self { families: families.into_values().collect(), tokens: constants.into_values().collect() }
    }

    pub fn functions(&self) -> impl Iterator<Item = &Function> {
        self.families.iter().flatten()
    }
}
