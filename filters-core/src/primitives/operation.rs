//! The operators again, sorted into families, for code that must handle every one of them.
//!
//! [`Op`](super::op::Op) is public and `non_exhaustive`, so a `match` on it in filters-sqlx needs a
//! wildcard arm, which would hide a forgotten operator. The enums here are hidden from users and
//! exhaustive. Match on them without a wildcard, and the compiler lists each place that a new
//! operator must touch.

#![expect(missing_docs, reason = "each variant is described by the `Op` of the same name")]

/// An operator, within its family.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Equality(EqualityOp),
    Order(OrderOp),
    Text(TextOp),
    Null(NullOp),
    Emptiness(EmptinessOp),
    Calendar(CalendarOp),
    Keys(KeysOp),
    Elements(ElementsOp),
    /// `$exists`, on a key inside a JSON column.
    Presence,
}

/// A group of operators that apply to the same field types. `Kind::supports` says to which.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Equality,
    Order,
    Text,
    Null,
    Emptiness,
    Calendar,
    Keys,
    Elements,
    /// Only `$exists`, which is enabled through `isnull` and not by name.
    Presence,
}

impl Operation {
    pub const fn family(self) -> Family {
        match self {
            Self::Equality(_) => Family::Equality,
            Self::Order(_) => Family::Order,
            Self::Text(_) => Family::Text,
            Self::Null(_) => Family::Null,
            Self::Emptiness(_) => Family::Emptiness,
            Self::Calendar(_) => Family::Calendar,
            Self::Keys(_) => Family::Keys,
            Self::Elements(_) => Family::Elements,
            Self::Presence => Family::Presence,
        }
    }
}

/// Tests whether a value is one of the operands.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EqualityOp {
    Eq,
    Ne,
    In,
    NotIn,
}

/// Compares a value with one bound or two.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OrderOp {
    Gt,
    Gte,
    Lt,
    Lte,
    Between,
    NotBetween,
}

/// Matches a text against a pattern. [`TextOp::rule`] says how.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TextOp {
    Contains,
    StartsWith,
    EndsWith,
    NotContains,
    IExact,
    IContains,
    IStartsWith,
    IEndsWith,
    NotIContains,
    Like,
    ILike,
}

/// Tests for NULL. The operand is a flag, and `false` asks for the opposite.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NullOp {
    IsNull,
    NotIsNull,
}

/// Tests for an empty text, array or object. The operand is a flag, as for [`NullOp`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EmptinessOp {
    IsEmpty,
    IsBlank,
}

/// Tests one part of a date.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CalendarOp {
    Year,
    Month,
    Day,
}

/// Tests the keys of a JSON object.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeysOp {
    HasKey,
    HasAnyKeys,
    HasAllKeys,
}

/// Tests the elements of an array.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ElementsOp {
    ArrContains,
    ArrOverlap,
    ArrAll,
    ArrLen,
}

/// All that there is to know about a text operator.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TextRule {
    pub placement: Placement,
    pub ignores_case: bool,
    /// Whether it holds for the texts that do not match. NULL meets neither form.
    pub is_negated: bool,
}

/// Where in the stored text the operand must be found.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Placement {
    Whole,
    Start,
    End,
    Anywhere,
    /// The operand is a LIKE pattern for the whole text.
    Wildcards,
}

impl TextOp {
    pub const fn rule(self) -> TextRule {
        match self {
            Self::Contains => TextRule::of(Placement::Anywhere),
            Self::StartsWith => TextRule::of(Placement::Start),
            Self::EndsWith => TextRule::of(Placement::End),
            Self::NotContains => TextRule::of(Placement::Anywhere).negated(),
            Self::IExact => TextRule::of(Placement::Whole).in_any_case(),
            Self::IContains => TextRule::of(Placement::Anywhere).in_any_case(),
            Self::IStartsWith => TextRule::of(Placement::Start).in_any_case(),
            Self::IEndsWith => TextRule::of(Placement::End).in_any_case(),
            Self::NotIContains => TextRule::of(Placement::Anywhere).in_any_case().negated(),
            Self::Like => TextRule::of(Placement::Wildcards),
            Self::ILike => TextRule::of(Placement::Wildcards).in_any_case(),
        }
    }
}

impl TextRule {
    const fn of(placement: Placement) -> Self {
        Self { placement, ignores_case: false, is_negated: false }
    }

    const fn in_any_case(self) -> Self {
        Self { ignores_case: true, ..self }
    }

    const fn negated(self) -> Self {
        Self { is_negated: true, ..self }
    }
}
