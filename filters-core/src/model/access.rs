//! The server's rules for one caller.

use std::sync::Arc;

use crate::model::schema::{Filterable, Member, Schema};
use crate::model::tree::{Node, Path};
use crate::model::typed::{Condition, Reachable};

/// What one caller may see: scopes, withheld fields, and soft-deleted rows.
///
/// Rules attach to tables, so they hold through every relation and every struct that reaches
/// that table. The extractors use the `Access` in the request's extensions, if there is one.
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
    withheld: Vec<(&'static Schema, Member)>,
    with_deleted: Vec<&'static Schema>,
}

impl Rules {
    fn withholds(&self, table: &Schema, member: Member) -> bool {
        let same = |withheld: Member| match (withheld, member) {
            (Member::Field(a), Member::Field(b)) => a.column() == b.column(),
            (Member::Relation(a), Member::Relation(b)) => {
                a.target().same_table(b.target())
                    && (a.owner_key(), a.target_key()) == (b.owner_key(), b.target_key())
                    && a.link().map(|l| (l.table(), l.to_owner()))
                        == b.link().map(|l| (l.table(), l.to_owner()))
                    && a.condition() == b.condition()
            }
            _ => false,
        };
        self.withheld.iter().any(|(owner, withheld)| owner.same_table(table) && same(*withheld))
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

    /// Makes a field or a relation act as undeclared. A key inside a JSON column withholds the
    /// whole column, since the column's own operators could reveal it.
    ///
    /// This changes how a request is parsed, so it has to be known before that.
    #[must_use]
    pub fn withhold(mut self, member: impl Reachable) -> Self {
        let location = member.locate();
        self.rules_mut().withheld.push((location.table, location.member()));
        self
    }

    /// Lifts the soft delete of `T`'s table.
    #[must_use]
    pub fn with_deleted<T: Filterable>(mut self) -> Self {
        self.rules_mut().with_deleted.push(Schema::of::<T>());
        self
    }

    /// The rules of both.
    #[must_use]
    pub fn and(mut self, other: &Self) -> Self {
        if self.0.is_none() {
            return other.clone();
        }
        if let Some(other) = &other.0 {
            let rules = self.rules_mut();
            rules.scopes.extend_from_slice(&other.scopes);
            rules.withheld.extend_from_slice(&other.withheld);
            rules.with_deleted.extend_from_slice(&other.with_deleted);
        }
        self
    }

    /// For backends: what a row of `schema` must meet to exist for this caller.
    pub fn row_conditions(&self, schema: &'static Schema) -> impl Iterator<Item = &Node> {
        let lifted =
            self.0.iter().flat_map(|rules| &rules.with_deleted).any(|t| t.same_table(schema));
        let live = schema.index().live.as_ref().filter(|_| !lifted);
        live.into_iter().chain(self.scopes_on(schema.namespace(), schema.table()))
    }

    /// For backends: the scopes on a table that may have no struct, such as a [`Link`](crate::tree::Link).
    pub fn scopes_on(&self, namespace: Option<&str>, table: &str) -> impl Iterator<Item = &Node> {
        let scopes = self.0.iter().flat_map(|rules| &rules.scopes);
        scopes.filter(move |(scoped, _)| scoped.is_table(namespace, table)).map(|(_, node)| node)
    }

    pub(crate) fn withholds(&self, table: &Schema, member: Member) -> bool {
        self.0.as_ref().is_some_and(|rules| rules.withholds(table, member))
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

    fn rules_mut(&mut self) -> &mut Rules {
        Arc::make_mut(self.0.get_or_insert_default())
    }
}
