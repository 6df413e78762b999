//! The reserved parameters, which are all those that are not filters.
//!
//! A struct can rename them, so a name is first looked up to find its [`Role`]. `query` and `body`
//! then pass the value to [`Parser::read_reserved`], which hands it to the file for that role.

use super::paging::PagingRole;
use super::{Parser, Problem};
use crate::primitives::rejection::Code;

/// What a reserved parameter is for, whatever the struct calls it.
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
        match self {
            Self::Search
            | Self::SearchFields
            | Self::Sort
            | Self::Include
            | Self::Fields
            | Self::Facets
            | Self::GroupBy
            | Self::Aggregate => true,
            Self::Where | Self::Zone | Self::Paging(_) => false,
        }
    }
}

/// A reserved parameter that can only be understood once the whole request has been read.
#[derive(Debug)]
pub(super) struct Deferred {
    /// The key as it was sent, for faults.
    pub(super) param: String,
    pub(super) text: String,
}

impl Deferred {
    pub(super) fn new(param: &str, text: &str) -> Self {
        Self { param: param.to_owned(), text: text.to_owned() }
    }
}

impl Parser {
    /// What `name` is reserved for. A feature that is off reserves nothing.
    pub(super) fn role(&self, name: &str) -> Option<Role> {
        let (_, role) = self.roles().into_iter().find(|(reserved, _)| *reserved == name)?;
        if !name.is_empty() && self.offers(role) { Some(role) } else { None }
    }

    /// The names that are reserved in this request.
    pub(super) fn reserved_names(&self) -> impl Iterator<Item = &'static str> {
        self.roles()
            .into_iter()
            .filter(|(name, role)| !name.is_empty() && self.offers(*role))
            .map(|(name, _)| name)
    }

    /// Reads the decoded `text` of a reserved parameter, and records any fault under `param`.
    pub(super) fn read_reserved(&mut self, role: Role, param: &str, text: &str) {
        let trimmed = text.trim();
        if trimmed.is_empty() {
            self.ignore(param);
            return;
        }
        let result = match role {
            Role::Search => self.read_search(param, text),
            Role::SearchFields => self.read_search_fields(param, text),
            Role::Sort => self.read_sort(param, text),
            Role::Include => self.read_include(param, text),
            Role::Fields => {
                self.fields.push(Deferred::new(param, text));
                Ok(())
            }
            // `read_zone` has read it already.
            Role::Zone => Ok(()),
            Role::Facets => self.read_facets(param, text),
            Role::GroupBy => self.read_group_by(text),
            Role::Aggregate => self.read_aggregate(text),
            Role::Where => self.read_where(param, text),
            Role::Paging(role) => self.read_paging(role, trimmed),
        };
        self.check(param, result);
    }

    /// Each role with its name. The name is empty if the struct has not turned the feature on.
    fn roles(&self) -> [(&'static str, Role); 17] {
        let params = &self.spec.params;
        // A request for groups reserves these two even if the struct declares nothing for them, so
        // that they are refused and not skipped as unknown.
        let group_by_param = name_or(params.group_by_param, "group_by");
        let aggregate_param = name_or(params.aggregate_param, "aggregate");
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
            (group_by_param, Role::GroupBy),
            (aggregate_param, Role::Aggregate),
        ]
    }

    /// Whether `role` applies to this struct, this caller and this kind of request.
    fn offers(&self, role: Role) -> bool {
        if self.is_for_one_row {
            return matches!(role, Role::Include | Role::Fields | Role::Zone);
        }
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

fn name_or(declared: &'static str, usual: &'static str) -> &'static str {
    if declared.is_empty() { usual } else { declared }
}

/// Stores the value of a parameter that takes only one. It may be repeated with the same value.
pub(super) fn set_once<T: PartialEq>(slot: &mut Option<T>, value: T) -> Result<(), Problem> {
    if slot.as_ref().is_some_and(|earlier| *earlier != value) {
        return Err(Problem::new(Code::Conflict, "this was sent twice, with different values"));
    }
    *slot = Some(value);
    Ok(())
}
