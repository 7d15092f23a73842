//! Sampler objects, and the sampling parameters that they share with textures (OpenGL 4.6 §8.2 and §8.10).

use smalti_raster::{Compare, Filter, Sampler, Wrap};

use crate::abi::value::Number;
use crate::prelude::*;

gl_enum! { impl Filter: "a magnification filter" { Nearest = NEAREST, Linear = LINEAR } }

gl_enum! {
    impl Wrap: "a wrap mode" {
        Repeat = REPEAT, MirroredRepeat = MIRRORED_REPEAT, ClampToEdge = CLAMP_TO_EDGE,
        ClampToBorder = CLAMP_TO_BORDER, Clamp = CLAMP, MirrorClampToEdge = MIRROR_CLAMP_TO_EDGE,
    }
}

/// Each minification filter, as the filter within a level and the one between levels.
const MINIFY_FILTERS: [(GLenum, Filter, Option<Filter>); 6] = [
    (gl::NEAREST, Filter::Nearest, None),
    (gl::LINEAR, Filter::Linear, None),
    (gl::NEAREST_MIPMAP_NEAREST, Filter::Nearest, Some(Filter::Nearest)),
    (gl::LINEAR_MIPMAP_NEAREST, Filter::Linear, Some(Filter::Nearest)),
    (gl::NEAREST_MIPMAP_LINEAR, Filter::Nearest, Some(Filter::Linear)),
    (gl::LINEAR_MIPMAP_LINEAR, Filter::Linear, Some(Filter::Linear)),
];

/// The state of table 23.18.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SamplerParameters {
    pub sampler: Sampler,
    /// Kept while comparison is off.
    compare_function: Compare,
    /// `GL_EXT_texture_sRGB_decode`.
    pub decodes_srgb: bool,
}

impl Default for SamplerParameters {
    fn default() -> Self {
        let sampler = Sampler {
            magnify: Filter::Linear,
            mipmap: Some(Filter::Linear),
            wrap: [Wrap::Repeat; 3],
            ..Sampler::default()
        };
        Self { sampler, compare_function: Compare::LessOrEqual, decodes_srgb: true }
    }
}

fn wrap_axis(pname: GLenum) -> Option<usize> {
    [gl::TEXTURE_WRAP_S, gl::TEXTURE_WRAP_T, gl::TEXTURE_WRAP_R].iter().position(|&name| name == pname)
}

impl SamplerParameters {
    /// The parameters with one changed.
    pub fn with(mut self, pname: GLenum, param: Params, is_core: bool) -> GlResult<Self> {
        let (sampler, token) = (&mut self.sampler, param.token());
        match pname {
            gl::TEXTURE_MAG_FILTER => sampler.magnify = param.parse()?,
            gl::TEXTURE_MIN_FILTER => {
                let filter = MINIFY_FILTERS.into_iter().find(|filter| filter.0 == token);
                (_, sampler.minify, sampler.mipmap) =
                    filter.ok_or_else(|| invalid_enum!("param {} is not a filter", EnumName(token)))?;
            }
            gl::TEXTURE_MIN_LOD => sampler.min_lod = param.float(),
            gl::TEXTURE_MAX_LOD => sampler.max_lod = param.float(),
            gl::TEXTURE_LOD_BIAS => sampler.lod_bias = param.float(),
            gl::TEXTURE_CUBE_MAP_SEAMLESS => match param.int() {
                flag @ (0 | 1) => sampler.seamless_cube = flag == 1,
                other => return Err(invalid_value!("param {other} is neither GL_TRUE nor GL_FALSE")),
            },
            gl::TEXTURE_BORDER_COLOR => sampler.border = param.color_bits()?,
            gl::TEXTURE_MAX_ANISOTROPY => match param.float() {
                degree @ 1.0.. => sampler.max_anisotropy = degree.min(limits::MAX_TEXTURE_MAX_ANISOTROPY as f32),
                degree => return Err(invalid_value!("the degree of anisotropy {degree} is below 1")),
            },
            gl::TEXTURE_COMPARE_MODE => match token {
                gl::NONE => sampler.compare = None,
                gl::COMPARE_REF_TO_TEXTURE => sampler.compare = Some(self.compare_function),
                _ => return Err(invalid_enum!("param {} is not a comparison mode", EnumName(token))),
            },
            gl::TEXTURE_SRGB_DECODE_EXT => match token {
                gl::DECODE_EXT | gl::SKIP_DECODE_EXT => self.decodes_srgb = token == gl::DECODE_EXT,
                _ => return Err(invalid_enum!("param {} is not a way to treat sRGB", EnumName(token))),
            },
            gl::TEXTURE_COMPARE_FUNC => {
                self.compare_function = param.parse()?;
                sampler.compare = sampler.compare.and(Some(self.compare_function));
            }
            _ => {
                let axis = wrap_axis(pname).ok_or_else(|| bad_enum!(pname))?;
                if is_core && token == gl::CLAMP {
                    return Err(invalid_enum!("the core profile does not have GL_CLAMP"));
                }
                sampler.wrap[axis] = param.parse()?;
            }
        }
        Ok(self)
    }

