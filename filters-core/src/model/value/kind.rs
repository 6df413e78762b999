//! A field's type as it is known at run time. It decides how a client's text is parsed, and which
//! operators apply.

use std::cmp::Ordering;

use crate::model::schema::Schema;
use crate::primitives::op::{Op, OpSet};
use crate::primitives::operation::{Family, Operation};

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
        match self {
            Self::Bool
            | Self::Int(_)
            | Self::UInt(_)
            | Self::F32
            | Self::F64
            | Self::Decimal
            | Self::Text
            | Self::Enum(_)
            | Self::Uuid
            | Self::Bytes
            | Self::Date
            | Self::Time
            | Self::Timestamp
            | Self::TimestampTz => true,
            Self::Array(_) | Self::Object(_) | Self::Json | Self::Opaque => false,
        }
    }

    /// Whether this has both a date and a time.
    pub const fn is_timestamp(self) -> bool {
        matches!(self, Self::Timestamp | Self::TimestampTz)
    }

    /// Whether both are the same kind of number, text, date or time. Those are the kinds that an
    /// aggregate can give, and this checks a rollup's field against its aggregate at compile time.
    pub(crate) const fn is_same_scalar(self, other: Self) -> bool {
        match self {
            Self::Int(bits) => matches!(other, Self::Int(other_bits) if other_bits == bits),
            Self::UInt(bits) => matches!(other, Self::UInt(other_bits) if other_bits == bits),
            Self::F32 => matches!(other, Self::F32),
            Self::F64 => matches!(other, Self::F64),
            Self::Decimal => matches!(other, Self::Decimal),
            Self::Text => matches!(other, Self::Text),
            Self::Date => matches!(other, Self::Date),
            Self::Time => matches!(other, Self::Time),
            Self::Timestamp => matches!(other, Self::Timestamp),
            Self::TimestampTz => matches!(other, Self::TimestampTz),
            Self::Bool
            | Self::Enum(_)
            | Self::Uuid
            | Self::Bytes
            | Self::Array(_)
            | Self::Object(_)
            | Self::Json
            | Self::Opaque => false,
        }
    }

    /// Whether clients can compare values of this kind with `gt`, `between` and the like.
    const fn is_ordered(self) -> bool {
        match self {
            Self::Int(_)
            | Self::UInt(_)
            | Self::F32
            | Self::F64
            | Self::Decimal
            | Self::Text
            | Self::Date
            | Self::Time
            | Self::Timestamp
            | Self::TimestampTz => true,
            Self::Enum(choices) => choices.is_ordered(),
            Self::Bool
            | Self::Uuid
            | Self::Bytes
            | Self::Array(_)
            | Self::Object(_)
            | Self::Json
            | Self::Opaque => false,
        }
    }

    /// Whether the operators of `family` apply to this kind. The traits in `class` must agree.
    pub(crate) const fn supports(self, family: Family) -> bool {
        match family {
            Family::Equality => self.is_scalar(),
            Family::Order => self.is_ordered(),
            Family::Text => matches!(self, Self::Text),
            Family::Null => true,
            Family::Emptiness => {
                matches!(self, Self::Text | Self::Array(_) | Self::Object(_) | Self::Json)
            }
            Family::Calendar => matches!(self, Self::Date) || self.is_timestamp(),
            Family::Keys => matches!(self, Self::Object(_) | Self::Json),
            Family::Elements => matches!(self, Self::Array(_)),
            // `$exists` is enabled through `isnull`, so it is in no operator set.
            Family::Presence => false,
        }
    }

    /// All the operators that apply to this kind.
    pub(crate) const fn operators(self) -> OpSet {
        let mut bits = 0;
        // A `const fn` cannot use a `for` loop.
        let mut index = 0;
        while index < Op::ALL.len() {
            if self.supports(Op::ALL[index].family()) {
                bits |= 1 << index;
            }
            index += 1;
        }
        OpSet(bits)
    }

    /// The kind of the operands of `op` on a field of this kind.
    ///
    /// This does not apply to an operator that takes a flag or a number whatever the field's type,
    /// such as `isnull` or `year`. `Op::takes` identifies those.
    pub(crate) fn operand(self, op: Op) -> Self {
        match op.operation() {
            Operation::Keys(_) => Self::Text,
            Operation::Elements(_) => self.element().unwrap_or(self),
            Operation::Equality(_)
            | Operation::Order(_)
            | Operation::Text(_)
            | Operation::Null(_)
            | Operation::Emptiness(_)
            | Operation::Calendar(_)
            | Operation::Presence => self,
        }
    }

    /// The kind of the elements, if this is an array.
    pub(crate) fn element(self) -> Option<Self> {
        if let Self::Array(element) = self { Some(*element) } else { None }
    }

    /// The least and the greatest value, if this is an integer.
    pub(crate) const fn integer_range(self) -> Option<(i128, i128)> {
        if let Self::Int(bits) = self {
            let half = 1 << (bits - 1);
            Some((-half, half - 1))
        } else if let Self::UInt(bits) = self {
            Some((0, (1 << bits) - 1))
        } else {
            None
        }
    }
}

/// The variants of an enum and how the database knows it.
#[derive(Debug)]
pub struct Enum(pub(crate) EnumSpec);

/// The contents of an [`Enum`], as `#[derive(FilterValue)]` writes them.
#[doc(hidden)]
#[derive(Debug)]
pub struct EnumSpec {
    /// The enum's Rust name.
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

/// The contents of a [`Variant`], as `#[derive(FilterValue)]` writes them.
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
