//! Turns the immediate-mode commands of a finished list into vertex buffers.
//!
//! An attribute that the list has not set takes its value when the list is called. So a primitive that sets one for the
//! first time after its first vertex cannot be stored whole, and stays as commands. So does anything that is not a plain
//! `glBegin`, attributes, `glEnd`.

use smalti_raster::Topology;

use super::Command;
use crate::compat::geometry::{Bits, GeometryBuilder};
use crate::gl::allocation::ensure_room;
use crate::gl::attributes::{slot, slots_in};
use crate::prelude::*;

const POSITION: u8 = slot::POSITION as u8;

struct Compiler {
    output: Vec<Command>,
    builder: GeometryBuilder,
    current: [Bits; slot::COUNT],
    /// The slots whose values `current` holds.
    known: u64,
    /// The slots that have been set without a command for it in `output`.
    unsaved: u64,
}

/// A primitive at the start of `commands` that has only attributes in it.
struct PlainPrimitive {
    topology: Topology,
    /// The number of commands between `Begin` and `End`.
    length: usize,
    /// The slots that are set before the first vertex.
    early: u64,
    /// The slots that are set after it.
    late: u64,
}

impl PlainPrimitive {
    fn find(commands: &[Command]) -> Option<Self> {
        let [Command::Begin(mode), rest @ ..] = commands else { return None };
        let mut primitive = Self { topology: Topology::from_gl(*mode)?, length: 0, early: 0, late: 0 };
        let mut has_vertex = false;
        for command in rest {
            match command {
                Command::Attribute(POSITION, _) => has_vertex = true,
                Command::Attribute(slot, _) if has_vertex => primitive.late |= 1 << slot,
                Command::Attribute(slot, _) => primitive.early |= 1 << slot,
                Command::End => return has_vertex.then_some(primitive),
                _ => return None,
            }
            primitive.length += 1;
        }
        None
    }
}

impl Compiler {
    fn save(&mut self, slots: u64) {
        self.output.extend(slots_in(slots).map(|slot| Command::Attribute(slot as u8, self.current[slot])));
    }

    /// Emits the geometry so far, with the attributes that it has in common before it, and the others' last values after.
    fn flush(&mut self) -> GlResult {
        // Each piece of geometry is a few small allocations, and a long list can have millions.
        ensure_room(if self.output.len() > 4096 { 2 << 20 } else { 0 })?;
        let (unsaved, varying) = (std::mem::take(&mut self.unsaved), self.builder.varying());
        self.save(unsaved & !varying);
        let has_vertices = self.builder.vertices() != 0;
        let geometry = self.builder.finish()?;
        self.output.extend(has_vertices.then(|| Command::Geometry(Box::new(geometry))));
        self.save(unsaved & varying);
        Ok(())
    }

    /// Vertices so far must not take on the value of an attribute that the list sets here for the first time.
    fn learn(&mut self, slots: u64) -> GlResult {
        if slots & !self.known != 0 && self.builder.vertices() != 0 {
            self.flush()?;
        }
        Ok(())
    }

    fn set(&mut self, slot: usize, bits: Bits) {
        if self.current[slot] != bits {
            self.builder.vary(slot, self.current[slot]);
        }
        self.current[slot] = bits;
        self.known |= 1 << slot;
        self.unsaved |= 1 << slot;
    }

    fn add_primitive(&mut self, primitive: &PlainPrimitive, commands: impl Iterator<Item = Command>) -> GlResult {
        self.learn(primitive.early)?;
        self.builder.begin(primitive.topology);
        for command in commands {
            match command {
                Command::Attribute(POSITION, bits) => {
                    self.current[slot::POSITION] = bits;
                    self.builder.vertex(&self.current);
                }
                Command::Attribute(slot, bits) => self.set(slot.into(), bits),
                _ => {}
            }
        }
        self.builder.end();
        Ok(())
    }
}

/// The same effect as `commands`, with their geometry in buffers.
pub fn compile(commands: Vec<Command>) -> GlResult<Vec<Command>> {
    // Nothing becomes more commands than it was.
    let (mut output, builder) = (Vec::new(), GeometryBuilder::default());
    output.try_reserve_exact(commands.len())?;
    let mut compiler = Compiler { output, builder, current: [[0; 4]; slot::COUNT], known: 0, unsaved: 0 };
    let mut commands = commands.into_iter();
    loop {
        let primitive = PlainPrimitive::find(commands.as_slice());
        if let Some(primitive) = primitive.filter(|primitive| primitive.late & !(primitive.early | compiler.known) == 0)
        {
            compiler.add_primitive(&primitive, commands.by_ref().take(primitive.length + 2))?;
            continue;
        }
        match commands.next() {
            Some(Command::Attribute(slot, bits)) if slot != POSITION => {
                compiler.learn(1 << slot)?;
                compiler.set(slot.into(), bits);
            }
            next => {
                if compiler.unsaved != 0 || compiler.builder.vertices() != 0 {
                    compiler.flush()?;
                }
                // A call may change current values: `glPopAttrib` and `glCallList` do.
                if let Some(Command::Call(_)) = next {
                    compiler.known = 0;
                }
                let Some(command) = next else {
                    compiler.output.shrink_to_fit();
                    return Ok(compiler.output);
                };
                compiler.output.push(command);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn triangle(before_second_vertex: Option<Command>) -> Vec<Command> {
        let vertex = || Command::Attribute(POSITION, [0; 4]);
        let start = [Command::Begin(gl::TRIANGLES), vertex()].into_iter();
        start.chain(before_second_vertex).chain([vertex(), vertex(), Command::End]).collect()
    }

    fn color(red: u32) -> Command {
        Command::Attribute(slot::COLOR as u8, [red; 4])
    }

    #[test]
    fn primitives_with_known_attributes_share_one_buffer() {
        let commands = [vec![color(1)], triangle(Some(color(2))), vec![color(3)], triangle(None)];
        let compiled = compile(commands.into_iter().flatten().collect()).unwrap();
        assert!(matches!(compiled[..], [Command::Geometry(_), Command::Attribute(_, [3, 3, 3, 3])]));
    }

    #[test]
    fn a_vertex_that_needs_the_callers_color_stays_a_command() {
        let compiled = compile(triangle(Some(color(2)))).unwrap();
        assert_eq!(compiled.len(), 6);
        assert!(!compiled.iter().any(|command| matches!(command, Command::Geometry(_))));
    }
}
