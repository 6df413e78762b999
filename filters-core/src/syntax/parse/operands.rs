//! Parses the values of a condition from their text.
//!
//! `query` calls it with a parameter's value, and `literal` with the text of a JSON value.

use std::slice;

use super::condition::Predicate;
use super::{Parser, Problem};
use crate::model::schema::Field;
use crate::model::value::{Kind, Value, Values};
use crate::primitives::op::Takes;
use crate::primitives::operation::Family;
use crate::primitives::{list, relative, scalar};

/// The parsed values of one condition.
///
/// Some values come with a *word*: the text that links and saved filters must keep in place of the
/// value. `me` depends on the caller and `now-7d` on the clock, so neither is saved as its value.
#[derive(Default)]
pub(super) struct Operands {
    pub(super) values: Values,
    /// A copy of `values` with each word in place of its value. `None` until there is a word.
    pub(super) words: Option<Box<Values>>,
}

impl Operands {
    fn push(&mut self, value: Value, word: Option<&str>) {
        if let Some(word) = word {
            self.words_mut().push(Value::Text(word.to_owned()));
        } else if let Some(words) = &mut self.words {
            words.push(value.clone());
        }
        self.values.push(value);
    }

    /// Moves the operands of `other` to the end of these.
    pub(super) fn append(&mut self, other: &mut Self) {
        if other.words.is_some() || self.words.is_some() {
            self.words_mut().append(other.words_mut());
        }
        self.values.append(&mut other.values);
    }

    /// `words`, which starts as a copy of the values so far.
    fn words_mut(&mut self) -> &mut Values {
        self.words.get_or_insert_with(|| Box::new(self.values.clone()))
    }
}

/// Whether a text was blank or had a blank item. Its parameter then counts as ignored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Blanks {
    None,
    Skipped,
}

impl Parser {
    /// Reads `text` as a query string spells it: a comma-separated list if the operator takes one,
    /// and otherwise one value.
    pub(super) fn read_operands(
        &self,
        predicate: &Predicate,
        text: &str,
        operands: &mut Operands,
    ) -> Result<Blanks, Problem> {
        if !predicate.takes_list() {
            return self.read_whole_operand(predicate, text, operands);
        }
        let mut blanks = Blanks::None;
        for item in list::items(text) {
            match item? {
                Some(item) => self.read_operand(predicate, &item, operands)?,
                None => blanks = Blanks::Skipped,
            }
        }
        Ok(blanks)
    }

    /// Reads all of `text` as one value, commas included, unless it is blank.
    pub(super) fn read_whole_operand(
        &self,
        predicate: &Predicate,
        text: &str,
        operands: &mut Operands,
    ) -> Result<Blanks, Problem> {
        // Text is never trimmed, so a space is a value there.
        let content = if matches!(predicate.kind, Kind::Text) { text } else { text.trim() };
        if content.is_empty() {
            return Ok(Blanks::Skipped);
        }
        self.read_operand(predicate, text, operands)?;
        Ok(Blanks::None)
    }

    /// Reads `text` as one value, even if it is blank.
    pub(super) fn read_operand(
        &self,
        predicate: &Predicate,
        text: &str,
        operands: &mut Operands,
    ) -> Result<(), Problem> {
        let op = predicate.verb.op();
        let subject = &predicate.target.path.subject;
        self.budget.list(operands.values.len() + 1)?;
        self.budget.text(text)?;
        if op.ignores_case() && subject.ignores_accents() {
            self.budget.accent_text(text)?;
        }

        if let Takes::Number(min, max) = predicate.takes {
            let number = scalar::integer(text, min.into(), max.into())?;
            operands.push(Value::Int(number), None);
            return Ok(());
        }
        // The text may be one of this caller's words, as in `author__name=me`.
        if op.compares()
            && let Some(value) = self.tree.access.meaning(predicate.target.table, subject, text)
        {
            operands.push(value.clone(), Some(text));
            return Ok(());
        }
        let (value, word) = self.parse_value(predicate, text)?;
        operands.push(value, word.as_deref());
        Ok(())
    }

    /// Returns the value that `text` spells, and its word if it needs one.
    fn parse_value(
        &self,
        predicate: &Predicate,
        text: &str,
    ) -> Result<(Value, Option<String>), String> {
        let op = predicate.verb.op();
        let field = predicate.target.path.subject.declaration();

        // The field's type may have a parser of its own. That only gets whole values: the operand of
        // `contains`, say, is a part of a value, which the type need not accept.
        let is_whole_value = op.compares() || op.family() == Family::Elements;
        if is_whole_value
            && let Some(field) = field
            && let Some(parsed) = field.read(text)
        {
            let value = parsed?;
            self.let_function_refuse(field, &value)?;
            let word = if reads_back(field, &value) { None } else { Some(text.to_owned()) };
            return Ok((value, word));
        }

        let value = predicate.kind.parse_in(&self.calendar, text)?;
        if is_whole_value && let Some(field) = field {
            self.let_function_refuse(field, &value)?;
        }
        let word = lasting_form(&value, predicate.kind, text.trim());
        Ok((value, word))
    }

    /// Asks a custom filter's function about one value. One that takes a list is asked later, about
    /// all of them.
    fn let_function_refuse(&self, field: &Field, value: &Value) -> Result<(), String> {
        if !field.is_custom() || field.takes_list() {
            return Ok(());
        }
        field.admits(slice::from_ref(value), &self.tree.caller_values())
    }
}

/// Whether the parser of the field's own type gives `value` again from the value's usual spelling.
fn reads_back(field: &Field, value: &Value) -> bool {
    matches!(field.read(&value.to_string()), Some(Ok(again)) if again == *value)
}

/// The word to save for a value that depends on the clock or the zone. `None` for any other value.
fn lasting_form(value: &Value, kind: Kind, text: &str) -> Option<String> {
    let has_date = matches!(kind, Kind::Date) || kind.is_timestamp();
    if has_date && relative::is_relative(text) {
        // The `+` of `now+1d` arrives as a space if the client did not escape it.
        return Some(text.replace(' ', "+"));
    }
    if !matches!(value, Value::Period(_)) {
        return None;
    }
    // A period has no spelling that reads back, so the month or the day is saved without its zone.
    let word = match Kind::Date.parse(text) {
        Ok(Value::Period(month)) => month.first().format("%Y-%m").to_string(),
        Ok(day) => day.to_string(),
        Err(_) => text.to_owned(),
    };
    Some(word)
}
