models:
  - name: stg_depm__eggs
    description: Egg density and age for each stage at each site, from `eggs` or from `tows`.

  - name: stg_depm__hauls
    description: The mature fish of a known sex in `fish`, summed by haul.

  - name: stg_depm__spawning
    description: Spawning and examined females by sample, from `spawning` or else from `fish`.

  - name: stg_depm__sex_ratio
    description: Female and male weight by sample, from `sex_ratio` or else from `fish`.

  - name: stg_depm__weights
    description: The weight of each mature female, from `weights` or else from `fish`.

  - name: stg_depm__fecundity
    description: The weight and batch fecundity of each female, from `fecundity` or else `fish`.
