# The `meta` schema, in the form of a dbt mart's YAML.
models:
  - name: format
    description: The version of the warehouse's format, in one row.
    key: [format_version]
    columns:
      - name: format_version
        data_type: integer
        description: Raised whenever an older Fishwell could misread the file.

  - name: refreshes
    description: Every refresh up to the one that published this file, failed ones included.
    key: [started_at_utc, refresh_id]
    columns:
      - name: refresh_id
        data_type: varchar
        description: The run's id in Dagster.
      - name: started_at_utc
        data_type: timestamp
        description: When it started, in UTC.
      - name: finished_at_utc
        data_type: timestamp
        description: When it ended, in UTC. NULL if it was interrupted.
      - name: status
        data_type: varchar
        description: >-
          One of published, failed, interrupted, and partial (assets built but not published). A
          refresh that published while some analyses failed is `published`, and has a message.
      - name: message
        data_type: varchar
        description: Why it failed. NULL if it did not.
      - name: fishwell_version
        data_type: varchar
        description: The version that ran it.
      - name: project_sha256
        data_type: varchar
        description: SHA-256 of the project file. NULL if that could not be read.

  - name: editions
    description: The past publications that are kept under editions/. The newest is this one.
    key: [edition]
    columns:
      - {name: edition, data_type: integer, description: Its number.}
      - name: published_at_utc
        data_type: timestamp
        description: When it was first published, in UTC.
      - {name: refresh_id, data_type: varchar, description: The refresh that first published it.}
      - {name: fishwell_version, data_type: varchar, description: The version that made it.}
      - name: tags
        data_type: varchar
        description: Its tags at the last refresh, separated by commas. NULL if it has none.

  - name: analyses
    description: The analyses in this warehouse, one row each.
    key: [method, analysis]
    columns:
      - name: method
        data_type: varchar
        description: &method The method, or `project` for your own tables and models.
      - name: analysis
        data_type: varchar
        description: &analysis Name of the analysis, or of your own table or model.
      - name: headline
        data_type: varchar
        description: Its answer, in a sentence or two.
      - name: settings
        data_type: varchar
        description: Its settings as JSON, defaults filled in.
      - name: seed
        data_type: bigint
        description: Seed of its random draws. NULL where it draws none.
      - name: refresh_id
        data_type: varchar
        description: &refresh The refresh that built these results.
      - name: fingerprint
        data_type: varchar
        description: A hash of the inputs, the settings and the code that gave these results.

  - name: inputs
    description: The files that each analysis read.
    key: [method, analysis, path]
    columns:
      - name: method
        data_type: varchar
        description: *method
      - name: analysis
        data_type: varchar
        description: *analysis
      - name: path
        data_type: varchar
        description: Path, relative to the project file.
      - name: sha256
        data_type: varchar
        description: SHA-256 of the content.
      - name: size_bytes
        data_type: bigint
        description: Size, in bytes.
      - name: refresh_id
        data_type: varchar
        description: *refresh

  - name: input_columns
    description: How each input table was read, with one row for each of its columns.
    key: [method, analysis, source, position]
    columns:
      - {name: method, data_type: varchar, description: *method}
      - {name: analysis, data_type: varchar, description: *analysis}
      - {name: source, data_type: varchar, description: 'The file and sheet, or the table.'}
      - {name: position, data_type: integer, description: 'Order of the columns, from 1.'}
      - {name: header, data_type: varchar, description: The column's header in the source.}
      - name: quantity
        data_type: varchar
        description: What the column was taken to be. NULL if it was not used.
      - name: unit
        data_type: varchar
        description: The unit in which it was read. NULL if it has none.
      - {name: n_rows_read, data_type: bigint, description: Rows in the source.}
      - {name: n_rows_kept, data_type: bigint, description: Rows that were used.}
      - {name: refresh_id, data_type: varchar, description: *refresh}

  - name: checks
    description: The outcome of each check on the published data.
    key: [method, table_name, check_name]
    columns:
      - name: method
        data_type: varchar
        description: *method
      - name: table_name
        data_type: varchar
        description: The table checked.
      - name: check_name
        data_type: varchar
        description: Name of the check.
      - name: tool
        data_type: varchar
        description: Either dbt or great_expectations.
      - name: is_blocking
        data_type: boolean
        description: True if a failure stops publishing; false if it warns.
      - name: passed
        data_type: boolean
        description: True if no row failed.
      - name: failing_rows
        data_type: bigint
        description: Number of rows that failed.
      - name: description
        data_type: varchar
        description: What it means when the check fails, and the remedy.
      - name: examples
        data_type: varchar
        description: The first rows that failed, as a text table. NULL if none did.
      - name: refresh_id
        data_type: varchar
        description: *refresh

  - name: check_failures
    description: For each check that warns, the analyses in which rows failed it.
    key: [method, analysis, table_name, check_name]
    columns:
      - {name: method, data_type: varchar, description: *method}
      - {name: analysis, data_type: varchar, description: *analysis}
      - {name: table_name, data_type: varchar, description: The table checked.}
      - {name: check_name, data_type: varchar, description: Name of the check.}
      - {name: failing_rows, data_type: bigint, description: Number of rows that failed.}
      - {name: examples, data_type: varchar, description: 'The first of them, as a text table.'}
      - {name: refresh_id, data_type: varchar, description: *refresh}

  - name: warnings
    description: What to know before using the results of each analysis.
    key: [method, analysis, message]
    columns:
      - name: method
        data_type: varchar
        description: *method
      - name: analysis
        data_type: varchar
        description: *analysis
      - name: message
        data_type: varchar
        description: The warning, with its remedy.
      - name: refresh_id
        data_type: varchar
        description: *refresh

  - name: dictionary
    description: Every published column, one row each.
    key: [schema_name, table_name, position]
    columns:
      - name: schema_name
        data_type: varchar
        description: Schema.
      - name: table_name
        data_type: varchar
        description: Table.
      - name: position
        data_type: integer
        description: Place of the column in its table, from 1.
      - name: column_name
        data_type: varchar
        description: Column.
      - name: data_type
        data_type: varchar
        description: Its DuckDB type.
      - name: is_key
        data_type: boolean
        description: True for the columns that together identify a row.
      - name: description
        data_type: varchar
        description: What the column holds.
      - name: table_description
        data_type: varchar
        description: What the table holds.
