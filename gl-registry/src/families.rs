//! Functions that differ only in the type and number of their values share one `Context` method, named for their stem.

/// How a family's values reach its method. Arguments in front of the values are passed as they are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    /// `[f32; 4]`, filled up from (0, 0, 0, 1).
    Vector,
    /// The same, with integers mapped to [0, 1] or [-1, 1].
    NormalizedVector,
    /// `[u32; 4]` holding the bits of integers.
    IntegerVector,
    /// `[f64; 4]`, filled up from (0, 0, 0, 1).
    DoubleVector,
    /// `components, count, *const T`.
    Uniform,
    /// `columns, rows, count, transpose, *const T`.
    UniformMatrix,
    /// `Params`.
    Parameter,
    /// The method returns a `Value`, which is converted and stored.
    Query,
    /// Each argument is passed alone: numbers cast to the method's types, pointers as `*const T`.
    Scalars,
}

const FAMILIES: &[(Shape, &str)] = &[
    (Shape::Vector, "Vertex TexCoord MultiTexCoord FogCoord Index RasterPos WindowPos VertexAttrib"),
    (Shape::NormalizedVector, "Color SecondaryColor Normal"),
    (Shape::IntegerVector, "VertexAttribI"),
    (Shape::DoubleVector, "VertexAttribL"),
    (Shape::Uniform, "Uniform ProgramUniform"),
    (Shape::UniformMatrix, "UniformMatrix ProgramUniformMatrix"),
    (Shape::Parameter, "TexParameter TextureParameter SamplerParameter TexEnv TexGen Light LightModel Material Fog"),
    (Shape::Parameter, "PointParameter PixelStore PixelTransfer"),
    (Shape::Query, "GetTexParameter GetTextureParameter GetTexLevelParameter GetSamplerParameter GetTexEnv GetTexGen"),
    (Shape::Query, "GetTextureLevelParameter"),
    (Shape::Query, "GetLight GetMaterial GetMap GetVertexAttrib GetVertexAttribL GetBufferParameter"),
    (Shape::Query, "GetQuery GetQueryIndexed GetVertexArray GetVertexArrayIndexed GetTransformFeedback"),
    (Shape::Scalars, "Rotate Scale Translate LoadMatrix MultMatrix LoadTransposeMatrix MultTransposeMatrix"),
    (Shape::Scalars, "Map1 Map2 MapGrid1 MapGrid2 Rect"),
    (Shape::Vector, "EvalCoord1 EvalCoord2 ProgramEnvParameter ProgramLocalParameter"),
    (Shape::Query, "GetProgramEnvParameter GetProgramLocalParameter"),
];

/// The `glGet*v` functions spell their types out.
const STATE_QUERIES: [&str; 5] = ["GetBoolean", "GetInteger", "GetInteger64", "GetFloat", "GetDouble"];

/// A function's place in its family.
pub(crate) struct Member {
    /// The name of the shared method, in camel case.
    pub stem: &'static str,
    pub shape: Shape,
    /// Components of a vector, or columns of a matrix.
    pub columns: usize,
    pub rows: usize,
    /// The values come through a pointer.
    pub by_pointer: bool,
    /// The suffix has `I`: integers stay integers.
    pub pure_integer: bool,
    /// The suffix has `P`: one word holds all components.
    pub packed: bool,
}

/// Splits a name such as `VertexAttrib4Nsv` into its family and suffix.
pub(crate) fn member(name: &str) -> Option<Member> {
    for prefix in STATE_QUERIES {
        match name.strip_prefix(prefix) {
            Some("v") => return parse_suffix("GetState", Shape::Query, "iv"),
            Some("i_v") => return parse_suffix("GetIndexedState", Shape::Query, "iv"),
            _ => {}
        }
    }
    if matches!(name, "Rectsv" | "Rectiv" | "Rectfv" | "Rectdv") {
        return parse_suffix("RectCorners", Shape::Scalars, "i");
    }
    if matches!(name, "GetnMapiv" | "GetnMapfv" | "GetnMapdv") {
        return parse_suffix("GetnMap", Shape::Scalars, "i");
    }
    for stem in ["GetUniform", "GetnUniform"] {
        if name
            .strip_prefix(stem)
            .is_some_and(|suffix| ["fv", "dv", "iv", "uiv", "i64vARB", "ui64vARB"].contains(&suffix))
        {
            return parse_suffix(stem, Shape::Scalars, "i");
        }
    }
    // These never became part of OpenGL, so they have no names without the suffix.
    let has_long = name.contains("Uniform") && name.contains("i64");
    let keeps_suffix = name.contains("ProgramEnv") || name.contains("ProgramLocal") || has_long;
    let name = name.strip_suffix("ARB").filter(|_| keeps_suffix).unwrap_or(name);
    let name = name.strip_suffix("MESA").filter(|_| name.starts_with("WindowPos4")).unwrap_or(name);
    let mut stems = FAMILIES.iter().flat_map(|(shape, stems)| stems.split(' ').map(move |stem| (*shape, stem)));
    stems.find_map(|(shape, stem)| parse_suffix(stem, shape, name.strip_prefix(stem)?))
}

fn parse_suffix(stem: &'static str, mut shape: Shape, mut suffix: &str) -> Option<Member> {
    let mut take = |prefix: &str| suffix.strip_prefix(prefix).map(|rest| suffix = rest).is_some();
    let packed = take("P");
    let pure_integer = matches!(shape, Shape::Parameter | Shape::Query) && take("I");
    let columns = (1..=4).find(|n| take(&n.to_string())).unwrap_or(if stem == "EvalCoord2" { 2 } else { 1 });
    let rows = (2..=4).find(|n| take(&format!("x{n}"))).unwrap_or(columns);
    if take("N") {
        shape = Shape::NormalizedVector;
    }
    let wide = matches!(shape, Shape::Query | Shape::Uniform) && (take("i64") || take("ui64"));
    let typed = wide || ["b", "s", "i", "f", "d", "ub", "us", "ui"].into_iter().any(&mut take);
    let by_pointer = take("v");
    let whole = typed && suffix.is_empty() && !(shape == Shape::Scalars && by_pointer);
    whole.then_some(Member { stem, shape, columns, rows, by_pointer, pure_integer, packed })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suffixes_are_split_from_stems() {
        let attrib = member("VertexAttrib4Nusv").unwrap();
        assert!(attrib.stem == "VertexAttrib" && attrib.shape == Shape::NormalizedVector && attrib.by_pointer);
        let matrix = member("UniformMatrix2x4fv").unwrap();
        assert_eq!((matrix.stem, matrix.columns, matrix.rows), ("UniformMatrix", 2, 4));
        assert_eq!(member("GetInteger64i_v").unwrap().stem, "GetIndexedState");
        assert!(["VertexPointer", "ColorMaski", "IndexMask", "Rotatex"].into_iter().all(|name| member(name).is_none()));
    }
}
