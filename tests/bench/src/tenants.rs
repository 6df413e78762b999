//! A help desk that many tenants share, beside hand-written SQL, for a large and a small tenant.

use std::time::Duration;

use filters_sqlx::Access;
use filters_sqlx::prelude::*;
use sqlx::{FromRow, Pool};

use crate::Result;
use crate::data::load;
use crate::engine::{Engine, Read};
use crate::measure::race;

const TICKETS: i64 = 300_000;

/// Tenant 0 has a third of the tickets, and tenants 1 to 500 have 400 each. A tenant's agents and
/// topics have ids from its own id times 1,000. A third of its tickets have its topic 0.
const SCRIPT: &str = "
    DROP TABLE IF EXISTS bench_ticket_topics; DROP TABLE IF EXISTS bench_tickets;
    DROP TABLE IF EXISTS bench_agents; DROP TABLE IF EXISTS bench_topics;
    CREATE TABLE bench_agents (id {key}, tenant_id BIGINT NOT NULL, name VARCHAR(40) NOT NULL);
    CREATE TABLE bench_topics (id {key}, tenant_id BIGINT NOT NULL, name VARCHAR(40) NOT NULL);
    CREATE TABLE bench_tickets (id {key}, tenant_id BIGINT NOT NULL, subject VARCHAR(80) NOT NULL,
        urgency BIGINT NOT NULL, agent_id BIGINT, due BIGINT, touched BIGINT NOT NULL);
    CREATE TABLE bench_ticket_topics (ticket_id BIGINT NOT NULL, topic_id BIGINT NOT NULL,
        PRIMARY KEY (ticket_id, topic_id));
    INSERT INTO bench_agents SELECT (t.i - 1) * 1000 + a.i - 1, t.i - 1, CONCAT('agent', a.i - 1)
        FROM (SELECT i FROM {n} WHERE i <= 501) t, (SELECT i FROM {n} WHERE i <= 499) a
        WHERE t.i = 1 OR a.i <= 7;
    INSERT INTO bench_topics SELECT (t.i - 1) * 1000 + k.i - 1, t.i - 1, CONCAT('topic', k.i - 1)
        FROM (SELECT i FROM {n} WHERE i <= 501) t, (SELECT i FROM {n} WHERE i <= 41) k;
    INSERT INTO bench_tickets SELECT i, tenant, CONCAT('Ticket ', i * 7919 % 100003), i % 11 % 4,
        CASE WHEN i % 13 < 3 THEN NULL WHEN tenant = 0 THEN i % 499 ELSE tenant * 1000 + i % 7 END,
        CASE WHEN i % 17 < 7 THEN i * 104729 % 1000003 END, i * 15485863 % 1000003
        FROM (SELECT i, CASE WHEN i % 3 = 0 THEN 0 ELSE i % 500 + 1 END AS tenant FROM {n}) numbered;
    INSERT INTO bench_ticket_topics SELECT id,
        tenant_id * 1000 + CASE WHEN id % 19 < 6 THEN 0 ELSE id % 41 END FROM bench_tickets;
    CREATE INDEX bench_agents_by_name ON bench_agents (tenant_id, name, id);
    CREATE INDEX bench_topics_by_name ON bench_topics (tenant_id, name);
    CREATE INDEX bench_tickets_by_touched ON bench_tickets (tenant_id, touched, id);
    CREATE INDEX bench_tickets_by_due ON bench_tickets (tenant_id, due, id);
    CREATE INDEX bench_tickets_by_agent ON bench_tickets (tenant_id, agent_id, id);
    CREATE INDEX bench_ticket_topics_by_topic ON bench_ticket_topics (topic_id, ticket_id);
    {analyze} bench_agents; {analyze} bench_topics; {analyze} bench_tickets;
    {analyze} bench_ticket_topics";

#[derive(Filterable, FromRow)]
#[filter(table = "bench_tickets", scoped, logic, default_sort(-touched), belongs_to(agent: Agent))]
#[filter(many_to_many(topics: Topic, through = "bench_ticket_topics", key = ticket_id, other_key = topic_id))]
#[filter(facets(urgency, agent_id, topics__name))]
pub struct Ticket {
    id: i64,
    tenant_id: i64,
    subject: String,
    urgency: i64,
    #[filter(eq)]
    agent_id: Option<i64>,
    #[filter]
    due: Option<i64>,
    #[filter]
    touched: i64,
}

#[derive(Filterable)]
#[filter(table = "bench_agents", scoped)]
pub struct Agent {
    id: i64,
    tenant_id: i64,
    #[filter(eq)]
    name: String,
}

#[derive(Filterable)]
#[filter(table = "bench_topics", scoped)]
pub struct Topic {
    id: i64,
    tenant_id: i64,
    #[filter(eq)]
    name: String,
}

const NEWEST: &str = "ORDER BY t.touched DESC, t.id DESC LIMIT 50";

/// A request, and the statements that an expert would send for it. The first gives the page.
struct Case {
    name: &'static str,
    query: String,
    by_hand: Vec<String>,
}

/// Fills the tables, unless an earlier run has.
pub async fn fill<DB: Engine>(db: &Pool<DB>) -> Result {
    if DB::execute(db, "SELECT 1 FROM bench_ticket_topics LIMIT 1").await.is_err() {
        load(db, SCRIPT, TICKETS).await?;
    }
    Ok(())
}

