//! A field as Rust code names it, as in `Post::fields().views()`, with a method for each operator
//! that its type allows.

use std::fmt;
use std::marker::PhantomData;

use super::{Condition, Location, Reachable, Sort};
use crate::model::schema::Fields;
use crate::model::tree::{Node, SortKey, Test};
use crate::model::value::Values;
use crate::model::value::class::{
    self, Calendar, Emptiness, Equality, Keys, Order, Sortable, Textual,
};
use crate::model::value::{self, FilterValue, Value};
use crate::primitives::op::{Op, Takes};
use crate::primitives::operation::{
    CalendarOp, ElementsOp, EmptinessOp, EqualityOp, KeysOp, NullOp, Operation, OrderOp, TextOp,
};

/// What can stand for a value of type `T` in a condition: a `T`, a `&T`, or `&str` for text.
#[diagnostic::on_unimplemented(
    message = "the field is compared with `{T}`, not `{Self}`",
    label = "expected `{T}`"
)]
pub trait IntoOperand<T> {
    #[doc(hidden)]
    fn into_value(self) -> Option<Value>;
}

#[diagnostic::do_not_recommend]
impl<T: FilterValue> IntoOperand<T> for T {
    fn into_value(self) -> Option<Value> {
        self.to_value()
    }
}

#[diagnostic::do_not_recommend]
impl<T: FilterValue> IntoOperand<T> for &T {
    fn into_value(self) -> Option<Value> {
        self.to_value()
    }
}

#[diagnostic::do_not_recommend]
impl IntoOperand<String> for &str {
    fn into_value(self) -> Option<Value> {
        self.to_owned().to_value()
    }
}

/// A value of type `V` that a row of `Root` has.
///
/// Each method is the operator of the same name. An operand that no database can compare (NaN,
/// or text with NUL) matches no row.
pub struct FieldPath<Root, V>(Location, PhantomData<fn() -> (Root, V)>);

/// Defines methods that take one operand of type `$operand`, for fields whose class has `$ability`.
/// Each pair after the colon is a method's name and its `Op`.
macro_rules! unary {
    ($ability:ident, $operand:ty: $($method:ident $op:ident),*) => {$(
        #[doc = concat!("See [`Op::", stringify!($op), "`].")]
        pub fn $method(self, value: impl IntoOperand<$operand>) -> Condition<Root>
        where
            V::Class: $ability<V>,
        {
            self.test(Op::$op, [value.into_value()])
        }
    )*};
}

/// Like `unary!`, for methods that take a list of operands.
macro_rules! lists {
    ($ability:ident, $operand:ty: $($method:ident $op:ident),*) => {$(
        #[doc = concat!("See [`Op::", stringify!($op), "`].")]
        pub fn $method(
            self,
            values: impl IntoIterator<Item = impl IntoOperand<$operand>>,
        ) -> Condition<Root>
        where
            V::Class: $ability<V>,
        {
            self.test(Op::$op, values.into_iter().map(IntoOperand::into_value))
        }
    )*};
}

impl<Root, V: FilterValue> FieldPath<Root, V> {
    unary!(Equality, V::Operand: eq Eq, ne Ne);
    lists!(Equality, V::Operand: is_in In, not_in NotIn);
    unary!(Order, V::Operand: gt Gt, gte Gte, lt Lt, lte Lte);
    unary!(Textual, String: contains Contains, startswith StartsWith, endswith EndsWith,
        not_contains NotContains, iexact IExact, icontains IContains, istartswith IStartsWith,
        iendswith IEndsWith, not_icontains NotIContains, like Like, ilike ILike);
    unary!(Emptiness, bool: is_empty IsEmpty, is_blank IsBlank);
    unary!(Calendar, u16: year Year);
    unary!(Calendar, u8: month Month, day Day);
    unary!(Keys, String: has_key HasKey);
    lists!(Keys, String: has_any_keys HasAnyKeys, has_all_keys HasAllKeys);

    /// See [`Op::Between`].
    pub fn between(
        self,
        low: impl IntoOperand<V::Operand>,
        high: impl IntoOperand<V::Operand>,
    ) -> Condition<Root>
    where
        V::Class: Order<V>,
    {
        self.test(Op::Between, [low.into_value(), high.into_value()])
    }

    /// See [`Op::NotBetween`].
    pub fn not_between(
        self,
        low: impl IntoOperand<V::Operand>,
        high: impl IntoOperand<V::Operand>,
    ) -> Condition<Root>
    where
        V::Class: Order<V>,
    {
        self.test(Op::NotBetween, [low.into_value(), high.into_value()])
    }

    /// Sorts by this value, smallest first.
    pub fn asc(self) -> Sort<Root>
    where
        V::Class: Sortable<V>,
    {
        Sort(SortKey::new(self.0.path, false), PhantomData)
    }

    /// Sorts by this value, largest first.
    pub fn desc(self) -> Sort<Root>
    where
        V::Class: Sortable<V>,
    {
        Sort(SortKey::new(self.0.path, true), PhantomData)
    }

