use ringlane::{mpmc, mpsc, spsc};

// Through such a handle, a short borrow would come out of the channel as `'static`.
fn shorten_spsc<'a>(tx: spsc::Sender<&'static u8>) -> spsc::Sender<&'a u8> {
    tx
}

fn shorten_mpsc<'a>(tx: mpsc::Sender<&'static u8>) -> mpsc::Sender<&'a u8> {
    tx
}

fn shorten_permit<'a, 'p>(permit: mpmc::Permit<'p, &'static u8>) -> mpmc::Permit<'p, &'a u8> {
    permit
}

fn outlive_the_borrow() {
    let (tx, _rx) = mpmc::channel(1);
    let number = 1;
    let _ = tx.try_send(&number);
}

fn main() {}