    /// The value of one parameter.
    pub fn get(&self, pname: GLenum) -> GlResult<Value> {
        let sampler = &self.sampler;
        Ok(match pname {
            gl::TEXTURE_MAG_FILTER => sampler.magnify.into(),
            gl::TEXTURE_MIN_FILTER => MINIFY_FILTERS
                .iter()
                .filter(|filter| (filter.1, filter.2) == (sampler.minify, sampler.mipmap))
                .map(|filter| filter.0)
                .collect(),
            gl::TEXTURE_MIN_LOD => sampler.min_lod.into(),
            gl::TEXTURE_MAX_LOD => sampler.max_lod.into(),
            gl::TEXTURE_LOD_BIAS => sampler.lod_bias.into(),
            gl::TEXTURE_BORDER_COLOR => sampler.border.map(Number::ColorBits).into(),
            gl::TEXTURE_CUBE_MAP_SEAMLESS => sampler.seamless_cube.into(),
            gl::TEXTURE_MAX_ANISOTROPY => sampler.max_anisotropy.into(),
            gl::TEXTURE_COMPARE_MODE => sampler.compare.map_or(gl::NONE, |_| gl::COMPARE_REF_TO_TEXTURE).into(),
            gl::TEXTURE_SRGB_DECODE_EXT => if self.decodes_srgb { gl::DECODE_EXT } else { gl::SKIP_DECODE_EXT }.into(),
            gl::TEXTURE_COMPARE_FUNC => self.compare_function.into(),
            _ => sampler.wrap[wrap_axis(pname).ok_or_else(|| bad_enum!(pname))?].into(),
        })
    }
}

impl Context {
    fn sampler_object(&self, name: GLuint) -> GlResult<Handle<SamplerParameters>> {
        self.shared.samplers.get(name).ok_or_else(|| invalid_operation!("sampler {name} does not exist"))
    }

    pub unsafe fn gen_samplers(&mut self, count: GLsizei, out: *mut GLuint) -> GlResult {
        // SAFETY: the program answers for `out`.
        unsafe {
            self.shared.samplers.create_all(count, out, |name| Ok(Handle::new(name, SamplerParameters::default())))
        }
    }

    pub unsafe fn create_samplers(&mut self, count: GLsizei, out: *mut GLuint) -> GlResult {
        // SAFETY: the program answers for `out`.
        unsafe { self.gen_samplers(count, out) }
    }

    pub unsafe fn delete_samplers(&mut self, count: GLsizei, names: *const GLuint) -> GlResult {
        // SAFETY: the program answers for `names`.
        for &name in unsafe { memory::slice(names, count) }? {
            let Some(deleted) = self.shared.samplers.remove(name) else { continue };
            for unit in &mut self.textures.units {
                unit.sampler.take_if(|bound| *bound == deleted);
            }
            self.dirty |= Dirty::TEXTURES;
        }
        Ok(())
    }

    pub fn is_sampler(&mut self, name: GLuint) -> bool {
        self.shared.samplers.get(name).is_some()
    }

    pub fn bind_sampler(&mut self, unit: GLuint, name: GLuint) -> GlResult {
        if unit as usize >= self.textures.units.len() {
            return Err(invalid_value!("unit {unit} is not below GL_MAX_COMBINED_TEXTURE_IMAGE_UNITS"));
        }
        let sampler = if name == 0 { None } else { Some(self.sampler_object(name)?) };
        self.dirty.assign(Dirty::TEXTURES, &mut self.textures.units[unit as usize].sampler, sampler);
        self.see_shared_images();
        Ok(())
    }

    pub fn sampler_parameter(&mut self, name: GLuint, pname: GLenum, param: Params) -> GlResult {
        let sampler = self.sampler_object(name)?;
        let changed = sampler.read().with(pname, param, self.is_core())?;
        self.dirty.assign(Dirty::TEXTURES, &mut *sampler.write(), changed);
        Ok(())
    }

    pub fn get_sampler_parameter(&mut self, name: GLuint, pname: GLenum) -> GlResult<Value> {
        self.sampler_object(name)?.read().get(pname)
    }
}
