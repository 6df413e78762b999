//! Compares structs with the tables of a live database.

mod fields;
mod keys;
mod report;
mod table;
mod types;
mod values;

use std::sync::Arc;

use filters_core::tree::{Field, Relation, Schema, Tree};
use filters_core::{Filter, Filterable};
use sqlx::Acquire;

pub use self::report::{Finding, Report};
use self::table::{Table, texts};
use crate::lower::Lowering;
use crate::{Backend, Error};

/// How many rows are read from each end of a table.
const SAMPLE: u64 = 500;

/// Compares `T`, and every struct that it reaches, with the database. Call it in a test or at
/// start-up, outside a transaction.
///
/// It reads the catalog and at most 1,000 rows of each table, and changes nothing. Scopes do not
/// apply.
///
/// # Errors
///
/// If the database could not be asked. A mismatch is not an error, but a finding in the [`Report`].
///
/// # Examples
///
/// ```
/// # use filters_fixture::*;
/// # with_db(async |db| {
/// #[derive(Filterable)]
/// #[filter(table = "posts")]
/// struct Post {
///     id: i64,
///     #[filter(eq)]
///     titel: String,
/// }
///
/// let report = filters_sqlx::check::<Post>(&db).await?;
/// assert_eq!(
///     report.errors()[0].to_string(),
///     "Post.titel: the table `posts` has no column `titel`; name the right one, as in `column = \"title\"`"
/// );
/// # Ok(()) });
/// ```
pub fn check<'c, T: Filterable>(
    db: impl Acquire<'c, Database: Backend> + Send,
) -> impl Future<Output = Result<Report, Error>> + Send {
    run(db, Filter::<T>::default().tree().clone())
}

#[expect(clippy::manual_async_fn, reason = "with `Acquire`, an `async fn` would not be `Send`")]
fn run<'c, DB: Backend>(
    db: impl Acquire<'c, Database = DB> + Send,
    tree: Tree,
) -> impl Future<Output = Result<Report, Error>> + Send {
    async move {
        let (mut connection, structs) = (db.acquire().await?, tree.schema().reachable());
        let mut checker = Checker::<DB> {
            connection: &mut connection,
            tree: &tree,
            named: named_fields(&structs),
            relations: structs.iter().flat_map(|schema| schema.relations()).collect(),
            tables: Vec::new(),
            report: Report::default(),
        };
        checker.encoding(&structs).await?;
        for schema in structs {
            checker.check(schema).await?;
        }
        Ok(checker.report)
    }
}

/// The fields that an attribute or a rollup compares, even without a `#[filter]`.
fn named_fields(structs: &[&'static Schema]) -> Vec<&'static Field> {
    let mut fields = Vec::new();
    for schema in structs {
        fields.extend(schema.named_paths().filter_map(|path| path.subject().column()));
        fields.extend(schema.fields().filter_map(|field| schema.rollup(field)?.of()));
    }
    fields
}

struct Checker<'a, DB: Backend> {
    connection: &'a mut DB::Connection,
    tree: &'a Tree,
    named: Vec<&'static Field>,
    relations: Vec<&'static Relation>,
    tables: Vec<Arc<Table>>,
    report: Report,
}

impl<'a, DB: Backend> Checker<'a, DB> {
    async fn check(&mut self, schema: &'static Schema) -> Result<(), Error> {
        let Some(table) = self.table(schema.namespace(), schema.table()).await? else {
            let message = format!(
                "there is no table `{}`; name the right one in `table` and `schema`",
                schema.table()
            );
            self.report.error(schema.struct_name().into(), message);
            return Ok(());
        };
        self.fields(schema, &table).await?;
        self.primary_key(schema, &table).await?;
        for relation in schema.relations() {
            self.relation(schema, &table, relation).await?;
        }
        self.indexes(schema, &table);
        Ok(())
    }

    async fn encoding(&mut self, structs: &[&'static Schema]) -> Result<(), Error> {
        let catalog = DB::DIALECT.catalog();
        let [name] =
            texts::<DB, 1>(self.connection, catalog.encoding, &[]).await?.pop().unwrap_or_default();
        let accented = structs.iter().any(|schema| schema.fields().any(Field::ignores_accents));
        let Some(fix) = (catalog.encoding_fix)(&name, accented) else { return Ok(()) };
        self.report
            .error(structs[0].struct_name().into(), format!("the encoding is {name}; {fix}"));
        Ok(())
    }

    async fn table(
        &mut self,
        namespace: Option<&'static str>,
        name: &'static str,
    ) -> Result<Option<Arc<Table>>, Error> {
        if let Some(known) =
            self.tables.iter().find(|it| (it.namespace, it.name) == (namespace, name))
        {
            return Ok(Some(known.clone()));
        }
        let table = Table::read::<DB>(self.connection, namespace, name).await?.map(Arc::new);
        self.tables.extend(table.clone());
        Ok(table)
    }

    /// A related struct may have filters that are meant for a statement of the user's own.
    fn is_out_of_reach(&self, schema: &Schema, field: &Field) -> bool {
        let mut leading_here =
            self.relations.iter().filter(|it| std::ptr::eq(it.target(), schema)).peekable();
        !std::ptr::eq(schema, self.tree.schema())
            && leading_here.peek().is_some()
            && leading_here.all(|relation| relation.leaves_out(field))
    }

    fn lowering(&self) -> Lowering<'a> {
        Lowering::new(DB::DIALECT, self.tree)
    }
}
