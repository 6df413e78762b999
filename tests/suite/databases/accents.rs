//! `ignore_accents`.

use filters_sqlx::prelude::*;
use filters_sqlx::{Code, search_indexes};

use super::{Db, ENGINE, Scratch, expect};
use crate::support::{Engine, encode, faults};

#[derive(Filterable)]
#[filter(table = "people", logic, search(name))]
struct Person {
    id: i64,
    #[filter(all, ignore_accents)]
    name: String,
}

async fn people() -> Scratch {
    Scratch::new(&format!(
        "CREATE TABLE people (id {{key}}, name {{text}});
        INSERT INTO people VALUES (1, 'José'), (2, 'JOSE'), (3, 'Việt'), (4, 'İzmir'), (5, 'Łódź'),
            (6, 'Straße'), (7, 'Андрей'), (8, 'don’t'), (9, '{}')",
        "ộ".repeat(200)
    ))
    .await
}

#[tokio::test]
async fn a_latin_letter_is_its_base_letter_on_both_sides() {
    expect::<Person>(
        &people().await,
        &[
            ("q=jose", &[1, 2]),
            ("q=jose%CC%81", &[1, 2]),
            ("name__iexact=JÖSÈ", &[1, 2]),
            ("name__istartswith=viet", &[3]),
            ("name__ilike=izm_r", &[4]),
            ("name__iendswith=lodz", &[5]),
            ("q=don't", &[8]),
            ("name__not_icontains=o", &[3, 4, 6, 7]),
            ("q=strasse", &[]),
            ("q=андреи", &[]),
            ("name=Jose", &[]),
            ("name__contains=ose", &[]),
        ],
    )
    .await;
}

#[tokio::test]
async fn the_longest_text_works_and_a_longer_one_is_refused_by_name() {
    let (db, longest) = (people().await, "o".repeat(200));
    let wild = encode("%o".repeat(100));
    let many = format!("name__icontains={longest}&").repeat(100);
    let queries = [
        format!("name__iexact={longest}"),
        format!("q={longest}"),
        format!("name__ilike={wild}"),
        many,
    ];
    expect::<Person>(&db, &queries.each_ref().map(|query| (query.as_str(), &[9_i64][..]))).await;
    for key in ["q", "name__icontains"] {
        let refused = Filter::<Person>::parse(&format!("{key}={longest}o"));
        assert!(format!("{refused:?}").contains("accent_chars"));
        assert_eq!(faults(refused), [(key.into(), Code::LimitExceeded)]);
    }
}

#[tokio::test]
async fn a_trigram_index_serves_it_on_postgres() {
    if ENGINE != Engine::Postgres {
        return assert_eq!(search_indexes::<Person, Db>(), [""; 0]);
    }
    let db = people().await;
    db.run("INSERT INTO people SELECT n, md5(n::text) FROM generate_series(10, 20000) n").await;
    db.run(super::TRIGRAMS).await;
    db.run(&(search_indexes::<Person, Db>().join(";") + "; ANALYZE people")).await;
    for (query, found) in [("q=jose", &[1_i64, 2][..]), ("name__icontains=LODZ", &[5])] {
        let plan =
            Filter::<Person>::parse(query).unwrap().explain(&db.pool).await.unwrap().to_string();
        assert!(plan.contains("people_name_unaccented"), "{plan}");
        expect::<Person>(&db, &[(query, found)]).await;
    }
}
