//! The parameters that are not filters.

use super::Parser;
use super::paging::PagingRole;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Search,
    SearchFields,
    Sort,
    Where,
    Include,
    Fields,
    Zone,
    Facets,
    GroupBy,
    Aggregate,
    Paging(PagingRole),
}

impl Role {
    /// Whether a body may give it as an array.
    pub(super) fn is_list(self) -> bool {
        !matches!(self, Self::Where | Self::Zone | Self::Paging(_))
    }
}

impl Parser {
    /// What `name` is reserved for. A feature that is off reserves nothing.
    pub(super) fn role(&self, name: &str) -> Option<Role> {
        let (_, role) = self.roles().into_iter().find(|(reserved, _)| *reserved == name)?;
        (!name.is_empty() && self.offers(role)).then_some(role)
    }

    pub(super) fn reserved_names(&self) -> impl Iterator<Item = &'static str> {
        self.roles()
            .into_iter()
            .filter(|(name, role)| !name.is_empty() && self.offers(*role))
            .map(|(name, _)| name)
    }

    pub(super) fn reserved(&mut self, role: Role, param: &str, text: &str) {
        let trimmed = text.trim();
        if trimmed.is_empty() {
            return self.ignore(param);
        }
        let result = match role {
            Role::Search => self.search(param, text),
            Role::SearchFields => self.search_fields(param, text),
            Role::Sort => self.sort(param, text),
            Role::Include => self.include(param, text),
            Role::Fields => return self.fields.push((param.to_owned(), text.to_owned())),
            Role::Zone => Ok(()),
            Role::Facets => self.facets(param, text),
            Role::GroupBy => self.group_by(text),
            Role::Aggregate => self.aggregate(text),
            Role::Where => self.where_text(param, text),
            Role::Paging(role) => self.paging(role, trimmed),
        };
        self.check(param, result);
    }

    fn roles(&self) -> [(&'static str, Role); 17] {
        let params = &self.spec.params;
        // A request for groups has these even if nothing is declared, so that it can refuse them.
        let or = |name: &'static str, usual| if name.is_empty() { usual } else { name };
        [
            (params.sort_param, Role::Sort),
            (params.page_param, Role::Paging(PagingRole::Page)),
            (params.size_param, Role::Paging(PagingRole::Size)),
            (params.search_param, Role::Search),
            (params.cursor_param, Role::Paging(PagingRole::Cursor)),
            (params.offset_param, Role::Paging(PagingRole::Offset)),
            (params.limit_param, Role::Paging(PagingRole::Size)),
            (params.with_total_param, Role::Paging(PagingRole::WithTotal)),
            (params.search_fields_param, Role::SearchFields),
            (params.where_param, Role::Where),
            (params.include_param, Role::Include),
            (params.fields_param, Role::Fields),
            (params.tz_param, Role::Zone),
            (params.facets_param, Role::Facets),
            (params.facet_size_param, Role::Paging(PagingRole::FacetSize)),
            (or(params.group_by_param, "group_by"), Role::GroupBy),
            (or(params.aggregate_param, "aggregate"), Role::Aggregate),
        ]
    }

    fn offers(&self, role: Role) -> bool {
        match role {
            Role::Search | Role::SearchFields => self.tree.search_columns().next().is_some(),
            Role::Sort | Role::Zone => true,
            Role::Include | Role::Fields => self.groups.is_none(),
            Role::Facets | Role::Paging(PagingRole::FacetSize) => {
                self.paging.is_some() && self.groups.is_none()
            }
            Role::GroupBy | Role::Aggregate => self.groups.is_some(),
            Role::Where => self.spec.logic,
            Role::Paging(_) => self.paging.is_some(),
        }
    }
}
