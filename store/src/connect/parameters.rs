//! A database URL, or libpq's `name=value` form, as named parameters. No message repeats a value, which may be secret.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;

use crate::{Error, Result};

/// libpq's variables that ask for more safety. Ignoring one would check less than its user believes, so those that
/// cannot be honoured are here too, and are refused like their parameters.
const VARIABLES: [(&str, &str); 11] = [
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
    ("sslnegotiation", "PGSSLNEGOTIATION"),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION"),
    ("channel_binding", "PGCHANNELBINDING"),
    ("gssencmode", "PGGSSENCMODE"),
    ("sslcrl", "PGSSLCRL"),
    ("sslcrldir", "PGSSLCRLDIR"),
    ("require_auth", "PGREQUIREAUTH"),
];

/// Those that the driver reads as libpq does.
const DRIVERS: [&str; 13] = [
    "user",
    "dbname",
    "options",
    "application_name",
    "connect_timeout",
    "tcp_user_timeout",
    "keepalives",
    "keepalives_idle",
    "keepalives_interval",
    "keepalives_retries",
    "channel_binding",
    "sslnegotiation",
    "password",
];

/// They notice a peer that has vanished within 16 s.
const DEFAULTS: [(&str, &str); 4] = [
    ("application_name", "ledgerline"),
    ("keepalives_idle", "10"),
    ("keepalives_interval", "2"),
    ("keepalives_retries", "3"),
];
const TCP_USER_TIMEOUT: Duration = Duration::from_secs(10);

pub(super) fn unreadable(cause: impl Display) -> Error {
    Error::Failed(format!("the database URL cannot be read: {cause}"))
}

fn malformed() -> Error {
    unreadable("it must look like postgres://user:password@host:5432/name")
}

#[derive(Default)]
pub(super) struct Parameters {
    values: BTreeMap<String, String>,
    /// The variable that a value came from.
    origins: BTreeMap<&'static str, &'static str>,
    /// From before the `@`. It need not be UTF-8.
    password: Option<Vec<u8>>,
}

impl Parameters {
    /// What the URL leaves out comes from the `environment`.
    pub fn read(url: &str, environment: impl Fn(&str) -> Option<String>) -> Result<Self> {
        let mut parameters = Self::default();
        match ["postgres://", "postgresql://"].iter().find_map(|scheme| url.strip_prefix(scheme)) {
            Some(rest) => parameters.read_url(rest)?,
            None => parameters.add(keywords(url).ok_or_else(malformed)?),
        }
        parameters.values.retain(|_, value| !value.is_empty());
        for (name, variable) in VARIABLES {
            if let Some(value) =
                environment(variable).filter(|value| !value.is_empty() && parameters.get(name).is_none())
            {
                parameters.values.insert(name.into(), value);
                parameters.origins.insert(name, variable);
            }
        }
        Ok(parameters)
    }

    fn read_url(&mut self, mut rest: &str) -> Result<()> {
        let decoded = |text: &str| percent_decode_str(text).decode_utf8().map(String::from).map_err(|_| malformed());
        if let Some((credentials, after)) = rest.split_once('@') {
            let (user, password) =
                credentials.split_once(':').map_or((credentials, None), |(user, it)| (user, Some(it)));
            self.values.insert("user".into(), decoded(user)?);
            (self.password, rest) = (password.map(|it| percent_decode_str(it).collect()), after);
        }
        let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (hosts, database) = place.split_once('/').unwrap_or((place, ""));
        if hosts.contains('@') {
            return Err(unreadable("an @ in the user or the password is written %40"));
        }
        let mut pairs = vec![("dbname".to_owned(), decoded(database)?)];
        for host in hosts.split(',') {
            let (name, port) = match host.strip_prefix('[') {
                Some(bracketed) => bracketed.split_once(']').ok_or_else(malformed)?,
                None => host.split_at(host.find(':').unwrap_or(host.len())),
            };
            pairs.extend([("host".into(), decoded(name)?), ("port".into(), port.trim_start_matches(':').into())]);
        }
        self.add(pairs);

        let pair = |text: &str| {
            let (name, value) = text.split_once('=').ok_or_else(malformed)?;
            Ok((decoded(name)?, decoded(value)?))
        };
        self.add(query.split('&').filter(|text| !text.is_empty()).map(pair).collect::<Result<_>>()?);
        Ok(())
    }

    /// These replace earlier values. Among themselves the last counts, but for hosts and ports, which make a list.
    fn add(&mut self, pairs: Vec<(String, String)>) {
        let mut added = BTreeMap::<String, String>::new();
        for (name, value) in pairs {
            let is_list = ["host", "hostaddr", "port"].contains(&name.as_str());
            let value =
                added.get(&name).filter(|_| is_list).map_or(value.clone(), |earlier| format!("{earlier},{value}"));
            added.insert(name, value);
        }
        // `a,b` has no port at all, and not two empty ones, so that `?port=` or other hosts can follow.
        added.retain(|name, value| name != "port" || value.chars().any(|it| it != ','));
        self.values.extend(added);
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.values.get(name).map(String::as_str)
    }

    pub fn take(&mut self, name: &str) -> Option<String> {
        self.values.remove(name)
    }

