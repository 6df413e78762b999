//! Reads the parameters of a request for groups:
//! `group_by=city,placed_at:month&aggregate=amount__sum&sort_by=-amount__sum`.
//!
//! The struct declares which paths can be grouped by and aggregated. A name is read by looking it up
//! in the list of all possible columns, which OpenAPI shows too.

use super::reserved::Deferred;
use super::sort::SortItem;
use super::{Parser, Problem};
use crate::model::access::Access;
use crate::model::schema::{Aggregate, Schema};
use crate::model::tree::{Bucket, GroupColumn, Grouping};
use crate::model::value::Kind;
use crate::primitives::advice::{advice, quoted};
use crate::primitives::list;
use crate::primitives::rejection::Code;

/// The parts of a grouping that the client has sent, which can come in any order.
#[derive(Debug, Default)]
pub(super) struct Groups {
    keys: Vec<GroupColumn>,
    /// The aggregates other than `count`, which every grouping has.
    aggregates: Vec<GroupColumn>,
    /// The `sort_by` parameters, which wait until the columns are known.
    pub(super) sort: Vec<Deferred>,
}

/// Each column that `group_by` can name. A date may have a bucket, and a timestamp must.
pub(crate) fn offered_keys(schema: &'static Schema, access: &Access) -> Vec<GroupColumn> {
    let mut keys = Vec::new();
    for path in schema.index().group_by.iter().filter(|path| access.allows(schema, path)) {
        let kind = path.subject.kind();
        if !kind.is_timestamp() {
            keys.push(GroupColumn::Key(path.clone(), None));
        }
        if kind.is_timestamp() || matches!(kind, Kind::Date) {
            keys.extend(Bucket::ALL.map(|bucket| GroupColumn::Key(path.clone(), Some(bucket))));
        }
    }
    keys
}

/// Each column that `aggregate` can name, starting with `count`.
pub(crate) fn offered_aggregates(schema: &'static Schema, access: &Access) -> Vec<GroupColumn> {
    let mut aggregates = vec![GroupColumn::Count];
    for path in schema.index().aggregate.iter().filter(|path| access.allows(schema, path)) {
        for function in Aggregate::ALL {
            if function != Aggregate::Count && function.result(path.subject.kind()).is_some() {
                aggregates.push(GroupColumn::Aggregate(path.clone(), function));
            }
        }
    }
    aggregates
}

/// The name of `column` in a request. Unlike its key in a response, this includes the bucket.
pub(crate) fn spelling(column: &GroupColumn) -> String {
    match column {
        GroupColumn::Key(path, Some(bucket)) => format!("{path}:{}", bucket.name()),
        GroupColumn::Key(_, None) | GroupColumn::Count | GroupColumn::Aggregate(..) => {
            column.to_string()
        }
    }
}

impl Parser {
    pub(super) fn read_group_by(&mut self, text: &str) -> Result<(), Problem> {
        let offered = offered_keys(self.tree.schema, &self.tree.access);
        for name in list::names(text) {
            let key = self.find_column(name, &offered, "group by")?;
            let keys = &mut self.groups.get_or_insert_default().keys;
            match keys.iter().find(|earlier| earlier.path() == key.path()) {
                Some(earlier) if earlier == key => {}
                // Both buckets would have the same key in the response.
                Some(_) => {
                    let message = format!("`{key}` can have only one bucket");
                    return Err(Problem::new(Code::Conflict, message));
                }
                None => {
                    self.budget.group_keys(keys.len() + 1)?;
                    keys.push(key.clone());
                }
            }
        }
        Ok(())
    }

    pub(super) fn read_aggregate(&mut self, text: &str) -> Result<(), Problem> {
        let offered = offered_aggregates(self.tree.schema, &self.tree.access);
        for name in list::names(text) {
            let column = self.find_column(name, &offered, "aggregate")?;
            let aggregates = &mut self.groups.get_or_insert_default().aggregates;
            if *column != GroupColumn::Count && !aggregates.contains(column) {
                aggregates.push(column.clone());
            }
        }
        Ok(())
    }

