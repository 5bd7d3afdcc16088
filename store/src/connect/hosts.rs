//! The hosts of a database URL, and which of them will do.

use std::net::IpAddr;

use tokio_postgres::{Client, SimpleQueryMessage};

use super::parameters::{Parameters, unreadable};
use crate::{Error, Result};

const DEFAULT_PORT: u16 = 5432;

#[derive(Debug, PartialEq)]
pub(super) struct Host {
    /// What the certificate must name, or the folder of a Unix socket.
    pub name: String,
    address: Option<IpAddr>,
    pub port: u16,
}

impl Host {
    /// From `host`, `hostaddr` and `port`, which are lists. There is at least one.
    pub fn all(parameters: &mut Parameters) -> Result<Vec<Self>> {
        let mut list =
            |name: &str| Vec::from_iter(parameters.take(name).iter().flat_map(|it| it.split(',')).map(String::from));
        let (names, addresses, ports) = (list("host"), list("hostaddr"), list("port"));
        let count = names.len().max(addresses.len());
        if count == 0 {
            return Err(unreadable("it names no host"));
        }
        let fits = |list: &[String]| list.is_empty() || list.len() == count;
        if !fits(&names) || !fits(&addresses) || !(fits(&ports) || ports.len() == 1) {
            return Err(unreadable("host, hostaddr and port must be lists of one length"));
        }
        let host = |index: usize| {
            let given = |item: Option<&String>| item.filter(|text| !text.is_empty()).cloned();
            let address = given(addresses.get(index));
            let name = given(names.get(index)).or(address.clone()).ok_or_else(|| unreadable("a host is empty"))?;
            let address = address.map(|text| text.parse().map_err(|_| unreadable("hostaddr must be an IP address")));
            let port = given(ports.get(index).or(ports.first())).map_or(Ok(DEFAULT_PORT), |text| text.parse());
            Ok(Self {
                name,
                address: address.transpose()?,
                port: port.map_err(|_| unreadable("port must be a number"))?,
            })
        };
        (0..count).map(host).collect()
    }

    fn is_socket(&self) -> bool {
        self.address.is_none() && self.name.starts_with('/')
    }

    pub fn is_local(&self) -> bool {
        let address = self.address.or(self.name.parse().ok());
        self.is_socket() || address.map_or(self.name == "localhost", |address| address.is_loopback())
    }

    /// `None` stands for the Unix socket.
    pub async fn addresses(&self) -> Result<Vec<Option<IpAddr>>> {
        if self.is_socket() || self.address.is_some() {
            return Ok(vec![self.address]);
        }
        let found = tokio::net::lookup_host((self.name.as_str(), self.port)).await;
        Ok(found.map_err(|error| Error::Unavailable(error.to_string()))?.map(|found| Some(found.ip())).collect())
    }
}

/// What a connection has led to.
pub(super) struct Server {
    is_standby: bool,
    is_read_only: bool,
    pub is_pooled: bool,
}

/// We name ourselves in the start-up message. A pooler has started its own connections long before, so there the name
/// is missing, or was set by a statement. The isolation is named since a standby refuses `serializable`.
const SERVER: &str = "
    begin isolation level read committed;
    select pg_is_in_recovery(), current_setting('default_transaction_read_only')::bool, source <> 'client'
    from pg_settings where name = 'application_name';
    end";

impl Server {
    pub async fn ask(client: &Client) -> Result<Self> {
        let answer = client.simple_query(SERVER).await?;
        let is_true = |column: usize| {
            answer
                .iter()
                .any(|it| matches!(it, SimpleQueryMessage::Row(row) if row.try_get(column).ok() == Some(Some("t"))))
        };
        Ok(Self { is_standby: is_true(0), is_read_only: is_true(0) || is_true(1), is_pooled: is_true(2) })
    }
}

/// libpq's `target_session_attrs`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Any,
    ReadWrite,
    ReadOnly,
    Primary,
    Standby,
    PreferStandby,
}

impl Wanted {
    /// Of several hosts the primary is the default, and not libpq's `any`: a standby can take no command, and does not
    /// know the log's head.
    pub fn read(parameters: &mut Parameters, hosts: usize) -> Result<Self> {
        let choices = [
            ("any", Self::Any),
            ("read-write", Self::ReadWrite),
            ("read-only", Self::ReadOnly),
            ("primary", Self::Primary),
            ("standby", Self::Standby),
            ("prefer-standby", Self::PreferStandby),
        ];
        let default = if hosts > 1 { Self::Primary } else { Self::Any };
        Ok(parameters.choose("target_session_attrs", &choices)?.unwrap_or(default))
    }

    /// A server's part changes with a failover, so a refusal is one for now.
    pub fn admit(self, server: &Server) -> Result<()> {
        let objection = match self {
            Self::ReadWrite if server.is_read_only => "the server is read-only",
            Self::ReadOnly if !server.is_read_only => "the server is not read-only",
            Self::Primary if server.is_standby => "the server is a standby",
            Self::Standby | Self::PreferStandby if !server.is_standby => "the server is no standby",
            _ => return Ok(()),
        };
        Err(Error::Unavailable(objection.into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hosts(url: &str) -> Result<Vec<String>> {
        let hosts = Host::all(&mut Parameters::read(url, |_| None)?)?;
        Ok(hosts.iter().map(|host| format!("{} {}", host.name, host.port)).collect())
    }

    #[test]
    fn hosts_are_read_in_each_of_libpqs_spellings() {
        for (url, expected) in [
            ("postgres://a/db", &["a 5432"][..]),
            ("postgresql://me:secret@a:1,[::1]:2,b/db", &["a 1", "::1 2", "b 5432"]),
            ("postgres://me@/db?host=/run/postgresql&port=7", &["/run/postgresql 7"]),
            ("postgres://%2Frun%2Fpostgresql/db", &["/run/postgresql 5432"]),
            ("postgres://localhost/db?host=a&host=b", &["a 5432", "b 5432"]),
            ("host=a,b port = 7 dbname='my db'", &["a 7", "b 7"]),
            ("hostaddr=192.0.2.1", &["192.0.2.1 5432"]),
        ] {
            assert_eq!(hosts(url).unwrap(), expected, "{url}");
        }
        for (url, cause) in [
            ("postgres:///db", "names no host"),
            ("postgres://a:x/db", "port must be a number"),
            ("host=a,b,c port=1,2", "lists of one length"),
            ("host=a hostaddr=a", "hostaddr must be"),
        ] {
            assert!(hosts(url).unwrap_err().to_string().contains(cause), "{url}");
        }
    }
}
