//! `channel` reserves memory within the process's allowance, and the other constructors always do.

use std::{sync::Barrier, thread};

use super::{Receiver, Sender, build, channel, try_channel};
use crate::{
    ALLOWANCE, ROOMY, ROOMY_BYTES, SMALL,
    allocator::{limited_to, measure},
    alone,
    support::Wide,
    use_up_the_allowance,
};

type Ends<T = Wide> = (Sender<T>, Receiver<T>);

/// How often a channel allocates while it is filled and emptied, twice.
fn allocations_in_use<T: Copy>((tx, rx): &mut Ends<T>, message: T) -> usize {
    let capacity = tx.max_capacity();
    let fill_and_empty = |_| {
        assert!((0..capacity).all(|_| tx.try_send(message).is_ok()));
        assert_eq!(rx.try_iter().count(), capacity);
    };
    measure(|| (0..2).for_each(fill_and_empty)).0.allocations
}

/// A roomy channel, if `channel` reserves its memory.
fn reserved() -> Option<Ends> {
    let (usage, ends) = measure(|| channel(ROOMY));
    (usage.held >= ROOMY_BYTES).then_some(ends)
}

/// As many roomy channels as `channel` will reserve memory for.
fn all_reserved() -> Vec<Ends> {
    std::iter::from_fn(reserved).take(100).collect()
}

/// How many that is, out of the whole allowance.
const DOZEN: usize = 12;

#[test]
fn a_crowd_of_nearly_empty_channels_takes_the_allowance_and_little_more_than_tokios() {
    let _alone = alone();
    let (tokios, _ends) = measure(|| {
        let (tx, rx) = tokio::sync::mpsc::channel(ROOMY);
        tx.try_send(Wide::new(0)).unwrap();
        (tx, rx)
    });
    for count in [500, 10_000] {
        let mut crowd = Vec::with_capacity(count);
        let (usage, ()) = measure(|| {
            for _ in 0..count {
                let (mut tx, rx) = channel(ROOMY);
                tx.try_send(Wide::new(0)).unwrap();
                crowd.push((tx, rx));
            }
        });
        let limit = ALLOWANCE + count as isize * tokios.held * 5 / 4;
        assert!(usage.held <= limit, "{} bytes for {count}, against {limit}", usage.held);
        assert_eq!(measure(|| crowd.clear()).0.held, -usage.held);
    }
}

#[test]
fn channels_within_the_allowance_never_allocate_and_the_next_one_grows() {
    let _alone = alone();
    let mut within = all_reserved();
    assert_eq!(within.len(), DOZEN);
    assert_eq!(allocations_in_use(&mut within[DOZEN - 1], Wide::new(0)), 0);

    let (usage, mut beyond) = measure(|| channel(ROOMY));
    assert!(usage.held <= SMALL, "{usage:?}");
    assert!(allocations_in_use(&mut beyond, Wide::new(0)) > 0);
}

#[test]
fn a_channel_that_is_larger_than_the_allowance_grows_and_takes_none_of_it() {
    let _alone = alone();
    let (usage, _ends) = measure(|| channel::<Wide>(20 * ROOMY));
    assert!(usage.held <= SMALL, "{usage:?}");
    assert_eq!(all_reserved().len(), DOZEN);
}

#[test]
fn the_allowance_comes_back_with_the_last_handle_on_any_thread() {
    let _alone = alone();
    let mut within = all_reserved();
    for is_sender_last in [false, true] {
        let (tx, rx) = within.pop().unwrap();
        let (first, last): (Box<dyn Send>, Box<dyn Send>) = match is_sender_last {
            true => (Box::new(rx), Box::new(tx)),
            false => (Box::new(tx), Box::new(rx)),
        };
        drop(first);
        assert!(reserved().is_none(), "the memory is still held");
        thread::spawn(|| drop(last)).join().unwrap();
        within.push(reserved().expect("the memory was freed"));
        assert!(reserved().is_none(), "it came back twice");
    }
    drop(within);
    assert_eq!(all_reserved().len(), DOZEN);
}

#[test]
fn a_channel_that_grew_gives_back_no_allowance() {
    let _alone = alone();
    let _within = all_reserved();
    (0..20).for_each(|_| drop(channel::<Wide>(ROOMY)));
    assert!(reserved().is_none());
}

#[test]
fn a_reservation_that_the_allocator_refuses_takes_no_allowance() {
    let _alone = alone();
    let refused = limited_to(1 << 20, || [(); 20].map(|()| channel::<Wide>(ROOMY)));
    assert_eq!(all_reserved().len(), DOZEN);
    drop(refused);
    assert_eq!(all_reserved().len(), DOZEN);
}

#[test]
fn threads_that_race_for_the_allowance_do_not_overdraw_it() {
    let _alone = alone();
    for _ in 0..20 {
        let start = Barrier::new(4);
        let racer = || (start.wait(), all_reserved()).1;
        let won = thread::scope(|scope| [(); 4].map(|()| scope.spawn(racer)).map(|t| t.join()));
        let count: usize = won.iter().map(|ends| ends.as_ref().unwrap().len()).sum();
        assert!(count <= DOZEN, "{count} channels");
        assert_eq!(count + all_reserved().len(), DOZEN);
    }
}

#[test]
fn small_channels_never_allocate_once_the_allowance_is_used_up() {
    let _alone = alone();
    let _hoard = use_up_the_allowance();
    for capacity in [1, 2, 3, 16, 100, 256] {
        assert_eq!(allocations_in_use(&mut channel(capacity), 0_u64), 0, "at {capacity}");
    }
    for capacity in [1, 8, 16] {
        assert_eq!(allocations_in_use(&mut channel(capacity), Wide::new(0)), 0, "at {capacity}");
    }
}

#[test]
fn small_channels_take_no_allowance() {
    let _alone = alone();
    let (usage, small) = measure(|| Vec::from_iter((0..2000).map(|_| channel::<Wide>(16))));
    assert!(usage.held > 2 * ROOMY_BYTES, "{usage:?}");
    let within = all_reserved();
    assert_eq!(within.len(), DOZEN);
    drop(small);
    assert!(reserved().is_none());
}

#[test]
fn try_channel_and_builder_reserve_once_the_allowance_is_used_up() {
    let _alone = alone();
    let _hoard = use_up_the_allowance();
    for mut ends in [try_channel(ROOMY).unwrap(), build(ROOMY)] {
        assert_eq!(allocations_in_use(&mut ends, Wide::new(0)), 0);
    }
}

#[test]
fn try_channel_and_builder_take_no_allowance() {
    let _alone = alone();
    let sure = [(); 4].map(|()| [try_channel::<Wide>(ROOMY).unwrap(), build(ROOMY)]);
    let within = all_reserved();
    assert_eq!(within.len(), DOZEN);
    drop(sure);
    assert!(reserved().is_none());
}
