//! Finds PostgreSQL's server programs, and runs them as a user whom they accept.

use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use nix::unistd::{Uid, User};

/// Where Debian, RHEL and Homebrew keep one folder for each major version, and how its name starts.
const LAYOUTS: [(&str, &str); 5] = [
    ("/usr/lib/postgresql", ""),
    ("/usr", "pgsql-"),
    ("/opt/homebrew/opt", "postgresql"),
    ("/usr/local/opt", "postgresql"),
    ("/home/linuxbrew/.linuxbrew/opt", "postgresql"),
];

pub struct Programs {
    folder: PathBuf,
    /// The user and group to become, since PostgreSQL refuses to run as root.
    account: Option<(u32, u32)>,
}

impl Programs {
    /// The programs that can open `cluster`: of its own major version, or the newest if it is yet to be made.
    pub fn for_cluster(cluster: &Path) -> Result<Self> {
        Self::among(candidates(), cluster)
    }

    /// The same, from these folders alone.
    pub fn among(folders: Vec<PathBuf>, cluster: &Path) -> Result<Self> {
        let wanted = fs::read_to_string(cluster.join("PG_VERSION")).ok().and_then(|text| leading_number(&text));
        let installed = folders.into_iter().filter_map(|folder| Some((major_version(&folder)?, folder)));
        match (installed.filter(|(major, _)| wanted.is_none_or(|wanted| wanted == *major)).max(), wanted) {
            (Some((_, folder)), _) => Ok(Self { folder, account: account(cluster)? }),
            (None, Some(major)) => {
                bail!("{} was made by PostgreSQL {major}, whose server programs are not installed", cluster.display())
            }
            (None, None) => bail!(
                "PostgreSQL's server programs (initdb, postgres) were not found: install them \
                 (`apt install postgresql`, `brew install postgresql@17`) or add their folder to PATH"
            ),
        }
    }

    /// A command that neither the caller's `PG*` variables nor Ctrl-C at the caller's terminal can reach.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(self.folder.join(program));
        command.env_clear().env("LC_ALL", "C").current_dir("/").stdin(Stdio::null()).process_group(0);
        command.envs(["PATH", "LD_LIBRARY_PATH"].into_iter().filter_map(|name| Some((name, env::var_os(name)?))));
        if let Some((user, group)) = self.account {
            command.uid(user).gid(group);
        }
        command
    }

    /// Makes a cluster in the empty folder `cluster`.
    pub fn initdb(&self, cluster: &Path, options: &[&str]) -> Result<()> {
        self.hand_over(cluster)?;
        let mut initdb = self.command("initdb");
        let output = initdb.args(["--encoding=UTF8", "--no-locale"]).args(options).arg(cluster).output();
        let output = output.with_context(|| format!("cannot run initdb from {}", self.folder.display()))?;
        ensure!(output.status.success(), "initdb failed: {}", String::from_utf8_lossy(&output.stderr).trim());
        Ok(())
    }

    /// Gives a file or folder to the user whom the programs run as.
    pub fn hand_over(&self, path: &Path) -> Result<()> {
        let Some((user, group)) = self.account else { return Ok(()) };
        chown(path, Some(user), Some(group)).with_context(|| format!("cannot give {} to user {user}", path.display()))
    }
}

/// Whether the server with this process id takes connections, going by the status line of its `postmaster.pid`.
pub fn is_ready(cluster: &Path, pid: u32) -> bool {
    let text = fs::read_to_string(cluster.join("postmaster.pid")).unwrap_or_default();
    leading_number(&text) == Some(pid) && text.lines().nth(7).is_some_and(|status| status.trim() == "ready")
}

pub fn leading_number(text: &str) -> Option<u32> {
    text.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

fn candidates() -> Vec<PathBuf> {
    let mut folders: Vec<_> = env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    folders.extend(printed(Path::new("pg_config"), "--bindir").map(|text| PathBuf::from(text.trim())));
    for (parent, prefix) in LAYOUTS {
        let entries = fs::read_dir(parent).into_iter().flatten().flatten();
        let versions = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(prefix));
        folders.extend(versions.map(|entry| entry.path().join("bin")));
    }
    folders.retain(|folder| folder.is_absolute() && folder.join("initdb").is_file());
    folders.sort();
    folders.dedup();
    folders
}

fn major_version(folder: &Path) -> Option<u32> {
    printed(&folder.join("postgres"), "--version")?.split_whitespace().find_map(leading_number)
}

fn printed(program: &Path, flag: &str) -> Option<String> {
    let output = Command::new(program).arg(flag).output().ok().filter(|output| output.status.success())?;
    String::from_utf8(output.stdout).ok()
}

fn account(cluster: &Path) -> Result<Option<(u32, u32)>> {
    if !Uid::effective().is_root() {
        return Ok(None);
    }
    if let Some(existing) = fs::metadata(cluster).ok().filter(|existing| existing.uid() != 0) {
        return Ok(Some((existing.uid(), existing.gid())));
    }
    let user = ["postgres", "nobody"].into_iter().find_map(|name| User::from_name(name).ok().flatten());
    let user =
        user.context("PostgreSQL does not run as root, and there is no user `postgres` or `nobody` to run it")?;
    Ok(Some((user.uid.as_raw(), user.gid.as_raw())))
}
