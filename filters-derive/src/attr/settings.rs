//! Reads the `#[filter(…)]` attributes on the struct into [`Settings`]. The relations among them
//! are read by `relation`.

use filters_core::__private::{Limits, Planning};
use syn::parse::{Parse, ParseStream};
use syn::{Error, LitBool, LitStr, Result, Token};

use super::foreign::CASES;
use super::item::{self, Item};
use super::{keywords, sort};
use crate::errors::Errors;
use crate::model::{ColumnRef, Facet, Limit, NamedFilter, ParamName, Path, Settings, SoftDelete};

const PLANS: &[(&str, Planning)] =
    &[("plain", Planning::Plain), ("sort_index", Planning::SortIndex)];

/// The attributes that may be given more than once. Their lists add up.
const REPEATABLE: &[&str] =
    &["allow", "param", "search", "sort", "limits", "facets", "group_by", "aggregate"];

/// The attributes that are valid on a struct with no table, such as the shape of a JSON column.
const VALID_WITHOUT_TABLE: &[&str] = &["rename_all", "rename_like", "crate"];

pub fn parse(items: Vec<Item>, errors: &mut Errors) -> Settings {
    let mut settings = Settings::default();
    for item in item::without_repeats(items, REPEATABLE, errors) {
        if let Err(error) = set(&mut settings, &item, errors) {
            errors.push(error);
        } else if !VALID_WITHOUT_TABLE.contains(&item.name().as_str()) {
            settings.needs_table.get_or_insert(item.word);
        }
    }
    settings
}

/// Applies one attribute. A mistake in the attribute as a whole is returned. A mistake in one entry
/// of its list goes to `errors`, and the other entries are kept.
fn set(settings: &mut Settings, item: &Item, errors: &mut Errors) -> Result<()> {
    match item.name().as_str() {
        "crate" => settings.krate = Some(item.value("path::to::filters_sqlx")?),
        "table" => settings.table = Some(item.text()?),
        "schema" => settings.schema = Some(item.text()?),
        "prefix" => settings.prefix = Some(item.text()?),
        "strict" => {
            item.flag()?;
            settings.strict = true;
        }
        "scoped" => {
            item.flag()?;
            settings.scoped = true;
        }
        "timeout" => settings.timeout_millis = Some(millis(item)?),
        "logic" => {
            item.flag()?;
            settings.logic = true;
        }
        "max_depth" => settings.max_depth = Some(item.number()?),
        "openapi_depth" => settings.openapi_depth = Some(item.number()?),
        "page_size" => settings.page_size = Some(item.number()?),
        "max_page_size" => settings.max_page_size = Some(item.number()?),
        "max_total" => settings.max_total = Some(item.number()?),
        "max_offset" => settings.max_offset = Some(item.number()?),
        "plan" => settings.planning = Some(item.choice(PLANS)?.0),
        "rename_all" => settings.rename_all = Some(case(item)?),
        "rename_like" => settings.rename_like = Some(item.value("OwnerStruct")?),
        "fields" => settings.enable_param("fields_param", "fields", item.flag()?),
        "full_text" => settings.full_text = item.field_names("title, body", errors),
        "time_zone" => {
            settings.enable_param("tz_param", "tz", item.span());
            settings.zone = zone(item)?;
        }
        "facets" => {
            settings.enable_param("facets_param", "facets", item.span());
            settings.enable_param("facet_size_param", "facet_size", item.span());
            for FacetEntry(facets) in item.list("status, range(price)", errors) {
                settings.facets.extend(facets);
            }
        }
        "group_by" => {
            settings.enable_param("group_by_param", "group_by", item.span());
            settings.group_by.extend(item.list::<Path>("status, author__name", errors));
        }
        "aggregate" => {
            settings.enable_param("aggregate_param", "aggregate", item.span());
            settings.aggregate.extend(item.list::<Path>("price", errors));
        }
        "param" => {
            settings
                .named_filters
                .extend(item.list::<NamedFilter>("after = created_at__gte", errors));
        }
        "allow" => settings.allow.extend(item.list::<LitStr>("\"api_key\"", errors)),
        // There is no search by default, so `search = false` changes nothing.
        "search" if is_false(item) => {}
        "search" => settings.search.extend(item.list::<Path>("title, author__name", errors)),
        "sort" if is_false(item) => settings.sort = Some(Vec::new()),
        "sort" => {
            let paths = item.list::<Path>("id, author__name", errors);
            settings.sort.get_or_insert_default().extend(paths);
        }
        "default_sort" => settings.default_sort = sort::keys(item, errors)?,
        "extra" => settings.extra = Some(item.single("OtherStruct")?),
        "soft_delete" => settings.soft_delete = Some(item.single("deleted_at")?),
        "primary_key" => {
            if item.pieces("id")?.is_empty() {
                return Err(item.error("name at least one field, as in `primary_key(id)`"));
            }
            settings.primary_key = Some(item.field_names("id", errors));
        }
        "limits" => {
            for entry in item::parse_all(item.pieces("conditions = 20")?, errors) {
                match limit(&entry, &settings.limits) {
                    Ok(limit) => settings.limits.push(limit),
                    Err(error) => errors.push(error),
                }
            }
        }
        // The remaining attributes of a struct rename a parameter, like `search_param = "find"`.
        name if keywords::is_on_struct(name) => {
            settings.params.push(ParamName { word: item.word.clone(), name: item.text()? });
        }
        name if keywords::is_on_field(name) => {
            return Err(item.error(format!("`{name}` belongs on a field, not on the struct")));
        }
        _ => {
            let known = keywords::on_struct().chain(keywords::relations());
            return Err(item.unknown("attribute", known));
        }
    }
    Ok(())
}

