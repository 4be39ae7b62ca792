//! A plain thread that samples a signal for async consumers, and never waits for them.
//!
//! ```text
//! cargo run --release --example bridge
//! ```
//!
//! A producer that cannot wait has to lose something when a consumer falls behind. The recorder
//! wants long unbroken runs, so `try_send` drops the newest sample. The display wants the present,
//! so `force_send` drops the oldest.
//!
//! Neither call waits for room, but waking a task or evicting a sample can take a short lock. A
//! thread with a hard deadline, such as an audio callback, should use `ringlane::ring` instead.

use std::{thread, time::Duration};

use ringlane::{error::TrySendError, mpmc, spsc};

const SAMPLES: u32 = 2000;
const PERIOD: Duration = Duration::from_micros(100);
const BATCH: usize = 256;

#[derive(Clone, Copy)]
struct Sample {
    number: u32,
    level: f32,
}

/// The samples that each consumer was too slow for.
#[derive(Default)]
struct Losses {
    dropped: u32,
    evicted: u32,
}

#[tokio::main]
async fn main() {
    let (recorder_tx, recorder_rx) = spsc::channel(BATCH);
    let (display_tx, display_rx) = mpmc::channel(1);

    let sampler = thread::spawn(move || sample(recorder_tx, display_tx));
    let ((recorded, peak), (shown, last)) = tokio::join!(record(recorder_rx), display(display_rx));
    // Both channels have ended, so the thread has dropped its senders and this does not wait long.
    let Losses { dropped, evicted } = sampler.join().expect("the sampler panicked");

    println!("sampler: {SAMPLES} samples");
    println!("recorder: {recorded} recorded, {dropped} dropped, peak level {peak:.2}");
    println!("display: {shown} shown, {evicted} evicted, ending on sample {last}");
}

/// Runs with no runtime. It stops early if a consumer goes away.
fn sample(mut recorder: spsc::Sender<Sample>, display: mpmc::Sender<Sample>) -> Losses {
    let mut losses = Losses::default();
    for number in 1..=SAMPLES {
        let sample = read_sensor(number);
        match recorder.try_send(sample) {
            Ok(()) => {}
            Err(TrySendError::Full(_)) => losses.dropped += 1,
            Err(TrySendError::Closed(_)) => break,
        }
        match display.force_send(sample) {
            Ok(None) => {}
            Ok(Some(_stale)) => losses.evicted += 1,
            Err(_) => break,
        }
    }
    losses
}

/// Stands for a device that delivers at its own pace.
fn read_sensor(number: u32) -> Sample {
    thread::sleep(PERIOD);
    Sample { number, level: (number as f32 / 20.0).sin() }
}

/// Returns how many samples it stored, and the highest level among them.
async fn record(mut samples: spsc::Receiver<Sample>) -> (usize, f32) {
    let (mut recorded, mut peak) = (0, f32::MIN);
    let mut batch = Vec::with_capacity(BATCH);
    while samples.recv_many(&mut batch, BATCH).await > 0 {
        recorded += batch.len();
        peak = batch.drain(..).map(|sample| sample.level).fold(peak, f32::max);
        // Stands for a write to disk. The next batch gathers meanwhile.
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
    (recorded, peak)
}

/// Returns how many samples it showed, and the number of the last.
async fn display(samples: mpmc::Receiver<Sample>) -> (u32, u32) {
    let (mut shown, mut last) = (0, 0);
    while let Some(sample) = samples.recv().await {
        shown += 1;
        last = sample.number;
        // Stands for drawing a frame.
        tokio::time::sleep(Duration::from_millis(16)).await;
    }
    (shown, last)
}
