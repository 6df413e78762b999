//! Says which operators a field type has, as traits, so that a wrong operator is a compile error.
//!
//! Each `FilterValue` names a *class*, which is a marker type such as `Integer`. Each *ability*,
//! such as `Order`, is a trait that some classes implement. The derive's checks and the methods in
//! `typed` require abilities. `Kind::supports` has the same rules for run time, and the two must
//! agree.

use std::marker::PhantomData;

/// Defines a marker type for each name.
macro_rules! classes {
    ($($class:ident)*) => {$(
        #[derive(Debug)]
        pub enum $class {}
    )*};
}

classes!(Bool Integer Real Text Enum OrderedEnum Uuid Bytes Date Time Timestamp Object Custom);

/// The class of a `Vec`. `Element` is the type of the operands that its elements are compared with.
#[derive(Debug)]
pub struct Array<Element>(PhantomData<Element>);

/// Defines a trait, implements it for the listed classes, and sets the error for the others.
///
/// The trait's `Field` parameter is the field's own type, so that the error can name it.
macro_rules! ability {
    ($name:ident for $($class:ty),*; $message:literal, $label:literal, $note:literal) => {
        #[diagnostic::on_unimplemented(message = $message, label = $label, note = $note)]
        pub trait $name<Field> {}
        $(#[diagnostic::do_not_recommend] impl<Field> $name<Field> for $class {})*
    };
}

ability!(Equality for Bytes, Bool, Integer, Real, Text, Enum, OrderedEnum, Uuid, Date, Time, Timestamp, Custom;
    "`{Field}` is not a single value", "needs a single value",
    "arrays take the `arr_…` operators, and JSON objects the `has_…` ones; for a blob, add `storage = binary`");
ability!(Order for Integer, Real, Text, OrderedEnum, Date, Time, Timestamp;
    "`{Field}` has no order to compare by", "needs a number, a date, a time, text, or an enum with `#[filter(ordered)]`",
    "use `eq`, `ne`, `in` or `not_in`");
ability!(Textual for Text;
    "`{Field}` is not text", "needs a text field",
    "remove this operator, or use `eq` or `in`");
ability!(Emptiness for Text, Object;
    "`{Field}` cannot be empty", "needs text, an array or a JSON object",
    "use `isnull` to find missing values");
ability!(Calendar for Date, Timestamp;
    "`{Field}` has no year, month or day", "needs a date or a timestamp",
    "remove this operator, or use `between`");
ability!(Keys for Object;
    "`{Field}` is not a JSON object", "needs a JSON object",
    "give the field the type `serde_json::Value`, or a struct that derives `Filterable`");
ability!(Elements for ;
    "`{Field}` is not an array", "needs a `Vec`",
    "use `eq` or `in` for a single value");
ability!(Element for Bool, Integer, Real, Text, Enum, OrderedEnum, Uuid, Date;
    "an array of `{Field}` cannot be filtered", "unsupported element type",
    "elements are booleans, numbers, text, enums, UUIDs or dates");
ability!(Searchable for Bool, Integer, Text, Enum, OrderedEnum, Uuid;
    "`{Field}` cannot be searched", "needs text, an integer, a boolean, an enum or a UUID",
    "remove it from `search(…)`");
ability!(Sortable for Bytes, Bool, Integer, Real, Text, Enum, OrderedEnum, Uuid, Date, Time, Timestamp;
    "`{Field}` cannot be sorted", "needs a single value",
    "for a JSON object, name a key inside it, as in `device__volume`; for a blob, add `#[filter(storage = binary)]`");

ability!(Countable for Bytes, Bool, Integer, Real, Text, Enum, OrderedEnum, Uuid, Date, Time;
    "the values of `{Field}` cannot be counted", "needs a single value or an array",
    "put a timestamp in `range(…)`, and name a key inside a JSON object, as in `device__os`");
ability!(Aggregable for Integer, Real, Text, Date, Time, Timestamp;
    "`{Field}` has no least and greatest value", "needs a number, a date, a time or text",
    "remove it from `range(…)` or `aggregate(…)`");

// `Array` is generic, so it cannot be listed in `ability!`.
#[diagnostic::do_not_recommend]
impl<Field, E> Countable<Field> for Array<E> {}
#[diagnostic::do_not_recommend]
impl<Field, E> Emptiness<Field> for Array<E> {}
#[diagnostic::do_not_recommend]
impl<Field, E> Elements<Field> for Array<E> {}
