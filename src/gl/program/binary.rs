//! Program binaries (OpenGL 4.6 §7.5).
//!
//! A binary holds what the program was linked from, so any release can load it on any CPU. Loading compiles it again.
//!
//! | Part | Contents |
//! |---|---|
//! | Header | [`MAGIC`], the format's version, and the CRC-32 of the rest |
//! | Shaders | A list of: the shader type, the source |
//! | Attribute bindings | A list of: the name, the location |
//! | Fragment output bindings | A list of: the name, the location, the index |
//! | Feedback | A list of names; then 1 for separate buffers, else 0 |
//! | Separable | 1 or 0 |
//! | SPIR-V, from version 2 | A list of: the shader type, the module, the entry point, a list of constants with their values |
//! | Included strings, from version 4 | For each shader, a list of: the place, the string; then a list of search points |
//!
//! Version 3 has the layout of version 2. It marks a change in what sources mean: in an older binary, the `gl_Max`
//! constants keep their lower values, and a storage block with no layout keeps that of `std140`. In a binary before
//! version 4, the extensions of GLSL that came with that version do not exist. A program that was loaded from an older
//! binary is saved in that version again, or in version 2.
//!
//! Numbers have 32 bits, little-endian. A list or a string starts with its length.

use smalti_glsl::{Includes, LinkOptions, Stage};
use smalti_spirv::{Module, Specialization};

use super::PARSED_PER_BYTE;
use super::executable::Executable;
use crate::gl::allocation::ensure_room;
use crate::prelude::*;

/// The one entry of `GL_PROGRAM_BINARY_FORMATS`.
const FORMAT: GLenum = u32::from_be_bytes(*b"Smlt");
const MAGIC: &[u8] = b"Smalti program\n\0";
pub const VERSION: u32 = 4;

#[derive(Default)]
struct Writer(Vec<u8>);

impl Writer {
    fn number(&mut self, number: u32) -> &mut Self {
        self.0.extend(number.to_le_bytes());
        self
    }

    fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.number(bytes.len() as u32).0.extend(bytes);
        self
    }

    fn list<T>(&mut self, items: impl ExactSizeIterator<Item = T>, write: fn(&mut Self, T) -> &mut Self) -> &mut Self {
        let start = self.number(items.len() as u32);
        items.fold(start, write)
    }
}

struct Reader<'b>(&'b [u8]);

impl<'b> Reader<'b> {
    fn number(&mut self) -> Option<u32> {
        Some(u32::from_le_bytes(self.0.split_off(..4)?.try_into().ok()?))
    }

    fn bytes(&mut self) -> Option<&'b [u8]> {
        let length = self.number()? as usize;
        self.0.split_off(..length)
    }

    fn name(&mut self) -> Option<String> {
        String::from_utf8(self.bytes()?.into()).ok()
    }

    fn list<T, C: FromIterator<T>>(&mut self, read: fn(&mut Self) -> Option<T>) -> Option<C> {
        (0..self.number()?).map(|_| read(self)).collect()
    }
}

pub(super) fn encode(executable: &Executable) -> GlResult<Vec<u8>> {
    // The body doubles as it grows, and is then copied.
    let included = executable.includes.iter().flat_map(|includes| includes.strings.values());
    let texts = executable.sources.iter().map(|(_, source)| source).chain(included);
    ensure_room(4 * texts.map(|text| text.len()).sum::<usize>())?;
    let (options, mut body, mut header) = (&executable.options, Writer::default(), Writer(MAGIC.into()));
    body.list(executable.sources.iter(), |out, (stage, source)| out.number(stage.to_gl()).bytes(source))
        .list(options.attribute_locations.iter(), |out, (name, &location)| out.bytes(name.as_bytes()).number(location))
        .list(options.fragment_locations.iter(), |out, (name, at)| out.bytes(name.as_bytes()).number(at.0).number(at.1))
        .list(options.feedback_varyings.iter(), |out, name| out.bytes(name.as_bytes()))
        .number(options.separate_feedback.into())
        .number(options.separable.into())
        .list(executable.modules.iter(), |out, shader| {
            let Specialization { entry_point, constants } = &shader.specialization;
            (out.number(shader.stage.to_gl()).bytes(&shader.module.to_bytes()).bytes(entry_point.as_bytes()))
                .list(constants.iter(), |out, &(number, value)| out.number(number).number(value))
        });
    for Includes { strings, search } in executable.includes.iter().filter(|_| executable.format >= 4) {
        body.list(strings.iter(), |out, (place, text)| out.bytes(place.as_bytes()).bytes(text))
            .list(search.iter(), |out, place| out.bytes(place.as_bytes()));
    }
    header.number(executable.format.max(2)).number(crc32fast::hash(&body.0));
    Ok([header.0, body.0].concat())
}

struct Contents<'b> {
    format: u32,
    sources: Vec<(Stage, &'b [u8])>,
    includes: Vec<Includes>,
    modules: Vec<(Stage, Module, Specialization)>,
    options: LinkOptions,
}

