//! Fields that sum up a to-many relation.

use super::{Field, Relation, Schema};
use crate::model::value::Kind;

/// A function of many rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Aggregate {
    /// The number of rows.
    Count,
    /// The sum, which is 0 with no values.
    Sum,
    /// The mean, with a double's precision.
    Avg,
    /// The least value.
    Min,
    /// The greatest value.
    Max,
}

impl Aggregate {
    #[doc(hidden)]
    pub const ALL: [Self; 5] = [Self::Count, Self::Sum, Self::Avg, Self::Min, Self::Max];

    /// The name in attributes and requests.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Count => "count",
            Self::Sum => "sum",
            Self::Avg => "avg",
            Self::Min => "min",
            Self::Max => "max",
        }
    }

    /// The kind of its result over values of the kind `of`. `None` if it does not apply to them.
    pub const fn result(self, of: Kind) -> Option<Kind> {
        use Kind::{Date, Decimal, F32, F64, Int, Text, Time, Timestamp, TimestampTz, UInt};
        match (self, of) {
            (Self::Count, _) | (Self::Sum, Int(_) | UInt(_)) => Some(Int(64)),
            (Self::Sum, F32 | F64) | (Self::Avg, Int(_) | UInt(_) | F32 | F64 | Decimal) => {
                Some(F64)
            }
            (Self::Sum, Decimal) => Some(Decimal),
            (
                Self::Min | Self::Max,
                Int(_) | UInt(_) | F32 | F64 | Decimal | Text | Date | Time | Timestamp
                | TimestampTz,
            ) => Some(of),
            _ => None,
        }
    }
}

/// Rust names, since an `extra` struct does not know whose relation it means.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct RollupSpec {
    pub function: Aggregate,
    pub relation: &'static str,
    pub of: Option<&'static str>,
}

/// A field whose value is an aggregate over the visible rows of a relation.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Rollup {
    pub(crate) field: &'static Field,
    function: Aggregate,
    relation: &'static Relation,
    of: Option<&'static Field>,
}

impl Rollup {
    /// The aggregate.
    pub fn function(&self) -> Aggregate {
        self.function
    }

    /// The to-many relation.
    pub fn relation(&self) -> &'static Relation {
        self.relation
    }

    /// The related struct's field. A count has none.
    pub fn of(&self) -> Option<&'static Field> {
        self.of
    }
}

impl Schema {
    /// What one of this struct's fields sums up, if it is a rollup.
    pub fn rollup(&self, field: &'static Field) -> Option<Rollup> {
        let RollupSpec { function, relation, of } = field.0.rollup?;
        let relation = self.spec.relations.iter().find(|each| each.ident() == relation)?;
        let of = of.and_then(|ident| relation.target().field_by_ident(ident));
        Some(Rollup { field, function, relation, of })
    }
}
