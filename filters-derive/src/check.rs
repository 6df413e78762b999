//! The mistakes that can be found without knowing any type.
//!
//! What is reported here is also taken out of the model, so that it causes no second error.

use filters_core::__private::{Op, Params, SchemaSpec, defaults};
use syn::spanned::Spanned;
use syn::{Ident, LitStr};

use crate::errors::{Errors, advice};
use crate::model::{ColumnRef, Field, Model, Path, Settings, plain};

/// Past this, SQLite's parser and the stack of a worker thread would set the limit instead.
const MAX_NESTING: u32 = 100;

pub fn model(model: &mut Model, errors: &mut Errors) {
    // A misspelt `table` has been reported already.
    if let (None, Some(word), false) =
        (&model.settings.table, &model.settings.needs_table, errors.any())
    {
        errors.add(
            word.span(),
            format!("`{word}` needs a table; add `#[filter(table = \"…\")]` to the struct"),
        );
    }
    relation_names(model, errors);
    public_names(model, errors);
    optional_parameters(&mut model.settings, errors);
    parameter_names(&model.settings, errors);
    sizes(model, errors);
    rollups(model, errors);
    model.fields.iter_mut().for_each(|field| options(field, errors));
    if model.slots.is_empty() && errors.any() {
        model.settings = Settings { krate: model.settings.krate.take(), ..Settings::default() };
        return;
    }
    primary_key(model, errors);
    keys(model, errors);
    full_text(model, errors);
    paths(model, errors);
}

fn public_names(model: &Model, errors: &mut Errors) {
    let names: Vec<&LitStr> = model.namings().flat_map(|naming| naming.spellings()).collect();
    for (at, literal) in names.iter().enumerate() {
        let name = literal.value();
        if name.contains("__")
            || name.contains(['.', ',', ':'])
            || name.starts_with(['$', '-', '+'])
        {
            let rule =
                "a public name cannot hold `__`, `.`, `,` or `:`, or start with `$`, `-` or `+`";
            errors.add(
                literal.span(),
                format!("clients could not write `{name}`: {rule}; use `rename = \"…\"`"),
            );
        } else if names[..at].iter().any(|earlier| earlier.value() == name) {
            errors.add(
                literal.span(),
                format!(
                    "the public name `{name}` is taken; give one of the two a `rename = \"…\"`"
                ),
            );
        }
    }
}

fn relation_names(model: &mut Model, errors: &mut Errors) {
    let mut taken: Vec<String> = model.fields.iter().map(|field| plain(&field.ident)).collect();
    model.relations.retain(|relation| {
        let name = plain(&relation.ident);
        let free = !taken.contains(&name);
        if !free {
            let fix = "name it differently, or put the attribute on that field";
            errors.add(relation.ident.span(), format!("the struct already has a `{name}`; {fix}"));
        }
        taken.push(name);
        free
    });
}

/// Names the parameters of the features that are on. The others stay free for fields.
fn optional_parameters(settings: &mut Settings, errors: &mut Errors) {
    for (word, _) in &settings.params {
        let is_optional =
            Params::NAMES.iter().any(|(name, default)| word == name && default.is_empty());
        if is_optional && !settings.features.iter().any(|(name, ..)| word == name) {
            errors.add(
                word.span(),
                format!("`{word}` renames a parameter that this struct does not turn on"),
            );
        }
    }
    for &(word, name, span) in &settings.features {
        if !settings.params.iter().any(|(renamed, _)| renamed == word) {
            settings.params.push((Ident::new(word, span), LitStr::new(name, span)));
        }
    }
}

fn rollups(model: &mut Model, errors: &mut Errors) {
    let to_many: Vec<_> = model
        .relations
        .iter()
        .filter(|it| it.kind.is_to_many())
        .map(|it| plain(&it.ident))
        .collect();
    for options in model.fields.iter_mut().map(|field| &mut field.options) {
        let Some(rollup) = &options.rollup else { continue };
        let name = plain(&rollup.relation);
        if options.computed.is_some() || options.custom.is_some() {
            errors.add(rollup.span, "a rollup has its value already; remove `expr` or `with`");
        } else if model.settings.table.is_some() && !to_many.contains(&name) {
            let advice = if to_many.is_empty() {
                "add a `has_many(…)`".into()
            } else {
                advice(&name, &to_many)
            };
            errors.add(
                rollup.relation.span(),
                format!("`{}` has no to-many relation `{name}`; {advice}", model.ident),
            );
            options.rollup = None;
        }
    }
}

fn parameter_names(settings: &Settings, errors: &mut Errors) {
    let name_of = |word: &str, default: &str| {
        let renamed = settings.params.iter().find(|(param, _)| param == word);
        renamed.map_or_else(|| default.to_owned(), |(_, name)| name.value())
    };
    for (at, (word, name)) in settings.params.iter().enumerate() {
        let later = |other: &str| settings.params[at..].iter().any(|(param, _)| param == other);
        let clash = Params::NAMES
            .iter()
            .find(|(other, default)| !later(other) && name_of(other, default) == name.value());
        if let Some((other, _)) = clash {
            errors.add(
                name.span(),
                format!("`{word}` and `{other}` are both `{}`; rename one", name.value()),
            );
        }
    }
}

