# The Superset dashboard. superset.py adds the connection, the ids and the columns' descriptions.
#
# Key results must never be added. So the datasets offer `value`, `lower` and `upper` only as
# metrics, which are empty unless a chart's groups single out one row.

labels:
  measure: method || ', ' || replace(quantity, '_', ' ') || coalesce(' (' || unit || ')', '')
  freshness: case when is_stale then 'STALE' else 'current' end

datasets:
  key_results:
    table: key_results
    labels: [measure, freshness]
    numbers: [value, lower, upper]
  history:
    table: history
    labels: [measure, freshness]
    numbers: [value, lower, upper]
  changes:
    table: history
    labels: [measure, freshness]
    numbers: [value, previous]
    sql: |
      select * from (
          select
              *,
              lag(value) over result as previous,
              lag(unit) over result as previous_unit,
              lag(edition) over result as previous_edition
          from summary.history
          window result as (
              partition by method, analysis, quantity, region, scenario, period order by edition
          )
      ) as results
      where previous_edition is not null and previous_unit is not distinct from unit
          and coalesce(
              abs(value - previous) > 1e-9 * abs(previous), value is distinct from previous
          )
  status:
    table: status
    labels: [freshness]
    numbers: []

# Each row has a height, in units of 8 pixels, and charts whose widths sum to 12.
rows:
  - height: 30
    charts:
      - title: Stale analyses
        description: The last refresh could not update these. Their numbers are older.
        dataset: status
        width: 2
        params:
          viz_type: big_number_total
          metric: {label: stale, expressionType: SQL, sqlExpression: count(case when is_stale then 1 end)}
          y_axis_format: ",d"
          header_font_size: 0.5
      - title: Last refresh of each analysis
        dataset: status
        width: 10
        params:
          viz_type: table
          query_mode: raw
          all_columns: [freshness, method, analysis, published_at_utc, failed_at_utc, message]
          order_by_cols: ['["is_stale", false]', '["method", true]', '["analysis", true]']
          table_timestamp_format: "%Y-%m-%d %H:%M"
  - height: 64
    charts:
      - title: Key results
        dataset: key_results
        width: 12
        params:
          viz_type: table
          query_mode: aggregate
          groupby: [freshness, method, analysis, quantity, region, scenario, period, unit]
          metrics: [one_value, one_lower, one_upper]
          timeseries_limit_metric:
            label: order
            expressionType: SQL
            sqlExpression: min(concat_ws(' ', method, analysis, quantity, region, scenario, period))
          order_desc: false
          include_search: true
  - height: 64
    charts:
      - title: The chosen quantity, by scenario
        dataset: key_results
        width: 6
        needs_measure: true
        params:
          viz_type: echarts_timeseries_bar
          orientation: horizontal
          x_axis: &marked_subject
            label: result
            expressionType: SQL
            sqlExpression: >-
              concat_ws(', ', analysis, nullif(region, 'all'), nullif(period, 'all'),
              case when is_stale then 'STALE' end)
          groupby: [scenario]
          metrics: [one_value]
          show_value: true
          y_axis_format: ",.4~r"
          showTooltipTotal: false
          showTooltipPercentage: false
      - title: The chosen quantity, by edition
        dataset: history
        width: 6
        needs_measure: true
        params:
          viz_type: echarts_timeseries_line
          x_axis: edition
          xAxisForceCategorical: true
          x_axis_title: Edition
          x_axis_title_margin: 30
          groupby: [*marked_subject, scenario]
          metrics: [one_value]
          markerEnabled: true
          y_axis_format: ",.4~r"
          showTooltipTotal: false
          showTooltipPercentage: false
  - height: 50
    charts:
      - title: What changed from one edition to the next
        dataset: changes
        width: 12
        params:
          viz_type: table
          query_mode: aggregate
          groupby: [edition, published_at_utc, method, analysis, quantity, region, scenario, period, unit]
          metrics: [one_previous, one_value]
          timeseries_limit_metric: {label: order, expressionType: SQL, sqlExpression: max(edition)}
          order_desc: true
          table_timestamp_format: "%Y-%m-%d %H:%M"

filters:
  - {title: Method, column: method}
  - {title: Analysis, column: analysis, after: [method]}
  - {title: Region, column: region, after: [method, analysis]}
  - {title: Scenario, column: scenario, after: [method, analysis]}
  - {title: Quantity for the graphs, column: measure, after: [method, analysis]}
