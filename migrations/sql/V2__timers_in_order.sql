-- A bill run pages through very many timers that fall due together, in the order of their streams' numbers.
drop index timers_by_due;
create index timers_by_due on timers (job, due, length(stream), stream);
