//! Rectangles of pixels.

/// The pixels with `x0 <= x < x1` and `y0 <= y < y1`. Row 0 of an image is y = 0, the bottom.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    pub x0: i32,
    pub y0: i32,
    pub x1: i32,
    pub y1: i32,
}

impl Rect {
    /// From a corner and a size.
    pub fn new(x: i32, y: i32, width: i32, height: i32) -> Self {
        Self { x0: x, y0: y, x1: x.saturating_add(width), y1: y.saturating_add(height) }
    }

    /// The pixels in both.
    #[inline]
    pub fn intersect(self, other: Self) -> Self {
        let (x0, y0) = (self.x0.max(other.x0), self.y0.max(other.y0));
        Self { x0, y0, x1: self.x1.min(other.x1), y1: self.y1.min(other.y1) }
    }

    /// Whether it holds no pixel.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.x0 >= self.x1 || self.y0 >= self.y1
    }

    /// The same size, moved.
    pub fn translate(self, x: i32, y: i32) -> Self {
        let (x0, y0) = (self.x0.saturating_add(x), self.y0.saturating_add(y));
        Self { x0, y0, x1: self.x1.saturating_add(x), y1: self.y1.saturating_add(y) }
    }
}
