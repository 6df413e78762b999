//! Tests of a field's type that generated code asserts in constants.
//!
//! The derive cannot see types, so it writes `const _: () = assert!(…)` around a call to one of
//! these. They cover the rules that the trait bounds in `type_checks` cannot express.

use crate::model::schema::FieldType;
use crate::model::value::{Kind, Storage};

/// Whether `soft_delete(field)` works without a value: a live row has NULL or `false` there.
pub const fn can_mark_deleted(ty: FieldType) -> bool {
    ty.nullable || matches!(ty.kind, Kind::Bool)
}

/// Whether a field of this type can have this `storage` or `sql_type`.
pub const fn suits_storage(ty: FieldType, storage: Storage) -> bool {
    let kind = ty.kind;
    // Nothing is known about a type that cannot be filtered.
    if matches!(kind, Kind::Opaque) {
        return true;
    }
    match storage {
        Storage::Native => true,
        Storage::Text | Storage::Hex => matches!(kind, Kind::Uuid | Kind::Array(Kind::Uuid)),
        Storage::Cast(_) => matches!(kind, Kind::Text | Kind::Array(Kind::Text)),
        Storage::Citext | Storage::Nondeterministic | Storage::Enum => matches!(kind, Kind::Text),
        Storage::Rfc3339 | Storage::Unix | Storage::UnixMillis => kind.is_timestamp(),
        Storage::Sql => kind.is_timestamp() || matches!(kind, Kind::Time),
        Storage::ZeroDate => kind.is_timestamp() || matches!(kind, Kind::Date),
    }
}

/// Whether a field of this type can have `json`, or `json(open)` if `open` is set.
pub const fn suits_json(ty: FieldType, open: bool) -> bool {
    if matches!(ty.kind, Kind::Json | Kind::Opaque) {
        return true;
    }
    // `json(open)` accepts any key, which contradicts a declared shape.
    !open && matches!(ty.kind, Kind::Object(_) | Kind::Array(_))
}

/// Whether this is an `Option` of a filterable type, as `lazy` requires.
pub const fn is_option(ty: FieldType) -> bool {
    ty.nullable && !matches!(ty.kind, Kind::Opaque)
}

/// Whether this is `bool` or `Option<bool>`, as `is` requires.
pub const fn is_bool(ty: FieldType) -> bool {
    matches!(ty.kind, Kind::Bool)
}
