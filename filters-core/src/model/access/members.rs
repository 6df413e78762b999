//! A caller's rules on single fields and relations: `withhold`, `conceal`, `withhold_operator` and
//! `word`.
//!
//! A rule is written for one struct, but applies to every struct on the same table. Members are
//! therefore matched by their columns, and not by their Rust names.

use std::mem::discriminant;

use super::Access;
use crate::model::schema::{Field, Member, Relation, Schema, TableName, may_be_one_name};
use crate::model::tree::{Path, Subject};
use crate::model::typed::{FieldPath, IntoOperand, Reachable};
use crate::model::value::{FilterValue, Value};
use crate::primitives::op::{Op, OpSet};

/// One rule on a field, a JSON key or a relation.
#[derive(Debug, Clone)]
pub(super) struct MemberRule {
    table: TableName<'static>,
    /// What the rule is on. A relation is represented by its count.
    subject: Subject,
    effect: Effect,
}

/// What a [`MemberRule`] does. Each variant comes from one method of [`Access`].
#[derive(Debug, Clone, PartialEq)]
enum Effect {
    Withheld,
    Concealed,
    WithoutOperator(Op),
    /// A word that clients may write, and the value that it stands for.
    Word(String, Value),
}

/// Which rules hide a member.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Hidden {
    /// Only `conceal`, as in the listed rows of a response.
    Concealed,
    /// Both `withhold` and `conceal`, as in a request and in included rows.
    Withheld,
}

impl Effect {
    fn hides(&self, hidden: Hidden) -> bool {
        match self {
            Self::Concealed => true,
            Self::Withheld => hidden == Hidden::Withheld,
            Self::WithoutOperator(_) | Self::Word(..) => false,
        }
    }
}

impl Access {
    /// Stops clients from filtering, sorting and searching by a field or a relation, which then
    /// acts as undeclared. It is also left out of included rows.
    ///
    /// **The listed rows still show it.** To remove it from those too, use
    /// [`conceal`](Self::conceal).
    ///
    /// A key inside a JSON column withholds the whole column, since the column's own operators
    /// could reveal it. The rule changes how a request is parsed, so it has to be known before that.
    #[must_use]
    pub fn withhold(self, member: impl Reachable) -> Self {
        self.with_rule(member, Effect::Withheld)
    }

    /// Withholds a field or a relation, and leaves it out of a page's own rows too.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let query = Paged::<Post>::parse_with("id=1", Access::new().conceal(Post::fields().views()))?;
    /// let page = serde_json::to_value(query.fetch(&db).await?)?;
    /// assert_eq!(page["items"][0], json!({"id": 1, "title": "Async Rust", "author_id": 1}));
    /// # Ok(()) });
    /// ```
    #[must_use]
    pub fn conceal(self, member: impl Reachable) -> Self {
        self.with_rule(member, Effect::Concealed)
    }

