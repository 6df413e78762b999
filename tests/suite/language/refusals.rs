//! What is ignored, what is warned of and what is refused.

use filters_sqlx::prelude::*;
use filters_sqlx::{Code, Fault};

use crate::blog::{Post, User};
use crate::support::faults;

macro_rules! declare {
    ($name:ident $(, $($attribute:tt)*)?) => {
        #[derive(Filterable)]
        #[filter(table = "posts", sort(id), belongs_to(author: User), $($($attribute)*)?)]
        struct $name {
            #[filter(eq)]
            id: i64,
            #[filter(icontains)]
            title: String,
            author_id: i64,
            secret: String,
        }
    };
}

declare!(Lenient);
declare!(Strict, strict, allow("api_key"));

#[test]
fn strict_refuses_what_is_otherwise_a_warning() {
    for (query, code, hint) in [
        ("titel__icontains=x", Code::UnknownParameter, "did you mean `title`?"),
        ("title__icontain=x", Code::UnknownOperator, "did you mean `icontains`?"),
        ("title=x", Code::UnknownOperator, "allowed: icontains"),
        ("sort_by=title", Code::UnknownSortKey, "allowed: id"),
        ("sortby=id", Code::UnknownParameter, "did you mean `sort_by`?"),
        ("author__team__name=x", Code::UnknownParameter, "`max_depth`"),
        ("or__id=1", Code::UnknownParameter, "`or` is not available"),
        ("not.id=1", Code::UnknownParameter, "`not` is not available"),
        ("id!=1", Code::UnknownOperator, "`ne` is not available"),
        ("where={}", Code::UnknownParameter, "not available"),
        ("q=x", Code::UnknownParameter, "not available"),
    ] {
        let (lenient, refusal) =
            (Filter::<Lenient>::parse(query).unwrap(), Filter::<Strict>::parse(query).unwrap_err());
        let [Fault { code: found, message, .. }] = refusal.faults() else { panic!("{refusal}") };
        assert!(*found == code && message.contains(hint), "{query}: {refusal:?}");
        assert_eq!(lenient.warnings(), refusal.faults());
        assert!(lenient == Filter::default(), "{query}");
    }
}

#[test]
fn parameters_of_others() {
    assert_eq!(Filter::<Lenient>::parse("utm_source=x&_=1&api_key=%00").unwrap().warnings(), []);
    assert_eq!(
        faults(Filter::<Strict>::parse("api_key=%ff&utm_source=x")),
        [("utm_source".into(), Code::UnknownParameter)]
    );
}

#[test]
fn an_undeclared_field_is_like_none() {
    let refusal = |query: &str| Filter::<Strict>::parse(query).unwrap_err().to_string();
    for query in ["{}=x", "{}__isnull=true", "sort_by={}", "{}s=x"] {
        assert_eq!(
            refusal(&query.replace("{}", "secret")).replace("secret", "nothing"),
            refusal(&query.replace("{}", "nothing"))
        );
    }
}

#[test]
fn logic_never_drops_a_part() {
    for (query, code) in [
        ("or__titel=x", Code::UnknownParameter),
        ("not__id__contains=1", Code::UnknownOperator),
        (r#"where={"titel":1}"#, Code::UnknownParameter),
        (r#"where={"id":{"$near":1}}"#, Code::UnknownOperator),
        (r#"where={"$xor":[]}"#, Code::UnknownOperator),
        (r#"where={"id":{}}"#, Code::InvalidDocument),
        (r#"where={"$or":{}}"#, Code::InvalidDocument),
        (r#"where={"id":1}x"#, Code::InvalidDocument),
        (r#"where={"id":[[1]]}"#, Code::InvalidValue),
        (r#"where={"title":"\u0000"}"#, Code::InvalidValue),
        ("editor__email=x&not__editor__email=x", Code::UnknownParameter),
    ] {
        assert_eq!(
            faults(Filter::<Post>::parse(query)).iter().map(|fault| fault.1).collect::<Vec<_>>(),
            [code],
            "{query}"
        );
    }
}

#[test]
fn paging() {
    for (query, params) in [
        ("page=0&size=101", &["page", "size"][..]),
        ("offset=-1", &["offset"]),
        ("page=2&offset=3", &["page", "offset"]),
        ("size=2&limit=3", &["limit"]),
        ("page=9223372036854775807", &["page"]),
        ("with_total=maybe&cursor=x", &["with_total", "cursor"]),
    ] {
        assert_eq!(
            faults(Paged::<Post>::parse(query)).iter().map(|fault| &fault.0).collect::<Vec<_>>(),
            params
        );
    }
}

#[test]
fn a_refusal_stays_small() {
    let long = format!("id={0}&{0}=1&sort_by={0}", "x".repeat(1000));
    assert!(
        serde_json::to_string(&Filter::<Strict>::parse(&long).unwrap_err()).unwrap().len() < 1500
    );
    let many: String = (0..5000).map(|n| format!("k{n}=1&")).collect();
    assert_eq!(faults(Filter::<Strict>::parse(&many)).len(), 100);
}

#[test]
fn a_fault_in_a_body_names_its_key_once() {
    for (body, key) in [
        (r#"{"views": {"$gt": "x"}}"#, "views"),
        (r#"{"where": {"views": {"$gt": "x"}}}"#, "views"),
        (r#"{"author.name": {"$in": 1}}"#, "author"),
        (r#"{"views__gt": 1}"#, "views"),
    ] {
        let refusal = serde_json::from_str::<Filter<Post>>(body).unwrap_err().to_string();
        assert_eq!(refusal.matches(key).count(), 1, "{refusal}");
    }
}
