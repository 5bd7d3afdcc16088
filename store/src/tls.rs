//! `sslmode` and `sslrootcert` in a database URL, with the meaning that libpq gives them.

use native_tls::{Certificate, TlsConnector};
use postgres_native_tls::MakeTlsConnector;

use crate::{Error, Result};

/// Returns the URL as tokio-postgres can read it, and a connector that checks what the URL asked for.
pub(crate) fn split(url: &str) -> Result<(String, MakeTlsConnector)> {
    let (base, query) = url.split_once('?').unwrap_or((url, ""));
    let (mut mode, mut root, mut kept) = ("prefer", None, Vec::new());
    for parameter in query.split('&').filter(|parameter| !parameter.is_empty()) {
        match parameter.split_once('=') {
            Some(("sslrootcert", path)) => root = Some(path.replace("%2F", "/").replace("%20", " ")),
            Some(("sslmode", value)) => {
                mode = value;
                kept.push(if value.starts_with("verify-") { "sslmode=require" } else { parameter });
            }
            _ => kept.push(parameter),
        }
    }

    let checks_chain = mode.starts_with("verify-") || (mode == "require" && root.is_some());
    let mut builder = TlsConnector::builder();
    builder.danger_accept_invalid_certs(!checks_chain).danger_accept_invalid_hostnames(mode != "verify-full");
    if let Some(path) = root.filter(|path| path != "system") {
        let unreadable = |cause: String| Error::Failed(format!("sslrootcert {path} cannot be read: {cause}"));
        let pem = std::fs::read(&path).map_err(|error| unreadable(error.to_string()))?;
        builder.disable_built_in_roots(true);
        for certificate in Certificate::stack_from_pem(&pem).map_err(|error| unreadable(error.to_string()))? {
            builder.add_root_certificate(certificate);
        }
    }
    let url = if kept.is_empty() { base.to_owned() } else { format!("{base}?{}", kept.join("&")) };
    Ok((url, MakeTlsConnector::new(builder.build().map_err(Error::failed)?)))
}
