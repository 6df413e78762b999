//! The description of a relation: its target, the keys that join the two tables, and its options.

use std::any::Any;
use std::sync::OnceLock;

use super::{Declared, Field, Schema, TableName};
use crate::model::access::{CallerValues, MissingValue};
use crate::model::tree::Node;

/// A way from the rows of one table to those of another.
pub struct Relation {
    pub(crate) spec: RelationSpec,
    /// The key columns. They are looked up on first use, since that needs both schemas.
    resolved: OnceLock<Resolved>,
    /// The cache behind [`condition`](Self::condition).
    first_condition: OnceLock<Node>,
}

/// The contents of a [`Relation`], as the derive writes them.
#[doc(hidden)]
#[derive(Debug)]
pub struct RelationSpec {
    /// The Rust name.
    pub ident: &'static str,
    /// The name that clients write.
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    /// Whether clients can name it.
    pub exposed: bool,
    pub to_many: bool,
    /// The struct that declares the relation.
    pub owner: fn() -> &'static Schema,
    pub target: fn() -> &'static Schema,
    /// The columns on each side. An empty list stands for that side's primary key.
    pub owner_key: &'static [KeyPart],
    pub target_key: &'static [KeyPart],
    pub link: Option<Link>,
    /// The Rust names from `only(…)`: the members of the target that clients may use.
    pub only: Option<&'static [&'static str]>,
    pub on: Option<OnSpec>,
    pub include: Option<IncludeSpec>,
}

/// A relation's `on(…)` or `on = function`.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct OnSpec {
    /// Evaluates the values, which may differ from one call to the next.
    pub evaluate: fn(&CallerValues) -> Result<Node, MissingValue>,
    /// Each `field__operator`. There are none for a function.
    pub keys: &'static [&'static str],
    /// The source text of each value, or the function's path.
    pub values: &'static [&'static str],
}

impl OnSpec {
    fn evaluate_without_caller(self) -> Option<Node> {
        (self.evaluate)(&CallerValues::none()).ok()
    }
}

/// A relation's `include(…)`.
#[doc(hidden)]
#[derive(Debug)]
pub struct IncludeSpec {
    /// Whether it is included without being asked for.
    pub always: bool,
    /// Whether the field has only the first row of a to-many relation.
    pub first: bool,
    /// The most rows for one owner.
    pub limit: u64,
    /// Each sort key, and whether it descends.
    pub sort: &'static [(Declared, bool)],
    /// Reads related rows and puts them in the field. The backend knows its type.
    pub holder: &'static (dyn Any + Send + Sync),
}

/// One column of a join key.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub enum KeyPart {
    /// The column of the field with this Rust name.
    Field(&'static str),
    /// The column with this name.
    Column(&'static str),
}

impl KeyPart {
    /// The column's name. If there is no such field, as in a link table with no struct, the Rust
    /// name is used.
    fn column(self, schema: Option<&Schema>) -> &'static str {
        match self {
            Self::Field(ident) => {
                let field = schema.and_then(|schema| schema.field_by_ident(ident));
                field.map_or(ident, Field::column)
            }
            Self::Column(column) => column,
        }
    }
}

/// The column names of a relation's keys.
struct Resolved {
    owner_key: Vec<&'static str>,
    target_key: Vec<&'static str>,
}

impl Relation {
    #[doc(hidden)]
    pub const fn new(spec: RelationSpec) -> Self {
        Self { spec, resolved: OnceLock::new(), first_condition: OnceLock::new() }
    }

