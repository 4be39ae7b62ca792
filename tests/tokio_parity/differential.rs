//! Plays the same random steps on both channels, and compares what can be seen after each.

use std::env;

use crate::{with_ringlane, with_tokio};

#[derive(Clone, Copy, Debug)]
pub enum Action {
    Send,
    Reserve,
    ReserveMany,
    ReserveOwned,
    Closed,
    PollSender,
    CancelSender,
    TrySend,
    TryReserveMany,
    TryReserveOwned,
    SpendOwned,
    ReleaseOwned,
    DropOwned,
    CloneSender,
    DropSender,
    Downgrade,
    Upgrade,
    DropWeak,
    /// The next two make a new future for each poll.
    Recv,
    RecvMany,
    PollRecv,
    PollRecvMany,
    TryRecv,
    Close,
    DropReceiver,
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub action: Action,
    /// Chooses among the handles, permits or tasks.
    pub pick: usize,
    /// A limit, or a number of slots.
    pub size: usize,
}

#[derive(Debug)]
pub struct Seen {
    pub result: String,
    pub counts: String,
    /// For each task, whether it has been woken since it last parked.
    pub woken: Vec<bool>,
}

fn random_step(rng: &mut fastrand::Rng) -> Step {
    use Action::*;
    let choices: &[Action] = match rng.u8(..100) {
        0 => &[Close, Close, DropReceiver],
        1..13 => &[CloneSender, CloneSender, DropSender, Downgrade, Upgrade, DropWeak],
        13..35 => &[Send, Send, Send, Reserve, ReserveMany, ReserveMany, ReserveOwned, Closed],
        35..60 => &[PollSender, PollSender, CancelSender],
        60..75 => &[TrySend, TryReserveMany, TryReserveOwned, SpendOwned, ReleaseOwned, DropOwned],
        _ => &[Recv, RecvMany, PollRecv, PollRecvMany, TryRecv],
    };
    Step { action: *rng.choice(choices).unwrap(), pick: rng.usize(..60), size: rng.usize(..5) }
}

#[test]
fn results_match_and_no_wake_up_is_missed() {
    let seeds = env::var("RINGLANE_DIFFERENTIAL_SEEDS").map_or(1000, |n| n.parse().unwrap());
    for seed in 0..seeds {
        crate::support::prepare();
        let mut rng = fastrand::Rng::with_seed(seed);
        let capacity = rng.usize(1..=5);
        let mut tokio = with_tokio::player::Player::new(capacity);
        let mut ours = with_ringlane::player::Player::new(capacity);
        let mut story = Vec::new();
        for _ in 0..150 {
            let step = random_step(&mut rng);
            let (expected, seen) = (tokio.play(step), ours.play(step));
            let misses_a_wake = expected.woken.iter().zip(&seen.woken).any(|(due, got)| due > got);
            assert!(
                (&seen.result, &seen.counts) == (&expected.result, &expected.counts)
                    && !misses_a_wake,
                "seed {seed}, capacity {capacity}: after {story:#?}\n{step:?}\n\
                 tokio:    {expected:?}\nringlane: {seen:?}"
            );
            story.push(format!("{step:?}: {}", seen.result));
        }
    }
}
