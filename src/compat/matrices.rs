//! The matrix stacks (OpenGL 4.6 compatibility §12.1.1).

use super::matrix::Matrix;
use super::transform::MatrixMode;
use crate::abi::scalar::Scalar;
use crate::prelude::*;

/// One stack.
pub struct MatrixStack {
    pub top: Matrix,
    below: Vec<Matrix>,
}

impl Default for MatrixStack {
    fn default() -> Self {
        Self { top: Matrix::IDENTITY, below: Vec::new() }
    }
}

impl MatrixStack {
    fn depth(&self) -> usize {
        self.below.len() + 1
    }
}

/// All stacks.
#[derive(Default)]
pub struct Matrices {
    pub modelview: MatrixStack,
    pub projection: MatrixStack,
    pub texture: [MatrixStack; limits::MAX_TEXTURE_COORDS],
    pub program: [MatrixStack; limits::MAX_PROGRAM_MATRICES_ARB],
}

fn query(matrix: Matrix) -> Value {
    matrix.0.into_iter().flatten().collect()
}

unsafe fn read_matrix<T: Scalar>(values: *const T) -> GlResult<Matrix> {
    // SAFETY: passed on from the caller.
    let columns: [[T; 4]; 4] = unsafe { memory::read(values.cast()) }?;
    Ok(Matrix(columns.map(|column| column.map(|value| value.to_f64() as f32))))
}

impl Context {
    pub const MATRIX_ROWS: &[Row] = &[
        Row::get(gl::MODELVIEW_MATRIX, |c| query(c.matrices.modelview.top)).compat(),
        Row::get(gl::PROJECTION_MATRIX, |c| query(c.matrices.projection.top)).compat(),
        Row::try_get(gl::TEXTURE_MATRIX, |c| Ok(query(c.texture_stack()?.top))).compat(),
        Row::get(gl::TRANSPOSE_MODELVIEW_MATRIX, |c| query(c.matrices.modelview.top.transposed())).compat(),
        Row::get(gl::TRANSPOSE_PROJECTION_MATRIX, |c| query(c.matrices.projection.top.transposed())).compat(),
        Row::try_get(gl::TRANSPOSE_TEXTURE_MATRIX, |c| Ok(query(c.texture_stack()?.top.transposed()))).compat(),
        Row::get(gl::MODELVIEW_STACK_DEPTH, |c| c.matrices.modelview.depth().into()).compat(),
        Row::get(gl::PROJECTION_STACK_DEPTH, |c| c.matrices.projection.depth().into()).compat(),
        Row::try_get(gl::TEXTURE_STACK_DEPTH, |c| Ok(c.texture_stack()?.depth().into())).compat(),
        Row::try_get(gl::CURRENT_MATRIX_ARB, |c| Ok(query(c.chosen_stack()?.0.top))).compat(),
        Row::try_get(gl::TRANSPOSE_CURRENT_MATRIX_ARB, |c| Ok(query(c.chosen_stack()?.0.top.transposed()))).compat(),
        Row::try_get(gl::CURRENT_MATRIX_STACK_DEPTH_ARB, |c| Ok(c.chosen_stack()?.0.depth().into())).compat(),
    ];

    fn texture_stack(&mut self) -> GlResult<&mut MatrixStack> {
        let unit = self.active_coordinate_unit()?;
        Ok(&mut self.matrices.texture[unit])
    }

    /// The stack that the matrix mode chooses, and its greatest depth.
    fn chosen_stack(&mut self) -> GlResult<(&mut MatrixStack, usize)> {
        Ok(match self.state.transform.matrix_mode {
            MatrixMode::Modelview => (&mut self.matrices.modelview, limits::MAX_MODELVIEW_STACK_DEPTH),
            MatrixMode::Projection => (&mut self.matrices.projection, limits::MAX_PROJECTION_STACK_DEPTH),
            MatrixMode::Texture => (self.texture_stack()?, limits::MAX_TEXTURE_STACK_DEPTH),
            MatrixMode::Program(index) => {
                (&mut self.matrices.program[index], limits::MAX_PROGRAM_MATRIX_STACK_DEPTH_ARB)
            }
        })
    }

    fn replace_top(&mut self, matrix: Matrix) -> GlResult {
        self.chosen_stack()?.0.top = matrix;
        self.dirty |= Dirty::MATRICES;
        Ok(())
    }

