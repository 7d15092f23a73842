//! `GL_EXT_direct_state_access`: no call may disturb a selector or a binding.

use std::ptr::null;

use harness::*;

use crate::names::generated;

fn indexed<const N: usize>(pname: u32, index: u32) -> [f32; N] {
    let mut values = [0.0; 16];
    // SAFETY: no state has more than 16 values.
    unsafe { gl::GetFloati_v(pname, index, values.as_mut_ptr()) };
    std::array::from_fn(|at| values[at])
}

gl_test! {
    fn matrices_are_named_by_a_mode_or_a_unit() {
        gl::MatrixScalefEXT(gl::PROJECTION, 2.0, 1.0, 1.0);
        gl::MatrixPushEXT(gl::TEXTURE3);
        gl::MatrixLoadTransposedEXT(gl::TEXTURE3, std::array::from_fn::<f64, 16, _>(|at| at as f64).as_ptr());
        assert_eq!((floats::<16>(gl::PROJECTION_MATRIX)[0], indexed(gl::TEXTURE_MATRIX, 3)), (2.0, [0.0, 4.0]));
        assert_eq!([gl::MATRIX_MODE, gl::ACTIVE_TEXTURE].map(|it| integer(it) as u32), [gl::MODELVIEW, gl::TEXTURE0]);
        gl::MatrixPopEXT(gl::TEXTURE0);
        expect_error(gl::STACK_UNDERFLOW);
        gl::MatrixLoadIdentityEXT(gl::TEXTURE_2D);
        expect_error(gl::INVALID_ENUM);
        let _core = Context::core();
        gl::MatrixLoadIdentityEXT(gl::MODELVIEW);
        expect_error(gl::INVALID_OPERATION);
    }

    fn a_list_keeps_the_image_and_the_matrix_of_a_call() {
        let (mut texel, mut matrix) = ([1u8, 2, 3, 4], [3.0f32; 16]);
        gl::NewList(1, gl::COMPILE);
        gl::BindMultiTextureEXT(gl::TEXTURE2, gl::TEXTURE_2D, 7);
        gl::MultiTexImage2DEXT(gl::TEXTURE2, gl::TEXTURE_2D, 0, gl::RGBA8 as i32, 1, 1, 0, gl::RGBA, gl::UNSIGNED_BYTE, texel.as_ptr().cast());
        gl::MatrixLoadfEXT(gl::PROJECTION, matrix.as_ptr());
        gl::EndList();
        texel.fill(0);
        matrix.fill(0.0);
        assert_eq!(gl::IsTexture(7), gl::FALSE);
        gl::CallList(1);
        gl::GetTextureImageEXT(7, gl::TEXTURE_2D, 0, gl::RGBA, gl::UNSIGNED_BYTE, texel.as_mut_ptr().cast());
        assert_eq!((texel, floats(gl::PROJECTION_MATRIX), integer(gl::TEXTURE_BINDING_2D)), ([1, 2, 3, 4], [3.0; 16], 0));
    }

    fn an_index_chooses_a_texture_unit() {
        gl::EnableIndexedEXT(gl::TEXTURE_2D, 1);
        gl::EnableClientStateIndexedEXT(gl::TEXTURE_COORD_ARRAY, 1);
        for cap in [gl::TEXTURE_2D, gl::TEXTURE_COORD_ARRAY] {
            assert_eq!([0, 1].map(|unit| gl::IsEnabledi(cap, unit)), [gl::FALSE, gl::TRUE]);
            gl::IsEnabledi(cap, 9999);
            expect_error(gl::INVALID_VALUE);
        }
        gl::PixelStorei(gl::UNPACK_ALIGNMENT, 1);
        gl::PushClientAttribDefaultEXT(gl::CLIENT_ALL_ATTRIB_BITS);
        assert_eq!((integer(gl::UNPACK_ALIGNMENT), indexed(gl::TEXTURE_COORD_ARRAY, 1)), (4, [0.0]));
        gl::PopClientAttrib();
        assert_eq!((integer(gl::UNPACK_ALIGNMENT), indexed(gl::TEXTURE_COORD_ARRAY, 1)), (1, [1.0]));
    }

    fn an_array_comes_from_a_named_buffer() {
        let (array, buffer, mut value, mut offset) = (generated(gl::GenVertexArrays), generated(gl::GenBuffers), 0, null::<u8>());
        gl::VertexArrayMultiTexCoordOffsetEXT(array, buffer, gl::TEXTURE2, 3, gl::SHORT, 12, 40);
        gl::EnableVertexArrayEXT(array, gl::TEXTURE2);
        for (pname, expected) in [(gl::TEXTURE_COORD_ARRAY, 1), (gl::TEXTURE_COORD_ARRAY_SIZE, 3), (gl::TEXTURE_COORD_ARRAY_BUFFER_BINDING, buffer)] {
            gl::GetVertexArrayIntegeri_vEXT(array, 2, pname, &mut value);
            assert_eq!(value as u32, expected);
        }
        gl::GetVertexArrayPointeri_vEXT(array, 2, gl::TEXTURE_COORD_ARRAY_POINTER, (&raw mut offset).cast());
        assert_eq!((offset as usize, integer(gl::ARRAY_BUFFER_BINDING), integer(gl::VERTEX_ARRAY_BINDING)), (40, 0, 0));
        gl::GetVertexArrayIntegervEXT(array, gl::VIEWPORT, &mut value);
        expect_error(gl::INVALID_ENUM);
        gl::VertexArrayVertexOffsetEXT(array + 1, buffer, 3, gl::FLOAT, 0, 0);
        expect_error(gl::INVALID_OPERATION);
    }

    fn an_assembly_program_is_made_on_its_first_use() {
        let (text, mut values) = ("!!ARBfp1.0 MOV result.color, program.local[1]; END", [0.0; 4]);
        gl::NamedProgramStringEXT(4, gl::FRAGMENT_PROGRAM_ARB, gl::PROGRAM_FORMAT_ASCII_ARB, text.len() as i32, text.as_ptr().cast());
        gl::NamedProgramLocalParameters4fvEXT(4, gl::FRAGMENT_PROGRAM_ARB, 1, 1, [0.5f32; 4].as_ptr());
        for (name, expected) in [(0, 0.0), (4, 0.5)] {
            gl::GetNamedProgramLocalParameterfvEXT(name, gl::FRAGMENT_PROGRAM_ARB, 1, values.as_mut_ptr());
            assert_eq!(values, [expected; 4]);
        }
        gl::NamedProgramLocalParameter4fEXT(4, gl::VERTEX_PROGRAM_ARB, 0, 0.0, 0.0, 0.0, 0.0);
        expect_error(gl::INVALID_OPERATION);
    }
}
