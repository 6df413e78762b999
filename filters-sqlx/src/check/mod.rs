//! [`check`], which compares structs with the tables of a live database.
//!
//! The derive cannot see the database, so a wrong column name or storage would otherwise show only
//! when a request fails or misses rows. This file visits the structs, and the others do the work:
//!
//! | File | Job |
//! |---|---|
//! | `table` | Reads a table's columns and indexes from the database's catalog |
//! | `fields` | Checks each field's column, with the rules in `types` and `values` |
//! | `types` | Whether a column's type suits its field |
//! | `values` | Whether a filter would find a stored value |
//! | `keys` | Checks primary keys, relations and indexes |
//! | `report` | Collects the findings |

mod fields;
mod keys;
mod report;
mod table;
mod types;
mod values;

use std::ptr;
use std::sync::Arc;

use filters_core::tree::{Field, Relation, Schema, Tree};
use filters_core::{Filter, Filterable};
use sqlx::Acquire;

pub use self::report::{Finding, Report};
use self::table::{Table, fetch_texts};
use crate::lower::Lowering;
use crate::{Backend, Error};

/// How many rows are read from each end of a table.
const SAMPLE_ROWS: u64 = 500;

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
        let mut connection = db.acquire().await?;
        let structs = tree.schema().reachable();
        let mut checker = Checker::<DB> {
            connection: &mut connection,
            tree: &tree,
            named_fields: named_fields(&structs),
            relations: structs.iter().flat_map(|schema| schema.relations()).collect(),
            tables: Vec::new(),
            report: Report::default(),
        };
        checker.check_encoding(&structs).await?;
        for schema in structs {
            checker.check_struct(schema).await?;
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

/// The state of one call of [`check`].
struct Checker<'a, DB: Backend> {
    connection: &'a mut DB::Connection,
    /// An empty filter on the struct that `check` was called for.
    tree: &'a Tree,
    /// See [`named_fields`].
    named_fields: Vec<&'static Field>,
    /// The relations of all the structs.
    relations: Vec<&'static Relation>,
    /// The tables that have been read from the catalog so far.
    tables: Vec<Arc<Table>>,
    report: Report,
}

impl<'a, DB: Backend> Checker<'a, DB> {
    async fn check_struct(&mut self, schema: &'static Schema) -> Result<(), Error> {
        let Some(table) = self.table(schema.namespace(), schema.table()).await? else {
            let message = format!(
                "there is no table `{}`; name the right one in `table` and `schema`",
                schema.table()
            );
            self.report.error(schema.struct_name().into(), message);
            return Ok(());
        };
        self.check_fields(schema, &table).await?;
        self.check_primary_key(schema, &table).await?;
        for relation in schema.relations() {
            self.check_relation(schema, &table, relation).await?;
        }
        self.check_sort_indexes(schema, &table);
        self.check_word_index(schema, &table);
        Ok(())
    }

    /// Checks that text filters work in the database's encoding.
    async fn check_encoding(&mut self, structs: &[&'static Schema]) -> Result<(), Error> {
        let catalog = DB::DIALECT.catalog();
        let mut rows = fetch_texts::<DB, 1>(self.connection, catalog.encoding, &[]).await?;
        let [encoding] = rows.pop().unwrap_or_default();
        let ignores_accents =
            structs.iter().any(|schema| schema.fields().any(Field::ignores_accents));
        if let Some(fix) = (catalog.encoding_fix)(&encoding, ignores_accents) {
            // The encoding belongs to no one struct, so it is reported for the first.
            let item = structs[0].struct_name().into();
            self.report.error(item, format!("the encoding is {encoding}; {fix}"));
        }
        Ok(())
    }

    /// Reads a table from the catalog, unless it has been read before. `None` if it does not exist.
    async fn table(
        &mut self,
        namespace: Option<&'static str>,
        name: &'static str,
    ) -> Result<Option<Arc<Table>>, Error> {
        for known in &self.tables {
            if known.namespace == namespace && known.name == name {
                return Ok(Some(Arc::clone(known)));
            }
        }
        let Some(table) = Table::read::<DB>(self.connection, namespace, name).await? else {
            return Ok(None);
        };
        let table = Arc::new(table);
        self.tables.push(Arc::clone(&table));
        Ok(Some(table))
    }

    /// Whether every relation that leads to `schema` leaves `field` out with `only(…)`.
    ///
    /// Such a field need not have a column, since a related struct may have filters that are meant
    /// for a statement of the user's own.
    fn is_out_of_reach(&self, schema: &Schema, field: &Field) -> bool {
        if ptr::eq(schema, self.tree.schema()) {
            return false;
        }
        let mut incoming =
            self.relations.iter().filter(|relation| ptr::eq(relation.target(), schema)).peekable();
        incoming.peek().is_some() && incoming.all(|relation| relation.leaves_out(field))
    }

    fn lowering(&self) -> Lowering<'a> {
        Lowering::new(DB::DIALECT, self.tree)
    }
}
