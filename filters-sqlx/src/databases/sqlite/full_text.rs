//! Full-text search on SQLite, with an FTS5 table that triggers keep up to date.
//!
//! For a table `posts`, the FTS5 table is `posts_search`. It has a column `c0`, `c1`, … for each
//! indexed column, and stores only the index and not the text.
//!
//! FTS5 identifies a row by an integer, its `rowid`. If the primary key is a single integer, that
//! is used. Otherwise a *key table*, `posts_search_keys`, gives each key (`k0`, `k1`, …) a number
//! `n`. The rowids of `posts` itself would not do, since a VACUUM can change them.

use filters_core::tree::{Field, Kind, Schema};
use sea_query::{BinOper, Expr, ExprTrait, JoinType, Query};

use crate::dialect::full_text::{
    Found, RANK, WordIndex, Words, beside, ignores_accents, index_name, key_name, qualified, quoted,
};

/// The alias of the key table in a search.
const KEY_TABLE_ALIAS: &str = "_numbers";

pub struct Fts5;

impl WordIndex for Fts5 {
    fn definition(&self, schema: &'static Schema) -> Vec<String> {
        let indexed = schema.full_text_columns();
        if indexed.is_empty() {
            return Vec::new();
        }
        let definition = Definition { schema, indexed };

        let mut statements = vec![definition.create_index()];
        if needs_key_table(schema) {
            statements.push(definition.create_key_table());
            statements.push(definition.fill_key_table());
        }
        statements.push(definition.fill_index());
        statements.extend(definition.create_triggers());
        statements
    }

    /// With an integer key, the statement is:
    ///
    /// ```sql
    /// SELECT rowid AS _found0, -rank AS _rank FROM posts_search WHERE posts_search MATCH ?
    /// ```
    fn search(
        &self,
        words: &Words,
        _column: &dyn Fn(&'static str) -> Expr,
        _is_table: bool,
    ) -> Found {
        let schema = words.schema;
        let index = index_name(schema);
        let index_column = |name: &str| Expr::col((index.clone(), name.to_owned()));

        let mut found = Query::select();
        found.from(beside(schema, index.clone()));
        // An FTS5 table has a hidden column of its own name, which stands for all of its columns.
        found.and_where(index_column(&index).binary(BinOper::Custom("MATCH"), match_query(words)));
        if needs_key_table(schema) {
            let key_table = beside(schema, key_table_name(schema)).alias(KEY_TABLE_ALIAS);
            let has_same_number = index_column("rowid").equals((KEY_TABLE_ALIAS, "n"));
            found.join(JoinType::InnerJoin, key_table, has_same_number);
            for position in 0..schema.primary_key().len() {
                let key_part = Expr::col((KEY_TABLE_ALIAS, key_column(position)));
                found.expr_as(key_part, key_name(position));
            }
        } else {
            found.expr_as(index_column("rowid"), key_name(0));
        }
        // FTS5's rank is lower for a better match, and ours is higher.
        found.expr_as(Expr::cust_with_expr("-?", index_column("rank")), RANK);
        Found::Among(Box::new(found))
    }
}

/// The search in FTS5's query language, such as `"big cake" AND "reci"*`. Each term is quoted, so
/// that nothing in it is an operator.
fn match_query(words: &Words) -> String {
    let mut phrases = Vec::new();
    for (term, is_prefix) in &words.terms {
        let wildcard = if *is_prefix { "*" } else { "" };
        phrases.push(quoted(term, "\"") + wildcard);
    }
    let query = phrases.join(" AND ");
    if !words.is_narrowed() {
        return query;
    }

    // `{c0 c2} : (…)` searches only those columns.
    let mut searched_columns = Vec::new();
    for (position, field) in words.indexed.iter().enumerate() {
        if words.searched.contains(field) {
            searched_columns.push(text_column(position));
        }
    }
    format!("{{{}}} : ({query})", searched_columns.join(" "))
}

/// Writes the statements that create one struct's index.
///
/// A parameter named `row` is how the SQL refers to a row of the struct's table: `new` or `old` in
/// a trigger, and the alias `t` elsewhere.
struct Definition {
    schema: &'static Schema,
    indexed: Vec<&'static Field>,
}

impl Definition {
    fn create_index(&self) -> String {
        let index = self.qualify(&index_name(self.schema));
        let columns = self.text_columns();
        let remove_diacritics = if ignores_accents(&self.indexed) { 2 } else { 0 };
        let tokenizer = format!("unicode61 remove_diacritics {remove_diacritics}");
        // The table keeps no copy of the text, but its rows can still be deleted.
        let options = format!("content = '', contentless_delete = 1, tokenize = '{tokenizer}'");
        format!("CREATE VIRTUAL TABLE {index} USING fts5({columns}, {options})")
    }

    fn create_key_table(&self) -> String {
        let key_table = self.qualify(&key_table_name(self.schema));
        let columns = self.key_columns();
        format!("CREATE TABLE {key_table} (n INTEGER PRIMARY KEY, {columns}, UNIQUE ({columns}))")
    }

