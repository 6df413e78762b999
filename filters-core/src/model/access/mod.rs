//! The server's rules for one caller.
//!
//! This file has the rules on rows, which a backend applies, and the caller's settings. `members`
//! has the rules on single fields and relations, which the parsers and the masking of responses
//! apply. `values` has the caller's values.

mod members;
mod values;

use std::sync::{Arc, LazyLock};
use std::time::SystemTime;

pub(crate) use self::members::Hidden;
use self::members::MemberRule;
use self::values::StoredValue;
pub use self::values::{CallerValues, MissingValue};
use crate::model::schema::{Filterable, Relation, Schema, TableName};
use crate::model::tree::Node;
use crate::model::typed::Condition;
use crate::primitives::zone::Zone;

/// All that depends on the caller: which rows exist, which fields, how large a page is, and
/// [values](Self::value) such as the current user.
///
/// Rules attach to tables, so they hold through every relation and every struct that reaches
/// that table. The extractors use the rules that middleware has [added](Self::add_to) to the request.
/// Mark each struct that needs a scope `scoped`, so that a request without these rules fails.
///
/// ```
/// # use filters_fixture::*;
/// # with_db(async |db| {
/// let access = Access::new().scope(User::fields().name().eq("Ada")).with_deleted::<Post>();
/// // To this caller Bob does not exist, so his post has no author.
/// let filter = Filter::<Post>::parse_with("author__name__isnull=false", access)?;
/// assert_eq!(ids(&filter.fetch_all(&db).await?), [1, 3, 4]);
/// # Ok(()) });
/// ```
#[derive(Debug, Clone, Default)]
pub struct Access(Option<Arc<Rules>>);

/// The contents of an [`Access`]. Clones share them until one is changed, and an `Access` with no
/// rules allocates nothing.
#[derive(Debug, Clone, Default)]
struct Rules {
    /// Each scope, with the struct that it was written for.
    scopes: Vec<(&'static Schema, Node)>,
    unscoped: Vec<TableName<'static>>,
    with_deleted: Vec<TableName<'static>>,
    members: Vec<MemberRule>,
    values: Vec<StoredValue>,
    max_page_size: Option<u64>,
    zone: Option<Zone>,
    /// A fixed current time, from `clock_at`.
    now: Option<SystemTime>,
}

impl Access {
    /// No rules.
    pub const fn new() -> Self {
        Self(None)
    }

    /// Makes the rows of `T`'s table that fail `condition` not exist for this caller.
    /// Several scopes on one table all apply.
    ///
    /// Adding a scope never makes a row visible. Where `condition` needs a related row, as with
    /// `some` or [`Condition::visible`], that row must be visible to the caller too. Where a related
    /// row counts against it, as with `none`, `every` or `!`, hidden rows count as well.
    #[must_use]
    pub fn scope<T: Filterable>(mut self, condition: Condition<T>) -> Self {
        self.rules_mut().scopes.push((Schema::of::<T>(), condition.into_node()));
        self
    }

    /// Says that this caller may see all rows of `T`'s table, which is `scoped`. Scopes that
    /// were given still apply.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// #[derive(Filterable)]
    /// #[filter(table = "posts", scoped)]
    /// struct Private {
    ///     id: i64,
    /// }
    ///
    /// assert!(matches!(Filter::<Private>::default().count(&db).await, Err(Error::Unscoped { .. })));
    /// let admin = Access::new().unscoped::<Private>();
    /// assert_eq!(Filter::<Private>::parse_with("", admin)?.count(&db).await?, 4);
    /// # Ok(()) });
    /// ```
    #[must_use]
    pub fn unscoped<T: Filterable>(mut self) -> Self {
        self.rules_mut().unscoped.push(Schema::of::<T>().table_name());
        self
    }

    /// Lifts the soft delete of `T`'s table.
    #[must_use]
    pub fn with_deleted<T: Filterable>(mut self) -> Self {
        self.rules_mut().with_deleted.push(Schema::of::<T>().table_name());
        self
    }

    /// Lowers the largest page size, and the default size with it. It never raises a struct's.
    #[must_use]
    pub fn max_page_size(mut self, size: u64) -> Self {
        let size = self.page_size_within(size.max(1));
        self.rules_mut().max_page_size = Some(size);
        self
    }

    /// The caller's zone, which holds unless the client sends one.
    #[must_use]
    pub fn time_zone(mut self, zone: Zone) -> Self {
        self.rules_mut().zone = Some(zone);
        self
    }

    /// Makes `now` this instant, for tests.
    #[must_use]
    pub fn clock_at(mut self, now: impl Into<SystemTime>) -> Self {
        self.rules_mut().now = Some(now.into());
        self
    }

    /// The rules of both. Where both have a zone, a clock or a value of one type, `other`'s wins.
    #[must_use]
    pub fn and(mut self, other: &Self) -> Self {
        let Some(own_rules) = &self.0 else { return other.clone() };
        if let Some(other_rules) = &other.0
            && !Arc::ptr_eq(own_rules, other_rules)
        {
            self.rules_mut().merge(other_rules);
        }
        self
    }

