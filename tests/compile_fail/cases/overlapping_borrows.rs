use ringlane::{mpsc, spsc};

fn send_beside_a_permit(mut tx: spsc::Sender<u8>) {
    let permit = tx.try_reserve().unwrap();
    let _ = tx.try_send(1);
    permit.send(2);
}

fn receive_a_peeked_message(mut rx: mpsc::Receiver<String>) {
    let peeked = rx.try_peek().unwrap();
    let _ = rx.try_recv();
    println!("{peeked}");
}

fn outlive_the_sender(tx: mpsc::Sender<u8>) {
    let permit = tx.try_reserve().unwrap();
    drop(tx);
    permit.send(1);
}

fn main() {}
