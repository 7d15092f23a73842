//! Extensions of OpenGL ES.

use std::ptr::null;

use harness::*;

use super::{bind_new_pixel, color_of, drawn, one_texel, refusal, sampled};
use crate::names::{call, generated};

const EXTERNAL: u32 = 0x8D65;

gl_test! {
    fn an_external_texture_shows_an_egl_image() {
        const EGL_GL_TEXTURE_2D: u32 = 0x30B1;
        gl::BindTexture(EXTERNAL, 2);
        expect_error(gl::INVALID_ENUM);
        let _es = Context::es(3, 2);
        let old = "#version 100\n#extension GL_OES_EGL_image_external : require
            uniform samplerExternalOES s; void main() { gl_FragColor = texture2D(s, vec2(0.5)); }";
        let new = |lookup| format!("#version 300 es\n#extension GL_OES_EGL_image_external_essl3 : require
            uniform samplerExternalOES s; out highp vec4 c; void main() {{ c = {lookup}; }}");
        gl::BindTexture(gl::TEXTURE_2D, 1);
        one_texel(gl::RGBA8, gl::RGBA, gl::UNSIGNED_BYTE, &[255u8, 0, 255, 0]);
        assert_eq!(color_of(old), [0.0, 0.0, 0.0, 1.0]);
        let image = call!(eglCreateImage(call!(eglGetCurrentDisplay()), call!(eglGetCurrentContext()), EGL_GL_TEXTURE_2D, 1, 0));
        gl::BindTexture(EXTERNAL, 2);
        call!(glEGLImageTargetTexture2DOES(EXTERNAL, image));
        assert_eq!((color_of(old), integer(0x8D67)), ([1.0, 0.0, 1.0, 0.0], 2));
        assert_eq!(color_of(&new("texelFetch(s, textureSize(s, 0) - 1, 0) + textureProj(s, vec3(1), 1.0)")), [2.0, 0.0, 2.0, 0.0]);
        assert!(refusal(&new("textureLod(s, vec2(0), 0.0)")).contains("textureLod"));
        let refused: [&dyn Fn(); 5] = [
            &|| gl::TexParameteri(EXTERNAL, gl::TEXTURE_WRAP_S, gl::REPEAT as i32),
            &|| gl::TexParameteri(EXTERNAL, gl::TEXTURE_MIN_FILTER, gl::LINEAR_MIPMAP_LINEAR as i32),
            &|| gl::TexImage2D(EXTERNAL, 0, gl::RGBA as i32, 1, 1, 0, gl::RGBA, gl::UNSIGNED_BYTE, null()),
            &|| gl::TexStorage2D(EXTERNAL, 1, gl::RGBA8, 1, 1),
            &|| gl::GenerateMipmap(EXTERNAL),
        ];
        for call in refused {
            call();
            expect_error(gl::INVALID_ENUM);
        }
    }

    fn a_resolve_keeps_the_name_of_the_format() {
        let _es = Context::es(3, 2);
        let source = bind_new_pixel(gl::RGBA8, 4);
        for (format, error) in [(gl::RGBA8, gl::NO_ERROR), (gl::RGBA4, gl::INVALID_OPERATION), (gl::RGB5_A1, gl::INVALID_OPERATION)] {
            bind_new_pixel(format, 0);
            gl::BindFramebuffer(gl::READ_FRAMEBUFFER, source);
            gl::BlitFramebuffer(0, 0, 1, 1, 0, 0, 1, 1, gl::COLOR_BUFFER_BIT, gl::NEAREST);
            expect_error(error);
        }
    }

    fn desktop_state_comes_with_its_extension() {
        let _es = Context::es(3, 2);
        for (cap, initial) in [(gl::DEPTH_CLAMP, gl::FALSE), (gl::SAMPLE_SHADING, gl::FALSE), (gl::FRAMEBUFFER_SRGB, gl::TRUE)] {
            assert_eq!(gl::IsEnabled(cap), initial);
        }
        gl::TexParameteri(gl::TEXTURE_2D, gl::TEXTURE_WRAP_S, gl::MIRROR_CLAMP_TO_EDGE as i32);
        let mut word = 0;
        gl::GetInteger64i_v(gl::SAMPLE_MASK_VALUE, 0, &mut word);
        assert_eq!(word, -1);
        gl::BindImageTexture(0, 0, 0, gl::FALSE, 0, gl::READ_ONLY, gl::RG16F);

        let (query, mut time) = (generated(gl::GenQueries), 0u64);
        call!(glQueryCounterEXT(query, gl::TIMESTAMP));
        call!(glGetQueryObjectui64vEXT(query, gl::QUERY_RESULT, &raw mut time));
        assert!(time > 0 && integer(0x8FBB) == 0);
    }

    fn an_empty_query_stops_a_draw() {
        let _es = Context::es(2, 0);
        let (query, white) = (generated(gl::GenQueries), "#version 100\nvoid main() { gl_FragColor = vec4(1.0); }");
        gl::BeginQuery(gl::ANY_SAMPLES_PASSED, query);
        gl::EndQuery(gl::ANY_SAMPLES_PASSED);
        call!(glBeginConditionalRenderNV(query, gl::QUERY_WAIT));
        assert_eq!(color_of(white), [0.0; 4]);
        call!(glEndConditionalRenderNV());
        assert_eq!(drawn(), [1.0; 4]);
    }

    fn version_100_has_volumes_and_instances() {
        let _es = Context::es(2, 0);
        call!(glTexImage3DOES(gl::TEXTURE_3D, 0, gl::RGBA, 1, 1, 1, 0, gl::RGBA, gl::UNSIGNED_BYTE, [255u8; 4].as_ptr()));
        program(
            "#extension GL_EXT_draw_instanced : require\nattribute vec4 p; void main() { gl_Position = p + float(gl_InstanceIDEXT); }",
            "#extension GL_OES_texture_3D : require\n#extension GL_NV_draw_buffers : require
            uniform sampler3D s; void main() { gl_FragData[1] = gl_FragData[0] = texture3D(s, vec3(0.5)); }",
        );
        assert_eq!(drawn(), [1.0; 4]);
    }

    fn part_of_an_etc1_image_is_replaced() {
        const ETC1: u32 = 0x8D64;
        let _es = Context::es(2, 0);
        gl::BindTexture(gl::TEXTURE_2D, 1);
        gl::TexStorage2D(gl::TEXTURE_2D, 1, ETC1, 4, 4);
        gl::CompressedTexSubImage2D(gl::TEXTURE_2D, 0, 0, 0, 4, 4, ETC1, 8, [255u8, 255, 255, 0, 0, 0, 0, 0].as_ptr().cast());
        assert_eq!(sampled(), [1.0; 4]);
    }

    fn one_or_two_channels_are_decoded_from_srgb() {
        for context in [Context::compatibility(), Context::es(3, 2)] {
            context.make_current();
            for (internalformat, format, green) in [(0x8FBD, gl::RED, 0.0), (0x8FBE, gl::RG, 1.0)] {
                one_texel(internalformat, format, gl::UNSIGNED_BYTE, &[188u8, 255]);
                let [red, rest @ ..] = sampled();
                assert!((red - 0.503).abs() < 0.002 && rest == [green, 0.0, 1.0], "{red} {rest:?}");
            }
        }
    }
}
