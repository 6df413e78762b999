//! The values that a condition is given.

use super::condition::Predicate;
use super::{Parser, Problem};
use crate::model::value::{Kind, Value, Values};
use crate::primitives::op::Takes;
use crate::primitives::operation::Family;
use crate::primitives::{list, relative, scalar};

#[derive(Default)]
pub(super) struct Operands {
    pub(super) values: Values,
    /// The same, with each word in place of its value. `None` until there is a word.
    pub(super) words: Option<Box<Values>>,
}

impl Operands {
    fn push(&mut self, value: Value, word: Option<&str>) {
        if word.is_some() || self.words.is_some() {
            let written = word.map_or_else(|| value.clone(), |word| Value::Text(word.to_owned()));
            self.words().push(written);
        }
        self.values.push(value);
    }

    pub(super) fn append(&mut self, other: &mut Self) {
        if other.words.is_some() || self.words.is_some() {
            self.words().append(other.words());
        }
        self.values.append(&mut other.values);
    }

    fn words(&mut self) -> &mut Values {
        self.words.get_or_insert_with(|| Box::new(self.values.clone()))
    }
}

impl Parser {
    /// Reads the operands in `text`, spelled as in a query string. Returns whether any was blank.
    pub(super) fn operands(
        &self,
        of: &Predicate,
        text: &str,
        into: &mut Operands,
    ) -> Result<bool, Problem> {
        if !of.takes_list() {
            return self.whole_operand(of, text, into);
        }
        let mut any_blank = false;
        for item in list::items(text) {
            match item? {
                Some(item) => self.operand(of, &item, into)?,
                None => any_blank = true,
            }
        }
        Ok(any_blank)
    }

    /// The same for a text that is one operand, whatever it holds.
    pub(super) fn whole_operand(
        &self,
        of: &Predicate,
        text: &str,
        into: &mut Operands,
    ) -> Result<bool, Problem> {
        let blank = if let Kind::Text = of.kind { text } else { text.trim() }.is_empty();
        if blank { Ok(true) } else { self.operand(of, text, into).map(|()| false) }
    }

    pub(super) fn operand(
        &self,
        of: &Predicate,
        text: &str,
        into: &mut Operands,
    ) -> Result<(), Problem> {
        self.budget.list(into.values.len() + 1)?;
        self.budget.text(text)?;
        if of.verb.op().ignores_case() && of.target.path.subject.ignores_accents() {
            self.budget.accent_text(text)?;
        }
        let meaning = || self.tree.access.meaning(of.target.table, &of.target.path.subject, text);
        match of.takes {
            Takes::Number(min, max) => {
                into.push(Value::Int(scalar::integer(text, min.into(), max.into())?), None)
            }
            _ => match meaning().filter(|_| of.verb.op().compares()) {
                Some(value) => into.push(value.clone(), Some(text)),
                None => {
                    let (value, word) = self.value(of, text)?;
                    into.push(value, word.as_deref());
                }
            },
        }
        Ok(())
    }

    /// The value, and what to save in its place if its own spelling would not read back.
    fn value(&self, of: &Predicate, text: &str) -> Result<(Value, Option<String>), String> {
        let field = of.target.path.subject.declaration();
        // A pattern is only a part of a value, which the type need not accept.
        let is_whole = of.verb.op().compares() || of.verb.op().family() == Family::Elements;
        let own = field.filter(|_| is_whole).and_then(|field| field.read(text));
        let is_own = own.is_some();
        let value = own.unwrap_or_else(|| of.kind.parse_in(&self.calendar, text))?;
        field.map_or(Ok(()), |field| field.admits(&value))?;
        let reads_back =
            || field.and_then(|it| it.read(&value.to_string())) == Some(Ok(value.clone()));
        let word = match is_own {
            true => (!reads_back()).then(|| text.to_owned()),
            false => lasting_form(&value, of.kind, text.trim()),
        };
        Ok((value, word))
    }
}

/// What to save in place of a value that depends on the clock or the zone.
fn lasting_form(value: &Value, kind: Kind, text: &str) -> Option<String> {
    if (matches!(kind, Kind::Date) || kind.is_timestamp()) && relative::is_relative(text) {
        return Some(text.replace(' ', "+"));
    }
    matches!(value, Value::Period(_)).then(|| match Kind::Date.parse(text) {
        Ok(Value::Period(month)) => month.first().format("%Y-%m").to_string(),
        day => day.map_or_else(|_| text.to_owned(), |day| day.to_string()),
    })
}
