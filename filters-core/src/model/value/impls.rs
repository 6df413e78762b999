//! Implements [`FilterValue`] for the standard library's types, and for those of the optional
//! crates.

use std::borrow::Cow;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Arc;

use super::{FilterValue, Kind, Storage, Value, class};
use crate::primitives::scalar::shortest_f32;

/// Implements `FilterValue` for a type that is a single value. The arguments are:
///
/// - the type, and after a colon its class;
/// - its `Kind`;
/// - the variant of `Value` that carries it;
/// - `$to`, a function from a reference to the type to an `Option` of the variant's contents;
/// - `$from`, the reverse function;
/// - any further items for the `impl`.
macro_rules! scalar {
    ($ty:ty: $class:ident, $kind:expr, $variant:ident, $to:expr, $from:expr $(, $more:item)*) => {
        #[diagnostic::do_not_recommend]
        impl FilterValue for $ty {
            type Class = class::$class;
            type Operand = Self;
            const KIND: Kind = $kind;
            $($more)*

            fn to_value(&self) -> Option<Value> {
                // Passing the closure to `and_then` lets the compiler infer its parameter type.
                Some(self).and_then($to).map(Value::$variant)
            }

            fn from_value(value: &Value) -> Option<Self> {
                let Value::$variant(inner) = value else { return None };
                Some(inner).and_then($from)
            }
        }
    };
}

macro_rules! integers {
    ($kind:ident: $($ty:ty)*) => {$(
        scalar!($ty: Integer, Kind::$kind(<$ty>::BITS as u8), Int,
            |&number| Some(i128::from(number)), |&number| number.try_into().ok());
    )*};
}

macro_rules! texts {
    ($($ty:ty),*) => {$(
        scalar!($ty: Text, Kind::Text, Text,
            |text| if text.contains('\0') { None } else { Some(text.to_string()) },
            |text| Some(text.clone().into()));
    )*};
}

/// IP addresses are filtered as text. A client's operand is parsed, so that it has the normal form.
macro_rules! addresses {
    ($($ty:ty),*) => {$(
        scalar!($ty: Text, Kind::Text, Text, |address| Some(address.to_string()), |text| text.parse().ok(),
            const STORAGE: Storage = Storage::Cast("inet");,
            fn read_operand(text: &str) -> Option<Result<Value, String>> {
                let address = text.trim().parse::<Self>().map_err(|why| why.to_string());
                Some(address.map(|address| Value::Text(address.to_string())))
            });
    )*};
}

/// For types that are filtered by their parts and are never operands themselves.
macro_rules! no_operand {
    () => {
        type Operand = Self;

        fn to_value(&self) -> Option<Value> {
            None
        }

        fn from_value(_: &Value) -> Option<Self> {
            None
        }
    };
}

integers!(Int: i8 i16 i32 i64);
integers!(UInt: u8 u16 u32 u64);
texts!(String, Box<str>, Arc<str>, Cow<'static, str>);
addresses!(IpAddr, Ipv4Addr, Ipv6Addr);
scalar!(Box<[u8]>: Bytes, Kind::Bytes, Bytes, |bytes| Some(bytes.to_vec()), |bytes| Some(bytes[..].into()));
scalar!(bool: Bool, Kind::Bool, Bool, |&flag| Some(flag), |&flag| Some(flag));
// Adding zero turns -0 into 0, so that equal values have one spelling.
scalar!(f64: Real, Kind::F64, Float,
    |&x| if x.is_nan() { None } else { Some(x + 0.0) }, |&x| Some(x));
scalar!(f32: Real, Kind::F32, Float, |&x| shortest_f32(x), |&x| Some(x as f32));

#[diagnostic::do_not_recommend]
impl<T: FilterValue> FilterValue for Option<T> {
    type Class = T::Class;
    type Operand = T::Operand;
    const KIND: Kind = T::KIND;
    const NULLABLE: bool = true;
    const JSON: bool = T::JSON;
    const STORAGE: Storage = T::STORAGE;

    fn read_operand(text: &str) -> Option<Result<Value, String>> {
        T::read_operand(text)
    }

    fn to_value(&self) -> Option<Value> {
        self.as_ref()?.to_value()
    }

    fn from_value(value: &Value) -> Option<Self> {
        T::from_value(value).map(Some)
    }
}

#[diagnostic::do_not_recommend]
impl<T: FilterValue<Class: class::Element<T>>> FilterValue for Vec<T> {
    type Class = class::Array<T::Operand>;
    const KIND: Kind = Kind::Array(&T::KIND);
    const STORAGE: Storage = T::STORAGE;

    fn read_operand(text: &str) -> Option<Result<Value, String>> {
        T::read_operand(text)
    }

    no_operand!();
}

#[diagnostic::do_not_recommend]
impl<const N: usize> FilterValue for [u8; N] {
    type Class = class::Bytes;
    type Operand = Self;
    const KIND: Kind = Kind::Bytes;

    fn to_value(&self) -> Option<Value> {
        Some(Value::Bytes(self.to_vec()))
    }

    fn from_value(value: &Value) -> Option<Self> {
        let Value::Bytes(bytes) = value else { return None };
        bytes.as_slice().try_into().ok()
    }
}

// Each `const _` block puts the imports and impls for one crate under a single `cfg`.
#[cfg(feature = "uuid")]
const _: () = {
    use uuid::fmt::{Hyphenated, Simple};

    scalar!(uuid::Uuid: Uuid, Kind::Uuid, Uuid, |&id| Some(id), |&id| Some(id));
    scalar!(Hyphenated: Uuid, Kind::Uuid, Uuid, |id| Some(id.into_uuid()), |id| Some(id.hyphenated()),
        const STORAGE: Storage = Storage::Text;);
    scalar!(Simple: Uuid, Kind::Uuid, Uuid, |id| Some(id.into_uuid()), |id| Some(id.simple()),
        const STORAGE: Storage = Storage::Hex;);
};

#[cfg(feature = "rust_decimal")]
scalar!(rust_decimal::Decimal: Real, Kind::Decimal, Decimal,
    |number| Some(number.normalize().to_string()), |text| text.parse().ok());

#[cfg(feature = "chrono")]
const _: () = {
    use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime, SubsecRound, Utc};

    scalar!(NaiveDate: Date, Kind::Date, Date, |&date| Some(date), |&date| Some(date));
    scalar!(NaiveTime: Time, Kind::Time, Time, |time| Some(time.trunc_subsecs(6)), |&time| Some(time));
    scalar!(NaiveDateTime: Timestamp, Kind::Timestamp, Timestamp,
        |at| Some(at.trunc_subsecs(6)), |&at| Some(at));
    scalar!(DateTime<Utc>: Timestamp, Kind::TimestampTz, Timestamp,
        |at| Some(at.naive_utc().trunc_subsecs(6)), |at| Some(at.and_utc()));
    scalar!(DateTime<FixedOffset>: Timestamp, Kind::TimestampTz, Timestamp,
        |at| Some(at.naive_utc().trunc_subsecs(6)), |at| Some(at.and_utc().into()));
    scalar!(DateTime<chrono::Local>: Timestamp, Kind::TimestampTz, Timestamp,
        |at| Some(at.naive_utc().trunc_subsecs(6)), |at| Some(at.and_utc().into()));
};

