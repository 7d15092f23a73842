//! The framebuffer configurations that GLX and EGL offer, and the X11 visuals that they go with.

use parking_lot::Mutex;
use smalti_pixel::Format;

use super::handles::Handle;
use super::x11::{TRUE_COLOR, Visual};
use crate::gl::framebuffer::{ColorType, DepthType, SurfaceFormat};

/// The colours of configurations, in the order in which they are listed.
const COLOR_TYPES: [ColorType; 4] = [ColorType::Byte, ColorType::TenBits, ColorType::Rgb565, ColorType::Half];

/// The type of colour that has the bits of a native `layout`.
pub fn color_type_of(layout: Format) -> Option<ColorType> {
    let bits = layout.color.map(|channel| channel.map_or(0, |channel| i32::from(channel.bits)));
    COLOR_TYPES.into_iter().find(|color_type| color_type.bits()[..3] == bits[..3])
}

/// Every format with this colour. The first suits the most programs, so a screen's default visual has it.
fn formats(color_type: ColorType) -> Vec<SurfaceFormat> {
    use DepthType::{Fixed, Float, None};
    let max_samples = crate::settings::settings().max_samples;
    let mut all = Vec::new();
    for samples in [0, 2, 4, 8, 16, 32, 64].into_iter().take_while(|&samples| samples <= max_samples) {
        for double_buffered in [true, false] {
            for (depth_type, stencil) in [(Fixed, true), (Fixed, false), (None, false), (Float, false)] {
                let plain =
                    SurfaceFormat { color_type, depth_type, stencil, double_buffered, samples, ..Default::default() };
                let with_alpha = SurfaceFormat { alpha: true, ..plain };
                all.extend((color_type != ColorType::Rgb565).then_some(with_alpha).into_iter().chain([plain]));
                // Sizes are asked for as the least that will do, so the largest formats meet every request for sRGB.
                if color_type == ColorType::Byte && (stencil || depth_type == Float) {
                    all.push(SurfaceFormat { srgb: true, ..with_alpha });
                }
            }
        }
    }
    all.sort_by_key(|&format| is_rare(format));
    all
}

/// Whether only a request that nothing else meets should get it.
fn is_rare(format: SurfaceFormat) -> bool {
    format.depth_type == DepthType::Float || !format.double_buffered && (format.samples > 0 || format.srgb)
}

/// The configurations that differ only in their [`SurfaceFormat`].
pub struct Family {
    color_type: ColorType,
    /// They are alike but for their identifiers. Without any, the family has no X11 windows.
    pub visuals: Vec<Visual>,
}

impl Family {
    /// Those of an X11 screen with these `visuals`, the default one first, or with none those of any other display.
    pub fn all(visuals: &[Visual]) -> Vec<Self> {
        let mut families: Vec<Self> = Vec::new();
        for &visual in visuals {
            let is_alike = |first: Visual| (first.class, first.layout) == (visual.class, visual.layout);
            match families.iter_mut().find(|family| is_alike(family.visuals[0])) {
                Some(family) => family.visuals.push(visual),
                None => families
                    .extend(color_type_of(visual.layout).map(|color_type| Self { color_type, visuals: vec![visual] })),
            }
        }
        for color_type in COLOR_TYPES {
            if !families.iter().any(|family| family.color_type == color_type && family.is_ordinary()) {
                families.push(Self { color_type, visuals: Vec::new() });
            }
        }
        families
    }

    /// Whether a compositor shows what lies behind its windows.
    fn is_transparent(&self) -> bool {
        self.visuals.first().is_some_and(|visual| visual.layout.color[3].is_some())
    }

    /// Whether its windows need no care: neither a colour map to be filled, nor alpha to be kept at 1.
    fn is_ordinary(&self) -> bool {
        !self.is_transparent() && self.visuals.iter().all(|visual| visual.class == TRUE_COLOR)
    }

    pub fn formats(&self) -> Vec<SurfaceFormat> {
        formats(self.color_type).into_iter().filter(|format| format.alpha || !self.is_transparent()).collect()
    }

    /// Whether its visuals are those of nearly every screen, with 24 bits.
    pub fn has_usual_visuals(&self) -> bool {
        self.color_type == ColorType::Byte && !self.is_transparent()
    }

    /// The first key by which configurations are sorted (`GLX_SGIX_visual_select_group`, `EGL_EXT_config_select_group`).
    /// The other keys put the deepest colour first, where programs count on 8 bits and an opaque window.
    pub fn select_group(&self, format: SurfaceFormat) -> i32 {
        let rank = match self.color_type {
            _ if !self.is_ordinary() => 2 + i32::from(self.is_transparent()),
            ColorType::Byte => 0,
            _ => 1,
        };
        2 * rank + i32::from(is_rare(format))
    }
}

/// Lists of configurations, whose addresses are their handles. Programs use one display's configurations on another,
/// even after closing the first, so equal lists are the same and they last.
pub struct ConfigLists<T: 'static>(Mutex<Vec<&'static [T]>>);

impl<T: PartialEq> ConfigLists<T> {
    pub const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    pub fn keep(&self, list: Vec<T>) -> &'static [T] {
        let mut lists = self.0.lock();
        lists.iter().copied().find(|&known| *known == list).unwrap_or_else(|| {
            let new = &*list.leak();
            lists.push(new);
            new
        })
    }

    pub fn get(&self, handle: Handle) -> Option<&'static T> {
        let at = |list: &&'static [T]| list.get(handle.addr().checked_sub(list.as_ptr().addr())? / size_of::<T>());
        self.0.lock().iter().find_map(at).filter(|&config| handle_of(config) == handle)
    }
}

/// The handle of a configuration that is kept.
pub fn handle_of<T>(config: &'static T) -> Handle {
    std::ptr::from_ref(config).cast_mut().cast()
}
