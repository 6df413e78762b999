//! Implements [`Dialect`] for MariaDB and MySQL, in SQL that both MariaDB and MySQL 8 document.
//!
//! Short answers, such as what the query planner can do, are given here. The longer SQL is built in
//! [`types`], [`text`], [`dates`] and [`json`].

use filters_core::__private::Bucket;
use filters_core::tree::{Key, Kind, Op, Storage, Value};
use sea_query::{Expr, ExprTrait, FunctionCall};

use super::{catalog, dates, full_text, includes, json, keys, text, types};
use crate::dialect::catalog::Catalog;
use crate::dialect::full_text::WordIndex;
use crate::dialect::includes::IncludeForm;
use crate::dialect::lexer::{Placeholders, Syntax};
use crate::dialect::pattern::Pattern;
use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::sql::Renderer;
use crate::dialect::{DatePart, Dialect, Json, JsonType, Wanted};

pub(super) static SYNTAX: Syntax = Syntax {
    placeholders: Placeholders::Positional,
    has_c_strings: true,
    has_hash_comments: true,
    has_executable_comments: true,
    dashes_need_space: true,
    ..Syntax::STANDARD
};

pub(super) struct MySqlDialect;

impl Dialect for MySqlDialect {
    fn name(&self) -> &'static str {
        <sqlx::MySql as sqlx::Database>::NAME
    }

    fn syntax(&self) -> &'static Syntax {
        &SYNTAX
    }

    fn renderer(&self) -> &'static dyn Renderer {
        &sea_query::MysqlQueryBuilder
    }

    fn include_form(&self) -> IncludeForm {
        includes::FORM
    }

    fn key_literal(&self, key: &Key, repr: Repr) -> Option<Expr> {
        keys::literal(self, key, repr)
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

    fn grouped(&self, value: Scalar) -> Scalar {
        if !text::compares_loosely(value.repr) {
            return value;
        }
        let repr = value.repr;
        Scalar::new(text::exact(value), repr)
    }

    fn is_null(&self, value: Scalar) -> Expr {
        if matches!(value.repr, Repr::Date | Repr::Timestamp) {
            // On a NOT NULL column, IS NULL would find the zero dates, which sort among the values.
            return Expr::cust_with_expr("(? <=> NULL)", value.expr);
        }
        value.expr.is_null()
    }

    fn has_zero_dates(&self) -> bool {
        true
    }

    /// This is always true, but the server does not cache a subquery that calls `RAND`.
    fn uncached(&self) -> Option<Expr> {
        Some(Expr::cust("RAND() >= 0"))
    }

    fn double(&self, number: Expr) -> Expr {
        types::as_double(number)
    }

    /// `DIV` fails if the sum is too large. A cast would give the largest integer, with only a
    /// warning.
    fn narrowed_sum(&self, sum: Expr) -> Expr {
        Expr::cust_with_expr("(? DIV 1)", sum)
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
        &full_text::FullTextIndex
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

    fn writes_see_own_changes(&self) -> bool {
        true
    }

    /// NULL is the lowest value in an index.
    fn index_has_order(&self, descending: bool, nulls_first: bool) -> bool {
        descending != nulls_first
    }

    /// `column IS NULL OR column < NULL`. The second test is never true, but without it MariaDB
    /// reads the index from the first NULL, and not from the cursor's position.
    fn null_range(&self, column: Scalar, is_bounded: bool) -> Option<Expr> {
        if !is_bounded {
            return None;
        }
        let is_null = self.is_null(column.clone());
        let never_true = column.expr.lt(Expr::null());
        Some(is_null.or(never_true))
    }

    fn is_full_sort(&self, line: &str) -> bool {
        const ON_MARIADB: &str = r#""filesort": {"#;
        const ON_MYSQL: &str = r#""using_filesort": true"#;
        line.contains(ON_MARIADB) || line.contains(ON_MYSQL)
    }

    /// Given `tenant = 1 AND key < 5 ORDER BY key`, the server seeks by the tenant alone, unless
    /// the index has every column that the statement needs.
    fn seeks_only_in_covering_indexes(&self) -> bool {
        true
    }

    fn materializes_ctes(&self) -> bool {
        false
    }

    fn sorts_joins_incrementally(&self) -> bool {
        false
    }

    fn compares_rows_by_index(&self) -> bool {
        false
    }

    /// Sorts an enum by its position, padded to five digits, and then its label: `00002draft`.
    ///
    /// An ENUM column compares as text, but sorts by position, and through a view sometimes as
    /// text again. The combined value has the same order everywhere. On a VARCHAR column the
    /// position is 0, so the label decides.
    fn sorted(&self, value: Scalar) -> Scalar {
        if !may_be_enum_column(value.repr) {
            return value;
        }
        let template = "CONCAT(LPAD(CAST(? AS SIGNED), 5, '0'), ?)";
        let position_and_label = Expr::cust_with_exprs(template, [value.expr.clone(), value.expr]);
        Scalar::new(position_and_label, Repr::Canonical)
    }

    fn label_behind_position<'k>(&self, value: &Scalar, key: &'k str) -> Option<&'k str> {
        // What `sorted` puts before the label in a column of plain text, which has no positions.
        const NO_POSITION: &str = "00000";

        if !may_be_enum_column(value.repr) {
            return None;
        }
        let (position, label) = key.split_at_checked(NO_POSITION.len())?;
        if position == NO_POSITION { None } else { Some(label) }
    }

    fn has_nulls_last(&self) -> bool {
        false
    }
}

/// Whether a value may come from an ENUM column. A Rust enum's labels can also be in a VARCHAR.
fn may_be_enum_column(repr: Repr) -> bool {
    matches!(repr, Repr::Label(_) | Repr::EnumText)
}
