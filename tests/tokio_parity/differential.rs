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
    /// Sends without waiting, up to `size` times.
    Burst,
    /// Makes a `PollSender`.
    Wrap,
    Wrapper(Call),
}

/// What is done to a `PollSender`.
#[derive(Clone, Copy, Debug)]
pub enum Call {
    Reserve,
    SendItem,
    Flush,
    Abort,
    Close,
    Clone,
    Drop,
    /// Polls a `send` on `get_ref` once.
    SendBeside,
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub action: Action,
    /// Chooses among the handles, permits or tasks.
    pub pick: usize,
    /// A limit, or a number of slots.
    pub size: usize,
}

#[derive(Debug, PartialEq)]
pub struct Seen {
    pub result: String,
    pub counts: String,
    /// For each task, whether it has been woken since it last parked.
    pub woken: Vec<bool>,
    /// Whether the last of those tasks is the receiver.
    pub is_receiving: bool,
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

/// Adds `PollSender`s to the steps, and runs of up to `longest` messages or slots.
fn wider_step(rng: &mut fastrand::Rng, longest: usize) -> Step {
    use Call::*;
    let mut step = random_step(rng);
    let calls = [Reserve, Reserve, Reserve, SendItem, SendItem, Flush, Abort, SendBeside];
    match rng.u8(..100) {
        0..3 => step.action = Action::Wrap,
        3..6 => step.action = Action::Wrapper(rng.choice([Close, Clone, Drop]).unwrap()),
        6..25 => step.action = Action::Wrapper(rng.choice(calls).unwrap()),
        25..32 => step.action = Action::Burst,
        _ => {}
    }
    if rng.bool() {
        step.size = rng.usize(..=longest);
    }
    step
}

/// The steps that may wake a parked receiver here and not in tokio. No sender gets such a wake-up.
fn may_wake_the_receiver(action: Action) -> bool {
    // A close can end the channel, and the task that polled last need not be the one that closes.
    matches!(action, Action::Close)
}

/// Compares two players step by step: every result, every count and every wake-up, both ways.
fn compare<Theirs: FnMut(Step) -> Seen, Ours: FnMut(Step) -> Seen>(
    capacities: &[usize],
    players: impl Fn(usize) -> (Theirs, Ours),
) {
    let seeds = env::var("RINGLANE_DIFFERENTIAL_SEEDS").map_or(500, |n| n.parse().unwrap());
    for seed in 0..seeds {
        crate::support::prepare();
        let mut rng = fastrand::Rng::with_seed(seed);
        let capacity = *rng.choice(capacities).unwrap();
        let (mut tokio, mut ours) = players(capacity);
        let (mut story, mut is_excused) = (Vec::new(), false);
        for _ in 0..200 {
            let step = wider_step(&mut rng, capacity.min(1500) + 1);
            let (mut expected, seen) = (tokio(step), ours(step));
            // An excuse lasts for as long as the wake-up that it is for.
            is_excused |= may_wake_the_receiver(step.action);
            is_excused &= seen.is_receiving && seen.woken.last() == Some(&true);
            if let Some(receiver) = expected.woken.last_mut() {
                *receiver |= is_excused;
            }
            assert!(
                seen == expected,
                "seed {seed}, capacity {capacity}: after {story:#?}\n{step:?}\n\
                 tokio:    {expected:?}\nringlane: {seen:?}"
            );
            story.push(format!("{step:?}: {:.80}", seen.result));
        }
    }
}

/// Both sides' players from the module `$player`, each made with `$argument`s.
macro_rules! players {
    ($player:ident($($argument:expr)?)) => {{
        let mut tokio = with_tokio::$player::Player::new($($argument)?);
        let mut ours = with_ringlane::$player::Player::new($($argument)?);
        (move |step| tokio.play(step), move |step| ours.play(step))
    }};
}

#[test]
fn small_channels_and_poll_senders_match_wake_for_wake() {
    compare(&[1, 2, 3, 4, 5], |capacity| players!(player(capacity)));
}

/// One ring, a first page and one more, many pages, and pages from the allocator.
#[test]
fn channels_of_several_pages_match_wake_for_wake() {
    let capacities = [33, 256, 257, 512, 513, 700, 1025, 2500, usize::MAX >> 3];
    compare(&capacities, |capacity| players!(player(capacity)));
}

/// The capacity only sets the length of a run.
#[test]
fn unbounded_channels_match_wake_for_wake() {
    compare(&[2, 40, 1500], |_| players!(unbounded_player()));
}
