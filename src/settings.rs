//! The settings: each is a flag and a `LEDGERLINE_*` variable.

pub mod unknown;

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use api::{AuthSettings, CorsOrigin, Language, RateSettings, RoleClaim, Signer};
use clap::{Arg, Args};
use commands::{App, Role};
use connectors::kafka::Cluster;
use documents::Fonts;
use domain::{Calendar, CountryCode, Currency, Instant, Price, parse_code, parse_decimal};
use ipnet::IpNet;
use projections::{Reads, Replica};
use store::{Database, Log};

use crate::outside::Connected;

const PROPERTY_PREFIX: &str = "LEDGERLINE_KAFKA_PROPERTY_";

/// Whatever may hold a secret is a plain string here, because clap repeats a value that it cannot parse.
#[derive(Clone, Args)]
#[command(next_help_heading = "Settings")]
pub struct Settings {
    /// The log's database: postgres://user:password@host/name
    #[arg(long, env = "LEDGERLINE_DATABASE_URL")]
    pub database_url: Option<String>,
    /// The read models' database [default: the log's]
    #[arg(long, env = "LEDGERLINE_READ_DATABASE_URL")]
    pub read_database_url: Option<String>,
    /// Hot standbys of the read models' database, which answer queries; separated by commas or spaces
    #[arg(long, env = "LEDGERLINE_REPLICA_URLS")]
    pub replica_urls: Option<String>,
    /// Connections to each database, besides the writer's
    #[arg(long, env = "LEDGERLINE_DATABASE_CONNECTIONS", default_value_t = 8, value_parser = clap::value_parser!(u16).range(4..))]
    pub database_connections: u16,
    /// Aggregates that the writer keeps in memory
    #[arg(long, env = "LEDGERLINE_CACHE_SIZE", default_value_t = 150_000)]
    pub cache_size: u64,
    /// The address and port to serve on
    #[arg(long, env = "LEDGERLINE_LISTEN", default_value = "127.0.0.1:8080")]
    pub listen: SocketAddr,
    /// Seconds for which an idle HTTP connection is kept; more than your load balancer keeps one
    #[arg(long, env = "LEDGERLINE_IDLE_TIMEOUT", value_name = "SECONDS", default_value_t = api::IDLE_TIMEOUT.as_secs())]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=86_400))]
    pub idle_timeout: u64,
    /// error, warn, info or debug; or a filter such as info,ledgerline_api=debug
    #[arg(long, env = "LEDGERLINE_LOG")]
    pub log: Option<String>,

    /// host:port,…; without it nothing is published or ingested
    #[arg(long, env = "LEDGERLINE_KAFKA_BROKERS")]
    pub kafka_brokers: Option<String>,
    /// What the topics' names start with
    #[arg(long, env = "LEDGERLINE_KAFKA_TOPIC_PREFIX", default_value = "ledgerline")]
    pub kafka_topic_prefix: String,
    /// Partitions of each topic that Ledgerline creates
    #[arg(long, env = "LEDGERLINE_KAFKA_PARTITIONS", default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    pub kafka_partitions: u16,
    /// A librdkafka property, repeatable; as a variable, LEDGERLINE_KAFKA_PROPERTY_SASL_USERNAME sets sasl.username
    #[arg(long, value_name = "NAME=VALUE")]
    pub kafka_property: Vec<String>,
    /// Have projectors take their events from Kafka, and from the log only to fill gaps
    #[arg(long, env = "LEDGERLINE_PROJECT_FROM_KAFKA", value_parser = clap::builder::BoolishValueParser::new())]
    pub project_from_kafka: bool,

    /// For HS256 tokens; 32 bytes or more
    #[arg(long, env = "LEDGERLINE_JWT_SECRET")]
    pub jwt_secret: Option<String>,
    /// The `iss` that every token must have
    #[arg(long, env = "LEDGERLINE_JWT_ISSUER")]
    pub jwt_issuer: Option<String>,
    /// The `aud` that every token must have, or * for any [default with a key set: a token must have none]
    #[arg(long, env = "LEDGERLINE_JWT_AUDIENCE")]
    pub jwt_audience: Option<String>,
    /// The claim that holds a CUSTOMER's id
    #[arg(long, env = "LEDGERLINE_JWT_CUSTOMER_CLAIM", default_value = "customer_id")]
    pub jwt_customer_claim: String,
    /// The claim that holds a role or a list of them, or a dotted path such as realm_access.roles
    #[arg(long, env = "LEDGERLINE_JWT_ROLE_CLAIM", default_value = "role")]
    pub jwt_role_claim: String,
    /// The issuer's names for our roles, such as billing-admins=ADMIN,support=EMPLOYEE; no other name then counts
    #[arg(long, env = "LEDGERLINE_JWT_ROLE_MAP", value_name = "NAME=ROLE", value_delimiter = ',', value_parser = role_name)]
    pub jwt_role_map: Vec<(String, Role)>,
    /// Where browser apps may call from, such as https://app.example.com
    #[arg(long, env = "LEDGERLINE_CORS_ORIGINS", value_name = "ORIGINS", value_delimiter = ',')]
    pub cors_origins: Vec<CorsOrigin>,
    /// en, ko or zh: for callbacks, and for requests whose Accept-Language names none of those
    #[arg(long, env = "LEDGERLINE_LANGUAGE", default_value = "en")]
    pub language: Language,
    /// Loopback, private or link-local networks that webhooks may be sent to
    #[arg(long, env = "LEDGERLINE_WEBHOOK_ALLOW", value_name = "NETWORKS", value_delimiter = ',', value_parser = network)]
    pub webhook_allow: Vec<IpNet>,

