//! The description of one field. The derive writes it, the parser checks requests against it, and a
//! backend reads from it how the value is stored.

use std::any::Any;

use super::RollupSpec;
use crate::model::access::CallerValues;
use crate::model::value::{FilterValue, Kind, Storage, Value};
use crate::primitives::advice::quoted;
use crate::primitives::op::{Op, OpSet};

/// A column, a computed value, a rollup, a custom filter, or a key of a JSON object.
pub struct Field(pub(crate) FieldSpec);

/// A placeholder field for the sort key `relevance`, which is the rank of a full-text match. It
/// belongs to no struct, and is recognized by its address.
pub(crate) static RELEVANCE: Field =
    Field::new(FieldSpec::new("relevance", FieldType::of::<f64>()));

/// Calls a field's function with a client's values, and returns its reason if it refuses them.
type Admits = fn(Option<Hook>, &[Value], &CallerValues) -> Result<(), String>;

/// The contents of a [`Field`]. Most fields come from a field attribute, which `docs/attributes.md`
/// describes.
#[doc(hidden)]
#[derive(Debug)]
pub struct FieldSpec {
    /// The Rust name.
    pub ident: &'static str,
    /// The name that clients write.
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub column: &'static str,
    /// Its key where the struct is the inside of a JSON column.
    pub json_key: &'static str,
    /// The field's doc comment, for the OpenAPI output.
    pub doc: &'static str,
    /// What the field's Rust type says about it.
    pub ty: FieldType,
    /// The enabled operators, as the bits of an `OpSet`. `Field::new` drops those that the type
    /// does not support.
    pub ops: u64,
    /// Whether clients can name it.
    pub exposed: bool,
    /// The name that sqlx reads it under. `None` if it is not read as one column of a row.
    pub row_name: Option<&'static str>,
    pub json: bool,
    /// Whether it has `json(open)`, which lets clients name any key.
    pub open: bool,
    /// Whether `ty` is that of `json(Shape)`, and not the field's own.
    pub has_shape: bool,
    pub required: bool,
    /// The operator's name and the value, as a client would write them.
    pub default: Option<(&'static str, &'static str)>,
    pub nulls_first: bool,
    pub sort_ignore_case: bool,
    pub ignore_accents: bool,
    /// Whether it is left as `None` when `fields` does not name it.
    pub lazy: bool,
    pub storage: Storage,
    /// The function from `expr`, `with` or `is`.
    pub hook: Option<Hook>,
    /// Whether the function of `with` takes all of a test's values at once. `ty` is that of one.
    pub takes_list: bool,
    /// The table that the function's `Condition` is on, if it returns one.
    pub condition_table: Option<&'static str>,
    /// Lets the function of `with` refuse the values of one call.
    pub admits: Admits,
    pub rollup: Option<RollupSpec>,
}

impl FieldSpec {
    /// The spec of a field with no attributes. The derive overrides what differs.
    pub const fn new(ident: &'static str, ty: FieldType) -> Self {
        Self {
            ident,
            name: ident,
            aliases: &[],
            column: ident,
            json_key: ident,
            doc: "",
            ty,
            ops: 0,
            exposed: false,
            row_name: Some(ident),
            json: ty.json,
            open: false,
            has_shape: false,
            required: false,
            default: None,
            nulls_first: false,
            sort_ignore_case: false,
            ignore_accents: false,
            lazy: false,
            storage: ty.storage,
            hook: None,
            takes_list: false,
            condition_table: None,
            admits: |_, _, _| Ok(()),
            rollup: None,
        }
    }
}

/// The items of a `FilterValue` implementation, as data with no type parameter.
#[doc(hidden)]
#[derive(Debug, Clone, Copy)]
pub struct FieldType {
    pub kind: Kind,
    /// The operators that the kind supports, as the bits of an `OpSet`.
    pub(crate) ops: u64,
    pub(crate) nullable: bool,
    json: bool,
    storage: Storage,
    /// `FilterValue::read_operand`.
    read: fn(&str) -> Option<Result<Value, String>>,
}

