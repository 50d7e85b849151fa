sources:
  - name: raw
    tables:
      - name: ccca_index
        description: The survey index and its CV, in each row of their table.
      - name: ccca_catch
        description: The catch in each row of its table.
      - name: ccca_climate
        description: >-
          The environment by year and month (0 for a whole year). The observed values have no
          scenario. The variables are numbered in the order of the setting `environment`.
      - name: ccca_months
        description: >-
          The months to average, and 0 for a whole year. years_later is added to each value's year,
          for the lag and for a season that spans two years.
      - name: ccca_areas
        description: The fishing areas and their outlines.
      - name: ccca_units
        description: The units of the catch and of each variable, from headers or settings.

  - name: computed
    tables:
      - name: ccca_fit
        description: The rows of ccca.fit, before the unit is added.
      - name: ccca_variables
        description: The rows of ccca.variables, before the units are added.
