//! What the rows of a response contain: the related rows from `include`, and the keys from
//! `fields`.

use std::any::Any;
use std::borrow::Cow;

use super::{SortKey, order};
use crate::model::access::Access;
use crate::model::schema::{Field, Member, Relation, Schema};

/// What is selected at one level of a response: in the listed rows, or in those of an included
/// relation.
#[derive(Debug, Clone, Default)]
pub(crate) struct Selection {
    /// The included relations, sorted by name.
    pub(crate) includes: Vec<Include>,
    /// The keys from `fields`. If there are none, every key is sent.
    pub(crate) keys: Vec<String>,
}

/// A relation whose rows are nested in their owners.
#[derive(Debug, Clone)]
pub struct Include {
    pub(crate) relation: &'static Relation,
    pub(crate) asker: Asker,
    /// What is selected in the related rows.
    pub(crate) level: Selection,
}

/// Who asked for an [`Include`]. This decides the error if it cannot be read. If several asked, the
/// last in this list counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[doc(hidden)]
pub enum Asker {
    /// The struct, with `include(always)`.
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
        match &self.relation.spec.include {
            Some(spec) if self.is_list() => spec.limit,
            Some(_) | None => 1,
        }
    }

    /// Whether the owner gets a list of rows. It gets at most one from a to-one relation, and from
    /// `include(first)`.
    pub fn is_list(&self) -> bool {
        let is_first = self.relation.spec.include.as_ref().is_some_and(|spec| spec.first);
        self.relation.is_to_many() && !is_first
    }

    /// The order of one owner's rows.
    pub fn order(&self, access: &Access) -> Vec<SortKey> {
        let target = self.relation.target();
        let mut keys = match &self.relation.spec.include {
            Some(spec) => target.sort_keys(spec.sort),
            None => Vec::new(),
        };
        keys.retain(|key| access.allows(target, &key.path));
        // The search does not apply to included rows, so they have no relevance.
        let is_ranked = false;
        order::whole(target, &keys, access, is_ranked).map(Cow::into_owned).collect()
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

    /// The backend's code that reads the related rows into the struct's field. `None` if a handler
    /// named a relation that has no `include`.
    #[doc(hidden)]
    pub fn holder(&self) -> Option<&'static (dyn Any + Send + Sync)> {
        self.relation.spec.include.as_ref().map(|spec| spec.holder)
    }
}

impl Selection {
    /// Includes each relation along `path`.
    pub(crate) fn add(&mut self, path: &[&'static Relation], asker: Asker) {
        let Some((&relation, deeper)) = path.split_first() else { return };
        let position =
            self.includes.binary_search_by_key(&relation.name(), |include| include.relation.name());
        let at = match position {
            Ok(at) => at,
            Err(at) => {
                self.includes.insert(at, Include { relation, asker, level: Self::default() });
                at
            }
        };
        let include = &mut self.includes[at];
        include.asker = include.asker.max(asker);
        include.level.add(deeper, asker);
    }

    /// Adds the relations with `include(always)`, down to `depth`, and drops the withheld ones.
    pub(crate) fn complete(&mut self, schema: &'static Schema, access: &Access, depth: usize) {
        for relation in schema.spec.relations {
            let is_always = relation.spec.include.as_ref().is_some_and(|spec| spec.always);
            if is_always && depth > 0 {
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

    /// The items of the client's `include` and of its `fields`, in that order, as it would write
    /// them.
    pub(crate) fn written(&self) -> [Vec<String>; 2] {
        let mut includes = Vec::new();
        let mut keys = self.keys.clone();
        for Include { relation, asker, level } in &self.includes {
            let [inner_includes, inner_keys] = level.written();
            let prefixed = |name: &String| format!("{}.{name}", relation.name());
            // `comments.author` implies `comments`, so only the deepest paths are written.
            if *asker == Asker::Client && inner_includes.is_empty() {
                includes.push(relation.name().to_owned());
            }
            includes.extend(inner_includes.iter().map(prefixed));
            keys.extend(inner_keys.iter().map(prefixed));
        }
        [includes, keys]
    }
}
