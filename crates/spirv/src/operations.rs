//! The instructions inside a block, as GLSL.

use std::rc::Rc;

use smalti_glsl::{Base, Numeric};
use spirv::{Decoration, GlslStd450Op, Op};

use crate::Result;
use crate::limits::MAX_OPAQUE_BYTES;
use crate::module::Instruction;
use crate::places::{Index, Path, Place};
use crate::translator::{Translator, Value};
use crate::types::{Shape, Type, numeric_name};

/// GLSL for the operations that only compute. `$0` is the first operand; `$i0` and `$u0` are that as signed and as
/// unsigned integers. Where vectors need another form than scalars, it follows a `#`.
fn formula(op: Op) -> Option<&'static str> {
    use Op::*;
    Some(match op {
        CopyObject | CopyLogical | FConvert | ConvertFToU | ConvertFToS => "$0",
        ConvertSToF | SConvert => "$i0",
        ConvertUToF | UConvert => "$u0",
        SNegate | FNegate => "-$0",
        IAdd => "$u0 + $u1",
        ISub => "$u0 - $u1",
        IMul => "$u0 * $u1",
        UDiv => "$u0 / $u1",
        SDiv => "$i0 / $i1",
        UMod => "$u0 % $u1",
        SRem => "$i0 - $i0 / $i1 * $i1",
        SMod => "(($i0 - $i0 / $i1 * $i1) + $i1) - (($i0 - $i0 / $i1 * $i1) + $i1) / $i1 * $i1",
        FAdd => "$0 + $1",
        FSub => "$0 - $1",
        FMul | VectorTimesScalar | MatrixTimesScalar | VectorTimesMatrix | MatrixTimesVector | MatrixTimesMatrix => {
            "$0 * $1"
        }
        FDiv => "$0 / $1",
        FRem => "$0 - trunc($0 / $1) * $1",
        FMod => "mod($0, $1)",
        OuterProduct => "outerProduct($0, $1)",
        Dot => "dot($0, $1)",
        Transpose => "transpose($0)",
        ShiftRightLogical => "$u0 >> $1",
        ShiftRightArithmetic => "$i0 >> $1",
        ShiftLeftLogical => "$0 << $1",
        BitwiseOr => "$u0 | $u1",
        BitwiseXor => "$u0 ^ $u1",
        BitwiseAnd => "$u0 & $u1",
        Not => "~$0",
        BitFieldInsert => "bitfieldInsert($u0, $u1, $i2, $i3)",
        BitFieldSExtract => "bitfieldExtract($i0, $i1, $i2)",
        BitFieldUExtract => "bitfieldExtract($u0, $i1, $i2)",
        BitReverse => "bitfieldReverse($0)",
        BitCount => "bitCount($0)",
        Any => "any($0)",
        All => "all($0)",
        IsNan => "isnan($0)",
        IsInf => "isinf($0)",
        LogicalOr => "$0 || $1#$u0 | $u1",
        LogicalAnd => "$0 && $1#$u0 & $u1",
        LogicalNot => "!$0#not($0)",
        LogicalEqual | FOrdEqual => "$0 == $1#equal($0, $1)",
        LogicalNotEqual | FUnordNotEqual => "$0 != $1#notEqual($0, $1)",
        IEqual => "$u0 == $u1#equal($u0, $u1)",
        INotEqual => "$u0 != $u1#notEqual($u0, $u1)",
        UGreaterThan => "$u0 > $u1#greaterThan($u0, $u1)",
        SGreaterThan => "$i0 > $i1#greaterThan($i0, $i1)",
        UGreaterThanEqual => "$u0 >= $u1#greaterThanEqual($u0, $u1)",
        SGreaterThanEqual => "$i0 >= $i1#greaterThanEqual($i0, $i1)",
        ULessThan => "$u0 < $u1#lessThan($u0, $u1)",
        SLessThan => "$i0 < $i1#lessThan($i0, $i1)",
        ULessThanEqual => "$u0 <= $u1#lessThanEqual($u0, $u1)",
        SLessThanEqual => "$i0 <= $i1#lessThanEqual($i0, $i1)",
        FOrdLessThan => "$0 < $1#lessThan($0, $1)",
        FOrdGreaterThan => "$0 > $1#greaterThan($0, $1)",
        FOrdLessThanEqual => "$0 <= $1#lessThanEqual($0, $1)",
        FOrdGreaterThanEqual => "$0 >= $1#greaterThanEqual($0, $1)",
        FOrdNotEqual => "$0 < $1 || $0 > $1#notEqual(lessThan($0, $1), greaterThan($0, $1))",
        FUnordEqual => "!($0 < $1 || $0 > $1)#equal(lessThan($0, $1), greaterThan($0, $1))",
        FUnordLessThan => "!($0 >= $1)#not(greaterThanEqual($0, $1))",
        FUnordGreaterThan => "!($0 <= $1)#not(lessThanEqual($0, $1))",
        FUnordLessThanEqual => "!($0 > $1)#not(greaterThan($0, $1))",
        FUnordGreaterThanEqual => "!($0 < $1)#not(lessThan($0, $1))",
        Select => "$0 ? $1 : $2#mix($2, $1, $0)",
        VectorExtractDynamic => "$0[$1]",
        DPdx => "dFdx($0)",
        DPdy => "dFdy($0)",
        Fwidth => "fwidth($0)",
        DPdxFine => "dFdxFine($0)",
        DPdyFine => "dFdyFine($0)",
        FwidthFine => "fwidthFine($0)",
        DPdxCoarse => "dFdxCoarse($0)",
        DPdyCoarse => "dFdyCoarse($0)",
        FwidthCoarse => "fwidthCoarse($0)",
        SubgroupAllKHR => "allInvocations($0)",
        SubgroupAnyKHR => "anyInvocation($0)",
        SubgroupAllEqualKHR => "allInvocationsEqual($0)",
        _ => return None,
    })
}

