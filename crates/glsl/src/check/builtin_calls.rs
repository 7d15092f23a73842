//! What built-in functions demand of their arguments besides their types (GLSL 4.60 §8).

use super::Checker;
use crate::builtins::functions::{Implementation, Overload};
use crate::builtins::images::ImageCall;
use crate::builtins::textures::{Access, Offsets, TextureCall};
use crate::diagnostic::{Position, Result, fail};
use crate::dialect::{Gate, Stage, feature};
use crate::hir::{Arguments, BinaryOp, Effect, ExprId, ExprKind, MemoryAccess, Storage};

impl Checker<'_> {
    pub(super) fn builtin_call(
        &mut self,
        overload: &Overload,
        mut arguments: Arguments,
        position: Position,
    ) -> Result<ExprId> {
        self.pass(&overload.parameters, &mut arguments, position)?;
        match overload.implementation {
            Implementation::FixedTransform => {
                let (matrix, vertex) =
                    (self.name("gl_ModelViewProjectionMatrix", position)?, self.name("gl_Vertex", position)?);
                return self.binary(BinaryOp::Multiply, matrix, vertex, position);
            }
            Implementation::Interpolate => self.check_interpolant(arguments[0], position)?,
            Implementation::Texture(call) => self.check_texture_constants(call, &arguments, position)?,
            Implementation::Image(_, call) => self.check_image_access(call, arguments[0], position)?,
            Implementation::Atomic(_) => {
                let storage = self.root_variable(arguments[0]).map(|id| self.unit[id].storage);
                if !matches!(storage, Some(Storage::Buffer | Storage::Shared)) {
                    fail!(position, "an atomic function needs a buffer variable or a shared one");
                }
            }
            Implementation::EmitVertex | Implementation::EndPrimitive if let [stream] = arguments[..] => {
                self.check_constant_range(stream, [0, self.limits.vertex_streams as i32 - 1], "a stream", position)?;
            }
            Implementation::Barrier if self.stage() == Stage::TessControl && !self.enclosing.may_synchronize => {
                fail!(position, "`barrier` must be a statement of `main`, outside control flow and before any `return`")
            }
            _ => {}
        }
        let effect = match overload.foldable {
            true if self.allows(Gate::since(120).es(100)) => Effect::Constant,
            true => Effect::Pure,
            false => Effect::Any,
        };
        let kind = ExprKind::Builtin(overload.implementation, arguments.clone());
        Ok(self.add_expr(kind, overload.result.clone(), effect, &arguments))
    }

    /// The first argument of `interpolateAt*`.
    fn check_interpolant(&self, argument: ExprId, position: Position) -> Result<()> {
        if self.root_variable(argument).is_none_or(|id| self.unit[id].storage != Storage::Input) {
            fail!(position, "only an input, or an element of one, can be interpolated");
        }
        match self.unit[argument].kind {
            ExprKind::Swizzle(..) => self.require(Gate::since(440), position, "interpolating a swizzle"),
            ExprKind::Field(..) => self.require(Gate::DESKTOP, position, "interpolating a structure's member"),
            _ => Ok(()),
        }
    }

    fn check_texture_constants(&mut self, call: TextureCall, arguments: &[ExprId], position: Position) -> Result<()> {
        if call.access == Access::GatherComponent {
            self.check_constant_range(arguments[arguments.len() - 1], [0, 3], "a gather's component", position)?;
        }
        let Some(offset) = call.offset_argument(arguments.len()).map(|at| arguments[at]) else { return Ok(()) };
        if call.is_gather() && call.offsets == Offsets::One && self.allows(feature::SHADER5_OR_ES32) {
            return Ok(());
        }
        // An offset beyond the limits is undefined (OpenGL 4.6 §8.14.2), and not an error.
        self.check_constant_range(offset, [i32::MIN, i32::MAX], "a texel offset", position)
    }

    fn check_constant_range(
        &mut self,
        expr: ExprId,
        [least, most]: [i32; 2],
        what: &str,
        position: Position,
    ) -> Result<()> {
        match self.constant(expr, position)? {
            None => fail!(position, "{what} must be a constant expression"),
            Some(bits) if bits.iter().all(|&bits| (least..=most).contains(&(bits as i32))) => Ok(()),
            Some(_) => fail!(position, "{what} must be from {least} to {most}"),
        }
    }

    fn check_image_access(&self, call: ImageCall, image: ExprId, position: Position) -> Result<()> {
        let Some(image) = self.root_variable(image).map(|id| &self.unit[id]) else { return Ok(()) };
        let forbidden = match call {
            ImageCall::Load => MemoryAccess::WRITE_ONLY,
            ImageCall::Store => MemoryAccess::READ_ONLY,
            ImageCall::Atomic(_) => MemoryAccess::READ_ONLY | MemoryAccess::WRITE_ONLY,
            ImageCall::Size | ImageCall::Samples => MemoryAccess::empty(),
        };
        if image.decorations.memory.intersects(forbidden) {
            fail!(position, "the memory qualifiers of `{}` do not allow this access", image.name);
        } else if matches!(call, ImageCall::Atomic(_))
            && self.unit.dialect.es
            && image.decorations.format.is_some_and(|format| !format.starts_with("r32"))
        {
            fail!(position, "an atomic function needs an image with one 32-bit component");
        }
        Ok(())
    }
}
