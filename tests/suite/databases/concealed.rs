//! A response never has a concealed value, or a withheld one in an included row, whatever its shape.

use std::collections::BTreeMap;

use axum::response::IntoResponse;
use fastrand::Rng;
use filters_sqlx::prelude::*;
use filters_sqlx::{Access, Code, Error};
use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use sqlx::FromRow;

use super::{Row, Scratch};
use crate::log::Log;
use crate::support::faults;

/// Each value that can be hidden starts with its table and column, so that it is found in any shape.
async fn people() -> Scratch {
    Scratch::new(
        r#"CREATE TABLE users (id {key}, name {text}, email_address {text}, phone {text}, settings {json},
            manager_id BIGINT);
        CREATE TABLE notes (id {key}, text {text}, author_id BIGINT);
        INSERT INTO users VALUES
            (1, 'user-name-1', 'user-email-1', 'user-phone-1', '{"theme": "user-settings-1"}', NULL),
            (2, 'user-name-2', 'user-email-2', 'user-phone-2', '{"theme": "user-settings-2"}', 1);
        INSERT INTO notes VALUES (1, 'note-text-1', 2), (2, 'note-text-2', 1);"#,
    )
    .await
}

/// It has no `Default`.
#[derive(Debug, Clone, FilterValue, Serialize)]
struct Phone(String);

impl From<String> for Phone {
    fn from(text: String) -> Self {
        Self(text)
    }
}

#[derive(Debug, Clone, Filterable, FromRow, Serialize)]
#[filter(table = "users", fields, max_depth = 2)]
struct User {
    id: i64,
    name: String,
    email_address: String,
    #[sqlx(try_from = "String")]
    phone: Phone,
    #[sqlx(json)]
    settings: Value,
    #[sqlx(skip)]
    #[filter(belongs_to(key = "manager_id"), include)]
    manager: Option<Box<User>>,
    #[sqlx(skip)]
    #[filter(has_many(key = author_id), include)]
    notes: Vec<Note>,
}

#[derive(Debug, Clone, Filterable, FromRow, Serialize)]
#[filter(table = "notes", fields, max_depth = 2)]
struct Note {
    id: i64,
    text: String,
    author_id: i64,
    #[sqlx(skip)]
    #[filter(belongs_to, include)]
    author: Option<User>,
}

#[derive(Serialize)]
struct Wrapper<T> {
    row: T,
    can_edit: bool,
}

#[derive(Serialize)]
struct Merged<T> {
    #[serde(flatten)]
    row: T,
    can_edit: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct UserDto {
    id: i64,
    name: String,
    email_address: String,
}

impl From<User> for UserDto {
    fn from(user: User) -> Self {
        Self { id: user.id, name: user.name, email_address: user.email_address }
    }
}

#[derive(Serialize)]
enum Tagged<T> {
    Pair(T, u8),
    Named { row: T },
}

/// Writes a row as its `Debug` text, which has every value under no key at all.
fn as_text<T: std::fmt::Debug, S: Serializer>(row: &T, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&format_args!("{row:?}"))
}

#[derive(Debug, Clone, Filterable, FromRow, Serialize)]
#[filter(table = "notes", fields, max_depth = 2)]
struct FlatNote {
    text: String,
    #[serde(rename = "note_id")]
    id: i64,
    #[sqlx(skip)]
    #[serde(flatten)]
    #[filter(belongs_to(key = "author_id"), include)]
    author: Option<User>,
}

#[derive(Debug, Clone, Filterable, FromRow, Serialize)]
#[filter(table = "notes", fields, max_depth = 2)]
struct LabelledNote {
    id: i64,
    text: String,
    #[sqlx(skip)]
    #[serde(serialize_with = "as_text")]
    #[filter(belongs_to(key = "author_id"), include)]
    author: Option<User>,
}

/// A second struct on the table, which flattens the first.
#[derive(Debug, Clone, Filterable, FromRow, Serialize)]
#[filter(table = "users", fields)]
struct Profile {
    #[serde(skip)]
    id: i64,
    #[sqlx(flatten)]
    #[serde(flatten)]
    user: User,
}

