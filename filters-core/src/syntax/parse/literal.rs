//! Operands in a document: native JSON, or strings spelled as in a query string.

use serde_json::value::RawValue;

use super::condition::{Predicate, Verb};
use super::json::{Json, malformed};
use super::operands::Operands;
use super::resolve::Target;
use super::{Parser, Problem};
use crate::model::tree::Subject;
use crate::model::value::{Kind, Value};
use crate::primitives::op::{Op, Takes};
use crate::primitives::operation::Family;

/// How an operator was written.
#[derive(Clone, Copy)]
pub(super) struct Spelling {
    /// Whether its boolean means the opposite, as with `$isnotempty`.
    pub(super) inverted: bool,
    /// Whether it was left out, for `$eq`.
    pub(super) is_bare: bool,
}

impl Parser {
    /// `{"$each": […]}` stands for an operator that is given several times.
    pub(super) fn each_operand(raw: &RawValue) -> Result<Vec<&RawValue>, Problem> {
        Ok(wrapped(raw, "$each")?.unwrap_or_else(|| vec![raw]))
    }

    pub(super) fn literal(
        &mut self,
        param: &str,
        mut target: Target,
        verb: Verb,
        Spelling { inverted, is_bare }: Spelling,
        raw: &RawValue,
    ) -> Result<(Predicate, Operands), Problem> {
        // `{"$any": […]}` stands for a repeated `eq`.
        let any_of = if verb == Verb::Op(Op::Eq) { wrapped(raw, "$any")? } else { None };
        let (mut verb, mut items, mut spelled_list) = (verb, Vec::new(), None);
        let takes_list = matches!(verb.op().takes(), Takes::List | Takes::Pair);
        match (Json::read(raw)?, any_of) {
            (_, Some(any_of)) => items = self.read_all(any_of)?,
            (Json::Null, _) if matches!(verb, Verb::Op(Op::Eq | Op::Ne)) => {
                items.push(Json::Bool(if verb.op() == Op::Eq { "true" } else { "false" }));
                verb = Verb::Op(Op::IsNull);
            }
            // A bare array is `$in`, or else the repeated `eq` that a field with only that has.
            (Json::Array(list), _) if verb == Verb::Op(Op::Eq) && is_bare => {
                items = self.read_all(list)?;
                if target.path.subject.is_open()
                    || target.accept(Verb::Op(Op::In)).is_some()
                    || items.is_empty()
                {
                    verb = Verb::Op(Op::In);
                }
            }
            (Json::Array(list), _) if takes_list => items = self.read_all(list)?,
            (Json::Text(list), _) if takes_list => spelled_list = Some(list),
            (other, _) if takes_list => return Err(format!("expected a list, not {other}").into()),
            (other, _) => items.push(other),
        }

        if target.path.subject.is_open()
            && let Subject::Json(json) = &mut target.path.subject
        {
            json.kind = open_kind(verb.op(), &items);
        }
        let name = if verb == Verb::HasAll { "has_all" } else { verb.op().name() };
        let verb = target.accept(verb).ok_or_else(|| target.no_such_operator(name))?;
        let (predicate, mut operands) = (Predicate::new(target, verb), Operands::default());
        if let Some(list) = spelled_list
            && self.operands(&predicate, &list, &mut operands)?
        {
            self.ignore(param);
        }
        for item in &items {
            self.operand(&predicate, spelling(item, &predicate)?, &mut operands)?;
        }
        if inverted && let [Value::Bool(flag)] = &mut operands.values[..] {
            *flag = !*flag;
        }
        if matches!(verb, Verb::Exists | Verb::Missing) && operands.values.len() > 1 {
            return Err("expected true or false".into());
        }
        predicate.complete(&operands.values).map(|()| (predicate, operands))
    }

    fn read_all<'a>(&self, items: Vec<&'a RawValue>) -> Result<Vec<Json<'a>>, Problem> {
        self.budget.list(items.len())?;
        items.into_iter().map(Json::read).collect()
    }
}

/// The items of `{"<word>": […]}`, if that is what `raw` is.
fn wrapped<'a>(raw: &'a RawValue, word: &str) -> Result<Option<Vec<&'a RawValue>>, Problem> {
    if !raw.get().starts_with('{') {
        return Ok(None);
    }
    match &Json::object(raw)?[..] {
        [(key, items)] if key.eq_ignore_ascii_case(word) => match Json::array(items)? {
            items if items.is_empty() => {
                Err(malformed(format!("`{word}` needs at least one item")))
            }
            items => Ok(Some(items)),
        },
        _ => Ok(None),
    }
}

/// The text to parse, if the JSON type suits the operand.
fn spelling<'a>(item: &'a Json<'_>, of: &Predicate) -> Result<&'a str, Problem> {
    // On an open path a string is text, and never another type's spelling.
    let typed_by_literal =
        of.target.path.subject.is_open() && !matches!(of.takes, Takes::Flag | Takes::Number(..));
    match (item, of.kind) {
        (Json::Text(text), _) if !typed_by_literal || matches!(of.kind, Kind::Text) => Ok(text),
        (Json::Bool(text), Kind::Bool)
        | (
            Json::Number(text),
            Kind::Int(_)
            | Kind::UInt(_)
            | Kind::F32
            | Kind::F64
            | Kind::Decimal
            | Kind::Date
            | Kind::Timestamp
            | Kind::TimestampTz,
        ) => Ok(text),
        (Json::Text(_) | Json::Bool(_) | Json::Number(_), _) if typed_by_literal => {
            Err("the values of a list must have one JSON type".into())
        }
        _ => Err(format!("{item} does not fit here").into()),
    }
}

/// The type that a value on an open path must have for `op` to match it with `items`.
fn open_kind(op: Op, items: &[Json<'_>]) -> Kind {
    let whole = |item: &Json<'_>| matches!(item, Json::Number(text) if text.parse::<i64>().is_ok());
    let scalar: &'static Kind = match items.first() {
        Some(Json::Bool(_)) => &Kind::Bool,
        Some(Json::Number(_)) if items.iter().all(whole) => &Kind::Int(64),
        Some(Json::Number(_)) => &Kind::F64,
        _ => &Kind::Text,
    };
    match op.family() {
        Family::Null | Family::Emptiness | Family::Keys | Family::Presence => Kind::Json,
        Family::Elements => Kind::Array(scalar),
        _ => *scalar,
    }
}
