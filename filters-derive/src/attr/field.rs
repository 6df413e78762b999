//! A field's attributes.

use filters_core::__private::{Op, SlotRole, Storage};
use quote::{ToTokens, quote_spanned};
use syn::{Error, LitStr, Result, Type};

use super::foreign::{self, Foreign, serde_field_case, sqlx_case};
use super::item::{self, Item};
use super::keywords::{self, operator, operator_names};
use super::naming::{Owner, set_naming};
use super::{related_rows, relation};
use crate::errors::Errors;
use crate::model::{Field, FieldOptions, Model, Output, Slot, plain};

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
    ("citext", Storage::Citext),
    ("nondeterministic", Storage::Nondeterministic),
];

pub(super) fn parse(input: &syn::Field, owner: &Owner<'_>, model: &mut Model, errors: &mut Errors) {
    let Some(ident) = &input.ident else { return };
    let (serde, sqlx) = (Foreign::new(&input.attrs, "serde"), Foreign::new(&input.attrs, "sqlx"));
    let items = item::of(&input.attrs, "filter", errors);
    let items = item::without_repeats(items, &["alias"], errors);
    let ty = owner.without_self(input.ty.to_token_stream());
    let mut naming = owner.naming(ident);
    serde.text("rename").into_iter().for_each(|name| naming.rename(name));

    let name = plain(ident);
    let json_key = serde.text("rename").map_or_else(
        || serde_field_case(&name, owner.serde_rename_all.as_ref()),
        |text| text.value(),
    );
    let skipped = sqlx.has("skip");
    let has_filter = input.attrs.iter().any(|attr| attr.path().is_ident("filter"));
    let is_relation = items.iter().any(|item| keywords::relation_kind(item).is_some());
    let reads_columns = !skipped && sqlx.has("flatten");
    let slot = |role| Slot {
        ident: ident.clone(),
        ty: ty.clone(),
        role,
        output: output(&serde, &json_key),
        has_custom_serializer: serde.has("serialize_with") || serde.has("with"),
        reads_columns,
        may_hold_structs: is_relation || skipped || reads_columns,
    };
    if has_filter && !is_relation && reads_columns {
        for item in &items {
            errors.add(
                item.span(),
                "a flattened struct takes a bare `#[filter]`; put this on its own fields",
            );
        }
        model.selects_all |= sqlx.get("default").is_some();
        model.slots.push(slot(SlotRole::Part));
        return model.flattened.push(ty);
    }
    model.selects_all |= !skipped && sqlx.get("flatten").or(sqlx.get("default")).is_some();
    if is_relation {
        // A nested row that is not skipped is read from columns of the caller's choosing.
        model.selects_all |= !skipped;
        model.settings.needs_table.get_or_insert(ident.clone());
        let Some(relation) = relation::on_field(&items, ident, ty.clone(), naming, errors) else {
            return;
        };
        model.slots.push(slot(SlotRole::Relation(model.relations.len())));
        if let Some(include) = &relation.include {
            if !skipped {
                errors.add(
                    include.span,
                    "a statement of its own fills this field; add `#[sqlx(skip)]` to it",
                );
            }
            model.settings.features.extend(relation.naming.exposed.then_some((
                "include_param",
                "include",
                include.span,
            )));
        }
        return model.relations.push(relation);
    }

    let sqlx_name = sqlx.text("rename").map_or_else(
        || sqlx_case(&name, owner.sqlx.text("rename_all").as_ref()),
        |text| text.value(),
    );
    naming.exposed = has_filter;
    model.slots.push(slot(SlotRole::Field(model.fields.len())));
    let mut field = Field {
        ident: ident.clone(),
        ty: Type::Verbatim(ty),
        naming,
        column: sqlx_name.clone(),
        json_key,
        doc: foreign::doc(&input.attrs),
        row_name: (!skipped && sqlx.get("flatten").is_none()).then_some(sqlx_name),
        options: FieldOptions::default(),
        sqlx_json: sqlx.get("json").is_some(),
    };
    for item in &items {
        let result = set(&mut field, item, errors);
        errors.keep(result);
    }
    model.fields.push(field);
}

