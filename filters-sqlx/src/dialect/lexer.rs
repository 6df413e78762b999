//! Just enough of SQL to tell its code from its quotes and comments.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Postgres,
    MySql,
    Sqlite,
}

impl Syntax {
    /// `sql` up to its last token that is not a semicolon, so that it can go in parentheses.
    pub(crate) fn without_terminator(self, sql: &str) -> &str {
        let last = self.tokens(sql).filter(|(_, token)| *token != ";").last();
        &sql[..last.map_or(0, |(start, token)| start + token.len())]
    }

    /// The highest number among placeholders such as `$1` and `?1`, and the number of plain `?`.
    pub(crate) fn placeholders(self, sql: &str) -> (usize, usize) {
        let marks: &[char] = match self {
            Self::Postgres => &['$'],
            Self::MySql => &['?'],
            Self::Sqlite => &['$', '?'],
        };
        let (mut highest, mut plain) = (0, 0);
        for (_, token) in self.tokens(sql) {
            match token.strip_prefix(marks) {
                Some("") if token == "?" => plain += 1,
                number => highest = highest.max(number.and_then(|it| it.parse().ok()).unwrap_or(0)),
            }
        }
        (highest, plain)
    }

    /// Whether `sql` has this word, bare or in quotes.
    pub(crate) fn mentions(self, sql: &str, word: &str) -> bool {
        self.tokens(sql)
            .any(|(_, token)| token.trim_matches(['"', '`', '[', ']']).eq_ignore_ascii_case(word))
    }

    /// Whether its main SELECT starts with `*` or `table.*`.
    pub(crate) fn selects_all(self, sql: &str) -> bool {
        let list = &sql[self.after_main_select(sql).unwrap_or(sql.len())..];
        let first: Vec<_> = self.tokens(list).map(|(_, token)| token).take(3).collect();
        matches!(first[..], ["*", ..] | [_, ".", "*"])
    }

    /// `sql` less the hints that sqlx's macros take in a column's name, as in `AS "id!: Uuid"`.
    pub(crate) fn without_overrides(self, sql: &str) -> String {
        let (mut plain, mut copied) = (String::new(), 0);
        let mut follows_as = false;
        for (start, token) in self.tokens(sql) {
            let may_be_name =
                token.starts_with('`') || token.starts_with('"') && self != Self::MySql;
            let is_name = may_be_name || follows_as && token.starts_with(['"', '\'']);
            if let Some(hint) = token.find(['!', '?', ':']).filter(|&at| is_name && at > 1) {
                plain.extend([&sql[copied..start], token[..hint].trim_end(), &token[..1]]);
                copied = start + token.len();
            }
            follows_as = token.eq_ignore_ascii_case("AS");
        }
        plain + &sql[copied..]
    }

    /// Where the first SELECT outside parentheses ends.
    pub(crate) fn after_main_select(self, sql: &str) -> Option<usize> {
        let mut depth = 0;
        self.tokens(sql).find_map(|(start, token)| {
            depth += i32::from(token == "(") - i32::from(token == ")");
            (depth == 0 && token.eq_ignore_ascii_case("SELECT")).then_some(start + token.len())
        })
    }

    /// Each word, quoted run and sign, with where it starts.
    fn tokens(self, sql: &str) -> impl Iterator<Item = (usize, &str)> {
        let mut at = 0;
        std::iter::from_fn(move || {
            loop {
                let rest = sql[at..].trim_start();
                let (start, first) = (sql.len() - rest.len(), rest.chars().next()?);
                let comment = self.comment_length(rest);
                at = start + comment.unwrap_or_else(|| self.token_length(first, rest));
                if comment.is_none() {
                    return Some((start, &sql[start..at]));
                }
            }
        })
    }

    fn comment_length(self, text: &str) -> Option<usize> {
        // On MySQL `--1` is a double negation.
        let dashes = text.strip_prefix("--").is_some_and(|rest| {
            self != Self::MySql || !rest.starts_with(|c: char| !c.is_whitespace())
        });
        if dashes || self == Self::MySql && text.starts_with('#') {
            return Some(through(text, 0, "\n"));
        }
        // MySQL runs what such a comment holds.
        if self == Self::MySql && (text.starts_with("/*!") || text.starts_with("/*M!")) {
            return None;
        }
        let mut end = text.starts_with("/*").then_some(2)?;
        loop {
            let close = through(text, end, "*/");
            match text[end..close].find("/*").filter(|_| self == Self::Postgres) {
                Some(inner) => end += inner + self.comment_length(&text[end + inner..])?,
                None => return Some(close),
            }
        }
    }

    fn token_length(self, first: char, text: &str) -> usize {
        let is_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '$');
        let word_end =
            |from: usize| text[from..].find(|c| !is_word(c)).map_or(text.len(), |end| from + end);
        match (first, self) {
            ('\'' | '"', Self::MySql) => escaped_quote_end(text, 1, first),
            ('\'' | '"' | '`', _) => through(text, 1, &text[..1]),
            ('[', Self::Sqlite) => through(text, 1, "]"),
            ('e' | 'E', Self::Postgres) if text[1..].starts_with('\'') => {
                escaped_quote_end(text, 2, '\'')
            }
            ('$', Self::Postgres) => match text[1..word_end(1)].find('$') {
                Some(tag) => through(text, tag + 2, &text[..tag + 2]),
                None => word_end(1),
            },
            ('?', Self::MySql | Self::Postgres) => 1,
            ('?', Self::Sqlite) => {
                text[1..].find(|c: char| !c.is_ascii_digit()).map_or(text.len(), |end| end + 1)
            }
            _ if is_word(first) => word_end(first.len_utf8()),
            _ => first.len_utf8(),
        }
    }
}

/// The end of the first `mark` at or after `from`, or of the text.
fn through(text: &str, from: usize, mark: &str) -> usize {
    text[from..].find(mark).map_or(text.len(), |at| from + at + mark.len())
}

fn escaped_quote_end(text: &str, from: usize, quote: char) -> usize {
    let mut chars = text[from..].char_indices();
    while let Some((at, next)) = chars.next() {
        if next == '\\' || next == quote && text[from + at + 1..].starts_with(quote) {
            chars.next();
        } else if next == quote {
            return from + at + 1;
        }
    }
    text.len()
}
