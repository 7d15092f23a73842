//! Sample coverage, masks, patterns and shading (OpenGL 4.6 §14.3.1 and §14.9.3; `GL_EXT_multisample`).

use std::sync::Arc;

use smalti_raster::{MultisampleState, sample_positions};

use super::viewport::saturate;
use crate::prelude::*;

gl_enum! {
    /// Which pass of how many, for programs that average several renderings.
    pub enum SamplePattern: "a sample pattern" {
        OnePass = _1PASS_EXT,
        FirstOfTwo = _2PASS_0_EXT,
        SecondOfTwo = _2PASS_1_EXT,
        FirstOfFour = _4PASS_0_EXT,
        SecondOfFour = _4PASS_1_EXT,
        ThirdOfFour = _4PASS_2_EXT,
        FourthOfFour = _4PASS_3_EXT,
    }
}

gl_enum! {
    /// `GL_NV_alpha_to_coverage_dither_control`. The default is not to dither.
    pub enum Dither: "a dither mode" {
        Default = ALPHA_TO_COVERAGE_DITHER_DEFAULT_NV,
        Enable = ALPHA_TO_COVERAGE_DITHER_ENABLE_NV,
        Disable = ALPHA_TO_COVERAGE_DITHER_DISABLE_NV,
    }
}

impl SamplePattern {
    /// The positions of this pass, unless they are the standard ones.
    ///
    /// The passes together make the standard pattern of the total count, so that their average is that rendering.
    /// Past the largest pattern, the passes shift it along its rows instead.
    fn positions(self, samples: u32) -> Option<Arc<[[f32; 2]]>> {
        let (pass, passes) = match self {
            Self::OnePass => return None,
            Self::FirstOfTwo | Self::SecondOfTwo => (self as u32 - Self::FirstOfTwo as u32, 2),
            _ => (self as u32 - Self::FirstOfFour as u32, 4),
        };
        let total = (samples * passes).min(smalti_raster::MAX_SAMPLES);
        let (part, round) = (pass % (total / samples), pass / (total / samples));
        let shift = round as f32 / 4.0;
        let chosen = &sample_positions(total)[(part * samples) as usize..][..samples as usize];
        Some(chosen.iter().map(|&[x, y]| [(x + shift).fract(), y]).collect())
    }
}

/// `GL_MULTISAMPLE_BIT`.
#[derive(Clone, PartialEq)]
pub struct Multisample {
    pub enabled: bool,
    pub alpha_to_coverage: bool,
    pub dither: Dither,
    pub alpha_to_one: bool,
    pub coverage_enabled: bool,
    /// The value, and whether its mask is inverted.
    pub coverage: (f32, bool),
    pub mask_enabled: bool,
    /// Bit B of word M is bit 32 × M + B.
    pub mask: u64,
    pub pattern: SamplePattern,
    pub sample_shading: bool,
    pub min_sample_shading: f32,
}

impl Default for Multisample {
    fn default() -> Self {
        Self {
            enabled: true,
            alpha_to_coverage: false,
            dither: Dither::Default,
            alpha_to_one: false,
            coverage_enabled: false,
            coverage: (1.0, false),
            mask_enabled: false,
            mask: u64::MAX,
            pattern: SamplePattern::OnePass,
            sample_shading: false,
            min_sample_shading: 0.0,
        }
    }
}

impl Multisample {
    /// The lowest `value` × `samples` bits, so that the mask only gains bits as the value grows; or all the others.
    fn coverage_mask(&self, samples: u32) -> u64 {
        let (value, invert) = self.coverage;
        let bits = (value * samples as f32).round() as u32;
        let mask = 1u64.checked_shl(bits).map_or(u64::MAX, |next| next - 1);
        if invert { !mask } else { mask }
    }

    /// With one sample none of this state has an effect. Only the switch is kept, with which programs ask for pure colours.
    pub fn resolve_for_forced_samples(&self) -> MultisampleState {
        Self { enabled: self.enabled, ..Self::default() }.resolve(1, None)
    }

    /// This state as the rasterizer takes it, for a target of `samples` samples, which may have `locations`.
    pub fn resolve(&self, samples: u32, locations: Option<Arc<[[f32; 2]]>>) -> MultisampleState {
        let coverage = if self.coverage_enabled { self.coverage_mask(samples) } else { u64::MAX };
        MultisampleState {
            enabled: self.enabled,
            mask: if self.mask_enabled { coverage & self.mask } else { coverage },
            positions: if samples > 1 { locations.or_else(|| self.pattern.positions(samples)) } else { None },
            alpha_to_coverage: self.alpha_to_coverage,
            dither: self.dither == Dither::Enable,
            alpha_to_one: self.alpha_to_one,
            min_sample_shading: if self.sample_shading { self.min_sample_shading } else { 0.0 },
        }
    }
}

