//! Reads `facets=status,price`, which picks among the facets that the struct declares.

use super::{Parser, Problem};
use crate::primitives::advice::{advice, quoted};
use crate::primitives::list;
use crate::primitives::rejection::Code;

impl Parser {
    pub(super) fn read_facets(&mut self, param: &str, text: &str) -> Result<(), Problem> {
        let declared = &self.tree.schema.index().facets;
        for name in list::names(text) {
            let Some(facet) = declared.iter().find(|it| self.refers_to(name, &it.path)) else {
                self.tolerate(param, |parser| Some(parser.no_such_facet(name)));
                continue;
            };
            if !self.facets.contains(facet) {
                self.budget.facets(self.facets.len() + 1)?;
                self.facets.push(facet.clone());
            }
        }
        Ok(())
    }

    fn no_such_facet(&self, name: &str) -> Problem {
        let declared = &self.tree.schema.index().facets;
        let allowed = declared.iter().filter(|facet| self.allows(&facet.path));
        let names: Vec<_> = allowed.map(|facet| facet.path.to_string()).collect();
        let message = format!("there is no facet {}; {}", quoted(name), advice(name, &names));
        Problem::new(Code::UnknownParameter, message)
    }
}
