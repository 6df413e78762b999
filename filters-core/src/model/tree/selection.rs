//! What the rows of an answer hold: their related rows, and their keys.

use std::any::Any;
use std::borrow::Cow;

use super::{SortKey, order};
use crate::model::access::Access;
use crate::model::schema::{Field, Member, Relation, Schema};

/// One level of an answer: the listed rows, or those of an included relation.
#[derive(Debug, Clone, Default)]
pub(crate) struct Selection {
    pub(crate) includes: Vec<Include>,
    /// The keys from `fields`. With none, the level is whole.
    pub(crate) keys: Vec<String>,
}

/// A relation whose rows are nested in their owners.
#[derive(Debug, Clone)]
pub struct Include {
    pub(crate) relation: &'static Relation,
    pub(crate) asker: Asker,
    pub(crate) level: Selection,
}

/// Who wants an [`Include`]. Of several, the last in this list is named.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[doc(hidden)]
pub enum Asker {
    Struct,
    Handler,
    Client,
}

impl Include {
    /// The relation.
    pub fn relation(&self) -> &'static Relation {
        self.relation
    }

    /// What is nested in its rows in turn.
    pub fn nested(&self) -> &[Include] {
        &self.level.includes
    }

    /// The most rows for one owner.
    pub fn limit(&self) -> u64 {
        self.relation
            .spec
            .include
            .as_ref()
            .filter(|_| self.relation.is_to_many())
            .map_or(1, |spec| spec.limit)
    }

    /// The order of one owner's rows.
    pub fn order(&self, access: &Access) -> Vec<SortKey> {
        let target = self.relation.target();
        let mut keys =
            target.sort_keys(self.relation.spec.include.as_ref().map_or(&[], |spec| spec.sort));
        keys.retain(|key| access.allows(target, &key.path));
        order::whole(target, &keys, access, false).map(Cow::into_owned).collect()
    }

    /// The `lazy` fields of its rows that need not be computed.
    #[doc(hidden)]
    pub fn skipped_fields(&self) -> Vec<&'static Field> {
        self.level.skipped_fields(self.relation.target())
    }

    #[doc(hidden)]
    pub fn asker(&self) -> Asker {
        self.asker
    }

    /// `None` if a handler named a relation that has no `include`.
    #[doc(hidden)]
    pub fn holder(&self) -> Option<&'static (dyn Any + Send + Sync)> {
        self.relation.spec.include.as_ref().map(|spec| spec.holder)
    }
}

impl Selection {
    /// Includes each relation along `path`.
    pub(crate) fn add(&mut self, path: &[&'static Relation], asker: Asker) {
        let Some((&relation, deeper)) = path.split_first() else { return };
        let at = self.includes.binary_search_by_key(&relation.name(), |it| it.relation.name());
        let at = at.unwrap_or_else(|at| {
            self.includes.insert(at, Include { relation, asker, level: Self::default() });
            at
        });
        let include = &mut self.includes[at];
        include.asker = include.asker.max(asker);
        include.level.add(deeper, asker);
    }

    /// Adds the relations with `include(always)`, down to `depth`, and drops the withheld ones.
    pub(crate) fn complete(&mut self, schema: &'static Schema, access: &Access, depth: usize) {
        for relation in schema.spec.relations {
            if depth > 0 && relation.spec.include.as_ref().is_some_and(|spec| spec.always) {
                self.add(&[relation], Asker::Struct);
            }
        }
        self.includes
            .retain(|include| !access.withholds(schema, Member::Relation(include.relation)));
        for Include { relation, level, .. } in &mut self.includes {
            level.complete(relation.target(), access, depth.saturating_sub(1));
        }
    }

    /// The `lazy` fields of `schema` whose keys the client has left out of `fields`.
    pub(super) fn skipped_fields(&self, schema: &Schema) -> Vec<&'static Field> {
        let mut skipped = Vec::new();
        if self.keys.is_empty() {
            return skipped;
        }
        for (key, member) in schema.keys() {
            let is_chosen = self.keys.iter().any(|chosen| chosen == key);
            if let Some(Member::Field(field)) = member
                && field.0.lazy
                && !is_chosen
            {
                skipped.push(field);
            }
        }
        skipped
    }

    /// The client's `include` and `fields`, as it would write them.
    pub(crate) fn written(&self) -> [Vec<String>; 2] {
        let (mut includes, mut keys) = (Vec::new(), self.keys.clone());
        for Include { relation, asker, level } in &self.includes {
            let [inner_includes, inner_keys] = level.written();
            let inside = |name: &String| format!("{}.{name}", relation.name());
            if *asker == Asker::Client && inner_includes.is_empty() {
                includes.push(relation.name().to_owned());
            }
            includes.extend(inner_includes.iter().map(inside));
            keys.extend(inner_keys.iter().map(inside));
        }
        [includes, keys]
    }
}
