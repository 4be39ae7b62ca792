//! The process-wide half of asymmetric fences: the switch, the system call, and its ration.
//!
//! Nothing here guards memory, so the `Relaxed` accesses pair with nothing. The kernel orders the
//! registration before any call that succeeds, and a call that fails is handled.

use core::sync::atomic::{
    AtomicBool, AtomicU64,
    Ordering::{Relaxed, SeqCst},
    compiler_fence,
};
use std::{io, sync::LazyLock, time::Instant};

/// Requests that go unmet after an end has lost its licence. They come 32 or more operations apart.
pub(super) const COOL_DOWN: u32 = 128;

/// Nanoseconds per system call, on average, over the whole process.
const INTERVAL: u64 = 500_000;
/// Calls that may come at once after a quiet spell.
const BURST: u64 = 16;
/// Nanoseconds after which a store that has been executed is taken to be visible without a barrier.
/// A core drains its store buffer within microseconds, and at once when it is interrupted.
const GRACE: u64 = 10_000_000;

static ENABLED: AtomicBool = AtomicBool::new(false);
static RATION: Ration = Ration(AtomicU64::new(0));

/// Lets lone producers and consumers skip their fence, for the whole process.
///
/// Both ends of an [`spsc`](crate::spsc) channel, and the receiver of an [`mpsc`](crate::mpsc)
/// one, spend most of a hot operation on one memory fence. After this call they can skip it, and a
/// task that parks on another thread pays with Linux's `membarrier` system call instead. Every
/// promise of the channels still holds.
///
/// It is for an *application* to call, not a library, because that system call interrupts the
/// process's other running threads and a seccomp policy may forbid it. Turn it on if such channels
/// carry millions of messages a second and you have measured a gain. Leave it off if some thread
/// must never be interrupted, or if your policy kills a process for an unlisted call.
///
/// It may be called at any time, and more than once. The first call takes some milliseconds if the
/// process already has threads. Afterwards the crate makes at most 2,000 barrier calls a second,
/// in bursts of at most 16. If one fails, channels go back to ordinary fences, and a task that was
/// about to park keeps polling for up to 10 ms instead. Dropping an `spsc` receiver, or `try_recv` on
/// a closed one, may wait that long too.
///
/// # Errors
///
/// The kernel's error if it refuses, and [`io::ErrorKind::Unsupported`] elsewhere than Linux.
/// The channels then go on with ordinary fences.
///
/// # Examples
///
/// ```
/// if let Err(error) = ringlane::enable_asymmetric_fences() {
///     eprintln!("keeping ordinary fences: {error}");
/// }
/// ```
pub fn enable_asymmetric_fences() -> io::Result<()> {
    system::register()?;
    ENABLED.store(true, Relaxed);
    Ok(())
}

#[inline]
pub(super) fn is_enabled() -> bool {
    ENABLED.load(Relaxed)
}

/// Whether a new licence may be granted: only while there are calls to spare for revoking it.
pub(super) fn is_affordable() -> bool {
    RATION.has_spare(now())
}

/// A value that no other live thread has: not zero, and a multiple of four.
#[inline]
pub(crate) fn thread_identity() -> u64 {
    std::thread_local!(static ANCHOR: u32 = const { 0 });
    ANCHOR.with(|anchor| core::ptr::from_ref(anchor).addr() as u64)
}

/// Nanoseconds since the first call, rounded down to a multiple of four.
pub(super) fn now() -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_nanos() as u64 & !3
}

/// The two halves of an asymmetric fence. The model checkers keep state here.
#[derive(Default)]
pub(super) struct Mirror(());

impl Mirror {
    /// Keeps the caller's accesses in program order, which `process_barrier` turns into a fence.
    #[inline]
    pub(super) fn compiler_barrier(&self) {
        compiler_fence(SeqCst);
    }

    /// Puts a full fence on every thread of the process, if the ration and the kernel allow.
    pub(super) fn process_barrier(&self) -> bool {
        if !RATION.take(now()) {
            return false;
        }
        system::barrier().inspect_err(|_| ENABLED.store(false, Relaxed)).is_ok()
    }

    /// Whether every store that was executed before `time` is visible by now.
    pub(super) fn has_drained(&self, time: u64) -> bool {
        now().saturating_sub(time) >= GRACE
    }
}

/// A rate limit. It holds the time up to which the calls made so far have been paid for.
struct Ration(AtomicU64);

impl Ration {
    fn take(&self, now: u64) -> bool {
        let spend = |paid: u64| Some(paid.max(now) + INTERVAL);
        let within_burst = |paid| spend(paid).filter(|&paid| paid <= now + BURST * INTERVAL);
        self.0.fetch_update(Relaxed, Relaxed, within_burst).is_ok()
    }

    fn has_spare(&self, now: u64) -> bool {
        self.0.load(Relaxed) <= now + BURST / 2 * INTERVAL
    }
}

#[cfg(target_os = "linux")]
mod system {
    use std::io;

    // From the kernel's `enum membarrier_cmd`.
    const PRIVATE_EXPEDITED: libc::c_int = 1 << 3;
    const REGISTER_PRIVATE_EXPEDITED: libc::c_int = 1 << 4;

    pub(super) fn register() -> io::Result<()> {
        membarrier(REGISTER_PRIVATE_EXPEDITED)
    }

    pub(super) fn barrier() -> io::Result<()> {
        membarrier(PRIVATE_EXPEDITED)
    }

    fn membarrier(command: libc::c_int) -> io::Result<()> {
        // SAFETY: the call takes three integers, and touches no memory of this process.
        match unsafe { libc::syscall(libc::SYS_membarrier, command, 0, 0) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::io;

    pub(super) use self::register as barrier;

    pub(super) fn register() -> io::Result<()> {
        Err(io::Error::new(io::ErrorKind::Unsupported, "asymmetric fences need Linux's membarrier"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ration_allows_one_burst_and_then_a_steady_rate() {
        let ration = Ration(AtomicU64::new(0));
        assert!(ration.has_spare(0));
        assert_eq!((0..100).filter(|_| ration.take(0)).count(), 16);
        assert!(!ration.has_spare(0));

        let every_10_us_for_a_second = (1..=100_000).map(|tick| tick * 10_000);
        assert_eq!(every_10_us_for_a_second.filter(|&now| ration.take(now)).count(), 2000);

        let much_later = 60_000_000_000;
        assert!(ration.has_spare(much_later));
        assert_eq!((0..100).filter(|_| ration.take(much_later)).count(), 16);
    }
}
