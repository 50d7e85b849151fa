models:
  - name: ccca_fit
    description: >-
      One row for each analysis: its objective, its status quo and the authors' curve. The curve's
      columns are NULL where too few years have a P/B.
    data_tests:
      - unique_key:
          name: ccca_fit_key
          arguments: {columns: [analysis]}
    columns:
      - {name: analysis, data_type: varchar, description: '{{ doc("analysis") }}'}
      - name: model
        data_type: varchar
        description: The curve of P/B against the environment, such as gam.
      - name: distribution
        data_type: varchar
        description: The distribution fitted to the environment.
      - name: first_year
        data_type: integer
        description: First complete year of the series.
      - name: last_year
        data_type: integer
        description: Year of the last survey.
      - name: horizon_year
        data_type: integer
        description: The year in which the authors' method judges the objective.
      - name: edf
        data_type: double
        description: Effective degrees of freedom of the curve, with the intercept.
      - name: explained_deviance
        data_type: double
        description: >-
          Share of the variance of P/B that the curve explains. NULL where P/B is constant.
      - name: residual_sd
        data_type: double
        description: Standard deviation of P/B about the curve.
      - name: mean_pb_ratio
        data_type: double
        description: Mean observed P/B, which no_climate uses.
      - name: objective_biomass
        data_type: double
        description: The objective, in the unit of the catch.
      - name: start_biomass
        data_type: double
        description: The biomass that the authors' projections start from.
      - name: capacity_biomass
        data_type: double
        description: The carrying capacity K of the density-dependent dynamics.
      - {name: status_quo_rate, data_type: double, description: '{{ doc("ccca_status_quo_rate") }}'}
      - name: reference_rate
        data_type: double
        description: Mean exploitation rate of the reference years. NULL where none are set.
      - name: acceptable_risk
        data_type: double
        description: The setting `risk`.
      - name: draws
        data_type: integer
        description: Simulated futures of each scenario.
      - name: biomass_unit
        data_type: varchar
        description: Unit of catch and biomass, from a header or the setting `units`, or else NULL.
