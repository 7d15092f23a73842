//! A GL context, and the objects that contexts share.

use std::sync::Arc;

use crate::abi::dispatch::gate;
use crate::error::GlError;
use crate::gl::version::version;
use crate::prelude::*;

/// Which API a context offers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Profile {
    /// Everything since OpenGL 1.0.
    #[default]
    Compatibility,
    /// Without what OpenGL 3.1 removed.
    Core,
    /// OpenGL ES 2.0 and later.
    Es,
    /// OpenGL ES 1.1: the compatibility profile's fixed function, with the formats of `Es`.
    Es1,
}

/// What a program asks of a new context. The default is what the legacy creation functions give.
#[derive(Clone, Copy, Debug, Default)]
pub struct ContextConfig {
    /// The least version that will do.
    pub version: (u8, u8),
    /// `Core` is ignored below version 3.2, as `GLX_ARB_create_context_profile` requires. `Es` covers `Es1`.
    pub profile: Profile,
    /// Starts with `GL_DEBUG_OUTPUT` on.
    pub debug: bool,
    /// Removes what is deprecated.
    pub forward_compatible: bool,
    /// Asks for bounds checks, which every context has.
    pub robust: bool,
    /// Wants to hear of resets.
    pub lose_on_reset: bool,
    /// Promises to cause no errors. They are checked for and reported all the same.
    pub no_error: bool,
    /// Asks that releasing the context does not flush it.
    pub keeps_work_on_release: bool,
}

impl ContextConfig {
    /// What this request gets: the newest version of its API, which can do all that the older ones can.
    fn granted(self) -> Option<Self> {
        if self.profile == Profile::Es && matches!(self.version, (1, 0..=1)) {
            let profile = Profile::Es1;
            return Some(Self { version: version(profile), profile, forward_compatible: false, ..self });
        }
        let version = version(self.profile);
        if self.profile == Profile::Es {
            let exists = matches!(self.version, (2, 0) | (3, 0..=2)) && self.version <= version;
            return exists.then_some(Self { version, forward_compatible: false, ..self });
        }
        let exists = matches!(self.version, (0, 0) | (1, 0..=5) | (2, 0..=1) | (3, 0..=3) | (4, 0..=6));
        if !exists || self.version > version || self.forward_compatible && self.version < (3, 0) {
            return None;
        }
        let core = self.forward_compatible || self.version >= (3, 2) && self.profile == Profile::Core;
        Some(Self { version, profile: if core { Profile::Core } else { Profile::Compatibility }, ..self })
    }
}

/// The requested version does not exist or is newer than Smalti's.
#[derive(Clone, Copy, Debug)]
pub struct UnsupportedVersion;

/// The objects of all contexts that share with one another (OpenGL 4.6 chapter 5). Any thread may use it.
#[derive(Default)]
pub struct ShareGroup {
    /// Set when a second context joins.
    pub has_several_contexts: std::sync::atomic::AtomicBool,
    /// Set when the driver has panicked in one of them.
    pub is_lost: std::sync::atomic::AtomicBool,
    // Buffers and synchronisation.
    pub buffers: NameTable<Handle<crate::gl::buffers::BufferObject>>,
    pub syncs: NameTable<smalti_raster::Fence>,
    pub lists: NameTable<crate::compat::lists::DisplayList>,
    // Shaders and programs.
    pub assembly_programs: NameTable<Handle<crate::compat::assembly::AssemblyProgram>>,
    pub programs: NameTable<crate::gl::program::Object>,
    pub named_strings: parking_lot::Mutex<smalti_glsl::Includes>,

    // Textures, samplers and renderbuffers.
    pub textures: NameTable<Handle<crate::gl::texture::Texture>>,
    pub samplers: NameTable<Handle<crate::gl::sampler::SamplerParameters>>,
    pub renderbuffers: NameTable<Handle<crate::gl::renderbuffer::Renderbuffer>>,
    pub framebuffers: Arc<NameTable<Handle<crate::gl::framebuffer::Framebuffer>>>,
}

/// The plain values of a context, in the groups that `glPushAttrib` saves.
#[derive(Clone, Default)]
pub struct State {
    // Rasterization and per-fragment operations.
    pub current: crate::gl::attributes::CurrentAttributes,
    pub viewport: crate::gl::viewport::ViewportState,
    pub raster: crate::gl::rasterization::Rasterization,
    pub multisample: crate::gl::multisample::Multisample,
    pub depth: crate::gl::depth_stencil::Depth,
    pub stencil: crate::gl::depth_stencil::Stencil,
    pub blend: crate::gl::blend::Blending,
    pub patches: crate::gl::tessellation::Patches,
    pub hints: crate::gl::hints::Hints,

    // Fixed function.
    pub transform: crate::compat::transform::Transform,
    pub lighting: crate::compat::lighting::Lighting,
    pub fog: crate::compat::fog::Fog,
    pub texturing: crate::compat::texturing::Texturing,
    pub raster_position: crate::compat::raster_position::RasterPosition,
    pub evaluation: crate::compat::evaluators::Evaluation,
    pub list_base: GLuint,
    /// For vertex programs, then fragment programs.
    pub assembly_enabled: [bool; 2],
    // Pixels and clears.
    pub active_texture: usize,
    pub clear: crate::gl::clear::ClearValues,
    pub pixel: crate::compat::pixel_transfer::PixelTransfer,
}

