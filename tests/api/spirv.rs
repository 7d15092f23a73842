//! SPIR-V shaders. `glslangValidator` makes the modules, so that they come from another compiler than Smalti's.

use std::io::Write;
use std::process::{Command, Stdio};

use harness::*;

use crate::draws::new_buffer;
use crate::storage::words;

/// Takes loops, a switch, calls, a specialization constant, and blocks that GLSL's default rules would lay out otherwise.
const COMPUTE: &str = "#version 450
layout(local_size_x_id = 1) in;
layout(constant_id = 7) const int SKIPPED = 0;
struct Item { mat2 turn; ivec2 shift; };
layout(std140, binding = 3, row_major) uniform Given { layout(offset = 32) Item items[2]; };
layout(std430, binding = 1) buffer Results { int least; int sums[]; };
layout(location = 5) uniform int rounds = 6;

void add(inout int sum, int term) { sum += term; }

void main() {
    uint own = gl_LocalInvocationID.x;
    int sum = int((items[own].turn * vec2(items[own].shift)).x) + 1000 * sums.length();
    for (int round = 0; round < rounds; round++) {
        if (round == SKIPPED) continue;
        switch (round) {
            case 1: add(sum, 10);
            case 2: add(sum, 100); break;
            case 5: sums[own] = sum; atomicMin(least, -sum); return;
            default: add(sum, 1);
        }
    }
}";

fn module(source: &str) -> Vec<u8> {
    let path = format!("{}/module-{}.spv", env!("CARGO_TARGET_TMPDIR"), std::process::id());
    let mut compiler = Command::new("glslangValidator");
    compiler.args(["-G", "--stdin", "-S", "comp", "-o", &path]).stdin(Stdio::piped());
    let mut child = compiler.spawn().expect("glslangValidator is installed");
    child.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
    assert!(child.wait().unwrap().success());
    std::fs::read(&path).inspect(|_| std::fs::remove_file(&path).unwrap()).unwrap()
}

fn load(module: &[u8]) -> u32 {
    // SAFETY: the length is that of the module.
    unsafe {
        let shader = gl::CreateShader(gl::COMPUTE_SHADER);
        gl::ShaderBinary(1, &shader, gl::SHADER_BINARY_FORMAT_SPIR_V, module.as_ptr().cast(), module.len() as i32);
        shader
    }
}

fn specialized_program() -> u32 {
    // SAFETY: the name is a C string, and there are two of each.
    unsafe {
        let (shader, program) = (load(&module(COMPUTE)), gl::CreateProgram());
        gl::SpecializeShader(shader, c"main".as_ptr(), 2, [1, 7].as_ptr(), [2, 3].as_ptr());
        gl::AttachShader(program, shader);
        gl::LinkProgram(program);
        program
    }
}

#[track_caller]
fn assert_computes(program: u32) {
    let item = |turn: [f32; 2], shift: [u32; 2]| {
        [[turn[0].to_bits(), turn[1].to_bits(), 0, 0], [0; 4], [shift[0], shift[1], 0, 0]]
    };
    let given = [&[[0; 4]; 2][..], &item([1.0, 2.0], [3, 4]), &item([5.0, 0.0], [4, 9])].concat();
    let results = new_buffer(gl::ARRAY_BUFFER, &[0u32; 3]);
    // SAFETY: takes no pointers.
    unsafe {
        gl::BindBufferBase(gl::UNIFORM_BUFFER, 3, new_buffer(gl::ARRAY_BUFFER, &given));
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 1, results);
        gl::UseProgram(program);
        gl::DispatchCompute(1, 1, 1);
    }
    assert_eq!(words(results).map(u32::cast_signed), [-2232, 2223, 2232]);
}

/// Of [`specialized_program`], as the first release that had SPIR-V wrote it.
const SECOND_FORMAT_BINARY: &[u8] = include_bytes!("data/program-format-2.bin");

gl_test! {
    fn a_binary_of_the_second_format_loads() {
        assert_eq!(SECOND_FORMAT_BINARY.as_chunks::<4>().0[4], 2u32.to_le_bytes());
        assert_computes(crate::programs::load_binary(SECOND_FORMAT_BINARY));
    }

    fn a_specialized_module_runs_and_survives_a_program_binary() {
        let (program, copy) = (specialized_program(), gl::CreateProgram());
        assert_computes(program);
        let (mut binary, mut length, mut format) = (vec![0u8; 1 << 16], 0, 0);
        gl::GetProgramBinary(program, binary.len() as i32, &mut length, &mut format, binary.as_mut_ptr().cast());
        gl::ProgramBinary(copy, format, binary.as_ptr().cast(), length);
        assert_computes(copy);
    }

    fn resources_have_their_layout_and_no_names() {
        let program = specialized_program();
        let properties = |interface, index, names: [u32; 3]| {
            let mut values = [0; 3];
            gl::GetProgramResourceiv(program, interface, index, 3, names.as_ptr(), 3, &mut 0, values.as_mut_ptr());
            values
        };
        assert_eq!(properties(gl::UNIFORM_BLOCK, 0, [gl::BUFFER_BINDING, gl::BUFFER_DATA_SIZE, gl::NUM_ACTIVE_VARIABLES]), [3, 128, 4]);
        assert_eq!(properties(gl::BUFFER_VARIABLE, 1, [gl::OFFSET, gl::ARRAY_STRIDE, gl::NAME_LENGTH]), [4, 4, 1]);
        assert_eq!(gl::GetUniformLocation(program, c"rounds".as_ptr()), -1);
    }

    fn wrong_names_and_damaged_modules_are_errors() {
        let module = module(COMPUTE);
        for (name, constant) in [(c"other", 7), (c"main", 8)] {
            gl::SpecializeShader(load(&module), name.as_ptr(), 1, &constant, &0);
            expect_error(gl::INVALID_VALUE);
        }
        gl::CompileShader(load(&module));
        expect_error(gl::INVALID_OPERATION);
        load(&module[4..]);
        expect_error(gl::INVALID_VALUE);
        for place in (0..module.len()).step_by(12) {
            let mut damaged = module.clone();
            damaged[place] ^= 1 << (place % 5);
            gl::SpecializeShader(load(&damaged), c"main".as_ptr(), 0, &0, &0);
            assert_ne!(gl::GetError(), gl::CONTEXT_LOST, "byte {place}");
        }
    }
}
