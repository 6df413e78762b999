//! What requests can reach of a struct, for a backend that holds it against a database.

use super::{Field, Relation, Schema};
use crate::model::tree::Path;
use crate::model::value::Kind;

#[doc(hidden)]
impl Schema {
    pub fn struct_name(&self) -> &'static str {
        self.spec.name
    }

    pub fn relations(&self) -> &'static [Relation] {
        self.spec.relations
    }

    /// The paths that its attributes name, which may end in other structs.
    pub fn named_paths(&'static self) -> impl Iterator<Item = &'static Path> {
        let index = self.index();
        let lists =
            [&index.search, &index.group_by, &index.aggregate].into_iter().chain(&index.sort);
        let facets = index.facets.iter().map(|facet| &facet.path);
        lists.flatten().chain(facets).chain(index.default_sort.iter().map(|key| &key.path))
    }

    /// Whether clients, the primary key or the soft delete use `field`, whatever else does.
    pub fn compares(&'static self, field: &Field) -> bool {
        let live = self.first_live();
        let is_mark = live.is_some_and(|live| live.has_test(&|test| test.is_on_own(field)));
        field.0.exposed || is_mark || self.primary_key().contains(&field)
    }

    /// The fields of its own that a page may be sorted by first, and that want an index for it.
    pub fn first_sort_fields(&'static self) -> Vec<&'static Field> {
        let index = self.index();
        let own = |path: &Path| {
            path.subject.column().filter(|it| path.via.is_empty() && it.kind().is_scalar())
        };
        let mut fields: Vec<_> = match &index.sort {
            Some(listed) => listed.iter().filter_map(own).collect(),
            None => {
                self.fields().filter(|field| field.0.exposed && field.kind().is_scalar()).collect()
            }
        };
        fields.extend(index.default_sort.first().and_then(|key| own(&key.path)));
        // A plain index does not give these orders, or is of little use.
        fields.retain(|field| match field.kind() {
            Kind::Enum(choices) => !choices.is_ordered(),
            kind => !field.0.sort_ignore_case && !matches!(kind, Kind::Bool),
        });
        fields
    }
}

#[doc(hidden)]
impl Relation {
    /// Whether `only(…)` keeps this filter of the related struct out of reach.
    pub fn leaves_out(&self, field: &Field) -> bool {
        let is_listed = self.spec.only.is_none_or(|only| only.contains(&field.ident()));
        field.0.exposed && !is_listed && self.spec.include.is_none()
    }
}

#[doc(hidden)]
impl Field {
    /// Whether its own type is known to be no `Option`.
    pub fn refuses_null(&self) -> bool {
        !self.is_nullable() && !self.0.has_shape
    }

    pub fn rust_name(&self) -> &'static str {
        self.ident()
    }
}
