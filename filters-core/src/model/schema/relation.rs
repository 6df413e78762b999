//! The description of a relation: its target, the keys that join the two tables, and its options.

use std::any::Any;
use std::sync::OnceLock;

use super::{Declared, Schema, TableName};
use crate::model::tree::Node;

/// A way from the rows of one table to those of another.
pub struct Relation {
    pub(crate) spec: RelationSpec,
    resolved: OnceLock<Resolved>,
    first_condition: OnceLock<Node>,
}

#[doc(hidden)]
#[derive(Debug)]
pub struct RelationSpec {
    pub ident: &'static str,
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub exposed: bool,
    pub to_many: bool,
    pub owner: fn() -> &'static Schema,
    pub target: fn() -> &'static Schema,
    /// The columns on each side. An empty list stands for that side's primary key.
    pub owner_key: &'static [KeyPart],
    pub target_key: &'static [KeyPart],
    pub link: Option<Link>,
    pub only: Option<&'static [&'static str]>,
    pub on: Option<OnSpec>,
    pub include: Option<IncludeSpec>,
}

/// A relation's `on(…)`.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct OnSpec {
    /// Evaluates the values, which may differ from one call to the next.
    pub evaluate: fn() -> Node,
    /// Each `field__operator`.
    pub keys: &'static [&'static str],
    /// The source text of each value.
    pub values: &'static [&'static str],
}

#[doc(hidden)]
#[derive(Debug)]
pub struct IncludeSpec {
    pub always: bool,
    pub limit: u64,
    pub sort: &'static [(Declared, bool)],
    /// Reads related rows and puts them in the field. The backend knows its type.
    pub holder: &'static (dyn Any + Send + Sync),
}

#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub enum KeyPart {
    Field(&'static str),
    Column(&'static str),
}

impl KeyPart {
    fn column(self, schema: Option<&Schema>) -> &'static str {
        match self {
            Self::Field(ident) => schema
                .and_then(|schema| schema.field_by_ident(ident))
                .map_or(ident, |field| field.column()),
            Self::Column(column) => column,
        }
    }
}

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
        Some(self.first_condition.get_or_init(on.evaluate))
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
                a.keys == b.keys && (a.values == b.values || (a.evaluate)() == (b.evaluate)())
            }
            (a, b) => a.is_none() && b.is_none(),
        }
    }

    pub(crate) fn ident(&self) -> &'static str {
        self.spec.ident
    }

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
    columns: OnceLock<[&'static [&'static str]; 2]>,
}

#[doc(hidden)]
#[derive(Debug)]
pub struct LinkSpec {
    pub table: LinkTable,
    pub to_owner: &'static [KeyPart],
    pub to_target: &'static [KeyPart],
}

#[doc(hidden)]
#[derive(Debug)]
pub enum LinkTable {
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
        if let LinkTable::Struct(schema) = self.spec.table { Some(schema()) } else { None }
    }

    /// Its columns that equal [`Relation::owner_key`].
    pub fn to_owner(&self) -> &'static [&'static str] {
        self.columns()[0]
    }

    /// Its columns that equal [`Relation::target_key`].
    pub fn to_target(&self) -> &'static [&'static str] {
        self.columns()[1]
    }

    pub(crate) fn table_name(&self) -> TableName<'static> {
        match self.spec.table {
            LinkTable::Named(namespace, name) => TableName { namespace, name },
            LinkTable::Struct(schema) => schema().table_name(),
        }
    }

    /// A link is a static, so these live as long as it does.
    fn columns(&self) -> &[&'static [&'static str]; 2] {
        self.columns.get_or_init(|| {
            [self.spec.to_owner, self.spec.to_target].map(|key| {
                &*Vec::from_iter(key.iter().map(|part| part.column(self.schema()))).leak()
            })
        })
    }
}