    /// The paths to the keys of a typed JSON object.
    pub fn fields(self) -> <V::Operand as Fields>::Paths<Root>
    where
        V::Operand: Fields,
    {
        V::Operand::__paths(self.0.onward())
    }
}

impl<Root, Element, V: FilterValue<Class = class::Array<Element>>> FieldPath<Root, V> {
    /// See [`Op::ArrContains`].
    pub fn arr_contains(self, value: impl IntoOperand<Element>) -> Condition<Root> {
        self.test(Op::ArrContains, [value.into_value()])
    }

    /// See [`Op::ArrOverlap`].
    pub fn arr_overlap(
        self,
        values: impl IntoIterator<Item = impl IntoOperand<Element>>,
    ) -> Condition<Root> {
        self.test(Op::ArrOverlap, values.into_iter().map(IntoOperand::into_value))
    }

    /// See [`Op::ArrAll`].
    pub fn arr_all(
        self,
        values: impl IntoIterator<Item = impl IntoOperand<Element>>,
    ) -> Condition<Root> {
        self.test(Op::ArrAll, values.into_iter().map(IntoOperand::into_value))
    }

    /// See [`Op::ArrLen`].
    pub fn arr_len(self, length: u32) -> Condition<Root> {
        self.test(Op::ArrLen, [length.to_value()])
    }
}

impl<Root, V> FieldPath<Root, V> {
    pub(super) fn new(location: Location) -> Self {
        Self(location, PhantomData)
    }

    /// The same path, treated as a value of another type.
    pub(crate) fn retyped<Other>(self) -> FieldPath<Root, Other> {
        FieldPath::new(self.0)
    }

    /// See [`Op::IsNull`].
    pub fn isnull(self, wanted: bool) -> Condition<Root> {
        self.test(Op::IsNull, [wanted.to_value()])
    }

    /// See [`Op::NotIsNull`].
    pub fn not_isnull(self, wanted: bool) -> Condition<Root> {
        self.test(Op::NotIsNull, [wanted.to_value()])
    }

    /// Builds the test. An operand is `None` if no database can compare it, as with NaN.
    fn test(self, op: Op, operands: impl IntoIterator<Item = Option<Value>>) -> Condition<Root> {
        let mut values = Values::new();
        for operand in operands {
            match operand {
                Some(value) => values.push(value),
                None if skips_incomparable_operands(op) => {}
                None => return Condition::new(Node::FALSE),
            }
        }
        if op.takes() == Takes::List && !self.0.path.subject.takes_list() {
            value::make_set(&mut values);
        }
        Condition::new(Node::Test(Test::new(self.0.path, op, values)))
    }
}

/// Whether `op` leaves out an operand that no database can compare. Otherwise such an operand makes
/// the whole test match no row.
///
/// It can be left out of a list of alternatives: `is_in([1.0, NAN])` means `is_in([1.0])`.
// Every operator is named, so that the compiler stops here for a new one. That operator also needs
// a method on `FieldPath`.
fn skips_incomparable_operands(op: Op) -> bool {
    match op.operation() {
        Operation::Equality(EqualityOp::In | EqualityOp::NotIn)
        | Operation::Keys(KeysOp::HasAnyKeys)
        | Operation::Elements(ElementsOp::ArrOverlap) => true,

        Operation::Equality(EqualityOp::Eq | EqualityOp::Ne)
        | Operation::Order(
            OrderOp::Gt
            | OrderOp::Gte
            | OrderOp::Lt
            | OrderOp::Lte
            | OrderOp::Between
            | OrderOp::NotBetween,
        )
        | Operation::Text(
            TextOp::Contains
            | TextOp::StartsWith
            | TextOp::EndsWith
            | TextOp::NotContains
            | TextOp::IExact
            | TextOp::IContains
            | TextOp::IStartsWith
            | TextOp::IEndsWith
            | TextOp::NotIContains
            | TextOp::Like
            | TextOp::ILike,
        )
        | Operation::Null(NullOp::IsNull | NullOp::NotIsNull)
        | Operation::Emptiness(EmptinessOp::IsEmpty | EmptinessOp::IsBlank)
        | Operation::Calendar(CalendarOp::Year | CalendarOp::Month | CalendarOp::Day)
        | Operation::Keys(KeysOp::HasKey | KeysOp::HasAllKeys)
        | Operation::Elements(ElementsOp::ArrContains | ElementsOp::ArrAll | ElementsOp::ArrLen)
        | Operation::Presence => false,
    }
}

impl<Root, V> Reachable for FieldPath<Root, V> {
    type Root = Root;

    fn locate(self) -> Location {
        self.0
    }
}

impl<Root, V> Clone for FieldPath<Root, V> {
    fn clone(&self) -> Self {
        Self::new(self.0.clone())
    }
}

impl<Root, V> fmt::Debug for FieldPath<Root, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0.path, f)
    }
}
