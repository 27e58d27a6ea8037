# The whole marketplace on one host. Run `make secrets` first: see docs/how-to/deploy.md.

x-container: &container
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local
  # Each connection is an open file, and Docker 29 allows only 1,024 unless told otherwise.
  ulimits:
    nofile: {soft: 65536, hard: 65536}

x-health: &health
  interval: 5s
  timeout: 5s
  retries: 3
  start_period: 60s

x-store-settings: &store-settings
  TAHES_REDIS_URL: "rediss+sentinel://:${REDIS_PASSWORD:?run make secrets}@${SENTINEL_1:?run make secrets},${SENTINEL_2:?run make secrets},${SENTINEL_3:?run make secrets}/tahes"
  TAHES_REDIS_SENTINEL_PASSWORD: ${SENTINEL_PASSWORD:?run make secrets}
  TAHES_REDIS_CA_FILE: /run/tahes/redis-ca.crt

x-http-settings: &http-settings
  <<: *store-settings
  TAHES_KEYS_DIR: /run/tahes
  TAHES_OPERATOR_KEY: ${TAHES_OPERATOR_KEY:?run make secrets}
  # Only nginx can reach these ports from outside, and it writes X-Forwarded-For itself.
  FORWARDED_ALLOW_IPS: "*"

x-tahes: &tahes
  <<: *container
  image: tahes
  # It is built here, once, for intake. An image of that name in a registry would be a stranger's.
  pull_policy: never
  init: true
  env_file: secrets/settings.env
  environment: *store-settings
  networks: [store]
  # This is also the order of stopping, so Redis is there until the last stage has been stored.
  depends_on:
    redis-1: {condition: service_started}
    redis-2: {condition: service_started}
    redis-3: {condition: service_started}
    sentinel-1: {condition: service_healthy}
    sentinel-2: {condition: service_healthy}
    sentinel-3: {condition: service_healthy}

x-redis-settings: &redis-settings
  PRIMARY: ${REDIS_1:?run make secrets}
  REPLICAS: ${REDIS_2:?run make secrets} ${REDIS_3:?run make secrets}
  REDIS_PASSWORD: ${REDIS_PASSWORD:?run make secrets}

x-sentinel-settings: &sentinel-settings
  <<: *redis-settings
  SENTINEL_PASSWORD: ${SENTINEL_PASSWORD:?run make secrets}

x-redis: &redis
  <<: *container
  image: redis:7.2
  user: redis
  command: [sh, /etc/tahes/redis/node.sh, redis]
  stop_grace_period: 30s
  healthcheck:
    <<: *health
    test: [CMD, sh, /etc/tahes/redis/node.sh, check-redis]

x-sentinel: &sentinel
  <<: *redis
  command: [sh, /etc/tahes/redis/node.sh, sentinel]
  healthcheck:
    <<: *health
    test: [CMD, sh, /etc/tahes/redis/node.sh, check-sentinel]

