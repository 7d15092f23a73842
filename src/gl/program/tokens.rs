//! The GL tokens of the compiler's types and layouts.

use smalti_glsl::{Base, Dimension, InputPrimitive, Sampler, Stage, Type};
use smalti_ir::shader::{Domain, OutputTopology, Spacing};

use crate::prelude::*;

gl_enum! {
    impl Stage: "a shader type" {
        Vertex = VERTEX_SHADER, TessControl = TESS_CONTROL_SHADER, TessEvaluation = TESS_EVALUATION_SHADER,
        Geometry = GEOMETRY_SHADER, Fragment = FRAGMENT_SHADER, Compute = COMPUTE_SHADER,
    }
}

gl_enum! {
    impl InputPrimitive: "a geometry shader input" {
        Points = POINTS, Lines = LINES, LinesAdjacency = LINES_ADJACENCY, Triangles = TRIANGLES,
        TrianglesAdjacency = TRIANGLES_ADJACENCY,
    }
}

gl_enum! { impl OutputTopology: "a geometry shader output" { Points = POINTS, LineStrip = LINE_STRIP, TriangleStrip = TRIANGLE_STRIP } }

gl_enum! { impl Domain: "a tessellation primitive" { Triangles = TRIANGLES, Quads = QUADS, Isolines = ISOLINES } }

gl_enum! { impl Spacing: "a vertex spacing" { Equal = EQUAL, FractionalEven = FRACTIONAL_EVEN, FractionalOdd = FRACTIONAL_ODD } }

/// The stage that `token` stands for, where `tokens` has one for each.
pub(super) fn stage_of(tokens: [GLenum; Stage::COUNT], token: GLenum) -> Option<Stage> {
    tokens.into_iter().zip(Stage::ALL).find_map(|(candidate, stage)| (candidate == token).then_some(stage))
}

/// OpenGL 4.6 table 7.3.
pub(super) fn type_token(ty: &Type) -> GLenum {
    use gl::*;
    const VECTORS: [[GLenum; 4]; 7] = [
        [BOOL, BOOL_VEC2, BOOL_VEC3, BOOL_VEC4],
        [INT, INT_VEC2, INT_VEC3, INT_VEC4],
        [UNSIGNED_INT, UNSIGNED_INT_VEC2, UNSIGNED_INT_VEC3, UNSIGNED_INT_VEC4],
        [FLOAT, FLOAT_VEC2, FLOAT_VEC3, FLOAT_VEC4],
        [DOUBLE, DOUBLE_VEC2, DOUBLE_VEC3, DOUBLE_VEC4],
        [INT64_ARB, INT64_VEC2_ARB, INT64_VEC3_ARB, INT64_VEC4_ARB],
        [UNSIGNED_INT64_ARB, UNSIGNED_INT64_VEC2_ARB, UNSIGNED_INT64_VEC3_ARB, UNSIGNED_INT64_VEC4_ARB],
    ];
    const MATRICES: [[[GLenum; 2]; 3]; 3] = [
        [[FLOAT_MAT2, DOUBLE_MAT2], [FLOAT_MAT2x3, DOUBLE_MAT2x3], [FLOAT_MAT2x4, DOUBLE_MAT2x4]],
        [[FLOAT_MAT3x2, DOUBLE_MAT3x2], [FLOAT_MAT3, DOUBLE_MAT3], [FLOAT_MAT3x4, DOUBLE_MAT3x4]],
        [[FLOAT_MAT4x2, DOUBLE_MAT4x2], [FLOAT_MAT4x3, DOUBLE_MAT4x3], [FLOAT_MAT4, DOUBLE_MAT4]],
    ];
    match *ty {
        Type::Numeric(n) if n.is_matrix() => {
            MATRICES[usize::from(n.columns) - 2][usize::from(n.rows) - 2][usize::from(n.base == Base::Double)]
        }
        Type::Numeric(n) => VECTORS[n.base as usize][usize::from(n.rows) - 1],
        Type::Sampler(sampler) => sampler_token(sampler),
        Type::AtomicCounter => UNSIGNED_INT_ATOMIC_COUNTER,
        _ => NONE,
    }
}

