//! Reads pages of groups.

use filters_core::__private::{GroupColumn, Grouping};
use filters_core::tree::{Aggregate, Tree, Value, Window};
use filters_core::{Filterable, Group, Grouped, Page};

use super::{Explanation, Session};
use crate::dialect::scalar::Repr;
use crate::driver::group_values;
use crate::statement::groups::Slice;
use crate::{Backend, Error};

/// Each group's values, and the number of all groups if it was asked for and one was read.
type Groups = (Vec<Vec<Option<Value>>>, Option<u64>);

impl<DB: Backend> Session<'_, DB> {
    pub(crate) async fn groups<T: Filterable>(
        &mut self,
        request: &Grouped<T>,
    ) -> Result<Page<Group>, Error> {
        let (grouping, slice) = (request.grouping(), slice(request.window()));
        let (groups, mut total) = self.read_groups(self.tree, grouping, slice).await?;
        if slice.with_total && groups.is_empty() && slice.offset > 0 {
            total = self
                .read_groups(self.tree, grouping, Slice { offset: 0, limit: 1, ..slice })
                .await?
                .1;
        }
        Ok(request.assemble(groups, slice.with_total.then(|| total.unwrap_or(0))))
    }

    pub(crate) async fn explain_groups<T: Filterable>(
        &mut self,
        request: &Grouped<T>,
    ) -> Result<Explanation, Error> {
        let (sql, _) =
            self.source.groups(self.tree, request.grouping(), slice(request.window()))?;
        self.plan_of(sql).await
    }

    pub(super) async fn read_groups(
        &mut self,
        tree: &Tree,
        grouping: &Grouping,
        slice: Slice,
    ) -> Result<Groups, Error> {
        let (sql, reprs) = self.source.groups(tree, grouping, slice)?;
        let (mut groups, mut total) = (Vec::new(), None);
        self.run(sql, |row| {
            groups.push(read_group::<DB>(&row, 0, grouping, &reprs)?);
            total = slice.with_total.then(|| DB::read_count(&row, reprs.len())).transpose()?;
            Ok(())
        })
        .await?;
        Ok((groups, total))
    }
}

/// One group's values, from the columns of `row` that start at `first`.
pub(super) fn read_group<DB: Backend>(
    row: &DB::Row,
    first: usize,
    grouping: &Grouping,
    reprs: &[Repr],
) -> sqlx::Result<Vec<Option<Value>>> {
    let mut values = Vec::new();
    for (at, (column, &repr)) in grouping.columns.iter().zip(reprs).enumerate() {
        let key = DB::read_key(row, first + at, repr)?;
        values.push(require_finite(column, group_values::value(key, repr, column.kind()))?);
    }
    Ok(values)
}

fn slice(window: &Window) -> Slice {
    Slice {
        offset: window.offset().unwrap_or(0),
        limit: window.size() + 1,
        with_total: window.with_total(),
    }
}

/// JSON would show an overflowed sum as `null`.
fn require_finite(column: &GroupColumn, value: Option<Value>) -> sqlx::Result<Option<Value>> {
    match (column, &value) {
        (GroupColumn::Aggregate(_, Aggregate::Sum), Some(Value::Float(sum)))
            if !sum.is_finite() =>
        {
            Err(sqlx::Error::Decode(format!("`{column}` is out of range").into()))
        }
        _ => Ok(value),
    }
}
