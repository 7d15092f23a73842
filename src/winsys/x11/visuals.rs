//! The screens of a server, their visuals, and how the pixels of each lie in memory.

use std::ffi::c_int;

use smalti_pixel::Component::{Alpha, Blue, Green, Padding, Red};
use smalti_pixel::{Format, Kind};

use super::Connection;
use super::layouts::{DIRECT_COLOR, Depth, Screen, TRUE_COLOR, Walk, Xid};
use super::requests::DrawableInfo;

/// A visual whose pixels hold red, green and blue.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Visual {
    pub id: Xid,
    /// [`TRUE_COLOR`] or [`DIRECT_COLOR`].
    pub class: c_int,
    pub layout: Format,
}

/// The layout of pixels of `depth` bits with these masks of red, green and blue. What is left of 32 is alpha.
fn layout(depth: u8, masks: [u32; 3]) -> Option<Format> {
    let all = match depth {
        15 | 16 => 0xffff,
        24 | 30 | 32 => u32::MAX,
        _ => return None,
    };
    let rest = (if depth == 32 { Alpha } else { Padding }, all & !(masks[0] | masks[1] | masks[2]));
    let mut fields: Vec<_> = [Red, Green, Blue].into_iter().zip(masks).chain([rest]).filter(|it| it.1 != 0).collect();
    fields.sort_by_key(|&(_, mask)| mask);
    let (components, widths): (Vec<_>, Vec<_>) =
        fields.iter().map(|&(name, mask)| (name, mask.count_ones() as u8)).unzip();
    Some(Format::packed(&components, Kind::Unorm, &widths))
}

/// For pixmaps of a depth that no visual has.
fn usual_layout(depth: u8) -> Option<Format> {
    let [red, green, blue] = match depth {
        15 => [5; 3],
        16 => [5, 6, 5],
        30 => [10; 3],
        _ => [8; 3],
    };
    let mask = |bits: u32, shift: u32| ((1 << bits) - 1) << shift;
    layout(depth, [mask(red, green + blue), mask(green, blue), mask(blue, 0)])
}

/// The items of one of XCB's iterators.
///
/// # Safety
/// `next` belongs to `walk`, and the connection is open for as long as the items are used.
unsafe fn items<'a, T: 'a>(mut walk: Walk<T>, next: unsafe extern "C" fn(*mut Walk<T>)) -> impl Iterator<Item = &'a T> {
    // SAFETY: the caller's promise.
    std::iter::from_fn(move || unsafe {
        let item = (walk.remaining > 0).then(|| &*walk.item)?;
        next(&mut walk);
        Some(item)
    })
}

impl Connection {
    fn roots(&self) -> impl Iterator<Item = &Screen> {
        let xcb = &self.libraries.xcb;
        // SAFETY: the connection is open. One that has broken has no setup.
        unsafe {
            let setup = (xcb.xcb_get_setup)(self.raw);
            let screens = (!setup.is_null()).then(|| items((xcb.xcb_setup_roots_iterator)(setup), xcb.xcb_screen_next));
            screens.into_iter().flatten()
        }
    }

    pub fn screens(self) -> std::ops::Range<c_int> {
        0..self.roots().count() as c_int
    }

    /// Whether the server has a screen of this number.
    pub fn has_screen(self, screen: c_int) -> bool {
        self.screens().contains(&screen)
    }

    pub fn screen_of(self, drawable: DrawableInfo) -> Option<c_int> {
        self.roots().position(|screen| screen.root == drawable.root).map(|screen| screen as c_int)
    }

    fn depths(&self, screen: c_int) -> impl Iterator<Item = &Depth> {
        let xcb = &self.libraries.xcb;
        // SAFETY: the list lies in the connection's setup.
        let list = |screen| unsafe { items((xcb.xcb_screen_allowed_depths_iterator)(screen), xcb.xcb_depth_next) };
        self.roots().nth(screen as usize).into_iter().flat_map(move |screen| list(std::ptr::from_ref(screen)))
    }

    /// Whether pixmaps of `screen` can have this many bits.
    pub fn has_depth(self, screen: c_int, bits: c_int) -> bool {
        self.depths(screen).any(|depth| c_int::from(depth.depth) == bits)
    }

    /// Each with its depth, the default visual first.
    fn visuals_and_depths(self, screen: c_int) -> Vec<(Visual, u8)> {
        let (xcb, mut visuals) = (&self.libraries.xcb, Vec::new());
        for depth in self.depths(screen) {
            // SAFETY: the list lies in the connection's setup.
            let described = unsafe { items((xcb.xcb_depth_visuals_iterator)(depth), xcb.xcb_visualtype_next) };
            visuals.extend(described.filter_map(|visual| {
                let class = Some(visual.class.into()).filter(|class| [TRUE_COLOR, DIRECT_COLOR].contains(class))?;
                Some((Visual { id: visual.id.into(), class, layout: layout(depth.depth, visual.masks)? }, depth.depth))
            }));
        }
        let default = self.roots().nth(screen as usize).map(|screen| screen.root_visual.into());
        visuals.sort_by_key(|(visual, _)| Some(visual.id) != default);
        visuals
    }

    /// The visuals of `screen` that frames can be sent to, the default visual first.
    pub fn visuals(self, screen: c_int) -> Vec<Visual> {
        self.visuals_and_depths(screen).into_iter().map(|(visual, _)| visual).collect()
    }

    /// The layout of a drawable's pixels, if frames can be sent to it. A pixmap has no visual to say which.
    pub(super) fn layout_of(self, drawable: DrawableInfo) -> Option<Format> {
        let fits =
            |&(visual, depth): &(Visual, u8)| drawable.visual.map_or(depth == drawable.depth, |id| id == visual.id);
        let found = self.visuals_and_depths(self.screen_of(drawable)?).into_iter().find(fits);
        found.map(|(visual, _)| visual.layout).or_else(|| usual_layout(drawable.depth))
    }
}
