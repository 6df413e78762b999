//! Reads a page's facets.

use std::collections::BTreeMap;

use filters_core::__private::FacetPath;
use filters_core::Facet;
use filters_core::tree::{Key, Value};

use super::Session;
use super::groups::read_group;
use crate::dialect::scalar::Repr;
use crate::statement::facets::{FacetStatement, PlannedFacet};
use crate::statement::groups::Slice;
use crate::{Backend, Error};

/// The groups of one facet, each with a value for each of its columns.
type FacetGroups = Vec<Vec<Option<Value>>>;

impl<DB: Backend> Session<'_, DB> {
    /// Each facet gets at most `size` values.
    pub(super) async fn facets(
        &mut self,
        paths: &[FacetPath],
        size: u64,
    ) -> Result<BTreeMap<String, Facet>, Error> {
        let planned: Vec<PlannedFacet> = paths.iter().map(|path| path.plan(self.tree)).collect();
        // One more value tells that the list was cut.
        let limit = size + 1;
        let groups = match self.source.facets(&planned, limit)? {
            Some(statement) => self.read_together(statement, &planned).await?,
            None => self.read_apart(&planned, limit).await?,
        };
        let mut facets = BTreeMap::new();
        for ((facet, (_, grouping)), groups) in paths.iter().zip(&planned).zip(groups) {
            facets.insert(facet.path.to_string(), Facet::new(grouping, &groups, size));
        }
        Ok(facets)
    }

    async fn read_together(
        &mut self,
        FacetStatement { sql, reprs }: FacetStatement,
        facets: &[PlannedFacet],
    ) -> Result<Vec<FacetGroups>, Error> {
        let mut groups = vec![Vec::new(); facets.len()];
        self.run(sql, |row| {
            let Key::Int(number) = DB::read_key(&row, 0, Repr::Int)? else {
                return Err(sqlx::Error::Decode("a facet's row has no number".into()));
            };
            let number = number as usize;
            let (_, grouping) = &facets[number];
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

    async fn read_apart(
        &mut self,
        facets: &[PlannedFacet],
        limit: u64,
    ) -> Result<Vec<FacetGroups>, Error> {
        let slice = Slice { offset: 0, limit, with_total: false };
        let mut all_groups = Vec::new();
        for (tree, grouping) in facets {
            let (groups, _) = self.read_groups(tree, grouping, slice).await?;
            all_groups.push(groups);
        }
        Ok(all_groups)
    }
}
