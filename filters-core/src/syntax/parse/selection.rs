//! Reads `include=comments.author` and `fields=id,author.name` into the tree's [`Selection`].
//!
//! `include` is read at once. `fields` waits for the end of the request, since it may name the keys
//! of any included relation.

use std::mem;

use super::reserved::Deferred;
use super::resolve::{View, split};
use super::{Parser, Problem};
use crate::model::access::Hidden;
use crate::model::schema::{Member, Relation, Schema};
use crate::model::tree::{Asker, Selection};
use crate::primitives::advice::{advice, quoted};
use crate::primitives::list;
use crate::primitives::rejection::Code;

/// A key of a row in a response, and the member that it holds, if any.
type RowKey = (&'static str, Option<Member>);

impl Parser {
    pub(super) fn read_include(&mut self, param: &str, text: &str) -> Result<(), Problem> {
        for name in list::names(text) {
            match self.included_path(name) {
                Ok(path) => {
                    self.budget.follow(path.iter().copied())?;
                    self.tree.selection.add(&path, Asker::Client);
                }
                Err(problem) => self.tolerate(param, |_| Some(problem)),
            }
        }
        Ok(())
    }

    /// The relations along `name`, each of which must have `include`.
    fn included_path(&self, name: &str) -> Result<Vec<&'static Relation>, Problem> {
        let mut path = Vec::new();
        let mut view = self.root();
        let mut rest = Some(name);
        while let Some(key) = rest {
            let Some((relation, after)) = leading_include(view, key) else {
                return Err(not_includable(view, key));
            };
            if path.len() == self.spec.max_depth {
                return Err(unknown(format!(
                    "{} crosses more than {} relations (`max_depth`)",
                    quoted(name),
                    path.len()
                )));
            }
            path.push(relation);
            view = view.across(relation);
            rest = after;
        }
        Ok(path)
    }

    /// Applies the `fields` parameters. All includes must be known by now.
    pub(super) fn apply_fields(&mut self) {
        // The selection is moved out so that it can be changed while `self` is borrowed.
        let mut selection = mem::take(&mut self.tree.selection);
        for Deferred { param, text } in mem::take(&mut self.fields) {
            for name in list::names(&text) {
                let added = self.add_key(&mut selection, self.tree.schema, name, Hidden::Concealed);
                if let Err(problem) = added {
                    self.tolerate(&param, |_| Some(problem));
                }
            }
        }
        self.tree.selection = selection;
    }

    /// Adds `name` to the chosen keys of `level`, whose rows are those of `schema`. A name such as
    /// `author.name` goes to the level of that included relation.
    ///
    /// `hidden` says which of the caller's rules hide a key at this level.
    fn add_key(
        &self,
        level: &mut Selection,
        schema: &'static Schema,
        name: &str,
        hidden: Hidden,
    ) -> Result<(), Problem> {
        let is_hidden = |member| self.tree.access.hides(schema, member, hidden);
        let mut visible = schema.keys();
        visible.retain(|(_, member)| !member.is_some_and(is_hidden));
        let keys: Vec<&str> = visible.iter().map(|(key, _)| *key).collect();

        // The whole name is tried first, since a key may itself contain `__` or a dot. Where serde
        // flattens keys that we cannot list, any plain name may be one of them.
        let (first, rest) = split(name);
        if keys.contains(&name) || (rest.is_none() && schema.has_unknown_keys()) {
            if let Err(at) = level.keys.binary_search_by(|key| key.as_str().cmp(name)) {
                level.keys.insert(at, name.to_owned());
            }
            return Ok(());
        }

        if let Some(rest) = rest {
            for include in &mut level.includes {
                if names_relation(first, include.relation, &visible) {
                    let related = include.relation.target();
                    return self.add_key(&mut include.level, related, rest, Hidden::Withheld);
                }
            }
            if keys.contains(&first) {
                return Err(unknown(format!(
                    "{} is no included relation, so its keys cannot be chosen",
                    quoted(first)
                )));
            }
        }
        Err(unknown(format!("there is no key {}; {}", quoted(name), advice(name, &keys))))
    }
}

/// Whether `name` is the key of `relation` among `row_keys`, or one of its names in a request.
fn names_relation(name: &str, relation: &'static Relation, row_keys: &[RowKey]) -> bool {
    let relation = Member::Relation(relation);
    let under_key = row_keys.iter().find(|(key, _)| *key == name).and_then(|(_, member)| *member);
    under_key.is_some_and(|member| member.is(relation))
        || relation.spellings().any(|spelling| spelling == name)
}

/// The relation that `key` starts with, if a client can include it, and the rest of the key.
fn leading_include<'k>(
    view: View<'_>,
    key: &'k str,
) -> Option<(&'static Relation, Option<&'k str>)> {
    let (member, rest) = view.leading_member(key)?;
    Some((includable(member)?, rest))
}

fn not_includable(view: View<'_>, key: &str) -> Problem {
    let (name, _) = split(key);
    let names: Vec<_> = includes(view).map(Relation::name).collect();
    unknown(format!("{} cannot be included; {}", quoted(name), advice(name, &names)))
}

fn unknown(message: String) -> Problem {
    Problem::new(Code::UnknownParameter, message)
}

fn includable(member: Member) -> Option<&'static Relation> {
    match member {
        Member::Relation(relation) if relation.spec.include.is_some() => Some(relation),
        Member::Relation(_) | Member::Field(_) => None,
    }
}

/// The relations that a client can include at one level.
pub(crate) fn includes(view: View<'_>) -> impl Iterator<Item = &'static Relation> {
    view.members().filter_map(includable)
}
