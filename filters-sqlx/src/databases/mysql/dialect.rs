//! Only SQL that both MySQL 8 and MariaDB document.
//!
//! A collation goes on the bind and never on the column, where it would lose the index and fail
//! on other character sets.

use std::fmt::Write;

use filters_core::__private::Bucket;
use filters_core::tree::{Enum, Key, Kind, Op, Storage, Value};
use sea_query::{Expr, ExprTrait, Func, FunctionCall};

use super::text::{case_sensitive, found_by_index, matches_regex, regex, safe_prefix};
use super::{catalog, full_text, includes, keys};
use crate::dialect::catalog::Catalog;
use crate::dialect::full_text::WordIndex;
use crate::dialect::includes::IncludeForm;
use crate::dialect::lexer::{Placeholders, Syntax};
use crate::dialect::pattern::{self, Pattern};
use crate::dialect::scalar::{Repr, Scalar, labels};
use crate::dialect::sql::Renderer;
use crate::dialect::{
    DatePart, Dialect, Json, JsonType, Wanted, call, constant, members, numbers, of_one,
};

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
        // sqlx keeps the session in UTC, and a bind of type TIMESTAMP cannot be before 1970.
        let repr = if kind.is_timestamp() { Repr::Timestamp } else { Repr::native(kind, storage) };
        match storage {
            Storage::Enum => Scalar::new(column, Repr::EnumText),
            Storage::ZeroDate => Scalar::new(call("NULLIF", [column, constant(0)]), repr),
            _ => Scalar::new(column, repr),
        }
    }

    fn cast(&self, bound: Expr, repr: Repr) -> Expr {
        if matches!(repr, Repr::Decimal) { decimal(bound) } else { bound }
    }

    fn equals(&self, value: Scalar, _: Op, values: &[Value]) -> Expr {
        if !is_loose(value.repr) {
            return self.plainly_equals(value, values);
        }
        let exact = self.plainly_equals(Scalar::new(self.exact(value.clone()), value.repr), values);
        if !matches!(value.expr, Expr::Column(_)) {
            return exact;
        }
        let text = |each: &Value| value.repr.bound(each).unwrap::<String>();
        found_by_index(value.expr.clone(), &Vec::from_iter(values.iter().map(text))).and(exact)
    }

    /// Text as bytes: the two servers have no name in common for a collation that counts trailing spaces.
    fn exact(&self, value: Scalar) -> Expr {
        match value.repr {
            Repr::Text | Repr::EnumText | Repr::Label(_) => {
                Expr::cust_with_expr("CAST(CONVERT(? USING utf8mb4) AS BINARY)", value.expr)
            }
            _ => value.expr,
        }
    }

    fn grouped(&self, value: Scalar) -> Scalar {
        if is_loose(value.repr) {
            Scalar::new(self.exact(value.clone()), value.repr)
        } else {
            value
        }
    }

    /// On a NOT NULL column, IS NULL would find the zero dates, which sort among the values.
    fn is_null(&self, value: Scalar) -> Expr {
        match value.repr {
            Repr::Date | Repr::Timestamp => Expr::cust_with_expr("(? <=> NULL)", value.expr),
            _ => value.expr.is_null(),
        }
    }

    fn has_zero_dates(&self) -> bool {
        true
    }

    fn uncached(&self) -> Option<Expr> {
        Some(Expr::cust("RAND() >= 0"))
    }

    fn double(&self, number: Expr) -> Expr {
        Func::cast_as(number, "DOUBLE").into()
    }

    /// A cast would give the largest integer, with only a warning.
    fn narrowed_sum(&self, sum: Expr) -> Expr {
        Expr::cust_with_expr("(? DIV 1)", sum)
    }

    fn matches(&self, text: Scalar, pattern: &Pattern, _: usize) -> Expr {
        if let Some(folding) = pattern.folding {
            return matches_regex(text.expr, &regex(&pattern.pieces, folding));
        }
        let like = pattern::like(pattern.pieces.iter().copied());
        let exact = Expr::cust_with_exprs(
            "CONCAT(?) LIKE ? ESCAPE '!'",
            [text.expr.clone(), case_sensitive(like)],
        );
        match safe_prefix(&pattern.pieces) {
            Some(prefix) => {
                Expr::cust_with_exprs("? LIKE ? ESCAPE '!'", [text.expr, prefix.into()]).and(exact)
            }
            None => exact,
        }
    }

    fn day(&self, timestamp: Scalar) -> Scalar {
        Scalar::new(call("DATE", [timestamp.expr]), Repr::Date)
    }

    fn unix_seconds(&self, timestamp: Scalar) -> Expr {
        Expr::cust_with_expr("(TO_SECONDS(?) - 62167219200)", timestamp.expr)
    }

    fn day_of_unix_seconds(&self, seconds: Expr) -> Scalar {
        Scalar::new(
            Expr::cust_with_expr("(DATE '1970-01-01' + INTERVAL FLOOR(? / 86400e0) DAY)", seconds),
            Repr::Date,
        )
    }

    fn first_day(&self, day: Scalar, bucket: Bucket) -> Scalar {
        let template = match bucket {
            Bucket::Day => return day,
            Bucket::Week => "FROM_DAYS((TO_DAYS(?) - 2) DIV 7 * 7 + 2)",
            Bucket::Month => "(LAST_DAY(? - INTERVAL 1 MONTH) + INTERVAL 1 DAY)",
            Bucket::Quarter => "(MAKEDATE(YEAR(?), 1) + INTERVAL QUARTER(?) - 1 QUARTER)",
            Bucket::Year => "MAKEDATE(YEAR(?), 1)",
        };
        Scalar::new(of_one(template, day.expr), Repr::Date)
    }

    fn offset_at(&self, seconds: Expr, first: i32, changes: &[(i64, i32)]) -> Expr {
        let (times, offsets) =
            (numbers(changes.iter().map(|it| it.0)), numbers(changes.iter().map(|it| it.1)));
        Expr::cust_with_expr(
            format!("CAST(ELT(INTERVAL(?,{times}) + 1,{first},{offsets}) AS SIGNED)"),
            seconds,
        )
    }

    fn catalog(&self) -> &'static Catalog {
        &catalog::CATALOG
    }

    fn word_index(&self) -> &dyn WordIndex {
        &full_text::FullTextIndex
    }

    fn date_part(&self, date: Expr, part: DatePart) -> Expr {
        match part {
            DatePart::Month => call("MONTH", [date]),
            DatePart::DayOfMonth => call("DAYOFMONTH", [date]),
        }
    }

    fn json_exists(&self, json: &Json<'_>) -> Expr {
        extract(json).is_not_null()
    }

    fn json_is(&self, json: &Json<'_>, wanted: JsonType) -> Expr {
        type_is(extract(json), wanted)
    }

    fn json_scalar(&self, json: &Json<'_>, kind: Kind) -> Scalar {
        json_value(extract(json), kind)
    }

    fn json_length(&self, json: &Json<'_>) -> Expr {
        call("JSON_LENGTH", [extract(json)])
    }

    fn json_has_no_keys(&self, json: &Json<'_>) -> Expr {
        self.json_length(json).eq(constant(0))
    }

    fn json_has_keys(&self, json: &Json<'_>, keys: &[Value], wanted: Wanted) -> Expr {
        let key = json_value(members::column("item"), Kind::Text);
        members::include(self, items(call("JSON_KEYS", [extract(json)])), key, keys, wanted)
    }

    /// `JSON_CONTAINS` would look into nested arrays, and on MariaDB miss `"\u00e9"` for `é`.
    fn json_holds(&self, json: &Json<'_>, element: Kind, values: &[Value], wanted: Wanted) -> Expr {
        let (function, item) = self.json_elements(json, element);
        members::include(self, function, item, values, wanted)
    }

    fn json_elements(&self, json: &Json<'_>, element: Kind) -> (FunctionCall, Scalar) {
        let has_type = type_is(members::column("item"), JsonType::of(element));
        (items(extract(json)), json_value(members::column("item"), element).only_if(has_type))
    }

    fn writes_see_own_changes(&self) -> bool {
        true
    }

    fn index_has_order(&self, descending: bool, nulls_first: bool) -> bool {
        descending != nulls_first
    }

    /// The second test never holds. Without it MariaDB reads from the first NULL, not from the bound.
    fn null_range(&self, column: Scalar, is_bounded: bool) -> Option<Expr> {
        is_bounded.then(|| self.is_null(column.clone()).or(column.expr.lt(Expr::null())))
    }

    /// MariaDB writes the first, and MySQL the second.
    fn is_full_sort(&self, line: &str) -> bool {
        line.contains(r#""filesort": {"#) || line.contains(r#""using_filesort": true"#)
    }

    /// Given `tenant = 1 AND key < 5 ORDER BY key`, it otherwise seeks by the tenant alone.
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

    /// An ENUM column compares as text, but sorts by position, and through a view sometimes as
    /// text again. Its position and then its text are one order everywhere. On a VARCHAR the
    /// position is 0, which leaves the text.
    fn sorted(&self, value: Scalar) -> Scalar {
        let (Repr::Label(_) | Repr::EnumText) = value.repr else { return value };
        let template = "CONCAT(LPAD(CAST(? AS SIGNED), 5, '0'), ?)";
        Scalar::new(
            Expr::cust_with_exprs(template, [value.expr.clone(), value.expr]),
            Repr::Canonical,
        )
    }

    fn label_behind_position<'k>(&self, value: &Scalar, key: &'k str) -> Option<&'k str> {
        let (Repr::Label(_) | Repr::EnumText) = value.repr else { return None };
        let (position, label) = key.split_at_checked(5)?;
        // A column of plain text has no positions.
        (position != "00000").then_some(label)
    }

    fn has_nulls_last(&self) -> bool {
        false
    }
}

