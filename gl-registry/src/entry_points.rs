//! Writes the C exports, the `Function` record of each implementation, and the `GetProcAddress` table.

use std::collections::BTreeMap;

use crate::registry::{Apis, Command, Registry};
use crate::scan::Sources;
use crate::thunks::{self, Thunk, word_field};
use crate::{direct_access, families, rules};

/// The code behind one or more exports.
pub(crate) struct Implementation<'a> {
    command: &'a Command,
    /// The name that the rules know it by: its family's, or its own.
    rule_name: &'static str,
    thunk: Thunk,
    /// What takes its place in OpenGL ES 1: the method of the same name after `es1_`.
    es1_thunk: Option<Thunk>,
    /// The contexts that have it whatever they report: programs call these names when they see the ARB extension.
    least_apis: Apis,
}

/// The implementation of a function in the table of `direct_access.rs`.
fn through_twin<'a>(registry: &'a Registry, sources: &Sources, command: &'a Command) -> Option<Implementation<'a>> {
    let form = direct_access::form(command.name).filter(|_| command.is_of_ext_direct_state_access())?;
    let twin = implementation(registry, sources, registry.command(&form.twin)?)?;
    let pointee = match twin.thunk.pointee.as_str() {
        "Pointee::Special" => format!("Pointee::Twin {{ twin: &{}, skipped: {} }}", twin.command.name, form.skipped()),
        _ => twin.thunk.pointee,
    };
    let thunk = Thunk { body: form.body(twin.command.name), pointee };
    let least_apis = Apis { compatibility: true, core: registry.apis_with(twin.command).core, ..Apis::default() };
    Some(Implementation { command, rule_name: twin.rule_name, thunk, es1_thunk: None, least_apis })
}

/// Finds the method for `command`: one of its own name, its family's, or that of the function it is an alias of.
pub(crate) fn implementation<'a>(
    registry: &'a Registry,
    sources: &Sources,
    command: &'a Command,
) -> Option<Implementation<'a>> {
    if !command.has_signature() {
        return implementation(registry, sources, registry.aliased(command)?);
    }
    if let Some(found) = through_twin(registry, sources, command) {
        return Some(found);
    }
    // A method's `BufferRef` is a target or a name, whichever the function has.
    let name = command.name.replace("NamedBuffer", "Buffer");
    let es1_method = |name: &str| sources.method(&format!("Es1{name}"));
    if let Some(method) = sources.method(&name) {
        let (thunk, es1_thunk) =
            (thunks::direct(command, method), es1_method(&name).map(|it| thunks::direct(command, it)));
        return Some(Implementation {
            command,
            rule_name: command.name,
            thunk,
            es1_thunk,
            least_apis: Apis::default(),
        });
    }
    // The method for uniforms need not take the types of members that nothing promises.
    let is_taken = |member: &families::Member| !member.stem.contains("Uniform") || registry.is_promised(command);
    if let Some(member) = families::member(&name).filter(is_taken)
        && let Some(method) = sources.method(member.stem)
    {
        return Some(Implementation {
            command,
            rule_name: member.stem,
            thunk: thunks::family(command, method, &member),
            es1_thunk: es1_method(member.stem).map(|method| thunks::family(command, method, &member)),
            least_apis: Apis::default(),
        });
    }
    implementation(registry, sources, registry.aliased(command)?)
}

/// The states of the context in which a call cannot go straight to its method.
fn gates(rule_name: &str, apis: Apis, has_tokens: bool, differs_in_es1: bool) -> String {
    let recorded = !rules::bypasses_lists(rule_name) && !rules::records_itself(rule_name);
    let gates = [
        (true, "gate::LOST"),
        (!apis.core, "gate::CORE"),
        (!apis.es || has_tokens, "gate::ES"),
        (!apis.es1 || has_tokens || differs_in_es1, "gate::ES1"),
        (!rules::allowed_in_begin(rule_name) && !rules::records_itself(rule_name), "gate::IN_BEGIN"),
        (!rules::continues_batch(rule_name), "gate::BATCH_PENDING"),
        (recorded, "gate::RECORDING"),
    ];
    gates.iter().filter(|(applies, _)| *applies).map(|(_, gate)| *gate).collect::<Vec<_>>().join(" | ")
}

