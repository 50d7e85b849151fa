-- summary.history. `results` stacks each kept edition's copy of summary.key_results.
select
    results.*,  -- noqa: AM04
    editions.published_at_utc,
    editions.tags,
    editions.edition = (select max(newest.edition) from editions as newest) as is_latest
from results
inner join editions on results.edition = editions.edition
