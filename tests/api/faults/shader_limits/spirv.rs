//! SPIR-V modules that no compiler would write.

use harness::*;

use super::{ACCEPTED, assert_outcome};

// The opcodes (SPIR-V 1.0 §3.32).
const TYPE_ARRAY: u32 = 28;
const TYPE_STRUCT: u32 = 30;
const TYPE_POINTER: u32 = 32;
const CONSTANT: u32 = 43;
const CONSTANT_NULL: u32 = 46;
const FUNCTION: u32 = 54;
const FUNCTION_END: u32 = 56;
const FUNCTION_CALL: u32 = 57;
const VARIABLE: u32 = 59;
const LOAD: u32 = 61;
const ACCESS_CHAIN: u32 = 65;
const DECORATE: u32 = 71;
const GROUP_DECORATE: u32 = 74;
const I_ADD: u32 = 128;
const SELECTION_MERGE: u32 = 247;
const LABEL: u32 = 248;
const BRANCH: u32 = 249;
const BRANCH_CONDITIONAL: u32 = 250;
const SWITCH: u32 = 251;
const RETURN: u32 = 253;

// The ids that every module has. Its own start at 100.
const MAIN: u32 = 1;
const VOID: u32 = 2;
const PROCEDURE: u32 = 3;
const UINT: u32 = 4;
const BOOL: u32 = 5;
const TRUE: u32 = 6;
const ONE: u32 = 7;
const HUGE: u32 = 8;
const ENTRY: u32 = 9;

const WORK: &str = "limit of 50331648 bytes";

fn op(code: u32, operands: &[u32]) -> Vec<u32> {
    [&[(operands.len() as u32 + 1) << 16 | code], operands].concat()
}

/// What `each` gives for `count` ids from 101 on.
fn repeated(count: u32, each: impl Fn(u32) -> Vec<u32>) -> Vec<u32> {
    (101..101 + count).flat_map(each).collect()
}

/// A compute module of these declarations, and of these instructions in `main`. Its id bound is the highest there is.
fn module(globals: &[u32], body: &[u32]) -> Vec<u32> {
    let header = vec![0x0723_0203, 0x1_0000, 0, u32::MAX, 0];
    let entry_point = [op(15, &[5, MAIN, u32::from_le_bytes(*b"main"), 0]), op(16, &[MAIN, 17, 1, 1, 1])];
    let types = [op(19, &[VOID]), op(33, &[PROCEDURE, VOID]), op(21, &[UINT, 32, 0]), op(20, &[BOOL])];
    let constants = [op(41, &[BOOL, TRUE]), op(CONSTANT, &[UINT, ONE, 1]), op(CONSTANT, &[UINT, HUGE, u32::MAX])];
    [header, entry_point.concat(), types.concat(), constants.concat(), globals.into(), function(MAIN, body)].concat()
}

fn function(id: u32, body: &[u32]) -> Vec<u32> {
    [op(FUNCTION, &[VOID, id, 0, PROCEDURE]), op(LABEL, &[ENTRY]), body.into(), op(RETURN, &[]), op(FUNCTION_END, &[])]
        .concat()
}

#[track_caller]
fn assert_module(name: &str, expected: &str, globals: &[Vec<u32>], body: &[Vec<u32>]) {
    let words = module(&globals.concat(), &body.concat());
    // SAFETY: the length is that of the module, and the name is a C string.
    assert_outcome(name, expected, || unsafe {
        let (shader, program, mut linked) = (gl::CreateShader(gl::COMPUTE_SHADER), gl::CreateProgram(), 0);
        gl::ShaderBinary(1, &shader, gl::SHADER_BINARY_FORMAT_SPIR_V, words.as_ptr().cast(), 4 * words.len() as i32);
        gl::SpecializeShader(shader, c"main".as_ptr(), 0, std::ptr::null(), std::ptr::null());
        gl::AttachShader(program, shader);
        gl::LinkProgram(program);
        gl::GetProgramiv(program, gl::LINK_STATUS, &mut linked);
        if linked != 0 {
            Ok(())
        } else {
            Err(info_log(shader, gl::GetShaderInfoLog) + &info_log(program, gl::GetProgramInfoLog))
        }
    });
}

