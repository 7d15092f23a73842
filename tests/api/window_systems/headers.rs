//! What the driver declares by hand of other libraries' interfaces, against the system's C headers.
#![allow(dead_code, reason = "the included files are the driver's")]

#[path = "../../../src/winsys/glvnd/layouts.rs"]
mod glvnd;
#[path = "../../../src/winsys/osmesa/token.rs"]
mod osmesa;
#[path = "../../../src/winsys/wayland/layouts.rs"]
mod wayland;
#[path = "../../../src/winsys/x11/layouts.rs"]
mod x11;

use std::mem::offset_of;
use std::process::Command;

use crate::processes::*;

const HEADERS: &str =
    "stddef.h X11/Xlib.h X11/Xutil.h xcb/xproto.h wayland-client.h GL/osmesa.h glvnd/libglxabi.h glvnd/libeglabi.h";
/// These have types of the same names as others.
const RANDR_HEADERS: &str = "stddef.h X11/Xproto.h X11/extensions/randrproto.h";

/// The C expressions for where fields lie, each with what the driver takes it to be.
macro_rules! fields {
    ($ours:ty = $theirs:literal { $($($field:ident).+: $name:ident),+ }) => {
        vec![$((format!("offsetof({}, {})", $theirs, stringify!($name)), offset_of!($ours, $($field).+) as i64)),+]
    };
}

/// The same for constants whose C names are the driver's after a prefix, or as given.
macro_rules! constants {
    ($prefix:literal, $module:path { $($name:ident),+ }) => {{
        use $module::{$($name),+};
        vec![$((format!("{}{}", $prefix, stringify!($name)), $name as i64)),+]
    }};
    ($($ours:expr => $theirs:expr),+) => {
        vec![$(($theirs.to_owned(), $ours as i64)),+]
    };
}

fn assert_in_c(name: &str, headers: &str, claims: &[Vec<(String, i64)>]) {
    let includes = headers.split(' ').map(|header| format!("#include <{header}>\n"));
    let assertions =
        claims.iter().flatten().map(|(text, value)| format!("_Static_assert(({text}) == {value}, \"{text}\");\n"));
    let source = scratch("headers").join(name).with_extension("c");
    std::fs::write(&source, includes.chain(assertions).collect::<String>()).unwrap();
    succeed(Command::new("cc").arg("-fsyntax-only").arg(source));
}

