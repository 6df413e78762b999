//! The grammar that all attributes share: `word`, `word = value` and `word(…)`, between commas.
//!
//! Each item is parsed alone, so that one mistake does not hide the next.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Attribute, Error, Ident, LitInt, LitStr, Meta, Result};

use crate::errors::{Errors, advice};
use crate::model::{ColumnRef, Number, Path, plain};

pub struct Item {
    pub word: Ident,
    body: Body,
}

enum Body {
    None,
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

pub fn parse_all(pieces: impl IntoIterator<Item = TokenStream>, errors: &mut Errors) -> Vec<Item> {
    pieces.into_iter().filter_map(|piece| errors.keep(Item::new(piece))).collect()
}

fn split(tokens: TokenStream) -> Vec<TokenStream> {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let pieces =
        tokens.split(|token| matches!(token, TokenTree::Punct(punct) if punct.as_char() == ','));
    pieces.filter(|piece| !piece.is_empty()).map(|piece| piece.iter().cloned().collect()).collect()
}

impl Item {
    fn new(piece: TokenStream) -> Result<Self> {
        let parser = |input: ParseStream<'_>| {
            let word = Ident::parse_any(input)
                .map_err(|error| Error::new(error.span(), "expected the name of an option"))?;
            let body = match input.parse()? {
                None => Body::None,
                Some(TokenTree::Punct(sign)) if sign.as_char() == '=' => {
                    Body::Assigned(input.parse()?)
                }
                Some(TokenTree::Group(list)) if list.delimiter() == Delimiter::Parenthesis => {
                    Body::List(list)
                }
                Some(other) => return Err(Error::new(other.span(), "expected `,`, `=` or `(…)`")),
            };
            if input.is_empty() {
                Ok(Self { word, body })
            } else {
                Err(input.error("expected `,`"))
            }
        };
        parser.parse2(piece)
    }

    pub fn name(&self) -> String {
        plain(&self.word)
    }

    pub fn span(&self) -> Span {
        self.word.span()
    }

    pub fn is_list(&self) -> bool {
        matches!(self.body, Body::List(_))
    }

    pub fn flag(&self) -> Result<Span> {
        match self.body {
            Body::None => Ok(self.span()),
            _ => Err(Error::new(self.span(), format!("`{}` takes no value", self.word))),
        }
    }

    /// The value of `word = value`. `example` shows what one looks like.
    pub fn value<T: Parse>(&self, example: &str) -> Result<T> {
        let usage = format!("write `{} = {example}`", self.word);
        match &self.body {
            Body::Assigned(tokens) if !tokens.is_empty() => {
                syn::parse2(tokens.clone()).map_err(|_| Error::new_spanned(tokens, usage))
            }
            _ => Err(Error::new(self.span(), usage)),
        }
    }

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

    /// The value of `word = choice`, quoted or not.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<(T, Span)> {
        let chosen: ColumnRef = self.value(choices[0].0)?;
        let name = chosen.name();
        let found = choices
            .iter()
            .find(|(choice, _)| *choice == name)
            .map(|(_, value)| (*value, chosen.span()));
        let names = choices.iter().map(|(choice, _)| choice);
        found.ok_or_else(|| {
            Error::new(
                chosen.span(),
                format!("unknown `{}` value `{name}`; {}", self.word, advice(&name, names)),
            )
        })
    }

    /// What stands between the commas of `word(…)`, `word = (…)` or `word = one`.
    pub fn pieces(&self, example: &str) -> Result<Vec<TokenStream>> {
        match &self.body {
            Body::List(list) => Ok(split(list.stream())),
            Body::Assigned(tokens) if !tokens.is_empty() => {
                Ok(match syn::parse2::<Group>(tokens.clone()) {
                    Ok(group) => split(group.stream()),
                    Err(_) => vec![tokens.clone()],
                })
            }
            _ => Err(Error::new(self.span(), format!("write `{}({example})`", self.word))),
        }
    }

    pub fn list<T: Parse>(&self, example: &str, errors: &mut Errors) -> Vec<T> {
        let usage = |piece: &TokenStream| {
            Error::new_spanned(piece, format!("write `{}({example})`", self.word))
        };
        let pieces = errors.keep(self.pieces(example)).unwrap_or_default();
        pieces
            .iter()
            .filter_map(|piece| errors.keep(syn::parse2(piece.clone()).map_err(|_| usage(piece))))
            .collect()
    }

    pub fn repeated(&self) -> Error {
        Error::new(self.span(), format!("`{}` is given twice; remove one", self.word))
    }

    pub fn unknown(&self, what: &str, known: impl IntoIterator<Item = impl AsRef<str>>) -> Error {
        Error::new(
            self.span(),
            format!("unknown {what} `{}`; {}", self.word, advice(&self.name(), known)),
        )
    }
}

/// Reports and drops each item whose word came before, unless that word is `repeatable`.
pub fn without_repeats(items: Vec<Item>, repeatable: &[&str], errors: &mut Errors) -> Vec<Item> {
    let mut kept: Vec<Item> = Vec::new();
    for item in items {
        if kept.iter().any(|earlier| earlier.word == item.word)
            && !repeatable.contains(&item.name().as_str())
        {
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
        input.parse().map(|Name(ident)| Self::Field(ident))
    }
}

/// A field's name, which may be a keyword with no `r#`.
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
            if input.parse::<Option<syn::Token![.]>>()?.is_none() {
                return Ok(Self(segments));
            }
        }
    }
}
