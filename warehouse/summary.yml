# The `summary` schema, in the form of a dbt mart's YAML.
models:
  - name: key_results
    description: >-
      The numbers in the headlines of all analyses, one row each. A dashboard starts here.
    key: [method, analysis, quantity, region, scenario, period]
    columns:
      - &method {name: method, data_type: varchar, description: The method.}
      - &analysis
        name: analysis
        data_type: varchar
        description: Name of the analysis in the project file.
      - &quantity {name: quantity, data_type: varchar, description: What the number is.}
      - &region {name: region, data_type: varchar, description: 'The region, or `all`.'}
      - &scenario {name: scenario, data_type: varchar, description: 'The scenario, or `all`.'}
      - &period {name: period, data_type: varchar, description: 'The year or period, or `all`.'}
      - &value {name: value, data_type: double, description: The number. NULL if it cannot be given.}
      - &lower
        name: lower
        data_type: double
        description: Lower end of its interval or range. NULL if it has none.
      - &upper
        name: upper
        data_type: double
        description: Upper end of its interval or range. NULL if it has none.
      - &unit {name: unit, data_type: varchar, description: 'The unit of value, lower and upper.'}
      - &is_stale
        name: is_stale
        data_type: boolean
        description: >-
          True if the last attempt to refresh the analysis failed, so that this number is from an
          earlier refresh. `summary.status` says why.

  - name: history
    description: >-
      The key results of every edition that is kept. Group or filter by edition: a sum over several
      editions has no meaning.
    key: [edition, method, analysis, quantity, region, scenario, period]
    columns:
      - {name: edition, data_type: integer, description: The edition's number.}
      - name: published_at_utc
        data_type: timestamp
        description: When the edition was published, in UTC.
      - name: tags
        data_type: varchar
        description: The edition's tags at the last refresh, separated by commas. NULL if none.
      - {name: is_latest, data_type: boolean, description: True for the newest edition.}
      - *method
      - *analysis
      - *quantity
      - *region
      - *scenario
      - *period
      - *value
      - *lower
      - *upper
      - *unit
      - *is_stale

  - name: status
    description: When each analysis, table and model was last published, and whether it is stale.
    key: [method, analysis]
    columns:
      - name: method
        data_type: varchar
        description: The method, or `project` for your own tables and models.
      - name: analysis
        data_type: varchar
        description: Name of the analysis, or of your own table or model.
      - name: is_stale
        data_type: boolean
        description: True if the last attempt failed. Its rows, if it has any, are older.
      - name: refresh_id
        data_type: varchar
        description: The refresh that built its rows. NULL if it has never been published.
      - name: published_at_utc
        data_type: timestamp
        description: When its rows were published, in UTC. NULL if it has never been published.
      - name: failed_at_utc
        data_type: timestamp
        description: When the last attempt failed, in UTC. NULL if it is not stale.
      - name: message
        data_type: varchar
        description: Why the last attempt failed. NULL if it is not stale.
