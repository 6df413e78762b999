//! Writes code that never runs, and that fails to compile if an attribute does not suit a type.
//!
//! This finds the mistakes that the `check` stage cannot, such as `icontains` on an `i64`. Each
//! piece has the span of the attribute that it checks, so the compiler's error points there.
//! `key_checks` adds the checks of a relation's keys, and `related_checks` those of includes,
//! rollups and parts.

use filters_core::__private::defaults::{self, Readings};
use filters_core::__private::{Op, Storage};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Ident;
use syn::spanned::Spanned;

use super::assertions::{Step, ability_for, assertion, needs, value_path};
use super::tokens::{self, field_type, option, root};
use super::{key_checks, named, related_checks};
use crate::model::{ColumnRef, DefaultFilter, Field, LinkTable, Model, Relation, plain};

pub fn all(model: &Model) -> TokenStream {
    // A generic struct has been refused, and `__check` could not name its type.
    if !model.generics.params.is_empty() {
        return TokenStream::new();
    }
    let ident = &model.ident;
    let members = model.slots.iter().map(|slot| &slot.ident);

    // These are statements, which the compiler type-checks.
    let operators = model.fields.iter().map(operators);
    let paths = paths(model);
    let names = model.relations.iter().map(|relation| names_exist(model, relation));
    let related_paths = related_checks::paths(model);
    let named_keys = model.settings.named_filters.iter().map(|each| named::key_exists(model, each));

    // These are constants, which the compiler evaluates.
    let fields = model.fields.iter().map(options_suit_type);
    let keys = model.relations.iter().map(|relation| key_checks::constants(model, relation));
    let mark = soft_delete_mark(model);
    let related = related_checks::constants(model);
    let named_names = named::names_are_free(model);

    quote! {
        fn __check(row: &#ident) {
            // Reading each field prevents a dead-code warning for one that is only filtered by.
            let _ = (#(&row.#members,)*);
            #(#operators)* #paths #(#names)* #related_paths #(#named_keys)*
        }
        #(#fields)* #(#keys)* #mark #related #named_names
    }
}

/// Checks that the field's type can be filtered, and supports each operator that is used on it.
fn operators(field: &Field) -> TokenStream {
    let options = &field.options;
    let mut used = options.ops.clone();
    if let Some(default) = &options.default {
        used.push((default.op, default.text.span()));
    }
    // These two options need text, just as `iexact` does.
    if let Some(span) = options.sort_ignore_case {
        used.push((Op::IExact, span));
    }
    if let Some(span) = options.ignore_accents {
        used.push((Op::IExact, span));
    }

    let mut checks = TokenStream::new();
    for (op, span) in used {
        if let Some(ability) = ability_for(op) {
            checks.extend(needs(ability, &quote_spanned!(span=> __field), span));
        }
    }
    // A field that clients cannot use may have any type.
    if checks.is_empty() && !field.naming.exposed {
        return checks;
    }
    // The type is named once, so that one that cannot be filtered is reported once.
    let ty = &field.ty;
    quote_spanned!(ty.span()=> let __field = __private::type_checks::typed::<#ty>(); #checks)
}

/// Checks that each path in the struct's attributes exists, and ends at a type that suits its use.
fn paths(model: &Model) -> TokenStream {
    let table = &model.ident;
    let settings = &model.settings;
    let mut checks = TokenStream::new();

    // A word index needs text, while `search(…)` also accepts types such as integers.
    let search_ability = if settings.full_text.is_empty() { "searchable" } else { "text" };
    for path in &settings.search {
        checks.extend(value_path(table, &path.0, Step::Search, search_ability));
    }

    let allowed_keys = settings.sort.iter().flatten();
    let default_keys = settings.default_sort.iter().map(|key| &key.path);
    for path in allowed_keys.chain(default_keys) {
        if !model.is_relevance(path) {
            checks.extend(value_path(table, &path.0, Step::Sort, "sortable"));
        }
    }
    // The primary key breaks ties in every sort.
    for field in settings.primary_key.iter().flatten() {
        checks.extend(value_path(table, std::slice::from_ref(field), Step::Sort, "sortable"));
    }

    for facet in &settings.facets {
        let ability = if facet.is_range { "aggregable" } else { "countable" };
        checks.extend(value_path(table, &facet.path.0, Step::Search, ability));
    }
    for path in &settings.group_by {
        checks.extend(value_path(table, &path.0, Step::Sort, "sortable"));
    }
    for path in &settings.aggregate {
        checks.extend(value_path(table, &path.0, Step::Sort, "aggregable"));
    }
    checks
}

/// Checks that the fields that a relation names exist, by calling the accessor of each.
fn names_exist(model: &Model, relation: &Relation) -> TokenStream {
    // Of this struct's fields, only those that must come from a part are still unchecked.
    let own = root(&model.ident, Span::call_site());
    let own_names =
        field_names(&relation.owner_key).filter(|ident| model.field(&plain(ident)).is_none());
    let mut checks = quote!(#(#own.#own_names();)*);

    let related = root(&relation.target, relation.target.span());
    let related_names = field_names(&relation.target_key).chain(relation.only.iter().flatten());
    checks.extend(quote!(#(#related.#related_names();)*));

    if let Some(link) = &relation.link
        && let LinkTable::Struct(link_struct) = &link.table
    {
        let table = root(link_struct, link_struct.span());
        let names = field_names(&link.to_owner).chain(field_names(&link.to_target));
        checks.extend(quote!(#(#table.#names();)*));
    }
    checks
}

/// The parts of a key that name fields. Quoted column names cannot be checked.
fn field_names(key: &[ColumnRef]) -> impl Iterator<Item = &Ident> {
    key.iter().filter_map(|part| match part {
        ColumnRef::Field(ident) => Some(ident),
        ColumnRef::Quoted(_) => None,
    })
}

/// Checks `storage`, `sql_type`, `lazy`, `is`, `json` and `default` against the field's type.
fn options_suit_type(field: &Field) -> TokenStream {
    let ty = field_type(field);
    let options = &field.options;
    let mut checks = TokenStream::new();
    if let Some((storage, span)) = options.storage {
        let message = format!("{}; remove it from `{}`", storage_rule(storage), field.ident);
        let storage = tokens::storage(storage);
        let holds = quote!(__private::const_checks::suits_storage(#ty, #storage));
        checks.extend(assertion(span, &holds, &message));
    }
    if let Some(span) = options.lazy {
        let holds = quote!(__private::const_checks::is_option(#ty));
        let message =
            "a `lazy` field is `None` when it is skipped; make it an `Option` of a filterable type";
        checks.extend(assertion(span, &holds, message));
    }
    if let Some(function) = &options.condition {
        let holds = quote!(__private::const_checks::is_bool(#ty));
        let message = "`is` tells whether a row meets a condition; make the field a `bool`";
        checks.extend(assertion(function.span(), &holds, message));
    }
    if let Some(span) = options.json {
        let open = options.open;
        let holds = quote!(__private::const_checks::suits_json(#ty, #open));
        let message = if open {
            "`json(open)` needs the type `serde_json::Value`, or a map"
        } else {
            "`json` needs a struct that derives `Filterable`, a `Vec` or `serde_json::Value`"
        };
        checks.extend(assertion(span, &holds, message));
    }
    if let Some(default) = &options.default {
        checks.extend(default_fits(field, default));
    }
    checks
}

/// Says in words which types `const_checks::suits_storage` accepts for `storage`.
fn storage_rule(storage: Storage) -> &'static str {
    match storage {
        Storage::Text | Storage::Hex => "this storage is for UUIDs",
        Storage::Cast(_) => "`sql_type` is for text, and arrays of it",
        Storage::ZeroDate => "this storage is for dates and timestamps",
        Storage::Citext | Storage::Nondeterministic | Storage::Enum => "this storage is for text",
        // `Rfc3339`, `Sql`, `Unix` and `UnixMillis`, and `Native`, whose check never fails.
        // `Storage` is `non_exhaustive`, so the compiler will not ask for a new variant here.
        _ => "this storage is for timestamps, and `sql` for times too",
    }
}

/// Checks that each value in a `default` is valid for the field's type.
///
/// The derive does not know the type, and a constant cannot run the parsers. So the derive parses
/// the value as every kind, and the constant looks up the result for the right one.
fn default_fits(field: &Field, default: &DefaultFilter) -> TokenStream {
    let ident = &field.ident;
    let ty = field_type(field);
    let text = default.text.value();
    // The `check` stage has removed any default for which this fails.
    let items = defaults::default_items(default.op, &text).unwrap_or_default();

    let mut checks = TokenStream::new();
    for item in &items {
        let trimmed = item.trim();
        let integer = option(trimmed.parse::<i128>().ok());
        let parses = Readings::KINDS.map(|kind| kind.parse(item).is_ok());
        let readings = quote! {
            __private::defaults::Readings { text: #trimmed, integer: #integer, parses: [#(#parses),*] }
        };
        let fix = "spell the default as a client would";
        let message = format!("`{item}` is not a value of `{ident}`; {fix}");
        checks.extend(assertion(default.text.span(), &quote!(#readings.fit(#ty.kind)), &message));
    }
    checks
}

/// Checks that the field in `soft_delete(field)` is an `Option` or a `bool`. Any other type needs
/// the form `soft_delete(field = value)`.
fn soft_delete_mark(model: &Model) -> Option<TokenStream> {
    let soft_delete = model.settings.soft_delete.as_ref()?;
    let ColumnRef::Field(mark) = &soft_delete.mark else { return None };
    if soft_delete.active.is_some() {
        return None;
    }
    let ty = field_type(model.field(&plain(mark))?);
    let message = format!(
        "`{mark}` is neither an `Option` nor a `bool`; \
         state the live value, as in `soft_delete({mark} = …)`"
    );
    Some(assertion(mark.span(), &quote!(__private::const_checks::can_mark_deleted(#ty)), &message))
}
