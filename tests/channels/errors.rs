//! What the errors say about themselves.

use ringlane::error::*;

#[test]
fn each_variant_answers_yes_to_its_own_question_alone() {
    let table = [
        [TrySendError::Full(1), TrySendError::Closed(1)].map(|e| (e.is_full(), e.is_closed())),
        [SendTimeoutError::Timeout(1), SendTimeoutError::Closed(1)]
            .map(|e| (e.is_timeout(), e.is_closed())),
        [TryRecvError::Empty, TryRecvError::Disconnected].map(|e| (e.is_empty(), e.is_closed())),
        [RecvTimeoutError::Timeout, RecvTimeoutError::Disconnected]
            .map(|e| (e.is_timeout(), e.is_closed())),
    ];
    assert_eq!(table, [[(true, false), (false, true)]; 4]);
}
