//! A waiting `Sink` among other senders: it blocks nobody if it has gone, and gets its share if not.

use super::*;

/// Handles whose `SinkExt::send` was cancelled while it waited.
fn abandoned(tx: &Sender<u32>, count: usize) -> Vec<Sender<u32>> {
    let mut sinks = vec![tx.clone(); count];
    sinks.iter_mut().for_each(|sink| drop(park(SinkExt::send(sink, 7))));
    sinks
}

/// Polls `future` for as long as it is woken, and expects it to finish.
#[track_caller]
fn run<F: Future>(mut task: task::Spawn<F>) -> F::Output {
    for _ in 0..10_000 {
        if let Poll::Ready(output) = task.poll() {
            return output;
        }
        assert!(task.is_woken(), "it sleeps beside a free slot");
    }
    panic!("it never gets the slot");
}

#[test]
fn cancelled_sinks_block_no_later_send() {
    let at_once: [fn(&mut Sender<u32>); 4] = [
        |tx| tx.try_send(1).unwrap(),
        |tx| _ = tx.try_send_many(&mut vec![1]).unwrap(),
        |tx| tx.try_reserve().unwrap().send(1),
        |tx| tx.blocking_send_timeout(1, Duration::ZERO).unwrap(),
    ];
    for (count, way) in [1, 2, 20].into_iter().flat_map(|count| (0..9).map(move |way| (count, way)))
    {
        let (mut tx, mut rx) = full(1);
        let _sinks = abandoned(&tx, count);
        rx.try_recv().unwrap();
        match at_once.get(way) {
            Some(send) => send(&mut tx),
            None => now(SENDS[way - at_once.len()](&mut tx)),
        }
        assert_whole(&mut tx, &mut rx);
    }
}

#[test]
fn cancelled_sinks_block_nobody_who_waits_behind_them() {
    for (count, send) in [1, 2, 20].into_iter().flat_map(|count| SENDS.map(|send| (count, send))) {
        let (mut tx, mut rx) = full(1);
        let _sinks = abandoned(&tx, count);
        let parked = park(send(&mut tx));
        rx.try_recv().unwrap();
        resume(parked);
    }
}

#[test]
fn cancelled_sinks_leave_the_whole_capacity_to_one_reservation() {
    let (tx, mut rx) = full(3);
    let _sinks = abandoned(&tx, 5);
    drain(&mut rx);
    assert_eq!(tx.try_reserve_many(3).unwrap().len(), 3);
}

#[test]
fn a_sink_that_is_cancelled_after_losing_offers_blocks_no_waiting_send() {
    for losses in 1..=4 {
        let (tx, mut rx) = full(1);
        let mut sink = tx.clone();
        for _ in 0..losses {
            drop(park(sink.feed(7)));
            rx.try_recv().unwrap();
            run(task::spawn(tx.send(1))).unwrap();
        }
    }
}

#[test]
fn flushed_buffers_hold_no_slot() {
    let (tx, mut rx) = channel::<u32>(4);
    let _forwards = [(); 4].map(|()| park(stream::pending().forward(tx.clone().buffer(8))));
    assert_eq!(tx.capacity(), 4);
    now(tx.send(1)).unwrap();
    rx.close();
    assert_eq!(now(rx.collect::<Vec<_>>()), [1]);
}

#[test]
fn a_ready_sink_keeps_its_slot_from_every_rival() {
    let (mut tx, mut rx) = full(1);
    let mut sink = tx.clone();
    let waiting = park(sink_ready(&mut sink));
    rx.try_recv().unwrap();
    resume(waiting).unwrap();
    for send in SENDS.into_iter().cycle().take(50) {
        assert_eq!(tx.try_send(9), Err(TrySendError::Full(9)));
        drop(park(send(&mut tx)));
    }
    sink.start_send_unpin(1).unwrap();
    assert_eq!(drain(&mut rx), [1]);
}

#[test]
fn two_fanouts_into_the_same_two_channels_finish() {
    let ((left, left_rx), (right, right_rx)) = (channel(1), channel(1));
    let fanout = |first: &Sender<u32>, second: &Sender<u32>| {
        let both = first.clone().into_sink().fanout(second.clone().into_sink());
        stream::iter(0..50).map(Ok).forward(both)
    };
    let sends = futures::future::join(fanout(&left, &right), fanout(&right, &left));
    drop((left, right));
    let all = futures::future::join3(sends, left_rx.count(), right_rx.count());
    assert_eq!(run(task::spawn(all)), ((Ok(()), Ok(())), 100, 100));
}

#[test]
fn a_live_sink_gets_its_share_against_hot_rivals_in_any_order() {
    const ROUNDS: usize = 600;
    let orders = [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    for (order, holds_messages) in
        orders.into_iter().flat_map(|order| [(order, false), (order, true)])
    {
        // How often each rival runs for each poll of the sink, and the share that it must still get.
        for (heat, least) in [(1, ROUNDS / 6), (10, ROUNDS / 12)] { without_a_stall(|| {
            let (tx, mut rx) = full(1);
            let messages = stream::repeat(Ok(1));
            let mut sink = park(match holds_messages {
                true => messages.forward(tx.clone().into_sink()).left_future(),
                false => messages.forward(tx.clone()).right_future(),
            });
            let mut rival = park(async { while tx.send(2).await.is_ok() {} });
            let mut shares = [0; 4];
            for _ in 0..ROUNDS {
                shares[rx.try_recv().expect("a slot went unused") as usize] += 1;
                for who in order {
                    match who {
                        0 if sink.is_woken() => assert_pending!(sink.poll()),
                        1 => (0..heat).for_each(|_| assert_pending!(rival.poll())),
                        2 => (0..heat).for_each(|_| _ = tx.try_send(3)),
                        _ => {}
                    }
                }
            }
            assert!(shares[1] >= least && shares[2] >= least, "{shares:?} in {order:?} at {heat}"); });
        }
    }
}
