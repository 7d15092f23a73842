//! Every name that a program can link against or ask for is there, and other names for a function's job work.

use std::collections::BTreeSet;
use std::ffi::c_void;
use std::fs::File;
use std::path::Path;
use std::process::Command;

use gl_registry::{Registry, window_system_functions};
use harness::*;

use crate::processes::*;

fn exports(library: &Path) -> BTreeSet<String> {
    let symbols = succeed(Command::new("nm").args(["-D", "--defined-only", "-j"]).arg(library));
    let is_the_linkers = |name: &&str| ["_end", "_edata", "__bss_start", "_init", "_fini"].contains(name);
    symbols.lines().filter(|name| !is_the_linkers(name)).map(String::from).collect()
}

#[test]
fn the_library_exports_all_that_libglvnd_and_osmesa_do() {
    let ours = exports(driver_path());
    for name in ["GL.so.1", "EGL.so.1", "OpenGL.so.0", "GLX.so.0", "GLESv1_CM.so.1", "GLESv2.so.2", "OSMesa.so.8"] {
        let path = succeed(Command::new("cc").arg(format!("-print-file-name=lib{name}")));
        let theirs = exports(Path::new(path.trim()));
        let missing: Vec<_> = theirs.difference(&ours).collect();
        assert!(theirs.len() > 30 && missing.is_empty(), "lib{name} also has {missing:?}");
    }
}

#[test]
fn every_name_has_an_address_and_an_unwritten_function_says_so_once() {
    let (registry, list) = (Registry::load(), scratch("names").join("all.txt"));
    let of_gl = registry.commands().map(|command| format!("gl{}\n", command.name));
    let of_window_systems = window_system_functions().into_keys().map(|name| format!("{name}\n"));
    std::fs::write(&list, of_gl.chain(of_window_systems).collect::<String>()).unwrap();
    let program = compile("tests/programs/names.c", &["-lGL", "-lEGL", "-lOSMesa", "-lX11"]);
    let (_server, display) = x_server(&[]);
    for mut command in launched_and_through_glvnd(&program) {
        let [_, said] = outputs_of(command.env("DISPLAY", &display).stdin(File::open(&list).unwrap()));
        let expected = ["glHistogram", "eglCreateStreamKHR", "glXGetVideoSyncSGI"];
        assert_eq!(said, expected.map(|name| format!("smalti: {name} is not implemented\n")).concat());
    }
}

/// Calls a function that the harness does not bind, with integers and pointers.
macro_rules! call {
    ($name:ident($($argument:expr),*)) => {{
        let mut words: Vec<usize> = vec![$($argument as usize),*];
        words.resize(10, 0);
        type Function = unsafe extern "C" fn(usize, usize, usize, usize, usize, usize, usize, usize, usize, usize) -> usize;
        let function = library().get::<Function>(stringify!($name).as_bytes()).unwrap();
        function(words[0], words[1], words[2], words[3], words[4], words[5], words[6], words[7], words[8], words[9])
    }};
}
pub(crate) use call;

/// A name that has no object yet.
pub unsafe fn generated(generate: unsafe fn(i32, *mut u32)) -> u32 {
    let mut name = 0;
    // SAFETY: there is room for one name.
    unsafe { generate(1, &mut name) };
    name
}

