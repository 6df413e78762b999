//! Implements [`Dialect`] for SQLite.
//!
//! Short answers, such as what the query planner can do, are given here. The longer SQL is built in
//! [`types`], [`text`], [`dates`] and [`json`].

use filters_core::__private::Bucket;
use filters_core::tree::{Key, Kind, Op, Storage, Value};
use sea_query::{Expr, Func, FunctionCall};

use super::{catalog, dates, full_text, includes, json, keys, text, types};
use crate::dialect::catalog::Catalog;
use crate::dialect::full_text::WordIndex;
use crate::dialect::includes::IncludeForm;
use crate::dialect::lexer::{Placeholders, Syntax};
use crate::dialect::pattern::Pattern;
use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::sql::Renderer;
use crate::dialect::{DatePart, Dialect, Json, JsonType, Wanted, constant};

static SYNTAX: Syntax =
    Syntax { placeholders: Placeholders::Either, has_bracketed_names: true, ..Syntax::STANDARD };

pub(super) struct SqliteDialect;

impl Dialect for SqliteDialect {
    fn name(&self) -> &'static str {
        <sqlx::Sqlite as sqlx::Database>::NAME
    }

    fn syntax(&self) -> &'static Syntax {
        &SYNTAX
    }

    fn renderer(&self) -> &'static dyn Renderer {
        &sea_query::SqliteQueryBuilder
    }

    fn include_form(&self) -> IncludeForm {
        includes::FORM
    }

    fn max_binds(&self) -> usize {
        32_766
    }

    fn key_literal(&self, key: &Key, _: Repr) -> Option<Expr> {
        keys::literal(key)
    }

    fn column(&self, column: Expr, kind: Kind, storage: Storage) -> Scalar {
        types::column(column, kind, storage)
    }

    fn cast(&self, bound: Expr, repr: Repr) -> Expr {
        types::cast_bound(bound, repr)
    }

    fn equals(&self, value: Scalar, _: Op, values: &[Value]) -> Expr {
        text::equals(self, value, values)
    }

    fn exact(&self, value: Scalar) -> Expr {
        text::exact(value)
    }

    fn double(&self, number: Expr) -> Expr {
        Func::cast_as(number, "REAL").into()
    }

    /// SQLite has no `rpad`. Six zeros are enough, as only a fraction of a second can be missing.
    fn zero_padded(&self, text: Expr, width: i32) -> Expr {
        Expr::cust_with_exprs("substr(? || '000000', 1, ?)", [text, constant(width)])
    }

    fn matches(&self, value: Scalar, pattern: &Pattern, _earlier: usize) -> Expr {
        text::matches(value.expr, pattern)
    }

    fn day(&self, timestamp: Scalar) -> Scalar {
        dates::day(timestamp)
    }

    fn unix_seconds(&self, timestamp: Scalar) -> Expr {
        dates::unix_seconds(timestamp)
    }

    fn day_of_unix_seconds(&self, seconds: Expr) -> Scalar {
        dates::day_of_unix_seconds(seconds)
    }

    fn first_day(&self, day: Scalar, bucket: Bucket) -> Scalar {
        dates::first_day(day, bucket)
    }

    fn offset_at(&self, seconds: Expr, first: i32, changes: &[(i64, i32)]) -> Expr {
        dates::offset_at(seconds, first, changes)
    }

    fn date_part(&self, date: Expr, part: DatePart) -> Expr {
        dates::part(date, part)
    }

    fn catalog(&self) -> &'static Catalog {
        &catalog::CATALOG
    }

    fn word_index(&self) -> &dyn WordIndex {
        &full_text::Fts5
    }

    /// SQLite can put the NULLs at either end. It reads the index twice where it has to.
    fn index_has_order(&self, _descending: bool, _nulls_first: bool) -> bool {
        true
    }

    fn is_full_sort(&self, line: &str) -> bool {
        line == "USE TEMP B-TREE FOR ORDER BY"
    }

    fn broad_hint(&self) -> Option<&'static str> {
        Some("likely")
    }

    fn json_exists(&self, json: &Json<'_>) -> Expr {
        json::exists(json)
    }

    fn json_is(&self, json: &Json<'_>, wanted: JsonType) -> Expr {
        json::has_type(json, wanted)
    }

    fn json_scalar(&self, json: &Json<'_>, kind: Kind) -> Scalar {
        json::scalar(json, kind)
    }

    fn json_length(&self, json: &Json<'_>) -> Expr {
        json::length(json)
    }

    fn json_has_no_keys(&self, json: &Json<'_>) -> Expr {
        json::has_no_keys(json)
    }

    fn json_has_keys(&self, json: &Json<'_>, keys: &[Value], wanted: Wanted) -> Expr {
        json::has_keys(self, json, keys, wanted)
    }

    fn json_holds(&self, json: &Json<'_>, element: Kind, values: &[Value], wanted: Wanted) -> Expr {
        json::contains(self, json, element, values, wanted)
    }

    fn json_elements(&self, json: &Json<'_>, element: Kind) -> (FunctionCall, Scalar) {
        json::elements(json, element)
    }
}
