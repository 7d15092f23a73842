//! The functions of `EXT_direct_state_access` that have a twin in OpenGL 4.5.
//!
//! Smalti does not report the extension, but programs call these names when they see the ARB one. Each is a step of
//! `src/gl/first_use.rs`, which makes the named object if need be, around a function that exists.

/// What a function does before, or around, its twin.
#[derive(Clone, Copy)]
enum Step {
    /// Makes the object that each of these first arguments names, with the method `ensure_KIND`.
    Ensure(&'static [&'static str]),
    /// Binds the texture, and calls the twin without that argument.
    BindTexture,
    /// Binds the framebuffer, and calls the twin with a target in its place.
    BindFramebuffer,
}

use Step::*;

/// A step, a part of a name and what the twin has in its place, and the names without `EXT`. A final `*` matches anything.
const ROWS: &[(Step, (&str, &str), &str)] = &[
    (Ensure(&["buffer"]), ("", ""), "NamedBufferData NamedBufferSubData NamedBufferStorage ClearNamedBuffer*"),
    (Ensure(&["buffer"]), ("", ""), "MapNamedBuffer* UnmapNamedBuffer FlushMappedNamedBufferRange GetNamedBuffer*"),
    (Ensure(&["buffer", "buffer"]), ("NamedCopy", "CopyNamed"), "NamedCopyBufferSubData"),
    (Ensure(&["renderbuffer"]), ("", ""), "NamedRenderbufferStorage* GetNamedRenderbufferParameteriv"),
    (BindFramebuffer, ("Named", ""), "NamedFramebufferTexture1D NamedFramebufferTexture2D NamedFramebufferTexture3D"),
    (Ensure(&["framebuffer"]), ("", ""), "NamedFramebuffer* GetNamedFramebuffer* CheckNamedFramebufferStatus"),
    (Ensure(&["framebuffer"]), ("Frame", "NamedFrame"), "FramebufferDrawBuffer* FramebufferReadBuffer"),
    (Ensure(&["vertex_array"]), ("", ""), "EnableVertexArrayAttrib DisableVertexArrayAttrib"),
    (Ensure(&["vertex_array"]), ("ArrayVertex", "Array"), "VertexArrayVertexAttrib* VertexArrayVertexBindingDivisor"),
    (Ensure(&["vertex_array"]), ("Bind", ""), "VertexArrayBindVertexBuffer"),
    (BindTexture, ("Texture", "Tex"), "Texture* GetTexture* CopyTexture* CompressedTexture* GetCompressedTextureImage"),
    (BindTexture, ("Texture", ""), "GenerateTextureMipmap"),
];

/// A function of the extension, as a step and a twin.
pub(crate) struct Form {
    step: Step,
    /// The twin's name. There may be no such function.
    pub twin: String,
}

pub(crate) fn form(name: &str) -> Option<Form> {
    let name = name.strip_suffix("EXT")?;
    let &(step, (part, replacement), _) = ROWS.iter().find(|(.., names)| crate::rules::matches(&[names], name))?;
    Some(Form { step, twin: name.replacen(part, replacement, 1) })
}

impl Form {
    /// The function's thunk, given the name of the twin's `Function`.
    pub fn body(&self, record: &str) -> String {
        match self.step {
            Ensure(kinds) => {
                let steps = kinds.iter().enumerate().map(|(index, kind)| format!("c.ensure_{kind}(a[{index}].u32)?; "));
                format!("{}({record}.run)(c, a)", steps.collect::<String>())
            }
            BindTexture => format!("c.with_texture(a[0].u32, a[1].u32, |c| ({record}.run)(c, &a[1..]))"),
            BindFramebuffer => format!("c.with_framebuffer_as_target(&{record}, a)"),
        }
    }
}
