//! `include` and `fields`.

use super::resolve::{View, split};
use super::{Parser, Problem};
use crate::model::access::Hidden;
use crate::model::schema::{Member, Relation, Schema};
use crate::model::tree::{Asker, Selection};
use crate::primitives::advice::{advice, quoted};
use crate::primitives::list;
use crate::primitives::rejection::Code;

impl Parser {
    pub(super) fn include(&mut self, param: &str, text: &str) -> Result<(), Problem> {
        for name in list::names(text) {
            match self.included_path(name) {
                Ok(path) => {
                    self.budget.follow(path.iter().copied())?;
                    self.tree.selection.add(&path, Asker::Client);
                }
                Err(why) => self.tolerate(param, |_| Some(unknown(why))),
            }
        }
        Ok(())
    }

    fn included_path(&self, name: &str) -> Result<Vec<&'static Relation>, String> {
        let (mut view, mut rest, mut path) = (self.root(), Some(name), Vec::new());
        while let Some(key) = rest {
            let found =
                view.first(key).and_then(|(member, after)| Some((includable(member)?, after)));
            let Some((relation, after)) = found else {
                let (name, names): (_, Vec<_>) =
                    (split(key).0, includes(view).map(Relation::name).collect());
                return Err(format!(
                    "{} cannot be included; {}",
                    quoted(name),
                    advice(name, &names)
                ));
            };
            if path.len() == self.spec.max_depth {
                return Err(format!(
                    "{} crosses more than {} relations (`max_depth`)",
                    quoted(name),
                    path.len()
                ));
            }
            path.push(relation);
            (view, rest) = (view.across(relation), after);
        }
        Ok(path)
    }

    /// Runs once all includes are known, since a key may be one of an included row.
    pub(super) fn narrow(&mut self) {
        let mut selection = std::mem::take(&mut self.tree.selection);
        for (param, text) in std::mem::take(&mut self.fields) {
            for name in list::names(&text) {
                if let Err(why) = self.add_key(&mut selection, self.tree.schema, name, false) {
                    self.tolerate(&param, |_| Some(unknown(why)));
                }
            }
        }
        self.tree.selection = selection;
    }

    fn add_key(
        &self,
        level: &mut Selection,
        schema: &'static Schema,
        name: &str,
        is_included: bool,
    ) -> Result<(), String> {
        let hidden = if is_included { Hidden::Withheld } else { Hidden::Concealed };
        let is_hidden = |member| self.tree.access.hides(schema, member, hidden);
        let mut members = schema.keys();
        members.retain(|(_, member)| !member.is_some_and(is_hidden));
        let keys: Vec<&str> = members.iter().map(|(key, _)| *key).collect();

        let (first, rest) = split(name);
        let under_first = members.iter().find(|(key, _)| *key == first).and_then(|(_, it)| *it);
        let is_named = |relation: &'static Relation| {
            let member = Member::Relation(relation);
            under_first.is_some_and(|it| it.is(member)) || member.spellings().any(|it| it == first)
        };
        let included = level.includes.iter_mut().find(|include| is_named(include.relation));
        if let (Some(include), Some(rest), false) = (included, rest, keys.contains(&name)) {
            return self.add_key(&mut include.level, include.relation.target(), rest, true);
        }
        if keys.contains(&name) || schema.has_unknown_keys() && rest.is_none() {
            if let Err(at) = level.keys.binary_search_by(|key| key.as_str().cmp(name)) {
                level.keys.insert(at, name.to_owned());
            }
            return Ok(());
        }
        Err(match rest {
            Some(_) if keys.contains(&first) => {
                format!("{} is no included relation, so its keys cannot be chosen", quoted(first))
            }
            _ => format!("there is no key {}; {}", quoted(name), advice(name, &keys)),
        })
    }
}

fn unknown(message: String) -> Problem {
    Problem(Code::UnknownParameter, message)
}

fn includable(member: Member) -> Option<&'static Relation> {
    match member {
        Member::Relation(relation) if relation.spec.include.is_some() => Some(relation),
        _ => None,
    }
}

/// The relations that a client can include at one level.
pub(crate) fn includes(view: View<'_>) -> impl Iterator<Item = &'static Relation> {
    view.members().filter_map(includable)
}
