use ringlane::{mpsc, spsc};

fn share<H: Clone>() {}

fn main() {
    share::<spsc::Sender<u8>>();
    share::<spsc::Receiver<u8>>();
    share::<mpsc::Receiver<u8>>();
    share::<mpsc::Permit<u8>>();
    share::<mpsc::OwnedPermit<u8>>();
}
