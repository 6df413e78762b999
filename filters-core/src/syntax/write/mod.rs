//! Writes a [`Tree`] as text that parses to the same tree.
//!
//! `query` writes a query string and `document` a JSON body. Both rely on `leaves`, which takes a
//! condition apart into keys and their values.
//!
//! Only what a client could have sent is written. Scopes, defaults and the handler's own
//! conditions belong to the server, which applies them again when the filter is loaded.

mod document;
mod leaves;
mod query;

pub(crate) use document::body;
#[cfg(feature = "utoipa")]
pub(crate) use document::{LargeIntegers, literal};
pub(crate) use query::query_string;

use crate::model::tree::Tree;
use crate::primitives::rejection::{Code, Fault, Rejection};

/// Each parameter whose value is a list of names, with those names. Empty lists are left out.
fn name_lists(tree: &Tree) -> impl Iterator<Item = (&'static str, Vec<String>)> {
    let params = &tree.schema.spec.params;
    let search_fields = tree.search.only.iter().map(ToString::to_string).collect();
    let sort_keys = tree.sort.iter().map(ToString::to_string).collect();
    let [includes, fields] = tree.selection.written();
    let lists = [
        (params.search_fields_param, search_fields),
        (params.sort_param, sort_keys),
        (params.include_param, includes),
        (params.fields_param, fields),
    ];
    lists.into_iter().filter(|(_, names)| !names.is_empty())
}

/// The error for a filter that the query language cannot express.
pub(crate) fn unwritable(why: &str) -> Rejection {
    Fault::new("", Code::Unwritable, why).into()
}
