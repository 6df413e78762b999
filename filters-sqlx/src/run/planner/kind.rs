//! Tells which requests are alike, so that what suited one will suit the others.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::{mem, ptr};

use filters_core::tree::{Cursor, Kind, Node, Op, Path, Subject, Test, Tree, Value, Window};

use crate::statement::plan::Runs;

/// A page that reaches further is timed apart from the others.
const FEW_ROWS_IN: u64 = 500;

#[derive(Debug, Clone, Copy)]
pub(super) struct RequestKind {
    /// A hash of what selects the rows.
    pub(super) conditions: u64,
    /// A hash of that, the order, and where in it the page lies.
    pub(super) page: u64,
    /// Whether to count its matches at once, and not only after a slow page. A count pays if it
    /// serves many requests. For `author_id=77` it would double the time of one that was quick.
    pub(super) is_counted_at_once: bool,
}

impl RequestKind {
    pub(super) fn of(database: &str, tree: &Tree, window: &Window, runs: Runs) -> Self {
        let sort_key = tree.order().next();
        let mut digest = Digest {
            hasher: DefaultHasher::new(),
            sort_key: sort_key.as_ref().map(|key| key.path()),
            is_likely_to_recur: true,
        };
        (database, ptr::from_ref(tree.schema())).hash(&mut digest.hasher);
        let scopes = tree.access().scopes_on(tree.schema().namespace(), tree.schema().table());
        let not_deleted = tree.soft_delete_condition(tree.schema());
        let scopes = scopes.chain(&not_deleted);
        let search = tree.search_condition();
        digest.nodes(scopes.chain(tree.restrictions()).chain(tree.conditions()).chain(&search));
        let conditions = digest.hasher.finish();

        for key in tree.order() {
            digest.path(key.path());
            key.is_descending().hash(&mut digest.hasher);
        }
        let is_far = window.offset().unwrap_or(0) + window.size() > FEW_ROWS_IN;
        (runs, is_far, window.cursor().map(Cursor::is_backward)).hash(&mut digest.hasher);
        let is_counted_at_once = digest.is_likely_to_recur && !runs.is_plainly_indexed;
        Self { conditions, page: digest.hasher.finish(), is_counted_at_once }
    }
}

struct Digest<'a> {
    hasher: DefaultHasher,
    sort_key: Option<&'a Path>,
    is_likely_to_recur: bool,
}

impl Digest<'_> {
    fn nodes<'n>(&mut self, nodes: impl IntoIterator<Item = &'n Node>) {
        let mut count = 0;
        for node in nodes {
            mem::discriminant(node).hash(&mut self.hasher);
            match node {
                Node::Test(test) => self.test(test),
                Node::Related(related) => {
                    ptr::hash(related.relation(), &mut self.hasher);
                    mem::discriminant(&related.quantifier()).hash(&mut self.hasher);
                    self.nodes(related.conditions());
                }
                Node::All(nodes) | Node::Any(nodes) => self.nodes(nodes),
                Node::Not(node) => self.nodes([&**node]),
                _ => {}
            }
            count += 1;
        }
        self.hasher.write_usize(count);
    }

    fn test(&mut self, test: &Test) {
        self.path(test.path());
        test.op().hash(&mut self.hasher);
        let is_open_range = matches!(test.op(), Op::Gt | Op::Gte | Op::Lt | Op::Lte);
        // Like a cursor, it only says where in the index the page starts or ends.
        if is_open_range && self.sort_key == Some(test.path()) {
            return;
        }
        for value in test.values() {
            match value {
                // `now-90d` is another instant in each request.
                Value::Timestamp(at) => (at.and_utc().timestamp() / 3600).hash(&mut self.hasher),
                _ => value.to_string().hash(&mut self.hasher),
            }
        }
        self.is_likely_to_recur &= match test.path().subject().kind() {
            Kind::Bool | Kind::Enum(_) | Kind::Int(..=16) | Kind::UInt(..=16) => true,
            Kind::Date | Kind::Timestamp | Kind::TimestampTz if is_open_range => true,
            _ => matches!(test.op(), Op::IsNull | Op::NotIsNull),
        };
    }

    fn path(&mut self, path: &Path) {
        let hasher = &mut self.hasher;
        path.via().iter().for_each(|&relation| ptr::hash(relation, hasher));
        path.subject().column().map(ptr::from_ref).hash(hasher);
        match path.subject() {
            Subject::Count(relation) => ptr::hash(*relation, hasher),
            Subject::Json(json) => json.keys().for_each(|key| key.hash(hasher)),
            _ => {}
        }
    }
}
