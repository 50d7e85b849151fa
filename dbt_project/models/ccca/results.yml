# The tables that Python finishes. Each is published as it is, as ccca.NAME.
sources:
  - name: ccca
    tables:
      - name: catch_advice
        description: >-
          Next year's catch, for each scenario and dynamics, from the state-space model. Its risks
          include the uncertainty of the survey, of today's biomass and of the curve. The headline
          shows density_dependent.
        data_tests:
          - unique_key:
              name: ccca_catch_advice_key
              arguments: {columns: [analysis, scenario, dynamics]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: scenario, data_type: varchar, description: '{{ doc("ccca_scenario") }}'}
          - {name: dynamics, data_type: varchar, description: '{{ doc("ccca_dynamics") }}'}
          - {name: advice_year, data_type: integer, description: '{{ doc("ccca_advice_year") }}'}
          - name: exploitation_rate
            data_type: double
            description: >-
              The largest share of biomass per year whose risk at the horizon is acceptable. NULL
              where the risk is too high even without fishing.
          - name: exploitation_rate_lower
            data_type: double
            description: >-
              Lower end of the 90% interval of the rate that would be advised if the stock's biomass
              and parameters were known.
          - name: exploitation_rate_upper
            data_type: double
            description: Upper end of that interval.
          - name: catch
            data_type: double
            description: >-
              The advised catch: the rate times the median biomass at the start of the advice year,
              in the unit of the catch. NULL where there is no rate.
          - name: status_quo_risk
            data_type: double
            description: >-
              Probability that biomass is below the objective at the horizon, at the status quo
              rate.
          - name: conditioning_factor
            data_type: double
            description: >-
              The scenario's rate divided by the no_climate rate. 0 where only this scenario has no
              rate, and NULL where no_climate has none.
          - name: conditioning_factor_lower
            data_type: double
            description: >-
              Lower end of its 90% interval, which shows how well the effect of the climate is
              known.
          - name: conditioning_factor_upper
            data_type: double
            description: Upper end of that interval.
          - name: baseline_conditioning_factor
            data_type: double
            description: The scenario's rate divided by the baseline rate.

      - name: catch_options
        description: >-
          What each way of fishing gives, for each scenario and dynamics. An option keeps its rate
          or its catch in every year until the horizon.
        data_tests:
          - unique_key:
              name: ccca_catch_options_key
              arguments: {columns: [analysis, scenario, dynamics, option]}
          - foreign_key:
              name: ccca_catch_options_has_its_advice
              arguments:
                columns: [analysis, scenario, dynamics]
                to: source('ccca', 'catch_advice')
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: scenario, data_type: varchar, description: '{{ doc("ccca_scenario") }}'}
          - {name: dynamics, data_type: varchar, description: '{{ doc("ccca_dynamics") }}'}
          - name: option
            data_type: varchar
            description: >-
              no_fishing, status_quo (a rate), advice (a rate), last_catch (a catch), or catch_N for
              each N in the setting `catches`. The values of advice are NULL where there is none.
          - {name: advice_year, data_type: integer, description: '{{ doc("ccca_advice_year") }}'}
          - name: exploitation_rate
            data_type: double
            description: The catch divided by the median biomass, in the advice year.
          - name: catch
            data_type: double
            description: The catch in the advice year, in the user's unit.
          - name: next_year_biomass
            data_type: double
            description: Median biomass at the start of the year after the advice year.
          - name: risk
            data_type: double
            description: Probability that biomass is below the objective at the horizon.
          - name: limit_risk
            data_type: double
            description: >-
              Probability that biomass is below the limit at the horizon. The limit is
              `limit_multiplier` times the objective.
          - name: limit_risk_any_year
            data_type: double
            description: >-
              Probability that biomass is below the limit at least once, from the year after the
              advice year to the horizon.

      - name: biomass_estimates
        description: >-
          The estimated biomass at the start of each year, in the unit of the catch. The last row is
          the advice year, which is predicted.
        data_tests:
          - unique_key:
              name: ccca_biomass_estimates_key
              arguments: {columns: [analysis, year]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: year, data_type: integer, description: '{{ doc("year") }}'}
          - name: biomass_lower
            data_type: double
            description: Lower end of the 90% interval.
          - name: biomass_median
            data_type: double
            description: The estimate (a median).
          - name: biomass_upper
            data_type: double
            description: Upper end of the 90% interval.
          - name: survey_biomass
            data_type: double
            description: The index divided by the catchability. NULL in a year with no survey.

      - name: assessment
        description: >-
          One row for each analysis: what the state-space model estimated and assumed.
        data_tests:
          - unique_key:
              name: ccca_assessment_key
              arguments: {columns: [analysis]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: advice_year, data_type: integer, description: '{{ doc("ccca_advice_year") }}'}
          - name: horizon_year
            data_type: integer
            description: >-
              The risks of the catch advice are for the start of this year, after `horizon_years` of
              fishing.
          - name: objective_biomass
            data_type: double
            description: The objective, in the unit of the catch.
          - name: limit_biomass
            data_type: double
            description: The limit, `limit_multiplier` times the objective.
          - name: n_surveys
            data_type: integer
            description: Number of years with an index.
          - name: process_sd
            data_type: double
            description: >-
              Estimated standard deviation of yearly log growth that the model does not explain.
          - name: index_cv
            data_type: double
            description: The survey's typical CV, as a fraction.
          - name: index_cv_is_estimated
            data_type: boolean
            description: True if no CV was given, so that the model estimated it.
          - name: catchability
            data_type: double
            description: The assumed q.
          - name: catchability_cv
            data_type: double
            description: Its uncertainty. At 0, the advised catch depends on q being right.
          - name: last_catch_is_known
            data_type: boolean
            description: >-
              False if the catch of the last survey's year was assumed from the status quo rate.
          - name: effect_probability
            data_type: double
            description: >-
              Probability that the environment affects growth, if that had an even chance before the
              data. NULL where the model has no environment.
          - name: shows_effect
            data_type: boolean
            description: True if that probability is 0.75 or more.
          - name: draws
            data_type: integer
            description: Simulated futures of each scenario.

      - name: advice
        description: >-
          The results of the authors' method, for each scenario and dynamics. It takes the survey as
          exact and the curve as known, so its risks can be far from the true ones. To set a catch,
          use catch_advice.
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
            description: The risk minus the risk of no_climate.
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
              The risk-equivalent rate divided by the no_climate rate. 0 where only this scenario
              has no rate, and NULL where no_climate has none.
          - name: baseline_conditioning_factor
            data_type: double
            description: The risk-equivalent rate divided by the baseline rate.
          - name: catch_next_year
            data_type: double
            description: >-
              The risk-equivalent rate times the biomass of the last survey. It is the catch of that
              survey's own year, the first that the authors' method projects, and ignores what was
              really caught then. For the year after, see catch_advice. NULL where there is no rate.
          - name: share_outside_range
            data_type: double
            description: >-
              Share of the draws to the horizon in which a variable is outside its observed range. NULL
              for no_climate.
          - name: baseline_incremental_risk
            data_type: double
            description: The risk minus the risk of baseline.
          - name: baseline_incremental_risk_se
            data_type: double
            description: Its Monte Carlo standard error.

      - name: curve
        description: >-
          The fitted curve along each variable, with any others at their means, to half the observed
          range beyond either end.
        data_tests:
          - unique_key:
              name: ccca_curve_key
              arguments: {columns: [analysis, variable, environment]}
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
          Checks of the model, one value in each row. Those of the curve are under baseline, and those of mean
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
              normality_p_value, curve_p_value, hindcast_mase, mohns_rho or share_outside_range.
          - {name: scenario, data_type: varchar, description: '{{ doc("ccca_scenario") }}'}
          - name: dynamics
            data_type: varchar
            description: The dynamics of mohns_rho. NULL for the others.
          - name: value
            data_type: double
            description: The value. NULL where the series is too short or too regular to give one.

      - name: environment
        description: Each environmental variable in each year of the series.
        data_tests:
          - unique_key:
              name: ccca_environment_key
              arguments: {columns: [analysis, variable, year]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: variable, data_type: varchar, description: '{{ doc("ccca_variable") }}'}
          - {name: year, data_type: integer, description: '{{ doc("year") }}'}
          - name: environment
            data_type: double
            description: The observed value, in the user's unit, after any mean and lag.
          - name: anomaly
            data_type: double
            description: >-
              The value minus the fitted mean.
          - name: partial_pb_ratio
            data_type: double
            description: >-
              Observed P/B, adjusted to the means of any other variables, to plot against the curve.
              NULL in a year with no P/B.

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
          Every year from the first complete one to the last survey, with observed and fitted
          productivity. P/B is NULL in a year that lacks its index, the next index, its catch or its
          environment.
        data_tests:
          - unique_key:
              name: ccca_productivity_key
              arguments: {columns: [analysis, year]}
        columns:
          - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
          - {name: year, data_type: integer, description: '{{ doc("year") }}'}
          - name: biomass
            data_type: double
            description: The index divided by the catchability, in the unit of the catch.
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
            description: Biomass divided by the objective.
          - {name: pb_ratio, data_type: double, description: '{{ doc("ccca_pb_ratio") }}'}
          - name: fitted_pb_ratio
            data_type: double
            description: The curve's P/B in this year's environment.
          - name: residual
            data_type: double
            description: Observed minus fitted P/B.

      - name: projection
        description: >-
          The authors' projection at the status quo rate, for each scenario, dynamics and year. A
          year's environment and P/B are those that lead to its biomass.
        data_tests:
          - unique_key:
              name: ccca_projection_key
              arguments: {columns: [analysis, scenario, dynamics, year]}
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
              The first rate divided by the second, minus 1. Its mean is Mohn's rho. It is -1 where
              only the first is NULL, and NULL where the second is.

      - name: risk_by_rate
        description: >-
          Risk by the authors' method, for 51 exploitation rates and each scenario and dynamics.
        data_tests:
          - unique_key:
              name: ccca_risk_by_rate_key
              arguments: {columns: [analysis, scenario, dynamics, exploitation_rate]}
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
              Probability of meeting the objective: 1 minus the risk.
          - name: risk
            data_type: double
            description: >-
              Probability of missing the objective, at this rate or at a lower one if that is higher.
          - {name: risk_se, data_type: double, description: '{{ doc("ccca_risk_se") }}'}

      - name: surface
        description: >-
          The probability of meeting the objective by the authors' method, for each shift of the
          environment, exploitation rate and dynamics.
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
          - name: environment
            data_type: double
            description: The variable's mean after the shift.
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
