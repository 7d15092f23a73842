//! Functions that do another one's job here, though the registry does not call them aliases.

/// A name, and the function that answers for it. Neither has its `gl`.
const RENAMED: &[(&str, &str)] = &[
    ("BindImageTextureEXT", "BindImageTexture"),
    ("EnableClientStateIndexedEXT", "EnableClientStateiEXT"),
    ("DisableClientStateIndexedEXT", "DisableClientStateiEXT"),
    ("GetPointerIndexedvEXT", "GetPointeri_vEXT"),
    ("GetNamedFramebufferParameterivEXT", "GetFramebufferParameterivEXT"),
    ("DepthRangeArraydvNV", "DepthRangeArrayv"),
    ("DepthRangeArrayfvNV", "DepthRangeArrayfvOES"),
    ("DepthRangeIndexeddNV", "DepthRangeIndexed"),
    ("DepthRangeIndexedfNV", "DepthRangeIndexedfOES"),
    ("FramebufferTexture2DMultisampleIMG", "FramebufferTexture2DMultisampleEXT"),
    ("RenderbufferStorageMultisampleIMG", "RenderbufferStorageMultisampleEXT"),
];

/// Names that stand for the function without the vendor's suffix.
const SUFFIXED: &[(&str, &str)] = &[
    ("ANGLE", "BlitFramebuffer RenderbufferStorageMultisample"),
    ("APPLE", "BindVertexArray RenderbufferStorageMultisample"),
    ("ARB", "GetnTexImage GetnCompressedTexImage GetQueryObjectiv GetShaderSource"),
    ("ATI", "BlendEquationSeparate"),
    ("EXT", "BindTexture DeleteTextures GenTextures IsTexture AreTexturesResident GetInteger64v GetIntegeri_v"),
    ("EXT", "BindTransformFeedback DeleteTransformFeedbacks GenTransformFeedbacks IsTransformFeedback"),
    ("EXT", "PauseTransformFeedback ResumeTransformFeedback PatchParameterfv GetNamedBufferParameteri64v"),
    ("IMG", "ClipPlanef ClipPlanex"),
    ("MESA", "FramebufferParameteri GetFramebufferParameteriv"),
    ("NV", "TextureBarrier PrimitiveRestartIndex BindTransformFeedback CopyImageSubData DrawBuffers ReadBuffer"),
    ("NV", "TexImage3D TexSubImage3D CopyTexSubImage3D CompressedTexImage3D CompressedTexSubImage3D"),
    ("NV", "FramebufferTextureLayer GetTexImage GetCompressedTexImage GetTexLevelParameterfv GetTexLevelParameteriv"),
    ("NV", "PatchParameterfv PatchParameteri QueryCounter GetQueryObjectui64v"),
    ("OES", "TexImage3D TexSubImage3D CopyTexSubImage3D CompressedTexImage3D CompressedTexSubImage3D"),
    ("OES", "FramebufferTexture3D DebugMessageCallback DebugMessageControl DebugMessageInsert GetDebugMessageLog"),
    ("OES", "ObjectLabel ObjectPtrLabel GetObjectLabel GetObjectPtrLabel PushDebugGroup PopDebugGroup GetPointerv"),
];

/// The same for GLX and EGL, with prefixes. Arguments that the second function lacks are hints, and are dropped.
pub(crate) const OF_WINDOW_SYSTEMS: &[(&str, &str)] = &[
    ("eglCreateSync64KHR", "eglCreateSync"),
    ("eglQueryDisplayAttribKHR", "eglQueryDisplayAttribEXT"),
    ("eglQueryDisplayAttribNV", "eglQueryDisplayAttribEXT"),
    ("eglSwapBuffersRegionNOK", "eglSwapBuffers"),
    ("eglSwapBuffersWithDamageEXT", "eglSwapBuffers"),
    ("eglSwapBuffersWithDamageKHR", "eglSwapBuffers"),
    ("glXGetCurrentDisplayEXT", "glXGetCurrentDisplay"),
    ("glXQueryContextInfoEXT", "glXQueryContext"),
];

/// The GL function that answers for `name`.
pub(crate) fn of(name: &str) -> Option<&str> {
    let renamed = RENAMED.iter().find(|(from, _)| *from == name).map(|(_, to)| *to);
    renamed.or_else(|| {
        SUFFIXED.iter().find_map(|(suffix, plain_names)| {
            name.strip_suffix(suffix).filter(|plain| plain_names.split(' ').any(|listed| listed == *plain))
        })
    })
}
