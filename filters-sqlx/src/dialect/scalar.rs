//! Values as the database holds them, which is not always as the field's type suggests.

use chrono::{NaiveDateTime, NaiveTime};
use filters_core::tree::{Enum, Kind, Storage, Stored, Value};
use sea_query::Expr;

use super::{call, constant};

/// An expression with one value a row.
#[derive(Debug, Clone)]
pub struct Scalar {
    pub expr: Expr,
    pub repr: Repr,
    pub mixed: Option<Box<Mixed>>,
}

/// What is behind [`Repr::Micros`]: a column that may spell each timestamp in another way.
#[derive(Debug, Clone)]
pub struct Mixed {
    /// A range of days can use its index.
    pub column: Expr,
    /// Whole seconds since 1970, which take less work than the microseconds.
    pub seconds: Expr,
}

#[derive(Debug, Clone, Copy)]
pub enum Repr {
    Bool,
    Int,
    Real,
    Double,
    /// Bound as text and cast, so that no digit is lost.
    Decimal,
    /// Text that a collation may compare loosely.
    Text,
    Citext,
    Nondeterministic,
    /// Text with one spelling for each value, such as a date or a UUID.
    Canonical,
    Label(&'static Enum),
    /// Text in a MariaDB ENUM.
    EnumText,
    /// A PostgreSQL type that text is cast to.
    Cast(&'static str),
    Uuid,
    /// A UUID as 32 digits.
    Hex,
    Bytes,
    Date,
    Time,
    Timestamp,
    TimestampTz,
    /// A UTC timestamp or a time as text with any fraction, and this between date and time.
    Spelled(char),
    /// [`Repr::Spelled`] with no offset, no point and six decimals, so with one spelling.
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

    pub fn map(self, change: impl FnOnce(Expr) -> Expr) -> Self {
        Self::new(change(self.expr), self.repr)
    }

    /// NULL unless `guard` holds, and then not evaluated, so a cast inside cannot fail.
    pub fn only_if(self, guard: Expr) -> Self {
        self.map(|expr| Expr::case(guard, expr).into())
    }

    /// A JSON string, as serde writes a value of `kind`.
    pub fn from_json_text(text: Expr, kind: Kind) -> Self {
        match kind {
            Kind::Uuid | Kind::Date => Self::new(text, Repr::Canonical),
            // A `Z` would sort after the digits of a longer fraction.
            Kind::Time | Kind::Timestamp | Kind::TimestampTz => {
                Self::new(call("replace", [text, constant("Z"), constant("")]), Repr::Spelled('T'))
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
            Kind::Enum(choices) => match choices.variants().first().map(|variant| variant.stored())
            {
                Some(Stored::Number(_)) => Self::Int,
                _ => Self::Label(choices),
            },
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

    /// Integers are bound as `i64`, so a larger `u64` has to go as a decimal.
    pub fn widened_for(self, values: &[Value]) -> Self {
        let is_large = |value: &Value| match value {
            Value::Int(number) => i64::try_from(*number).is_err(),
            other => matches!(other, Value::Decimal(_)),
        };
        if matches!(self, Self::Int) && values.iter().any(is_large) { Self::Decimal } else { self }
    }

    pub fn bound(self, value: &Value) -> sea_query::Value {
        match (value, self) {
            (Value::Text(text) | Value::Decimal(text), _) => text.clone().into(),
            (&Value::Bool(flag), _) => flag.into(),
            (&Value::Int(number), Self::Int) => (number as i64).into(),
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
            (Value::Time(time), Self::Digits(_)) => padded(*time).replace('.', "").into(),
            (Value::Timestamp(at), Self::Digits(separator)) => {
                format!("{}{separator}{}", at.date(), padded(at.time()).replace('.', "")).into()
            }
            (&Value::Timestamp(at), Self::Timestamp) => at.into(),
            (Value::Timestamp(at), Self::TimestampTz) => at.and_utc().into(),
            (Value::Timestamp(at), Self::Micros) => micros(*at).into(),
            (Value::Timestamp(at), Self::Seconds) => (micros(*at) as f64 / 1e6).into(),
            (Value::Timestamp(at), Self::Millis) => (micros(*at) as f64 / 1e3).into(),
            _ => value.to_string().into(),
        }
    }
}

/// What a column holds for each variant. An enum that is stored as numbers has none.
pub fn labels(of: &Enum) -> impl Iterator<Item = &'static str> + Clone {
    of.variants().iter().filter_map(|variant| {
        if let Stored::Label(label) = variant.stored() { Some(label) } else { None }
    })
}

pub fn padded(time: NaiveTime) -> String {
    time.format("%H:%M:%S%.6f").to_string()
}

pub fn micros(at: NaiveDateTime) -> i64 {
    at.and_utc().timestamp_micros()
}
