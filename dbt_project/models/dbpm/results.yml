# The tables that Python finishes. Each is published as it is, as dbpm.NAME.
sources:
  - name: dbpm
    tables:
      - name: annual
        description: Each region's yearly means of the monthly values, and its totals in tonnes.
        data_tests:
          - unique_key:
              name: dbpm_annual_key
              arguments: {columns: [analysis, region, year]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
          - {name: year, data_type: integer, description: '{{ doc("year") }}'}
          - name: n_months
            data_type: integer
            description: >-
              Months behind the row; under 12 only where the forcing begins or ends within a year.
          - {name: pelagic_g_m2, data_type: double, description: '{{ doc("dbpm_pelagic_g_m2") }}'}
          - {name: benthic_g_m2, data_type: double, description: '{{ doc("dbpm_benthic_g_m2") }}'}
          - {name: detritus_g_m2, data_type: double, description: '{{ doc("dbpm_detritus_g_m2") }}'}
          - {name: pelagic_catch_g_m2_yr, data_type: double, description: '{{ doc("dbpm_pelagic_catch_g_m2_yr") }}'}
          - {name: benthic_catch_g_m2_yr, data_type: double, description: '{{ doc("dbpm_benthic_catch_g_m2_yr") }}'}
          - name: total_g_m2
            data_type: double
            description: Pelagic plus benthic biomass, in g/m².
          - name: biomass_t
            data_type: double
            description: The same over the whole region, in tonnes. NULL where the area is unknown.
          - {name: catch_t, data_type: double, description: '{{ doc("dbpm_catch_t") }}'}

      - name: calibration
        description: Each region's estimated parameters, which drove its run. Empty without calibration.
        data_tests:
          - unique_key:
              name: dbpm_calibration_key
              arguments: {columns: [analysis, region, parameter, sector, functional_group]}
          - foreign_key:
              name: dbpm_calibration_region_was_run
              arguments: {columns: [analysis, region], to: "source('dbpm', 'runs')"}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
          - name: parameter
            data_type: varchar
            description: One of search_volume, catchability, creep and min_weight_g.
          - name: sector
            data_type: varchar
            description: The sector that it applies to. NULL where it applies to all.
          - name: functional_group
            data_type: varchar
            description: The functional group that it applies to. NULL where it applies to both.
          - name: estimate
            data_type: double
            description: The best value found, in the unit of the setting of the same name.
          - name: se
            data_type: double
            description: Approximate standard error of the estimate. NULL where the fit gives none.
          - name: lower_bound
            data_type: double
            description: Lowest value searched. It is not a confidence limit.
          - name: upper_bound
            data_type: double
            description: Highest value searched. It is not a confidence limit.
          - name: at_bound
            data_type: boolean
            description: >-
              True where the estimate sits on a bound, so that the best fit may lie beyond it.
          - name: identified
            data_type: boolean
            description: False where quite different values fit the catches about as well.

      - name: catch
        description: >-
          Modelled catch for each region, year, sector and functional group. Empty for an unfished run.
        data_tests:
          - unique_key:
              name: dbpm_catch_key
              arguments: {columns: [analysis, region, year, sector, functional_group]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
          - {name: year, data_type: integer, description: '{{ doc("year") }}'}
          - {name: sector, data_type: varchar, description: '{{ doc("dbpm_sector") }}'}
          - {name: functional_group, data_type: varchar, description: '{{ doc("dbpm_functional_group") }}'}
          - {name: catch_g_m2_yr, data_type: double, description: '{{ doc("dbpm_catch_g_m2_yr") }}'}
          - {name: catch_t, data_type: double, description: '{{ doc("dbpm_catch_t") }}'}

      - name: catch_fit
        description: >-
          Observed beside modelled catch, for each region, year and sector that has an observation.
        data_tests:
          - unique_key:
              name: dbpm_catch_fit_key
              arguments: {columns: [analysis, region, year, sector]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
          - {name: year, data_type: integer, description: '{{ doc("year") }}'}
          - {name: sector, data_type: varchar, description: '{{ doc("dbpm_sector") }}'}
          - {name: period, data_type: varchar, description: '{{ doc("dbpm_period") }}'}
          - name: observed_t
            data_type: double
            description: Observed catch, in tonnes.
          - name: modelled_t
            data_type: double
            description: Catch of the full run, in tonnes.

      - name: cells
        description: >-
          Means over each decade for each cell of a grid, for maps. Empty for a regional table.
        data_tests:
          - unique_key:
              name: dbpm_cells_key
              arguments: {columns: [analysis, region, lat, lon, decade]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
          - name: lat
            data_type: double
            description: Latitude of the cell's centre, in degrees north.
          - name: lon
            data_type: double
            description: >-
              Longitude of the cell's centre, in degrees east. It runs past 180 where a regional grid
              crosses the date line.
          - name: decade
            data_type: integer
            description: First year of the decade; 1960 stands for 1960 to 1969.
          - name: n_months
            data_type: integer
            description: Months of the decade that were run.
          - name: depth_m
            data_type: double
            description: Depth of the sea floor, in metres.
          - name: area_km2
            data_type: double
            description: Area of the cell, in km².
          - {name: pelagic_g_m2, data_type: double, description: '{{ doc("dbpm_pelagic_g_m2") }}'}
          - {name: benthic_g_m2, data_type: double, description: '{{ doc("dbpm_benthic_g_m2") }}'}
          - {name: catch_g_m2_yr, data_type: double, description: '{{ doc("dbpm_catch_g_m2_yr") }}'}
          - name: effort_per_km2
            data_type: double
            description: Effort of all sectors a year, in its own unit, per km².

      - name: effort
        description: >-
          Fishing effort for each region, year and sector, and how much of it found cells to fish.
        data_tests:
          - unique_key:
              name: dbpm_effort_key
              arguments: {columns: [analysis, region, year, sector]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
          - {name: year, data_type: integer, description: '{{ doc("year") }}'}
          - {name: sector, data_type: varchar, description: '{{ doc("dbpm_sector") }}'}
          - name: effort
            data_type: double
            description: Effort as given, in its own unit.
          - name: allocated_effort
            data_type: double
            description: The part that went to cells.
          - name: unallocated_effort
            data_type: double
            description: The part that had no cell open to the sector with fish of catchable size.

      - name: monthly
        description: >-
          Each region's biomass at the end of each month and its catch rates during it, averaged over
          its cells by area.
        data_tests:
          - unique_key:
              name: dbpm_monthly_key
              arguments: {columns: [analysis, region, month]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
          - name: month
            data_type: date
            description: First day of the month.
          - {name: pelagic_g_m2, data_type: double, description: '{{ doc("dbpm_pelagic_g_m2") }}'}
          - {name: benthic_g_m2, data_type: double, description: '{{ doc("dbpm_benthic_g_m2") }}'}
          - {name: detritus_g_m2, data_type: double, description: '{{ doc("dbpm_detritus_g_m2") }}'}
          - {name: pelagic_catch_g_m2_yr, data_type: double, description: '{{ doc("dbpm_pelagic_catch_g_m2_yr") }}'}
          - {name: benthic_catch_g_m2_yr, data_type: double, description: '{{ doc("dbpm_benthic_catch_g_m2_yr") }}'}

      - name: runs
        description: One row for each region that was run, with the steps that it took and its warnings.
        data_tests:
          - unique_key:
              name: dbpm_runs_key
              arguments: {columns: [analysis, region]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
          - name: scheme
            data_type: varchar
            description: >-
              `stable` or `published`.
          - name: n_cells
            data_type: integer
            description: Sea cells in the region; 1 for a regional table.
          - name: area_km2
            data_type: double
            description: Their area, in km². NULL where it is unknown.
          - name: n_months
            data_type: integer
            description: Months published.
          - name: n_spinup_months
            data_type: integer
            description: Months of spin-up before them.
          - name: n_steps
            data_type: bigint
            description: Time steps accepted, summed over cells, spin-up included.
          - name: n_rejected_steps
            data_type: bigint
            description: Time steps that step control tried and did again with a shorter one.
          - name: steps_per_month
            data_type: double
            description: Mean number of steps that a cell took in a month.
          - name: n_floored
            data_type: bigint
            description: Cell-months whose forcing had no large, or no small, phytoplankton.
          - name: warnings
            data_type: varchar
            description: The region's warnings. NULL where it has none.

      - name: size_spectrum
        description: >-
          Both size spectra of each region, bin by bin, at the end of each decade and of the run.
        data_tests:
          - unique_key:
              name: dbpm_size_spectrum_key
              arguments: {columns: [analysis, region, year, functional_group, log10_weight_g]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
          - name: year
            data_type: integer
            description: The year at whose end, or in which the run ended, the spectrum is taken.
          - {name: functional_group, data_type: varchar, description: '{{ doc("dbpm_functional_group") }}'}
          - name: log10_weight_g
            data_type: double
            description: Body weight of the bin, as log10 of grams.
          - name: abundance_per_m2
            data_type: double
            description: Individuals per m² for each unit of log10 weight.
          - name: biomass_g_m2
            data_type: double
            description: Biomass in the bin, in g/m². The bins add up to that month's biomass.

      - name: skill
        description: >-
          How well the full run's yearly catch matches the observed one, for each region and period.
        data_tests:
          - unique_key:
              name: dbpm_skill_key
              arguments: {columns: [analysis, region, period]}
          - foreign_key:
              name: dbpm_skill_region_was_run
              arguments: {columns: [analysis, region], to: "source('dbpm', 'runs')"}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
          - {name: period, data_type: varchar, description: '{{ doc("dbpm_period") }}'}
          - name: n_years
            data_type: integer
            description: Years with an observed catch.
          - name: correlation
            data_type: double
            description: Pearson's correlation. NULL where either series is constant.
          - name: rmse_t
            data_type: double
            description: Root mean square error, in tonnes.
          - name: mae_t
            data_type: double
            description: Mean absolute error, in tonnes.
          - name: bias_t
            data_type: double
            description: Mean of modelled minus observed catch, in tonnes.
          - name: reliability_index
            data_type: double
            description: >-
              The typical factor between modelled and observed catch, over years in which both are
              positive. 1 is a perfect match.
          - name: modelling_efficiency
            data_type: double
            description: >-
              1 is a perfect match, and 0 or less is no better than the mean observed catch. NULL where
              the observed catch is constant.
