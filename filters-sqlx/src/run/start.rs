//! A function for each kind of request, which acquires a connection and runs it to its end.

use filters_core::__private::{GroupsRequest, PageRequest, Planning};
use filters_core::tree::{Tree, Window};
use filters_core::{Fault, Group, Page};
use futures_util::future::BoxFuture;
use sqlx::Acquire;
use tracing::Instrument;

use super::page::FetchedPage;
use super::{Explanation, Items, Lease, Session, span};
use crate::{Backend, Error, Source};

type Running<'a, T> = BoxFuture<'a, Result<T, Error>>;

/// The future that awaits `$work` in a new session, and then puts the connection back in order.
///
/// It is a macro because the compiler cannot prove that the future of an async closure is `Send`.
macro_rules! in_session {
    ($operation:literal, $db:ident, $source:ident, $tree:expr, |$session:ident| $work:expr) => {{
        let work = async move {
            let tree = $tree.for_one_run();
            let mut connection = Lease::new($db.acquire().await?);
            let mut $session = Session::start(&mut connection, &$source, &tree);
            let result = $work.await;
            $session.finish(result).await
        };
        Box::pin(work.instrument(span($operation, DB::NAME, $tree)))
    }};
}

/// Puts all matching rows into `items`.
pub(crate) fn all<'a, 'c, DB: Backend>(
    db: impl Acquire<'c, Database = DB> + Send + 'a,
    source: Source<DB>,
    tree: &'a Tree,
    items: &'a mut dyn Items<DB>,
) -> Running<'a, ()> {
    in_session!("fetch_all", db, source, tree, |session| session.all(items))
}

/// Puts the page's rows into `items`, and returns the rest of the page.
pub(crate) fn page<'a, 'c, DB: Backend>(
    db: impl Acquire<'c, Database = DB> + Send + 'a,
    source: Source<DB>,
    request: PageRequest<'a>,
    items: &'a mut dyn Items<DB>,
) -> Running<'a, FetchedPage> {
    in_session!("fetch", db, source, request.tree, |session| session.page(request, items))
}

/// Puts the only matching row into `items`, if there is one, and returns the warnings about it.
pub(crate) fn one<'a, 'c, DB: Backend>(
    db: impl Acquire<'c, Database = DB> + Send + 'a,
    tree: &'a Tree,
    items: &'a mut dyn Items<DB>,
) -> Running<'a, Vec<Fault>> {
    // No other plan can beat a lookup by a unique key.
    let source = Source::table(Some(Planning::Plain));
    in_session!("fetch_one", db, source, tree, |session| session.one(items))
}

pub(crate) fn count<'a, 'c, DB: Backend>(
    db: impl Acquire<'c, Database = DB> + Send + 'a,
    source: Source<DB>,
    tree: &'a Tree,
) -> Running<'a, u64> {
    in_session!("count", db, source, tree, |session| session.count(None))
}

pub(crate) fn groups<'a, 'c, DB: Backend>(
    db: impl Acquire<'c, Database = DB> + Send + 'a,
    source: Source<DB>,
    request: GroupsRequest<'a>,
) -> Running<'a, Page<Group>> {
    in_session!("groups", db, source, request.page.tree, |session| session.groups(request))
}

/// Explains the statement for the page `window`, or with `None` for all rows.
pub(crate) fn explain<'a, 'c, DB: Backend>(
    db: impl Acquire<'c, Database = DB> + Send + 'a,
    source: Source<DB>,
    tree: &'a Tree,
    window: Option<&'a Window>,
) -> Running<'a, Explanation> {
    in_session!("explain", db, source, tree, |session| session.explain(window))
}

pub(crate) fn explain_groups<'a, 'c, DB: Backend>(
    db: impl Acquire<'c, Database = DB> + Send + 'a,
    source: Source<DB>,
    request: GroupsRequest<'a>,
) -> Running<'a, Explanation> {
    in_session!("explain", db, source, request.page.tree, |session| session.explain_groups(request))
}
