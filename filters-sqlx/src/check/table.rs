//! A table's columns and indexes, read with the statements of the dialect's
//! [`Catalog`](crate::dialect::catalog::Catalog). The functions that run `check`'s statements are
//! here too.

use filters_core::tree::Key;
use sea_query::{SelectStatement, Values};
use sea_query_sqlx::SqlxValues;
use sqlx::{AssertSqlSafe, Executor, Row};

use crate::dialect::catalog::Holds;
use crate::dialect::scalar::Repr;
use crate::statement::arguments;
use crate::{Backend, Error};

pub(super) struct Table {
    pub(super) namespace: Option<&'static str>,
    pub(super) name: &'static str,
    /// False for a view and the like, where the catalog cannot be trusted about NULLs or indexes.
    pub(super) is_plain: bool,
    has_case_sensitive_names: bool,
    columns: Vec<Column>,
    indexes: Vec<Index>,
}

pub(super) struct Column {
    name: String,
    /// As the catalog's statement writes it, such as `int4[]` or `enum status`.
    pub(super) type_name: String,
    pub(super) holds: Holds,
    /// Always false unless the table [is plain](Table::is_plain).
    pub(super) is_nullable: bool,
    /// The labels of a PostgreSQL enum type.
    pub(super) labels: Vec<String>,
}

impl Column {
    /// Whether it has one of PostgreSQL's array types.
    pub(super) fn is_array(&self) -> bool {
        self.type_name.ends_with("[]")
    }

    /// The name of its type, or of its elements' type if it is an array.
    pub(super) fn scalar_type_name(&self) -> &str {
        self.type_name.trim_end_matches("[]")
    }
}

struct Index {
    /// In the index's order. A part that is not a plain column has an empty name.
    columns: Vec<String>,
    kind: IndexKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum IndexKind {
    Ordinary,
    /// This includes a partial index, since a key may be meant to be unique among only some rows.
    Unique,
    /// An index for full-text search.
    Words,
}

impl Table {
    /// `None` if there is no such table.
    pub(super) async fn read<DB: Backend>(
        connection: &mut DB::Connection,
        namespace: Option<&'static str>,
        name: &'static str,
    ) -> Result<Option<Self>, Error> {
        let catalog = DB::DIALECT.catalog();
        let binds = [namespace.unwrap_or(""), name];
        let mut kind_rows = fetch_texts::<DB, 1>(connection, catalog.kind, &binds).await?;
        let Some([kind]) = kind_rows.pop() else { return Ok(None) };
        let is_plain = kind == "table";

        let column_rows = fetch_texts::<DB, 4>(connection, catalog.columns, &binds).await?;
        let mut columns = Vec::new();
        for [name, type_name, nullability, labels] in column_rows {
            columns.push(Column {
                name,
                holds: (catalog.holds)(&type_name),
                type_name,
                is_nullable: is_plain && nullability == "null",
                labels: labels.lines().map(str::to_owned).collect(),
            });
        }
        let index_rows = fetch_texts::<DB, 3>(connection, catalog.indexes, &binds).await?;
        Ok(Some(Self {
            namespace,
            name,
            is_plain,
            has_case_sensitive_names: catalog.has_case_sensitive_names,
            columns,
            indexes: indexes_from_rows(&index_rows),
        }))
    }

