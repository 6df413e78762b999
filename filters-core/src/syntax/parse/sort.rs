//! Reads `sort_by=-created_at,title`, and lists the sort keys for suggestions and for OpenAPI.
//!
//! A struct with `sort(…)` can be sorted by the keys on that list. Without it, any exposed path that
//! has one value for each row will do. The sort of a request for groups is left to `groups`.

use super::reachable::reachable;
use super::reserved::Deferred;
use super::resolve::{End, View, resolve};
use super::{Parser, Problem};
use crate::model::access::Access;
use crate::model::schema::{RELEVANCE, Schema};
use crate::model::tree::{Path, SortKey};
use crate::primitives::advice::{advice, quoted};
use crate::primitives::list;
use crate::primitives::rejection::Code;

/// One item of `sort_by`, whose name has yet to be looked up.
pub(super) struct SortItem<'a> {
    pub(super) name: &'a str,
    pub(super) descending: bool,
}

impl<'a> SortItem<'a> {
    /// Reads `name`, `+name`, `-name`, `name:asc` or `name:desc`. An item may have both a sign and
    /// a word, if they agree.
    pub(super) fn parse(item: &'a str) -> Result<Self, Problem> {
        let has_minus = item.starts_with('-');
        let has_plus = item.starts_with('+');
        let unsigned = item.strip_prefix(['-', '+']).unwrap_or(item);
        let Some((name, word)) = unsigned.split_once(':') else {
            return Ok(Self { name: unsigned, descending: has_minus });
        };
        if word.eq_ignore_ascii_case("asc") && !has_minus {
            return Ok(Self { name, descending: false });
        }
        if word.eq_ignore_ascii_case("desc") && !has_plus {
            return Ok(Self { name, descending: true });
        }
        let message = format!(
            "{} has no clear direction; write `name`, `-name`, `name:asc` or `name:desc`",
            quoted(item)
        );
        Err(message.into())
    }
}

impl Parser {
    pub(super) fn read_sort(&mut self, param: &str, text: &str) -> Result<(), Problem> {
        if let Some(groups) = &mut self.groups {
            groups.sort.push(Deferred::new(param, text));
            return Ok(());
        }
        for item in list::names(text) {
            let SortItem { name, descending } = SortItem::parse(item)?;
            let Some(path) = self.sort_path(name) else {
                self.tolerate(param, |parser| Some(parser.no_such_sort_key(name)));
                continue;
            };
            // A repeated key cannot change the order, so its first direction holds.
            if self.tree.sort.iter().any(|earlier| earlier.path == path) {
                continue;
            }
            self.budget.sort_keys(self.tree.sort.len() + 1)?;
            self.budget.relations(&[], &path)?;
            self.tree.sort.push(SortKey::new(path, descending));
        }
        Ok(())
    }

    /// The path of the sort key `name`, which may have the struct's prefix.
    fn sort_path(&self, name: &str) -> Option<Path> {
        if let Some(path) = self.sortable_field_or_rank(name) {
            return Some(path);
        }
        let unprefixed = name.strip_prefix(self.spec.prefix)?;
        self.sortable_field_or_rank(unprefixed)
    }

    /// `relevance` is the rank of a full-text match, unless a sortable field has that name.
    fn sortable_field_or_rank(&self, key: &str) -> Option<Path> {
        let field = self.sortable_field(key);
        if field.is_none() && self.spec.full_text && key == RELEVANCE.name() {
            return Some(Path::to(self.tree.schema, &RELEVANCE));
        }
        field
    }

    fn sortable_field(&self, key: &str) -> Option<Path> {
        if let Some(listed) = &self.tree.schema.index().sort {
            return listed.iter().find(|path| path.is_spelled(key) && self.allows(path)).cloned();
        }
        let (target, rest) = resolve(self.root(), key).ok()?;
        let is_one_value = target.end == End::Value && target.crossings.is_empty();
        if rest.is_none() && is_one_value && is_sortable_unlisted(&target.path) {
            Some(target.path)
        } else {
            None
        }
    }

    fn no_such_sort_key(&self, key: &str) -> Problem {
        let depth = self.spec.max_depth.min(1);
        let names = sort_keys(self.tree.schema, &self.tree.access, depth);
        let message = format!("cannot sort by {}; {}", quoted(key), advice(key, &names));
        Problem::new(Code::UnknownSortKey, message)
    }
}

/// Whether a struct with no `sort(…)` can be sorted by `path`.
fn is_sortable_unlisted(path: &Path) -> bool {
    let Path { via, subject } = path;
    let is_custom_filter = subject.declaration().is_some_and(|field| field.is_custom());
    let has_many_values = via.iter().any(|relation| relation.is_to_many());
    if !subject.kind().is_scalar() || is_custom_filter || has_many_values {
        return false;
    }
    // The first related struct that has a `sort(…)` must list the rest of the path.
    for (at, relation) in via.iter().enumerate() {
        if let Some(listed) = &relation.target().index().sort {
            let rest = &via[at + 1..];
            return listed.iter().any(|key| key.via == rest && key.subject == *subject);
        }
    }
    true
}

/// The names of the allowed sort keys. If the struct has no `sort(…)`, these are the ones that
/// cross at most `depth` relations.
pub(crate) fn sort_keys(schema: &'static Schema, access: &Access, depth: usize) -> Vec<String> {
    let mut keys = field_keys(schema, access, depth);
    if schema.spec.full_text && !keys.iter().any(|key| key == RELEVANCE.name()) {
        keys.push(RELEVANCE.name().to_owned());
    }
    keys
}

/// [`sort_keys`] without the rank of a full-text match.
fn field_keys(schema: &'static Schema, access: &Access, depth: usize) -> Vec<String> {
    if let Some(listed) = &schema.index().sort {
        let allowed = listed.iter().filter(|path| access.allows(schema, path));
        return allowed.map(Path::to_string).collect();
    }
    let paths = reachable(View::new(schema, Some(access)), depth);
    paths.iter().filter(|path| is_sortable_unlisted(path)).map(Path::to_string).collect()
}
