//! Exact conversion between 8-bit sRGB codes and linear values (OpenGL 4.6 §8.24), by tables built at compile time.

/// The number of equal cells into which [`CELL_CODES`] divides 0 to 1. No cell holds two thresholds.
pub const CELLS: usize = 4096;

const fn linear_of(encoded: f64) -> f64 {
    if encoded <= 0.04045 {
        return encoded / 12.92;
    }
    // x^2.4 is x^2 times its own fifth root, which Newton's method finds.
    let base = (encoded + 0.055) / 1.055;
    let square = base * base;
    let (mut root, mut step) = (1.0, 0);
    while step < 24 {
        root = (4.0 * root + square / (root * root * root * root)) / 5.0;
        step += 1;
    }
    square * root
}

const fn linear_table(bias: f64) -> [f32; 256] {
    let (mut table, mut code) = ([0.0; 256], 0);
    while code < 256 {
        table[code] = linear_of((code as f64 + bias) / 255.0) as f32;
        code += 1;
    }
    table
}

/// The linear value of each code.
pub static TO_LINEAR: [f32; 256] = linear_table(0.0);

/// For each code, the smallest linear value that rounds to the next one.
pub static THRESHOLDS: [f32; 256] = linear_table(0.5);

/// The code of the linear value `index / CELLS`.
pub static CELL_CODES: [u8; CELLS + 1] = {
    let (mut table, mut cell, mut code) = ([0; CELLS + 1], 0, 0);
    while cell <= CELLS {
        if cell as f32 / CELLS as f32 >= THRESHOLDS[code] {
            code += 1;
        }
        table[cell] = code as u8;
        cell += 1;
    }
    table
};

/// The code nearest to a linear value, which is clamped to 0 to 1.
#[inline]
pub fn encode(linear: f32) -> u8 {
    let linear = linear.clamp(0.0, 1.0);
    let code = CELL_CODES[(linear * CELLS as f32) as usize];
    code + u8::from(linear >= THRESHOLDS[usize::from(code)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_match_the_formula() {
        for code in 11..=255u8 {
            let exact = ((f64::from(code) / 255.0 + 0.055) / 1.055).powf(2.4);
            assert_eq!(TO_LINEAR[usize::from(code)], exact as f32);
        }
    }

    #[test]
    fn encoding_steps_at_each_threshold() {
        for code in 0..255u8 {
            let threshold = THRESHOLDS[usize::from(code)];
            assert_eq!(encode(TO_LINEAR[usize::from(code)]), code);
            assert_eq!((encode(threshold.next_down()), encode(threshold)), (code, code + 1));
        }
        assert_eq!((encode(f32::NAN), encode(2.0)), (0, 255));
    }
}