pub async fn run<DB: Engine>(db: &Pool<DB>) -> Result
where
    Ticket: Read<DB>,
    (): Read<DB>,
{
    for (size, tenant, tickets) in [("large", 0, 100_000), ("small", 77, 400)] {
        let deep = fetch(db, tenant, &format!("offset={}", tickets * 7 / 10)).await?;
        for case in cases::<DB>(tenant, &deep)? {
            let ids = |tickets: Vec<Ticket>| Vec::from_iter(tickets.iter().map(|it| it.id));
            let ours = async || Ok(ids(fetch(db, tenant, &case.query).await?.items));
            let theirs = async || {
                let mut connection = db.acquire().await?;
                let page = DB::rows(&mut connection, &case.by_hand[0], Vec::new()).await?;
                for sql in &case.by_hand[1..] {
                    DB::rows::<()>(&mut connection, sql, Vec::new()).await?;
                }
                Ok(ids(page))
            };
            let work = format!("{}, {size} tenant, on {}", case.name, DB::NAME);
            race(&work, ours, "by hand", theirs).await?;
        }
    }
    Ok(())
}

async fn fetch<DB: Engine>(db: &Pool<DB>, tenant: i64, query: &str) -> Result<Page<Ticket>>
where
    Ticket: Read<DB>,
{
    let access = Access::new()
        .scope(Ticket::fields().tenant_id().eq(tenant))
        .scope(Agent::fields().tenant_id().eq(tenant))
        .scope(Topic::fields().tenant_id().eq(tenant));
    let paged = Paged::<Ticket>::parse_with(&format!("{query}&with_total=false"), access)?;
    let page = paged.with_timeout(Duration::from_secs(30)).fetch(db).await?;
    assert!(page.warnings.is_empty() && !page.items.is_empty(), "{query}");
    Ok(page)
}

/// `deep` is a page far into the tenant's tickets.
fn cases<DB: Engine>(tenant: i64, deep: &Page<Ticket>) -> Result<Vec<Case>> {
    let case = |name, query: &str, by_hand: &[String]| Case {
        name,
        query: query.to_owned(),
        by_hand: by_hand.to_vec(),
    };
    let tickets = format!("FROM bench_tickets t WHERE t.tenant_id = {tenant}");
    // The first of the tenant's agents, and the first of its topics.
    let first_id = tenant * 1000;

    let newest = format!("SELECT t.* {tickets} {NEWEST}");
    let Ticket { id, touched, .. } = deep.items.last().ok_or("no rows")?;
    let cursor = format!("cursor={}", deep.next_cursor.as_ref().ok_or("no cursor")?);
    let after = format!("t.touched <= {touched} AND (t.touched < {touched} OR t.id < {id})");
    let hint = DB::pick(["", "", "FORCE INDEX (bench_tickets_by_touched)"]);
    let after = format!(
        "SELECT t.* FROM bench_tickets t {hint} WHERE t.tenant_id = {tenant} AND {after} {NEWEST}"
    );

    let latest_due = "ORDER BY t.due DESC, t.id DESC LIMIT 50";
    let by_due = format!("SELECT t.* {tickets} AND t.due IS NOT NULL {latest_due}");
    let by_agent = format!(
        "SELECT t.* FROM (SELECT id, name FROM bench_agents WHERE tenant_id = {tenant} ORDER BY name LIMIT 2) a
        JOIN bench_tickets t ON t.agent_id = a.id AND t.tenant_id = {tenant} ORDER BY a.name, t.id LIMIT 50"
    );

    let find_topic =
        format!("SELECT id FROM bench_topics WHERE tenant_id = {tenant} AND name = 'topic0'");
    let link =
        format!("FROM bench_ticket_topics l WHERE l.ticket_id = t.id AND l.topic_id = {first_id}");
    let common = format!("SELECT t.* {tickets} AND (SELECT 1 {link}) = 1 {NEWEST}");
    let mine = format!("SELECT t.id {tickets} AND t.agent_id = {first_id} {NEWEST}");
    let rare = format!(
        "SELECT t.id FROM bench_ticket_topics l CROSS JOIN bench_tickets t
        WHERE t.id = l.ticket_id AND l.topic_id = {first_id} + 40 {NEWEST}"
    );
    let mine_or_rare = format!(
        "SELECT t.* FROM (SELECT * FROM ({mine}) mine UNION SELECT * FROM ({rare}) rare) k
        JOIN bench_tickets t ON t.id = k.id {NEWEST}"
    );

    let facet =
        |key: &str| format!("SELECT {key}, COUNT(*) {tickets} GROUP BY 1 ORDER BY 2 DESC LIMIT 21");
    let topic_facet = format!(
        "SELECT p.name, COUNT(*) FROM bench_topics p JOIN bench_ticket_topics l ON l.topic_id = p.id
        JOIN bench_tickets t ON t.id = l.ticket_id AND t.tenant_id = {tenant}
        WHERE p.tenant_id = {tenant} GROUP BY 1 ORDER BY 2 DESC LIMIT 21"
    );

    Ok(vec![
        case("The newest", "", std::slice::from_ref(&newest)),
        case("By cursor, 70% in", &cursor, &[after]),
        case("By a nullable column", "sort_by=-due", &[by_due]),
        case("By a related name", "sort_by=agent__name", &[by_agent]),
        case("A common topic", "topics__name=topic0", &[common, find_topic.clone()]),
        case(
            "An agent OR a rare topic",
            &format!("or__agent_id={first_id}&or__topics__name=topic40"),
            &[mine_or_rare, find_topic],
        ),
        case(
            "Three facets",
            "facets=urgency,agent_id,topics__name",
            &[newest, facet("urgency"), facet("agent_id"), topic_facet],
        ),
    ])
}
