//! Auto traits, `Display` and `Debug`.

use std::{rc::Rc, time::Duration};

use ringlane::{monitor::Monitor, mpmc, mpsc};

use crate::{
    probe::{THREAD_SAFE, traits_of},
    sample, watching,
};

#[test]
fn a_monitor_is_thread_safe_whatever_it_watches() {
    let (tx, _rx) = mpsc::channel::<Rc<()>>(1);
    let monitor = watching(&tx);
    assert_eq!([traits_of!(sample(&monitor)), traits_of!(monitor)], [THREAD_SAFE; 2]);
}

#[test]
fn a_quiet_queue_is_a_short_line() {
    let (tx, _rx) = mpsc::channel::<u8>(8);
    let expected =
        "queue: 0/8 queued, delay 0.0ns; 0 sent, 0 received; senders blocked for 0.0ns, 0 now";
    assert_eq!(sample(&watching(&tx)).to_string(), expected);
}

#[test]
fn a_line_has_whatever_is_unusual() {
    let (tx, _rx) = mpmc::channel::<u8>(8);
    let mut queue = sample(&watching(&tx));
    queue.channels = 2;
    queue.len = 3;
    queue.reserved = 4;
    queue.senders_parked = 5;
    queue.sent = 16;
    queue.received = 7;
    queue.evicted = 6;
    queue.delay = Duration::from_micros(1500);
    queue.blocked = Duration::from_secs(2);
    let expected = "queue: 3/8 queued in 2 channels, 4 reserved, delay 1.5ms; \
        16 sent, 7 received, 6 evicted; senders blocked for 2.0s, 5 now";
    assert_eq!(queue.to_string(), expected);
}

#[test]
fn a_line_has_no_capacity_if_there_is_no_bound_or_no_channel() {
    let (tx, rx) = mpsc::unbounded_channel::<u8>();
    let monitor = watching(&tx);
    assert!(sample(&monitor).to_string().starts_with("queue: 0 queued, "));
    drop((tx, rx));
    assert!(sample(&monitor).to_string().starts_with("queue: 0 queued in 0 channels, "));
}

#[test]
fn a_name_cannot_break_the_line() {
    let (tx, _rx) = mpsc::channel::<u8>(1);
    let monitor = Monitor::new();
    monitor.watch("a\nb", &tx);
    let queue = sample(&monitor);
    assert_eq!(queue.name, "a\nb");
    assert!(queue.to_string().starts_with(r"a\nb: "));
    assert_eq!(format!("{monitor:?}"), r#"Monitor { names: ["a\nb"] }"#);
}

#[test]
fn stats_show_reserved_slots_if_there_are_any() {
    let (tx, _rx) = mpsc::channel::<u8>(8);
    assert!(tx.stats().to_string().starts_with("0/8 queued; 0 sent"));
    let _permits = tx.try_reserve_many(2).unwrap();
    assert!(tx.stats().to_string().starts_with("0/8 queued; 2 reserved; 0 sent"));
}
