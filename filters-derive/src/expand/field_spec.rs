//! Writes the schema's list of fields.
//!
//! Each entry starts from `FieldSpec::new`, which uses the field's Rust name for all of its other
//! names. To keep builds short, what is the same as there is not written.

use proc_macro2::TokenStream;
use quote::quote;
use syn::LitStr;

use super::tokens::{Spec, cases, field_type, option, slice, some, storage, variant_name};
use crate::attr::foreign::serde_field_case;
use crate::model::{ColumnRef, DefaultFilter, Field, FieldOptions, Model, Rollup, plain};

/// A slice with a `Field` for each of `model.fields`, at the same index. A soft-delete column that
/// is given in quotes follows them as a hidden field.
pub fn list(model: &Model) -> TokenStream {
    let mut fields: Vec<TokenStream> = model.fields.iter().map(|each| field(model, each)).collect();
    if let Some(soft_delete) = &model.settings.soft_delete
        && let ColumnRef::Quoted(column) = &soft_delete.mark
    {
        fields.push(hidden_column(column));
    }
    slice(fields)
}

fn field(model: &Model, field: &Field) -> TokenStream {
    let mut spec = Spec::default();
    spec.set_if_some("name", public_name(model, field));
    if let Some(declared) = &field.options.rollup {
        spec.set("rollup", some(rollup(declared)));
    }
    set_other_names(&mut spec, field);
    // Doc comments describe a filter to clients, so a hidden field needs none.
    if field.naming.exposed && !field.doc.is_empty() {
        spec.set("doc", &field.doc);
    }
    set_options(&mut spec, field);

    let ident = plain(&field.ident);
    let ty = field_type(field);
    quote!(__private::Field::new(__private::FieldSpec { #spec ..__private::FieldSpec::new(#ident, #ty) }))
}

/// An expression for the public name, or `None` if that is the Rust name.
fn public_name(model: &Model, field: &Field) -> Option<TokenStream> {
    let ident = plain(&field.ident);
    if let Some(owner) = &model.settings.rename_like
        && !field.naming.is_renamed
    {
        // The derive cannot see the other struct's `rename_all`. So it writes the name in every
        // case, and that struct's constant picks one.
        let names = cases().into_iter().map(|case| serde_field_case(&ident, case.as_ref()));
        return Some(quote!([#(#names),*][<#owner as __filters::Fields>::__CASE]));
    }
    let name = field.naming.name.value();
    if name == ident { None } else { Some(quote!(#name)) }
}

fn set_other_names(spec: &mut Spec, field: &Field) {
    let ident = plain(&field.ident);
    if !field.naming.aliases.is_empty() {
        spec.set("aliases", slice(&field.naming.aliases));
    }
    if field.column != ident {
        spec.set("column", &field.column);
    }
    if field.json_key != ident {
        spec.set("json_key", &field.json_key);
    }
    if field.row_name.as_ref() != Some(&ident) {
        spec.set("row_name", option(field.row_name.as_ref()));
    }
}

fn set_options(spec: &mut Spec, field: &Field) {
    let options = &field.options;
    spec.set("ops", operator_bits(options));
    spec.set_if_true("exposed", field.naming.exposed);
    spec.set_if_true("json", options.json.is_some() || field.sqlx_json);
    spec.set_if_true("open", options.open);
    spec.set_if_true("has_shape", options.has_shape);
    spec.set_if_true("required", options.required.is_some());
    spec.set_if_true("ignore_accents", options.ignore_accents.is_some());
    spec.set_if_true("lazy", options.lazy.is_some());
    spec.set_if_true("nulls_first", options.nulls_first);
    spec.set_if_true("sort_ignore_case", options.sort_ignore_case.is_some());
    if let Some(DefaultFilter { op, text }) = &options.default {
        let op = op.name();
        spec.set("default", some(quote!((#op, #text))));
    }
    if let Some((chosen, _)) = options.storage {
        spec.set("storage", storage(chosen));
    }
    spec.set_if_some("hook", hook(field).map(some));
    // This lets the function of `with` refuse a value while the request is parsed.
    if options.custom.is_some() {
        spec.set("admits", quote!(__private::admits));
    }
}

/// One bit for each enabled operator. `all` sets every bit, and the runtime drops those that the
/// field's type does not support.
fn operator_bits(options: &FieldOptions) -> u64 {
    if options.all.is_some() {
        return u64::MAX;
    }
    let mut bits = 0;
    for &(op, _) in &options.ops {
        bits |= 1 << (op as u32);
    }
    bits
}

fn rollup(rollup: &Rollup) -> TokenStream {
    let function = variant_name(rollup.function);
    let relation = plain(&rollup.relation);
    let of = option(rollup.of.as_ref().map(plain));
    quote!(__private::RollupSpec { function: __private::Aggregate::#function, relation: #relation, of: #of })
}

/// The user's function from `expr = …` or `with = …`, wrapped for the runtime.
fn hook(field: &Field) -> Option<TokenStream> {
    if let Some(function) = &field.options.computed {
        return Some(quote!(__private::Hook::Computed(const { &__private::Computed(#function) })));
    }
    let function = field.options.custom.as_ref()?;
    let ty = &field.ty;
    let call = quote!(|table, value| __private::custom::<#ty, _, _>(#function, table, value));
    Some(quote!(__private::Hook::Custom(const { &__private::Custom(#call) })))
}

/// A field for a column that the struct does not have. It is not read, and its type is unknown.
fn hidden_column(column: &LitStr) -> TokenStream {
    quote! {
        __private::Field::new(__private::FieldSpec {
            row_name: ::core::option::Option::None,
            ..__private::FieldSpec::new(#column, __private::FieldType::OPAQUE)
        })
    }
}
