//! Reads `tz`, in a pass of its own before all other parameters, since it changes what dates mean.
//!
//! This pass skips bad percent-encoding and bad JSON. `query` and `body` report those afterwards.

use super::json::Json;
use super::reserved::set_once;
use super::{Input, Parser, Problem};
use crate::primitives::form;
use crate::primitives::zone::Zone;

impl Parser {
    pub(super) fn read_zone(&mut self, input: Input<'_>) {
        let param = self.spec.params.tz_param;
        // The parameter only has a name if the struct has `tz`.
        if param.is_empty() {
            return;
        }
        for text in sent_values(input, param) {
            if !text.trim().is_empty() {
                let result = self.set_zone(&text);
                self.check(param, result);
            }
        }
        self.calendar.zone = self.tree.zone().clone();
    }

    fn set_zone(&mut self, text: &str) -> Result<(), Problem> {
        let zone = Zone::read(text)?;
        set_once(&mut self.tree.clients_zone, zone)
    }
}

/// Each text that was sent for `param`, first in the query string and then in the body.
fn sent_values(input: Input<'_>, param: &str) -> Vec<String> {
    let mut values = Vec::new();
    for (_, key, value) in form::pairs(input.query) {
        if is_key_for(&key.lossy(), param) {
            values.push(value.lossy().into_owned());
        }
    }
    if let Some(body) = input.body
        && let Ok(entries) = Json::root_object(body)
    {
        for (key, raw) in entries {
            if key == param
                && let Ok(Json::Text(text)) = Json::read(raw)
            {
                values.push(text);
            }
        }
    }
    values
}

/// Whether `key` names `param`, as `tz`, `tz[]` and `tz[0]` all do.
fn is_key_for(key: &str, param: &str) -> bool {
    form::name(key) == param || form::unbracketed(key).is_some_and(|(name, _)| name == param)
}
