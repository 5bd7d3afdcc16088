//! Keeps webhooks from reaching into the network that Ledgerline runs in.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;

use commands::webhook::Destination;
use domain::Invalid;
use ipnet::{IpNet, Ipv4Net, Ipv6Net};
use reqwest::Url;
use reqwest::dns::{Addrs, Name, Resolve, Resolving};

const MAX_URL_BYTES: usize = 2000;

const fn v4(a: u8, b: u8, c: u8, prefix: u8) -> Ipv4Net {
    Ipv4Net::new_assert(Ipv4Addr::new(a, b, c, 0), prefix)
}

const fn v6(first: u16, second: u16, prefix: u8) -> Ipv6Net {
    Ipv6Net::new_assert(Ipv6Addr::new(first, second, 0, 0, 0, 0, 0, 0), prefix)
}

/// This host, private, shared, loopback, link-local, protocol assignments, benchmarking, and multicast with all above it.
const NOT_PUBLIC: [Ipv4Net; 10] = [
    v4(0, 0, 0, 8),
    v4(10, 0, 0, 8),
    v4(172, 16, 0, 12),
    v4(192, 168, 0, 16),
    v4(100, 64, 0, 10),
    v4(127, 0, 0, 8),
    v4(169, 254, 0, 16),
    v4(192, 0, 0, 24),
    v4(198, 18, 0, 15),
    v4(224, 0, 0, 3),
];
const GLOBAL_UNICAST: Ipv6Net = v6(0x2000, 0, 3);
const TEREDO: Ipv6Net = v6(0x2001, 0, 32);
const SIX_TO_FOUR: Ipv6Net = v6(0x2002, 0, 16);
const NAT64: Ipv6Net = v6(0x64, 0xff9b, 96);

#[derive(Debug, thiserror::Error)]
#[error("leads to a loopback, private or link-local address, whose network LEDGERLINE_WEBHOOK_ALLOW does not list")]
pub(super) struct Forbidden;

#[derive(Clone)]
pub struct Guard {
    allowed: Arc<[IpNet]>,
}

/// The IPv4 address that an IPv6 one only wraps, or else the address itself.
fn unwrapped(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(wrapper) if NAT64.contains(&wrapper) => Ipv4Addr::from_bits(wrapper.to_bits() as u32).into(),
        IpAddr::V6(wrapper) if SIX_TO_FOUR.contains(&wrapper) => {
            Ipv4Addr::from_bits((wrapper.to_bits() >> 80) as u32).into()
        }
        plain => plain,
    }
}

impl Guard {
    /// `allowed` are the networks that webhooks may reach although they are not public.
    pub fn new(allowed: &[IpNet]) -> Self {
        Self { allowed: allowed.into() }
    }

    fn admits(&self, address: IpAddr) -> bool {
        let address = unwrapped(address);
        let is_public = match address {
            IpAddr::V4(address) => !NOT_PUBLIC.iter().any(|network| network.contains(&address)),
            IpAddr::V6(address) => GLOBAL_UNICAST.contains(&address) && !TEREDO.contains(&address),
        };
        is_public || self.allowed.iter().any(|network| network.contains(&address))
    }

    /// Checks all that a URL shows without resolving it. A name is checked each time that it is connected to.
    pub fn destination(&self, text: &str) -> Result<Destination, Invalid> {
        let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.filter(|url| url.as_str().len() <= MAX_URL_BYTES);
        let url = url.ok_or(Invalid::new(format!("must be an http or https URL of at most {MAX_URL_BYTES} bytes")))?;
        let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']).trim_end_matches('.');
        let is_admitted = match host.parse() {
            Ok(address) => self.admits(address),
            Err(_) if host == "localhost" || host.ends_with(".localhost") => {
                self.admits(Ipv4Addr::LOCALHOST.into()) || self.admits(Ipv6Addr::LOCALHOST.into())
            }
            Err(_) => true,
        };
        match is_admitted {
            true => Ok(Destination { origin: url.origin().ascii_serialization(), url: url.into() }),
            false => Err(Invalid::new(Forbidden.to_string())),
        }
    }
}

/// The connection goes to the very addresses that were checked, so a name that changes its answer gains nothing.
impl Resolve for Guard {
    fn resolve(&self, name: Name) -> Resolving {
        let guard = self.clone();
        Box::pin(async move {
            let found = tokio::net::lookup_host((name.as_str(), 0)).await?;
            let admitted: Vec<SocketAddr> = found.filter(|address| guard.admits(address.ip())).collect();
            if admitted.is_empty() { Err(Forbidden.into()) } else { Ok(Box::new(admitted.into_iter()) as Addrs) }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn guard(allowed: &[&str]) -> Guard {
        Guard::new(&Vec::from_iter(allowed.iter().map(|network| network.parse().unwrap())))
    }

    #[test]
    fn only_public_addresses_and_listed_networks_are_admitted() {
        let admits = |allowed: &[&str], host: &str| guard(allowed).destination(&format!("http://{host}/in")).is_ok();
        let inside = "127.0.0.1 0.0.0.0 10.1.2.3 172.31.0.1 192.168.1.1 169.254.1.1 100.64.0.1 224.0.0.1 255.255.255.255 \
            2130706433 0x7f.1 localhost LOCALHOST. a.localhost [::1] [::] [fe80::1] [fd00::1] [ff02::1] \
            [::ffff:10.0.0.1] [64:ff9b::a00:1] [2002:a00:1::] [2001::1] user@127.0.0.1";
        for host in inside.split_whitespace() {
            assert!(!admits(&[], host), "{host}");
        }
        for host in ["192.0.2.1", "172.32.0.1", "[2001:db8::1]", "[64:ff9b::c000:201]", "example.com"] {
            assert!(admits(&[], host), "{host}");
        }
        let listed =
            ["10.1.2.3", "[::ffff:10.1.2.3]", "10.2.0.1", "127.0.0.1"].map(|host| admits(&["10.1.0.0/16"], host));
        assert_eq!(listed, [true, true, false, false]);
        assert!(guard(&[]).destination("ftp://example.com").is_err());
    }

    #[tokio::test]
    async fn a_name_is_judged_by_what_it_resolves_to() {
        let resolve = |allowed| guard(allowed).resolve("localhost".parse().unwrap());
        assert!(resolve(&[]).await.is_err_and(|error| error.is::<Forbidden>()));
        assert!(resolve(&["127.0.0.0/8"]).await.unwrap().all(|address| address.ip() == Ipv4Addr::LOCALHOST));
    }
}
