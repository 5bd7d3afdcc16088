//! Finding a caller's role among the claims of a token, wherever its issuer puts it and whatever it calls it.

use commands::Role;
use domain::{Reason, Refusal};
use serde_json::{Map, Value};

/// Of several roles, the first here counts.
const BY_RANK: [Role; 5] = [Role::Admin, Role::Service, Role::Employee, Role::Auditor, Role::Customer];

#[derive(Clone)]
pub struct RoleClaim {
    /// A claim's name, or a dotted path to one.
    pub claim: String,
    /// The issuer's names for our roles. If there are any, no other name counts: its `admin` need not be ours.
    pub names: Vec<(String, Role)>,
}

impl Default for RoleClaim {
    fn default() -> Self {
        Self { claim: "role".to_owned(), names: Vec::new() }
    }
}

/// A name may hold dots of its own, as a URL does, so each dot is tried as a step.
pub(super) fn claim_at<'a>(claims: &'a Map<String, Value>, path: &str) -> Option<&'a Value> {
    let within = |(dot, _)| claim_at(claims.get(&path[..dot])?.as_object()?, &path[dot + 1..]);
    claims.get(path).or_else(|| path.match_indices('.').find_map(within))
}

impl RoleClaim {
    pub(super) fn role_in(&self, claims: &Map<String, Value>) -> Result<Role, Refusal> {
        let given = match claim_at(claims, &self.claim) {
            Some(Value::Array(names)) => names.as_slice(),
            one => one.map(std::slice::from_ref).unwrap_or_default(),
        };
        let has = |role: &Role| given.iter().filter_map(Value::as_str).any(|name| self.means(name, *role));
        BY_RANK.into_iter().find(has).ok_or_else(|| match self.names.is_empty() {
            true => Reason::Forbidden.because(format!(
                "the token's {} must be one of CUSTOMER, EMPLOYEE, SERVICE, AUDITOR, ADMIN",
                self.claim
            )),
            false => {
                Reason::Forbidden.because(format!("the token's {} has no name of LEDGERLINE_JWT_ROLE_MAP", self.claim))
            }
        })
    }

    fn means(&self, name: &str, role: Role) -> bool {
        match self.names.as_slice() {
            [] => name.trim().parse() == Ok(role),
            names => names.iter().any(|(known, meant)| known == name && *meant == role),
        }
    }

    /// What a token must say to have a role, if anything gives it.
    pub(super) fn name_of(&self, role: Role) -> Option<String> {
        match self.names.as_slice() {
            [] => Some(role.to_string()),
            names => names.iter().find(|(_, meant)| *meant == role).map(|(name, _)| name.clone()),
        }
    }
}
