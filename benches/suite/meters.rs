//! Meters for CPU time and for memory.

use std::{fs, time::Duration};

/// Whose CPU time to read.
pub enum Cpu {
    Thread,
    Process,
}

impl Cpu {
    #[cfg(unix)]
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

    #[cfg(not(unix))]
    pub fn nanos(self) -> f64 {
        f64::NAN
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

/// The time that a virtual machine's host has taken from its cores. Only Linux tells, to 10 ms.
pub fn stolen() -> Duration {
    let times = fs::read_to_string("/proc/stat").unwrap_or_default();
    let ticks = times.split_whitespace().nth(8).and_then(|ticks| ticks.parse().ok());
    Duration::from_millis(10 * ticks.unwrap_or(0))
}
