//! The static description of a struct, which `#[derive(Filterable)]` writes.
//!
//! The derive fills in plain `…Spec` structs, whose fields mostly mirror the attributes in
//! `docs/attributes.md`. [`Schema`], [`Field`] and [`Relation`] wrap those specs and give backends
//! read access. What cannot be computed in a constant is built on first use, mostly in `index`.

mod field;
mod index;
mod named;
mod relation;
mod rollup;
mod settings;
mod slot;
mod table;
mod usage;

use std::any::Any;
use std::fmt;
use std::sync::OnceLock;
use std::time::Duration;

pub(crate) use field::RELEVANCE;
pub use field::{Field, FieldSpec, FieldType, Hook};
pub(crate) use index::{Index, Member};
pub(crate) use named::NamedFilter;
pub use named::NamedFilterSpec;
pub use relation::{
    IncludeSpec, KeyPart, Link, LinkSpec, LinkTable, OnSpec, Relation, RelationSpec,
};
pub use rollup::{Aggregate, Rollup, RollupSpec};
pub use settings::{Limits, Params, Planning};
pub use slot::{Blank, InnerStructs, Output, Slot, SlotRole};
pub(crate) use table::{TableName, may_be_one_name};

use crate::model::tree::Node;
use crate::model::typed::Route;

/// A struct with filterable fields: a table, the inside of a JSON column, or `extra` columns.
///
/// Implemented by `#[derive(Filterable)]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no filterable fields",
    label = "needs `#[derive(Filterable)]`"
)]
pub trait Fields: Sized + 'static {
    /// The typed paths to this struct's fields, reached from the table `Root`.
    type Paths<Root>;

    /// The members of the struct, for checks at compile time.
    #[doc(hidden)]
    const __OUTLINE: Outline;

    /// Its `rename_all`, as a position in the derive's list of cases.
    #[doc(hidden)]
    const __CASE: usize;

    #[doc(hidden)]
    fn __schema() -> &'static Schema;

    /// The typed paths to this struct's members, given how the struct was reached.
    #[doc(hidden)]
    fn __paths<Root>(route: Route<Root>) -> Self::Paths<Root>;
}

/// A struct that stands for the rows of a table.
///
/// Implemented by `#[derive(Filterable)]` with `#[filter(table = "…")]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a filterable table",
    label = "needs `#[derive(Filterable)]` and `#[filter(table = \"…\")]`"
)]
pub trait Filterable: Fields {
    /// The table's name, with its database schema if that is given.
    #[doc(hidden)]
    const __TABLE_NAME: &'static str;

    // Generated code reaches a related struct through these two and not through `Fields`, so that
    // a struct with no table is reported, and only once.

    #[doc(hidden)]
    const __TABLE_OUTLINE: Outline = Self::__OUTLINE;

    #[doc(hidden)]
    const __TABLE: fn() -> &'static Schema = Self::__schema;

    /// Typed paths to the fields and relations, for conditions written in code.
    ///
    /// They reach every field, also those that clients cannot.
    fn fields() -> Self::Paths<Self> {
        Self::__paths(Route::new())
    }
}

/// The table, fields and relations of a struct.
pub struct Schema {
    pub(crate) spec: SchemaSpec,
    index: OnceLock<Index>,
    all_fields: OnceLock<AllFields>,
}

/// A struct's own fields, then those of its flattened structs, then those of its `extra` struct.
struct AllFields {
    /// Leaked once for each schema, which is itself a static.
    list: &'static [&'static Field],
    /// How many fields come before those of the `extra` struct, which a row does not contain.
    in_row: usize,
}

/// The part of a schema that a constant can read, for the derive's checks.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct Outline {
    pub fields: &'static [Field],
    /// The public names of the relations.
    pub relation_names: &'static [&'static str],
    /// The Rust names of the primary key's fields.
    pub primary_key: &'static [&'static str],
    /// The flattened structs and the `extra` one.
    pub parts: &'static [Outline],
}

/// A path of Rust names from an attribute, such as `["author", "name"]`.
pub(crate) type Declared = &'static [&'static str];

