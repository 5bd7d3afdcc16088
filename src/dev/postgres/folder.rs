//! The folder of the private PostgreSQL: who may use it, and the cluster inside it.

use std::fs::{self, DirBuilder, File, OpenOptions, Permissions, TryLockError};
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, ensure};
use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::unistd::Uid;

use super::programs::Programs;

/// The name of both the database and its owner.
pub const NAME: &str = "ledgerline";
pub const CLUSTER: &str = "cluster";

/// Two locks tell what is alive, which no process id could after a reboot: the one on `dev.lock` ends with this
/// process, and the one on the folder itself is inherited, so it ends with the last PostgreSQL process.
pub struct Folder {
    path: PathBuf,
    handle: File,
    _owner: File,
}

impl Folder {
    pub fn claim(data_dir: &Path) -> Result<Self> {
        let path = std::path::absolute(data_dir)?.join("postgres");
        fs::create_dir_all(&path).with_context(|| format!("cannot create {}", path.display()))?;
        let owner = private_file(&path.join("dev.lock"))?;
        let data_dir = data_dir.display();
        ensure!(try_lock(&owner)?, "another `ledgerline dev` is using {data_dir}: stop it, or pass another --data-dir");
        // Under root the server is another user, who has to pass through. Everything inside is private.
        fs::set_permissions(&path, Permissions::from_mode(0o711))?;
        let handle = File::open(&path)?;
        fcntl(&handle, FcntlArg::F_SETFD(FdFlag::empty()))?;
        Ok(Self { path, handle, _owner: owner })
    }

    /// Takes the lock that servers inherit; false while processes of an earlier run still hold it.
    pub fn take_over(&self) -> Result<bool> {
        try_lock(&self.handle)
    }

    pub fn join(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// The path by which PostgreSQL reaches `name`. Under root, its user may be shut out of a folder above
    /// (`/root`), so it goes through the inherited handle, for which the folders above do not count.
    pub fn for_server(&self, name: &str) -> PathBuf {
        let inherited = PathBuf::from(format!("/proc/self/fd/{}", self.handle.as_raw_fd()));
        if Uid::effective().is_root() && inherited.is_dir() { inherited.join(name) } else { self.join(name) }
    }

    /// An empty file that only this user can read.
    pub fn create(&self, name: &str) -> Result<File> {
        private_file(&self.join(name))
    }

    pub fn read(&self, name: &str) -> Result<String> {
        let path = self.join(name);
        let bytes = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    /// Builds the cluster under another name, so that an interrupted first start leaves nothing half made.
    pub fn make_cluster(&self, programs: &Programs) -> Result<()> {
        const DRAFT: &str = "cluster.new";
        let draft = self.join(DRAFT);
        if draft.exists() {
            fs::remove_dir_all(&draft)?;
        }
        DirBuilder::new().mode(0o700).create(&draft)?;
        programs.initdb(&self.for_server(DRAFT), &["--auth=reject", "--username", NAME])?;
        let mut access = private_file(&draft.join("pg_hba.conf"))?;
        writeln!(access, "host all {NAME} 127.0.0.1/32 scram-sha-256")?;
        access.sync_all()?;

        let password = hex::encode(rand::random::<[u8; 24]>());
        let mut kept = self.create("password")?;
        kept.write_all(password.as_bytes())?;
        kept.sync_all()?;
        let statements = format!("ALTER ROLE {NAME} PASSWORD '{password}'\nCREATE DATABASE {NAME}\n");
        run_offline(programs, &self.for_server(DRAFT), &statements)?;

        fs::rename(draft, self.join(CLUSTER))?;
        Ok(self.handle.sync_all()?)
    }
}

/// Single-user mode opens no port, so there is no moment at which the cluster is reachable without a password.
fn run_offline(programs: &Programs, cluster: &Path, statements: &str) -> Result<()> {
    let mut command = programs.command("postgres");
    command.args(["--single", "-D"]).arg(cluster);
    command.args(["--exit_on_error=on", "--password_encryption=scram-sha-256", "--log_min_error_statement=panic"]);
    command.arg("postgres").stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
    let mut child = command.spawn().context("cannot run postgres")?;
    let sent = child.stdin.take().context("postgres has no input")?.write_all(statements.as_bytes());
    let output = child.wait_with_output()?;
    ensure!(output.status.success(), "cannot create the database: {}", String::from_utf8_lossy(&output.stderr).trim());
    Ok(sent?)
}

fn private_file(path: &Path) -> Result<File> {
    let file = OpenOptions::new().write(true).create(true).truncate(true).mode(0o600).open(path);
    file.with_context(|| format!("cannot write {}", path.display()))
}

fn try_lock(file: &File) -> Result<bool> {
    match file.try_lock() {
        Ok(()) => Ok(true),
        Err(TryLockError::WouldBlock) => Ok(false),
        Err(TryLockError::Error(error)) => Err(error).context("cannot lock the data folder"),
    }
}
