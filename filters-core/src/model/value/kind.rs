//! A field's type as it is known at run time. It decides how a client's text is parsed, and which
//! operators apply.

use std::cmp::Ordering;

use crate::model::schema::Schema;
use crate::primitives::op::{Op, OpSet};
use crate::primitives::operation::Family;

/// The type of a field, as far as filtering cares.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Kind {
    /// `bool`.
    Bool,
    /// A signed integer of this many bits.
    Int(u8),
    /// An unsigned integer of this many bits.
    UInt(u8),
    /// `f32`.
    F32,
    /// `f64`.
    F64,
    /// An exact decimal.
    Decimal,
    /// Text.
    Text,
    /// An enum of unit variants.
    Enum(&'static Enum),
    /// A UUID.
    Uuid,
    /// Bytes, which clients write as hex digits.
    Bytes,
    /// A date.
    Date,
    /// A time of day.
    Time,
    /// A date and a time with no zone, read as UTC.
    Timestamp,
    /// An instant.
    TimestampTz,
    /// An array of this kind.
    Array(&'static Kind),
    /// A JSON object with declared keys.
    Object(fn() -> &'static Schema),
    /// Any JSON.
    Json,
    /// A type that cannot be filtered. It can only be tested for NULL.
    Opaque,
}

impl Kind {
    /// Whether this is one value, which can be compared and sorted.
    pub const fn is_scalar(self) -> bool {
        !matches!(self, Self::Array(_) | Self::Object(_) | Self::Json | Self::Opaque)
    }

    /// Whether this has both a date and a time.
    pub const fn is_timestamp(self) -> bool {
        matches!(self, Self::Timestamp | Self::TimestampTz)
    }

    pub(crate) const fn is_same_scalar(self, other: Self) -> bool {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) | (Self::UInt(a), Self::UInt(b)) => a == b,
            (Self::F32, Self::F32)
            | (Self::F64, Self::F64)
            | (Self::Decimal, Self::Decimal)
            | (Self::Text, Self::Text)
            | (Self::Date, Self::Date)
            | (Self::Time, Self::Time)
            | (Self::Timestamp, Self::Timestamp)
            | (Self::TimestampTz, Self::TimestampTz) => true,
            _ => false,
        }
    }

    pub(crate) const fn supports(self, family: Family) -> bool {
        match family {
            Family::Equality => self.is_scalar(),
            Family::Order => match self {
                Self::Enum(choices) => choices.is_ordered(),
                _ => self.is_scalar() && !matches!(self, Self::Bool | Self::Uuid | Self::Bytes),
            },
            Family::Text => matches!(self, Self::Text),
            Family::Null => true,
            Family::Emptiness => {
                matches!(self, Self::Text | Self::Array(_) | Self::Object(_) | Self::Json)
            }
            Family::Calendar => matches!(self, Self::Date) || self.is_timestamp(),
            Family::Keys => matches!(self, Self::Object(_) | Self::Json),
            Family::Elements => matches!(self, Self::Array(_)),
            Family::Presence => false,
        }
    }

    pub(crate) const fn operators(self) -> OpSet {
        let (mut bits, mut index) = (0, 0);
        while index < Op::ALL.len() {
            bits |= (self.supports(Op::ALL[index].family()) as u64) << index;
            index += 1;
        }
        OpSet(bits)
    }

    /// The kind of the values that `op` compares this kind with.
    pub(crate) fn operand(self, op: Op) -> Self {
        match (op.family(), self) {
            (Family::Keys, _) => Self::Text,
            (Family::Elements, Self::Array(element)) => *element,
            _ => self,
        }
    }

    pub(crate) const fn integer_range(self) -> Option<(i128, i128)> {
        match self {
            Self::Int(bits) => Some((-(1 << (bits - 1)), (1 << (bits - 1)) - 1)),
            Self::UInt(bits) => Some((0, (1 << bits) - 1)),
            _ => None,
        }
    }
}

/// The variants of an enum and how the database knows it.
#[derive(Debug)]
pub struct Enum(pub(crate) EnumSpec);

#[doc(hidden)]
#[derive(Debug)]
pub struct EnumSpec {
    pub ident: &'static str,
    pub type_name: Option<&'static str>,
    pub variants: &'static [Variant],
    pub ordered: bool,
}

impl Enum {
    #[doc(hidden)]
    pub const fn new(spec: EnumSpec) -> Self {
        Self(spec)
    }

    /// The name of the native PostgreSQL type, as SQL.
    pub fn type_name(&self) -> Option<&'static str> {
        self.0.type_name
    }

    /// Whether it compares and sorts in the order of its variants.
    pub const fn is_ordered(&self) -> bool {
        self.0.ordered
    }

    /// The variants, in declaration order.
    pub const fn variants(&self) -> &'static [Variant] {
        self.0.variants
    }
}

/// One variant of an [`Enum`].
#[derive(Debug)]
pub struct Variant(pub(crate) VariantSpec);

#[doc(hidden)]
#[derive(Debug)]
pub struct VariantSpec {
    pub name: &'static str,
    pub stored: Stored,
    pub position: usize,
}

impl Variant {
    #[doc(hidden)]
    pub const fn new(spec: VariantSpec) -> Self {
        Self(spec)
    }

    /// The name that clients write.
    pub const fn name(&self) -> &'static str {
        self.0.name
    }

    /// Its place in the declaration, from 0.
    pub fn position(&self) -> usize {
        self.0.position
    }

    /// What the column holds for it.
    pub fn stored(&self) -> Stored {
        self.0.stored
    }
}

impl PartialEq for Variant {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl PartialOrd for Variant {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.name().partial_cmp(other.name())
    }
}

/// What a column holds for an enum variant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stored {
    /// Text, or the label of a native enum.
    Label(&'static str),
    /// The discriminant, for an enum with an integer `repr`.
    Number(i64),
}
