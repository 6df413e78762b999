//! SQLite's SQL. It has no types for dates, times or decimals, so much of this module converts what
//! is stored into a form that compares correctly.

use filters_core::__private::Bucket;
use filters_core::tree::{Key, Kind, Op, Storage, Value};
use sea_query::{BinOper, Expr, ExprTrait, Func, FunctionCall};

use super::{catalog, full_text, includes, keys};
use crate::dialect::catalog::Catalog;
use crate::dialect::full_text::WordIndex;
use crate::dialect::includes::IncludeForm;
use crate::dialect::lexer::{Placeholders, Syntax};
use crate::dialect::pattern::{Pattern, Piece};
use crate::dialect::scalar::{Mixed, Repr, Scalar};
use crate::dialect::sql::Renderer;
use crate::dialect::{DatePart, Dialect, Json, JsonType, Wanted, call, constant, members, of_one};

/// Up to this many values are bound twice, so that a NOCASE column can use its index. Longer
/// lists are not, or one request could pass SQLite's limit of 32,766 binds.
const BOUND_TWICE: usize = 16;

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
        match (Repr::native(kind, storage), storage) {
            (Repr::Decimal, _) => Scalar::new(numeric(column), Repr::Decimal),
            (Repr::Time | Repr::Timestamp | Repr::TimestampTz, Storage::Sql) => {
                Scalar::new(column, Repr::Spelled(' '))
            }
            (Repr::Timestamp | Repr::TimestampTz, Storage::Rfc3339) => {
                Scalar::new(column, Repr::Spelled('T'))
            }
            (Repr::Timestamp | Repr::TimestampTz, Storage::Unix) => {
                Scalar::new(column, Repr::Seconds)
            }
            (Repr::Timestamp | Repr::TimestampTz, Storage::UnixMillis) => {
                Scalar::new(column, Repr::Millis)
            }
            (repr @ (Repr::Timestamp | Repr::TimestampTz), _) => any_timestamp(column, repr),
            (Repr::Time, _) => {
                // sqlx ignores an offset after a time.
                let time =
                    of_one("substr(?, 1, length(?) - length(ltrim(?, '0123456789:.')))", column);
                let template = "substr(? || CASE length(?) WHEN 5 THEN ':00.' WHEN 8 THEN '.' ELSE '' END \
                    || '000000', 1, 15)";
                Scalar::new(of_one(template, time), Repr::PaddedTime)
            }
            (repr, _) => Scalar::new(column, repr),
        }
    }

    fn cast(&self, bound: Expr, repr: Repr) -> Expr {
        if matches!(repr, Repr::Decimal) { numeric(bound) } else { bound }
    }

    fn equals(&self, value: Scalar, _: Op, values: &[Value]) -> Expr {
        if !matches!(value.repr, Repr::Text) {
            return self.plainly_equals(value, values);
        }
        let exact = self.plainly_equals(Scalar::new(self.exact(value.clone()), value.repr), values);
        if values.len() <= BOUND_TWICE && matches!(value.expr, Expr::Column(_)) {
            self.plainly_equals(value, values).and(exact)
        } else {
            exact
        }
    }

    fn exact(&self, value: Scalar) -> Expr {
        match value.repr {
            Repr::Text => Expr::cust_with_expr("? COLLATE BINARY", value.expr),
            _ => value.expr,
        }
    }

    fn double(&self, number: Expr) -> Expr {
        Func::cast_as(number, "REAL").into()
    }

    fn zero_padded(&self, text: Expr, width: i32) -> Expr {
        Expr::cust_with_exprs("substr(? || '000000', 1, ?)", [text, constant(width)])
    }

    fn matches(&self, text: Scalar, pattern: &Pattern, _: usize) -> Expr {
        let mut glob = String::with_capacity(4 * pattern.pieces.len());
        for piece in &pattern.pieces {
            match *piece {
                Piece::AnyRun => glob.push('*'),
                Piece::AnyChar => glob.push('?'),
                Piece::Literal(special @ ('*' | '?' | '[')) => glob.extend(['[', special, ']']),
                Piece::Literal(letter) => match pattern.folding {
                    Some(folding) => folding.push_class(&mut glob, letter, String::push),
                    None => glob.push(letter),
                },
            }
        }
        text.expr.binary(BinOper::Custom("GLOB"), glob)
    }

    fn day(&self, timestamp: Scalar) -> Scalar {
        self.day_of_unix_seconds(self.unix_seconds(timestamp))
    }

    fn unix_seconds(&self, timestamp: Scalar) -> Expr {
        match (timestamp.mixed, timestamp.repr) {
            (Some(mixed), _) => mixed.seconds,
            (None, Repr::Micros) => of_one(whole_seconds("?", 1_000_000), timestamp.expr),
            (None, Repr::Millis) => of_one(whole_seconds("?", 1000), timestamp.expr),
            (None, Repr::Spelled(_)) => {
                Expr::cust_with_expr("unixepoch(substr(?, 1, 19))", timestamp.expr)
            }
            (None, _) => timestamp.expr,
        }
    }

    fn day_of_unix_seconds(&self, seconds: Expr) -> Scalar {
        Scalar::new(call("date", [seconds, constant("unixepoch")]), Repr::Canonical)
    }

    fn first_day(&self, day: Scalar, bucket: Bucket) -> Scalar {
        let template = match bucket {
            Bucket::Day => return day,
            Bucket::Week => "date(?, '-6 days', 'weekday 1')",
            Bucket::Month => "(substr(?, 1, 8) || '01')",
            Bucket::Quarter => {
                "date(?, 'start of month', -((substr(?, 6, 2) - 1) % 3) || ' months')"
            }
            Bucket::Year => "(substr(?, 1, 5) || '01-01')",
        };
        Scalar::new(of_one(template, day.expr), Repr::Canonical)
    }

    /// A binary search. The subquery names `seconds` once, however often it is compared.
    fn offset_at(&self, seconds: Expr, first: i32, changes: &[(i64, i32)]) -> Expr {
        fn search(first: i32, changes: &[(i64, i32)]) -> String {
            let (before, after) = changes.split_at(changes.len() / 2);
            let Some((&(at, offset), after)) = after.split_first() else {
                return first.to_string();
            };
            format!(
                "CASE WHEN _at < {at} THEN {} ELSE {} END",
                search(first, before),
                search(offset, after)
            )
        }
        Expr::cust_with_expr(
            format!("(SELECT {} FROM (SELECT ? AS _at))", search(first, changes)),
            seconds,
        )
    }

    fn catalog(&self) -> &'static Catalog {
        &catalog::CATALOG
    }

    fn word_index(&self) -> &dyn WordIndex {
        &full_text::Fts5
    }

    fn date_part(&self, date: Expr, part: DatePart) -> Expr {
        let format = match part {
            DatePart::Month => "%m",
            DatePart::DayOfMonth => "%d",
        };
        Func::cast_as(call("strftime", [constant(format), date]), "INTEGER").into()
    }

    /// It reads the index twice where it has to.
    fn index_has_order(&self, _: bool, _: bool) -> bool {
        true
    }

    fn is_full_sort(&self, line: &str) -> bool {
        line == "USE TEMP B-TREE FOR ORDER BY"
    }

    fn broad_hint(&self) -> Option<&'static str> {
        Some("likely")
    }

    fn json_exists(&self, json: &Json<'_>) -> Expr {
        Expr::from(json_call("json_type", json)).is_not_null()
    }

    fn json_is(&self, json: &Json<'_>, wanted: JsonType) -> Expr {
        type_is(json_call("json_type", json).into(), wanted)
    }

    fn json_scalar(&self, json: &Json<'_>, kind: Kind) -> Scalar {
        json_value(json_call("json_extract", json).into(), kind)
    }

    fn json_length(&self, json: &Json<'_>) -> Expr {
        json_call("json_array_length", json).into()
    }

    fn json_has_no_keys(&self, json: &Json<'_>) -> Expr {
        Expr::from(json_call("json_extract", json)).eq(constant("{}"))
    }

    fn json_has_keys(&self, json: &Json<'_>, keys: &[Value], wanted: Wanted) -> Expr {
        let key = Scalar::new(members::column("key"), Repr::Canonical);
        members::include(self, json_call("json_each", json), key, keys, wanted)
    }

    fn json_holds(&self, json: &Json<'_>, element: Kind, values: &[Value], wanted: Wanted) -> Expr {
        let (function, item) = self.json_elements(json, element);
        members::include(self, function, item, values, wanted)
    }

    fn json_elements(&self, json: &Json<'_>, element: Kind) -> (FunctionCall, Scalar) {
        let has_type = type_is(members::column("type"), JsonType::of(element));
        let item = json_value(members::column("atom"), element).only_if(has_type);
        (json_call("json_each", json), item)
    }
}

fn numeric(value: Expr) -> Expr {
    Func::cast_as(value, "NUMERIC").into()
}

/// Whatever sqlx reads as a timestamp: text, an integer of Unix seconds, or a real Julian day.
fn any_timestamp(column: Expr, repr: Repr) -> Scalar {
    // Less the fraction, which SQLite would round to milliseconds. A naive type drops the offset too.
    let text = match repr {
        Repr::TimestampTz => {
            "unixepoch(upper(substr(?, 1, 19)) || ltrim(substr(?, 20), '.0123456789'))"
        }
        _ => "unixepoch(upper(substr(?, 1, CASE substr(?, 17, 1) WHEN ':' THEN 19 ELSE 16 END)))",
    };
    let fraction = "CASE WHEN substr(?, 20, 1) = '.' THEN CAST(round(substr(?, 20, 7) * 1000000) AS INTEGER) ELSE 0 END";
    let julian = "CAST((? - 2440587.5) * 86400.0 * 1000000 AS INTEGER)";
    let by_type = |text: &str, integer: &str, real: &str| {
        let template = format!(
            "CASE typeof(?) WHEN 'text' THEN {text} WHEN 'integer' THEN {integer} WHEN 'real' THEN {real} END"
        );
        of_one(template, column.clone())
    };
    let expr = by_type(&format!("{text} * 1000000 + {fraction}"), "? * 1000000", julian);
    let seconds = by_type(text, "?", &whole_seconds(julian, 1_000_000));
    Scalar { expr, repr: Repr::Micros, mixed: Some(Box::new(Mixed { column, seconds })) }
}

