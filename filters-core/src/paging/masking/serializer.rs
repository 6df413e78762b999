//! A serde `Serializer` that wraps another one, and asks a [`Position`] about all that passes.
//!
//! A struct's `Serialize` is compiled again for each serializer that it is used with, which adds up
//! in a user's build. So the rows of a response only meet one: [`Masking`], around the type-erased serializer of
//! `erased_serde`. Values with nothing to hide go through it too, and have no position.

use std::any::TypeId;
use std::fmt::Display;
use std::mem;

use erased_serde::Serialize as Erased;
use serde::ser::{
    Error, Serialize, SerializeMap, SerializeSeq, SerializeStruct, SerializeStructVariant,
    SerializeTuple, SerializeTupleStruct, SerializeTupleVariant, Serializer,
};
use serde_json::Value as Json;

use super::position::{Entry, Position};

/// A value that is serialized through [`Masking`].
pub(super) struct Masked<'a, T: ?Sized> {
    pub(super) value: &'a T,
    /// `None` if the value is written whole.
    pub(super) position: Option<Position<'a>>,
}

impl<T: Serialize + ?Sized> Serialize for Masked<'_, T> {
    fn serialize<S: Serializer>(&self, inner: S) -> Result<S::Ok, S::Error> {
        let whole = Masked { value: self.value, position: None };
        // `TypeId::of` would need a `'static` type, which serde does not promise.
        let position = refined(self.position, typeid::of::<T>, &whole);
        self.value.serialize(Masking { inner, position })
    }
}

/// Adjusts a position to what is known about the value that is about to be written there.
fn refined<'a>(
    position: Option<Position<'a>>,
    type_id: fn() -> TypeId,
    value: &dyn Erased,
) -> Option<Position<'a>> {
    let position = position?.for_type(type_id());
    // A serializer cannot look ahead, so to learn the keys takes a pass of its own.
    if position.needs_keys()
        && let Ok(Json::Object(object)) = serde_json::to_value(value)
    {
        return Some(position.with_keys(object.keys().map(String::as_str)));
    }
    Some(position)
}

pub(super) fn refusal<E: Error>(why: &str) -> E {
    E::custom(format_args!("the response could reveal a concealed or withheld value: {why}"))
}

/// A serializer, or the part of one that writes a sequence, a tuple or an enum's variant.
struct Masking<'a, S> {
    inner: S,
    position: Option<Position<'a>>,
}

impl<S: Serializer> Masking<'_, S> {
    fn allow_scalar(&self) -> Result<(), S::Error> {
        self.position.map_or(Ok(()), Position::allow_scalar).map_err(refusal)
    }

    fn allow_object(&self) -> Result<(), S::Error> {
        self.position.map_or(Ok(()), Position::allow_object).map_err(refusal)
    }
}

/// Whether an object at this position can lose keys.
fn filters_keys(position: Option<Position<'_>>) -> bool {
    position.is_some_and(Position::filters_keys)
}

/// The part that writes a map, or a struct that may lose keys.
struct MaskingMap<'a, M> {
    inner: M,
    position: Option<Position<'a>>,
    /// A key is held back until its value arrives, since both may be dropped.
    pending_key: String,
}