#[cfg(feature = "time")]
const _: () = {
    use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime, Timelike};
    use time::{Date, OffsetDateTime, PrimitiveDateTime, Time};

    // `Value` uses chrono's types, whichever crate the field's type comes from.
    fn to_chrono(at: OffsetDateTime) -> Option<NaiveDateTime> {
        let at = DateTime::from_timestamp(at.unix_timestamp(), at.microsecond() * 1000)?;
        Some(at.naive_utc())
    }

    fn from_chrono(at: &NaiveDateTime) -> Option<OffsetDateTime> {
        let micros = i128::from(at.and_utc().timestamp_micros());
        OffsetDateTime::from_unix_timestamp_nanos(micros * 1000).ok()
    }

    scalar!(Date: Date, Kind::Date, Date,
        |date| NaiveDate::from_yo_opt(date.year(), date.ordinal().into()),
        |date| Date::from_ordinal_date(date.year(), date.ordinal() as u16).ok());
    scalar!(Time: Time, Kind::Time, Time,
        |t| NaiveTime::from_hms_micro_opt(t.hour().into(), t.minute().into(), t.second().into(), t.microsecond()),
        |t| Time::from_hms_nano(t.hour() as u8, t.minute() as u8, t.second() as u8, t.nanosecond()).ok());
    scalar!(PrimitiveDateTime: Timestamp, Kind::Timestamp, Timestamp,
        |at| to_chrono(at.assume_utc()),
        |at| from_chrono(at).map(|at| PrimitiveDateTime::new(at.date(), at.time())));
    scalar!(OffsetDateTime: Timestamp, Kind::TimestampTz, Timestamp, |&at| to_chrono(at), from_chrono);
};

#[cfg(feature = "json")]
const _: () = {
    use std::collections::{BTreeMap, HashMap};

    macro_rules! any_json {
        ($([$($generics:tt)*] $ty:ty;)*) => {$(
            #[diagnostic::do_not_recommend]
            impl<$($generics)*> FilterValue for $ty {
                type Class = class::Object;
                const KIND: Kind = Kind::Json;
                no_operand!();
            }
        )*};
    }

    any_json! {
        [] serde_json::Value;
        [] serde_json::Map<String, serde_json::Value>;
        [V] BTreeMap<String, V>;
        [V, S] HashMap<String, V, S>;
    }
};

#[cfg(feature = "sqlx-json")]
#[diagnostic::do_not_recommend]
impl<T: FilterValue> FilterValue for sqlx::types::Json<T> {
    type Class = T::Class;
    type Operand = T::Operand;
    const KIND: Kind = T::KIND;
    const NULLABLE: bool = T::NULLABLE;
    const JSON: bool = true;
    const STORAGE: Storage = T::STORAGE;

    fn read_operand(text: &str) -> Option<Result<Value, String>> {
        T::read_operand(text)
    }

    fn to_value(&self) -> Option<Value> {
        self.0.to_value()
    }

    fn from_value(value: &Value) -> Option<Self> {
        T::from_value(value).map(Self)
    }
}
