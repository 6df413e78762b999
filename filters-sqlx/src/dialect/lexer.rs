//! A minimal SQL lexer, for looking into SQL that a programmer wrote by hand.
//!
//! It knows just enough to tell code from quoted text and comments, so that a `?` or a `SELECT`
//! inside a string is not mistaken for a real one. Each database describes its rules in a
//! [`Syntax`].

/// The lexical rules in which databases differ.
#[derive(Debug)]
pub struct Syntax {
    pub placeholders: Placeholders,
    /// Whether `"…"` is a string like `'…'`, and a backslash escapes a character in both.
    pub has_c_strings: bool,
    /// Whether a backslash escapes a character in `E'…'`.
    pub has_escape_strings: bool,
    /// Whether `$tag$…$tag$` is a string.
    pub has_dollar_quotes: bool,
    /// Whether `[…]` is a name.
    pub has_bracketed_names: bool,
    /// Whether `/* … */` can have another such comment inside it.
    pub has_nested_comments: bool,
    /// Whether `#` starts a comment.
    pub has_hash_comments: bool,
    /// Whether the server runs the SQL inside `/*! … */` and `/*M! … */`.
    pub has_executable_comments: bool,
    /// Whether `--` starts a comment only before a space, so that `--1` is a double negation.
    pub dashes_need_space: bool,
}

/// How a statement marks the places of its bound values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Placeholders {
    /// Only `$1`.
    Numbered,
    /// Only `?`.
    Positional,
    /// `?`, `?1` or `$1`.
    Either,
}

/// The placeholders that were found in a statement.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct PlaceholderCount {
    /// The highest number among those such as `$1` and `?1`, or zero.
    pub(crate) highest_number: usize,
    /// How many are a plain `?`.
    pub(crate) positional: usize,
}

/// A word, a quoted text or name, or a single sign.
#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    start: usize,
}

impl Token<'_> {
    fn end(self) -> usize {
        self.start + self.text.len()
    }
}

impl Syntax {
    /// Standard SQL, for a database to state its differences from.
    pub const STANDARD: Self = Self {
        placeholders: Placeholders::Positional,
        has_c_strings: false,
        has_escape_strings: false,
        has_dollar_quotes: false,
        has_bracketed_names: false,
        has_nested_comments: false,
        has_hash_comments: false,
        has_executable_comments: false,
        dashes_need_space: false,
    };

