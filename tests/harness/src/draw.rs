//! Shaders, and the draw that most tests need.

use std::ffi::CString;

use crate::gl;

/// A vertex shader that passes `gl_Vertex` and `gl_Color` on.
pub const PASS_THROUGH: &str =
    "#version 150 compatibility\nvoid main() { gl_Position = gl_Vertex; gl_FrontColor = gl_Color; }";

/// The start of the log of a shader or a program.
pub fn info_log(object: u32, get: unsafe fn(u32, i32, *mut i32, *mut std::ffi::c_char)) -> String {
    let (mut text, mut length) = (vec![0u8; 4096], 0);
    // SAFETY: the buffer has the size that is given.
    unsafe { get(object, text.len() as i32, &mut length, text.as_mut_ptr().cast()) };
    String::from_utf8_lossy(&text[..length as usize]).into_owned()
}

/// Compiles and links shaders, each with its type. A failure gives the logs.
pub fn try_program(shaders: &[(u32, &str)]) -> Result<u32, String> {
    let (mut logs, mut linked) = (String::new(), 0);
    // SAFETY: each source comes with its length.
    let program = unsafe {
        let program = gl::CreateProgram();
        for (kind, source) in shaders {
            let shader = gl::CreateShader(*kind);
            gl::ShaderSource(shader, 1, &source.as_ptr().cast(), &(source.len() as i32));
            gl::CompileShader(shader);
            logs += &info_log(shader, gl::GetShaderInfoLog);
            gl::AttachShader(program, shader);
            gl::DeleteShader(shader);
        }
        gl::LinkProgram(program);
        gl::GetProgramiv(program, gl::LINK_STATUS, &mut linked);
        program
    };
    if linked != 0 { Ok(program) } else { Err(logs + &info_log(program, gl::GetProgramInfoLog)) }
}

/// Builds a program and puts it in use.
#[track_caller]
pub fn program(vertex: &str, fragment: &str) -> u32 {
    let program = try_program(&[(gl::VERTEX_SHADER, vertex), (gl::FRAGMENT_SHADER, fragment)]).unwrap();
    // SAFETY: takes no pointers.
    unsafe { gl::UseProgram(program) };
    program
}

/// The location of a uniform of the program in use.
#[track_caller]
pub fn uniform(name: &str) -> i32 {
    let (program, text) = (crate::integer(gl::CURRENT_PROGRAM) as u32, CString::new(name).unwrap());
    // SAFETY: the name is a C string.
    let location = unsafe { gl::GetUniformLocation(program, text.as_ptr()) };
    assert!(location >= 0, "there is no uniform {name}");
    location
}

/// Covers the viewport with one triangle, so that no pixel has an edge in it. `z` is in normalized device coordinates.
pub fn fill(z: f32) {
    // SAFETY: takes no pointers.
    unsafe {
        gl::Begin(gl::TRIANGLES);
        [[-1.0, -1.0], [4.0, -1.0], [-1.0, 4.0]].into_iter().for_each(|[x, y]| gl::Vertex3f(x, y, z));
        gl::End();
    }
}

/// What `body` leaves in `color`, in a fragment shader of GLSL 4.50 with these declarations.
#[track_caller]
pub fn shaded(declarations: &str, body: &str) -> [f32; 4] {
    let target = crate::Target::with_format(1, 1, 0, gl::RGBA32F);
    program(PASS_THROUGH, &format!("#version 450\n{declarations} out vec4 color; void main() {{ {body} }}"));
    fill(0.0);
    target.pixel(0, 0)
}
