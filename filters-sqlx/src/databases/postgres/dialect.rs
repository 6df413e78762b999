//! sqlx caches a prepared statement by its text alone and reuses its first bind types. So each
//! bind here is an `i64`, a `bool` or text, or else its type is in the SQL as a cast.

use std::collections::BTreeSet;
use std::fmt::Write;

use filters_core::__private::Bucket;
use filters_core::tree::{Key, Kind, Op, Storage, Value};
use sea_query::extension::postgres::PgFunc;
use sea_query::{
    ArrayType, BinOper, DynIden, Expr, ExprTrait, Func, FunctionCall, LikeExpr, SelectStatement,
    TableRef,
};

use super::{catalog, full_text, includes, keys};
use crate::dialect::catalog::Catalog;
use crate::dialect::folding::{self, Folding};
use crate::dialect::full_text::WordIndex;
use crate::dialect::includes::IncludeForm;
use crate::dialect::lexer::{Placeholders, Syntax};
use crate::dialect::pattern::{self, Pattern, Piece};
use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::sql::Renderer;
use crate::dialect::{
    DatePart, Dialect, Json, JsonType, MEMBER, NativeArrays, Wanted, call, constant, numbers,
};

/// PostgreSQL keeps 32 compiled regular expressions. With more, it compiles each one for each row.
const MAX_REGEXES: usize = 24;
/// Compiling takes time that grows much faster than the number of wildcards.
const MAX_REGEX_WILDCARDS: usize = 16;

static SYNTAX: Syntax = Syntax {
    placeholders: Placeholders::Numbered,
    has_escape_strings: true,
    has_dollar_quotes: true,
    has_nested_comments: true,
    ..Syntax::STANDARD
};

