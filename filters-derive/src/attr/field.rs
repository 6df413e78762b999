//! Reads one field of the struct, with its attributes, into the model.
//!
//! A field is a flattened part, a relation or a value. Each kind also gets a [`Slot`], which
//! describes it as serde and sqlx see it.

use filters_core::__private::{Op, SlotRole, Storage};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote_spanned};
use syn::{GenericArgument, Ident, PathArguments, Result, Type, TypePath};

use super::foreign::{self, Foreign, serde_field_case, sqlx_case};
use super::item::{self, Item};
use super::keywords::{self, operator, operator_names};
use super::naming::{Owner, set_naming};
use super::{related_rows, relation};
use crate::errors::Errors;
use crate::model::{DefaultFilter, Field, FieldOptions, Model, Naming, Output, Slot, plain};

/// The values of `storage = …`. `set_storage` handles `json` and `binary` before it looks here, so
/// those two are listed only for the message about an unknown value.
const STORAGES: &[(&str, Storage)] = &[
    ("text", Storage::Text),
    ("bytes", Storage::Native),
    ("native", Storage::Native),
    ("rfc3339", Storage::Rfc3339),
    ("sql", Storage::Sql),
    ("unix", Storage::Unix),
    ("unix_millis", Storage::UnixMillis),
    ("hex", Storage::Hex),
    ("enum", Storage::Enum),
    ("zero_date", Storage::ZeroDate),
    ("binary", Storage::Native),
    ("json", Storage::Native),
    ("citext", Storage::Citext),
    ("nondeterministic", Storage::Nondeterministic),
];

/// A field as the user wrote it.
struct Declared<'a> {
    owner: &'a Owner<'a>,
    ident: &'a Ident,
    attrs: &'a [syn::Attribute],
    /// Its type, with `Self` replaced by the struct's name.
    ty: TokenStream,
    /// The items of its `#[filter(…)]` attributes.
    items: Vec<Item>,
    serde: Foreign,
    sqlx: Foreign,
}

impl Declared<'_> {
    /// Whether it has a `#[filter]`, even one with no items.
    fn has_filter(&self) -> bool {
        self.attrs.iter().any(|attr| attr.path().is_ident("filter"))
    }

    fn is_relation(&self) -> bool {
        self.items.iter().any(|item| keywords::relation_kind(item).is_some())
    }

    /// Whether `FromRow` leaves it out.
    fn is_skipped(&self) -> bool {
        self.sqlx.has("skip")
    }

    /// Whether `FromRow` reads it as a nested struct, from several columns.
    fn is_flattened(&self) -> bool {
        !self.is_skipped() && self.sqlx.has("flatten")
    }

    /// Its public name before its own `#[filter]` is applied.
    fn naming(&self) -> Naming {
        let mut naming = self.owner.naming(self.ident);
        if let Some(name) = self.serde.text("rename") {
            naming.rename(name);
        }
        naming
    }

    /// The key that serde writes it under.
    fn serde_name(&self) -> String {
        match self.serde.text("rename") {
            Some(name) => name.value(),
            None => serde_field_case(&plain(self.ident), self.owner.serde_rename_all.as_ref()),
        }
    }

    /// The column that sqlx reads it from.
    fn sqlx_name(&self) -> String {
        match self.sqlx.text("rename") {
            Some(name) => name.value(),
            None => sqlx_case(&plain(self.ident), self.owner.sqlx.text("rename_all").as_ref()),
        }
    }

    fn output(&self) -> Output {
        if self.serde.has("skip") || self.serde.has("skip_serializing") {
            Output::Skipped
        } else if self.serde.has("flatten") {
            Output::Flattened
        } else {
            Output::Key(self.serde_name())
        }
    }

    fn slot(&self, role: SlotRole) -> Slot {
        Slot {
            ident: self.ident.clone(),
            ty: self.ty.clone(),
            role,
            output: self.output(),
            has_custom_serializer: self.serde.has("serialize_with") || self.serde.has("with"),
            reads_columns: self.is_flattened(),
            may_hold_structs: self.is_relation() || self.is_skipped() || self.is_flattened(),
        }
    }
}