    /// Fixed by the first event [default: the database's, else USD]
    #[arg(long, env = "LEDGERLINE_CURRENCY")]
    pub currency: Option<Currency>,
    /// Fixed by the first event [default: the database's, else UTC]
    #[arg(long, env = "LEDGERLINE_TIME_ZONE")]
    pub time_zone: Option<Calendar>,
    /// Fixed by the first event [default: the database's, else 82]
    #[arg(long, env = "LEDGERLINE_COUNTRY_CODE")]
    pub country_code: Option<CountryCode>,
    /// For what is taxed and has no tax code
    #[arg(long, env = "LEDGERLINE_VAT_RATE", default_value = "0.10", value_parser = vat_rate)]
    pub vat_rate: Price,
    /// Makes an empty database a sandbox, whose clock stands at this instant until it is moved
    #[arg(long, env = "LEDGERLINE_TEST_CLOCK")]
    pub test_clock: Option<Instant>,

    /// Font files or folders for PDFs, which go before the system's fonts
    #[arg(long, env = "LEDGERLINE_FONTS", value_name = "PATHS", value_delimiter = ',')]
    pub fonts: Vec<PathBuf>,
    /// Leave the system's fonts out, so that a PDF is the same on every machine
    #[arg(long, env = "LEDGERLINE_NO_SYSTEM_FONTS", value_parser = clap::builder::BoolishValueParser::new())]
    pub no_system_fonts: bool,

    /// Anonymous and CUSTOMER requests a minute from one address; 0 for no limit
    #[arg(long, env = "LEDGERLINE_RATE_LIMIT_IP", default_value_t = 100)]
    pub rate_limit_ip: u32,
    /// Requests a minute from one user
    #[arg(long, env = "LEDGERLINE_RATE_LIMIT_USER", default_value_t = 1000)]
    pub rate_limit_user: u32,
    /// Requests a minute from one SERVICE
    #[arg(long, env = "LEDGERLINE_RATE_LIMIT_SERVICE", default_value_t = 0)]
    pub rate_limit_service: u32,
    /// Exports and simulations a minute from a user who has a limit at all
    #[arg(long, env = "LEDGERLINE_RATE_LIMIT_COSTLY", default_value_t = 10)]
    pub rate_limit_costly: u32,
    /// Addresses or networks whose X-Forwarded-For counts
    #[arg(long, env = "LEDGERLINE_TRUSTED_PROXIES", value_delimiter = ',', value_parser = network)]
    pub trusted_proxies: Vec<IpNet>,

    #[command(flatten)]
    pub outside: crate::outside::Settings,
}

/// Lets every setting follow its subcommand, keeps secrets out of `--help`, and takes an empty variable as unset.
pub fn refine(setting: Arg) -> Arg {
    let is_empty = setting.get_env().and_then(std::env::var_os).is_some_and(|value| value.is_empty());
    let setting = setting.global(true).hide_env_values(true);
    if is_empty { setting.env(None) } else { setting }
}

fn vat_rate(text: &str) -> Result<Price> {
    let rate = parse_decimal(text)?;
    ensure!(rate <= 1.into(), "must be a fraction: 0.10 for 10%");
    Ok(Price::new(rate)?)
}

fn role_name(text: &str) -> Result<(String, Role)> {
    let (name, role) = text.rsplit_once('=').context("must be NAME=ROLE")?;
    Ok((name.trim().to_owned(), parse_code(role)?))
}

fn network(text: &str) -> Result<IpNet> {
    let text = text.trim();
    text.parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from))
        .context("must be an address, or a network such as 10.0.0.0/8")
}

/// A URL may have commas of its own, between hosts or in its password, so only one before a scheme separates.
fn urls_in(list: &str) -> Vec<&str> {
    let mut urls = Vec::new();
    for mut rest in list.split_whitespace() {
        while let Some(comma) = [",postgres://", ",postgresql://"].iter().filter_map(|start| rest.find(start)).min() {
            urls.push(&rest[..comma]);
            rest = &rest[comma + 1..];
        }
        urls.push(rest.trim_end_matches(','));
    }
    urls.retain(|url| !url.is_empty());
    urls
}

impl Settings {
    pub fn log(&self) -> Result<Log> {
        let url =
            self.database_url.as_deref().context("LEDGERLINE_DATABASE_URL is not set; `ledgerline dev` needs none")?;
        Ok(Log::new(url, self.database_connections.into())?)
    }

    /// The log of a database whose schema is this program's.
    pub async fn checked_log(&self) -> Result<Log> {
        let log = self.log()?;
        store::schema::check(log.database()).await?;
        Ok(log)
    }

