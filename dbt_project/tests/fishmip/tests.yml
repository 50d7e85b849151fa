data_tests:
  - name: fishmip_has_an_ensemble
    description: >-
      At least one member must have total biomass, in the reference region if there is one. Check
      `reference_region`, `exclude` and `years`, and that the series are not empty or all zero.

  - name: fishmip_members_are_all_fished_or_all_unfished
    description: >-
      Fished and unfished runs cannot join in one ensemble. A DBPM analysis is fished if it has any
      catch. Use a DBPM analysis that matches the other members.

  - name: fishmip_dbpm_sources_fit
    description: >-
      A DBPM source must have a whole year in its `years`, and every region that its `where` names.
      If the source sets `region`, choose one of DBPM's regions with where = { region = "..." }.

  - name: fishmip_ensemble_sums_its_members
    description: The ensemble's mean times its number of members is the sum of the members.
