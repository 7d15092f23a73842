//! The tokens of an assembly program, and the parser's view of them.

/// Why a program does not load.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    /// In bytes from the start of the text.
    pub position: usize,
    pub cause: String,
}

pub type Parsed<T = ()> = Result<T, Fault>;

/// The text of a program, read a token at a time. A token is a word, a number, `..` or one other character.
#[derive(Clone, Copy)]
pub struct Tokens<'a> {
    text: &'a [u8],
    /// Where the next token starts.
    position: usize,
}

fn is_word_part(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$')
}

/// The length of the number at the start of `text`.
fn number_length(text: &[u8]) -> usize {
    let digits_end = |from: usize| from + text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut end = digits_end(0);
    if text.get(end) == Some(&b'.') && text.get(end + 1) != Some(&b'.') {
        end = digits_end(end + 1);
    }
    match text[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits_end(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits_end(end + 2),
        _ => end,
    }
}

impl<'a> Tokens<'a> {
    /// Starts reading at `position`.
    pub fn new(text: &'a [u8], position: usize) -> Self {
        let mut tokens = Self { text, position };
        tokens.skip_space();
        tokens
    }

    fn skip_space(&mut self) {
        let mut in_comment = false;
        while let Some(&byte) = self.text.get(self.position) {
            in_comment = byte == b'#' || in_comment && !matches!(byte, b'\n' | b'\r');
            if !in_comment && !byte.is_ascii_whitespace() {
                break;
            }
            self.position += 1;
        }
    }

    /// The next token, which is empty at the end of the text.
    pub fn peek(&self) -> &'a str {
        let rest = &self.text[self.position..];
        let length = match rest {
            [] => 0,
            [b'.', b'.', ..] | [b'1'..=b'3', b'D', ..] => 2,
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number_length(rest),
            _ => rest.iter().take_while(|&&byte| is_word_part(byte)).count().max(1),
        };
        std::str::from_utf8(&rest[..length]).unwrap_or("?")
    }

    pub fn take(&mut self) -> &'a str {
        let token = self.peek();
        self.position += token.len();
        self.skip_space();
        token
    }

    /// The text from here to where `later` has got.
    pub fn text_until(&self, later: &Self) -> &'a [u8] {
        &self.text[self.position..later.position]
    }

    /// A fault at the next token.
    pub fn fault<T>(&self, cause: impl std::fmt::Display) -> Parsed<T> {
        let line = 1 + self.text[..self.position].iter().filter(|&&byte| byte == b'\n').count();
        Err(Fault { position: self.position, cause: format!("line {line}: {cause}") })
    }

    pub fn expected<T>(&self, what: &str) -> Parsed<T> {
        match self.peek() {
            "" => self.fault(format_args!("expected {what}, but the program ends")),
            found => self.fault(format_args!("expected {what}, not `{found:.100}`")),
        }
    }

    /// Takes `token` if it is next.
    pub fn accept(&mut self, token: &str) -> bool {
        self.peek() == token && !self.take().is_empty()
    }

    pub fn expect(&mut self, token: &str) -> Parsed {
        if self.accept(token) { Ok(()) } else { self.expected(&format!("`{token}`")) }
    }

    /// Takes a dot and one of `words` if they are next, and gives the word's place.
    pub fn accept_member(&mut self, words: &[&str]) -> Option<usize> {
        let mut ahead = *self;
        let word = ahead.accept(".").then(|| ahead.take())?;
        words.iter().position(|known| *known == word).inspect(|_| *self = ahead)
    }

    /// Takes a dot and one of `words`.
    pub fn member<'w>(&mut self, words: &[&'w str]) -> Parsed<&'w str> {
        match self.accept_member(words) {
            Some(place) => Ok(words[place]),
            None => self.expect(".").and_then(|()| self.expected(&format!("one of {}", words.join(", ")))),
        }
    }

    /// Takes the token that `read` makes sense of.
    pub fn read<T>(&mut self, what: &str, read: impl FnOnce(&'a str) -> Option<T>) -> Parsed<T> {
        let Some(value) = read(self.peek()) else { return self.expected(what) };
        self.take();
        Ok(value)
    }

    pub fn integer_below(&mut self, limit: usize) -> Parsed<usize> {
        self.read(&format!("an integer below {limit}"), |token| token.parse().ok().filter(|&value| value < limit))
    }

    /// An integer in brackets.
    pub fn index(&mut self, limit: usize) -> Parsed<usize> {
        self.expect("[")?;
        let index = self.integer_below(limit)?;
        self.expect("]").map(|()| index)
    }

    /// The same, or zero without brackets.
    pub fn optional_index(&mut self, limit: usize) -> Parsed<usize> {
        if self.peek() == "[" { self.index(limit) } else { Ok(0) }
    }

    /// Takes a sign if there is one, and says whether it is a minus.
    pub fn is_negated(&mut self) -> bool {
        !self.accept("+") && self.accept("-")
    }

    pub fn signed_float(&mut self) -> Parsed<f32> {
        let sign = if self.is_negated() { -1.0 } else { 1.0 };
        let number = |token: &str| token.parse::<f32>().ok().filter(|_| !token.starts_with(char::is_alphabetic));
        Ok(sign * self.read("a number", number)?.min(f32::MAX))
    }
}