/// Whether the collation may take two values for one.
fn is_loose(repr: Repr) -> bool {
    match repr {
        Repr::Label(of) => differ_only_in_case(of),
        repr => matches!(repr, Repr::Text | Repr::EnumText),
    }
}

fn decimal(value: Expr) -> Expr {
    Func::cast_as(value, "DECIMAL(65,30)").into()
}

fn differ_only_in_case(of: &Enum) -> bool {
    labels(of)
        .enumerate()
        .any(|(at, a)| !a.is_ascii() || labels(of).take(at).any(|b| a.eq_ignore_ascii_case(b)))
}

fn extract(json: &Json<'_>) -> Expr {
    if json.keys.is_empty() {
        return json.column.clone();
    }
    let path = members::path(&json.keys);
    let at = |path: String| call("JSON_EXTRACT", [json.column.clone(), path.into()]);
    if path.is_ascii() {
        return at(path);
    }
    // MariaDB matches a key as it was written, and many writers escape all but ASCII.
    let mut escaped = String::new();
    for unit in path.encode_utf16() {
        match u8::try_from(unit) {
            Ok(ascii @ ..128) => escaped.push(ascii.into()),
            _ => _ = write!(escaped, "\\u{unit:04x}"),
        }
    }
    call("COALESCE", [at(path), at(escaped)])
}

