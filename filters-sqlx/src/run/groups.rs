//! Reads facets and pages of groups.

use std::collections::BTreeMap;

use filters_core::__private::{GroupColumn, Grouping};
use filters_core::tree::{Aggregate, Tree, Value, Window};
use filters_core::{Facet, Filterable, Group, Grouped, Page, Paged};

use super::{Explanation, Session};
use crate::driver::group_values;
use crate::statement::groups::Slice;
use crate::{Backend, Error};

/// Each group's values, and the number of all groups if it was asked for and one was read.
type Groups = (Vec<Vec<Option<Value>>>, Option<u64>);

impl<DB: Backend> Session<'_, DB> {
    pub(super) async fn facets<T: Filterable>(
        &mut self,
        request: &Paged<T>,
    ) -> Result<BTreeMap<String, Facet>, Error> {
        let (mut facets, size) = (BTreeMap::new(), request.window().facet_size());
        for facet in request.facet_paths() {
            let (tree, grouping) = facet.plan(self.tree);
            let slice = Slice { offset: 0, limit: size + 1, with_total: false };
            let (groups, _) = self.read_groups(&tree, &grouping, slice).await?;
            facets.insert(facet.path.to_string(), Facet::new(&grouping, &groups, size));
        }
        Ok(facets)
    }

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

    async fn read_groups(
        &mut self,
        tree: &Tree,
        grouping: &Grouping,
        slice: Slice,
    ) -> Result<Groups, Error> {
        let (sql, reprs) = self.source.groups(tree, grouping, slice)?;
        let (mut groups, mut total) = (Vec::new(), None);
        self.run(sql, |row| {
            let value = |(at, column): (usize, &GroupColumn)| {
                let key = DB::read_key(&row, at, reprs[at])?;
                require_finite(column, group_values::value(key, reprs[at], column.kind()))
            };
            groups.push(grouping.columns.iter().enumerate().map(value).collect::<Result<_, _>>()?);
            total = slice.with_total.then(|| DB::read_count(&row, reprs.len())).transpose()?;
            Ok(())
        })
        .await?;
        Ok((groups, total))
    }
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
