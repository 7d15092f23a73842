//! Layers of a depth image whose last pass has not been rendered: its geometry stands in for the texels.
//!
//! Locking a tile renders it. A fragment kernel can do without that, and ask for single texels through a
//! [`DeferredView`].

use std::cell::{Cell, RefCell, UnsafeCell};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use smalti_jit::Vector;

use super::Image;
use crate::machine::simd;
use crate::storage::Rect;

/// Smaller images are rendered in less time than the bookkeeping takes.
const LEAST_SIDE: u32 = 256;
const MOST_LAYERS: u32 = 64;

/// The pass that is still to be rendered to one layer.
pub trait Deferred: Send + Sync {
    /// Renders the tile that holds a pixel, unless that has been done.
    fn fill(&self, image: &Image, pixel: [u32; 2]);

    fn is_rendered(&self, pixel: [u32; 2]) -> bool;

    /// Leaves in the image what matters of the pass once the bits `overwritten` of every texel are.
    fn give_way(&self, image: &Image, overwritten: u128);

    /// For one thread, whose shader makes about `lookups` lookups for each pixel.
    fn reader(self: Arc<Self>, lookups: u32) -> Box<dyn DeferredReader>;
}

pub trait DeferredReader {
    /// Of the points whose layer is `layer`, gives their words to those that are not in the plane, and adds their lanes to
    /// `answered`. It may name a rectangle that has been rendered.
    fn look_up(&mut self, image: &Image, layer: u32, points: &mut [Points], answered: &mut [u16]) -> Option<Rect>;
}

/// Texels that a kernel asks for. They lie in the image, and are near each other if they can be.
#[derive(Default)]
#[repr(C)]
pub struct Points {
    pub x: Vector,
    pub y: Vector,
    /// From the view's first layer on. All ones for a point that is not wanted.
    pub layer: Vector,
    /// Gets the first word of each texel, of which only the depth counts.
    pub words: Vector,
}

/// One thread's view of a texture that may have deferred layers.
#[repr(C)]
#[derive(Default)]
pub struct DeferredView {
    /// The x, y and layer where a box starts whose texels can be read from the plane.
    pub ready_start: Cell<[u32; 3]>,
    pub ready_size: Cell<[u32; 3]>,
    /// All ones if the last points have been given their words, and zero if they can all be read from the plane.
    pub has_answered: Cell<u32>,
    /// Where kernels leave what they ask for.
    pub points: UnsafeCell<[Points; 4]>,
    source: Option<(Arc<Image>, u32)>,
    readers: RefCell<Vec<Option<Box<dyn DeferredReader>>>>,
}

impl DeferredView {
    /// Makes it a view of the layers from `first_layer` on. No task may be writing to them.
    pub fn aim(&mut self, image: &Arc<Image>, first_layer: u32, lookups: u32) {
        if self.source.as_ref().is_some_and(|(own, first)| Arc::ptr_eq(own, image) && *first == first_layer) {
            return;
        }
        let readers: Vec<_> = (image.deferred.lock().iter().skip(first_layer as usize))
            .map(|layer| layer.clone().map(|deferred| deferred.reader(lookups)))
            .collect();
        let ready = if readers.iter().any(Option::is_some) { 0 } else { i32::MAX as u32 };
        (self.source, self.readers) = (Some((image.clone(), first_layer)), readers.into());
        (self.ready_start, self.ready_size) = (Cell::default(), Cell::new([ready; 3]));
    }

    pub fn look_up(&self, points: &mut [Points]) {
        let (Some((image, first_layer)), readers) = (&self.source, &mut *self.readers.borrow_mut()) else { return };
        let layers_of = |points: &Points| points.layer.0.iter().fold(0, |set, &layer| set | 1u64.unbounded_shl(layer));
        let mut layers = if image.layers() == 1 { 1 } else { points.iter().fold(0, |set, each| set | layers_of(each)) };
        let answered = &mut [0; 4][..points.len()];
        while layers != 0 {
            let layer = layers.trailing_zeros();
            layers &= layers - 1;
            let ready = match readers.get_mut(layer as usize) {
                Some(Some(reader)) => reader.look_up(image, layer, points, answered),
                _ => Some(image.bounds()),
            };
            if let Some(Rect { x0, y0, x1, y1 }) = ready {
                self.ready_start.set([x0 as u32, y0 as u32, layer]);
                self.ready_size.set([(x1 - x0) as u32, (y1 - y0) as u32, 1]);
            }
        }
        let has_answered = answered.iter().any(|&lanes| lanes != 0);
        self.has_answered.set(u32::from(has_answered).wrapping_neg());
        for (Points { x, y, layer, words }, &mut lanes) in points.iter_mut().zip(answered).filter(|_| has_answered) {
            let unwanted = (0..16).fold(0, |set, lane| set | ((layer.0[lane] >> 31) as u16) << lane);
            for lane in simd::lanes_of(!(lanes | unwanted)) {
                words.0[lane] = image.first_word(x.0[lane], y.0[lane], first_layer + layer.0[lane]);
            }
        }
    }
}

impl Image {
    /// Whether a pass to it can be deferred.
    pub(crate) fn may_defer(&self) -> bool {
        let is_large = self.width().min(self.height()) >= LEAST_SIDE && self.layers() <= MOST_LAYERS;
        is_large && self.samples() == 1 && self.format().depth.is_some()
    }

    /// The first four bytes of a texel, as the plane has them.
    #[inline(always)]
    fn first_word(&self, x: u32, y: u32, layer: u32) -> u32 {
        self.plane.bytes()[self.offset_of(x, y, layer)..].first_chunk().map_or(0, |bytes| u32::from_le_bytes(*bytes))
    }

    #[inline]
    pub(crate) fn deferred(&self, layer: u32) -> Option<Arc<dyn Deferred>> {
        self.has_deferred.load(Ordering::Acquire).then(|| self.deferred.lock().get(layer as usize)?.clone())?
    }

    /// Returns the pass that was there.
    pub(crate) fn replace_deferred(&self, layer: u32, pass: Option<Arc<dyn Deferred>>) -> Option<Arc<dyn Deferred>> {
        if pass.is_some() {
            // Makes the tiles now: filling one must not run out of memory.
            self.tile(0, 0, layer);
        } else if !self.has_deferred.load(Ordering::Acquire) {
            return None;
        }
        let mut layers = self.deferred.lock();
        layers.resize(self.layers() as usize, None);
        let old = std::mem::replace(&mut layers[layer as usize], pass);
        self.has_deferred.store(layers.iter().any(Option::is_some), Ordering::Release);
        old
    }
}