    /// `None` where the read models lie beside the log.
    pub fn read_database(&self) -> Result<Option<Database>> {
        let url = self.read_database_url.as_ref().filter(|url| Some(*url) != self.database_url.as_ref());
        url.map(|url| Database::new(url, self.database_connections.into()))
            .transpose()
            .context("LEDGERLINE_READ_DATABASE_URL")
    }

    /// Without the replicas, which only a server uses.
    pub fn reads(&self, log: &Log) -> Result<Reads> {
        Ok(Reads::start(log.clone(), self.read_database()?))
    }

    pub fn replicas(&self) -> Result<Vec<Replica>> {
        let replica = |(url, number): (&str, usize)| {
            let replica = Replica::new(number, url, self.database_connections.into());
            replica.with_context(|| format!("LEDGERLINE_REPLICA_URLS, replica {number}"))
        };
        urls_in(self.replica_urls.as_deref().unwrap_or_default()).into_iter().zip(1..).map(replica).collect()
    }

    /// Returns the names of the migrations that it applied. It writes no event.
    pub async fn migrate(&self) -> Result<Vec<String>> {
        let log = self.log()?;
        let applied = store::schema::migrate(log.database()).await?;
        let renewed = commands::renew_snapshots(&log).await?;
        if renewed > 0 {
            tracing::info!(renewed, "the snapshots of an earlier release were made again");
        }
        projections::prepare(self.reads(&log)?.database()).await?;
        Ok(applied)
    }

    pub async fn open(&self, log: Log, outside: &Connected) -> commands::Result<App> {
        let Self { currency, time_zone, country_code, test_clock, vat_rate, cache_size, .. } = *self;
        App::open_with_cards(
            log,
            commands::Settings { currency, time_zone, country_code, test_clock, vat_rate, cache_size },
            outside.systems.clone(),
            outside.card_processor.clone(),
        )
        .await
    }

    /// The write side, for a command of the command line.
    pub async fn app(&self) -> Result<App> {
        Ok(self.open(self.log()?, &self.connect()?).await?)
    }

    pub fn connect(&self) -> Result<Connected> {
        self.outside.connect(self.language)
    }

    pub fn auth(&self) -> Result<AuthSettings> {
        ensure!(
            self.jwt_secret.as_ref().is_none_or(|secret| secret.len() >= 32),
            "LEDGERLINE_JWT_SECRET must have 32 bytes or more"
        );
        Ok(AuthSettings {
            secret: self.jwt_secret.clone(),
            issuer: self.jwt_issuer.clone(),
            audience: self.jwt_audience.clone(),
            customer_claim: self.jwt_customer_claim.clone(),
        })
    }

    pub fn roles(&self) -> RoleClaim {
        RoleClaim { claim: self.jwt_role_claim.clone(), names: self.jwt_role_map.clone() }
    }

    pub fn signer(&self) -> Result<Signer> {
        Ok(Signer { settings: self.auth()?, roles: self.roles() })
    }

    pub fn fonts(&self) -> Result<Fonts> {
        for path in &self.fonts {
            std::fs::File::open(path).with_context(|| format!("LEDGERLINE_FONTS: cannot read {}", path.display()))?;
        }
        Ok(Fonts { own: self.fonts.clone(), use_system: !self.no_system_fonts })
    }

    pub fn rates(&self) -> RateSettings {
        RateSettings {
            address: self.rate_limit_ip,
            user: self.rate_limit_user,
            service: self.rate_limit_service,
            costly: self.rate_limit_costly,
            trusted_proxies: self.trusted_proxies.clone(),
        }
    }

    pub fn kafka(&self) -> Result<Option<Cluster>> {
        let Some(brokers) = self.kafka_brokers.clone() else { return Ok(None) };
        let is_legal = self.kafka_topic_prefix.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
        ensure!(is_legal, "LEDGERLINE_KAFKA_TOPIC_PREFIX may hold only letters, digits, dots, dashes and underscores");
        let variables = std::env::vars_os().filter_map(|(name, value)| {
            let name = name.to_str()?.strip_prefix(PROPERTY_PREFIX)?.to_lowercase().replace('_', ".");
            Some((name, value.into_string().ok().filter(|value| !value.is_empty())?))
        });
        let mut properties = Vec::from_iter(variables);
        for property in &self.kafka_property {
            let (name, value) = property.split_once('=').context("--kafka-property must be NAME=VALUE")?;
            properties.push((name.to_owned(), value.to_owned()));
        }
        let (topic_prefix, partitions) = (self.kafka_topic_prefix.clone(), self.kafka_partitions.into());
        let cluster = Cluster { brokers, topic_prefix, partitions, properties };
        cluster.check().map_err(|problem| anyhow!(problem))?;
        Ok(Some(cluster))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_list_of_urls_keeps_the_commas_within_one() {
        let urls = super::urls_in("postgres://me:a,b@c/d,postgresql://e,f/g, postgres://h ");
        assert_eq!(urls, ["postgres://me:a,b@c/d", "postgresql://e,f/g", "postgres://h"]);
    }
}
