apiVersion: 1
providers:
  - name: alphacut
    type: file
    options:
      path: /etc/grafana/dashboards