/// Division rounds towards zero, so it is done from the year 1.
fn whole_seconds(ticks: &str, in_a_second: i64) -> String {
    const YEAR_ONE: i64 = 62_135_596_800;
    format!("(CAST({ticks} + {} AS INTEGER) / {in_a_second} - {YEAR_ONE})", YEAR_ONE * in_a_second)
}

/// Malformed JSON reads as NULL, where SQLite would raise an error.
fn json_call(function: &'static str, json: &Json<'_>) -> FunctionCall {
    let valid = Expr::case(call("json_valid", [json.column.clone()]), json.column.clone());
    let path = if json.keys.is_empty() { constant("$") } else { members::path(&json.keys).into() };
    Func::cust(function).args([valid.into(), path])
}

fn type_is(name: Expr, wanted: JsonType) -> Expr {
    let names: &[&str] = match wanted {
        JsonType::Null => &["null"],
        JsonType::Bool => &["true", "false"],
        JsonType::Number => &["integer", "real"],
        JsonType::Text => &["text"],
        JsonType::Array => &["array"],
        JsonType::Object => &["object"],
    };
    name.is_in(names.iter().map(|name| constant(*name)))
}

fn json_value(value: Expr, kind: Kind) -> Scalar {
    match (JsonType::of(kind), kind) {
        (JsonType::Text, _) => Scalar::from_json_text(value, kind),
        (_, Kind::F32) => Scalar::new(value, Repr::Double),
        _ => Scalar::new(value, Repr::native(kind, Storage::Native)),
    }
}
