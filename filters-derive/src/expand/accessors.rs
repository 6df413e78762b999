//! Writes the struct that `Post::fields()` returns, with a method for each field and relation.
//!
//! The derive cannot see the fields of flattened and `extra` structs, yet they must be methods of
//! `Post::fields()` too. So the generated structs form a chain through `Deref`, and Rust's method
//! lookup follows it:
//!
//! ```text
//! FieldsOfPost → each flattened struct's, in order → the `extra` struct's, or `End`
//! ```
//!
//! Each struct has two fields: the route from the root struct, and the rest of the chain.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Ident;
use syn::spanned::Spanned;

use super::Role;
use crate::model::{Field, Model, Relation};

/// The struct named `paths`, with its methods and its `Deref`.
pub fn all(model: &Model, paths: &Ident, role: Role) -> TokenStream {
    let fields = model.fields.iter().enumerate().map(|(index, each)| field(index, each));
    let relations = model.relations.iter().enumerate().map(|(index, each)| relation(index, each));
    let Parameters { declared, generics, next } = Parameters::of(role);
    let Chain { ty: rest, value: new_rest } = Chain::of(model, &next);

    let has_rest = model.has_parts() || matches!(role, Role::Part);
    let deref = if has_rest { deref(paths, &generics, &rest) } else { TokenStream::new() };
    quote! {
        pub struct #paths<#declared>(__filters::__private::Route<__Root>, #rest);

        impl<#generics> #paths<#generics> {
            fn __new(route: __filters::__private::Route<__Root>, _next: #next) -> Self {
                let rest = #new_rest;
                Self(route, rest)
            }

            #(#fields)*
            #(#relations)*
        }

        #deref
    }
}

/// The type parameters of the generated struct.
struct Parameters {
    /// The parameters with their defaults, for the struct's definition.
    declared: TokenStream,
    /// The parameters without defaults, for its `impl` blocks.
    generics: TokenStream,
    /// The type that follows this struct and its own parts in the chain.
    next: TokenStream,
}

impl Parameters {
    fn of(role: Role) -> Self {
        match role {
            Role::Table => Self {
                declared: quote!(__Root),
                generics: quote!(__Root),
                next: quote!(__private::End),
            },
            // What follows a part depends on the struct that it is flattened into.
            Role::Part => Self {
                declared: quote!(__Root, __Next = __private::End),
                generics: quote!(__Root, __Next),
                next: quote!(__Next),
            },
        }
    }
}

/// The rest of the chain, which the generated struct dereferences to.
struct Chain {
    ty: TokenStream,
    /// An expression that builds it from `route` and `_next`, the parameters of `__new`.
    value: TokenStream,
}

impl Chain {
    fn of(model: &Model, next: &TokenStream) -> Self {
        let route = quote!(::core::clone::Clone::clone(&route));
        // Each link wraps those after it, so the chain is built from its end.
        let mut chain = match &model.settings.extra {
            Some(extra) => Self {
                ty: quote!(<#extra as __filters::Fields>::Paths<__Root>),
                value: quote!(<#extra as __filters::Fields>::__paths(#route)),
            },
            None => Self { ty: next.clone(), value: quote!(_next) },
        };
        for ty in model.flattened.iter().rev() {
            let part = quote_spanned!(ty.span()=> <#ty as __private::Part>);
            let Self { ty: rest, value: new_rest } = chain;
            chain = Self {
                ty: quote!(#part::Chain<__Root, #rest>),
                value: quote!(#part::chain(#route, #new_rest)),
            };
        }
        chain
    }
}

/// `Deref` to the rest of the chain. That type may mention a private struct, which an associated
/// type cannot do, so it is bound to a type parameter through `Same`.
fn deref(paths: &Ident, generics: &TokenStream, rest: &TokenStream) -> TokenStream {
    quote! {
        impl<#generics, __Rest> ::core::ops::Deref for #paths<#generics>
        where
            #rest: __private::Same<As = __Rest>,
        {
            type Target = __Rest;

            fn deref(&self) -> &__Rest {
                __private::Same::__as_itself(&self.1)
            }
        }
    }
}

fn field(index: usize, field: &Field) -> TokenStream {
    let Field { ident, ty, options, .. } = field;
    // A custom filter has no value, so its path must not offer the comparisons of its type.
    let ty =
        if options.custom.is_some() { quote!(__private::CustomFilter<#ty>) } else { quote!(#ty) };
    quote! {
        pub fn #ident(&self) -> __filters::typed::FieldPath<__Root, #ty> {
            self.0.field(&__SCHEMA, #index)
        }
    }
}

fn relation(index: usize, relation: &Relation) -> TokenStream {
    let Relation { ident, target, kind, .. } = relation;
    let wrapper = if kind.is_to_many() { quote!(ToMany) } else { quote!(ToOne) };
    let step = if kind.is_to_many() { quote!(to_many) } else { quote!(to_one) };
    // The bound keeps a target that lacks the derive from being reported here as well. Without the
    // `for`, the compiler would reject the bound itself.
    quote! {
        pub fn #ident(&self) -> __filters::typed::#wrapper<__Root, #target>
        where
            for<'__any> #target: __filters::Fields,
        {
            self.0.#step(&__SCHEMA, #index)
        }
    }
}
