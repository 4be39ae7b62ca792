//! Samples are taken in child processes, one for each cell and mode.
//!
//! That lets a watchdog end a contestant that hangs, even one that spins. It also confines what
//! cannot be undone in a process, asymmetric fences and pinning, so both modes share their rounds.
//!
//! A request is a line with a count and a contestant's name. The answer is a line of figures.

use std::{
    env, fmt,
    io::{self, BufRead, BufReader, Read, Write},
    process::{self, Child, Command, Stdio},
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread,
    time::Duration,
};

use super::{Result, Subject};
use crate::{
    place::{Place, two_cores},
    sample::WrongSum,
};

pub const FLAG: &str = "--worker";
const WRONG_SUM: &str = "wrong sum";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Default,
    /// After `ringlane::enable_asymmetric_fences`.
    Asymmetric,
}

impl Mode {
    pub const BOTH: [Self; 2] = [Self::Default, Self::Asymmetric];

    pub fn name(self) -> &'static str {
        ["default", "asymmetric"][self as usize]
    }

    pub fn parse(name: &str) -> Result<Self> {
        let mode = Self::BOTH.into_iter().find(|mode| mode.name() == name);
        Ok(mode.ok_or(format!("the mode is default, asymmetric or both, not `{name}`"))?)
    }
}

/// Leaves out asymmetric fences where the system refuses them, unless nothing else is wanted.
pub fn usable_modes(subject: &Subject, wanted: &[Mode]) -> Result<Vec<Mode>> {
    if !wanted.contains(&Mode::Asymmetric) {
        return Ok(wanted.to_vec());
    }
    // Harmless here: this process takes no samples, and its children start afresh.
    let Err(error) = (subject.enable_asymmetric_fences)() else { return Ok(wanted.to_vec()) };
    let message = format!("no asymmetric fences here: {error}");
    if !wanted.contains(&Mode::Default) {
        return Err(message.into());
    }
    eprintln!("{message}");
    Ok(vec![Mode::Default])
}

/// Why a sample gave no figure.
#[derive(Clone, Copy)]
pub enum Fault {
    Hung,
    WrongSum,
    Crashed,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["hung", WRONG_SUM, "crashed"][*self as usize])
    }
}

/// The parent's handle on a child process.
pub struct Worker {
    child: Child,
    answers: Receiver<String>,
}

impl Worker {
    pub fn start(cell: &str, mode: Mode) -> io::Result<Self> {
        let mut child = Command::new(env::current_exe()?)
            .args([FLAG, cell, mode.name()])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let answers = lines(child.stdout.take().expect("stdout is piped"), || ());
        Ok(Self { child, answers })
    }

    /// Takes one sample. After a fault, the worker must be replaced.
    pub fn sample(
        &mut self,
        contestant: &str,
        count: u64,
        patience: Duration,
    ) -> std::result::Result<Vec<f64>, Fault> {
        let requests = self.child.stdin.as_mut().expect("stdin is piped");
        let request = format!("{count} {contestant}\n");
        requests.write_all(request.as_bytes()).map_err(|_| Fault::Crashed)?;
        match self.answers.recv_timeout(patience) {
            Ok(answer) if answer == WRONG_SUM => Err(Fault::WrongSum),
            Ok(answer) => {
                answer.split(' ').map(|n| n.parse().map_err(|_| Fault::Crashed)).collect()
            }
            Err(RecvTimeoutError::Timeout) => Err(Fault::Hung),
            Err(RecvTimeoutError::Disconnected) => Err(Fault::Crashed),
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Either call fails only if the child is already gone.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// Reads lines on a thread of its own, which calls `at_end` when they run out.
fn lines(source: impl Read + Send + 'static, at_end: fn()) -> Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut lines = BufReader::new(source).lines().map_while(io::Result::ok);
        _ = lines.try_for_each(|line| sender.send(line));
        at_end();
    });
    receiver
}

/// The child's `main`.
pub fn serve(subject: &Subject, cell: &str, mode: &str) -> Result<()> {
    let cell = crate::cell::all().into_iter().find(|c| c.name == cell).ok_or("no such cell")?;
    if cell.place == Place::OneCore {
        // On Linux, the threads started from here on inherit the core.
        core_affinity::set_for_current(two_cores().ok_or("no cores to choose from")?[0]);
    }
    if Mode::parse(mode)? == Mode::Asymmetric {
        (subject.enable_asymmetric_fences)()?;
    }
    let contestants = (subject.contestants)();
    // Exiting at the end of input means that not even a hung worker outlives its parent.
    for request in lines(io::stdin(), || process::exit(0)) {
        let (count, name) = request.split_once(' ').ok_or("a request has two parts")?;
        let contestant = contestants.iter().find(|contestant| contestant.name == name);
        let run = contestant.and_then(|c| c.runner(&cell)).ok_or("no such contestant here")?;
        match run(count.parse()?) {
            Ok(figures) => {
                println!("{}", Vec::from_iter(figures.iter().map(f64::to_string)).join(" "))
            }
            Err(WrongSum) => println!("{WRONG_SUM}"),
        }
    }
    Ok(())
}