    /// For backends: what a row of `schema` must meet to exist for this caller.
    ///
    /// A value in `soft_delete(field = value)` is evaluated only once here.
    /// [`Tree::soft_delete_condition`](crate::tree::Tree::soft_delete_condition) evaluates it for
    /// each request.
    pub fn row_conditions(&self, schema: &'static Schema) -> impl Iterator<Item = &Node> {
        static NO_ROW: Node = Node::FALSE;
        let live = schema.first_live();
        let not_deleted = if self.sees_deleted(schema) { None } else { live };
        // A `scoped` table with no scope shows no rows.
        let no_row = if self.lacks_scope(schema) { Some(&NO_ROW) } else { None };
        let scopes = self.scopes_on(schema.namespace(), schema.table());
        not_deleted.into_iter().chain(no_row).chain(scopes)
    }

    /// For backends: whether `schema` is `scoped` and these rules say nothing of its table. A
    /// request that reaches it must fail.
    pub fn lacks_scope(&self, schema: &Schema) -> bool {
        if !schema.spec.scoped {
            return false;
        }
        // These rules let a request through, so the table's name must match exactly.
        let rules = self.rules();
        let table = schema.table_name();
        let is_unscoped = rules.unscoped.contains(&table);
        let has_scope = rules.scopes.iter().any(|(scoped, _)| scoped.table_name() == table);
        !is_unscoped && !has_scope
    }

    /// For backends: a `scoped` struct on the link table of `relation` that these rules say nothing
    /// of. A request for `listed` that follows the relation must then fail.
    ///
    /// `through = "name"` names no struct, so this looks among all that the request could reach.
    #[doc(hidden)]
    pub fn link_lacking_scope(
        &self,
        listed: &'static Schema,
        relation: &Relation,
    ) -> Option<&'static Schema> {
        let link_table = relation.link()?.table_name();
        // A scope can follow the relation of a struct that `listed` does not lead to.
        for start in [listed, relation.owner()] {
            for &scoped in &start.index().reachable_scoped {
                if scoped.table_name().may_be(link_table) && self.lacks_scope(scoped) {
                    return Some(scoped);
                }
            }
        }
        None
    }

    /// For backends: the scopes on a table that may have no struct, such as a [`Link`](crate::tree::Link).
    pub fn scopes_on(&self, namespace: Option<&str>, table: &str) -> impl Iterator<Item = &Node> {
        let is_on_table =
            move |scoped: &Schema| scoped.table_name().may_be(TableName { namespace, name: table });
        let scopes = self.rules().scopes.iter();
        scopes.filter(move |(scoped, _)| is_on_table(scoped)).map(|(_, node)| node)
    }

    /// Whether `with_deleted` has lifted the soft delete of this table.
    pub(crate) fn sees_deleted(&self, schema: &Schema) -> bool {
        self.rules().with_deleted.contains(&schema.table_name())
    }

    pub(crate) fn zone(&self) -> Option<&Zone> {
        self.rules().zone.as_ref()
    }

    pub(crate) fn now(&self) -> SystemTime {
        self.rules().now.unwrap_or_else(SystemTime::now)
    }

    /// Limits `size` to the caller's largest page size.
    pub(crate) fn page_size_within(&self, size: u64) -> u64 {
        self.rules().max_page_size.map_or(size, |most| most.min(size))
    }

    fn rules(&self) -> &Rules {
        static NONE: LazyLock<Rules> = LazyLock::new(Rules::default);
        self.0.as_deref().unwrap_or(&NONE)
    }

    fn rules_mut(&mut self) -> &mut Rules {
        Arc::make_mut(self.0.get_or_insert_default())
    }
}

impl Rules {
    /// Adds the rules of `other`. Its zone, clock and values win, and so does the smaller page size.
    fn merge(&mut self, other: &Self) {
        for (schema, condition) in &other.scopes {
            if !self.has_scope(schema, condition) {
                self.scopes.push((schema, condition.clone()));
            }
        }
        self.unscoped.extend_from_slice(&other.unscoped);
        self.with_deleted.extend_from_slice(&other.with_deleted);
        self.members.extend_from_slice(&other.members);
        self.values.extend_from_slice(&other.values);
        if let Some(zone) = &other.zone {
            self.zone = Some(zone.clone());
        }
        if let Some(now) = other.now {
            self.now = Some(now);
        }
        if let Some(theirs) = other.max_page_size {
            let smaller = self.max_page_size.map_or(theirs, |ours| ours.min(theirs));
            self.max_page_size = Some(smaller);
        }
    }

    fn has_scope(&self, schema: &Schema, condition: &Node) -> bool {
        self.scopes.iter().any(|(known_schema, known_condition)| {
            std::ptr::eq(*known_schema, schema) && known_condition == condition
        })
    }
}
