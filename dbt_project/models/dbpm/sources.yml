sources:
  - name: raw
    tables:
      - name: dbpm_forcing
        description: Forcing given as regional tables, by region and month.
      - name: dbpm_files
        description: The NetCDF files of a gridded forcing. A grid's values stay in them.
      - name: dbpm_cells
        description: A grid's sea cells, with their regions, areas and depths.
      - name: dbpm_effort
        description: Each row of the effort table.
      - name: dbpm_catch
        description: Each row of the observed catch.
