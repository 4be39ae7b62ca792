use std::thread;

fn in_parallel<R: Send>(first: impl FnOnce() -> R + Send, second: impl FnOnce() -> R) {
    thread::scope(|scope| {
        scope.spawn(first);
        second();
    });
}

fn main() {
    let (mut tx, mut rx) = ringlane::spsc::channel(1);
    in_parallel(|| tx.try_send(1), || tx.try_send(2));
    in_parallel(|| rx.try_recv(), || rx.try_recv());

    let (_tx, mut rx) = ringlane::mpsc::channel::<u8>(1);
    in_parallel(|| rx.try_recv(), || rx.try_recv());
}
