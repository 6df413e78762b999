//! The [`Dialect`] trait, which names all the SQL that differs between databases, and the helpers
//! that its implementations share. The implementations are in [`databases`](crate::databases).
//!
//! Dialects write much of their SQL as templates, in which `$1` or `?` stands for an expression.
//! sea-query adds no parentheses around it. So each expression that is passed to a dialect must be
//! a column, a function call, or in parentheses already.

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
    /// The object keys to follow, outermost first. With none, the place is the whole column.
    pub keys: Vec<&'a str>,
}

/// The type of a JSON value.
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
    // ---- Statements ----

    /// sqlx's name for the database.
    fn name(&self) -> &'static str;

    /// How the database writes placeholders, quotes and comments.
    fn syntax(&self) -> &'static Syntax;

    /// sea-query's builder for the database.
    fn renderer(&self) -> &'static dyn Renderer;

    /// A whole statement as text and bound values.
    fn render(&self, select: &SelectStatement) -> Sql {
        let mut sql = Sql::new(self.syntax());
        self.renderer().write_select(select, &mut sql);
        sql
    }

    /// The most values that one statement can bind.
    fn max_binds(&self) -> usize {
        65_535
    }

    /// Whether a subquery of an UPDATE or a DELETE may be refused, or run after rows have changed.
    fn writes_see_own_changes(&self) -> bool {
        false
    }

    /// How `check` asks the database about its tables.
    fn catalog(&self) -> &'static Catalog;

    // ---- Columns, bound values and equality ----

    /// A column, converted if necessary to a form that compares and sorts correctly.
    fn column(&self, column: Expr, kind: Kind, storage: Storage) -> Scalar;

    /// Gives a bound value the SQL type of `repr`.
    fn cast(&self, bound: Expr, repr: Repr) -> Expr;

    /// Binds `value` so that it can be compared with an expression of `repr`.
    fn literal(&self, value: &Value, repr: Repr) -> Expr {
        let repr = repr.widened_for(std::slice::from_ref(value));
        self.cast(repr.bound(value).into(), repr)
    }

    /// Whether `value` equals one of `values`, of which there is at least one. Text is compared
    /// exactly, whatever its collation.
    ///
    /// `op` is `Eq` or `In`. It lets a dialect write the same SQL for a list of any length, even 1.
    fn equals(&self, value: Scalar, op: Op, values: &[Value]) -> Expr;

    /// A plain `=` or IN. Unlike [`Dialect::equals`], it leaves text to the column's collation.
    fn plainly_equals(&self, value: Scalar, values: &[Value]) -> Expr {
        match values {
            [only] => value.expr.eq(self.literal(only, value.repr)),
            _ => value.expr.is_in(values.iter().map(|each| self.literal(each, value.repr))),
        }
    }

    /// `value` in a form for DISTINCT, which then tells apart the same values as
    /// [`Dialect::equals`].
    fn exact(&self, value: Scalar) -> Expr;

    /// Whether a date column can contain `0000-00-00`, which sqlx reads as NULL.
    fn has_zero_dates(&self) -> bool {
        false
    }

    /// Whether the column of a `Vec<u8>` has no bytes.
    fn is_empty_blob(&self, column: Expr) -> Expr {
        call("length", [column]).eq(constant(0))
    }

    /// An always-true condition that keeps the database from caching a subquery's result. The cache
    /// would reuse that result for another value that is equal under the collation.
    fn uncached(&self) -> Option<Expr> {
        None
    }

    // ---- Text ----

    /// Whether `text` matches `pattern`.
    ///
    /// `earlier` is the number of case-insensitive patterns that the statement has so far.
    /// PostgreSQL needs it, since it keeps only a few regular expressions compiled.
    fn matches(&self, text: Scalar, pattern: &Pattern, earlier: usize) -> Expr;

    /// `text` cut to `width`, or filled up to it with trailing zeros.
    fn zero_padded(&self, text: Expr, width: i32) -> Expr {
        call("rpad", [text, constant(width), constant("0")])
    }

    /// The database's full-text search.
    fn word_index(&self) -> &dyn WordIndex;

    // ---- Dates and times ----

    /// The UTC day of a timestamp that is not [`Repr::Spelled`].
    fn day(&self, timestamp: Scalar) -> Scalar;

    /// A timestamp as whole seconds since 1970, rounded down.
    fn unix_seconds(&self, timestamp: Scalar) -> Expr;

    /// The UTC day of a number of seconds since 1970.
    fn day_of_unix_seconds(&self, seconds: Expr) -> Scalar;

    /// The day that starts the week, month, quarter or year of `day`.
    fn first_day(&self, day: Scalar, bucket: Bucket) -> Scalar;

    /// A time zone's offset from UTC, in seconds, at the Unix time `seconds`.
    ///
    /// `changes` lists the zone's transitions in order, each as a Unix time and the offset from
    /// then on. It is not empty. `first` is the offset before them.
    fn offset_at(&self, seconds: Expr, first: i32, changes: &[(i64, i32)]) -> Expr;

    /// One part of a [`Repr::Date`], as a number.
    fn date_part(&self, date: Expr, part: DatePart) -> Expr;

    // ---- JSON and arrays ----

    /// Whether there is a value, even `null`, at this place.
    fn json_exists(&self, json: &Json<'_>) -> Expr;

    /// Whether the value at this place has the type `wanted`. The `json_` methods below leave that
    /// test to their caller.
    fn json_is(&self, json: &Json<'_>, wanted: JsonType) -> Expr;

    /// The value at this place, which must have the JSON type of `kind`.
    fn json_scalar(&self, json: &Json<'_>, kind: Kind) -> Scalar;

    /// The length of an array.
    fn json_length(&self, json: &Json<'_>) -> Expr;

    /// Whether an object is empty.
    fn json_has_no_keys(&self, json: &Json<'_>) -> Expr;

    /// Whether an object has any or all of `keys`, of which there is at least one.
    fn json_has_keys(&self, json: &Json<'_>, keys: &[Value], wanted: Wanted) -> Expr;

    /// Whether an array contains any or all of `values`, of which there is at least one.
    fn json_holds(&self, json: &Json<'_>, element: Kind, values: &[Value], wanted: Wanted) -> Expr;

    /// A table function with a row for each element of an array, and the expression for that
    /// element. The caller must give the function the alias [`MEMBER`].
    ///
    /// The expression is NULL for an element that does not have the JSON type of `element`.
    fn json_elements(&self, json: &Json<'_>, element: Kind) -> (FunctionCall, Scalar);

    /// `None` where arrays are always JSON.
    fn native_arrays(&self) -> Option<&dyn NativeArrays> {
        None
    }

    // ---- Sorting and cursors ----

    /// `value` in the form to sort by. ORDER BY and a cursor's comparisons both use it.
    fn sorted(&self, value: Scalar) -> Scalar {
        value
    }

    /// Whether a sort value is NULL.
    fn is_null(&self, value: Scalar) -> Expr {
        value.expr.is_null()
    }

    /// Whether ORDER BY has NULLS FIRST and NULLS LAST. Without them, NULL is the lowest value.
    fn has_nulls_last(&self) -> bool {
        true
    }

    /// What to select in place of a sort value, if the driver cannot read that into a cursor.
    fn converted_for_reading(&self, _value: &Scalar) -> Option<Expr> {
        None
    }

    /// A cursor's key as an SQL value. `None` if no column of `repr` can have produced the key,
    /// which a client may have forged.
    fn key_literal(&self, key: &Key, repr: Repr) -> Option<Expr>;

    /// The label in a cursor's key, if [`Dialect::sorted`] has prefixed it with its position in an
    /// ENUM type, as in `00002draft`. A migration can change that position, so the caller looks
    /// it up again by the label.
    fn label_behind_position<'k>(&self, _value: &Scalar, _key: &'k str) -> Option<&'k str> {
        None
    }

    // ---- Includes ----

    /// Which statement reads the included rows of a page.
    fn include_form(&self) -> IncludeForm;

    /// What to select so that the driver can read a column as a part of an owner's key.
    fn key_part_columns(&self, column: Expr, _is_integer: bool) -> Vec<Expr> {
        vec![column]
    }

    // ---- Groups and aggregates ----

    /// `value` in a form for GROUP BY, so that each group has the rows that [`Dialect::equals`]
    /// finds for its key.
    fn grouped(&self, value: Scalar) -> Scalar {
        Scalar::new(self.exact(value.clone()), value.repr)
    }

    /// Makes a result of [`Dialect::grouped`] sort by its bytes, if it is text.
    fn in_byte_order(&self, value: Scalar) -> Scalar {
        value
    }

    /// `rows` as a derived table, for a statement that groups them by a date's bucket.
    fn bucketed(&self, rows: SelectStatement, alias: DynIden) -> TableRef {
        TableRef::SubQuery(Box::new(rows), alias)
    }

    /// Casts a number to a double.
    fn double(&self, number: Expr) -> Expr;

    /// Converts a sum of integers to a 64-bit integer. The statement fails if the sum is too large.
    fn narrowed_sum(&self, sum: Expr) -> Expr {
        sum
    }

    // ---- The query planner: these choose among statements that return the same rows ----

    /// Whether the planner does better with a correlated EXISTS than with IN.
    fn prefers_exists(&self) -> bool {
        false
    }

    /// Whether a plain index on a nullable column can return the rows in this order.
    fn index_has_order(&self, descending: bool, nulls_first: bool) -> bool;

    /// Whether this line of an EXPLAIN sorts all rows, which means that no index gives their order.
    fn is_full_sort(&self, line: &str) -> bool;

    /// Whether the database has statistics on how many rows have each value, and uses them to
    /// choose between a filter's index and the sort key's.
    fn plans_by_statistics(&self) -> bool {
        false
    }

    /// Whether the database seeks to the start of a range in an index only if the index has every
    /// column that the statement needs.
    fn seeks_only_in_covering_indexes(&self) -> bool {
        false
    }

    /// Whether a common table expression can be computed once and read several times.
    fn materializes_ctes(&self) -> bool {
        true
    }

    /// The name of an SQL function that tells the planner that many rows meet a condition. It is
    /// for a planner that would otherwise use any index on that condition, and then sort.
    fn broad_hint(&self) -> Option<&'static str> {
        None
    }

    /// The condition for reading the rows where the first sort key, `column`, is NULL.
    ///
    /// `Some` means that the database finds those rows in the column's index only while ORDER BY
    /// still names the column. With `None`, the caller uses [`Dialect::is_null`] and drops the
    /// column from ORDER BY. `is_bounded` says whether a cursor limits the later sort keys.
    fn null_range(&self, _column: Scalar, _is_bounded: bool) -> Option<Expr> {
        None
    }

    /// Whether a join can be read in the order of one table's index, with only the ties sorted.
    fn sorts_joins_incrementally(&self) -> bool {
        true
    }

    /// Whether `(a, b) > (x, y)` is read as a range of an index.
    fn compares_rows_by_index(&self) -> bool {
        true
    }
}

/// The SQL for array columns, on a database that has array types.
pub trait NativeArrays {
    /// The number of elements.
    fn length(&self, array: Expr) -> Expr;

    /// Like [`Dialect::json_elements`].
    fn elements(&self, array: Expr) -> (FunctionCall, Expr);

    /// Whether `array` contains any or all of `values`.
    fn holds(
        &self,
        array: Expr,
        element: Kind,
        storage: Storage,
        values: &[Value],
        wanted: Wanted,
    ) -> Expr;
}

/// A call of the SQL function with this name.
pub fn call<const N: usize>(function: &'static str, arguments: [Expr; N]) -> Expr {
    Func::cust(function).args(arguments).into()
}

/// Fills in a template that has one argument: every `?` in it becomes `value`.
pub fn of_one(template: impl Into<Cow<'static, str>>, value: Expr) -> Expr {
    let template = template.into();
    let values = vec![value; template.matches('?').count()];
    Expr::cust_with_exprs(template, values)
}

/// A value that is written into the SQL text instead of being bound. It must be our own, and never
/// a client's.
pub fn constant(value: impl Into<sea_query::Value>) -> Expr {
    Expr::Constant(value.into())
}

/// Numbers of our own as SQL text, such as `1,2,3`.
pub fn numbers(numbers: impl IntoIterator<Item = impl ToString>) -> String {
    let texts: Vec<String> = numbers.into_iter().map(|number| number.to_string()).collect();
    texts.join(",")
}
