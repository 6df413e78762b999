//! A serde `Serializer` that wraps another one, and asks a [`Position`] about all that passes.

use std::mem;

use serde::ser::{
    Error, Serialize, SerializeMap, SerializeSeq, SerializeStruct, SerializeStructVariant,
    SerializeTuple, SerializeTupleStruct, SerializeTupleVariant, Serializer,
};
use serde_json::Value as Json;

use super::position::{Entry, Position};
use super::refusal;

/// A value that serializes with a mask.
pub(super) struct Masked<'a, T: ?Sized> {
    value: &'a T,
    position: Position<'a>,
}

impl<'a, T: ?Sized> Masked<'a, T> {
    pub(super) fn new(value: &'a T, position: Position<'a>) -> Self {
        Self { value, position }
    }
}

impl<T: Serialize + ?Sized> Serialize for Masked<'_, T> {
    fn serialize<S: Serializer>(&self, inner: S) -> Result<S::Ok, S::Error> {
        // `TypeId::of` would need a `'static` type, which serde does not promise.
        let mut position = self.position.for_type(typeid::of::<T>());
        // A serializer cannot look ahead, so this takes a pass of its own.
        if position.needs_keys()
            && let Ok(Json::Object(object)) = serde_json::to_value(self.value)
        {
            position = position.with_keys(object.keys().map(String::as_str));
        }
        self.value.serialize(Masking { inner, position })
    }
}

/// A serializer, or the part of one that writes a sequence, a tuple or an enum's variant.
struct Masking<'a, S> {
    inner: S,
    position: Position<'a>,
}

/// The part that writes a map, or a struct that may lose keys.
struct MaskingMap<'a, M> {
    inner: M,
    position: Position<'a>,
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
            self.position.allow_scalar().map_err(refusal::<S::Error>)?;
            self.inner.$method($($argument),*)
        }
    )*};
}

/// The methods that start a value whose parts have none of the row's keys.
macro_rules! unnamed_parts {
    ($($method:ident($($argument:ident: $ty:ty),*) -> $output:ident;)*) => {$(
        fn $method(self, $($argument: $ty),*) -> Result<Self::$output, S::Error> {
            let inner = self.inner.$method($($argument),*)?;
            Ok(Masking { inner, position: self.position.unnamed() })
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
        self.inner.serialize_some(&Masked::new(value, self.position))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        value: &T,
    ) -> Result<S::Ok, S::Error> {
        self.inner.serialize_newtype_struct(name, &Masked::new(value, self.position))
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        index: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<S::Ok, S::Error> {
        let value = Masked::new(value, self.position);
        self.inner.serialize_newtype_variant(name, index, variant, &value)
    }

    fn serialize_seq(self, length: Option<usize>) -> Result<Self::SerializeSeq, S::Error> {
        Ok(Masking { inner: self.inner.serialize_seq(length)?, position: self.position })
    }

    fn serialize_map(self, length: Option<usize>) -> Result<Self::SerializeMap, S::Error> {
        self.position.allow_object().map_err(refusal::<S::Error>)?;
        let length = length.filter(|_| !self.position.filters_keys());
        let inner = self.inner.serialize_map(length)?;
        Ok(MaskingMap { inner, position: self.position, pending_key: String::new() })
    }

    fn serialize_struct(
        self,
        name: &'static str,
        length: usize,
    ) -> Result<Self::SerializeStruct, S::Error> {
        if self.position.filters_keys() {
            return self.serialize_map(None).map(MaskingStruct::AsMap);
        }
        self.position.allow_object().map_err(refusal::<S::Error>)?;
        let inner = self.inner.serialize_struct(name, length)?;
        Ok(MaskingStruct::Whole(Masking { inner, position: self.position }))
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
                self.inner.$method($($key,)? &Masked::new(value, self.position))
            }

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
    SerializeStruct::serialize_field(key);
    SerializeStructVariant::serialize_field(key);
}

impl<M: SerializeMap> MaskingMap<'_, M> {
    fn entry<T: Serialize + ?Sized>(&mut self, key: &str, value: &T) -> Result<(), M::Error> {
        match self.position.entry(key).map_err(refusal::<M::Error>)? {
            Entry::Drop => Ok(()),
            Entry::Keep => self.inner.serialize_entry(key, value),
            Entry::Mask(position) => self.inner.serialize_entry(key, &Masked::new(value, position)),
        }
    }
}

impl<M: SerializeMap> SerializeMap for MaskingMap<'_, M> {
    type Ok = M::Ok;
    type Error = M::Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), M::Error> {
        if !self.position.filters_keys() {
            return self.inner.serialize_key(key);
        }
        self.pending_key = match serde_json::to_value(key).map_err(M::Error::custom)? {
            Json::String(text) => text,
            other => other.to_string(),
        };
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), M::Error> {
        if !self.position.filters_keys() {
            return self.inner.serialize_value(&Masked::new(value, self.position));
        }
        let key = mem::take(&mut self.pending_key);
        self.entry(&key, value)
    }

    fn end(self) -> Result<M::Ok, M::Error> {
        self.inner.end()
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
        match self {
            Self::AsMap(map) => map.entry(key, value),
            Self::Whole(fields) => SerializeStruct::serialize_field(fields, key, value),
        }
    }

    fn end(self) -> Result<S::Ok, S::Error> {
        match self {
            Self::AsMap(map) => map.end(),
            Self::Whole(fields) => SerializeStruct::end(fields),
        }
    }
}