fn output(serde: &Foreign, key: &str) -> Output {
    if serde.has("skip") || serde.has("skip_serializing") {
        Output::Skipped
    } else if serde.has("flatten") {
        Output::Flattened
    } else {
        Output::Key(key.to_owned())
    }
}

fn set(field: &mut Field, item: &Item, errors: &mut Errors) -> Result<()> {
    if let Some(result) = set_naming(&mut field.naming, item) {
        return result;
    }
    let (options, name) = (&mut field.options, item.name());
    if let Some(op) = operator(&name) {
        options.ops.push((op, item.flag()?));
        return Ok(());
    }
    match name.as_str() {
        "all" => options.all = Some(item.flag()?),
        "column" => field.column = item.text()?.value(),
        "required" => options.required = Some(item.flag()?),
        "default" => options.default = Some(default(item, errors)?),
        "nulls" => options.nulls_first = item.choice(&[("first", true), ("last", false)])?.0,
        "sort_ignore_case" => options.sort_ignore_case = Some(item.flag()?),
        "ignore_accents" => options.ignore_accents = Some(item.flag()?),
        "lazy" => options.lazy = Some(item.flag()?),
        "rollup" => options.rollup = related_rows::rollup(item, errors)?,
        "include" => {
            return Err(Error::new(
                item.span(),
                "`include` goes beside a relation, such as `belongs_to(…)`",
            ));
        }
        "expr" => options.computed = Some(item.value("path::to_function")?),
        "with" => options.custom = Some(item.value("path::to_function")?),
        "storage" if item.choice(&[("json", ())]).is_ok() => options.json = Some(item.span()),
        "storage" if item.choice(&[("binary", ())]).is_ok() => {
            let ty = &field.ty;
            field.ty =
                Type::Verbatim(quote_spanned!(item.span()=> <#ty as __private::Binary>::Filtered));
        }
        "storage" | "sql_type" if options.storage.is_some() => {
            return Err(Error::new(item.span(), "a field takes `storage` or `sql_type`, not both"));
        }
        // The derive's process ends soon, and a `Storage` holds only static text.
        "sql_type" => {
            options.storage = Some((Storage::Cast(item.text()?.value().leak()), item.span()))
        }
        "storage" => options.storage = Some(item.choice(STORAGES)?),
        "json" => {
            options.json = Some(item.span());
            if item.flag().is_err() {
                match <[Type; 1]>::try_from(item.list("open", errors)) {
                    Ok([word]) if word.to_token_stream().to_string() == "open" => {
                        options.open = true
                    }
                    Ok([shape]) => (field.ty, options.has_shape) = (shape, true),
                    Err(_) => {
                        return Err(Error::new(
                            item.span(),
                            "write `json`, `json(open)` or `json(SomeStruct)`",
                        ));
                    }
                }
            }
        }
        _ if keywords::is_on_struct(&name) => {
            return Err(Error::new(
                item.span(),
                format!("`{name}` belongs on the struct, not on a field"),
            ));
        }
        _ => {
            return Err(item.unknown(
                "operator or attribute",
                keywords::on_field().chain(keywords::relations()),
            ));
        }
    }
    Ok(())
}

/// `default = "…"` for `eq`, or `default(gte = "…")`.
fn default(item: &Item, errors: &mut Errors) -> Result<(Op, LitStr)> {
    if !item.is_list() {
        return Ok((Op::Eq, item.text()?));
    }
    match &item::parse_all(item.pieces("")?, errors)[..] {
        [test] => Ok((
            operator(&test.name()).ok_or_else(|| test.unknown("operator", operator_names()))?,
            test.text()?,
        )),
        _ => Err(Error::new(
            item.span(),
            "write `default = \"…\"`, or one operator as in `default(gte = \"…\")`",
        )),
    }
}
