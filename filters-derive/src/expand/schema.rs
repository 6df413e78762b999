//! Writes the static `Schema`, which describes the struct to the runtime.
//!
//! `field_spec`, `relation_spec` and `slots` write the entries of its lists. To keep builds short,
//! most settings are left to `SchemaSpec::DEFAULT` unless an attribute changes them.

use filters_core::__private::{Planning, SchemaSpec};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use super::tokens::{
    Spec, number, path, path_with_flag, root, slice, some, sort_keys, variant_name,
};
use super::{field_spec, named, relation_spec, slots};
use crate::model::{ColumnRef, Model, Number, Settings, SoftDelete, plain};

/// `__SCHEMA`, the lists that it refers to, and the imports that all the generated code uses.
pub fn statics(model: &Model) -> TokenStream {
    let mut spec = Spec::default();
    spec.set("name", plain(&model.ident));
    set_table(&mut spec, &model.settings);
    set_members(&mut spec, model);
    set_paths(&mut spec, &model.settings);
    set_request_options(&mut spec, &model.settings);
    set_params_and_limits(&mut spec, &model.settings);

    let fields = field_spec::list(model);
    let count = model.relations.len();
    let relations = model.relations.iter().map(|each| relation_spec::relation(model, each));
    // The two traits give `Probe` its fallback constants. `__FIELDS` is a `const` because the
    // compile-time checks read it.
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

fn set_table(spec: &mut Spec, settings: &Settings) {
    if let Some(name) = settings.table_name() {
        spec.set("table", name.table);
        spec.set_if_some("namespace", name.schema.map(some));
    }
    spec.set_if_some("declared_table", settings.table.as_ref());
    spec.set_if_true("scoped", settings.scoped);
    if let Some(millis) = settings.timeout_millis {
        spec.set("timeout", some(quote!(::core::time::Duration::from_millis(#millis))));
    }
}

/// Sets what describes a row: its fields, parts, relations, primary key and soft delete.
fn set_members(spec: &mut Spec, model: &Model) {
    let settings = &model.settings;
    spec.set("fields", quote!(__FIELDS));
    if !model.flattened.is_empty() {
        let schemas = model.flattened.iter().map(|ty| quote!(<#ty as __filters::Fields>::__schema));
        spec.set("flattened", slice(schemas));
    }
    spec.set("slots", slots::list(model));
    spec.set_if_some("slot_mut", slots::accessor(model));
    spec.set_if_true("is_converted", model.is_converted);
    spec.set_if_some("serde_tag", model.serde_tag.as_ref().map(some));
    spec.set("relations", quote!(&__RELATIONS));
    if let Some(extra) = &settings.extra {
        spec.set("extra", some(quote!(<#extra as __filters::Fields>::__schema)));
    }
    spec.set_if_true("selects_all", model.selects_all);
    if let Some(key) = &settings.primary_key {
        spec.set("primary_key", slice(key.iter().map(plain)));
    }
    if let Some(soft_delete) = &settings.soft_delete {
        spec.set("live", some(live_condition(model, soft_delete)));
    }
}

/// Sets the paths that clients can filter by name, and search, sort, count, group and aggregate by.
fn set_paths(spec: &mut Spec, settings: &Settings) {
    if !settings.named_filters.is_empty() {
        spec.set("named_filters", named::list(&settings.named_filters));
    }
    spec.set("search", slice(settings.search.iter().map(path)));
    if let Some(sort) = &settings.sort {
        spec.set("sort", some(slice(sort.iter().map(path))));
    }
    spec.set("default_sort", sort_keys(&settings.default_sort));
    if !settings.facets.is_empty() {
        let facets =
            settings.facets.iter().map(|facet| path_with_flag(&facet.path, facet.is_range));
        spec.set("facets", slice(facets));
    }
    if !settings.group_by.is_empty() {
        spec.set("group_by", slice(settings.group_by.iter().map(path)));
    }
    if !settings.aggregate.is_empty() {
        spec.set("aggregate", slice(settings.aggregate.iter().map(path)));
    }
}

/// Sets how a request is parsed and how its page is read.
fn set_request_options(spec: &mut Spec, settings: &Settings) {
    spec.set_if_some("prefix", settings.prefix.as_ref());
    spec.set_if_true("full_text", !settings.full_text.is_empty());
    spec.set_if_some("zone", settings.zone.as_ref().map(some));
    spec.set_if_true("strict", settings.strict);
    spec.set_if_true("logic", settings.logic);
    spec.set("allow", slice(&settings.allow));
    spec.set_if_some("max_depth", settings.max_depth.as_ref().map(number));
    spec.set_if_some("openapi_depth", settings.openapi_depth.as_ref().map(number));
    spec.set_if_some("max_page_size", settings.max_page_size.as_ref().map(number));
    spec.set_if_some("max_total", settings.max_total.as_ref().map(number).map(some));
    spec.set_if_some("max_offset", settings.max_offset.as_ref().map(number).map(some));
    spec.set_if_some("planning", settings.planning.map(planning));
    spec.set_if_some("page_size", page_size(settings).map(number));
}

/// The page size, unless the default applies. A `max_page_size` below the default lowers it.
fn page_size(settings: &Settings) -> Option<&Number> {
    if let Some(size) = &settings.page_size {
        return Some(size);
    }
    let max = settings.max_page_size.as_ref()?;
    if u64::from(max.value) < SchemaSpec::DEFAULT.page_size { Some(max) } else { None }
}

fn set_params_and_limits(spec: &mut Spec, settings: &Settings) {
    if !settings.params.is_empty() {
        let words = settings.params.iter().map(|param| &param.word);
        let names = settings.params.iter().map(|param| &param.name);
        let params = quote!(__private::Params { #(#words: #names,)* ..__private::Params::DEFAULT });
        spec.set("params", params);
    }
    if !settings.limits.is_empty() {
        let words = settings.limits.iter().map(|limit| &limit.word);
        let limits = settings.limits.iter().map(|limit| number(&limit.number));
        spec.set(
            "limits",
            quote!(__private::Limits { #(#words: #limits,)* ..__private::Limits::DEFAULT }),
        );
    }
}

fn planning(planning: Planning) -> TokenStream {
    let variant = variant_name(planning);
    quote!(__private::Planning::#variant)
}

/// A closure that builds the condition for rows that are not soft-deleted. The value in
/// `soft_delete(state = …)` is evaluated on each call.
fn live_condition(model: &Model, soft_delete: &SoftDelete) -> TokenStream {
    let fields = root(&model.ident, soft_delete.mark.span());
    let condition = match (&soft_delete.mark, &soft_delete.active) {
        (ColumnRef::Field(mark), Some(active)) => {
            quote_spanned!(mark.span()=> #fields.#mark().eq(#active))
        }
        (ColumnRef::Field(mark), None) => quote!(__private::not_deleted(#fields.#mark())),
        (ColumnRef::Quoted(_), _) => {
            // The column has no accessor. `field_spec::list` puts it after the struct's own fields.
            let last = model.fields.len();
            quote!(__private::not_deleted(#fields.0.field::<()>(&__SCHEMA, #last)))
        }
    };
    quote!(|| #condition.into_node())
}
