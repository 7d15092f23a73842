//! Texture lookups, image accesses and atomic operations, as GLSL.

use std::rc::Rc;

use smalti_glsl::Base;
use spirv::{Dim, ImageOperands, Op};

use crate::Result;
use crate::module::Instruction;
use crate::operations::converted;
use crate::places::{Path, Place};
use crate::translator::{Translator, Value};
use crate::types::{Image, Type};

/// The optional operands of an image instruction, as GLSL.
#[derive(Default)]
struct Extras {
    bias: Option<String>,
    level: Option<String>,
    gradients: Option<String>,
    offset: Option<String>,
    offsets: Option<String>,
    sample: Option<String>,
}

/// The first `count` components of `value`. Coordinates may have more than they need.
fn leading(value: &str, ty: &Type, count: usize) -> String {
    if ty.part_count() == 0 { value.into() } else { format!("{value}.{}", &"xyzw"[..count.min(4)]) }
}

fn call(name: &str, arguments: impl IntoIterator<Item = Option<String>>) -> String {
    format!("{name}({})", arguments.into_iter().flatten().collect::<Vec<_>>().join(", "))
}

impl Translator<'_> {
    fn extras(&self, words: &[u32]) -> Result<Extras> {
        let Some((&mask, mut ids)) = words.split_first() else { return Ok(Extras::default()) };
        let mut take = |bits: ImageOperands, count: usize, as_integers: bool| {
            let ids = (mask & bits.bits() != 0)
                .then(|| ids.split_off(..count).ok_or("an image operand is missing"))
                .transpose()?;
            ids.map(|ids| if as_integers { converted(&self.value(ids[0])?, Base::Int) } else { self.list(ids) })
                .transpose()
        };
        Ok(Extras {
            bias: take(ImageOperands::BIAS, 1, false)?,
            level: take(ImageOperands::LOD, 1, false)?,
            gradients: take(ImageOperands::GRAD, 2, false)?,
            offset: take(ImageOperands::CONST_OFFSET | ImageOperands::OFFSET, 1, true)?,
            offsets: take(ImageOperands::CONST_OFFSETS, 1, false)?,
            sample: take(ImageOperands::SAMPLE, 1, true)?,
        })
    }

    /// The integer coordinates of a texel. The faces of a cube map are layers.
    fn texel_coordinates(&self, image: Image, id: u32) -> Result<String> {
        let (value, layer) = (self.value(id)?, image.is_array && image.dimension != Dim::DimCube);
        Ok(leading(&converted(&value, Base::Int)?, &value.ty, image.extent().0 + usize::from(layer)))
    }

    fn sample(&self, it: Instruction, sampler: Value, image: Image) -> Result<String> {
        let name = format!("{:?}", it.op);
        let (has_reference, is_projected, is_gather) =
            (name.contains("Dref"), name.contains("Proj"), name.contains("Gather"));
        let (coordinates, has_operand) = (self.value(it.word(3)?)?, has_reference || is_gather);
        let operand = has_operand.then(|| self.value(it.word(4)?)).transpose()?;
        let extras = self.extras(it.from(4 + usize::from(has_operand)))?;
        let count = image.extent().0 + usize::from(image.is_array);
        let mut place = leading(&coordinates.text, &coordinates.ty, count);
        let mut operand = operand.map(|value| if has_reference { value.text } else { format!("int({})", value.text) });
        if is_projected {
            let divisor = format!(" / {}[{count}]", coordinates.text);
            (place, operand) = (place + &divisor, operand.map(|reference| reference + &divisor));
        }
        // The reference is the third or fourth coordinate, where there is room for it.
        if let Some(reference) = operand.take_if(|_| !is_gather && count < 4) {
            place = format!("vec{}({place}, {}{reference})", count.max(2) + 1, if count == 1 { "0.0, " } else { "" });
        }
        let (reference, component) = if has_reference { (operand, None) } else { (None, operand) };
        let suffixes = [
            ("Lod", &extras.level),
            ("Grad", &extras.gradients),
            ("Offset", &extras.offset),
            ("Offsets", &extras.offsets),
        ];
        let suffix: String = suffixes.iter().filter(|(_, given)| given.is_some()).map(|(suffix, _)| *suffix).collect();
        let Extras { bias, level, gradients, offset, offsets, .. } = extras;
        let arguments =
            [Some(sampler.text), Some(place), reference, level, gradients, offset, offsets, bias, component];
        Ok(call(&format!("texture{}{suffix}", if is_gather { "Gather" } else { "" }), arguments))
    }

    pub fn image_expression(&mut self, it: Instruction, ty: &Type) -> Result<String> {
        if !format!("{:?}", it.op).contains("Image") {
            fail!("Op{:?} is not supported", it.op);
        }
        let sampler = self.value(it.word(2)?)?;
        let (image, text) = (sampler.ty.image()?, sampler.text.clone());
        let kind = if image.is_storage { "image" } else { "texture" };
        Ok(match it.op {
            Op::Image | Op::SampledImage => text,
            Op::ImageQuerySize => format!("{kind}Size({text})"),
            Op::ImageQuerySizeLod => format!("textureSize({text}, int({}))", self.value(it.word(3)?)?.text),
            Op::ImageQuerySamples => format!("{kind}Samples({text})"),
            Op::ImageQueryLevels => format!("textureQueryLevels({text})"),
            Op::ImageQueryLod => {
                let coordinates = self.value(it.word(3)?)?;
                format!("textureQueryLod({text}, {})", leading(&coordinates.text, &coordinates.ty, image.extent().0))
            }
            Op::ImageFetch | Op::ImageRead => {
                let (Extras { level, offset, sample, .. }, place) =
                    (self.extras(it.from(4))?, self.texel_coordinates(image, it.word(3)?)?);
                let has_levels = !image.is_storage
                    && !image.is_multisampled
                    && !matches!(image.dimension, Dim::DimRect | Dim::DimBuffer);
                let level = has_levels.then(|| format!("int({})", level.as_deref().unwrap_or("0")));
                let name = if image.is_storage {
                    "imageLoad"
                } else if offset.is_some() {
                    "texelFetchOffset"
                } else {
                    "texelFetch"
                };
                leading(&call(name, [Some(text), Some(place), level, offset, sample]), ty, ty.part_count() as usize)
            }
            _ => self.sample(it, sampler, image)?,
        })
    }

    pub fn image_write(&mut self, it: Instruction) -> Result<String> {
        let (target, texel) = (self.value(it.word(0)?)?, self.value(it.word(2)?)?);
        let image = target.ty.image()?;
        let padding = ", 0".repeat(4 - texel.ty.part_count().clamp(1, 4) as usize);
        let vector = crate::types::numeric_name(smalti_glsl::Numeric { base: image.base, columns: 1, rows: 4 });
        let (place, sample) = (self.texel_coordinates(image, it.word(1)?)?, self.extras(it.from(3))?.sample);
        Ok(call(
            "imageStore",
            [Some(target.text), Some(place), sample, Some(format!("{vector}({}{padding})", texel.text))],
        ) + ";\n")
    }

    pub fn texel_pointer(&mut self, it: Instruction, ty: Rc<Type>) -> Result {
        let variable = self.place(it.word(2)?)?;
        let image = variable.ty.image()?;
        let sample = image.is_multisampled.then(|| self.value(it.word(4)?)).transpose()?;
        let sample = sample.map(|sample| format!(", int({})", sample.text)).unwrap_or_default();
        let arguments = format!("{}, {}{sample}", self.load(&variable)?, self.texel_coordinates(image, it.word(3)?)?);
        self.places.insert(it.word(1)?, Place { ty, path: Path::Texel(arguments) });
        Ok(())
    }

    pub fn atomic(&mut self, it: Instruction, ty: Rc<Type>) -> Result<String> {
        let (id, place, result) = (it.word(1)?, self.place(it.word(2)?)?, ty.name());
        let operand = |index: usize| it.word(index).and_then(|id| self.value(id)).map(|value| value.text);
        let (family, target, stored) = match &place.path {
            _ if it.op == Op::AtomicLoad => return self.define(id, ty, self.load(&place)?),
            Path::Counter(text) => ("atomicCounter", text.clone(), "uint"),
            Path::Texel(arguments) => ("imageAtomic", arguments.clone(), &*result),
            Path::Buffer(path) => ("atomic", path.word(0), "uint"),
            _ => ("atomic", self.load(&place)?, &*result),
        };
        let (function, values) = match it.op {
            Op::AtomicIIncrement => ("Add", vec!["1".into()]),
            Op::AtomicIDecrement => ("Add", vec!["-1".into()]),
            Op::AtomicISub => ("Add", vec![format!("-{}", operand(5)?)]),
            Op::AtomicIAdd => ("Add", vec![operand(5)?]),
            Op::AtomicSMin | Op::AtomicUMin => ("Min", vec![operand(5)?]),
            Op::AtomicSMax | Op::AtomicUMax => ("Max", vec![operand(5)?]),
            Op::AtomicAnd => ("And", vec![operand(5)?]),
            Op::AtomicOr => ("Or", vec![operand(5)?]),
            Op::AtomicXor => ("Xor", vec![operand(5)?]),
            Op::AtomicExchange => ("Exchange", vec![operand(5)?]),
            Op::AtomicCompareExchange => ("CompSwap", vec![operand(7)?, operand(6)?]),
            op => fail!("Op{op:?} is not supported"),
        };
        let compared_as = if matches!(it.op, Op::AtomicSMin | Op::AtomicSMax) { "int" } else { "uint" };
        if matches!(function, "Min" | "Max") && compared_as != stored {
            // GLSL compares by the type in memory, so the other comparison takes a loop.
            let chosen =
                format!("{stored}({}({compared_as}(old{id}), {compared_as}({})))", function.to_lowercase(), values[0]);
            let exchange = format!("seen{id} = {family}CompSwap({target}, old{id}, {chosen});");
            let repeat = format!(
                "{stored} old{id}, seen{id} = {stored}(0);\ndo {{ old{id} = seen{id}; {exchange} }} while (seen{id} != old{id});\n"
            );
            return Ok(repeat + &self.define(id, ty, format!("{result}(old{id})"))?);
        }
        let values: String = values.iter().map(|value| format!(", {stored}({value})")).collect();
        self.define(id, ty, format!("{result}({family}{function}({target}{values}))"))
    }
}
