//! Functions, and their structured control flow as GLSL statements (SPIR-V 1.0 §2.11).

use std::collections::{HashMap, HashSet};

use spirv::Op;

use crate::Result;
use crate::limits::{ITEM_WORK, MAX_NESTING};
use crate::module::Instruction;
use crate::places::{Path, Place};
use crate::translator::{Translator, Value};
use crate::types::Shape;

pub struct Function<'m> {
    header: Instruction<'m>,
    parameters: Vec<Instruction<'m>>,
    /// Each label with its instructions, in the order of the module.
    blocks: Vec<(u32, Vec<Instruction<'m>>)>,
}

impl<'m> Function<'m> {
    /// Takes the instructions after `header`, up to the end of its function.
    pub fn read(header: Instruction<'m>, rest: &mut impl Iterator<Item = Instruction<'m>>) -> Result<Self> {
        let mut function = Self { header, parameters: Vec::new(), blocks: Vec::new() };
        for it in rest.take_while(|it| it.op != Op::FunctionEnd) {
            match (it.op, function.blocks.last_mut()) {
                (Op::Label, _) => function.blocks.push((it.word(0)?, Vec::new())),
                (_, Some((_, block))) => block.push(it),
                (_, None) => function.parameters.push(it),
            }
        }
        Ok(function)
    }

    /// The words that more than one block has. Among them are all the values that must outlive their block's scope.
    fn shared_words(&self) -> HashSet<u32> {
        let (mut first_block, mut shared) = (HashMap::new(), HashSet::new());
        for (label, block) in &self.blocks {
            let words = block.iter().flat_map(|it| it.words);
            shared.extend(words.filter(|&&word| *first_block.entry(word).or_insert(label) != label));
        }
        // These results are not variables but text, which names their operands wherever it is used.
        for it in self.blocks.iter().flat_map(|(_, block)| block).rev() {
            use Op::*;
            let is_text = matches!(
                it.op,
                AccessChain | InBoundsAccessChain | ImageTexelPointer | Load | Image | SampledImage | CopyObject
            );
            if is_text && it.word(1).is_ok_and(|id| shared.contains(&id)) {
                shared.extend(it.from(2));
            }
        }
        shared
    }
}

/// The labels that a branch leaves a construct by.
#[derive(Clone, Copy, Default)]
struct Exits {
    /// What follows the statements that are being written.
    next: u32,
    loop_merge: u32,
    loop_continue: u32,
    /// If a switch lies inside the innermost loop.
    switch_merge: u32,
    depth: usize,
}

/// Writes the blocks of one function, each once.
struct Flow<'t, 'f, 'm> {
    translator: &'t mut Translator<'m>,
    blocks: HashMap<u32, &'f [Instruction<'m>]>,
    written: HashSet<u32>,
    code: String,
}