    /// `sql` without the semicolons and comments at its end, so that it can go in parentheses.
    pub(crate) fn without_terminator<'s>(&self, sql: &'s str) -> &'s str {
        let last = self.tokens(sql).filter(|token| token.text != ";").last();
        &sql[..last.map_or(0, Token::end)]
    }

    pub(crate) fn count_placeholders(&self, sql: &str) -> PlaceholderCount {
        let markers: &[char] = match self.placeholders {
            Placeholders::Numbered => &['$'],
            Placeholders::Positional => &['?'],
            Placeholders::Either => &['$', '?'],
        };
        let mut count = PlaceholderCount::default();
        for token in self.tokens(sql) {
            let Some(digits) = token.text.strip_prefix(markers) else { continue };
            if token.text == "?" {
                count.positional += 1;
            } else if let Ok(number) = digits.parse() {
                count.highest_number = count.highest_number.max(number);
            }
        }
        count
    }

    /// Whether `sql` has this word, bare or quoted as a name.
    pub(crate) fn mentions(&self, sql: &str, word: &str) -> bool {
        self.tokens(sql).any(|token| {
            let unquoted = token.text.trim_matches(['"', '`', '[', ']']);
            unquoted.eq_ignore_ascii_case(word)
        })
    }

    /// Whether the main SELECT starts with `*` or `table.*`.
    pub(crate) fn selects_all(&self, sql: &str) -> bool {
        let Some(list_start) = self.after_main_select(sql) else { return false };
        let tokens = self.tokens(&sql[list_start..]);
        let first: Vec<&str> = tokens.take(3).map(|token| token.text).collect();
        matches!(first[..], ["*", ..] | [_, ".", "*"])
    }

    /// Removes the type hints that sqlx's macros take in a column's name, so that `AS "id!: Uuid"`
    /// becomes `AS "id"`.
    pub(crate) fn without_overrides(&self, sql: &str) -> String {
        let mut plain = String::new();
        let mut copied_up_to = 0;
        let mut follows_as = false;
        for token in self.tokens(sql) {
            let is_name = match token.text.chars().next() {
                Some('`') => true,
                Some('"') => follows_as || !self.has_c_strings,
                Some('\'') => follows_as,
                _ => false,
            };
            // A hint comes after the opening quote and at least one character.
            if is_name
                && let Some(hint_start) = token.text.find(['!', '?', ':'])
                && hint_start > 1
            {
                let quote = &token.text[..1];
                plain.push_str(&sql[copied_up_to..token.start]);
                plain.push_str(token.text[..hint_start].trim_end());
                plain.push_str(quote);
                copied_up_to = token.end();
            }
            follows_as = token.text.eq_ignore_ascii_case("AS");
        }
        plain + &sql[copied_up_to..]
    }

    /// The position just after the first `SELECT` that is outside all parentheses.
    pub(crate) fn after_main_select(&self, sql: &str) -> Option<usize> {
        let mut depth = 0;
        for token in self.tokens(sql) {
            match token.text {
                "(" => depth += 1,
                ")" => depth -= 1,
                word if depth == 0 && word.eq_ignore_ascii_case("SELECT") => {
                    return Some(token.end());
                }
                _ => {}
            }
        }
        None
    }

    /// The tokens of `sql`, without its spaces and comments.
    fn tokens<'s>(&self, sql: &'s str) -> impl Iterator<Item = Token<'s>> {
        let mut position = 0;
        std::iter::from_fn(move || {
            loop {
                let rest = sql[position..].trim_start();
                let first = rest.chars().next()?;
                let start = sql.len() - rest.len();
                if let Some(length) = self.comment_length(rest) {
                    position = start + length;
                    continue;
                }
                position = start + self.token_length(first, rest);
                return Some(Token { text: &sql[start..position], start });
            }
        })
    }

    /// The length of the comment that `text` starts with, if it starts with one.
    fn comment_length(&self, text: &str) -> Option<usize> {
        if self.starts_line_comment(text) {
            return Some(end_of_next("\n", text, 0));
        }
        let is_executable = text.starts_with("/*!") || text.starts_with("/*M!");
        if !text.starts_with("/*") || self.has_executable_comments && is_executable {
            return None;
        }
        let mut position = "/*".len();
        loop {
            let end = end_of_next("*/", text, position);
            match text[position..end].find("/*") {
                Some(offset) if self.has_nested_comments => {
                    let inner_start = position + offset;
                    position = inner_start + self.comment_length(&text[inner_start..])?;
                }
                _ => return Some(end),
            }
        }
    }

    fn starts_line_comment(&self, text: &str) -> bool {
        match text.strip_prefix("--") {
            Some(rest) if self.dashes_need_space => {
                rest.chars().next().is_none_or(char::is_whitespace)
            }
            Some(_) => true,
            None => self.has_hash_comments && text.starts_with('#'),
        }
    }

    /// The length of the token that `text` starts with. `first` is its first character.
    fn token_length(&self, first: char, text: &str) -> usize {
        match first {
            '\'' | '"' if self.has_c_strings => end_of_escaped_string(first, text, 1),
            // A doubled quote reads as two strings in a row, which is just as good here.
            '\'' | '"' | '`' => end_of_next(&text[..1], text, 1),
            '[' if self.has_bracketed_names => end_of_next("]", text, 1),
            'e' | 'E' if self.has_escape_strings && text[1..].starts_with('\'') => {
                end_of_escaped_string('\'', text, 2)
            }
            '$' if self.has_dollar_quotes => dollar_token_length(text),
            '?' if self.placeholders == Placeholders::Either => {
                end_of_run(|letter| letter.is_ascii_digit(), text, 1)
            }
            _ if is_in_word(first) => end_of_run(is_in_word, text, first.len_utf8()),
            _ => first.len_utf8(),
        }
    }
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '$')
}

/// The length of a string such as `$tag$…$tag$`, or else of a placeholder such as `$1`.
fn dollar_token_length(text: &str) -> usize {
    let word_end = end_of_run(is_in_word, text, 1);
    let Some(tag_length) = text[1..word_end].find('$') else { return word_end };
    let delimiter = &text[..tag_length + 2];
    end_of_next(delimiter, text, delimiter.len())
}

/// Where the characters that start at `from` and pass `belongs` end.
fn end_of_run(belongs: fn(char) -> bool, text: &str, from: usize) -> usize {
    text[from..].find(|letter| !belongs(letter)).map_or(text.len(), |length| from + length)
}

/// The end of the first `mark` at or after `from`, or else of the text.
fn end_of_next(mark: &str, text: &str, from: usize) -> usize {
    text[from..].find(mark).map_or(text.len(), |offset| from + offset + mark.len())
}

/// The end of a string whose content starts at `from`, and in which a backslash escapes.
fn end_of_escaped_string(quote: char, text: &str, from: usize) -> usize {
    let mut chars = text[from..].char_indices();
    while let Some((offset, letter)) = chars.next() {
        let after = from + offset + letter.len_utf8();
        let is_doubled_quote = letter == quote && text[after..].starts_with(quote);
        if letter == '\\' || is_doubled_quote {
            chars.next();
        } else if letter == quote {
            return after;
        }
    }
    text.len()
}
