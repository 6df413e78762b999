//! The validated filter. The parsers build a [`Tree`], and a backend turns it into a query.
//!
//! Its conditions are [`Node`]s, whose leaves are [`Test`]s of the value at a [`Path`]. The other
//! files add the search, the order, includes, facets and groups.

mod canonical;
mod declared;
mod edit;
mod facet;
mod grouping;
mod leaf;
mod local;
mod node;
mod order;
mod path;
mod search;
mod selection;
mod vacuous;

use std::borrow::Cow;
use std::time::Duration;

pub(crate) use canonical::canonicalize;
use declared::Run;
pub(crate) use edit::FieldDefault;
pub use facet::FacetPath;
pub use grouping::{Bucket, GroupColumn, Grouping};
pub(crate) use leaf::Place;
pub use leaf::Test;
pub(crate) use local::localize;
pub(crate) use node::Crossing;
pub use node::{Node, Quantifier, Related};
pub(crate) use path::Step;
pub use path::{JsonPath, Path, SortKey, Subject};
pub use search::FullText;
pub(crate) use search::Search;
pub(crate) use selection::Selection;
pub use selection::{Asker, Include};
pub(crate) use vacuous::are_vacuous;

use crate::model::access::Access;
use crate::model::schema::{Field, Schema};
use crate::primitives::rejection::{Code, Fault, Rejection};
use crate::primitives::zone::Zone;

/// The key by which a saved filter remembers that a part of its request was ignored, so that a
/// bulk write still refuses it.
pub(crate) const IGNORED_MARK: &str = "$ignored";

/// Everything that a [`Filter`](crate::Filter) holds, without its row type.
#[derive(Debug, Clone)]
pub struct Tree {
    pub(crate) schema: &'static Schema,
    /// The client's conditions, which are ANDed and in canonical form.
    pub(crate) conditions: Vec<Node>,
    /// The server's conditions: the defaults that apply, and those that the handler added.
    pub(crate) restrictions: Vec<Node>,
    pub(crate) search: Search,
    /// The client's sort keys.
    pub(crate) sort: Vec<SortKey>,
    /// Sort keys from the handler, which replace the client's.
    pub(crate) handlers_sort: Option<Vec<SortKey>>,
    /// The fields' defaults, whether they currently apply or not.
    pub(crate) defaults: Vec<FieldDefault>,
    pub(crate) selection: Selection,
    pub(crate) access: Access,
    /// The zone from the client's `tz` parameter.
    pub(crate) clients_zone: Option<Zone>,
    pub(crate) warnings: Vec<Fault>,
    /// Parameters that had no effect, or a part with none. A bulk write refuses them.
    pub(crate) ignored: Vec<String>,
    /// Whether the client asked for one page, which a bulk write would ignore as well.
    pub(crate) paged: bool,
    pub(crate) timeout: Option<Duration>,
    /// Whether a connection may keep the statements prepared.
    pub(crate) persistent: bool,
    /// This is set only while the request runs.
    run: Option<Run>,
}

impl Tree {
    pub(crate) fn new(schema: &'static Schema, access: Access) -> Self {
        Self {
            schema,
            conditions: Vec::new(),
            restrictions: Vec::new(),
            search: Search::default(),
            sort: Vec::new(),
            handlers_sort: None,
            defaults: Vec::new(),
            selection: Selection::default(),
            access,
            clients_zone: None,
            warnings: Vec::new(),
            ignored: Vec::new(),
            paged: false,
            timeout: schema.spec.timeout,
            persistent: true,
            run: None,
        }
    }

