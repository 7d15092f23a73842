//! The call graph of one stage.

use rustc_hash::FxHashMap;

use crate::diagnostic::{Result, fail_link};
use crate::dialect::Stage;
use crate::hir::{Body, FunctionId, Unit};

/// A function with a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Definition {
    pub unit: usize,
    pub function: FunctionId,
}

pub(super) struct CallGraph {
    /// By unit and function: the definition that a call reaches.
    pub definitions: Vec<Vec<Option<Definition>>>,
    pub main: Definition,
    /// Each subroutine with its index.
    pub subroutines: Vec<(Definition, u32)>,
}

impl CallGraph {
    pub fn new(stage: Stage, units: &[&Unit]) -> Result<Self> {
        let mut by_name: FxHashMap<&str, Vec<Definition>> = FxHashMap::default();
        let function = |definition: &Definition| &units[definition.unit][definition.function];
        for definition in defined(units) {
            let (new, overloads) = (function(&definition), by_name.entry(&function(&definition).name).or_default());
            if overloads.iter().map(function).any(|other| {
                other.same_overload(&new.parameters) || !(other.implements.is_empty() && new.implements.is_empty())
            }) {
                fail_link!("the function `{}` is defined in more than one {stage} shader", new.name);
            }
            overloads.push(definition);
        }
        let mut definitions = Vec::new();
        for unit in units {
            let resolve = |declared: &crate::hir::Function| {
                let mut overloads = by_name.get(&*declared.name).into_iter().flatten().copied();
                match overloads.find(|candidate| function(candidate).same_overload(&declared.parameters)) {
                    Some(found)
                        if function(&found).parameters != declared.parameters
                            || function(&found).result != declared.result =>
                    {
                        fail_link!(
                            "the declaration of `{}` does not match its definition in another {stage} shader",
                            declared.name
                        )
                    }
                    found => Ok(found),
                }
            };
            definitions.push(unit.functions.iter().map(resolve).collect::<Result<_>>()?);
        }
        let Some(&[main, ..]) = by_name.get("main").map(Vec::as_slice) else {
            fail_link!("the {stage} shader has no `main`")
        };
        let subroutines =
            super::subroutines::number(defined(units).map(|definition| (definition, function(&definition))))?;
        let graph = Self { definitions, main, subroutines };
        graph.check_not_recursive(units)?;
        Ok(graph)
    }

    /// GLSL 3.30 §6.1.2 forbids recursion even in functions that are never called.
    fn check_not_recursive(&self, units: &[&Unit]) -> Result<()> {
        // For each function seen, whether the search is still inside it.
        let mut open: FxHashMap<Definition, bool> = FxHashMap::default();
        let mut stack: Vec<(Definition, bool)> = defined(units).map(|definition| (definition, false)).collect();
        while let Some((definition, leaving)) = stack.pop() {
            let function = &units[definition.unit][definition.function];
            match open.get(&definition) {
                Some(true) if !leaving => {
                    fail_link!("the function `{}` calls itself, directly or through others", function.name)
                }
                Some(_) => drop(open.insert(definition, false)),
                None => {
                    open.insert(definition, true);
                    stack.push((definition, true));
                    let callees = function.body.iter().flat_map(|body| self.callees(units, definition.unit, body));
                    stack.extend(callees.map(|callee| (callee, false)));
                }
            }
        }
        Ok(())
    }

    /// What a body can call. A call with no definition is an error only if lowering finds that it can run.
    fn callees(&self, units: &[&Unit], unit: usize, body: &Body) -> impl Iterator<Item = Definition> {
        body.calls.iter().flat_map(move |&call| {
            let called = &units[unit][call];
            let implements = move |callee: &Definition| {
                called.is_subroutine_type && units[callee.unit][callee.function].implements.contains(&called.name)
            };
            let subroutines = self.subroutines.iter().map(|&(definition, _)| definition).filter(implements);
            subroutines.chain(self.definitions[unit][call.0])
        })
    }

    /// The prologues and function bodies that can run, each with its unit.
    pub fn reachable<'u>(&self, units: &[&'u Unit]) -> Vec<(usize, &'u Body)> {
        let body = |definition: Definition| {
            units[definition.unit][definition.function].body.as_ref().map(|body| (definition.unit, body))
        };
        let mut bodies: Vec<_> = units.iter().map(|unit| &unit.prologue).enumerate().chain(body(self.main)).collect();
        let (mut seen, mut next) = (rustc_hash::FxHashSet::default(), 0);
        while let Some(&(unit, caller)) = bodies.get(next) {
            bodies.extend(self.callees(units, unit, caller).filter(|&callee| seen.insert(callee)).filter_map(body));
            next += 1;
        }
        bodies
    }
}

fn defined<'u>(units: &'u [&Unit]) -> impl Iterator<Item = Definition> + 'u {
    units.iter().enumerate().flat_map(|(index, unit)| {
        let functions = (0..unit.functions.len()).map(FunctionId);
        functions
            .filter(|&function| unit[function].body.is_some())
            .map(move |function| Definition { unit: index, function })
    })
}
