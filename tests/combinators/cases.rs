//! Small programs in which a channel's yields show. Each has a backlog, or room, throughout.

use std::{
    collections::VecDeque,
    future::{poll_fn, ready},
    sync::mpsc::sync_channel,
    task::{Poll, ready},
    thread,
    time::Duration,
};

use futures::{
    FutureExt, SinkExt, StreamExt,
    executor::block_on,
    future::{self, BoxFuture},
    select_biased,
    stream::{self, BoxStream},
};
use tokio::{
    task::coop,
    time::{advance, timeout},
};

use crate::{
    ends::{
        BoxSink, Outbox, RECEIVERS, Receiving, SENDERS, SINKS, Sending, TOKIO_RECEIVER,
        TOKIO_SENDER, TOKIO_SINK, messages,
    },
    meters::{BUDGET, Count, counting_polls, longest_run, paused, workers},
    place::Place,
};

/// Many budgets' worth of messages.
const BACKLOG: usize = 40 * BUDGET;
const BUFFER: usize = 64;

/// Expects `run` to give `expected` with tokio's receiver, and with each of ours.
#[track_caller]
fn assert_receivers<R: PartialEq + std::fmt::Debug>(expected: R, run: impl Fn(Receiving) -> R) {
    for flavor in [TOKIO_RECEIVER].into_iter().chain(RECEIVERS) {
        assert_eq!(run(flavor), expected, "{}", flavor.name);
    }
}

type Messages = BoxStream<'static, usize>;

/// The most messages that `consume` takes from a backlog in one poll of its task.
fn longest_receive(flavor: Receiving, consume: fn(Messages) -> BoxFuture<'static, usize>) -> usize {
    let taken = Count::default();
    let counter = taken.clone();
    let backlog = flavor.backlog(BACKLOG).inspect(move |_| counter.add(1));
    let work = consume(backlog.boxed()).map(|count| assert_eq!(count, BACKLOG));
    Place::Task.run(async move { longest_run(&taken, work).await })
}

#[test]
fn buffer_unordered_yields_after_a_budget() {
    assert_receivers(BUDGET, |flavor| {
        longest_receive(flavor, |rx| rx.map(ready).buffer_unordered(BUFFER).count().boxed())
    });
}

#[test]
fn buffered_yields_after_a_budget() {
    assert_receivers(BUDGET, |flavor| {
        longest_receive(flavor, |rx| rx.map(ready).buffered(BUFFER).count().boxed())
    });
}

#[test]
fn buffer_unordered_yields_in_the_block_on_of_a_multi_thread_runtime() {
    for flavor in RECEIVERS {
        let taken = Count::default();
        let counter = taken.clone();
        let backlog = flavor.backlog(BACKLOG).inspect(move |_| counter.add(1));
        let work = backlog.map(ready).buffer_unordered(BUFFER).count();
        let work = work.map(|count| assert_eq!(count, BACKLOG));
        let longest = workers(1).block_on(longest_run(&taken, work));
        // There is no scheduler to defer to, so at every yield some refused operations go ahead.
        // The buffer makes one for each of its items, and the side may bring some from earlier.
        let passes = BUFFER.div_ceil(33) + 1;
        assert!((BUDGET..=BUDGET + passes).contains(&longest), "{}: {longest}", flavor.name);
    }
}

#[test]
fn a_timeout_around_buffer_unordered_fires() {
    const LIMIT: Duration = Duration::from_millis(1);
    assert_receivers(true, |flavor| {
        let outputs = flavor.backlog(BACKLOG).map(ready).buffer_unordered(BUFFER);
        let work = outputs.for_each(|n| {
            if n == 0 {
                // `advance` moves the clock in its first poll, and only then yields.
                advance(2 * LIMIT).now_or_never();
            }
            ready(())
        });
        Place::Task.run(async { timeout(LIMIT, work).await.is_err() })
    });
}

/// Tops a buffer up from `rx` before each item that it takes out, and counts the items.
fn count_through_a_buffer(mut rx: Messages) -> BoxFuture<'static, usize> {
    let mut buffer = VecDeque::new();
    let mut count = 0;
    let work = poll_fn(move |cx| {
        loop {
            let mut has_ended = false;
            while buffer.len() < BUFFER && !has_ended {
                match rx.poll_next_unpin(cx) {
                    Poll::Ready(Some(message)) => buffer.push_back(message),
                    Poll::Ready(None) => has_ended = true,
                    Poll::Pending => break,
                }
            }
            if has_ended {
                return Poll::Ready(count + buffer.len());
            }
            if buffer.pop_front().is_none() {
                return Poll::Pending;
            }
            count += 1;
        }
    });
    work.boxed()
}

#[test]
fn a_loop_that_polls_again_after_each_item_of_its_buffer_yields_after_a_budget() {
    assert_receivers(BUDGET, |flavor| longest_receive(flavor, count_through_a_buffer));
}

