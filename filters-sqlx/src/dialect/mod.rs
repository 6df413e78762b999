//! The [`Dialect`] trait, which names all the SQL that differs between databases, and the helpers
//! that its implementations share. The implementations are in [`databases`](crate::databases).
//!
//! In a template, `$1` or `?` stands for a whole expression and gets no parentheses. So each
//! expression that reaches a dialect must be a column, a function call, or in parentheses already.

pub(crate) mod catalog;
pub(crate) mod folding;
pub(crate) mod full_text;
pub(crate) mod includes;
pub(crate) mod lexer;
pub(crate) mod members;
pub(crate) mod pattern;
pub(crate) mod scalar;
pub(crate) mod sql;

use std::borrow::Cow;

use filters_core::__private::Bucket;
use filters_core::tree::{Key, Kind, Op, Storage, Value};
use sea_query::{DynIden, Expr, ExprTrait, Func, FunctionCall, SelectStatement, TableRef};

use self::catalog::Catalog;
use self::full_text::WordIndex;
use self::includes::IncludeForm;
use self::lexer::Syntax;
use self::pattern::Pattern;
use self::scalar::{Repr, Scalar};
use self::sql::{Renderer, Sql};

/// The alias of a table function over the members of an array or an object.
pub const MEMBER: &str = "_member";

/// A place inside a JSON column.
#[derive(Debug)]
pub struct Json<'a> {
    pub column: Expr,
    pub keys: Vec<&'a str>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum JsonType {
    Null,
    Bool,
    Number,
    Text,
    Array,
    Object,
}

impl JsonType {
    /// How serde writes a scalar of this kind.
    pub fn of(kind: Kind) -> Self {
        match kind {
            Kind::Bool => Self::Bool,
            Kind::Int(_) | Kind::UInt(_) | Kind::F32 | Kind::F64 | Kind::Decimal => Self::Number,
            _ => Self::Text,
        }
    }
}

/// How many of a list of values must be found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Any,
    All,
}

/// The part of a date that [`Dialect::date_part`] extracts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DatePart {
    Month,
    DayOfMonth,
}

/// How to write SQL for one database. A method with a default suits most databases.
pub trait Dialect: Sync {
    /// sqlx's name for the database.
    fn name(&self) -> &'static str;

    fn syntax(&self) -> &'static Syntax;

    /// sea-query's builder for the database.
    fn renderer(&self) -> &'static dyn Renderer;

    /// The most values that one statement can bind.
    fn max_binds(&self) -> usize {
        65_535
    }

    fn include_form(&self) -> IncludeForm;

    /// What to select so that the driver can read a column as a part of an owner's key.
    fn key_part_columns(&self, column: Expr, _is_integer: bool) -> Vec<Expr> {
        vec![column]
    }

    /// A cursor's key as an SQL value. `None` if no column of `repr` can have produced the key,
    /// which a client may have forged.
    fn key_literal(&self, key: &Key, repr: Repr) -> Option<Expr>;

    /// A column, in the form that compares and sorts rightly.
    fn column(&self, column: Expr, kind: Kind, storage: Storage) -> Scalar;

    /// Gives a bound value the SQL type of `repr`.
    fn cast(&self, bound: Expr, repr: Repr) -> Expr;

    /// `value` equals one of `values`, of which there is at least one. Text is compared exactly.
    /// `op` is `Eq` or `In`, for a dialect whose SQL should not depend on the length of a list.
    fn equals(&self, value: Scalar, op: Op, values: &[Value]) -> Expr;

    /// `value` as DISTINCT must see it, to tell apart what [`Dialect::equals`] does.
    fn exact(&self, value: Scalar) -> Expr;

    /// `value` as GROUP BY must see it, so that a group is what [`Dialect::equals`] finds.
    fn grouped(&self, value: Scalar) -> Scalar {
        Scalar::new(self.exact(value.clone()), value.repr)
    }

    /// What [`Dialect::grouped`] gave, to be sorted by its bytes if it is text.
    fn in_byte_order(&self, value: Scalar) -> Scalar {
        value
    }