fn sizes(model: &Model, errors: &mut Errors) {
    let settings = &model.settings;
    let includes =
        model.relations.iter().filter_map(|relation| relation.include.as_ref()?.limit.as_ref());
    let limits = settings.limits.iter().map(|(_, number)| number);
    for number in limits
        .chain(includes)
        .chain(&settings.page_size)
        .chain(&settings.max_page_size)
        .chain(&settings.max_total)
        .filter(|number| number.value == 0)
    {
        errors.add(number.literal.span(), "this must be at least 1");
    }
    for (_, number) in settings
        .limits
        .iter()
        .filter(|(word, number)| word == "nesting" && number.value > MAX_NESTING)
    {
        errors.add(number.literal.span(), format!("`nesting` can be at most {MAX_NESTING}"));
    }
    let max = settings
        .max_page_size
        .as_ref()
        .map_or(SchemaSpec::DEFAULT.max_page_size, |max| max.value.into());
    if let Some(size) =
        settings.page_size.as_ref().filter(|size| max > 0 && u64::from(size.value) > max)
    {
        errors.add(
            size.literal.span(),
            format!("`page_size` is above `max_page_size`, which is {max}; raise that too"),
        );
    }
}

fn options(field: &mut Field, errors: &mut Errors) {
    let options = &mut field.options;
    if let Some(custom) = &options.custom {
        if options.computed.take().is_some() {
            errors.add(custom.span(), "a field takes `expr` or `with`, not both");
        }
        let is_other = |op: &Op| !matches!(op, Op::Eq | Op::In);
        let default = options.default.take_if(|(op, _)| is_other(op)).map(|(_, text)| text.span());
        let others = options.ops.extract_if(.., |(op, _)| is_other(op)).map(|(_, span)| span);
        for span in others.chain(options.all.take()).chain(default) {
            let rule = "only `eq` and `in` can go with it";
            errors.add(span, format!("the function of `with` decides what a value means; {rule}"));
        }
        if options.ops.is_empty() {
            options.ops.push((Op::Eq, custom.span()));
        }
    }
    if let Some(span) = options.lazy
        && options.computed.is_none()
        && options.rollup.is_none()
    {
        errors
            .add(span, "only a computed field can be `lazy`; add `expr` or `rollup`, or remove it");
    }
    if let Some(span) = options.required {
        if options.default.is_some() {
            errors.add(
                span,
                "a filter with a `default` is never missing; remove `required` or `default`",
            );
        } else if options.ops.is_empty() && options.all.is_none() || !field.naming.exposed {
            errors.add(
                span,
                "clients cannot send this filter; give the field an operator, such as `eq`",
            );
        }
    }
    if let Some((op, text)) = &options.default
        && let Err(message) = defaults::default_items(*op, &text.value())
    {
        errors.add(text.span(), message);
        options.default = None;
    }
}

fn primary_key(model: &mut Model, errors: &mut Errors) {
    let Some(table) = &model.settings.table else { return };
    let key = match model.settings.primary_key.take() {
        Some(key) => {
            key.into_iter().filter(|ident| is_own_field(model, ident, "", errors)).collect()
        }
        None if model.field("id").is_some() || model.has_parts() => {
            vec![Ident::new("id", table.span())]
        }
        None => {
            errors.add(
                model.ident.span(),
                "there is no field `id`; name the key with `#[filter(primary_key(…))]`",
            );
            Vec::new()
        }
    };
    model.settings.primary_key = Some(key);
}

fn keys(model: &mut Model, errors: &mut Errors) {
    let mut is_known = |model: &Model, key: &ColumnRef| match key {
        ColumnRef::Field(ident) => {
            is_own_field(model, ident, " Quote a column that the struct does not hold.", errors)
        }
        ColumnRef::Quoted(_) => true,
    };
    for at in 0..model.relations.len() {
        let mut key = std::mem::take(&mut model.relations[at].owner_key);
        for part in key.iter_mut().filter(|part| !is_known(model, part)) {
            *part = ColumnRef::Quoted(LitStr::new(&part.name(), part.span()));
        }
        model.relations[at].owner_key = key;
    }
    model.settings.soft_delete =
        model.settings.soft_delete.take().filter(|soft| is_known(model, &soft.mark));
    let quoted = model
        .settings
        .soft_delete
        .take_if(|soft| matches!(soft.mark, ColumnRef::Quoted(_)) && soft.active.is_some());
    if let Some(soft) = quoted {
        errors.add(
            soft.mark.span(),
            "an active value needs a typed field; add one to the struct or to an `extra` struct",
        );
    }
}

