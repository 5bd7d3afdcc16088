//! The settings themselves, and the key set that they name.

use std::collections::HashSet;

use clap::CommandFactory;

use super::Findings;
use crate::Cli;
use crate::settings::{PROPERTY_PREFIX, Settings};

/// What most load balancers keep an idle connection for.
const BALANCER_IDLE_SECONDS: u64 = 60;

pub fn check(settings: &Settings, findings: &mut Findings) {
    let before = findings.grades.len();
    for name in unknown_variables() {
        findings.warn(format!("{name} is no setting, and is ignored"), "Compare it with `ledgerline serve --help`.");
    }
    let has_key_set = match settings.outside.connect() {
        Ok(outside) => outside.keys.is_some(),
        Err(error) => {
            findings.problem(format!("{error:#}"), "Mend that setting.");
            true
        }
    };
    match settings.auth() {
        Ok(auth) if auth.secret.is_none() && !has_key_set => findings.problem(
            "no token can be checked, so the api role does not start",
            "Set LEDGERLINE_JWT_SECRET (32 bytes or more) or LEDGERLINE_JWKS_URL.",
        ),
        Ok(_) => {}
        Err(error) => findings.problem(error, "Make one with `openssl rand -hex 32`."),
    }
    if settings.idle_timeout <= BALANCER_IDLE_SECONDS {
        findings.warn(
            format!(
                "idle connections close after {} s, and most load balancers keep them for 60",
                settings.idle_timeout
            ),
            "Set LEDGERLINE_IDLE_TIMEOUT above your load balancer's, or it may answer 502 now and then.",
        );
    }
    if !settings.listen.ip().is_loopback() && settings.trusted_proxies.is_empty() && settings.rate_limit_ip > 0 {
        findings.warn(
            "no proxy is trusted, so all customers behind one share a rate limit",
            "Name the proxy that ends TLS in LEDGERLINE_TRUSTED_PROXIES.",
        );
    }
    if findings.grades.len() == before {
        findings.ok("all can be read, and tokens can be checked");
    }
}

fn unknown_variables() -> Vec<String> {
    fn collect(command: &clap::Command, names: &mut HashSet<String>) {
        names.extend(command.get_arguments().filter_map(|it| Some(it.get_env()?.to_str()?.to_owned())));
        command.get_subcommands().for_each(|command| collect(command, names));
    }
    // The scripts that fetch tools read this one.
    let mut known = HashSet::from(["LEDGERLINE_CACHE".to_owned()]);
    collect(&Cli::command(), &mut known);
    let names = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    names
        .filter(|it| it.starts_with("LEDGERLINE_") && !it.starts_with(PROPERTY_PREFIX) && !known.contains(it))
        .collect()
}

pub async fn check_key_set(settings: &Settings, findings: &mut Findings) {
    let Some(keys) = settings.outside.connect().ok().and_then(|outside| outside.keys) else { return };
    let advice = "LEDGERLINE_JWKS_URL must be the `jwks_uri` in the issuer's /.well-known/openid-configuration.";
    match keys.fetch().await.and_then(|json| api::signing_keys_in(&json)) {
        Ok(0) => findings.problem("it has no key for RS256 or ES256", advice),
        Ok(count) => findings.ok(format!("keys that can check a token: {count}")),
        Err(cause) => findings.problem(format!("it cannot be fetched: {cause}"), advice),
    }
    if settings.jwt_audience.is_none() {
        findings.warn(
            "a token that the issuer made for another application is accepted",
            "Set LEDGERLINE_JWT_AUDIENCE, and LEDGERLINE_JWT_ISSUER.",
        );
    }
}
