//! Tokens, and the roles that may call a route.

use std::sync::Arc;

use commands::customer::find_by_external_id;
use commands::{App, Role, api_key};
use domain::{CustomerId, ExternalId, Name, Reason, Refusal};
use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::{Algorithm, DecodingKey, EncodingKey, Header, Validation};
use serde_json::{Map, Value, json};

use super::jwks::KeySet;
pub use super::jwks::KeySource;
use super::roles::{RoleClaim, claim_at};
use super::signatures;
use super::verified::{Verified, VerifiedTokens};

/// How far ahead of ours an issuer's clock may run. Expiry gets no such allowance.
const CLOCK_SKEW_SECONDS: u64 = 30;

/// As an audience, it has a token's `aud` not looked at.
const ANY_AUDIENCE: &str = "*";

/// Who may call a route. Wherever a CUSTOMER may, it reaches only what is its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Anyone,
    /// What is nobody's own, so that a CUSTOMER who has no customer yet may read it too.
    Catalog,
    /// Changes that a customer may make too.
    OwnerOrStaff,
    /// Reads across customers.
    StaffOrAuditor,
    Staff,
    Auditor,
    Admin,
    /// No token counts. The handler checks the body's signature.
    Signed,
}

impl Access {
    pub fn roles(self) -> &'static [Role] {
        use Role::*;
        match self {
            Self::Anyone | Self::Catalog => &[Customer, Employee, Service, Auditor, Admin],
            Self::OwnerOrStaff => &[Customer, Employee, Service, Admin],
            Self::StaffOrAuditor => &[Employee, Service, Auditor, Admin],
            Self::Staff => &[Employee, Service, Admin],
            Self::Auditor => &[Auditor, Admin],
            Self::Admin => &[Admin],
            Self::Signed => &[],
        }
    }
}

#[derive(Clone)]
pub struct AuthSettings {
    /// For HS256.
    pub secret: Option<String>,
    pub issuer: Option<String>,
    pub audience: Option<String>,
    pub customer_claim: String,
}

impl AuthSettings {
    fn required_audience(&self) -> Option<&str> {
        self.audience.as_deref().filter(|audience| *audience != ANY_AUDIENCE)
    }
}

/// Whom a token speaks for.
#[derive(Debug, Clone)]
pub struct Principal {
    pub subject: String,
    pub role: Role,
    /// Set for a CUSTOMER, and for no other role.
    pub customer: Option<CustomerId>,
    /// Where the token names its customer so, `customer` is nobody until [`Self::resolved`].
    pub external_id: Option<ExternalId>,
    /// Seconds since 1970.
    pub expires: i64,
    /// Set where a CUSTOMER's token names no customer, which leaves it only the catalog.
    no_customer: Option<Refusal>,
}

/// No event has this position.
const NOBODY: CustomerId = CustomerId(0);

impl Principal {
    /// One that is not from a token.
    pub(super) fn new(subject: String, role: Role) -> Self {
        Self { subject, role, customer: None, external_id: None, expires: i64::MAX, no_customer: None }
    }

    /// Finds the customer that has the token's external id now. Nothing is cached, since an id can move.
    pub(crate) async fn resolved(self, app: &App) -> commands::Result<Self> {
        if let Some(refusal) = self.no_customer {
            return Err(refusal.into());
        }
        let Some(external_id) = &self.external_id else { return Ok(self) };
        let holder = find_by_external_id(app, external_id).await?;
        let holder = holder.ok_or_else(|| Reason::Forbidden.because("no customer has the token's external id"))?;
        Ok(Self { customer: Some(holder), ..self })
    }
}

pub struct Authenticator {
    secret: Option<Arc<DecodingKey>>,
    key_set: Option<KeySet>,
    /// For HS256, RS256 and ES256.
    validations: [Validation; 3],
    customer_claim: String,
    roles: RoleClaim,
    /// An issuer with a key set serves other applications too, and nothing says which audience is ours.
    refuses_audiences: bool,
    verified: VerifiedTokens,
}

fn unauthorized(cause: &str) -> Refusal {
    Reason::Unauthorized.because(cause)
}

