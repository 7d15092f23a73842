//! 4×4 matrices.

/// Columns of a matrix, as OpenGL stores them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Matrix(pub [[f32; 4]; 4]);

/// The sine and cosine of an angle in degrees, from a series, so that no picture depends on the C library.
pub fn sin_cos_degrees(degrees: f64) -> (f64, f64) {
    let quadrant = (degrees / 90.0).round();
    let x = (degrees - 90.0 * quadrant).to_radians();
    // Horner's rule on the Taylor series, whose terms are past `f64` precision by the ninth for |x| <= π/4.
    let series = |first: u32| {
        (0..9).rev().map(|n| f64::from(2 * n + first)).fold(1.0, |sum, k| 1.0 - sum * x * x / (k * (k + 1.0)))
    };
    let (sin, cos) = (x * series(2), series(1));
    match quadrant.rem_euclid(4.0) as u32 {
        0 => (sin, cos),
        1 => (cos, -sin),
        2 => (-sin, -cos),
        _ => (-cos, sin),
    }
}

impl Matrix {
    pub const IDENTITY: Self =
        Self([[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]]);

    /// From rows, as the specification prints matrices.
    pub fn from_rows(rows: [[f64; 4]; 4]) -> Self {
        Self(std::array::from_fn(|column| rows.map(|row| row[column] as f32)))
    }

    /// A rotation about an axis (OpenGL 4.6 compatibility §12.1.1). An axis without length turns nothing.
    pub fn rotation(degrees: f64, axis: [f64; 3]) -> Self {
        let length = axis.iter().map(|component| component * component).sum::<f64>().sqrt();
        if length == 0.0 {
            return Self::IDENTITY;
        }
        let [x, y, z] = axis.map(|component| component / length);
        let (sin, cos) = sin_cos_degrees(degrees);
        let rest = 1.0 - cos;
        Self::from_rows([
            [x * x * rest + cos, x * y * rest - z * sin, x * z * rest + y * sin, 0.0],
            [y * x * rest + z * sin, y * y * rest + cos, y * z * rest - x * sin, 0.0],
            [z * x * rest - y * sin, z * y * rest + x * sin, z * z * rest + cos, 0.0],
            [0.0, 0.0, 0.0, 1.0],
        ])
    }

    pub fn transposed(&self) -> Self {
        Self(std::array::from_fn(|row| self.0.map(|column| column[row])))
    }

    /// This matrix times a column vector.
    #[inline]
    pub fn transform(&self, [x, y, z, w]: [f32; 4]) -> [f32; 4] {
        let [a, b, c, d] = &self.0;
        std::array::from_fn(|row| a[row] * x + b[row] * y + c[row] * z + d[row] * w)
    }

    /// The plane that holds the transformed points of `plane`.
    pub fn transform_plane(&self, plane: [f32; 4]) -> [f32; 4] {
        self.inverse().transposed().transform(plane)
    }

    /// The inverse, or the identity if there is none.
    pub fn inverse(&self) -> Self {
        let m = self.0.map(|column| column.map(f64::from));
        let cofactor = |column: usize, row: usize| {
            let others = |skipped: usize| [0, 1, 2].map(|index| index + usize::from(index >= skipped));
            let [a, b, c] = others(column).map(|column| others(row).map(|row| m[column][row]));
            let minor = a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0])
                + a[2] * (b[0] * c[1] - b[1] * c[0]);
            if (column + row).is_multiple_of(2) { minor } else { -minor }
        };
        let cofactors: [[f64; 4]; 4] = std::array::from_fn(|column| std::array::from_fn(|row| cofactor(column, row)));
        let determinant: f64 = (0..4).map(|row| m[0][row] * cofactors[0][row]).sum();
        if determinant == 0.0 || !determinant.is_finite() {
            return Self::IDENTITY;
        }
        Self::from_rows(cofactors.map(|column| column.map(|cofactor| cofactor / determinant)))
    }
}

impl std::ops::Mul for Matrix {
    type Output = Self;

    #[inline]
    fn mul(self, right: Self) -> Self {
        Self(right.0.map(|column| self.transform(column)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_agrees_with_the_library() {
        for degrees in (-720..=720).map(|step| f64::from(step) * 1.25) {
            let ((sin, cos), expected) = (sin_cos_degrees(degrees), degrees.to_radians().sin_cos());
            assert!((sin - expected.0).abs() < 1e-14 && (cos - expected.1).abs() < 1e-14, "{degrees}");
        }
    }

    #[test]
    fn a_matrix_times_its_inverse_is_the_identity() {
        let matrix = Matrix([[2.0, 0.5, 1.0, 0.0], [0.0, 3.0, 1.0, 0.25], [1.0, 0.0, 4.0, -1.0], [5.0, 6.0, 7.0, 1.0]]);
        let product = matrix * matrix.inverse();
        let errors = product.0.as_flattened().iter().zip(Matrix::IDENTITY.0.as_flattened()).map(|(a, b)| (a - b).abs());
        assert!(errors.fold(0.0, f32::max) < 1e-5);
    }
}
