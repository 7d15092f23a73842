//! The functions of `EXT_direct_state_access` that have a twin in OpenGL 4.6.
//!
//! Each is a step of `src/gl/first_use.rs`, which finds or makes what the first arguments name, around the twin.

/// What a function does before, or around, its twin.
#[derive(Clone, Copy)]
enum Step {
    /// Makes the object that each of these first arguments names, with the method `ensure_KIND`.
    Ensure(&'static [&'static str]),
    /// Gives the first `takes` arguments to the method `with_KIND`, which runs the twin on all but the first `skips`.
    With { kind: &'static str, takes: usize, skips: usize },
    /// Binds the framebuffer, and calls the twin with a target in its place.
    BindFramebuffer,
}

use Step::*;

/// A step whose arguments the twin lacks.
const fn select(kind: &'static str, count: usize) -> Step {
    With { kind, takes: count, skips: count }
}

/// These bind an object to the target that follows its name, which the twin takes too.
const TEXTURE: Step = With { kind: "texture", takes: 2, skips: 1 };
const PROGRAM: Step = With { kind: "assembly_program", takes: 2, skips: 1 };

const UNIT: Step = select("texture_unit", 1);
const MATRIX: Step = select("matrix_mode", 1);
const ARRAY: Step = select("array_source", 2);

/// Parts of a name, each with what the twin has in its place. The `EXT` that is left at the end is dropped.
type Renaming = &'static [(&'static str, &'static str)];

/// A step, a renaming, and the names without `EXT`. A final `*` matches anything, and the first row that matches counts.
#[rustfmt::skip]
const ROWS: &[(Step, Renaming, &str)] = &[
    (Ensure(&["buffer"]), &[], "NamedBufferData NamedBufferSubData NamedBufferStorage ClearNamedBuffer*"),
    (Ensure(&["buffer"]), &[], "MapNamedBuffer* UnmapNamedBuffer FlushMappedNamedBufferRange GetNamedBuffer*"),
    (Ensure(&["buffer", "buffer"]), &[("NamedCopy", "CopyNamed")], "NamedCopyBufferSubData"),
    (Ensure(&["renderbuffer"]), &[], "NamedRenderbufferStorage* GetNamedRenderbufferParameteriv"),
    (BindFramebuffer, &[("Named", "")], "NamedFramebufferTexture1D NamedFramebufferTexture2D NamedFramebufferTexture3D"),
    (Ensure(&["framebuffer"]), &[], "NamedFramebuffer* GetNamedFramebufferAttachment* CheckNamedFramebufferStatus"),
    (Ensure(&["framebuffer"]), &[("Frame", "NamedFrame")], "FramebufferDrawBuffer* FramebufferReadBuffer"),

    (select("coordinate_source", 3), &[("VertexArrayMulti", ""), ("Offset", "Pointer")], "VertexArrayMultiTexCoordOffset"),
    (ARRAY, &[("VertexArray", ""), ("Offset", "Pointer")], "VertexArrayVertexOffset VertexArrayNormalOffset \
        VertexArrayColorOffset VertexArraySecondaryColorOffset VertexArrayFogCoordOffset VertexArrayIndexOffset \
        VertexArrayEdgeFlagOffset VertexArrayTexCoordOffset VertexArrayVertexAttribOffset \
        VertexArrayVertexAttribIOffset VertexArrayVertexAttribLOffset"),
    (select("array_object", 1), &[("VertexArray", "")], "VertexArrayVertexAttribDivisor"),
    (Ensure(&["vertex_array"]), &[], "EnableVertexArrayAttrib DisableVertexArrayAttrib"),
    (Ensure(&["vertex_array"]), &[("ArrayVertex", "Array")], "VertexArrayVertexAttrib* VertexArrayVertexBindingDivisor"),
    (Ensure(&["vertex_array"]), &[("Bind", "")], "VertexArrayBindVertexBuffer"),
    (select("client_unit", 1), &[("Multi", "")], "MultiTexCoordPointer"),

    (TEXTURE, &[("Texture", "Tex")], "Texture* GetTexture* CopyTexture* CompressedTexture* GetCompressedTextureImage"),
    (TEXTURE, &[("Texture", "")], "GenerateTextureMipmap"),
    (UNIT, &[("Multi", "")], "BindMultiTexture MultiTex* GetMultiTex* CopyMultiTex* CompressedMultiTex* GetCompressedMultiTexImage"),
    (UNIT, &[("MultiTex", "")], "GenerateMultiTexMipmap"),

    (MATRIX, &[("Matrix", "")], "MatrixLoadIdentity MatrixRotate* MatrixScale* MatrixTranslate* MatrixOrtho MatrixFrustum"),
    (MATRIX, &[("Matrix", ""), ("EXT", "Matrix")], "MatrixPush MatrixPop"),
    (MATRIX, &[("Matrix", ""), ("fEXT", "Matrixf"), ("dEXT", "Matrixd")], "MatrixLoad* MatrixMult*"),

    (PROGRAM, &[("Named", ""), ("EXT", "EXTEXT")], "NamedProgramLocalParameters4fv"),
    (PROGRAM, &[("Named", ""), ("EXT", "ARB")], "NamedProgram* GetNamedProgramLocal* GetNamedProgramString"),
];

/// The functions that the extension has only together with one that Smalti lacks.
const CONDITIONAL: &[&str] = &[
    "NamedProgramLocalParameterI* NamedProgramLocalParametersI* GetNamedProgramLocalParameterI*",
    "TextureRenderbufferEXT MultiTexRenderbufferEXT TexturePageCommitmentEXT NamedFramebufferTextureFaceEXT",
    "NamedRenderbufferStorageMultisampleCoverageEXT",
];

pub(crate) fn is_conditional(name: &str) -> bool {
    crate::rules::matches(CONDITIONAL, name)
}

/// A function of the extension, as a step and a twin.
pub(crate) struct Form {
    step: Step,
    /// The twin's name. There may be no such function.
    pub twin: String,
}

pub(crate) fn form(name: &str) -> Option<Form> {
    let plain = name.strip_suffix("EXT")?;
    let &(step, renaming, _) = ROWS.iter().find(|(.., names)| crate::rules::matches(&[names], plain))?;
    let twin = renaming.iter().fold(name.to_owned(), |name, (part, replacement)| name.replacen(part, replacement, 1));
    Some(Form { step, twin: twin.strip_suffix("EXT").unwrap_or(&twin).to_owned() })
}

impl Form {
    /// How many of the first arguments the twin lacks.
    pub fn skipped(&self) -> usize {
        if let With { skips, .. } = self.step { skips } else { 0 }
    }

    /// The function's thunk, given the name of the twin's `Function`.
    pub fn body(&self, record: &str) -> String {
        match self.step {
            Ensure(kinds) => {
                let steps = kinds.iter().enumerate().map(|(index, kind)| format!("c.ensure_{kind}(a[{index}].u32)?; "));
                format!("{}({record}.run)(c, a)", steps.collect::<String>())
            }
            With { kind, takes, skips } => {
                let arguments: String = (0..takes).map(|index| format!("a[{index}].u32, ")).collect();
                format!("c.with_{kind}({arguments}|c| ({record}.run)(c, &a[{skips}..]))")
            }
            BindFramebuffer => format!("c.with_framebuffer_as_target(&{record}, a)"),
        }
    }
}
