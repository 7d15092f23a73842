//! Texture parameters (OpenGL 4.6 compatibility §8.10 and §8.11.2).

use smalti_raster::{Filter, Swizzle, Wrap};

use super::{Texture, TextureTarget};
use crate::abi::value::Number;
use crate::context::Profile;
use crate::error::GlError;
use crate::gl::format::BaseFormat;
use crate::gl::sampler::SamplerParameters;
use crate::prelude::*;

gl_enum! { impl Swizzle: "a swizzle" { Red = RED, Green = GREEN, Blue = BLUE, Alpha = ALPHA, Zero = ZERO, One = ONE } }

/// Everything that `glTexParameter` sets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TextureParameters {
    pub sampling: SamplerParameters,
    pub base_level: usize,
    pub max_level: usize,
    pub swizzle: [Swizzle; 4],
    pub depth_mode: BaseFormat,
    /// `GL_DEPTH_STENCIL_TEXTURE_MODE`.
    pub reads_stencil: bool,
    pub generates_mipmaps: bool,
    priority: f32,
    /// The corner and size that `GL_OES_draw_texture` draws.
    crop: [i32; 4],
}

/// The parameters that only the compatibility profile has.
const LEGACY: [GLenum; 4] = [gl::DEPTH_TEXTURE_MODE, gl::GENERATE_MIPMAP, gl::TEXTURE_PRIORITY, gl::TEXTURE_RESIDENT];

impl TextureParameters {
    pub fn new(target: TextureTarget, is_core: bool) -> Self {
        let mut sampling = SamplerParameters::default();
        if matches!(target, TextureTarget::Rectangle | TextureTarget::External) || target.is_multisample() {
            let sampler = &mut sampling.sampler;
            let filter = if target.is_multisample() { Filter::Nearest } else { Filter::Linear };
            (sampler.minify, sampler.magnify) = (filter, filter);
            (sampler.mipmap, sampler.wrap) = (None, [Wrap::ClampToEdge; 3]);
        }
        let depth_mode = if is_core { BaseFormat::Red } else { BaseFormat::Luminance };
        Self {
            sampling,
            base_level: 0,
            max_level: 1000,
            swizzle: Swizzle::IDENTITY,
            depth_mode,
            reads_stencil: false,
            generates_mipmaps: false,
            priority: 1.0,
            crop: [0; 4],
        }
    }

    /// `no_sampler` is the error for sampling parameters of a multisample texture.
    fn with(
        mut self,
        target: TextureTarget,
        pname: GLenum,
        param: Params,
        is_core: bool,
        no_sampler: GLenum,
    ) -> GlResult<Self> {
        let level = param.int();
        match pname {
            gl::TEXTURE_BASE_LEVEL if level > 0 && target.max_levels() == 1 => {
                return Err(invalid_operation!("the base level of a {} must be 0", EnumName(target.to_gl())));
            }
            gl::TEXTURE_BASE_LEVEL => self.base_level = non_negative!(level),
            gl::TEXTURE_MAX_LEVEL => self.max_level = non_negative!(level),
            gl::TEXTURE_SWIZZLE_R..=gl::TEXTURE_SWIZZLE_A => {
                self.swizzle[(pname - gl::TEXTURE_SWIZZLE_R) as usize] = param.parse()?
            }
            gl::TEXTURE_SWIZZLE_RGBA => {
                for (swizzle, token) in self.swizzle.iter_mut().zip(param.ints()?) {
                    *swizzle = GlEnum::parse(token as GLenum, "param")?;
                }
            }
            gl::DEPTH_TEXTURE_MODE => match param.token() {
                gl::LUMINANCE | gl::INTENSITY | gl::ALPHA | gl::RED => self.depth_mode = param.parse()?,
                mode => return Err(bad_enum!(mode)),
            },
            gl::DEPTH_STENCIL_TEXTURE_MODE => match param.token() {
                mode @ (gl::DEPTH_COMPONENT | gl::STENCIL_INDEX) => self.reads_stencil = mode == gl::STENCIL_INDEX,
                mode => return Err(bad_enum!(mode)),
            },
            gl::GENERATE_MIPMAP => self.generates_mipmaps = param.boolean(),
            gl::TEXTURE_PRIORITY => self.priority = param.float().clamp(0.0, 1.0),
            gl::TEXTURE_CROP_RECT_OES => self.crop = param.ints()?,
            _ if target.is_multisample() => {
                self.sampling.get(pname)?;
                return Err(GlError::new(no_sampler, format_args!("multisample textures have no {}", EnumName(pname))));
            }
            _ => self.sampling = self.sampling.with(pname, param, is_core)?,
        }
        let sampler = &self.sampling.sampler;
        let repeats =
            sampler.wrap.iter().any(|wrap| !matches!(wrap, Wrap::Clamp | Wrap::ClampToEdge | Wrap::ClampToBorder));
        if target == TextureTarget::Rectangle && (repeats || sampler.mipmap.is_some()) {
            return Err(invalid_enum!(
                "rectangle textures neither repeat nor have mipmaps, as {} asks",
                EnumName(param.token())
            ));
        }
        if target == TextureTarget::External
            && (sampler.wrap[..2] != [Wrap::ClampToEdge; 2] || sampler.mipmap.is_some())
        {
            return Err(invalid_enum!("external textures clamp to their edge and have no mipmaps"));
        }
        Ok(self)
    }
}

