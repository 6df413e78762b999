//! What serde's and sqlx's attributes and the doc comments say. Their mistakes are theirs to report.

use heck::{ToKebabCase, ToLowerCamelCase, ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use syn::{Attribute, Expr, ExprLit, Lit, LitStr, Meta};

use super::item::{self, Item};
use crate::errors::Errors;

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

    /// `word = "…"`, or the side of `word(serialize = "…")` that responses show.
    pub fn text(&self, word: &str) -> Option<LitStr> {
        let item = self.get(word)?;
        if item.is_list() {
            return Self(item::parse_all(item.pieces("").ok()?, &mut Errors::default()))
                .text("serialize");
        }
        item.text().ok()
    }
}

/// serde's `rename_all` for a `snake_case` field.
pub fn serde_field_case(name: &str, case: Option<&LitStr>) -> String {
    let pascal = || {
        name.split('_').map(|word| change_first(word, str::to_ascii_uppercase)).collect::<String>()
    };
    match case.map(LitStr::value).as_deref() {
        Some("UPPERCASE" | "SCREAMING_SNAKE_CASE") => name.to_ascii_uppercase(),
        Some("PascalCase") => pascal(),
        Some("camelCase") => change_first(&pascal(), str::to_ascii_lowercase),
        Some("kebab-case") => name.replace('_', "-"),
        Some("SCREAMING-KEBAB-CASE") => name.to_ascii_uppercase().replace('_', "-"),
        _ => name.to_owned(),
    }
}

/// serde's `rename_all` for a `PascalCase` variant. Unlike sqlx, it splits an acronym's letters.
pub fn serde_variant_case(name: &str, case: Option<&LitStr>) -> String {
    match case.map(LitStr::value).as_deref() {
        None | Some("PascalCase") => name.to_owned(),
        Some("lowercase") => name.to_ascii_lowercase(),
        Some("UPPERCASE") => name.to_ascii_uppercase(),
        Some("camelCase") => change_first(name, str::to_ascii_lowercase),
        Some(_) => {
            let mut snake = String::new();
            for (at, letter) in name.char_indices() {
                snake.extend((at > 0 && letter.is_uppercase()).then_some('_'));
                snake.push(letter.to_ascii_lowercase());
            }
            serde_field_case(&snake, case)
        }
    }
}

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

fn change_first(word: &str, change: fn(&str) -> String) -> String {
    word.split_at_checked(1).map_or_else(|| word.to_owned(), |(first, rest)| change(first) + rest)
}

pub fn doc(attrs: &[Attribute]) -> String {
    let line = |attr: &Attribute| match &attr.meta {
        Meta::NameValue(pair) if pair.path.is_ident("doc") => match &pair.value {
            Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) => Some(text.value().trim().to_owned()),
            _ => None,
        },
        _ => None,
    };
    attrs.iter().filter_map(line).collect::<Vec<_>>().join("\n").trim().to_owned()
}
