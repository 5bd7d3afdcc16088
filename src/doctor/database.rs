//! PostgreSQL: the log's database, the read models', and the replicas.

use anyhow::Result;
use domain::deployment::{Deployment, Event, Locale};
use domain::stored::decode;
use store::inspection::{self, Server, Verification};
use store::{Database, Log, payload};

use super::Findings;
use crate::settings::Settings;

const OLDEST_VERSION: u32 = 13;

/// About what a replica that keeps up may lack at one moment.
const REPLICA_LAG: i64 = 10_000;

fn unreachable(error: &anyhow::Error, setting: &str, findings: &mut Findings) {
    let advice =
        format!("Check LEDGERLINE_{setting}, that the server runs, and that its pg_hba.conf lets this user in.");
    findings.problem(format!("{error:#}"), advice);
}

/// Returns the log, if it can be read.
pub async fn check_log(settings: &Settings, findings: &mut Findings) -> Option<Log> {
    let checking = async {
        let log = settings.log()?;
        let server = check_primary(log.database(), settings, findings).await?;
        check_durability(&server, inspection::standbys(log.database()).await?, findings);
        if let Err(error) = store::schema::check(log.database()).await {
            findings.problem(error, "Take a backup, and run `ledgerline migrate` of the newest release that you use.");
            return Ok(None);
        }
        findings.ok(format!("the schema is this program's, and the log has {} events", log.position().await?));
        check_founding(&log, settings, findings).await?;
        Ok(Some(log))
    };
    checking.await.inspect_err(|error| unreachable(error, "DATABASE_URL", findings)).ok().flatten()
}

pub async fn check_read_database(settings: &Settings, findings: &mut Findings) {
    let checking = async {
        let Some(database) = settings.read_database()? else { return Ok(()) };
        check_primary(&database, settings, findings).await.map(drop)
    };
    if let Err(error) = checking.await {
        unreachable(&error, "READ_DATABASE_URL", findings);
    }
}

pub async fn check_replicas(settings: &Settings, log: Option<&Log>, findings: &mut Findings) {
    let replicas = settings.replicas().inspect_err(|error| unreachable(error, "REPLICA_URLS", findings));
    let Some(log) = log else { return };
    for (replica, number) in replicas.unwrap_or_default().iter().zip(1..) {
        let look = async {
            let (head, server) = (log.position().await?, Server::of(replica.database()).await?);
            Ok::<_, store::Error>((server, (head - replica.position(log).await?).max(0)))
        };
        match look.await {
            Err(error) => findings.warn(
                format!("replica {number} is passed over: {error}"),
                "Make it a hot standby of the read models' database, or take it out of LEDGERLINE_REPLICA_URLS.",
            ),
            Ok((server, _)) if !server.is_standby => findings.warn(
                format!("replica {number} is no standby"),
                "If a failover made it the primary, name the new standby in its place.",
            ),
            Ok((_, lag)) if lag > REPLICA_LAG => findings.warn(
                format!("replica {number} is {lag} events behind the log"),
                "Look at pg_stat_replication, and whether a projector runs.",
            ),
            Ok((_, lag)) => findings.ok(format!("replica {number} is {lag} events behind the log")),
        }
    }
}

async fn check_primary(database: &Database, settings: &Settings, findings: &mut Findings) -> Result<Server> {
    let server = Server::of(database).await?;
    let version = server.version.split(' ').next().unwrap_or_default();
    match version.split('.').next().and_then(|major| major.parse::<u32>().ok()) {
        Some(..OLDEST_VERSION) => {
            findings.problem(format!("PostgreSQL {version} is too old"), format!("Use {OLDEST_VERSION} or later."))
        }
        _ => findings.ok(format!("PostgreSQL {version} answers")),
    }
    if server.encoding != "UTF8" {
        findings.problem(format!("its encoding is {}", server.encoding), "Create the database with ENCODING 'UTF8'.");
    }
    if server.is_standby {
        findings.problem("it is a standby", "Name the primary, or all hosts: postgres://user@first,second/name.");
    } else if server.is_read_only {
        findings.problem(
            "it is read-only",
            "Turn default_transaction_read_only off. A provider may turn it on when the disk is full.",
        );
    } else {
        findings.ok("it is a primary, and sessions may write");
    }
    match inspection::lacking_rights(database).await?.as_slice() {
        [] => findings.ok("the user has the rights to migrate and to serve"),
        rights => findings.problem(
            format!("the user lacks {}", rights.join(", ")),
            "Run every process as one user, who owns the database and all in it: ALTER DATABASE … OWNER TO, REASSIGN OWNED.",
        ),
    }
    check_tls(&server, findings);
    check_connections(&server, settings, findings);
    Ok(server)
}

