//! Every limit meets the least value of OpenGL 4.6 (tables 23.53 to 23.76) and OpenGL ES 3.2 (tables 21.40 to 21.53),
//! is no less than llvmpipe's, and can be used up.

use harness::*;

use crate::draws::new_buffer;
use crate::storage::created;

/// Names without `MAX_`, each with the greater of the two specifications' values.
const SHARED: &str = "ELEMENT_INDEX 4294967295, 3D_TEXTURE_SIZE 2048, TEXTURE_SIZE 16384, ARRAY_TEXTURE_LAYERS 2048,
    TEXTURE_LOD_BIAS 2, CUBE_MAP_TEXTURE_SIZE 16384, RENDERBUFFER_SIZE 16384, VIEWPORT_DIMS 16384, DRAW_BUFFERS 8,
    FRAMEBUFFER_WIDTH 16384, FRAMEBUFFER_HEIGHT 16384, FRAMEBUFFER_LAYERS 2048, FRAMEBUFFER_SAMPLES 4,
    COLOR_ATTACHMENTS 8, SAMPLES 4, SAMPLE_MASK_WORDS 1, COLOR_TEXTURE_SAMPLES 1, DEPTH_TEXTURE_SAMPLES 1,
    INTEGER_SAMPLES 1, VERTEX_ATTRIB_RELATIVE_OFFSET 2047, VERTEX_ATTRIB_BINDINGS 16, VERTEX_ATTRIB_STRIDE 2048,
    TEXTURE_BUFFER_SIZE 65536, VERTEX_ATTRIBS 16, VERTEX_UNIFORM_COMPONENTS 1024, VERTEX_UNIFORM_VECTORS 256,
    VERTEX_UNIFORM_BLOCKS 14, VERTEX_OUTPUT_COMPONENTS 64, VERTEX_TEXTURE_IMAGE_UNITS 16, TESS_GEN_LEVEL 64,
    PATCH_VERTICES 32, TESS_CONTROL_UNIFORM_COMPONENTS 1024, TESS_CONTROL_TEXTURE_IMAGE_UNITS 16,
    TESS_CONTROL_OUTPUT_COMPONENTS 128, TESS_PATCH_COMPONENTS 120, TESS_CONTROL_TOTAL_OUTPUT_COMPONENTS 4096,
    TESS_CONTROL_INPUT_COMPONENTS 128, TESS_CONTROL_UNIFORM_BLOCKS 14, TESS_EVALUATION_UNIFORM_COMPONENTS 1024,
    TESS_EVALUATION_TEXTURE_IMAGE_UNITS 16, TESS_EVALUATION_OUTPUT_COMPONENTS 128, TESS_EVALUATION_INPUT_COMPONENTS 128,
    TESS_EVALUATION_UNIFORM_BLOCKS 14, GEOMETRY_UNIFORM_COMPONENTS 1024, GEOMETRY_UNIFORM_BLOCKS 14,
    GEOMETRY_INPUT_COMPONENTS 64, GEOMETRY_OUTPUT_COMPONENTS 128, GEOMETRY_OUTPUT_VERTICES 256,
    GEOMETRY_TOTAL_OUTPUT_COMPONENTS 1024, GEOMETRY_TEXTURE_IMAGE_UNITS 16, GEOMETRY_SHADER_INVOCATIONS 32,
    FRAGMENT_UNIFORM_COMPONENTS 1024, FRAGMENT_UNIFORM_VECTORS 256, FRAGMENT_UNIFORM_BLOCKS 14,
    FRAGMENT_INPUT_COMPONENTS 128, TEXTURE_IMAGE_UNITS 16, PROGRAM_TEXTURE_GATHER_OFFSET 7, PROGRAM_TEXEL_OFFSET 7,
    FRAGMENT_ATOMIC_COUNTER_BUFFERS 1, FRAGMENT_ATOMIC_COUNTERS 8, FRAGMENT_SHADER_STORAGE_BLOCKS 8,
    FRAGMENT_IMAGE_UNIFORMS 8, COMPUTE_WORK_GROUP_INVOCATIONS 1024, COMPUTE_UNIFORM_BLOCKS 14,
    COMPUTE_TEXTURE_IMAGE_UNITS 16, COMPUTE_ATOMIC_COUNTER_BUFFERS 8, COMPUTE_ATOMIC_COUNTERS 8,
    COMPUTE_SHARED_MEMORY_SIZE 32768, COMPUTE_UNIFORM_COMPONENTS 1024, COMPUTE_IMAGE_UNIFORMS 8,
    COMPUTE_SHADER_STORAGE_BLOCKS 8, UNIFORM_BUFFER_BINDINGS 84, UNIFORM_BLOCK_SIZE 16384, COMBINED_UNIFORM_BLOCKS 70,
    VARYING_COMPONENTS 60, VARYING_VECTORS 15, COMBINED_TEXTURE_IMAGE_UNITS 96, UNIFORM_LOCATIONS 1024,
    ATOMIC_COUNTER_BUFFER_BINDINGS 1, ATOMIC_COUNTER_BUFFER_SIZE 32, COMBINED_ATOMIC_COUNTER_BUFFERS 1,
    COMBINED_ATOMIC_COUNTERS 8, SHADER_STORAGE_BUFFER_BINDINGS 8, SHADER_STORAGE_BLOCK_SIZE 134217728,
    COMBINED_SHADER_STORAGE_BLOCKS 8, IMAGE_UNITS 8, COMBINED_SHADER_OUTPUT_RESOURCES 8, COMBINED_IMAGE_UNIFORMS 8,
    DEBUG_MESSAGE_LENGTH 1, DEBUG_LOGGED_MESSAGES 1, DEBUG_GROUP_STACK_DEPTH 64, LABEL_LENGTH 256,
    TRANSFORM_FEEDBACK_INTERLEAVED_COMPONENTS 64, TRANSFORM_FEEDBACK_SEPARATE_ATTRIBS 4,
    TRANSFORM_FEEDBACK_SEPARATE_COMPONENTS 4";

