//! The one message that a `Sink` may hold outside the channel.

use super::*;

#[test]
fn a_late_start_send_is_accepted_and_a_flush_delivers_it() {
    let (tx, mut rx) = channel(1);
    let slow_step = async |n: u32| {
        futures::pending!();
        Ok::<_, SendError<()>>(n)
    };
    let mut sink = tx.with(move |n| slow_step(n).boxed_local());
    drop(park(sink.send(1)));
    assert!(sink.get_mut().abort_send());
    sink.get_mut().try_send(0).unwrap();

    let mut send = park(sink.send(2));
    let mut received = Vec::new();
    for _ in 0..4 {
        received.extend(drain(&mut rx));
        if let Poll::Ready(sent) = send.poll() {
            received.extend(drain(&mut rx));
            return assert_eq!((sent, received), (Ok(()), vec![0, 1, 2]));
        }
    }
    panic!("only {received:?} arrived");
}

#[test]
fn start_send_accepts_its_message_however_the_slot_was_lost() {
    let losses: [fn(&mut Sender<u32>); 3] = [
        |tx| assert!(tx.abort_send()),
        |tx| now(tx.flush()).unwrap(),
        |tx| now(Sender::send(tx, 0)).unwrap(),
    ];
    for lose in losses {
        let (mut tx, mut rx) = channel(1);
        now(sink_ready(&mut tx)).unwrap();
        lose(&mut tx);
        _ = tx.try_send(0);
        tx.start_send_unpin(1).unwrap();
        let flush = park(tx.flush());
        assert_eq!(drain(&mut rx), [0]);
        resume(flush).unwrap();
        assert_eq!(drain(&mut rx), [1]);
        assert_whole(&mut tx, &mut rx);
    }
}

#[test]
fn into_sink_takes_no_slot_until_it_has_a_message() {
    let (mut tx, mut rx) = channel(1);
    now(sink_ready(&mut tx)).unwrap();
    let mut sink = tx.into_sink();
    now(poll_fn(|cx| sink.poll_ready_unpin(cx))).unwrap();
    assert_eq!(rx.capacity(), 1);
    sink.start_send_unpin(1).unwrap();
    assert_eq!(drain(&mut rx), [1]);
    assert!(format!("{sink:?}").starts_with("IntoSink"));
}

#[test]
fn into_sink_holds_one_message_at_most_and_a_close_delivers_it() {
    let (tx, mut rx) = full(1);
    let mut sink = tx.into_sink();
    now(sink.feed(1)).unwrap();
    drop(park(sink.feed(2)));
    let close = park(sink.close());
    assert_eq!(drain(&mut rx), [0]);
    resume(close).unwrap();
    assert_eq!(now(rx.collect::<Vec<_>>()), [1]);
}

#[test]
fn a_held_message_that_cannot_be_delivered_is_dropped_once() {
    for is_flushed in [true, false] {
        let ledger = Ledger::default();
        let (tx, mut rx) = channel(1);
        let mut sink = tx.into_sink();
        (0..2).for_each(|id| now(sink.feed(ledger.message(id))).unwrap());
        drop(park(sink.flush()));
        let _first = rx.try_recv().unwrap();
        rx.close();
        assert!(now(rx.recv()).is_none());
        if is_flushed {
            assert_eq!(now(sink.flush()), Err(SendError(())));
            assert_eq!(ledger.dropped(), [1]);
        }
        drop(sink);
        assert_eq!(ledger.dropped(), [1]);
    }
}