    /// Takes one operator from a field, or from a to-many relation's count.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// use filters_sqlx::tree::Op;
    ///
    /// let guest = Access::new().withhold_operator(Post::fields().title(), Op::ILike);
    /// let filter = Filter::<Post>::parse_with("title__ilike=%25a%25", guest)?;
    /// assert_eq!(filter.warnings()[0].code, Code::UnknownOperator);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn withhold_operator(self, field: impl Reachable, op: Op) -> Self {
        self.with_rule(field, Effect::WithoutOperator(op))
    }

    /// Lets this caller write `word` for a value of the field. Links and saved filters keep the word.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let bob = Access::new().word(User::fields().name(), "me", "Bob");
    /// let filter = Filter::<Post>::parse_with("author__name=me", bob)?;
    /// assert_eq!(ids(&filter.fetch_all(&db).await?), [2]);
    /// assert_eq!(filter.to_query_string()?, "author__name=me");
    /// # Ok(()) });
    /// ```
    #[must_use]
    pub fn word<Root, V: FilterValue>(
        self,
        field: FieldPath<Root, V>,
        word: impl Into<String>,
        value: impl IntoOperand<V::Operand>,
    ) -> Self {
        match value.into_value() {
            Some(value) => self.with_rule(field, Effect::Word(word.into(), value)),
            None => self,
        }
    }

    /// Whether clients are barred from using `member`, by either `withhold` or `conceal`.
    pub(crate) fn withholds(&self, table: &Schema, member: Member) -> bool {
        self.hides(table, member, Hidden::Withheld)
    }

    /// The hidden fields of a table, on whichever of its structs the rules name them.
    pub(crate) fn hidden_fields(&self, table: &Schema, hidden: Hidden) -> Vec<&'static Field> {
        let rules = self.rules().members.iter();
        rules
            .filter(|rule| rule.table.may_be(table.table_name()) && rule.effect.hides(hidden))
            .filter_map(|rule| rule.subject.column())
            .collect()
    }

    /// Whether a response must not show the value at the end of `path`.
    pub(crate) fn hides_value(&self, listed: &Schema, path: &Path) -> bool {
        let mut table = listed;
        // The listed rows lose only concealed values. Related rows lose withheld ones too.
        let mut hidden = Hidden::Concealed;
        for relation in &path.via {
            if self.hides(table, Member::Relation(relation), Hidden::Concealed) {
                return true;
            }
            table = relation.target();
            hidden = Hidden::Withheld;
        }
        self.hides(table, path.subject.member(), hidden)
    }

    pub(crate) fn has_member_rules(&self) -> bool {
        !self.rules().members.is_empty()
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

    /// The operators that `withhold_operator` has taken from `subject`.
    pub(crate) fn withheld_operators(&self, table: &Schema, subject: &Subject) -> OpSet {
        let ops = self.rules_on(table, subject.member()).filter_map(|rule| match rule.effect {
            Effect::WithoutOperator(op) if rule.reaches(subject) => Some(op),
            Effect::WithoutOperator(_)
            | Effect::Withheld
            | Effect::Concealed
            | Effect::Word(..) => None,
        });
        ops.collect()
    }

    /// What `text` stands for, if it is one of this caller's words. A later rule wins.
    pub(crate) fn meaning(&self, table: &Schema, subject: &Subject, text: &str) -> Option<&Value> {
        let mut meaning = None;
        for rule in self.rules_on(table, subject.member()) {
            if let Effect::Word(word, value) = &rule.effect
                && word == text
                && rule.reaches(subject)
                && rule.has_kind_of(subject)
            {
                meaning = Some(value);
            }
        }
        meaning
    }

    /// Whether `member` is hidden. A rollup is also hidden if one of its relations is, or the field
    /// that it aggregates.
    pub(crate) fn hides(&self, table: &Schema, member: Member, hidden: Hidden) -> bool {
        if self.has_hiding_rule(table, member, hidden) {
            return true;
        }
        let Member::Field(field) = member else { return false };
        let Some(rollup) = table.rollup(field) else { return false };
        let mut owner = table;
        for relation in rollup.relations() {
            if self.has_hiding_rule(owner, Member::Relation(relation), hidden) {
                return true;
            }
            owner = relation.target();
        }
        let Some(aggregated) = rollup.of() else { return false };
        self.has_hiding_rule(owner, Member::Field(aggregated), hidden)
    }

    fn has_hiding_rule(&self, table: &Schema, member: Member, hidden: Hidden) -> bool {
        self.rules_on(table, member).any(|rule| rule.effect.hides(hidden))
    }

    /// The rules on `member`, including those that were written for another struct on its table.
    fn rules_on(
        &self,
        table: &Schema,
        member: Member,
    ) -> impl Iterator<Item = &MemberRule> + use<'_> {
        let table = table.table_name();
        self.rules().members.iter().filter(move |rule| {
            rule.table.may_be(table) && may_be_one_member(rule.subject.member(), member)
        })
    }

    fn with_rule(mut self, path: impl Reachable, effect: Effect) -> Self {
        let location = path.locate();
        let rule = MemberRule {
            table: location.table.table_name(),
            subject: location.path.subject,
            effect,
        };
        self.rules_mut().members.push(rule);
        self
    }
}

impl MemberRule {
    /// Whether this rule applies to `subject`, given that both are on the same member.
    ///
    /// A rule on a whole member applies to all of it. One on a JSON key applies to that key alone.
    fn reaches(&self, subject: &Subject) -> bool {
        match &self.subject {
            Subject::Json(own) => {
                matches!(subject, Subject::Json(other) if own.keys().eq(other.keys()))
            }
            Subject::Field(_) | Subject::Count(_) | Subject::Rollup(_) => true,
        }
    }

    /// Whether a value for this rule's field also suits `subject`. Another struct on the table may
    /// read the same column as another type.
    fn has_kind_of(&self, subject: &Subject) -> bool {
        discriminant(&self.subject.kind()) == discriminant(&subject.kind())
    }
}

/// Whether two members of structs on one table may read the same data.
fn may_be_one_member(a: Member, b: Member) -> bool {
    match (a, b) {
        (Member::Field(a), Member::Field(b)) => may_be_one_name(a.column(), b.column()),
        (Member::Relation(a), Member::Relation(b)) => may_be_one_relation(a, b),
        (Member::Field(_), Member::Relation(_)) | (Member::Relation(_), Member::Field(_)) => false,
    }
}

/// Whether two relations from one table may lead to the same rows.
fn may_be_one_relation(a: &Relation, b: &Relation) -> bool {
    let same_link = match (a.link(), b.link()) {
        (Some(a), Some(b)) => {
            a.table_name().may_be(b.table_name()) && may_be_one_key(a.to_owner(), b.to_owner())
        }
        (None, None) => true,
        (Some(_), None) | (None, Some(_)) => false,
    };
    same_link
        && a.target().table_name().may_be(b.target().table_name())
        && may_be_one_key(a.owner_key(), b.owner_key())
        && may_be_one_key(a.target_key(), b.target_key())
        && a.has_same_condition(b)
}

fn may_be_one_key(a: &[&str], b: &[&str]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| may_be_one_name(a, b))
}
