models:
  - name: fishmip_ensemble
    description: >-
      Statistics of the members' total biomass before correction, for each region, scenario, year and
      statistic.
    data_tests:
      - unique_key:
          name: fishmip_ensemble_key
          arguments: {columns: [analysis, region, scenario, year, statistic]}
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("fishmip_scenario") }}'}
      - {name: year, data_type: integer, description: '{{ doc("year") }}'}
      - {name: statistic, data_type: varchar, description: '{{ doc("fishmip_statistic") }}'}
      - name: biomass_g_m2
        data_type: double
        description: The statistic, in g/m².
      - {name: biomass_t, data_type: double, description: '{{ doc("fishmip_biomass_t") }}'}
      - name: sd_g_m2
        data_type: double
        description: Sample standard deviation of the members, in g/m². NULL for one member.
      - {name: n_members, data_type: integer, description: '{{ doc("fishmip_n_members") }}'}
      - {name: is_interpolated, data_type: boolean, description: '{{ doc("fishmip_is_interpolated") }}'}