const DESKTOP: &str =
    "CLIP_DISTANCES 8, CULL_DISTANCES 8, COMBINED_CLIP_AND_CULL_DISTANCES 8, TEXTURE_MAX_ANISOTROPY 16,
    VIEWPORTS 16, RECTANGLE_TEXTURE_SIZE 16384, VERTEX_STREAMS 4, SUBROUTINES 256, SUBROUTINE_UNIFORM_LOCATIONS 1024,
    DUAL_SOURCE_DRAW_BUFFERS 1, TRANSFORM_FEEDBACK_BUFFERS 4, IMAGE_SAMPLES 0";

const COMPATIBILITY: &str = "LIGHTS 8, MODELVIEW_STACK_DEPTH 32, PROJECTION_STACK_DEPTH 2, TEXTURE_STACK_DEPTH 2,
    PIXEL_MAP_TABLE 32, NAME_STACK_DEPTH 64, LIST_NESTING 64, EVAL_ORDER 8, ATTRIB_STACK_DEPTH 16,
    CLIENT_ATTRIB_STACK_DEPTH 16, TEXTURE_UNITS 2, TEXTURE_COORDS 8";

/// Where llvmpipe 22.3 has more than the specifications ask for. `*` stands for each stage.
const LLVMPIPE: &str = "*_UNIFORM_COMPONENTS 16384, *_UNIFORM_BLOCKS 15, *_IMAGE_UNIFORMS 32, *_SHADER_STORAGE_BLOCKS 16,
    *_ATOMIC_COUNTERS 4096, *_ATOMIC_COUNTER_BUFFERS 16, COMBINED_*_UNIFORM_COMPONENTS 262144, TEXTURE_IMAGE_UNITS 32,
    VERTEX_TEXTURE_IMAGE_UNITS 32, TESS_CONTROL_TEXTURE_IMAGE_UNITS 32, TESS_EVALUATION_TEXTURE_IMAGE_UNITS 32,
    GEOMETRY_TEXTURE_IMAGE_UNITS 32, COMPUTE_TEXTURE_IMAGE_UNITS 32, COMBINED_TEXTURE_IMAGE_UNITS 192, IMAGE_UNITS 192,
    COMBINED_IMAGE_UNIFORMS 192, COMBINED_SHADER_OUTPUT_RESOURCES 280, COMBINED_UNIFORM_BLOCKS 90,
    UNIFORM_BUFFER_BINDINGS 90, UNIFORM_BLOCK_SIZE 65536, UNIFORM_LOCATIONS 81920, COMBINED_SHADER_STORAGE_BLOCKS 80,
    SHADER_STORAGE_BUFFER_BINDINGS 80, ATOMIC_COUNTER_BUFFER_BINDINGS 16, ATOMIC_COUNTER_BUFFER_SIZE 16384,
    COMBINED_ATOMIC_COUNTERS 4096, COMBINED_ATOMIC_COUNTER_BUFFERS 80, VERTEX_UNIFORM_VECTORS 4096,
    FRAGMENT_UNIFORM_VECTORS 4096, VARYING_COMPONENTS 128, VARYING_VECTORS 32, VERTEX_OUTPUT_COMPONENTS 128,
    GEOMETRY_INPUT_COMPONENTS 128, GEOMETRY_OUTPUT_VERTICES 1024, TESS_PATCH_COMPONENTS 128, PROGRAM_TEXEL_OFFSET 31,
    PROGRAM_TEXTURE_GATHER_OFFSET 31, TRANSFORM_FEEDBACK_SEPARATE_COMPONENTS 64, TEXTURE_BUFFER_SIZE 134217728,
    TEXTURE_LOD_BIAS 16, COLOR_TEXTURE_SAMPLES 4, DEPTH_TEXTURE_SAMPLES 4, INTEGER_SAMPLES 4, ELEMENTS_VERTICES 3000,
    ELEMENTS_INDICES 3000, DEBUG_MESSAGE_LENGTH 4096, DEBUG_LOGGED_MESSAGES 10, SERVER_WAIT_TIMEOUT 9223372034707292159";

