models:
  - name: fishmip_corrected
    description: >-
      Bias-corrected reef fish biomass, for each region, scenario, year, ensemble statistic and
      relationship. Empty without coral_cover.
    data_tests:
      - unique_key:
          name: fishmip_corrected_key
          arguments: {columns: [analysis, region, scenario, year, statistic, relationship]}
      - foreign_key:
          name: fishmip_corrected_has_its_region
          arguments: {columns: [analysis, region], to: "ref('fishmip_regions')"}
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("fishmip_scenario") }}'}
      - {name: year, data_type: integer, description: '{{ doc("year") }}'}
      - {name: statistic, data_type: varchar, description: '{{ doc("fishmip_statistic") }}'}
      - {name: relationship, data_type: varchar, description: '{{ doc("fishmip_relationship") }}'}
      - name: mean_bias_ratio
        data_type: double
        description: The ratio applied. If the scenario has none, it and the biomass are NULL.
      - name: biomass_g_m2
        data_type: double
        description: Corrected biomass, in g/m².
      - name: biomass_kg_ha
        data_type: double
        description: Corrected biomass, in kg/ha.
      - {name: biomass_t, data_type: double, description: '{{ doc("fishmip_biomass_t") }}'}
      - name: demersal_low_share
        data_type: double
        description: >-
          Lowest of the members' median demersal shares in this scenario. NULL where it has none.
      - name: demersal_low_g_m2
        data_type: double
        description: Corrected biomass times the low share, in g/m².
      - name: demersal_low_kg_ha
        data_type: double
        description: Corrected biomass times the low share, in kg/ha.
      - name: demersal_low_t
        data_type: double
        description: Corrected biomass times the low share, in tonnes.
      - name: demersal_high_share
        data_type: double
        description: >-
          Highest of the members' median demersal shares in this scenario. NULL where it has none.
      - name: demersal_high_g_m2
        data_type: double
        description: Corrected biomass times the high share, in g/m².
      - name: demersal_high_kg_ha
        data_type: double
        description: Corrected biomass times the high share, in kg/ha.
      - name: demersal_high_t
        data_type: double
        description: Corrected biomass times the high share, in tonnes.
      - {name: is_interpolated, data_type: boolean, description: '{{ doc("fishmip_is_interpolated") }}'}