#[derive(Debug, Clone, Filterable, FromRow, Serialize)]
#[filter(table = "users", fields)]
struct WithSettings {
    id: i64,
    name: String,
    #[sqlx(json, rename = "settings")]
    #[serde(flatten)]
    preferences: BTreeMap<String, String>,
}

#[derive(Debug, Clone, Filterable, FromRow, Serialize)]
#[filter(table = "users", fields)]
#[serde(into = "Signature")]
struct Signed {
    id: i64,
    name: String,
    email_address: String,
}

#[derive(Serialize)]
struct Signature {
    name: String,
}

impl From<Signed> for Signature {
    fn from(user: Signed) -> Self {
        Self { name: format!("{} <{}>", user.name, user.email_address) }
    }
}

#[derive(Debug, Clone, Filterable, FromRow)]
#[filter(table = "users", fields)]
struct ByHand {
    id: i64,
    name: String,
    email_address: String,
}

impl Serialize for ByHand {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut row = serializer.serialize_struct("ByHand", 2)?;
        row.serialize_field("name", &self.name)?;
        row.serialize_field("contact", &self.email_address)?;
        row.end()
    }
}

/// The JSON text, or the reason that there is none.
type Sent = Result<String, String>;

fn sent(value: impl Serialize) -> Sent {
    serde_json::to_string(&value).map_err(|error| error.to_string())
}

async fn response(page: impl IntoResponse) -> Sent {
    let (head, body) = page.into_response().into_parts();
    let body = axum::body::to_bytes(body, usize::MAX).await.unwrap();
    let text = String::from_utf8(body.to_vec()).unwrap();
    if head.status.is_success() { Ok(text) } else { Err(text) }
}

async fn page<T>(db: &Scratch, query: &str, access: &Access) -> Page<T>
where
    T: Filterable + for<'r> FromRow<'r, Row> + Send,
{
    Paged::parse_with(query, access.clone()).unwrap().fetch(&db.pool).await.unwrap()
}

fn items(page: impl Serialize) -> Value {
    json!(page)["items"].take()
}

/// A request's rows in every shape: those that must be sent, and those that may be refused.
async fn in_every_shape<T>(db: &Scratch, query: &str, access: &Access) -> [Vec<Sent>; 2]
where
    T: Filterable + for<'r> FromRow<'r, Row> + Send + Serialize + Clone + std::fmt::Debug,
{
    let paged = Paged::<T>::parse_with(query, access.clone()).unwrap();
    let page = paged.fetch(&db.pool).await.unwrap();
    let rows = paged.fetch_all(&db.pool).await.unwrap();
    let over = paged.over(super::table::<T>()).fetch::<T>(&db.pool).await;
    let wrap = |row| Wrapper { row, can_edit: true };
    let text = |row: T| format!("{row:?}");

    let mut certain = vec![
        response(page.clone()).await,
        sent(page.clone().blanked()),
        sent(page.clone().map(wrap)),
        sent(page.clone().map(text)),
        sent(page.clone().map(|row| (row, 1))),
        sent(page.clone().map(|row| json!({"data": [row]}))),
        sent(page.clone().map(|row| Merged { row, can_edit: true })),
        sent(page.clone().map(|row| Tagged::Pair(row, 1)).map(|row| Tagged::Named { row })),
        sent(Vec::from_iter(rows.iter().map(|row| paged.shown_as(row.clone(), text)))),
    ];
    let mut refusable = vec![
        sent(&page),
        sent(paged.shown(&rows)),
        sent(paged.shown([&rows[0], &rows[1]])),
        sent(paged.shown(Vec::from_iter(rows.iter().cloned().map(wrap)))),
        sent(paged.shown(Vec::from_iter(rows.iter().cloned().map(text)))),
        sent(paged.shown(Tagged::Named { row: &rows })),
        sent(paged.shown(json!(rows))),
        sent(paged.shown(BTreeMap::from([(text(rows[0].clone()), &rows[1])]))),
    ];
    // Generic code cannot load includes through the method.
    if let Ok(over) = over {
        certain.push(sent(over.clone().blanked().map(text)));
        refusable.extend([response(over.clone()).await, sent(over.map(text))]);
    }
    [certain, refusable]
}