impl Authenticator {
    pub fn new(settings: &AuthSettings, keys: Option<Arc<dyn KeySource>>) -> Self {
        signatures::install();
        let validation = |algorithm| {
            let mut validation = Validation::new(algorithm);
            (validation.leeway, validation.reject_tokens_expiring_in_less_than) =
                (CLOCK_SKEW_SECONDS, CLOCK_SKEW_SECONDS);
            (validation.validate_nbf, validation.validate_aud) = (true, settings.required_audience().is_some());
            // The library lets a token without `iss` or `aud` pass unless the claim is required.
            if let Some(issuer) = &settings.issuer {
                validation.set_issuer(&[issuer]);
                validation.required_spec_claims.insert("iss".into());
            }
            if let Some(audience) = settings.required_audience() {
                validation.set_audience(&[audience]);
                validation.required_spec_claims.insert("aud".into());
            }
            validation
        };
        Self {
            secret: settings
                .secret
                .as_ref()
                .and_then(|secret| DecodingKey::from_secret(secret.as_bytes()).ok())
                .map(Arc::new),
            refuses_audiences: keys.is_some() && settings.audience.is_none(),
            key_set: keys.map(KeySet::new),
            validations: [Algorithm::HS256, Algorithm::RS256, Algorithm::ES256].map(validation),
            customer_claim: settings.customer_claim.clone(),
            roles: RoleClaim::default(),
            verified: VerifiedTokens::default(),
        }
    }

    pub fn with_roles(self, roles: RoleClaim) -> Self {
        Self { roles, verified: VerifiedTokens::default(), ..self }
    }

    /// For a JWT or an API key.
    pub(crate) async fn identify(&self, app: &App, token: &str) -> commands::Result<Principal> {
        if !token.starts_with(api_key::PREFIX) {
            return Ok(self.authenticate(token).await?);
        }
        let holder = api_key::holder(app, token).await?;
        let (id, role) = holder.ok_or_else(|| unauthorized("the API key is unknown, or has been ended"))?;
        Ok(Principal::new(format!("api-key:{id}"), role))
    }

    pub async fn authenticate(&self, token: &str) -> Result<Principal, Refusal> {
        if let Some(known) = self.verified.get(token)
            && self.keys_for(&known.header).await?.0.iter().any(|key| Arc::ptr_eq(key, &known.key))
        {
            return Ok(known.principal.clone());
        }
        let header = jsonwebtoken::decode_header(token).map_err(|_| unauthorized("the token is not a signed JWT"))?;
        let (keys, validation) = self.keys_for(&header).await?;
        let tries = keys.into_iter().map(|key| Ok((verify(token, &key, validation)?, key)));
        let (claims, key) =
            tries.reduce(Result::or).unwrap_or_else(|| Err(unauthorized("the token's key is not in the key set")))?;
        let principal = self.principal(&claims)?;
        self.verified.keep(token, Verified { header, key, principal: principal.clone() });
        Ok(principal)
    }

    /// The token's header only chooses between the secret and the key set, so a public key never serves as a secret.
    async fn keys_for(&self, header: &Header) -> Result<(Vec<Arc<DecodingKey>>, &Validation), Refusal> {
        let [hs256, rs256, es256] = &self.validations;
        match (header.alg, &self.secret, &self.key_set) {
            (Algorithm::HS256, Some(secret), _) => Ok((vec![secret.clone()], hs256)),
            (algorithm @ (Algorithm::RS256 | Algorithm::ES256), _, Some(key_set)) => {
                let validation = if algorithm == Algorithm::RS256 { rs256 } else { es256 };
                Ok((key_set.candidates(header.kid.as_deref(), algorithm).await?, validation))
            }
            _ => Err(unauthorized("the token's algorithm is not accepted")),
        }
    }

