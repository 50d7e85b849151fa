models:
  - name: stg_dbpm__effort
    description: Effort for each region, year and sector, summed over gears and other columns.

  - name: stg_dbpm__catch
    description: Observed catch for each region, year and sector, summed over other columns.
