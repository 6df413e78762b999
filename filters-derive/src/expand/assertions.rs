//! The forms that a check takes in generated code.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::Ident;

use super::root;

pub fn assertion(span: Span, holds: &TokenStream, message: &str) -> TokenStream {
    quote_spanned!(span=> const _: () = ::core::assert!(#holds, "{}", #message);)
}

pub fn value_path(table: &impl ToTokens, path: &[Ident], step: &str, ability: &str) -> TokenStream {
    let Some((last, steps)) = path.split_last() else { return TokenStream::new() };
    let mut reached = root(table, last.span());
    for segment in steps {
        let step = Ident::new(step, segment.span());
        reached = quote_spanned! {segment.span()=>
            __private::type_checks::PathStep::#step(#reached.#segment())
        };
    }
    needs(
        ability,
        &quote_spanned!(last.span()=> __private::type_checks::typed_path(#reached.#last())),
        last.span(),
    )
}

pub fn needs(ability: &str, typed: &TokenStream, span: Span) -> TokenStream {
    let ability = Ident::new(ability, span);
    quote_spanned!(span=> __private::type_checks::#ability(&#typed);)
}
