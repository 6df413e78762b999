//! The first byte picks a sort. The rest is tried as it is, and with a valid head and checksum.

#![no_main]

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use filters_fuzz::{Person, check};
use filters_sqlx::Paged;

const SORT_KEYS: [&str; 16] = [
    "id",
    "name",
    "nick",
    "ratio",
    "price",
    "active",
    "mood",
    "uid",
    "born",
    "wakes",
    "seen_at",
    "made_at",
    "profile.level",
    "profile.since",
    "team.name",
    "notes.count",
];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, flags, keys @ ..] = bytes else { return };
    let sign = if choice & 16 == 0 { "" } else { "-" };
    let sort = format!("sort_by={sign}{}", SORT_KEYS[usize::from(choice % 16)]);
    check::<Person>(Paged::parse(&format!("{sort}&cursor={}", String::from_utf8_lossy(keys))));

    let edges = Some([Vec::new(), Vec::new()]);
    let page = Paged::<Person>::parse(&sort).unwrap().assemble(vec![()], true, edges, None);
    let mut forged = URL_SAFE_NO_PAD.decode(page.next_cursor.unwrap()).unwrap();
    forged.splice(6.., keys.iter().copied());
    forged[1] = *flags;
    forged.extend(crc32fast::hash(&forged).to_be_bytes());
    check::<Person>(Paged::parse(&format!("{sort}&cursor={}", URL_SAFE_NO_PAD.encode(forged))));
});
