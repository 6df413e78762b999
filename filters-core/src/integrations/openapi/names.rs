//! Names for generated code, which keep apart what a generator would spell alike.

use std::collections::HashSet;

use utoipa::openapi::extensions::ExtensionsBuilder;
use utoipa::openapi::schema::ArrayItems;
use utoipa::openapi::{RefOr, schema};

use super::ValueSchema;

/// On an inline enum: the component that [`ForClients`](super::ForClients) makes of it.
pub(super) const COMPONENT: &str = "x-component";

/// If `list` is a list of keys, names their enum and each of its members.
pub(super) fn name_keys(list: &mut ValueSchema, component: String) {
    if let RefOr::T(schema::Schema::Array(array)) = list
        && let ArrayItems::RefOrSchema(item) = &mut array.items
        && let RefOr::T(schema::Schema::Object(item)) = &mut **item
        && let Some(keys) = &item.enum_values
    {
        let members = constants(keys.iter().filter_map(|key| key.as_str()));
        let names =
            ExtensionsBuilder::new().add(COMPONENT, component).add("x-enum-varnames", members);
        item.extensions = Some(names.build());
    }
}

/// A different constant for each key: `-album__id` is `ALBUM_DOT_ID_DESC`.
pub(super) fn constants<'a>(keys: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut taken = HashSet::new();
    let distinct = |name: String| {
        let mut candidates = [name.clone()].into_iter().chain((2..).map(|n| format!("{name}_{n}")));
        candidates.find(|it| taken.insert(it.clone())).unwrap_or_default()
    };
    keys.map(constant).map(distinct).collect()
}

fn constant(key: &str) -> String {
    let (key, direction) = key.strip_prefix('-').map_or((key, ""), |key| (key, " desc"));
    let (mut spaced, mut last) = (String::new(), ' ');
    for letter in key.replace("__", ".").replace('.', " dot ").chars().chain(direction.chars()) {
        if last.is_lowercase() && letter.is_uppercase() {
            spaced.push(' ');
        }
        spaced.push(if letter.is_ascii_alphanumeric() { letter } else { ' ' });
        last = letter;
    }
    let name = spaced.split_whitespace().collect::<Vec<_>>().join("_").to_ascii_uppercase();
    if name.starts_with(|first: char| first.is_alphabetic()) { name } else { format!("KEY_{name}") }
}

/// `SORT_KEY` or `sort_key` as `SortKey`.
pub(super) fn pascal_case(name: &str) -> String {
    let words = name.split('_').filter_map(|word| word.split_at_checked(1));
    words.map(|(first, rest)| first.to_ascii_uppercase() + &rest.to_ascii_lowercase()).collect()
}
