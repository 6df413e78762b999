//! Decides whether a statement's failure is the client's fault, and so a 422 and not a 500.
//!
//! A field with `sql_type` has the database cast a client's text to that type. Only the database
//! can tell whether the text is valid for it.

use filters_core::Code;
use filters_core::tree::{Node, Path, Storage, Tree};

use crate::{Backend, Error};

pub(super) fn blame<DB: Backend>(error: sqlx::Error, tree: &Tree) -> Error {
    if error.as_database_error().is_some_and(DB::is_about_spelling) && casts_clients_text(tree) {
        tracing::warn!(%error, "a request was refused by a column's type");
        let message = "a value is not valid for the type of its field";
        return Error::refusal("", Code::InvalidValue, message);
    }
    Error::from_query::<DB>(error)
}

fn casts_clients_text(tree: &Tree) -> bool {
    // A cursor's keys are a client's text too, so the sort keys count.
    tree.conditions().iter().any(has_cast) || tree.order().any(|key| is_cast(key.path()))
}

fn has_cast(node: &Node) -> bool {
    match node {
        Node::Test(test) => is_cast(test.path()),
        Node::Related(related) => related.conditions().iter().any(has_cast),
        Node::All(nodes) | Node::Any(nodes) => nodes.iter().any(has_cast),
        Node::Not(node) => has_cast(node),
        _ => false,
    }
}

fn is_cast(path: &Path) -> bool {
    path.subject().column().is_some_and(|field| matches!(field.storage(), Storage::Cast(_)))
}
