//! `enable_asymmetric_fences`. The switch is process-wide, so each test runs in a process of its own.

#![cfg(all(target_os = "linux", feature = "std", not(any(ringlane_loom, ringlane_shuttle))))]

mod support;

use std::{
    env,
    process::Command,
    sync::Barrier,
    thread::{self, Scope},
};

use ringlane::{enable_asymmetric_fences, mpsc, spsc};
use tokio_test::{assert_pending, task};

use self::support::{resume, wait_until};

/// Runs the calling test again in a child, which runs `body`.
fn in_own_process(body: impl FnOnce()) {
    const IS_CHILD: &str = "RINGLANE_FENCES_CHILD";
    if env::var_os(IS_CHILD).is_some() {
        support::progress();
        return body();
    }
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--exact", thread::current().name().unwrap()]).env(IS_CHILD, "1");
    let child = command.output().unwrap();
    let output = String::from_utf8_lossy(&child.stdout) + String::from_utf8_lossy(&child.stderr);
    assert!(child.status.success() && output.contains("1 passed"), "{}\n{output}", child.status);
}

const REFUSE: u32 = libc::SECCOMP_RET_ERRNO | libc::EPERM as u32;

/// Gives `membarrier` this seccomp verdict, in this thread and in those that it starts later.
fn filter_membarrier(verdict: u32) {
    let instruction =
        |code: u32, k, skip| libc::sock_filter { code: code as u16, jt: 0, jf: skip, k };
    let mut program = [
        // The call's number is the first word of the filter's input.
        instruction(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0),
        instruction(libc::BPF_JMP | libc::BPF_JEQ | libc::BPF_K, libc::SYS_membarrier as u32, 1),
        instruction(libc::BPF_RET | libc::BPF_K, verdict, 0),
        instruction(libc::BPF_RET | libc::BPF_K, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let program = libc::sock_fprog { len: program.len() as u16, filter: program.as_mut_ptr() };
    let (on, unused): (libc::c_ulong, libc::c_ulong) = (1, 0);
    // SAFETY: the first call takes only integers. The second reads the program, which is live.
    unsafe {
        assert_eq!(libc::prctl(libc::PR_SET_NO_NEW_PRIVS, on, unused, unused, unused), 0);
        let mode = libc::c_ulong::from(libc::SECCOMP_MODE_FILTER);
        assert_eq!(libc::prctl(libc::PR_SET_SECCOMP, mode, &raw const program), 0);
    }
}

/// Streams numbers through an `spsc` and then an `mpsc` channel, across three threads that park
/// often. Each of them calls `halfway` in mid-stream. A lost wake-up hangs it.
fn run_traffic(halfway: impl Fn() + Sync) {
    const COUNT: u32 = 30_000;
    fn stage<'scope>(
        scope: &'scope Scope<'scope, '_>,
        halfway: &'scope (impl Fn() + Sync),
        mut step: impl FnMut(u32) + Send + 'scope,
    ) {
        scope.spawn(move || {
            (0..COUNT / 2).for_each(&mut step);
            halfway();
            (COUNT / 2..COUNT).for_each(&mut step);
        });
    }
    for capacity in [7, 64, 1000] {
        support::progress();
        let (mut source, mut relay_in) = spsc::channel(capacity);
        let (relay_out, mut drain) = mpsc::channel(capacity);
        // The handles outlive the threads, since a close would wake everyone.
        thread::scope(|scope| {
            stage(scope, &halfway, |n| source.blocking_send(n).unwrap());
            stage(scope, &halfway, |_| relay_out.blocking_send(relay_in.blocking_recv()).unwrap());
            stage(scope, &halfway, |n| assert_eq!(drain.blocking_recv(), Some(Some(n))));
        });
    }
}

/// Lets another thread send until it skips its fence, and parks a receive on this one. Returns
/// whether that went to sleep at once. Either way it must sleep in the end, and then be woken.
fn parks_at_once_behind_a_licensed_sender() -> bool {
    const COUNT: usize = 1000;
    let (mut tx, mut rx) = spsc::channel(COUNT);
    let turn = Barrier::new(2);
    thread::scope(|scope| {
        scope.spawn(|| {
            (0..COUNT).for_each(|n| tx.try_send(n).unwrap());
            turn.wait();
            turn.wait();
            tx.try_send(COUNT).unwrap();
            turn.wait();
        });
        turn.wait();
        assert_eq!(rx.try_recv_many(&mut Vec::new(), COUNT), Ok(COUNT));
        let mut receive = task::spawn(rx.recv());
        let mut is_asleep = || {
            assert_pending!(receive.poll());
            !receive.is_woken()
        };
        let at_once = is_asleep();
        wait_until(is_asleep);
        turn.wait();
        turn.wait();
        assert_eq!(resume(receive), Some(COUNT));
        at_once
    })
}

#[test]
fn the_crate_never_makes_the_call_unasked() {
    in_own_process(|| {
        filter_membarrier(libc::SECCOMP_RET_KILL_PROCESS);
        assert!(parks_at_once_behind_a_licensed_sender());
        run_traffic(|| ());
    });
}

#[test]
fn it_may_be_called_repeatedly_and_from_many_threads_at_once() {
    in_own_process(|| {
        let start = Barrier::new(6);
        thread::scope(|scope| {
            for _ in 0..6 {
                scope.spawn(|| {
                    start.wait();
                    (0..20).for_each(|_| enable_asymmetric_fences().unwrap());
                });
            }
        });
        assert!(parks_at_once_behind_a_licensed_sender());
        run_traffic(|| ());
    });
}

#[test]
fn it_may_be_called_in_mid_traffic() {
    in_own_process(|| run_traffic(|| enable_asymmetric_fences().unwrap()));
}

#[test]
fn a_refusal_is_returned_and_ordinary_fences_go_on() {
    in_own_process(|| {
        filter_membarrier(REFUSE);
        for _ in 0..2 {
            assert_eq!(enable_asymmetric_fences().unwrap_err().raw_os_error(), Some(libc::EPERM));
        }
        assert!(parks_at_once_behind_a_licensed_sender());
        run_traffic(|| ());
    });
}

#[test]
fn a_failed_barrier_keeps_the_waiter_awake_for_a_while_and_ends_the_mode() {
    in_own_process(|| {
        enable_asymmetric_fences().unwrap();
        filter_membarrier(REFUSE);
        assert!(!parks_at_once_behind_a_licensed_sender());
        assert!(parks_at_once_behind_a_licensed_sender());
    });
}

#[test]
fn the_barrier_may_start_failing_in_mid_traffic() {
    in_own_process(|| {
        for _ in 0..3 {
            enable_asymmetric_fences().unwrap();
            run_traffic(|| filter_membarrier(REFUSE));
        }
    });
}
