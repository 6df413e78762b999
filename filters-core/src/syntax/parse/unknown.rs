//! Decides what to tell a client about a query parameter that `query` did not recognize.
//!
//! A URL can hold parameters for other code, so an unknown one is not always a mistake. One that
//! looks like a filter or a reserved parameter is never dropped in silence: it gets a warning, or a
//! fault if the struct is strict.

use super::query::Logic;
use super::resolve::{resolve, split};
use super::{Parser, Problem};
use crate::model::schema::Params;
use crate::primitives::advice::nearest;
use crate::primitives::form;
use crate::primitives::op::Op;
use crate::primitives::rejection::Code;

/// The names that other libraries put around all of their filters, as in `filter[views]`.
const WRAPPERS: [&str; 4] = ["where", "filter", "filters", "query"];

/// Bounds the work that a long parameter name can cause.
const MAX_UNDERSCORES_TRIED: usize = 8;

impl Parser {
    /// Refuses or skips the unknown `param`. `dotted_name` is its name with brackets read as dots.
    pub(super) fn report_unknown(&mut self, param: &str, dotted_name: &str) {
        let key = dotted_name.strip_prefix(self.spec.prefix);
        if let Some(key) = key
            && !self.is_for_one_row
            && let (Logic::Or(_) | Logic::Not, inner_key) = self.split_logic(key)
        {
            // Skipping it would change what the rest of the request means.
            self.refuse_with(param, |parser| parser.why_no_filter(inner_key));
            return;
        }

        // `allow("utm")` covers `utm[source]` too.
        let name = form::name(param);
        let before_brackets = name.split('[').next().unwrap_or(name);
        if !self.spec.allow.contains(&name) && !self.spec.allow.contains(&before_brackets) {
            self.tolerate(param, |parser| parser.explain_unknown(name, key));
        }
    }

    /// Explains what is wrong with the path or the operator of `key`.
    fn why_no_filter(&self, key: &str) -> Problem {
        if let Some(problem) = self.explain_named_filter(key) {
            return problem;
        }
        match resolve(self.root(), key) {
            Ok((target, operator)) => target.no_such_operator(operator.unwrap_or("eq")),
            Err(unknown) => unknown.problem(),
        }
    }

    /// Explains the unknown parameter `name`. `None` if it is probably meant for other code.
    ///
    /// `key` is the dotted name without the struct's prefix, or `None` if the prefix is missing.
    fn explain_unknown(&self, name: &str, key: Option<&str>) -> Option<Problem> {
        if self.is_for_one_row {
            return self.explain_for_one_row(name, key);
        }
        let spec = self.spec;
        if name == spec.params.search_param || name == spec.params.where_param {
            let message = format!("`{name}` is not available here");
            return Some(Problem::new(Code::UnknownParameter, message));
        }

        // If the key starts with a member, the mistake lies further on, and no other name is meant.
        let starts_with_member = key.is_some_and(|key| self.root().leading_member(key).is_some());
        let key_or_name = key.unwrap_or(name);
        if !starts_with_member {
            if let Some(problem) = self.explain_comparison_sign(key_or_name) {
                return Some(problem);
            }
            let suggestion = self.suggest_parameter(name, key_or_name);
            if let Some(message) = suggestion.or_else(|| self.explain_logic_word(key_or_name)) {
                return Some(Problem::new(Code::UnknownParameter, message));
            }
        }

        let must_report = spec.strict || name.contains('[') || self.extends_member(key_or_name);
        match key {
            Some(key) if must_report || self.looks_like_filter(key) => {
                Some(self.why_no_filter(key))
            }
            None if must_report
                || self.root().leading_member(name).is_some()
                || self.named_filter(name).is_some() =>
            {
                let message = format!("unknown parameter; filters start with `{}`", spec.prefix);
                Some(Problem::new(Code::UnknownParameter, message))
            }
            Some(_) | None => None,
        }
    }

    /// [`explain_unknown`](Self::explain_unknown) for a request for one row.
    fn explain_for_one_row(&self, name: &str, key: Option<&str>) -> Option<Problem> {
        let message = if let Some(reserved) = nearest(name, self.reserved_names()) {
            format!("unknown parameter; did you mean `{reserved}`?")
        } else if self.spec.strict || key.is_some_and(|key| self.looks_like_filter(key)) {
            "unknown parameter; a single row takes no filters, sort or paging".to_owned()
        } else {
            return None;
        };
        Some(Problem::new(Code::UnknownParameter, message))
    }