fn sampler_token(sampler: Sampler) -> GLenum {
    use gl::*;
    #[rustfmt::skip]
    let [float, signed, unsigned, shadow, image] = match (sampler.dimension, sampler.array) {
        (Dimension::D1, false) => [SAMPLER_1D, INT_SAMPLER_1D, UNSIGNED_INT_SAMPLER_1D, SAMPLER_1D_SHADOW, IMAGE_1D],
        (Dimension::D2, false) => [SAMPLER_2D, INT_SAMPLER_2D, UNSIGNED_INT_SAMPLER_2D, SAMPLER_2D_SHADOW, IMAGE_2D],
        (Dimension::D1, true) =>
            [SAMPLER_1D_ARRAY, INT_SAMPLER_1D_ARRAY, UNSIGNED_INT_SAMPLER_1D_ARRAY, SAMPLER_1D_ARRAY_SHADOW, IMAGE_1D_ARRAY],
        (Dimension::D2, true) =>
            [SAMPLER_2D_ARRAY, INT_SAMPLER_2D_ARRAY, UNSIGNED_INT_SAMPLER_2D_ARRAY, SAMPLER_2D_ARRAY_SHADOW, IMAGE_2D_ARRAY],
        (Dimension::D3, _) => [SAMPLER_3D, INT_SAMPLER_3D, UNSIGNED_INT_SAMPLER_3D, NONE, IMAGE_3D],
        (Dimension::Cube, false) => [SAMPLER_CUBE, INT_SAMPLER_CUBE, UNSIGNED_INT_SAMPLER_CUBE, SAMPLER_CUBE_SHADOW, IMAGE_CUBE],
        (Dimension::Cube, true) => [SAMPLER_CUBE_MAP_ARRAY, INT_SAMPLER_CUBE_MAP_ARRAY, UNSIGNED_INT_SAMPLER_CUBE_MAP_ARRAY,
            SAMPLER_CUBE_MAP_ARRAY_SHADOW, IMAGE_CUBE_MAP_ARRAY],
        (Dimension::Rectangle, _) =>
            [SAMPLER_2D_RECT, INT_SAMPLER_2D_RECT, UNSIGNED_INT_SAMPLER_2D_RECT, SAMPLER_2D_RECT_SHADOW, IMAGE_2D_RECT],
        (Dimension::External, _) => [SAMPLER_EXTERNAL_OES, NONE, NONE, NONE, NONE],
        (Dimension::Buffer, _) => [SAMPLER_BUFFER, INT_SAMPLER_BUFFER, UNSIGNED_INT_SAMPLER_BUFFER, NONE, IMAGE_BUFFER],
        (Dimension::Multisample, false) =>
            [SAMPLER_2D_MULTISAMPLE, INT_SAMPLER_2D_MULTISAMPLE, UNSIGNED_INT_SAMPLER_2D_MULTISAMPLE, NONE, IMAGE_2D_MULTISAMPLE],
        (Dimension::Multisample, true) => [SAMPLER_2D_MULTISAMPLE_ARRAY, INT_SAMPLER_2D_MULTISAMPLE_ARRAY,
            UNSIGNED_INT_SAMPLER_2D_MULTISAMPLE_ARRAY, NONE, IMAGE_2D_MULTISAMPLE_ARRAY],
    };
    // The three families of image tokens have the same order.
    match (sampler.base, sampler.image) {
        _ if sampler.shadow => shadow,
        (Base::Int, false) => signed,
        (Base::Uint, false) => unsigned,
        (_, false) => float,
        (Base::Int, true) => image - IMAGE_1D + INT_IMAGE_1D,
        (Base::Uint, true) => image - IMAGE_1D + UNSIGNED_INT_IMAGE_1D,
        (_, true) => image,
    }
}