    /// Builds the grouping. This needs the whole request, since the sort may name any column.
    pub(super) fn finish_grouping(&mut self) -> Grouping {
        let Groups { keys, aggregates, sort } = self.groups.take().unwrap_or_default();
        let mut columns = keys;
        columns.push(GroupColumn::Count);
        columns.extend(aggregates);
        for path in columns.iter().filter_map(GroupColumn::path) {
            let charged = self.budget.relations(&[], path);
            self.check(self.spec.params.group_by_param, charged);
        }

        let mut grouping = Grouping { columns, ..Grouping::default() };
        for Deferred { param, text } in &sort {
            for item in list::names(text) {
                self.add_group_sort_key(&mut grouping, param, item);
            }
        }
        grouping
    }

    /// Reads one item of `sort_by`, which must name one of the columns of `grouping`.
    fn add_group_sort_key(&mut self, grouping: &mut Grouping, param: &str, item: &str) {
        let parsed = SortItem::parse(without_bucket(item));
        let Some(SortItem { name, descending }) = self.check(param, parsed) else { return };

        let found = grouping.columns.iter().position(|column| match column {
            // A path has only one bucket, so the path is enough to name the key.
            GroupColumn::Key(path, _) => self.refers_to(name, path),
            GroupColumn::Count | GroupColumn::Aggregate(..) => self.spells(name, column),
        });
        let Some(position) = found else {
            self.tolerate(param, |_| Some(no_such_sort_column(name, &grouping.columns)));
            return;
        };
        let is_repeated = grouping.sort.iter().any(|(earlier, _)| *earlier == position);
        if !is_repeated {
            grouping.sort.push((position, descending));
        }
    }

    /// Finds `name` among `offered`. `action` completes "cannot …" in the message.
    ///
    /// An unknown name is refused even without `strict`, since skipping it would change what the
    /// numbers in the response mean.
    fn find_column<'c>(
        &self,
        name: &str,
        offered: &'c [GroupColumn],
        action: &str,
    ) -> Result<&'c GroupColumn, Problem> {
        if let Some(column) = offered.iter().find(|column| self.spells(name, column)) {
            return Ok(column);
        }
        // The path may be right, and only lack its bucket or its function.
        let on_same_path = offered
            .iter()
            .find(|column| column.path().is_some_and(|path| self.refers_to(name, path)));
        let help = match on_same_path {
            Some(column) => format!("say how, as in `{}`", spelling(column)),
            None => {
                let names: Vec<_> = offered.iter().map(spelling).collect();
                advice(name, &names)
            }
        };
        let message = format!("cannot {action} {}; {help}", quoted(name));
        Err(Problem::new(Code::UnknownParameter, message))
    }

    /// Whether `name` is a way to write `column`.
    fn spells(&self, name: &str, column: &GroupColumn) -> bool {
        match column {
            GroupColumn::Count => name == "count",
            GroupColumn::Key(path, None) => self.refers_to(name, path),
            // `placed_at:month`
            GroupColumn::Key(path, Some(bucket)) => {
                let Some(rest) = name.strip_suffix(bucket.name()) else { return false };
                rest.strip_suffix(':').is_some_and(|key| self.refers_to(key, path))
            }
            // `amount__sum` or `amount.sum`
            GroupColumn::Aggregate(path, function) => {
                let Some(rest) = name.strip_suffix(function.name()) else { return false };
                let key = rest.strip_suffix("__").or(rest.strip_suffix('.'));
                key.is_some_and(|key| self.refers_to(key, path))
            }
        }
    }
}

/// Drops the bucket of a sort key that is written as in `group_by`, such as `-placed_at:month`.
fn without_bucket(item: &str) -> &str {
    match item.split_once(':') {
        Some((key, word)) if Bucket::ALL.iter().any(|bucket| bucket.name() == word) => key,
        _ => item,
    }
}

fn no_such_sort_column(name: &str, columns: &[GroupColumn]) -> Problem {
    let names: Vec<_> = columns.iter().map(ToString::to_string).collect();
    let message = format!("cannot sort these groups by {}; {}", quoted(name), advice(name, &names));
    Problem::new(Code::UnknownSortKey, message)
}
