//! Shader and program objects, uniforms and uniform blocks.

use std::ptr::null_mut;

use harness::{Context, PASS_THROUGH, Target, assert_near, expect_error, fill, gl, gl_test, integer, program, uniform};

fn program_value(program: u32, pname: u32) -> i32 {
    let mut value = -1;
    // SAFETY: there is room for one value.
    unsafe { gl::GetProgramiv(program, pname, &mut value) };
    value
}

/// Uses a program whose colour is `expression`.
fn color_program(declarations: &str, expression: &str) -> u32 {
    program(
        PASS_THROUGH,
        &format!("#version 330\n{declarations}\nout vec4 color; void main() {{ color = {expression}; }}"),
    )
}

fn drawn_color() -> [f32; 4] {
    let target = Target::with_format(2, 2, 0, gl::RGBA32F);
    fill(0.0);
    target.pixel(0, 0)
}

/// A new program from `binary`.
pub fn load_binary(binary: &[u8]) -> u32 {
    let format = integer(gl::PROGRAM_BINARY_FORMATS) as u32;
    // SAFETY: the binary comes with its length.
    unsafe {
        let program = gl::CreateProgram();
        gl::ProgramBinary(program, format, binary.as_ptr().cast(), binary.len() as i32);
        program
    }
}

/// As the first release that had binaries wrote it.
const FIRST_BINARY: &[u8] = include_bytes!("data/program-format-1.bin");
/// The same for named strings. Its colour comes from one, through a 64-bit integer.
const FOURTH_BINARY: &[u8] = include_bytes!("data/program-format-4.bin");