pub(super) struct PostgresDialect;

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
        let repr = match storage {
            Storage::Citext => Repr::Citext,
            Storage::Nondeterministic => Repr::Nondeterministic,
            Storage::Cast(name) => Repr::Cast(name),
            _ => Repr::native(kind, storage),
        };
        // The column may be text or a native type. The cast suits both, and is free on text.
        let needs_cast = matches!(repr, Repr::Canonical | Repr::Hex)
            || storage == Storage::Enum
            || matches!(repr, Repr::Label(of) if of.type_name().is_none());
        Scalar::new(if needs_cast { as_text(column) } else { column }, repr)
    }

    fn cast(&self, bound: Expr, repr: Repr) -> Expr {
        match sql_type(repr) {
            "int8" | "bool" | "text" => bound,
            other => cast(bound, other),
        }
    }

    fn equals(&self, value: Scalar, op: Op, values: &[Value]) -> Expr {
        let compare = |value: Scalar| match values {
            [_] if op == Op::Eq => self.plainly_equals(value, values),
            _ => value.expr.eq(PgFunc::any(array(value.repr.widened_for(values), values))),
        };
        match value.repr {
            // The loose comparison finds the rows by index, and the exact one decides.
            Repr::Citext | Repr::Nondeterministic => {
                compare(value.clone()).and(compare(Scalar::new(exact_text(value), Repr::Text)))
            }
            _ => compare(value),
        }
    }

    fn exact(&self, value: Scalar) -> Expr {
        match value.repr {
            Repr::Text | Repr::Citext | Repr::Nondeterministic => exact_text(value),
            _ => value.expr,
        }
    }

    fn in_byte_order(&self, value: Scalar) -> Scalar {
        match value.repr {
            Repr::Text
            | Repr::Citext
            | Repr::Canonical
            | Repr::Digits(_)
            | Repr::Cast("bpchar" | "varchar") => value.map(bytewise),
            _ => value,
        }
    }

    /// The column may be a `bytea` or an array.
    fn is_empty_blob(&self, column: Expr) -> Expr {
        as_text(column).is_in(["", r"\x", "{}"].map(constant))
    }

    fn double(&self, number: Expr) -> Expr {
        cast(number, "float8")
    }

    fn narrowed_sum(&self, sum: Expr) -> Expr {
        cast(sum, "int8")
    }

    fn matches(&self, text: Scalar, pattern: &Pattern, earlier: usize) -> Expr {
        let (text, pieces) = (exact_text(text), &pattern.pieces[..]);
        let wildcards =
            || pieces.iter().filter(|piece| !matches!(piece, Piece::Literal(_))).count();
        let Some(folding) = pattern.folding else {
            return text.like(LikeExpr::new(pattern::like(pieces.iter().copied())).escape('!'));
        };
        // With accents there is a second expression for each pattern.
        if earlier * (1 + usize::from(folding.accents)) >= MAX_REGEXES
            || wildcards() > MAX_REGEX_WILDCARDS
        {
            return like_after_folding(text, pieces, folding);
        }
        let matches = |text: Expr, regex: String| text.binary(BinOper::Custom("~"), regex);
        let exact = matches(text.clone(), regex(pieces, folding));
        // The large classes of accents defeat a trigram index. This is implied, and can use one.
        match longest_plain_word(pieces).filter(|_| folding.accents) {
            Some(word) => {
                exact.and(matches(without_accents(text), regex(&word, Folding::default())))
            }
            None => exact,
        }
    }

    fn day(&self, timestamp: Scalar) -> Scalar {
        let utc = match timestamp.repr {
            Repr::TimestampTz => call("timezone", [constant("UTC"), timestamp.expr]),
            _ => timestamp.expr,
        };
        Scalar::new(cast(utc, "date"), Repr::Date)
    }

    fn unix_seconds(&self, timestamp: Scalar) -> Expr {
        let template = match timestamp.repr {
            // JSON can hold any text, and a cast of the wrong one would be an error.
            Repr::Spelled(_) => {
                "date_part('epoch', CAST(substring($1 FROM '^[0-9]{4}-[01][0-9]-[0-3][0-9]T[0-2][0-9]:[0-5][0-9]:[0-5][0-9]') AS timestamp))"
            }
            _ => "date_part('epoch', date_trunc('second', $1))",
        };
        Expr::cust_with_expr(template, timestamp.expr)
    }

    fn day_of_unix_seconds(&self, seconds: Expr) -> Scalar {
        self.day(Scalar::new(call("to_timestamp", [seconds]), Repr::TimestampTz))
    }

    fn first_day(&self, day: Scalar, bucket: Bucket) -> Scalar {
        let day = match day.repr {
            Repr::Date => day.expr,
            _ => Expr::cust_with_expr(
                "substring($1 FROM '^[0-9]{4}-[01][0-9]-[0-3][0-9]$')",
                day.expr,
            ),
        };
        let first = call("date_trunc", [constant(bucket.name()), cast(day, "timestamp")]);
        Scalar::new(cast(first, "date"), Repr::Date)
    }

    fn offset_at(&self, seconds: Expr, first: i32, changes: &[(i64, i32)]) -> Expr {
        let (times, offsets) =
            (numbers(changes.iter().map(|it| it.0)), numbers(changes.iter().map(|it| it.1)));
        let bucket =
            call("width_bucket", [seconds, Expr::cust(format!("'{{{times}}}'::float8[]"))]);
        // In a template, sea-query would take the subscript's brackets for quotes.
        let [open, close] =
            [format!("('{{{first},{offsets}}}'::float8[])[1 +"), "]".into()].map(Expr::cust);
        Expr::cust_with_exprs("$1 $2 $3", [open, bucket, close])
    }

    fn catalog(&self) -> &'static Catalog {
        &catalog::CATALOG
    }

    fn word_index(&self) -> &dyn WordIndex {
        &full_text::TextSearch
    }

    fn date_part(&self, date: Expr, part: DatePart) -> Expr {
        let name = match part {
            DatePart::Month => "month",
            DatePart::DayOfMonth => "day",
        };
        call("date_part", [constant(name), date])
    }

    fn json_exists(&self, json: &Json<'_>) -> Expr {
        jsonb(json).is_not_null()
    }

    fn json_is(&self, json: &Json<'_>, wanted: JsonType) -> Expr {
        call("jsonb_typeof", [jsonb(json)]).eq(constant(match wanted {
            JsonType::Null => "null",
            JsonType::Bool => "boolean",
            JsonType::Number => "number",
            JsonType::Text => "string",
            JsonType::Array => "array",
            JsonType::Object => "object",
        }))
    }

    fn json_scalar(&self, json: &Json<'_>, kind: Kind) -> Scalar {
        match JsonType::of(kind) {
            JsonType::Bool => Scalar::new(cast(jsonb(json), "bool"), Repr::Bool),
            JsonType::Number => Scalar::new(cast(jsonb(json), "numeric"), Repr::Decimal),
            _ => {
                let text = Scalar::from_json_text(
                    jsonb(json).binary(BinOper::Custom("#>>"), constant("{}")),
                    kind,
                );
                if matches!(text.repr, Repr::Spelled(_)) { text.map(bytewise) } else { text }
            }
        }
    }

    fn json_length(&self, json: &Json<'_>) -> Expr {
        call("jsonb_array_length", [jsonb(json)])
    }

    fn json_has_no_keys(&self, json: &Json<'_>) -> Expr {
        jsonb(json).eq(constant("{}"))
    }

    fn json_has_keys(&self, json: &Json<'_>, keys: &[Value], wanted: Wanted) -> Expr {
        jsonb(json).binary(
            BinOper::Custom(if wanted == Wanted::All { "?&" } else { "?|" }),
            array(Repr::Text, keys),
        )
    }

    fn json_holds(&self, json: &Json<'_>, element: Kind, values: &[Value], wanted: Wanted) -> Expr {
        let items = values.iter().map(|value| match JsonType::of(element) {
            JsonType::Text => serde_json::Value::from(value.to_string()).to_string(),
            _ => value.to_string(),
        });
        let contained = match wanted {
            Wanted::All => {
                cast(format!("[{}]", items.collect::<Vec<_>>().join(",")).into(), "jsonb")
            }
            Wanted::Any => {
                let arrays: Vec<_> = items.map(|item| Value::Text(format!("[{item}]"))).collect();
                PgFunc::any(cast(array(Repr::Text, &arrays), "jsonb[]")).into()
            }
        };
        jsonb(json).binary(BinOper::Custom("@>"), contained)
    }

    fn json_elements(&self, json: &Json<'_>, element: Kind) -> (FunctionCall, Scalar) {
        // The function may run before the test that makes it safe.
        let array = Expr::case(self.json_is(json, JsonType::Array), jsonb(json));
        let item = Json { column: Expr::col((MEMBER, "value")), keys: Vec::new() };
        let value =
            self.json_scalar(&item, element).only_if(self.json_is(&item, JsonType::of(element)));
        (Func::cust("jsonb_array_elements").arg(array), value)
    }

    fn native_arrays(&self) -> Option<&dyn NativeArrays> {
        Some(self)
    }

    fn index_has_order(&self, descending: bool, nulls_first: bool) -> bool {
        descending == nulls_first
    }

    /// An `Incremental Sort` reads an index, and sorts only the ties.
    fn is_full_sort(&self, line: &str) -> bool {
        line.contains("->  Sort  (")
    }

    fn plans_by_statistics(&self) -> bool {
        true
    }

    fn null_range(&self, column: Scalar, _: bool) -> Option<Expr> {
        Some(self.is_null(column))
    }

    /// The planner expects as many buckets as timestamps, and would sort all rows. `OFFSET 0` hides
    /// that number, so it hashes. A bound offset would rule out a parallel plan, and sea-query has
    /// no other, hence the call with no name.
    fn bucketed(&self, rows: SelectStatement, alias: DynIden) -> TableRef {
        TableRef::FunctionCall(Func::cust("").arg(Expr::cust_with_expr("$1 OFFSET 0", rows)), alias)
    }

    fn prefers_exists(&self) -> bool {
        true
    }

    /// An undeclared citext column sorts in any case but compares with text exactly, which would
    /// make a cursor skip rows. The cast is free on text and varchar.
    fn sorted(&self, value: Scalar) -> Scalar {
        if matches!(value.repr, Repr::Text) { value.map(as_text) } else { value }
    }

    fn converted_for_reading(&self, value: &Scalar) -> Option<Expr> {
        match (&value.expr, value.repr) {
            (number, Repr::Decimal) => Some(as_text(number.clone())),
            // As the type writes itself. A cast to text would add `/32` to an address.
            (typed, Repr::Cast(_)) => Some(
                Expr::case(typed.clone().is_not_null(), call("concat", [typed.clone()])).into(),
            ),
            (Expr::Column(_) | Expr::AsEnum(..), _) => None,
            (computed, repr) => Some(cast(computed.clone(), sql_type(repr))),
        }
    }
}