    fn multiply_top(&mut self, matrix: Matrix) -> GlResult {
        let top = self.chosen_stack()?.0.top;
        self.replace_top(top * matrix)
    }

    pub fn push_matrix(&mut self) -> GlResult {
        let (stack, limit) = self.chosen_stack()?;
        if stack.depth() == limit {
            return Err(gl_error!(STACK_OVERFLOW, "the stack already holds {limit} matrices"));
        }
        stack.below.push(stack.top);
        Ok(())
    }

    pub fn pop_matrix(&mut self) -> GlResult {
        let below = self.chosen_stack()?.0.below.pop();
        self.replace_top(below.ok_or_else(|| gl_error!(STACK_UNDERFLOW, "no matrix is pushed"))?)
    }

    pub fn load_identity(&mut self) -> GlResult {
        self.replace_top(Matrix::IDENTITY)
    }

    pub unsafe fn load_matrix<T: Scalar>(&mut self, values: *const T) -> GlResult {
        // SAFETY: the program gives 16 values.
        self.replace_top(unsafe { read_matrix(values) }?)
    }

    pub unsafe fn load_transpose_matrix<T: Scalar>(&mut self, values: *const T) -> GlResult {
        // SAFETY: the program gives 16 values.
        self.replace_top(unsafe { read_matrix(values) }?.transposed())
    }

    pub unsafe fn mult_matrix<T: Scalar>(&mut self, values: *const T) -> GlResult {
        // SAFETY: the program gives 16 values.
        self.multiply_top(unsafe { read_matrix(values) }?)
    }

    pub unsafe fn mult_transpose_matrix<T: Scalar>(&mut self, values: *const T) -> GlResult {
        // SAFETY: the program gives 16 values.
        self.multiply_top(unsafe { read_matrix(values) }?.transposed())
    }

    pub fn rotate(&mut self, degrees: f64, x: f64, y: f64, z: f64) -> GlResult {
        self.multiply_top(Matrix::rotation(degrees, [x, y, z]))
    }

    pub fn translate(&mut self, x: f32, y: f32, z: f32) -> GlResult {
        let mut top = self.chosen_stack()?.0.top;
        top.0[3] = top.transform([x, y, z, 1.0]);
        self.replace_top(top)
    }

    pub fn scale(&mut self, x: f32, y: f32, z: f32) -> GlResult {
        let mut top = self.chosen_stack()?.0.top;
        for (column, factor) in top.0.iter_mut().zip([x, y, z]) {
            *column = column.map(|value| value * factor);
        }
        self.replace_top(top)
    }

    pub fn frustum(&mut self, left: f64, right: f64, bottom: f64, top: f64, near: f64, far: f64) -> GlResult {
        let [width, height, depth] = extents([right - left, top - bottom, far - near])?;
        if near <= 0.0 || far <= 0.0 {
            return Err(invalid_value!("zNear {near} and zFar {far} must be positive"));
        }
        self.multiply_top(Matrix::from_rows([
            [2.0 * near / width, 0.0, (right + left) / width, 0.0],
            [0.0, 2.0 * near / height, (top + bottom) / height, 0.0],
            [0.0, 0.0, -(far + near) / depth, -2.0 * far * near / depth],
            [0.0, 0.0, -1.0, 0.0],
        ]))
    }

    pub fn ortho(&mut self, left: f64, right: f64, bottom: f64, top: f64, near: f64, far: f64) -> GlResult {
        let [width, height, depth] = extents([right - left, top - bottom, far - near])?;
        self.multiply_top(Matrix::from_rows([
            [2.0 / width, 0.0, 0.0, -(right + left) / width],
            [0.0, 2.0 / height, 0.0, -(top + bottom) / height],
            [0.0, 0.0, -2.0 / depth, -(far + near) / depth],
            [0.0, 0.0, 0.0, 1.0],
        ]))
    }
}

/// Checks the size of a view volume.
fn extents(sizes: [f64; 3]) -> GlResult<[f64; 3]> {
    match sizes.iter().position(|&size| size == 0.0) {
        Some(axis) => Err(invalid_value!("{} are equal", ["left and right", "bottom and top", "zNear and zFar"][axis])),
        None => Ok(sizes),
    }
}
