//! Blocking calls in a sandbox that forbids `sched_yield`.

use std::{
    fs,
    sync::atomic::{AtomicI32, AtomicUsize, Ordering::SeqCst},
    thread,
};

use crate::support::wait_until;

/// Has the process killed if this thread yields. Returns `false` if the kernel refuses.
fn forbid_yielding() -> bool {
    let step = |code: u32, k, jf| libc::sock_filter { code: code as u16, jt: 0, jf, k };
    let mut steps = [
        // The number of the system call comes first in the filter's input.
        step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0),
        step(libc::BPF_JMP | libc::BPF_JEQ | libc::BPF_K, libc::SYS_sched_yield as u32, 1),
        step(libc::BPF_RET | libc::BPF_K, libc::SECCOMP_RET_KILL_PROCESS, 0),
        step(libc::BPF_RET | libc::BPF_K, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let program = libc::sock_fprog { len: steps.len() as u16, filter: steps.as_mut_ptr() };
    let [on, unused, mode] = [1, 0, libc::SECCOMP_MODE_FILTER].map(libc::c_ulong::from);
    // SAFETY: the arguments have the types that these options take, and the kernel copies the
    // program before the call returns.
    unsafe {
        libc::prctl(libc::PR_SET_NO_NEW_PRIVS, on, unused, unused, unused) == 0
            && libc::prctl(libc::PR_SET_SECCOMP, mode, &raw const program) == 0
    }
}

/// Repeatedly calls `block` on one thread that may not yield, and `release` once that is asleep.
/// A yield kills the process, so this is for a child. It does nothing if the kernel has no filters.
pub fn without_yielding(mut block: impl FnMut() + Send, mut release: impl FnMut()) {
    /// A thread may behave differently once it has waited often.
    const ROUNDS: usize = 100;
    if !thread::spawn(forbid_yielding).join().unwrap() {
        return eprintln!("skipped: the kernel refuses the filter");
    }
    let (id, begun) = (AtomicI32::new(0), AtomicUsize::new(0));
    thread::scope(|scope| {
        let blocked = scope.spawn(|| {
            assert!(forbid_yielding());
            // SAFETY: it has no preconditions.
            id.store(unsafe { libc::gettid() }, SeqCst);
            for round in 1..=ROUNDS {
                begun.store(round, SeqCst);
                block();
            }
        });
        let stat = || fs::read_to_string(format!("/proc/self/task/{}/stat", id.load(SeqCst)));
        let is_asleep = || stat().is_ok_and(|stat| stat.contains(") S "));
        for round in 1..=ROUNDS {
            wait_until(|| blocked.is_finished() || begun.load(SeqCst) == round && is_asleep());
            release();
        }
    });
}