const LLVMPIPE_COMPATIBILITY: &str = "PROJECTION_STACK_DEPTH 32, TEXTURE_STACK_DEPTH 10, PIXEL_MAP_TABLE 256,
    EVAL_ORDER 30, TEXTURE_UNITS 8, PROGRAM_MATRICES_ARB 8, PROGRAM_MATRIX_STACK_DEPTH_ARB 4, IMAGE_SAMPLES 4";

const STAGES: [&str; 6] = ["VERTEX", "TESS_CONTROL", "TESS_EVALUATION", "GEOMETRY", "FRAGMENT", "COMPUTE"];

/// `count` copies of `text`, each with its number for every `$`.
fn numbered(count: usize, text: &str) -> String {
    (0..count).map(|number| text.replace('$', &number.to_string())).collect()
}

/// A texture of one texel, which has `value`.
fn texel(value: f32) -> u32 {
    let mut texture = 0;
    // SAFETY: there is room for one name, and one texel is given.
    unsafe {
        gl::CreateTextures(gl::TEXTURE_2D, 1, &mut texture);
        gl::TextureStorage2D(texture, 1, gl::R32F, 1, 1);
        gl::TextureSubImage2D(texture, 0, 0, 0, 1, 1, gl::RED, gl::FLOAT, (&raw const value).cast());
    }
    texture
}

/// The value of `GL_MAX_name`.
fn limit(name: &str) -> i64 {
    let (.., token) = gl_registry::enums().find(|(found, ..)| found.strip_prefix("MAX_") == Some(name)).expect(name);
    let mut values = [-1; 2];
    // SAFETY: no limit has more than two values.
    unsafe { gl::GetInteger64v(u32::from_str_radix(&token[2..], 16).unwrap(), values.as_mut_ptr()) };
    values[0]
}

