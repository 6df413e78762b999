//! An FTS5 table that holds only the index, which triggers keep in step.
//!
//! Its rows are numbered by the primary key. If that is no single integer, a second table gives
//! each key a number: a table's own rowids can change in a VACUUM.

use filters_core::tree::{Kind, Schema};
use sea_query::{BinOper, Expr, ExprTrait, JoinType, Query};

use crate::dialect::full_text::{
    Found, RANK, WordIndex, Words, beside, ignores_accents, index_name, key_name, qualified, quoted,
};

pub struct Fts5;

impl WordIndex for Fts5 {
    fn definition(&self, schema: &'static Schema) -> Vec<String> {
        let (indexed, key, name) =
            (schema.full_text_columns(), schema.primary_key(), index_name(schema));
        if indexed.is_empty() {
            return Vec::new();
        }
        let q = |name: &str| quoted(name, "\"");
        let full = |name: &str| qualified(schema, name, "\"");
        let list =
            |count, item: &dyn Fn(usize) -> String| Vec::from_iter((0..count).map(item)).join(", ");
        let (table, index, numbers) = (q(schema.table()), q(&name), numbers_name(schema));
        let (columns, parts) =
            (list(indexed.len(), &|at| format!("c{at}")), list(key.len(), &|at| format!("k{at}")));
        let texts =
            |row: &str| list(indexed.len(), &|at| format!("{row}.{}", q(indexed[at].column())));
        let key_of = |row: &str| list(key.len(), &|at| format!("{row}.{}", q(key[at].column())));
        let number = |row: &str| match has_integer_key(schema) {
            true => key_of(row),
            false => format!("(SELECT n FROM {} WHERE ({parts}) = ({}))", q(&numbers), key_of(row)),
        };
        let numbering = |statement: String| {
            if has_integer_key(schema) { String::new() } else { statement + "; " }
        };
        let remove = |row: &str| {
            let forget = numbering(format!(
                "DELETE FROM {} WHERE ({parts}) = ({})",
                q(&numbers),
                key_of(row)
            ));
            format!("DELETE FROM {index} WHERE rowid = {}; {forget}", number(row))
        };
        // `INSERT OR REPLACE` deletes a row without its trigger, so adding one removes it first.
        let add = format!(
            "{}{}INSERT INTO {index} (rowid, {columns}) VALUES ({}, {}); ",
            remove("new"),
            numbering(format!("INSERT INTO {} ({parts}) VALUES ({})", q(&numbers), key_of("new"))),
            number("new"),
            texts("new"),
        );
        let watched =
            Vec::from_iter(key.iter().chain(&indexed).map(|field| q(field.column()))).join(", ");
        let trigger = |suffix: &str, event: &str, body: &str| {
            format!(
                "CREATE TRIGGER {} AFTER {event} ON {table} BEGIN {body}END",
                full(&format!("{name}_{suffix}"))
            )
        };

        let tokenizer = format!(
            "unicode61 remove_diacritics {}",
            if ignores_accents(&indexed) { 2 } else { 0 }
        );
        let options = format!("content = '', contentless_delete = 1, tokenize = '{tokenizer}'");
        let mut statements =
            vec![format!("CREATE VIRTUAL TABLE {} USING fts5({columns}, {options})", full(&name))];
        if !has_integer_key(schema) {
            statements.push(format!(
                "CREATE TABLE {} (n INTEGER PRIMARY KEY, {parts}, UNIQUE ({parts}))",
                full(&numbers)
            ));
            statements.push(format!(
                "INSERT INTO {} ({parts}) SELECT {} FROM {} AS t",
                full(&numbers),
                key_of("t"),
                full(schema.table())
            ));
        }
        statements.extend([
            format!(
                "INSERT INTO {} (rowid, {columns}) SELECT {}, {} FROM {} AS t",
                full(&name),
                number("t"),
                texts("t"),
                full(schema.table())
            ),
            trigger("insert", "INSERT", &add),
            trigger("delete", "DELETE", &remove("old")),
            trigger("update", &format!("UPDATE OF {watched}"), &(remove("old") + &add)),
        ]);
        statements
    }

    fn search(&self, words: &Words, _: &dyn Fn(&'static str) -> Expr, _: bool) -> Found {
        let (schema, name) = (words.schema, index_name(words.schema));
        let phrase =
            |(term, is_open): &(String, bool)| quoted(term, "\"") + if *is_open { "*" } else { "" };
        let mut query = Vec::from_iter(words.terms.iter().map(phrase)).join(" AND ");
        if words.is_narrowed() {
            let searched =
                (0..words.indexed.len()).filter(|&at| words.searched.contains(&words.indexed[at]));
            query = format!(
                "{{{}}} : ({query})",
                Vec::from_iter(searched.map(|at| format!("c{at}"))).join(" ")
            );
        }
        let (mut found, column) =
            (Query::select(), |column: &str| Expr::col((name.clone(), column.to_owned())));
        found
            .from(beside(schema, name.clone()))
            .and_where(column(&name).binary(BinOper::Custom("MATCH"), query));
        if has_integer_key(schema) {
            found.expr_as(column("rowid"), key_name(0));
        } else {
            let numbers = beside(schema, numbers_name(schema)).alias("_numbers");
            found.join(JoinType::InnerJoin, numbers, column("rowid").equals(("_numbers", "n")));
            for at in 0..schema.primary_key().len() {
                found.expr_as(Expr::col(("_numbers", format!("k{at}"))), key_name(at));
            }
        }
        Found::Among(Box::new(
            found.expr_as(Expr::cust_with_expr("-?", column("rank")), RANK).take(),
        ))
    }
}

fn has_integer_key(schema: &'static Schema) -> bool {
    matches!(schema.primary_key(), [only] if matches!(only.kind(), Kind::Int(_) | Kind::UInt(_)))
}

fn numbers_name(schema: &Schema) -> String {
    format!("{}_keys", index_name(schema))
}
