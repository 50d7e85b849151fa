models:
  - name: stg_fishmip__biomass
    description: Each source's values, with size classes added up and members' names corrected.

  - name: stg_fishmip__dbpm_members
    description: The yearly biomass of the DBPM analyses that are named as sources.
