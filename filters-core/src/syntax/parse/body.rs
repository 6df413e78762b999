//! A request body or a saved filter: a document that may also hold the reserved parameters.

use serde_json::value::RawValue;

use super::json::{Json, malformed};
use super::reserved::Role;
use super::{Parser, Problem};
use crate::model::tree::IGNORED_MARK;

impl Parser {
    pub(super) fn body(&mut self, text: &str) {
        let Some(entries) = self.check("", Json::root(text).and_then(Json::object)) else { return };
        let mut group = Vec::new();
        for (key, raw) in entries {
            // With no `logic`, this is still where a body holds its conditions.
            let role = if key == self.spec.params.where_param {
                Some(Role::Where)
            } else {
                self.role(&key)
            };
            match role {
                Some(role) => {
                    let result = self.reserved_json(role, &key, raw, true);
                    self.check(&key, result);
                }
                None if key == IGNORED_MARK => self.ignore(IGNORED_MARK),
                None if self.spec.allow.contains(&key.as_str())
                    && self.root().first(&key).is_none() => {}
                None => self.entry(&key, &key, raw, 0, &mut group),
            }
        }
        self.tree.conditions.append(&mut group);
    }

    fn reserved_json(
        &mut self,
        role: Role,
        param: &str,
        raw: &RawValue,
        outermost: bool,
    ) -> Result<(), Problem> {
        match Json::read(raw)? {
            Json::Null => self.ignore(param),
            Json::Object(_) if role == Role::Where => return self.where_text(param, raw.get()),
            Json::Text(text) => self.reserved(role, param, &text),
            Json::Bool(text) | Json::Number(text) if matches!(role, Role::Paging(_)) => {
                self.reserved(role, param, text);
            }
            Json::Array(items) if role.is_list() && outermost => {
                if items.is_empty() && matches!(role, Role::Search | Role::SearchFields) {
                    self.ignore(param);
                }
                for item in items {
                    self.reserved_json(role, param, item, false)?;
                }
            }
            other => return Err(malformed(format!("this cannot be {other}"))),
        }
        Ok(())
    }
}