fn function_record(implementation: &Implementation, apis: Apis) -> String {
    let Implementation {
        command: Command { name, params, .. },
        rule_name,
        thunk: Thunk { body, pointee },
        es1_thunk,
        ..
    } = implementation;
    let is_token = |&(param, ty): &(&str, &str)| ty == "GLenum" && !rules::takes_any_token(rule_name, param);
    let tokens = params.iter().rev().fold(0u16, |mask, param| mask << 1 | u16::from(is_token(param)));
    let es_tokens = apis.es.then_some(tokens);
    let closure = |body: &str| format!("|c, a| unsafe {{ {body} }}");
    let (run, es1_run) = match apis {
        // The compatibility profile has no gate that would keep these out.
        Apis { es1: true, compatibility: false, es: false, .. } => ("only_in_es1".to_owned(), Some(closure(body))),
        _ => (closure(body), es1_thunk.as_ref().map(|thunk| closure(&thunk.body))),
    };
    let gates = gates(rule_name, apis, tokens != 0, es1_run.is_some());
    let es1_run = es1_run.map_or("None".to_owned(), |run| format!("Some({run})"));
    let es1 =
        if apis.es1 { format!("Some(&Es1Form {{ tokens: {tokens}, run: {es1_run} }})") } else { "None".to_owned() };
    let failure = rules::failure_value(name).unwrap_or("0");
    format!(
        "static {name}: Function = Function {{ name: \"gl{name}\", gates: {gates}, failure: {failure}, \
         es_tokens: {es_tokens:?}, es1: {es1}, pointee: {pointee}, run: {run} }};\n"
    )
}

fn export(command: &Command, target: &Command) -> String {
    let (mut params, mut words) = (String::new(), String::new());
    // An alias may declare its parameters with other names for the same machine types.
    for (index, (_, ty)) in target.params.iter().enumerate() {
        let field = word_field(ty);
        params += &format!(
            "p{index}: {}, ",
            match field {
                "ptr" => "*mut c_void",
                "callback" => "GLDEBUGPROC",
                _ => field,
            }
        );
        words += &format!("Word {{ {field}: p{index} }}, ");
    }
    let (result, end) = if target.result == "()" { ("()", ";") } else { (target.result, " as _") };
    format!(
        "#[unsafe(no_mangle)] unsafe extern \"C\" fn gl{}({params}) -> {result} {{ dispatch(&{}, &[{words}]){end} }}\n",
        command.name, target.name
    )
}

/// The contents of `entry_points.rs`.
pub(crate) fn emit(registry: &Registry, sources: &Sources) -> String {
    let exported: Vec<&Command> = registry.commands().collect();

    // An implementation is in a profile when any of its names is.
    let mut live: BTreeMap<&str, (Implementation, Apis)> = BTreeMap::new();
    let mut targets = Vec::new();
    for &command in &exported {
        let found = implementation(registry, sources, command);
        targets.push(found.as_ref().map(|found| found.command));
        if let Some(found) = found {
            let least = found.least_apis;
            let (_, apis) = live.entry(found.command.name).or_insert((found, least));
            *apis = *apis | registry.apis_with(command);
        }
    }

    let mut code: String = live.values().map(|(found, apis)| function_record(found, *apis)).collect();
    let (mut names, mut starts, mut addresses) = (String::new(), String::new(), String::new());
    for (index, (command, target)) in exported.iter().zip(targets).enumerate() {
        let name = command.name;
        code += &match target {
            Some(target) => export(command, target),
            // The caller cleans up after a C call, so a function may ignore arguments without declaring them.
            None => format!("#[unsafe(no_mangle)] extern \"C\" fn gl{name}() -> usize {{ unwritten({index}) }}\n"),
        };
        starts += &format!("{},", names.len());
        names += name;
        addresses += &format!("gl{name} as _,");
    }
    let count = exported.len();
    code + &format!(
        "pub(super) const EXPORT_COUNT: usize = {count};\n\
         pub(super) static NAMES: PackedNames = PackedNames {{ text: {names:?}, starts: &[{starts}] }};\n\
         pub(super) static ADDRESSES: Addresses = Addresses([{addresses}]);\n"
    )
}
