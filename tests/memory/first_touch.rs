//! A sender that is stopped at its first touch of reserved memory holds up nobody else. If it does,
//! these tests hang.

use super::{Receiver, Sender, build};
use crate::{ROOMY, allocator::measure, child::in_child, fault::stop_at_touch, support::Wide};

const STOPPED: u32 = u32::MAX;

/// Runs `meanwhile` beside a sender that is stopped at each of a few touches in turn. It returns
/// how many of its own messages it left in the channel.
fn beside_a_stopped_sender(meanwhile: fn(&Sender<Wide>, &mut Receiver<Wide>) -> usize) {
    /// The start of the block is the channel's state and first slots, which are already in use.
    const IN_USE: usize = 64 << 10;
    // A page of messages spans three of the kernel's at most.
    for passed in 0..6 {
        let (usage, (tx, mut rx)) = measure(|| build(ROOMY));
        let (block, len) = usage.largest;
        let (step, mut left) = (|| tx.try_send(Wide::new(STOPPED)).unwrap(), 0);
        let fresh = (block.wrapping_add(IN_USE), len - IN_USE);
        // SAFETY: the handles keep the block, and the channel gives no slot to the kernel.
        unsafe { stop_at_touch(fresh, passed, step, || left = meanwhile(&tx, &mut rx)) };
        assert!(rx.try_iter().map(Wide::id).filter(|&id| id != STOPPED).eq(0..left as u32));
    }
}

#[test]
fn another_sender_goes_on() {
    in_child(|| {
        beside_a_stopped_sender(|tx, _| {
            (0..100).for_each(|id| tx.try_send(Wide::new(id)).unwrap());
            100
        });
    });
}

#[test]
fn another_sender_fills_the_channel() {
    in_child(|| {
        beside_a_stopped_sender(|tx, rx| {
            // The stopped sender needs the last slot.
            let room = ROOMY - rx.len() - 1;
            (0..room as u32).for_each(|id| tx.try_send(Wide::new(id)).unwrap());
            room
        });
    });
}

#[test]
fn the_receiver_gets_another_senders_messages() {
    in_child(|| {
        beside_a_stopped_sender(|tx, rx| {
            (0..100).for_each(|id| tx.try_send(Wide::new(id)).unwrap());
            assert!(rx.try_iter().map(Wide::id).filter(|&id| id != STOPPED).eq(0..100));
            0
        });
    });
}
