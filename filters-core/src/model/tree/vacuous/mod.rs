//! Finds conditions that say nothing, such as `done=true OR done=false`, or `icontains` with the
//! text of an empty search box. A bulk write refuses them, and they do not satisfy `required`.
//!
//! A condition is *vacuous* if it holds for every value. That it fails for a NULL, or where there
//! are no related rows, is not a restriction that its sender meant.
//!
//! No rows are read. `formula` restates the condition as simple claims about values, and `search`
//! looks for values that would make it false. If there are none, the condition is vacuous. `scale`
//! maps every kind of value to integers, so that a claim is a set of `ranges`.

mod formula;
mod operator;
mod ranges;
mod scale;
mod search;

use super::Node;

/// Whether every value meets all of `conditions`.
///
/// A condition that is too intricate to decide counts as vacuous, so that a write is refused.
pub(crate) fn are_vacuous(conditions: &[Node]) -> bool {
    let scales = scale::Scales::of(conditions);
    let can_fail = |node: &Node| {
        let failure = formula::of(node, false, &scales);
        search::is_satisfiable(&failure)
    };
    !conditions.iter().any(can_fail)
}
