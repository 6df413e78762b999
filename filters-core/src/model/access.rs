//! The server's rules for one caller.

use std::sync::{Arc, LazyLock};

use crate::model::schema::{Filterable, Member, Schema, TableName, may_be_one_name};
use crate::model::tree::{Node, Path};
use crate::model::typed::{Condition, Reachable};

/// What one caller may see: scopes, withheld fields, and soft-deleted rows.
///
/// Rules attach to tables, so they hold through every relation and every struct that reaches
/// that table. The extractors use the rules that middleware has [added](Self::add_to) to the request.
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
    withheld: Vec<(TableName<'static>, Member)>,
    with_deleted: Vec<TableName<'static>>,
}

/// Whether two members of structs on one table may read the same data.
fn may_be_one_member(a: Member, b: Member) -> bool {
    let same_columns = |a: &[&str], b: &[&str]| {
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| may_be_one_name(a, b))
    };
    match (a, b) {
        (Member::Field(a), Member::Field(b)) => may_be_one_name(a.column(), b.column()),
        (Member::Relation(a), Member::Relation(b)) => {
            let same_link = match (a.link(), b.link()) {
                (Some(a), Some(b)) => {
                    a.table_name().may_be(b.table_name())
                        && same_columns(a.to_owner(), b.to_owner())
                }
                (a, b) => a.is_none() && b.is_none(),
            };
            same_link
                && a.target().table_name().may_be(b.target().table_name())
                && same_columns(a.owner_key(), b.owner_key())
                && same_columns(a.target_key(), b.target_key())
                && a.condition() == b.condition()
        }
        _ => false,
    }
}

impl Access {
    /// No rules.
    pub const fn new() -> Self {
        Self(None)
    }

    /// Makes the rows of `T`'s table that fail `condition` not exist for this caller.
    /// Several scopes on one table all apply.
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

    /// Makes a field or a relation act as undeclared. A key inside a JSON column withholds the
    /// whole column, since the column's own operators could reveal it.
    ///
    /// This changes how a request is parsed, so it has to be known before that.
    #[must_use]
    pub fn withhold(mut self, member: impl Reachable) -> Self {
        let location = member.locate();
        self.rules_mut().withheld.push((location.table.table_name(), location.member()));
        self
    }

    /// Lifts the soft delete of `T`'s table.
    #[must_use]
    pub fn with_deleted<T: Filterable>(mut self) -> Self {
        self.rules_mut().with_deleted.push(Schema::of::<T>().table_name());
        self
    }

    /// The rules of both.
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
            rules.withheld.extend_from_slice(&other.withheld);
            rules.with_deleted.extend_from_slice(&other.with_deleted);
        }
        self
    }

    /// For backends: what a row of `schema` must meet to exist for this caller.
    pub fn row_conditions(&self, schema: &'static Schema) -> impl Iterator<Item = &Node> {
        static NO_ROW: Node = Node::FALSE;
        let lifted = self.rules().with_deleted.contains(&schema.table_name());
        let live = schema.index().live.as_ref().filter(|_| !lifted);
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

    /// For backends: the scopes on a table that may have no struct, such as a [`Link`](crate::tree::Link).
    pub fn scopes_on(&self, namespace: Option<&str>, table: &str) -> impl Iterator<Item = &Node> {
        let is_on_it =
            move |scoped: &Schema| scoped.table_name().may_be(TableName { namespace, name: table });
        self.rules().scopes.iter().filter(move |(scoped, _)| is_on_it(scoped)).map(|(_, node)| node)
    }

    pub(crate) fn withholds(&self, table: &Schema, member: Member) -> bool {
        (self.rules().withheld.iter()).any(|(owner, withheld)| {
            owner.may_be(table.table_name()) && may_be_one_member(*withheld, member)
        })
    }

    /// Whether nothing along a path from an attribute is withheld.
    pub(crate) fn allows(&self, mut table: &Schema, path: &Path) -> bool {
        for relation in &path.via {
            if self.withholds(table, Member::Relation(relation)) {
                return false;
            }
            table = relation.target();
        }
        !self.withholds(table, path.subject.member())
    }

    fn rules(&self) -> &Rules {
        static NONE: LazyLock<Rules> = LazyLock::new(Rules::default);
        self.0.as_deref().unwrap_or(&NONE)
    }

    fn rules_mut(&mut self) -> &mut Rules {
        Arc::make_mut(self.0.get_or_insert_default())
    }
}