gl_test! {
    fn other_vendors_names_do_the_same_job() {
        let mut array = 0u32;
        call!(glGenVertexArraysAPPLE(1, &raw mut array));
        call!(glBindVertexArrayAPPLE(array));
        assert_eq!(integer(gl::VERTEX_ARRAY_BINDING) as u32, array);
        call!(glWindowPos2iMESA(3, 4));
        assert_eq!(floats(gl::CURRENT_RASTER_POSITION), [3.0, 4.0]);
        call!(glBlendFuncIndexedAMD(0, gl::SRC_ALPHA, gl::ONE));
        assert_eq!(integer(gl::BLEND_SRC_RGB) as u32, gl::SRC_ALPHA);
        call!(glPatchParameteriNV(gl::PATCH_VERTICES, 5));
        assert_eq!(integer(gl::PATCH_VERTICES), 5);
    }

    fn ext_names_make_a_buffer_on_its_first_use() {
        let _core = Context::core();
        let (source, copy, bytes) = (generated(gl::GenBuffers), generated(gl::GenBuffers), [1u8, 2, 3, 4]);
        gl::NamedBufferData(source, 4, bytes.as_ptr().cast(), gl::STATIC_DRAW);
        expect_error(gl::INVALID_OPERATION);
        call!(glNamedBufferDataEXT(source, 4, bytes.as_ptr(), gl::STATIC_DRAW));
        call!(glNamedBufferStorageEXT(copy, 2, 0, gl::MAP_READ_BIT));
        call!(glNamedCopyBufferSubDataEXT(source, copy, 2, 0, 2));
        let mapped = call!(glMapNamedBufferRangeEXT(copy, 0, 2, gl::MAP_READ_BIT));
        assert_eq!(*(mapped as *const [u8; 2]), [3, 4]);
        assert_eq!(call!(glUnmapNamedBufferEXT(copy)) as u8, gl::TRUE);
        assert_eq!(integer(gl::ARRAY_BUFFER_BINDING), 0);
        expect_error(gl::NO_ERROR);
        for name in [0, 77] {
            call!(glNamedBufferDataEXT(name, 4, 0, gl::STATIC_DRAW));
            expect_error(gl::INVALID_OPERATION);
        }
    }

    fn ext_names_build_a_framebuffer_and_leave_the_bindings_alone() {
        let bindings = || {
            [gl::TEXTURE_BINDING_CUBE_MAP, gl::RENDERBUFFER_BINDING, gl::DRAW_FRAMEBUFFER_BINDING, gl::READ_FRAMEBUFFER_BINDING]
                .map(integer)
        };
        gl::BindTexture(gl::TEXTURE_CUBE_MAP, 70);
        let (before, face, texel) = (bindings(), gl::TEXTURE_CUBE_MAP_NEGATIVE_Y, [9u8, 8, 7, 6]);
        let (texture, renderbuffer, framebuffer) = (71, 72, 73);
        call!(glTextureStorage2DEXT(texture, gl::TEXTURE_CUBE_MAP, 1, gl::RGBA8, 1, 1));
        call!(glTextureSubImage2DEXT(texture, face, 0, 0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, texel.as_ptr()));
        call!(glNamedRenderbufferStorageEXT(renderbuffer, gl::DEPTH_COMPONENT24, 1, 1));
        call!(glNamedFramebufferRenderbufferEXT(framebuffer, gl::DEPTH_ATTACHMENT, gl::RENDERBUFFER, renderbuffer));
        call!(glNamedFramebufferTexture2DEXT(framebuffer, gl::COLOR_ATTACHMENT1, face, texture, 0));
        call!(glFramebufferDrawBufferEXT(framebuffer, gl::COLOR_ATTACHMENT1));
        call!(glFramebufferReadBufferEXT(framebuffer, gl::COLOR_ATTACHMENT1));
        assert_eq!(call!(glCheckNamedFramebufferStatusEXT(framebuffer, gl::FRAMEBUFFER)) as u32, gl::FRAMEBUFFER_COMPLETE);
        expect_error(gl::NO_ERROR);
        call!(glTextureParameteriEXT(texture, gl::TEXTURE_2D, gl::TEXTURE_MAX_LEVEL, 1));
        expect_error(gl::INVALID_OPERATION);
        assert_eq!(bindings(), before);
        let mut found = [0u8; 4];
        gl::BindFramebuffer(gl::READ_FRAMEBUFFER, framebuffer);
        gl::ReadPixels(0, 0, 1, 1, gl::RGBA, gl::UNSIGNED_BYTE, found.as_mut_ptr().cast::<c_void>());
        assert_eq!(found, texel);
    }

    fn ext_names_make_a_vertex_array_on_its_first_use() {
        let (array, mut size) = (generated(gl::GenVertexArrays), 0);
        call!(glVertexArrayVertexAttribIFormatEXT(array, 2, 3, gl::SHORT, 0));
        gl::GetVertexArrayIndexediv(array, 2, gl::VERTEX_ATTRIB_ARRAY_SIZE, &mut size);
        assert_eq!((size, integer(gl::VERTEX_ARRAY_BINDING)), (3, 0));
    }

    fn ext_names_go_into_display_lists_with_their_values() {
        let (mut level, mut found) = (3, 0);
        gl::NewList(1, gl::COMPILE);
        call!(glTextureParameterivEXT(5, gl::TEXTURE_2D, gl::TEXTURE_MAX_LEVEL, &raw const level));
        gl::EndList();
        assert_eq!(gl::IsTexture(5), gl::FALSE);
        (&raw mut level).write_volatile(4);
        gl::CallList(1);
        call!(glGetTextureParameterivEXT(5, gl::TEXTURE_2D, gl::TEXTURE_MAX_LEVEL, &raw mut found));
        assert_eq!(found, 3);
    }
}
