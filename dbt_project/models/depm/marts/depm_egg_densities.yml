models:
  - name: depm_egg_densities
    description: >-
      The density and age of each egg stage in each tow, computed from `tows`.
    data_tests:
      - unique_key:
          name: depm_egg_densities_key
          arguments: {columns: [analysis, region, period, site, stage_number]}
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - {name: region, data_type: varchar, description: '{{ doc("depm_region") }}'}
      - {name: period, data_type: varchar, description: '{{ doc("depm_period") }}'}
      - {name: site, data_type: varchar, description: '{{ doc("depm_site") }}'}
      - name: stage_number
        data_type: bigint
        description: Position of the stage in the setting `stages`, from 1.
      - name: stage
        data_type: varchar
        description: Header of the stage's column of counts.
      - name: egg_count
        data_type: double
        description: Number of eggs of this stage in the net.
      - name: depth_m
        data_type: double
        description: Depth that the net sampled, in m.
      - name: volume_m3
        data_type: double
        description: Volume of water filtered, in m³.
      - name: temperature_c
        data_type: double
        description: Temperature, in °C. NULL if the stages' ages do not depend on it.
      - name: density_per_m2
        data_type: double
        description: Eggs under one m² of sea, which is count × depth / volume.
      - name: age_days
        data_type: double
        description: Age of the eggs, in days. NULL for an empty tow with no temperature.
      - name: duration_days
        data_type: double
        description: Length of the stage at the tow's temperature, in days.