    /// Whether a sort value is NULL.
    fn is_null(&self, value: Scalar) -> Expr {
        value.expr.is_null()
    }

    /// Whether a date column can hold a zero, which sqlx reads as NULL.
    fn has_zero_dates(&self) -> bool {
        false
    }

    /// Whether the column of a `Vec<u8>` has no bytes.
    fn is_empty_blob(&self, column: Expr) -> Expr {
        call("length", [column]).eq(constant(0))
    }

    /// A condition that keeps a subquery's result from being reused for a value that collates alike.
    fn uncached(&self) -> Option<Expr> {
        None
    }

    /// A number as a double.
    fn double(&self, number: Expr) -> Expr;

    /// The sum of integers as a 64-bit one. Past that it is an error.
    fn narrowed_sum(&self, sum: Expr) -> Expr {
        sum
    }

    /// `text` cut, or filled with zeros, to `width`.
    fn zero_padded(&self, text: Expr, width: i32) -> Expr {
        call("rpad", [text, constant(width), constant("0")])
    }

    /// `earlier` is the number of case-insensitive patterns that the statement has so far.
    fn matches(&self, text: Scalar, pattern: &Pattern, earlier: usize) -> Expr;

    /// The UTC day of a timestamp that is not [`Repr::Spelled`].
    fn day(&self, timestamp: Scalar) -> Scalar;

    /// A timestamp as whole seconds since 1970, rounded down.
    fn unix_seconds(&self, timestamp: Scalar) -> Expr;

    fn day_of_unix_seconds(&self, seconds: Expr) -> Scalar;

    /// The day that starts the week, month, quarter or year of `day`.
    fn first_day(&self, day: Scalar, bucket: Bucket) -> Scalar;

    /// The offset in force at `seconds`: `first`, or that of the last change not after it.
    fn offset_at(&self, seconds: Expr, first: i32, changes: &[(i64, i32)]) -> Expr;

    fn catalog(&self) -> &'static Catalog;

    fn word_index(&self) -> &dyn WordIndex;

    /// One part of a [`Repr::Date`], as a number.
    fn date_part(&self, date: Expr, part: DatePart) -> Expr;