/// The same for `GLSL.std.450`, most of whose functions have GLSL's name but for the first letter.
fn extended_formula(op: GlslStd450Op, operands: usize) -> String {
    use GlslStd450Op::*;
    let name = format!("{op:?}");
    let (name, view) = match op {
        FAbs | FSign | FMin | FMax | FClamp | FMix | NMin | NMax | NClamp => (name[1..].to_lowercase(), ""),
        SAbs | SSign | SMin | SMax | SClamp => (name[1..].to_lowercase(), "i"),
        UMin | UMax | UClamp => (name[1..].to_lowercase(), "u"),
        InverseSqrt | SmoothStep | FaceForward => (name.to_lowercase(), ""),
        Atan2 => ("atan".into(), ""),
        MatrixInverse => ("inverse".into(), ""),
        FindILsb => ("findLSB".into(), ""),
        FindSMsb => ("findMSB".into(), "i"),
        FindUMsb => ("findMSB".into(), "u"),
        Ldexp => return "ldexp($0, $i1)".into(),
        InterpolateAtSample => return "interpolateAtSample($0, $i1)".into(),
        _ => (
            name[..1].to_lowercase() + &name[1..],
            if name.starts_with("Unpack") && op != UnpackDouble2x32 { "u" } else { "" },
        ),
    };
    format!("{name}({})", (0..operands).map(|index| format!("${view}{index}")).collect::<Vec<_>>().join(", "))
}

/// `value` with its scalars converted.
pub fn converted(value: &Value, base: Base) -> Result<String> {
    Ok(format!("{}({})", numeric_name(Numeric { base, ..value.ty.numeric()? }), value.text))
}

fn fill_in(formula: &str, operands: &[Value]) -> Result<String> {
    let is_vector = operands.first().is_some_and(|first| first.ty.part_count() > 0);
    let formula = formula.split_once('#').map_or(formula, |(scalar, vector)| if is_vector { vector } else { scalar });
    let mut pieces = formula.split('$');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (view, rest) = piece.split_at(usize::from(piece.starts_with(['i', 'u'])));
        let operand = operands.get(usize::from(rest.as_bytes()[0] - b'0')).ok_or("an instruction lacks an operand")?;
        text += &match view {
            "i" => converted(operand, Base::Int)?,
            "u" => converted(operand, Base::Uint)?,
            _ => operand.text.clone(),
        };
        text += &rest[1..];
    }
    Ok(text)
}

/// The bits of `value` as another type.
fn bit_cast(value: &Value, to: Numeric) -> Result<String> {
    let from = value.ty.numeric()?;
    let words = match from.base {
        Base::Float => format!("floatBitsToUint({})", value.text),
        Base::Double if from.rows == 1 => format!("unpackDouble2x32({})", value.text),
        Base::Double => format!("uvec4(unpackDouble2x32({0}.x), unpackDouble2x32({0}.y))", value.text),
        _ => converted(value, Base::Uint)?,
    };
    Ok(match to.base {
        Base::Float => format!("uintBitsToFloat({words})"),
        Base::Double if to.rows == 1 => format!("packDouble2x32({words})"),
        Base::Double => format!("packDouble2x32({words}.xy), packDouble2x32({words}.zw)"),
        _ => words,
    })
}