/// The contents of a [`Schema`]. Most fields come from a struct attribute, which
/// `docs/attributes.md` describes.
#[doc(hidden)]
#[derive(Debug)]
pub struct SchemaSpec {
    /// The struct's Rust name.
    pub name: &'static str,
    pub table: &'static str,
    /// The database schema that contains the table.
    pub namespace: Option<&'static str>,
    /// The `table` attribute as written, which cursors are tied to.
    pub declared_table: &'static str,
    pub scoped: bool,
    pub timeout: Option<Duration>,
    pub fields: &'static [Field],
    pub relations: &'static [Relation],
    pub extra: Option<fn() -> &'static Schema>,
    /// The flattened structs that have `#[filter]`.
    pub flattened: &'static [fn() -> &'static Schema],
    /// Whether a row may read columns that the fields do not name, as with `#[sqlx(flatten)]`.
    pub selects_all: bool,
    /// The Rust struct's fields, in order.
    pub slots: &'static [Slot],
    /// The value in the slot with this index, given a value of the struct.
    pub slot_mut: fn(&mut dyn Any, usize) -> Option<&mut dyn Any>,
    /// Whether serde writes it as another type, with `into` or `transparent`.
    pub is_converted: bool,
    /// The further key that `#[serde(tag)]` writes.
    pub serde_tag: Option<&'static str>,
    /// The Rust names of the primary key's fields.
    pub primary_key: &'static [&'static str],
    /// Builds the condition that a row is not soft-deleted, from `soft_delete(…)`.
    pub live: Option<fn() -> Node>,
    /// The entries of `param(…)`.
    pub named_filters: &'static [NamedFilterSpec],
    pub search: &'static [Declared],
    /// Whether the search columns have a word index.
    pub full_text: bool,
    /// The zone from `time_zone = "…"`.
    pub zone: Option<&'static str>,
    /// `None` where every exposed field is sortable.
    pub sort: Option<&'static [Declared]>,
    /// Each key, and whether it descends.
    pub default_sort: &'static [(Declared, bool)],
    /// Each path, and whether it is a range.
    pub facets: &'static [(Declared, bool)],
    pub group_by: &'static [Declared],
    pub aggregate: &'static [Declared],
    pub prefix: &'static str,
    pub strict: bool,
    pub allow: &'static [&'static str],
    pub logic: bool,
    pub max_depth: usize,
    pub openapi_depth: usize,
    pub page_size: u64,
    pub max_page_size: u64,
    pub max_total: Option<u64>,
    pub max_offset: Option<u64>,
    /// The `plan` attribute.
    pub planning: Planning,
    pub params: Params,
    pub limits: Limits,
}

impl SchemaSpec {
    /// The spec of a struct with no attributes. The derive overrides what differs.
    pub const DEFAULT: Self = Self {
        name: "",
        table: "",
        namespace: None,
        declared_table: "",
        scoped: false,
        timeout: None,
        fields: &[],
        relations: &[],
        extra: None,
        flattened: &[],
        selects_all: false,
        slots: &[],
        slot_mut: |_, _| None,
        is_converted: false,
        serde_tag: None,
        primary_key: &[],
        live: None,
        named_filters: &[],
        search: &[],
        full_text: false,
        zone: None,
        sort: None,
        default_sort: &[],
        facets: &[],
        group_by: &[],
        aggregate: &[],
        prefix: "",
        strict: false,
        allow: &[],
        logic: false,
        max_depth: 1,
        openapi_depth: usize::MAX,
        page_size: 50,
        max_page_size: 100,
        max_total: None,
        max_offset: None,
        planning: Planning::Automatic,
        params: Params::DEFAULT,
        limits: Limits::DEFAULT,
    };

    /// The shortest query parameter for `operator` on `path`.
    ///
    /// `eq` needs no suffix, unless the bare name is a reserved parameter such as `page`.
    pub(crate) fn parameter(&self, path: &str, operator: &str) -> String {
        let bare = format!("{}{path}", self.prefix);
        let is_reserved = self.params.values().contains(&bare.as_str());
        if operator == "eq" && !is_reserved { bare } else { format!("{bare}__{operator}") }
    }
}