#[tokio::test]
async fn no_shape_sends_a_hidden_value_under_random_rules() {
    let db = people().await;
    let user = User::fields();
    let mut values_hidden = 0;
    for seed in 0..60 {
        let mut random = Rng::with_seed(seed);
        let mut access = Access::new();
        let (mut concealed, mut withheld) = (Vec::new(), Vec::new());
        macro_rules! maybe_hide {
            ($($marker:literal $path:expr),*) => {$(
                match random.u8(..4) {
                    0 => { access = access.conceal($path); concealed.push($marker) }
                    1 => { access = access.withhold($path); withheld.push($marker) }
                    _ => {}
                }
            )*};
        }
        maybe_hide!("user-email" user.email_address(), "user-phone" user.phone(),
            "user-settings" user.settings(), "note-text" Note::fields().text());

        let of_users = *random.choice(&["", "include=notes", "include=manager.notes"]).unwrap();
        let of_notes = *random.choice(&["include=author", "include=author.manager"]).unwrap();
        let by_struct = [
            ("user", in_every_shape::<User>(&db, of_users, &access).await),
            ("user", in_every_shape::<Profile>(&db, "", &access).await),
            ("user", in_every_shape::<WithSettings>(&db, "", &access).await),
            ("user", in_every_shape::<Signed>(&db, "", &access).await),
            ("user", in_every_shape::<ByHand>(&db, "", &access).await),
            ("note", in_every_shape::<Note>(&db, of_notes, &access).await),
            ("note", in_every_shape::<FlatNote>(&db, of_notes, &access).await),
            ("note", in_every_shape::<LabelledNote>(&db, of_notes, &access).await),
        ];
        for (which, (listed, [certain, refusable])) in by_struct.into_iter().enumerate() {
            // A withheld field of the listed table stays in the listed rows.
            let included = withheld.iter().filter(|marker| !marker.starts_with(listed));
            let secrets: Vec<_> = concealed.iter().chain(included).collect();
            values_hidden += secrets.len();
            for (shape, output) in certain.iter().chain(&refusable).enumerate() {
                let case = format!("seed {seed}, struct {which}, shape {shape}: {output:?}");
                let (Ok(text) | Err(text)) = output;
                assert!(secrets.iter().all(|secret| !text.contains(**secret)), "{case}");
                let must_be_sent =
                    shape < certain.len() || concealed.is_empty() && withheld.is_empty();
                assert!(!must_be_sent || text.contains("user-name-1"), "{case}");
            }
        }
    }
    assert!(values_hidden > 400, "{values_hidden}");
}

fn conceal_email() -> Access {
    Access::new().conceal(User::fields().email_address())
}

#[tokio::test]
async fn rows_stay_whole_until_they_change_shape() {
    let db = people().await;
    let page = page::<User>(&db, "fields=name,email_address", &conceal_email()).await;
    assert_eq!(page.items[0].email_address, "user-email-1");
    assert_eq!(items(&page), json!([{"name": "user-name-1"}, {"name": "user-name-2"}]));
    assert_eq!(page.map(|user| user.email_address).items, ["", ""]);

    let filter = Filter::<Signed>::parse_with("", conceal_email()).unwrap();
    assert_eq!(filter.fetch_all(&db.pool).await.unwrap()[0].email_address, "user-email-1");
}

#[tokio::test]
async fn hidden_keys_are_left_out_of_other_shapes() {
    let db = people().await;
    let hide_more =
        conceal_email().conceal(User::fields().phone()).conceal(User::fields().settings());
    let ada = json!({"id": 1, "name": "user-name-1"});
    let users = page::<User>(&db, "size=1", &hide_more).await;
    let wrapped = users.clone().map(|row| Wrapper { row, can_edit: true });
    let inside = json!({"id": 1, "name": "user-name-1", "manager": null, "notes": []});
    assert_eq!(items(wrapped), json!([{"row": inside, "can_edit": true}]));
    assert_eq!(items(users.clone().map(|user| (user, 1))), json!([[inside, 1]]));
    assert_eq!(items(users.map(UserDto::from)), json!([ada]));
    assert_eq!(items(page::<WithSettings>(&db, "size=1", &hide_more).await), json!([ada]));

    let profile = &items(page::<Profile>(&db, "size=1", &hide_more).await)[0];
    assert_eq!((&profile["name"], profile.get("email_address")), (&ada["name"], None));
    let flat = page::<FlatNote>(&db, "offset=1&include=author", &hide_more).await;
    assert_eq!(
        items(flat),
        json!([{"note_id": 2, "text": "note-text-2", "id": 1, "name": ada["name"]}])
    );
}

