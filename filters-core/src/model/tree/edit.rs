//! Changes to the client's conditions, after they were parsed.

use super::{Node, Path, Test, Tree, canonicalize};
use crate::model::schema::{Field, Relation};

/// A field's `default`, which is among the restrictions unless the client filters on the field.
#[derive(Debug, Clone)]
pub(crate) struct FieldDefault {
    pub(crate) field: &'static Field,
    pub(crate) condition: Node,
    pub(crate) applies: bool,
}

impl Test {
    pub(crate) fn is_on_own(&self, field: &Field) -> bool {
        self.path.via.is_empty() && self.path.subject.column() == Some(field)
    }
}

impl Tree {
    /// Applies each default whose field the client does not filter on.
    pub(crate) fn apply_defaults(&mut self) {
        for default in self.defaults.iter_mut().filter(|default| !default.applies) {
            let on_field = |test: &Test| test.is_on_own(default.field);
            default.applies = !self.conditions.iter().any(|node| node.has_test(&on_field));
            self.restrictions.extend(default.applies.then(|| default.condition.clone()));
        }
    }

    /// Drops the client's tests on `path` or beyond it, wherever they stand.
    pub(crate) fn remove_conditions(&mut self, path: &Path) {
        let mut names: Vec<_> = path.names().collect();
        // A typed path to a relation is that of its count.
        names.truncate(names.len() - usize::from(path.subject.counted().is_some()));
        self.conditions.retain_mut(|node| node.survives(&names));
        canonicalize(&mut self.conditions);
        self.apply_defaults();
    }
}

impl Node {
    /// Removes the tests whose paths start with `names`. A node that loses all its parts goes too.
    fn survives(&mut self, names: &[&str]) -> bool {
        let keep = |nodes: &mut Vec<Self>, names: &[&str]| {
            let was_empty = nodes.is_empty();
            nodes.retain_mut(|node| node.survives(names));
            was_empty || !nodes.is_empty()
        };
        match self {
            Self::Test(test) => !test.path.names().take(names.len()).eq(names.iter().copied()),
            Self::All(nodes) | Self::Any(nodes) => keep(nodes, names),
            Self::Not(node) => node.survives(names),
            Self::Related(related) => {
                let steps = related.via.iter().copied().chain([related.relation]);
                let steps: Vec<_> = steps.map(Relation::name).collect();
                !steps.starts_with(names)
                    && names
                        .strip_prefix(&steps[..])
                        .is_none_or(|rest| keep(&mut related.conditions, rest))
            }
        }
    }
}
