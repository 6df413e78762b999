//! The struct's attributes, relations aside.

use filters_core::__private::{Limits, Planning};
use syn::parse::{Parse, ParseStream};
use syn::{Error, LitBool, LitStr, Result, Token};

use super::foreign::CASES;
use super::item::{self, Item, Name};
use super::{keywords, sort};
use crate::errors::Errors;
use crate::model::{ColumnRef, Path, Settings, SoftDelete};

const PLANS: &[(&str, Planning)] =
    &[("plain", Planning::Plain), ("sort_index", Planning::SortIndex)];

pub fn parse(items: Vec<Item>, errors: &mut Errors) -> Settings {
    let mut settings = Settings::default();
    for item in item::without_repeats(
        items,
        &["allow", "search", "sort", "limits", "facets", "group_by", "aggregate"],
        errors,
    ) {
        let result = set(&mut settings, &item, errors);
        if errors.keep(result).is_some()
            && !["rename_all", "rename_like", "crate"].contains(&item.name().as_str())
        {
            settings.needs_table.get_or_insert(item.word);
        }
    }
    settings
}

fn set(settings: &mut Settings, item: &Item, errors: &mut Errors) -> Result<()> {
    let turned_off = || item.value::<LitBool>("").is_ok_and(|on| !on.value);
    match item.name().as_str() {
        "crate" => settings.krate = Some(item.value("path::to::filters_sqlx")?),
        "table" => settings.table = Some(item.text()?),
        "schema" => settings.schema = Some(item.text()?),
        "prefix" => settings.prefix = Some(item.text()?),
        "strict" => settings.strict = item.flag().map(|_| true)?,
        "scoped" => settings.scoped = item.flag().map(|_| true)?,
        "timeout" => settings.timeout_millis = Some(millis(item)?),
        "logic" => settings.logic = item.flag().map(|_| true)?,
        "max_depth" => settings.max_depth = Some(item.number()?),
        "openapi_depth" => settings.openapi_depth = Some(item.number()?),
        "page_size" => settings.page_size = Some(item.number()?),
        "max_page_size" => settings.max_page_size = Some(item.number()?),
        "max_total" => settings.max_total = Some(item.number()?),
        "max_offset" => settings.max_offset = Some(item.number()?),
        "plan" => settings.planning = Some(item.choice(PLANS)?.0),
        "rename_all" => settings.rename_all = Some(case(item)?),
        "rename_like" => settings.rename_like = Some(item.value("OwnerStruct")?),
        "fields" => settings.features.push(("fields_param", "fields", item.flag()?)),
        "full_text" => {
            settings.full_text =
                item.list("title, body", errors).into_iter().map(|Name(ident)| ident).collect()
        }
        "time_zone" => {
            settings.features.push(("tz_param", "tz", item.span()));
            settings.zone = zone(item)?;
        }
        "facets" => {
            settings.features.push(("facets_param", "facets", item.span()));
            settings.features.push(("facet_size_param", "facet_size", item.span()));
            let lists = item.list("status, range(price)", errors);
            settings.facets.extend(lists.into_iter().flat_map(|Facets(paths)| paths));
        }
        "group_by" => {
            settings.features.push(("group_by_param", "group_by", item.span()));
            settings.group_by.extend(item.list::<Path>("status, author__name", errors));
        }
        "aggregate" => {
            settings.features.push(("aggregate_param", "aggregate", item.span()));
            settings.aggregate.extend(item.list::<Path>("price", errors));
        }
        "allow" => settings.allow.extend(item.list::<LitStr>("\"api_key\"", errors)),
        "search" if turned_off() => {}
        "search" => settings.search.extend(item.list::<Path>("title, author__name", errors)),
        "sort" if turned_off() => settings.sort = Some(Vec::new()),
        "sort" => settings
            .sort
            .get_or_insert_default()
            .extend(item.list::<Path>("id, author__name", errors)),
        "default_sort" => settings.default_sort = sort::keys(item, errors)?,
        "extra" => settings.extra = Some(exactly_one(item, "OtherStruct")?),
        "soft_delete" => settings.soft_delete = Some(exactly_one(item, "deleted_at")?),
        "primary_key" => {
            if item.pieces("id")?.is_empty() {
                return Err(Error::new(
                    item.span(),
                    "name at least one field, as in `primary_key(id)`",
                ));
            }
            settings.primary_key =
                Some(item.list("id", errors).into_iter().map(|Name(ident)| ident).collect());
        }
        "limits" => {
            for limit in item::parse_all(item.pieces("conditions = 20")?, errors) {
                let names = Limits::NAMES.iter().map(|(name, _)| *name);
                let number = if settings.limits.iter().any(|(earlier, _)| *earlier == limit.word) {
                    Err(limit.repeated())
                } else if names.clone().any(|name| limit.word == name) {
                    limit.number()
                } else {
                    Err(limit.unknown("limit", names))
                };
                settings.limits.extend(errors.keep(number).map(|number| (limit.word, number)));
            }
        }
        name if keywords::is_on_struct(name) => {
            settings.params.push((item.word.clone(), item.text()?))
        }
        name if keywords::is_on_field(name) => {
            return Err(Error::new(
                item.span(),
                format!("`{name}` belongs on a field, not on the struct"),
            ));
        }
        _ => {
            return Err(
                item.unknown("attribute", keywords::on_struct().chain(keywords::relations()))
            );
        }
    }
    Ok(())
}

