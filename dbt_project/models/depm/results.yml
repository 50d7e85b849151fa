# The tables that Python finishes. Each is published as it is, as depm.NAME.
sources:
  - name: depm
    tables:
      - name: adult_parameters
        description: >-
          The adult parameters that each survey uses. A pooled estimate is repeated for each survey.
        data_tests:
          - unique_key:
              name: depm_adult_parameters_key
              arguments: {columns: [analysis, region, period, parameter]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("depm_region") }}'}
          - {name: period, data_type: varchar, description: '{{ doc("depm_period") }}'}
          - name: parameter
            data_type: varchar
            description: >-
              `spawning_fraction`, `sex_ratio` (female share by weight), Parker's `mean_weight` and
              `mean_fecundity`, or the weight bins' `binned_weight` and `binned_fecundity`.
          - name: estimate
            data_type: double
            description: The estimate, in `unit`.
          - name: se
            data_type: double
            description: Its standard error by formula. NULL if there is only one sample or haul.
          - name: unit
            data_type: varchar
            description: >-
              `fraction`, `g` or `eggs`.
          - name: n_samples
            data_type: bigint
            description: Samples behind a fraction, or females behind a mean. NULL for an override.
          - name: source
            data_type: varchar
            description: >-
              Where the samples are from: this `survey`, `pooled` surveys, or an `override`.
          - name: n_hauls
            data_type: bigint
            description: Number of hauls behind the estimate. NULL if the table has no hauls.

      - name: biomass
        description: >-
          Spawning biomass and females of each survey, at each egg mortality, by each estimator.
        data_tests:
          - unique_key:
              name: depm_biomass_key
              arguments: {columns: [analysis, region, period, egg_mortality, method]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("depm_region") }}'}
          - {name: period, data_type: varchar, description: '{{ doc("depm_period") }}'}
          - {name: egg_mortality, data_type: double, description: '{{ doc("depm_egg_mortality") }}'}
          - {name: method, data_type: varchar, description: '{{ doc("depm_method") }}'}
          - name: biomass_kg
            data_type: double
            description: Spawning biomass of both sexes, in kg. NULL if the survey lacks a parameter.
          - name: biomass_sd_kg
            data_type: double
            description: >-
              Its standard deviation by the authors' formula, in kg. The interval does not use it.
          - name: biomass_lower_kg
            data_type: double
            description: '{{ doc("depm_biomass_lower_kg") }}'
          - name: biomass_upper_kg
            data_type: double
            description: '{{ doc("depm_biomass_upper_kg") }}'
          - name: biomass_bootstrap_cv
            data_type: double
            description: '{{ doc("depm_biomass_bootstrap_cv") }}'
          - name: females
            data_type: double
            description: Number of mature females.
          - name: females_sd
            data_type: double
            description: Its standard deviation by the authors' formula.
          - {name: females_lower, data_type: double, description: '{{ doc("depm_females_lower") }}'}
          - {name: females_upper, data_type: double, description: '{{ doc("depm_females_upper") }}'}
          - name: females_bootstrap_cv
            data_type: double
            description: '{{ doc("depm_females_bootstrap_cv") }}'
          - {name: is_headline, data_type: boolean, description: '{{ doc("depm_is_headline") }}'}

      - name: biomass_totals
        description: >-
          Spawning biomass and females summed over the regions of each period. The intervals include
          the error that regions share through pooled inputs.
        data_tests:
          - unique_key:
              name: depm_biomass_totals_key
              arguments: {columns: [analysis, period, egg_mortality, method]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: period, data_type: varchar, description: '{{ doc("depm_period") }}'}
          - name: egg_mortality
            data_type: double
            description: >-
              Egg mortality Z per day. NULL unless it is given, as each region estimates its own.
          - {name: method, data_type: varchar, description: '{{ doc("depm_method") }}'}
          - name: n_regions
            data_type: bigint
            description: Number of surveys summed.
          - name: biomass_kg
            data_type: double
            description: Total spawning biomass, in kg. NULL if any region has none.
          - name: biomass_lower_kg
            data_type: double
            description: '{{ doc("depm_biomass_lower_kg") }}'
          - name: biomass_upper_kg
            data_type: double
            description: '{{ doc("depm_biomass_upper_kg") }}'
          - name: biomass_bootstrap_cv
            data_type: double
            description: '{{ doc("depm_biomass_bootstrap_cv") }}'
          - name: females
            data_type: double
            description: Total number of mature females. NULL if any region has none.
          - {name: females_lower, data_type: double, description: '{{ doc("depm_females_lower") }}'}
          - {name: females_upper, data_type: double, description: '{{ doc("depm_females_upper") }}'}
          - name: females_bootstrap_cv
            data_type: double
            description: '{{ doc("depm_females_bootstrap_cv") }}'
          - {name: is_headline, data_type: boolean, description: '{{ doc("depm_is_headline") }}'}

      - name: egg_production
        description: Daily egg production of each survey at each egg mortality.
        data_tests:
          - unique_key:
              name: depm_egg_production_key
              arguments: {columns: [analysis, region, period, egg_mortality]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("depm_region") }}'}
          - {name: period, data_type: varchar, description: '{{ doc("depm_period") }}'}
          - {name: egg_mortality, data_type: double, description: '{{ doc("depm_egg_mortality") }}'}
          - name: egg_mortality_se
            data_type: double
            description: Standard error of an estimated Z, clustered by site. NULL where Z was given.
          - name: p0
            data_type: double
            description: Eggs spawned per m² per day, as the mean of the sites, weighted by any areas.
          - name: p0_se
            data_type: double
            description: Standard error of P0, with Z taken as known.
          - name: p0_lower
            data_type: double
            description: Lower limit of the 95% bootstrap interval of P0, which refits an estimated Z.
          - name: p0_upper
            data_type: double
            description: Upper limit of the 95% bootstrap interval of P0.
          - name: n_sites
            data_type: bigint
            description: Sites sampled. NULL for an override.
          - name: n_sites_with_eggs
            data_type: bigint
            description: Sites at which any egg was found. NULL for an override.
          - name: area_m2
            data_type: double
            description: Area of the survey, given or summed from its sites, in m². NULL if unknown.
          - name: source
            data_type: varchar
            description: >-
              Where P0 is from: `survey` or `override`.
          - name: eggs_per_day
            data_type: double
            description: Eggs spawned per day in the whole area, which is P0 × area.

      - name: fecundity_at_weight
        description: >-
          Each fecundity curve at the midpoint of each weight bin. The weight is of the kind that
          `fecundity_weight` names.
        data_tests:
          - unique_key:
              name: depm_fecundity_at_weight_key
              arguments: {columns: [analysis, region, period, weight_bin]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("depm_curve_region") }}'}
          - {name: period, data_type: varchar, description: '{{ doc("depm_curve_period") }}'}
          - {name: weight_bin, data_type: bigint, description: '{{ doc("depm_weight_bin") }}'}
          - {name: weight_g, data_type: double, description: '{{ doc("depm_weight_g") }}'}
          - name: batch_fecundity
            data_type: double
            description: Mean eggs in the batch of a female of this weight.
          - name: batch_fecundity_sd
            data_type: double
            description: Standard deviation of single females about that mean.
          - name: batch_fecundity_lower
            data_type: double
            description: Lower edge of the band that holds 95% of females; never below 0.
          - name: batch_fecundity_upper
            data_type: double
            description: Upper edge of the band that holds 95% of females.

      - name: fecundity_fit
        description: >-
          Parameters of each fecundity curve: the mean is alpha × weight^beta, and the standard
          deviation sigma0 × mean^sigma1.
        data_tests:
          - unique_key:
              name: depm_fecundity_fit_key
              arguments: {columns: [analysis, region, period, parameter]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("depm_curve_region") }}'}
          - {name: period, data_type: varchar, description: '{{ doc("depm_curve_period") }}'}
          - name: parameter
            data_type: varchar
            description: >-
              `alpha`, `beta`, `sigma0` or `sigma1`.
          - name: estimate
            data_type: double
            description: The maximum-likelihood estimate, or the fixed value, for weights in g.
          - name: se
            data_type: double
            description: Standard error, clustered by any hauls. NULL for a fixed parameter.
          - name: is_fixed
            data_type: boolean
            description: Whether the parameter is given in the setting `fixed`.
          - name: n_samples
            data_type: bigint
            description: Females that the curve is fitted to. NULL if all four parameters are fixed.
          - name: log_likelihood
            data_type: double
            description: Log-likelihood of the curve at its maximum.

      - name: fecundity_samples
        description: The females that each fecundity curve is fitted to, with a row for each.
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("depm_curve_region") }}'}
          - {name: period, data_type: varchar, description: '{{ doc("depm_curve_period") }}'}
          - name: weight_g
            data_type: double
            description: Her weight in g, total or gonad-free as `fecundity_weight` says.
          - name: batch_fecundity
            data_type: double
            description: Eggs in her batch.

      - name: females_by_weight
        description: The weight-bin estimator's females in each bin, for each survey and egg mortality.
        data_tests:
          - unique_key:
              name: depm_females_by_weight_key
              arguments: {columns: [analysis, region, period, egg_mortality, weight_bin]}
          - foreign_key:
              name: depm_females_by_weight_in_weight_bins
              arguments:
                columns: [analysis, region, period, weight_bin]
                to: source('depm', 'weight_bins')
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("depm_region") }}'}
          - {name: period, data_type: varchar, description: '{{ doc("depm_period") }}'}
          - {name: egg_mortality, data_type: double, description: '{{ doc("depm_egg_mortality") }}'}
          - {name: weight_bin, data_type: bigint, description: '{{ doc("depm_weight_bin") }}'}
          - {name: weight_g, data_type: double, description: '{{ doc("depm_weight_g") }}'}
          - name: females
            data_type: double
            description: Number of mature females in the bin.
          - name: females_sd
            data_type: double
            description: Its standard deviation by the authors' formula.

      - name: sites
        description: Each site of each egg survey, with its position, its area and its eggs.
        data_tests:
          - unique_key:
              name: depm_sites_key
              arguments: {columns: [analysis, region, period, site]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("depm_region") }}'}
          - {name: period, data_type: varchar, description: '{{ doc("depm_period") }}'}
          - {name: site, data_type: varchar, description: '{{ doc("depm_site") }}'}
          - name: lon
            data_type: double
            description: Longitude, in degrees east. NULL if not given.
          - name: lat
            data_type: double
            description: Latitude, in degrees north. NULL if not given.
          - name: area_km2
            data_type: double
            description: Area that the site stands for, in km². NULL without `max_distance_km`.
          - name: density_per_m2
            data_type: double
            description: Eggs of all stages under one m² of sea.

      - name: variance_shares
        description: Each parameter's share of the variance of each estimate of biomass.
        data_tests:
          - unique_key:
              name: depm_variance_shares_key
              arguments: {columns: [analysis, region, period, egg_mortality, method, parameter]}
          - foreign_key:
              name: depm_variance_shares_in_biomass
              arguments:
                columns: [analysis, region, period, egg_mortality, method]
                to: source('depm', 'biomass')
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("depm_region") }}'}
          - {name: period, data_type: varchar, description: '{{ doc("depm_period") }}'}
          - {name: egg_mortality, data_type: double, description: '{{ doc("depm_egg_mortality") }}'}
          - {name: method, data_type: varchar, description: '{{ doc("depm_method") }}'}
          - name: parameter
            data_type: varchar
            description: >-
              `p0` (with an estimated Z), `spawning_fraction`, `sex_ratio`, `weight` (the weighed
              females), `fecundity`, or `area` where an override makes it uncertain.
          - name: share
            data_type: double
            description: Its share of the variance by the authors' formula, that of `biomass_sd_kg`.
          - name: bootstrap_share
            data_type: double
            description: >-
              Its share of the variance behind the interval, which shows where more samples would help.
              NULL without a bootstrap.

      - name: weight_bins
        description: The weighed females of each survey by weight bin, empty bins included.
        data_tests:
          - unique_key:
              name: depm_weight_bins_key
              arguments: {columns: [analysis, region, period, weight_bin]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: region, data_type: varchar, description: '{{ doc("depm_region") }}'}
          - {name: period, data_type: varchar, description: '{{ doc("depm_period") }}'}
          - {name: weight_bin, data_type: bigint, description: '{{ doc("depm_weight_bin") }}'}
          - name: weight_from_g
            data_type: double
            description: Lower edge of the bin, in g, which it excludes.
          - name: weight_to_g
            data_type: double
            description: Upper edge of the bin, in g, which it includes.
          - {name: weight_g, data_type: double, description: '{{ doc("depm_weight_g") }}'}
          - name: n_samples
            data_type: bigint
            description: Weighed females in the bin.
          - name: share
            data_type: double
            description: Their share of the survey's weighed females.
          - name: share_se
            data_type: double
            description: Standard error of the share, which is binomial or else by hauls.
