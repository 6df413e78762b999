//! One row of a grouped response, with its keys, its count and its aggregates.

use std::fmt;
use std::sync::Arc;

use chrono::NaiveDate;
use serde::{Serialize, Serializer};

use super::shown::ShownValue;
use crate::model::schema::Aggregate;
use crate::model::tree::{GroupColumn, Grouping, Path};
use crate::model::typed::{FieldPath, Reachable};
use crate::model::value::{FilterValue, Value};

/// The keys, the count and the aggregates of some rows. [`Grouped`](crate::Grouped) has an example.
///
/// It serializes as one flat object. The methods that read a key or an aggregate return `None` if
/// it is NULL, or if the request did not ask for it.
#[derive(Clone)]
pub struct Group {
    grouping: Arc<Grouping>,
    /// One for each of the grouping's columns. `None` is NULL.
    values: Vec<Option<Value>>,
}

impl Group {
    /// The number of rows.
    pub fn count(&self) -> u64 {
        let count = self.find_value(|column| *column == GroupColumn::Count);
        count.and_then(u64::from_value).unwrap_or(0)
    }

    /// The value of `path` that the rows share. For a date with a bucket, it is the bucket's first
    /// day. For a timestamp, use [`first_day`](Self::first_day) instead.
    pub fn key<Root, V: FilterValue>(&self, path: FieldPath<Root, V>) -> Option<V::Operand> {
        self.key_at(&path.locate().path).and_then(FilterValue::from_value)
    }

    /// The day that the bucket of a date or a timestamp starts on.
    pub fn first_day<Root, V>(&self, path: FieldPath<Root, V>) -> Option<NaiveDate> {
        let Value::Date(day) = self.key_at(&path.locate().path)? else { return None };
        Some(*day)
    }

    /// The sum, as an integer type for integers, an `f64` for floats or a `Decimal` for decimals.
    /// It is `None` if the sum does not fit in `Sum`.
    pub fn sum<Sum: FilterValue>(&self, path: impl Reachable) -> Option<Sum> {
        self.aggregate(path, Aggregate::Sum)
    }

    /// The mean.
    pub fn avg(&self, path: impl Reachable) -> Option<f64> {
        self.aggregate(path, Aggregate::Avg)
    }

    /// The least value.
    pub fn min<Root, V: FilterValue>(&self, path: FieldPath<Root, V>) -> Option<V::Operand> {
        self.aggregate(path, Aggregate::Min)
    }

    /// The greatest value.
    pub fn max<Root, V: FilterValue>(&self, path: FieldPath<Root, V>) -> Option<V::Operand> {
        self.aggregate(path, Aggregate::Max)
    }

    pub(crate) fn new(grouping: Arc<Grouping>, values: Vec<Option<Value>>) -> Self {
        Self { grouping, values }
    }

    fn key_at(&self, path: &Path) -> Option<&Value> {
        self.find_value(|column| column.is_key() && column.path() == Some(path))
    }

    fn aggregate<V: FilterValue>(&self, path: impl Reachable, function: Aggregate) -> Option<V> {
        let wanted = GroupColumn::Aggregate(path.locate().path, function);
        self.find_value(|column| *column == wanted).and_then(V::from_value)
    }

    /// The value in the first column that `is_wanted` accepts.
    fn find_value(&self, is_wanted: impl Fn(&GroupColumn) -> bool) -> Option<&Value> {
        let (_, value) = self.entries().find(|(column, _)| is_wanted(column))?;
        value
    }

    fn entries(&self) -> impl Iterator<Item = (&GroupColumn, Option<&Value>)> {
        self.grouping.columns.iter().zip(self.values.iter().map(Option::as_ref))
    }
}

impl Serialize for Group {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let shown = self
            .entries()
            .map(|(column, value)| (column.to_string(), ShownValue { value, kind: column.kind() }));
        serializer.collect_map(shown)
    }
}

impl PartialEq for Group {
    fn eq(&self, other: &Self) -> bool {
        self.entries().eq(other.entries())
    }
}

impl fmt::Debug for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map()
            .entries(self.entries().map(|(column, value)| (column.to_string(), value)))
            .finish()
    }
}
