//! Which tokens are accepted.

use openssl::bn::BigNumContext;
use openssl::ec::{EcGroup, EcKey, PointConversionForm};
use openssl::ecdsa::EcdsaSig;
use openssl::nid::Nid;
use openssl::pkey::PKey;
use openssl::rsa::Rsa;
use openssl::sha::sha256;
use serde_json::{Value, json};

use crate::harness::*;

fn signed(header: Value, sign: impl Fn(&[u8]) -> Vec<u8>) -> String {
    jwt(header, json!({"sub": "issued", "role": "EMPLOYEE", "exp": chrono::Utc::now().timestamp() + 600}), sign)
}

/// A public key and a token signed with its private one.
fn elliptic(id: &str) -> (Value, String) {
    let curve = EcGroup::from_curve_name(Nid::X9_62_PRIME256V1).unwrap();
    let (pair, mut scratch) = (EcKey::generate(&curve).unwrap(), BigNumContext::new().unwrap());
    let point = pair.public_key().to_bytes(&curve, PointConversionForm::UNCOMPRESSED, &mut scratch).unwrap();
    let (x, y) = point[1..].split_at(32);
    let token = signed(json!({"alg": "ES256", "kid": id}), |text| {
        let signature = EcdsaSig::sign(&sha256(text), &pair).unwrap();
        [signature.r(), signature.s()].map(|number| number.to_vec_padded(32).unwrap()).concat()
    });
    (json!({"kty": "EC", "crv": "P-256", "kid": id, "x": base64_url(x), "y": base64_url(y)}), token)
}

fn rsa(id: &str) -> (Value, String) {
    rsa_of(2048, id)
}

fn rsa_of(bits: u32, id: &str) -> (Value, String) {
    let pair = Rsa::generate(bits).unwrap();
    let public = json!({"kty": "RSA", "kid": id, "use": "sig", "n": base64_url(pair.n().to_vec()), "e": "AQAB"});
    let pair = PKey::from_rsa(pair).unwrap();
    (public, signed(json!({"alg": "RS256", "kid": id}), |text| sign_sha256(&pair, text)))
}

#[tokio::test]
async fn a_token_needs_every_claim_that_is_asked_for() {
    let node =
        Node::with([("JWT_ISSUER", "issuer"), ("JWT_AUDIENCE", "billing"), ("JWT_CUSTOMER_CLAIM", "tenant")]).await;
    let (good, now) =
        (json!({"role": "admin", "iss": "issuer", "aud": ["other", "billing"]}), chrono::Utc::now().timestamp());
    let with = |change: Value| {
        let mut claims = good.clone();
        claims.as_object_mut().unwrap().extend(change.as_object().unwrap().clone());
        node.get("channels").token(&token(claims))
    };
    with(json!({})).await.ok();
    for (change, status, cause) in [
        (json!({"exp": now - 2}), 401, "has expired"),
        (json!({"exp": null}), 401, "no exp claim"),
        (json!({"nbf": now + 600}), 401, "not valid yet"),
        (json!({"iss": null}), 401, "no iss claim"),
        (json!({"iss": "else"}), 401, "another issuer"),
        (json!({"aud": null}), 401, "no aud claim"),
        (json!({"aud": "else"}), 401, "another audience"),
        (json!({"sub": null}), 401, "needs a sub"),
        (json!({"role": "ROOT"}), 403, "role must be one of"),
    ] {
        let reply = with(change).await;
        assert!(reply.status == status && reply.text.contains(cause), "{reply:?}");
    }
    let nobodys = token(merged(good.clone(), json!({"role": "CUSTOMER", "customer_id": 7})));
    node.get("products").token(&nobodys).await.ok();
    node.get("customers/7").token(&nobodys).await.says(403, "numeric tenant claim");
    node.get("channels").token(&signed(json!({"alg": "none"}), |_| Vec::new())).await.refused(401, "UNAUTHORIZED");

    let staff = token(good.clone());
    let id =
        node.post("customers/individual", node.customer_request()).token(&staff).await.ok()["customerId"].to_string();
    let printed = node.cli(&["token", "--role", "customer", "--sub", "someone", "--customer", &id]).await.stdout;
    for own in [printed.trim(), &token(merged(good, json!({"role": "CUSTOMER", "sub": id})))] {
        node.get(format!("customers/{id}")).token(own).await.ok();
    }
}

#[tokio::test]
async fn a_key_set_is_followed_through_rotation() {
    let ((old_key, old), (rsa_key, by_rsa), (new_key, new)) = (elliptic("old"), rsa("rsa"), elliptic("new"));
    let issuer = Outside::start(Answer::raw(404, "")).await;
    let node = Node::with([("JWKS_URL", issuer.url()), ("JWT_SECRET", "")]).await;
    let status = async |token: &str| node.get("channels").token(token).await.status;
    assert_eq!(status(&old).await, 503);

    issuer.answer(Answer::json(200, json!({"keys": [{"kty": "unheard-of"}, old_key, rsa_key]})));
    assert_eq!([status(&old).await, status(&by_rsa).await, status(&old).await], [200; 3]);
    assert_eq!(issuer.calls().len(), 2);
    assert_eq!(
        [status(&elliptic("old").1).await, status(&token(json!({"role": "ADMIN"}))).await, status(&new).await],
        [401; 3]
    );

    issuer.answer(Answer::json(200, json!({"keys": [new_key]})));
    assert_eq!([status(&new).await, status(&old).await], [200, 401]);
    issuer.answer(Answer::raw(404, ""));
    assert_eq!([status(&old).await, status(&new).await], [503, 200]);
}

#[tokio::test]
async fn a_token_that_was_accepted_is_refused_once_it_expires() {
    let node = Node::start().await;
    let (token, expires) = eventually(|| async {
        let expires = chrono::Utc::now().timestamp() + 2;
        let token = token(json!({"role": "ADMIN", "exp": expires}));
        (node.get("channels").token(&token).await.status == 200).then_some((token, expires))
    })
    .await;
    eventually(|| async { chrono::Utc::now().timestamp() > expires }).await;
    node.get("channels").token(&token).await.says(401, "has expired");
}

#[tokio::test]
async fn weak_keys_and_altered_signatures_are_refused() {
    let ((short_key, by_short), (rsa_key, by_rsa), (ec_key, by_ec)) =
        (rsa_of(1024, "short"), rsa("rsa"), elliptic("ec"));
    let issuer = Outside::start(Answer::json(200, json!({"keys": [short_key, rsa_key, ec_key]}))).await;
    let node = Node::with([("JWKS_URL", issuer.url())]).await;
    let status = async |token: &str| node.get("channels").token(token).await.status;
    assert_eq!(status(&by_short).await, 401);

    for good in [by_rsa, by_ec, token(json!({"role": "ADMIN"}))] {
        let [header, claims, signature] = <[&str; 3]>::try_from(Vec::from_iter(good.split('.'))).unwrap();
        let other_claims = base64_url(json!({"sub": "else", "role": "ADMIN", "exp": i32::MAX}).to_string());
        assert_eq!(status(&good).await, 200);
        for altered in [[header, &other_claims, signature], [header, claims, &signature[..40]], [header, claims, ""]] {
            assert_eq!(status(&altered.join(".")).await, 401, "{altered:?}");
        }
    }
}