#[test]
fn forward_into_a_buffered_sink_yields_after_a_budget_and_a_buffer() {
    let longest = |flavor: &Sending<BoxSink>| {
        let (sink, drain) = (flavor.channel)(BACKLOG + 1);
        let taken = Count::default();
        let counter = taken.clone();
        let source = messages(BACKLOG).inspect(move |_| counter.add(1));
        let work = source.forward(sink.buffer(BUFFER)).map(Result::unwrap);
        let longest = Place::Task.run(async move { longest_run(&taken, work).await });
        assert!(std::iter::from_fn(drain).eq(0..BACKLOG), "{}", flavor.name);
        longest
    };
    // `forward` holds one more.
    assert_eq!(longest(&TOKIO_SINK), BUDGET + BUFFER + 1);
    for flavor in &SINKS {
        assert_eq!(longest(flavor), BUDGET + BUFFER + 1, "{}", flavor.name);
    }
}

#[test]
fn in_a_set_no_send_times_out_beside_room() {
    let timeouts = |flavor: &Sending<Box<dyn Outbox>>| {
        let (mut tx, _drain) = (flavor.channel)(1000);
        Place::Set.run(async move {
            let mut timeouts = 0;
            for n in 0..1000 {
                if !tx.deliver_within(n, Duration::ZERO).await {
                    timeouts += 1;
                }
            }
            timeouts
        })
    };
    for flavor in [TOKIO_SENDER].iter().chain(&SENDERS) {
        assert_eq!(timeouts(flavor), 0, "{}", flavor.name);
    }
}

#[test]
fn in_a_set_a_biased_select_takes_every_message_before_a_stop_signal() {
    assert_receivers(1000, |flavor| {
        let mut rx = flavor.backlog(1000);
        // The signal is tokio's, so it too is `Pending` once the budget has run out.
        let (signal, stop) = tokio::sync::oneshot::channel();
        signal.send(()).unwrap();
        Place::Set.run(async move {
            let mut stop = stop.fuse();
            let mut count = 0;
            loop {
                select_biased! {
                    message = rx.receive().fuse() => match message {
                        Some(_) => count += 1,
                        None => return count,
                    },
                    _ = stop => return count,
                }
            }
        })
    });
}

#[test]
fn select_all_gives_each_channel_its_share() {
    const CHANNELS: usize = 5;
    const SHARE: usize = 5000;
    // The most by which a channel's share differs from a fifth.
    let unfairness = |flavor: Receiving| {
        let sources = (0..CHANNELS).map(|index| flavor.backlog(2 * SHARE).map(move |_| index));
        let merged = stream::select_all(sources).take(CHANNELS * SHARE);
        let shares = Place::Task.run(merged.fold([0_usize; CHANNELS], |mut shares, index| {
            shares[index] += 1;
            ready(shares)
        }));
        shares.iter().map(|share| share.abs_diff(SHARE)).max().unwrap()
    };
    let tokios = unfairness(TOKIO_RECEIVER);
    assert!(tokios <= BUDGET, "{tokios}");
    for flavor in RECEIVERS {
        // A channel that is woken at once can have the next budget to itself.
        let ours = unfairness(flavor);
        assert!(ours <= tokios + BUDGET, "{}: {ours}, and tokio {tokios}", flavor.name);
    }
}

/// Yields without the deferred wake of `yield_now`, so a scheduler polls no I/O in between.
fn yield_at_once() -> impl Future<Output = ()> + Unpin {
    let mut has_yielded = false;
    poll_fn(move |cx| {
        if has_yielded {
            return Poll::Ready(());
        }
        has_yielded = true;
        cx.waker().wake_by_ref();
        Poll::Pending
    })
}

/// Whether a receive in a nested executor finishes, after one there was cancelled for want of budget.
fn finishes_after_a_cancelled_receive(flavor: Receiving, is_unconstrained: bool) -> bool {
    let mut rx = flavor.backlog(2);
    let work = async move {
        while coop::has_budget_remaining() {
            coop::consume_budget().await;
        }
        // This leaves the executor no spare wake-up, which would hide a lost one.
        block_on(future::select(yield_at_once(), rx.receive()));
        yield_at_once().await;
        if is_unconstrained {
            coop::unconstrained(async { block_on(rx.receive()) }).await
        } else {
            block_on(rx.receive())
        }
    };
    // A hang blocks the thread, so it gets one of its own.
    let (report, outcome) = sync_channel(1);
    thread::spawn(move || report.send(Place::Task.run(work)));
    outcome.recv_timeout(Duration::from_secs(10)) == Ok(Some(0))
}

#[test]
fn a_nested_executor_receives_after_it_cancelled_a_receive() {
    assert_receivers(true, |flavor| finishes_after_a_cancelled_receive(flavor, false));
}

#[test]
fn an_unconstrained_nested_executor_receives_after_it_cancelled_a_receive() {
    assert_receivers(true, |flavor| finishes_after_a_cancelled_receive(flavor, true));
}

#[test]
fn a_sink_that_is_ready_does_not_pay_again() {
    const GIVE_UP: usize = 10;
    for flavor in [TOKIO_SINK].iter().chain(&SINKS) {
        let (mut sinks, _drains): (Vec<_>, Vec<_>) = (0..200).map(|_| (flavor.channel)(1)).unzip();
        let polls = Count::default();
        let so_far = polls.clone();
        let all_ready = poll_fn(move |cx| {
            if so_far.get() < GIVE_UP {
                for sink in &mut sinks {
                    ready!(sink.poll_ready_unpin(cx)).unwrap();
                }
            }
            Poll::Ready(())
        });
        Place::Task.run_metered(paused(), all_ready, |work| counting_polls(polls.clone(), work));
        assert_eq!(polls.get(), 2, "{}", flavor.name);
    }
}
