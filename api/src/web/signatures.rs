//! The algorithms behind `jsonwebtoken`. Its own would compile a second cryptography library beside the OpenSSL that
//! TLS needs anyway.

use hmac::{Hmac, KeyInit, Mac};
use jsonwebtoken::crypto::{CryptoProvider, JwtSigner, JwtVerifier, KeyUtils};
use jsonwebtoken::errors::{Error, ErrorKind};
use jsonwebtoken::signature::{Error as Wrong, Signer, Verifier};
use jsonwebtoken::{Algorithm, AlgorithmFamily, DecodingKey, DecodingKeyKind, EncodingKey};
use openssl::bn::{BigNum, BigNumContext};
use openssl::ec::{EcGroup, EcKey, EcPoint};
use openssl::ecdsa::EcdsaSig;
use openssl::error::ErrorStack;
use openssl::hash::MessageDigest;
use openssl::nid::Nid;
use openssl::pkey::{PKey, Public};
use openssl::rsa::Rsa;
use sha2::{Digest, Sha256};

/// RFC 7518 asks for the least. The most bounds the work that a key set can cause.
const RSA_BITS: std::ops::RangeInclusive<u32> = 2048..=8192;

/// Of each of an ES256 signature's two numbers.
const P256_BYTES: usize = 32;

static PROVIDER: CryptoProvider =
    CryptoProvider { signer_factory: signer, verifier_factory: verifier, key_utils: KeyUtils::new_unimplemented() };

/// Call it before a token is signed or checked. A program that has installed a provider of its own keeps that.
pub(super) fn install() {
    let _ = PROVIDER.install_default();
}

fn signer(algorithm: &Algorithm, key: &EncodingKey) -> Result<Box<dyn JwtSigner>, Error> {
    match (algorithm, key.family()) {
        (Algorithm::HS256, AlgorithmFamily::Hmac) => Ok(Box::new(Hs256::new(key.as_bytes())?)),
        _ => Err(ErrorKind::InvalidAlgorithm.into()),
    }
}

fn verifier(algorithm: &Algorithm, key: &DecodingKey) -> Result<Box<dyn JwtVerifier>, Error> {
    let unusable = |_| ErrorKind::InvalidKeyFormat;
    match (algorithm, key.family(), key.kind()) {
        (Algorithm::HS256, AlgorithmFamily::Hmac, DecodingKeyKind::SecretOrDer(secret)) => {
            Ok(Box::new(Hs256::new(secret)?))
        }
        (Algorithm::RS256, AlgorithmFamily::Rsa, DecodingKeyKind::RsaModulusExponent { n, e }) => {
            Ok(Box::new(Rs256::new(n, e).map_err(unusable)?.ok_or(ErrorKind::InvalidKeyFormat)?))
        }
        (Algorithm::ES256, AlgorithmFamily::Ec, DecodingKeyKind::SecretOrDer(point)) => {
            Ok(Box::new(Es256::new(point).map_err(unusable)?))
        }
        _ => Err(ErrorKind::InvalidAlgorithm.into()),
    }
}

fn verdict(is_right: Result<bool, ErrorStack>) -> Result<(), Wrong> {
    is_right.unwrap_or(false).then_some(()).ok_or_else(Wrong::new)
}

struct Hs256(Hmac<Sha256>);

impl Hs256 {
    fn new(secret: &[u8]) -> Result<Self, Error> {
        Ok(Self(Hmac::new_from_slice(secret).map_err(|_| ErrorKind::InvalidKeyFormat)?))
    }
}

impl Signer<Vec<u8>> for Hs256 {
    fn try_sign(&self, message: &[u8]) -> Result<Vec<u8>, Wrong> {
        Ok(self.0.clone().chain_update(message).finalize().into_bytes().to_vec())
    }
}

impl JwtSigner for Hs256 {
    fn algorithm(&self) -> Algorithm {
        Algorithm::HS256
    }
}

impl Verifier<Vec<u8>> for Hs256 {
    fn verify(&self, message: &[u8], signature: &Vec<u8>) -> Result<(), Wrong> {
        self.0.clone().chain_update(message).verify_slice(signature).map_err(|_| Wrong::new())
    }
}

impl JwtVerifier for Hs256 {
    fn algorithm(&self) -> Algorithm {
        Algorithm::HS256
    }
}

struct Rs256(PKey<Public>);

impl Rs256 {
    /// `None` for a key that is too short or too long, or whose exponent would let anyone sign.
    fn new(modulus: &[u8], exponent: &[u8]) -> Result<Option<Self>, ErrorStack> {
        let exponent = BigNum::from_slice(exponent)?;
        let is_sound = exponent.num_bits() > 1 && exponent.is_bit_set(0);
        let key = PKey::from_rsa(Rsa::from_public_components(BigNum::from_slice(modulus)?, exponent)?)?;
        Ok((is_sound && RSA_BITS.contains(&key.bits())).then_some(Self(key)))
    }
}

impl Verifier<Vec<u8>> for Rs256 {
    fn verify(&self, message: &[u8], signature: &Vec<u8>) -> Result<(), Wrong> {
        let check = openssl::sign::Verifier::new(MessageDigest::sha256(), &self.0);
        verdict(check.and_then(|mut check| check.verify_oneshot(signature, message)))
    }
}

impl JwtVerifier for Rs256 {
    fn algorithm(&self) -> Algorithm {
        Algorithm::RS256
    }
}

struct Es256(EcKey<Public>);

impl Es256 {
    fn new(point: &[u8]) -> Result<Self, ErrorStack> {
        let (curve, mut scratch) = (EcGroup::from_curve_name(Nid::X9_62_PRIME256V1)?, BigNumContext::new()?);
        let point = EcPoint::from_bytes(&curve, point, &mut scratch)?;
        EcKey::from_public_key(&curve, &point).map(Self)
    }

    fn has_signed(&self, message: &[u8], signature: &[u8]) -> Result<bool, ErrorStack> {
        if signature.len() != 2 * P256_BYTES {
            return Ok(false);
        }
        let (r, s) = signature.split_at(P256_BYTES);
        let signature = EcdsaSig::from_private_components(BigNum::from_slice(r)?, BigNum::from_slice(s)?)?;
        signature.verify(&Sha256::digest(message), &self.0)
    }
}

impl Verifier<Vec<u8>> for Es256 {
    fn verify(&self, message: &[u8], signature: &Vec<u8>) -> Result<(), Wrong> {
        verdict(self.has_signed(message, signature))
    }
}

impl JwtVerifier for Es256 {
    fn algorithm(&self) -> Algorithm {
        Algorithm::ES256
    }
}
