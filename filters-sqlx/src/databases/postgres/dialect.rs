//! Implements [`Dialect`] for PostgreSQL.
//!
//! Short answers, such as what the query planner can do, are given here. The longer SQL is built in
//! [`types`], [`text`], [`dates`], [`json`] and [`arrays`]. Read the rule about bound values in
//! [`types`] before you change any of it.

use filters_core::__private::Bucket;
use filters_core::tree::{Key, Kind, Op, Storage, Value};
use sea_query::extension::postgres::PgFunc;
use sea_query::{DynIden, Expr, ExprTrait, Func, FunctionCall, SelectStatement, TableRef};

use super::types::{as_text, cast, sql_type};
use super::{arrays, catalog, dates, full_text, includes, json, keys, text, types};
use crate::dialect::catalog::Catalog;
use crate::dialect::full_text::WordIndex;
use crate::dialect::includes::IncludeForm;
use crate::dialect::lexer::{Placeholders, Syntax};
use crate::dialect::pattern::Pattern;
use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::sql::Renderer;
use crate::dialect::{DatePart, Dialect, Json, JsonType, NativeArrays, Wanted, call, constant};

static SYNTAX: Syntax = Syntax {
    placeholders: Placeholders::Numbered,
    has_escape_strings: true,
    has_dollar_quotes: true,
    has_nested_comments: true,
    ..Syntax::STANDARD
};

pub(super) struct PostgresDialect;

impl PostgresDialect {
    /// `value = $1` for `eq`, and `value = ANY($1)` for a list of any length, as the value's type
    /// and collation compare.
    fn equals_by_own_type(&self, value: Scalar, op: Op, values: &[Value]) -> Expr {
        if op == Op::Eq && values.len() == 1 {
            return self.plainly_equals(value, values);
        }
        let list = types::bound_array(value.repr.widened_for(values), values);
        value.expr.eq(PgFunc::any(list))
    }
}

impl Dialect for PostgresDialect {
    fn name(&self) -> &'static str {
        <sqlx::Postgres as sqlx::Database>::NAME
    }

    fn syntax(&self) -> &'static Syntax {
        &SYNTAX
    }

    fn renderer(&self) -> &'static dyn Renderer {
        &sea_query::PostgresQueryBuilder
    }

    fn include_form(&self) -> IncludeForm {
        includes::FORM
    }

    fn key_part_columns(&self, column: Expr, is_integer: bool) -> Vec<Expr> {
        includes::key_part_columns(column, is_integer)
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

    fn equals(&self, value: Scalar, op: Op, values: &[Value]) -> Expr {
        if !matches!(value.repr, Repr::Citext | Repr::Nondeterministic) {
            return self.equals_by_own_type(value, op, values);
        }
        // The loose comparison finds the rows by index, and the exact one decides.
        let equals_loosely = self.equals_by_own_type(value.clone(), op, values);
        let exact_text = Scalar::new(text::exact_text(value), Repr::Text);
        equals_loosely.and(self.equals_by_own_type(exact_text, op, values))
    }

    fn exact(&self, value: Scalar) -> Expr {
        text::exact(value)
    }

    fn in_byte_order(&self, value: Scalar) -> Scalar {
        text::in_byte_order(value)
    }

    /// The column may be a `bytea` or an array, so it is compared as text with each way to write an
    /// empty value.
    fn is_empty_blob(&self, column: Expr) -> Expr {
        as_text(column).is_in(["", r"\x", "{}"].map(constant))
    }

    fn double(&self, number: Expr) -> Expr {
        cast(number, "float8")
    }

    fn narrowed_sum(&self, sum: Expr) -> Expr {
        cast(sum, "int8")
    }

    fn matches(&self, value: Scalar, pattern: &Pattern, earlier: usize) -> Expr {
        text::matches(value, pattern, earlier)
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
        &full_text::TextSearch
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
        json::has_keys(json, keys, wanted)
    }

    fn json_holds(&self, json: &Json<'_>, element: Kind, values: &[Value], wanted: Wanted) -> Expr {
        json::contains(json, element, values, wanted)
    }

    fn json_elements(&self, json: &Json<'_>, element: Kind) -> (FunctionCall, Scalar) {
        json::elements(json, element)
    }

    fn native_arrays(&self) -> Option<&dyn NativeArrays> {
        Some(&arrays::PostgresArrays)
    }

    /// NULL is the highest value in an index.
    fn index_has_order(&self, descending: bool, nulls_first: bool) -> bool {
        descending == nulls_first
    }

    /// An `Incremental Sort` does not count: it reads an index, and sorts only the ties.
    fn is_full_sort(&self, line: &str) -> bool {
        line.contains("->  Sort  (")
    }

    fn plans_by_statistics(&self) -> bool {
        true
    }

    fn null_range(&self, column: Scalar, _is_bounded: bool) -> Option<Expr> {
        Some(self.is_null(column))
    }

    /// `(SELECT … OFFSET 0) AS alias`.
    ///
    /// The planner expects as many buckets as there are timestamps, and would sort all rows to
    /// group them. `OFFSET 0` hides that estimate, so it groups with a hash table instead.
    fn bucketed(&self, rows: SelectStatement, alias: DynIden) -> TableRef {
        // sea-query always binds an offset, which would rule out a parallel plan. So the offset is
        // written as text, and a function call with no name supplies the parentheses.
        let with_offset = Expr::cust_with_expr("$1 OFFSET 0", rows);
        TableRef::FunctionCall(Func::cust("").arg(with_offset), alias)
    }

    fn prefers_exists(&self) -> bool {
        true
    }

    /// Sorts text as `text`, which costs nothing on a `text` or `varchar` column.
    ///
    /// The column may be a `citext` that its field does not declare. That ignores case when it is
    /// sorted, but not when it is compared with text, which would make a cursor skip rows.
    fn sorted(&self, value: Scalar) -> Scalar {
        if matches!(value.repr, Repr::Text) { value.map(as_text) } else { value }
    }

    fn converted_for_reading(&self, value: &Scalar) -> Option<Expr> {
        let expr = &value.expr;
        if matches!(value.repr, Repr::Decimal) {
            return Some(as_text(expr.clone()));
        }
        if matches!(value.repr, Repr::Cast(_)) {
            // `concat` gives the type's own output, whereas a cast to text would add `/32` to an
            // IP address. It also turns NULL into an empty text, which the CASE prevents.
            let output = call("concat", [expr.clone()]);
            return Some(Expr::case(expr.clone().is_not_null(), output).into());
        }
        // A column can be read as it is, and so can the result of `as_text`, which is an `AsEnum`.
        if matches!(expr, Expr::Column(_) | Expr::AsEnum(..)) {
            return None;
        }
        // A computed value is cast to the type that the driver will read.
        Some(cast(expr.clone(), sql_type(value.repr)))
    }
}
