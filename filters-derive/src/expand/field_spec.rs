//! Writes the schema's list of fields.
//!
//! Each entry starts from `FieldSpec::new`, which uses the field's Rust name for all of its other
//! names. To keep builds short, what is the same as there is not written.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::LitStr;
use syn::spanned::Spanned;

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
    let field_spec =
        quote!(__private::FieldSpec { #spec ..__private::FieldSpec::new(#ident, #ty) });
    match custom(field) {
        // The function is named once, so that a wrong signature is reported once.
        Some(custom) => quote!({
            const __CUSTOM: __private::Custom = #custom;
            __private::Field::new(#field_spec)
        }),
        None => quote!(__private::Field::new(#field_spec)),
    }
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
    set_function(spec, options);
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
    let via = slice(rollup.via.iter().map(plain));
    let relation = plain(&rollup.relation);
    let of = option(rollup.of.as_ref().map(plain));
    quote!(__private::RollupSpec { function: __private::Aggregate::#function, via: #via, relation: #relation, of: #of })
}

/// Sets what refers to the function of `expr`, `is` or `with`. The last two are in `__CUSTOM`.
fn set_function(spec: &mut Spec, options: &FieldOptions) {
    if let Some(function) = &options.computed {
        let call = quote!(|__row| __private::computed(#function, __row));
        spec.set(
            "hook",
            some(quote!(__private::Hook::Computed(const { &__private::Computed(#call) }))),
        );
    } else if options.condition.is_some() {
        spec.set("hook", some(quote!(__private::Hook::Condition(&__CUSTOM))));
        spec.set("condition_table", quote!(__CUSTOM.table));
    } else if options.custom.is_some() {
        spec.set("hook", some(quote!(__private::Hook::Custom(&__CUSTOM))));
        spec.set("condition_table", quote!(__CUSTOM.table));
        spec.set_if_true("takes_list", options.takes_list);
        // This lets the function refuse a value while the request is parsed.
        spec.set("admits", quote!(__private::admits));
    }
}

/// The function of `is` or `with`, wrapped for the runtime.
fn custom(field: &Field) -> Option<TokenStream> {
    let Field { ty, options, .. } = field;
    if let Some(function) = &options.condition {
        return Some(quote_spanned!(function.span()=> __private::Custom::of_is(&#function)));
    }
    let function = options.custom.as_ref()?;
    let argument = if options.takes_list { quote!(ListOf) } else { quote!(OneOf) };
    Some(quote_spanned! {function.span()=>
        __private::Custom::of_with::<__private::#argument<#ty>, _, _>(&#function)
    })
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
