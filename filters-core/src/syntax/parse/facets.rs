//! `facets`.

use super::{Parser, Problem};
use crate::model::tree::Path;
use crate::primitives::advice::{advice, quoted};
use crate::primitives::list;
use crate::primitives::rejection::Code;

impl Parser {
    pub(super) fn facets(&mut self, param: &str, text: &str) -> Result<(), Problem> {
        let declared = &self.tree.schema.index().facets;
        for name in list::names(text) {
            let Some(facet) = declared.iter().find(|facet| self.names(name, &facet.path)) else {
                self.tolerate(param, |parser| {
                    let paths = declared.iter().map(|facet| &facet.path);
                    let names: Vec<_> =
                        paths.filter(|path| parser.allows(path)).map(Path::to_string).collect();
                    let message =
                        format!("there is no facet {}; {}", quoted(name), advice(name, &names));
                    Some(Problem(Code::UnknownParameter, message))
                });
                continue;
            };
            if !self.facets.contains(facet) {
                self.budget.facets(self.facets.len() + 1)?;
                self.facets.push(facet.clone());
            }
        }
        Ok(())
    }
}
