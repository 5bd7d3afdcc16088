//! Which tokens are accepted.

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, KeyPair, RSA_PKCS1_SHA256, RsaKeyPair};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};

use crate::harness::*;

fn encode(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

fn signed(header: Value, sign: impl Fn(&[u8]) -> Vec<u8>) -> String {
    let claims = json!({"sub": "issued", "role": "EMPLOYEE", "exp": chrono::Utc::now().timestamp() + 600});
    let text = format!("{}.{}", encode(header.to_string()), encode(claims.to_string()));
    format!("{text}.{}", encode(sign(text.as_bytes())))
}

/// A public key and a token signed with its private one.
fn elliptic(id: &str) -> (Value, String) {
    let pair = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING).unwrap();
    let (x, y) = pair.public_key().as_ref()[1..].split_at(32);
    let token = signed(json!({"alg": "ES256", "kid": id}), |text| {
        pair.sign(&SystemRandom::new(), text).unwrap().as_ref().into()
    });
    (json!({"kty": "EC", "crv": "P-256", "kid": id, "x": encode(x), "y": encode(y)}), token)
}

fn rsa(id: &str) -> (Value, String) {
    let pair = RsaKeyPair::generate(aws_lc_rs::rsa::KeySize::Rsa2048).unwrap();
    let token = signed(json!({"alg": "RS256", "kid": id}), |text| {
        let mut signature = vec![0; pair.public_modulus_len()];
        pair.sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), text, &mut signature).unwrap();
        signature
    });
    // In the DER form of a 2048-bit key, the modulus follows nine bytes of framing.
    (
        json!({"kty": "RSA", "kid": id, "use": "sig", "n": encode(&pair.public_key().as_ref()[9..265]), "e": "AQAB"}),
        token,
    )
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
