# Run by the project's test suite, not by a refresh. Every expected value is worked out by hand.
unit_tests:
  - name: reef_biomass_follows_its_polynomials
    model: fishmip_reef_biomass
    given:
      - input: source('raw', 'fishmip_coral_cover')
        rows: [{analysis: a, scenario: s, year: 2030, coral_cover_pct: 10}]
      - input: source('raw', 'fishmip_coefficients')
        format: csv
        rows: |
          analysis,curve,exponent,coefficient
          a,complexity,0,1
          a,complexity,1,0.25
          a,nash,0,100
          a,nash,2,40
          a,reefmod_lower,0,50
          a,reefmod_lower,1,2
          b,nash,0,999
    expect:
      rows:
        - {relationship: nash, complexity: 3.5, biomass_g_m2: 59}
        - {relationship: reefmod_lower, complexity: 3.5, biomass_g_m2: 7}

  - name: the_longer_source_wins_before_years_apply
    model: int_fishmip__series
    given:
      - input: ref('int_fishmip__annual')
        format: csv
        rows: |
          analysis,source,model,esm,year,n_values,biomass
          a,1,longer,e,2030,1,1
          a,2,longer,e,2020,1,2
          a,2,longer,e,2030,1,2
          a,1,tied,e,2030,1,1
          a,2,tied,e,2030,1,2
          a,1,zero,e,2020,1,5
          a,1,zero,e,2030,1,0
          a,1,barred,e,2030,1,1
          a,1,early,e,2020,1,1
      - input: source('raw', 'fishmip_settings')
        format: sql
        rows: >-
          select 'a' as analysis, 2030 as first_year, 2040 as last_year, ['barred_e'] as excluded,
          null::double as min_weight_g
    expect:
      rows:
        - {source: 1, model: longer, fate: superseded}
        - {source: 2, model: longer, fate: used}
        - {source: 1, model: tied, fate: used}
        - {source: 2, model: tied, fate: superseded}
        - {source: 1, model: zero, fate: empty}
        - {source: 1, model: barred, fate: excluded}
        - {source: 1, model: early, fate: outside_years}

  - name: components_stay_out_of_the_ensemble
    model: fishmip_ensemble
    given:
      - input: ref('fishmip_members')
        format: csv
        rows: |
          analysis,region,component,biomass_g_m2
          a,r,total,1
          a,r,total,2
          a,r,total,6
          a,r,demersal,100
      - input: ref('fishmip_regions')
        rows: [{analysis: a, region: r, area_km2: 10}]
    expect:
      rows:
        - {statistic: min, biomass_g_m2: 1, biomass_t: 10, n_members: 3}
        - {statistic: mean, biomass_g_m2: 3, biomass_t: 30, n_members: 3}
        - {statistic: median, biomass_g_m2: 2, biomass_t: 20, n_members: 3}
        - {statistic: max, biomass_g_m2: 6, biomass_t: 60, n_members: 3}

  - name: each_relationship_meets_its_statistic
    model: fishmip_bias
    given:
      - input: ref('fishmip_reef_biomass')
        format: csv
        rows: |
          analysis,scenario,year,relationship,biomass_g_m2
          a,s,2030,nash,120
          a,s,2030,reefmod_lower,30
          a,s,2030,reefmod_median,80
          a,s,2030,reefmod_upper,160
          a,s,2031,nash,120
      - input: ref('fishmip_ensemble')
        format: csv
        rows: |
          analysis,region,scenario,year,statistic,biomass_g_m2
          a,reef,s,2030,min,0
          a,reef,s,2030,mean,4
          a,reef,s,2030,median,3
          a,reef,s,2030,max,10
          a,other,s,2030,mean,1
      - input: ref('fishmip_regions')
        rows:
          - {analysis: a, region: reef, is_reference: true}
          - {analysis: a, region: other, is_reference: false}
    expect:
      rows:
        - {relationship: nash, bias_ratio: 30}
        - {relationship: reefmod_lower, bias_ratio: null}
        - {relationship: reefmod_median, bias_ratio: 20}
        - {relationship: reefmod_upper, bias_ratio: 16}

  - name: members_are_averaged_over_a_period_before_they_vote
    model: fishmip_period_change
    given:
      - input: ref('int_fishmip__changes')
        format: csv
        rows: |
          analysis,model,year,change_pct
          a,w,2040,-30
          a,w,2041,10
          a,x,2040,-20
          a,y,2040,-4
          a,z,2040,6
          a,z,2042,99
      - input: source('raw', 'fishmip_periods')
        rows: [{analysis: a, first_year: 2040, last_year: 2041}]
    expect:
      rows:
        - {period: 2040-2041, min_pct: -20, median_pct: -7, max_pct: 6, agreement_share: 0.75}
