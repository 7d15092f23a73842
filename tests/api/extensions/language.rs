//! What extensions add to GLSL.

use std::ptr::null;

use harness::*;

use super::{color_of, drawn, one_texel, refusal};
use crate::programs::load_binary;

gl_test! {
    fn shader4_brings_integers_to_old_versions() {
        const HEAD: &str = "#version 110\n#extension GL_EXT_gpu_shader4 : require\n";
        one_texel(gl::RGBA8UI, gl::RGBA_INTEGER, gl::UNSIGNED_BYTE, &[9u8, 0, 0, 0]);
        program(
            &format!("{HEAD}flat varying unsigned int id; void main() {{ gl_Position = gl_Vertex; id = unsigned int(gl_VertexID) << 2; }}"),
            &format!("{HEAD}flat varying unsigned int id; uniform usampler2D s; varying out vec4 color; void main() {{
                uvec4 texel = texelFetch2D(s, ivec2(0), 0) + texture2DLodOffset(s, vec2(0.5), 0.0, ivec2(0));
                color = vec4(id | 1u, texel.x % 5u, truncate(-1.5), textureSize2D(s, 0).x); }}"),
        );
        assert_eq!(drawn(), [9.0, 3.0, -1.0, 1.0]);
        assert!(refusal("void main() { gl_FragColor = vec4(truncate(1.5)); }").contains("GL_EXT_gpu_shader4"));
        assert!(refusal(&format!("{HEAD}varying int id; void main() {{}}")).contains("flat"));
    }

    fn an_older_binary_does_not_see_newer_extensions() {
        const SOURCE: &str = "void main() {\n#ifdef GL_EXT_gpu_shader4\ngl_FragColor = vec4(1.0);\n#endif\n}";
        assert_eq!(color_of(SOURCE), [1.0; 4]);
        let (mut saved, mut length) = (vec![0u8; 4096], 0);
        gl::GetProgramBinary(integer(gl::CURRENT_PROGRAM) as u32, 4096, &mut length, &mut 0, saved.as_mut_ptr().cast());
        // Version 3 has the same layout up to the included strings.
        saved[16] = 3;
        for _ in 0..2 {
            let loaded = load_binary(&saved[..length as usize]);
            gl::UseProgram(loaded);
            assert_eq!(drawn(), [0.0; 4]);
            gl::GetProgramBinary(loaded, 4096, &mut length, &mut 0, saved.as_mut_ptr().cast());
        }
    }

    fn floats_are_added_and_ordered_atomically() {
        let mut values = [0.0f32, 5.0, 5.0, -0.0];
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 0, 1);
        gl::BufferData(gl::SHADER_STORAGE_BUFFER, 16, values.as_ptr().cast(), gl::DYNAMIC_COPY);
        gl::BindTexture(gl::TEXTURE_2D, 1);
        one_texel(gl::R32F, gl::RED, gl::FLOAT, &[1.0f32]);
        gl::BindImageTexture(0, 1, 0, gl::FALSE, 0, gl::READ_WRITE, gl::R32F);
        let source = "#version 430\n#extension GL_NV_shader_atomic_float : require
            #extension GL_INTEL_shader_atomic_float_minmax : require
            layout(local_size_x = 32) in; layout(r32f) uniform image2D image; buffer B { float sum, least, most, swapped; };
            void main() { float id = float(gl_GlobalInvocationID.x); atomicAdd(sum, 0.5); atomicMin(least, -id);
                atomicMax(most, id); atomicCompSwap(swapped, 0.0, 7.0); imageAtomicAdd(image, ivec2(0), 0.25); }";
        gl::UseProgram(try_program(&[(gl::COMPUTE_SHADER, source)]).unwrap());
        gl::DispatchCompute(8, 1, 1);
        gl::GetBufferSubData(gl::SHADER_STORAGE_BUFFER, 0, 16, values.as_mut_ptr().cast());
        assert_eq!(values, [128.0, -255.0, 255.0, 7.0]);
        gl::GetTexImage(gl::TEXTURE_2D, 0, gl::RED, gl::FLOAT, values.as_mut_ptr().cast());
        assert_eq!(values[0], 65.0);
        assert!(refusal("#version 430\nbuffer B { float x; }; void main() { atomicAdd(x, 1.0); }").contains("atomic_float"));
    }

    fn a_shadow_array_takes_a_level() {
        for (target, layers, lookup) in [
            (gl::TEXTURE_2D_ARRAY, 1, "sampler2DArrayShadow s;\n#define AT(lod) textureLod(s, vec4(0, 0, 0, 0.5), lod)"),
            (gl::TEXTURE_CUBE_MAP_ARRAY, 6, "samplerCubeArrayShadow s;\n#define AT(lod) textureLod(s, vec4(1, 0, 0, 0), 0.5, lod)"),
        ] {
            gl::BindTexture(target, layers as u32 + 100);
            gl::TexStorage3D(target, 2, gl::DEPTH_COMPONENT32F, 2, 2, layers);
            gl::ClearTexImage(layers as u32 + 100, 0, gl::DEPTH_COMPONENT, gl::FLOAT, null());
            gl::ClearTexImage(layers as u32 + 100, 1, gl::DEPTH_COMPONENT, gl::FLOAT, [1.0f32].as_ptr().cast());
            gl::TexParameteri(target, gl::TEXTURE_COMPARE_MODE, gl::COMPARE_REF_TO_TEXTURE as i32);
            let body = format!("uniform {lookup}\nout vec4 c; void main() {{ c = vec4(AT(0.0), AT(1.0), 0, 0); }}");
            assert_eq!(color_of(&format!("#version 400\n#extension GL_EXT_texture_shadow_lod : require\n{body}")), [0.0, 1.0, 0.0, 0.0]);
            assert!(refusal(&format!("#version 400\n{body}")).contains("GL_EXT_texture_shadow_lod"));
        }
    }

    fn glsl_es_has_its_extensions_in_every_context() {
        let cases = [
            ("OES_sample_variables", "", "gl_SampleMask[0] = -1; c = vec4(gl_SampleID + 1);"),
            ("OES_shader_multisample_interpolation", "sample in float unused;", "c = vec4(1);"),
            ("ANDROID_extension_pack_es31a", "", "c = vec4(fma(1.0, 1.0, float(gl_SampleID)));"),
            ("EXT_shader_group_vote", "", "c = vec4(allInvocationsEXT(gl_FragCoord.x > 0.0));"),
            ("EXT_shader_implicit_conversions", "", "uint u = 1; float f = u; c = ivec4(1) * f;"),
            ("EXT_texture_query_lod", "uniform sampler2D s;", "c = vec4(textureQueryLOD(s, vec2(0)).length() - 1);"),
            ("NV_shader_noperspective_interpolation", "noperspective in float unused;", "c = vec4(1);"),
            ("NV_image_formats", "layout(rg16f) readonly uniform highp image2D i;", "c = vec4(1);"),
        ];
        for context in [Context::compatibility(), Context::es(3, 2)] {
            context.make_current();
            for (extension, declarations, body) in cases {
                let rest = format!("precision highp float; {declarations} out vec4 c; void main() {{ {body} }}");
                assert_eq!(color_of(&format!("#version 310 es\n#extension GL_{extension} : require\n{rest}")), [1.0; 4], "{extension}");
                assert!(refusal(&format!("#version 310 es\n{rest}")).starts_with("0:2("), "{extension}");
            }
        }
    }

    fn amds_name_exports_stencil_too() {
        let (target, mut stencil) = (Target::new(1, 1, 0), 0u8);
        gl::Enable(gl::STENCIL_TEST);
        gl::StencilOp(gl::REPLACE, gl::REPLACE, gl::REPLACE);
        program(PASS_THROUGH, "#version 140\n#extension GL_AMD_shader_stencil_export : require\nvoid main() { gl_FragStencilRefAMD = 7; }");
        fill(0.0);
        gl::ReadPixels(0, 0, 1, 1, gl::STENCIL_INDEX, gl::UNSIGNED_BYTE, (&raw mut stencil).cast());
        assert_eq!(stencil, 7);
        target.delete();
    }
}
