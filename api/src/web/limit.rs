//! Rate limits: a token bucket for each address and each user, in bounded memory.

use std::net::{IpAddr, SocketAddr};
use std::num::NonZeroU32;
use std::sync::Arc;
use std::time::Duration;

use axum::http::HeaderMap;
use commands::Role;
use domain::Reason;
use governor::clock::Clock;
use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use ipnet::IpNet;
use moka::policy::EvictionPolicy;

use super::auth::Principal;
use super::{Problem, Result};

/// Past this many, the bucket that was used longest ago is forgotten, which only fills it early.
const MAX_BUCKETS: u64 = 50_000;

/// Requests a minute, on each node; 0 turns a limit off.
#[derive(Clone)]
pub struct RateSettings {
    pub address: u32,
    pub user: u32,
    pub service: u32,
    pub costly: u32,
    pub trusted_proxies: Vec<IpNet>,
}

#[derive(Hash, PartialEq, Eq)]
enum Bucket {
    Address(IpAddr),
    User(store::Digest),
    Costly(store::Digest),
}

pub struct RateLimits {
    settings: RateSettings,
    buckets: moka::sync::Cache<Bucket, Arc<DefaultDirectRateLimiter>>,
}

impl RateLimits {
    pub fn new(settings: RateSettings) -> Self {
        // A bucket that has lain idle for a minute is full again.
        let buckets = moka::sync::Cache::builder().max_capacity(MAX_BUCKETS).time_to_idle(Duration::from_secs(60));
        Self { settings, buckets: buckets.eviction_policy(EvictionPolicy::lru()).build() }
    }

    /// Without a principal, the call is anonymous or its token was refused.
    pub fn admit(
        &self,
        principal: Option<&Principal>,
        peer: IpAddr,
        headers: &HeaderMap,
        is_costly: bool,
    ) -> Result<()> {
        if principal.is_none_or(|principal| principal.role == Role::Customer) {
            self.take(self.settings.address, || Bucket::Address(self.client(peer, headers)))?;
        }
        let Some(principal) = principal else { return Ok(()) };
        let user = || {
            store::digest(&[
                principal.subject.as_bytes(),
                &principal.customer.unwrap_or_default().0.to_be_bytes(),
                principal.external_id.as_ref().map_or("", |id| id.as_str()).as_bytes(),
                &[principal.role as u8],
            ])
        };
        let rate = if principal.role == Role::Service { self.settings.service } else { self.settings.user };
        self.take(rate, || Bucket::User(user()))?;
        if is_costly && rate > 0 {
            self.take(self.settings.costly, || Bucket::Costly(user()))?;
        }
        Ok(())
    }

    fn take(&self, per_minute: u32, bucket: impl FnOnce() -> Bucket) -> Result<()> {
        let Some(rate) = NonZeroU32::new(per_minute) else { return Ok(()) };
        let limiter = self.buckets.get_with(bucket(), || Arc::new(RateLimiter::direct(Quota::per_minute(rate))));
        limiter.check().map_err(|until| {
            let wait = until.wait_time_from(limiter.clock().now());
            Problem::from(Reason::RateLimited.because(format!("the limit is {per_minute} a minute")))
                .retry_after(wait.as_secs() + 1)
        })
    }

    /// Walks `X-Forwarded-For` from the right for as long as it is our own proxies that speak.
    fn client(&self, peer: IpAddr, headers: &HeaderMap) -> IpAddr {
        let is_trusted =
            |address: &IpAddr| self.settings.trusted_proxies.iter().any(|network| network.contains(address));
        let values = headers.get_all("x-forwarded-for").iter().rev();
        let mut hops = values.flat_map(|value| value.to_str().unwrap_or_default().rsplit(','));
        let mut client = peer.to_canonical();
        while is_trusted(&client)
            && let Some(hop) = hops.next().and_then(address_in)
        {
            client = hop.to_canonical();
        }
        match client {
            // One subscriber commonly has a whole /64.
            IpAddr::V6(address) => IpAddr::V6((address.to_bits() >> 64 << 64).into()),
            IpAddr::V4(_) => client,
        }
    }
}

/// Some proxies add the client's port, as in `192.0.2.1:4711` and `[2001:db8::1]:4711`.
fn address_in(hop: &str) -> Option<IpAddr> {
    let hop = hop.trim();
    hop.parse().map(|with_port: SocketAddr| with_port.ip()).or_else(|_| hop.trim_matches(['[', ']']).parse()).ok()
}
