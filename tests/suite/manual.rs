//! The manual's snippets, which `build.rs` gathers.

#![allow(dead_code)]

include!(concat!(env!("OUT_DIR"), "/manual.rs"));

#[test]
fn the_sea_orm_page_quotes_its_example() {
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let example = words(include_str!("../../examples/sea-orm/src/main.rs"));
    let page = include_str!("../../docs/sea-orm.md");
    let blocks: Vec<_> = page.split("```").filter_map(|part| part.strip_prefix("rust")).collect();
    assert_ne!(blocks.len(), 0);
    for block in blocks {
        assert!(example.contains(&words(block)), "{block}");
    }
}
