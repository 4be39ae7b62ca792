//! Large messages, whose receiver guesses before its copy whether it will have a sender to wake.

use super::channel;
use crate::{
    harness::{Message, model_at, race},
    task::block_on,
};

#[repr(align(64))]
#[derive(Debug)]
struct Large(Message);

#[test]
fn a_sender_that_parks_after_the_guess_is_woken() {
    model_at([1], 2, |capacity| {
        let (mut tx, mut rx) = channel(capacity);
        tx.try_send(Large(Message::new(0))).unwrap();
        let (permit, received) = race(|| block_on(tx.reserve()), || rx.try_recv());
        assert!(permit.is_ok());
        assert_eq!(received.unwrap().0.id(), 0);
    });
}
