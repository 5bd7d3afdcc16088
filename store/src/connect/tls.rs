//! A database URL's TLS parameters, with the meaning that libpq gives them.

use std::path::{Path, PathBuf};

use native_tls::{Certificate, Identity, Protocol, TlsConnector};
use postgres_native_tls::{MakeTlsConnector, set_postgresql_alpn};
use tokio_postgres::config::SslMode;

use super::parameters::Parameters;
use crate::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
enum Mode {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

const MODES: [(&str, Mode); 6] = [
    ("disable", Mode::Disable),
    ("allow", Mode::Allow),
    ("prefer", Mode::Prefer),
    ("require", Mode::Require),
    ("verify-ca", Mode::VerifyCa),
    ("verify-full", Mode::VerifyFull),
];

/// How much a database URL insists on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verification {
    /// Not even encryption.
    Nothing,
    Encryption,
    /// The certificate comes from a trusted authority.
    Chain,
    /// It also names the host.
    ChainAndName,
}

pub(super) struct Tls {
    pub connector: MakeTlsConnector,
    /// What is tried first, and what is tried if the server refuses that.
    pub modes: (SslMode, Option<SslMode>),
    pub verification: Verification,
}

impl Tls {
    pub fn read(parameters: &mut Parameters) -> Result<Self> {
        let trusts_system = parameters.get("sslrootcert") == Some("system");
        let mode = parameters.choose("sslmode", &MODES)?;
        let mode = mode.unwrap_or(if trusts_system { Mode::VerifyFull } else { Mode::Prefer });
        let root = file(parameters, "sslrootcert", "root.crt").filter(|_| !trusts_system);
        // Anyone can get a certificate from one of the system's authorities, so only its name proves something.
        if trusts_system && mode != Mode::VerifyFull && mode != Mode::Disable {
            return Err(parameters.refuse("sslmode", "must be verify-full with sslrootcert=system"));
        }
        if mode == Mode::VerifyCa && root.is_none() {
            return Err(parameters.refuse("sslmode", "verify-ca needs sslrootcert; verify-full can do without"));
        }
        if mode < Mode::Require && parameters.get("sslnegotiation") == Some("direct") {
            return Err(parameters.refuse("sslnegotiation", "direct needs sslmode require, verify-ca or verify-full"));
        }
        let verification = match mode {
            Mode::VerifyFull => Verification::ChainAndName,
            Mode::Require | Mode::VerifyCa if root.is_some() => Verification::Chain,
            Mode::Require => Verification::Encryption,
            _ => Verification::Nothing,
        };

        let mut builder = TlsConnector::builder();
        let versions = [("TLSv1.2", Protocol::Tlsv12), ("TLSv1.3", Protocol::Tlsv13)];
        builder
            .min_protocol_version(parameters.choose("ssl_min_protocol_version", &versions)?.or(Some(Protocol::Tlsv12)));
        builder.use_sni(parameters.choose("sslsni", &[("0", false), ("1", true)])?.unwrap_or(true));
        builder.danger_accept_invalid_certs(matches!(verification, Verification::Nothing | Verification::Encryption));
        builder.danger_accept_invalid_hostnames(verification != Verification::ChainAndName);
        set_postgresql_alpn(&mut builder);

        let (certificate, key) =
            (file(parameters, "sslcert", "postgresql.crt"), file(parameters, "sslkey", "postgresql.key"));
        if let Some(root) = root.filter(|_| mode != Mode::Disable) {
            builder.disable_built_in_roots(true);
            for authority in authorities(&root)? {
                builder.add_root_certificate(authority);
            }
        }
        if let Some(certificate) = certificate.filter(|_| mode != Mode::Disable) {
            builder
                .identity(identity(&certificate, &key.ok_or_else(|| parameters.refuse("sslcert", "needs sslkey"))?)?);
        }
        let modes = match mode {
            Mode::Disable => (SslMode::Disable, None),
            Mode::Allow => (SslMode::Disable, Some(SslMode::Require)),
            Mode::Prefer => (SslMode::Prefer, Some(SslMode::Disable)),
            _ => (SslMode::Require, None),
        };
        Ok(Self { connector: MakeTlsConnector::new(builder.build().map_err(Error::failed)?), modes, verification })
    }
}

/// The file that a parameter names, or else the usual one in `~/.postgresql`, if that is there.
fn file(parameters: &mut Parameters, name: &str, usual: &str) -> Option<PathBuf> {
    let at_home = || Some(std::env::home_dir()?.join(".postgresql").join(usual)).filter(|path| path.is_file());
    parameters.take(name).map(PathBuf::from).or_else(at_home)
}

fn unusable(name: &str, path: &Path, cause: impl ToString) -> Error {
    Error::Failed(format!("{name} {} cannot be read: {}", path.display(), cause.to_string()))
}

fn contents(name: &str, path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path).map_err(|error| unusable(name, path, error))
}

fn authorities(path: &Path) -> Result<Vec<Certificate>> {
    match Certificate::stack_from_pem(&contents("sslrootcert", path)?) {
        Ok(none) if none.is_empty() => Err(unusable("sslrootcert", path, "it holds no PEM certificate")),
        read => read.map_err(|error| unusable("sslrootcert", path, error)),
    }
}

fn identity(certificate: &Path, key: &Path) -> Result<Identity> {
    let key_pem = contents("sslkey", key)?;
    if !key_pem.starts_with(b"-----BEGIN PRIVATE KEY-----") {
        let advice = "it must be PKCS #8 without a password, as `openssl pkcs8 -topk8 -nocrypt` writes it";
        return Err(unusable("sslkey", key, advice));
    }
    Identity::from_pkcs8(&contents("sslcert", certificate)?, &key_pem)
        .map_err(|error| unusable("sslcert", certificate, error))
}
