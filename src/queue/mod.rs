//! What a channel keeps its messages in: a chain of rings that is only as long as the queue. It
//! knows the size of a message and not its type, and nothing of who waits.
//!
//! Every message has a *position*, counted from zero. The *tail* is the next position to write and
//! the *head* the next to read. A thread *claims* a position, and then copies the message.
//!
//! The slots are in *pages*, each of them a ring. Senders go round and round one page until it is
//! full, and only then link another. Receivers follow when they have emptied it, and put it back in
//! the [pool](pool::Pool). So a short queue stays in one small page, whatever the capacity.
//!
//! ```text
//!   head's page          full page           tail's page          pool
//!  [. . . h x x x x] -> [x x x x x x x x] -> [x x x t . . . .]    [. . . .] [. . . .]
//! ```
//!
//! Every operation that a task may wait for has a barrier, so the caller may then look for parked tasks.
//! Mostly that is the claim itself, which comes before the copy, so a task that is about to park may find
//! a slot *busy*: claimed by a thread that will look too early to see it. It must then stay awake.
//!
//! | to learn | read |
//! |---|---|
//! | the parts | [`kind`], [`state`], [`word`], [`claim`] |
//! | a send | [`tail`], [`reserve`] and [`space`]; then [`locked`] and [`evict`] |
//! | a receive | [`head`], which has a file for each kind of ring |
//! | a look that changes nothing | [`status`], [`prefetch`] |
//! | the memory | [`page`], [`stamp`], [`ring`]; then [`plan`], [`pool`] and [`spares`] |

mod claim;
mod evict;
mod head;
mod kind;
mod locked;
mod page;
mod plan;
mod pool;
mod prefetch;
mod reserve;
mod ring;
mod space;
mod spares;
mod stamp;
mod state;
mod status;
mod tail;
mod word;

pub(crate) use self::{
    claim::{Claim, Claimed, Miss, Refusal, Taken},
    kind::Kind,
    page::Shape,
    plan::Plan,
    state::Queue,
    status::Stock,
};
