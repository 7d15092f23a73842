//! The call graph of one stage.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Result, fail_link};
use crate::dialect::Stage;
use crate::hir::{Body, Function, FunctionId, Unit};
use crate::limits::Limits;
use crate::types::Type;

/// A function with a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Definition {
    pub unit: usize,
    pub function: FunctionId,
}

/// By subroutine type: its subroutines, each with its index.
pub(super) type Implementations<'u> = FxHashMap<&'u str, Vec<(Definition, u32)>>;

/// What a call goes to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Callee<'u> {
    Function(Definition),
    /// Any of the subroutines of this type.
    Subroutines(&'u str),
}

pub(super) struct CallGraph<'u> {
    /// By unit and function: the definition that a call reaches.
    pub definitions: Vec<Vec<Option<Definition>>>,
    pub main: Definition,
    /// Each subroutine with its index.
    pub subroutines: Vec<(Definition, u32)>,
    pub implementations: Implementations<'u>,
}

/// What tells a function from its overloads.
fn signature(function: &Function) -> (&str, Vec<&Type>) {
    (&function.name, function.parameters.iter().map(|parameter| &parameter.ty).collect())
}

impl<'u> CallGraph<'u> {
    pub fn new(stage: Stage, units: &[&'u Unit], limits: &Limits) -> Result<Self> {
        let function = |definition: Definition| &units[definition.unit][definition.function];
        let (mut by_signature, mut names_subroutine) = (FxHashMap::default(), FxHashMap::default());
        for definition in defined(units) {
            let (new, is_subroutine) = (function(definition), !function(definition).implements.is_empty());
            if by_signature.insert(signature(new), definition).is_some()
                || names_subroutine.insert(&new.name, is_subroutine).is_some_and(|other| other || is_subroutine)
            {
                fail_link!("the function `{}` is defined in more than one {stage} shader", new.name);
            }
        }
        let resolve = |declared: &'u Function| match by_signature.get(&signature(declared)).copied() {
            Some(found)
                if function(found).parameters != declared.parameters || function(found).result != declared.result =>
            {
                fail_link!(
                    "the declaration of `{}` does not match its definition in another {stage} shader",
                    declared.name
                )
            }
            found => Ok(found),
        };
        let definitions =
            units.iter().map(|unit| unit.functions.iter().map(resolve).collect()).collect::<Result<_>>()?;
        let Some(&main) = by_signature.get(&("main", Vec::new())) else {
            fail_link!("the {stage} shader has no `main`")
        };
        let subroutines =
            super::subroutines::number(defined(units).map(|definition| (definition, function(definition))))?;
        if subroutines.len() > limits.subroutines as usize {
            fail_link!("the {stage} shader has more than the limit of {} subroutines", limits.subroutines);
        }
        let mut implementations = Implementations::default();
        for &subroutine in &subroutines {
            for ty in &function(subroutine.0).implements {
                let listed = implementations.entry(ty).or_default();
                listed.extend(Some(subroutine).filter(|new| listed.last() != Some(new)));
            }
        }
        let graph = Self { definitions, main, subroutines, implementations };
        graph.check_not_recursive(units)?;
        Ok(graph)
    }

    /// GLSL 3.30 §6.1.2 forbids recursion even in functions that are never called.
    fn check_not_recursive(&self, units: &[&'u Unit]) -> Result<()> {
        // For each callee seen, whether the search is still inside it.
        let mut open: FxHashMap<Callee, bool> = FxHashMap::default();
        let mut stack: Vec<_> = defined(units).map(|definition| (Callee::Function(definition), false)).collect();
        while let Some((callee, leaving)) = stack.pop() {
            match open.get(&callee) {
                Some(true) if !leaving => {
                    let name = match callee {
                        Callee::Function(definition) => &units[definition.unit][definition.function].name,
                        Callee::Subroutines(ty) => ty,
                    };
                    fail_link!("the function `{name}` calls itself, directly or through others")
                }
                Some(_) => drop(open.insert(callee, false)),
                None => {
                    open.insert(callee, true);
                    stack.push((callee, true));
                    stack.extend(self.next(units, callee).into_iter().map(|next| (next, false)));
                }
            }
        }
        Ok(())
    }

    /// What a body calls. A call with no definition is an error only if lowering finds that it can run.
    fn calls(&self, units: &[&'u Unit], (unit, body): (usize, &Body)) -> Vec<Callee<'u>> {
        let callee = |&call: &FunctionId| match &units[unit][call] {
            called if called.is_subroutine_type => Some(Callee::Subroutines(&called.name)),
            _ => self.definitions[unit][call.0].map(Callee::Function),
        };
        body.calls.iter().filter_map(callee).collect()
    }

    /// Where control can go from `callee`.
    fn next(&self, units: &[&'u Unit], callee: Callee<'u>) -> Vec<Callee<'u>> {
        match callee {
            Callee::Function(_) => body_of(units, callee).map(|body| self.calls(units, body)).unwrap_or_default(),
            Callee::Subroutines(ty) => {
                let subroutines = self.implementations.get(ty).into_iter().flatten();
                subroutines.map(|&(definition, _)| Callee::Function(definition)).collect()
            }
        }
    }

    /// The prologues and function bodies that can run, each with its unit.
    pub fn reachable(&self, units: &[&'u Unit]) -> Vec<(usize, &'u Body)> {
        let mut bodies: Vec<_> = units.iter().map(|unit| &unit.prologue).enumerate().collect();
        let mut pending: Vec<_> = bodies.iter().flat_map(|&body| self.calls(units, body)).collect();
        pending.push(Callee::Function(self.main));
        let mut seen = FxHashSet::default();
        while let Some(callee) = pending.pop() {
            if seen.insert(callee) {
                bodies.extend(body_of(units, callee));
                pending.extend(self.next(units, callee));
            }
        }
        bodies
    }
}

fn body_of<'u>(units: &[&'u Unit], callee: Callee) -> Option<(usize, &'u Body)> {
    let Callee::Function(Definition { unit, function }) = callee else { return None };
    Some((unit, units[unit][function].body.as_ref()?))
}

fn defined<'u>(units: &'u [&Unit]) -> impl Iterator<Item = Definition> + 'u {
    units.iter().enumerate().flat_map(|(index, unit)| {
        let functions = (0..unit.functions.len()).map(FunctionId);
        functions
            .filter(|&function| unit[function].body.is_some())
            .map(move |function| Definition { unit: index, function })
    })
}
