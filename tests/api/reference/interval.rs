//! Numbers known to within bounds, for the precision that the specification leaves to the implementation.

use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug)]
pub struct Interval(pub f64, pub f64);

impl Interval {
    pub fn exact(value: impl Into<f64>) -> Self {
        let value = value.into();
        Self(value, value)
    }

    pub fn widened(self, margin: f64) -> Self {
        Self(self.0 - margin, self.1 + margin)
    }

    pub fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.min(other.1))
    }

    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0), self.1.max(other.1))
    }

    pub fn saturated(self) -> Self {
        self.max(Self::exact(0)).min(Self::exact(1))
    }

    pub fn magnitude(self) -> f64 {
        self.0.abs().max(self.1.abs())
    }

    pub fn contains(self, value: f32) -> bool {
        (self.0..=self.1).contains(&value.into())
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.1, self.1 - other.0)
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let products = [self.0 * other.0, self.0 * other.1, self.1 * other.0, self.1 * other.1];
        Self(products.into_iter().fold(f64::INFINITY, f64::min), products.into_iter().fold(f64::NEG_INFINITY, f64::max))
    }
}
