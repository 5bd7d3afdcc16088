//! A loopback TCP proxy that breaks connections on demand.

use std::io;
use std::sync::Arc;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::{ReadHalf, WriteHalf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio_util::task::AbortOnDropHandle;

#[derive(Default)]
struct Faults {
    target: u16,
    refusing: bool,
    stalled: bool,
    /// A connection lives while this is what it was when the connection began.
    generation: u64,
    trap: Option<Vec<u8>>,
    /// The trap holds its connection, rather than cutting it.
    holds: bool,
}

pub struct Proxy {
    pub port: u16,
    faults: Arc<watch::Sender<Faults>>,
    _listener: AbortOnDropHandle<()>,
}

impl Proxy {
    /// Forwards to a port on loopback.
    pub async fn to(target: u16) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let port = listener.local_addr().unwrap().port();
        let faults = Arc::new(watch::Sender::new(Faults { target, ..Faults::default() }));
        Self { port, faults: faults.clone(), _listener: AbortOnDropHandle::new(tokio::spawn(accept(listener, faults))) }
    }

    /// Closes the connections that are open now.
    pub fn cut(&self) {
        self.faults.send_modify(|faults| faults.generation += 1);
    }

    /// Closes the open connections, and forwards new ones to another port.
    pub fn redirect(&self, target: u16) {
        self.faults.send_modify(|faults| (faults.target, faults.generation) = (target, faults.generation + 1));
    }

    /// Closes the open connections, and each new one at once, until `heal`.
    pub fn refuse(&self) {
        self.faults.send_modify(|faults| faults.refusing = true);
        self.cut();
    }

    /// Keeps connections open but holds back their bytes, until `heal`.
    pub fn stall(&self) {
        self.faults.send_modify(|faults| faults.stalled = true);
    }

    /// Once: the next client to send `pattern` has it delivered, and loses its connection instead of the answer.
    pub fn cut_after(&self, pattern: impl AsRef<[u8]>) {
        self.faults.send_modify(|faults| (faults.trap, faults.holds) = (Some(pattern.as_ref().into()), false));
    }

    /// Once: the next client to send `pattern` has all before it delivered, and nothing more until `heal`.
    pub fn hold_at(&self, pattern: impl AsRef<[u8]>) {
        self.faults.send_modify(|faults| (faults.trap, faults.holds) = (Some(pattern.as_ref().into()), true));
    }

    /// Whether `cut_after` or `hold_at` still waits for its pattern.
    pub fn is_armed(&self) -> bool {
        self.faults.borrow().trap.is_some()
    }

    pub fn heal(&self) {
        self.faults.send_modify(|faults| {
            *faults = Faults { target: faults.target, generation: faults.generation, ..Faults::default() }
        });
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.cut();
    }
}

async fn accept(listener: TcpListener, faults: Arc<watch::Sender<Faults>>) {
    while let Ok((client, _)) = listener.accept().await {
        let (faults, mut changes) = (faults.clone(), faults.subscribe());
        let Faults { target, generation, .. } = *faults.borrow();
        tokio::spawn(async move {
            tokio::select! {
                biased;
                _ = changes.wait_for(|faults| faults.refusing || faults.generation != generation) => {}
                _ = relay(client, target, &faults) => {}
            }
        });
    }
}

async fn relay(mut client: TcpStream, target: u16, faults: &watch::Sender<Faults>) -> io::Result<()> {
    let mut server = TcpStream::connect(("127.0.0.1", target)).await?;
    client.set_nodelay(true)?;
    server.set_nodelay(true)?;
    let ((from_client, to_client), (from_server, to_server)) = (client.split(), server.split());
    let trapped = tokio::select! {
        held = pump(from_client, to_server, faults, true) => held?,
        held = pump(from_server, to_client, faults, false) => held?,
    };
    // The server's side stays open until it has read and answered everything, or it might not act on it.
    server.write_all(&trapped).await?;
    server.shutdown().await?;
    tokio::io::copy(&mut server, &mut tokio::io::sink()).await.map(drop)
}

/// Copies until the input ends or springs the trap, and gives the bytes that sprang it.
async fn pump(
    mut from: ReadHalf<'_>,
    mut to: WriteHalf<'_>,
    faults: &watch::Sender<Faults>,
    watched: bool,
) -> io::Result<Vec<u8>> {
    // What was sent last stays in view, since a pattern may be split over two reads.
    const OVERLAP: usize = 256;
    let mut seen = Vec::with_capacity(64 * 1024);
    loop {
        seen.drain(..seen.len().saturating_sub(OVERLAP));
        let old = seen.len();
        let count = from.read_buf(&mut seen).await?;
        drop(faults.subscribe().wait_for(|faults| !faults.stalled).await);
        let mut sprung = None;
        let ends_in_new_bytes = |pattern: &mut Vec<u8>| {
            let start = old.saturating_sub(pattern.len() - 1);
            let found = seen[start..].windows(pattern.len()).position(|window| window == pattern);
            sprung = found.map(|offset| old.max(start + offset));
            sprung.is_some()
        };
        faults.send_if_modified(|faults| watched && faults.trap.take_if(ends_in_new_bytes).is_some());
        if count == 0 || sprung.is_some() && !faults.borrow().holds {
            return Ok(seen.split_off(old));
        }
        let held = sprung.unwrap_or(seen.len());
        to.write_all(&seen[old..held]).await?;
        if sprung.is_some() {
            drop(faults.subscribe().wait_for(|faults| !faults.holds).await);
            to.write_all(&seen[held..]).await?;
        }
    }
}
