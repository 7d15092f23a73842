//! Writes the expression that calls a `Context` method with a function's arguments, held as words in `a`.

use crate::families::{Member, Shape};
use crate::registry::Command;
use crate::scan::Method;

/// The call of one method.
pub(crate) struct Thunk {
    /// An expression of type `GlResult<usize>`.
    pub body: String,
    /// A `Pointee`: what a display list must copy.
    pub pointee: String,
}

/// The field of `Word` that holds a value of the C type `ty`.
pub(crate) fn word_field(ty: &str) -> &'static str {
    match ty {
        "GLenum" | "GLuint" | "GLbitfield" | "GLhandleARB" => "u32",
        "GLint" | "GLsizei" | "GLfixed" | "GLclampx" => "i32",
        "GLfloat" | "GLclampf" => "f32",
        "GLdouble" | "GLclampd" => "f64",
        "GLboolean" | "GLubyte" => "u8",
        "GLbyte" => "i8",
        "GLushort" => "u16",
        "GLshort" => "i16",
        "GLint64" | "GLint64EXT" => "i64",
        "GLuint64" | "GLuint64EXT" => "u64",
        "GLintptr" | "GLsizeiptr" | "GLintptrARB" | "GLsizeiptrARB" => "isize",
        _ if ty.starts_with("GLDEBUGPROC") => "callback",
        _ => "ptr",
    }
}

/// The Rust type of the scalars that `ty` is or points to.
fn scalar(ty: &str) -> &'static str {
    word_field(ty.rsplit(' ').next().unwrap_or(ty))
}

/// Converts argument `index` to the type that the method declares for it.
fn argument(command: &Command, method: &Method, index: usize) -> String {
    let (name, ty) = command.params[index];
    let (field, declared) = (word_field(ty), method.params.get(index).map_or("", String::as_str));
    let word = format!("a[{index}].{field}");
    let is_rust_enum = declared.starts_with(char::is_uppercase) && !declared.starts_with("GL");
    match field {
        "callback" => word,
        "ptr" if declared.ends_with(" T") => format!("{word} as {ty}"),
        _ if declared == "BufferRef" && ty == "GLuint" => format!("BufferRef::Named({word})"),
        _ if declared == "BufferRef" => format!("BufferRef::Bound(GlEnum::parse({word}, {name:?})?)"),
        _ if declared == "bool" => format!("{word} != 0"),
        "u32" | "i32" if is_rust_enum => format!("GlEnum::parse({word} as u32, {:?})?", name.trim_end_matches('_')),
        _ => format!("{word} as _"),
    }
}

fn call(method: &Method, arguments: &[String]) -> String {
    format!("c.{}({}){}", method.name, arguments.join(", "), if method.returns_result { "?" } else { "" })
}

/// Calls a method that takes the function's own parameters.
pub(crate) fn direct(command: &Command, method: &Method) -> Thunk {
    let arguments: Vec<_> = (0..command.params.len()).map(|index| argument(command, method, index)).collect();
    let call = call(method, &arguments);
    let body = if command.result == "()" { format!("{call}; Ok(0)") } else { format!("Ok({call} as usize)") };
    let has_pointer = command.params.iter().any(|(_, ty)| ty.starts_with('*'));
    Thunk { body, pointee: if has_pointer { "Pointee::Special" } else { "Pointee::None" }.to_owned() }
}

/// Calls the method of the function's family.
pub(crate) fn family(command: &Command, method: &Method, member: &Member) -> Thunk {
    let last = command.params.len() - 1;
    let ty = scalar(command.params[last].1);
    let Member { columns, rows, by_pointer, pure_integer, .. } = *member;
    let first_value = if by_pointer || member.packed { last } else { (last + 1).saturating_sub(columns) };
    let leading = |count: usize| (0..count).map(|index| argument(command, method, index)).collect::<Vec<_>>();
    let pointer = format!("a[{last}].ptr as *const {ty}");
    let values = if by_pointer {
        format!("&read::<{ty}, {columns}>({pointer})?")
    } else {
        format!("&[{}]", (first_value..=last).map(|index| format!("a[{index}].{ty}")).collect::<Vec<_>>().join(", "))
    };
    let mut pointee = format!("Pointee::Fixed(size_of::<[{ty}; {columns}]>() as u8)");
    let normalized = member.shape == Shape::NormalizedVector;

    let (kept, converted) = match member.shape {
        Shape::Scalars => return direct(command, method),
        Shape::Query => {
            let value = call(method, &leading(last));
            let store = if pure_integer { "store_unconverted" } else { "store" };
            let body = format!("{value}.{store}(a[{last}].ptr as *mut {ty}); Ok(0)");
            return Thunk { body, pointee: "Pointee::None".to_owned() };
        }
        Shape::Vector | Shape::NormalizedVector if member.packed => {
            let generic = member.stem == "VertexAttrib";
            let kind = if generic { 1 } else { last - 1 };
            let normalized = if generic { "a[2].u8 != 0".to_owned() } else { normalized.to_string() };
            let word = if by_pointer { format!("read::<u32, 1>({pointer})?[0]") } else { format!("a[{last}].u32") };
            (kind, format!("unpack(a[{kind}].u32, {normalized}, {columns}, {word})?"))
        }
        Shape::Vector => (first_value, format!("vector({values})")),
        Shape::NormalizedVector => (first_value, format!("normalized_vector({values})")),
        Shape::DoubleVector => (first_value, format!("double_vector({values})")),
        Shape::IntegerVector => (first_value, format!("integer_vector({values})")),
        Shape::Uniform if by_pointer => {
            pointee = format!("Pointee::Counted {{ count: {}, size: size_of::<[{ty}; {columns}]>() as u8 }}", last - 1);
            (last - 1, format!("{columns}, a[{}].i32, {pointer}", last - 1))
        }
        Shape::Uniform => (first_value, format!("{columns}, 1, ({values}).as_ptr()")),
        Shape::UniformMatrix => {
            let (count, size) = (last - 2, columns * rows);
            pointee = format!("Pointee::Counted {{ count: {count}, size: size_of::<[{ty}; {size}]>() as u8 }}");
            (count, format!("{columns}, {rows}, a[{count}].i32, a[{}].u8 != 0, {pointer}", last - 1))
        }
        Shape::Parameter if by_pointer => {
            pointee = format!("Pointee::Parameter(size_of::<{ty}>() as u8)");
            (last, format!("Params::vector(a[{}].u32, {pointer}, {pure_integer})?", last - 1))
        }
        Shape::Parameter => (last, format!("Params::scalar(a[{last}].{ty})")),
    };
    let mut arguments = leading(kept);
    arguments.push(converted);
    let body = format!("{}; Ok(0)", call(method, &arguments));
    Thunk { body, pointee: if by_pointer { pointee } else { "Pointee::None".to_owned() } }
}
