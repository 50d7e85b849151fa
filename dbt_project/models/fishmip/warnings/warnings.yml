models:
  - name: fishmip_series_warnings
    description: Warnings about series that were left out, and names that look mistaken.

  - name: fishmip_ensemble_warnings
    description: Warnings about members that do not fit, and scenarios left uncorrected.

  - name: fishmip_size_warnings
    description: Warnings about members that count other body sizes than the rest.

  - name: fishmip_change_warnings
    description: Warnings about baselines and periods that the members do not cover.
