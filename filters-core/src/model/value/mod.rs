//! Field types, and the values that clients give for them.
//!
//! [`FilterValue`] connects a Rust type to its `class`, which the compiler checks operators
//! against, and to its [`Kind`], which parses a client's text into a [`Value`] at run time.

#[doc(hidden)]
pub mod class;
mod impls;
mod kind;
mod parse;
mod storage;

use std::cmp::Ordering;
use std::fmt;

use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
use smallvec::SmallVec;
use uuid::Uuid;

pub use kind::{Enum, EnumSpec, Kind, Stored, Variant, VariantSpec};
pub use storage::Storage;

use crate::primitives::calendar::Period;

/// The operands of one test. Most tests have one, which is then stored without an allocation.
pub(crate) type Values = SmallVec<[Value; 1]>;

/// A validated operand.
#[derive(Debug, Clone, PartialEq, PartialOrd)]
#[non_exhaustive]
pub enum Value {
    /// A boolean.
    Bool(bool),
    /// An integer within the range of the field's type.
    Int(i128),
    /// A number. For an `f32` field it is the shortest decimal that names that `f32`.
    Float(f64),
    /// A decimal in plain notation, with no trailing zeros.
    Decimal(String),
    /// Text without NUL.
    Text(String),
    /// A variant of the field's enum.
    Enum(&'static Variant),
    /// A UUID.
    Uuid(Uuid),
    /// A date. For a timestamp field it stands for that whole UTC day.
    Date(NaiveDate),
    /// A time of day, to the microsecond.
    Time(NaiveTime),
    /// An instant in UTC, to the microsecond.
    Timestamp(NaiveDateTime),
    /// Several days, or one day of a zone that is not UTC. It compares like a whole day.
    Period(Period),
    /// Bytes.
    Bytes(Vec<u8>),
}

/// The spelling that the query language reads back as the same value. A period has none, and
/// shows its two ends.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(f),
            Self::Int(value) => value.fmt(f),
            Self::Float(value) => write!(f, "{value:?}"),
            Self::Decimal(text) | Self::Text(text) => f.write_str(text),
            Self::Enum(variant) => f.write_str(variant.name()),
            Self::Bytes(bytes) => bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}")),
            Self::Uuid(value) => value.fmt(f),
            Self::Date(value) => value.fmt(f),
            Self::Time(value) => value.fmt(f),
            Self::Timestamp(value) => write!(f, "{}T{}Z", value.date(), value.time()),
            Self::Period(days) => {
                write!(f, "{}/{}", Self::Timestamp(days.first()), Self::Timestamp(days.last()))
            }
        }
    }
}

/// Compares values or tree nodes for sorting. The order is total, because a tree never contains
/// NaN.
pub(crate) fn order<T: PartialOrd>(a: &T, b: &T) -> Ordering {
    a.partial_cmp(b).unwrap_or(Ordering::Equal)
}

/// Sorts the values and removes duplicates, so that lists with the same items are equal.
pub(crate) fn make_set(values: &mut Values) {
    values.sort_unstable_by(order);
    values.dedup();
}

/// A type that a filtered field can have.
///
/// `#[derive(FilterValue)]` implements it for enums and newtypes. By hand, delegate each item to
/// the type that the column really holds.
#[diagnostic::on_unimplemented(
    message = "a field of type `{Self}` cannot be filtered",
    label = "not a filterable type",
    note = "for an enum or a newtype of your own, add `#[derive(FilterValue)]` to it",
    note = "for another crate's type, wrap it in a newtype with that derive and `#[filter(as_text)]`",
    note = "for chrono, time, uuid, rust_decimal or JSON types, turn on that feature of filters-sqlx"
)]
pub trait FilterValue: Sized {
    /// Decides, at compile time, which operators apply.
    type Class;
    /// What the field is compared with: the type itself, less any `Option`.
    type Operand: FilterValue;
    /// How values are parsed and compared.
    const KIND: Kind;
    /// Whether the column can be NULL.
    const NULLABLE: bool = false;
    /// Whether the column is stored as JSON.
    const JSON: bool = false;
    /// How the column holds it, unless the field says otherwise.
    const STORAGE: Storage = Storage::Native;
    /// Whether [`from_value`](Self::from_value) keeps a whole day or month as it is.
    #[doc(hidden)]
    const __CAN_BE_WHOLE_DAYS: bool = false;

    /// Reads a whole value that a client wrote: its normal form, or why it is refused. `None`
    /// leaves that to [`KIND`](Self::KIND).
    fn read_operand(_text: &str) -> Option<Result<Value, String>> {
        None
    }

    /// This value as an operand. `None` for NULL, for arrays and objects, and for what no
    /// database can compare: NaN, or text with NUL.
    fn to_value(&self) -> Option<Value>;

    /// The reverse of [`to_value`](Self::to_value).
    fn from_value(value: &Value) -> Option<Self>;
}
