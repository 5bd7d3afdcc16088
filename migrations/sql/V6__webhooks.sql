-- An endpoint's URL and signing secret, under the random reference that the log has. A rotation adds a row.
create table webhook_secrets (
    reference  text collate "C" primary key,
    url        text not null,
    secret     text not null,
    created_at timestamptz not null default now()
);

-- How far each endpoint has been served since the event at `epoch` put it somewhere, and which process may go on until
-- when. The last three columns are set while it refuses the event after `position`.
create table webhook_checkpoints (
    webhook_id    bigint primary key,
    epoch         bigint not null,
    position      bigint not null,
    owner         text,
    lease_until   timestamptz not null,
    attempts      integer not null default 0,
    failing_since timestamptz,
    last_error    text
);
