//! The grammar that all attributes share: `word`, `word = value` and `word(…)`, between commas.
//!
//! An attribute is first split at its commas, and each piece is then parsed alone, so that one
//! mistake does not hide the next. An [`Item`] keeps its value as tokens. The module that knows the
//! word reads them with a method such as [`Item::text`] or [`Item::list`].

use std::fmt::Display;

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Attribute, Error, Ident, LitInt, LitStr, Meta, Result};

use crate::errors::{Errors, advice};
use crate::model::{ColumnRef, Number, Path, plain};

/// One option of an attribute. `#[filter(eq, rename = "title")]` has two.
pub struct Item {
    pub word: Ident,
    body: Body,
}

/// What follows an item's word.
enum Body {
    None,
    /// The tokens after `=`.
    Assigned(TokenStream),
    List(Group),
}

/// The items of every `#[name(…)]` among `attrs`.
pub fn of(attrs: &[Attribute], name: &str, errors: &mut Errors) -> Vec<Item> {
    let mut all = Vec::new();
    for attr in attrs.iter().filter(|attr| attr.path().is_ident(name)) {
        match &attr.meta {
            Meta::List(list) => all.extend(parse_all(split(list.tokens.clone()), errors)),
            Meta::Path(_) => {}
            Meta::NameValue(pair) => {
                errors.add(pair.eq_token.span, format!("write `#[{name}(…)]`"))
            }
        }
    }
    all
}

/// Parses each piece as an item. Those that are malformed are reported and left out.
pub fn parse_all(pieces: impl IntoIterator<Item = TokenStream>, errors: &mut Errors) -> Vec<Item> {
    let mut items = Vec::new();
    for piece in pieces {
        match Item::parse.parse2(piece) {
            Ok(item) => items.push(item),
            Err(error) => errors.push(error),
        }
    }
    items
}

/// Splits at each comma outside of `(…)`, `[…]` and `{…}`, and drops empty pieces.
fn split(tokens: TokenStream) -> Vec<TokenStream> {
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    tokens
        .split(|token| matches!(token, TokenTree::Punct(punct) if punct.as_char() == ','))
        .filter(|piece| !piece.is_empty())
        .map(|piece| piece.iter().cloned().collect())
        .collect()
}