/// `depth` selections inside each other.
fn nested_selections(depth: u32) -> [Vec<u32>; 2] {
    let merge = |id: u32| id + depth;
    let open =
        |id| [op(SELECTION_MERGE, &[merge(id), 0]), op(BRANCH_CONDITIONAL, &[TRUE, id, merge(id)]), op(LABEL, &[id])];
    let close = |id| [op(BRANCH, &[merge(id)]), op(LABEL, &[merge(id)])].concat();
    [repeated(depth, |id| open(id).concat()), repeated(depth, |id| close(201 + depth - id))]
}

gl_test! {
    fn control_flow_is_bounded() {
        assert_module("deep selections", ACCEPTED, &[], &nested_selections(470));
        assert_module("deeper ones", "limit of 480", &[], &nested_selections(50_000));
        assert_module("a cycle", "not structured", &[], &[op(BRANCH, &[ENTRY]), op(LABEL, &[100])]);
        assert_module("recursion", "calls itself", &[], &[op(FUNCTION_CALL, &[VOID, u32::MAX, MAIN])]);
        let call = |id: u32| op(FUNCTION_CALL, &[VOID, id + 1_000_000, id]);
        assert_module("many functions", "limit of", &[repeated(70_000, |id| function(id, &[]))], &[repeated(70_000, call)]);
        let cases = [vec![ONE, 100], repeated(30_000, |id| vec![id, id])].concat();
        assert_module("many cases", WORK, &[], &[op(SELECTION_MERGE, &[100, 0]), op(SWITCH, &cases), op(LABEL, &[100])]);
        assert_module("many instructions", "limit of", &[], &[repeated(200_000, |id| op(I_ADD, &[UINT, id, ONE, ONE]))]);
        assert_module("more of them", WORK, &[], &[repeated(800_000, |id| op(I_ADD, &[UINT, id, ONE, ONE]))]);
    }

    fn types_and_decorations_are_bounded() {
        let first = op(TYPE_STRUCT, &[100, UINT]);
        assert_module("a type in itself", "is not a type", &[op(TYPE_STRUCT, &[100, 100])], &[]);
        assert_module("deep types", "limit of 64", &[first.clone(), repeated(100_000, |id| op(TYPE_ARRAY, &[id, id - 1, ONE]))], &[]);
        assert_module("wide types", "65536 parts", &[first, repeated(40, |id| op(TYPE_STRUCT, &[id, id - 1, id - 1]))], &[]);
        assert_module("a huge zero", WORK, &[op(TYPE_ARRAY, &[100, UINT, HUGE]), op(CONSTANT_NULL, &[100, 101])], &[]);
        let empty_blocks = [op(DECORATE, &[100, 2]), op(TYPE_STRUCT, &[100]), op(TYPE_ARRAY, &[101, 100, HUGE])];
        let variable = [op(TYPE_POINTER, &[102, 6, 101]), op(VARIABLE, &[102, 103, 6])];
        assert_module("a huge load", WORK, &[empty_blocks.concat(), variable.concat()], &[op(LOAD, &[101, 104, 103])]);
        let scalar = [op(TYPE_POINTER, &[99, 6, UINT]), op(VARIABLE, &[99, 100, 6])];
        assert_module("long chains", WORK, &scalar, &[repeated(200_000, |id| op(ACCESS_CHAIN, &[99, id, id - 1, ONE]))]);
        let groups = repeated(100, |_| op(GROUP_DECORATE, &[100, 100, 100]));
        assert_module("a group in itself", ACCEPTED, &[op(DECORATE, &[100, 14]), groups], &[]);
    }
}
