models:
  - name: fishmip_bias_summary
    description: >-
      A summary of the yearly bias ratios, for each scenario and relationship.
    data_tests:
      - unique_key:
          name: fishmip_bias_summary_key
          arguments: {columns: [analysis, scenario, relationship]}
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - {name: scenario, data_type: varchar, description: '{{ doc("fishmip_scenario") }}'}
      - {name: relationship, data_type: varchar, description: '{{ doc("fishmip_relationship") }}'}
      - name: min_bias_ratio
        data_type: double
        description: Lowest yearly ratio.
      - name: mean_bias_ratio
        data_type: double
        description: Mean of the yearly ratios, which is the correction applied.
      - name: median_bias_ratio
        data_type: double
        description: Median yearly ratio.
      - name: max_bias_ratio
        data_type: double
        description: Highest yearly ratio.
      - name: n_years
        data_type: integer
        description: Number of years that have a ratio.
