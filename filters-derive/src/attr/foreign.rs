//! Reads the attributes that are not ours: serde's, sqlx's, `repr` and doc comments.
//!
//! Public names follow serde and column names follow sqlx, so this module also reproduces the
//! `rename_all` rules of both. Mistakes in these attributes are left to their own derives.

use heck::{ToKebabCase, ToLowerCamelCase, ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use syn::{Attribute, Expr, ExprLit, Lit, LitStr, Meta};

use super::item::{self, Item};
use crate::errors::Errors;

/// The values that `rename_all` accepts.
pub const CASES: [&str; 8] = [
    "lowercase",
    "UPPERCASE",
    "PascalCase",
    "camelCase",
    "snake_case",
    "SCREAMING_SNAKE_CASE",
    "kebab-case",
    "SCREAMING-KEBAB-CASE",
];

/// The items of another crate's attribute, such as those of every `#[serde(…)]` on a field.
pub struct Foreign(Vec<Item>);

impl Foreign {
    pub fn new(attrs: &[Attribute], name: &str) -> Self {
        Self(item::of(attrs, name, &mut Errors::default()))
    }

    pub fn get(&self, word: &str) -> Option<&Item> {
        self.0.iter().find(|item| item.word == word)
    }

    pub fn has(&self, word: &str) -> bool {
        self.get(word).is_some()
    }

    /// The text of `word = "…"`. For serde's `word(serialize = "…", deserialize = "…")` it is the
    /// `serialize` one, which is what responses show.
    pub fn text(&self, word: &str) -> Option<LitStr> {
        let item = self.get(word)?;
        if item.is_list() {
            let pieces = item.pieces("").ok()?;
            let directions = Self(item::parse_all(pieces, &mut Errors::default()));
            return directions.text("serialize");
        }
        item.text().ok()
    }
}

/// serde's `rename_all` for a `snake_case` field.
pub fn serde_field_case(name: &str, case: Option<&LitStr>) -> String {
    match case.map(LitStr::value).as_deref() {
        Some("UPPERCASE" | "SCREAMING_SNAKE_CASE") => name.to_ascii_uppercase(),
        Some("PascalCase") => snake_to_pascal(name),
        Some("camelCase") => change_first(&snake_to_pascal(name), str::to_ascii_lowercase),
        Some("kebab-case") => name.replace('_', "-"),
        Some("SCREAMING-KEBAB-CASE") => name.to_ascii_uppercase().replace('_', "-"),
        _ => name.to_owned(),
    }
}

/// serde's `rename_all` for a `PascalCase` variant. Unlike sqlx, serde starts a word at every
/// capital: `HTTPError` becomes `h_t_t_p_error`.
pub fn serde_variant_case(name: &str, case: Option<&LitStr>) -> String {
    match case.map(LitStr::value).as_deref() {
        None | Some("PascalCase") => name.to_owned(),
        Some("lowercase") => name.to_ascii_lowercase(),
        Some("UPPERCASE") => name.to_ascii_uppercase(),
        Some("camelCase") => change_first(name, str::to_ascii_lowercase),
        // The snake and kebab cases.
        Some(_) => serde_field_case(&pascal_to_snake(name), case),
    }
}

/// sqlx's `rename_all`, for a field or a variant.
pub fn sqlx_case(name: &str, case: Option<&LitStr>) -> String {
    match case.map(LitStr::value).as_deref() {
        Some("lowercase") => name.to_lowercase(),
        Some("UPPERCASE") => name.to_uppercase(),
        Some("snake_case") => name.to_snake_case(),
        Some("SCREAMING_SNAKE_CASE") => name.to_shouty_snake_case(),
        Some("kebab-case") => name.to_kebab_case(),
        Some("camelCase") => name.to_lower_camel_case(),
        Some("PascalCase") => name.to_upper_camel_case(),
        _ => name.to_owned(),
    }
}

fn snake_to_pascal(name: &str) -> String {
    name.split('_').map(|word| change_first(word, str::to_ascii_uppercase)).collect()
}

fn pascal_to_snake(name: &str) -> String {
    let mut snake = String::new();
    for (index, letter) in name.char_indices() {
        if index > 0 && letter.is_uppercase() {
            snake.push('_');
        }
        snake.push(letter.to_ascii_lowercase());
    }
    snake
}

/// Applies `change` to the first character of `word`, if that character is ASCII.
fn change_first(word: &str, change: fn(&str) -> String) -> String {
    match word.split_at_checked(1) {
        Some((first, rest)) => change(first) + rest,
        None => word.to_owned(),
    }
}

/// The text of the doc comments among `attrs`, with each line trimmed.
pub fn doc(attrs: &[Attribute]) -> String {
    let mut lines = Vec::new();
    for attr in attrs {
        if let Meta::NameValue(pair) = &attr.meta
            && pair.path.is_ident("doc")
            && let Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) = &pair.value
        {
            lines.push(text.value().trim().to_owned());
        }
    }
    lines.join("\n").trim().to_owned()
}
