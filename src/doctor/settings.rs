//! The settings themselves, and the key set that they name.

use super::Findings;
use crate::settings::{Settings, unknown};

/// What most load balancers keep an idle connection for.
const BALANCER_IDLE_SECONDS: u64 = 60;

pub fn check(settings: &Settings, findings: &mut Findings) {
    let before = findings.grades.len();
    for (name, meant) in unknown::variables() {
        findings.warn(format!("{name} is no setting, and is ignored"), format!("The nearest setting is {meant}."));
    }
    let has_key_set = match settings.connect() {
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

pub async fn check_key_set(settings: &Settings, findings: &mut Findings) {
    let Some(keys) = settings.connect().ok().and_then(|outside| outside.keys) else { return };
    let advice = "LEDGERLINE_JWKS_URL must be the `jwks_uri` in the issuer's /.well-known/openid-configuration.";
    match keys.fetch().await.and_then(|json| api::signing_keys_in(&json)) {
        Ok(0) => findings.problem("it has no key for RS256 or ES256", advice),
        Ok(count) => findings.ok(format!("keys that can check a token: {count}")),
        Err(cause) => findings.problem(format!("it cannot be fetched: {cause}"), advice),
    }
    let advice = "Set LEDGERLINE_JWT_AUDIENCE to the one that is made for Ledgerline, and LEDGERLINE_JWT_ISSUER.";
    match settings.jwt_audience.as_deref() {
        None => findings.warn("a token that has an audience is refused, and most issuers give each one", advice),
        Some("*") => findings.warn("a token that the issuer made for another application is accepted", advice),
        Some(_) => {}
    }
}
