//! `Monitor::publish`, through the `metrics` project's Prometheus exporter. That renders to a string,
//! and opens no socket.

mod scrape;

use std::{
    collections::BTreeMap,
    pin::{Pin, pin},
    task::{Context, Waker},
    time::Instant,
};

use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusRecorder};
use ringlane::{monitor::Monitor, mpmc, mpsc};

use self::scrape::Scrape;

const GAUGES: [&str; 8] = [
    "ringlane_blocked_seconds",
    "ringlane_capacity_messages",
    "ringlane_channels",
    "ringlane_delay_seconds",
    "ringlane_parked_receivers",
    "ringlane_parked_senders",
    "ringlane_queued_messages",
    "ringlane_reserved_slots",
];

const COUNTERS: [&str; 5] = [
    "ringlane_evicted_messages_total",
    "ringlane_received_messages_total",
    "ringlane_receiver_parks_total",
    "ringlane_sender_parks_total",
    "ringlane_sent_messages_total",
];

/// A monitor, and an exporter that no other test shares.
struct Service {
    monitor: Monitor,
    recorder: PrometheusRecorder,
}

impl Service {
    fn new() -> Self {
        Self { monitor: Monitor::new(), recorder: PrometheusBuilder::new().build_recorder() }
    }

    fn scrape(&self) -> Scrape {
        metrics::with_local_recorder(&self.recorder, || self.monitor.publish());
        Scrape::parse(&self.recorder.handle().render())
    }
}

#[track_caller]
fn park(future: Pin<&mut impl Future>) {
    assert!(future.poll(&mut Context::from_waker(Waker::noop())).is_pending());
}

fn scrape_of_one_channel() -> Scrape {
    let service = Service::new();
    let (tx, _rx) = mpsc::channel::<u8>(1);
    service.monitor.watch("jobs", &tx);
    service.scrape()
}

#[test]
fn every_metric_has_its_type_and_a_help_text() {
    let gauges = GAUGES.map(|metric| (metric.to_owned(), "gauge".to_owned()));
    let counters = COUNTERS.map(|metric| (metric.to_owned(), "counter".to_owned()));
    let types = BTreeMap::from_iter(gauges.into_iter().chain(counters));

    // A second recorder needs the descriptions as much as the first.
    for _ in 0..2 {
        let scrape = scrape_of_one_channel();
        assert_eq!(scrape.types, types);
        assert!(scrape.helps.keys().eq(types.keys()), "{scrape:#?}");
        assert!(scrape.series.keys().eq(types.keys()), "{scrape:#?}");
    }
}

#[test]
fn metrics_are_named_by_prometheus_rules() {
    let types = scrape_of_one_channel().types;
    assert!(!types.is_empty());
    for (metric, kind) in types {
        let words = Vec::from_iter(metric.split('_'));
        assert_eq!(words[0], "ringlane");
        for word in &words {
            assert!(!word.is_empty() && word.bytes().all(|b| b.is_ascii_lowercase()), "{metric}");
            assert!(!["gauge", "counter"].contains(word), "{metric} names its type");
        }
        assert_eq!(metric.ends_with("_total"), kind == "counter", "{metric}");
        for suffix in ["_bucket", "_count", "_sum"] {
            assert!(!metric.ends_with(suffix), "{metric} ends as a histogram does");
        }
    }
}

#[test]
fn values_follow_the_channel() {
    let service = Service::new();
    let (tx, rx) = mpmc::channel(7);
    service.monitor.watch("jobs", &tx);
    {
        let mut receives = [(); 6].map(|()| Box::pin(rx.recv()));
        receives.iter_mut().for_each(|receive| park(receive.as_mut()));
        let scrape = service.scrape();
        assert_eq!(scrape.value("ringlane_parked_receivers", "jobs"), 6.0);
        assert_eq!(scrape.value("ringlane_queued_messages", "jobs"), 0.0);
    }

    let _permits = [(); 2].map(|()| tx.try_reserve().unwrap());
    for message in 0..8 {
        tx.try_send(message).unwrap();
        rx.try_recv().unwrap();
    }
    for message in 0..14 {
        tx.force_send(message).unwrap();
    }
    let mut sends = [0; 4].map(|message| Box::pin(tx.send(message)));
    sends.iter_mut().for_each(|send| park(send.as_mut()));
    let [cancelled, _waiting @ ..] = sends;
    drop(cancelled);

    // No two are equal, so a metric that reads another's field fails.
    let expected = [
        ("ringlane_parked_receivers", 0.0),
        ("ringlane_channels", 1.0),
        ("ringlane_reserved_slots", 2.0),
        ("ringlane_parked_senders", 3.0),
        ("ringlane_sender_parks_total", 4.0),
        ("ringlane_queued_messages", 5.0),
        ("ringlane_receiver_parks_total", 6.0),
        ("ringlane_capacity_messages", 7.0),
        ("ringlane_received_messages_total", 8.0),
        ("ringlane_evicted_messages_total", 9.0),
        ("ringlane_sent_messages_total", 22.0),
    ];
    // Publishing again adds nothing.
    for _ in 0..2 {
        let scrape = service.scrape();
        for (metric, value) in expected {
            assert_eq!(scrape.value(metric, "jobs"), value, "{metric}");
        }
    }
}