impl NativeArrays for PostgresDialect {
    fn length(&self, array: Expr) -> Expr {
        call("cardinality", [array])
    }

    fn elements(&self, array: Expr) -> (FunctionCall, Expr) {
        (Func::cust("unnest").arg(array), Expr::col((MEMBER, MEMBER)))
    }

    fn holds(
        &self,
        column: Expr,
        element: Kind,
        storage: Storage,
        values: &[Value],
        wanted: Wanted,
    ) -> Expr {
        // Array operators take only identical types, which a GIN index needs as well.
        let repr = if let Storage::Cast(name) = storage {
            Repr::Cast(name)
        } else {
            Repr::native(element, storage)
        };
        let (column, list) = match (element, array(repr.widened_for(values), values)) {
            (Kind::Int(8 | 16), list) => (column, cast(list, "int2[]")),
            (Kind::Int(32), list) => (column, cast(list, "int4[]")),
            (Kind::Int(_), list) => (column, list),
            (_, list) if matches!(repr, Repr::Int) => {
                (cast(column, "numeric[]"), cast(list, "numeric[]"))
            }
            (_, list) if sql_type(repr) == "text" => (cast(column, "text[]"), list),
            (_, list) => (column, list),
        };
        column.binary(BinOper::Custom(if wanted == Wanted::All { "@>" } else { "&&" }), list)
    }
}

