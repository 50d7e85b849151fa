models:
  - name: ccca_key_results
    description: >-
      The numbers in the headline, under density-dependent dynamics: each scenario's advised catch,
      and the advised rate, the biomass and the risk at the status quo.
