//! Reads the operand of an operator in a JSON document.
//!
//! An operand is native JSON, or a string that is spelled as in a query string. This file works out
//! what its shape means and checks its JSON types. `operands` then parses the text of each value.

use serde_json::value::RawValue;

use super::condition::{Predicate, Verb};
use super::json::{Json, malformed};
use super::operands::{Blanks, Operands};
use super::resolve::Target;
use super::{Parser, Problem};
use crate::model::tree::Subject;
use crate::model::value::{Kind, Value};
use crate::primitives::op::{Op, Takes};
use crate::primitives::operation::Operation;

/// An operator as a document has it.
#[derive(Clone, Copy)]
pub(super) struct WrittenOperator {
    verb: Verb,
    /// Whether its boolean means the opposite, as with `$isnotempty`.
    is_inverted: bool,
    /// Whether it was left out, as in `{"id": 1}`.
    is_bare: bool,
}

impl WrittenOperator {
    /// The `$eq` that a bare value implies.
    pub(super) const BARE: Self =
        Self { verb: Verb::Op(Op::Eq), is_inverted: false, is_bare: true };

    /// Reads a name such as `$gte`, in any letter case. `target` only serves to suggest another.
    pub(super) fn named(name: &str, target: &Target) -> Result<Self, Problem> {
        let Some(word) = name.strip_prefix('$') else {
            return Err(malformed("an operator starts with `$`"));
        };
        let lower_case = word.to_ascii_lowercase();
        let verb = match lower_case.as_str() {
            "isempty" | "isnotempty" => Verb::Op(Op::IsBlank),
            other => Verb::from_name(other).ok_or_else(|| target.no_such_operator(word))?,
        };
        Ok(Self { verb, is_inverted: lower_case == "isnotempty", is_bare: false })
    }
}

/// The values of an operand, before they are parsed.
enum Items<'a> {
    /// One JSON value for each.
    Separate(Vec<Json<'a>>),
    /// A list in one string, as in `{"$in": "1,2,3"}`.
    CommaSeparated(String),
}

impl Parser {
    /// Reads `raw` as the operand of `operator` on `target`.
    pub(super) fn read_literal(
        &mut self,
        param: &str,
        mut target: Target,
        operator: WrittenOperator,
        raw: &RawValue,
    ) -> Result<(Predicate, Operands), Problem> {
        let (verb, items) = self.interpret_shape(&target, operator, raw)?;

        // An open path takes its type from the literal, and the type decides which operators it has.
        if target.path.subject.is_open()
            && let Subject::Json(json) = &mut target.path.subject
        {
            json.kind = open_kind(verb.op(), &items);
        }
        let Some(verb) = target.accept(verb) else {
            let name = if verb == Verb::HasAll { "has_all" } else { verb.op().name() };
            return Err(target.no_such_operator(name));
        };
        let predicate = Predicate::new(target, verb);

        let mut operands = self.parse_items(param, &predicate, &items)?;
        if operator.is_inverted
            && let [Value::Bool(flag)] = &mut operands.values[..]
        {
            *flag = !*flag;
        }
        // `exists` is written like `eq`, so it can be given several values: `[true, false]`.
        if matches!(verb, Verb::Exists | Verb::Missing) && operands.values.len() > 1 {
            return Err("expected true or false".into());
        }
        self.check_operands(&predicate, &operands.values)?;
        Ok((predicate, operands))
    }

    /// Reads `raw` as the operand of a named filter. Its shape cannot change the operator, as that
    /// of `null` or of a bare array otherwise does.
    pub(super) fn read_fixed_literal(
        &mut self,
        param: &str,
        predicate: &Predicate,
        raw: &RawValue,
    ) -> Result<Operands, Problem> {
        let is_eq = predicate.verb == Verb::Op(Op::Eq);
        let items = if is_eq && let Some(alternatives) = unwrap_array(raw, "$any")? {
            self.read_items(alternatives)?
        } else {
            match Json::read(raw)? {
                Json::Array(list) if predicate.takes_list() => self.read_items(list)?,
                Json::Array(list) if is_eq && !list.is_empty() => self.read_items(list)?,
                Json::Text(list) if predicate.takes_list() => Items::CommaSeparated(list),
                single => Items::Separate(vec![single]),
            }
        };
        let operands = self.parse_items(param, predicate, &items)?;
        self.check_operands(predicate, &operands.values)?;
        Ok(operands)
    }

    fn parse_items(
        &mut self,
        param: &str,
        predicate: &Predicate,
        items: &Items<'_>,
    ) -> Result<Operands, Problem> {
        let mut operands = Operands::default();
        match items {
            Items::CommaSeparated(list) => {
                if self.read_operands(predicate, list, &mut operands)? == Blanks::Skipped {
                    self.ignore(param);
                }
            }
            Items::Separate(items) => {
                for item in items {
                    let text = text_to_parse(item, predicate)?;
                    self.read_operand(predicate, text, &mut operands)?;
                }
            }
        }
        Ok(operands)
    }

