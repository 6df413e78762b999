//! Reads a request body or a saved filter.
//!
//! A body is a document of conditions, which `document` reads, and may also hold the reserved
//! parameters: `{"views": {"$gt": 10}, "sort_by": ["-views"], "size": 20}`.

use serde_json::value::RawValue;

use super::json::{Json, malformed};
use super::reserved::Role;
use super::{Parser, Problem, WHOLE_REQUEST};
use crate::model::tree::IGNORED_MARK;

impl Parser {
    pub(super) fn read_body(&mut self, text: &str) {
        let Some(entries) = self.check(WHOLE_REQUEST, Json::root_object(text)) else { return };
        let mut group = Vec::new();
        for (key, raw) in entries {
            if let Some(role) = self.role_in_body(&key) {
                let result = self.read_reserved_json(role, &key, raw);
                self.check(&key, result);
            } else if key == IGNORED_MARK {
                self.ignore(IGNORED_MARK);
            } else if !self.is_for_other_code(&key) {
                // At the top of a body, each key is the parameter of its own faults.
                self.read_entry(&key, &key, raw, 0, &mut group);
            }
        }
        self.tree.conditions.append(&mut group);
    }

    fn role_in_body(&self, key: &str) -> Option<Role> {
        // A body can hold its conditions under `where` even if the struct has no `logic`.
        if key == self.spec.params.where_param { Some(Role::Where) } else { self.role(key) }
    }

    /// Whether the struct's `allow` lists `key`, and no member or named filter claims it.
    fn is_for_other_code(&self, key: &str) -> bool {
        self.spec.allow.contains(&key)
            && self.root().leading_member(key).is_none()
            && self.named_filter(key).is_none()
    }

    /// Reads the value of a reserved parameter. An array stands for a repeated parameter.
    fn read_reserved_json(
        &mut self,
        role: Role,
        param: &str,
        raw: &RawValue,
    ) -> Result<(), Problem> {
        match Json::read(raw)? {
            Json::Array(items) if role.is_list() => {
                if items.is_empty() && matches!(role, Role::Search | Role::SearchFields) {
                    self.ignore(param);
                }
                for item in items {
                    self.read_reserved_item(role, param, Json::read(item)?)?;
                }
                Ok(())
            }
            Json::Object(_) if role == Role::Where => self.read_where(param, raw.get()),
            single => self.read_reserved_item(role, param, single),
        }
    }

    /// Reads one JSON scalar as if its text had been sent in the query string.
    fn read_reserved_item(
        &mut self,
        role: Role,
        param: &str,
        item: Json<'_>,
    ) -> Result<(), Problem> {
        match item {
            Json::Null => self.ignore(param),
            Json::Text(text) => self.read_reserved(role, param, &text),
            Json::Bool(text) | Json::Number(text) if matches!(role, Role::Paging(_)) => {
                self.read_reserved(role, param, text);
            }
            Json::Bool(_) | Json::Number(_) | Json::Array(_) | Json::Object(_) => {
                return Err(malformed(format!("this cannot be {item}")));
            }
        }
        Ok(())
    }
}
