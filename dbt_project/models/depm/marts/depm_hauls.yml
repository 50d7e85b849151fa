models:
  - name: depm_hauls
    description: >-
      The mature fish of a known sex in each haul, computed from `fish`.
    data_tests:
      - unique_key:
          name: depm_hauls_key
          arguments: {columns: [analysis, region, period, haul]}
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - {name: region, data_type: varchar, description: '{{ doc("depm_region") }}'}
      - {name: period, data_type: varchar, description: '{{ doc("depm_period") }}'}
      - name: haul
        data_type: varchar
        description: Name of the haul.
      - name: n_females
        data_type: bigint
        description: Number of females that were weighed.
      - name: n_males
        data_type: bigint
        description: Number of males that were weighed.
      - name: female_weight_g
        data_type: double
        description: Total weight of those females, in g.
      - name: male_weight_g
        data_type: double
        description: Total weight of those males, in g.
      - name: n_examined
        data_type: bigint
        description: Number of females that were examined for spawning.
      - name: n_spawning
        data_type: bigint
        description: Number of those that were spawning.
      - name: n_fecundity
        data_type: bigint
        description: Number of females with a batch fecundity.
      - name: mean_weight_g
        data_type: double
        description: Mean weight of a female, in g. NULL if none was weighed.
      - name: sex_ratio
        data_type: double
        description: Weight of the females divided by the weight of both sexes.
      - name: spawning_share
        data_type: double
        description: >-
          Spawning females divided by examined females, before the division by `spawning_days`.