impl Translator<'_> {
    /// The values of `ids`. A pointer stands for its variable, which is what GLSL's functions take in its place.
    fn operands(&mut self, ids: &[u32]) -> Result<Vec<Value>> {
        let operand = |&id: &u32| match self.values.contains_key(&id) {
            true => self.value(id),
            false => self.place(id).and_then(|place| Ok(Value { text: self.load(&place)?, ty: place.ty })),
        };
        ids.iter().map(operand).collect()
    }

    /// The selectors of literal `indices` into a value of `ty`.
    fn selectors(&self, mut ty: Rc<Type>, indices: &[u32]) -> Result<String> {
        let step = |&index: &u32| {
            let selector = if let Shape::Struct(..) = ty.shape { format!(".m{index}") } else { format!("[{index}]") };
            ty.part(Some(index)).map(|part| ty = part).map(|()| selector)
        };
        indices.iter().map(step).collect()
    }

    /// The result, of type `ty`, of an instruction that needs no statement of its own.
    pub fn expression(&mut self, it: Instruction, ty: &Type) -> Result<String> {
        let text = match it.op {
            Op::Undef => return self.zero(ty),
            Op::Load => return self.place(it.word(2)?).and_then(|place| self.load(&place)),
            Op::Phi => return Ok(format!("incoming{}", it.word(1)?)),
            Op::CompositeConstruct => return Ok(format!("{}({})", ty.name(), self.list(it.from(2))?)),
            Op::CompositeExtract => {
                self.value(it.word(2)?).and_then(|whole| Ok(whole.text + &self.selectors(whole.ty, it.from(3))?))?
            }
            Op::VectorShuffle => {
                let [first, second] = [self.value(it.word(2)?)?, self.value(it.word(3)?)?];
                self.spend(it.words.len() * (first.text.len() + second.text.len()))?;
                let component = |&index: &u32| match index.checked_sub(first.ty.part_count()) {
                    _ if index == u32::MAX => "0".into(),
                    Some(index) => format!("{}[{index}]", second.text),
                    None => format!("{}[{index}]", first.text),
                };
                it.from(4).iter().map(component).collect::<Vec<String>>().join(", ")
            }
            Op::Bitcast => bit_cast(&self.value(it.word(2)?)?, ty.numeric()?)?,
            Op::QuantizeToF16 => {
                let whole = format!(
                    "vec4({}{})",
                    self.value(it.word(2)?)?.text,
                    ", 0".repeat(4 - ty.part_count().clamp(1, 4) as usize)
                );
                format!("vec4(unpackHalf2x16(packHalf2x16({whole}.xy)), unpackHalf2x16(packHalf2x16({whole}.zw)))")
            }
            Op::ArrayLength => {
                let block = self.place(it.word(2)?)?;
                let Place { ty, path: Path::Buffer(array) } = self.part(&block, Index::Constant(it.word(3)?))? else {
                    fail!("OpArrayLength is not given a storage block")
                };
                let stride = self.decoration(ty.id, None, Decoration::ArrayStride).unwrap_or(4) / 4;
                format!("max({}.words.length() - {}, 0) / {stride}", array.block, array.offset / 4)
            }
            Op::FunctionCall => {
                let function = it.word(2)?;
                self.call(function);
                let arguments: Vec<_> = self.operands(it.from(3))?.into_iter().map(|operand| operand.text).collect();
                return Ok(format!("f{function}({})", arguments.join(", ")));
            }
            Op::ExtInst => {
                let op = GlslStd450Op::from_u32(it.word(3)?).ok_or("an extended instruction is unknown")?;
                fill_in(&extended_formula(op, it.from(4).len().min(4)), &self.operands(it.from(4))?)?
            }
            op => match formula(op) {
                Some(formula) => fill_in(formula, &self.operands(it.from(2))?)?,
                None => self.image_expression(it, ty)?,
            },
        };
        // Instructions leave the sign of an integer result to its type.
        Ok(if ty.numeric().is_ok() { format!("{}({text})", ty.name()) } else { text })
    }

    /// The statement that makes `text` the value of `id`.
    pub fn define(&mut self, id: u32, ty: Rc<Type>, text: String) -> Result<String> {
        if ty.is_opaque {
            if text.len() > MAX_OPAQUE_BYTES {
                fail!("as GLSL, the path to %{id} is longer than the limit of {MAX_OPAQUE_BYTES} bytes");
            }
            self.values.insert(id, Value { text, ty });
            return Ok(String::new());
        }
        let precise = if self.decoration(id, None, Decoration::NoContraction).is_some() { "precise " } else { "" };
        let declaration = format!("{precise}{} v{id}", self.name_of(&ty)?);
        self.values.insert(id, Value { text: format!("v{id}"), ty });
        if !self.hoisted.contains(&id) {
            return Ok(format!("{declaration} = {text};\n"));
        }
        self.locals += &format!("{declaration};\n");
        Ok(format!("v{id} = {text};\n"))
    }

    /// For an instruction with two results in a structure: the statement that fills in `@`, and where its operands start.
    fn pair_formula(it: Instruction) -> Option<(&'static str, usize)> {
        Some(match (it.op, it.word(3).ok().and_then(GlslStd450Op::from_u32)) {
            (Op::IAddCarry, _) => ("@.m0 = uaddCarry($0, $1, @.m1);", 2),
            (Op::ISubBorrow, _) => ("@.m0 = usubBorrow($0, $1, @.m1);", 2),
            (Op::UMulExtended, _) => ("umulExtended($0, $1, @.m1, @.m0);", 2),
            (Op::SMulExtended, _) => ("imulExtended($0, $1, @.m1, @.m0);", 2),
            (Op::ExtInst, Some(GlslStd450Op::ModfStruct)) => ("@.m0 = modf($0, @.m1);", 4),
            (Op::ExtInst, Some(GlslStd450Op::FrexpStruct)) => ("@.m0 = frexp($0, @.m1);", 4),
            _ => return None,
        })
    }

    /// An instruction that has a result.
    fn result(&mut self, it: Instruction) -> Result<String> {
        let (ty, id) = (self.type_of(it.word(0)?).map_err(|_| format!("Op{:?} is not supported", it.op))?, it.word(1)?);
        if let Some((formula, first)) = Self::pair_formula(it) {
            let call = fill_in(formula, &self.operands(it.from(first))?)?.replace('@', &format!("v{id}"));
            return Ok(self.define(id, ty.clone(), self.zero(&ty)?)? + &call);
        }
        match it.op {
            Op::Variable => {
                let (place, name) = (Place { ty: ty.pointee()?, path: Path::named(format!("v{id}")) }, ty.name());
                self.places.insert(id, place);
                let initializer = it.word(3).ok().map(|value| self.value(value)).transpose()?;
                Ok(format!(
                    "{name} v{id}{};\n",
                    initializer.map(|value| format!(" = {}", value.text)).unwrap_or_default()
                ))
            }
            Op::AccessChain | Op::InBoundsAccessChain | Op::CopyObject if ty.pointee().is_ok() => {
                let mut place = self.place(it.word(2)?)?;
                for &index in it.from(3) {
                    let text = self.value(index)?.text;
                    place = self.part(&place, self.integer(index).map_or(Index::Dynamic(&text), Index::Constant))?;
                }
                self.places.insert(id, place);
                Ok(String::new())
            }
            Op::ImageTexelPointer => self.texel_pointer(it, ty.pointee()?).map(|()| String::new()),
            Op::CompositeInsert | Op::VectorInsertDynamic => {
                let (whole, part) = if it.op == Op::CompositeInsert { (3, 2) } else { (2, 3) };
                let selectors = match it.op {
                    Op::CompositeInsert => self.selectors(ty.clone(), it.from(4))?,
                    _ => format!("[{}]", self.value(it.word(4)?)?.text),
                };
                let (whole, part) = (self.value(it.word(whole)?)?.text, self.value(it.word(part)?)?.text);
                Ok(self.define(id, ty, whole)? + &format!("v{id}{selectors} = {part};\n"))
            }
            op if format!("{op:?}").starts_with("Atomic") => self.atomic(it, ty),
            op => {
                if op == Op::Phi {
                    self.locals += &format!("{} incoming{id};\n", self.name_of(&ty)?);
                }
                let text = self.expression(it, &ty)?;
                if let Shape::Void = ty.shape { Ok(text + ";\n") } else { self.define(id, ty, text) }
            }
        }
    }

    /// One instruction that is not control flow.
    pub fn statement(&mut self, it: Instruction) -> Result<String> {
        Ok(match it.op {
            Op::Store | Op::AtomicStore | Op::CopyMemory => {
                let (place, value) = (self.place(it.word(0)?)?, it.word(if it.op == Op::AtomicStore { 3 } else { 1 })?);
                let value = self.operands(&[value])?.remove(0);
                self.store(&place, &value.text)?
            }
            Op::ImageWrite => self.image_write(it)?,
            Op::EmitVertex | Op::EndPrimitive => format!("{:?}();\n", it.op),
            Op::EmitStreamVertex | Op::EndStreamPrimitive => format!("{:?}({});\n", it.op, self.integer(it.word(0)?)?),
            Op::ControlBarrier => "barrier();\n".into(),
            Op::MemoryBarrier => "memoryBarrier();\n".into(),
            _ => self.result(it)?,
        })
    }
}
