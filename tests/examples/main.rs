//! Runs each example as a user would, and checks what it prints.

#![cfg(all(feature = "tokio", not(miri)))]

mod pipeline;
mod service;
mod support;
mod temp_dir;

use self::support::{example, numbers, run};

fn sorted(mut numbers: Vec<u64>) -> Vec<u64> {
    numbers.sort_unstable();
    numbers
}

#[test]
fn service_sheds_load_and_answers_all_that_it_accepts() {
    let output = run(&mut example("service")).success();
    assert!(output.starts_with("listening on 127.0.0.1:"), "{output}");
    let [accepted, answered, shed] = numbers(&output, "accepted")[..] else { panic!("{output}") };
    assert_eq!(accepted, answered, "{output}");
    assert!(accepted > 0 && shed > 0, "{output}");
    let drained = format!("after shutdown: 0/32 queued; {accepted} sent, {accepted} received");
    assert!(output.contains(&drained), "{output}");
    let [used, limit] = numbers(&output, "memory under load")[..] else { panic!("{output}") };
    assert!(used <= limit, "{output}");
    assert_eq!(numbers(&output, "memory at the end"), [0, limit], "{output}");
}

#[test]
fn bridge_accounts_for_every_sample_and_shows_the_last() {
    let output = run(&mut example("bridge")).success();
    let samples = numbers(&output, "sampler:")[0];
    let [recorded, dropped, ..] = numbers(&output, "recorder:")[..] else { panic!("{output}") };
    let [shown, evicted, last] = numbers(&output, "display:")[..] else { panic!("{output}") };
    assert_eq!([recorded + dropped, shown + evicted, last], [samples; 3], "{output}");
    assert!(recorded > 0 && evicted > 0, "{output}");
}

#[test]
fn streams_loses_and_repeats_nothing() {
    let output = run(&mut example("streams")).success();
    assert_eq!(numbers(&output, "forward:"), [1, 4, 9, 16, 25]);
    assert!(output.contains("ready_chunks: [[1, 2, 3], [4, 5, 6], [7]]\n"), "{output}");
    assert_eq!(sorted(numbers(&output, "buffer_unordered:")), [10, 20, 30, 40, 50, 60]);

    // A stable sort by source leaves each source's messages in the order they came.
    let mut merged = numbers(&output, "select_all:");
    merged.sort_by_key(|n| n / 10);
    assert_eq!(merged, [10, 11, 12, 20, 21, 22, 30, 31, 32]);

    let jobs = [numbers(&output, "fast worker:"), numbers(&output, "slow worker:")].concat();
    assert_eq!(sorted(jobs), Vec::from_iter(1..=12));
}
