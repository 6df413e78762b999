//! Only SQL that both MySQL 8 and MariaDB document.
//!
//! A collation goes on the bind and never on the column, where it would lose the index and fail
//! on other character sets.

use std::fmt::Write;

use filters_core::tree::{Enum, Key, Kind, Op, Storage, Stored, Value};
use sea_query::{
    BinOper, Expr, ExprTrait, Func, FunctionCall, MysqlQueryBuilder, NullOrdering, Order,
    SelectStatement,
};
use sqlx::mysql::{MySql, MySqlArguments, MySqlConnection, MySqlDatabaseError, MySqlRow};
use sqlx::{Executor, Row, TypeInfo, ValueRef};

use super::pattern::{self, Pattern, Piece};
use super::scalar::{Repr, Scalar};
use super::{Dialect, Json, JsonType, Wanted, call, constant, keys, members};
use crate::backend::{Backend, Driver, bind_value};
use crate::statement::lexer::Syntax;

struct MySqlDialect;

impl Dialect for MySqlDialect {
    fn name(&self) -> &'static str {
        <MySql as sqlx::Database>::NAME
    }

    fn column(&self, column: Expr, kind: Kind, storage: Storage) -> Scalar {
        // sqlx keeps the session in UTC, and a bind of type TIMESTAMP cannot be before 1970.
        Scalar::new(
            column,
            if kind.is_timestamp() { Repr::Timestamp } else { Repr::native(kind, storage) },
        )
    }

    fn cast(&self, bound: Expr, repr: Repr) -> Expr {
        if matches!(repr, Repr::Decimal) { decimal(bound) } else { bound }
    }

    fn equals(&self, value: Scalar, _: Op, values: &[Value]) -> Expr {
        let is_loose = match value.repr {
            Repr::Label(of) => differ_only_in_case(of),
            repr => matches!(repr, Repr::Text),
        };
        if !is_loose {
            return self.plainly_equals(value, values);
        }
        let exact = self.plainly_equals(Scalar::new(self.exact(value.clone()), value.repr), values);
        if !matches!(value.expr, Expr::Column(_)) {
            return exact;
        }
        // This finds the rows by index, but ignores trailing spaces.
        let bound = values.iter().map(|each| case_sensitive(value.repr.bound(each).into()));
        value.expr.is_in(bound).and(exact)
    }

    /// Text as bytes: the two servers have no name in common for a collation that counts trailing spaces.
    fn exact(&self, value: Scalar) -> Expr {
        match value.repr {
            Repr::Text | Repr::Label(_) => {
                Expr::cust_with_expr("CAST(CONVERT(? USING utf8mb4) AS BINARY)", value.expr)
            }
            _ => value.expr,
        }
    }

    fn matches(&self, text: Scalar, pattern: &Pattern, _: usize) -> Expr {
        if pattern.ignores_case {
            return text
                .expr
                .binary(BinOper::Custom("REGEXP"), case_sensitive(regex(&pattern.pieces).into()));
        }
        let like = pattern::like(pattern.pieces.iter().copied());
        let exact = Expr::cust_with_exprs(
            "CONCAT(?) LIKE ? COLLATE utf8mb4_bin ESCAPE '!'",
            [text.expr.clone(), like.into()],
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

    fn date_part(&self, date: Expr, part: Op) -> Expr {
        call(if part == Op::Month { "MONTH" } else { "DAYOFMONTH" }, [date])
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
        let has_type = type_is(members::column("item"), JsonType::of(element));
        let item = json_value(members::column("item"), element).only_if(has_type);
        members::include(self, items(extract(json)), item, values, wanted)
    }

    fn writes_see_own_changes(&self) -> bool {
        true
    }

    fn compares_rows_by_index(&self) -> bool {
        false
    }

    /// An ENUM column compares as text, but sorts by position, and through a view sometimes as
    /// text again. Its position and then its text are one order everywhere. On a VARCHAR the
    /// position is 0, which leaves the text.
    fn sorted(&self, value: Scalar) -> Scalar {
        let Repr::Label(_) = value.repr else { return value };
        let template = "CONCAT(LPAD(CAST(? AS SIGNED), 5, '0'), ?)";
        Scalar::new(
            Expr::cust_with_exprs(template, [value.expr.clone(), value.expr]),
            Repr::Canonical,
        )
    }

    /// NULL is the lowest value here. The extra key costs the index, so it is added only to move NULLs.
    fn order_by(
        &self,
        select: &mut SelectStatement,
        value: Expr,
        order: Order,
        nulls: Option<NullOrdering>,
    ) {
        if let (Some(NullOrdering::Last), Order::Asc) | (Some(NullOrdering::First), Order::Desc) =
            (nulls, &order)
        {
            select.order_by_expr(value.clone().is_null(), order.clone());
        }
        select.order_by_expr(value, order);
    }
}

fn decimal(value: Expr) -> Expr {
    Func::cast_as(value, "DECIMAL(65,30)").into()
}

fn case_sensitive(bound: Expr) -> Expr {
    Expr::cust_with_expr("? COLLATE utf8mb4_bin", bound)
}

fn labels(of: &Enum) -> impl Iterator<Item = &'static str> + Clone {
    of.variants().iter().filter_map(|variant| {
        if let Stored::Label(label) = variant.stored() { Some(label) } else { None }
    })
}

fn differ_only_in_case(of: &Enum) -> bool {
    labels(of)
        .enumerate()
        .any(|(at, a)| !a.is_ascii() || labels(of).take(at).any(|b| a.eq_ignore_ascii_case(b)))
}

