//! The conditions that attributes declare: `on(…)` and `soft_delete(…)`.
//!
//! Their values are Rust expressions, such as `Utc::now()`, so they cannot be kept in the static
//! schema. They are evaluated when a request runs, and remembered until that run ends so that a
//! page, its total and its includes all use the same values.

use std::ptr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use super::{Node, Tree};
use crate::model::access::{CallerValues, MissingValue};
use crate::model::schema::{Relation, Schema};
use crate::model::typed::Clock;

/// What stays the same throughout one run of a request.
#[derive(Debug, Clone)]
pub(crate) struct Run {
    started: SystemTime,
    /// The conditions that have been evaluated so far. Clones share them.
    evaluated: Arc<Mutex<Vec<(Attribute, Node)>>>,
}

/// The attribute that a condition comes from.
#[derive(Debug, Clone, Copy)]
enum Attribute {
    On(&'static Relation),
    SoftDelete(&'static Schema),
}

impl Attribute {
    fn is(self, other: Self) -> bool {
        match (self, other) {
            (Self::On(a), Self::On(b)) => ptr::eq(a, b),
            (Self::SoftDelete(a), Self::SoftDelete(b)) => ptr::eq(a, b),
            (Self::On(_), Self::SoftDelete(_)) | (Self::SoftDelete(_), Self::On(_)) => false,
        }
    }
}

impl Run {
    fn remembered(&self, attribute: Attribute) -> Option<Node> {
        let evaluated = self.lock();
        let (_, condition) = evaluated.iter().find(|(each, _)| each.is(attribute))?;
        Some(condition.clone())
    }

    fn lock(&self) -> MutexGuard<'_, Vec<(Attribute, Node)>> {
        self.evaluated.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Tree {
    /// For backends: the condition of a relation's `on`, evaluated for this request.
    ///
    /// If its function needs a [value](crate::Access::value) that the caller lacks, no row meets it.
    pub fn relation_condition(&self, relation: &'static Relation) -> Option<Node> {
        self.try_relation_condition(relation).unwrap_or(Some(Node::FALSE))
    }

    /// The same, for a backend that fails the request if a value is missing.
    #[doc(hidden)]
    pub fn try_relation_condition(
        &self,
        relation: &'static Relation,
    ) -> Result<Option<Node>, MissingValue> {
        let Some(on) = relation.spec.on else { return Ok(None) };
        let attribute = Attribute::On(relation);
        if let Some(condition) = self.remembered(attribute) {
            return Ok(Some(condition));
        }
        let condition = (on.evaluate)(&self.caller_values())?;
        Ok(Some(self.remember(attribute, condition)))
    }

    /// For backends: the condition that a row of `schema` is not soft-deleted. It is `None` if the
    /// struct has no soft delete, or if the caller may see deleted rows.
    pub fn soft_delete_condition(&self, schema: &'static Schema) -> Option<Node> {
        let evaluate = schema.spec.live?;
        if self.access.sees_deleted(schema) {
            return None;
        }
        let attribute = Attribute::SoftDelete(schema);
        self.remembered(attribute).or_else(|| Some(self.remember(attribute, evaluate())))
    }

    /// What the functions in attributes can ask for.
    #[doc(hidden)]
    pub fn caller_values(&self) -> CallerValues {
        let now = self.run.as_ref().map_or_else(|| self.access.now(), |run| run.started);
        // A scope can use these functions, so a client's `tz` must not move their day.
        let clock = Clock::new(now, self.servers_zone().clone());
        CallerValues::new(self.access.clone(), clock)
    }

    /// A copy for the statements of one run. It evaluates each declared condition at most once, and
    /// its clock stands still.
    #[doc(hidden)]
    #[must_use]
    pub fn for_one_run(&self) -> Self {
        let run = Run { started: self.access.now(), evaluated: Arc::default() };
        Self { run: Some(run), ..self.clone() }
    }

    fn remembered(&self, attribute: Attribute) -> Option<Node> {
        self.run.as_ref()?.remembered(attribute)
    }

    fn remember(&self, attribute: Attribute, condition: Node) -> Node {
        if let Some(run) = &self.run {
            run.lock().push((attribute, condition.clone()));
        }
        condition
    }
}