impl FieldType {
    /// The type of a field that cannot be filtered.
    pub const OPAQUE: Self = Self {
        kind: Kind::Opaque,
        ops: 0,
        nullable: true,
        json: false,
        storage: Storage::Native,
        read: |_| None,
    };

    pub const fn of<T: FilterValue>() -> Self {
        Self {
            kind: T::KIND,
            ops: T::KIND.operators().0,
            nullable: T::NULLABLE,
            json: T::JSON,
            storage: T::STORAGE,
            read: T::read_operand,
        }
    }
}

/// A function from an attribute. The backend that the derive belongs to knows its type.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Hook {
    /// From `expr`: gives the field's value.
    Computed(&'static (dyn Any + Send + Sync)),
    /// From `with`: turns a client's value into a condition.
    Custom(&'static (dyn Any + Send + Sync)),
    /// From `is`: gives the condition under which a `bool` field is true.
    Condition(&'static (dyn Any + Send + Sync)),
}

impl Field {
    #[doc(hidden)]
    pub const fn new(mut spec: FieldSpec) -> Self {
        spec.ops &= spec.ty.ops;
        Self(spec)
    }

    /// The name that clients write.
    pub fn name(&self) -> &'static str {
        self.0.name
    }

    /// The column's name.
    pub fn column(&self) -> &'static str {
        self.0.column
    }

    /// The field's type.
    pub fn kind(&self) -> Kind {
        self.0.ty.kind
    }

    /// Whether the column can be NULL.
    pub fn is_nullable(&self) -> bool {
        self.0.ty.nullable
    }

    /// Whether the column holds JSON.
    pub fn is_json(&self) -> bool {
        self.0.json || matches!(self.kind(), Kind::Object(_) | Kind::Json)
    }

    /// Whether it has `ignore_accents`.
    pub fn ignores_accents(&self) -> bool {
        self.0.ignore_accents
    }

    /// How the column holds its values.
    pub fn storage(&self) -> Storage {
        self.0.storage
    }

    /// The function behind a computed field or a custom filter.
    pub fn hook(&self) -> Option<Hook> {
        self.0.hook
    }

    /// Parses `text` with [`FilterValue::read_operand`]. `None` means that the field's type has no
    /// parser of its own, and its [`Kind`] decides.
    #[doc(hidden)]
    pub fn read(&self, text: &str) -> Option<Result<Value, String>> {
        let result = (self.0.ty.read)(text)?;
        Some(result.map_err(|why| refusal(text, &why)))
    }

    /// Whether it is a custom filter whose function takes all of a test's values at once.
    #[doc(hidden)]
    pub fn takes_list(&self) -> bool {
        self.0.takes_list
    }

    /// Asks the function of `with` whether it accepts `values`, which are those of one call. The
    /// error is a message for the client.
    pub(crate) fn admits(&self, values: &[Value], caller: &CallerValues) -> Result<(), String> {
        let Err(why) = (self.0.admits)(self.0.hook, values, caller) else { return Ok(()) };
        if values.is_empty() {
            return Err(format!("an empty list is refused: {why}"));
        }
        let texts: Vec<String> = values.iter().map(Value::to_string).collect();
        Err(refusal(&texts.join(","), &why))
    }

    /// The Rust name.
    pub(crate) fn ident(&self) -> &'static str {
        self.0.ident
    }

    /// The operators that the field's attributes enable.
    pub(crate) fn ops(&self) -> OpSet {
        OpSet(self.0.ops)
    }

    /// Whether it is a custom filter, from `with`.
    pub(crate) const fn is_custom(&self) -> bool {
        matches!(self.0.hook, Some(Hook::Custom(_)))
    }

    /// The operator and the unparsed value of its `default`.
    pub(crate) fn default(&self) -> Option<(Op, &'static str)> {
        let (op, value) = self.0.default?;
        Some((Op::from_name(op)?, value))
    }
}

fn refusal(input: &str, why: &str) -> String {
    format!("{} is refused: {why}", quoted(input))
}
