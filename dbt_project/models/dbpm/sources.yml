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
      - name: dbpm_cell_forcing
        description: Forcing given as tables of cells, by variable, cell and month.
      - name: dbpm_parameters
        description: Each value in the table of parameters.
      - name: dbpm_closed_areas
        description: Each closed cell, with the sector and the first year of its closure.
