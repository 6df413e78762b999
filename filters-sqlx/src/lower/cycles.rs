//! Lowers the conditions that attributes declare, and notices when one is defined by itself.
//!
//! The condition of an `is`, a `with`, an `on` or a `soft_delete` can use the others. If that leads
//! back to the first, lowering would never end.

use std::ptr;

use filters_core::tree::{Field, Node, Relation, Schema};
use sea_query::Expr;

use super::{Frame, Lowering};
use crate::Error;

/// The attribute that a condition comes from.
#[derive(Clone, Copy)]
pub(super) enum Declaration {
    /// The field's `is` or `with`.
    Field(&'static Field),
    On(&'static Relation),
    SoftDelete(&'static Schema),
}

impl Declaration {
    fn is(self, other: Self) -> bool {
        match (self, other) {
            (Self::Field(a), Self::Field(b)) => ptr::eq(a, b),
            (Self::On(a), Self::On(b)) => ptr::eq(a, b),
            (Self::SoftDelete(a), Self::SoftDelete(b)) => ptr::eq(a, b),
            (Self::Field(_) | Self::On(_) | Self::SoftDelete(_), _) => false,
        }
    }

    fn describe(self) -> String {
        match self {
            Self::Field(field) => format!("`{}`", field.rust_name()),
            Self::On(relation) => format!("the `on` of `{}`", relation.name()),
            Self::SoftDelete(schema) => format!("the `soft_delete` of `{}`", schema.struct_name()),
        }
    }
}

impl Lowering<'_> {
    /// Lowers `node`, which comes from `declaration`.
    pub(super) fn declared(
        &mut self,
        declaration: Declaration,
        frame: &mut Frame,
        node: &Node,
    ) -> Expr {
        if let Some(start) = self.open_declarations.iter().position(|open| open.is(declaration)) {
            let cycle = self.open_declarations[start..].iter().chain([&declaration]);
            let steps: Vec<String> = cycle.map(|step| step.describe()).collect();
            let message = format!("a condition is defined by itself: {}", steps.join(" uses "));
            return self.fail(Error::Misuse(message));
        }
        self.open_declarations.push(declaration);
        let condition = self.node(frame, node);
        self.open_declarations.pop();
        condition
    }
}
