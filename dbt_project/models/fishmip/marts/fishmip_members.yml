models:
  - name: fishmip_members
    description: >-
      Yearly biomass of each ensemble member before correction, for each region, scenario and
      component.
    data_tests:
      - unique_key:
          name: fishmip_members_key
          description: >-
            Each member has one value per year. Check that `rename` does not give two members the same
            name.
          arguments: {columns: [analysis, region, scenario, model, esm, component, year]}
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("fishmip_scenario") }}'}
      - {name: model, data_type: varchar, description: '{{ doc("fishmip_model") }}'}
      - {name: esm, data_type: varchar, description: '{{ doc("fishmip_esm") }}'}
      - {name: year, data_type: integer, description: '{{ doc("year") }}'}
      - name: component
        data_type: varchar
        description: One of total, demersal and pelagic. Only total enters the ensemble.
      - name: biomass_g_m2
        data_type: double
        description: Modelled biomass, in g/m².
      - {name: biomass_t, data_type: double, description: '{{ doc("fishmip_biomass_t") }}'}
      - {name: is_interpolated, data_type: boolean, description: '{{ doc("fishmip_is_interpolated") }}'}
      - name: is_outlier
        data_type: boolean
        description: >-
          True if the member's total is typically ten times above or below the ensemble median of
          this region and scenario. The member is still used.
      - name: starts_apart
        data_type: boolean
        description: >-
          True where the member's scenarios start more than ten times apart in this region. It is
          still used.
      - name: fishing
        data_type: varchar
        description: Whether the run is fished or unfished. NULL if its source does not say.
      - name: min_weight_g
        data_type: double
        description: Smallest body weight that is counted, in g. NULL if the source does not say.
      - name: max_weight_g
        data_type: double
        description: >-
          Largest body weight that is counted, in g. It is 1,000,000 if there is no upper limit, and
          NULL if the source does not say.
