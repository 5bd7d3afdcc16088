-- Entries with equal keys are stored once, with a list of their rows. So an index by blocks of 1,024 positions is a
-- fifth as large as one by position, and a search sorts at most one block more than it returns.
drop index events_by_type;
create index events_by_type on events (type, (position >> 10));

-- An event's lookup key lies in its own row, which spares a row in `event_keys`. That table keeps the keys of format 1
-- and of imported logs, so that no stored event is rewritten. The key is derived from the event, and is not hashed.
alter table events add column key bytea;

-- Seven bytes fill an entry without padding. Keys that share them are told apart in the row.
create index events_by_key on events (substr(key, 1, 7), position) where key is not null;
