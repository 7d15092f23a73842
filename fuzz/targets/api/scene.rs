//! The objects that a run starts with, so that its first calls already have something to work on.

use std::ffi::{CStr, CString};
use std::ptr::null;

use harness::gl::{self, *};

use crate::driver::{Profile, take_error};
use crate::random::Random;
use crate::values::Names;

/// Names in the programs, and near misses.
pub const WORDS: &[&CStr] = &[
    c"v",
    c"position",
    c"result",
    c"table[2]",
    c"table[4294967296]",
    c"Block",
    c"Storage",
    c"gl_Position",
    c"chosen",
    c"first",
    c"gl_NextBuffer",
    c"gl_SkipComponents2",
    c"main",
    c"",
    c"[",
    c"\xff",
];

pub const ASSEMBLY: &[&CStr] = &[
    c"!!ARBvp1.0 ADDRESS a; PARAM t[] = { program.env[0..3], program.local[1] }; ARL a.x, vertex.color.x;
      ADD result.position, vertex.position, t[a.x]; MOV result.color, state.light[0].diffuse; END",
    c"!!ARBfp1.0 KIL fragment.texcoord; TXP result.color, fragment.color, texture[0], 2D; END",
];

const STAGES: [(&str, u32); 6] = [
    ("vertex", VERTEX_SHADER),
    ("control", TESS_CONTROL_SHADER),
    ("evaluation", TESS_EVALUATION_SHADER),
    ("geometry", GEOMETRY_SHADER),
    ("fragment", FRAGMENT_SHADER),
    ("compute", COMPUTE_SHADER),
];

/// Textures 1 to 14. Each is bound to the unit of its name, and the first of each target to unit 0 too.
const TEXTURES: [(u32, u32, [i32; 3]); 14] = [
    (TEXTURE_2D, RGBA8, [16, 16, 1]),
    (TEXTURE_3D, RGBA16F, [8, 8, 4]),
    (TEXTURE_CUBE_MAP, RGBA8, [8, 8, 1]),
    (TEXTURE_2D_ARRAY, RGBA8, [16, 16, 6]),
    (TEXTURE_CUBE_MAP_ARRAY, R32F, [4, 4, 6]),
    (TEXTURE_2D_MULTISAMPLE, RGBA8, [16, 16, 1]),
    (TEXTURE_2D_MULTISAMPLE_ARRAY, DEPTH24_STENCIL8, [16, 16, 2]),
    (TEXTURE_BUFFER, RGBA8, [0; 3]),
    (TEXTURE_2D, DEPTH24_STENCIL8, [16, 16, 1]),
    (TEXTURE_2D, R32UI, [70, 17, 1]),
    (TEXTURE_2D, COMPRESSED_RGBA_S3TC_DXT5_EXT, [16, 10, 1]),
    (TEXTURE_2D_ARRAY, DEPTH32F_STENCIL8, [16, 16, 3]),
    (TEXTURE_1D_ARRAY, RG8, [16, 4, 1]),
    (TEXTURE_RECTANGLE, RGB10_A2, [9, 7, 1]),
];

pub struct Scene {
    pub names: Names,
    /// By program, each shader's type and source.
    sources: Vec<Vec<(u32, CString)>>,
    /// The primitive type that the last program takes.
    pub mode: u32,
}

impl Scene {
    pub fn new(profile: Profile, random: &mut Random) -> Self {
        let header = match profile {
            Profile::Es => "#version 320 es\nprecision highp float;",
            _ => "#version 460\n#extension GL_ARB_shader_viewport_layer_array : enable",
        };
        let shader = |text: &str| {
            let (stage, source) = text.split_once('\n').unwrap();
            let (_, kind) = STAGES.into_iter().find(|known| known.0 == stage).unwrap();
            (kind, CString::new(format!("{header}\n{source}")).unwrap())
        };
        let programs = include_str!("programs.txt").split("\n== ").skip(1);
        let sources = programs.map(|program| program.split("\n-- ").skip(1).map(shader).collect()).collect();
        let mut scene = Self { names: Names::default(), sources, mode: TRIANGLES };
        // SAFETY: each pointer has the memory that its call says.
        unsafe {
            make_buffers(profile, random);
            make_textures(random);
            make_framebuffers(random);
            let mut names = [0; 8];
            for generate in [GenQueries, GenSamplers, GenTransformFeedbacks, GenProgramPipelines] {
                generate(3, names.as_mut_ptr());
            }
            GenTextures(8, names.as_mut_ptr());
        }
        take_error();
        if profile != Profile::Compatibility || random.one_in(3) {
            scene.use_new_program(random);
        }
        scene
    }

