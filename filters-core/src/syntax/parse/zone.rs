//! `tz`. It is read before all else, since it changes what other values mean.

use super::json::Json;
use super::paging::set_once;
use super::{Input, Parser, Problem};
use crate::primitives::form;
use crate::primitives::zone::Zone;

impl Parser {
    /// Faults of syntax are left to the reading that follows.
    pub(super) fn read_zone(&mut self, input: Input<'_>) {
        let param = self.spec.params.tz_param;
        if param.is_empty() {
            return;
        }
        let is_it = |key: &str| {
            form::name(key) == param
                || form::unbracketed(key).is_some_and(|(name, _)| name == param)
        };
        let pairs = form::pairs(input.query).filter(|(_, key, _)| is_it(&key.lossy()));
        let mut sent: Vec<String> = pairs.map(|(_, _, value)| value.lossy().into_owned()).collect();
        for (key, raw) in input
            .body
            .and_then(|body| Json::root(body).and_then(Json::object).ok())
            .unwrap_or_default()
        {
            if key == param
                && let Ok(Json::Text(text)) = Json::read(raw)
            {
                sent.push(text);
            }
        }
        for text in sent.iter().filter(|text| !text.trim().is_empty()) {
            let zone = Zone::read(text).map_err(Problem::from);
            let result = zone.and_then(|zone| set_once(&mut self.tree.clients_zone, zone));
            self.check(param, result);
        }
        self.calendar.zone = self.tree.zone().clone();
    }
}