    /// Takes `raw` apart into its values. Its shape can change the verb, so that is returned too.
    fn interpret_shape<'a>(
        &self,
        target: &Target,
        operator: WrittenOperator,
        raw: &'a RawValue,
    ) -> Result<(Verb, Items<'a>), Problem> {
        let verb = operator.verb;
        // `{"$eq": {"$any": […]}}` stands for a repeated `eq`.
        if verb == Verb::Op(Op::Eq)
            && let Some(alternatives) = unwrap_array(raw, "$any")?
        {
            return Ok((verb, self.read_items(alternatives)?));
        }

        // A custom filter that takes a list is written like `eq`.
        let is_list_filter = verb == Verb::Op(Op::Eq) && target.path.subject.takes_list();
        let takes_list = verb.takes_list() || is_list_filter;
        match Json::read(raw)? {
            // `{"$eq": null}` is `{"$isnull": true}`, and `{"$ne": null}` is `{"$isnull": false}`.
            Json::Null if matches!(verb, Verb::Op(Op::Eq | Op::Ne)) => {
                let flag = if verb == Verb::Op(Op::Eq) { "true" } else { "false" };
                Ok((Verb::Op(Op::IsNull), Items::Separate(vec![Json::Bool(flag)])))
            }
            // A bare array is `$in`. Where the field lacks `in`, a repeated `eq` says the same,
            // unless the array is empty.
            Json::Array(list) if operator.is_bare => {
                let is_in = target.path.subject.is_open()
                    || target.accept(Verb::Op(Op::In)).is_some()
                    || list.is_empty();
                let op = if is_in { Op::In } else { Op::Eq };
                Ok((Verb::Op(op), self.read_items(list)?))
            }
            Json::Array(list) if takes_list => Ok((verb, self.read_items(list)?)),
            Json::Text(list) if takes_list => Ok((verb, Items::CommaSeparated(list))),
            other if verb.takes_list() => Err(format!("expected a list, not {other}").into()),
            single => Ok((verb, Items::Separate(vec![single]))),
        }
    }

    fn read_items<'a>(&self, array: Vec<&'a RawValue>) -> Result<Items<'a>, Problem> {
        self.budget.list(array.len())?;
        let items = array.into_iter().map(Json::read).collect::<Result<_, _>>()?;
        Ok(Items::Separate(items))
    }
}

/// The operands that an operator is given, each for a condition of its own. There is one, unless
/// `{"$each": […]}` repeats the operator.
pub(super) fn each_operand(raw: &RawValue) -> Result<Vec<&RawValue>, Problem> {
    Ok(unwrap_array(raw, "$each")?.unwrap_or_else(|| vec![raw]))
}

/// The items of `{"<word>": […]}`, if that is what `raw` is.
fn unwrap_array<'a>(raw: &'a RawValue, word: &str) -> Result<Option<Vec<&'a RawValue>>, Problem> {
    if !raw.get().starts_with('{') {
        return Ok(None);
    }
    let entries = Json::object(raw)?;
    let [(key, array)] = &entries[..] else { return Ok(None) };
    if !key.eq_ignore_ascii_case(word) {
        return Ok(None);
    }
    let items = Json::array(array)?;
    if items.is_empty() {
        return Err(malformed(format!("`{word}` needs at least one item")));
    }
    Ok(Some(items))
}

/// The text of `item`, if its JSON type suits the operands of `predicate`.
fn text_to_parse<'a>(item: &'a Json<'_>, predicate: &Predicate) -> Result<&'a str, Problem> {
    // A string can usually spell a value of any type. On an open path it is always text, since the
    // JSON type of the first value has decided the type of them all.
    let is_typed_by_literal = predicate.target.path.subject.is_open()
        && !matches!(predicate.takes, Takes::Flag | Takes::Number(..));
    let kind = predicate.kind;
    match item {
        Json::Text(text) if !is_typed_by_literal || matches!(kind, Kind::Text) => Ok(text),
        Json::Bool(text) if matches!(kind, Kind::Bool) => Ok(text),
        Json::Number(text) if accepts_json_number(kind) => Ok(text),
        Json::Text(_) | Json::Bool(_) | Json::Number(_) if is_typed_by_literal => {
            Err("the values of a list must have one JSON type".into())
        }
        _ => Err(format!("{item} does not fit here").into()),
    }
}

fn accepts_json_number(kind: Kind) -> bool {
    match kind {
        Kind::Int(_) | Kind::UInt(_) | Kind::F32 | Kind::F64 | Kind::Decimal => true,
        // The number is a Unix time.
        Kind::Date | Kind::Timestamp | Kind::TimestampTz => true,
        Kind::Bool
        | Kind::Text
        | Kind::Enum(_)
        | Kind::Uuid
        | Kind::Bytes
        | Kind::Time
        | Kind::Array(_)
        | Kind::Object(_)
        | Kind::Json
        | Kind::Opaque => false,
    }
}

/// The type that a value on an open path must have for `op` to match it with `items`.
fn open_kind(op: Op, items: &Items<'_>) -> Kind {
    match op.operation() {
        Operation::Equality(_)
        | Operation::Order(_)
        | Operation::Text(_)
        | Operation::Calendar(_) => *literal_kind(items),
        Operation::Elements(_) => Kind::Array(literal_kind(items)),
        // The operand is a flag or a key, which says nothing about the type of the value.
        Operation::Null(_) | Operation::Emptiness(_) | Operation::Keys(_) | Operation::Presence => {
            Kind::Json
        }
    }
}

/// The type of the first of `items`. Numbers are integers only if all of them are.
fn literal_kind(items: &Items<'_>) -> &'static Kind {
    let Items::Separate(items) = items else { return &Kind::Text };
    match items.first() {
        Some(Json::Bool(_)) => &Kind::Bool,
        Some(Json::Number(_)) if items.iter().all(is_integer) => &Kind::Int(64),
        Some(Json::Number(_)) => &Kind::F64,
        Some(Json::Text(_) | Json::Null | Json::Array(_) | Json::Object(_)) | None => &Kind::Text,
    }
}

fn is_integer(item: &Json<'_>) -> bool {
    matches!(item, Json::Number(text) if text.parse::<i64>().is_ok())
}
