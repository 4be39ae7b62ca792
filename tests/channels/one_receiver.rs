//! The checklist for the flavours whose receiver is alone.

use super::*;

#[test]
fn a_peeked_message_keeps_its_slot() {
    let (mut tx, mut rx) = channel(1);
    assert_eq!(rx.try_peek(), Err(TryRecvError::Empty));
    tx.try_send(1).unwrap();
    let peeked = rx.try_peek().unwrap();
    let send = park(tx.send(2));
    assert_eq!(*peeked, 1);
    assert_eq!(rx.try_recv(), Ok(1));
    resume(send).unwrap();
    drop(tx);
    assert_eq!(rx.try_peek(), Ok(&2));
    assert_eq!(rx.try_recv(), Ok(2));
    assert_eq!(rx.try_peek(), Err(TryRecvError::Disconnected));
}

#[test]
fn an_over_aligned_message_is_aligned_in_its_slot() {
    #[repr(align(512))]
    struct Aligned(u8);
    let (mut tx, mut rx) = channel(3);
    for n in 0..7 {
        tx.try_send(Aligned(n)).unwrap();
        let address = std::hint::black_box(std::ptr::from_ref(rx.try_peek().unwrap()).addr());
        assert_eq!((address % 512, rx.try_recv().unwrap().0), (0, n));
    }
}

#[test]
fn a_receive_that_is_made_anew_for_each_poll_is_still_woken() {
    let (mut tx, mut rx) = channel(1);
    let receive = park(poll_fn(|cx| pin!(rx.recv()).poll(cx)));
    tx.try_send(1).unwrap();
    assert_eq!(resume(receive), Some(1));
}