    /// The struct being filtered.
    pub fn schema(&self) -> &'static Schema {
        self.schema
    }

    /// The client's conditions, in an order that does not depend on how they were sent.
    pub fn conditions(&self) -> &[Node] {
        &self.conditions
    }

    /// The server's conditions: defaults, and those that the handler added.
    pub fn restrictions(&self) -> &[Node] {
        &self.restrictions
    }

    /// The scopes and other rules for this caller.
    pub fn access(&self) -> &Access {
        &self.access
    }

    /// How long all of the request's statements may take together.
    pub fn timeout(&self) -> Option<Duration> {
        self.timeout
    }

    /// Whether a connection may keep the request's statements prepared.
    pub fn is_persistent(&self) -> bool {
        self.persistent
    }

    /// The terms that the client searched for.
    pub fn search_terms(&self) -> impl Iterator<Item = &str> {
        self.search.terms()
    }

    /// The search, spelled out as a condition.
    pub fn search_condition(&self) -> Option<Node> {
        self.search.condition(self.search_columns())
    }

    /// The search for a word index, if the struct has `full_text` and a term has a word. It takes
    /// the place of [`search_condition`](Self::search_condition).
    pub fn full_text(&self) -> Option<FullText<'_>> {
        if !self.schema.spec.full_text {
            return None;
        }
        self.search.full_text(self.search_columns())
    }

    /// The request's zone: the client's, the caller's, the struct's or UTC.
    pub fn zone(&self) -> &Zone {
        self.clients_zone.as_ref().unwrap_or(self.servers_zone())
    }

    /// The zone that applies if the client names none.
    fn servers_zone(&self) -> &Zone {
        self.access.zone().unwrap_or(&self.schema.index().zone)
    }

    /// Whether pages in this order can have cursors. An order by relevance cannot, because ranks
    /// move when other rows change.
    pub fn has_cursors(&self) -> bool {
        !self.schema.spec.full_text || !self.order().any(|key| key.is_relevance())
    }

    /// Whether a cursor would reveal a value that this caller must not see. This can only happen
    /// with a concealed primary key, or with an order that the handler set.
    pub(crate) fn sorts_by_hidden_value(&self) -> bool {
        self.access.has_member_rules()
            && self.order().any(|key| self.access.hides_value(self.schema, &key.path))
    }

    /// The sort keys that the client sent.
    pub fn sort(&self) -> &[SortKey] {
        &self.sort
    }

    /// Whether the client or the handler chose the order.
    pub fn is_sorted(&self) -> bool {
        !self.sort.is_empty() || self.handlers_sort.is_some()
    }

    /// The whole order: the handler's keys, the client's or the default ones, then the primary key.
    pub fn order(&self) -> impl Iterator<Item = Cow<'_, SortKey>> {
        self.ordered_by(self.handlers_sort.as_ref().unwrap_or(&self.sort))
    }

    /// The order as it was when the request was parsed.
    pub(crate) fn clients_order(&self) -> impl Iterator<Item = Cow<'_, SortKey>> {
        self.ordered_by(&self.sort)
    }

    fn ordered_by<'a>(&'a self, chosen: &'a [SortKey]) -> impl Iterator<Item = Cow<'a, SortKey>> {
        let is_ranked = self.full_text().is_some();
        order::whole(self.schema, chosen, &self.access, is_ranked)
    }

    /// The relations whose rows are nested in the listed ones.
    pub fn includes(&self) -> &[Include] {
        &self.selection.includes
    }

    /// The `lazy` fields of the listed rows that need not be computed.
    #[doc(hidden)]
    pub fn skipped_fields(&self) -> Vec<&'static Field> {
        self.selection.skipped_fields(self.schema)
    }

    /// Adds the relations with `include(always)`, and drops the withheld ones.
    pub(crate) fn complete_includes(&mut self) {
        let depth = self.schema.spec.max_depth.max(1);
        self.selection.complete(self.schema, &self.access, depth);
    }

    /// Refuses a filter whose client sent no condition, or only ones that every value meets.
    pub fn require_condition(&self) -> Result<(), Rejection> {
        self.require_condition_among(&self.conditions)
    }

    /// The same, for the client's conditions in another form.
    #[doc(hidden)]
    pub fn require_condition_among(&self, conditions: &[Node]) -> Result<(), Rejection> {
        let has_search = self.search.terms().next().is_some();
        if has_search || !are_vacuous(conditions) {
            return Ok(());
        }
        let message = if conditions.is_empty() {
            "this operation needs at least one condition"
        } else {
            "this operation needs at least one condition that some value would not meet"
        };
        Err(Fault::new("", Code::Unfiltered, message).into())
    }

    /// Refuses a filter that had an unknown parameter, a blank value, or paging.
    pub fn require_nothing_ignored(&self) -> Result<(), Rejection> {
        const WHEN_SAVED: &str = "this filter was saved from a request with an unknown parameter, \
            a blank value or paging, which this operation does not allow";
        const IGNORED: &str =
            "would be ignored in whole or in part, which this operation does not allow";

        let mut faults = Vec::new();
        for param in &self.ignored {
            // A warning about the parameter says more precisely what was wrong with it.
            let warning = self.warnings.iter().find(|warning| warning.param == *param);
            let fault = match warning {
                Some(warning) => warning.clone(),
                None if param == IGNORED_MARK => Fault::new(param, Code::Ignored, WHEN_SAVED),
                None => Fault::new(param, Code::Ignored, IGNORED),
            };
            faults.push(fault);
        }
        if self.paged {
            faults.push(Fault::new("", Code::Ignored, format!("paging {IGNORED}")));
        }
        Rejection::unless_empty(faults)
    }

    /// Refuses a filter in which a parameter, a sort key or another name was unknown.
    #[doc(hidden)]
    pub fn require_no_warnings(&self) -> Result<(), Rejection> {
        Rejection::unless_empty(self.warnings.clone())
    }

    /// Whether [`require_nothing_ignored`](Self::require_nothing_ignored) would fail.
    pub(crate) fn has_ignored_parts(&self) -> bool {
        self.paged || !self.ignored.is_empty()
    }

    /// The declared search columns that this caller may use.
    pub(crate) fn search_columns(&self) -> impl Iterator<Item = &'static Path> + Clone {
        self.schema.index().search.iter().filter(|path| self.access.allows(self.schema, path))
    }
}
