//! The static schema. Only what differs from a default is written, to keep builds short.

use filters_core::__private::{Op, Planning, SchemaSpec, Storage};
use proc_macro2::{Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Ident, LitStr};

use super::{root, slots};
use crate::attr::foreign::{CASES, serde_field_case};
use crate::model::{
    ColumnRef, Field, FixedTest, Include, Link, LinkTable, Model, Naming, Number, Path, Relation,
    Rollup, SoftDelete, plain,
};

pub fn statics(model: &Model) -> TokenStream {
    let settings = &model.settings;
    let mut spec = Spec::default();
    spec.set("name", plain(&model.ident));
    let (namespace, table) = settings.table_name().unzip();
    spec.maybe("table", table);
    spec.maybe("namespace", namespace.flatten().map(some));
    spec.maybe("declared_table", settings.table.as_ref());
    spec.flag("scoped", settings.scoped);
    let duration = |millis: u64| some(quote!(::core::time::Duration::from_millis(#millis)));
    spec.maybe("timeout", settings.timeout_millis.map(duration));
    spec.set("fields", quote!(__FIELDS));
    let part = |ty: &TokenStream| quote!(<#ty as __filters::Fields>::__schema);
    spec.maybe(
        "flattened",
        (!model.flattened.is_empty()).then(|| slice(model.flattened.iter().map(part))),
    );
    spec.set("slots", slots::list(model));
    spec.maybe("slot_mut", slots::accessor(model));
    spec.flag("is_converted", model.is_converted);
    spec.maybe("serde_tag", model.serde_tag.as_ref().map(some));
    spec.set("relations", quote!(&__RELATIONS));
    spec.maybe(
        "extra",
        settings.extra.as_ref().map(|extra| some(quote!(<#extra as __filters::Fields>::__schema))),
    );
    spec.flag("selects_all", model.selects_all);
    spec.maybe(
        "primary_key",
        settings.primary_key.as_ref().map(|key| slice(key.iter().map(plain))),
    );
    spec.maybe("live", settings.soft_delete.as_ref().map(|soft| some(live(model, soft))));
    spec.set("search", slice(settings.search.iter().map(path)));
    spec.maybe("sort", settings.sort.as_ref().map(|sort| some(slice(sort.iter().map(path)))));
    spec.set("default_sort", flagged_paths(&settings.default_sort));
    spec.maybe("facets", (!settings.facets.is_empty()).then(|| flagged_paths(&settings.facets)));
    for (name, paths) in [("group_by", &settings.group_by), ("aggregate", &settings.aggregate)] {
        spec.maybe(name, (!paths.is_empty()).then(|| slice(paths.iter().map(path))));
    }
    spec.maybe("prefix", settings.prefix.as_ref());
    spec.flag("full_text", !settings.full_text.is_empty());
    spec.maybe("zone", settings.zone.as_ref().map(some));
    spec.flag("strict", settings.strict);
    spec.flag("logic", settings.logic);
    spec.set("allow", slice(&settings.allow));
    spec.maybe("max_depth", settings.max_depth.as_ref().map(number));
    spec.maybe("openapi_depth", settings.openapi_depth.as_ref().map(number));
    spec.maybe("max_page_size", settings.max_page_size.as_ref().map(number));
    spec.maybe("max_total", settings.max_total.as_ref().map(number).map(some));
    spec.maybe("max_offset", settings.max_offset.as_ref().map(number).map(some));
    spec.maybe("planning", settings.planning.map(planning));
    let small_max = settings
        .max_page_size
        .as_ref()
        .filter(|max| u64::from(max.value) < SchemaSpec::DEFAULT.page_size);
    spec.maybe("page_size", settings.page_size.as_ref().or(small_max).map(number));
    if !settings.params.is_empty() {
        let (words, names): (Vec<_>, Vec<_>) = settings.params.iter().cloned().unzip();
        spec.set(
            "params",
            quote!(__private::Params { #(#words: #names,)* ..__private::Params::DEFAULT }),
        );
    }
    if !settings.limits.is_empty() {
        let (words, limits): (Vec<_>, Vec<_>) =
            settings.limits.iter().map(|(word, limit)| (word, number(limit))).unzip();
        spec.set(
            "limits",
            quote!(__private::Limits { #(#words: #limits,)* ..__private::Limits::DEFAULT }),
        );
    }

    let (spec, count) = (spec.0, model.relations.len());
    let fields =
        slice(model.fields.iter().map(|each| field(model, each)).chain(quoted_mark(model)));
    let relations = model.relations.iter().map(|each| relation(model, each));
    quote! {
        use __filters::__private::{self, NoAbility as _, Unfilterable as _};

        const __FIELDS: &[__private::Field] = #fields;
        static __RELATIONS: [__private::Relation; #count] = [#(#relations),*];
        static __SCHEMA: __private::Schema =
            __private::Schema::new(__private::SchemaSpec { #spec ..__private::SchemaSpec::DEFAULT });

        fn __schema() -> &'static __private::Schema {
            &__SCHEMA
        }
    }
}

/// The fields of a struct literal.
#[derive(Default)]
struct Spec(TokenStream);

impl Spec {
    fn set(&mut self, name: &str, value: impl ToTokens) {
        let name = Ident::new(name, Span::call_site());
        self.0.extend(quote!(#name: #value,));
    }

    fn maybe(&mut self, name: &str, value: Option<impl ToTokens>) {
        value.into_iter().for_each(|value| self.set(name, value));
    }

    fn flag(&mut self, name: &str, on: bool) {
        self.maybe(name, on.then_some(true));
    }
}

fn some(value: impl ToTokens) -> TokenStream {
    quote!(::core::option::Option::Some(#value))
}

pub fn option(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or_else(|| quote!(::core::option::Option::None), some)
}

fn slice(items: impl IntoIterator<Item = impl ToTokens>) -> TokenStream {
    let items = items.into_iter();
    quote!(&[#(#items),*])
}

fn path(path: &Path) -> TokenStream {
    slice(path.0.iter().map(plain))
}

fn flagged_paths(keys: &[(Path, bool)]) -> TokenStream {
    slice(keys.iter().map(|(key, flag)| {
        let key = path(key);
        quote!((#key, #flag))
    }))
}

/// Each possible `rename_all`, after none at all.
pub fn cases() -> impl Iterator<Item = Option<LitStr>> {
    [None].into_iter().chain(CASES.map(|case| Some(LitStr::new(case, Span::call_site()))))
}

fn number(number: &Number) -> Literal {
    Literal::u32_unsuffixed(number.value)
}

pub fn field_type(field: &Field) -> TokenStream {
    let ty = &field.ty;
    quote!(__private::Probe::<#ty>::TYPE)
}

fn field(model: &Model, field: &Field) -> TokenStream {
    let (ident, options) = (plain(&field.ident), &field.options);
    let Naming { name, aliases, exposed, is_renamed } = &field.naming;
    let differs = |text: &String| *text != ident;
    let mut spec = Spec::default();
    match model.settings.rename_like.as_ref().filter(|_| !is_renamed) {
        Some(owner) => {
            let names = cases().map(|case| serde_field_case(&ident, case.as_ref()));
            spec.set("name", quote!([#(#names),*][<#owner as __filters::Fields>::__CASE]));
        }
        None => spec.maybe("name", Some(name.value()).filter(differs)),
    }
    spec.maybe("rollup", options.rollup.as_ref().map(rollup).map(some));
    spec.maybe("aliases", (!aliases.is_empty()).then(|| slice(aliases)));
    spec.maybe("column", Some(&field.column).filter(|column| differs(column)));
    spec.maybe("json_key", Some(&field.json_key).filter(|key| differs(key)));
    spec.maybe(
        "row_name",
        field.row_name.as_ref().is_none_or(differs).then(|| option(field.row_name.as_ref())),
    );
    spec.maybe("doc", Some(&field.doc).filter(|doc| *exposed && !doc.is_empty()));
    let ops = options.ops.iter().fold(0_u64, |bits, (op, _)| bits | 1 << *op as u32);
    spec.set("ops", if options.all.is_some() { u64::MAX } else { ops });
    spec.flag("exposed", *exposed);
    spec.flag("json", options.json.is_some() || field.sqlx_json);
    spec.flag("open", options.open);
    spec.flag("has_shape", options.has_shape);
    spec.flag("required", options.required.is_some());
    spec.flag("ignore_accents", options.ignore_accents.is_some());
    spec.flag("lazy", options.lazy.is_some());
    spec.flag("nulls_first", options.nulls_first);
    spec.flag("sort_ignore_case", options.sort_ignore_case.is_some());
    spec.maybe(
        "default",
        options.default.as_ref().map(|(op, text)| {
            let op = op.name();
            some(quote!((#op, #text)))
        }),
    );
    spec.maybe("storage", options.storage.map(|(chosen, _)| storage(chosen)));
    spec.maybe("hook", hook(field).map(some));
    spec.maybe("admits", options.custom.as_ref().map(|_| quote!(__private::admits)));
    let (spec, ty) = (spec.0, field_type(field));
    quote!(__private::Field::new(__private::FieldSpec { #spec ..__private::FieldSpec::new(#ident, #ty) }))
}

fn planning(planning: Planning) -> TokenStream {
    let variant = format_ident!("{}", format!("{planning:?}"));
    quote!(__private::Planning::#variant)
}

pub fn storage(storage: Storage) -> TokenStream {
    if let Storage::Cast(name) = storage {
        return quote!(__private::Storage::Cast(#name));
    }
    let variant = format_ident!("{}", format!("{storage:?}"));
    quote!(__private::Storage::#variant)
}

fn rollup(Rollup { function, relation, of, .. }: &Rollup) -> TokenStream {
    let function = format_ident!("{}", format!("{function:?}"));
    let (relation, of) = (plain(relation), option(of.as_ref().map(plain)));
    quote!(__private::RollupSpec { function: __private::Aggregate::#function, relation: #relation, of: #of })
}

fn hook(field: &Field) -> Option<TokenStream> {
    if let Some(function) = &field.options.computed {
        return Some(quote!(__private::Hook::Computed(const { &__private::Computed(#function) })));
    }
    let (function, ty) = (field.options.custom.as_ref()?, &field.ty);
    let call = quote!(|table, value| __private::custom::<#ty, _, _>(#function, table, value));
    Some(quote!(__private::Hook::Custom(const { &__private::Custom(#call) })))
}

/// A soft-delete column that the struct does not hold becomes a last, hidden field.
fn quoted_mark(model: &Model) -> Option<TokenStream> {
    let ColumnRef::Quoted(column) = &model.settings.soft_delete.as_ref()?.mark else { return None };
    Some(quote! {
        __private::Field::new(__private::FieldSpec {
            row_name: ::core::option::Option::None,
            ..__private::FieldSpec::new(#column, __private::FieldType::OPAQUE)
        })
    })
}

fn live(model: &Model, soft: &SoftDelete) -> TokenStream {
    let fields = root(&model.ident, soft.mark.span());
    let condition = match (&soft.mark, &soft.active) {
        (ColumnRef::Field(mark), Some(active)) => {
            quote_spanned!(mark.span()=> #fields.#mark().eq(#active))
        }
        (ColumnRef::Field(mark), None) => quote!(__private::not_deleted(#fields.#mark())),
        (ColumnRef::Quoted(_), _) => {
            let last = model.fields.len();
            quote!(__private::not_deleted(#fields.0.field::<()>(&__SCHEMA, #last)))
        }
    };
    quote!(|| #condition.into_node())
}

fn relation(model: &Model, relation: &Relation) -> TokenStream {
    let Relation { target, naming: Naming { name, aliases, exposed, .. }, .. } = relation;
    let (ident, to_many) = (plain(&relation.ident), relation.kind.is_to_many());
    let (owner_key, target_key) = (key(&relation.owner_key), key(&relation.target_key));
    let link = option(relation.link.as_ref().map(|each| link(model, each)));
    let only = option(relation.only.as_ref().map(|only| slice(only.iter().map(plain))));
    let on = option(on(relation));
    let include = option(relation.include.as_ref().map(|each| include(model, relation, each)));
    quote! {
        __private::Relation::new(__private::RelationSpec {
            ident: #ident, name: #name, aliases: &[#(#aliases),*], exposed: #exposed, to_many: #to_many,
            owner: __schema, target: <#target as __filters::Filterable>::__TABLE,
            owner_key: #owner_key, target_key: #target_key, link: #link, only: #only, on: #on,
            include: #include,
        })
    }
}

fn on(relation: &Relation) -> Option<TokenStream> {
    if relation.on.is_empty() {
        return None;
    }
    let tests = relation.on.iter().map(|test| fixed_test(&relation.target, test));
    let keys = slice(relation.on.iter().map(|test| format!("{}__{}", test.field, test.op)));
    let values = slice(relation.on.iter().map(|test| test.value.to_token_stream().to_string()));
    Some(quote! {
        __private::OnSpec {
            evaluate: || __filters::Condition::all([#(#tests),*]).into_node(),
            keys: #keys,
            values: #values,
        }
    })
}

fn include(model: &Model, relation: &Relation, include: &Include) -> TokenStream {
    let (owner, Relation { ident, target, .. }, always) = (&model.ident, relation, include.always);
    let limit = include.limit.as_ref().map_or(Literal::u32_unsuffixed(100), number);
    let (sort, decoders) = (flagged_paths(&include.sort), decoders(target));
    quote! {
        __private::IncludeSpec {
            always: #always, limit: #limit, sort: #sort,
            holder: const {
                &__private::Holder {
                    decoders: #decoders,
                    fill: |owner, rows| __private::fill(owner, rows, |owner: &mut #owner| &mut owner.#ident),
                }
            },
        }
    }
}

/// `FromRow` for each database, where the row has it.
pub fn decoders(row: &TokenStream) -> TokenStream {
    quote!({
        use __private::Undecodable as _;
        [
            __private::Decoding::<#row, __private::Sqlite>::DECODER,
            __private::Decoding::<#row, __private::Postgres>::DECODER,
            __private::Decoding::<#row, __private::MySql>::DECODER,
        ]
    })
}

fn key(parts: &[ColumnRef]) -> TokenStream {
    slice(parts.iter().map(|part| match (part, part.name()) {
        (ColumnRef::Field(_), name) => quote!(__private::KeyPart::Field(#name)),
        (ColumnRef::Quoted(_), name) => quote!(__private::KeyPart::Column(#name)),
    }))
}

fn link(model: &Model, link: &Link) -> TokenStream {
    let table = match &link.table {
        LinkTable::Struct(link) => quote!(Struct(<#link as __filters::Filterable>::__TABLE)),
        // The table lies in the struct's own database schema, unless it names another.
        LinkTable::Named(name) => {
            let (name, own) =
                (name.value(), model.settings.table_name().and_then(|(schema, _)| schema));
            let (namespace, table) = name
                .split_once('.')
                .map_or((own.as_deref(), name.as_str()), |(schema, table)| (Some(schema), table));
            let namespace = option(namespace);
            quote!(Named(#namespace, #table))
        }
    };
    let (to_owner, to_target) = (key(&link.to_owner), key(&link.to_target));
    quote! {
        __private::Link::new(__private::LinkSpec {
            table: __private::LinkTable::#table, to_owner: #to_owner, to_target: #to_target,
        })
    }
}

fn fixed_test(target: &TokenStream, FixedTest { field, op, value }: &FixedTest) -> TokenStream {
    let method = Ident::new(if *op == Op::In { "is_in" } else { op.name() }, field.span());
    let arguments = match value {
        Expr::Tuple(pair) if matches!(op, Op::Between | Op::NotBetween) => {
            pair.elems.to_token_stream()
        }
        other => other.to_token_stream(),
    };
    let fields = root(target, target.span());
    quote_spanned!(field.span()=> #fields.#field().#method(#arguments))
}