fn assert_met(tables: &[&str]) {
    let rows = tables.iter().flat_map(|table| table.split(',')).map(|row| row.trim().split_once(' ').unwrap());
    let rows = rows.flat_map(|(name, least)| STAGES.map(|stage| (name.replace('*', stage), least)));
    let low: Vec<_> = rows.filter(|(name, least)| limit(name) < least.parse().unwrap()).collect();
    assert!(low.is_empty(), "below these: {low:?}");

    for stage in STAGES {
        let in_blocks = limit(&format!("{stage}_UNIFORM_BLOCKS")) * limit("UNIFORM_BLOCK_SIZE") / 4;
        let loose = limit(&format!("{stage}_UNIFORM_COMPONENTS"));
        assert!(limit(&format!("COMBINED_{stage}_UNIFORM_COMPONENTS")) >= in_blocks + loose, "{stage}");
    }
    for (pname, least) in [(gl::MAX_COMPUTE_WORK_GROUP_COUNT, [65535; 3]), (gl::MAX_COMPUTE_WORK_GROUP_SIZE, [1024; 3])]
    {
        for (least, axis) in least.into_iter().zip(0..) {
            let mut value = 0;
            // SAFETY: there is room for one value.
            unsafe { gl::GetIntegeri_v(pname, axis, &mut value) };
            assert!(value >= least, "{pname:#x} along axis {axis}");
        }
    }
    for pname in [
        gl::UNIFORM_BUFFER_OFFSET_ALIGNMENT,
        gl::SHADER_STORAGE_BUFFER_OFFSET_ALIGNMENT,
        gl::TEXTURE_BUFFER_OFFSET_ALIGNMENT,
    ] {
        assert!((1..=256).contains(&integer(pname)), "{pname:#x}");
    }
    assert!(integer(gl::MIN_PROGRAM_TEXEL_OFFSET) <= -32 && integer(gl::MIN_PROGRAM_TEXTURE_GATHER_OFFSET) <= -32);
    let bits = integer(gl::FRAGMENT_INTERPOLATION_OFFSET_BITS);
    assert!(integer(gl::SUBPIXEL_BITS) >= 4 && bits >= 4);
    assert!(floats::<1>(gl::MIN_FRAGMENT_INTERPOLATION_OFFSET)[0] <= -0.5);
    assert!(floats::<1>(gl::MAX_FRAGMENT_INTERPOLATION_OFFSET)[0] >= 0.5 - 0.5f32.powi(bits));
    expect_error(gl::NO_ERROR);
}

