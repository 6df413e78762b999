//! `FilterValue` for the types of std and of the optional crates.

use std::borrow::Cow;
use std::sync::Arc;

use super::{FilterValue, Kind, Value, class};
use crate::words::scalar::shortest_f32;

macro_rules! scalar {
    ($ty:ty: $class:ident, $kind:expr, $variant:ident, $to:expr, $from:expr) => {
        #[diagnostic::do_not_recommend]
        impl FilterValue for $ty {
            type Class = class::$class;
            type Operand = Self;
            const KIND: Kind = $kind;

            fn to_value(&self) -> Option<Value> {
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
            |text| (!text.contains('\0')).then(|| text.to_string()),
            |text| Some(text.clone().into()));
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
scalar!(bool: Bool, Kind::Bool, Bool, |&flag| Some(flag), |&flag| Some(flag));
scalar!(f64: Real, Kind::F64, Float, |&x| (!x.is_nan()).then_some(x + 0.0), |&x| Some(x));
scalar!(f32: Real, Kind::F32, Float, |&x| shortest_f32(x), |&x| Some(x as f32));

#[diagnostic::do_not_recommend]
impl<T: FilterValue> FilterValue for Option<T> {
    type Class = T::Class;
    type Operand = T::Operand;
    const KIND: Kind = T::KIND;
    const NULLABLE: bool = true;
    const JSON: bool = T::JSON;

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
    no_operand!();
}

#[cfg(feature = "uuid")]
scalar!(uuid::Uuid: Uuid, Kind::Uuid, Uuid, |&id| Some(id), |&id| Some(id));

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

    fn to_value(&self) -> Option<Value> {
        self.0.to_value()
    }

    fn from_value(value: &Value) -> Option<Self> {
        T::from_value(value).map(Self)
    }
}
