//! The operator table. The parsers, the derive and the OpenAPI output all read it.

use std::fmt;

/// A group of operators that apply to the same field types.
#[doc(hidden)]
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

macro_rules! operators {
    ($($op:ident $name:literal $(| $alias:literal)*, $family:ident, $takes:expr, $about:literal;)*) => {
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
            pub const fn family(self) -> Family {
                match self {
                    $(Self::$op => Family::$family,)*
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

operators! {
    Eq "eq" | "exact", Equality, One, "Equals the value, or any of them when repeated.";
    Ne "ne" | "neq" | "not", Equality, One, "Differs from the value.";
    In "in" | "isanyof", Equality, List, "Equals one of the values.";
    NotIn "not_in" | "nin", Equality, List, "Equals none of the values.";
    Gt "gt", Order, One, "Is greater than the value.";
    Gte "gte", Order, One, "Is at least the value.";
    Lt "lt", Order, One, "Is less than the value.";
    Lte "lte", Order, One, "Is at most the value.";
    Between "between" | "range", Order, Pair, "Lies between two values, both included.";
    NotBetween "not_between", Order, Pair, "Lies outside two values.";
    Contains "contains", Text, One, "Contains the text.";
    StartsWith "startswith", Text, One, "Starts with the text.";
    EndsWith "endswith", Text, One, "Ends with the text.";
    NotContains "not_contains" | "ncontains", Text, One, "Does not contain the text.";
    IExact "iexact", Text, One, "Equals the text, in any letter case.";
    IContains "icontains", Text, One, "Contains the text, in any letter case.";
    IStartsWith "istartswith", Text, One, "Starts with the text, in any letter case.";
    IEndsWith "iendswith", Text, One, "Ends with the text, in any letter case.";
    NotIContains "not_icontains", Text, One, "Does not contain the text, in any letter case.";
    Like "like", Text, One, "Matches the pattern, where `%` and `_` are wildcards.";
    ILike "ilike", Text, One, "Matches the pattern in any letter case, where `%` and `_` are wildcards.";
    IsNull "isnull", Null, Flag, "Whether it is NULL.";
    NotIsNull "not_isnull" | "notnull", Null, Flag, "Whether it is not NULL.";
    IsEmpty "is_empty", Emptiness, Flag, "Whether it is empty. NULL matches neither answer.";
    IsBlank "is_blank", Emptiness, Flag, "Whether it is empty or NULL.";
    Year "year", Calendar, Number(1, 9999), "Falls in this year.";
    Month "month", Calendar, Number(1, 12), "Falls in this month of any year.";
    Day "day", Calendar, Number(1, 31), "Falls on this day of any month.";
    HasKey "has_key", Keys, One, "Has this key.";
    HasAnyKeys "has_any_keys", Keys, List, "Has one of these keys.";
    HasAllKeys "has_all_keys", Keys, List, "Has all of these keys.";
    ArrContains "arr_contains", Elements, One, "Holds the value.";
    ArrOverlap "arr_overlap" | "arr_any", Elements, List, "Holds one of the values.";
    ArrAll "arr_all", Elements, List, "Holds all of the values.";
    ArrLen "arr_len", Elements, Number(0, i32::MAX as u32), "Has this many elements.";
    Exists "exists", Presence, Flag, "Whether the JSON key is there, even if it holds `null`.";
}

impl Op {
    /// Whether it matches text in any letter case.
    pub const fn ignores_case(self) -> bool {
        use Op::{IContains, IEndsWith, IExact, ILike, IStartsWith, NotIContains};
        matches!(self, IExact | IContains | IStartsWith | IEndsWith | NotIContains | ILike)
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

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct OpSet(pub(crate) u64);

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
