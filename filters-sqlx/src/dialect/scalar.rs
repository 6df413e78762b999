//! SQL expressions together with their representation in the database.
//!
//! A field's type does not settle how to compare it: on SQLite, a timestamp may be text, seconds or
//! milliseconds. So a dialect turns each column into a [`Scalar`], whose [`Repr`] says how to bind
//! an operand for it, and how to read it into a cursor.

use chrono::{NaiveDateTime, NaiveTime};
use filters_core::tree::{Enum, Kind, Storage, Stored, Value};
use sea_query::Expr;

use super::{call, constant};

/// An expression that has one value for each row.
#[derive(Debug, Clone)]
pub struct Scalar {
    pub expr: Expr,
    pub repr: Repr,
    /// Set if `expr` converts a column of mixed timestamps to [`Repr::Micros`].
    pub mixed: Option<Box<Mixed>>,
}

/// Cheaper ways to read an SQLite column in which each timestamp may have a different format.
#[derive(Debug, Clone)]
pub struct Mixed {
    /// The bare column. A test for a range of days on it can use its index.
    pub column: Expr,
    /// Whole seconds since 1970, which take less work than the microseconds.
    pub seconds: Expr,
}

/// How the database represents the values of an expression.
#[derive(Debug, Clone, Copy)]
pub enum Repr {
    Bool,
    Int,
    /// A 32-bit float.
    Real,
    /// A 64-bit float.
    Double,
    /// Bound as text and cast, so that no digit is lost.
    Decimal,
    /// Text that a collation may compare loosely.
    Text,
    /// PostgreSQL's `citext`, which ignores case.
    Citext,
    /// PostgreSQL text with a nondeterministic collation.
    Nondeterministic,
    /// Text with one spelling for each value, such as a date or a UUID.
    Canonical,
    /// A variant of this enum, stored as its label.
    Label(&'static Enum),
    /// Text in a MariaDB ENUM.
    EnumText,
    /// A PostgreSQL type that text is cast to.
    Cast(&'static str),
    Uuid,
    /// A UUID as 32 hex digits.
    Hex,
    Bytes,
    Date,
    Time,
    Timestamp,
    TimestampTz,
    /// A UTC timestamp or a time as text. Its fraction can have any length, so one value has
    /// several spellings. The character separates the date from the time.
    Spelled(char),
    /// [`Repr::Spelled`] reduced to one spelling: no offset, no decimal point, and six decimals, as
    /// in `10:00:00500000`.
    Digits(char),
    /// Microseconds since 1970.
    Micros,
    /// Seconds since 1970.
    Seconds,
    /// Milliseconds since 1970.
    Millis,
    /// A time as text with six decimals.
    PaddedTime,
}

impl Scalar {
    pub fn new(expr: Expr, repr: Repr) -> Self {
        Self { expr, repr, mixed: None }
    }

    /// Changes the expression and keeps its representation. It drops `mixed`, which describes the
    /// old expression.
    pub fn map(self, change: impl FnOnce(Expr) -> Expr) -> Self {
        Self::new(change(self.expr), self.repr)
    }

    /// The value where `guard` is true, and NULL elsewhere. It is not evaluated for those other
    /// rows, so a cast inside it cannot fail on them.
    pub fn only_if(self, guard: Expr) -> Self {
        self.map(|expr| Expr::case(guard, expr).into())
    }

    /// The contents of a JSON string in which serde has written a value of `kind`.
    pub fn from_json_text(text: Expr, kind: Kind) -> Self {
        match kind {
            Kind::Uuid | Kind::Date => Self::new(text, Repr::Canonical),
            // A `Z` would sort after the digits of a longer fraction.
            Kind::Time | Kind::Timestamp | Kind::TimestampTz => {
                let without_zone = call("replace", [text, constant("Z"), constant("")]);
                Self::new(without_zone, Repr::Spelled('T'))
            }
            _ => Self::new(text, Repr::Text),
        }
    }
}

impl Repr {
    /// How sqlx stores `kind` on a database that has a type for it.
    pub fn native(kind: Kind, storage: Storage) -> Self {
        match kind {
            Kind::Bool => Self::Bool,
            Kind::Int(_) | Kind::UInt(_) => Self::Int,
            Kind::F32 => Self::Real,
            Kind::F64 => Self::Double,
            Kind::Decimal => Self::Decimal,
            Kind::Enum(choices) if is_stored_as_numbers(choices) => Self::Int,
            Kind::Enum(choices) => Self::Label(choices),
            Kind::Uuid if storage == Storage::Text => Self::Canonical,
            Kind::Uuid if storage == Storage::Hex => Self::Hex,
            Kind::Uuid => Self::Uuid,
            Kind::Bytes => Self::Bytes,
            Kind::Date => Self::Date,
            Kind::Time => Self::Time,
            Kind::Timestamp => Self::Timestamp,
            Kind::TimestampTz => Self::TimestampTz,
            _ => Self::Text,
        }
    }

    /// The representation to bind `values` in. Integers are bound as `i64`, so a larger `u64` has
    /// to go as a decimal.
    pub fn widened_for(self, values: &[Value]) -> Self {
        let needs_decimal = |value: &Value| match value {
            Value::Int(number) => i64::try_from(*number).is_err(),
            Value::Decimal(_) => true,
            _ => false,
        };
        if matches!(self, Self::Int) && values.iter().any(needs_decimal) {
            return Self::Decimal;
        }
        self
    }

    /// What to bind so that `value` can be compared with an expression of this representation.
    /// Call [`Repr::widened_for`] first, or a large integer wraps around.
    pub fn bound(self, value: &Value) -> sea_query::Value {
        match (value, self) {
            (Value::Text(text) | Value::Decimal(text), _) => text.clone().into(),
            (&Value::Bool(flag), _) => flag.into(),
            (&Value::Int(number), Self::Int) => (number as i64).into(),
            // Rounded as the stored value was, or the two would not be equal.
            (&Value::Float(number), Self::Real) => f64::from(number as f32).into(),
            (&Value::Float(number), Self::Double) => number.into(),
            (Value::Enum(variant), Self::Int | Self::Label(_)) => match variant.stored() {
                Stored::Label(label) => label.into(),
                Stored::Number(number) => number.into(),
                _ => variant.name().into(),
            },
            (&Value::Uuid(id), Self::Uuid) => id.into(),
            (Value::Uuid(id), Self::Hex) => id.simple().to_string().into(),
            (Value::Bytes(bytes), Self::Bytes) => bytes.clone().into(),
            (&Value::Date(date), Self::Date) => date.into(),
            (&Value::Time(time), Self::Time) => time.into(),
            (Value::Time(time), Self::PaddedTime) => padded(*time).into(),
            (Value::Time(time), Self::Digits(_)) => time_digits(*time).into(),
            (Value::Timestamp(at), Self::Digits(separator)) => {
                format!("{}{separator}{}", at.date(), time_digits(at.time())).into()
            }
            (&Value::Timestamp(at), Self::Timestamp) => at.into(),
            (Value::Timestamp(at), Self::TimestampTz) => at.and_utc().into(),
            (Value::Timestamp(at), Self::Micros) => micros(*at).into(),
            (Value::Timestamp(at), Self::Seconds) => (micros(*at) as f64 / 1e6).into(),
            (Value::Timestamp(at), Self::Millis) => (micros(*at) as f64 / 1e3).into(),
            // The rest are bound as text, such as a date in JSON or an integer for a decimal.
            _ => value.to_string().into(),
        }
    }
}

/// The first variant speaks for all, since an integer `repr` applies to the whole enum.
fn is_stored_as_numbers(choices: &Enum) -> bool {
    let first = choices.variants().first();
    first.is_some_and(|variant| matches!(variant.stored(), Stored::Number(_)))
}

/// The text that is stored for each variant. An enum that is stored as numbers has none.
pub fn labels(choices: &Enum) -> impl Iterator<Item = &'static str> + Clone {
    choices.variants().iter().filter_map(|variant| match variant.stored() {
        Stored::Label(label) => Some(label),
        _ => None,
    })
}

/// A time as in [`Repr::PaddedTime`]: `10:00:00.500000`.
pub fn padded(time: NaiveTime) -> String {
    time.format("%H:%M:%S%.6f").to_string()
}

/// A time as in [`Repr::Digits`]: `10:00:00500000`.
fn time_digits(time: NaiveTime) -> String {
    padded(time).replace('.', "")
}

/// A UTC timestamp as microseconds since 1970.
pub fn micros(at: NaiveDateTime) -> i64 {
    at.and_utc().timestamp_micros()
}