gl_test! {
    fn binaries_of_the_first_and_fourth_formats_load_and_save() {
        for name in [FIRST_BINARY, FOURTH_BINARY].map(load_binary) {
            let mut saved = vec![0u8; program_value(name, gl::PROGRAM_BINARY_LENGTH) as usize];
            gl::GetProgramBinary(name, saved.len() as i32, null_mut(), &mut 0, saved.as_mut_ptr().cast());
            gl::UseProgram(load_binary(&saved));
            assert_near(drawn_color(), [0.25, 0.5, 0.75, 1.0]);
        }
    }

    fn elements_beyond_the_last_one_used_have_no_location() {
        let name = color_program("uniform vec4 v[4];", "v[1]");
        gl::Uniform4fv(uniform("v"), 4, [0.5; 16].as_ptr());
        assert_eq!(gl::GetUniformLocation(name, c"v[2]".as_ptr()), -1);
        assert_near(drawn_color(), [0.5; 4]);
    }

    fn a_name_may_lack_only_its_last_subscript() {
        let name = color_program("#extension GL_ARB_arrays_of_arrays : require\nuniform vec4 v[2][2];", "v[0][0]");
        assert_eq!([c"v", c"v[0]", c"v[0][0]"].map(|it| gl::GetUniformLocation(name, it.as_ptr()) >= 0), [false, true, true]);
    }

    fn a_damaged_binary_fails_to_link() {
        for at in 0..FIRST_BINARY.len() {
            let mut damaged = FIRST_BINARY.to_vec();
            damaged[at] ^= 0x10;
            assert_eq!(program_value(load_binary(&damaged), gl::LINK_STATUS), 0, "byte {at} changed");
            assert_eq!(program_value(load_binary(&FIRST_BINARY[..at]), gl::LINK_STATUS), 0, "cut at {at}");
        }
    }

    fn a_subroutine_uniform_chooses_the_function() {
        let declarations = "#extension GL_ARB_shader_subroutine : require
            subroutine float Shade(); subroutine uniform Shade shade;
            subroutine(Shade) float dark() { return 0.25; } subroutine(Shade) float light() { return 0.75; }";
        let name = color_program(declarations, "vec4(shade())");
        for (function, shade) in [(c"light", 0.75), (c"dark", 0.25)] {
            let index = gl::GetSubroutineIndex(name, gl::FRAGMENT_SHADER, function.as_ptr());
            gl::UniformSubroutinesuiv(gl::FRAGMENT_SHADER, 1, &index);
            assert_near(drawn_color(), [shade; 4]);
        }
    }

    fn a_pipeline_joins_programs_by_name() {
        let vertex = c"#version 150 compatibility
            out vec4 other, tint; void main() { gl_Position = gl_Vertex; other = vec4(1); tint = vec4(0.5); }";
        let fragment = c"#version 150\nin vec4 tint; out vec4 color; void main() { color = tint; }";
        let mut pipeline = 0;
        gl::GenProgramPipelines(1, &mut pipeline);
        gl::BindProgramPipeline(pipeline);
        gl::UseProgramStages(pipeline, gl::VERTEX_SHADER_BIT, gl::CreateShaderProgramv(gl::VERTEX_SHADER, 1, &vertex.as_ptr()));
        gl::UseProgramStages(pipeline, gl::FRAGMENT_SHADER_BIT, gl::CreateShaderProgramv(gl::FRAGMENT_SHADER, 1, &fragment.as_ptr()));
        assert_near(drawn_color(), [0.5; 4]);
    }

    fn resources_report_their_layout() {
        let declarations = "#extension GL_ARB_shader_storage_buffer_object : require
            layout(std430) buffer B { float first; vec3 rest[]; };";
        let (name, mut values) = (color_program(declarations, "vec4(first, rest[0])"), [0; 3]);
        let index = gl::GetProgramResourceIndex(name, gl::BUFFER_VARIABLE, c"rest".as_ptr());
        let properties = [gl::OFFSET, gl::ARRAY_STRIDE, gl::ARRAY_SIZE];
        gl::GetProgramResourceiv(name, gl::BUFFER_VARIABLE, index, 3, properties.as_ptr(), 3, null_mut(), values.as_mut_ptr());
        assert_eq!(values, [16, 16, 0]);
    }

    fn each_string_may_have_its_own_mark_and_nul() {
        let parts: [&[u8]; 2] = [b"\xEF\xBB\xBF#version 130\r\n\0", b"\xEF\xBB\xBF// \xE9\rvoid main() {}\0"];
        let (shader, mut status) = (gl::CreateShader(gl::FRAGMENT_SHADER), 0);
        gl::ShaderSource(shader, 2, parts.map(|part| part.as_ptr().cast()).as_ptr(), parts.map(|part| part.len() as i32).as_ptr());
        gl::CompileShader(shader);
        gl::GetShaderiv(shader, gl::COMPILE_STATUS, &mut status);
        assert_eq!(status, 1);
    }

    fn deletion_waits_for_the_last_user() {
        let first = Context::compatibility();
        let (name, mut shader) = (color_program("", "vec4(1)"), 0);
        gl::GetAttachedShaders(name, 1, null_mut(), &mut shader);
        let second = first.sharing();
        gl::UseProgram(name);
        gl::DeleteProgram(name);
        first.make_current();
        gl::UseProgram(0);
        assert_eq!((gl::IsProgram(name), gl::IsShader(shader), program_value(name, gl::DELETE_STATUS)), (1, 1, 1));
        drop(second);
        assert_eq!((gl::IsProgram(name), gl::IsShader(shader)), (0, 0));
    }

    fn a_failed_link_leaves_the_old_code_in_use() {
        let name = color_program("", "vec4(0.25)");
        gl::AttachShader(name, gl::CreateShader(gl::VERTEX_SHADER));
        gl::LinkProgram(name);
        assert_eq!((program_value(name, gl::LINK_STATUS), integer(gl::CURRENT_PROGRAM)), (0, name as i32));
        assert_near(drawn_color(), [0.25; 4]);
        gl::UseProgram(name);
        expect_error(gl::INVALID_OPERATION);
    }

    fn uniforms_reach_elements_members_and_columns() {
        let declarations = "struct S { bool on; float v[3]; }; uniform S s[2]; uniform mat2x3 m; uniform int at = 2;";
        color_program(declarations, "vec4(s[1].on, s[1].v[at], m[1].x, m[0].z)");
        gl::Uniform1f(uniform("s[1].on"), -0.5);
        // The values beyond the end of the array are dropped.
        gl::Uniform1fv(uniform("s[1].v[1]"), 4, [7.0, 8.0, 9.0, 10.0].as_ptr());
        gl::UniformMatrix2x3fv(uniform("m"), 1, gl::TRUE, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0].as_ptr());
        assert_near(drawn_color(), [1.0, 8.0, 2.0, 5.0]);
    }

    fn a_wrong_uniform_call_changes_nothing() {
        let name = color_program("uniform vec2 v = vec2(3); uniform sampler2D t;", "texture(t, v) + v.xyxy");
        gl::Uniform2i(uniform("v"), 1, 1);
        expect_error(gl::INVALID_OPERATION);
        gl::Uniform2fv(uniform("v"), 2, [1.0; 4].as_ptr());
        expect_error(gl::INVALID_OPERATION);
        gl::Uniform1i(uniform("t"), integer(gl::MAX_COMBINED_TEXTURE_IMAGE_UNITS));
        expect_error(gl::INVALID_VALUE);
        for absent in [c"v[0]", c"v.x", c"gl_DepthRange.near"] {
            assert_eq!(gl::GetUniformLocation(name, absent.as_ptr()), -1);
        }
        assert_near(drawn_color(), [3.0, 3.0, 3.0, 4.0]);
    }

    fn samplers_of_two_types_cannot_share_a_unit() {
        color_program("uniform sampler2D a; uniform sampler3D b;", "texture(a, vec2(0)) + texture(b, vec3(0))");
        let _target = Target::new(2, 2, 0);
        gl::DrawArrays(gl::TRIANGLES, 0, 3);
        expect_error(gl::INVALID_OPERATION);
        gl::Uniform1i(uniform("b"), 1);
        assert_near(drawn_color(), [0.0, 0.0, 0.0, 2.0]);
    }

    fn contexts_share_uniforms_but_not_built_in_ones() {
        let first = Context::compatibility();
        let name = program(PASS_THROUGH, "uniform float u; void main() { gl_FragColor = vec4(u, gl_ModelViewMatrix[3].x, 0, 1); }");
        gl::Translatef(0.5, 0.0, 0.0);
        let _second = first.sharing();
        gl::UseProgram(name);
        gl::Uniform1f(uniform("u"), 0.25);
        assert_near(drawn_color(), [0.25, 0.0, 0.0, 1.0]);
        first.make_current();
        gl::UseProgram(name);
        assert_near(drawn_color(), [0.25, 0.5, 0.0, 1.0]);
    }

    fn each_block_of_an_array_has_its_own_binding() {
        let block = "layout(std140, row_major) uniform B { float f; mat2 m; } b[2]; uniform int at = 1;";
        let (name, mut buffer) = (color_program(block, "vec4(b[0].f, b[1].f, b[1].m[at])"), 0);
        let values: Vec<f32> = (0..128u8).map(f32::from).collect();
        gl::GenBuffers(1, &mut buffer);
        gl::BindBufferBase(gl::UNIFORM_BUFFER, 0, buffer);
        gl::BufferData(gl::UNIFORM_BUFFER, 512, values.as_ptr().cast(), gl::STATIC_DRAW);
        gl::BindBufferRange(gl::UNIFORM_BUFFER, 5, buffer, 256, 48);
        gl::UniformBlockBinding(name, gl::GetUniformBlockIndex(name, c"B[1]".as_ptr()), 5);
        assert_near(drawn_color(), [0.0, 64.0, 69.0, 73.0]);
    }

    fn control_flow_and_indexing_diverge_by_pixel() {
        let source = "#version 330
            out vec4 color;
            const int SQUARES[6] = int[](0, 1, 4, 9, 16, 25);
            int first_above(int limit, out int steps) {
                for (steps = 0; steps < 6; steps++) { if (SQUARES[steps] <= limit) continue; return SQUARES[steps]; }
                return -1;
            }
            void main() {
                int x = int(gl_FragCoord.x), steps, cases = 0, cells[40];
                switch (x) { case 0: cases += 1; default: cases += 2; break; case 2: case 3: cases += 4; }
                cells[x * 10] = 7;
                color = vec4(first_above(x * 9, steps), steps, cases, cells[20] + cells[1000 * x + 30]);
            }";
        program(PASS_THROUGH, source);
        let target = Target::with_format(4, 1, 0, gl::RGBA32F);
        fill(0.0);
        let expected = [[1.0, 1.0, 3.0, 0.0], [16.0, 4.0, 2.0, 0.0], [25.0, 5.0, 4.0, 7.0], [-1.0, 6.0, 4.0, 0.0]];
        assert_eq!(target.pixels(), expected);
    }
}
