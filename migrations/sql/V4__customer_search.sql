-- A customer need not have an ID number.
alter table personal_data alter column id_number drop not null;

-- The form in which a search compares: without letter case, accents or full-width forms. `lower` knows letters beyond
-- ASCII only in some locales, so those are listed.
create function search_form(text) returns text language sql immutable strict parallel safe as $$
    select normalize(translate(
        lower(regexp_replace(normalize($1, nfkd) collate "C", '[\u0300-\u036f]', '', 'g')),
        'ÆÐØÞĐĦŁŒẞıΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣςΤΥΦΧΨΩАБВГДЕЖЗИКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯЂЄЅІЈЉЊЋЏҐ',
        'æðøþđħłœßiαβγδεζηθικλμνξοπρσστυφχψωабвгдежзиклмнопрстуфхцчшщъыьэюяђєѕіјљњћџґ'), nfc)
$$;

-- Each two characters in a row. A text that contains another has all of that one's pairs, so an index of them finds any
-- part of a name in any script, and needs no extension.
create function character_pairs(text) returns text[] language sql immutable strict parallel safe as $$
    select array(select substr($1, start, 2) from generate_series(1, length($1) - 1) start)
$$;

alter table personal_data add column searched text collate "C" generated always as (search_form(
    coalesce(profile::json ->> 'name', '') || e'\n' ||
    coalesce(profile::json ->> 'email', '') || e'\n' ||
    coalesce(profile::json ->> 'externalId', '')
)) stored;

-- The writer merges the pending list under the log's lock, so that is kept short.
create index personal_data_by_pairs on personal_data using gin (character_pairs(searched))
    with (gin_pending_list_limit = 128);