pub(super) fn parse(input: &syn::Field, owner: &Owner<'_>, model: &mut Model, errors: &mut Errors) {
    let Some(ident) = &input.ident else { return };
    let items = item::of(&input.attrs, "filter", errors);
    let items = item::without_repeats(items, &["alias"], errors);
    let declared = Declared {
        owner,
        ident,
        attrs: &input.attrs,
        ty: owner.without_self(input.ty.to_token_stream()),
        items,
        serde: Foreign::new(&input.attrs, "serde"),
        sqlx: Foreign::new(&input.attrs, "sqlx"),
    };

    if declared.is_relation() {
        add_relation(&declared, model, errors);
    } else if declared.has_filter() && declared.is_flattened() {
        add_part(&declared, model, errors);
    } else {
        add_value(&declared, model, errors);
    }
}

/// Adds a field such as `#[filter(belongs_to)] author: User`.
fn add_relation(declared: &Declared<'_>, model: &mut Model, errors: &mut Errors) {
    // A nested row that is not skipped is read from columns of the caller's choosing.
    if !declared.is_skipped() {
        model.selects_all = true;
    }
    model.settings.needs_table.get_or_insert(declared.ident.clone());

    let ty = declared.ty.clone();
    let naming = declared.naming();
    let Some(relation) = relation::on_field(&declared.items, declared.ident, ty, naming, errors)
    else {
        return;
    };
    if let Some(include) = &relation.include {
        if !declared.is_skipped() {
            let message = "a statement of its own fills this field; add `#[sqlx(skip)]` to it";
            errors.add(include.span, message);
        }
        if relation.naming.exposed {
            model.settings.enable_param("include_param", "include", include.span);
        }
    }
    model.slots.push(declared.slot(SlotRole::Relation(model.relations.len())));
    model.relations.push(relation);
}

/// Adds a field with `#[sqlx(flatten)]` and `#[filter]`, whose own fields count as this struct's.
fn add_part(declared: &Declared<'_>, model: &mut Model, errors: &mut Errors) {
    for item in &declared.items {
        let message = "a flattened struct takes a bare `#[filter]`; put this on its own fields";
        errors.add(item.span(), message);
    }
    if declared.sqlx.has("default") {
        model.selects_all = true;
    }
    model.slots.push(declared.slot(SlotRole::Part));
    model.flattened.push(declared.ty.clone());
}

/// Adds any other field. One without `#[filter]` is hidden from clients, but attributes and typed
/// conditions can still name it.
fn add_value(declared: &Declared<'_>, model: &mut Model, errors: &mut Errors) {
    // The columns of a flattened struct are unknown here, and a column with a default may not exist.
    if !declared.is_skipped() && (declared.is_flattened() || declared.sqlx.has("default")) {
        model.selects_all = true;
    }

    let mut naming = declared.naming();
    naming.exposed = declared.has_filter();
    let column = declared.sqlx_name();
    let row_name =
        if declared.is_skipped() || declared.is_flattened() { None } else { Some(column.clone()) };
    let mut field = Field {
        ident: declared.ident.clone(),
        ty: Type::Verbatim(declared.ty.clone()),
        naming,
        column,
        json_key: declared.serde_name(),
        doc: foreign::doc(declared.attrs),
        row_name,
        options: FieldOptions::default(),
        sqlx_json: declared.sqlx.has("json"),
    };
    for item in &declared.items {
        if let Err(error) = set(&mut field, item, errors) {
            errors.push(error);
        }
    }
    if field.options.custom.is_some()
        && let Some(element) = vec_element(&field.ty)
    {
        field.ty = element;
        field.options.takes_list = true;
    }
    model.slots.push(declared.slot(SlotRole::Field(model.fields.len())));
    model.fields.push(field);
}

/// The `T` of a type that is written as `Vec<T>`.
fn vec_element(ty: &Type) -> Option<Type> {
    let path: TypePath = syn::parse2(ty.to_token_stream()).ok()?;
    let last = path.path.segments.last().filter(|last| last.ident == "Vec")?;
    let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
    let GenericArgument::Type(element) = arguments.args.first()? else { return None };
    Some(element.clone())
}