    /// The name that clients write.
    pub fn name(&self) -> &'static str {
        self.spec.name
    }

    /// Whether a row can have several related rows.
    pub fn is_to_many(&self) -> bool {
        self.spec.to_many
    }

    /// The related struct.
    pub fn target(&self) -> &'static Schema {
        (self.spec.target)()
    }

    /// The key columns in the table that the relation starts from.
    pub fn owner_key(&self) -> &[&'static str] {
        &self.resolved().owner_key
    }

    /// The key columns in the related table.
    pub fn target_key(&self) -> &[&'static str] {
        &self.resolved().target_key
    }

    /// The table between the two, for a many-to-many relation. With none, the keys are equal.
    pub fn link(&self) -> Option<&Link> {
        self.spec.link.as_ref()
    }

    /// The condition of `on(…)`, with the values that it had when this was first called.
    ///
    /// Use it only to inspect the relation. To select rows, use
    /// [`Tree::relation_condition`](crate::tree::Tree::relation_condition), which evaluates the
    /// values for each request.
    pub fn condition(&self) -> Option<&Node> {
        let on = self.spec.on?;
        let evaluate = || on.evaluate_without_caller().unwrap_or(Node::FALSE);
        Some(self.first_condition.get_or_init(evaluate))
    }

    /// Whether the relation has an `on(…)`. This does not evaluate its values.
    #[doc(hidden)]
    pub fn has_condition(&self) -> bool {
        self.spec.on.is_some()
    }

    /// Whether both relations have the same `on(…)`, or neither has one.
    pub(crate) fn has_same_condition(&self, other: &Self) -> bool {
        match (self.spec.on, other.spec.on) {
            // The text is compared first, since a value such as `Utc::now()` never equals itself.
            (Some(a), Some(b)) => {
                // Two functions that both need the caller cannot be compared, so they may be one.
                let evaluate_alike = || a.evaluate_without_caller() == b.evaluate_without_caller();
                a.keys == b.keys && (a.values == b.values || evaluate_alike())
            }
            (None, None) => true,
            (Some(_), None) | (None, Some(_)) => false,
        }
    }

    /// The Rust name.
    pub(crate) fn ident(&self) -> &'static str {
        self.spec.ident
    }

    /// The struct that the relation starts from.
    pub(crate) fn owner(&self) -> &'static Schema {
        (self.spec.owner)()
    }

    fn resolved(&self) -> &Resolved {
        self.resolved.get_or_init(|| Resolved {
            owner_key: columns(self.owner(), self.spec.owner_key),
            target_key: columns(self.target(), self.spec.target_key),
        })
    }
}

/// The column names of `key`. An empty key stands for the primary key.
fn columns(schema: &'static Schema, key: &[KeyPart]) -> Vec<&'static str> {
    if key.is_empty() {
        return schema.primary_key().iter().map(|field| field.column()).collect();
    }
    key.iter().map(|part| part.column(Some(schema))).collect()
}

/// The table in the middle of a many-to-many relation.
#[derive(Debug)]
pub struct Link {
    spec: LinkSpec,
    /// The column names of `to_owner` and `to_target`, looked up on first use.
    columns: OnceLock<[&'static [&'static str]; 2]>,
}

/// The contents of a [`Link`], as the derive writes them.
#[doc(hidden)]
#[derive(Debug)]
pub struct LinkSpec {
    pub table: LinkTable,
    pub to_owner: &'static [KeyPart],
    pub to_target: &'static [KeyPart],
}

/// What `through` names.
#[doc(hidden)]
#[derive(Debug)]
pub enum LinkTable {
    /// A table with no struct: its database schema, if given, and its name.
    Named(Option<&'static str>, &'static str),
    Struct(fn() -> &'static Schema),
}

impl Link {
    #[doc(hidden)]
    pub const fn new(spec: LinkSpec) -> Self {
        Self { spec, columns: OnceLock::new() }
    }

    /// The table's name.
    pub fn table(&self) -> &'static str {
        self.table_name().name
    }

    /// The database schema that holds the table, where one is named.
    pub fn namespace(&self) -> Option<&'static str> {
        self.table_name().namespace
    }

    /// Its struct, where `through` names one. The rows must then meet that struct's
    /// [`row_conditions`](crate::Access::row_conditions).
    pub fn schema(&self) -> Option<&'static Schema> {
        match self.spec.table {
            LinkTable::Struct(schema) => Some(schema()),
            LinkTable::Named(..) => None,
        }
    }

    /// Its columns that equal [`Relation::owner_key`].
    pub fn to_owner(&self) -> &'static [&'static str] {
        let [to_owner, _] = self.columns();
        to_owner
    }

    /// Its columns that equal [`Relation::target_key`].
    pub fn to_target(&self) -> &'static [&'static str] {
        let [_, to_target] = self.columns();
        to_target
    }

    pub(crate) fn table_name(&self) -> TableName<'static> {
        match self.spec.table {
            LinkTable::Named(namespace, name) => TableName { namespace, name },
            LinkTable::Struct(schema) => schema().table_name(),
        }
    }

    fn columns(&self) -> &[&'static [&'static str]; 2] {
        self.columns.get_or_init(|| {
            let to_owner = self.column_names(self.spec.to_owner);
            let to_target = self.column_names(self.spec.to_target);
            [to_owner, to_target]
        })
    }

    fn column_names(&self, key: &[KeyPart]) -> &'static [&'static str] {
        let names: Vec<_> = key.iter().map(|part| part.column(self.schema())).collect();
        // This runs once for each key of a link, which is itself a static.
        names.leak()
    }
}
