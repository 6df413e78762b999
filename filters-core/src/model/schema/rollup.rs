//! Rollups, which are fields that aggregate related rows, as in `rollup = count(comments)`.
//! Groups and range facets use the same [`Aggregate`] functions.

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
        match of {
            Kind::Int(_) | Kind::UInt(_) => Some(self.result_for_number(of, Kind::Int(64))),
            Kind::F32 | Kind::F64 => Some(self.result_for_number(of, Kind::F64)),
            Kind::Decimal => Some(self.result_for_number(of, Kind::Decimal)),
            Kind::Text | Kind::Date | Kind::Time | Kind::Timestamp | Kind::TimestampTz => {
                match self {
                    Self::Count => Some(Kind::Int(64)),
                    Self::Min | Self::Max => Some(of),
                    Self::Sum | Self::Avg => None,
                }
            }
            Kind::Bool
            | Kind::Enum(_)
            | Kind::Uuid
            | Kind::Bytes
            | Kind::Array(_)
            | Kind::Object(_)
            | Kind::Json
            | Kind::Opaque => match self {
                Self::Count => Some(Kind::Int(64)),
                Self::Sum | Self::Avg | Self::Min | Self::Max => None,
            },
        }
    }

    /// The kind of its result over numbers of the kind `of`, which add up to the kind `sum`.
    const fn result_for_number(self, of: Kind, sum: Kind) -> Kind {
        match self {
            Self::Count => Kind::Int(64),
            Self::Sum => sum,
            Self::Avg => Kind::F64,
            Self::Min | Self::Max => of,
        }
    }
}

/// A `rollup` attribute. It has Rust names and not references, because a rollup in an `extra`
/// struct does not know which struct's relation it means. [`Schema::rollup`] resolves them.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct RollupSpec {
    pub function: Aggregate,
    /// The relations before the last one.
    pub via: &'static [&'static str],
    pub relation: &'static str,
    /// The related struct's field. A count has none.
    pub of: Option<&'static str>,
}

/// A field whose value is an aggregate over the visible rows of a relation.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Rollup {
    /// The field that has the `rollup` attribute.
    pub(crate) field: &'static Field,
    function: Aggregate,
    /// The start of the path. The field's [`RollupSpec`] names the rest.
    first: &'static Relation,
    relation: &'static Relation,
    of: Option<&'static Field>,
}

impl Rollup {
    /// The aggregate.
    pub fn function(&self) -> Aggregate {
        self.function
    }

    /// Each relation that leads to the rows, in order. A row counts once for each way to it.
    pub fn relations(&self) -> Vec<&'static Relation> {
        let mut relations = Vec::new();
        let mut table = self.first.owner();
        for ident in self.field.0.rollup.map_or(&[][..], |spec| spec.via) {
            let Some(relation) = table.relation_by_ident(ident) else { break };
            relations.push(relation);
            table = relation.target();
        }
        relations.push(self.relation);
        relations
    }

    /// The last of the [`relations`](Self::relations), whose rows are aggregated.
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
        let RollupSpec { function, via, relation, of } = field.0.rollup?;
        let first = self.relation_by_ident(via.first().unwrap_or(&relation))?;
        let mut table = self;
        for ident in via {
            table = table.relation_by_ident(ident)?.target();
        }
        let relation = table.relation_by_ident(relation)?;
        let of = of.and_then(|ident| relation.target().field_by_ident(ident));
        Some(Rollup { field, function, first, relation, of })
    }
}
