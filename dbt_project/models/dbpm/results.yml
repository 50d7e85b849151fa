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
              Number of months run in this year. It is under 12 only if the forcing begins or ends
              within the year.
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
            description: Biomass of the whole region, in tonnes. NULL if the area is unknown.
          - {name: catch_t, data_type: double, description: '{{ doc("dbpm_catch_t") }}'}

      - name: calibration
        description: Each region's estimated parameters, which its run used. Empty without calibration.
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
          - {name: sector, data_type: varchar, description: '{{ doc("dbpm_parameter_sector") }}'}
          - {name: functional_group, data_type: varchar, description: '{{ doc("dbpm_parameter_group") }}'}
          - name: estimate
            data_type: double
            description: The best value found, in the unit of the setting of the same name.
          - name: se
            data_type: double
            description: >-
              Approximate standard error. NULL if the catches say nothing about the parameter, or
              if the fit did not finish on the full grid.
          - name: lower_bound
            data_type: double
            description: Lowest value searched. It is not a confidence limit.
          - name: upper_bound
            data_type: double
            description: Highest value searched. It is not a confidence limit.
          - name: at_bound
            data_type: boolean
            description: >-
              True if the estimate is on a bound. The best fit may then be outside the bounds.
          - name: identified
            data_type: boolean
            description: False if quite different values fit the catches about as well.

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
          Observed and modelled catch, for each region, complete year and sector that has an
          observation.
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
            description: Effort of all sectors per year and km², in the unit of your effort table.

      - name: comparison
        description: >-
          Yearly biomass and catch of an analysis, and of each analysis in its `compare_with`, for
          the regions and complete years that both have.
        data_tests:
          - unique_key:
              name: dbpm_comparison_key
              arguments: {columns: [analysis, other, region, year]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: other, data_type: varchar, description: The analysis that it is compared with.}
          - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
          - {name: year, data_type: integer, description: '{{ doc("year") }}'}
          - name: total_g_m2
            data_type: double
            description: Pelagic plus benthic biomass, in g/m².
          - {name: catch_g_m2_yr, data_type: double, description: '{{ doc("dbpm_catch_g_m2_yr") }}'}
          - name: other_total_g_m2
            data_type: double
            description: The biomass in the other analysis, in g/m².
          - name: other_catch_g_m2_yr
            data_type: double
            description: The catch in the other analysis, in g/m² per year.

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
            description: >-
              Effort as given, in its own unit. With `effort_after = "hold"`, later years repeat
              the last one.
          - name: allocated_effort
            data_type: double
            description: The part that went to cells.
          - name: unallocated_effort
            data_type: double
            description: The part that found no open cell with fish of catchable size.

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

      - name: parameters
        description: >-
          The parameter values that each region ran with. Another analysis can use them, with
          `parameters = { dbpm = "NAME" }`.
        data_tests:
          - unique_key:
              name: dbpm_parameters_key
              arguments: {columns: [analysis, region, parameter, sector, functional_group]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
          - name: parameter
            data_type: varchar
            description: >-
              One of search_volume, min_weight_g, catchability, creep, creep_from_year (the year in
              which the catchability has this value) and max_depth_m.
          - {name: sector, data_type: varchar, description: '{{ doc("dbpm_parameter_sector") }}'}
          - {name: functional_group, data_type: varchar, description: '{{ doc("dbpm_parameter_group") }}'}
          - name: value
            data_type: double
            description: The value, in the unit of the setting of the same name.
          - name: origin
            data_type: varchar
            description: >-
              Where the value comes from: `calibration` (estimated by this analysis), `parameters`
              (a table, or another analysis's estimate), `setting` (of this analysis or that other
              one) or `default`.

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
            description: Number of months in the results.
          - name: n_spinup_months
            data_type: integer
            description: Months of spin-up before them.
          - name: n_steps
            data_type: bigint
            description: Time steps accepted, summed over cells, spin-up included.
          - name: n_rejected_steps
            data_type: bigint
            description: Time steps that were too long, and were repeated with a shorter step.
          - name: steps_per_month
            data_type: double
            description: Mean number of steps that a cell took in a month.
          - name: n_floored
            data_type: bigint
            description: Cell-months whose forcing had no large, or no small, phytoplankton.
          - name: warnings
            data_type: varchar
            description: The region's warnings. NULL where it has none.

      - name: size_classes
        description: >-
          Each region's yearly mean biomass by body weight. From 1 g up, a class is one bin of the
          model. Below 1 g, it is a factor of ten wide. The classes add up to `annual`.
        data_tests:
          - unique_key:
              name: dbpm_size_classes_key
              arguments: {columns: [analysis, region, year, min_weight_g]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("region") }}'}
          - {name: year, data_type: integer, description: '{{ doc("year") }}'}
          - name: min_weight_g
            data_type: double
            description: The smallest body weight in the class, in grams.
          - name: max_weight_g
            data_type: double
            description: The body weight at which the next class begins, in grams.
          - {name: pelagic_g_m2, data_type: double, description: '{{ doc("dbpm_pelagic_g_m2") }}'}
          - {name: benthic_g_m2, data_type: double, description: '{{ doc("dbpm_benthic_g_m2") }}'}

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
            description: The spectrum is for the end of this year, or for the run's last month.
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