/// A LIKE prefix whose index range holds every match.
///
/// MariaDB's range for `abc%` loses the rows where an emoji or a control character follows `abc`.
/// The range for `ab%` is whole for rows that go on with `c`, so the prefix stops before a letter
/// or digit. It is ASCII, which a column of any character set can be compared with.
fn safe_prefix(pieces: &[Piece]) -> Option<String> {
    let ascii =
        pieces.iter().take_while(|piece| matches!(piece, Piece::Literal(' '..='~'))).count();
    let end = pieces[..ascii]
        .iter()
        .rposition(|piece| matches!(piece, Piece::Literal(next) if next.is_ascii_alphanumeric()))?;
    (end > 0).then(|| pattern::like(pieces[..end].iter().copied().chain([Piece::AnyRun])))
}

/// Each run between wildcards takes its first match for good, so there is no backtracking.
fn regex(pieces: &[Piece]) -> String {
    let mut regex = String::from("(?s-i)");
    let mut add = |before: &str, run: &[Piece], after: &str| {
        regex.push_str(before);
        pattern::push_regex(&mut regex, run);
        regex.push_str(after);
    };
    match &pieces.split(|piece| *piece == Piece::AnyRun).collect::<Vec<_>>()[..] {
        [[], inside, []] => add("", inside, ""),
        [first, middle @ .., last] => {
            add(r"\A", first, "");
            middle.iter().for_each(|run| add("(?>.*?", run, ")"));
            if !last.is_empty() {
                add(".*", last, r"\z");
            }
        }
        _ => add(r"\A", pieces, r"\z"),
    }
    regex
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

impl Backend for MySql {}

impl Driver for MySql {
    type Builder = MysqlQueryBuilder;

    const DIALECT: &'static dyn Dialect = &MySqlDialect;
    const SYNTAX: Syntax = Syntax::MySql;
    const EXPLAIN: &'static str = "EXPLAIN FORMAT=JSON ";

    fn executor(connection: &mut MySqlConnection) -> impl Executor<'_, Database = Self> {
        connection
    }

    fn arguments(values: sea_query_sqlx::SqlxValues) -> MySqlArguments {
        sqlx::IntoArguments::<Self>::into_arguments(values)
    }

    fn append(
        arguments: &mut MySqlArguments,
        value: sea_query::Value,
    ) -> Result<(), sqlx::error::BoxDynError> {
        bind_value!(arguments, value)
    }

    fn read_key(row: &MySqlRow, index: usize, repr: Repr) -> sqlx::Result<Key> {
        let value = row.try_get_raw(index)?;
        Ok(match (repr, value.type_info().name()) {
            _ if value.is_null() => Key::Null,
            (_, "DECIMAL") => Key::Text(row.try_get_unchecked(index)?),
            (_, "FLOAT") => Key::Float(row.try_get::<f32, _>(index)?.into()),
            (_, "DOUBLE") => Key::Float(row.try_get(index)?),
            (_, name) if name.ends_with("UNSIGNED") || name == "BIT" => {
                let number: u64 = row.try_get_unchecked(index)?;
                i64::try_from(number).map_or_else(|_| Key::Text(number.to_string()), Key::Int)
            }
            (Repr::Bool | Repr::Int | Repr::Decimal | Repr::Real | Repr::Double, _) => {
                Key::Int(row.try_get(index)?)
            }
            // MariaDB sends its own UUID type as text.
            (Repr::Uuid, _) => {
                let bytes: Vec<u8> = row.try_get_unchecked(index)?;
                Key::Bytes(uuid::Uuid::try_parse_ascii(&bytes).map_or(bytes, Vec::from))
            }
            (Repr::Date, _) => keys::date(row.try_get(index)?),
            (Repr::Time, _) => keys::time(row.try_get(index)?),
            (Repr::Timestamp | Repr::TimestampTz, _) => {
                keys::timestamp(row.try_get_unchecked(index)?)
            }
            _ => Key::Text(row.try_get_unchecked(index)?),
        })
    }

    /// A computed number can have any numeric type here, and compares rightly as the one it has.
    fn key_literal(key: &Key, repr: Repr) -> Option<Expr> {
        let repr = match (key, repr) {
            (Key::Float(number), _) if !number.is_finite() => return None,
            (Key::Float(_), Repr::Int | Repr::Decimal | Repr::Real) => Repr::Double,
            (Key::Int(_) | Key::Text(_), Repr::Bool | Repr::Real | Repr::Double) => Repr::Int,
            _ => repr,
        };
        Some(Self::DIALECT.literal(&keys::value(key, repr)?, repr))
    }

    fn read_count(row: &MySqlRow) -> sqlx::Result<i64> {
        row.try_get(0)
    }

    fn read_plan(rows: &[MySqlRow]) -> sqlx::Result<Vec<String>> {
        let json: Vec<&str> =
            rows.iter().map(|row| row.try_get_unchecked(0)).collect::<sqlx::Result<_>>()?;
        Ok(json.iter().flat_map(|json| json.lines()).map(str::to_owned).collect())
    }

    fn is_about_charset(error: &(dyn sqlx::error::DatabaseError + 'static)) -> bool {
        // "Illegal mix of collations" has other causes too, so the bind must be one side of it.
        const ILLEGAL_MIX: [u16; 2] = [1267, 1270];
        let number = error.try_downcast_ref::<MySqlDatabaseError>().map(MySqlDatabaseError::number);
        number.is_some_and(|number| ILLEGAL_MIX.contains(&number))
            && error.message().contains("COERCIBLE")
    }
}
