//! What generated code asserts in constants, where a trait cannot say it.

use crate::model::schema::FieldType;
use crate::model::value::{Kind, Storage};

pub const fn can_mark_deleted(ty: FieldType) -> bool {
    ty.nullable || matches!(ty.kind, Kind::Bool)
}

pub const fn suits_storage(ty: FieldType, storage: Storage) -> bool {
    match (ty.kind, storage) {
        (Kind::Opaque, _)
        | (_, Storage::Native)
        | (Kind::Uuid | Kind::Array(Kind::Uuid), Storage::Text | Storage::Hex)
        | (Kind::Time, Storage::Sql)
        | (Kind::Date, Storage::ZeroDate)
        | (Kind::Text | Kind::Array(Kind::Text), Storage::Cast(_))
        | (Kind::Text, Storage::Citext | Storage::Nondeterministic | Storage::Enum) => true,
        (
            kind,
            Storage::Rfc3339
            | Storage::Sql
            | Storage::Unix
            | Storage::UnixMillis
            | Storage::ZeroDate,
        ) => kind.is_timestamp(),
        _ => false,
    }
}

pub const fn suits_json(ty: FieldType, open: bool) -> bool {
    matches!(ty.kind, Kind::Json | Kind::Opaque)
        || !open && matches!(ty.kind, Kind::Object(_) | Kind::Array(_))
}

pub const fn is_option(ty: FieldType) -> bool {
    ty.nullable && !matches!(ty.kind, Kind::Opaque)
}

pub(super) const fn same(a: &[u8], b: &[u8], in_any_case: bool) -> bool {
    let mut at = 0;
    while at < a.len()
        && at < b.len()
        && (a[at] == b[at] || in_any_case && a[at].eq_ignore_ascii_case(&b[at]))
    {
        at += 1;
    }
    at == a.len() && at == b.len()
}