/// Whether the item is `word = false`.
fn is_false(item: &Item) -> bool {
    item.value::<LitBool>("").is_ok_and(|literal| !literal.value)
}

/// Reads one entry of `limits(…)`, such as `conditions = 20`.
fn limit(entry: &Item, earlier: &[Limit]) -> Result<Limit> {
    if earlier.iter().any(|limit| limit.word == entry.word) {
        return Err(entry.repeated());
    }
    let known: Vec<&str> = Limits::NAMES.iter().map(|(name, _)| *name).collect();
    if !known.iter().any(|name| entry.word == name) {
        return Err(entry.unknown("limit", known));
    }
    Ok(Limit { word: entry.word.clone(), number: entry.number()? })
}

/// Reads `rename_all = "camelCase"`.
pub fn case(item: &Item) -> Result<LitStr> {
    let choices = CASES.map(|case| (case, case));
    let (case, span) = item.choice(&choices)?;
    Ok(LitStr::new(case, span))
}

/// Reads `time_zone = "Europe/Oslo"`. A bare `time_zone` gives `None`.
fn zone(item: &Item) -> Result<Option<LitStr>> {
    if !cfg!(feature = "tz") {
        return Err(item.error("`time_zone` needs the `tz` feature of filters-sqlx"));
    }
    if item.is_flag() {
        return Ok(None);
    }
    let name = item.text()?;
    match name.value().parse::<filters_core::Zone>() {
        Ok(_) => Ok(Some(name)),
        Err(why) => Err(Error::new(name.span(), why)),
    }
}

/// Reads `timeout = "2s"` as milliseconds.
fn millis(item: &Item) -> Result<u64> {
    let literal: LitStr = item.value("\"2s\"")?;
    match parse_millis(&literal.value()) {
        Some(millis) if millis > 0 => Ok(millis),
        _ => {
            let message = "write a whole number above 0 and `ms`, `s` or `min`, as in \"2s\"";
            Err(Error::new(literal.span(), message))
        }
    }
}

fn parse_millis(text: &str) -> Option<u64> {
    // `ms` must be tried before `s`, which it ends with.
    for (unit, millis_per_unit) in [("ms", 1), ("s", 1000), ("min", 60_000)] {
        if let Some(number) = text.strip_suffix(unit) {
            let number: u64 = number.trim().parse().ok()?;
            return number.checked_mul(millis_per_unit);
        }
    }
    None
}

/// One entry of `facets(…)`: a single path, or `range(…)` around several.
struct FacetEntry(Vec<Facet>);

impl Parse for FacetEntry {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let path: Path = input.parse()?;
        // With nothing after it, `range` is the name of a field.
        let opens_range = path.is_word("range") && !input.is_empty();
        if !opens_range {
            return Ok(Self(vec![Facet { path, is_range: false }]));
        }
        let inside;
        syn::parenthesized!(inside in input);
        let paths = inside.parse_terminated(Path::parse, Token![,])?;
        let facets = paths.into_iter().map(|path| Facet { path, is_range: true });
        Ok(Self(facets.collect()))
    }
}

impl Parse for SoftDelete {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let mark: ColumnRef = input.parse()?;
        let equals: Option<Token![=]> = input.parse()?;
        let active = if equals.is_some() { Some(input.parse()?) } else { None };
        Ok(Self { mark, active })
    }
}
