//! Samples are taken in child processes, one for each cell.
//!
//! That lets a watchdog end a contestant that hangs, even one that spins. It also confines what
//! cannot be undone in a process: pinning it, its allocator, and its peak of resident memory.
//!
//! A request is a line with a count and a contestant's name. The answer is a line of figures.

use std::{
    env,
    io::{self, BufRead, BufReader, Read, Write},
    process::{self, Child, Command, Stdio},
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread,
    time::Duration,
};

use crate::{
    Result,
    cell::{Cell, Group},
    contestant::Contestant,
    meters::peak_resident,
    place::{Place, pin, two_cores},
    sample::WrongSum,
};

pub const FLAG: &str = "--worker";
const WRONG_SUM: Fault = "wrong sum";
const CRASHED: Fault = "crashed";
const HUNG: Fault = "hung";

/// Why a sample gave no figure.
pub type Fault = &'static str;

/// The parent's handle on a child process.
pub struct Worker {
    child: Child,
    answers: Receiver<String>,
}

impl Worker {
    pub fn start(cell: &Cell) -> io::Result<Self> {
        let mut command = Command::new(env::current_exe()?);
        #[cfg(feature = "allocators")]
        crate::allocator::choose_for(&mut command, cell.uses_mimalloc);
        command.args([FLAG, cell.name]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn()?;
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
        requests.write_all(request.as_bytes()).map_err(|_| CRASHED)?;
        match self.answers.recv_timeout(patience) {
            Ok(answer) if answer == WRONG_SUM => Err(WRONG_SUM),
            Ok(answer) => answer.split(' ').map(|n| n.parse().map_err(|_| CRASHED)).collect(),
            Err(RecvTimeoutError::Timeout) => Err(HUNG),
            Err(RecvTimeoutError::Disconnected) => Err(CRASHED),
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
pub fn serve(contestants: fn() -> Vec<Contestant>, cell: &str) -> Result<()> {
    let cell = crate::cell::all().into_iter().find(|c| c.name == cell).ok_or("no such cell")?;
    if cell.place == Place::OneCore {
        // On Linux, the threads started from here on inherit the core.
        pin(two_cores().ok_or("no cores to choose from")?[0]);
    }
    let contestants = contestants();
    // Exiting at the end of input means that not even a hung worker outlives its parent.
    for request in lines(io::stdin(), || process::exit(0)) {
        let (count, name) = request.split_once(' ').ok_or("a request has two parts")?;
        let contestant = contestants.iter().find(|contestant| contestant.name == name);
        let run = contestant.and_then(|c| c.runner(&cell)).ok_or("no such contestant here")?;
        match run(count.parse()?) {
            Ok(_) if cell.group == Group::Memory => {
                println!("{}", peak_resident().ok_or("the system does not report memory")?)
            }
            Ok(figures) => {
                println!("{}", Vec::from_iter(figures.iter().map(f64::to_string)).join(" "))
            }
            Err(WrongSum) => println!("{WRONG_SUM}"),
        }
    }
    Ok(())
}
