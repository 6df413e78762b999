//! The parameters that are not filters.

use super::Parser;
use super::paging::PagingRole;
use crate::schema::Params;
use crate::value::list;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Search,
    SearchFields,
    Sort,
    Where,
    Paging(PagingRole),
}

/// In the order of `Params`.
const ROLES: [Role; Params::NAMES.len()] = [
    Role::Search,
    Role::SearchFields,
    Role::Sort,
    Role::Where,
    Role::Paging(PagingRole::Page),
    Role::Paging(PagingRole::Size),
    Role::Paging(PagingRole::Offset),
    Role::Paging(PagingRole::Size),
    Role::Paging(PagingRole::Cursor),
    Role::Paging(PagingRole::WithTotal),
];

impl Parser {
    /// What `name` is reserved for. A feature that is off reserves nothing.
    #[inline]
    pub(super) fn role(&self, name: &str) -> Option<Role> {
        let role = ROLES[self.spec.params.values().iter().position(|known| *known == name)?];
        self.offers(role).then_some(role)
    }

    pub(super) fn reserved_names(&self) -> impl Iterator<Item = &'static str> {
        self.spec
            .params
            .values()
            .into_iter()
            .zip(ROLES)
            .filter(|(_, role)| self.offers(*role))
            .map(|(name, _)| name)
    }

    pub(super) fn reserved(&mut self, role: Role, param: &str, text: &str) {
        if list::trim(text).is_empty() {
            return self.ignore(param);
        }
        let result = match role {
            Role::Search => self.search(param, text),
            Role::SearchFields => self.search_fields(text),
            Role::Sort => self.sort(param, text),
            Role::Where => self.where_text(param, text),
            Role::Paging(role) => self.paging(role, list::trim(text)),
        };
        self.check(param, result);
    }

    fn offers(&self, role: Role) -> bool {
        match role {
            Role::Search | Role::SearchFields => self.tree.search_columns().next().is_some(),
            Role::Sort => true,
            Role::Where => self.spec.logic,
            Role::Paging(_) => self.paging.is_some(),
        }
    }
}
