//! From the model to code. All of it sits in an anonymous const and reaches the runtime as
//! `__filters`.

mod accessors;
mod assertions;
mod checks;
mod related_checks;
mod schema;
mod slots;

use proc_macro_crate::{FoundCrate, crate_name};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use crate::model::Model;

pub fn model(model: &Model, has_errors: bool) -> TokenStream {
    let ident = &model.ident;
    let paths = format_ident!("FieldsOf{}", ident, span = Span::call_site());
    // After a mistake it is unknown whether a table was meant.
    let is_table = model.settings.table.is_some() || has_errors;
    let (schema, checks, accessors) =
        (schema::statics(model), checks::all(model), accessors::all(model, &paths, is_table));
    let names = model.relations.iter().flat_map(|relation| relation.naming.spellings());
    let parts = model.parts();
    let own_case = model.case.as_ref().map(syn::LitStr::value);
    let case =
        schema::cases().position(|case| case.map(|case| case.value()) == own_case).unwrap_or(0);
    let (generics, arguments, bounds) = model.generics.split_for_impl();

    let as_table = is_table.then(|| {
        let key_len = model.settings.primary_key.as_ref().map_or(0, Vec::len);
        quote! {
            #[automatically_derived]
            #[diagnostic::do_not_recommend]
            impl #generics __filters::Filterable for #ident #arguments where Self: __filters::Fields {
                const __KEY_LEN: ::core::primitive::usize = #key_len;
            }

            #[automatically_derived]
            #[diagnostic::do_not_recommend]
            impl #generics __filters::__private::Nested for #ident #arguments where Self: __filters::Fields {
                type Row = Self;

                fn take(rows: &mut ::std::vec::IntoIter<Self>) -> ::core::option::Option<Self> {
                    ::core::iter::Iterator::next(rows)
                }
            }
        }
    });
    let has_includes = model.relations.iter().any(|relation| relation.include.is_some());
    let nests = has_includes.then(|| quote!(impl __filters::__private::HasIncludes for #ident {}));
    let holds_itself = slots::holds_itself(model);
    let as_part = (!is_table).then(|| {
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
    });
    let as_json = model.settings.table.is_none().then(|| {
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
    });
    let bounds = bounds.map(|clause| &clause.predicates);

    wrapped(
        model.settings.krate.as_ref(),
        &quote! {
            #schema
            #accessors
            #as_table
            #nests
            #holds_itself
            #as_part
            #as_json
            #checks

            #[automatically_derived]
            #[diagnostic::do_not_recommend]
            impl #generics __filters::Fields for #ident #arguments where Self: 'static, #bounds {
                type Paths<__Root> = #paths<__Root>;
                const __OUTLINE: __private::Outline = __private::Outline {
                    fields: __FIELDS,
                    relation_names: &[#(#names),*],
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
        },
    )
}

/// `Struct::fields()`, placed at `span` so that errors about what follows it land there.
fn root(ty: &impl quote::ToTokens, span: Span) -> TokenStream {
    quote_spanned!(span=> <#ty as __filters::Filterable>::fields())
}

pub fn wrapped(krate: Option<&syn::Path>, items: &TokenStream) -> TokenStream {
    let krate = krate.map_or_else(runtime_crate, |path| quote!(#path));
    quote! {
        #[allow(
            dead_code, deprecated, missing_debug_implementations, missing_docs,
            non_camel_case_types, non_snake_case, private_bounds, private_interfaces,
            unnameable_types, unreachable_pub, unused_imports, unused_qualifications,
            unused_results, clippy::all, clippy::nursery, clippy::pedantic,
        )]
        const _: () = {
            use #krate as __filters;
            #items
        };
    }
}

/// The name that the user's manifest gives the runtime.
fn runtime_crate() -> TokenStream {
    let name = match crate_name("filters-sqlx").or_else(|_| crate_name("filters-core")) {
        Ok(FoundCrate::Name(name)) => format_ident!("{name}"),
        Ok(FoundCrate::Itself) | Err(_) => format_ident!("filters_sqlx"),
    };
    quote!(::#name)
}