fn sql_type(repr: Repr) -> &'static str {
    match repr {
        Repr::Bool => "bool",
        Repr::Int => "int8",
        Repr::Real => "float4",
        Repr::Double => "float8",
        Repr::Decimal => "numeric",
        Repr::Citext => "citext",
        Repr::Label(of) => of.type_name().unwrap_or("text"),
        Repr::Cast(name) => name,
        Repr::Bytes => "bytea",
        Repr::Uuid => "uuid",
        Repr::Date => "date",
        Repr::Time => "time",
        Repr::Timestamp => "timestamp",
        Repr::TimestampTz => "timestamptz",
        _ => "text",
    }
}

fn cast(value: Expr, sql_type: impl Into<std::borrow::Cow<'static, str>>) -> Expr {
    call("CAST", [value.binary(BinOper::As, Expr::cust(sql_type))])
}

/// The commonest cast, in the form that is cheapest to build.
pub(super) fn as_text(value: Expr) -> Expr {
    value.as_enum("text")
}

/// One bind for the whole list, so that its length does not make a new statement.
fn array(repr: Repr, values: &[Value]) -> Expr {
    let of = match repr {
        Repr::Bool => ArrayType::Bool,
        Repr::Int => ArrayType::BigInt,
        Repr::Real | Repr::Double => ArrayType::Double,
        Repr::Uuid => ArrayType::Uuid,
        Repr::Bytes => ArrayType::Bytes,
        Repr::Date => ArrayType::ChronoDate,
        Repr::Time => ArrayType::ChronoTime,
        Repr::Timestamp => ArrayType::ChronoDateTime,
        Repr::TimestampTz => ArrayType::ChronoDateTimeUtc,
        _ => ArrayType::String,
    };
    let bound = sea_query::Value::Array(
        of,
        Some(Box::new(values.iter().map(|value| repr.bound(value)).collect())),
    );
    match sql_type(repr) {
        "int8" | "bool" | "text" => bound.into(),
        other => cast(bound.into(), format!("{other}[]")),
    }
}

