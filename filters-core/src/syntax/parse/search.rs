//! Reads `q` and `search_fields`. The tree keeps the search as text, and the model's `Search` turns
//! it into a condition later.

use super::{Parser, Problem};
use crate::model::tree::Search;
use crate::model::value;
use crate::primitives::advice::{advice, quoted};
use crate::primitives::list;

impl Parser {
    /// Reads one `q`. The terms of a repeated `q` add up.
    pub(super) fn read_search(&mut self, param: &str, text: &str) -> Result<(), Problem> {
        self.budget.text(text)?;
        if self.tree.search_columns().any(|column| column.subject.ignores_accents()) {
            for (term, _) in Search::split(text) {
                self.budget.accent_text(term)?;
            }
        }
        let new_terms = Search::split(text).count();
        let earlier_terms = self.tree.search.terms().count();
        self.budget.search_terms(earlier_terms + new_terms)?;
        if new_terms == 0 {
            self.ignore(param);
        } else {
            self.tree.search.texts.push(text.to_owned());
        }
        Ok(())
    }

    /// Reads one `search_fields`. An unknown column is refused even without `strict`, since skipping
    /// it could leave the list empty, and then all columns would be searched.
    pub(super) fn read_search_fields(&mut self, param: &str, text: &str) -> Result<(), Problem> {
        let has_blank_item = text.split(',').any(|name| name.trim().is_empty());
        if has_blank_item {
            self.ignore(param);
        }
        for name in list::names(text) {
            let column = self.tree.search_columns().find(|column| column.is_spelled(name));
            let Some(column) = column else { return Err(self.no_such_search_column(name)) };
            if !self.tree.search.only.contains(&column) {
                self.tree.search.only.push(column);
            }
        }
        // The tree is canonical, so it must not depend on the order of the names.
        self.tree.search.only.sort_unstable_by(value::order);
        Ok(())
    }

    fn no_such_search_column(&self, name: &str) -> Problem {
        let names: Vec<_> = self.tree.search_columns().map(ToString::to_string).collect();
        format!("{} is not a search column; {}", quoted(name), advice(name, &names)).into()
    }
}
