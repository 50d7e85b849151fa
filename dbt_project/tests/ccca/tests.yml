data_tests:
  - name: ccca_projection_ends_at_the_risk
    description: At the horizon, the probability of meeting the objective and the risk sum to 1.

  - name: ccca_production_balances_biomass
    description: A year's biomass and production, minus its catch, are the next year's biomass.
