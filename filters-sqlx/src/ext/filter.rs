//! The SQL methods of a [`Filter`].

use filters_core::{Filter, Filterable};
use futures_util::future::BoxFuture;
use futures_util::stream::BoxStream;
use sea_query::{Condition, IntoIden, SelectStatement};
use sea_query_sqlx::SqlxValues;
use serde::Serialize;
use sqlx::{Acquire, FromRow, Pool, QueryBuilder};

use super::sealed;
use crate::dialect::constant;
use crate::lower::{Lowering, all};
use crate::run::{Connected, StreamFrom};
use crate::statement::Wanted;
use crate::statement::query_builder;
use crate::statement::select::Filtered;
use crate::{Backend, Bulk, Error, Explanation, Export, Over, Source};

/// Runs a [`Filter`], or applies it to a statement.
///
/// A [`Paged`](crate::Paged) or a [`Grouped`](crate::Grouped) dereferences to its filter. These
/// methods then work on all matching rows, whatever page or groups were asked for.
///
/// `db` is a `&Pool`, a `&mut` connection or a `&mut` transaction.
pub trait FilterExt<T>: sealed::IsFilter<T> {
    /// All matching rows, in order. Nothing limits their number.
    ///
    /// # Errors
    ///
    /// [`Error::Unscoped`] if the request reaches a `scoped` struct and has no scope for it, and
    /// [`Error::MissingValue`] if a function needs a value that the caller lacks.
    /// [`Error::Rejected`] if it exceeds a limit, such as that on included rows, or has a value
    /// that the database refuses. [`Error::Database`] if a statement fails or a row cannot be
    /// decoded. [`Error::is_timeout`] tells whether time ran out.
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let filter = Filter::<Post>::parse("title__icontains=rust&sort_by=-views")?;
    /// assert_eq!(ids(&filter.fetch_all(&db).await?), [2, 1]);
    /// # Ok(()) });
    /// ```
    fn fetch_all<'a, 'c, DB: Backend>(
        &'a self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> BoxFuture<'a, Result<Vec<T>, Error>>
    where
        T: Filterable + for<'r> FromRow<'r, DB::Row> + Send,
    {
        Over::fetch_all(self.over(Source::TABLE), db)
    }

    /// The number of matching rows.
    ///
    /// # Errors
    ///
    /// As for [`fetch_all`](Self::fetch_all).
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// assert_eq!(Filter::<Post>::parse("author__name=Ada")?.count(&db).await?, 2);
    /// # Ok(()) });
    /// ```
    fn count<'a, 'c, DB: Backend>(
        &'a self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<u64, Error>> + Send + 'a
    where
        T: Filterable,
    {
        self.over(Source::TABLE).count(db)
    }

    /// All matching rows, one at a time, in constant memory.
    ///
    /// From a `&Pool` the stream borrows nothing, so it can be a response body. It holds a
    /// connection until it ends or is dropped, and has no timeout.
    /// It is one statement, so it refuses includes.
    ///
    /// # Errors
    ///
    /// The stream yields the errors of [`fetch_all`](Self::fetch_all). An include is
    /// [`Error::Rejected`] if the client asked for it, and [`Error::Misuse`] if your code or the
    /// struct did.
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let mut posts = Filter::<Post>::parse("views__gte=30")?.stream(&db);
    /// assert_eq!(posts.try_next().await?.unwrap().title, "Rust macros");
    /// assert!(posts.try_next().await?.is_none());
    /// # Ok(()) });
    /// ```
    fn stream<'e, DB: Connected>(
        &self,
        db: impl StreamFrom<'e, DB>,
    ) -> BoxStream<'e, Result<T, Error>>
    where
        T: Filterable + for<'r> FromRow<'r, <DB::Database as sqlx::Database>::Row> + Send,
    {
        self.over(Source::TABLE).stream(db.executor())
    }

    /// All matching rows with their includes, read as pages by cursor on one connection.
    ///
    /// The timeout is for each page. The order needs an index, or each page sorts all rows again.
    ///
    /// # Errors
    ///
    /// The stream yields the errors of [`fetch_all`](Self::fetch_all).
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let mut transaction = db.begin().await?;
    /// let posts: Vec<_> = Filter::<Post>::default().stream_in_batches(&mut transaction).try_collect().await?;
    /// assert_eq!(ids(&posts), [1, 2, 3]);
    /// # Ok(()) });
    /// ```
    fn stream_in_batches<'c, DB: Backend>(
        &self,
        db: impl Acquire<'c, Database = DB, Connection: 'c>,
    ) -> BoxStream<'c, Result<T, Error>>
    where
        T: Filterable + for<'r> FromRow<'r, DB::Row> + Send,
    {
        self.over(Source::TABLE).stream_in_batches(db)
    }

