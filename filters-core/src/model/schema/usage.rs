//! Says which parts of a struct requests can use. A backend's `check` needs this when it compares
//! the struct with the real tables.

use super::{Field, Relation, Schema};
use crate::model::tree::{Path, Test};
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
        let sort = index.sort.iter().flatten();
        let facets = index.facets.iter().map(|facet| &facet.path);
        let default_sort = index.default_sort.iter().map(|key| &key.path);
        index
            .search
            .iter()
            .chain(&index.group_by)
            .chain(&index.aggregate)
            .chain(sort)
            .chain(facets)
            .chain(default_sort)
            .chain(index.named_filters.iter().map(|named| &named.path))
    }

    /// Whether `field` is exposed to clients, tested by the soft delete, or in the primary key.
    /// [`named_paths`](Self::named_paths) has the uses that other attributes make of it.
    pub fn compares(&'static self, field: &Field) -> bool {
        let is_on_field = |test: &Test| test.is_on_own(field);
        let marks_deleted_rows = self.first_live().is_some_and(|live| live.has_test(&is_on_field));
        field.0.exposed || marks_deleted_rows || self.primary_key().contains(&field)
    }

    /// The struct's own fields that can be a page's first sort key, and would gain from an index.
    pub fn first_sort_fields(&'static self) -> Vec<&'static Field> {
        let index = self.index();
        let mut fields: Vec<_> = match &index.sort {
            Some(listed) => listed.iter().filter_map(own_scalar_field).collect(),
            None => {
                self.fields().filter(|field| field.0.exposed && field.kind().is_scalar()).collect()
            }
        };
        if let Some(key) = index.default_sort.first()
            && let Some(field) = own_scalar_field(&key.path)
        {
            fields.push(field);
        }
        fields.retain(|field| index_helps_to_sort(field));
        fields
    }
}

/// The field that `path` reads, if it is a single value in the struct's own table.
fn own_scalar_field(path: &Path) -> Option<&'static Field> {
    let field = path.subject.column()?;
    if path.via.is_empty() && field.kind().is_scalar() { Some(field) } else { None }
}

/// A plain index does not give the order of an `ordered` enum or of `sort_ignore_case`, and it is
/// of little use for a boolean.
fn index_helps_to_sort(field: &Field) -> bool {
    if let Kind::Enum(choices) = field.kind() {
        return !choices.is_ordered();
    }
    !field.0.sort_ignore_case && !matches!(field.kind(), Kind::Bool)
}

#[doc(hidden)]
impl Relation {
    /// Whether `only(…)` keeps this exposed field of the related struct out of reach. It does not
    /// if the relation can be included, since an included row is read whole.
    pub fn leaves_out(&self, field: &Field) -> bool {
        let is_listed = self.spec.only.is_none_or(|only| only.contains(&field.ident()));
        field.0.exposed && !is_listed && self.spec.include.is_none()
    }
}

#[doc(hidden)]
impl Field {
    /// Whether the field's Rust type is known not to be an `Option`. With `json(Shape)` that is
    /// unknown, since the schema describes the shape instead.
    pub fn refuses_null(&self) -> bool {
        !self.is_nullable() && !self.0.has_shape
    }

    pub fn rust_name(&self) -> &'static str {
        self.ident()
    }
}
