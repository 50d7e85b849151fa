models:
  - name: fishmip_bias
    description: >-
      Reef biomass compared with the ensemble in the reference region, for each scenario, year and
      relationship that has both. Empty without coral_cover.
    data_tests:
      - unique_key:
          name: fishmip_bias_key
          arguments: {columns: [analysis, scenario, year, relationship]}
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("fishmip_scenario") }}'}
      - {name: year, data_type: integer, description: '{{ doc("year") }}'}
      - {name: relationship, data_type: varchar, description: '{{ doc("fishmip_relationship") }}'}
      - name: statistic
        data_type: varchar
        description: The ensemble statistic that this relationship is compared with.
      - name: reef_biomass_g_m2
        data_type: double
        description: Biomass inferred from coral cover, in g/m².
      - name: ensemble_biomass_g_m2
        data_type: double
        description: The ensemble statistic, in g/m².
      - name: bias_ratio
        data_type: double
        description: Reef biomass divided by ensemble biomass. NULL if ensemble biomass is 0.
