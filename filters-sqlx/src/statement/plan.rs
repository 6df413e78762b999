//! The ways to read a page. All give the same rows, and `run::planner` chooses among them.
//!
//! An index can seldom give a first sort key that may be NULL, such as a related row's field. It
//! can give the rows that have a value, and apart from them the rows that have none: two *runs*.

use filters_core::tree::{Cursor, Key, Node, Op, Path, Tree, Window};
use sea_query::{Expr, NullOrdering};

use crate::dialect::Dialect;
use crate::lower::order::is_nullable;
use crate::lower::{Frame, Joins, Lowering};

/// Further in, following an index to each skipped row is no quicker than sorting.
const MAX_OFFSET: u64 = 5000;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Plan {
    /// One SELECT over all matches.
    Plain,
    /// One SELECT over the first run. If a second follows, this is the page only when it is full.
    FirstRun(Runs),
    /// The keys of each run's first rows, and then the rows of those that make the page.
    BothRuns(Runs),
}

/// Who decides on the plan.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Planning {
    /// The planner.
    Chosen,
    /// It is always the plain one.
    Plain,
    /// It is by runs wherever that can be, though there be too few rows to gain.
    ByRuns,
}

/// The rows whose first sort key has a value, or those where it is NULL.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Run {
    Values,
    Nulls,
}

/// The runs that a page can lie in, in the order of reading.
#[derive(Debug, Clone, Copy, Hash)]
pub(crate) struct Runs {
    pub(crate) first: Run,
    pub(crate) second: Option<Run>,
    pub(crate) is_related: bool,
    /// Whether an ordinary index has the NULLs at the end where the page's order has them.
    pub(crate) is_index_order: bool,
    /// Whether the plain statement could read the page straight from such an index.
    pub(crate) is_plainly_indexed: bool,
    /// Whether ORDER BY keeps its NULLS FIRST or LAST, for an index that was made with one.
    pub(crate) places_nulls: bool,
}

impl Runs {
    /// `None` where reading by runs could gain nothing.
    pub(crate) fn of(tree: &Tree, window: &Window, dialect: &'static dyn Dialect) -> Option<Self> {
        let key = tree.order().next().filter(|key| is_nullable(key))?;
        // A count with the rows reads every match anyway, and a word index has no order.
        if counts_with_rows(tree, window)
            || window.offset() > Some(MAX_OFFSET)
            || tree.full_text().is_some()
        {
            return None;
        }
        let mut lowering = Lowering::new(dialect, tree).on_own_table();
        let mut frame = Frame::new(lowering.row(tree.schema().table().into()), Joins::Plain);
        let is_backward = window.cursor().is_some_and(Cursor::is_backward);
        let term = lowering.terms_of(&mut frame, [&*key], is_backward).pop()?;
        let (Expr::Column(_) | Expr::AsEnum(..)) = term.value.expr else { return None };

        let nulls_first = term.nulls == Some(NullOrdering::First);
        let at_null = window.cursor().map(|cursor| cursor.keys().first() == Some(&Key::Null));
        let mut conditions = tree.conditions().iter().chain(tree.restrictions());
        let has_no_nulls = conditions.any(|node| needs_value(node, key.path()));
        let (first, second) = match (at_null, nulls_first) {
            (Some(true), false) => (Run::Nulls, None),
            (Some(false), true) => (Run::Values, None),
            (None | Some(false), _) if has_no_nulls => (Run::Values, None),
            (_, true) => (Run::Nulls, Some(Run::Values)),
            (_, false) => (Run::Values, Some(Run::Nulls)),
        };
        let is_related = !key.path().via().is_empty();
        let is_index_order = dialect.index_has_order(term.descending, nulls_first);
        let is_plainly_indexed = is_index_order && !is_related && at_null.is_none();
        let runs = Self {
            first,
            second,
            is_related,
            is_index_order,
            is_plainly_indexed,
            places_nulls: false,
        };
        (!is_plainly_indexed || dialect.broad_hint().is_some()).then_some(runs)
    }
}

impl Plan {
    /// What to try first. Most pages lie within one run, whose statement is the simplest.
    pub(crate) fn by(runs: Runs) -> Self {
        match runs {
            // It can take a scan to find the rows with no related row, so that is not done twice.
            Runs { second: Some(Run::Values), is_related: true, .. } => Self::BothRuns(runs),
            _ => Self::FirstRun(runs),
        }
    }

    /// What to read instead if no row follows the ones that this plan gave. It starts over, so
    /// that a row that changes meanwhile cannot be on the page twice.
    pub(crate) fn if_short(self) -> Option<Self> {
        match self {
            Self::FirstRun(runs) if runs.second.is_some() => Some(Self::BothRuns(runs)),
            _ => None,
        }
    }
}

/// Beside a cursor's condition, it would count only the rows that follow.
pub(super) fn counts_with_rows(tree: &Tree, window: &Window) -> bool {
    window.counts_inline() && window.cursor().is_none() && tree.schema().max_total().is_none()
}

fn needs_value(node: &Node, path: &Path) -> bool {
    // A test fails for NULL just where it fails for a missing row.
    matches!(node, Node::Test(test) if test.path() == path && !test.holds_without_row() && test.op() != Op::Exists)
}
