//! Sends a request to either node until it is accepted or refused.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;
use tokio::time::{sleep, timeout};

use super::rig::Rig;
use crate::harness::*;

const PATIENCE: Duration = Duration::from_millis(2500);

/// Longer than any run of faults, so a command that takes this long shows that something has not recovered.
const GIVE_UP: Duration = Duration::from_secs(180);

pub struct Courier {
    rig: Arc<Rig>,
    /// Its own, so that the number of retries does not change what its client draws.
    luck: StdRng,
    /// Answers that no fault excuses.
    pub surprises: Vec<String>,
}

pub struct Delivery {
    pub reply: Reply,
    /// The log had reached at least this position before the last attempt was sent.
    pub floor: i64,
    pub attempts: usize,
    /// The attempts that got no answer. A frozen node may carry one out at any later time.
    pub unanswered: Vec<usize>,
}

impl Courier {
    pub fn new(rig: Arc<Rig>, random: &mut StdRng) -> Self {
        Self { rig, luck: StdRng::from_rng(random), surprises: Vec::new() }
    }

    /// `request` is given a node and the attempt's number, from 1.
    pub async fn deliver(&mut self, name: &str, request: impl Fn(&Node, usize) -> Request) -> Delivery {
        let rig = self.rig.clone();
        let (mut attempts, mut unanswered, started) = (0, Vec::new(), Instant::now());
        loop {
            assert!(started.elapsed() < GIVE_UP, "{name} has no final answer");
            attempts += 1;
            let node = &rig.api.choose(&mut self.luck).unwrap().node;
            let floor = rig.accounts.iter().map(|account| account.acknowledged.load(SeqCst)).max().unwrap();
            match self.attempt(node, request(node, attempts)).await {
                None => unanswered.push(attempts),
                Some(reply) if self.is_final(&reply) => return Delivery { reply, floor, attempts, unanswered },
                Some(_) => {}
            }
            self.rest(150).await;
        }
    }

    pub async fn rest(&mut self, most_milliseconds: u64) {
        sleep(Duration::from_millis(self.luck.random_range(0..most_milliseconds))).await;
    }

    /// Now and then it hangs up half-way through a body, or a moment after sending.
    async fn attempt(&mut self, node: &Node, request: Request) -> Option<Reply> {
        let patience = match self.luck.random_range(0..30) {
            0 => {
                let token = token(serde_json::json!({"role": "ADMIN"}));
                let half = format!(
                    "POST /api/v1/accounts HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {token}\r\nContent-Length: 99\r\n\r\n{{"
                );
                TcpStream::connect(("127.0.0.1", node.port())).await.ok()?.write_all(half.as_bytes()).await.ok()?;
                return None;
            }
            1..=3 => Duration::from_millis(self.luck.random_range(1..15)),
            _ => PATIENCE,
        };
        timeout(patience, request.try_send()).await.ok()?.ok()
    }

    fn is_final(&mut self, reply: &Reply) -> bool {
        if reply.status == 503 && reply.header("Retry-After").is_none() {
            self.surprises.push(format!("no Retry-After: {reply:?}"));
        }
        reply.status != 503 && !reply.header("X-Error-Code").is_some_and(|code| code.ends_with("_UNAVAILABLE"))
    }

    /// One try, on either node: a read may be turned away, but may not be wrong.
    pub async fn read(&mut self, path: &str) -> Option<Reply> {
        let request = self.rig.api.choose(&mut self.luck).unwrap().node.get(path);
        let reply = timeout(PATIENCE, request.try_send()).await.ok()?.ok()?;
        self.is_final(&reply).then_some(reply)
    }
}
