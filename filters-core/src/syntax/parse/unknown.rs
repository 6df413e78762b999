//! What to tell a client whose parameter means nothing here. One that looks like a filter is never
//! dropped in silence.

use super::resolve::resolve;
use super::{Parser, Problem};
use crate::model::schema::Params;
use crate::primitives::advice::nearest;
use crate::primitives::form;
use crate::primitives::rejection::Code;

/// The names that other libraries put around all of their filters, as in `filter[views]`.
const WRAPPERS: [&str; 4] = ["where", "filter", "filters", "query"];

/// Bounds the work that a long parameter name can cause.
const MAX_UNDERSCORES_TRIED: usize = 8;

impl Parser {
    /// `key` is the parameter less the prefix, if it has the prefix.
    pub(super) fn unknown_key(&mut self, param: &str, key: Option<&str>) {
        let name = form::name(param);
        let before_brackets = name.split('[').next().unwrap_or(name);
        if !self.spec.allow.contains(&name) && !self.spec.allow.contains(&before_brackets) {
            self.tolerate(param, |parser| parser.why_no_filter(name, key));
        }
    }

    pub(super) fn why_unknown(&self, key: &str) -> Problem {
        match resolve(self.root(), key) {
            Ok((target, operator)) => target.no_such_operator(operator.unwrap_or("eq")),
            Err(unknown) => unknown.problem(),
        }
    }

    /// `None` for a parameter that is probably meant for other code.
    fn why_no_filter(&self, name: &str, key: Option<&str>) -> Option<Problem> {
        let (spec, root) = (self.spec, self.root());
        let unknown = |message: String| Some(Problem(Code::UnknownParameter, message));
        let names_field = |key: &str| root.first(key).is_some();
        if name == spec.params.search_param || name == spec.params.where_param {
            return unknown(format!("`{name}` is not available here"));
        }
        if !key.is_some_and(names_field) {
            if let Some(ours) = our_name_for(name, &spec.params) {
                return match self.role(ours) {
                    Some(_) => unknown(format!("unknown parameter; did you mean `{ours}`?")),
                    None => {
                        unknown(format!("unknown parameter, and `{ours}` is not available here"))
                    }
                };
            }
            if let Some(near) = nearest(name, self.reserved_names())
                .map(str::to_owned)
                .or_else(|| self.respelled(key.unwrap_or(name)))
            {
                return unknown(format!("unknown parameter; did you mean `{near}`?"));
            }
        }
        let is_reported =
            spec.strict || name.contains('[') || self.extends_field(key.unwrap_or(name));
        match key {
            Some(key) => {
                let like_filter = !spec.prefix.is_empty()
                    || key.trim_start_matches('_').contains("__")
                    || names_field(key)
                    || root.has_name_like(key);
                (is_reported || like_filter).then(|| self.why_unknown(key))
            }
            None if is_reported || names_field(name) => {
                unknown(format!("unknown parameter; filters start with `{}`", spec.prefix))
            }
            None => None,
        }
    }

    /// The filter that `views_gte`, `author_name`, `where[views][gte]` or `not[views]` was meant
    /// to be. Brackets have been read as dots.
    fn respelled(&self, key: &str) -> Option<String> {
        let mut guesses = Vec::new();
        for (at, _) in key.match_indices('_').take(MAX_UNDERSCORES_TRIED) {
            guesses.push(format!("{}_{}", &key[..at], &key[at..]));
        }
        if let Some((first_step, rest)) = key.split_once('.') {
            let rest = rest.replace('.', "__");
            // Dropping any other first step, such as `not` or `exclude`, would change the meaning.
            if WRAPPERS.contains(&first_step) {
                guesses.push(rest);
            } else {
                guesses.push(format!("{first_step}__{rest}"));
            }
        }
        let is_filter = |guess: &String| {
            let (_, key) = self.logic(guess);
            self.predicate(key).is_some()
        };
        let guess = guesses.into_iter().find(is_filter)?;
        Some(format!("{}{guess}", self.spec.prefix))
    }

    fn extends_field(&self, key: &str) -> bool {
        let mut names = self.root().members().flat_map(|member| member.spellings());
        names.any(|name| key.strip_prefix(name).is_some_and(|rest| rest.starts_with('_')))
    }
}

/// What we call a parameter that other libraries call `name`.
fn our_name_for(name: &str, params: &Params) -> Option<&'static str> {
    Some(match name {
        "ordering" | "order_by" | "sort" => params.sort_param,
        "search" => params.search_param,
        "page_size" | "per_page" | "page[size]" | "page[limit]" => params.size_param,
        "page[number]" => params.page_param,
        "page[offset]" => params.offset_param,
        _ => return None,
    })
}
