sources:
  - name: raw
    tables:
      - name: depm_eggs
        description: Egg density by site and stage, with its file and row.
      - name: depm_spawning
        description: Spawning and total females by sample, with its file and row.
      - name: depm_sex_ratio
        description: Female, male and total weight by sample, with its file and row.
      - name: depm_weights
        description: The weight of each sampled female, with its file and row.
      - name: depm_fecundity
        description: The weight and batch fecundity of each dissected female, with its file and row.
      - name: depm_areas
        description: The spawning area of each survey, with its file and row.
      - name: depm_tows
        description: The egg count of each stage in each tow, with its file and row.
      - name: depm_stages
        description: The terms of the equations for the end and the age of each egg stage.
      - name: depm_fish
        description: The sex, maturity, weight and spawning of each fish, with its file and row.
      - name: depm_parameters
        description: Estimates from elsewhere, with their file and row.
      - name: depm_boundary
        description: The polygons that the sites' areas are cut to, as well-known text.
