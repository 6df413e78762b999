//! `sort_by`, and which keys it may hold.

use super::reachable::reachable;
use super::resolve::{End, View, resolve};
use super::{Parser, Problem};
use crate::model::access::Access;
use crate::model::schema::{RELEVANCE, Schema};
use crate::model::tree::{Path, SortKey};
use crate::primitives::advice::{advice, quoted};
use crate::primitives::list;
use crate::primitives::rejection::Code;

impl Parser {
    pub(super) fn sort(&mut self, param: &str, text: &str) -> Result<(), Problem> {
        if let Some(groups) = &mut self.groups {
            groups.sort.push((param.to_owned(), text.to_owned()));
            return Ok(());
        }
        for item in list::names(text) {
            let Some(key) = self.sort_key(param, item)? else { continue };
            if self.tree.sort.iter().any(|earlier| earlier.path == key.path) {
                continue;
            }
            self.budget.sort_keys(self.tree.sort.len() + 1)?;
            self.budget.relations(&[], &key.path)?;
            self.tree.sort.push(key);
        }
        Ok(())
    }

    /// `None` for a key that is not allowed, which this reports.
    fn sort_key(&mut self, param: &str, item: &str) -> Result<Option<SortKey>, Problem> {
        let (name, descending) = direction(item)?;
        let unprefixed =
            || name.strip_prefix(self.spec.prefix).and_then(|name| self.sortable(name));
        let Some(path) = self.sortable(name).or_else(unprefixed) else {
            self.tolerate(param, |parser| Some(parser.no_such_sort_key(name)));
            return Ok(None);
        };
        Ok(Some(SortKey::new(path, descending)))
    }

    /// A field that is called `relevance` wins.
    fn sortable(&self, key: &str) -> Option<Path> {
        let is_rank = self.spec.full_text && key == RELEVANCE.name();
        self.sortable_field(key).or_else(|| is_rank.then(|| Path::to(self.tree.schema, &RELEVANCE)))
    }

    fn sortable_field(&self, key: &str) -> Option<Path> {
        let (schema, access) = (self.tree.schema, &self.tree.access);
        if let Some(listed) = &schema.index().sort {
            return listed
                .iter()
                .find(|path| path.is_spelled(key) && access.allows(schema, path))
                .cloned();
        }
        let (target, None) = resolve(self.root(), key).ok()? else { return None };
        let is_one_value = target.end == End::Value && target.crossings.is_empty();
        (is_one_value && is_sortable_unlisted(&target.path)).then_some(target.path)
    }

    fn no_such_sort_key(&self, key: &str) -> Problem {
        let depth = self.spec.max_depth.min(1);
        let names = sort_keys(self.tree.schema, &self.tree.access, depth);
        Problem(
            Code::UnknownSortKey,
            format!("cannot sort by {}; {}", quoted(key), advice(key, &names)),
        )
    }
}

pub(super) fn direction(item: &str) -> Result<(&str, bool), Problem> {
    let (key, sign) = match item.split_at_checked(1) {
        Some(("-", key)) => (key, Some(true)),
        Some(("+", key)) => (key, Some(false)),
        _ => (item, None),
    };
    let Some((key, word)) = key.split_once(':') else {
        return Ok((key, sign == Some(true)));
    };
    let descending = word.eq_ignore_ascii_case("desc");
    if (descending || word.eq_ignore_ascii_case("asc"))
        && sign.is_none_or(|sign| sign == descending)
    {
        Ok((key, descending))
    } else {
        Err(format!(
            "{} has no clear direction; write `name`, `-name`, `name:asc` or `name:desc`",
            quoted(item)
        )
        .into())
    }
}

/// Whether a struct with no `sort(…)` sorts by `path`. Beyond a relation to a struct that has
/// one, only the keys on that list do.
fn is_sortable_unlisted(path: &Path) -> bool {
    let Path { via, subject } = path;
    let related_list = via.iter().enumerate().find_map(|(at, relation)| {
        relation.target().index().sort.as_ref().map(|listed| (&via[at + 1..], listed))
    });
    subject.kind().is_scalar()
        && !subject.declaration().is_some_and(|field| field.is_custom())
        && !via.iter().any(|relation| relation.is_to_many())
        && related_list.is_none_or(|(via, listed)| {
            listed.iter().any(|key| key.via == via && key.subject == *subject)
        })
}

/// The allowed sort keys. Where none are listed, those that cross at most `depth` relations.
pub(crate) fn sort_keys(schema: &'static Schema, access: &Access, depth: usize) -> Vec<String> {
    let mut keys = field_keys(schema, access, depth);
    if schema.spec.full_text && !keys.iter().any(|key| key == RELEVANCE.name()) {
        keys.push(RELEVANCE.name().to_owned());
    }
    keys
}

fn field_keys(schema: &'static Schema, access: &Access, depth: usize) -> Vec<String> {
    if let Some(listed) = &schema.index().sort {
        return listed
            .iter()
            .filter(|path| access.allows(schema, path))
            .map(Path::to_string)
            .collect();
    }
    let paths = reachable(View::new(schema, Some(access)), depth);
    paths.iter().filter(|path| is_sortable_unlisted(path)).map(Path::to_string).collect()
}
