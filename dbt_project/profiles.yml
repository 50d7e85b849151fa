fishwell:
  target: build
  outputs:
    build:
      type: duckdb
      path: "{{ env_var('FISHWELL_BUILD_DATABASE', ':memory:') }}"
      threads: 1
      # Otherwise dbt, run in process, keeps the database open after it ends.
      keep_open: false
