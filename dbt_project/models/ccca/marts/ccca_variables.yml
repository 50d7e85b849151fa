models:
  - name: ccca_variables
    description: The environmental variables, one row each, in the user's units.
    data_tests:
      - unique_key:
          name: ccca_variables_key
          arguments: {columns: [analysis, variable]}
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - {name: variable, data_type: varchar, description: '{{ doc("ccca_variable") }}'}
      - name: position
        data_type: integer
        description: Its place in the setting `environment`, from 1.
      - name: mean
        data_type: double
        description: Mean of the fitted distribution.
      - name: sd
        data_type: double
        description: Standard deviation of the fitted distribution.
      - name: minimum
        data_type: double
        description: Lowest observed value.
      - name: maximum
        data_type: double
        description: Highest observed value.
      - name: unit
        data_type: varchar
        description: Its unit, from its header or the setting `units`, or else NULL.