    /// Takes a parameter that must be one of some words.
    pub fn choose<T: Copy>(&mut self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(value) = self.take(name) else { return Ok(None) };
        let chosen = choices.iter().find(|(word, _)| *word == value).map(|(_, meaning)| Some(*meaning));
        let words = || Vec::from_iter(choices.iter().map(|(word, _)| *word)).join(", ");
        chosen.ok_or_else(|| self.refuse(name, format!("must be one of {}", words())))
    }

    pub fn refuse(&self, name: &str, problem: impl Display) -> Error {
        let origin = self.origins.get(name).map(|variable| format!(" (from {variable})")).unwrap_or_default();
        unreadable(format!("{name}{origin} {problem}"))
    }

    /// All that is left, for the driver.
    pub fn into_config(mut self) -> Result<Config> {
        // What these ask for is so anyway.
        self.choose("gssencmode", &[("disable", ()), ("prefer", ())])?;
        self.choose("client_encoding", &[("UTF8", ()), ("utf8", ()), ("UTF-8", ()), ("utf-8", ()), ("auto", ())])?;
        self.choose("sslcompression", &[("0", ())])?;
        for (theirs, ours) in
            [("keepalives_count", "keepalives_retries"), ("fallback_application_name", "application_name")]
        {
            if let Some(value) = self.take(theirs) {
                self.values.entry(ours.into()).or_insert(value);
            }
        }
        for (name, value) in DEFAULTS {
            self.values.entry(name.into()).or_insert_with(|| value.into());
        }

        let mut text = String::new();
        for (name, value) in &self.values {
            if !DRIVERS.contains(&name.as_str()) {
                let is_word = name.chars().all(|it| it.is_ascii_alphabetic() || it == '_');
                return Err(if is_word { self.refuse(name, "is not supported") } else { malformed() });
            }
            let pair = format!("{name}='{}' ", value.replace('\\', r"\\").replace('\'', r"\'"));
            pair.parse::<Config>().map_err(|_| self.refuse(name, "has a value that it cannot take"))?;
            text += &pair;
        }
        let mut config: Config = text.parse().map_err(|_| malformed())?;
        if let Some(password) = self.password.filter(|_| config.get_password().is_none()) {
            config.password(password);
        }
        if config.get_tcp_user_timeout().is_none() {
            config.tcp_user_timeout(TCP_USER_TIMEOUT);
        }
        Ok(config)
    }
}

/// `host=a dbname='my db'`, where a backslash takes the next character as it is.
fn keywords(text: &str) -> Option<Vec<(String, String)>> {
    let (mut pairs, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let (name, after) = rest.split_once('=')?;
        let quoted = after.trim_start().strip_prefix('\'');
        let (mut characters, mut value) = (quoted.unwrap_or(after.trim_start()).chars(), String::new());
        loop {
            match (characters.next(), quoted) {
                (Some('\\'), _) => value.extend(characters.next()),
                (Some('\''), Some(_)) | (None, None) => break,
                (Some(space), None) if space.is_whitespace() => break,
                (Some(character), _) => value.push(character),
                (None, Some(_)) => return None,
            }
        }
        pairs.push((name.trim().to_owned(), value));
        rest = characters.as_str().trim_start();
    }
    Some(pairs)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn config(url: &str) -> Result<Config> {
        let mut parameters = Parameters::read(url, |_| None)?;
        parameters.take("host");
        parameters.into_config()
    }

    #[test]
    fn what_the_url_says_goes_before_our_defaults() {
        let url = "postgres://m%40e:a/b?c%E9@host/my%20db?connect_timeout=9&keepalives_count=7&options=-c%20x%3D'y'";
        let read = config(url).unwrap();
        assert_eq!((read.get_user(), read.get_password()), (Some("m@e"), Some(&b"a/b?c\xe9"[..])));
        assert_eq!((read.get_dbname(), read.get_options()), (Some("my db"), Some("-c x='y'")));
        assert_eq!(
            (read.get_connect_timeout(), read.get_keepalives_retries()),
            (Some(&Duration::from_secs(9)), Some(7))
        );
        assert_eq!(read.get_application_name(), Some("ledgerline"));
        assert_eq!(config(r"host=a password='it\'s \\ me'").unwrap().get_password(), Some(&br"it's \ me"[..]));
    }

    #[test]
    fn a_refusal_names_the_parameter_and_never_a_value() {
        for (url, cause) in [
            ("postgres://a/db?gssencmode=require", "gssencmode must be one of disable, prefer"),
            ("postgres://a/db?sslcrl=hunter2", "sslcrl is not supported"),
            ("postgres://a/db?connect_timeout=hunter2", "connect_timeout has a value"),
            ("postgres://me:a@hunter2@a/db", "%40"),
            ("postgres://a/db?hunter2", "must look like"),
            ("mysql://me:hunter2@a/db?x=y", "must look like"),
            ("password='hunter2", "must look like"),
        ] {
            let message = config(url).unwrap_err().to_string();
            assert!(message.contains(cause) && !message.contains("hunter2"), "{url}: {message}");
        }
    }

    #[test]
    fn a_variable_counts_only_where_the_url_is_silent() {
        let read = |url| Parameters::read(url, |name| (name == "PGSSLMODE").then(|| "require".into())).unwrap();
        assert_eq!(read("postgres://a/db").get("sslmode"), Some("require"));
        assert_eq!(read("postgres://a/db?sslmode=disable").get("sslmode"), Some("disable"));
        assert!(read("postgres://a/db").refuse("sslmode", "is odd").to_string().contains("(from PGSSLMODE)"));
    }
}
