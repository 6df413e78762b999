//! The struct behind `Post::fields()`, with a method for each field and relation.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Ident;

use crate::model::{Field, Model, Relation};

pub fn all(model: &Model, paths: &Ident) -> TokenStream {
    let fields = model.fields.iter().enumerate().map(field);
    let relations = model.relations.iter().enumerate().map(relation);
    let extra = model.settings.extra.as_ref();
    let extra_paths = extra.map(|extra| quote!(<#extra as __filters::Fields>::Paths<__Root>));
    let new = match extra {
        Some(extra) => {
            quote!(Self(::core::clone::Clone::clone(&route), <#extra as __filters::Fields>::__paths(route)))
        }
        None => quote!(Self(route)),
    };
    // The target is named through a bound, since an associated type cannot name a private struct.
    let deref = extra.map(|extra| {
        quote! {
            impl<__Root, __Extra> ::core::ops::Deref for #paths<__Root>
            where
                #extra: __filters::Fields<Paths<__Root> = __Extra>,
            {
                type Target = __Extra;

                fn deref(&self) -> &Self::Target {
                    &self.1
                }
            }
        }
    });
    quote! {
        pub struct #paths<__Root>(__filters::__private::Route<__Root>, #extra_paths);

        impl<__Root> #paths<__Root> {
            fn __new(route: __filters::__private::Route<__Root>) -> Self {
                #new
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
