//! A running service, its clients, and a clock that a test can move.

use std::{
    net::{Ipv4Addr, SocketAddr},
    panic,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use ringlane::{monitor::Sample, weighted::Quota};
use tokio::{
    io::{AsyncRead, AsyncWrite, AsyncWriteExt},
    net::{TcpListener, TcpSocket, TcpStream},
    runtime,
    task::JoinHandle,
    time::{self, sleep},
};

use super::{
    limits::Limits,
    server::Server,
    wire::{Reply, Request},
};

pub const HOUR: Duration = Duration::from_secs(3600);
/// Far longer than any test takes, even on a busy machine. It is on the real clock.
const HANG: Duration = Duration::from_secs(60);
const TICK: Duration = Duration::from_millis(1);

/// The default sizes, with time limits that no test reaches.
pub fn patient() -> Limits {
    let never = 10_000 * HOUR;
    Limits {
        wait: never,
        idle: never,
        read: never,
        write: never,
        linger: never,
        grace: never,
        ..Limits::default()
    }
}

/// Runs `test` and the service on one thread, so that nothing changes between two of its statements
/// unless it awaits. If it hangs, fails.
pub fn run(test: impl Future<Output = ()> + Send + 'static) {
    let (running, ended) = mpsc::channel::<()>();
    let thread = thread::spawn(move || {
        let _running = running;
        runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(test);
    });
    assert_eq!(ended.recv_timeout(HANG), Err(RecvTimeoutError::Disconnected), "the test hangs");
    if let Err(payload) = thread.join() {
        panic::resume_unwind(payload);
    }
}

/// Moves the clock on, and lets the timers fire. Left paused, it would jump while bytes are on their way.
pub async fn skip(duration: Duration) {
    // The service first gets a turn to read what has been sent.
    sleep(TICK).await;
    time::pause();
    time::advance(duration).await;
    time::resume();
    sleep(TICK).await;
}

pub async fn until(is_reached: impl Fn() -> bool) {
    while !is_reached() {
        sleep(TICK).await;
    }
}

/// Its connections have small buffers for replies, so that a client that does not read soon fills them.
pub fn listen() -> TcpListener {
    let socket = TcpSocket::new_v4().unwrap();
    socket.set_send_buffer_size(1024).unwrap();
    socket.bind((Ipv4Addr::LOCALHOST, 0).into()).unwrap();
    socket.listen(512).unwrap()
}

pub struct Rig {
    pub server: Server,
    pub quota: Quota,
    address: SocketAddr,
}

impl Rig {
    pub fn start(limits: Limits) -> Self {
        Self::start_on(listen(), limits)
    }

    pub fn start_on(listener: TcpListener, limits: Limits) -> Self {
        let address = listener.local_addr().unwrap();
        let server = Server::start(listener, limits);
        Self { quota: server.quota(), server, address }
    }

    fn sample(&self, name: &str) -> Option<Sample> {
        self.server.monitor().sample().into_iter().find(|queue| queue.name == name)
    }

    pub fn queue(&self, name: &str) -> Sample {
        self.sample(name).unwrap()
    }

    /// The connections that may still get a reply.
    pub fn connections(&self) -> usize {
        self.sample("replies").map_or(0, |replies| replies.channels)
    }

    pub async fn connect(&self) -> TcpStream {
        let socket = TcpSocket::new_v4().unwrap();
        socket.set_send_buffer_size(128 << 10).unwrap();
        let client = socket.connect(self.address).await.unwrap();
        client.set_nodelay(true).unwrap();
        client
    }

    pub async fn connect_and_send(&self, bytes: &[u8]) -> TcpStream {
        let mut client = self.connect().await;
        client.write_all(bytes).await.unwrap();
        client
    }

    /// Starts a client that only sends. Returns when its replies have filled the sockets and its channel.
    pub async fn connect_and_never_read(&self) -> JoinHandle<()> {
        let socket = TcpSocket::new_v4().unwrap();
        socket.set_recv_buffer_size(1024).unwrap();
        let client = socket.connect(self.address).await.unwrap();
        let sending = tokio::spawn(send_for_ever(client, 10));
        let full = Limits::default().open_requests;
        until(|| self.sample("replies").is_some_and(|replies| replies.len == full)).await;
        sending
    }
}

/// A request whose answer is `len`.
pub fn frame(id: u32, len: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    Request { id, body: vec![1; len] }.encode(&mut bytes);
    bytes
}

/// The next reply's id and sum, or `None` if the service has hung up.
pub async fn next_reply(client: &mut (impl AsyncRead + Unpin)) -> Option<(u32, Option<u64>)> {
    let reply = Reply::read(client).await.unwrap()?;
    Some((reply.id, reply.sum))
}

/// Makes one request, and returns its answer, or `None` if it was refused.
pub async fn ask(client: &mut TcpStream, len: usize) -> Option<u64> {
    client.write_all(&frame(0, len)).await.unwrap();
    let (_, sum) = next_reply(client).await.expect("the service hung up");
    sum
}

/// Sends requests without waiting for replies, until the service hangs up. Returns how many it answered.
pub async fn flood(client: TcpStream, len: usize) -> u64 {
    let (mut input, output) = client.into_split();
    let sending = tokio::spawn(send_for_ever(output, len));
    let mut answered = 0;
    while let Some((_, sum)) = next_reply(&mut input).await {
        if let Some(sum) = sum {
            assert_eq!(sum, len as u64);
            answered += 1;
        }
    }
    sending.abort();
    answered
}

async fn send_for_ever(mut output: impl AsyncWrite + Unpin, len: usize) {
    let requests = frame(0, len).repeat(64);
    while output.write_all(&requests).await.is_ok() {}
}