    /// Whether `key`, from which the struct's prefix was removed, seems to be meant as a filter.
    fn looks_like_filter(&self, key: &str) -> bool {
        let had_prefix = !self.spec.prefix.is_empty();
        // Leading underscores, as in `__cache`, separate nothing.
        let has_separator = key.trim_start_matches('_').contains("__");
        had_prefix
            || has_separator
            || self.root().leading_member(key).is_some()
            || self.root().has_name_like(key)
            || self.explain_named_filter(key).is_some()
    }

    /// Whether `key` is the name of a member, an underscore and more, as `views_min` is.
    fn extends_member(&self, key: &str) -> bool {
        let mut names = self.root().members().flat_map(|member| member.spellings());
        names.any(|name| key.strip_prefix(name).is_some_and(|rest| rest.starts_with('_')))
    }

    /// Explains `views!=5`, `views>=5` or `views>5`. The nearest name is `views`, but to suggest
    /// that would turn the comparison into another one.
    fn explain_comparison_sign(&self, key: &str) -> Option<Problem> {
        let (path, sign_and_rest) = key.split_at(key.find(['!', '<', '>'])?);
        self.root().leading_member(path)?;
        // The key ends at the `=`, so `views>=5` has the key `views>`.
        let operator = match sign_and_rest {
            "!" => Op::Ne,
            ">" => Op::Gte,
            "<" => Op::Lte,
            _ if sign_and_rest.starts_with("<>") || sign_and_rest.starts_with('!') => Op::Ne,
            _ if sign_and_rest.starts_with('>') => Op::Gt,
            _ => Op::Lt,
        };
        let key = format!("{path}__{operator}");
        if self.predicate(&key).is_none() {
            return Some(self.why_no_filter(&key));
        }
        let message = format!("unknown parameter; did you mean `{}{key}`?", self.spec.prefix);
        Some(Problem::new(Code::UnknownParameter, message))
    }

    /// Explains a key that starts with `or` or `not` and was not understood, such as `or[0][id]`.
    fn explain_logic_word(&self, key: &str) -> Option<String> {
        let (word @ ("or" | "not"), Some(_)) = split(key) else { return None };
        if !self.spec.logic {
            return Some(format!("`{word}` is not available here; filters can only be ANDed"));
        }
        Some(format!("unknown parameter; write `{}{word}__` before a filter", self.spec.prefix))
    }

    /// A message that names the parameter that the client probably meant, if there is one.
    fn suggest_parameter(&self, name: &str, key: &str) -> Option<String> {
        let suggestion = if let Some(ours) = our_name_for(name, &self.spec.params) {
            if self.role(ours).is_none() {
                return Some(format!("unknown parameter, and `{ours}` is not available here"));
            }
            ours.to_owned()
        } else if let Some(reserved) = nearest(name, self.reserved_names()) {
            reserved.to_owned()
        } else {
            self.respell_as_filter(key)?
        };
        Some(format!("unknown parameter; did you mean `{suggestion}`?"))
    }

    /// The filter that `views_gte`, `author_name`, `where[views][gte]` or `not[views]` was meant
    /// to be. In `key`, brackets have been read as dots.
    fn respell_as_filter(&self, key: &str) -> Option<String> {
        let mut guesses = Vec::new();
        // Double one underscore at a time.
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

        for guess in guesses {
            let (_, key) = self.split_logic(&guess);
            if self.predicate(key).is_some() {
                return Some(format!("{}{guess}", self.spec.prefix));
            }
        }
        None
    }
}

/// What we call a parameter that other libraries call `name`.
fn our_name_for(name: &str, params: &Params) -> Option<&'static str> {
    match name {
        "ordering" | "order_by" | "sort" => Some(params.sort_param),
        "search" => Some(params.search_param),
        "page_size" | "per_page" | "page[size]" | "page[limit]" => Some(params.size_param),
        "page[number]" => Some(params.page_param),
        "page[offset]" => Some(params.offset_param),
        _ => None,
    }
}
