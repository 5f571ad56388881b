global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files:
  - alerts.yml

scrape_configs:
  # The rules expect this job name.
  - job_name: alphacut
    # With http.token_for_reads:
    # authorization: { credentials_file: alphacut-token }
    static_configs:
      - targets: ["alphacut:9464"]
