//! Chooses names for the types and constants of a generated client.
//!
//! Left to itself, a generator may give keys such as `album_id` and `-album__id` the same name.

use std::collections::HashSet;

use utoipa::openapi::extensions::ExtensionsBuilder;
use utoipa::openapi::schema::ArrayItems;
use utoipa::openapi::{RefOr, schema};

use super::ValueSchema;

/// The extension that marks an inline enum. Its value is the name of the component that
/// [`ForClients`](super::ForClients) makes of the enum.
pub(super) const COMPONENT: &str = "x-component";

/// If `list` is an array of an enum, names the enum `component` and gives each key a constant.
/// Any other schema is left as it is.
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

/// A different constant for each key. Where two would be alike, the later one gets `_2`, `_3`, ….
pub(super) fn constants<'a>(keys: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut taken = HashSet::new();
    let mut constants = Vec::new();
    for key in keys {
        let wanted = constant(key);
        let mut name = wanted.clone();
        let mut number = 1;
        while taken.contains(&name) {
            number += 1;
            name = format!("{wanted}_{number}");
        }
        taken.insert(name.clone());
        constants.push(name);
    }
    constants
}

/// The constant for one key: `-album__id` is `ALBUM_DOT_ID_DESC`.
fn constant(key: &str) -> String {
    let unsigned = key.strip_prefix('-').unwrap_or(key);
    let mut phrase = unsigned.replace("__", ".").replace('.', " dot ");
    if key.starts_with('-') {
        phrase.push_str(" desc");
    }

    // Words end at anything but an ASCII letter or digit, and before the capitals of camelCase.
    let mut words = String::new();
    let mut previous = ' ';
    for letter in phrase.chars() {
        if previous.is_lowercase() && letter.is_uppercase() {
            words.push(' ');
        }
        words.push(if letter.is_ascii_alphanumeric() { letter } else { ' ' });
        previous = letter;
    }

    let name = words.split_whitespace().collect::<Vec<_>>().join("_").to_ascii_uppercase();
    // An identifier cannot be empty or start with a digit.
    if name.starts_with(char::is_alphabetic) { name } else { format!("KEY_{name}") }
}

/// `SORT_KEY` or `sort_key` as `SortKey`.
pub(super) fn pascal_case(name: &str) -> String {
    let mut pascal = String::new();
    for word in name.split('_') {
        if let Some((initial, rest)) = word.split_at_checked(1) {
            pascal.push_str(&initial.to_ascii_uppercase());
            pascal.push_str(&rest.to_ascii_lowercase());
        }
    }
    pascal
}
