//! A GIN index on a `tsvector`, with the `simple` configuration, which has no stop words.

use filters_core::tree::{Field, Schema};
use sea_query::{BinOper, Expr, ExprTrait, PostgresQueryBuilder, QueryBuilder};

use super::dialect::{as_text, without_accents};
use crate::dialect::full_text::{
    Found, WordIndex, Words, ignores_accents, index_name, qualified, quoted,
};
use crate::dialect::{call, constant};

pub struct TextSearch;

impl WordIndex for TextSearch {
    fn definition(&self, schema: &'static Schema) -> Vec<String> {
        let index = |name: String, on: Expr, class: &str| {
            let (table, mut text) = (qualified(schema, schema.table(), "\""), String::new());
            PostgresQueryBuilder.prepare_expr(&on, &mut text);
            format!("CREATE INDEX {} ON {table} USING gin (({text}){class})", quoted(&name, "\""))
        };
        let (indexed, mut statements) = (schema.full_text_columns(), Vec::new());
        if !indexed.is_empty() {
            statements.push(index(index_name(schema), vector(&indexed, &indexed, &Expr::col), ""));
        }
        let is_plain = |field: &&'static Field| {
            field.ignores_accents() && field.hook().is_none() && schema.rollup(field).is_none()
        };
        let accented: Vec<_> = schema.fields().filter(is_plain).collect();
        statements
            .extend(accented.first().map(|_| "CREATE EXTENSION IF NOT EXISTS pg_trgm".to_owned()));
        for field in accented {
            let name = format!("{}_{}_unaccented", schema.table(), field.column());
            statements.push(index(
                name,
                without_accents(as_text(Expr::col(field.column()))),
                " gin_trgm_ops",
            ));
        }
        statements
    }

    fn search(&self, words: &Words, column: &dyn Fn(&'static str) -> Expr, _: bool) -> Found {
        let query = |(term, is_open): &(String, bool)| match is_open {
            true => parsed(
                "to_tsquery",
                format!("'{}':*", term.replace('\\', " ").replace('\'', "''")).into(),
                &words.indexed,
            ),
            false => parsed("phraseto_tsquery", term.into(), &words.indexed),
        };
        let all = words.terms.iter().map(query).reduce(|a, b| a.binary(BinOper::Custom("&&"), b));
        let all = all.unwrap_or_else(Expr::null);
        let holds = |columns: &[&'static Field], query| {
            vector(columns, &words.indexed, column).binary(BinOper::Custom("@@"), query)
        };
        // The planner takes a word that it has no statistics on to be in up to 2% of the rows, and
        // would parse row after row in the page's order. Asking twice squares that share.
        let mut condition =
            holds(&words.indexed, all.clone().binary(BinOper::Custom("&&"), all.clone()));
        // The index finds the candidates. Each term must then be in a column that may be searched.
        for term in words.terms.iter().filter(|_| words.is_narrowed()) {
            let in_one = words
                .searched
                .iter()
                .map(|&field| holds(&[field], query(term)))
                .reduce(ExprTrait::or);
            condition = condition.and(in_one.unwrap_or_else(|| constant(false)));
        }
        Found::InRow {
            condition,
            rank: call("ts_rank", [vector(&words.searched, &words.indexed, column), all]),
        }
    }
}

fn vector(
    columns: &[&'static Field],
    indexed: &[&Field],
    column: &dyn Fn(&'static str) -> Expr,
) -> Expr {
    let text =
        |field: &&'static Field| call("COALESCE", [as_text(column(field.column())), constant("")]);
    let join = |a: Expr, b| a.binary(BinOper::Custom("||"), b);
    let whole = columns.iter().map(text).reduce(|a, b| join(join(a, constant(" ")), b));
    parsed("to_tsvector", whole.unwrap_or_else(|| constant("")), indexed)
}

/// The configuration is a literal, since a generic plan would lose the index for a bound one.
fn parsed(function: &'static str, text: Expr, indexed: &[&Field]) -> Expr {
    call(
        function,
        [constant("simple"), if ignores_accents(indexed) { without_accents(text) } else { text }],
    )
}
