//! The struct behind `Post::fields()`, with a method for each field and relation.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Ident;
use syn::spanned::Spanned;

use crate::model::{Field, Model, Relation};

/// A struct with no table has a second parameter: the paths of the part that follows it.
pub fn all(model: &Model, paths: &Ident, is_table: bool) -> TokenStream {
    let fields = model.fields.iter().enumerate().map(field);
    let relations = model.relations.iter().enumerate().map(relation);
    let route = quote!(::core::clone::Clone::clone(&route));
    let (mut rest, mut new_rest) = match &model.settings.extra {
        Some(extra) => (
            quote!(<#extra as __filters::Fields>::Paths<__Root>),
            quote!(<#extra as __filters::Fields>::__paths(#route)),
        ),
        None if is_table => (quote!(__private::End), quote!(_next)),
        None => (quote!(__Next), quote!(_next)),
    };
    for ty in model.flattened.iter().rev() {
        let part = quote_spanned!(ty.span()=> <#ty as __private::Part>);
        (rest, new_rest) =
            (quote!(#part::Chain<__Root, #rest>), quote!(#part::chain(#route, #new_rest)));
    }
    let (declared, generics, next) = match is_table {
        true => (quote!(__Root), quote!(__Root), quote!(__private::End)),
        false => (quote!(__Root, __Next = __private::End), quote!(__Root, __Next), quote!(__Next)),
    };
    let deref = (model.has_parts() || !is_table).then(|| {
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
    });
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

fn field((index, Field { ident, ty, options, .. }): (usize, &Field)) -> TokenStream {
    let ty =
        if options.custom.is_some() { quote!(__private::CustomFilter<#ty>) } else { quote!(#ty) };
    quote! {
        pub fn #ident(&self) -> __filters::typed::FieldPath<__Root, #ty> {
            self.0.field(&__SCHEMA, #index)
        }
    }
}

fn relation((index, Relation { ident, target, kind, .. }): (usize, &Relation)) -> TokenStream {
    let (wrapper, step) = match kind.is_to_many() {
        true => (quote!(ToMany), quote!(to_many)),
        false => (quote!(ToOne), quote!(to_one)),
    };
    // The bound keeps a target that lacks the derive from being reported here as well.
    quote! {
        pub fn #ident(&self) -> __filters::typed::#wrapper<__Root, #target>
        where
            for<'__any> #target: __filters::Fields,
        {
            self.0.#step(&__SCHEMA, #index)
        }
    }
}