fn decode(binary: &[u8]) -> Result<Contents<'_>, String> {
    let mut reader = Reader(binary.strip_prefix(MAGIC).ok_or("the data is not a program binary of Smalti")?);
    match (reader.number(), reader.number()) {
        (Some(version), _) if version > VERSION => {
            Err(format!("the binary has format {version}, which needs a newer Smalti"))
        }
        (Some(version @ 1..), Some(checksum)) if checksum == crc32fast::hash(reader.0) => {
            read_contents(&mut reader, version).ok_or("the binary is malformed".into())
        }
        _ => Err("the binary is damaged: its checksum does not match".into()),
    }
}

fn read_contents<'b>(reader: &mut Reader<'b>, version: u32) -> Option<Contents<'b>> {
    let sources: Vec<_> = reader.list(|from| Some((Stage::from_gl(from.number()?)?, from.bytes()?)))?;
    let options = LinkOptions {
        unoptimized: false,
        pads_storage_blocks: version < 3,
        attribute_locations: reader.list(|from| Some((from.name()?, from.number()?)))?,
        fragment_locations: reader
            .list(|from| Some((from.name()?, (from.number()?, from.number().filter(|&index| index < 2)?))))?,
        feedback_varyings: reader.list(Reader::name)?,
        separate_feedback: reader.number()? != 0,
        separable: reader.number()? != 0,
    };
    let module = |from: &mut Reader<'b>| {
        let (stage, module, entry_point) =
            (Stage::from_gl(from.number()?)?, Module::parse(from.bytes()?).ok()?, from.name()?);
        let constants = from.list(|from| from.number().zip(from.number()))?;
        Some((stage, module, Specialization { entry_point, constants }))
    };
    let modules = if version < 2 { Vec::new() } else { reader.list(module)? };
    let mut read_includes = || {
        let strings = std::sync::Arc::new(reader.list(|from| Some((from.name()?, from.bytes()?.into())))?);
        Some(Includes { strings, search: reader.list(Reader::name)? })
    };
    let includes = sources.iter().map(|_| if version < 4 { Some(Includes::default()) } else { read_includes() });
    Some(Contents { format: version, includes: includes.collect::<Option<_>>()?, sources, modules, options })
}

impl Context {
    pub const PROGRAM_BINARY_ROWS: &[Row] = &[
        Row::get(gl::NUM_PROGRAM_BINARY_FORMATS, |_| 1.into()),
        Row::get(gl::PROGRAM_BINARY_FORMATS, |_| FORMAT.into()),
    ];

    pub unsafe fn get_program_binary(
        &mut self,
        program: GLuint,
        room: GLsizei,
        length: *mut GLsizei,
        format: *mut GLenum,
        out: *mut u8,
    ) -> GlResult {
        // SAFETY: the program gives room for a length.
        unsafe { memory::write(length, 0) };
        let (room, binary) = (non_negative!(room), encode(&*self.linked(program)?)?);
        if binary.len() > room {
            return Err(invalid_operation!("bufSize {room} is less than GL_PROGRAM_BINARY_LENGTH, {}", binary.len()));
        }
        // SAFETY: the program gives room for a length, a format and `room` bytes.
        unsafe {
            memory::write(length, binary.len() as GLsizei);
            memory::write(format, FORMAT);
            memory::write_all(out, binary);
        }
        Ok(())
    }

    pub unsafe fn program_binary(
        &mut self,
        program: GLuint,
        format: GLenum,
        binary: *const u8,
        length: GLsizei,
    ) -> GlResult {
        self.require_relinkable(program)?;
        // SAFETY: the program gives `length` bytes.
        let binary = unsafe { memory::slice(binary, length) }?;
        if format != FORMAT {
            self.finish_link(program, Err(format!("error: {format:#x} is not among GL_PROGRAM_BINARY_FORMATS")))?;
            return Err(bad_enum!(format));
        }
        ensure_room(PARSED_PER_BYTE * binary.len())?;
        let outcome = decode(binary).map_err(|fault| format!("error: {fault}")).and_then(
            |Contents { format, sources, includes, modules, options }| {
                let sources = sources.into_iter().zip(&includes);
                let shaders =
                    sources.map(|((stage, source), includes)| self.compile_as(format, stage, source.into(), includes));
                let shaders = shaders.chain(
                    modules
                        .into_iter()
                        .map(|(stage, module, chosen)| super::spirv::compile(stage, module.into(), chosen)),
                );
                let linked = shaders.collect::<Result<_, _>>().and_then(|shaders| Executable::link(shaders, options));
                linked.map_err(|error| error.to_string())
            },
        );
        if let Ok(executable) = &outcome {
            let object = self.program_object(program)?;
            let options = &mut object.write().options;
            options.separable = executable.is_separable();
            options.separate_feedback = executable.options.separate_feedback;
        }
        self.finish_link(program, outcome)
    }
}