    /// All matching rows as a CSV file, with their includes and `fields`, in constant memory.
    ///
    /// An included row becomes columns such as `author.name`, and a list is JSON in its cell. Text that
    /// a spreadsheet would run as a formula gets an apostrophe before it. The rest is as for
    /// [`export_json_lines`](Self::export_json_lines).
    ///
    /// # Errors
    ///
    /// As for [`export_json_lines`](Self::export_json_lines).
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let file = Filter::<User>::default().export_csv(&db).await?.try_concat().await?;
    /// assert_eq!(file, "\u{feff}id,name\r\n1,Ada\r\n2,Bob\r\n".as_bytes());
    /// # Ok(()) });
    /// ```
    #[cfg(feature = "csv")]
    fn export_csv<DB: Backend>(&self, db: &Pool<DB>) -> BoxFuture<'_, Result<Export, Error>>
    where
        T: Filterable + Serialize + for<'r> FromRow<'r, DB::Row> + Send,
    {
        self.over(Source::TABLE).export_csv(db)
    }

    /// All matching rows as JSON Lines, each as a page would show it, in constant memory.
    ///
    /// The rows are read in batches by cursor, as the file is consumed. Each batch has the timeout to
    /// itself, and borrows a connection only while it is read. The first is read before this returns.
    ///
    /// # Errors
    ///
    /// As for [`fetch_all`](Self::fetch_all). A file cannot show [warnings](Filter::warnings), so a
    /// request that has any is [`Error::Rejected`].
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let export = Filter::<User>::parse("name=Bob")?.export_json_lines(&db).await?;
    /// assert_eq!(export.try_concat().await?, b"{\"id\":2,\"name\":\"Bob\"}\n");
    /// # Ok(()) });
    /// ```
    fn export_json_lines<DB: Backend>(&self, db: &Pool<DB>) -> BoxFuture<'_, Result<Export, Error>>
    where
        T: Filterable + Serialize + for<'r> FromRow<'r, DB::Row> + Send,
    {
        self.over(Source::TABLE).export_json_lines(db)
    }

    /// The SQL of [`fetch_all`](Self::fetch_all), its binds, and the database's plan.
    ///
    /// # Errors
    ///
    /// As for [`fetch_all`](Self::fetch_all).
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let explanation = Filter::<Post>::parse("id=2")?.explain(&db).await?;
    /// assert_eq!(explanation.binds, ["2"]);
    /// assert!(explanation.plan[0].contains("PRIMARY KEY"));
    /// # Ok(()) });
    /// ```
    fn explain<'a, 'c, DB: Backend>(
        &'a self,
        db: impl Acquire<'c, Database = DB> + Send + 'a,
    ) -> impl Future<Output = Result<Explanation, Error>> + Send + 'a
    where
        T: Filterable,
    {
        self.over(Source::TABLE).explain(db)
    }

    /// Takes the rows from a statement of your own, in place of the struct's table.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let of_author = sqlx::query("SELECT * FROM posts WHERE author_id = ?").bind(1);
    /// let filter = Filter::<Post>::parse("views__gte=20")?;
    /// assert_eq!(ids(&filter.over(of_author).fetch_all(&db).await?), [3]);
    /// # Ok(()) });
    /// ```
    fn over<DB: Backend>(&self, source: impl Into<Source<DB>>) -> Over<'_, Filter<T>, DB>
    where
        T: Filterable,
    {
        Over::new(self.as_filter(), source.into())
    }

