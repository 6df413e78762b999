//! The conditions that attributes declare: `on(…)` and `soft_delete(…)`.
//!
//! Their values are Rust expressions, such as `Utc::now()`, so they cannot be kept in the static
//! schema. They are evaluated when a request runs, and remembered until that run ends so that a
//! page, its total and its includes all use the same values.

use std::ptr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Node, Tree};
use crate::model::schema::{Relation, Schema};

/// The conditions that one run of a request has evaluated so far. Clones share them.
#[derive(Debug, Clone, Default)]
pub(crate) struct EvaluatedConditions(Arc<Mutex<Vec<(Attribute, Node)>>>);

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

impl EvaluatedConditions {
    fn get_or_evaluate(&self, attribute: Attribute, evaluate: fn() -> Node) -> Node {
        if let Some((_, known)) = self.lock().iter().find(|(each, _)| each.is(attribute)) {
            return known.clone();
        }
        let condition = evaluate();
        self.lock().push((attribute, condition.clone()));
        condition
    }

    fn lock(&self) -> MutexGuard<'_, Vec<(Attribute, Node)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Tree {
    /// For backends: the condition of a relation's `on(…)`, with its values evaluated for this
    /// request.
    pub fn relation_condition(&self, relation: &'static Relation) -> Option<Node> {
        let evaluate = relation.spec.on?.evaluate;
        Some(self.evaluated(Attribute::On(relation), evaluate))
    }

    /// For backends: the condition that a row of `schema` is not soft-deleted. It is `None` if the
    /// struct has no soft delete, or if the caller may see deleted rows.
    pub fn soft_delete_condition(&self, schema: &'static Schema) -> Option<Node> {
        let evaluate = schema.spec.live?;
        if self.access.sees_deleted(schema) {
            return None;
        }
        Some(self.evaluated(Attribute::SoftDelete(schema), evaluate))
    }

    /// A copy that evaluates each declared condition at most once, for the statements of one run.
    #[doc(hidden)]
    #[must_use]
    pub fn for_one_run(&self) -> Self {
        Self { evaluated: Some(EvaluatedConditions::default()), ..self.clone() }
    }

    fn evaluated(&self, attribute: Attribute, evaluate: fn() -> Node) -> Node {
        match &self.evaluated {
            Some(evaluated) => evaluated.get_or_evaluate(attribute, evaluate),
            None => evaluate(),
        }
    }
}
