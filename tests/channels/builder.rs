//! The options at the crate's root.

use ringlane::{Builder, Fairness, MAX_CAPACITY, error::CapacityError};

use crate::{
    probe::{THREAD_SAFE, traits_of},
    support::{park, prepare},
};

#[test]
fn it_refuses_what_try_channel_refuses() {
    for capacity in [0, MAX_CAPACITY + 1, usize::MAX] {
        let builder = Builder::new(capacity).fairness(Fairness::Eventual);
        let expected: Option<CapacityError> = ringlane::mpsc::try_channel::<u8>(capacity).err();
        let errors =
            [builder.spsc::<u8>().err(), builder.mpsc::<u8>().err(), builder.mpmc::<u8>().err()];
        assert!(errors.iter().all(|error| error.is_some() && *error == expected), "{errors:?}");
    }
}

#[test]
fn the_order_is_strict_unless_the_last_choice_says_otherwise() {
    fn may_overtake(builder: &Builder) -> bool {
        prepare();
        let (tx, rx) = builder.mpmc().unwrap();
        tx.try_send_many(&mut vec![0; 2]).unwrap();
        let _line = [1, 2].map(|n| park(tx.send(n)));
        assert_eq!(rx.try_recv_many(&mut Vec::new(), 2), Ok(2));
        tx.try_send(3).is_ok()
    }

    const EVENTUAL: Builder = Builder::new(2).fairness(Fairness::Eventual);
    let builders = [Builder::new(2), EVENTUAL, EVENTUAL.fairness(Fairness::default())];
    assert_eq!(builders.each_ref().map(may_overtake), [false, true, false]);
}

#[test]
fn fairness_makes_no_difference_to_a_lone_sender() {
    let (mut tx, mut rx) = Builder::new(2).fairness(Fairness::Eventual).spsc().unwrap();
    for n in 0..5 {
        assert_eq!(tx.try_send_many(&mut vec![n; 3]), Ok(2));
        let send = park(tx.send(9));
        assert_eq!(Vec::from_iter(rx.try_iter()), [n; 2]);
        assert!(send.is_woken());
    }
}

#[test]
fn the_options_are_plain_data() {
    assert_eq!([traits_of!(Builder::new(1)), traits_of!(Fairness::Strict)], [THREAD_SAFE; 2]);
}

#[test]
#[expect(deprecated)]
fn enabling_asymmetric_fences_still_succeeds() {
    assert!(ringlane::enable_asymmetric_fences().is_ok());
}
