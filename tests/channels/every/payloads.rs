//! Messages of odd types.

use std::marker::PhantomPinned;

use super::*;

/// Passes messages round a small channel in several ways, and leaves one in it.
fn round_trip<T>(make: impl Fn(u8) -> T, check: impl Fn(&T, u8)) {
    let (mut tx, mut rx) = channel(3);
    for _ in 0..3 {
        now(tx.feed(make(0))).unwrap();
        assert_eq!(tx.try_send_many(&mut vec![make(1), make(2), make(9)]), Ok(2));
        let send = park(tx.send(make(3)));
        let mut received = vec![now(rx.next()).unwrap()];
        resume(send).unwrap();
        assert_eq!(now(rx.recv_many(&mut received, 9)), 3);
        received.iter().zip(0..).for_each(|(message, n)| check(message, n));
    }
    tx.try_send(make(4)).unwrap();
}

#[test]
fn zero_sized() {
    thread_local!(static LIVE: Cell<i32> = const { Cell::new(0) });
    struct Token;
    impl Drop for Token {
        fn drop(&mut self) {
            LIVE.set(LIVE.get() - 1);
        }
    }
    let make = |_| {
        LIVE.set(LIVE.get() + 1);
        Token
    };
    round_trip(make, |_, _| assert_eq!(LIVE.get(), 4));
    assert_eq!(LIVE.get(), 0);
}

#[test]
fn uninhabited() {
    let (mut tx, mut rx) = channel::<std::convert::Infallible>(2);
    assert_eq!(tx.try_reserve_many(2).unwrap().len(), 2);
    let receive = park(rx.recv());
    drop(tx);
    assert_eq!(resume(receive), None);
}

#[test]
fn over_aligned() {
    #[repr(align(4096))]
    struct Page(u8);
    round_trip(Page, |page, n| assert_eq!(page.0, n));
}

#[test]
fn odd_sized_and_huge() {
    round_trip(|n| [n; 3], |bytes, n| assert_eq!(*bytes, [n; 3]));
    let huge = || round_trip(|n| [n; 1 << 17], |bytes, n| assert!(*bytes == [n; 1 << 17]));
    thread::Builder::new().stack_size(64 << 20).spawn(huge).unwrap().join().unwrap();
}

#[test]
fn borrowed_pinned_and_bound_to_a_thread() {
    let cells: Vec<_> = (0..10).map(Cell::new).collect();
    let shared = Rc::new(());
    round_trip(
        |n| (&cells[usize::from(n)], shared.clone(), PhantomPinned),
        |message, n| assert_eq!(message.0.get(), n),
    );
    assert_eq!(Rc::strong_count(&shared), 1);
}

#[test]
fn exclusive_borrows_cross_scoped_threads() {
    let mut numbers = [1, 2, 3];
    let (mut tx, mut rx) = channel::<&mut u32>(1);
    thread::scope(|scope| {
        scope.spawn(move || {
            while let Some(number) = rx.blocking_recv() {
                *number *= 10;
            }
        });
        numbers.iter_mut().for_each(|number| tx.blocking_send(number).unwrap());
        drop(tx);
    });
    assert_eq!(numbers, [10, 20, 30]);
}

/// The compiler forgets lifetimes inside a task, so types that have one can fail to be `Send` there.
macro_rules! every_future_in_a_spawned_task {
    ($name:ident, $type:ty, $make:expr, $read:expr) => {
        #[cfg(feature = "tokio")]
        #[tokio::test]
        async fn $name() {
            let (mut tx, mut rx) = channel::<$type>(1);
            let sender = tokio::spawn(async move {
                let make = || -> $type { $make };
                Sender::send(&mut tx, make()).await.unwrap();
                tx.send_timeout(make(), Duration::MAX).await.unwrap();
                tx.send_many(&mut vec![make()]).await.unwrap();
                tx.feed(make()).await.unwrap();
                let permit = tx.reserve().await.unwrap();
                tokio::task::yield_now().await;
                permit.send(make());
                let mut permits = tx.reserve_many(1).await.unwrap();
                tokio::task::yield_now().await;
                permits.next().unwrap().send(make());
                drop(permits);
                tx.reserve_owned().await.unwrap().send(make()).closed().await;
            });
            let receiver = tokio::spawn(async move {
                let mut all: Vec<$type> = Vec::new();
                all.extend(rx.recv().await);
                all.extend(rx.next().await);
                all.extend(rx.recv_timeout(Duration::MAX).await);
                while all.len() < 7 {
                    rx.recv_many(&mut all, 9).await;
                }
                all
            });
            let all = receiver.await.unwrap();
            assert_eq!(Vec::from_iter(all.into_iter().map($read)), ["ring"; 7]);
            sender.await.unwrap();
        }
    };
}

every_future_in_a_spawned_task!(spawned_with_a_static_str, &'static str, "ring", |text| text);
every_future_in_a_spawned_task!(
    spawned_with_a_boxed_closure,
    Box<dyn FnOnce() -> &'static str + Send>,
    Box::new(|| "ring"),
    |job| job()
);
