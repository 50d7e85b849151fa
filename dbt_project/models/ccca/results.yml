# The tables that Python finishes. Each is published as it is, as ccca.NAME.
sources:
  - name: ccca
    tables:
      - name: advice
        description: >-
          The advice, for each scenario and dynamics. Its errors are those of the simulation, and leave
          out the uncertainty of the curve.
        data_tests:
          - unique_key:
              name: ccca_advice_key
              arguments: {columns: [analysis, scenario, dynamics]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: scenario, data_type: varchar, description: '{{ doc("ccca_scenario") }}'}
          - {name: dynamics, data_type: varchar, description: '{{ doc("ccca_dynamics") }}'}
          - {name: status_quo_rate, data_type: double, description: '{{ doc("ccca_status_quo_rate") }}'}
          - name: risk
            data_type: double
            description: >-
              Probability that biomass is below the objective at the horizon, at the status quo rate.
          - {name: risk_se, data_type: double, description: '{{ doc("ccca_risk_se") }}'}
          - name: incremental_risk
            data_type: double
            description: The risk less that of no_climate.
          - name: incremental_risk_se
            data_type: double
            description: Monte Carlo standard error of the incremental risk.
          - name: risk_equivalent_rate
            data_type: double
            description: >-
              The largest exploitation rate whose risk is acceptable. NULL where even no fishing is not
              enough.
          - name: risk_equivalent_rate_se
            data_type: double
            description: >-
              Monte Carlo standard error of that rate. NULL where there is no rate, or risk is flat
              around it.
          - name: conditioning_factor
            data_type: double
            description: >-
              The risk-equivalent rate over that of no_climate. 0 where only this scenario has no rate,
              NULL where no_climate has none.
          - name: baseline_conditioning_factor
            data_type: double
            description: The same factor against baseline.
          - name: catch_next_year
            data_type: double
            description: >-
              The risk-equivalent rate times the starting biomass, in the unit of the catch. NULL where
              there is no rate.
          - name: share_outside_range
            data_type: double
            description: >-
              Share of the draws to the horizon in which a variable is outside its observed range. NULL
              for no_climate.

      - name: curve
        description: >-
          The fitted curve along each variable, with any others at their means, to half the observed
          range beyond either end.
        data_tests:
          - unique_key:
              name: ccca_curve_key
              arguments: {columns: [analysis, variable, environment]}
          - foreign_key:
              name: ccca_curve_has_its_variables
              arguments:
                columns: [analysis, variable]
                to: ref('ccca_variables')
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: variable, data_type: varchar, description: '{{ doc("ccca_variable") }}'}
          - name: environment
            data_type: double
            description: Value of the variable, in the user's unit.
          - name: pb_ratio
            data_type: double
            description: The curve's P/B.
          - name: pb_ratio_se
            data_type: double
            description: Its standard error, given the chosen smoothness.
          - name: pb_ratio_lower
            data_type: double
            description: Lower end of its 95% interval.
          - name: pb_ratio_upper
            data_type: double
            description: Upper end of its 95% interval.
          - name: extrapolated
            data_type: boolean
            description: True beyond the values that the curve was fitted to.

      - name: diagnostics
        description: >-
          Checks of the model, one value a row. Those of the curve are under baseline, and those of mean
          P/B under no_climate.
        data_tests:
          - unique_key:
              name: ccca_diagnostics_key
              arguments: {columns: [analysis, diagnostic, scenario, dynamics]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - name: diagnostic
            data_type: varchar
            description: >-
              explained_deviance, edf, gcv, residual_autocorrelation, autocorrelation_p_value,
              normality_p_value, hindcast_mase, mohns_rho or share_outside_range.
          - {name: scenario, data_type: varchar, description: '{{ doc("ccca_scenario") }}'}
          - name: dynamics
            data_type: varchar
            description: The dynamics of mohns_rho. NULL for the others.
          - name: value
            data_type: double
            description: The value. NULL where the series is too short or too regular to give one.

      - name: environment
        description: Each environmental variable in each complete year.
        data_tests:
          - unique_key:
              name: ccca_environment_key
              arguments: {columns: [analysis, variable, year]}
          - foreign_key:
              name: ccca_environment_has_its_productivity
              arguments:
                columns: [analysis, year]
                to: source('ccca', 'productivity')
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: variable, data_type: varchar, description: '{{ doc("ccca_variable") }}'}
          - {name: year, data_type: integer, description: '{{ doc("year") }}'}
          - name: environment
            data_type: double
            description: The observed value, in the user's unit.
          - name: anomaly
            data_type: double
            description: >-
              The value less the fitted mean, which places the year on the surface's axis of shifts.
          - name: partial_pb_ratio
            data_type: double
            description: >-
              Observed P/B, adjusted to the means of any other variables, to plot against the curve.
              NULL in the last year.

      - name: environment_projection
        description: Every environmental variable, for each scenario and projected year.
        data_tests:
          - unique_key:
              name: ccca_environment_projection_key
              arguments: {columns: [analysis, scenario, variable, year]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: scenario, data_type: varchar, description: '{{ doc("ccca_scenario") }}'}
          - {name: variable, data_type: varchar, description: '{{ doc("ccca_variable") }}'}
          - {name: year, data_type: integer, description: '{{ doc("ccca_projected_year") }}'}
          - name: environment_lower
            data_type: double
            description: 5th percentile of the variable over the draws, in the user's unit.
          - name: environment_median
            data_type: double
            description: Its median.
          - {name: environment_upper, data_type: double, description: '{{ doc("ccca_upper") }}'}

      - name: hindcast
        description: >-
          P/B in each of the last years, as predicted by a model fitted to the years before it.
        data_tests:
          - unique_key:
              name: ccca_hindcast_key
              arguments: {columns: [analysis, year]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: year, data_type: integer, description: '{{ doc("year") }}'}
          - {name: pb_ratio, data_type: double, description: '{{ doc("ccca_pb_ratio") }}'}
          - name: predicted_pb_ratio
            data_type: double
            description: That curve's P/B in this year's environment.
          - name: no_climate_pb_ratio
            data_type: double
            description: The mean of the earlier years' P/B.

      - name: histogram
        description: >-
          The distributions of P/B and of each variable up to the horizon, from at most 100,000 values,
          in 60 bins that the scenarios share.
        data_tests:
          - unique_key:
              name: ccca_histogram_key
              arguments: {columns: [analysis, scenario, quantity, variable, bin_lower]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: scenario, data_type: varchar, description: '{{ doc("ccca_scenario") }}'}
          - name: quantity
            data_type: varchar
            description: pb_ratio or environment.
          - name: variable
            data_type: varchar
            description: The environmental variable. NULL for P/B.
          - name: bin_lower
            data_type: double
            description: Lower edge of the bin.
          - name: bin_upper
            data_type: double
            description: Upper edge of the bin.
          - name: share
            data_type: double
            description: Share of the values in the bin. Up to 0.2% are in none.

      - name: productivity
        description: >-
          The stock's complete years, with observed and fitted productivity. The last year has none.
        data_tests:
          - unique_key:
              name: ccca_productivity_key
              arguments: {columns: [analysis, year]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: year, data_type: integer, description: '{{ doc("year") }}'}
          - name: biomass
            data_type: double
            description: The index over the catchability, in the unit of the catch.
          - name: catch
            data_type: double
            description: The catch, in the user's unit.
          - name: environment
            data_type: double
            description: The first environmental variable, in the user's unit.
          - name: exploitation_rate
            data_type: double
            description: '{{ doc("ccca_exploitation_rate") }}'
          - name: relative_biomass
            data_type: double
            description: Biomass over the objective.
          - {name: pb_ratio, data_type: double, description: '{{ doc("ccca_pb_ratio") }}'}
          - name: fitted_pb_ratio
            data_type: double
            description: The curve's P/B in this year's environment.
          - name: residual
            data_type: double
            description: Observed less fitted P/B.

      - name: projection
        description: >-
          The stock at the status quo rate, for each scenario, dynamics and projected year. A year's
          environment and P/B are those that lead to its biomass.
        data_tests:
          - unique_key:
              name: ccca_projection_key
              arguments: {columns: [analysis, scenario, dynamics, year]}
          - foreign_key:
              name: ccca_projection_has_its_advice
              arguments:
                columns: [analysis, scenario, dynamics]
                to: source('ccca', 'advice')
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: scenario, data_type: varchar, description: '{{ doc("ccca_scenario") }}'}
          - {name: dynamics, data_type: varchar, description: '{{ doc("ccca_dynamics") }}'}
          - {name: year, data_type: integer, description: '{{ doc("ccca_projected_year") }}'}
          - name: probability
            data_type: double
            description: Probability that biomass is at or above the objective.
          - name: biomass_lower
            data_type: double
            description: 5th percentile of biomass over the draws, in the unit of the catch.
          - name: biomass_median
            data_type: double
            description: Median biomass.
          - name: biomass_upper
            data_type: double
            description: >-
              95th percentile of biomass. Any of the three is NULL where unchecked growth overflows.
          - name: environment_lower
            data_type: double
            description: 5th percentile of the first environmental variable.
          - name: environment_median
            data_type: double
            description: Its median.
          - {name: environment_upper, data_type: double, description: '{{ doc("ccca_upper") }}'}
          - name: pb_ratio_lower
            data_type: double
            description: 5th percentile of P/B, before density dependence.
          - name: pb_ratio_median
            data_type: double
            description: Its median.
          - {name: pb_ratio_upper, data_type: double, description: '{{ doc("ccca_upper") }}'}

      - name: retrospective
        description: >-
          The rate that the series would have given without its last years, for no_climate and baseline.
        data_tests:
          - unique_key:
              name: ccca_retrospective_key
              arguments: {columns: [analysis, scenario, dynamics, peel]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: scenario, data_type: varchar, description: '{{ doc("ccca_scenario") }}'}
          - {name: dynamics, data_type: varchar, description: '{{ doc("ccca_dynamics") }}'}
          - name: peel
            data_type: integer
            description: Number of years removed.
          - name: last_year
            data_type: integer
            description: The last year kept, whose biomass the projections start from.
          - name: risk_equivalent_rate
            data_type: double
            description: >-
              The rate from the shortened series, for today's objective. NULL where there is none.
          - name: hindsight_rate
            data_type: double
            description: >-
              The rate from the same biomass, with the model of the whole series. NULL where there is
              none.
          - name: relative_difference
            data_type: double
            description: >-
              The first rate over the second, less 1; its mean is Mohn's rho. -1 where only the first is
              NULL, and NULL where the second is.

      - name: risk_by_rate
        description: >-
          Risk at the horizon on a grid of 51 exploitation rates, for each scenario and dynamics.
        data_tests:
          - unique_key:
              name: ccca_risk_by_rate_key
              arguments: {columns: [analysis, scenario, dynamics, exploitation_rate]}
          - foreign_key:
              name: ccca_risk_by_rate_has_its_advice
              arguments:
                columns: [analysis, scenario, dynamics]
                to: source('ccca', 'advice')
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: scenario, data_type: varchar, description: '{{ doc("ccca_scenario") }}'}
          - {name: dynamics, data_type: varchar, description: '{{ doc("ccca_dynamics") }}'}
          - name: exploitation_rate
            data_type: double
            description: '{{ doc("ccca_exploitation_rate") }}'
          - name: probability
            data_type: double
            description: >-
              Probability of meeting the objective: 1 less the risk.
          - name: risk
            data_type: double
            description: >-
              Probability of missing the objective, at this rate or at a lower one if that is higher.
          - {name: risk_se, data_type: double, description: '{{ doc("ccca_risk_se") }}'}

      - name: surface
        description: >-
          The probability of meeting the objective at the horizon, for each shift of the environment,
          exploitation rate and dynamics.
        data_tests:
          - unique_key:
              name: ccca_surface_key
              arguments: {columns: [analysis, dynamics, shift, exploitation_rate]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - name: variable
            data_type: varchar
            description: The variable that is shifted.
          - {name: dynamics, data_type: varchar, description: '{{ doc("ccca_dynamics") }}'}
          - name: shift
            data_type: double
            description: Added to it in every projected year, in the user's unit.
          - name: exploitation_rate
            data_type: double
            description: '{{ doc("ccca_exploitation_rate") }}'
          - name: probability
            data_type: double
            description: >-
              Probability of meeting the objective, at this rate or at a lower one if that is less.
          - name: probability_se
            data_type: double
            description: Its Monte Carlo standard error.