/// Applies one item of a value field's `#[filter(…)]`.
fn set(field: &mut Field, item: &Item, errors: &mut Errors) -> Result<()> {
    if let Some(result) = set_naming(&mut field.naming, item) {
        return result;
    }
    let options = &mut field.options;
    let name = item.name();
    if let Some(op) = operator(&name) {
        options.ops.push((op, item.flag()?));
        return Ok(());
    }
    match name.as_str() {
        "all" => options.all = Some(item.flag()?),
        "column" => field.column = item.text()?.value(),
        "required" => options.required = Some(item.flag()?),
        "default" => options.default = Some(default(item, errors)?),
        "nulls" => {
            let (is_first, _) = item.choice(&[("first", true), ("last", false)])?;
            options.nulls_first = is_first;
        }
        "sort_ignore_case" => options.sort_ignore_case = Some(item.flag()?),
        "ignore_accents" => options.ignore_accents = Some(item.flag()?),
        "lazy" => options.lazy = Some(item.flag()?),
        "rollup" => options.rollup = related_rows::rollup(item, errors)?,
        "include" => {
            return Err(item.error("`include` goes beside a relation, such as `belongs_to(…)`"));
        }
        "expr" => options.computed = Some(item.value("path::to_function")?),
        "with" => options.custom = Some(item.value("path::to_function")?),
        "is" => options.condition = Some(item.value("path::to_function")?),
        "storage" => set_storage(field, item)?,
        "sql_type" => {
            require_no_storage(options, item)?;
            // A `Storage` can only refer to static text. The leak is small, and the derive's
            // process ends soon.
            let type_name = item.text()?.value().leak();
            options.storage = Some((Storage::Cast(type_name), item.span()));
        }
        "json" => set_json(field, item, errors)?,
        _ if keywords::is_on_struct(&name) => {
            return Err(item.error(format!("`{name}` belongs on the struct, not on a field")));
        }
        _ => {
            let known = keywords::on_field().chain(keywords::relations());
            return Err(item.unknown("operator or attribute", known));
        }
    }
    Ok(())
}

/// Applies `storage = …`.
fn set_storage(field: &mut Field, item: &Item) -> Result<()> {
    if item.is_choice("json") {
        field.options.json = Some(item.span());
    } else if item.is_choice("binary") {
        // A `Vec<u8>` would be filtered as an array, so it is replaced by a type that means bytes.
        let ty = &field.ty;
        let bytes = quote_spanned!(item.span()=> <#ty as __private::Binary>::Filtered);
        field.ty = Type::Verbatim(bytes);
    } else {
        require_no_storage(&field.options, item)?;
        field.options.storage = Some(item.choice(STORAGES)?);
    }
    Ok(())
}

fn require_no_storage(options: &FieldOptions, item: &Item) -> Result<()> {
    if options.storage.is_some() {
        return Err(item.error("a field takes `storage` or `sql_type`, not both"));
    }
    Ok(())
}

/// Applies `json`, `json(open)` or `json(Shape)`.
fn set_json(field: &mut Field, item: &Item, errors: &mut Errors) -> Result<()> {
    field.options.json = Some(item.span());
    if item.is_flag() {
        return Ok(());
    }
    // The word `open` parses as a type too.
    let arguments: Vec<Type> = item.list("open", errors);
    let Ok([argument]) = <[Type; 1]>::try_from(arguments) else {
        return Err(item.error("write `json`, `json(open)` or `json(SomeStruct)`"));
    };
    if argument.to_token_stream().to_string() == "open" {
        field.options.open = true;
    } else {
        field.ty = argument;
        field.options.has_shape = true;
    }
    Ok(())
}

/// Reads `default(gte = "…")`, or `default = "…"`, whose operator is `eq`.
fn default(item: &Item, errors: &mut Errors) -> Result<DefaultFilter> {
    if !item.is_list() {
        return Ok(DefaultFilter { op: Op::Eq, text: item.text()? });
    }
    let tests = item::parse_all(item.pieces("")?, errors);
    let [test] = &tests[..] else {
        let message = "write `default = \"…\"`, or one operator as in `default(gte = \"…\")`";
        return Err(item.error(message));
    };
    let Some(op) = operator(&test.name()) else {
        return Err(test.unknown("operator", operator_names()));
    };
    Ok(DefaultFilter { op, text: test.text()? })
}
