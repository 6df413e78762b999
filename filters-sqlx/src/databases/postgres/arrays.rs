//! Filters on PostgreSQL's array columns. Arrays inside JSON are in [`json`](super::json).

use filters_core::tree::{Kind, Storage, Value};
use sea_query::{BinOper, Expr, ExprTrait, Func, FunctionCall};

use super::types::{bound_array, cast, sql_type};
use crate::dialect::scalar::Repr;
use crate::dialect::{MEMBER, NativeArrays, Wanted, call};

pub(super) struct PostgresArrays;

impl NativeArrays for PostgresArrays {
    fn length(&self, array: Expr) -> Expr {
        call("cardinality", [array])
    }

    fn elements(&self, array: Expr) -> (FunctionCall, Expr) {
        // The only column of `unnest(…) AS alias` is named after the alias.
        (Func::cust("unnest").arg(array), Expr::col((MEMBER, MEMBER)))
    }

    /// `column @> $1` for all of the values, and `column && $1` for any.
    fn holds(
        &self,
        mut column: Expr,
        element: Kind,
        storage: Storage,
        values: &[Value],
        wanted: Wanted,
    ) -> Expr {
        let repr = match storage {
            Storage::Cast(type_name) => Repr::Cast(type_name),
            _ => Repr::native(element, storage),
        };
        let mut list = bound_array(repr.widened_for(values), values);

        // The array operators need the same type on both sides, and so does a GIN index.
        match element {
            Kind::Int(8 | 16) => list = cast(list, "int2[]"),
            Kind::Int(32) => list = cast(list, "int4[]"),
            // The list is an `int8[]` already.
            Kind::Int(_) => {}
            // An unsigned integer or an enum's number does not say how wide its column is.
            _ if matches!(repr, Repr::Int) => {
                column = cast(column, "numeric[]");
                list = cast(list, "numeric[]");
            }
            // The column may be of another type, such as `varchar[]`.
            _ if sql_type(repr) == "text" => column = cast(column, "text[]"),
            _ => {}
        }

        let operator = match wanted {
            Wanted::All => "@>",
            Wanted::Any => "&&",
        };
        column.binary(BinOper::Custom(operator), list)
    }
}
