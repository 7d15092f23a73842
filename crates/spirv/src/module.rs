//! The words of a module, as instructions (SPIR-V 1.0 §2.3).

use std::collections::HashSet;

use smalti_glsl::Stage;
use spirv::{Decoration, ExecutionModel, Op};

use crate::limits::MAX_MODULE_BYTES;
use crate::{Result, Specialization};

const HEADER_WORDS: usize = 5;

/// A module whose words divide into instructions.
pub struct Module(Vec<u32>);

#[derive(Clone, Copy)]
pub(crate) struct Instruction<'m> {
    pub op: Op,
    pub words: &'m [u32],
}

impl<'m> Instruction<'m> {
    /// The operand word at `index`.
    pub fn word(&self, index: usize) -> Result<u32> {
        self.words.get(index).copied().ok_or_else(|| format!("Op{:?} lacks an operand", self.op))
    }

    /// The operand words from `index` on.
    pub fn from(&self, index: usize) -> &'m [u32] {
        self.words.get(index..).unwrap_or_default()
    }

    /// Whether it is only for debuggers, or does nothing.
    pub fn is_remark(&self) -> bool {
        use Op::*;
        matches!(self.op, Nop | Line | NoLine | Name | MemberName | String | Source | SourceContinued)
    }

    /// The string at `index`, and the words after it.
    pub fn string(&self, index: usize) -> (String, &'m [u32]) {
        let bytes: Vec<u8> =
            self.from(index).iter().flat_map(|word| word.to_le_bytes()).take_while(|&byte| byte != 0).collect();
        (String::from_utf8_lossy(&bytes).into_owned(), self.from(index + bytes.len() / 4 + 1))
    }
}

impl Module {
    /// Checks the header and the lengths of instructions. Either byte order will do.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let (words, []) = bytes.as_chunks() else { fail!("a SPIR-V module is a whole number of words") };
        if bytes.len() > MAX_MODULE_BYTES {
            fail!("the module is larger than the limit of {MAX_MODULE_BYTES} bytes");
        }
        let read =
            if bytes.starts_with(&spirv::MAGIC_NUMBER.to_be_bytes()) { u32::from_be_bytes } else { u32::from_le_bytes };
        let words: Vec<u32> = words.iter().copied().map(read).collect();
        if words.len() < HEADER_WORDS || words[0] != spirv::MAGIC_NUMBER {
            fail!("the data does not start as a SPIR-V module does");
        }
        let mut position = HEADER_WORDS;
        while let Some(first) = words.get(position) {
            let length = (first >> 16) as usize;
            if length == 0 || position + length > words.len() || Op::from_u32(first & 0xffff).is_none() {
                fail!("word {position} of the module does not start an instruction");
            }
            position += length;
        }
        Ok(Self(words))
    }

    /// What [`Self::parse`] takes.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.0.iter().flat_map(|word| word.to_le_bytes()).collect()
    }

    pub(crate) fn instructions(&self) -> impl Iterator<Item = Instruction<'_>> {
        let mut rest = &self.0[HEADER_WORDS..];
        std::iter::from_fn(move || {
            let (first, words) = rest.split_off(..(rest.first()? >> 16) as usize)?.split_first()?;
            Some(Instruction { op: Op::from_u32(first & 0xffff)?, words })
        })
    }

    /// The `OpEntryPoint` that `name` stands for in `stage`.
    pub(crate) fn entry_point(&self, stage: Stage, name: &str) -> Result<Instruction<'_>> {
        let model = match stage {
            Stage::Vertex => ExecutionModel::Vertex,
            Stage::TessControl => ExecutionModel::TessellationControl,
            Stage::TessEvaluation => ExecutionModel::TessellationEvaluation,
            Stage::Geometry => ExecutionModel::Geometry,
            Stage::Fragment => ExecutionModel::Fragment,
            Stage::Compute => ExecutionModel::GLCompute,
        };
        let is_it =
            |it: &Instruction| it.op == Op::EntryPoint && it.word(0) == Ok(model as u32) && it.string(2).0 == name;
        self.instructions().find(is_it).ok_or_else(|| format!("the module has no {stage} entry point `{name:.100}`"))
    }

    /// Fails if the module lacks the entry point or one of the constants.
    pub fn check(&self, stage: Stage, specialization: &Specialization) -> Result {
        self.entry_point(stage, &specialization.entry_point)?;
        let number_of = |it: Instruction| match (it.op, it.from(1)) {
            (Op::Decorate, &[kind, number]) if kind == Decoration::SpecId as u32 => Some(number),
            _ => None,
        };
        let numbers: HashSet<u32> = self.instructions().filter_map(number_of).collect();
        match specialization.constants.iter().find(|(number, _)| !numbers.contains(number)) {
            Some((number, _)) => fail!("the module has no specialization constant {number}"),
            None => Ok(()),
        }
    }
}