fn check_tls(server: &Server, findings: &mut Findings) {
    let risk = match server.verification {
        Verification::ChainAndName => return findings.ok("TLS, with the server's certificate and name checked"),
        _ if server.is_local => return findings.ok("it is on this machine, and needs no TLS"),
        Verification::Chain => "the certificate is checked, but not that it names this host",
        Verification::Nothing if !server.is_encrypted && !server.is_pooled => "the connection is not encrypted",
        Verification::Nothing | Verification::Encryption => "nothing checks who the server is",
    };
    findings.warn(risk, "Add sslmode=verify-full to the URL, with sslrootcert= your provider's CA file or `system`.");
}

fn check_connections(server: &Server, settings: &Settings, findings: &mut Findings) {
    let (most, each) =
        (server.max_connections, i32::from(settings.database_connections) + i32::from(Log::WRITER_CONNECTIONS));
    if server.is_pooled {
        findings.ok(format!(
            "through a pooler, so nothing is kept in a session; give its pool {} connections or more",
            each + 1
        ));
    } else if most < 2 * each {
        findings.warn(
            format!("max_connections is {most}, and each process may open {each}"),
            "Raise it, or lower LEDGERLINE_DATABASE_CONNECTIONS. The command line counts as a process.",
        );
    } else {
        findings.ok(format!("connected directly; max_connections has room for {} processes", most / each));
    }
}

fn check_durability(server: &Server, standbys: i64, findings: &mut Findings) {
    for setting in &server.safeguards_off {
        findings.problem(
            format!("{setting} is off: if the machine crashes, acknowledged commands can be lost"),
            format!("ALTER SYSTEM SET {setting} = on, then SELECT pg_reload_conf()."),
        );
    }
    if server.synchronous_commit == "off" {
        findings.ok("synchronous_commit is off, and Ledgerline turns it on for the log");
    }
    match (standbys, server.names_synchronous_standbys) {
        _ if server.is_standby => {}
        (0, true) => findings.problem(
            "commits wait for a synchronous standby, and none is connected",
            "Start it. To go on without one, empty synchronous_standby_names.",
        ),
        (0, false) if server.safeguards_off.is_empty() => {
            findings.ok("commits are on disk; there is no standby to fail over to")
        }
        (0, false) => {}
        (_, true) if server.synchronous_commit != "local" => findings.ok("commits wait for a synchronous standby"),
        _ => findings.warn(
            "commits do not wait for the standby, so a failover can lose acknowledged commands",
            "Name it in synchronous_standby_names, and keep synchronous_commit on.",
        ),
    }
}

/// A start refuses other settings than those of the first event.
async fn check_founding(log: &Log, settings: &Settings, findings: &mut Findings) -> Result<()> {
    let first = log.stored_after(0, 1).await?;
    let founded = first.first().map(|event| decode::<Deployment>(payload(event))).transpose()?;
    let Some(Event::Founded { locale, test_clock }) = founded else { return Ok(()) };
    let wanted = Locale {
        currency: settings.currency.unwrap_or(locale.currency),
        time_zone: settings.time_zone.unwrap_or(locale.time_zone),
        country_code: settings.country_code.unwrap_or(locale.country_code),
    };
    if let Err(refusal) = (Deployment { locale, test_clock }).admit(wanted, settings.test_clock.is_some()) {
        findings.problem(refusal, "Unset that setting: the first event has fixed it.");
    }
    if test_clock.is_some() {
        findings.warn(
            "it is a sandbox, whose clock stands still",
            "For real customers, start on an empty database without LEDGERLINE_TEST_CLOCK.",
        );
    }
    Ok(())
}
