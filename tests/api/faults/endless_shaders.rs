//! A shader that never ends is cut off after a count of rounds, and the program is told.

use harness::*;

/// Counts in `n` for as long as it is allowed to.
const ENDLESS: &str = "float n = 0.0; while (n >= zero) n++;";

fn messages() -> Vec<String> {
    let next = || {
        let (mut text, none) = ([0u8; 512], std::ptr::null_mut());
        // SAFETY: the text has the room that is stated.
        let count =
            unsafe { gl::GetDebugMessageLog(1, 512, none, none, none, none, none.cast(), text.as_mut_ptr().cast()) };
        (count == 1).then(|| std::ffi::CStr::from_bytes_until_nul(&text).unwrap().to_string_lossy().into_owned())
    };
    std::iter::from_fn(next).collect()
}

/// The red of each pixel, after a fragment shader that runs `code` and writes `n`.
fn counts(size: i32, code: &str) -> Vec<f32> {
    let target = Target::with_format(size, size, 0, gl::R32F);
    program(PASS_THROUGH, &format!("uniform float zero; void main() {{ {code} gl_FragColor = vec4(n); }}"));
    fill(0.0);
    target.pixels().iter().map(|pixel| pixel[0]).collect()
}

gl_test! {
    fn the_default_budget_is_counted_and_reported() {
        gl::Enable(gl::DEBUG_OUTPUT);
        assert_eq!(counts(4, ENDLESS), [4_194_304.0; 16]);
        assert_eq!(messages(), ["a shader's loops were cut off after 4194304 rounds; SMALTI_LOOP_BUDGET allows more"]);
    }

    fn a_setting_raises_the_budget["SMALTI_LOOP_BUDGET" = "4500000"]() {
        gl::Enable(gl::DEBUG_OUTPUT);
        assert_eq!(counts(4, "float n = 0.0; while (n < 4400000.0 + zero) n++;"), [4_400_000.0; 16]);
        assert_eq!(messages(), [""; 0]);
    }

    fn nested_and_later_loops_share_the_budget["SMALTI_LOOP_BUDGET" = "1000"]() {
        let code = "float n = 0.0; while (zero == 0.0) while (n >= zero) n++; while (n >= zero) n += 0.5;";
        assert_eq!(counts(4, code), [1000.5; 16]);
    }

    fn each_tile_gives_the_whole_budget_once["SMALTI_LOOP_BUDGET" = "20000", "SMALTI_THREADS" = "3"]() {
        let code = format!("{ENDLESS} n += zero * gl_FragCoord.x;");
        let first = counts(68, &code);
        assert_eq!(first.iter().filter(|&&count| count == 20_000.0).count(), 4 * 16);
        assert!(first.iter().all(|count| [20_000.0, 16_384.0].contains(count)));
        assert!(counts(68, &code) == first);
    }

    fn pixels_whose_loops_end_are_right["SMALTI_LOOP_BUDGET" = "20000"]() {
        let found = counts(16, "float n = 0.0; while (n < 100.0 + zero || gl_FragCoord.x + gl_FragCoord.y < 1.5) n++;");
        assert_eq!((found[0], &found[1..]), (20_000.0, &[100.0; 255][..]));
    }

    /// Only the last variable differs by pixel at first, and each round hands that on to one more.
    fn a_long_chain_of_variables_compiles_in_bounded_time() {
        let declarations: String = (0..20_000).map(|index| format!("float v{index} = 0.0;")).collect();
        let shifts: String = (1..20_000).map(|index| format!("v{} = v{index};", index - 1)).collect();
        let rounds = format!("for (float i = zero; i < 3.0; i++) {{ {shifts} v19999 = gl_FragCoord.x; }}");
        assert_eq!(counts(2, &format!("{declarations} {rounds} float n = v0 + v19997;")), [0.5, 1.5, 0.5, 1.5]);
    }

    fn every_stage_is_cut_off["SMALTI_LOOP_BUDGET" = "1000"]() {
        gl::Enable(gl::DEBUG_OUTPUT);
        let (_target, mut buffer) = (Target::new(1, 1, 0), 0);
        gl::CreateBuffers(1, &mut buffer);
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 0, buffer);
        let stages = [
            (gl::VERTEX_SHADER, "", "gl_Position = vec4(0, 0, 0, 1);"),
            (gl::TESS_CONTROL_SHADER, "layout(vertices = 1) out;", "gl_TessLevelOuter = float[](1, 1, 1, 1);"),
            (gl::TESS_EVALUATION_SHADER, "layout(isolines, point_mode) in;", ""),
            (gl::GEOMETRY_SHADER, "layout(points) in; layout(points, max_vertices = 1) out;", ""),
            (gl::COMPUTE_SHADER, "layout(local_size_x = 64) in;", "barrier();"),
        ];
        for (endless, ..) in stages {
            let is_compute = endless == gl::COMPUTE_SHADER;
            let sources = stages.map(|(stage, layout, body)| {
                let code = if stage == endless { format!("{ENDLESS} result = n;") } else { String::new() };
                let inputs = "uniform float zero; buffer Results { float result; };";
                (stage, format!("#version 450\n{layout} {inputs} void main() {{ {code} {body} }}"))
            });
            let used = sources.iter().filter(|(stage, _)| (*stage == gl::COMPUTE_SHADER) == is_compute);
            gl::UseProgram(try_program(&used.map(|(stage, text)| (*stage, &**text)).collect::<Vec<_>>()).unwrap());
            gl::NamedBufferData(buffer, 4, std::ptr::null(), gl::STREAM_READ);
            if is_compute { gl::DispatchCompute(1, 1, 1) } else { gl::DrawArrays(gl::PATCHES, 0, 3) }
            let mut result = 0f32;
            gl::GetNamedBufferSubData(buffer, 0, 4, (&raw mut result).cast());
            assert_eq!((result, messages().len()), (1000.0, 1), "in stage {endless:#x}");
        }
    }
}
