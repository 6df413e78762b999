//! Full-text search on PostgreSQL, with a GIN index on a `tsvector` of the indexed columns. It uses
//! the `simple` configuration, which has no stop words.
//!
//! The index is on an expression, so a search can use it only by repeating that expression exactly.
//! Both get it from [`tsvector`].

use filters_core::tree::{Field, Schema};
use sea_query::{BinOper, Expr, ExprTrait, PostgresQueryBuilder, QueryBuilder};

use super::text::without_accents;
use super::types::as_text;
use crate::dialect::full_text::{
    Found, WordIndex, Words, ignores_accents, index_name, qualified, quoted,
};
use crate::dialect::{call, constant};

/// Joins two texts.
const CONCATENATE: BinOper = BinOper::Custom("||");
/// Makes a `tsquery` that requires both of two others.
const BOTH: BinOper = BinOper::Custom("&&");
/// Whether a `tsvector` matches a `tsquery`.
const MATCHES: BinOper = BinOper::Custom("@@");

pub struct TextSearch;

impl WordIndex for TextSearch {
    /// The word index, and a trigram index for each column that has `ignore_accents`.
    fn definition(&self, schema: &'static Schema) -> Vec<String> {
        let mut statements = Vec::new();

        let indexed = schema.full_text_columns();
        if !indexed.is_empty() {
            let vector = tsvector(&indexed, &indexed, &Expr::col);
            statements.push(create_gin_index(schema, &index_name(schema), &vector, None));
        }

        let is_plain_column =
            |field: &'static Field| field.hook().is_none() && schema.rollup(field).is_none();
        let unaccented_fields: Vec<&'static Field> = schema
            .fields()
            .filter(|field| field.ignores_accents() && is_plain_column(field))
            .collect();
        if !unaccented_fields.is_empty() {
            statements.push("CREATE EXTENSION IF NOT EXISTS pg_trgm".to_owned());
        }
        for field in unaccented_fields {
            let name = format!("{}_{}_unaccented", schema.table(), field.column());
            let text = without_accents(as_text(Expr::col(field.column())));
            statements.push(create_gin_index(schema, &name, &text, Some("gin_trgm_ops")));
        }
        statements
    }

    fn search(
        &self,
        words: &Words,
        column: &dyn Fn(&'static str) -> Expr,
        _is_table: bool,
    ) -> Found {
        let vector_of = |fields: &[&'static Field]| tsvector(fields, &words.indexed, column);
        let mut term_queries = Vec::new();
        for (term, is_prefix) in &words.terms {
            term_queries.push(tsquery(term, *is_prefix, &words.indexed));
        }
        let all_terms = term_queries
            .iter()
            .cloned()
            .reduce(|left, right| left.binary(BOTH, right))
            .unwrap_or_else(Expr::null);

        // The planner assumes that a word with no statistics is in up to 2% of the rows. It would
        // then skip the index, and parse row after row in the page's order. Asking for the terms
        // twice squares that estimate.
        let all_terms_twice = all_terms.clone().binary(BOTH, all_terms.clone());
        let mut condition = vector_of(&words.indexed).binary(MATCHES, all_terms_twice);

        // The index finds the candidates. Each term must then be in a column that may be searched.
        if words.is_narrowed() {
            for query in &term_queries {
                let in_any_column = words
                    .searched
                    .iter()
                    .map(|&field| vector_of(&[field]).binary(MATCHES, query.clone()))
                    .reduce(ExprTrait::or);
                condition = condition.and(in_any_column.unwrap_or_else(|| constant(false)));
            }
        }

        let rank = call("ts_rank", [vector_of(&words.searched), all_terms]);
        Found::InRow { condition, rank }
    }
}

fn create_gin_index(
    schema: &Schema,
    name: &str,
    expression: &Expr,
    operator_class: Option<&str>,
) -> String {
    let name = quoted(name, "\"");
    let table = qualified(schema, schema.table(), "\"");
    let mut expression_sql = String::new();
    PostgresQueryBuilder.prepare_expr(expression, &mut expression_sql);
    let key = match operator_class {
        Some(class) => format!("({expression_sql}) {class}"),
        None => format!("({expression_sql})"),
    };
    format!("CREATE INDEX {name} ON {table} USING gin ({key})")
}

/// The words of `fields`, which are some or all of the `indexed` ones:
///
/// ```sql
/// to_tsvector('simple', COALESCE(title, '') || ' ' || COALESCE(body, ''))
/// ```
fn tsvector(
    fields: &[&'static Field],
    indexed: &[&Field],
    column: &dyn Fn(&'static str) -> Expr,
) -> Expr {
    let whole_text = fields
        .iter()
        .map(|field| call("COALESCE", [as_text(column(field.column())), constant("")]))
        .reduce(|left, right| left.binary(CONCATENATE, constant(" ")).binary(CONCATENATE, right))
        .unwrap_or_else(|| constant(""));
    parse_with("to_tsvector", whole_text, indexed)
}

/// The query for one word or phrase.
fn tsquery(term: &str, is_prefix: bool, indexed: &[&Field]) -> Expr {
    if !is_prefix {
        return parse_with("phraseto_tsquery", term.into(), indexed);
    }
    // Only `to_tsquery` can ask for a prefix, as `'term':*`. It reads operators too, so the term is
    // quoted, and nothing in it may end the quotes.
    let escaped = term.replace('\\', " ").replace('\'', "''");
    parse_with("to_tsquery", format!("'{escaped}':*").into(), indexed)
}

/// `function('simple', text)`, with the accents removed from `text` if the index ignores them.
fn parse_with(function: &'static str, text: Expr, indexed: &[&Field]) -> Expr {
    let text = if ignores_accents(indexed) { without_accents(text) } else { text };
    // The configuration is a literal, since a generic plan could not use the index for a bound one.
    call(function, [constant("simple"), text])
}
