//! Meters for CPU time and for memory.

use std::fs;

/// Whose CPU time to read.
#[cfg(unix)]
pub enum Cpu {
    Thread,
    Process,
}

#[cfg(unix)]
impl Cpu {
    pub fn nanos(self) -> f64 {
        let clock = match self {
            Self::Thread => libc::CLOCK_THREAD_CPUTIME_ID,
            Self::Process => libc::CLOCK_PROCESS_CPUTIME_ID,
        };
        let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        // SAFETY: `time` is valid for the one write that the call makes.
        assert_eq!(unsafe { libc::clock_gettime(clock, &mut time) }, 0, "no CPU clock");
        time.tv_sec as f64 * 1e9 + time.tv_nsec as f64
    }
}

/// The most memory that this process has had resident, in MiB. Only Linux tells.
///
/// `getrusage` would not do: a child starts with its parent's peak.
pub fn peak_resident() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let field = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(field.trim().strip_suffix(" kB")?.parse::<f64>().ok()? / 1_024.0)
}
