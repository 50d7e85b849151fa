name: fishwell
profile: fishwell

flags:
  send_anonymous_usage_stats: false

models:
  fishwell:
    +materialized: table
