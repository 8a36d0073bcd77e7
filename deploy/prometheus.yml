# Merge this into Prometheus's own configuration, and put your own host name in it.
rule_files:
  - billday-alerts.yml

scrape_configs:
  - job_name: billday
    scrape_interval: 15s
    scheme: https
    metrics_path: /api/v1/metrics/
    authorization:
      credentials_file: billday-token  # beside this file: a staff user's API token with the scope "read"
    static_configs:
      - targets: [billing.carrier.example]
