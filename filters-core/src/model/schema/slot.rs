//! The fields of the Rust struct, as opposed to the columns of its table: how serde writes each
//! one, and how to change it without knowing the struct's type.
//!
//! This is what lets a response leave out the values that a caller must not see.

use std::any::Any;

use super::{Member, Schema};

/// Replaces a value with one that says nothing. It returns `false` if it could not.
pub type Blank = fn(&mut dyn Any) -> bool;

/// Calls a function on each struct inside a value. It returns `false` if one is out of reach, as
/// in an `Arc` that is shared.
pub type ForEachStruct = fn(&mut dyn Any, &mut dyn FnMut(&mut dyn Any)) -> bool;

/// One field of the Rust struct.
#[doc(hidden)]
#[derive(Debug)]
pub struct Slot {
    pub ident: &'static str,
    pub role: SlotRole,
    pub output: Output,
    /// Whether it has `#[serde(serialize_with)]` or `#[serde(with)]`.
    pub has_custom_serializer: bool,
    /// Whether it has `#[sqlx(flatten)]`, and so reads further columns of the same row.
    pub reads_columns: bool,
    /// `None` if the type has no blank value.
    pub blank: Option<Blank>,
    /// Set if it holds structs that derive `Filterable`.
    pub inner: Option<InnerStructs>,
}

/// What a [`Slot`] is to the schema.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SlotRole {
    /// The field with this index.
    Field(usize),
    /// The relation with this index.
    Relation(usize),
    /// A flattened struct with `#[filter]`, whose fields count as its owner's.
    Part,
}

/// Where serde writes a [`Slot`].
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Output {
    Key(&'static str),
    /// Its own keys are written among those of its owner.
    Flattened,
    Skipped,
}

/// The filterable structs in a [`Slot`], alone or in an `Option`, a `Vec` or a pointer.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct InnerStructs {
    pub schema: fn() -> &'static Schema,
    pub for_each: ForEachStruct,
}

impl Slot {
    /// A slot that serde and sqlx treat in the default way. It takes the first of `blanks` that
    /// the type has.
    pub const fn new(ident: &'static str, role: SlotRole, blanks: [Option<Blank>; 2]) -> Self {
        let blank = match blanks {
            [Some(blank), _] => Some(blank),
            [None, fallback] => fallback,
        };
        Self {
            ident,
            role,
            output: Output::Key(ident),
            has_custom_serializer: false,
            reads_columns: false,
            blank,
            inner: None,
        }
    }

    pub(crate) fn key(&self) -> Option<&'static str> {
        match self.output {
            Output::Key(key) => Some(key),
            Output::Flattened | Output::Skipped => None,
        }
    }

    pub(crate) fn inner_schema(&self) -> Option<&'static Schema> {
        self.inner.map(|inner| (inner.schema)())
    }
}

impl Schema {
    /// The field or the relation that one of this struct's slots holds.
    pub(crate) fn member_in(&self, slot: &Slot) -> Option<Member> {
        match slot.role {
            SlotRole::Field(index) => Some(Member::Field(&self.spec.fields[index])),
            SlotRole::Relation(index) => Some(Member::Relation(&self.spec.relations[index])),
            SlotRole::Part => None,
        }
    }

    /// The keys of a row in responses, as far as they are known, and what each one holds.
    pub(crate) fn keys(&self) -> Vec<(&'static str, Option<Member>)> {
        let mut keys = Vec::new();
        for slot in self.spec.slots {
            match (slot.output, slot.role, slot.inner_schema()) {
                (Output::Key(key), ..) => keys.push((key, self.member_in(slot))),
                (Output::Flattened, SlotRole::Part, Some(part)) => keys.extend(part.keys()),
                _ => {}
            }
        }
        keys
    }

    /// Whether serde flattens a field whose keys are not among [`keys`](Self::keys).
    pub(crate) fn has_unknown_keys(&self) -> bool {
        let mut slots = self.spec.slots.iter();
        slots.any(|slot| slot.output == Output::Flattened && slot.role != SlotRole::Part)
    }
}
