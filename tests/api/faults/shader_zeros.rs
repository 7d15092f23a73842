//! A shader's variables read as zero until it writes them.

use harness::*;

use crate::draws::new_buffer;
use crate::storage::words;

const VERSION: &str = "#version 460 compatibility\n";

/// Each way to read what was never written sets one bit if it finds anything. Each then leaves ones behind, for the
/// next round, invocation or work group to find.
const COMPUTE: &str = "
layout(local_size_x = 40) in;
layout(binding = 0) buffer Results { uint found; uint finished; };
struct Mixed { bool flag; dvec2 wide; int numbers[3]; };
const Mixed NOTHING = Mixed(false, dvec2(0), int[](0, 0, 0));
shared uint common_words[40];
shared Mixed common_parts;
uint scalar, table[100];

void take(out uint word, out Mixed parts) { if (gl_LocalInvocationIndex == 1000u) word = 1u; }
uint fall_off(bool returns) { if (returns) return 1u; }

void main() {
    uint own = gl_LocalInvocationIndex, bits = 0u;
    bits |= uint(common_words[own] != 0u || common_parts != NOTHING);
    bits |= uint((scalar | table[own]) != 0u) << 1;
    scalar = table[own] = 1u;
    for (uint round = 0u; round < 2u + own % 3u; round++) {
        uint small[4], large[100], word = 1u;
        Mixed parts;
        bits |= uint((small[own % 4u] | large[own]) != 0u || parts != NOTHING) << 2;
        small[own % 4u] = large[own] = 1u;
        parts = Mixed(true, dvec2(1), int[](1, 1, 1));
        take(word, parts);
        bits |= uint(word != 0u || parts != NOTHING) << 3;
        bits |= uint(fall_off(round == 0u) != 0u && round > 0u) << 4;
        switch (round) { case 0u: uint skipped = 1u; break; default: bits |= skipped << 5; }
    }
    barrier();
    common_words[own] = 1u;
    common_parts.numbers[own % 3u] = 1;
    atomicOr(found, bits);
    atomicAdd(finished, 1u);
}";

/// Each stage writes some of its outputs only if the uniform `dirty` is set.
const STAGES: [(u32, &str); 3] = [
    (
        gl::VERTEX_SHADER,
        "out vec4 unwritten; void main() { gl_Position = gl_Vertex; if (dirty) unwritten = gl_TexCoord[1] = vec4(1); }",
    ),
    (
        gl::GEOMETRY_SHADER,
        "layout(triangles) in; layout(triangle_strip, max_vertices = 3) out; in vec4 unwritten[]; out vec4 passed, own;
         void main() { for (int n = 0; n < 3; n++) {
             gl_Position = gl_in[n].gl_Position; passed = unwritten[n] + gl_in[n].gl_TexCoord[1];
             if (dirty) own = vec4(1);
             EmitVertex();
         } }",
    ),
    (
        gl::FRAGMENT_SHADER,
        "in vec4 passed, own; out vec4 color; void main() { color.rg = passed.rg + own.rg + gl_TexCoord[2].rg; if (dirty) color.ba = vec2(1); }",
    ),
];

gl_test! {
    fn locals_globals_parameters_and_shared_memory_start_as_zero() {
        let results = new_buffer(gl::ARRAY_BUFFER, &[0u32; 2]);
        gl::BindBufferBase(gl::SHADER_STORAGE_BUFFER, 0, results);
        gl::UseProgram(try_program(&[(gl::COMPUTE_SHADER, &format!("{VERSION}{COMPUTE}"))]).unwrap());
        gl::DispatchCompute(500, 1, 1);
        assert_eq!(words(results), [0, 500 * 40]);
    }

    fn outputs_that_are_not_written_are_zero() {
        let target = Target::new(1, 1, 0);
        let sources = STAGES.map(|(kind, text)| (kind, format!("{VERSION}uniform bool dirty;\n{text}")));
        gl::UseProgram(try_program(&sources.each_ref().map(|(kind, source)| (*kind, &**source))).unwrap());
        for dirty in [1, 0] {
            gl::Uniform1i(uniform("dirty"), dirty);
            fill(0.0);
            assert_eq!(target.pixel(0, 0), [dirty as f32; 4]);
        }
    }
}