impl State {
    fn new(profile: Profile) -> Self {
        let mut state = Self::default();
        if profile == Profile::Es {
            // OpenGL ES has no switches for these.
            state.blend.framebuffer_srgb = true;
            state.texturing.seamless_cube = true;
            state.raster.program_point_size = true;
        } else if profile == Profile::Es1 {
            crate::compat::es1::initialize(&mut state);
        }
        state
    }
}

/// One GL context. Each GL function is a method of this type, in the file of its topic.
pub struct Context {
    /// What was created: the version and profile are the actual ones.
    pub config: ContextConfig,
    /// The [`gate`]s that are closed.
    pub gates: u8,
    /// Whether a call is running, for forks.
    pub presence: crate::host::fork::Presence,
    /// The [alerts](crate::host::alerts) that it has dealt with.
    pub alerts_seen: u32,
    pub has_unreported_reset: bool,
    /// What changed since the last draw.
    pub dirty: Dirty,
    /// The objects shared with other contexts.
    pub shared: Arc<ShareGroup>,
    /// Values set by the program.
    pub state: State,
    error: GLenum,
    /// Debug output.
    pub debug: crate::gl::debug::DebugState,
    // Vertices and draws.
    /// The work that the rasterizer has yet to do.
    pub queue: smalti_raster::Queue,
    pub buffers: crate::gl::buffers::BufferBindings,
    pub arrays: crate::gl::vertex_arrays::VertexArrays,
    pub queries: crate::gl::queries::Queries,
    pub feedback: crate::gl::transform_feedback::TransformFeedback,
    pub draw: crate::gl::draw::DrawCache,
    // The compatibility profile.
    pub matrices: crate::compat::matrices::Matrices,
    /// Immediate-mode vertices that have not been drawn yet.
    pub batch: crate::compat::geometry::GeometryBuilder,
    /// The material values that take effect at `glEnd`, by number.
    pub late_materials: Vec<(usize, [f32; 4])>,
    pub lists: crate::compat::lists::Lists,
    pub maps: crate::compat::evaluators::Maps,
    pub picking: crate::compat::picking::Picking,
    pub attribute_stacks: crate::compat::attribute_stacks::AttributeStacks,
    pub assembly: crate::compat::assembly::Assembly,
    pub tracing_raster_position: bool,
    // Shaders and programs.
    pub programs: crate::gl::program::Programs,

    // Textures and framebuffers.
    pub textures: crate::gl::texture::Textures,
    pub framebuffers: crate::gl::framebuffer::Framebuffers,
    pub pixel_store: crate::gl::pixels::PixelStores,
    pub image_programs: crate::gl::image_draw::ImagePrograms,
    pub span_programs: crate::compat::span_shaders::SpanPrograms,
}

impl Context {
    /// Creates a context in `shared`: another context's group, or a new one.
    pub fn new(request: ContextConfig, shared: Arc<ShareGroup>) -> Result<Box<Self>, UnsupportedVersion> {
        let config @ ContextConfig { version, profile, .. } = request.granted().ok_or(UnsupportedVersion)?;
        log!(Info, "new context: OpenGL {}.{}, {profile:?} profile", version.0, version.1);
        let framebuffers = crate::gl::framebuffer::Framebuffers::new(profile, &shared);
        Ok(Box::new(Self {
            config,
            gates: match profile {
                Profile::Compatibility => 0,
                Profile::Core => gate::CORE,
                Profile::Es => gate::ES,
                Profile::Es1 => gate::ES1,
            },
            presence: Default::default(),
            alerts_seen: 0,
            has_unreported_reset: false,
            dirty: Dirty::all(),
            shared,
            state: State::new(profile),
            error: gl::NO_ERROR,
            debug: crate::gl::debug::DebugState::new(request.debug),
            // Vertices and draws.
            queue: smalti_raster::Queue::new(crate::gl::version::raster_config()),
            buffers: Default::default(),
            arrays: Default::default(),
            queries: Default::default(),
            feedback: Default::default(),
            draw: Default::default(),
            // The compatibility profile.
            matrices: Default::default(),
            batch: Default::default(),
            late_materials: Vec::new(),
            lists: Default::default(),
            maps: Default::default(),
            picking: Default::default(),
            attribute_stacks: Default::default(),
            assembly: Default::default(),
            tracing_raster_position: false,
            // Shaders and programs.
            programs: Default::default(),

            // Textures and framebuffers.
            textures: crate::gl::texture::Textures::new(profile),
            framebuffers,
            pixel_store: Default::default(),
            image_programs: Default::default(),
            span_programs: Default::default(),
        }))
    }

    /// Whether the context lacks fixed function: it is a core one, or one of OpenGL ES 2.0 or later.
    pub fn is_core(&self) -> bool {
        matches!(self.config.profile, Profile::Core | Profile::Es)
    }

    /// Whether it is a context of OpenGL ES, of any version.
    pub fn is_es(&self) -> bool {
        matches!(self.config.profile, Profile::Es | Profile::Es1)
    }

    /// Whether buffers, textures, framebuffers and renderbuffers may be bound only under names from `glGen*`.
    pub fn requires_generated_names(&self) -> bool {
        self.config.profile == Profile::Core
    }

    /// Sets the error flag unless it is set, and reports the cause.
    #[cold]
    pub fn raise(&mut self, function: &str, error: &GlError) {
        if self.error == gl::NO_ERROR {
            self.error = error.code();
        }
        self.debug.report_error(function, error);
    }

    /// OpenGL 4.6 §2.3.1.
    pub fn get_error(&mut self) -> GLenum {
        std::mem::replace(&mut self.error, gl::NO_ERROR)
    }
}
