models:
  - name: stg_ccca__climate
    description: >-
      The environment of each year, observed (with no scenario) or from a climate model. Monthly
      values are averaged over the chosen months, and the lag is added to the year.

  - name: stg_ccca__series
    description: >-
      The index, the catch and the observed environment, joined by year, with the file and row of
      each. Incomplete years are still there.
