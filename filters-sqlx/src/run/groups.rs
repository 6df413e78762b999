//! Reads a page of groups.

use filters_core::__private::{GroupColumn, Grouping, GroupsRequest};
use filters_core::tree::{Aggregate, Tree, Value};
use filters_core::{Group, Page};

use super::{Explanation, Session};
use crate::dialect::scalar::Repr;
use crate::driver::group_values;
use crate::statement::Statements;
use crate::statement::groups::{GroupsStatement, Slice};
use crate::{Backend, Error};

/// A value for each column of a grouping, with `None` for NULL.
pub(super) type GroupValues = Vec<Option<Value>>;

#[derive(Default)]
pub(super) struct GroupsRead {
    pub(super) groups: Vec<GroupValues>,
    /// The number of all groups. Each row has it, so it is unknown if there was no row.
    total: Option<u64>,
}

impl<DB: Backend> Session<'_, DB> {
    pub(super) async fn groups(
        &mut self,
        request: GroupsRequest<'_>,
    ) -> Result<Page<Group>, Error> {
        let slice = Slice::of(request.page.window);
        let read = self.read_groups(self.tree, request.grouping, slice).await?;
        let total = match read.total {
            Some(total) => Some(total),
            None if !slice.with_total => None,
            None if slice.offset == 0 => Some(0),
            // The page lies past the last group, so the first group has to tell the total.
            None => {
                let first = Slice { offset: 0, limit: 1, with_total: true };
                let read = self.read_groups(self.tree, request.grouping, first).await?;
                Some(read.total.unwrap_or(0))
            }
        };
        Ok(request.assemble(read.groups, total))
    }

    pub(super) async fn explain_groups(
        &mut self,
        request: GroupsRequest<'_>,
    ) -> Result<Explanation, Error> {
        let statement = self.statements.groups(request.grouping, Slice::of(request.page.window))?;
        self.explain_sql(statement.sql).await
    }

    /// `tree` is the request's own, or a facet's version of it.
    pub(super) async fn read_groups(
        &mut self,
        tree: &Tree,
        grouping: &Grouping,
        slice: Slice,
    ) -> Result<GroupsRead, Error> {
        let statements = Statements { tree, ..self.statements };
        let GroupsStatement { sql, reprs } = statements.groups(grouping, slice)?;
        let mut read = GroupsRead::default();
        self.run(sql, &mut |row| {
            read.groups.push(read_group::<DB>(&row, 0, grouping, &reprs)?);
            if slice.with_total {
                read.total = Some(DB::read_count(&row, reprs.len())?);
            }
            Ok(())
        })
        .await?;
        Ok(read)
    }
}

/// One group's values, from the columns of `row` that start at `first_column`.
pub(super) fn read_group<DB: Backend>(
    row: &DB::Row,
    first_column: usize,
    grouping: &Grouping,
    reprs: &[Repr],
) -> sqlx::Result<GroupValues> {
    let mut values = Vec::new();
    for (position, (column, &repr)) in grouping.columns.iter().zip(reprs).enumerate() {
        let key = DB::read_key(row, first_column + position, repr)?;
        let value = group_values::value(key, repr, column.kind());
        require_finite_sum(column, value.as_ref())?;
        values.push(value);
    }
    Ok(values)
}

/// JSON would show an overflowed sum as `null`.
fn require_finite_sum(column: &GroupColumn, value: Option<&Value>) -> sqlx::Result<()> {
    if let GroupColumn::Aggregate(_, Aggregate::Sum) = column
        && let Some(Value::Float(sum)) = value
        && !sum.is_finite()
    {
        return Err(sqlx::Error::Decode(format!("`{column}` is out of range").into()));
    }
    Ok(())
}
