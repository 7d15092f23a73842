//! The extensions that let shaders see or change more of a pixel's samples.

use super::*;

/// A program whose fragment shader requires `extension`, and has `declarations` and the statements `body` in `main`.
fn try_with(extension: &str, declarations: &str, body: &str) -> Result<u32, String> {
    let extensions = ["ARB_gpu_shader5", "ARB_sample_shading", "ARB_shader_image_load_store", extension];
    let language =
        extensions.iter().fold("#version 330".to_owned(), |text, name| text + "\n#extension GL_" + name + " : require");
    let vertex = "#version 330\nlayout(location = 0) in vec4 position; void main() { gl_Position = position; }";
    let fragment = format!("{language}\n{declarations}\nout vec4 color;\nvoid main() {{ {body} }}");
    try_program(&[(gl::VERTEX_SHADER, vertex), (gl::FRAGMENT_SHADER, &fragment)])
}

fn use_with(extension: &str, declarations: &str, body: &str) {
    // SAFETY: takes no pointers.
    unsafe { gl::UseProgram(try_with(extension, declarations, body).unwrap()) };
}

/// Puts something near in front of the samples of `mask`, and leaves the depth test on.
fn hide(mask: u64) {
    // SAFETY: takes no pointers.
    unsafe {
        gl::UseProgram(0);
        gl::Color3f(0.0, 0.0, 0.0);
        gl::Enable(gl::DEPTH_TEST);
        gl::Enable(gl::SAMPLE_MASK);
        set_sample_mask(mask);
        fill(-0.5);
        gl::Disable(gl::SAMPLE_MASK);
    }
}

/// A condition that holds if the input mask is `mask`.
fn input_is(mask: u64) -> String {
    let word = |word| format!("gl_SampleMaskIn[{word}] == {}", (mask >> (32 * word)) as i32);
    (0..mask_words()).map(word).collect::<Vec<_>>().join(" && ")
}

fn output(mask: u64) -> String {
    (0..mask_words()).map(|word| format!("gl_SampleMask[{word}] = {};", (mask >> (32 * word)) as i32)).collect()
}

const HIDDEN: u64 = 0x5555_0000_ffff_5555;

sample_test! {
    fn the_input_mask_follows_the_depth_test_only_if_the_shader_asks() {
        at_each_count(|target, all| {
            for (extension, layout, input) in [
                ("ARB_post_depth_coverage", "post_depth_coverage", all & !HIDDEN),
                ("EXT_post_depth_coverage", "early_fragment_tests, post_depth_coverage", all & !HIDDEN),
                ("ARB_post_depth_coverage", "early_fragment_tests", all),
            ] {
                target.clear();
                hide(HIDDEN);
                use_with(extension, &format!("layout({layout}) in;"), &format!("color = vec4({});", input_is(input)));
                fill(0.0);
                assert_eq!(target.mask(), all & !HIDDEN, "{layout}");
            }
        });
    }

    fn an_overriding_mask_adds_samples_to_the_pixels_that_have_any() {
        at_each_count(|target, all| {
            let (declaration, written) = ("layout(override_coverage) out int gl_SampleMask[];", 0xf0f0_f0f0_f0f0_f0f6);
            use_with("NV_sample_mask_override_coverage", declaration, &format!("color = vec4(1); {}", output(written)));
            let covered = draw_slanted_edge(target);
            let expected: Vec<u64> = covered.iter().map(|&mask| if mask == 0 { 0 } else { all & written }).collect();
            assert_eq!(target.masks(), expected);

            // The tests come later, unless the shader asks for them first.
            for (early, expected) in [("", written & !HIDDEN), ("layout(early_fragment_tests) in;", written)] {
                target.clear();
                hide(HIDDEN);
                let declarations = format!("{declaration} {early}");
                use_with("NV_sample_mask_override_coverage", &declarations, &format!("color = vec4(1); {}", output(written)));
                fill(0.0);
                assert_eq!(target.mask(), all & expected, "{early}");
            }
        });
    }

    fn a_custom_resolve_knows_the_count_and_which_pixels_have_one_colour() {
        at_each_count(|target, all| {
            let covered = draw_slanted_edge(target);
            let answers = Target::with_format(SIDE, SIDE, 0, gl::RGBA32F);
            gl::BindTexture(gl::TEXTURE_2D_MULTISAMPLE, target.color);
            let body = "color = vec4(textureSamplesIdenticalEXT(image, ivec2(gl_FragCoord.xy)), textureSamples(image), 0, 0);";
            let declarations = "#extension GL_ARB_shader_texture_image_samples : require\nuniform sampler2DMS image;";
            use_with("EXT_shader_samples_identical", declarations, body);
            fill(0.0);
            let expected = |&mask: &u64| [f32::from(mask == 0 || mask == all), target.samples as f32, 0.0, 0.0];
            assert_eq!(answers.pixels(), covered.iter().map(expected).collect::<Vec<_>>());

            gl::BindImageTexture(0, target.color, 0, gl::FALSE, 0, gl::READ_ONLY, gl::RGBA8);
            let declaration = "layout(rgba8) readonly uniform image2DMS image;";
            use_with("ARB_shader_texture_image_samples", declaration, "color = vec4(imageSamples(image));");
            fill(0.0);
            assert_eq!(answers.pixel(0, 0), [target.samples as f32; 4]);
        });
    }
}

gl_test! {
    fn each_is_refused_where_it_does_not_belong() {
        let _context = Context::compatibility();
        let identical = "color = vec4(textureSamplesIdenticalEXT(image, ivec2(0)));";
        for (extension, declarations, body) in [
            ("ARB_post_depth_coverage", "layout(post_depth_coverage) in vec4 value;", "color = value;"),
            ("ARB_post_depth_coverage", "layout(post_depth_coverage) out;", ""),
            ("EXT_post_depth_coverage", "layout(post_depth_coverage) in;", ""),
            ("NV_sample_mask_override_coverage", "layout(override_coverage) out int other;", ""),
            ("EXT_shader_samples_identical", "uniform sampler2D image;", identical),
            ("ARB_shader_texture_image_samples", "uniform sampler2D image;", "color = vec4(textureSamples(image));"),
            // These name another extension than the one that they use.
            ("ARB_sample_shading", "layout(post_depth_coverage) in;", ""),
            ("ARB_sample_shading", "layout(override_coverage) out int gl_SampleMask[];", ""),
            ("ARB_sample_shading", "uniform sampler2DMS image;", identical),
        ] {
            assert!(try_with(extension, "", "").is_ok(), "{extension}");
            assert!(try_with(extension, declarations, body).is_err(), "{declarations} {body}");
        }
    }
}
