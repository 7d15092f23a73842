//! Runs shader IR as its documentation reads: one invocation and one instruction at a time, with real branches.

use smalti_ir::Value;
use smalti_ir::lane::LANES;
use smalti_ir::shader::{Inst, MemoryAccess, Output, Shader, SystemValue};

use crate::{Case, OUTPUTS, OWN_WORDS, Outcome};

/// The place of a colour among an outcome's outputs.
pub fn output_number(output: Output) -> usize {
    let Output::Color { target, component } = output else { panic!("the generator does not write {output:?}") };
    usize::from(4 * target + component)
}

pub fn run(shader: &Shader, case: &Case) -> Vec<Outcome> {
    // For an instruction that opens a scope, the one that closes it; and the other way round for `End`.
    let (mut partners, mut open) = (vec![0; shader.insts.len()], Vec::new());
    for (index, inst) in shader.insts.iter().enumerate() {
        if let Inst::Else | Inst::End = inst {
            let start = open.pop().unwrap();
            (partners[start], partners[index]) = (index, start);
        }
        if let Inst::If(_) | Inst::Else | Inst::Block | Inst::Loop = inst {
            open.push(index);
        }
    }
    (0..LANES).map(|lane| invoke(shader, &partners, case, lane)).collect()
}

fn invoke(shader: &Shader, partners: &[usize], case: &Case, lane: usize) -> Outcome {
    // By instruction: its results, or its variable's value; and the elements of its array.
    let mut results = vec![[0u32; 4]; shader.insts.len()];
    let mut arrays = std::collections::HashMap::new();
    // Constants may be used where control never passed them.
    for (result, inst) in results.iter_mut().zip(&shader.insts) {
        if let Inst::Constant(bits) = *inst {
            result[0] = bits;
        }
    }
    let (mut index, mut buffer) = (0, [0; OWN_WORDS]);
    while let Some(inst) = shader.insts.get(index) {
        let word = |value: Value| results[value.index()][0];
        let clamped = |value: Value, length: usize| (word(value) as usize).min(length - 1);
        let own_word = |offset: Value| word(offset) as usize / 4 - lane * OWN_WORDS;
        match *inst {
            Inst::Op(op, [a, b, c]) => results[index][0] = op.evaluate(word(a), word(b), word(c)),
            Inst::Double(op, operands) => {
                let [low, high] = op.evaluate(operands.map(|words| words.map(word)));
                results[index] = [low, high, 0, 0];
            }
            Inst::Component(of, component) => results[index][0] = results[of.index()][usize::from(component)],
            Inst::Input(input) => results[index][0] = case.inputs[lane][input as usize],
            Inst::System(SystemValue::SampleId) => results[index][0] = lane as u32,
            Inst::Uniform { word: first, dynamic } => {
                results[index][0] = case.uniforms[(first + dynamic.map_or(0, word)) as usize];
            }
            Inst::Memory(_, offset, MemoryAccess::Load(1)) => results[index][0] = buffer[own_word(offset)],
            Inst::Memory(_, offset, MemoryAccess::Store(value)) => buffer[own_word(offset)] = word(value),
            Inst::Declare(initial) => results[index][0] = word(initial),
            Inst::Load(var) => results[index][0] = word(var.0),
            Inst::Store(var, value) => results[var.0.index()][0] = word(value),
            Inst::DeclareArray(length) => drop(arrays.insert(index, vec![0; length as usize])),
            Inst::LoadElement(array, element) => {
                let elements = &arrays[&array.0.index()];
                results[index][0] = elements[clamped(element, elements.len())];
            }
            Inst::StoreElement { array, index: element, value } => {
                let elements = arrays.get_mut(&array.0.index()).unwrap();
                let place = clamped(element, elements.len());
                elements[place] = word(value);
            }
            Inst::LoadTable(table, element) => {
                let elements = &shader.tables[table.0 as usize];
                results[index][0] = elements[clamped(element, elements.len())];
            }
            Inst::If(condition) if word(condition) == 0 => index = partners[index],
            Inst::Else => index = partners[index],
            Inst::Break(label) => index = partners[label.0.index()],
            Inst::End if shader.insts[partners[index]] == Inst::Loop => index = partners[index],
            Inst::Discard => return Outcome { outputs: None, buffer },
            Inst::If(_) | Inst::Block | Inst::Loop | Inst::End | Inst::Constant(_) | Inst::Join(..) => {}
            _ => panic!("the generator does not use {inst:?}"),
        }
        index += 1;
    }
    let mut outputs = [0; OUTPUTS];
    shader.outputs.iter().for_each(|&(output, var)| outputs[output_number(output)] = results[var.0.index()][0]);
    Outcome { outputs: Some(outputs), buffer }
}
