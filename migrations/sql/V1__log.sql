-- The log. Positions are 1, 2, 3… in commit order, because every append holds one lock.
create table events (
    position       bigint primary key,
    time           timestamptz not null,
    customer_id    bigint,
    version        integer not null,
    schema_version smallint not null,
    stream         text collate "C" not null,
    type           text collate "C" not null,
    actor          text not null,
    role           text not null,
    channel        text,
    request_id     text,
    -- Text, not jsonb: the hash covers these very bytes.
    data           text not null,
    hash           bytea not null,
    unique (stream, version)
);

create index events_by_type on events (type, position);
create index events_by_customer on events (customer_id, position) where customer_id is not null;

create function refuse_rewrite() returns trigger language plpgsql as $$
begin
    raise exception 'the event log is append-only: % is refused', tg_op;
end
$$;

create trigger events_are_immutable before update or delete or truncate on events
    for each statement execute function refuse_rewrite();

-- The next three tables can be made again from the log.

-- The first 16 bytes of the SHA-256 of each lookup key that an event declares.
create table event_keys (
    position bigint not null,
    key      bytea not null,
    primary key (key, position)
);

create table snapshots (
    stream  text collate "C" primary key,
    version integer not null,
    format  integer not null,
    state   text not null
) with (fillfactor = 70);

-- `due` is on the deployment's clock. `retry_at` is real time: a worker's lease, or the pause after a failure.
create table timers (
    stream   text collate "C" not null,
    job      text collate "C" not null,
    due      timestamptz not null,
    retry_at timestamptz not null,
    attempts integer not null default 0,
    primary key (stream, job)
);

create index timers_by_due on timers (job, due);

-- `key` is a digest of the caller and the Idempotency-Key, `fingerprint` one of the request.
-- `customer_id` is set where that request held personal data, so that erasure finds the row.
create table idempotency (
    position    bigint not null,
    created_at  timestamptz not null default now(),
    customer_id bigint,
    key         bytea primary key,
    fingerprint bytea not null,
    outcome     text not null
);

create index idempotency_by_age on idempotency (created_at);
create index idempotency_by_customer on idempotency (customer_id) where customer_id is not null;

-- Personal data lies in the next two tables and nowhere else.

create table personal_data (
    customer_id bigint primary key,
    id_number   text collate "C" not null unique,
    profile     text not null
);

create table export_chunks (
    customer_id bigint not null,
    export_id   bigint not null,
    number      integer not null,
    bytes       bytea not null,
    primary key (customer_id, export_id, number)
);

-- How far each relay has published, and which process may go on until when.
create table relay_checkpoints (
    name        text primary key,
    position    bigint not null default 0,
    owner       text,
    lease_until timestamptz not null default '-infinity'
);