    /// Whether there is a value, even `null`, at this place.
    fn json_exists(&self, json: &Json<'_>) -> Expr;

    fn json_is(&self, json: &Json<'_>, wanted: JsonType) -> Expr;

    /// The value at this place, given that it has the JSON type of `kind`.
    fn json_scalar(&self, json: &Json<'_>, kind: Kind) -> Scalar;

    /// The length of what is known to be an array.
    fn json_length(&self, json: &Json<'_>) -> Expr;

    /// Whether what is known to be an object has no keys.
    fn json_has_no_keys(&self, json: &Json<'_>) -> Expr;

    /// Whether what is known to be an object has `keys`, of which there is at least one.
    fn json_has_keys(&self, json: &Json<'_>, keys: &[Value], wanted: Wanted) -> Expr;

    /// Whether what is known to be an array holds `values`, of which there is at least one.
    fn json_holds(&self, json: &Json<'_>, element: Kind, values: &[Value], wanted: Wanted) -> Expr;

    /// A table function with a row for each element of what is known to be an array, and the
    /// element, under the alias [`MEMBER`]. One of another type is NULL.
    fn json_elements(&self, json: &Json<'_>, element: Kind) -> (FunctionCall, Scalar);

    /// `None` where arrays are always JSON.
    fn native_arrays(&self) -> Option<&dyn NativeArrays> {
        None
    }

    /// Whether the planner does better with a correlated EXISTS than with IN.
    fn prefers_exists(&self) -> bool {
        false
    }

    /// Whether a subquery of an UPDATE or a DELETE may be refused, or run after rows have changed.
    fn writes_see_own_changes(&self) -> bool {
        false
    }

    /// Whether a plain index gives a nullable column in this order.
    fn index_has_order(&self, descending: bool, nulls_first: bool) -> bool;

    /// Whether this line of an EXPLAIN sorts all rows, so that no index gives their order.
    fn is_full_sort(&self, line: &str) -> bool;

    /// Whether the database knows from statistics how many rows a value has, and chooses by them
    /// between a filter's index and the sort key's.
    fn plans_by_statistics(&self) -> bool {
        false
    }

    /// Whether a range on an index is used only by a statement that needs no other columns.
    fn seeks_only_in_covering_indexes(&self) -> bool {
        false
    }

    /// Whether a common table expression can be computed once and read several times.
    fn materializes_ctes(&self) -> bool {
        true
    }

    /// The function that says of a condition that many rows meet it, for a planner that would
    /// otherwise take any index on it and then sort.
    fn broad_hint(&self) -> Option<&'static str> {
        None
    }

    /// `column IS NULL`, if an index that starts with `column` serves it only while ORDER BY names
    /// that column too. `is_bounded` if a cursor limits the further keys.
    fn null_range(&self, _column: Scalar, _is_bounded: bool) -> Option<Expr> {
        None
    }

    /// Whether a join can be read in the order of one table's index, with ties sorted as they come.
    fn sorts_joins_incrementally(&self) -> bool {
        true
    }

    /// A subquery that is to be grouped by a date's bucket.
    fn bucketed(&self, rows: SelectStatement, alias: DynIden) -> TableRef {
        TableRef::SubQuery(Box::new(rows), alias)
    }

    /// Whether `(a, b) > (x, y)` is a range on an index.
    fn compares_rows_by_index(&self) -> bool {
        true
    }

    /// What ORDER BY and a cursor's comparisons both use for `value`.
    fn sorted(&self, value: Scalar) -> Scalar {
        value
    }

    /// The label in a cursor's key, if [`Dialect::sorted`] has put it behind its position in the
    /// column's type. A migration can change that position.
    fn label_behind_position<'k>(&self, _value: &Scalar, _key: &'k str) -> Option<&'k str> {
        None
    }

    /// What to select in place of a sort value, if the driver cannot read that into a cursor.
    fn converted_for_reading(&self, _: &Scalar) -> Option<Expr> {
        None
    }

    /// Whether ORDER BY has NULLS FIRST and NULLS LAST. Without them, NULL is the lowest value.
    fn has_nulls_last(&self) -> bool {
        true
    }

    /// A whole statement as text and bound values.
    fn render(&self, select: &SelectStatement) -> Sql {
        let mut sql = Sql::new(self.syntax());
        self.renderer().write_select(select, &mut sql);
        sql
    }

    fn literal(&self, value: &Value, repr: Repr) -> Expr {
        let repr = repr.widened_for(std::slice::from_ref(value));
        self.cast(repr.bound(value).into(), repr)
    }

    /// `=` or IN, as the database compares.
    fn plainly_equals(&self, value: Scalar, values: &[Value]) -> Expr {
        match values {
            [only] => value.expr.eq(self.literal(only, value.repr)),
            _ => value.expr.is_in(values.iter().map(|each| self.literal(each, value.repr))),
        }
    }
}

pub trait NativeArrays {
    fn length(&self, array: Expr) -> Expr;

    /// Like [`Dialect::json_elements`].
    fn elements(&self, array: Expr) -> (FunctionCall, Expr);

    fn holds(
        &self,
        array: Expr,
        element: Kind,
        storage: Storage,
        values: &[Value],
        wanted: Wanted,
    ) -> Expr;
}

pub fn call<const N: usize>(function: &'static str, arguments: [Expr; N]) -> Expr {
    Func::cust(function).args(arguments).into()
}

/// `template` with `value` for each `?`.
pub fn of_one(template: impl Into<Cow<'static, str>>, value: Expr) -> Expr {
    let template = template.into();
    let values = vec![value; template.matches('?').count()];
    Expr::cust_with_exprs(template, values)
}

/// SQL text of our own.
pub fn constant(value: impl Into<sea_query::Value>) -> Expr {
    Expr::Constant(value.into())
}

/// Numbers of our own as SQL text, between commas.
pub fn numbers(numbers: impl IntoIterator<Item = impl ToString>) -> String {
    numbers.into_iter().map(|number| number.to_string()).collect::<Vec<_>>().join(",")
}
