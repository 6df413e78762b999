//! Reads a page's facets: all in one statement where that is possible, and otherwise one by one.

use std::collections::BTreeMap;

use filters_core::__private::FacetPath;
use filters_core::Facet;
use filters_core::tree::Key;

use super::Session;
use super::groups::{GroupValues, read_group};
use crate::dialect::scalar::Repr;
use crate::statement::facets::{FacetStatement, PlannedFacet};
use crate::statement::groups::Slice;
use crate::{Backend, Error};

/// The groups of one facet.
type FacetGroups = Vec<GroupValues>;

impl<DB: Backend> Session<'_, DB> {
    /// Each facet gets at most `size` values.
    pub(super) async fn facets(
        &mut self,
        paths: &[FacetPath],
        size: u64,
    ) -> Result<BTreeMap<String, Facet>, Error> {
        let mut planned = Vec::new();
        for path in paths {
            let (tree, grouping) = path.plan(self.tree);
            planned.push(PlannedFacet { tree, grouping });
        }
        // One more value tells that the list was cut.
        let limit = size + 1;
        let groups = match self.statements.facets(&planned, limit)? {
            Some(statement) => self.read_together(statement, &planned).await?,
            None => self.read_one_by_one(&planned, limit).await?,
        };
        let mut facets = BTreeMap::new();
        for (number, facet) in paths.iter().enumerate() {
            let values = Facet::new(&planned[number].grouping, &groups[number], size);
            facets.insert(facet.path.to_string(), values);
        }
        Ok(facets)
    }

    async fn read_together(
        &mut self,
        FacetStatement { sql, reprs }: FacetStatement,
        facets: &[PlannedFacet],
    ) -> Result<Vec<FacetGroups>, Error> {
        let mut groups = vec![Vec::new(); facets.len()];
        self.run(sql, &mut |row| {
            let Key::Int(number) = DB::read_key(&row, 0, Repr::Int)? else {
                return Err(sqlx::Error::Decode("a facet's row has no number".into()));
            };
            let number = number as usize;
            let grouping = &facets[number].grouping;
            // Its columns come after the number, and after those of the earlier facets.
            let first_column = 1 + reprs[..number].iter().map(Vec::len).sum::<usize>();
            let group = read_group::<DB>(&row, first_column, grouping, &reprs[number])?;
            // A facet with no values still has one row, in which even the count is NULL.
            let is_placeholder = grouping.has_keys() && group.iter().all(Option::is_none);
            if !is_placeholder {
                groups[number].push(group);
            }
            Ok(())
        })
        .await?;
        Ok(groups)
    }

    async fn read_one_by_one(
        &mut self,
        facets: &[PlannedFacet],
        limit: u64,
    ) -> Result<Vec<FacetGroups>, Error> {
        let slice = Slice { offset: 0, limit, with_total: false };
        let mut groups = Vec::new();
        for facet in facets {
            groups.push(self.read_groups(&facet.tree, &facet.grouping, slice).await?.groups);
        }
        Ok(groups)
    }
}
