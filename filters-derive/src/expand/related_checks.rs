//! Writes the compile-time checks that involve several structs: includes, parts and rollups.
//!
//! The derive sees only one struct. Each struct therefore describes itself in a constant,
//! `Fields::__OUTLINE`, and the runtime's `outline_checks` compares those at compile time.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::assertions::{Step, assertion, typed_path, value_path};
use super::relation_spec::decoders;
use crate::model::{Include, Model, Relation, plain};

/// Statements that compile only if the paths in `include(sort(…))` exist and can be sorted by.
pub fn paths(model: &Model) -> TokenStream {
    let mut checks = TokenStream::new();
    for relation in &model.relations {
        let Some(include) = &relation.include else { continue };
        for key in &include.sort {
            checks.extend(value_path(&relation.target, &key.path.0, Step::Sort, "sortable"));
        }
    }
    checks
}

/// The checks that are `const` items.
pub fn constants(model: &Model) -> TokenStream {
    let mut checks = TokenStream::new();
    for relation in &model.relations {
        if let Some(include) = &relation.include {
            checks.extend(field_fits_rows(relation, include));
            checks.extend(target_can_be_decoded(relation, include));
        }
    }
    checks.extend(names_differ(model));
    checks.extend(rollups_fit(model));
    checks.extend(conditions_fit(model));
    checks
}

fn outline(ty: &TokenStream) -> TokenStream {
    quote!(&<#ty as __filters::Fields>::__OUTLINE)
}

/// Checks that an included field is a `Vec` for a list of rows, and an `Option` for one row.
fn field_fits_rows(relation: &Relation, include: &Include) -> TokenStream {
    let ty = &include.ty;
    let nested = quote!(<#ty as __private::Nested>);
    if include.first {
        let message = "`first` includes one row or none; make this an `Option`";
        assertion(ty.span(), &quote!(#nested::MAY_BE_EMPTY && !#nested::HOLDS_MANY), message)
    } else if relation.kind.is_to_many() {
        let message =
            "a to-many relation has many rows; make this a `Vec`, or write `include(first)`";
        assertion(ty.span(), &quote!(#nested::HOLDS_MANY), message)
    } else {
        let message =
            "a to-one relation has one row or none that is visible; make this an `Option`";
        assertion(ty.span(), &quote!(#nested::MAY_BE_EMPTY && !#nested::HOLDS_MANY), message)
    }
}

fn target_can_be_decoded(relation: &Relation, include: &Include) -> TokenStream {
    let decoders = decoders(&relation.target);
    let message = "the related struct must derive `sqlx::FromRow` to be included";
    assertion(include.span, &quote!(__private::can_decode(#decoders)), message)
}

/// Checks that no part shares a public name with this struct or with another part.
fn names_differ(model: &Model) -> TokenStream {
    let parts: Vec<TokenStream> = model.parts().collect();
    let mut checks = TokenStream::new();
    for (index, part) in parts.iter().enumerate() {
        let part_outline = outline(part);
        let which = if index < model.flattened.len() { "a flattened" } else { "the `extra`" };
        for name in model.public_names() {
            let holds = quote!(!__private::outline_checks::has_name(#part_outline, #name));
            let message =
                format!("{which} struct has the public name `{}` too; rename one", name.value());
            checks.extend(assertion(name.span(), &holds, &message));
        }
        for earlier in &parts[..index] {
            let earlier_outline = outline(earlier);
            let holds =
                quote!(!__private::outline_checks::share_a_name(#earlier_outline, #part_outline));
            let message = format!("`{earlier}` and `{part}` share a public name; rename one");
            checks.extend(assertion(part.span(), &holds, &message));
        }
    }
    checks
}

/// Checks each rollup's relation, field and type.
///
/// A rollup in a part names a relation of the struct with the table. So that struct checks its
/// parts' rollups too, and a struct with no table checks none.
fn rollups_fit(model: &Model) -> TokenStream {
    let mut checks = TokenStream::new();
    if model.settings.table.is_none() {
        return checks;
    }
    let relations = to_many_outlines(model);
    for (index, field) in model.fields.iter().enumerate() {
        let Some(rollup) = &field.options.rollup else { continue };
        let fault = if rollup.via.is_empty() {
            quote!(rollup_fault(&__FIELDS[#index], #relations))
        } else {
            // The last relation is another struct's, so only its typed path can tell where it leads.
            let name = plain(&rollup.relation);
            let path = typed_path(&model.ident, &rollup.via, &rollup.relation, Step::Search);
            let target =
                quote_spanned!(rollup.span=> __private::outline_checks::outline_at(|| #path));
            quote!(rollup_fault(&__FIELDS[#index], &[(#name, #target)]))
        };
        checks.extend(no_fault(rollup.span, &fault));
    }
    for part in model.parts() {
        let outline = outline(&part);
        checks.extend(no_fault(part.span(), &quote!(part_fault(#outline, #relations))));
    }
    checks
}

/// Checks that each function of `is` or `with` that returns a `Condition` returns one on this table.
/// As with rollups, the struct with the table does that for its parts too.
fn conditions_fit(model: &Model) -> TokenStream {
    let mut checks = TokenStream::new();
    if model.settings.table.is_none() {
        return checks;
    }
    let ident = &model.ident;
    let table = quote!(<#ident as __filters::Filterable>::__TABLE_NAME);
    let fix = format!("a condition on another table; return a `Condition<{ident}>`");
    for (index, field) in model.fields.iter().enumerate() {
        let options = &field.options;
        let Some(function) = options.condition.as_ref().or(options.custom.as_ref()) else {
            continue;
        };
        let holds =
            quote!(!__private::outline_checks::is_for_other_table(&__FIELDS[#index], #table));
        checks.extend(assertion(function.span(), &holds, &format!("this function returns {fix}")));
    }
    for part in model.parts() {
        let outline = outline(&part);
        let holds = quote!(!__private::outline_checks::part_is_for_other_table(#outline, #table));
        let message = format!("a function of `{part}` returns {fix}");
        checks.extend(assertion(part.span(), &holds, &message));
    }
    checks
}

/// A slice with the Rust name and the target's outline of each to-many relation.
fn to_many_outlines(model: &Model) -> TokenStream {
    let mut relations = Vec::new();
    for Relation { kind, ident, target, .. } in &model.relations {
        if kind.is_to_many() {
            let name = plain(ident);
            relations.push(quote!((#name, <#target as __filters::Fields>::__OUTLINE)));
        }
    }
    quote!(&[#(#relations),*])
}

/// An item that fails to compile if `fault`, a call to a function of `outline_checks`, returns a
/// message.
fn no_fault(span: Span, fault: &TokenStream) -> TokenStream {
    quote_spanned! {span=>
        const _: () = if let ::core::option::Option::Some(fault) = __private::outline_checks::#fault {
            ::core::panic!("{}", fault)
        };
    }
}