/// Text that LIKE, `~` and `=` compare character by character.
fn exact_text(value: Scalar) -> Expr {
    let text = as_text(value.expr);
    if matches!(value.repr, Repr::Nondeterministic) { bytewise(text) } else { text }
}

fn bytewise(text: Expr) -> Expr {
    Expr::cust_with_expr("($1 COLLATE \"C\")", text)
}

fn regex(pieces: &[Piece], folding: Folding) -> String {
    let (start, pieces) =
        pieces.strip_prefix(&[Piece::AnyRun]).map_or(("^", pieces), |rest| ("", rest));
    let (end, pieces) =
        pieces.strip_suffix(&[Piece::AnyRun]).map_or(("$", pieces), |rest| ("", rest));
    let mut regex = String::with_capacity(4 * pieces.len() + 2);
    regex.push_str(start);
    // A database in LATIN1 would refuse the whole bind for a Kelvin sign that we added.
    pattern::push_regex(&mut regex, pieces, folding, ".", |regex, typed, member| match member {
        '\u{100}'.. if typed <= '\u{ff}' => _ = write!(regex, "\\u{:04x}", u32::from(member)),
        _ => regex.push(member),
    });
    regex + end
}

/// The pattern's longest run of letters that are ASCII without their accents, anywhere in a text.
fn longest_plain_word(pieces: &[Piece]) -> Option<Vec<Piece>> {
    let plain = |piece: &Piece| match *piece {
        Piece::Literal(letter) => {
            Some(folding::base(letter)).filter(char::is_ascii_alphanumeric).map(Piece::Literal)
        }
        _ => None,
    };
    let word = pieces.split(|piece| plain(piece).is_none()).max_by_key(|word| word.len())?;
    let any = || [Piece::AnyRun].into_iter();
    (word.len() >= 3).then(|| any().chain(word.iter().filter_map(plain)).chain(any()).collect())
}

/// What the index for `ignore_accents` is on. It needs no extension.
pub(super) fn without_accents(text: Expr) -> Expr {
    let (stroked, plain) = folding::STROKED;
    let stroked: String =
        stroked.chars().map(|letter| format!("\\{:04x}", u32::from(letter))).collect();
    let template = format!(
        "translate(regexp_replace(normalize($1, NFD), '[\\u0300-\\u036f]', '', 'g'), U&'{stroked}', '{plain}')"
    );
    Expr::cust_with_expr(template, text)
}

/// The same rows as the regular expression, with nothing to compile, and no trigram index.
fn like_after_folding(text: Expr, pieces: &[Piece], folding: Folding) -> Expr {
    let mut foldings = BTreeSet::new();
    let like = pattern::like(pieces.iter().map(|&piece| {
        let Piece::Literal(letter) = piece else { return piece };
        let class = folding.class(letter);
        foldings.extend(class.iter().map(|&member| (member, class[0])));
        Piece::Literal(class[0])
    }));
    let (from, to): (String, String) =
        foldings.into_iter().filter(|(case, lowest)| case != lowest).unzip();
    call("translate", [text, from.into(), to.into()]).like(LikeExpr::new(like).escape('!'))
}

/// `->` with text never indexes an array, unlike `#>`. The cast serves `json` columns.
fn jsonb(json: &Json<'_>) -> Expr {
    json.keys.iter().fold(cast(json.column.clone(), "jsonb"), |value, key| {
        value.binary(BinOper::Custom("->"), *key)
    })
}
