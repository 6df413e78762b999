//! The server's rules for one caller.

mod members;

use std::sync::{Arc, LazyLock};
use std::time::SystemTime;

pub(crate) use self::members::Hidden;
use self::members::MemberRule;
use crate::model::schema::{Filterable, Relation, Schema, TableName};
use crate::model::tree::Node;
use crate::model::typed::Condition;
use crate::primitives::zone::Zone;

/// All that depends on the caller: which rows exist, which fields, and how large a page is.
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

#[derive(Debug, Clone, Default)]
struct Rules {
    scopes: Vec<(&'static Schema, Node)>,
    unscoped: Vec<TableName<'static>>,
    with_deleted: Vec<TableName<'static>>,
    members: Vec<MemberRule>,
    max_page_size: Option<u64>,
    zone: Option<Zone>,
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
        self.rules_mut().max_page_size = Some(self.page_size_within(size.max(1)));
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

    /// The rules of both. Where both have a zone or a clock, `other`'s wins.
    #[must_use]
    pub fn and(mut self, other: &Self) -> Self {
        if self.0.is_none() {
            return other.clone();
        }
        if let Some(other) = &other.0
            && !self.0.as_ref().is_some_and(|own| Arc::ptr_eq(own, other))
        {
            let rules = self.rules_mut();
            for scope @ (table, node) in &other.scopes {
                if !rules
                    .scopes
                    .iter()
                    .any(|known| std::ptr::eq(known.0, *table) && known.1 == *node)
                {
                    rules.scopes.push(scope.clone());
                }
            }
            rules.unscoped.extend_from_slice(&other.unscoped);
            rules.members.extend_from_slice(&other.members);
            rules.zone = other.zone.clone().or(rules.zone.take());
            rules.now = other.now.or(rules.now);
            rules.max_page_size = rules.max_page_size.into_iter().chain(other.max_page_size).min();
            rules.with_deleted.extend_from_slice(&other.with_deleted);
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
        let live = schema.first_live().filter(|_| !self.sees_deleted(schema));
        let closed = self.lacks_scope(schema).then_some(&NO_ROW);
        live.into_iter().chain(closed).chain(self.scopes_on(schema.namespace(), schema.table()))
    }

    /// For backends: whether `schema` is `scoped` and these rules say nothing of its table. A
    /// request that reaches it must fail.
    pub fn lacks_scope(&self, schema: &Schema) -> bool {
        let (rules, table) = (self.rules(), schema.table_name());
        schema.spec.scoped
            && !rules.unscoped.contains(&table)
            && !rules.scopes.iter().any(|(scoped, _)| scoped.table_name() == table)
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
        let starts = [listed, relation.owner()];
        let mut candidates = starts.into_iter().flat_map(|start| &start.index().reachable_scoped);
        candidates.find(|it| it.table_name().may_be(link_table) && self.lacks_scope(it)).copied()
    }

    /// For backends: the scopes on a table that may have no struct, such as a [`Link`](crate::tree::Link).
    pub fn scopes_on(&self, namespace: Option<&str>, table: &str) -> impl Iterator<Item = &Node> {
        let is_on_it =
            move |scoped: &Schema| scoped.table_name().may_be(TableName { namespace, name: table });
        self.rules().scopes.iter().filter(move |(scoped, _)| is_on_it(scoped)).map(|(_, node)| node)
    }

    pub(crate) fn sees_deleted(&self, schema: &Schema) -> bool {
        self.rules().with_deleted.contains(&schema.table_name())
    }

    pub(crate) fn zone(&self) -> Option<&Zone> {
        self.rules().zone.as_ref()
    }

    pub(crate) fn now(&self) -> SystemTime {
        self.rules().now.unwrap_or_else(SystemTime::now)
    }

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
