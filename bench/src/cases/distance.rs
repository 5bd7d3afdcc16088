//! PostgreSQL a millisecond away, each way, against one next door.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, Shutdown, TcpListener, TcpStream};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::commands::ACCOUNTS;
use crate::ledger::Ledger;
use crate::report::Target::AtLeast;
use crate::report::{Report, Sample};
use crate::rig::{Database, Rig};

const DELAY: Duration = Duration::from_millis(1);

/// Passes bytes on after the delay, however many are on their way. It has threads, since tokio's timers are too coarse.
fn carry(mut from: TcpStream, mut to: TcpStream) {
    let (sender, on_their_way) = mpsc::channel::<(Instant, Vec<u8>)>();
    thread::spawn(move || {
        let mut buffer = vec![0; 256 * 1024];
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            let _ = sender.send((Instant::now() + DELAY, buffer[..length].to_vec()));
        }
    });
    thread::spawn(move || {
        for (due, bytes) in on_their_way {
            thread::sleep(due.saturating_duration_since(Instant::now()));
            if to.write_all(&bytes).is_err() {
                break;
            }
        }
        let _ = to.shutdown(Shutdown::Both);
    });
}

fn link(client: TcpStream, target: u16) -> std::io::Result<()> {
    let server = TcpStream::connect((Ipv4Addr::LOCALHOST, target))?;
    client.set_nodelay(true)?;
    server.set_nodelay(true)?;
    carry(client.try_clone()?, server.try_clone()?);
    carry(server, client);
    Ok(())
}

/// The database's URL through a proxy on loopback, which lasts as long as this process.
fn far_away(Database(url): &Database) -> Result<Database> {
    let parts = || url.split_once("@127.0.0.1:").and_then(|(user, rest)| Some((user, rest.split_once('/')?)));
    let (user, (target, name)) = parts().context("an unexpected database URL")?;
    let (listener, target) = (TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?, target.parse()?);
    let port = listener.local_addr()?.port();
    thread::spawn(move || listener.incoming().flatten().for_each(|client| drop(link(client, target))));
    Ok(Database(format!("{user}@127.0.0.1:{port}/{name}")))
}

pub async fn against_next_door(rig: &Rig, report: &mut Report) -> Result<()> {
    let database = rig.database().await?;
    let through = far_away(&database)?;
    let far = Ledger::on(rig, database, &[("DATABASE_URL", &through.0)]).await?.with_accounts(ACCOUNTS).await?;
    let near = Ledger::ours(rig, &[]).await?.with_accounts(ACCOUNTS).await?;
    let mut runs = Vec::new();
    for _ in 0..rig.options.rounds {
        runs.push((far.spread().await?, near.spread().await?));
    }
    let (with, without) = (Sample::of(&runs, |run| run.0.rate), Sample::of(&runs, |run| run.1.rate));
    report.compare("1 ms each way to PostgreSQL: commands/s", &with, ("without", &without), AtLeast(0.8));

    let [far, near] =
        [far.measure(&[far.server.port], 1, ACCOUNTS).await?, near.measure(&[near.server.port], 1, ACCOUNTS).await?];
    report.contrast(
        "The same: one client's median, ms",
        &Sample::one(far.median_ms),
        ("without", &Sample::one(near.median_ms)),
    );
    Ok(())
}
