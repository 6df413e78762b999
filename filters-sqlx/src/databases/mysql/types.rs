//! How MariaDB and MySQL store each kind of field, and the casts that make a column or a bound
//! value compare correctly.

use filters_core::tree::{Kind, Storage};
use sea_query::{Expr, Func};

use crate::dialect::scalar::{Repr, Scalar};
use crate::dialect::{call, constant};

/// A column, in the form that compares and sorts correctly.
pub(super) fn column(column: Expr, kind: Kind, storage: Storage) -> Scalar {
    // An instant is bound as a timestamp with no zone. sqlx keeps the session in UTC, so that means
    // the same, and a bind of type TIMESTAMP could not be before 1970.
    let repr = if kind.is_timestamp() { Repr::Timestamp } else { Repr::native(kind, storage) };
    match storage {
        Storage::Enum => Scalar::new(column, Repr::EnumText),
        Storage::ZeroDate => Scalar::new(call("NULLIF", [column, constant(0)]), repr),
        _ => Scalar::new(column, repr),
    }
}

/// Gives a bound value the SQL type of `repr`. Only a decimal needs that, as it is bound as text.
pub(super) fn cast_bound(bound: Expr, repr: Repr) -> Expr {
    if matches!(repr, Repr::Decimal) { as_decimal(bound) } else { bound }
}

/// Casts to the widest decimal that both servers have.
pub(super) fn as_decimal(value: Expr) -> Expr {
    Func::cast_as(value, "DECIMAL(65,30)").into()
}

pub(super) fn as_double(value: Expr) -> Expr {
    Func::cast_as(value, "DOUBLE").into()
}

/// Whether sqlx's name for a column type is that of an integer to be read as a `u64`.
pub(super) fn is_unsigned(type_name: &str) -> bool {
    type_name.ends_with("UNSIGNED") || type_name == "BIT" || type_name == "YEAR"
}
