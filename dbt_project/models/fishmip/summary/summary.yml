models:
  - name: fishmip_key_results
    description: >-
      The change in biomass in the last period, the biomass in the last year, and the bias ratio.
