//! Sockets whose every wait ends: with a message, a time-out, or the user's wish.

use std::fmt::Display;
use std::io;
use std::pin::pin;
use std::time::{Duration, Instant};

use platocam_config::{ConfigError, Key, Settings};
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinHandle;
use zeromq::{
    DealerSocket, Endpoint, Socket, SocketOptions, SocketRecv, SocketSend, SubSocket, ZmqMessage,
    ZmqResult,
};

use crate::Outcome;

/// How often a wait asks whether to go on.
const SLICE: Duration = Duration::from_millis(100);
/// One turn of the runtime, in which it reads what has already arrived.
const GLANCE: Duration = Duration::from_millis(1);

/// Says whether to go on waiting.
pub(crate) type Patience<'a> = &'a mut dyn FnMut() -> bool;

/// The other end of a link, as the configuration gives it.
#[derive(Clone, Debug)]
pub(crate) struct Peer {
    key: &'static str,
    address: String,
    timeout_key: &'static str,
    timeout: Option<Duration>,
}

impl Peer {
    pub fn new(settings: &Settings, address: Key<String>, timeout: Key<i64>) -> Outcome<Self> {
        let written = settings.get(address);
        if !matches!(written.parse(), Ok(Endpoint::Tcp(..))) {
            let cause = format!("must have the form tcp://HOST:PORT, got {written:?}");
            return Err(settings.error(address, cause));
        }
        Ok(Self {
            key: address.path(),
            address: written.to_owned(),
            timeout_key: timeout.path(),
            timeout: u64::try_from(settings.get(timeout)).ok().map(Duration::from_secs),
        })
    }

    pub fn error(&self, cause: impl Display) -> ConfigError {
        let mut error = ConfigError::failure(format!("{}: {cause}", self.address));
        error.key = Some(self.key.to_owned());
        error
    }

    fn wait<T>(
        &self,
        runtime: &Runtime,
        (awaited, future): (&str, impl Future<Output = ZmqResult<T>>),
        patience: Patience<'_>,
    ) -> Outcome<T> {
        let (mut future, start) = (pin!(future), Instant::now());
        loop {
            if let Some(outcome) = within(runtime, SLICE, &mut future) {
                return outcome.map_err(|cause| self.error(format!("no {awaited}: {cause}")));
            }
            if !patience() {
                return Err(self.error(format!("interrupted, with no {awaited} yet")));
            }
            if let Some(timeout) = self.timeout.filter(|&timeout| start.elapsed() >= timeout) {
                let (seconds, key) = (timeout.as_secs(), self.timeout_key);
                return Err(self.error(format!("timed out: no {awaited} in {seconds} s ({key})")));
            }
        }
    }
}

fn within<T>(runtime: &Runtime, time: Duration, future: impl Future<Output = T>) -> Option<T> {
    runtime.block_on(async { tokio::time::timeout(time, future).await.ok() })
}

/// A socket that connects in the background, so that a peer may bind its own in any order.
pub(crate) struct Link<S> {
    pub peer: Peer,
    // The socket is dropped before its runtime.
    socket: Connection<S>,
    runtime: Runtime,
}

enum Connection<S> {
    Pending(JoinHandle<ZmqResult<S>>),
    Made(S),
}

impl<S> Connection<S> {
    async fn socket(&mut self) -> ZmqResult<&mut S> {
        if let Self::Pending(task) = self {
            *self = Self::Made(task.await.map_err(io::Error::from)??);
        }
        let Self::Made(socket) = self else { unreachable!("it has just been made") };
        Ok(socket)
    }
}

async fn connect<S: Socket>(address: String, mut options: SocketOptions) -> ZmqResult<S> {
    options.no_connect_timeout();
    let mut socket = S::with_options(options);
    socket.connect(&address).await?;
    Ok(socket)
}

impl<S: Send + 'static> Link<S> {
    fn start(
        peer: &Peer,
        connecting: impl Future<Output = ZmqResult<S>> + Send + 'static,
    ) -> Outcome<Self> {
        // The socket sends from a task, which must go on while we simulate or await another link.
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let runtime = runtime.map_err(|cause| peer.error(cause))?;
        let socket = Connection::Pending(runtime.spawn(connecting));
        Ok(Self { peer: peer.clone(), socket, runtime })
    }

    /// Waits until the peer has bound its socket.
    pub fn await_peer(&mut self, patience: Patience<'_>) -> Outcome {
        self.peer.wait(&self.runtime, ("connection", self.socket.socket()), patience).map(drop)
    }
}

impl Link<SubSocket> {
    /// Subscribes to every topic.
    pub fn subscriber(peer: &Peer) -> Outcome<Self> {
        let connecting = connect::<SubSocket>(peer.address.clone(), SocketOptions::default());
        Self::start(peer, async {
            let mut socket = connecting.await?;
            socket.subscribe("").await?;
            Ok(socket)
        })
    }
}

impl Link<DealerSocket> {
    /// Its identity is the process id, by which the peer pairs windows with imagettes.
    pub fn dealer(peer: &Peer) -> Outcome<Self> {
        let identity = std::process::id().to_string().into_bytes().try_into();
        let mut options = SocketOptions::default();
        options.peer_identity(identity.map_err(|cause| peer.error(cause))?);
        Self::start(peer, connect(peer.address.clone(), options))
    }

    pub fn send(&mut self, text: String, patience: Patience<'_>) -> Outcome {
        let sending = async { self.socket.socket().await?.send(text.into()).await };
        self.peer.wait(&self.runtime, ("delivery", sending), patience)
    }

    /// Waits until all that was sent has left.
    pub fn close(self, patience: Patience<'_>) -> Outcome {
        let Self { peer, socket, runtime } = self;
        if matches!(socket, Connection::Pending(_)) {
            return Ok(());
        }
        // Without its socket, the sending task ends once its queue is empty.
        drop(socket);
        let sent = async {
            while runtime.metrics().num_alive_tasks() > 0 {
                tokio::time::sleep(GLANCE).await;
            }
            Ok(())
        };
        peer.wait(&runtime, ("delivery", sent), patience)
    }
}

impl<S: SocketRecv> Link<S> {
    pub fn receive(&mut self, patience: Patience<'_>) -> Outcome<String> {
        let receiving = async { self.socket.socket().await?.recv().await };
        let message = self.peer.wait(&self.runtime, ("message", receiving), patience)?;
        self.text(&message)
    }

    /// The next message, if it has arrived. A peer that has left has nothing more to say.
    pub fn poll(&mut self) -> Outcome<Option<String>> {
        let receiving = async { self.socket.socket().await?.recv().await };
        let message = within(&self.runtime, GLANCE, receiving).and_then(Result::ok);
        message.map(|message| self.text(&message)).transpose()
    }

    fn text(&self, message: &ZmqMessage) -> Outcome<String> {
        match (message.len(), message.get(0)) {
            (1, Some(frame)) => Ok(String::from_utf8_lossy(frame).into_owned()),
            (count, _) => Err(self.peer.error(format!("a message must be 1 frame, got {count}"))),
        }
    }
}