fn items(array: Expr) -> FunctionCall {
    Func::cust("JSON_TABLE").args([array, Expr::cust("'$[*]' COLUMNS (item JSON PATH '$')")])
}

fn type_is(json: Expr, wanted: JsonType) -> Expr {
    let names: &[&str] = match wanted {
        JsonType::Null => &["NULL"],
        JsonType::Bool => &["BOOLEAN"],
        JsonType::Number => &["INTEGER", "UNSIGNED INTEGER", "DOUBLE", "DECIMAL"],
        JsonType::Text => &["STRING"],
        JsonType::Array => &["ARRAY"],
        JsonType::Object => &["OBJECT"],
    };
    call("JSON_TYPE", [json]).is_in(names.iter().map(|name| constant(*name)))
}

fn json_value(json: Expr, kind: Kind) -> Scalar {
    let text = call("JSON_UNQUOTE", [json]);
    match (JsonType::of(kind), kind) {
        (JsonType::Bool, _) => Scalar::new(text.eq(constant("true")), Repr::Bool),
        (_, Kind::F32 | Kind::F64) => {
            Scalar::new(Func::cast_as(text, "DOUBLE").into(), Repr::Double)
        }
        (JsonType::Number, _) => Scalar::new(decimal(text), Repr::Decimal),
        _ => Scalar::from_json_text(
            Expr::cust_with_expr("CONVERT(? USING utf8mb4) COLLATE utf8mb4_bin", text),
            kind,
        ),
    }
}