#[test]
fn times_are_in_seconds() {
    let service = Service::new();
    let (tx, _rx) = mpsc::channel(1);
    service.monitor.watch("jobs", &tx);
    tx.try_send(1).unwrap();

    let start = Instant::now();
    {
        let mut send = pin!(tx.send(2));
        park(send.as_mut());
        // This marks the message, and takes long enough for the clock to move.
        service.scrape();
    }
    let before = service.monitor.sample().remove(0);
    let scrape = service.scrape();
    let elapsed = start.elapsed();

    assert!(!before.blocked.is_zero() && !before.delay.is_zero(), "{before}");
    assert_eq!(scrape.value("ringlane_blocked_seconds", "jobs"), before.blocked.as_secs_f64());
    let delay = scrape.value("ringlane_delay_seconds", "jobs");
    assert!((before.delay.as_secs_f64()..=elapsed.as_secs_f64()).contains(&delay), "{delay}");
}

#[test]
fn totals_outlast_a_channel_and_gauges_do_not() {
    let service = Service::new();
    let mut blocked = 0.0;
    for round in [1.0, 2.0, 3.0] {
        let (tx, mut rx) = mpsc::channel(1);
        service.monitor.watch("jobs", &tx);
        park(pin!(rx.recv()));
        tx.try_send(1).unwrap();
        rx.try_recv().unwrap();
        tx.try_send(2).unwrap();
        park(pin!(tx.send(3)));

        let alive = service.scrape();
        assert_eq!(alive.value("ringlane_sent_messages_total", "jobs"), 2.0 * round);
        assert_eq!(alive.value("ringlane_received_messages_total", "jobs"), round);
        assert_eq!(alive.value("ringlane_queued_messages", "jobs"), 1.0);
        assert!(alive.value("ringlane_blocked_seconds", "jobs") >= blocked);
        blocked = alive.value("ringlane_blocked_seconds", "jobs");

        drop((tx, rx));
        let gone = service.scrape();
        for metric in COUNTERS {
            assert_eq!(gone.value(metric, "jobs"), alive.value(metric, "jobs"), "{metric}");
        }
        for metric in GAUGES {
            let expected = if metric == "ringlane_blocked_seconds" { blocked } else { 0.0 };
            assert_eq!(gone.value(metric, "jobs"), expected, "{metric}");
        }
    }
}

#[test]
fn no_bound_is_a_capacity_of_infinity() {
    let service = Service::new();
    let (bounded, _rx) = mpsc::channel::<u8>(4);
    let (unbounded, _rx) = mpsc::unbounded_channel::<u8>();
    service.monitor.watch("unbounded", &unbounded);
    service.monitor.watch("both", &unbounded);
    service.monitor.watch("both", &bounded);

    let scrape = service.scrape();
    for name in ["unbounded", "both"] {
        assert_eq!(scrape.value("ringlane_capacity_messages", name), f64::INFINITY);
    }
}

/// Every string of up to four of the characters that escaping deals in, the empty one included.
fn strings_of_escapes() -> Vec<String> {
    let mut all = vec![String::new()];
    let mut longest = all.clone();
    for _ in 0..4 {
        let extend = |start: &String| ['\\', '"', '\n', 'n'].map(|last| format!("{start}{last}"));
        longest = longest.iter().flat_map(extend).collect();
        all.extend_from_slice(&longest);
    }
    all
}

#[test]
fn any_name_comes_back_as_the_labels_value() {
    let mut names = strings_of_escapes();
    let others = [
        "{}",
        "a\",other=\"b",
        "a\\\"} 1\nringlane_channels{name=\"b",
        "\n# TYPE ringlane_channels counter",
        r"\\server\share\",
        " \t\r\0 ",
        "größe 队列 🦀\u{2028}",
    ];
    names.extend(others.map(String::from));

    // Each name has a capacity of its own, which tells its series from the others.
    let service = Service::new();
    let mut channels = Vec::new();
    let mut capacities = BTreeMap::new();
    for (name, capacity) in names.into_iter().zip(1..) {
        let (tx, rx) = mpsc::channel::<u8>(capacity);
        service.monitor.watch(name.clone(), &tx);
        channels.push((tx, rx));
        capacities.insert(name, capacity as f64);
    }

    let scrape = service.scrape();
    assert_eq!(scrape.series["ringlane_capacity_messages"], capacities);
    assert_eq!(scrape.series.len(), GAUGES.len() + COUNTERS.len());
    for (metric, values) in &scrape.series {
        assert!(values.keys().eq(capacities.keys()), "{metric}");
    }
}
