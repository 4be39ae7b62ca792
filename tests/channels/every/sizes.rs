//! The exact bound, bad capacities, and what the channel reports about itself.

use ringlane::MAX_CAPACITY;

use super::*;

#[test]
fn both_ends_count_exactly_over_several_laps() {
    for capacity in [1, 2, 3, 6, 1000] {
        let (mut tx, mut rx) = channel(capacity);
        let check = |tx: &Sender<usize>, rx: &Receiver<usize>, len| {
            let expected = (len, len == 0, len == capacity, capacity - len, capacity);
            let of_tx = (tx.len(), tx.is_empty(), tx.is_full(), tx.capacity(), tx.max_capacity());
            let of_rx = (rx.len(), rx.is_empty(), rx.is_full(), rx.capacity(), rx.max_capacity());
            assert_eq!([of_tx, of_rx], [expected; 2]);
        };
        for lap in 0..5 {
            for n in 0..capacity {
                check(&tx, &rx, n);
                tx.try_send(lap + n).unwrap();
            }
            assert_eq!(tx.try_send(7), Err(TrySendError::Full(7)));
            for n in 0..capacity {
                check(&tx, &rx, capacity - n);
                assert_eq!(rx.try_recv(), Ok(lap + n));
            }
            assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
            // The next lap starts one slot further on.
            now(tx.send(lap)).unwrap();
            assert_eq!(now(rx.recv()), Some(lap));
        }
    }
}

#[test]
fn answers_stay_in_range_and_true_under_a_race() {
    const COUNT: usize = 3000;
    for capacity in [1, 3] {
        let (mut tx, mut rx) = channel(capacity);
        let sender = thread::spawn(move || {
            for n in 0..COUNT {
                assert!(tx.len() <= capacity && tx.capacity() <= capacity);
                // Only this thread takes slots, so one that it has seen stays free.
                if tx.is_full() { tx.blocking_send(n).unwrap() } else { tx.try_send(n).unwrap() }
            }
        });
        for n in 0..COUNT {
            assert!(rx.len() <= capacity && rx.capacity() <= capacity);
            assert!(rx.stats().len <= capacity);
            assert_eq!(
                if rx.is_empty() { rx.blocking_recv() } else { rx.try_recv().ok() },
                Some(n)
            );
        }
        sender.join().unwrap();
    }
}

#[test]
fn a_bad_capacity_is_an_error_or_a_panic_with_the_same_message() {
    for capacity in [0, MAX_CAPACITY + 1, usize::MAX / 2 + 1, usize::MAX] {
        let error = flavor::try_channel::<u8>(capacity).unwrap_err();
        match error {
            CapacityError::Zero => assert_eq!(capacity, 0),
            CapacityError::TooLarge { requested, .. } => assert_eq!(requested, capacity),
            _ => panic!("capacity {capacity} gave {error:?}"),
        }
        assert!(error.to_string().contains(&MAX_CAPACITY.to_string()));
        if capacity == MAX_CAPACITY + 1 {
            assert_eq!(flavor::channel::<u8>(capacity).0.max_capacity(), capacity);
        } else {
            assert_eq!(panic_of(|| flavor::channel::<u8>(capacity)), error.to_string());
        }
    }
}

#[test]
fn the_panic_points_at_the_caller() {
    let (place, line) = (place_of_panic(|| flavor::channel::<u8>(0)), line!());
    assert_eq!(place, (file!().to_owned(), line));
}

#[test]
fn stats_count_messages_and_parks() {
    let (mut tx, mut rx) = channel(2);
    let receive = park(rx.recv());
    assert_eq!((tx.stats().receivers_parked, tx.stats().receiver_parks), (1, 1));
    assert_eq!(tx.try_send_many(&mut vec![1, 2]), Ok(2));
    assert_eq!(resume(receive), Some(1));
    tx.try_reserve().unwrap().send(3);

    let mut send = park(tx.send(4));
    assert_pending!(send.poll());
    assert_eq!(
        rx.stats().to_string(),
        "2/2 queued; 3 sent, 1 received, 0 evicted; \
         senders parked: 1 now, 1 ever; receivers parked: 0 now, 1 ever"
    );
    drop(send);
    assert_eq!(tx.stats(), rx.stats());

    drop(rx);
    let stats = tx.stats();
    assert_eq!((stats.len, stats.max_capacity, stats.sent, stats.received), (0, 2, 3, 1));
    assert_eq!((stats.senders_parked, stats.sender_parks), (0, 1));
}

#[test]
fn debug_output_needs_nothing_of_the_message() {
    struct Opaque;
    let (mut tx, rx) = channel::<Opaque>(3);
    assert!(format!("{tx:?}").starts_with("Sender"));
    assert!(format!("{rx:?}").starts_with("Receiver"));
    assert!(format!("{:?}", tx.try_reserve()).starts_with("Ok(Permit"));
    assert!(format!("{:?}", tx.try_reserve_many(2)).starts_with("Ok(PermitIterator"));
    assert!(format!("{:?}", tx.try_reserve_owned()).starts_with("Ok(OwnedPermit"));
}
