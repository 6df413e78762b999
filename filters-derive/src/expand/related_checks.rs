//! The checks that span structs: parts, includes and rollups.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::assertions::{assertion, value_path};
use super::schema::decoders;
use crate::model::{Include, Model, Relation};

/// Statements that compile only if the paths in `include(sort(…))` exist.
pub fn paths(model: &Model) -> TokenStream {
    let keys = model.relations.iter().flat_map(|relation| {
        let keys = relation.include.iter().flat_map(|include| &include.sort);
        keys.map(|(path, _)| value_path(&relation.target, &path.0, "for_sort", "sortable"))
    });
    keys.collect()
}

pub fn constants(model: &Model) -> TokenStream {
    let includes = model
        .relations
        .iter()
        .filter_map(|relation| Some(holds_rows(relation, relation.include.as_ref()?)));
    includes.chain([names_differ(model), rollups_fit(model)]).collect()
}

fn outline(ty: &TokenStream) -> TokenStream {
    quote!(&<#ty as __filters::Fields>::__OUTLINE)
}

fn holds_rows(relation: &Relation, Include { ty, span, .. }: &Include) -> TokenStream {
    let nested = quote!(<#ty as __private::Nested>);
    let shape = match relation.kind.is_to_many() {
        true => assertion(
            ty.span(),
            &quote!(#nested::HOLDS_MANY),
            "a to-many relation has many rows; make this a `Vec`",
        ),
        false => assertion(
            ty.span(),
            &quote!(#nested::MAY_BE_EMPTY && !#nested::HOLDS_MANY),
            "a to-one relation has one row or none that is visible; make this an `Option`",
        ),
    };
    let decoders = decoders(&relation.target);
    let message = "the related struct must derive `sqlx::FromRow` to be included";
    [shape, assertion(*span, &quote!(__private::can_decode(#decoders)), message)]
        .into_iter()
        .collect()
}

fn names_differ(model: &Model) -> TokenStream {
    let (parts, mut checks): (Vec<_>, _) = (model.parts().collect(), TokenStream::new());
    for (at, part) in parts.iter().enumerate() {
        let (own, place) =
            (outline(part), if at < model.flattened.len() { "a flattened" } else { "the `extra`" });
        for name in model.namings().flat_map(|naming| naming.spellings()) {
            let message =
                format!("{place} struct has the public name `{}` too; rename one", name.value());
            checks.extend(assertion(
                name.span(),
                &quote!(!__private::outline_checks::has_name(#own, #name)),
                &message,
            ));
        }
        for earlier in &parts[..at] {
            let (other, message) = (
                outline(earlier),
                format!("`{earlier}` and `{part}` share a public name; rename one"),
            );
            checks.extend(assertion(
                part.span(),
                &quote!(!__private::outline_checks::share_a_name(#other, #own)),
                &message,
            ));
        }
    }
    checks
}

/// The table's struct checks the rollups of its parts too, since they mean its relations.
fn rollups_fit(model: &Model) -> TokenStream {
    if model.settings.table.is_none() {
        return TokenStream::new();
    }
    let to_many = model.relations.iter().filter(|relation| relation.kind.is_to_many());
    let relations = to_many.map(|Relation { ident, target, .. }| {
        let name = crate::model::plain(ident);
        quote!((#name, <#target as __filters::Fields>::__OUTLINE))
    });
    let relations = quote!(&[#(#relations),*]);
    let check = |span: Span, fault: TokenStream| {
        quote_spanned! {span=>
            const _: () = if let ::core::option::Option::Some(fault) = __private::outline_checks::#fault {
                ::core::panic!("{}", fault)
            };
        }
    };
    let own = model.fields.iter().enumerate().filter_map(|(at, field)| {
        Some(check(
            field.options.rollup.as_ref()?.span,
            quote!(rollup_fault(&__FIELDS[#at], #relations)),
        ))
    });
    let of_parts = model.parts().map(|part| {
        let outline = outline(&part);
        check(part.span(), quote!(part_fault(#outline, #relations)))
    });
    own.chain(of_parts).collect()
}
