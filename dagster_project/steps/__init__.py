"""The steps of a refresh, as plain functions. None of them imports Dagster.

A step takes the `Refresh` and the results of the steps before it, and returns its own result.
"""
