//! Parses one entry of `param(…)`, such as `after = created_at__gte`.

use filters_core::__private::Op;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Ident, LitStr, Result, Token};

use crate::model::{NamedFilter, NamedOperator, Path, plain};

impl Parse for NamedFilter {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let is_quoted = input.peek(LitStr);
        let name = if is_quoted {
            input.parse()?
        } else {
            let word = Ident::parse_any(input)?;
            LitStr::new(&plain(&word), word.span())
        };
        input.parse::<Token![=]>()?;
        let Path(mut segments) = input.parse()?;

        // The derive cannot see other structs' fields. So a last segment that names an operator is
        // always that operator, and a field such as `album__year` needs an `__eq` after it.
        let mut operator = NamedOperator::Op(Op::Eq);
        let mut span = segments[0].span();
        if let [_, .., last] = &segments[..]
            && let Some(written) = operator_named(&plain(last))
        {
            operator = written;
            span = last.span();
            segments.pop();
        }
        Ok(Self { name, is_quoted, path: Path(segments), operator, span })
    }
}

fn operator_named(name: &str) -> Option<NamedOperator> {
    if name == "has_all" {
        return Some(NamedOperator::HasAll);
    }
    Op::from_name(name).map(NamedOperator::Op)
}
