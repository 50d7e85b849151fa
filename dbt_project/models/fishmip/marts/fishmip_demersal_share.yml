models:
  - name: fishmip_demersal_share
    description: >-
      The demersal share of biomass in the reference region, for each scenario, year and member that
      reports both components.
    data_tests:
      - unique_key:
          name: fishmip_demersal_share_key
          arguments: {columns: [analysis, scenario, model, esm, year]}
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("fishmip_scenario") }}'}
      - {name: model, data_type: varchar, description: '{{ doc("fishmip_model") }}'}
      - {name: esm, data_type: varchar, description: '{{ doc("fishmip_esm") }}'}
      - {name: year, data_type: integer, description: '{{ doc("year") }}'}
      - name: demersal_g_m2
        data_type: double
        description: Demersal biomass, in g/m².
      - name: pelagic_g_m2
        data_type: double
        description: Pelagic biomass, in g/m².
      - name: demersal_share
        data_type: double
        description: Demersal biomass divided by the sum of demersal and pelagic, from 0 to 1.
