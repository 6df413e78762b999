//! `q` and `search_fields`.

use super::{Parser, Problem};
use crate::model::tree::Search;
use crate::model::value;
use crate::primitives::advice::{advice, quoted};
use crate::primitives::list;

impl Parser {
    pub(super) fn search(&mut self, param: &str, text: &str) -> Result<(), Problem> {
        self.budget.text(text)?;
        if self.tree.search_columns().any(|column| column.subject.ignores_accents()) {
            Search::split(text).try_for_each(|(term, _)| self.budget.accent_text(term))?;
        }
        let terms = Search::split(text).count();
        self.budget.search_terms(self.tree.search.terms().count() + terms)?;
        if terms == 0 {
            self.ignore(param);
        } else {
            self.tree.search.texts.push(text.to_owned());
        }
        Ok(())
    }

    /// An unknown column is refused in both modes: without it, more columns would be searched.
    pub(super) fn search_fields(&mut self, param: &str, text: &str) -> Result<(), Problem> {
        if text.split(',').any(|name| name.trim().is_empty()) {
            self.ignore(param);
        }
        for name in list::names(text) {
            let Some(column) = self.tree.search_columns().find(|column| column.is_spelled(name))
            else {
                let names: Vec<_> = self.tree.search_columns().map(ToString::to_string).collect();
                return Err(format!(
                    "{} is not a search column; {}",
                    quoted(name),
                    advice(name, &names)
                )
                .into());
            };
            if !self.tree.search.only.contains(&column) {
                self.tree.search.only.push(column);
            }
        }
        self.tree.search.only.sort_unstable_by(value::order);
        Ok(())
    }
}