/// With an `extra` or flattened struct, the compiler has to decide.
fn is_own_field(model: &Model, ident: &Ident, hint: &str, errors: &mut Errors) -> bool {
    let name = plain(ident);
    let known = model.field(&name).is_some() || model.has_parts();
    if !known {
        let names = model.fields.iter().map(|field| plain(&field.ident));
        let advice = advice(&name, names);
        let stop = if hint.is_empty() || advice.ends_with('?') { "" } else { "." };
        errors.add(
            ident.span(),
            format!("`{}` has no field `{name}`; {advice}{stop}{hint}", model.ident),
        );
    }
    known
}

/// Its columns become the search columns.
fn full_text(model: &mut Model, errors: &mut Errors) {
    let mut columns = std::mem::take(&mut model.settings.full_text);
    if let Some((column, _)) = columns.first().zip(model.settings.search.first()) {
        errors.add(column.span(), "`q` uses either `full_text(…)` or `search(…)`; remove one");
    }
    columns.retain(|ident| {
        let options = model.field(&plain(ident)).map(|field| &field.options);
        if options
            .is_some_and(|it| it.computed.is_some() || it.custom.is_some() || it.rollup.is_some())
        {
            errors.add(
                ident.span(),
                format!("a word index holds columns, and `{ident}` is computed; remove it"),
            );
            return false;
        }
        is_own_field(model, ident, "", errors)
    });
    model.settings.search.extend(columns.iter().map(|ident| Path(vec![ident.clone()])));
    model.settings.full_text = columns;
}

/// Each of these is a key of the response, so it can stand only once.
fn summaries(facets: &[(Path, bool)], group_by: &[Path], errors: &mut Errors) {
    for (at, (path, _)) in facets.iter().enumerate() {
        if facets[..at].iter().any(|(earlier, _)| earlier.0 == path.0) {
            errors.add(path.0[0].span(), "this facet is given twice; remove one");
        }
    }
    for path in group_by {
        if matches!(&path.0[..], [name] if name == "count") {
            errors.add(
                path.0[0].span(),
                "each group has its own `count`; give this field another name",
            );
        }
    }
}

fn paths(model: &mut Model, errors: &mut Errors) {
    let mut search = std::mem::take(&mut model.settings.search);
    let mut sort = model.settings.sort.take();
    let mut default_sort = std::mem::take(&mut model.settings.default_sort);
    let mut facets = std::mem::take(&mut model.settings.facets);
    let mut group_by = std::mem::take(&mut model.settings.group_by);
    let mut aggregate = std::mem::take(&mut model.settings.aggregate);
    summaries(&facets, &group_by, errors);
    let mut is_sound = |path: &Path, sorts: bool| {
        let mistake = path_mistake(model, path, sorts);
        mistake.map(|message| errors.add(path.0[0].span(), message)).is_none()
    };
    search.retain(|path| is_sound(path, false));
    sort.iter_mut().for_each(|sort| sort.retain(|path| is_sound(path, true)));
    default_sort.retain(|(path, _)| is_sound(path, true));
    facets.retain(|(path, _)| is_sound(path, false));
    group_by.retain(|path| is_sound(path, true));
    aggregate.retain(|path| is_sound(path, true));
    (model.settings.facets, model.settings.group_by, model.settings.aggregate) =
        (facets, group_by, aggregate);
    (model.settings.search, model.settings.sort, model.settings.default_sort) =
        (search, sort, default_sort);
}

/// Checks a path's first step. The compiler checks the steps in other structs.
fn path_mistake(model: &Model, path: &Path, sorts: bool) -> Option<String> {
    let (first, rest) = (plain(&path.0[0]), &path.0[1..]);
    if sorts && model.is_relevance(&path.0) {
        return None;
    }
    if let Some(relation) = model.relation(&first) {
        let counts = matches!(rest, [word] if word == "count");
        return match (rest.is_empty(), sorts && relation.kind.is_to_many() && !counts) {
            (_, true) => {
                Some(format!("a row has many `{first}`, so only `{first}__count` can stand here"))
            }
            (true, _) => Some(format!(
                "`{first}` is a relation; name one of its fields, as in `{first}__name`"
            )),
            _ => None,
        };
    }
    match model.field(&first) {
        Some(field) if field.options.custom.is_some() => {
            Some(format!("`{first}` is a `with` filter and has no value; use `expr` for that"))
        }
        None if !model.has_parts() => {
            let renamed = model.fields.iter().find(|field| field.naming.name.value() == first);
            let fields = model.fields.iter().map(|field| &field.ident);
            let names =
                fields.chain(model.relations.iter().map(|relation| &relation.ident)).map(plain);
            let advice = renamed.map_or_else(
                || advice(&first, names),
                |field| format!("use its Rust name, `{}`", field.ident),
            );
            Some(format!("`{}` has no field or relation `{first}`; {advice}", model.ident))
        }
        _ => None,
    }
}
