-- A customer's name, address and tax id as they were before a change, so that a document shows those of its issue.
-- It is personal data, and is erased with the rest.
create table former_addressees (
    customer_id bigint not null,
    -- The log position of the change.
    replaced_at bigint not null,
    addressee   text not null,
    primary key (customer_id, replaced_at)
);