    fn principal(&self, claims: &Map<String, Value>) -> Result<Principal, Refusal> {
        let text = |name: &str| match claim_at(claims, name)? {
            Value::String(text) => Some(text.clone()),
            Value::Number(number) => Some(number.to_string()),
            _ => None,
        };
        if self.refuses_audiences && claims.get("aud").is_some_and(|audience| !audience.is_null()) {
            return Err(unauthorized("the token has an aud, and LEDGERLINE_JWT_AUDIENCE is not set"));
        }
        let subject = text("sub").filter(|subject| subject.parse::<Name>().is_ok() && subject.len() <= 800);
        let subject = subject.ok_or_else(|| unauthorized("the token needs a sub of at most 200 characters"))?;
        let role = self.roles.role_in(claims)?;
        let claim = &self.customer_claim;
        let external_id = text(claim).filter(|_| role == Role::Customer).and_then(|it| ExternalId::from_reference(&it));
        let external_id = external_id
            .transpose()
            .map_err(|problem| Reason::Forbidden.because(format!("the token's external id {problem}")))?;
        let customer = (role == Role::Customer).then(|| {
            if external_id.is_some() {
                return Ok(NOBODY);
            }
            let named =
                if claim_at(claims, claim).is_some_and(|value| !value.is_null()) { text(claim) } else { text("sub") };
            let cause =
                || format!("a CUSTOMER token needs a numeric {claim} claim, external:ID there, or a numeric sub");
            named.and_then(|id| id.parse().ok()).ok_or_else(|| Reason::Forbidden.because(cause()))
        });
        let expires = text("exp").and_then(|seconds| seconds.split('.').next()?.parse().ok()).unwrap_or(i64::MAX);
        let (customer, no_customer) = match customer.transpose() {
            Ok(customer) => (customer, None),
            Err(refusal) => (Some(NOBODY), Some(refusal)),
        };
        Ok(Principal { subject, role, customer, external_id, expires, no_customer })
    }
}

fn verify(token: &str, key: &DecodingKey, validation: &Validation) -> Result<Map<String, Value>, Refusal> {
    jsonwebtoken::decode(token, key, validation).map(|token| token.claims).map_err(|error| match error.kind() {
        ErrorKind::ExpiredSignature => unauthorized("the token has expired"),
        ErrorKind::ImmatureSignature => unauthorized("the token is not valid yet"),
        ErrorKind::InvalidIssuer => unauthorized("the token is from another issuer"),
        ErrorKind::InvalidAudience => unauthorized("the token is for another audience"),
        ErrorKind::MissingRequiredClaim(claim) => unauthorized(&format!("the token has no {claim} claim")),
        _ => unauthorized("the token is damaged, or its signature is wrong"),
    })
}

/// An HS256 token that these settings accept for so many seconds; `None` without a secret.
pub fn issue_token(
    settings: &AuthSettings,
    role: Role,
    subject: &str,
    customer: Option<CustomerId>,
    seconds: i64,
) -> Option<String> {
    Signer { settings: settings.clone(), roles: RoleClaim::default() }.issue(role, subject, customer, seconds).ok()
}

/// Makes the tokens that an [`Authenticator`] with the same settings and roles accepts.
#[derive(Clone)]
pub struct Signer {
    pub settings: AuthSettings,
    pub roles: RoleClaim,
}

impl Signer {
    pub fn issue(
        &self,
        role: Role,
        subject: &str,
        customer: Option<CustomerId>,
        seconds: i64,
    ) -> Result<String, String> {
        let (settings, now) = (&self.settings, chrono::Utc::now().timestamp());
        let secret = settings.secret.as_ref().ok_or("signing a token needs LEDGERLINE_JWT_SECRET")?;
        let name = self.roles.name_of(role).ok_or(format!("LEDGERLINE_JWT_ROLE_MAP has no name for {role}"))?;
        let mut claims =
            json!({"sub": subject, &self.roles.claim: name, "iat": now, "exp": now.saturating_add(seconds)});
        let optional = [
            ("iss", json!(settings.issuer)),
            ("aud", json!(settings.required_audience())),
            (&settings.customer_claim, json!(customer)),
        ];
        for (name, value) in optional.into_iter().filter(|(_, value)| !value.is_null()) {
            claims[name] = value;
        }
        signatures::install();
        let key = EncodingKey::from_secret(secret.as_bytes()).map_err(|error| error.to_string())?;
        jsonwebtoken::encode(&Header::default(), &claims, &key).map_err(|error| error.to_string())
    }
}
