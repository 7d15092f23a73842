//! What the words of a vertex's record hold.

use smallvec::SmallVec;
use smalti_ir::shader::{Output, Shader};

/// One word of a record.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Word {
    Output(Output),
    /// The first component of the attribute at this location.
    EdgeFlag(u8),
}

/// The position, then the other words that something reads. Outputs that nothing reads are never computed.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Layout(SmallVec<[Word; 24]>);

impl Layout {
    /// The position alone.
    pub fn new() -> Self {
        Self((0..4).map(|component| Word::Output(Output::Position(component))).collect())
    }

    pub fn words(&self) -> &[Word] {
        &self.0
    }

    /// What each word holds, for a layout without edge flags.
    pub fn outputs(&self) -> impl Iterator<Item = Output> {
        self.0.iter().filter_map(|word| if let Word::Output(output) = *word { Some(output) } else { None })
    }

    /// A layout for records that another shader reads, and that are therefore never projected.
    pub fn of(outputs: impl IntoIterator<Item = Output>) -> Self {
        let mut layout = Self::new();
        for output in outputs {
            if layout.word_of(output).is_none() {
                layout.push(Word::Output(output));
            }
        }
        layout
    }

    /// The words from one record to the next: whole quads.
    pub fn stride(&self) -> usize {
        self.0.len().next_multiple_of(4)
    }

    /// Where an output is. For the position that is its last copy, since projection overwrites the first.
    pub fn word_of(&self, output: Output) -> Option<usize> {
        self.0.iter().rposition(|&word| word == Word::Output(output))
    }

    pub fn push(&mut self, word: Word) -> usize {
        self.0.push(word);
        self.0.len() - 1
    }

    /// Where an output is, after the position; it is added if `shader` writes it.
    pub fn require(&mut self, shader: &Shader, output: Output) -> Option<usize> {
        shader.output(output)?;
        let known = self.word_of(output).filter(|&word| word >= crate::codegen::abi::POSITION_WORDS);
        Some(known.unwrap_or_else(|| self.push(Word::Output(output))))
    }
}