impl Texture {
    /// Returns whether they differ from the old ones.
    pub(super) fn set_parameters(&mut self, parameters: TextureParameters) -> bool {
        let changed = std::mem::replace(&mut self.parameters, parameters) != parameters;
        self.sampled.take_if(|_| changed);
        changed
    }
}

impl Context {
    fn bound_with_parameters(&self, target: TextureTarget) -> GlResult<Handle<Texture>> {
        self.check_texture_target(target)?;
        let texture = (target != TextureTarget::Buffer).then(|| self.bound_texture(target));
        texture.ok_or_else(|| invalid_enum!("buffer textures have no parameters"))
    }

    fn named_with_parameters(&self, name: GLuint) -> GlResult<Handle<Texture>> {
        Ok(self.select_named(name)?.require(|found| found.target != TextureTarget::Buffer)?.texture)
    }

    fn check_parameter_exists(&self, pname: GLenum) -> GlResult {
        let is_foreign = self.is_core() && LEGACY.contains(&pname)
            || pname == gl::REQUIRED_TEXTURE_IMAGE_UNITS_OES && !self.is_es()
            || pname == gl::TEXTURE_CROP_RECT_OES && self.config.profile != Profile::Es1;
        if is_foreign { Err(bad_enum!(pname)) } else { Ok(()) }
    }

    /// The crop rectangle of the 2D texture of `unit`, and the size of its base level.
    pub fn crop_rectangle(&self, unit: usize) -> ([i32; 4], [u32; 3]) {
        let texture = self.textures.units[unit].bound[TextureTarget::D2 as usize].read();
        (texture.parameters.crop, texture.image(texture.level_limits().0, 0).map_or([1; 3], |image| image.spec.size))
    }

    fn set_texture_parameter(
        &mut self,
        texture: Handle<Texture>,
        pname: GLenum,
        param: Params,
        no_sampler: GLenum,
    ) -> GlResult {
        self.check_parameter_exists(pname)?;
        let mut texture = texture.write();
        let mut parameters = texture.parameters.with(texture.target, pname, param, self.is_core(), no_sampler)?;
        // `GL_ARB_texture_storage` clamps the value that is stored. OpenGL ES clamps only where it is used.
        if let Some(immutable) = texture.immutable.filter(|_| pname == gl::TEXTURE_MAX_LEVEL && !self.is_es()) {
            parameters.max_level = parameters.max_level.min(immutable.levels.saturating_sub(1));
        }
        if texture.set_parameters(parameters) {
            self.dirty |= Dirty::TEXTURES;
        }
        Ok(())
    }

    pub fn tex_parameter(&mut self, target: TextureTarget, pname: GLenum, param: Params) -> GlResult {
        self.set_texture_parameter(self.bound_with_parameters(target)?, pname, param, gl::INVALID_ENUM)
    }

    pub fn texture_parameter(&mut self, texture: GLuint, pname: GLenum, param: Params) -> GlResult {
        self.set_texture_parameter(self.named_with_parameters(texture)?, pname, param, gl::INVALID_OPERATION)
    }