gl_test! {
    fn every_kind_of_context_meets_its_specification() {
        assert_met(&[SHARED, DESKTOP, COMPATIBILITY, LLVMPIPE, LLVMPIPE_COMPATIBILITY]);
        let _core = Context::core();
        assert_met(&[SHARED, DESKTOP, LLVMPIPE]);
        let _es = Context::es(3, 2);
        assert_met(&[SHARED, LLVMPIPE]);
    }

    fn assembly_programs_have_what_llvmpipe_gives_them() {
        let rows = [
            (gl::MAX_PROGRAM_INSTRUCTIONS_ARB, 1 << 20), (gl::MAX_PROGRAM_TEMPORARIES_ARB, 4096), (gl::MAX_PROGRAM_PARAMETERS_ARB, 2048),
            (gl::MAX_PROGRAM_LOCAL_PARAMETERS_ARB, 2048), (gl::MAX_PROGRAM_ENV_PARAMETERS_ARB, 256), (gl::MAX_PROGRAM_NATIVE_ATTRIBS_ARB, 32),
        ];
        for (target, (pname, least)) in [gl::VERTEX_PROGRAM_ARB, gl::FRAGMENT_PROGRAM_ARB].into_iter().flat_map(|it| rows.map(|row| (it, row))) {
            let mut value = 0;
            gl::GetProgramivARB(target, pname, &mut value);
            assert!(value >= least, "{pname:#x} is {value}");
        }
        let (target, program) = (Target::new(1, 1, 0), gl::FRAGMENT_PROGRAM_ARB);
        let text = format!("!!ARBfp1.0 {} MOV t4095, program.local[2047]; MOV result.color, t4095; END", numbered(4096, "TEMP t$;"));
        gl::ProgramStringARB(program, gl::PROGRAM_FORMAT_ASCII_ARB, text.len() as i32, text.as_ptr().cast());
        gl::ProgramLocalParameter4fARB(program, 2047, 0.0, 1.0, 0.0, 1.0);
        gl::Enable(program);
        fill(0.0);
        assert_eq!(target.pixel(0, 0), [0.0, 1.0, 0.0, 1.0]);
    }

    fn a_stage_can_use_all_its_resources_at_the_last_bindings() {
        for index in 0..32 {
            gl::BindTextureUnit(160 + index, texel(index as f32));
            gl::BindImageTexture(160 + index, texel(2.0 * index as f32), 0, gl::FALSE, 0, gl::READ_ONLY, gl::R32F);
        }
        for index in 0..15 {
            gl::BindBufferBase(gl::UNIFORM_BUFFER, 75 + index, new_buffer(gl::UNIFORM_BUFFER, &[index as f32; 4]));
        }
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 95, new_buffer(gl::SHADER_STORAGE_BUFFER, &[1000.0f32; 4]));
        gl::BindBufferBase(gl::ATOMIC_COUNTER_BUFFER, 15, new_buffer(gl::ATOMIC_COUNTER_BUFFER, &[7u32; 4096]));
        let declarations = "layout(binding = 160) uniform sampler2D s[32]; layout(binding = 160, r32f) uniform image2D m[32];
            layout(binding = 75) uniform U { float v; } u[15]; layout(binding = 95) buffer B { float b; };
            layout(binding = 15) uniform atomic_uint c[4096];";
        let body = "for (int i = 0; i < 32; i++) color.xy += vec2(texture(s[i], vec2(0)).x, imageLoad(m[i], ivec2(0)).x);
            for (int i = 0; i < 15; i++) color.z += u[i].v;
            color.w = b + atomicCounter(c[4095]);";
        assert_eq!(shaded(declarations, body), [496.0, 992.0, 105.0, 1007.0]);
    }

    fn a_texel_offset_can_be_many_times_the_texture() {
        let row: Vec<_> = (0..5).map(|texel| texel as f32).collect();
        gl::ActiveTexture(gl::TEXTURE1);
        gl::TexImage2D(gl::TEXTURE_2D, 0, gl::R32F as i32, 5, 1, 0, gl::RED, gl::FLOAT, row.as_ptr().cast());
        gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_MIN_FILTER, gl::LINEAR as i32);
        gl::ActiveTexture(gl::TEXTURE0);
        let body = "color.xy = vec2(textureOffset(s, vec2(0.1), ivec2(31)).x, textureOffset(s, vec2(0.1), ivec2(-32)).x);";
        assert_near(shaded("layout(binding = 1) uniform sampler2D s;", body), [1.0, 3.0, 0.0, 0.0]);
    }

    fn the_other_stages_reach_their_limits() {
        let (target, counts) = (Target::with_format(1, 1, 0, gl::RGBA32F), new_buffer(gl::SHADER_STORAGE_BUFFER, &[0u32]));
        let compute = "#version 450\nlayout(local_size_z = 1024) in; buffer B { uint n; }; void main() { atomicAdd(n, gl_LocalInvocationID.z); }";
        gl::UseProgram(try_program(&[(gl::COMPUTE_SHADER, compute)]).unwrap());
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 0, counts);
        gl::DispatchCompute(1, 1, 1);
        assert_eq!(crate::storage::words(counts), [1023 * 512]);

        let stages = [
            (gl::VERTEX_SHADER, "void main() {}"),
            (gl::TESS_CONTROL_SHADER, "layout(vertices = 1) out; patch out vec4 p[32];
                void main() { for (int i = 0; i < 32; i++) p[i] = vec4(i); gl_TessLevelOuter = float[](1, 1, 1, 1); }"),
            (gl::TESS_EVALUATION_SHADER, "layout(isolines) in; patch in vec4 p[32]; out vec4 sum;
                void main() { for (int i = 0; i < 32; i++) sum += p[i]; }"),
            (gl::GEOMETRY_SHADER, "layout(lines) in; layout(points, max_vertices = 1024) out; in vec4 sum[]; out vec4 tint;
                void main() { for (int i = 0; i < 1024; i++) { tint = vec4(sum[0].xyz, i); gl_Position = vec4(0, 0, 0, 1); EmitVertex(); } }"),
            (gl::FRAGMENT_SHADER, "in vec4 tint; out vec4 color; void main() { color = tint; }"),
        ];
        let sources = stages.map(|(kind, text)| (kind, format!("#version 450\n{text}")));
        gl::UseProgram(try_program(&sources.each_ref().map(|(kind, text)| (*kind, text.as_str()))).unwrap());
        gl::DrawArrays(gl::PATCHES, 0, 3);
        assert_eq!(target.pixel(0, 0), [496.0, 496.0, 496.0, 1023.0]);
    }

    fn limits_count_what_is_live() {
        gl::BindTextureUnit(3, texel(0.5));
        let samplers = "layout(binding = 0) uniform sampler2D s[64], t[30];";
        assert_eq!(shaded(samplers, "vec4 unused = texture(t[29], vec2(0)); color = texture(s[3], vec2(0));")[0], 0.5);
        let vast = "struct Item { uvec4 a; }; struct Vast { uint header[8]; Item items[65535]; }; vec4 unused[100000];";
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 0, new_buffer(gl::SHADER_STORAGE_BUFFER, &[9u32; 12]));
        assert_eq!(shaded(&format!("{vast} buffer B {{ Vast v; }};"), "color = vec4(v.items[0].a);"), [9.0; 4]);
        for length in [8192, 100_000] {
            let target = Target::with_format(1, 1, 0, gl::RGBA32F);
            program(PASS_THROUGH, &format!("uniform vec4 u[{length}], v[8192]; void main() {{ vec4 unused = v[8191]; gl_FragColor = u[3]; }}"));
            gl::Uniform4fv(uniform("u"), length, vec![2.0; 4 * length as usize].as_ptr());
            fill(0.0);
            assert_eq!(target.pixel(0, 0), [2.0; 4]);
        }
        let link = |body: &str| {
            let vertex = "varying vec4 a[30], b[30]; void main() { gl_Position = a[0] = b[0] = vec4(1); }";
            let samplers = numbered(33, "uniform sampler2D s$;");
            let fragment = format!("varying vec4 a[30], b[30]; uniform vec4 u[8192]; uniform int i; {samplers} void main() {{ {body} }}");
            try_program(&[(gl::VERTEX_SHADER, vertex), (gl::FRAGMENT_SHADER, &fragment)])
        };
        let lookups = numbered(33, " + texture2D(s$, vec2(0))");
        for (value, limit) in [("a[0] + b[0]", "limit of 128 varying"), ("u[i]", "limit is 16384"), (&lookups, "33 samplers")] {
            link(&format!("vec4 unused = {value}; gl_FragColor = a[0];")).unwrap();
            assert!(link(&format!("gl_FragColor = {value};")).is_err_and(|log| log.contains(limit)), "{limit}");
        }
    }

    fn the_attribute_stack_restores_the_last_texture_unit() {
        gl::ActiveTexture(gl::TEXTURE0 + 191);
        for saved in [0, created(gl::GenTextures)] {
            gl::BindTexture(gl::TEXTURE_2D, saved);
            gl::PushAttrib(gl::TEXTURE_BIT);
            gl::BindTexture(gl::TEXTURE_2D, texel(0.0));
            gl::PopAttrib();
            assert_eq!(integer(gl::TEXTURE_BINDING_2D) as u32, saved);
        }
    }
}
