//! Lists the paths of a struct, for suggestions and for OpenAPI. Parsing never needs the list.

use super::resolve::View;
use crate::model::schema::{Member, Relation, Schema};
use crate::model::tree::{Path, Step, Subject};
use crate::model::value::Kind;

/// Every value within `depth` relations, with to-many relations in `via` too. A path never takes
/// the same relation twice, so cycles end.
pub(crate) fn reachable(root: View<'_>, depth: usize) -> Vec<Path> {
    fn values(
        via: &[&'static Relation],
        subject: Subject,
        seen: &[&Schema],
        paths: &mut Vec<Path>,
    ) {
        paths.push(Path { via: via.to_vec(), subject: subject.clone() });
        let Kind::Object(inside) = subject.kind() else { return };
        if seen.iter().any(|schema| std::ptr::eq(*schema, inside())) {
            return;
        }
        for key in inside().fields().filter(|key| key.0.exposed) {
            values(
                via,
                subject.clone().inside(Step::Declared(key)),
                &[seen, &[inside()]].concat(),
                paths,
            );
        }
    }

    fn members(view: View<'_>, via: &[&'static Relation], depth: usize, paths: &mut Vec<Path>) {
        for member in view.members() {
            match member {
                Member::Field(field) => values(via, Subject::of(view.schema, field), &[], paths),
                Member::Relation(relation) => {
                    if via.len() == depth || via.iter().any(|taken| std::ptr::eq(*taken, relation))
                    {
                        continue;
                    }
                    if relation.is_to_many() {
                        paths.push(Path { via: via.to_vec(), subject: Subject::Count(relation) });
                    }
                    members(view.across(relation), &[via, &[relation]].concat(), depth, paths);
                }
            }
        }
    }

    let mut paths = Vec::new();
    members(root, &[], depth, &mut paths);
    paths
}