#[tokio::test]
async fn a_conversion_keeps_the_values_that_it_adds() {
    let db = people().await;
    let users = page::<User>(&db, "size=1", &Access::new().conceal(User::fields().id())).await;
    let added = json!({"_id": "slug", "Notes": 3});
    assert_eq!(items(users.clone().map(|_| added.clone())), json!([added]));

    let note = Note { id: 9, text: "pinned".into(), author_id: 1, author: None };
    let with_note = |user| (User { notes: vec![note.clone()], ..user }, 1);
    assert_eq!(items(users.map(with_note))[0][0]["notes"][0]["text"], "pinned");
}

#[tokio::test]
async fn rows_that_are_added_to_a_blanked_page_are_blanked_too() {
    let db = people().await;
    let mut page = page::<Signed>(&db, "size=1", &conceal_email()).await;
    page.items.extend(Filter::<Signed>::default().fetch_all(&db.pool).await.unwrap());
    assert!(!response(page.clone()).await.unwrap().contains("user-email"));
    assert_eq!(page.map(|user| user.email_address).items, ["", "", ""]);
}

#[tokio::test]
async fn a_plain_flattened_struct_does_not_send_a_column_that_its_owner_also_names() {
    #[derive(FromRow, Serialize)]
    struct Contact {
        email_address: String,
    }

    macro_rules! sent_with {
        ($attribute:meta) => {{
            #[derive(Filterable, FromRow, Serialize)]
            #[filter(table = "users")]
            struct Card {
                id: i64,
                #[$attribute]
                email_address: String,
                #[sqlx(flatten)]
                #[serde(flatten)]
                contact: Contact,
            }
            sent(page::<Card>(&people().await, "size=1", &conceal_email()).await)
        }};
    }
    assert!(sent_with!(serde(skip)).unwrap_err().contains("derive `Filterable`"));
    assert!(sent_with!(sqlx(skip)).unwrap_err().contains("derive `Filterable`"));
    assert!(sent_with!(serde(rename = "mail")).unwrap().contains(r#""items":[{"id":1}]"#));
}

#[tokio::test]
async fn fields_narrows_the_row_inside_a_wrapper() {
    let db = people().await;
    let users = page::<User>(&db, "size=1&fields=email_address", &Access::new()).await;
    let row = json!({"email_address": "user-email-1"});
    // The wrapper's other values have keys like the row's, and are not narrowed.
    let beside =
        users.clone().map(|row| Wrapper { row: (Some(row), json!({"id": 7})), can_edit: true });
    assert_eq!(items(beside), json!([{"row": [row, {"id": 7}], "can_edit": true}]));
    assert_eq!(items(users.clone().map(|row| Merged { row, can_edit: true })), json!([row]));
    assert_eq!(items(users.map(UserDto::from)), json!([{"emailAddress": "user-email-1"}]));
}

#[tokio::test]
async fn rows_that_the_program_nests_are_masked_at_any_depth() {
    #[derive(Clone, Filterable, FromRow, Serialize)]
    #[filter(table = "users")]
    struct Chain {
        id: i64,
        email_address: String,
        #[sqlx(skip)]
        next: Vec<Chain>,
    }

    let db = people().await;
    let mut page = page::<Chain>(&db, "size=1", &conceal_email()).await;
    for _ in 0..3 {
        page.items[0].next = vec![page.items[0].clone()];
    }
    let expected = json!([{"id": 1, "next": [{"id": 1, "next": [{"id": 1, "next": [{"id": 1, "next": []}]}]}]}]);
    assert_eq!(items(&page), expected);
    assert_eq!(page.blanked().items[0].next[0].next[0].next[0].email_address, "");
}

#[tokio::test]
async fn another_row_type_is_judged_by_the_statements_columns() {
    #[derive(FromRow, Serialize)]
    #[serde(rename_all = "camelCase")]
    struct Summary {
        id: i64,
        email_address: String,
    }

    #[derive(FromRow, Serialize)]
    struct Renamed {
        #[sqlx(rename = "email_address")]
        contact: String,
    }

    let db = people().await;
    let query = Paged::<ByHand>::parse_with("size=1", conceal_email()).unwrap();
    let all = || query.over("SELECT id, email_address FROM users");
    assert_eq!(items(all().fetch::<Summary>(&db.pool).await.unwrap()), json!([{"id": 1}]));
    for refused in [
        sent(all().fetch::<Renamed>(&db.pool).await.unwrap()),
        sent(all().fetch::<(i64, String)>(&db.pool).await.unwrap()),
        sent(all().fetch::<Summary>(&db.pool).await.unwrap().map(|row| row.email_address)),
    ] {
        assert!(refused.unwrap_err().contains("leave the column out of the SELECT"));
    }
    let only_ids = all().fetch::<(i64,)>(&db.pool).await.unwrap().assume_no_hidden_values();
    assert_eq!(items(only_ids.map(|row| row.0)), json!([1]));
    let without = query.over("SELECT id, name FROM users").fetch::<(i64, String)>(&db.pool).await;
    assert_eq!(items(without.unwrap().map(|row| row.1)), json!(["user-name-1"]));
}

#[tokio::test]
async fn what_cannot_be_blanked_is_a_500_whose_log_says_what_to_do() {
    #[derive(Debug, Clone, Serialize)]
    struct Sealed(String);

    impl From<String> for Sealed {
        fn from(text: String) -> Self {
            Self(text)
        }
    }

    #[derive(Clone, Filterable, FromRow, Serialize)]
    #[filter(table = "users")]
    struct Account {
        id: i64,
        #[sqlx(try_from = "String")]
        email_address: Sealed,
    }

    #[derive(FromRow, Serialize)]
    struct Contact {
        email_address: String,
    }

    #[derive(Filterable, FromRow, Serialize)]
    #[filter(table = "users")]
    struct Card {
        id: i64,
        #[sqlx(flatten)]
        contact: Contact,
    }

    let (db, log) = (people().await, Log::start());
    let accounts = page::<Account>(&db, "size=1", &conceal_email()).await;
    assert!(response(accounts.clone()).await.unwrap().contains(r#""items":[{"id":1}]"#));
    assert_eq!(response(accounts.map(|account| account.email_address)).await, Err(String::new()));
    assert!(log.take().contains("`Account.email_address` has no blank value; make it an `Option`"));

    assert_eq!(response(page::<Card>(&db, "", &conceal_email()).await).await, Err(String::new()));
    assert!(
        log.take().contains("`Card.contact` is flattened and may read the column `email_address`")
    );
}

#[tokio::test]
async fn a_cursor_never_holds_a_concealed_value() {
    let db = people().await;
    let by_email = async |query: &str, access: Access| {
        let query = Paged::<User>::parse_with(query, access).unwrap();
        query.sorted_by([User::fields().email_address().asc()]).fetch(&db.pool).await
    };
    let page = by_email("size=1", conceal_email()).await.unwrap();
    assert_eq!((page.next_cursor, page.links.next), (None, Some("?size=1&page=2".into())));
    let cursor = by_email("size=1", Access::new()).await.unwrap().next_cursor.unwrap();
    let forged = by_email(&format!("cursor={cursor}"), conceal_email()).await;
    assert!(matches!(forged, Err(Error::Rejected(_))));

    let no_id = Access::new().conceal(User::fields().id());
    assert_eq!(self::page::<User>(&db, "size=1", &no_id).await.next_cursor, None);
    let cursor = self::page::<User>(&db, "size=1", &Access::new()).await.next_cursor.unwrap();
    let refused = faults(Paged::<User>::parse_with(&format!("cursor={cursor}"), no_id));
    assert_eq!(refused, [("cursor".into(), Code::InvalidCursor)]);
}
