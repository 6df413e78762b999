//! The statements that create a struct's full-text index.

use filters_core::Filterable;
use filters_core::tree::Schema;

use crate::Backend;

/// The statements that make the indexes for `T`'s search, to paste into a migration.
///
/// They are the word index of `full_text(…)`, with its triggers on SQLite, and on PostgreSQL a
/// trigram index for each column with `ignore_accents`.
///
/// ```
/// # use filters_fixture::*;
/// # with_db(async |db| {
/// #[derive(Filterable, sqlx::FromRow)]
/// #[filter(table = "posts", full_text(title))]
/// struct Article {
///     id: i64,
///     title: String,
/// }
///
/// for statement in filters_sqlx::search_indexes::<Article, Sqlite>() {
///     sqlx::raw_sql(AssertSqlSafe(statement)).execute(&db).await?;
/// }
/// let found = Filter::<Article>::parse("q=rust+mac&sort_by=-relevance")?.fetch_all(&db).await?;
/// assert_eq!(found[0].title, "Rust macros");
/// # Ok(()) });
/// ```
pub fn search_indexes<T: Filterable, DB: Backend>() -> Vec<String> {
    DB::DIALECT.word_index().definition(Schema::of::<T>())
}
