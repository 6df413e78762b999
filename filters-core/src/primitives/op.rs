//! The operator table. The parsers, the writers, the derive and the OpenAPI output all read it.
//!
//! `docs/architecture.md` has the recipe for adding an operator.

use std::fmt;

use super::operation::{
    CalendarOp, ElementsOp, EmptinessOp, EqualityOp, Family, KeysOp, NullOp, Operation, OrderOp,
    TextOp,
};

/// What a client gives an operator.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Takes {
    One,
    Pair,
    List,
    Flag,
    /// A whole number in this range, whatever the field's type.
    Number(u32, u32),
}

/// Defines [`Op`] from a table. Each row has the variant, the name that clients write and its other
/// spellings, the [`Operation`], what the operator [`Takes`], and its description.
macro_rules! operators {
    ($($op:ident $name:literal $(| $alias:literal)*, $operation:expr, $takes:expr, $about:literal;)*) => {
        /// An operator of the query language.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Op {
            $(#[doc = $about] $op,)*
        }

        impl Op {
            #[doc(hidden)]
            pub const ALL: &'static [Self] = &[$(Self::$op),*];

            /// The name that clients write.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$op => $name,)*
                }
            }

            /// The operator with this name or other spelling.
            pub fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($name $(| $alias)* => Some(Self::$op),)*
                    _ => None,
                }
            }

            #[doc(hidden)]
            pub const fn operation(self) -> Operation {
                use Operation::*;
                match self {
                    $(Self::$op => $operation,)*
                }
            }

            pub(crate) const fn takes(self) -> Takes {
                use Takes::*;
                match self {
                    $(Self::$op => $takes,)*
                }
            }

            #[cfg(feature = "utoipa")]
            pub(crate) const fn about(self) -> &'static str {
                match self {
                    $(Self::$op => $about,)*
                }
            }
        }
    };
}

// Add rows at the end. The order is that of a canonical filter's conditions, and so of saved filters.
operators! {
    Eq "eq" | "exact", Equality(EqualityOp::Eq), One, "Equals the value, or any of them when repeated.";
    Ne "ne" | "neq" | "not", Equality(EqualityOp::Ne), One, "Differs from the value.";
    In "in" | "isanyof", Equality(EqualityOp::In), List, "Equals one of the values.";
    NotIn "not_in" | "nin", Equality(EqualityOp::NotIn), List, "Equals none of the values.";
    Gt "gt", Order(OrderOp::Gt), One, "Is greater than the value.";
    Gte "gte", Order(OrderOp::Gte), One, "Is at least the value.";
    Lt "lt", Order(OrderOp::Lt), One, "Is less than the value.";
    Lte "lte", Order(OrderOp::Lte), One, "Is at most the value.";
    Between "between" | "range", Order(OrderOp::Between), Pair, "Lies between two values, both included.";
    NotBetween "not_between", Order(OrderOp::NotBetween), Pair, "Lies outside two values.";
    Contains "contains", Text(TextOp::Contains), One, "Contains the text.";
    StartsWith "startswith", Text(TextOp::StartsWith), One, "Starts with the text.";
    EndsWith "endswith", Text(TextOp::EndsWith), One, "Ends with the text.";
    NotContains "not_contains" | "ncontains", Text(TextOp::NotContains), One, "Does not contain the text.";
    IExact "iexact", Text(TextOp::IExact), One, "Equals the text, in any letter case.";
    IContains "icontains", Text(TextOp::IContains), One, "Contains the text, in any letter case.";
    IStartsWith "istartswith", Text(TextOp::IStartsWith), One, "Starts with the text, in any letter case.";
    IEndsWith "iendswith", Text(TextOp::IEndsWith), One, "Ends with the text, in any letter case.";
    NotIContains "not_icontains", Text(TextOp::NotIContains), One, "Does not contain the text, in any letter case.";
    Like "like", Text(TextOp::Like), One, "Matches the pattern, where `%` and `_` are wildcards.";
    ILike "ilike", Text(TextOp::ILike), One, "Matches the pattern in any letter case, where `%` and `_` are wildcards.";
    IsNull "isnull", Null(NullOp::IsNull), Flag, "Whether it is NULL.";
    NotIsNull "not_isnull" | "notnull", Null(NullOp::NotIsNull), Flag, "Whether it is not NULL.";
    IsEmpty "is_empty", Emptiness(EmptinessOp::IsEmpty), Flag, "Whether it is empty. NULL matches neither answer.";
    IsBlank "is_blank", Emptiness(EmptinessOp::IsBlank), Flag, "Whether it is empty or NULL.";
    Year "year", Calendar(CalendarOp::Year), Number(1, 9999), "Falls in this year.";
    Month "month", Calendar(CalendarOp::Month), Number(1, 12), "Falls in this month of any year.";
    Day "day", Calendar(CalendarOp::Day), Number(1, 31), "Falls on this day of any month.";
    HasKey "has_key", Keys(KeysOp::HasKey), One, "Has this key.";
    HasAnyKeys "has_any_keys", Keys(KeysOp::HasAnyKeys), List, "Has one of these keys.";
    HasAllKeys "has_all_keys", Keys(KeysOp::HasAllKeys), List, "Has all of these keys.";
    ArrContains "arr_contains", Elements(ElementsOp::ArrContains), One, "Holds the value.";
    ArrOverlap "arr_overlap" | "arr_any", Elements(ElementsOp::ArrOverlap), List, "Holds one of the values.";
    ArrAll "arr_all", Elements(ElementsOp::ArrAll), List, "Holds all of the values.";
    ArrLen "arr_len", Elements(ElementsOp::ArrLen), Number(0, i32::MAX as u32), "Has this many elements.";
    Exists "exists", Presence, Flag, "Whether the JSON key is there, even if it holds `null`.";
}

impl Op {
    /// Whether it matches text in any letter case.
    pub const fn ignores_case(self) -> bool {
        matches!(self.operation(), Operation::Text(op) if op.rule().ignores_case)
    }

    #[doc(hidden)]
    pub const fn family(self) -> Family {
        self.operation().family()
    }

    /// Whether its operands are whole values of the field.
    pub(crate) const fn compares(self) -> bool {
        matches!(self.family(), Family::Equality | Family::Order)
    }

    /// Whether a repeated key adds values to one test, and not another test.
    pub(crate) const fn merges(self) -> bool {
        matches!(self, Self::Eq) || matches!(self.takes(), Takes::List | Takes::Pair)
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A set of operators, with one bit for each.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct OpSet(pub(crate) u64);

const _: () = assert!(Op::ALL.len() <= u64::BITS as usize, "`OpSet` needs a wider integer");

impl OpSet {
    pub(crate) const fn contains(self, op: Op) -> bool {
        self.0 & (1 << op as u32) != 0
    }

    pub(crate) fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Op> {
        Op::ALL.iter().copied().filter(move |op| self.contains(*op))
    }
}

impl FromIterator<Op> for OpSet {
    fn from_iter<I: IntoIterator<Item = Op>>(ops: I) -> Self {
        Self(ops.into_iter().fold(0, |bits, op| bits | 1 << op as u32))
    }
}
