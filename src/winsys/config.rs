//! The framebuffer configurations that GLX and EGL offer.

use crate::gl::framebuffer::SurfaceFormat;

/// Every configuration. The first suits the most programs, so it is the one that an X11 screen's default visual has.
pub fn configs() -> impl Iterator<Item = SurfaceFormat> {
    let max_samples = crate::settings::settings().max_samples;
    let counts = [0, 2, 4, 8, 16, 32, 64].into_iter().take_while(move |&samples| samples <= max_samples);
    counts.flat_map(|samples| {
        let mut formats = Vec::new();
        for double_buffered in [true, false] {
            for (depth, stencil) in [(true, true), (true, false), (false, false)] {
                // Multisampling comes with two buffers only, which keeps the list short.
                if samples == 0 || double_buffered {
                    let format = SurfaceFormat { depth, stencil, double_buffered, samples, ..SurfaceFormat::default() };
                    formats.extend([true, false].map(|alpha| SurfaceFormat { alpha, ..format }));
                }
            }
        }
        formats.push(SurfaceFormat { srgb: true, ..formats[0] });
        formats
    })
}
