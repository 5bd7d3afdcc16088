//! TLS to PostgreSQL checks what its settings say, or is refused.

use crate::harness::*;

/// A URL's parameters, the environment, and why it is refused, if it is.
type Case<'a> = (&'a str, &'a [(&'a str, &'a str)], Option<&'a str>);

async fn try_each(url: &str, cases: &[Case<'_>]) {
    let node = Node::prepare([]).await;
    for (parameters, variables, refusal) in cases {
        let node = node.like([("DATABASE_URL", &format!("{url}?{parameters}"))]);
        let Output { code, stderr, .. } = node.cli_with(variables, &["migrate"]).await;
        let is_as_expected = refusal.map_or(code == 0, |cause| code == 1 && stderr.contains(cause));
        assert!(is_as_expected, "{parameters} with {variables:?} ended with {code}: {stderr}");
    }
}

#[tokio::test]
async fn a_node_works_over_verified_tls() {
    let postgres = Postgres::private_with_tls(Version::usual());
    let database = postgres.new_database().await;
    let url = format!("{}?sslmode=verify-full&sslrootcert={}", database.url, postgres.certificate());
    let node = Node::with([("DATABASE_URL", &url)]).await;
    assert_eq!(node.balance(node.account(node.customer().await, 5).await).await, dec("5"));
    let sql =
        "select bool_and(ssl) from pg_stat_ssl join pg_stat_activity using (pid) where application_name = 'ledgerline'";
    assert!(database.connect().await.query_one(sql, &[]).await.unwrap().get::<_, bool>(0));
}

#[tokio::test]
async fn each_mode_checks_what_libpq_would() {
    let postgres = Postgres::private_with_tls(Version::usual());
    let (own, other, untrusted) = (postgres.certificate(), new_certificate().0, Some("certificate verify failed"));
    let misnamed = format!("host=elsewhere.invalid&hostaddr=127.0.0.1&sslrootcert={own}");
    let home = scratch_folder();
    std::fs::create_dir(home.join(".postgresql")).unwrap();
    std::fs::copy(&other, home.join(".postgresql/root.crt")).unwrap();
    let cases: &[Case] = &[
        ("sslmode=disable", &[], Some("no encryption")),
        ("sslmode=allow", &[], None),
        ("", &[], None),
        ("sslmode=require&ssl_min_protocol_version=TLSv1.3", &[], None),
        (&format!("sslmode=require&sslrootcert={other}"), &[], untrusted),
        ("sslmode=require", &[("HOME", home.to_str().unwrap())], untrusted),
        (&format!("sslmode=verify-ca&{misnamed}"), &[], None),
        ("sslmode=verify-ca", &[], Some("verify-ca needs sslrootcert")),
        (&format!("sslmode=verify-full&{misnamed}"), &[], untrusted),
        (&format!("sslmode=verify-full&sslrootcert={other}"), &[], untrusted),
        (&format!("sslmode=verify-ful&{misnamed}"), &[], Some("sslmode must be one of")),
        ("sslrootcert=system", &[], untrusted),
        ("sslrootcert=system", &[("SSL_CERT_FILE", &own)], None),
        ("sslrootcert=system&sslmode=require", &[], Some("must be verify-full with sslrootcert=system")),
        ("", &[("PGSSLMODE", "verify-full")], untrusted),
        ("", &[("PGSSLMODE", "verify-full"), ("PGSSLROOTCERT", &own)], None),
        ("sslmode=require", &[("PGSSLMODE", "verify-full")], None),
        ("", &[("PGSSLCRL", "revoked.pem")], Some("sslcrl (from PGSSLCRL) is not supported")),
    ];
    try_each(&postgres.new_database().await.url, cases).await;
    try_each(&new_database().await.url, &[("", &[("PGSSLMODE", "require")], Some("does not support TLS"))]).await;
}

#[tokio::test]
async fn a_client_certificate_is_shown() {
    let (postgres, (certificate, key)) = (Postgres::private_with_tls(Version::usual()), new_certificate());
    postgres.ask_for_certificate(certificate.as_ref()).await;
    let cases: &[Case] = &[
        ("", &[], Some("requires a valid client certificate")),
        (&format!("sslcert={certificate}&sslkey={key}"), &[], None),
        ("", &[("PGSSLCERT", &certificate), ("PGSSLKEY", &key)], None),
        (&format!("sslcert={certificate}"), &[], Some("sslcert needs sslkey")),
        (&format!("sslcert={certificate}&sslkey={certificate}"), &[], Some("openssl pkcs8")),
    ];
    try_each(&postgres.new_database().await.url, cases).await;
}

#[tokio::test]
async fn tls_can_begin_at_once_where_the_server_allows_it() {
    if !Version::has_eighteen() {
        return;
    }
    let postgres = Postgres::private_with_tls(Version::Eighteen);
    let cases: &[Case] = &[
        ("sslnegotiation=direct&sslmode=require", &[], None),
        ("sslnegotiation=direct", &[], Some("needs sslmode require")),
    ];
    try_each(&postgres.new_database().await.url, cases).await;
}
