//! Extensions that are a name, a token or a small rule over what OpenGL has.

use std::ptr::null;

use harness::*;

use super::color_of;

gl_test! {
    fn both_kinds_of_label_are_one() {
        gl::BindBuffer(gl::ARRAY_BUFFER, 1);
        gl::LabelObjectEXT(gl::BUFFER_OBJECT_EXT, 1, 0, c"mesh".as_ptr());
        let (mut length, mut text) = (0, [0u8; 5]);
        gl::GetObjectLabel(gl::BUFFER, 1, 5, &mut length, text.as_mut_ptr().cast());
        assert_eq!((length, &text), (4, b"mesh\0"));
        gl::GetObjectLabelEXT(gl::BUFFER_OBJECT_EXT, 1, 3, &mut length, text.as_mut_ptr().cast());
        assert_eq!((length, &text[..3]), (2, &b"me\0"[..]));
        for (kind, length, error) in [(gl::BUFFER, 0, gl::INVALID_ENUM), (gl::TEXTURE, 0, gl::INVALID_OPERATION), (gl::BUFFER_OBJECT_EXT, -1, gl::INVALID_VALUE)] {
            gl::LabelObjectEXT(kind, 1, length, null());
            expect_error(error);
        }
    }

    fn each_draw_has_its_own_mode() {
        let (target, corners) = (Target::new(2, 1, 0), [-0.5f32, 0.0, 0.0, -9.0, 0.0, 9.0, 9.0, 0.0]);
        gl::VertexPointer(2, gl::FLOAT, 0, corners.as_ptr().cast());
        gl::EnableClientState(gl::VERTEX_ARRAY);
        gl::MultiModeDrawArraysIBM([gl::POINTS, 99, gl::TRIANGLES].as_ptr(), [0, 1].as_ptr(), [1, 3].as_ptr(), 2, 8);
        assert_eq!(target.pixels(), [[1.0; 4]; 2]);
        gl::MultiModeDrawElementsIBM(&99, &1, gl::UNSIGNED_BYTE, &[0u8].as_ptr().cast(), 1, 4);
        expect_error(gl::INVALID_ENUM);
    }

    fn a_window_position_has_a_fourth_coordinate() {
        gl::WindowPos4fMESA(1.0, 2.0, 0.5, 3.0);
        assert_eq!(floats(gl::CURRENT_RASTER_POSITION), [1.0, 2.0, 0.5, 3.0]);
        assert_eq!([gl::MAX_SHININESS_NV, gl::MAX_SPOT_EXPONENT_NV].map(integer), [128; 2]);
    }

    fn one_cube_map_can_be_seamless() {
        for face in 0..6 {
            let texel = [f32::from(face == 0)];
            gl::TexImage2D(gl::TEXTURE_CUBE_MAP_POSITIVE_X + face, 0, gl::R32F as i32, 1, 1, 0, gl::RED, gl::FLOAT, texel.as_ptr().cast());
        }
        gl::TexParameteri(gl::TEXTURE_CUBE_MAP, gl::TEXTURE_MIN_FILTER, gl::LINEAR as i32);
        for (seamless, red) in [(0, 1.0), (1, 0.75)] {
            gl::TexParameteri(gl::TEXTURE_CUBE_MAP, gl::TEXTURE_CUBE_MAP_SEAMLESS, seamless);
            assert_near(color_of("uniform samplerCube s; void main() { gl_FragColor = textureCube(s, vec3(1, 0.5, 0)); }"), [red, 0.0, 0.0, 1.0]);
        }
        gl::TexParameteri(gl::TEXTURE_CUBE_MAP, gl::TEXTURE_CUBE_MAP_SEAMLESS, 2);
        expect_error(gl::INVALID_VALUE);
    }
}
