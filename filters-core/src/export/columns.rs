//! The columns of a CSV export, and how a row's JSON is divided among them.
//!
//! The columns come from the schema and the request, so that a file with no rows has a header too.
//! The schema cannot know every key that serde writes, as with `#[serde(flatten)]` on a map. Such
//! keys become columns if they are in the first batch of rows.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::model::access::{Access, Hidden};
use crate::model::schema::{Member, Schema};
use crate::model::tree::{Selection, Tree};
use crate::model::value::Kind;

/// The columns for the keys of one JSON object, in order.
#[derive(Debug)]
pub(super) struct Columns(Vec<Column>);

#[derive(Debug)]
struct Column {
    key: String,
    content: Content,
}

#[derive(Debug)]
enum Content {
    /// One cell, from a field of this kind.
    Cell(Kind),
    /// An included row, whose keys are columns such as `author.name`.
    Row(Columns),
}

/// One value of a row. `json` is `None` if the row lacks the key.
pub(super) struct Cell<'a> {
    pub(super) json: Option<&'a RawValue>,
    pub(super) kind: Kind,
}

impl Columns {
    pub(super) fn of(tree: &Tree) -> Self {
        Self::of_level(tree.schema, &tree.selection, &tree.access, Hidden::Concealed)
    }

    fn of_level(schema: &Schema, selection: &Selection, access: &Access, hidden: Hidden) -> Self {
        let mut columns = Vec::new();
        // With serde's `into`, the struct's fields say nothing about its keys.
        let keys = if schema.spec.is_converted { Vec::new() } else { schema.keys() };
        for (key, member) in keys {
            if member.is_some_and(|member| access.hides(schema, member, hidden)) {
                continue;
            }
            let is_chosen = selection.keys.is_empty() || selection.keys.iter().any(|it| it == key);
            let content = match member {
                Some(Member::Relation(relation)) if relation.spec.include.is_some() => {
                    let mut includes = selection.includes.iter();
                    let Some(include) = includes.find(|it| it.relation == relation) else {
                        continue;
                    };
                    if include.is_list() {
                        Content::Cell(Kind::Json)
                    } else {
                        let target = relation.target();
                        Content::Row(Self::of_level(
                            target,
                            &include.level,
                            access,
                            Hidden::Withheld,
                        ))
                    }
                }
                _ if !is_chosen => continue,
                Some(Member::Field(field)) => Content::Cell(field.kind()),
                Some(Member::Relation(_)) | None => Content::Cell(Kind::Opaque),
            };
            columns.push(Column { key: key.to_owned(), content });
        }
        Self(columns)
    }

    /// Adds a column for each key of `row` that has none, after that of the key before it.
    pub(super) fn add_keys_of(&mut self, row: &str) -> Result<(), String> {
        let mut next = 0;
        for (key, value) in entries(row)? {
            let position =
                self.0.iter().position(|column| column.key == key).unwrap_or_else(|| {
                    self.0.insert(next, Column { key, content: Content::Cell(Kind::Opaque) });
                    next
                });
            let content = &mut self.0[position].content;
            if let Content::Row(nested) = content {
                if is_object_or_null(value) {
                    nested.add_keys_of(value.get())?;
                } else {
                    // The included row is written as one value, as with `#[serde(transparent)]`.
                    *content = Content::Cell(Kind::Opaque);
                }
            }
            next = position + 1;
        }
        Ok(())
    }

    /// Gives a single cell to each included row of which no key is known, since a later batch may
    /// have a value for it.
    pub(super) fn replace_empty_rows(&mut self) {
        for Column { content, .. } in &mut self.0 {
            match content {
                Content::Row(nested) if nested.0.is_empty() => {
                    *content = Content::Cell(Kind::Opaque);
                }
                Content::Row(nested) => nested.replace_empty_rows(),
                Content::Cell(_) => {}
            }
        }
    }

    pub(super) fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for Column { key, content } in &self.0 {
            match content {
                Content::Cell(_) => names.push(key.clone()),
                Content::Row(nested) => {
                    names.extend(nested.names().iter().map(|name| format!("{key}.{name}")));
                }
            }
        }
        names
    }

    /// Adds a cell to `cells` for each column. A key with no column is an error, since its value
    /// would be lost.
    pub(super) fn split<'a>(&self, row: &'a str, cells: &mut Vec<Cell<'a>>) -> Result<(), String> {
        let mut entries = entries(row)?;
        for Column { key, content } in &self.0 {
            let position = entries.iter().position(|(each, _)| each == key);
            let json = position.map(|position| entries.remove(position).1);
            match content {
                Content::Cell(kind) => cells.push(Cell { json, kind: *kind }),
                Content::Row(_) if json.is_some_and(|json| !is_object_or_null(json)) => {
                    return Err(format!(
                        "`{key}` is not an object, but the CSV header has columns for its keys; \
                         export JSON Lines"
                    ));
                }
                Content::Row(nested) => nested.split(json.map_or("null", RawValue::get), cells)?,
            }
        }
        match entries.first() {
            None => Ok(()),
            Some((key, _)) => Err(format!(
                "a row has the key `{key}`, which the CSV header lacks; \
                 give all rows the same keys, or export JSON Lines"
            )),
        }
    }
}

fn is_object_or_null(json: &RawValue) -> bool {
    json.get().starts_with('{') || json.get() == "null"
}

/// The entries of a JSON object in their order. `null`, a missing related row, has none.
fn entries(json: &str) -> Result<Vec<(String, &RawValue)>, String> {
    match serde_json::from_str(json) {
        Ok(Some(Entries(entries))) => Ok(entries),
        Ok(None) => Ok(Vec::new()),
        Err(_) => Err("a row must serialize as an object to be exported as CSV".into()),
    }
}

/// `serde_json::Value` would sort the keys, and round the numbers.
struct Entries<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Entries<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(EntriesVisitor)
    }
}

struct EntriesVisitor;

impl<'de> Visitor<'de> for EntriesVisitor {
    type Value = Entries<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<Map: MapAccess<'de>>(self, mut map: Map) -> Result<Entries<'de>, Map::Error> {
        let mut entries = Vec::new();
        while let Some(entry) = map.next_entry()? {
            entries.push(entry);
        }
        Ok(Entries(entries))
    }
}
