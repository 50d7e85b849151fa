sources:
  - name: raw
    tables:
      - name: ccca_series
        description: The index, the catch and each environmental variable in each row of the file.
      - name: ccca_paths
        description: Climate models' yearly values of the environment, by scenario.
      - name: ccca_areas
        description: The fishing areas and their outlines.
      - name: ccca_units
        description: The units that the project file gives the catch and each variable.

  - name: computed
    tables:
      - name: ccca_fit
        description: The rows of ccca.fit, before the unit is added.
      - name: ccca_variables
        description: The rows of ccca.variables, before the units are added.
