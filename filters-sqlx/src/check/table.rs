//! A table as the database describes it.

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
    /// False for a view and the like, which say nothing sure of NULLs or indexes.
    pub(super) is_plain: bool,
    has_case_sensitive_names: bool,
    columns: Vec<Column>,
    indexes: Vec<Index>,
}

pub(super) struct Column {
    name: String,
    pub(super) type_name: String,
    pub(super) holds: Holds,
    pub(super) is_nullable: bool,
    pub(super) labels: Vec<String>,
}

struct Index {
    columns: Vec<String>,
    kind: String,
}

impl Table {
    /// `None` if there is no such table.
    pub(super) async fn read<DB: Backend>(
        connection: &mut DB::Connection,
        namespace: Option<&'static str>,
        name: &'static str,
    ) -> Result<Option<Self>, Error> {
        let (catalog, binds) = (DB::DIALECT.catalog(), [namespace.unwrap_or(""), name]);
        let Some([kind]) = texts::<DB, _>(connection, catalog.kind, &binds).await?.pop() else {
            return Ok(None);
        };
        let column = |[name, type_name, null, labels]: [String; 4]| Column {
            name,
            holds: (catalog.holds)(&type_name),
            type_name,
            is_nullable: kind == "table" && null == "null",
            labels: labels.lines().map(str::to_owned).collect(),
        };
        let columns = texts::<DB, _>(connection, catalog.columns, &binds)
            .await?
            .into_iter()
            .map(column)
            .collect();
        let parts: Vec<[String; 3]> = texts::<DB, _>(connection, catalog.indexes, &binds).await?;
        let index = |parts: &[[String; 3]]| Index {
            columns: parts.iter().map(|[_, column, _]| column.clone()).collect(),
            kind: parts[0][2].clone(),
        };
        let indexes = parts.chunk_by(|a, b| a[0] == b[0]).map(index).collect();
        Ok(Some(Self {
            namespace,
            name,
            is_plain: kind == "table",
            has_case_sensitive_names: catalog.has_case_sensitive_names,
            columns,
            indexes,
        }))
    }

    pub(super) fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| self.is_among(&column.name, &[name]))
    }

    pub(super) fn lacks(&self, column: &str, attribute: &str) -> String {
        let names = self.columns.iter().map(|column| column.name.as_str());
        let nearest = filters_core::__private::nearest(column, names);
        let fix = format!("{attribute} = \"{}\"", nearest.unwrap_or("…"));
        format!(
            "the table `{}` has no column `{column}`; name the right one, as in `{fix}`",
            self.name
        )
    }

    /// A partial index counts where the key is meant to be unique among some of the rows.
    pub(super) fn is_unique(&self, key: &[&str], among_some: bool) -> bool {
        let counts =
            |index: &&Index| index.kind == "unique" || among_some && index.kind == "partial";
        self.indexes
            .iter()
            .filter(counts)
            .any(|index| index.columns.iter().all(|it| self.is_among(it, key)))
    }

    pub(super) fn has_index_on(&self, key: &[&str]) -> bool {
        self.indexes
            .iter()
            .any(|index| index.kind != "words" && self.is_among(&index.columns[0], key))
    }

    pub(super) fn has_word_index(&self, columns: &[&str]) -> bool {
        // Only MariaDB's names its columns, and there they must be just these.
        let fits = |index: &Index| {
            index.columns == [""]
                || index.columns.len() == columns.len()
                    && index.columns.iter().all(|it| self.is_among(it, columns))
        };
        self.indexes.iter().any(|index| index.kind == "words" && fits(index))
    }

    fn is_among(&self, name: &str, names: &[&str]) -> bool {
        names.iter().any(|it| {
            *it == name || !self.has_case_sensitive_names && it.eq_ignore_ascii_case(name)
        })
    }
}

pub(super) async fn texts<DB: Backend, const N: usize>(
    connection: &mut DB::Connection,
    sql: &'static str,
    binds: &[&str],
) -> Result<Vec<[String; N]>, Error> {
    let values = SqlxValues(Values(binds.iter().map(|&bind| bind.into()).collect()));
    let text = |row: &[Key], at: usize| {
        if let Key::Text(text) = &row[at] { text.clone() } else { String::new() }
    };
    let rows = keys::<DB>(connection, sql.to_owned(), DB::arguments(values)).await?;
    Ok(rows.iter().map(|row| std::array::from_fn(|at| text(row, at))).collect())
}

/// On SQLite each value as it is stored, and elsewhere text.
pub(super) async fn select<DB: Backend>(
    connection: &mut DB::Connection,
    select: &SelectStatement,
) -> Result<Vec<Vec<Key>>, Error> {
    let (text, arguments) = arguments::bind::<DB>(DB::DIALECT.render(select), None)?;
    keys::<DB>(connection, text, arguments).await
}

async fn keys<DB: Backend>(
    connection: &mut DB::Connection,
    sql: String,
    arguments: DB::Arguments,
) -> Result<Vec<Vec<Key>>, Error> {
    let rows =
        DB::executor(connection).fetch_all(sqlx::query_with(AssertSqlSafe(sql), arguments)).await?;
    let keys = |row: &DB::Row| (0..row.len()).map(|at| DB::read_key(row, at, Repr::Text)).collect();
    Ok(rows.iter().map(keys).collect::<sqlx::Result<_>>()?)
}
