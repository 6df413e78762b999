//! How the parser records what is wrong with a request.
//!
//! A *fault* rejects the request. A *warning* is shown on the page. A parameter that is *ignored*
//! had no effect, which only matters to a bulk write: that refuses the filter.

use super::Parser;
use crate::primitives::rejection::{Code, Fault};

/// The most faults, warnings and ignored parameters that are kept. That is enough to fix any honest
/// request, and it bounds the work and the answer for a hostile one.
const MAX_FAULTS: usize = 100;

/// The `param` of a fault that belongs to no single parameter.
pub(super) const WHOLE_REQUEST: &str = "";

/// A fault that has yet to be given its parameter.
pub(super) struct Problem {
    code: Code,
    message: String,
}

impl Problem {
    pub(super) fn new(code: Code, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// Starts the message with the place in a document where the problem was found.
    pub(super) fn at(self, place: &str) -> Self {
        Self::new(self.code, format!("{place}: {}", self.message))
    }

    fn into_fault(self, param: &str) -> Fault {
        Fault::new(param, self.code, self.message)
    }
}

/// A bare message, as the value parsers return, is about an invalid value.
impl From<String> for Problem {
    fn from(message: String) -> Self {
        Self::new(Code::InvalidValue, message)
    }
}

impl From<&str> for Problem {
    fn from(message: &str) -> Self {
        Self::new(Code::InvalidValue, message)
    }
}

impl Parser {
    /// Records a fault, so that the request will be rejected.
    pub(super) fn refuse(&mut self, param: &str, problem: Problem) {
        push_new(&mut self.faults, problem.into_fault(param));
    }

    /// Like [`refuse`](Self::refuse), for a problem whose message is costly to build. It is skipped
    /// once enough such messages were built, provided that the request is rejected anyway.
    pub(super) fn refuse_with(&mut self, param: &str, problem: impl FnOnce(&Self) -> Problem) {
        if self.budget.may_report(MAX_FAULTS) || self.faults.is_empty() {
            self.refuse(param, problem(self));
        }
    }

    /// Returns the value of `result`, or records its problem as a fault.
    pub(super) fn check<T>(&mut self, param: &str, result: Result<T, Problem>) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(problem) => {
                self.refuse(param, problem);
                None
            }
        }
    }

    /// Skips a parameter with a warning, or refuses it if the struct is strict.
    ///
    /// `explain` builds the message. It returns `None` for a parameter that was probably meant for
    /// other code, which is then skipped without a warning.
    pub(super) fn tolerate(&mut self, param: &str, explain: impl FnOnce(&Self) -> Option<Problem>) {
        self.ignore(param);
        if !self.budget.may_report(MAX_FAULTS) {
            return;
        }
        if let Some(problem) = explain(self) {
            let reports = if self.spec.strict { &mut self.faults } else { &mut self.tree.warnings };
            push_new(reports, problem.into_fault(param));
        }
    }

    /// Notes that `param`, or a part of it, had no effect.
    pub(super) fn ignore(&mut self, param: &str) {
        let ignored = &mut self.tree.ignored;
        if ignored.len() < MAX_FAULTS && !ignored.iter().any(|known| known == param) {
            ignored.push(param.to_owned());
        }
    }
}

/// Adds `fault`, unless the list has it already or is full.
fn push_new(faults: &mut Vec<Fault>, fault: Fault) {
    if faults.len() < MAX_FAULTS && !faults.contains(&fault) {
        faults.push(fault);
    }
}
