models:
  - name: dbpm_key_results
    description: >-
      Biomass and catch of all regions together in the last ten years of the run, the change since
      its first ten years, the difference from other analyses, and how well the catch is fitted.
