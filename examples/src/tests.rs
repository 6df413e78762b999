use axum::Router;
use axum::body::{Body, to_bytes};
use axum::http::Request;
use chrono::{DateTime, TimeDelta, Utc};
use serde_json::{Value, json};
use tower::ServiceExt;

async fn text(app: &Router, url: &str, role: &str) -> String {
    let request = Request::get(url).header("authorization", format!("Bearer {role}"));
    let response = app.clone().oneshot(request.body(Body::empty()).unwrap()).await.unwrap();
    assert_eq!(response.status(), 200, "{url}");
    String::from_utf8(to_bytes(response.into_body(), usize::MAX).await.unwrap().into()).unwrap()
}

async fn json(app: &Router, url: &str, role: &str) -> Value {
    text(app, url, role).await.parse().unwrap()
}

#[tokio::test]
async fn each_printed_url_finds_rows() {
    let app = crate::app().await.unwrap();
    for url in crate::URLS_TO_TRY {
        let page = json(&app, url, "reader").await;
        assert!(page["items"][0].is_object() && page["warnings"][0].is_null(), "{url}: {page}");
    }
    let featured = json(&app, "/posts/featured-search", "reader").await;
    assert_ne!(json(&app, featured["url"].as_str().unwrap(), "reader").await["total"], 0);
    let dark = "/authors?where=%7B%22settings.theme%22:%22dark%22%7D";
    assert_eq!(json(&app, dark, "reader").await["total"], 16);
    assert!(text(&app, "/docs/", "reader").await.contains("swagger-ui"));
}

#[tokio::test]
async fn readers_see_less_than_editors() {
    let app = crate::app().await.unwrap();
    let draft = json(&app, "/posts?status=draft&comments__exists=true", "editor").await;
    for url in
        ["/posts?status=draft".into(), format!("/comments?post_id={}", draft["items"][0]["id"])]
    {
        assert_eq!(json(&app, &url, "reader").await["total"], 0, "{url}");
        assert_ne!(json(&app, &url, "editor").await["total"], 0, "{url}");
    }
    let by_email = "/authors?email__iexact=author1@example.com";
    assert_eq!(json(&app, by_email, "editor").await["total"], 1);
    assert_eq!(json(&app, by_email, "reader").await["warnings"][0]["code"], "unknown_parameter");

    let exported = text(&app, "/posts/export?popular=true", "reader").await;
    assert_eq!(
        json(&app, "/posts?popular=true", "reader").await["total"],
        exported.lines().count()
    );
}

/// One key of each item of a reader's page.
async fn column(app: &Router, url: &str, key: &str) -> Vec<Value> {
    let page = json(app, url, "reader").await;
    assert!(page["items"][0].is_object() && page["warnings"][0].is_null(), "{url}: {page}");
    page["items"].as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}

#[tokio::test]
async fn a_post_shows_the_related_rows_and_keys_asked_for() {
    let app = crate::app().await.unwrap();
    let url = "/posts?comments__count=2&rating__gte=1&include=author,comments\
        &fields=rating,author.name,comments.rating";
    let post = &json(&app, url, "reader").await["items"][0];
    let keys = |row: &Value| Vec::from_iter(row.as_object().unwrap().keys().cloned()).join(" ");
    assert_eq!(
        (keys(post), keys(&post["author"])),
        ("author comments rating".into(), "name".into())
    );
    let comments = post["comments"].as_array().unwrap();
    let ratings: Vec<_> = comments.iter().filter_map(|it| it["rating"].as_f64()).collect();
    assert_eq!(post["rating"], ratings.iter().sum::<f64>() / ratings.len() as f64);
}

#[tokio::test]
async fn counting_stops_at_the_cap() {
    let page = json(&crate::app().await.unwrap(), "/posts", "reader").await;
    assert_eq!((&page["total"], &page["total_exceeds"]), (&Value::Null, &1000.into()));
}

#[tokio::test]
async fn days_are_those_of_the_zone_and_can_be_relative() {
    let app = crate::app().await.unwrap();
    let times = async |query: &str| -> Vec<DateTime<Utc>> {
        let all = column(&app, &format!("/posts?size=100&{query}"), "created_at").await;
        all.iter().map(|it| it.as_str().unwrap().parse().unwrap()).collect()
    };
    let month_ago = Utc::now() - TimeDelta::days(30);
    let recent = times("created_at__gte=now-30d&sort_by=created_at").await;
    assert!((month_ago..month_ago + TimeDelta::days(7)).contains(&recent[0]));

    // These two zones are a whole day apart, so an instant never has the same date in both.
    let day = (recent[0] + TimeDelta::hours(14)).date_naive();
    assert!(times(&format!("created_at={day}&tz=Pacific/Kiritimati")).await.contains(&recent[0]));
    let later = times(&format!("created_at__gte={day}&tz=Pacific/Honolulu")).await;
    assert!(!later.contains(&recent[0]));
}

#[tokio::test]
async fn text_is_found_without_its_accents_and_ranked() {
    let app = crate::app().await.unwrap();
    assert_eq!(column(&app, "/authors?q=bjorn+ash", "name").await, ["Björn Ash"]);

    // The fewer other words a post has, the better it matches.
    let best = column(&app, "/posts?q=keyset+pag&sort_by=-relevance", "title").await;
    let worst = column(&app, "/posts?q=keyset+pag&sort_by=relevance", "title").await;
    let [best, worst] = [&best, &worst].map(|titles| titles[0].as_str().unwrap());
    assert!(best.ends_with("keyset paging") && best.len() < worst.len(), "{best}; {worst}");
}

#[tokio::test]
async fn levels_go_by_their_order_and_not_by_the_alphabet() {
    let app = crate::app().await.unwrap();
    let mut levels = column(&app, "/authors/7/posts?sort_by=level&size=100", "level").await;
    levels.dedup();
    assert_eq!(levels, ["beginner", "intermediate", "advanced"]);
    assert_eq!(
        column(&app, "/posts?level__gte=intermediate&sort_by=-level", "level").await[0],
        "advanced"
    );
}

#[tokio::test]
async fn facets_and_groups_agree_with_the_rows() {
    let app = crate::app().await.unwrap();
    let get = async |url: &str| json(&app, url, "reader").await;
    let advanced = get("/posts?level=advanced&facets=level,views&sort_by=-views").await;
    assert_eq!(advanced["facets"]["views"]["max"], advanced["items"][0]["views"]);

    let levels = advanced["facets"]["level"]["values"].as_array().unwrap();
    let groups = get("/posts/groups?group_by=level&aggregate=views__max&sort_by=-count").await;
    assert_eq!((levels.len(), &groups["total"]), (3, &3.into()));
    for (level, group) in levels.iter().zip(groups["items"].as_array().unwrap()) {
        let name = level["value"].as_str().unwrap();
        let page = get(&format!("/posts?level={name}&sort_by=-views")).await;
        let most = &page["items"][0]["views"];
        assert_eq!(level["count"], page["total"]);
        assert_eq!(*group, json!({"level": name, "count": page["total"], "views__max": most}));
    }
}

#[tokio::test]
async fn the_structs_agree_with_the_tables() {
    let db = crate::seed::database().await.unwrap();
    let report = filters_sqlx::check::<crate::models::Post>(&db).await.unwrap();
    assert_eq!(report.to_string(), "");
}
