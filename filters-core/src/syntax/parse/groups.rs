//! `group_by`, `aggregate`, and the `sort_by` of groups.

use super::sort::direction;
use super::{Parser, Problem};
use crate::model::access::Access;
use crate::model::schema::{Aggregate, Schema};
use crate::model::tree::{Bucket, GroupColumn, Grouping};
use crate::model::value::Kind;
use crate::primitives::advice::{advice, quoted};
use crate::primitives::list;
use crate::primitives::rejection::Code;

/// The parts of a grouping, which can come in any order.
#[derive(Debug, Default)]
pub(super) struct Groups {
    keys: Vec<GroupColumn>,
    aggregates: Vec<GroupColumn>,
    /// Each `sort_by` parameter and its value.
    pub(super) sort: Vec<(String, String)>,
}

/// Each key that `group_by` takes, with each of its buckets.
pub(crate) fn keys(schema: &'static Schema, access: &Access) -> Vec<GroupColumn> {
    let mut keys = Vec::new();
    for path in schema.index().group_by.iter().filter(|path| access.allows(schema, path)) {
        let kind = path.subject.kind();
        keys.extend((!kind.is_timestamp()).then(|| GroupColumn::Key(path.clone(), None)));
        if kind.is_timestamp() || matches!(kind, Kind::Date) {
            keys.extend(Bucket::ALL.map(|bucket| GroupColumn::Key(path.clone(), Some(bucket))));
        }
    }
    keys
}

/// Each value that `aggregate` takes.
pub(crate) fn aggregates(schema: &'static Schema, access: &Access) -> Vec<GroupColumn> {
    let mut all = vec![GroupColumn::Count];
    for path in schema.index().aggregate.iter().filter(|path| access.allows(schema, path)) {
        let applies =
            |it: &Aggregate| *it != Aggregate::Count && it.result(path.subject.kind()).is_some();
        let functions = Aggregate::ALL.into_iter().filter(applies);
        all.extend(functions.map(|function| GroupColumn::Aggregate(path.clone(), function)));
    }
    all
}

/// As a request writes it.
pub(crate) fn spelling(column: &GroupColumn) -> String {
    match column {
        GroupColumn::Key(path, Some(bucket)) => format!("{path}:{}", bucket.name()),
        _ => column.to_string(),
    }
}

impl Parser {
    pub(super) fn group_by(&mut self, text: &str) -> Result<(), Problem> {
        let offered = keys(self.tree.schema, &self.tree.access);
        for name in list::names(text) {
            let key = self.offered(name, &offered, "group by")?;
            let keys = &mut self.groups.get_or_insert_default().keys;
            match keys.iter().find(|earlier| earlier.path() == key.path()) {
                Some(earlier) if earlier == key => {}
                Some(_) => {
                    return Err(Problem(
                        Code::Conflict,
                        format!("`{key}` can have only one bucket"),
                    ));
                }
                None => {
                    self.budget.group_keys(keys.len() + 1)?;
                    keys.push(key.clone());
                }
            }
        }
        Ok(())
    }

    pub(super) fn aggregate(&mut self, text: &str) -> Result<(), Problem> {
        let offered = aggregates(self.tree.schema, &self.tree.access);
        for name in list::names(text) {
            let column = self.offered(name, &offered, "aggregate")?;
            let aggregates = &mut self.groups.get_or_insert_default().aggregates;
            if *column != GroupColumn::Count && !aggregates.contains(column) {
                aggregates.push(column.clone());
            }
        }
        Ok(())
    }

    /// Runs last, since the sort may name any of the columns.
    pub(super) fn grouping(&mut self) -> Grouping {
        let Groups { keys, aggregates, sort } = self.groups.take().unwrap_or_default();
        let columns = keys.into_iter().chain([GroupColumn::Count]).chain(aggregates).collect();
        let mut grouping = Grouping { columns, ..Grouping::default() };
        for path in grouping.columns.iter().filter_map(GroupColumn::path) {
            let within = self.budget.relations(&[], path);
            self.check(self.spec.params.group_by_param, within);
        }
        for (param, text) in &sort {
            list::names(text).for_each(|item| self.sort_groups(&mut grouping, param, item));
        }
        grouping
    }

    fn sort_groups(&mut self, grouping: &mut Grouping, param: &str, item: &str) {
        // A key may be written with its bucket, as in `group_by`.
        let has_bucket = |(_, word): &(_, &str)| Bucket::ALL.iter().any(|it| it.name() == *word);
        let item = item.split_once(':').filter(has_bucket).map_or(item, |(key, _)| key);
        let Some((name, descending)) = self.check(param, direction(item)) else { return };
        let is_it = |column: &GroupColumn| match column {
            GroupColumn::Key(path, _) => self.names(name, path),
            _ => self.spells(name, column),
        };
        match grouping.columns.iter().position(is_it) {
            Some(at) if grouping.sort.iter().any(|earlier| earlier.0 == at) => {}
            Some(at) => grouping.sort.push((at, descending)),
            None => self.tolerate(param, |_| {
                let names: Vec<_> = grouping.columns.iter().map(ToString::to_string).collect();
                let message = format!(
                    "cannot sort these groups by {}; {}",
                    quoted(name),
                    advice(name, &names)
                );
                Some(Problem(Code::UnknownSortKey, message))
            }),
        }
    }

    /// An unknown name is refused even without `strict`, since the numbers would mean something else.
    fn offered<'c>(
        &self,
        name: &str,
        columns: &'c [GroupColumn],
        verb: &str,
    ) -> Result<&'c GroupColumn, Problem> {
        columns.iter().find(|column| self.spells(name, column)).ok_or_else(|| {
            let on_path =
                |column: &&GroupColumn| column.path().is_some_and(|path| self.names(name, path));
            let help = match columns.iter().find(on_path) {
                Some(column) => format!("say how, as in `{}`", spelling(column)),
                None => advice(name, &columns.iter().map(spelling).collect::<Vec<_>>()),
            };
            Problem(Code::UnknownParameter, format!("cannot {verb} {}; {help}", quoted(name)))
        })
    }

    fn spells(&self, name: &str, column: &GroupColumn) -> bool {
        let (path, rest) = match column {
            GroupColumn::Count => return name == "count",
            GroupColumn::Key(path, None) => (path, Some(name)),
            GroupColumn::Key(path, Some(bucket)) => {
                (path, name.strip_suffix(bucket.name()).and_then(|rest| rest.strip_suffix(':')))
            }
            GroupColumn::Aggregate(path, function) => {
                let rest = name.strip_suffix(function.name());
                (path, rest.and_then(|rest| rest.strip_suffix("__").or(rest.strip_suffix('.'))))
            }
        };
        rest.is_some_and(|rest| self.names(rest, path))
    }
}