impl Flow<'_, '_, '_> {
    fn line(&mut self, text: &str) {
        self.code += text;
        self.code += "\n";
    }

    /// Goes along an edge. Gives its target if that has yet to be written.
    fn jump(&mut self, from: u32, to: u32, exits: Exits) -> Result<Option<u32>> {
        let phis = self.blocks.get(&to).copied().unwrap_or_default().iter().take_while(|it| it.op == Op::Phi);
        for phi in phis {
            self.translator.spend(ITEM_WORK + phi.words.len() / 4)?;
            let incoming = phi.from(2).as_chunks().0.iter().find(|[_, parent]| *parent == from);
            let &[value, _] = incoming.ok_or("OpPhi lacks one of its block's predecessors")?;
            self.line(&format!("incoming{} = {};", phi.word(1)?, self.translator.value(value)?.text));
        }
        match to {
            _ if to == exits.next => {}
            _ if to == exits.switch_merge => self.line("break;"),
            _ if to == exits.loop_continue => self.line("continue;"),
            _ if to == exits.loop_merge && exits.switch_merge != 0 => self.line(&format!("leaving{to} = true; break;")),
            _ if to == exits.loop_merge => self.line("break;"),
            _ => return Ok(Some(to)),
        }
        Ok(None)
    }

    /// Goes along an edge, and writes all that follows up to an exit.
    fn branch(&mut self, from: u32, to: u32, exits: Exits) -> Result {
        self.jump(from, to, exits)?.map_or(Ok(()), |to| self.sequence(to, exits))
    }

    fn sequence(&mut self, first: u32, exits: Exits) -> Result {
        if exits.depth > MAX_NESTING {
            fail!("control flow nests deeper than the limit of {MAX_NESTING}");
        }
        let (mut next, exits) = (Some(first), Exits { depth: exits.depth + 1, ..exits });
        while let Some(label) = next {
            next = match self.blocks.get(&label) {
                Some([.., merge, _]) if merge.op == Op::LoopMerge => {
                    self.whole_loop(label, merge.word(0)?, merge.word(1)?, exits)?
                }
                _ => self.block(label, exits)?,
            };
        }
        Ok(())
    }

    /// What comes after a construct: its merge block, unless that ends an outer one too.
    fn after(&mut self, merge: u32, exits: Exits) -> Option<u32> {
        if merge == exits.loop_continue && merge != exits.next {
            self.line("continue;");
        }
        Some(merge).filter(|&merge| merge != exits.next && merge != exits.loop_continue)
    }

    /// The continue construct runs at the start of every round but the first, where `continue` reaches it.
    fn whole_loop(&mut self, header: u32, merge: u32, continues: u32, exits: Exits) -> Result<Option<u32>> {
        let inside = Exits { next: continues, loop_merge: merge, loop_continue: continues, switch_merge: 0, ..exits };
        self.line(&format!("bool leaving{merge} = false;\nfor (bool again{merge} = false;; again{merge} = true) {{"));
        let start = self.code.len();
        self.block(header, inside)?.map_or(Ok(()), |body| self.sequence(body, inside))?;
        if continues != header && self.blocks.contains_key(&continues) {
            let body = self.code.split_off(start);
            self.translator.spend(body.len() / 16)?;
            self.line(&format!("if (again{merge}) {{"));
            self.sequence(continues, Exits { next: header, loop_continue: 0, ..inside })?;
            self.line(&format!("}}\n{body}"));
        }
        self.line("}");
        Ok(self.after(merge, exits))
    }

    fn switch(&mut self, label: u32, it: Instruction, merge: u32, exits: Exits) -> Result {
        let (default, cases) = (it.word(1)?, it.from(2).as_chunks::<2>().0);
        // A case that falls through does so to the one that comes next in the module.
        let mut targets: Vec<u32> = cases.iter().map(|case| case[1]).chain([default]).collect();
        targets.sort_by_key(|target| {
            (*target == merge, self.blocks.get(target).map(|block| block.first().map(|it| it.words.as_ptr())))
        });
        targets.dedup();
        let selector = self.translator.value(it.word(0)?)?.text;
        let chosen = |target: u32| {
            let values = cases.iter().filter(move |case| case[1] == target).map(|case| format!("case {}u: ", case[0]));
            values.collect::<String>() + if target == default { "default:" } else { "" }
        };
        self.translator.spend(targets.len() * cases.len())?;
        // The edges to the cases are taken first, so that one that is fallen into keeps the values from above.
        for &target in &targets {
            self.jump(label, target, Exits { next: target, ..exits })?;
        }
        self.line(&format!("switch (uint({selector})) {{"));
        for (place, &target) in targets.iter().enumerate() {
            let next = targets.get(place + 1).copied().unwrap_or(merge);
            self.line(&format!("{} {{", chosen(target)));
            if target != merge {
                self.sequence(target, Exits { next, switch_merge: merge, ..exits })?;
            }
            self.line("}");
        }
        self.line("}");
        if exits.loop_merge != 0 {
            self.line(&format!("if (leaving{}) break;", exits.loop_merge));
        }
        Ok(())
    }

    /// Writes one block, with the selection that it heads. Gives the block that follows in the same scope.
    fn block(&mut self, label: u32, exits: Exits) -> Result<Option<u32>> {
        let block = self.blocks.get(&label).and_then(|block| block.split_last()).filter(|_| self.written.insert(label));
        let (last, body) = block.ok_or_else(|| format!("the control flow at %{label} is not structured"))?;
        let merge = body.last().filter(|it| it.op == Op::SelectionMerge).map(|it| it.word(0)).transpose()?;
        for &it in body.iter().filter(|it| !matches!(it.op, Op::SelectionMerge | Op::LoopMerge)) {
            let statement = self.translator.statement(it)?;
            self.translator.spend(statement.len())?;
            self.code += &statement;
        }
        match (last.op, merge) {
            (Op::Branch, _) => return self.jump(label, last.word(0)?, exits),
            (Op::Switch, Some(merge)) => self.switch(label, *last, merge, exits)?,
            (Op::BranchConditional, _) => {
                let inside = Exits { next: merge.unwrap_or(exits.next), ..exits };
                self.line(&format!("if ({}) {{", self.translator.value(last.word(0)?)?.text));
                self.branch(label, last.word(1)?, inside)?;
                self.line("} else {");
                self.branch(label, last.word(2)?, inside)?;
                self.line("}");
            }
            (Op::Return, _) => self.line("return;"),
            (Op::ReturnValue, _) => self.line(&format!("return {};", self.translator.value(last.word(0)?)?.text)),
            (Op::Kill, _) => self.line("discard;"),
            (Op::Unreachable, _) => {}
            (op, _) => fail!("block %{label} ends with Op{op:?}"),
        }
        Ok(merge.and_then(|merge| self.after(merge, exits)))
    }
}

impl Translator<'_> {
    fn parameter(&mut self, it: Instruction) -> Result<String> {
        let (ty, id) = (self.type_of(it.word(0)?)?, it.word(1)?);
        let (name, text) = (self.name_of(&ty)?, format!("v{id}"));
        let Shape::Pointer(pointee) = &ty.shape else {
            self.values.insert(id, Value { text, ty });
            return Ok(format!("{name} v{id}"));
        };
        self.places.insert(id, Place { ty: pointee.clone(), path: Path::named(text) });
        Ok(format!("{}{name} v{id}", if pointee.is_opaque { "" } else { "inout " }))
    }

    /// Writes a function, and gives its prototype.
    pub fn function(&mut self, id: u32) -> Result<String> {
        let function = self.functions.get(&id).cloned().ok_or_else(|| format!("%{id} is not a function"))?;
        let parameters = function.parameters.iter().map(|&it| self.parameter(it)).collect::<Result<Vec<_>>>()?;
        let signature = format!("{} f{id}({})", self.type_of(function.header.word(0)?)?.name(), parameters.join(", "));
        let &(first, _) = function.blocks.first().ok_or_else(|| format!("function %{id} has no body"))?;
        self.hoisted = function.shared_words();
        let blocks = function.blocks.iter().map(|(label, block)| (*label, &block[..])).collect();
        let mut flow = Flow { translator: self, blocks, written: HashSet::new(), code: String::new() };
        flow.sequence(first, Exits::default())?;
        let (body, locals) = (flow.code, std::mem::take(&mut self.locals));
        self.spend(4 * signature.len() + locals.len())?;
        self.code += &format!("{signature} {{\n{locals}{body}}}\n");
        Ok(signature + ";\n")
    }
}
