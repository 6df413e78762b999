//! Describes a `GROUP BY` statement for a backend: its keys, its aggregates and its order. Both a
//! request for groups and a facet become a [`Grouping`].

use std::fmt;

use super::{Node, Path};
use crate::model::schema::Aggregate;
use crate::model::value::Kind;

/// The period that a date or timestamp key is grouped by.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bucket {
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

impl Bucket {
    pub(crate) const ALL: [Self; 5] =
        [Self::Day, Self::Week, Self::Month, Self::Quarter, Self::Year];

    pub fn name(self) -> &'static str {
        match self {
            Self::Day => "day",
            Self::Week => "week",
            Self::Month => "month",
            Self::Quarter => "quarter",
            Self::Year => "year",
        }
    }
}

/// One value of each group. It displays as its key in a response.
#[doc(hidden)]
#[derive(Debug, Clone, PartialEq)]
pub enum GroupColumn {
    /// A value to group by. For a facet, the path may cross to-many relations and end in an array.
    Key(Path, Option<Bucket>),
    /// The number of rows in the group.
    Count,
    Aggregate(Path, Aggregate),
}

impl GroupColumn {
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Key(path, _) | Self::Aggregate(path, _) => Some(path),
            Self::Count => None,
        }
    }

    pub fn is_key(&self) -> bool {
        matches!(self, Self::Key(..))
    }

    /// The type of the column's values.
    pub fn kind(&self) -> Kind {
        match self {
            Self::Key(_, Some(_)) => Kind::Date,
            Self::Key(path, None) => {
                // An array is grouped by its elements.
                let kind = path.subject.kind();
                kind.element().unwrap_or(kind)
            }
            Self::Count => Kind::Int(64),
            Self::Aggregate(path, function) => {
                function.result(path.subject.kind()).unwrap_or(Kind::Opaque)
            }
        }
    }
}

impl fmt::Display for GroupColumn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Key(path, _) => path.fmt(f),
            Self::Count => f.write_str("count"),
            Self::Aggregate(path, function) => write!(f, "{path}__{}", function.name()),
        }
    }
}

/// What one grouping statement computes.
#[doc(hidden)]
#[derive(Debug, Clone, Default)]
pub struct Grouping {
    pub columns: Vec<GroupColumn>,
    /// Positions in `columns`, and whether each descends.
    pub(crate) sort: Vec<(usize, bool)>,
    /// For each to-many relation on a facet's path, what its row must meet to be counted.
    pub on_related: Vec<Vec<Node>>,
}

impl Grouping {
    pub fn has_keys(&self) -> bool {
        self.columns.iter().any(GroupColumn::is_key)
    }

    /// The whole order, as positions in `columns` and whether each descends. The chosen order comes
    /// first, and the remaining keys break its ties.
    pub fn order(&self) -> impl Iterator<Item = (usize, bool)> {
        let tie_breaks = (0..self.columns.len())
            .filter(|&at| self.columns[at].is_key() && !self.is_sorted_by(at))
            .map(|at| (at, false));
        self.sort.iter().copied().chain(tie_breaks)
    }

    fn is_sorted_by(&self, column: usize) -> bool {
        self.sort.iter().any(|&(at, _)| at == column)
    }
}
