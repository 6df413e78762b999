//! Lists the paths of a struct, for suggestions and for OpenAPI.
//!
//! A valid request never needs the list: `resolve` walks only the paths that the request names.

use std::ptr;

use super::resolve::View;
use crate::model::schema::{Member, Relation, Schema};
use crate::model::tree::{Path, Step, Subject};
use crate::model::value::Kind;

/// Every value that a client can name by following at most `depth` relations.
///
/// Unlike the paths in a tree, these have to-many relations in `via` too.
pub(crate) fn reachable(root: View<'_>, depth: usize) -> Vec<Path> {
    let mut paths = Vec::new();
    add_members(root, &[], depth, &mut paths);
    paths
}

/// Adds the paths through each member of `view`, which the relations in `via` lead to.
fn add_members(view: View<'_>, via: &[&'static Relation], max_depth: usize, paths: &mut Vec<Path>) {
    for member in view.members() {
        match member {
            Member::Field(field) => add_value(via, Subject::of(view.schema, field), &[], paths),
            Member::Relation(relation) => {
                // A path never takes the same relation twice, so cycles end.
                let was_taken = via.iter().any(|taken| ptr::eq(*taken, relation));
                if via.len() == max_depth || was_taken {
                    continue;
                }
                if relation.is_to_many() {
                    paths.push(Path { via: via.to_vec(), subject: Subject::Count(relation) });
                }
                let longer_via = [via, &[relation]].concat();
                add_members(view.across(relation), &longer_via, max_depth, paths);
            }
        }
    }
}

/// Adds the path to `subject` and, if that is a JSON object, the paths to its declared keys.
///
/// `enclosing` holds the objects around `subject`, so that a recursive type is entered only once.
fn add_value(
    via: &[&'static Relation],
    subject: Subject,
    enclosing: &[&Schema],
    paths: &mut Vec<Path>,
) {
    paths.push(Path { via: via.to_vec(), subject: subject.clone() });
    let Kind::Object(inside) = subject.kind() else { return };
    let object = inside();
    if enclosing.iter().any(|outer| ptr::eq(*outer, object)) {
        return;
    }
    let enclosing = [enclosing, &[object]].concat();
    for key in object.fields().filter(|key| key.0.exposed) {
        add_value(via, subject.clone().inside(Step::Declared(key)), &enclosing, paths);
    }
}