    pub(super) fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| self.is_same_name(&column.name, name))
    }

    pub(super) fn has_columns(&self, names: &[&str]) -> bool {
        names.iter().all(|name| self.column(name).is_some())
    }

    /// Says that `column` does not exist, and suggests the nearest name as the value of
    /// `attribute`.
    pub(super) fn missing_column_message(&self, column: &str, attribute: &str) -> String {
        let names = self.columns.iter().map(|column| column.name.as_str());
        let nearest = filters_core::__private::nearest(column, names);
        let fix = format!("{attribute} = \"{}\"", nearest.unwrap_or("…"));
        format!(
            "the table `{}` has no column `{column}`; name the right one, as in `{fix}`",
            self.name
        )
    }

    /// Whether a unique index is on some or all of the columns of `key`, which makes `key` unique.
    pub(super) fn has_unique_index_within(&self, key: &[&str]) -> bool {
        self.indexes_of_kind(IndexKind::Unique).any(|index| self.is_within(index, key))
    }

    /// Whether an index starts with one of the columns of `key`.
    pub(super) fn has_index_on(&self, key: &[&str]) -> bool {
        self.indexes
            .iter()
            .any(|index| index.kind != IndexKind::Words && self.is_among(&index.columns[0], key))
    }

    pub(super) fn has_word_index(&self, columns: &[&str]) -> bool {
        self.indexes_of_kind(IndexKind::Words).any(|index| {
            // Only MariaDB names the columns of a word index. There they must be exactly these.
            let has_unknown_columns = index.columns == [""];
            let has_same_columns =
                index.columns.len() == columns.len() && self.is_within(index, columns);
            has_unknown_columns || has_same_columns
        })
    }

    fn indexes_of_kind(&self, kind: IndexKind) -> impl Iterator<Item = &Index> {
        self.indexes.iter().filter(move |index| index.kind == kind)
    }

    /// Whether every column of `index` is one of `names`.
    fn is_within(&self, index: &Index, names: &[&str]) -> bool {
        index.columns.iter().all(|column| self.is_among(column, names))
    }

    fn is_among(&self, name: &str, names: &[&str]) -> bool {
        names.iter().any(|other| self.is_same_name(name, other))
    }

    fn is_same_name(&self, a: &str, b: &str) -> bool {
        if self.has_case_sensitive_names { a == b } else { a.eq_ignore_ascii_case(b) }
    }
}

/// The catalog has a row for each column of each index, and an index's rows follow each other.
fn indexes_from_rows(rows: &[[String; 3]]) -> Vec<Index> {
    let mut indexes = Vec::new();
    for rows_of_index in rows.chunk_by(|[name, ..], [next_name, ..]| name == next_name) {
        let [_, _, kind] = &rows_of_index[0];
        let kind = match kind.as_str() {
            "unique" | "partial" => IndexKind::Unique,
            "words" => IndexKind::Words,
            _ => IndexKind::Ordinary,
        };
        let columns = rows_of_index.iter().map(|[_, column, _]| column.clone()).collect();
        indexes.push(Index { columns, kind });
    }
    indexes
}

/// Runs one of the catalog's statements, which selects `N` columns of text.
pub(super) async fn fetch_texts<DB: Backend, const N: usize>(
    connection: &mut DB::Connection,
    sql: &'static str,
    binds: &[&str],
) -> Result<Vec<[String; N]>, Error> {
    let values = SqlxValues(Values(binds.iter().map(|&bind| bind.into()).collect()));
    let rows = fetch::<DB>(connection, sql.to_owned(), DB::arguments(values)).await?;
    Ok(rows.iter().map(|row| std::array::from_fn(|index| text_or_empty(&row[index]))).collect())
}

fn text_or_empty(value: &Key) -> String {
    match value {
        Key::Text(text) => text.clone(),
        _ => String::new(),
    }
}

/// Runs `select`. SQLite gives each value as it is stored. On the others, `select` must give text.
pub(super) async fn fetch_rows<DB: Backend>(
    connection: &mut DB::Connection,
    select: &SelectStatement,
) -> Result<Vec<Vec<Key>>, Error> {
    let (text, arguments) = arguments::bind::<DB>(DB::DIALECT.render(select), None)?;
    fetch::<DB>(connection, text, arguments).await
}

async fn fetch<DB: Backend>(
    connection: &mut DB::Connection,
    sql: String,
    arguments: DB::Arguments,
) -> Result<Vec<Vec<Key>>, Error> {
    let query = sqlx::query_with(AssertSqlSafe(sql), arguments);
    let mut rows = Vec::new();
    for row in DB::executor(connection).fetch_all(query).await? {
        let mut values = Vec::new();
        for index in 0..row.len() {
            values.push(DB::read_key(&row, index, Repr::Text)?);
        }
        rows.push(values);
    }
    Ok(rows)
}
