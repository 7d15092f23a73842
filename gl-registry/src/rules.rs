//! What the specification says about functions as a class, and the registry does not.

/// Whether `name` matches one of the space-separated patterns, where a final `*` matches anything.
pub(crate) fn matches(patterns: &[&str], name: &str) -> bool {
    let mut patterns = patterns.iter().flat_map(|line| line.split(' '));
    patterns.any(|pattern| pattern.strip_suffix('*').map_or(pattern == name, |prefix| name.starts_with(prefix)))
}

/// Whether the function or family may be called between `glBegin` and `glEnd` (OpenGL 4.6 compatibility §10.7.5).
pub(crate) fn allowed_in_begin(name: &str) -> bool {
    const ALLOWED: &[&str] = &[
        "Vertex Color SecondaryColor Index Normal TexCoord MultiTexCoord FogCoord VertexAttrib VertexAttribI",
        "VertexAttribL EdgeFlag EdgeFlagv Material ArrayElement EvalCoord* EvalPoint* CallList CallLists End PrimitiveRestartNV",
    ];
    matches(ALLOWED, name)
}

/// Whether the function runs at once instead of being stored in a display list (OpenGL 4.6 compatibility §21.4.1).
pub(crate) fn bypasses_lists(name: &str) -> bool {
    const IMMEDIATE: &[&str] = &[
        "Get* Is* Gen* Delete* Create* Check* Debug* ObjectLabel ObjectPtrLabel PushDebugGroup PopDebugGroup",
        "NewList EndList FeedbackBuffer SelectBuffer RenderMode Flush Finish ReadPixels PixelStore AreTexturesResident",
        "ClientActiveTexture EnableClientState* DisableClientState* PushClientAttrib PopClientAttrib InterleavedArrays",
        "VertexPointer* NormalPointer* ColorPointer* SecondaryColorPointer IndexPointer* TexCoordPointer*",
        "FogCoordPointer EdgeFlagPointer* VertexAttribPointer VertexAttribIPointer PrimitiveRestartIndex",
        "EnableVertexAttribArray DisableVertexAttribArray BindVertexArray LockArraysEXT UnlockArraysEXT",
        "BindBuffer* Buffer* MapBuffer* FlushMappedBufferRange UnmapBuffer CopyBufferSubData TexBuffer*",
        "NamedBuffer* MapNamedBuffer* FlushMappedNamedBufferRange UnmapNamedBuffer CopyNamedBufferSubData",
        "ClearBufferData ClearBufferSubData ClearNamedBuffer* Invalidate* TransformFeedbackBuffer* BindVertexBuffer*",
        "VertexArray* EnableVertexArray* DisableVertexArray* VertexAttribLPointer VertexAttribBinding VertexBinding*",
        "VertexAttribFormat VertexAttribIFormat VertexAttribLFormat ReleaseShaderCompiler",
        "BindFramebuffer* BindRenderbuffer* Framebuffer* NamedFramebufferSample* Renderbuffer* TexStorage* TextureStorage*",
        "TexImage2DMultisample TexImage3DMultisample FenceSync ClientWaitSync",
        "ShaderSource CompileShader Attach* Detach* LinkProgram ValidateProgram BindAttribLocation",
        "BindFragDataLocation* TransformFeedbackVaryings ProgramParameteri ProgramBinary DispatchComputeIndirect",
        "BindProgramPipeline ValidateProgramPipeline ClientAttribDefaultEXT PushClientAttribDefaultEXT LabelObjectEXT",
        "NamedStringARB CompileShaderIncludeARB",
    ];
    matches(IMMEDIATE, name)
}

/// Whether the method adds itself to the open display list, which is how geometry becomes vertex buffers.
/// Such a method also does its own `glBegin` check, since the list has to have that error too.
pub(crate) fn records_itself(name: &str) -> bool {
    const GEOMETRY: &[&str] = &[
        "Vertex Color SecondaryColor Index Normal TexCoord MultiTexCoord FogCoord VertexAttrib VertexAttribI",
        "VertexAttribL EdgeFlag EdgeFlagv Begin End ArrayElement PrimitiveRestartNV Rect*",
        "DrawArrays* DrawElements* DrawRangeElements* MultiDrawArrays* MultiDrawElements* DrawTransformFeedback*",
        "MultiModeDraw*",
    ];
    matches(GEOMETRY, name)
}

/// Whether the function may leave vertices of earlier `glBegin`/`glEnd` pairs waiting to be drawn.
pub(crate) fn continues_batch(name: &str) -> bool {
    allowed_in_begin(name) || matches(&["Begin Rect*"], name)
}

/// Whether the method alone judges this `GLenum` parameter in OpenGL ES: it counts on past the named constants, or a
/// constant from elsewhere is not `GL_INVALID_ENUM`.
pub(crate) fn takes_any_token(name: &str, parameter: &str) -> bool {
    matches!(name, "ActiveTexture" | "ProgramBinary" | "TextureView")
        || (name, parameter) == ("BindImageTexture", "format")
}

/// What the function returns when it fails, where that is not zero.
pub(crate) fn failure_value(name: &str) -> Option<&'static str> {
    if matches(
        &["GetUniformLocation GetAttribLocation GetFragDataLocation GetFragDataIndex GetUniformBlockIndex"],
        name,
    ) {
        Some("u32::MAX")
    } else {
        (name == "ClientWaitSync").then_some("super::dispatch::WAIT_FAILED")
    }
}