impl Schema {
    #[doc(hidden)]
    pub const fn new(spec: SchemaSpec) -> Self {
        Self { spec, index: OnceLock::new(), all_fields: OnceLock::new() }
    }

    /// The schema of `T`.
    pub fn of<T: Fields>() -> &'static Self {
        T::__schema()
    }

    /// The table's name.
    pub fn table(&self) -> &'static str {
        self.spec.table
    }

    /// The database schema that holds the table, where one is named.
    pub fn namespace(&self) -> Option<&'static str> {
        self.spec.namespace
    }

    /// The struct's own fields, its flattened ones and its `extra` ones, whether clients can reach
    /// them or not.
    pub fn fields(&self) -> impl Iterator<Item = &'static Field> + use<> {
        self.all_fields().list.iter().copied()
    }

    /// The fields that a row of the struct is read from, each with the name it is read under.
    pub fn row_fields(&self) -> impl Iterator<Item = (&'static str, &'static Field)> + use<> {
        let &AllFields { list, in_row } = self.all_fields();
        list[..in_row].iter().filter_map(|&field| Some((field.0.row_name?, field)))
    }

    /// Whether a row may need columns that [`row_fields`](Self::row_fields) cannot name, as with
    /// `#[sqlx(flatten)]`.
    pub fn needs_all_columns(&self) -> bool {
        self.spec.selects_all || self.spec.flattened.iter().any(|part| part().needs_all_columns())
    }

    /// The columns of its word index, from `full_text(…)`.
    pub fn full_text_columns(&'static self) -> Vec<&'static Field> {
        if !self.spec.full_text {
            return Vec::new();
        }
        self.index().search.iter().filter_map(|path| path.subject.column()).collect()
    }

    /// The number of matches past which a page stops counting.
    pub fn max_total(&self) -> Option<u64> {
        self.spec.max_total
    }

    /// Its `plan` attribute.
    #[doc(hidden)]
    pub fn planning(&self) -> Planning {
        self.spec.planning
    }

    /// The names of its reserved parameters.
    #[doc(hidden)]
    pub fn params(&self) -> &Params {
        &self.spec.params
    }

    /// How large its requests may be.
    #[doc(hidden)]
    pub fn limits(&self) -> &Limits {
        &self.spec.limits
    }

    /// The fields of the primary key.
    pub fn primary_key(&'static self) -> &'static [&'static Field] {
        &self.index().primary_key
    }

    pub(crate) fn table_name(&self) -> TableName<'static> {
        TableName { namespace: self.namespace(), name: self.table() }
    }

    fn all_fields(&self) -> &AllFields {
        self.all_fields.get_or_init(|| {
            let mut list = Vec::from_iter(self.spec.fields);
            for part in self.spec.flattened {
                list.extend(part().fields());
            }
            let in_row = list.len();
            if let Some(extra) = self.spec.extra {
                list.extend(extra().fields());
            }
            AllFields { list: list.leak(), in_row }
        })
    }

    pub(crate) fn index(&'static self) -> &'static Index {
        self.index.get_or_init(|| Index::new(self))
    }
}

/// Shows only the name, since schemas refer to each other in cycles.
impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.spec.name)
    }
}

/// Makes fields and relations compare by their Rust name and their public name. Both are needed,
/// because an `extra` struct may reuse a Rust name under another public name.
macro_rules! identified_by_name {
    ($ty:ty) => {
        impl PartialEq for $ty {
            fn eq(&self, other: &Self) -> bool {
                (self.ident(), self.name()) == (other.ident(), other.name())
            }
        }

        impl PartialOrd for $ty {
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
                (self.ident(), self.name()).partial_cmp(&(other.ident(), other.name()))
            }
        }

        impl fmt::Debug for $ty {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(self.ident())
            }
        }
    };
}

identified_by_name!(Field);
identified_by_name!(Relation);
