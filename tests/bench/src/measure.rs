//! The sides of a comparison take turns, so that a slow spell of the machine hits both.

use std::fmt::Debug;
use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::Result;

const ROUNDS: usize = 101;
const ROUND: Duration = Duration::from_millis(10);

/// A race lasts this long, and at least [`MIN_LAPS`].
const RACE: Duration = Duration::from_millis(600);
const MIN_LAPS: usize = 5;

pub fn median(samples: impl IntoIterator<Item = f64>) -> f64 {
    let mut samples = Vec::from_iter(samples);
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

/// Seconds for each call, over one round.
fn round<T>(work: &impl Fn() -> T) -> f64 {
    let (start, mut calls) = (Instant::now(), 0);
    while start.elapsed() < ROUND {
        (0..16).for_each(|_| drop(black_box(work())));
        calls += 16;
    }
    start.elapsed().as_secs_f64() / f64::from(calls)
}

pub fn compare<A, B>(work: &str, ours: impl Fn() -> A, beside: &str, theirs: impl Fn() -> B) {
    let rounds: Vec<_> = (0..ROUNDS).map(|_| [round(&ours), round(&theirs)]).collect();
    report(work, beside, &rounds, time);
}

/// Times two ways to ask a database, whose answers must be equal.
pub async fn race<T: PartialEq + Debug>(
    work: &str,
    ours: impl AsyncFn() -> Result<T>,
    beside: &str,
    theirs: impl AsyncFn() -> Result<T>,
) -> Result {
    let (found, expected) = (ours().await?, theirs().await?);
    if found != expected {
        return Err(format!("{work}: {found:?}, but {beside}: {expected:?}").into());
    }
    let (start, mut laps) = (Instant::now(), Vec::new());
    while laps.len() < MIN_LAPS || start.elapsed() < RACE {
        laps.push([seconds(ours()).await?, seconds(theirs()).await?]);
    }
    report(work, beside, &laps, time);
    Ok(())
}

pub async fn seconds<T, E>(
    work: impl Future<Output = std::result::Result<T, E>>,
) -> std::result::Result<f64, E> {
    let start = Instant::now();
    work.await.map(|_| start.elapsed().as_secs_f64())
}

/// Prints the median of our side, of theirs, and of the ratio within a round.
pub fn report(work: &str, beside: &str, rounds: &[[f64; 2]], unit: fn(f64) -> String) {
    let [ours, theirs] = [0, 1].map(|side| unit(median(rounds.iter().map(|round| round[side]))));
    let ratio = median(rounds.iter().map(|[ours, theirs]| ours / theirs));
    println!("| {work} | {ours} | {beside}: {theirs} | {ratio:.2} |");
}

pub fn time(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{:.2} µs", seconds * 1e6),
        _ => format!("{:.1} ms", seconds * 1e3),
    }
}