/// The part that writes a struct.
enum MaskingStruct<'a, S: Serializer> {
    /// A struct must announce its number of fields, so one that may lose some becomes a map.
    AsMap(MaskingMap<'a, S::SerializeMap>),
    Whole(Masking<'a, S::SerializeStruct>),
}

/// The methods for values that have no parts.
macro_rules! scalars {
    ($($method:ident($($argument:ident: $ty:ty),*);)*) => {$(
        fn $method(self, $($argument: $ty),*) -> Result<S::Ok, S::Error> {
            self.allow_scalar()?;
            self.inner.$method($($argument),*)
        }
    )*};
}

/// The methods that start a value whose parts have none of the row's keys.
macro_rules! unnamed_parts {
    ($($method:ident($($argument:ident: $ty:ty),*) -> $output:ident;)*) => {$(
        fn $method(self, $($argument: $ty),*) -> Result<Self::$output, S::Error> {
            let inner = self.inner.$method($($argument),*)?;
            Ok(Masking { inner, position: self.position.map(Position::unnamed) })
        }
    )*};
}

impl<'a, S: Serializer> Serializer for Masking<'a, S> {
    type Ok = S::Ok;
    type Error = S::Error;
    type SerializeSeq = Masking<'a, S::SerializeSeq>;
    type SerializeTuple = Masking<'a, S::SerializeTuple>;
    type SerializeTupleStruct = Masking<'a, S::SerializeTupleStruct>;
    type SerializeTupleVariant = Masking<'a, S::SerializeTupleVariant>;
    type SerializeMap = MaskingMap<'a, S::SerializeMap>;
    type SerializeStruct = MaskingStruct<'a, S>;
    type SerializeStructVariant = Masking<'a, S::SerializeStructVariant>;

    scalars! {
        serialize_bool(value: bool);
        serialize_i8(value: i8);
        serialize_i16(value: i16);
        serialize_i32(value: i32);
        serialize_i64(value: i64);
        serialize_i128(value: i128);
        serialize_u8(value: u8);
        serialize_u16(value: u16);
        serialize_u32(value: u32);
        serialize_u64(value: u64);
        serialize_u128(value: u128);
        serialize_f32(value: f32);
        serialize_f64(value: f64);
        serialize_char(value: char);
        serialize_str(value: &str);
        serialize_bytes(value: &[u8]);
        serialize_unit_variant(name: &'static str, index: u32, variant: &'static str);
    }

    unnamed_parts! {
        serialize_tuple(length: usize) -> SerializeTuple;
        serialize_tuple_struct(name: &'static str, length: usize) -> SerializeTupleStruct;
        serialize_tuple_variant(name: &'static str, index: u32, variant: &'static str, length: usize) -> SerializeTupleVariant;
        serialize_struct_variant(name: &'static str, index: u32, variant: &'static str, length: usize) -> SerializeStructVariant;
    }

    fn serialize_none(self) -> Result<S::Ok, S::Error> {
        self.inner.serialize_none()
    }

    fn serialize_unit(self) -> Result<S::Ok, S::Error> {
        self.inner.serialize_unit()
    }

    fn serialize_unit_struct(self, name: &'static str) -> Result<S::Ok, S::Error> {
        self.inner.serialize_unit_struct(name)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<S::Ok, S::Error> {
        let value: &dyn Erased = &Masked { value, position: self.position };
        self.inner.serialize_some(value)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        value: &T,
    ) -> Result<S::Ok, S::Error> {
        let value: &dyn Erased = &Masked { value, position: self.position };
        self.inner.serialize_newtype_struct(name, value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        index: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<S::Ok, S::Error> {
        let value: &dyn Erased = &Masked { value, position: self.position };
        self.inner.serialize_newtype_variant(name, index, variant, value)
    }

    fn serialize_seq(self, length: Option<usize>) -> Result<Self::SerializeSeq, S::Error> {
        Ok(Masking { inner: self.inner.serialize_seq(length)?, position: self.position })
    }

    fn serialize_map(self, length: Option<usize>) -> Result<Self::SerializeMap, S::Error> {
        self.allow_object()?;
        let length = if filters_keys(self.position) { None } else { length };
        let inner = self.inner.serialize_map(length)?;
        Ok(MaskingMap { inner, position: self.position, pending_key: String::new() })
    }

    fn serialize_struct(
        self,
        name: &'static str,
        length: usize,
    ) -> Result<Self::SerializeStruct, S::Error> {
        if filters_keys(self.position) {
            return self.serialize_map(None).map(MaskingStruct::AsMap);
        }
        self.allow_object()?;
        let inner = self.inner.serialize_struct(name, length)?;
        Ok(MaskingStruct::Whole(Masking { inner, position: self.position }))
    }

    fn collect_str<T: Display + ?Sized>(self, value: &T) -> Result<S::Ok, S::Error> {
        self.allow_scalar()?;
        self.inner.collect_str(value)
    }

    fn is_human_readable(&self) -> bool {
        self.inner.is_human_readable()
    }
}

/// Implements one of serde's traits for the parts of a value, by masking each part.
macro_rules! mask_each_part {
    ($($parts:ident::$method:ident($($key:ident)?);)*) => {$(
        impl<S: $parts> $parts for Masking<'_, S> {
            type Ok = S::Ok;
            type Error = S::Error;

            fn $method<T: Serialize + ?Sized>(
                &mut self,
                $($key: &'static str,)?
                value: &T,
            ) -> Result<(), S::Error> {
                let value: &dyn Erased = &Masked { value, position: self.position };
                self.inner.$method($($key,)? value)
            }

            $(fn skip_field(&mut self, $key: &'static str) -> Result<(), S::Error> {
                self.inner.skip_field($key)
            })?

            fn end(self) -> Result<S::Ok, S::Error> {
                self.inner.end()
            }
        }
    )*};
}

mask_each_part! {
    SerializeSeq::serialize_element();
    SerializeTuple::serialize_element();
    SerializeTupleStruct::serialize_field();
    SerializeTupleVariant::serialize_field();
    SerializeStructVariant::serialize_field(key);
}

impl<M: SerializeMap> SerializeMap for MaskingMap<'_, M> {
    type Ok = M::Ok;
    type Error = M::Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), M::Error> {
        if !filters_keys(self.position) {
            return self.inner.serialize_key(key);
        }
        self.pending_key = match serde_json::to_value(key).map_err(M::Error::custom)? {
            Json::String(text) => text,
            other => other.to_string(),
        };
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), M::Error> {
        if !filters_keys(self.position) {
            let value: &dyn Erased = &Masked { value, position: self.position };
            return self.inner.serialize_value(value);
        }
        let key = mem::take(&mut self.pending_key);
        let position = match entry(self.position, &key)? {
            Entry::Drop => return Ok(()),
            Entry::Write(position) => position,
        };
        let value: &dyn Erased = &Masked { value, position };
        self.inner.serialize_entry(&key, value)
    }

    fn end(self) -> Result<M::Ok, M::Error> {
        self.inner.end()
    }
}

impl<'a, S: Serializer> MaskingStruct<'a, S> {
    fn entry(&self, key: &str) -> Result<Entry<'a>, S::Error> {
        match self {
            Self::AsMap(map) => entry(map.position, key),
            Self::Whole(fields) => Ok(Entry::Write(fields.position)),
        }
    }

    fn write(&mut self, key: &'static str, value: &dyn Erased) -> Result<(), S::Error> {
        match self {
            Self::AsMap(map) => map.inner.serialize_entry(key, value),
            Self::Whole(fields) => fields.inner.serialize_field(key, value),
        }
    }
}

impl<S: Serializer> SerializeStruct for MaskingStruct<'_, S> {
    type Ok = S::Ok;
    type Error = S::Error;

    fn serialize_field<T: Serialize + ?Sized>(
        &mut self,
        key: &'static str,
        value: &T,
    ) -> Result<(), S::Error> {
        match self.entry(key) {
            Ok(Entry::Write(position)) => self.write(key, &Masked { value, position }),
            Ok(Entry::Drop) => Ok(()),
            Err(error) => Err(error),
        }
    }

    fn skip_field(&mut self, key: &'static str) -> Result<(), S::Error> {
        match self {
            Self::AsMap(_) => Ok(()),
            Self::Whole(fields) => fields.inner.skip_field(key),
        }
    }

    fn end(self) -> Result<S::Ok, S::Error> {
        match self {
            Self::AsMap(map) => map.inner.end(),
            Self::Whole(fields) => fields.inner.end(),
        }
    }
}

/// What to do with the value under `key`, in an object at `position`.
fn entry<'a, E: Error>(position: Option<Position<'a>>, key: &str) -> Result<Entry<'a>, E> {
    match position {
        Some(position) => position.entry(key).map_err(refusal),
        None => Ok(Entry::Write(None)),
    }
}
