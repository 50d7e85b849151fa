models:
  - name: fishmip_period_change
    description: >-
      Change in total biomass from the baseline years, for each region, scenario and period. Empty
      without baseline_years.
    data_tests:
      - unique_key:
          name: fishmip_period_change_key
          arguments: {columns: [analysis, region, scenario, period]}
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("fishmip_scenario") }}'}
      - name: period
        data_type: varchar
        description: The years averaged, such as 2040-2060.
      - name: first_year
        data_type: integer
        description: First year of the period.
      - name: last_year
        data_type: integer
        description: Last year of the period.
      - {name: min_pct, data_type: double, description: '{{ doc("fishmip_min_pct") }}'}
      - {name: median_pct, data_type: double, description: '{{ doc("fishmip_median_pct") }}'}
      - {name: max_pct, data_type: double, description: '{{ doc("fishmip_max_pct") }}'}
      - name: agreement_share
        data_type: double
        description: Share of the members whose change has the more common sign, from 0 to 1.
      - {name: n_members, data_type: integer, description: '{{ doc("fishmip_n_members") }}'}
      - name: n_years
        data_type: integer
        description: Number of years of the period that are covered by the shortest member.
      - {name: is_interpolated, data_type: boolean, description: '{{ doc("fishmip_is_interpolated") }}'}
