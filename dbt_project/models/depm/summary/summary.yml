models:
  - name: depm_key_results
    description: >-
      The spawning biomass of each period and of each region, by the estimator and at the egg
      mortality of the headline.