impl Item {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        // The word may be a keyword, like `in` or `crate`.
        let word = Ident::parse_any(input)
            .map_err(|error| Error::new(error.span(), "expected the name of an option"))?;
        let next: Option<TokenTree> = input.parse()?;
        let body = match next {
            None => Body::None,
            Some(TokenTree::Punct(sign)) if sign.as_char() == '=' => Body::Assigned(input.parse()?),
            Some(TokenTree::Group(list)) if list.delimiter() == Delimiter::Parenthesis => {
                Body::List(list)
            }
            Some(other) => return Err(Error::new(other.span(), "expected `,`, `=` or `(…)`")),
        };
        if !input.is_empty() {
            return Err(input.error("expected `,`"));
        }
        Ok(Self { word, body })
    }

    /// The word, without any `r#`.
    pub fn name(&self) -> String {
        plain(&self.word)
    }

    pub fn span(&self) -> Span {
        self.word.span()
    }

    pub fn is_list(&self) -> bool {
        matches!(self.body, Body::List(_))
    }

    /// Whether this is a bare word, with no value and no list.
    pub fn is_flag(&self) -> bool {
        matches!(self.body, Body::None)
    }

    /// Requires a bare word, and returns its span.
    pub fn flag(&self) -> Result<Span> {
        if !self.is_flag() {
            return Err(self.error(format!("`{}` takes no value", self.word)));
        }
        Ok(self.span())
    }

    /// The value of `word = value`. Here and below, `example` is a valid value for the error to show.
    pub fn value<T: Parse>(&self, example: &str) -> Result<T> {
        let usage = format!("write `{} = {example}`", self.word);
        match &self.body {
            Body::Assigned(tokens) if !tokens.is_empty() => {
                syn::parse2(tokens.clone()).map_err(|_| Error::new_spanned(tokens, usage))
            }
            _ => Err(self.error(usage)),
        }
    }

    /// The value of `word = "…"`, which must not be empty.
    pub fn text(&self) -> Result<LitStr> {
        let text: LitStr = self.value("\"…\"")?;
        if text.value().is_empty() {
            Err(Error::new(text.span(), format!("`{}` cannot be empty", self.word)))
        } else {
            Ok(text)
        }
    }

    pub fn number(&self) -> Result<Number> {
        let literal: LitInt = self.value("10")?;
        Ok(Number { value: literal.base10_parse()?, literal })
    }

    /// Looks up the value of `word = choice` or `word = "choice"`, and returns it with its span.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<(T, Span)> {
        let (example, _) = choices[0];
        // A `ColumnRef` has the same syntax: a name, with or without quotes.
        let chosen: ColumnRef = self.value(example)?;
        let name = chosen.name();
        if let Some((_, value)) = choices.iter().find(|(choice, _)| *choice == name) {
            return Ok((*value, chosen.span()));
        }
        let advice = advice(&name, choices.iter().map(|(choice, _)| choice));
        let message = format!("unknown `{}` value `{name}`; {advice}", self.word);
        Err(Error::new(chosen.span(), message))
    }

    /// Whether this is `word = choice` or `word = "choice"`.
    pub fn is_choice(&self, choice: &str) -> bool {
        self.choice(&[(choice, ())]).is_ok()
    }

    /// The comma-separated pieces of `word(a, b)` or `word = (a, b)`, or the one of `word = a`.
    pub fn pieces(&self, example: &str) -> Result<Vec<TokenStream>> {
        match &self.body {
            Body::List(list) => Ok(split(list.stream())),
            Body::Assigned(tokens) if !tokens.is_empty() => {
                match syn::parse2::<Group>(tokens.clone()) {
                    Ok(group) => Ok(split(group.stream())),
                    Err(_) => Ok(vec![tokens.clone()]),
                }
            }
            Body::Assigned(_) | Body::None => Err(self.error(self.list_usage(example))),
        }
    }

    /// Parses each of the [pieces](Self::pieces). Malformed ones are reported and left out.
    pub fn list<T: Parse>(&self, example: &str, errors: &mut Errors) -> Vec<T> {
        let pieces = errors.keep(self.pieces(example)).unwrap_or_default();
        let mut values = Vec::new();
        for piece in pieces {
            match syn::parse2(piece.clone()) {
                Ok(value) => values.push(value),
                Err(_) => errors.push(Error::new_spanned(piece, self.list_usage(example))),
            }
        }
        values
    }

    /// A [list](Self::list) of the Rust names of fields.
    pub fn field_names(&self, example: &str, errors: &mut Errors) -> Vec<Ident> {
        let names: Vec<Name> = self.list(example, errors);
        names.into_iter().map(|Name(ident)| ident).collect()
    }

    /// Parses a list that must have exactly one piece.
    pub fn single<T: Parse>(&self, example: &str) -> Result<T> {
        let usage = || self.error(self.list_usage(example));
        let pieces = self.pieces(example)?;
        let [piece] = <[_; 1]>::try_from(pieces).map_err(|_| usage())?;
        syn::parse2(piece).map_err(|_| usage())
    }

    /// The message that shows how to write this item's list.
    pub fn list_usage(&self, example: &str) -> String {
        format!("write `{}({example})`", self.word)
    }

    /// An error that points at the word.
    pub fn error(&self, message: impl Display) -> Error {
        Error::new(self.span(), message)
    }

    /// The error for a word that is given twice.
    pub fn repeated(&self) -> Error {
        self.error(format!("`{}` is given twice; remove one", self.word))
    }

    /// The error for a word that is not among `known`. `what` is a noun such as "attribute".
    pub fn unknown(&self, what: &str, known: impl IntoIterator<Item = impl AsRef<str>>) -> Error {
        let advice = advice(&self.name(), known);
        self.error(format!("unknown {what} `{}`; {advice}", self.word))
    }
}

/// Reports and drops each item whose word came before, unless that word is `repeatable`.
pub fn without_repeats(items: Vec<Item>, repeatable: &[&str], errors: &mut Errors) -> Vec<Item> {
    let mut kept: Vec<Item> = Vec::new();
    for item in items {
        let is_repeat = kept.iter().any(|earlier| earlier.word == item.word);
        if is_repeat && !repeatable.contains(&item.name().as_str()) {
            errors.push(item.repeated());
        } else {
            kept.push(item);
        }
    }
    kept
}

/// `name` as an identifier, raw if it is a keyword.
pub fn identifier(name: &str, span: Span) -> Result<Ident> {
    let parsed = syn::parse_str::<Ident>(name).or_else(|_| syn::parse_str(&format!("r#{name}")));
    let mut ident =
        parsed.map_err(|_| Error::new(span, format!("`{name}` is not the name of a field")))?;
    ident.set_span(span);
    Ok(ident)
}

impl Parse for ColumnRef {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        if input.peek(LitStr) {
            return input.parse().map(Self::Quoted);
        }
        let Name(ident) = input.parse()?;
        Ok(Self::Field(ident))
    }
}

/// A field's Rust name. It may be a keyword without `r#`, such as `type`.
pub struct Name(pub Ident);

impl Parse for Name {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let word = Ident::parse_any(input)?;
        identifier(&plain(&word), word.span()).map(Self)
    }
}

/// `author__name` or `author.name`.
impl Parse for Path {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let mut segments = Vec::new();
        loop {
            let word = Ident::parse_any(input)?;
            for segment in plain(&word).split("__") {
                segments.push(identifier(segment, word.span())?);
            }
            let dot: Option<syn::Token![.]> = input.parse()?;
            if dot.is_none() {
                return Ok(Self(segments));
            }
        }
    }
}
