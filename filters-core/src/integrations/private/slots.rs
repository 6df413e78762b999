//! What generated code needs to describe a struct's [`Slot`](crate::model::schema::Slot)s.
//!
//! The derive sees only the name of a field's type. It learns what the type can do from
//! [`Probe`], whose inherent constants exist only where their bounds are met. Elsewhere the
//! constants of [`NoAbility`] take their place.

use std::any::Any;
use std::rc::Rc;
use std::sync::Arc;

use chrono::{DateTime, NaiveTime};
use uuid::Uuid;

use super::Probe;
use crate::model::schema::{Blank, Fields, InnerStructs, Schema};
use crate::model::value::{FilterValue, Kind, Value};

pub trait NoAbility {
    const BLANK_BY_DEFAULT: Option<Blank> = None;
    const BLANK_BY_KIND: Option<Blank> = None;
    const INNER: Option<InnerStructs> = None;
}

impl<T> NoAbility for Probe<T> {}

impl<T: Default + 'static> Probe<T> {
    pub const BLANK_BY_DEFAULT: Option<Blank> = Some(|slot| replace(slot, Some(T::default())));
}

impl<T: FilterValue + 'static> Probe<T> {
    pub const BLANK_BY_KIND: Option<Blank> = Some(|slot| {
        let blank = blank_value(T::KIND).and_then(|value| T::from_value(&value));
        replace(slot, blank)
    });
}

impl<T: HoldsStructs> Probe<T> {
    pub const INNER: Option<InnerStructs> = Some(InnerStructs {
        schema: Schema::of::<T::Struct>,
        for_each: |slot, visit| slot.downcast_mut().is_some_and(|it: &mut T| it.for_each(visit)),
    });
}

fn replace<T: 'static>(slot: &mut dyn Any, blank: Option<T>) -> bool {
    let (Some(slot), Some(blank)) = (slot.downcast_mut(), blank) else { return false };
    *slot = blank;
    true
}

/// What stands in for a value of a type that has no `Default`, such as most enums and newtypes.
fn blank_value(kind: Kind) -> Option<Value> {
    let epoch = DateTime::UNIX_EPOCH.naive_utc();
    Some(match kind {
        Kind::Bool => Value::Bool(false),
        Kind::Int(_) | Kind::UInt(_) => Value::Int(0),
        Kind::F32 | Kind::F64 => Value::Float(0.0),
        Kind::Decimal => Value::Decimal("0".into()),
        Kind::Text => Value::Text(String::new()),
        Kind::Enum(choices) => Value::Enum(choices.variants().first()?),
        Kind::Uuid => Value::Uuid(Uuid::nil()),
        Kind::Bytes => Value::Bytes(Vec::new()),
        Kind::Date => Value::Date(epoch.date()),
        Kind::Time => Value::Time(NaiveTime::MIN),
        Kind::Timestamp | Kind::TimestampTz => Value::Timestamp(epoch),
        Kind::Array(_) | Kind::Object(_) | Kind::Json | Kind::Opaque => return None,
    })
}

/// A struct that derives `Filterable`, or a container of such structs.
pub trait HoldsStructs: 'static {
    type Struct: Fields;

    /// Returns `false` if a struct could not be reached.
    fn for_each(&mut self, visit: &mut dyn FnMut(&mut dyn Any)) -> bool;
}

impl<T: HoldsStructs> HoldsStructs for Option<T> {
    type Struct = T::Struct;

    fn for_each(&mut self, visit: &mut dyn FnMut(&mut dyn Any)) -> bool {
        self.as_mut().is_none_or(|inner| inner.for_each(visit))
    }
}

impl<T: HoldsStructs> HoldsStructs for Vec<T> {
    type Struct = T::Struct;

    fn for_each(&mut self, visit: &mut dyn FnMut(&mut dyn Any)) -> bool {
        self.iter_mut().all(|inner| inner.for_each(visit))
    }
}

impl<T: HoldsStructs> HoldsStructs for Box<T> {
    type Struct = T::Struct;

    fn for_each(&mut self, visit: &mut dyn FnMut(&mut dyn Any)) -> bool {
        T::for_each(self, visit)
    }
}

impl<T: HoldsStructs> HoldsStructs for Rc<T> {
    type Struct = T::Struct;

    fn for_each(&mut self, visit: &mut dyn FnMut(&mut dyn Any)) -> bool {
        Rc::get_mut(self).is_some_and(|inner| inner.for_each(visit))
    }
}

impl<T: HoldsStructs> HoldsStructs for Arc<T> {
    type Struct = T::Struct;

    fn for_each(&mut self, visit: &mut dyn FnMut(&mut dyn Any)) -> bool {
        Arc::get_mut(self).is_some_and(|inner| inner.for_each(visit))
    }
}