pub fn case(item: &Item) -> Result<LitStr> {
    item.choice(&CASES.map(|case| (case, case))).map(|(case, span)| LitStr::new(case, span))
}

/// `time_zone`, or `time_zone = "Europe/Oslo"`.
fn zone(item: &Item) -> Result<Option<LitStr>> {
    if !cfg!(feature = "tz") {
        return Err(Error::new(item.span(), "`time_zone` needs the `tz` feature of filters-sqlx"));
    }
    let Some(name) = item.flag().is_err().then(|| item.text()).transpose()? else {
        return Ok(None);
    };
    name.value().parse::<filters_core::Zone>().map_err(|why| Error::new(name.span(), why))?;
    Ok(Some(name))
}

fn millis(item: &Item) -> Result<u64> {
    let literal: LitStr = item.value("\"2s\"")?;
    let text = literal.value();
    let in_unit = |(unit, millis): (&str, u64)| {
        text.strip_suffix(unit)?.trim().parse::<u64>().ok()?.checked_mul(millis)
    };
    let millis = [("ms", 1), ("s", 1000), ("min", 60_000)].into_iter().find_map(in_unit);
    millis.filter(|&millis| millis > 0).ok_or_else(|| {
        Error::new(
            literal.span(),
            "write a whole number above 0 and `ms`, `s` or `min`, as in \"2s\"",
        )
    })
}

fn exactly_one<T: Parse>(item: &Item, example: &str) -> Result<T> {
    let usage = || Error::new(item.span(), format!("write `{}({example})`", item.word));
    let [only] = <[_; 1]>::try_from(item.pieces(example)?).map_err(|_| usage())?;
    syn::parse2(only).map_err(|_| usage())
}

/// A path, or `range(…)` of several.
struct Facets(Vec<(Path, bool)>);

impl Parse for Facets {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let path: Path = input.parse()?;
        if input.is_empty() || !matches!(&path.0[..], [word] if word == "range") {
            return Ok(Self(vec![(path, false)]));
        }
        let inside;
        syn::parenthesized!(inside in input);
        let paths = inside.parse_terminated(Path::parse, Token![,])?;
        Ok(Self(paths.into_iter().map(|path| (path, true)).collect()))
    }
}

impl Parse for SoftDelete {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let mark: ColumnRef = input.parse()?;
        let active = input.parse::<Option<Token![=]>>()?.map(|_| input.parse()).transpose()?;
        Ok(Self { mark, active })
    }
}
