//! EGL images of native pixmaps (`EGL_KHR_image_pixmap`).
//!
//! The server's memory cannot be shared, so the image is a copy. GL's changes go to the pixmap at each flush, and the
//! server's come back at the start of each frame.

use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use smalti_raster::{Image, Queue, Surface};

use super::{Picture, Presenter};
use crate::gl::allocation::zeroed;
use crate::gl::image::Region;
use crate::prelude::*;

/// What keeps a pixmap and an image alike.
pub struct PixmapLink {
    /// The EGL image and the objects that were made of it own this.
    image: Weak<Image>,
    ends: Mutex<Ends>,
}

struct Ends {
    /// None once its display has been closed.
    pixmap: Option<Box<dyn Presenter>>,
    /// The texels as they were when both last agreed, which shows whether GL has changed them in whatever way.
    agreed: Vec<u8>,
}

impl Ends {
    /// Notes the texels that `surface` has now, and says whether they are new.
    fn note_texels(&mut self, surface: &Surface, queue: &mut Queue) -> bool {
        let (region, mut are_new) = (Region::whole(surface.clone()), false);
        let row = region.read(queue);
        for (y, agreed) in (0..).zip(self.agreed.chunks_exact_mut(row(0).len())) {
            if agreed != row(y) {
                agreed.copy_from_slice(row(y));
                are_new = true;
            }
        }
        are_new
    }

    fn send_changes(&mut self, surface: &Surface, queue: &mut Queue) {
        if self.note_texels(surface, queue)
            && let Some(pixmap) = &mut self.pixmap
        {
            let mut picture = Picture::of(surface, false, queue);
            picture.is_top_first = true;
            // An image outlives a pixmap that has been freed. The last answer shows that the server has read the frame.
            _ = pixmap.present(&picture).map(|_| pixmap.size());
        }
    }

    fn exchange(&mut self, surface: &Surface, queue: &mut Queue) {
        self.send_changes(surface, queue);
        let size = [surface.image.width(), surface.image.height()];
        if let Some(frame) = self.pixmap.as_mut().and_then(|pixmap| pixmap.last_frame(size)) {
            frame.write_top_first(surface, queue);
            self.note_texels(surface, queue);
        }
    }
}

impl PixmapLink {
    /// `image` is new, and has the pixmap's size.
    pub fn new(pixmap: Box<dyn Presenter>, image: &Arc<Image>, queue: &mut Queue) -> GlResult<Self> {
        let agreed = zeroed(image.width() as usize * image.height() as usize * image.format().size())?;
        let link = Self { image: Arc::downgrade(image), ends: Mutex::new(Ends { pixmap: Some(pixmap), agreed }) };
        link.run(Ends::exchange, queue);
        Ok(link)
    }

    /// Lets go of the pixmap, because the connection to its server is closing.
    pub fn disconnect(&self) {
        self.ends.lock().pixmap = None;
    }

    /// Says whether the image still exists.
    fn run(&self, step: fn(&mut Ends, &Surface, &mut Queue), queue: &mut Queue) -> bool {
        self.image.upgrade().map(|image| step(&mut self.ends.lock(), &Surface::new(image, 0), queue)).is_some()
    }
}

/// The images of pixmaps that a context has taken.
#[derive(Default)]
pub(super) struct PixmapImages {
    links: Vec<Arc<PixmapLink>>,
    /// Whether a frame has ended since they were last fetched.
    pub are_stale: bool,
}

impl PixmapImages {
    /// Gives the pixmaps what GL has changed.
    pub fn send_changes(&mut self, queue: &mut Queue) {
        self.links.retain(|link| link.run(Ends::send_changes, queue));
    }

    /// Takes over what the server has drawn, if they are stale.
    pub fn refresh(&mut self, queue: &mut Queue) {
        if std::mem::take(&mut self.are_stale) {
            self.links.retain(|link| link.run(Ends::exchange, queue));
        }
    }
}

impl Context {
    /// Brings the image of a pixmap up to date, and keeps it so for as long as it exists.
    pub fn follow_pixmap(&mut self, link: Arc<PixmapLink>) {
        link.run(Ends::exchange, &mut self.queue);
        let links = &mut self.framebuffers.pixmap_images.links;
        links.retain(|known| !Arc::ptr_eq(known, &link) && known.image.strong_count() > 0);
        links.push(link);
    }
}
