//! Writes the entries of `param(…)`, and the code that has the compiler check their keys.

use filters_core::__private::{Family, Op};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Ident;

use super::assertions::{ability_for, assertion, needs};
use super::tokens::{path, root, slice};
use crate::model::{Model, NamedFilter, NamedOperator};

pub fn list(named_filters: &[NamedFilter]) -> TokenStream {
    slice(named_filters.iter().map(|named| {
        let name = &named.name;
        let path = path(&named.path);
        let operator = match named.operator {
            NamedOperator::Op(op) => op.name(),
            NamedOperator::HasAll => "has_all",
        };
        quote!(__private::NamedFilterSpec { name: #name, path: #path, operator: #operator })
    }))
}

/// Checks that no field of a part has the name of a named filter.
pub fn names_are_free(model: &Model) -> TokenStream {
    let mut checks = TokenStream::new();
    for part in model.parts() {
        for NamedFilter { name, .. } in &model.settings.named_filters {
            let outline = quote!(&<#part as __filters::Fields>::__OUTLINE);
            let holds = quote!(!__private::outline_checks::has_field_name(#outline, #name));
            let message = format!(
                "`{}` is the public name of a field of `{part}`; choose another, or make the field `hidden`",
                name.value()
            );
            checks.extend(assertion(name.span(), &holds, &message));
        }
    }
    checks
}

/// A statement that compiles only if the key exists, and its operator suits what it ends at.
pub fn key_exists(model: &Model, named: &NamedFilter) -> TokenStream {
    let reached = follow(model, named);
    let span = named.span;
    let op = match named.operator {
        NamedOperator::Op(op) => op,
        NamedOperator::HasAll => Op::In,
    };
    match ability_for(op) {
        Some(ability) => {
            let typed = quote_spanned!(span=> __private::type_checks::typed_path(#reached));
            needs(ability, &typed, span)
        }
        None if op.family() == Family::Presence => needs("relation", &reached, span),
        None => needs("nullable", &reached, span),
    }
}

/// The typed path for the key, such as `for_search(Post::fields().author()).name()`.
fn follow(model: &Model, named: &NamedFilter) -> TokenStream {
    let segments = &named.path.0;
    let first = &segments[0];
    let start = root(&model.ident, first.span());
    let mut reached = quote!(#start.#first());
    for (position, segment) in segments.iter().enumerate().skip(1) {
        let is_last = position + 1 == segments.len();
        let is_quantifier = !is_last && (segment == "every" || segment == "none");
        let needs_to_many = is_quantifier || (is_last && named.operator == NamedOperator::HasAll);
        if needs_to_many {
            reached = quote_spanned!(segment.span()=> __private::type_checks::to_many(#reached));
        }
        if is_quantifier {
            continue;
        }
        // After a to-many relation, `for_sort` offers only `count`, and `for_search` the fields.
        let step = if is_last && segment == "count" { "for_sort" } else { "for_search" };
        let step = Ident::new(step, segment.span());
        reached = quote_spanned! {segment.span()=>
            __private::type_checks::PathStep::#step(#reached).#segment()
        };
    }
    reached
}