    pub fn get_tex_parameter(&mut self, target: TextureTarget, pname: GLenum) -> GlResult<Value> {
        self.parameter_of_texture(self.bound_with_parameters(target)?, pname)
    }

    pub fn get_texture_parameter(&mut self, texture: GLuint, pname: GLenum) -> GlResult<Value> {
        self.parameter_of_texture(self.named_with_parameters(texture)?, pname)
    }

    fn parameter_of_texture(&mut self, texture: Handle<Texture>, pname: GLenum) -> GlResult<Value> {
        self.check_parameter_exists(pname)?;
        let Texture { target, parameters, immutable, .. } = *texture.read();
        let view = immutable.unwrap_or_default();
        Ok(match pname {
            gl::TEXTURE_TARGET => target.into(),
            gl::TEXTURE_BASE_LEVEL => parameters.base_level.into(),
            gl::TEXTURE_MAX_LEVEL => parameters.max_level.into(),
            gl::TEXTURE_SWIZZLE_R..=gl::TEXTURE_SWIZZLE_A => {
                parameters.swizzle[(pname - gl::TEXTURE_SWIZZLE_R) as usize].into()
            }
            gl::TEXTURE_SWIZZLE_RGBA => parameters.swizzle.into(),
            gl::TEXTURE_IMMUTABLE_FORMAT => immutable.is_some().into(),
            gl::TEXTURE_IMMUTABLE_LEVELS => view.storage_levels.into(),
            gl::TEXTURE_VIEW_MIN_LEVEL => view.first_level.into(),
            gl::TEXTURE_VIEW_NUM_LEVELS => view.levels.into(),
            gl::TEXTURE_VIEW_MIN_LAYER => view.first_layer.into(),
            gl::TEXTURE_VIEW_NUM_LAYERS => view.layers.into(),
            gl::IMAGE_FORMAT_COMPATIBILITY_TYPE => gl::IMAGE_FORMAT_COMPATIBILITY_BY_SIZE.into(),
            gl::DEPTH_STENCIL_TEXTURE_MODE if parameters.reads_stencil => gl::STENCIL_INDEX.into(),
            gl::DEPTH_STENCIL_TEXTURE_MODE => gl::DEPTH_COMPONENT.into(),
            // `GL_ARB_color_buffer_float` clamps it like the other colours that fragments meet.
            gl::TEXTURE_BORDER_COLOR if self.clamps_fragments() => {
                parameters.sampling.sampler.border.map(Number::ClampedColorBits).into()
            }
            gl::DEPTH_TEXTURE_MODE => parameters.depth_mode.into(),
            gl::GENERATE_MIPMAP => parameters.generates_mipmaps.into(),
            gl::TEXTURE_PRIORITY => Value::normalized([parameters.priority]),
            gl::TEXTURE_CROP_RECT_OES => parameters.crop.into(),
            gl::REQUIRED_TEXTURE_IMAGE_UNITS_OES => 1.into(),
            gl::TEXTURE_RESIDENT => true.into(),
            _ => parameters.sampling.get(pname)?,
        })
    }

    pub unsafe fn prioritize_textures(
        &mut self,
        n: GLsizei,
        names: *const GLuint,
        priorities: *const GLfloat,
    ) -> GlResult {
        // SAFETY: the program answers for both arrays.
        let (names, priorities) = unsafe { (memory::slice(names, n)?, memory::slice(priorities, n)?) };
        for (&name, priority) in names.iter().zip(priorities) {
            if let Some(texture) = self.shared.textures.get(name) {
                texture.write().parameters.priority = priority.clamp(0.0, 1.0);
            }
        }
        Ok(())
    }

    /// Every texture is resident, and then `residences` is left alone.
    pub unsafe fn are_textures_resident(
        &mut self,
        n: GLsizei,
        names: *const GLuint,
        _residences: *mut GLboolean,
    ) -> GlResult<bool> {
        // SAFETY: the program answers for `names`.
        match unsafe { memory::slice(names, n) }?.iter().find(|&&name| self.shared.textures.get(name).is_none()) {
            Some(name) => Err(invalid_value!("texture {name} does not exist")),
            None => Ok(true),
        }
    }
}
