//! The blend equations of `GL_KHR_blend_equation_advanced`, which take premultiplied colours and no factors.

use smalti_ir::typed::F32;

use crate::state::AdvancedBlend::{self, *};

type Rgb<'a> = [F32<'a>; 3];

fn hard_light<'a>(light: F32<'a>, base: F32<'a>) -> F32<'a> {
    let one = light.lift(1.0);
    light.le(0.5).select(light * base * 2.0, one - (one - light) * (one - base) * 2.0)
}

fn soft_light<'a>(source: F32<'a>, stored: F32<'a>) -> F32<'a> {
    let brightening = stored.le(0.25).select(stored * ((stored * 16.0 - 12.0) * stored + 3.0), stored.sqrt() - stored);
    stored + (source * 2.0 - 1.0) * source.le(0.5).select(stored - stored * stored, brightening)
}

fn luminosity(color: Rgb<'_>) -> F32<'_> {
    color[0] * 0.30 + color[1] * 0.59 + color[2] * 0.11
}

/// The least and the greatest component.
fn extremes([red, green, blue]: Rgb<'_>) -> [F32<'_>; 2] {
    [red.min(green).min(blue), red.max(green).max(blue)]
}

/// `color` with the luminosity of `model`, moved towards grey as far as keeps it in range.
fn with_luminosity_of<'a>(color: Rgb<'a>, model: Rgb<'a>) -> Rgb<'a> {
    let (grey, one) = (luminosity(model), color[0].lift(1.0));
    let shifted = color.map(|component| component + (grey - luminosity(color)));
    let [least, greatest] = extremes(shifted);
    let keep = least.lt(0.0).select(grey / (grey - least), 1.0)
        * greatest.gt(1.0).select((one - grey) / (greatest - grey), 1.0);
    shifted.map(|component| grey + (component - grey) * keep)
}

fn with_saturation_of<'a>(color: Rgb<'a>, model: Rgb<'a>) -> Rgb<'a> {
    let ([least, greatest], [model_least, model_greatest]) = (extremes(color), extremes(model));
    let scale = least.lt(greatest).select((model_greatest - model_least) / (greatest - least), 0.0);
    color.map(|component| (component - least) * scale)
}

/// The colour where both lie, from their colours without alpha.
fn overlap<'a>(equation: AdvancedBlend, source: Rgb<'a>, stored: Rgb<'a>) -> Rgb<'a> {
    let (zero, one) = (source[0].lift(0.0), source[0].lift(1.0));
    let each = |mix: &dyn Fn(F32<'a>, F32<'a>) -> F32<'a>| {
        [0, 1, 2].map(|component| mix(source[component], stored[component]))
    };
    match equation {
        Multiply => each(&|s, d| s * d),
        Screen => each(&|s, d| s + d - s * d),
        Overlay => each(&|s, d| hard_light(d, s)),
        Darken => each(&|s, d| s.min(d)),
        Lighten => each(&|s, d| s.max(d)),
        ColorDodge => each(&|s, d| d.le(0.0).select(zero, s.lt(1.0).select((d / (one - s)).min(1.0), 1.0))),
        ColorBurn => each(&|s, d| d.ge(1.0).select(one, s.gt(0.0).select(one - ((one - d) / s).min(1.0), 0.0))),
        HardLight => each(&hard_light),
        SoftLight => each(&soft_light),
        Difference => each(&|s, d| (d - s).abs()),
        Exclusion => each(&|s, d| s + d - s * d * 2.0),
        Hue => with_luminosity_of(with_saturation_of(source, stored), stored),
        Saturation => with_luminosity_of(with_saturation_of(stored, source), stored),
        Color => with_luminosity_of(source, stored),
        Luminosity => with_luminosity_of(stored, source),
    }
}

/// One component of the result. The builder shares the work between components.
pub fn blend<'a>(equation: AdvancedBlend, source: [F32<'a>; 4], stored: [F32<'a>; 4], component: usize) -> F32<'a> {
    let straight = |color: [F32<'a>; 4]| [0, 1, 2].map(|at| color[3].ne(0.0).select(color[at] / color[3], 0.0));
    let (both, one) = (source[3] * stored[3], source[3].lift(1.0));
    let shared =
        if component == 3 { both } else { both * overlap(equation, straight(source), straight(stored))[component] };
    shared + source[component] * (one - stored[3]) + stored[component] * (one - source[3])
}