    /// The statement that [`fetch_all`](Self::fetch_all) runs, to add to or to run yourself.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// let select = Filter::<User>::default().to_select::<Sqlite>().limit(1).take();
    /// assert_eq!(
    ///     select.to_string(SqliteQueryBuilder),
    ///     r#"SELECT "users"."id", "users"."name" FROM "users" ORDER BY "users"."id" ASC LIMIT 1"#,
    /// );
    /// # Ok::<(), Error>(())
    /// ```
    fn to_select<DB: Backend>(&self) -> SelectStatement
    where
        T: Filterable,
    {
        let tree = self.as_filter().tree().for_one_run();
        let (select, checked) = Filtered::table(DB::DIALECT, &tree).into_sorted_select();
        if let Err(error) = checked {
            error.log_as_no_rows();
        }
        select
    }

    /// The SQL and the binds that [`fetch_all`](Self::fetch_all) sends, with no database at hand.
    ///
    /// # Errors
    ///
    /// [`Error::Unscoped`] if the request reaches a `scoped` struct and has no scope for it.
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// let (sql, binds) = Filter::<Post>::parse("views__gte=20")?.to_sql::<Sqlite>()?;
    /// assert!(sql.contains(r#""posts"."views" >= ?"#));
    /// assert_eq!(binds.0.0, [20_i64.into()]);
    /// # Ok::<(), Error>(())
    /// ```
    fn to_sql<DB: Backend>(&self) -> Result<(String, SqlxValues), Error>
    where
        T: Filterable,
    {
        let tree = &self.as_filter().tree().for_one_run();
        let statement = Source::<DB>::TABLE.statements(tree).all(Wanted::own_struct(tree))?;
        Ok(statement.sql.into_parts())
    }

    /// Makes `select` return those of its rows that match, in the filter's order.
    ///
    /// The struct's table is found under whatever alias it has. A statement with DISTINCT, GROUP
    /// BY, UNION, LIMIT or a window function becomes a subquery, whose result is filtered; so add
    /// a LIMIT for the filtered rows afterwards. Its own ORDER BY gives way to a client's sort.
    ///
    /// # Errors
    ///
    /// [`Error::Unscoped`] if the request reaches a `scoped` struct and has no scope for it, and
    /// [`Error::NoTable`] if `select` has no table.
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// let mut select = Query::select().column("name").from_as("users", "u").take();
    /// Filter::<User>::parse("name__gt=B&sort_by=-name")?.apply::<Sqlite>(&mut select)?;
    /// assert_eq!(
    ///     select.to_string(SqliteQueryBuilder),
    ///     r#"SELECT "name" FROM "users" AS "u" WHERE "u"."name" > 'B' ORDER BY "u"."name" DESC, "u"."id" DESC"#,
    /// );
    /// # Ok::<(), Error>(())
    /// ```
    fn apply<DB: Backend>(&self, select: &mut SelectStatement) -> Result<(), Error>
    where
        T: Filterable,
    {
        let tree = &self.as_filter().tree().for_one_run();
        let (filtered, checked) =
            Filtered::statement(DB::DIALECT, tree, select)?.into_sorted_select();
        *select = filtered;
        checked
    }

    /// The conditions alone, on the struct's table under its own name, with relations as
    /// subqueries. For aggregates, and for other query builders.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let condition = Filter::<Post>::parse("author__name=Ada")?.condition::<Sqlite>();
    /// let sum = Query::select().expr(Expr::cust("SUM(views)")).from("posts").cond_where(condition).take();
    /// let (sql, binds) = sum.build_sqlx(SqliteQueryBuilder);
    /// let views: i64 = sqlx::query_scalar_with(AssertSqlSafe(sql), binds).fetch_one(&db).await?;
    /// assert_eq!(views, 30);
    /// # Ok(()) });
    /// ```
    fn condition<DB: Backend>(&self) -> Condition
    where
        T: Filterable,
    {
        self.condition_as::<DB>(self.as_filter().tree().schema().table())
    }