    pub fn source(&self, random: &mut Random) -> &CStr {
        let program = &self.sources[random.below(self.sources.len()) as usize];
        &program[random.below(program.len()) as usize].1
    }

    pub fn use_new_program(&mut self, random: &mut Random) {
        let shaders = &self.sources[random.below(self.sources.len()) as usize];
        self.mode = if shaders.iter().any(|shader| shader.0 == TESS_CONTROL_SHADER) { PATCHES } else { TRIANGLES };
        // SAFETY: the strings are C strings.
        unsafe {
            let program = CreateProgram();
            for (kind, source) in shaders {
                let shader = CreateShader(*kind);
                ShaderSource(shader, 1, &source.as_ptr(), null());
                CompileShader(shader);
                AttachShader(program, shader);
                self.names.shaders.push(shader);
            }
            TransformFeedbackVaryings(program, (shaders.len() > 1).into(), &c"v".as_ptr(), INTERLEAVED_ATTRIBS);
            ProgramParameteri(program, PROGRAM_SEPARABLE, (shaders.len() < 3 && random.one_in(3)).into());
            BindAttribLocation(program, 0, c"position".as_ptr());
            LinkProgram(program);
            UseProgram(program);
            self.names.programs.push(program);
        }
    }
}

/// Buffers 1 to 8, at every kind of binding point but those that turn pointers into offsets, and vertex arrays 1 and 2.
unsafe fn make_buffers(profile: Profile, random: &mut Random) {
    let (mut names, mut bytes) = ([0; 8], [0; 512]);
    // SAFETY: the sizes are those of the arrays.
    unsafe {
        GenVertexArrays(2, names.as_mut_ptr());
        BindVertexArray(1);
        GenBuffers(8, names.as_mut_ptr());
        for name in names.into_iter().rev() {
            match name {
                1 => bytes.as_chunks_mut().0.fill_with(|| (random.float() as f32).to_ne_bytes()),
                2 => bytes.as_chunks_mut().0.fill_with(|| (random.below(34) as u32).to_ne_bytes()),
                _ => random.fill(&mut bytes),
            }
            BindBuffer(ARRAY_BUFFER, name);
            BufferData(ARRAY_BUFFER, bytes.len() as isize, bytes.as_ptr().cast(), DYNAMIC_DRAW);
        }
        for index in 0..3 {
            VertexAttribPointer(index, 2 + index as i32, FLOAT, FALSE, 0, null());
            EnableVertexAttribArray(index);
        }
        if profile == Profile::Es1 {
            VertexPointer(2, FLOAT, 0, null());
            TexCoordPointer(3, FLOAT, 0, null());
            [VERTEX_ARRAY, TEXTURE_COORD_ARRAY].into_iter().for_each(|array| EnableClientState(array));
        }
        BindBuffer(ELEMENT_ARRAY_BUFFER, 2);
        let indexed = [UNIFORM_BUFFER, SHADER_STORAGE_BUFFER, ATOMIC_COUNTER_BUFFER, TRANSFORM_FEEDBACK_BUFFER];
        indexed.into_iter().zip(3..).for_each(|(target, name)| BindBufferBase(target, 0, name));
        [COPY_READ_BUFFER, COPY_WRITE_BUFFER, PARAMETER_BUFFER].into_iter().for_each(|target| BindBuffer(target, 7));
        if random.one_in(3) {
            BindVertexArray(0);
            BindBuffer(ARRAY_BUFFER, 0);
        }
    }
}