services:
  nginx:
    <<: *container
    image: nginx:1.28
    user: nginx
    init: true
    command: [sh, /etc/tahes/nginx/start.sh]
    environment:
      INTAKE_HOSTS: intake
      RESULTS_HOSTS: results
    ports: ["${HTTPS_PORT:-443}:8443"]
    volumes: ["./nginx:/etc/tahes/nginx:ro", "./secrets/nginx:/run/tahes:ro"]
    tmpfs: ["/run/nginx:mode=1777"]
    healthcheck:
      <<: *health
      test: [CMD, curl, --fail, --silent, --insecure, "https://127.0.0.1:8443/healthz"]

  intake:
    <<: *tahes
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [tahes, serve, intake, --host, 0.0.0.0, --port, "8401"]
    environment: *http-settings
    volumes: ["./secrets/intake:/run/tahes:ro"]
    networks: [default, store]
    deploy:
      replicas: ${INTAKES:-2}
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8401/readyz')"]

  results:
    <<: *tahes
    command: [tahes, serve, results, --host, 0.0.0.0, --port, "8402"]
    environment: *http-settings
    volumes: ["./secrets/results:/run/tahes:ro"]
    networks: [default, store]
    healthcheck:
      <<: *health
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8402/readyz')"]

  # It alone can open bids, and it has no route to the outside.
  worker:
    <<: *tahes
    command: [tahes, serve, worker]
    # It finishes the stages in hand. An idle one stops at once.
    stop_grace_period: 10m
    environment:
      <<: *store-settings
      TAHES_KEYS_DIR: /run/tahes
    volumes: ["./secrets/worker:/run/tahes:ro"]
    deploy:
      replicas: ${WORKERS:-2}
    healthcheck:
      <<: *health
      interval: 30s
      test: [CMD, python, -m, tahes_cli.at_work, worker]

  scheduler:
    <<: *tahes
    command: [tahes, serve, scheduler]
    volumes: ["./secrets/scheduler:/run/tahes:ro"]
    healthcheck:
      <<: *health
      interval: 30s
      test: [CMD, python, -m, tahes_cli.at_work, scheduler]

  notifier:
    <<: *tahes
    command: [tahes, serve, notifier]
    environment:
      <<: *store-settings
      TAHES_KEYS_DIR: /run/tahes
      # It holds a password, so no other service gets it. TAHES_MAIL_FROM goes in secrets/settings.env.
      TAHES_SMTP_URL: "${TAHES_SMTP_URL:-}"
    volumes: ["./secrets/notifier:/run/tahes:ro"]
    networks: [default, store]
    healthcheck:
      <<: *health
      interval: 30s
      test: [CMD, python, -m, tahes_cli.at_work, notifier]

  # For `docker compose run tools tahes backup`, `restore` and `archive`.
  tools:
    <<: *tahes
    profiles: [tools]
    restart: "no"
    # A backup is wanted most when the store is unwell.
    depends_on: {}
    # Files go to saved/ on the host. Anywhere else they would vanish with the container, so that is refused.
    read_only: true
    working_dir: /saved
    user: ${TOOLS_USER:?run make secrets}
    # A backup goes to standard output, and must not be copied into a log.
    logging:
      driver: none
    environment:
      <<: *store-settings
      TAHES_KEYS_DIR: /run/tahes
    volumes: ["./secrets/tools:/run/tahes:ro", "./saved:/saved"]

  # Fixed addresses: a stopped container's name stops resolving, and that stalls Sentinel when it is needed.
  redis-1:
    <<: *redis
    environment: {<<: *redis-settings, ADDRESS: "${REDIS_1}"}
    networks: {store: {ipv4_address: "${REDIS_1}"}}
    volumes: ["redis-1:/data", "./redis:/etc/tahes/redis:ro", "./secrets/redis:/run/tahes:ro"]

  redis-2:
    <<: *redis
    environment: {<<: *redis-settings, ADDRESS: "${REDIS_2}"}
    networks: {store: {ipv4_address: "${REDIS_2}"}}
    volumes: ["redis-2:/data", "./redis:/etc/tahes/redis:ro", "./secrets/redis:/run/tahes:ro"]

  redis-3:
    <<: *redis
    environment: {<<: *redis-settings, ADDRESS: "${REDIS_3}"}
    networks: {store: {ipv4_address: "${REDIS_3}"}}
    volumes: ["redis-3:/data", "./redis:/etc/tahes/redis:ro", "./secrets/redis:/run/tahes:ro"]

  sentinel-1:
    <<: *sentinel
    environment: {<<: *sentinel-settings, ADDRESS: "${SENTINEL_1}"}
    networks: {store: {ipv4_address: "${SENTINEL_1}"}}
    volumes: ["sentinel-1:/data", "./redis:/etc/tahes/redis:ro", "./secrets/redis:/run/tahes:ro"]

  sentinel-2:
    <<: *sentinel
    environment: {<<: *sentinel-settings, ADDRESS: "${SENTINEL_2}"}
    networks: {store: {ipv4_address: "${SENTINEL_2}"}}
    volumes: ["sentinel-2:/data", "./redis:/etc/tahes/redis:ro", "./secrets/redis:/run/tahes:ro"]

  sentinel-3:
    <<: *sentinel
    environment: {<<: *sentinel-settings, ADDRESS: "${SENTINEL_3}"}
    networks: {store: {ipv4_address: "${SENTINEL_3}"}}
    volumes: ["sentinel-3:/data", "./redis:/etc/tahes/redis:ro", "./secrets/redis:/run/tahes:ro"]

  prometheus:
    <<: *container
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["prometheus:/prometheus", "./prometheus:/etc/prometheus:ro"]
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]

  alertmanager:
    <<: *container
    image: prom/alertmanager:v0.28.1
    ports: ["127.0.0.1:9093:9093"]
    volumes: ["alertmanager:/alertmanager", "./alertmanager:/etc/alertmanager:ro"]
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9093/-/ready"]

  grafana:
    <<: *container
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run make secrets}
      GF_SECURITY_SECRET_KEY: ${GRAFANA_SECRET_KEY:?run make secrets}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/operations.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - grafana:/var/lib/grafana
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
    healthcheck:
      <<: *health
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]

networks:
  store:
    internal: true
    ipam:
      config:
        - subnet: ${STORE_SUBNET:?run make secrets}
          ip_range: ${STORE_FREE_RANGE:?run make secrets}

volumes:
  redis-1:
  redis-2:
  redis-3:
  sentinel-1:
  sentinel-2:
  sentinel-3:
  prometheus:
  alertmanager:
  grafana:
