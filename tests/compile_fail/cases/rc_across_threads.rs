use std::{cell::Cell, rc::Rc, thread};

use ringlane::{mpmc, mpsc, spsc};

/// `Send` by another name, so that the errors do not list the handles' private fields.
trait CrossesThreads: Send + 'static {}

#[diagnostic::do_not_recommend]
impl<H: Send + 'static> CrossesThreads for H {}

fn give_away(handle: impl CrossesThreads) {
    thread::spawn(move || drop(handle));
}

fn main() {
    give_away(spsc::channel::<Rc<u8>>(1).0);
    give_away(spsc::channel::<Rc<u8>>(1).1);
    give_away(mpsc::channel::<Rc<u8>>(1).0);
    give_away(mpsc::channel::<Rc<u8>>(1).1);
    give_away(mpmc::channel::<Rc<u8>>(1).0);
    give_away(mpmc::channel::<Rc<u8>>(1).1);

    // A payload need not be `Sync`: these give no error.
    give_away(spsc::channel::<Cell<u8>>(1));
    give_away(mpsc::channel::<Cell<u8>>(1));
    give_away(mpmc::channel::<Cell<u8>>(1));
}
