select
    analysis, region, period, egg_mortality, method,
    sum(share) as shares
from {{ source('depm', 'variance_shares') }}
group by all
having abs(sum(share) - 1) > 1e-9 or abs(sum(bootstrap_share) - 1) > 1e-9