    /// Numbers the rows that the table already has.
    fn fill_key_table(&self) -> String {
        let key_table = self.qualify(&key_table_name(self.schema));
        let columns = self.key_columns();
        let key = self.key_of("t");
        let table = self.qualify(self.schema.table());
        format!("INSERT INTO {key_table} ({columns}) SELECT {key} FROM {table} AS t")
    }

    /// Indexes the rows that the table already has.
    fn fill_index(&self) -> String {
        let index = self.qualify(&index_name(self.schema));
        let columns = self.text_columns();
        let rowid = self.rowid_of("t");
        let texts = self.texts_of("t");
        let table = self.qualify(self.schema.table());
        format!("INSERT INTO {index} (rowid, {columns}) SELECT {rowid}, {texts} FROM {table} AS t")
    }

    fn create_triggers(&self) -> [String; 3] {
        let watched_fields = self.schema.primary_key().iter().chain(&self.indexed);
        let watched_columns = comma_separated(watched_fields.map(|field| quote(field.column())));
        let update_event = format!("UPDATE OF {watched_columns}");

        let add_new = self.add_row("new");
        let remove_old = self.remove_row("old");
        [
            self.create_trigger("insert", "INSERT", &add_new),
            self.create_trigger("delete", "DELETE", &remove_old),
            self.create_trigger("update", &update_event, &format!("{remove_old}{add_new}")),
        ]
    }

    fn create_trigger(&self, name_suffix: &str, event: &str, body: &str) -> String {
        let name = self.qualify(&format!("{}_{name_suffix}", index_name(self.schema)));
        let table = quote(self.schema.table());
        format!("CREATE TRIGGER {name} AFTER {event} ON {table} BEGIN {body}END")
    }

    /// A trigger's statements that put `row` into the index. Each ends in `; `.
    fn add_row(&self, row: &str) -> String {
        // `INSERT OR REPLACE` deletes a row without running the delete trigger, so the index may
        // still have a row with this key.
        let mut body = self.remove_row(row);
        if needs_key_table(self.schema) {
            let key_table = quote(&key_table_name(self.schema));
            let columns = self.key_columns();
            let key = self.key_of(row);
            body += &format!("INSERT INTO {key_table} ({columns}) VALUES ({key}); ");
        }
        let index = quote(&index_name(self.schema));
        let columns = self.text_columns();
        let rowid = self.rowid_of(row);
        let texts = self.texts_of(row);
        body += &format!("INSERT INTO {index} (rowid, {columns}) VALUES ({rowid}, {texts}); ");
        body
    }

    /// A trigger's statements that take `row` out of the index. Each ends in `; `.
    fn remove_row(&self, row: &str) -> String {
        let index = quote(&index_name(self.schema));
        let rowid = self.rowid_of(row);
        let mut body = format!("DELETE FROM {index} WHERE rowid = {rowid}; ");
        if needs_key_table(self.schema) {
            let key_table = quote(&key_table_name(self.schema));
            let has_key = self.has_key_of(row);
            body += &format!("DELETE FROM {key_table} WHERE {has_key}; ");
        }
        body
    }

    /// The number that identifies `row` in the index.
    fn rowid_of(&self, row: &str) -> String {
        if !needs_key_table(self.schema) {
            return self.key_of(row);
        }
        let key_table = quote(&key_table_name(self.schema));
        let has_key = self.has_key_of(row);
        format!("(SELECT n FROM {key_table} WHERE {has_key})")
    }

    /// The condition that finds `row` in the key table: `(k0, k1) = (new."a", new."b")`.
    fn has_key_of(&self, row: &str) -> String {
        format!("({}) = ({})", self.key_columns(), self.key_of(row))
    }

    fn key_of(&self, row: &str) -> String {
        columns_of(row, self.schema.primary_key())
    }

    fn texts_of(&self, row: &str) -> String {
        columns_of(row, &self.indexed)
    }

    /// The columns of the FTS5 table: `c0, c1`.
    fn text_columns(&self) -> String {
        comma_separated((0..self.indexed.len()).map(text_column))
    }

    /// The key table's columns for the primary key: `k0, k1`.
    fn key_columns(&self) -> String {
        comma_separated((0..self.schema.primary_key().len()).map(key_column))
    }

    /// `name` in the struct's database schema. SQLite refuses such a name as the target of a write
    /// inside a trigger, so trigger bodies use [`quote`].
    fn qualify(&self, name: &str) -> String {
        qualified(self.schema, name, "\"")
    }
}

/// Whether the primary key is anything but a single integer.
fn needs_key_table(schema: &'static Schema) -> bool {
    let [only_field] = schema.primary_key() else { return true };
    !matches!(only_field.kind(), Kind::Int(_) | Kind::UInt(_))
}

fn key_table_name(schema: &Schema) -> String {
    format!("{}_keys", index_name(schema))
}

fn text_column(position: usize) -> String {
    format!("c{position}")
}

fn key_column(position: usize) -> String {
    format!("k{position}")
}

/// A list such as `new."title", new."body"`.
fn columns_of(row: &str, fields: &[&'static Field]) -> String {
    comma_separated(fields.iter().map(|field| format!("{row}.{}", quote(field.column()))))
}

fn comma_separated(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

fn quote(name: &str) -> String {
    quoted(name, "\"")
}
