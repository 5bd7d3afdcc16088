//! Processes, folders and ports that do not outlive the test process, however it ends.

use std::fs::{self, File, Permissions};
use std::net::{Ipv4Addr, UdpSocket};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{LazyLock, Mutex};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

/// Statics are never dropped and a killed process runs no code, so a shell cleans up when its input closes.
const SWEEP: &str = r#"read -r _
for file in "$1"/running/*; do kill -s "$(cat "$file")" "${file##*/}"; done
sleep 2
rm -rf "$1""#;

static ROOT: LazyLock<(PathBuf, Child)> = LazyLock::new(|| {
    let root = tempfile::Builder::new().prefix("ledgerline-").tempdir().unwrap().keep();
    // Under root, PostgreSQL runs as another user.
    fs::set_permissions(&root, Permissions::from_mode(0o711)).unwrap();
    fs::create_dir(root.join("running")).unwrap();
    let mut sweeper = Command::new("sh");
    sweeper.args(["-c", SWEEP, "sweeper"]).arg(&root).process_group(0);
    (root, sweeper.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap())
});

/// A number that no other test in this process gets.
pub fn serial() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

pub fn scratch_folder() -> PathBuf {
    let folder = ROOT.0.join(serial().to_string());
    fs::create_dir(&folder).unwrap();
    folder
}

/// A command that runs `scripts/NAME`.
pub fn script(name: &str) -> Command {
    Command::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts").join(name))
}

/// Runs `scripts/NAME` in the repository's root. Returns what it printed, or why it failed.
pub async fn run_script(name: &str, arguments: &[&str], variables: &[(&str, &str)]) -> Result<String, String> {
    let mut command = tokio::process::Command::from(script(name));
    command.args(arguments).envs(variables.iter().copied()).current_dir(env!("CARGO_MANIFEST_DIR"));
    let output = command.kill_on_drop(true).output().await.unwrap();
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    if output.status.success() { Ok(stdout) } else { Err(stdout + &stderr) }
}

/// The paths of a self-signed certificate for `localhost` and 127.0.0.1, and of its key.
pub fn new_certificate() -> (String, String) {
    let folder = scratch_folder();
    assert!(script("certificate").arg(&folder).status().unwrap().success());
    ["certificate.pem", "key.pem"].map(|name| folder.join(name).display().to_string()).into()
}

/// Whether a script that fetches or finds a tool succeeds. If not, it warns loudly, and under `CI=true` it fails.
pub fn has_tool(name: &str, arguments: &[&str], warning: &str) -> bool {
    let tried = script(name).args(arguments).output().unwrap();
    if !tried.status.success() {
        let (why, rule) = (String::from_utf8_lossy(&tried.stderr), "!".repeat(warning.len()));
        assert!(std::env::var("CI").as_deref() != Ok("true"), "CI=true does not allow this. {warning}\n{why}");
        // Not `eprintln!`, which the test runner hides when a test passes.
        std::io::Write::write_all(&mut std::io::stderr(), format!("\n{rule}\n{warning}\n{why}{rule}\n").as_bytes())
            .unwrap();
    }
    tried.status.success()
}

/// A loopback TCP port that stays reserved while its server is down.
///
/// It lies below the range that the kernel hands to outgoing connections, and the UDP port of the same number is held
/// as a claim that other tests respect, also those of other processes.
pub struct Port(UdpSocket);

impl Port {
    pub fn reserve() -> Self {
        let claim = |number: u16| {
            let claim = UdpSocket::bind((Ipv4Addr::LOCALHOST, number)).ok()?;
            // A probe that never listens cannot block the server, even while a forked child still has a copy.
            let probe = tokio::net::TcpSocket::new_v4().ok()?;
            probe.set_reuseaddr(true).ok()?;
            probe.bind((Ipv4Addr::LOCALHOST, number).into()).ok().map(|()| Self(claim))
        };
        (0..1000).find_map(|_| claim(rand::random_range(20_000..32_000))).expect("a free port")
    }

    pub fn number(&self) -> u16 {
        self.0.local_addr().unwrap().port()
    }

    pub fn address(&self) -> String {
        format!("127.0.0.1:{}", self.number())
    }
}

/// A program that can be started again and again, with all its output in one log.
pub struct Process {
    child: Mutex<Option<Child>>,
    log: PathBuf,
    fatal: Signal,
}

impl Process {
    /// `fatal` is the signal that ends the program at once.
    pub fn new(fatal: Signal) -> Self {
        Self { child: Mutex::new(None), log: ROOT.0.join(format!("{}.log", serial())), fatal }
    }

    /// Kills the run before, if there is one.
    pub fn start(&self, command: &mut Command) {
        self.kill();
        let log = File::options().create(true).append(true).open(&self.log).unwrap();
        let child = command.stdin(Stdio::null()).stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap();
        fs::write(marker(&child), self.fatal.as_str().trim_start_matches("SIG")).unwrap();
        *self.child.lock().unwrap() = Some(child);
    }

    pub fn pid(&self) -> u32 {
        self.assert_running();
        self.child.lock().unwrap().as_ref().map(Child::id).unwrap()
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.pid().cast_signed()), signal).unwrap();
    }

    /// How the last run ended, if it has.
    pub fn status(&self) -> Option<ExitStatus> {
        let mut child = self.child.lock().unwrap();
        let child = child.as_mut()?;
        child.try_wait().unwrap().inspect(|_| drop(fs::remove_file(marker(child))))
    }

    pub fn assert_running(&self) {
        assert!(self.child.lock().unwrap().is_some(), "the process is not started");
        if let Some(status) = self.status() {
            panic!("the process has ended ({status}):\n{}", self.tail());
        }
    }

    pub fn kill(&self) {
        let Some(mut child) = self.child.lock().unwrap().take() else { return };
        if child.try_wait().unwrap().is_none() {
            // A frozen process acts on no signal but SIGKILL until it is continued.
            for signal in [self.fatal, Signal::SIGCONT] {
                let _ = kill(Pid::from_raw(child.id().cast_signed()), signal);
            }
        }
        let _ = fs::remove_file(marker(&child));
        child.wait().unwrap();
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).unwrap_or_default()).into_owned()
    }

    pub fn tail(&self) -> String {
        let log = self.log();
        log.lines().skip(log.lines().count().saturating_sub(40)).collect::<Vec<_>>().join("\n")
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}

fn marker(child: &Child) -> PathBuf {
    ROOT.0.join("running").join(child.id().to_string())
}