#[test]
#[rustfmt::skip]
fn structures_and_constants_are_those_of_the_headers() {
    assert_in_c("libraries", HEADERS, &[
        fields!(x11::VisualInfo = "XVisualInfo" { id: visualid, screen: screen, depth: depth, class: class, red_mask: red_mask }),
        fields!(x11::ErrorEvent = "XErrorEvent" {
            display: display, resource: resourceid, serial: serial, error_code: error_code, request_code: request_code,
            minor_code: minor_code
        }),
        fields!(x11::CharMetrics = "XCharStruct" { left: lbearing, right: rbearing, advance: width, ascent: ascent, descent: descent }),
        fields!(x11::FontInfo = "XFontStruct" { id: fid, columns: min_char_or_byte2, rows: min_byte1, max_bounds: max_bounds, per_char: per_char }),
        fields!(x11::DisplayStart = "__typeof__(*(_XPrivDisplay)0)" { descriptor: fd, protocol_version: proto_major_version, vendor: vendor }),
        fields!(x11::Walk<u8> = "xcb_screen_iterator_t" { item: data, remaining: rem }),
        fields!(x11::Screen = "xcb_screen_t" { root: root, root_visual: root_visual }),
        fields!(x11::Depth = "xcb_depth_t" { depth: depth }),
        fields!(x11::VisualType = "xcb_visualtype_t" { id: visual_id, class: _class, masks: red_mask }),
        fields!(x11::Geometry = "xcb_get_geometry_reply_t" { header.detail: depth, root: root, size: width }),
        fields!(x11::WindowAttributes = "xcb_get_window_attributes_reply_t" { visual: visual }),
        fields!(x11::Translation = "xcb_translate_coordinates_reply_t" { position: dst_x }),
        fields!(x11::ExtensionReply = "xcb_query_extension_reply_t" { present: present }),
        constants! {
            size_of::<x11::VisualInfo>() => "sizeof(XVisualInfo)", size_of::<x11::ErrorEvent>() => "sizeof(XErrorEvent)",
            size_of::<x11::CharMetrics>() => "sizeof(XCharStruct)", x11::VISUAL_ID_MASK => "VisualIDMask",
            x11::DIRECT_COLOR => "DirectColor", size_of::<x11::Walk<u8>>() => "sizeof(xcb_depth_iterator_t)",
            x11::TRUE_COLOR => "TrueColor", x11::XY_PIXMAP => "XYPixmap", x11::Z_PIXMAP => "XCB_IMAGE_FORMAT_Z_PIXMAP",
            size_of::<wayland::Argument>() => "sizeof(union wl_argument)",
            glvnd::GLX_ABI_MAJOR => "GLX_VENDOR_ABI_MAJOR_VERSION", glvnd::EGL_ABI_MAJOR => "EGL_VENDOR_ABI_MAJOR_VERSION"
        },
        constants!("WL_", wayland::request {
            DISPLAY_SYNC, DISPLAY_GET_REGISTRY, REGISTRY_BIND, SHM_CREATE_POOL, SHM_POOL_CREATE_BUFFER, SHM_POOL_DESTROY,
            BUFFER_DESTROY, SURFACE_ATTACH, SURFACE_DAMAGE, SURFACE_FRAME, SURFACE_COMMIT, SURFACE_OFFSET
        }),
        constants!("WL_", wayland { SURFACE_OFFSET_SINCE_VERSION }),
        constants!("WL_SHM_FORMAT_", wayland {
            ARGB8888, XRGB8888, ARGB2101010, XRGB2101010, ABGR2101010, XBGR2101010, ABGR16161616F, XBGR16161616F
        }),
        constants!("OSMESA_", osmesa {
            BGRA, ARGB, BGR, RGB_565, ROW_LENGTH, Y_UP, WIDTH, HEIGHT, FORMAT, TYPE, MAX_WIDTH, MAX_HEIGHT, DEPTH_BITS,
            STENCIL_BITS, ACCUM_BITS, PROFILE, CORE_PROFILE, COMPAT_PROFILE, CONTEXT_MAJOR_VERSION, CONTEXT_MINOR_VERSION
        }),
        constants!("__EGL_", glvnd { VENDOR_STRING_PLATFORM_EXTENSIONS }),
        fields!(glvnd::GlxImports = "__GLXapiImports" {
            is_screen_supported: isScreenSupported, get_proc_address: getProcAddress,
            get_dispatch_address: getDispatchAddress, set_dispatch_index: setDispatchIndex
        }),
        fields!(glvnd::EglImports = "__EGLapiImports" {
            get_platform_display: getPlatformDisplay, get_supports_api: getSupportsAPI, get_vendor_string: getVendorString,
            get_proc_address: getProcAddress, get_dispatch_address: getDispatchAddress, set_dispatch_index: setDispatchIndex
        }),
        fields!(glvnd::EglExports = "__EGLapiExports" {
            thread_init: threadInit, fetch_dispatch_entry: fetchDispatchEntry, set_error: setEGLError,
            set_last_vendor: setLastVendor, vendor_from_display: getVendorFromDisplay,
            vendor_from_device: getVendorFromDevice, set_vendor_for_device: setVendorForDevice
        }),
    ]);
    assert_in_c("randr", RANDR_HEADERS, &[
        fields!(x11::Crtc = "xRRGetCrtcInfoReply" { position: x, size: width, mode: mode }),
        fields!(x11::Mode = "xRRModeInfo" { id: id, dot_clock: dotClock, dots_per_line: hTotal, lines: vTotal, flags: modeFlags }),
        constants!(size_of::<x11::Mode>() => "sz_xRRModeInfo", x11::DOUBLE_SCAN => "RR_DoubleScan"),
    ]);
}
