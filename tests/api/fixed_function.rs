//! The generated stages: lighting, texture environments and fog, alone and beside a program's own stage.

use harness::{Target, assert_near, fill, gl, gl_test, try_program};

/// The colour of the one pixel, whose centre is the origin of object space.
fn drawn_color() -> [f32; 4] {
    let target = Target::new(1, 1, 0);
    // SAFETY: takes no pointers.
    unsafe { gl::BindTexture(gl::TEXTURE_2D, TEXTURE) };
    fill(0.0);
    target.pixel(0, 0)
}

const TEXTURE: u32 = 1000;

unsafe fn one_texel(format: u32, texel: [f32; 4]) {
    // SAFETY: the image is one texel.
    unsafe {
        gl::BindTexture(gl::TEXTURE_2D, TEXTURE);
        gl::TexImage2D(gl::TEXTURE_2D, 0, format as i32, 1, 1, 0, gl::RGBA, gl::FLOAT, texel.as_ptr().cast());
        gl::Enable(gl::TEXTURE_2D);
    }
}

gl_test! {
    fn lighting_follows_the_equation() {
        gl::Enable(gl::LIGHTING);
        gl::Enable(gl::LIGHT0);
        gl::Normal3f(0.0, 0.6, 0.8);
        // The ambient 0.2 × 0.2, and the diffuse 0.8 × n·l.
        assert_near(drawn_color(), [0.68, 0.68, 0.68, 1.0]);
        gl::Enable(gl::COLOR_MATERIAL);
        gl::Color4f(0.5, 0.0, 0.0, 0.5);
        gl::Materialfv(gl::FRONT, gl::SPECULAR, [0.0, 1.0, 0.0, 1.0].as_ptr());
        gl::Materialf(gl::FRONT, gl::SHININESS, 2.0);
        assert_near(drawn_color(), [0.5, 0.64, 0.0, 0.5]);
        gl::LightModeli(gl::LIGHT_MODEL_TWO_SIDE, 1);
        gl::FrontFace(gl::CW);
        assert_near(drawn_color(), [0.1, 0.0, 0.0, 0.5]);
    }

    fn texture_functions_depend_on_the_base_format() {
        gl::Color4f(0.5, 0.5, 0.5, 0.5);
        gl::TexEnvfv(gl::TEXTURE_ENV, gl::TEXTURE_ENV_COLOR, [1.0, 0.0, 0.0, 1.0].as_ptr());
        let cases = [
            (gl::MODULATE, gl::RGBA, [0.1, 0.2, 0.3, 0.4]),
            (gl::REPLACE, gl::ALPHA, [0.5, 0.5, 0.5, 0.8]),
            (gl::REPLACE, gl::LUMINANCE, [0.2, 0.2, 0.2, 0.5]),
            (gl::DECAL, gl::RGBA, [0.26, 0.42, 0.58, 0.5]),
            (gl::BLEND, gl::INTENSITY, [0.6, 0.4, 0.4, 0.6]),
            (gl::ADD, gl::RGBA, [0.7, 0.9, 1.0, 0.4]),
        ];
        for (mode, format, expected) in cases {
            one_texel(format, [0.2, 0.4, 0.6, 0.8]);
            gl::TexEnvi(gl::TEXTURE_ENV, gl::TEXTURE_ENV_MODE, mode as i32);
            assert_near(drawn_color(), expected);
        }
    }

    fn fixed_fog_follows_a_vertex_shader() {
        let source = "void main() { gl_Position = gl_Vertex; gl_FrontColor = vec4(2.0); gl_FogFragCoord = 0.25; }";
        gl::UseProgram(try_program(&[(gl::VERTEX_SHADER, source)]).unwrap());
        gl::Enable(gl::FOG);
        gl::Fogi(gl::FOG_MODE, gl::LINEAR as i32);
        assert_near(drawn_color(), [0.75, 0.75, 0.75, 1.0]);
    }

    fn generated_coordinates_reach_a_fragment_shader() {
        gl::UseProgram(try_program(&[(gl::FRAGMENT_SHADER, "void main() { gl_FragColor = gl_TexCoord[3]; }")]).unwrap());
        gl::MultiTexCoord2f(gl::TEXTURE3, 0.0, 0.25);
        gl::ActiveTexture(gl::TEXTURE3);
        gl::Enable(gl::TEXTURE_GEN_S);
        gl::TexGenfv(gl::S, gl::EYE_PLANE, [0.0, 0.0, 0.0, 0.5].as_ptr());
        gl::MatrixMode(gl::TEXTURE);
        gl::Translatef(0.25, 0.0, 1.0);
        assert_near(drawn_color(), [0.75, 0.25, 1.0, 1.0]);
    }
}
