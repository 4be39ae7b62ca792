//! The handles are `Send` and `Sync` exactly when the message is `Send`.

use super::{
    probe::{NotSend, OnlySend, THREAD_BOUND, THREAD_SAFE, traits_of},
    *,
};

#[test]
fn handles_ask_only_that_messages_are_send() {
    let (tx, rx) = weighted::channel(1, &Quota::new(1), |_: &OnlySend| 1);
    assert_eq!([traits_of!(tx), traits_of!(rx), traits_of!(tx.into_sink())], [THREAD_SAFE; 3]);
    let (tx, rx) = weighted::channel(1, &Quota::new(1), |_: &NotSend| 1);
    assert_eq!([traits_of!(tx), traits_of!(rx), traits_of!(tx.into_sink())], [THREAD_BOUND; 3]);
}

#[test]
fn quotas_and_leases_are_thread_safe() {
    let (quota, _tx, mut rx) = limited(1, &[1]);
    let (_, lease) = now(rx.recv_leased()).unwrap();
    assert_eq!([traits_of!(quota), traits_of!(lease)], [THREAD_SAFE; 2]);
}

#[test]
fn futures_are_send_if_messages_are() {
    let message = || -> OnlySend { (std::marker::PhantomPinned, Box::new(())) };
    let (tx, mut rx) = weighted::channel(1, &Quota::new(1), |_: &OnlySend| 1);
    let mut batch = Vec::new();
    let found = [
        traits_of!(tx.send(message())),
        traits_of!(tx.closed()),
        traits_of!(rx.recv()),
        traits_of!(rx.recv_leased()),
        traits_of!(rx.recv_many(&mut batch, 1)),
        #[cfg(feature = "tokio")]
        traits_of!(tx.send_timeout(message(), Default::default())),
        #[cfg(feature = "tokio")]
        traits_of!(rx.recv_timeout(Default::default())),
    ];
    assert!(found.iter().all(|traits| traits.starts_with("Send")), "{found:?}");
}

#[test]
fn messages_may_borrow() {
    let text = String::from("hello");
    let (tx, mut rx) = weighted::channel(1, &Quota::new(9), |text: &&str| text.len());
    assert_eq!((tx.try_send(&text), rx.try_recv()), (Ok(()), Ok("hello")));
}

#[test]
fn debug_names_each_handle() {
    let (_, tx, rx) = limited(1, &[1]);
    let texts = [format!("{tx:?}"), format!("{rx:?}"), format!("{:?}", tx.into_sink())];
    let fields = "{ len: 1, max_capacity: 16, is_closed: false }";
    assert_eq!(texts, ["Sender", "Receiver", "IntoSink"].map(|name| format!("{name} {fields}")));
}

#[test]
fn the_futures_of_leases_are_send_unless_a_message_is_not() {
    let quota = Quota::new(1);
    let lease = || quota.try_acquire(0).unwrap();
    assert!(traits_of!(quota.acquire(1)).starts_with("Send Sync"));

    let (tx, _rx) = quota.channel(|_: &OnlySend| 1);
    let message: OnlySend = (std::marker::PhantomPinned, Box::new(()));
    assert!(traits_of!(tx.send_leased(message, lease())).starts_with("Send"));

    let (tx, _rx) = quota.channel(|_: &std::rc::Rc<()>| 1);
    assert!(!traits_of!(tx.send_leased(Default::default(), lease())).contains("Send"));
}
