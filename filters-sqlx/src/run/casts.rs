//! A client's text can fail in the cast that `sql_type` asks for. That is the client's fault.

use filters_core::Code;
use filters_core::tree::{Node, Path, Storage, Tree};

use crate::{Backend, Error};

pub(super) fn blame<DB: Backend>(error: sqlx::Error, tree: &Tree) -> Error {
    // A cursor's keys are a client's text too.
    let casts =
        || tree.conditions().iter().any(has_cast) || tree.order().any(|key| is_cast(key.path()));
    match error.as_database_error() {
        Some(refusal) if DB::is_about_spelling(refusal) && casts() => {
            tracing::warn!(%error, "a request was refused by a column's type");
            Error::refusal("", Code::InvalidValue, "a value is not valid for the type of its field")
        }
        _ => Error::from_query::<DB>(error),
    }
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
