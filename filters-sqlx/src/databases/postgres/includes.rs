//! Included rows on PostgreSQL, which gets the owners' keys as one array for each part of the key.
//! So the number of owners does not change the statement's text, and it stays prepared.

use sea_query::{Expr, Query, TableRef};

use crate::dialect::includes::{IncludeForm, KeyPart, OWNER_NUMBER, OWNERS, OwnerKey, OwnerTable};

pub(super) const FORM: IncludeForm = IncludeForm::LateralJoin(list_owners);

/// A key that is not an integer is read as text, together with the name of its type. That way a
/// key of any type can be sent back.
pub(super) fn key_part_columns(column: Expr, is_integer: bool) -> Vec<Expr> {
    if is_integer {
        return vec![Expr::cust_with_expr("CAST($1 AS int8)", column)];
    }
    vec![
        Expr::cust_with_expr("CAST($1 AS text)", column.clone()),
        Expr::cust_with_expr("format_type(pg_typeof($1), -1)", column),
    ]
}

/// The table of owners. For a key of one integer it is:
///
/// ```sql
/// (SELECT unnest(CAST($1 AS int8[])) AS part0, unnest(CAST($2 AS int8[])) AS _owner) AS _owners
/// ```
fn list_owners(owners: &[OwnerKey], key_length: usize) -> OwnerTable {
    // Several `unnest` calls in one select list advance together.
    let mut select = Query::select();
    let mut key = Vec::new();
    for position in 0..key_length {
        let name = format!("part{position}");
        select.expr_as(unnested(owners.iter().map(|owner| &owner[position])), name.clone());
        key.push(Expr::col((OWNERS, name)));
    }
    let numbers: Vec<KeyPart> = (0..owners.len() as i64).map(KeyPart::Int).collect();
    select.expr_as(unnested(numbers.iter()), OWNER_NUMBER);
    OwnerTable {
        table: TableRef::SubQuery(Box::new(select), OWNERS.into()),
        key,
        number: Expr::col((OWNERS, OWNER_NUMBER)),
    }
}

/// A row for each of `parts`, which are bound as the text of one array.
fn unnested<'a>(parts: impl Iterator<Item = &'a KeyPart>) -> Expr {
    let mut type_name = "int8";
    let mut items = Vec::new();
    for part in parts {
        items.push(match part {
            KeyPart::Int(number) => number.to_string(),
            KeyPart::Typed(text, its_type) => {
                type_name = its_type;
                let escaped = text.replace('\\', "\\\\").replace('"', "\\\"");
                format!("\"{escaped}\"")
            }
            // This database's driver reads no such keys.
            KeyPart::Unsigned(_) | KeyPart::Float(_) | KeyPart::Text(_) | KeyPart::Bytes(_) => {
                "NULL".into()
            }
        });
    }
    let array = format!("{{{}}}", items.join(","));
    // The type's name is safe as SQL: the server took it from its catalog, and quoted it.
    let array_type = Expr::cust(format!("{type_name}[]"));
    Expr::cust_with_exprs("unnest(CAST($1 AS $2))", [array.into(), array_type])
}
