//! Expressions of a wanted type.

use smalti_glsl::{Base, Numeric};

use super::{Function, Generator, Ty, formulas};

impl Generator<'_> {
    pub(super) fn any_expression(&mut self, ty: &Ty) -> String {
        let depth = self.random.below(4);
        self.expression(ty, depth)
    }

    fn expression(&mut self, ty: &Ty, depth: usize) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(ty) };
        let special = match (self.random.below(20), ty) {
            (0, _) => {
                let condition = self.expression(&Ty::BOOL, depth);
                Some(format!("({condition} ? {} : {})", self.expression(ty, depth), self.expression(ty, depth)))
            }
            (1 | 2, _) => self.call(|function| function.result == *ty),
            (3, _) => self.place(ty, true, depth).map(|place| format!("({place} = {})", self.expression(ty, depth))),
            (4, _) => self.place(ty, false, depth + 1),
            (5, _) => Some(self.assemble(ty, &mut |generator, ty| generator.expression(ty, depth / 2))),
            (_, &Ty::Numeric(numeric)) => Some(self.formula(numeric, depth)),
            _ => None,
        };
        special.unwrap_or_else(|| self.leaf(ty))
    }

    fn leaf(&mut self, ty: &Ty) -> String {
        let place = self.random.chance(70).then(|| self.place(ty, false, 0)).flatten();
        place.unwrap_or_else(|| self.assemble(ty, &mut Self::source))
    }

    /// A value made of the scalars that `scalar` gives.
    pub(super) fn assemble(&mut self, ty: &Ty, scalar: &mut dyn FnMut(&mut Self, &Ty) -> String) -> String {
        let parts: Vec<_> = self.parts(ty).iter().map(|(_, part)| self.assemble(part, scalar)).collect();
        if parts.is_empty() { scalar(self, ty) } else { format!("{ty}({})", parts.join(", ")) }
    }

    pub(super) fn literal(&mut self, ty: &Ty) -> String {
        match ty {
            Ty::Numeric(Numeric { base: Base::Bool, .. }) => self.random.chance(50).to_string(),
            Ty::Numeric(Numeric { base: Base::Double, .. }) if self.random.chance(30) => {
                let high = self.random.pick(&[0, 0x3ff0_0000, 0xc000_0000u32, 0x7fe0_0000, 0x0010_0000, 0x47ef_ffff]);
                format!("packDouble2x32(uvec2({}u, {high}u))", self.random.word())
            }
            Ty::Numeric(Numeric { base: Base::Float | Base::Double, .. }) => {
                format!("{ty}(uintBitsToFloat({:#x}u))", self.random.float().to_bits())
            }
            _ => format!("{ty}({}u)", self.random.integer()),
        }
    }

    /// A scalar literal, uniform or input.
    fn source(&mut self, ty: &Ty) -> String {
        let kind = if matches!(ty, Ty::Numeric(numeric) if numeric.base.is_real()) { "floats" } else { "integers" };
        let word = match self.random.below(12) {
            0..3 => return self.literal(ty),
            3 | 4 => format!("shared_{kind}[{}]", self.random.below(8)),
            5 => format!("shared_{kind}[{}]", self.subscript(8, 1)),
            6 => format!("{kind}[{}][{}]", self.subscript(4, 1), self.subscript(4, 0)),
            _ => format!("{kind}[{}][{}]", self.random.below(4), self.random.below(4)),
        };
        if *ty == Ty::BOOL { format!("({word} > 4)") } else { format!("{ty}({word})") }
    }

    /// An index for `length` elements. One that is not a constant expression may be out of range.
    fn subscript(&mut self, length: usize, depth: usize) -> String {
        let counters: Vec<_> = self.variables.iter().filter(|it| it.ty == Ty::INT && !it.is_writable).collect();
        match self.random.below(5) {
            0 if !counters.is_empty() => format!("(sum, {})", self.random.pick(&counters).name),
            1 => format!("integers[{}][{}]", self.random.below(4), self.random.below(4)),
            2 if depth > 0 => format!("(sum, {})", self.expression(&Ty::INT, depth - 1)),
            _ => self.random.below(length).to_string(),
        }
    }

    /// Whether some part of a `whole`, or a swizzle of one, is a `wanted`.
    fn holds(&self, whole: &Ty, wanted: &Ty) -> bool {
        let swizzles = matches!((whole, wanted), (Ty::Numeric(from), Ty::Numeric(to))
            if from.base == to.base && from.columns == 1 && to.columns == 1 && from.rows >= to.rows);
        swizzles || whole == wanted || self.parts(whole).iter().any(|(_, part)| self.holds(part, wanted))
    }

    /// A variable of a type, or a part of one, if there is any.
    fn place(&mut self, wanted: &Ty, to_write: bool, depth: usize) -> Option<String> {
        let usable = self.variables.iter().filter(|it| (it.is_writable || !to_write) && self.holds(&it.ty, wanted));
        let usable: Vec<_> = usable.collect();
        let variable = Some(&usable).filter(|usable| !usable.is_empty()).map(|usable| self.random.pick(usable))?;
        let (mut text, mut ty) = (variable.name.clone(), variable.ty.clone());
        while ty != *wanted {
            let mut parts = self.parts(&ty);
            parts.retain(|(_, part)| self.holds(part, wanted));
            match (&ty, wanted) {
                (Ty::Numeric(from), Ty::Numeric(to))
                    if from.columns == 1 && (to.rows > 1 || self.random.chance(30)) =>
                {
                    let mut letters: Vec<char> = "xyzw".chars().take(from.rows.into()).collect();
                    text.push('.');
                    text.extend((0..to.rows).map(|_| letters.remove(self.random.below(letters.len()))));
                    break;
                }
                (Ty::Struct(_), _) => {
                    let (selector, part) = self.random.pick(&parts);
                    (text, ty) = (text + &selector, part);
                }
                _ => (text, ty) = (format!("{text}[{}]", self.subscript(parts.len(), depth)), parts.swap_remove(0).1),
            }
        }
        Some(text)
    }

    pub(super) fn assignment(&mut self) -> Option<String> {
        let writable: Vec<_> = self.variables.iter().filter(|variable| variable.is_writable).collect();
        let mut ty = Some(&writable).filter(|all| !all.is_empty()).map(|all| self.random.pick(all))?.ty.clone();
        while let parts @ [_, ..] = &self.parts(&ty)[..]
            && self.random.chance(60)
        {
            ty = self.random.pick(parts).1;
        }
        let operator = match ty {
            Ty::Numeric(Numeric { base: Base::Int | Base::Uint, .. }) => {
                self.random.pick(&["=", "=", "+=", "-=", "*=", "/=", "%=", "^=", "|=", "<<=", ">>="])
            }
            Ty::Numeric(numeric) if numeric.base.is_real() => self.random.pick(&["=", "=", "+=", "-=", "/="]),
            _ => "=",
        };
        Some(format!("{} {operator} {}", self.place(&ty, true, 2)?, self.any_expression(&ty)))
    }

    /// A call of one of the functions that are `suitable`, if the budget allows any.
    pub(super) fn call(&mut self, suitable: impl Fn(&Function) -> bool) -> Option<String> {
        let callable: Vec<_> = self.functions.iter().filter(|it| it.size <= self.budget && suitable(it)).collect();
        let function = Some(&callable).filter(|all| !all.is_empty()).map(|all| self.random.pick(all))?.clone();
        self.budget -= function.size;
        let argument =
            |(way, ty): &(&str, Ty)| if *way == "in" { Some(self.expression(ty, 1)) } else { self.place(ty, true, 1) };
        let arguments = function.parameters.iter().map(argument).collect::<Option<Vec<_>>>()?;
        Some(format!("{}({})", function.name, arguments.join(", ")))
    }

    /// One of the formulas for a type, with its operands filled in.
    fn formula(&mut self, result: Numeric, depth: usize) -> String {
        let Numeric { base, columns, rows } = result;
        let (formula, size, other) = (self.random.pick(&formulas::giving(result)), self.any_size(), self.any_base());
        let number = if other == Base::Bool { Base::Float } else { other };
        let real = if base.is_real() { base } else { self.random.pick(&[Base::Float, Base::Double]) };
        let (matrix, any) = (|columns, rows| Ty::Numeric(Numeric { base, columns, rows }), self.any_type(12));
        let mut pieces = formula.split('$');
        let mut text = pieces.next().unwrap().replace('@', &Ty::Numeric(result).to_string());
        for piece in pieces {
            let to_write = piece.starts_with('&');
            let (letter, rest) = piece[usize::from(to_write)..].split_at(1);
            let ty = match letter {
                "T" => Ty::Numeric(result),
                "t" => Ty::scalar(base),
                "V" => Ty::vector(base, size),
                "F" => Ty::vector(Base::Float, rows),
                "R" => Ty::vector(real, rows),
                "I" => Ty::vector(Base::Int, rows),
                "U" => Ty::vector(Base::Uint, rows),
                "B" => Ty::vector(Base::Bool, rows),
                "N" => Ty::vector(number, rows),
                "O" => Ty::vector(other, rows),
                "i" => Ty::INT,
                "u" => Ty::scalar(Base::Uint),
                "2" | "3" | "4" => Ty::vector(Base::Float, letter.parse().unwrap()),
                "d" => Ty::scalar(Base::Double),
                "A" => any.clone(),
                "Q" => matrix(size, size),
                "L" => matrix(size, rows),
                "M" => matrix(columns.max(rows * u8::from(columns == 1)), size),
                "X" => matrix(rows, columns),
                "C" => Ty::vector(base, rows),
                "W" => Ty::vector(base, columns),
                _ => panic!("`{formula}` has an unknown operand"),
            };
            let operand = if to_write { self.place(&ty, true, depth) } else { Some(self.expression(&ty, depth)) };
            let Some(operand) = operand else { return self.leaf(&Ty::Numeric(result)) };
            text += &format!("{operand}{}", rest.replace('@', &Ty::Numeric(result).to_string()));
        }
        format!("({text})")
    }
}
