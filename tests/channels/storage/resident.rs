//! Reserved memory is touched only as deep as the queue has been.

use super::*;
use crate::allocator::{PAINT, measure, painting};

/// Passes `count` messages through a queue that stays `depth` deep.
fn pass<T: Numbered>((tx, rx): &mut (Sender<T>, Receiver<T>), depth: usize, count: usize) {
    for n in 0..count {
        tx.try_send(T::numbered(n)).unwrap();
        if n >= depth {
            rx.try_recv().unwrap();
        }
    }
    assert_eq!(rx.try_iter().count(), depth.min(count));
}

/// How many bytes of its block a channel has written by the end of `work`, in cache lines.
fn written<T>(capacity: usize, work: impl FnOnce(&mut (Sender<T>, Receiver<T>))) -> usize {
    prepare();
    let (usage, mut ends) = measure(|| painting(|| build(capacity).unwrap()));
    work(&mut ends);
    let (block, len) = usage.largest;
    // SAFETY: the block is live and at rest, and was painted all over. Volatile reads make no
    // assumption about the padding that has been written since.
    let is_written =
        |&at: &usize| unsafe { block.add(at).cast::<[u8; 64]>().read_volatile() } != [PAINT; 64];
    64 * (0..len - 63).step_by(64).filter(is_written).count()
}

#[test]
fn making_a_channel_touches_the_same_little_at_any_capacity() {
    for capacity in [100, 1024, 5000, 30_000] {
        let bytes = written::<[usize; 8]>(capacity, |_| {});
        assert!(bytes <= 2048, "{bytes} bytes at capacity {capacity}");
    }
}

#[test]
fn one_message_at_a_time_touches_less_than_tokio_holds() {
    let bytes = written::<[usize; 8]>(1024, |ends| pass(ends, 0, 3000));
    assert!(bytes <= 5000, "{bytes} bytes");
}

#[test]
fn a_queue_that_is_never_empty_touches_only_its_depth_and_a_few_pages() {
    const SLOT: usize = size_of::<[usize; 9]>();
    for depth in [1, 10, 63, 64, 65, 500] {
        let bytes = written::<[usize; 8]>(5000, |ends| pass(ends, depth, 6000));
        assert!(bytes <= depth * SLOT + 3 * 4096, "{bytes} bytes at depth {depth}");
    }
}

#[test]
fn later_bursts_touch_nothing_that_the_first_did_not() {
    let after =
        |bursts| written::<[usize; 8]>(5000, |ends| (0..bursts).for_each(|_| pass(ends, 300, 300)));
    assert!(after(30) <= after(1) + 2 * 4096);
}

#[cfg(target_os = "linux")]
#[test]
fn a_million_slots_stay_out_of_memory_however_many_messages_pass() {
    use crate::allocator::resident;

    prepare();
    let (usage, mut ends) = measure(|| build::<[usize; 32]>(1_000_000).unwrap());
    let at_first = resident(usage.largest);
    // Huge pages come two mebibytes at a time, so the messages would fill many of those.
    pass(&mut ends, 0, 100_000);
    let growth = resident(usage.largest) - at_first;
    assert!(at_first <= 4 << 20 && growth <= 20 << 10, "{at_first} bytes, then {growth} more");
}