impl Context {
    // `GL_EXT_multisample` and `GL_SGIS_multisample` use the same tokens under other names.
    pub const MULTISAMPLE_ROWS: &[Row] = &[
        Row::flag(gl::MULTISAMPLE, Dirty::MULTISAMPLE, |c| &mut c.state.multisample.enabled),
        Row::flag(gl::SAMPLE_ALPHA_TO_COVERAGE, Dirty::MULTISAMPLE, |c| &mut c.state.multisample.alpha_to_coverage),
        Row::flag(gl::SAMPLE_ALPHA_TO_ONE, Dirty::MULTISAMPLE, |c| &mut c.state.multisample.alpha_to_one),
        Row::flag(gl::SAMPLE_COVERAGE, Dirty::MULTISAMPLE, |c| &mut c.state.multisample.coverage_enabled),
        Row::flag(gl::SAMPLE_MASK, Dirty::MULTISAMPLE, |c| &mut c.state.multisample.mask_enabled),
        Row::flag(gl::SAMPLE_SHADING, Dirty::MULTISAMPLE, |c| &mut c.state.multisample.sample_shading),
        Row::get(gl::SAMPLE_COVERAGE_VALUE, |c| c.state.multisample.coverage.0.into()),
        Row::get(gl::SAMPLE_COVERAGE_INVERT, |c| c.state.multisample.coverage.1.into()),
        Row::get(gl::ALPHA_TO_COVERAGE_DITHER_MODE_NV, |c| c.state.multisample.dither.into()),
        Row::get(gl::SAMPLE_PATTERN_EXT, |c| c.state.multisample.pattern.into()),
        Row::get(gl::MIN_SAMPLE_SHADING_VALUE, |c| c.state.multisample.min_sample_shading.into()),
        Row::indexed(gl::SAMPLE_MASK_VALUE, limits::sample_mask_words, |c, word| {
            // The word is an integer of 32 bits, so a wider type gets its sign.
            ((c.state.multisample.mask >> (32 * word)) as i32).into()
        }),
    ];

    /// OpenGL 4.6 §14.9.3.
    pub fn sample_coverage(&mut self, value: GLfloat, invert: bool) {
        let coverage = (saturate(value.into()) as f32, invert);
        self.dirty.assign(Dirty::MULTISAMPLE, &mut self.state.multisample.coverage, coverage);
    }

    /// The name that `glSampleCoverage` had in `GL_EXT_multisample`.
    pub fn sample_mask_ext(&mut self, value: GLfloat, invert: bool) {
        self.sample_coverage(value, invert);
    }

    /// `GL_EXT_multisample`.
    pub fn sample_pattern_ext(&mut self, pattern: SamplePattern) {
        self.dirty.assign(Dirty::MULTISAMPLE, &mut self.state.multisample.pattern, pattern);
    }

    /// `GL_NV_alpha_to_coverage_dither_control`.
    pub fn alpha_to_coverage_dither_control_nv(&mut self, mode: Dither) {
        self.dirty.assign(Dirty::MULTISAMPLE, &mut self.state.multisample.dither, mode);
    }

    /// OpenGL 4.6 §14.9.3.
    pub fn sample_maski(&mut self, word: GLuint, bits: GLbitfield) -> GlResult {
        if word as usize >= limits::sample_mask_words() {
            return Err(invalid_value!("maskNumber {word} is not below GL_MAX_SAMPLE_MASK_WORDS"));
        }
        let others = self.state.multisample.mask & !(u64::from(u32::MAX) << (32 * word));
        self.dirty.assign(
            Dirty::MULTISAMPLE,
            &mut self.state.multisample.mask,
            others | u64::from(bits) << (32 * word),
        );
        Ok(())
    }

    /// OpenGL 4.6 §14.3.1.
    pub unsafe fn get_multisamplefv(&mut self, pname: GLenum, index: GLuint, position: *mut GLfloat) -> GlResult {
        let positions = match pname {
            gl::SAMPLE_POSITION => {
                let samples = self.draw_target().map_or(0, |target| target.samples());
                let standard = || sample_positions(samples)[..samples as usize].into();
                (samples > 1)
                    .then(|| self.state.multisample.pattern.positions(samples))
                    .flatten()
                    .unwrap_or_else(standard)
            }
            gl::PROGRAMMABLE_SAMPLE_LOCATION_ARB if !self.is_es() => self.programmable_sample_locations(),
            _ => return Err(bad_enum!(pname)),
        };
        let Some(&found) = positions.get(index as usize) else {
            return Err(invalid_value!("index {index} is not below {}, the number of positions", positions.len()));
        };
        // SAFETY: the program gives room for two values.
        unsafe { memory::write_all(position, found) };
        Ok(())
    }

    /// OpenGL 4.6 §14.3.1.1.
    pub fn min_sample_shading(&mut self, value: GLfloat) {
        let share = saturate(value.into()) as f32;
        self.dirty.assign(Dirty::MULTISAMPLE, &mut self.state.multisample.min_sample_shading, share);
    }
}
