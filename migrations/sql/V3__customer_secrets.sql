-- The key with which a customer's values are hashed before they enter the log. It counts as personal data: once it
-- is erased, no hash can be traced to its value.
create table customer_secrets (
    customer_id bigint primary key,
    secret      bytea not null check (length(secret) = 32)
);