    /// [`condition`](Self::condition), on the table under `alias`.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// let condition = Filter::<User>::parse("name__gt=B")?.condition_as::<Sqlite>("u");
    /// let select = Query::select().column("id").from_as("users", "u").cond_where(condition).take();
    /// assert!(select.to_string(SqliteQueryBuilder).ends_with(r#"WHERE "u"."name" > 'B'"#));
    /// # Ok::<(), Error>(())
    /// ```
    fn condition_as<DB: Backend>(&self, alias: impl IntoIden) -> Condition
    where
        T: Filterable,
    {
        let tree = self.as_filter().tree().for_one_run();
        let mut lowering = Lowering::new(DB::DIALECT, &tree);
        match lowering.conditions_on(alias.into_iden()) {
            Ok(conditions) => all(conditions).into(),
            Err(error) => {
                error.log_as_no_rows();
                constant(false).into()
            }
        }
    }

    /// Pushes the conditions, in parentheses, on the table under `alias`. With none, it is `(TRUE)`.
    ///
    /// This has none of the guards of [`bulk`](Self::bulk).
    ///
    /// # Errors
    ///
    /// [`Error::Unscoped`] if the request reaches a `scoped` struct and has no scope for it, and
    /// [`Error::Misuse`] if the builder's placeholders and bound values differ in number.
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let mut builder = QueryBuilder::new("SELECT p.* FROM posts p WHERE ");
    /// Filter::<Post>::parse("author__name=Bob")?.push_condition(&mut builder, "p")?;
    /// assert_eq!(ids(&builder.build_query_as().fetch_all(&db).await?), [2]);
    /// # Ok(()) });
    /// ```
    fn push_condition<DB: Backend>(
        &self,
        builder: &mut QueryBuilder<DB>,
        alias: impl IntoIden,
    ) -> Result<(), Error>
    where
        T: Filterable,
    {
        let tree = self.as_filter().tree().for_one_run();
        query_builder::push_condition(&tree, builder, alias.into_iden())
    }

    /// Pushes the sort keys, to follow your `ORDER BY`. There is always at least one.
    ///
    /// # Errors
    ///
    /// [`Error::Unscoped`] if the request reaches a `scoped` struct and has no scope for it, and
    /// [`Error::Misuse`] if the builder's placeholders and bound values differ in number.
    ///
    /// # Examples
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let mut builder = QueryBuilder::new("SELECT p.* FROM posts p WHERE p.id < 4 ORDER BY ");
    /// Filter::<Post>::parse("sort_by=-views")?.push_order(&mut builder, "p")?;
    /// assert_eq!(ids(&builder.build_query_as().fetch_all(&db).await?), [2, 3, 1]);
    /// # Ok(()) });
    /// ```
    fn push_order<DB: Backend>(
        &self,
        builder: &mut QueryBuilder<DB>,
        alias: impl IntoIden,
    ) -> Result<(), Error>
    where
        T: Filterable,
    {
        let tree = self.as_filter().tree().for_one_run();
        query_builder::push_order(&tree, builder, alias.into_iden())
    }

    /// Prepares the filter for an UPDATE or a DELETE.
    ///
    /// ```
    /// # use filters_fixture::*;
    /// # with_db(async |db| {
    /// let mut delete = Query::delete().from_table("posts").take();
    /// assert!(Filter::<Post>::parse("")?.bulk().delete::<Sqlite>(&mut delete.clone()).is_err());
    ///
    /// Filter::<Post>::parse("author__name=Bob")?.bulk().delete::<Sqlite>(&mut delete)?;
    /// let (sql, binds) = delete.build_sqlx(SqliteQueryBuilder);
    /// assert_eq!(sqlx::query_with(AssertSqlSafe(sql), binds).execute(&db).await?.rows_affected(), 1);
    /// # Ok(()) });
    /// ```
    fn bulk(&self) -> Bulk<'_>
    where
        T: Filterable,
    {
        Bulk::new(self.as_filter().tree())
    }
}

impl<T> FilterExt<T> for Filter<T> {}