unsafe fn make_textures(random: &mut Random) {
    // SAFETY: there is room for the names, and no pixels are given.
    unsafe {
        GenTextures(14, [0; 14].as_mut_ptr());
        for (index, &(target, format, [width, height, depth])) in TEXTURES.iter().enumerate().rev() {
            for unit in [index as u32 + 1, 0] {
                ActiveTexture(TEXTURE0 + unit);
                BindTexture(target, index as u32 + 1);
            }
            match target {
                TEXTURE_BUFFER => TexBuffer(target, format, 8),
                TEXTURE_2D_MULTISAMPLE => TexStorage2DMultisample(target, 4, format, width, height, TRUE),
                TEXTURE_2D_MULTISAMPLE_ARRAY => TexStorage3DMultisample(target, 4, format, width, height, depth, TRUE),
                TEXTURE_RECTANGLE => TexStorage2D(target, 1, format, width, height),
                // Storage that can be defined again.
                TEXTURE_2D if format == RGBA8 && !random.one_in(4) => {
                    TexImage2D(target, 0, format as i32, width, height, 0, RGBA, UNSIGNED_BYTE, null());
                    GenerateMipmap(target);
                }
                TEXTURE_3D | TEXTURE_2D_ARRAY if index < 4 && random.one_in(2) => {
                    TexImage3D(target, 0, RGBA8 as i32, width, height, depth, 0, RGBA, UNSIGNED_BYTE, null());
                    GenerateMipmap(target);
                }
                TEXTURE_CUBE_MAP if random.one_in(2) => (TEXTURE_CUBE_MAP_POSITIVE_X..).take(6).for_each(|face| {
                    TexImage2D(face, 0, format as i32, width, height, 0, RGBA, UNSIGNED_BYTE, null());
                }),
                _ if depth == 1 => TexStorage2D(target, 3, format, width, height),
                _ => TexStorage3D(target, 3, format, width, height, depth),
            }
        }
        BindTexture(TEXTURE_2D, random.pick(&[1, 1, 1, 0, 9, 10, 11, 11]));
        BindImageTexture(0, 10, 0, FALSE, 0, READ_WRITE, R32UI);
        BindImageTexture(1, 4, 0, TRUE, 0, READ_WRITE, RGBA8);
    }
}

/// Framebuffers 1 to 4: plain, multisampled with textures, layered, and multisampled with renderbuffers.
unsafe fn make_framebuffers(random: &mut Random) {
    // SAFETY: there is room for the names.
    unsafe {
        GenFramebuffers(5, [0; 5].as_mut_ptr());
        GenRenderbuffers(3, [0; 3].as_mut_ptr());
        for (name, [color, depth]) in (1..).zip([[1, 9], [6, 0], [4, 12]]) {
            BindFramebuffer(FRAMEBUFFER, name);
            FramebufferTexture(FRAMEBUFFER, COLOR_ATTACHMENT0, color, 0);
            FramebufferTexture(FRAMEBUFFER, DEPTH_STENCIL_ATTACHMENT, depth, 0);
        }
        BindFramebuffer(FRAMEBUFFER, 4);
        let (samples, color) = (random.pick(&[2, 4, 8, 16]), random.pick(&[RGBA8, SRGB8_ALPHA8, RGBA32F, RG16I]));
        for (name, (format, point)) in
            (1..).zip([(color, COLOR_ATTACHMENT0), (DEPTH24_STENCIL8, DEPTH_STENCIL_ATTACHMENT)])
        {
            BindRenderbuffer(RENDERBUFFER, name);
            RenderbufferStorageMultisample(RENDERBUFFER, samples, format, 67, 13);
            FramebufferRenderbuffer(FRAMEBUFFER, point, RENDERBUFFER, name);
        }
        BindFramebuffer(DRAW_FRAMEBUFFER, random.below(5) as u32);
        BindFramebuffer(READ_FRAMEBUFFER, random.small(5) as u32);
    }
}

/// Binds a new buffer of `words` to `target`, and says whether that worked.
pub fn bind_commands(target: u32, words: &[u32]) -> bool {
    let mut name = 0;
    // SAFETY: the size is that of the words.
    unsafe {
        gl::GenBuffers(1, &mut name);
        gl::BindBuffer(target, name);
        gl::BufferData(target, size_of_val(words) as isize, words.as_ptr().cast(), STREAM_DRAW);
    }
    take_error() == Some(NO_ERROR) && name != 0
}
