//! The trait implementations that connect the struct to its schema and its typed paths.
//!
//! In each function, `paths` is the name of the struct that `accessors` writes.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::Ident;

use super::tokens::case_index;
use super::{Role, slots};
use crate::model::{Model, TableName, plain};

/// The implementations that only some structs get.
pub fn optional(model: &Model, paths: &Ident, role: Role) -> TokenStream {
    let mut impls = TokenStream::new();
    if matches!(role, Role::Table) {
        impls.extend(table(model));
        impls.extend(has_key(model));
    }
    if model.relations.iter().any(|relation| relation.include.is_some()) {
        let ident = &model.ident;
        impls.extend(quote!(impl __filters::__private::HasIncludes for #ident {}));
    }
    impls.extend(slots::holds_itself(model));
    if matches!(role, Role::Part) {
        impls.extend(part(model, paths));
    }
    if model.settings.table.is_none() {
        impls.extend(json_object(model));
    }
    impls
}

/// `Filterable`, and `Nested`, which lets a relation field of another struct have this type.
fn table(model: &Model) -> TokenStream {
    let ident = &model.ident;
    // A generic struct has been refused. Its parameters are still written, here and below, so that
    // the `impl` adds no errors of its own.
    let (generics, arguments, _) = model.generics.split_for_impl();
    let name = match model.settings.table_name() {
        Some(TableName { schema: Some(schema), table }) => format!("{schema}.{table}"),
        Some(TableName { schema: None, table }) => table,
        None => String::new(),
    };
    quote! {
        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        impl #generics __filters::Filterable for #ident #arguments where Self: __filters::Fields {
            const __TABLE_NAME: &'static ::core::primitive::str = #name;
        }

        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        impl #generics __filters::__private::Nested for #ident #arguments where Self: __filters::Fields {
            type Row = Self;

            fn take(rows: &mut __private::AnyRows) -> ::core::option::Option<Self> {
                __private::take_row(rows)
            }
        }
    }
}

/// `HasKey`, which lets `One::fetch` take the primary key. `None` if a field of that key is in a
/// part, whose types the derive cannot see.
fn has_key(model: &Model) -> Option<TokenStream> {
    let mut types = Vec::new();
    for ident in model.settings.primary_key.as_ref()? {
        types.push(&model.field(&plain(ident))?.ty);
    }
    let parameters: Vec<Ident> = (0..types.len()).map(|at| format_ident!("__Key{at}")).collect();
    let values: Vec<Ident> = (0..types.len()).map(|at| format_ident!("__key{at}")).collect();
    let (key, pattern) = match (&parameters[..], &values[..]) {
        ([], _) => return None,
        ([parameter], [value]) => (quote!(#parameter), quote!(#value)),
        _ => (quote!((#(#parameters),*)), quote!((#(#values),*))),
    };
    let ident = &model.ident;
    Some(quote! {
        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        impl<#(#parameters: __private::KeyValue<#types>),*> __filters::typed::HasKey<#key> for #ident {
            fn __key_values(#pattern: #key) -> ::std::vec::Vec<::core::option::Option<__private::Value>> {
                ::std::vec![#(__private::KeyValue::<#types>::into_key_value(#values)),*]
            }
        }
    })
}

/// `Part`, which lets the struct be flattened into another.
fn part(model: &Model, paths: &Ident) -> TokenStream {
    let ident = &model.ident;
    quote! {
        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        impl __private::Part for #ident {
            type Chain<__Root, __Next> = #paths<__Root, __Next>;

            fn chain<__Root, __Next>(route: __private::Route<__Root>, next: __Next) -> #paths<__Root, __Next> {
                #paths::__new(route, next)
            }
        }
    }
}

/// `FilterValue`, which lets the struct be the shape of a JSON column. Conditions test its keys,
/// so it never converts to or from a single value.
fn json_object(model: &Model) -> TokenStream {
    let ident = &model.ident;
    let (generics, arguments, bounds) = model.generics.split_for_impl();
    quote! {
        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        impl #generics __filters::FilterValue for #ident #arguments #bounds {
            type Class = __filters::__private::class::Object;
            type Operand = Self;
            const KIND: __filters::__private::Kind = __filters::__private::Kind::Object(__schema);

            fn to_value(&self) -> ::core::option::Option<__filters::__private::Value> {
                ::core::option::Option::None
            }

            fn from_value(_: &__filters::__private::Value) -> ::core::option::Option<Self> {
                ::core::option::Option::None
            }
        }
    }
}

/// `Fields`, which every struct gets.
pub fn fields(model: &Model, paths: &Ident) -> TokenStream {
    let ident = &model.ident;
    let (generics, arguments, where_clause) = model.generics.split_for_impl();
    let bounds = where_clause.map(|clause| &clause.predicates);
    let names = model.relations.iter().flat_map(|relation| relation.naming.spellings());
    let primary_key = model.settings.primary_key.iter().flatten().map(plain);
    let parts = model.parts();
    let case = case_index(model.case.as_ref());
    quote! {
        #[automatically_derived]
        #[diagnostic::do_not_recommend]
        impl #generics __filters::Fields for #ident #arguments where Self: 'static, #bounds {
            type Paths<__Root> = #paths<__Root>;
            const __OUTLINE: __private::Outline = __private::Outline {
                fields: __FIELDS,
                relation_names: &[#(#names),*],
                primary_key: &[#(#primary_key),*],
                parts: &[#(<#parts as __filters::Fields>::__OUTLINE),*],
            };
            const __CASE: ::core::primitive::usize = #case;

            fn __schema() -> &'static __filters::__private::Schema {
                &__SCHEMA
            }

            fn __paths<__Root>(route: __filters::__private::Route<__Root>) -> #paths<__Root> {
                #paths::__new(route, __private::End)
            }
        }
    }
}
