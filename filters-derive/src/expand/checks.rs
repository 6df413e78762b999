//! Code that never runs. It is there for the compiler to find the mistakes that depend on types,
//! and each piece carries the span of the token that it vouches for.

use filters_core::__private::defaults::{self, Readings};
use filters_core::__private::{Family, Kind, Op, Storage};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Ident, LitStr};

use super::assertions::{assertion, needs, value_path};
use super::schema::{self, field_type, option};
use super::{related_checks, root};
use crate::model::{ColumnRef, Field, LinkTable, Model, Relation, SoftDelete, plain};

pub fn all(model: &Model) -> TokenStream {
    let (ident, settings) = (&model.ident, &model.settings);
    let members = model.slots.iter().map(|slot| &slot.ident);
    if !model.generics.params.is_empty() {
        return TokenStream::new();
    }
    let operators = model.fields.iter().map(operators);
    let ability = if settings.full_text.is_empty() { "searchable" } else { "text" };
    let search =
        settings.search.iter().map(|path| value_path(ident, &path.0, "for_search", ability));
    let listed =
        settings.sort.iter().flatten().chain(settings.default_sort.iter().map(|(path, _)| path));
    let key = settings.primary_key.iter().flatten().map(std::slice::from_ref);
    let sort = listed
        .map(|path| &path.0[..])
        .filter(|path| !model.is_relevance(path))
        .chain(key)
        .map(|path| value_path(ident, path, "for_sort", "sortable"));
    let facets = settings.facets.iter().map(|(path, is_range)| {
        value_path(ident, &path.0, "for_search", if *is_range { "aggregable" } else { "countable" })
    });
    let grouped = (settings.group_by.iter().map(|path| (path, "sortable")))
        .chain(settings.aggregate.iter().map(|path| (path, "aggregable")))
        .map(|(path, ability)| value_path(ident, &path.0, "for_sort", ability));
    let names = model.relations.iter().map(|relation| names_exist(model, relation));

    let fields = model.fields.iter().map(stored_as_declared);
    let keys = model.relations.iter().map(|relation| key_lengths(model, relation));
    let (mark, related) = (mark_can_be_unset(model), related_checks::constants(model));
    let related_paths = related_checks::paths(model);
    quote! {
        fn __check(row: &#ident) {
            // A field that is there only to be filtered is not dead code.
            let _ = (#(&row.#members,)*);
            #(#operators)* #(#search)* #(#sort)* #(#facets)* #(#grouped)* #(#names)* #related_paths
        }
        #(#fields)* #(#keys)* #mark #related
    }
}

fn operators(field: &Field) -> TokenStream {
    let (ty, options) = (&field.ty, &field.options);
    let default = options.default.as_ref().map(|(op, text)| (*op, text.span()));
    let folded = options
        .sort_ignore_case
        .into_iter()
        .chain(options.ignore_accents)
        .map(|span| (Op::IExact, span));
    let checks =
        options.ops.iter().copied().chain(default).chain(folded).filter_map(|(op, span)| {
            let ability = match op.family() {
                Family::Equality => "equality",
                Family::Order => "order",
                Family::Text => "text",
                Family::Emptiness => "emptiness",
                Family::Calendar => "calendar",
                Family::Keys => "keys",
                Family::Elements => "elements",
                Family::Null | Family::Presence => return None,
            };
            Some(needs(ability, &quote_spanned!(span=> __field), span))
        });
    let checks: TokenStream = checks.collect();
    if checks.is_empty() && !field.naming.exposed {
        return checks;
    }
    // Named once, so that a type that cannot be filtered is reported once.
    quote_spanned!(ty.span()=> let __field = __private::type_checks::typed::<#ty>(); #checks)
}

fn names_exist(model: &Model, relation: &Relation) -> TokenStream {
    fn fields(key: &[ColumnRef]) -> impl Iterator<Item = &Ident> {
        key.iter()
            .filter_map(|part| if let ColumnRef::Field(ident) = part { Some(ident) } else { None })
    }
    let (own, related) =
        (root(&model.ident, Span::call_site()), root(&relation.target, relation.target.span()));
    let own_names =
        fields(&relation.owner_key).filter(|ident| model.field(&plain(ident)).is_none());
    let related_names = fields(&relation.target_key).chain(relation.only.iter().flatten());
    let link_names = relation.link.iter().filter_map(|link| {
        let LinkTable::Struct(table) = &link.table else { return None };
        let (table, names) =
            (root(table, table.span()), fields(&link.to_owner).chain(fields(&link.to_target)));
        Some(quote!(#(#table.#names();)*))
    });
    quote!(#(#own.#own_names();)* #(#related.#related_names();)* #(#link_names)*)
}

fn stored_as_declared(field: &Field) -> TokenStream {
    let (ty, options) = (field_type(field), &field.options);
    let mut checks = TokenStream::new();
    if let Some((storage, span)) = options.storage {
        let rule = match storage {
            Storage::Text | Storage::Hex => "this storage is for UUIDs",
            Storage::Cast(_) => "`sql_type` is for text, and arrays of it",
            Storage::ZeroDate => "this storage is for dates and timestamps",
            Storage::Citext | Storage::Nondeterministic | Storage::Enum => {
                "this storage is for text"
            }
            _ => "this storage is for timestamps, and `sql` for times too",
        };
        let storage = schema::storage(storage);
        let holds = quote!(__private::const_checks::suits_storage(#ty, #storage));
        checks.extend(assertion(
            span,
            &holds,
            &format!("{rule}; remove it from `{}`", field.ident),
        ));
    }
    if let Some(span) = options.lazy {
        let holds = quote!(__private::const_checks::is_option(#ty));
        let rule =
            "a `lazy` field is `None` when it is skipped; make it an `Option` of a filterable type";
        checks.extend(assertion(span, &holds, rule));
    }
    if let Some(span) = options.json {
        let open = options.open;
        let rule = match open {
            true => "`json(open)` needs the type `serde_json::Value`, or a map",
            false => {
                "`json` needs a struct that derives `Filterable`, a `Vec` or `serde_json::Value`"
            }
        };
        checks.extend(assertion(
            span,
            &quote!(__private::const_checks::suits_json(#ty, #open)),
            rule,
        ));
    }
    checks.extend(options.default.as_ref().map(|(op, text)| default_fits(field, *op, text)));
    checks
}

fn default_fits(field: &Field, op: Op, text: &LitStr) -> TokenStream {
    let (spelled, ty) = (text.value(), field_type(field));
    let items = defaults::default_items(op, &spelled).unwrap_or_default();
    let checks = items.iter().map(|item| {
        let (trimmed, ident) = (item.trim(), &field.ident);
        let parses = Readings::KINDS.map(|kind: Kind| kind.parse(item).is_ok());
        let integer = option(trimmed.parse::<i128>().ok());
        let readings = quote! {
            __private::defaults::Readings { text: #trimmed, integer: #integer, parses: [#(#parses),*] }
        };
        let fix = "spell the default as a client would";
        let message = format!("`{item}` is not a value of `{ident}`; {fix}");
        assertion(text.span(), &quote!(#readings.fit(#ty.kind)), &message)
    });
    checks.collect()
}

fn key_lengths(model: &Model, relation: &Relation) -> TokenStream {
    let (own, target) = (&model.ident, &relation.target);
    let length = |key: &[ColumnRef], table: TokenStream| match key.len() {
        0 => quote!(<#table as __filters::Filterable>::__KEY_LEN),
        length => quote!(#length),
    };
    let (own_length, target_length) =
        (length(&relation.owner_key, quote!(#own)), length(&relation.target_key, target.clone()));
    let pairs = match &relation.link {
        Some(link) => vec![(&link.to_owner, own_length), (&link.to_target, target_length)],
        None if relation.owner_key.is_empty() => vec![(&relation.target_key, own_length)],
        None => vec![(&relation.owner_key, target_length)],
    };
    let message = "this key and the one it refers to differ in length; \
        list one column for each, as in `key = (a, b)`";
    let check = |(key, other): (&Vec<ColumnRef>, TokenStream)| {
        let length = key.len();
        // A length of 0 is a mistake in the other struct, and is reported there.
        Some(assertion(
            key.first()?.span(),
            &quote!(::core::matches!(#other, 0 | #length)),
            message,
        ))
    };
    pairs.into_iter().filter_map(check).collect()
}

fn mark_can_be_unset(model: &Model) -> Option<TokenStream> {
    let SoftDelete { mark: ColumnRef::Field(mark), active: None } =
        model.settings.soft_delete.as_ref()?
    else {
        return None;
    };
    let ty = field_type(model.field(&plain(mark))?);
    let message = format!(
        "`{mark}` is neither an `Option` nor a `bool`; \
         state the live value, as in `soft_delete({mark} = …)`"
    );
    Some(assertion(mark.span(), &quote!(__private::const_checks::can_mark_deleted(#ty)), &message))
}
