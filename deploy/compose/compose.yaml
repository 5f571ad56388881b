# A whole gateway: broker, service, Prometheus and Grafana. See docs/deployment.md.
# The passwords come from the file .env, and have no defaults.
name: alphacut

x-hardened: &hardened
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: { max-size: 5m, max-file: "3" }

services:
  mosquitto:
    <<: *hardened
    image: eclipse-mosquitto:2.0
    user: "1883:1883"
    entrypoint: [sh, /etc/mosquitto/start.sh]
    environment:
      ALPHACUT_PASSWORD: ${ALPHACUT_PASSWORD:?set it in .env}
      SENSORS_PASSWORD: ${SENSORS_PASSWORD:?set it in .env}
      OPERATOR_PASSWORD: ${OPERATOR_PASSWORD:?set it in .env}
    tmpfs: [/tmp]
    volumes:
      - ./start-mosquitto.sh:/etc/mosquitto/start.sh:ro
      - ../mosquitto/gateway.conf:/etc/mosquitto/gateway.conf:ro
      - ../mosquitto/gateway.acl:/etc/mosquitto/gateway.acl:ro
      - mosquitto:/mosquitto/data
    # For sensors on other machines, put the plant network's address in place of 127.0.0.1.
    ports: ["127.0.0.1:1883:1883"]

  alphacut:
    <<: *hardened
    image: alphacut:local
    build: ../..
    pull_policy: never
    depends_on: [mosquitto]
    stop_grace_period: 45s
    environment:
      ALPHACUT_MQTT__URL: mqtt://mosquitto:1883
      ALPHACUT_MQTT__USERNAME: alphacut
      ALPHACUT_MQTT__PASSWORD_ENV: MQTT_PASSWORD
      MQTT_PASSWORD: ${ALPHACUT_PASSWORD:?set it in .env}
      ALPHACUT_HTTP__TOKEN_ENV: HTTP_TOKEN
      HTTP_TOKEN: ${HTTP_TOKEN:?set it in .env}
      # Besides localhost, only Prometheus's name for it: a web page cannot rebind its own.
      ALPHACUT_HTTP__HOSTS: '["alphacut"]'
    volumes:
      - ./site:/etc/alphacut:ro
      - alphacut:/var/lib/alphacut
    ports: ["127.0.0.1:9464:9464"]

  prometheus:
    <<: *hardened
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=400d
      - --storage.tsdb.retention.size=2GB
    volumes:
      - ../prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    <<: *hardened
    image: grafana/grafana:12.1.0
    depends_on: [prometheus]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in .env}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/alphacut.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
    tmpfs: [/tmp]
    volumes:
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]

volumes:
  alphacut:
  grafana:
  mosquitto:
  prometheus:
