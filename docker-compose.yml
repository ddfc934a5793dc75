# Written by `dabs compose`. Run that again, rather than edit this.
# `make deploy` makes the secrets and starts it. docs/operations.md explains it.

x-contained: &contained
  restart: unless-stopped
  init: true # Docker from a snap can start no container with this, or with no-new-privileges
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  pids_limit: 256
  logging: { driver: json-file, options: { max-size: 10m, max-file: "3" } }

x-dabs: &dabs
  <<: *contained
  image: dabs:local
  pull_policy: never
  cpus: 1
  mem_limit: 1g
  volumes: []
  healthcheck: { test: [CMD, dabs, health], interval: 10s, timeout: 5s, retries: 3, start_period: 90s }

x-settings: &settings
  DABS_SCENARIO: la-basin
  DABS_BROKER_CA: /run/secrets/ca-cert
  DABS_HEALTH_FILE: /tmp/health

services:
  ground-broker:
    <<: *contained
    image: eclipse-mosquitto:2.0
    user: "1883:1883"
    command: [mosquitto, -c, /mosquitto/config/mosquitto.conf]
    volumes: [./deploy/ground.conf:/mosquitto/config/mosquitto.conf:ro, ./deploy/ground.acl:/mosquitto/config/acl:ro]
    secrets: [ground-broker-cert, ground-broker-key, ground-broker-logins, observer-password]
    networks: [ground]
    expose: ["8883"]
    cpus: 1
    mem_limit: 256m
    healthcheck:
      test:
        - CMD-SHELL
        - mosquitto_sub -h 127.0.0.1 -u observer -P "$$(cat /run/secrets/observer-password)" -t dabs/none -E
      interval: 10s
      timeout: 5s
      retries: 3

  air-broker:
    <<: *contained
    image: eclipse-mosquitto:2.0
    user: "1883:1883"
    command: [mosquitto, -c, /mosquitto/config/mosquitto.conf]
    volumes: [./deploy/air.conf:/mosquitto/config/mosquitto.conf:ro, ./deploy/air.acl:/mosquitto/config/acl:ro]
    secrets: [air-broker-cert, air-broker-key, air-broker-logins, observer-password]
    networks: [air]
    expose: ["8883"]
    cpus: 1
    mem_limit: 256m
    healthcheck:
      test:
        - CMD-SHELL
        - mosquitto_sub -h 127.0.0.1 -u observer -P "$$(cat /run/secrets/observer-password)" -t dabs/none -E
      interval: 10s
      timeout: 5s
      retries: 3

  postgres:
    <<: *contained
    image: postgres:15-bookworm
    user: "999:999"
    command: [postgres, -c, "listen_addresses=*", -c, max_connections=200]
    environment:
      POSTGRES_USER: dabs
      POSTGRES_DB: dabs
      POSTGRES_PASSWORD_FILE: /run/secrets/database-password
    secrets: [database-password]
    tmpfs: [/tmp, "/var/run/postgresql:mode=1777"]
    volumes: [database:/var/lib/postgresql/data]
    networks: [data]
    expose: ["5432"]
    stop_signal: SIGINT
    cpus: 1
    mem_limit: 1g
    healthcheck: { test: [CMD, pg_isready, -h, 127.0.0.1, -U, dabs], interval: 5s, timeout: 5s, retries: 3, start_period: 60s }

  migrate:
    <<: *dabs
    build: .
    pull_policy: build
    command: [dabs, migrate]
    restart: "no" # the gateway waits for its success, so a failure must be final
    healthcheck: { disable: true }
    environment:
      <<: *settings
      DABS_DATABASE_URL: postgresql://dabs@postgres/dabs
      DABS_DATABASE_PASSWORD_FILE: /run/secrets/database-password
      DABS_MAP_READER_PASSWORD_FILE: /run/secrets/map-reader-password
    secrets: [database-password, map-reader-password]
    networks: [data]
    depends_on: [postgres]

  gateway:
    <<: *dabs
    command: [dabs, gateway]
    environment:
      <<: *settings
      DABS_GATEWAY_NUMBER: "1"
      DABS_HOST: 0.0.0.0
      DABS_PORT: "8000"
      DABS_FRONT_PORT: "8001"
      DABS_TLS_CERT: /run/secrets/gateway-cert
      DABS_TLS_KEY: /run/secrets/gateway-key
      DABS_API_KEY_FILE: /run/secrets/api-key
      DABS_ASTERIX: ${DABS_ASTERIX:-none}
      DABS_DATABASE_URL: postgresql://dabs@postgres/dabs
      DABS_DATABASE_PASSWORD_FILE: /run/secrets/database-password
      DABS_GROUND_BROKER: mqtts://gateway@ground-broker:8883
      DABS_AIR_BROKER: mqtts://gateway@air-broker:8883
      DABS_BROKER_PASSWORD_FILE: /run/secrets/gateway-password
    secrets: [ca-cert, gateway-cert, gateway-key, api-key, database-password, gateway-password]
    networks: [ground, air, data, outside]
    expose: ["8000", "8001"]
    extra_hosts: ["host.docker.internal:host-gateway"]
    depends_on:
      migrate: { condition: service_completed_successfully }

  gateway-2:
    <<: *dabs
    command: [dabs, gateway]
    environment:
      <<: *settings
      DABS_GATEWAY_NUMBER: "2"
      DABS_HOST: 0.0.0.0
      DABS_PORT: "8000"
      DABS_FRONT_PORT: "8001"
      DABS_TLS_CERT: /run/secrets/gateway-cert
      DABS_TLS_KEY: /run/secrets/gateway-key
      DABS_API_KEY_FILE: /run/secrets/api-key
      DABS_ASTERIX: ${DABS_ASTERIX:-none}
      DABS_DATABASE_URL: postgresql://dabs@postgres/dabs
      DABS_DATABASE_PASSWORD_FILE: /run/secrets/database-password
      DABS_GROUND_BROKER: mqtts://gateway-2@ground-broker:8883
      DABS_AIR_BROKER: mqtts://gateway-2@air-broker:8883
      DABS_BROKER_PASSWORD_FILE: /run/secrets/gateway-2-password
    secrets: [ca-cert, gateway-cert, gateway-key, api-key, database-password, gateway-2-password]
    networks: [ground, air, data, outside]
    expose: ["8000", "8001"]
    extra_hosts: ["host.docker.internal:host-gateway"]
    depends_on:
      migrate: { condition: service_completed_successfully }

  front:
    <<: *dabs
    command: [dabs, front]
    environment:
      <<: *settings
      DABS_HOST: 0.0.0.0
      DABS_PORT: "8000"
      DABS_GATEWAYS: gateway:8001 gateway-2:8001
    networks: [outside]
    ports: ["127.0.0.1:${DABS_PORT:-8000}:8000"]

  airspace:
    <<: *dabs
    command: [dabs, airspace]
    environment:
      <<: *settings
      DABS_SPEED: ${DABS_SPEED:-1}
      DABS_AIR_BROKER: mqtts://airspace@air-broker:8883
      DABS_BROKER_PASSWORD_FILE: /run/secrets/airspace-password
    secrets: [ca-cert, airspace-password]
    networks: [air]
    extra_hosts: ["host.docker.internal:host-gateway"]

  sensor-lax:
    <<: *dabs
    command: [dabs, sensor]
    environment:
      <<: *settings
      DABS_SITE: "LAX"
      DABS_MAP_COPIES: /var/lib/dabs
      DABS_DATABASE_URL: postgresql://map_reader@postgres/dabs
      DABS_DATABASE_PASSWORD_FILE: /run/secrets/map-reader-password
      DABS_GROUND_BROKER: mqtts://sensor-LAX@ground-broker:8883
      DABS_AIR_BROKER: mqtts://sensor-LAX@air-broker:8883
      DABS_BROKER_PASSWORD_FILE: /run/secrets/sensor-lax-password
    secrets: [ca-cert, map-reader-password, sensor-lax-password]
    volumes: [sensor-lax:/var/lib/dabs]
    networks: [ground, air, data]

  sensor-bur:
    <<: *dabs
    command: [dabs, sensor]
    environment:
      <<: *settings
      DABS_SITE: "BUR"
      DABS_MAP_COPIES: /var/lib/dabs
      DABS_DATABASE_URL: postgresql://map_reader@postgres/dabs
      DABS_DATABASE_PASSWORD_FILE: /run/secrets/map-reader-password
      DABS_GROUND_BROKER: mqtts://sensor-BUR@ground-broker:8883
      DABS_AIR_BROKER: mqtts://sensor-BUR@air-broker:8883
      DABS_BROKER_PASSWORD_FILE: /run/secrets/sensor-bur-password
    secrets: [ca-cert, map-reader-password, sensor-bur-password]
    volumes: [sensor-bur:/var/lib/dabs]
    networks: [ground, air, data]

  sensor-lgb:
    <<: *dabs
    command: [dabs, sensor]
    environment:
      <<: *settings
      DABS_SITE: "LGB"
      DABS_MAP_COPIES: /var/lib/dabs
      DABS_DATABASE_URL: postgresql://map_reader@postgres/dabs
      DABS_DATABASE_PASSWORD_FILE: /run/secrets/map-reader-password
      DABS_GROUND_BROKER: mqtts://sensor-LGB@ground-broker:8883
      DABS_AIR_BROKER: mqtts://sensor-LGB@air-broker:8883
      DABS_BROKER_PASSWORD_FILE: /run/secrets/sensor-lgb-password
    secrets: [ca-cert, map-reader-password, sensor-lgb-password]
    volumes: [sensor-lgb:/var/lib/dabs]
    networks: [ground, air, data]

  sensor-mar:
    <<: *dabs
    command: [dabs, sensor]
    environment:
      <<: *settings
      DABS_SITE: "MAR"
      DABS_MAP_COPIES: /var/lib/dabs
      DABS_DATABASE_URL: postgresql://map_reader@postgres/dabs
      DABS_DATABASE_PASSWORD_FILE: /run/secrets/map-reader-password
      DABS_GROUND_BROKER: mqtts://sensor-MAR@ground-broker:8883
      DABS_AIR_BROKER: mqtts://sensor-MAR@air-broker:8883
      DABS_BROKER_PASSWORD_FILE: /run/secrets/sensor-mar-password
    secrets: [ca-cert, map-reader-password, sensor-mar-password]
    volumes: [sensor-mar:/var/lib/dabs]
    networks: [ground, air, data]

networks:
  ground: { internal: true }
  air: { internal: true }
  data: { internal: true }
  outside: {}

volumes:
  database: {}
  sensor-lax: {}
  sensor-bur: {}
  sensor-lgb: {}
  sensor-mar: {}

secrets:
  api-key: { file: ./deploy/secrets/api-key }
  ca-cert: { file: ./deploy/secrets/ca-cert }
  database-password: { file: ./deploy/secrets/database-password }
  map-reader-password: { file: ./deploy/secrets/map-reader-password }
  gateway-cert: { file: ./deploy/secrets/gateway-cert }
  gateway-key: { file: ./deploy/secrets/gateway-key }
  ground-broker-cert: { file: ./deploy/secrets/ground-broker-cert }
  ground-broker-key: { file: ./deploy/secrets/ground-broker-key }
  ground-broker-logins: { file: ./deploy/secrets/ground-broker-logins }
  air-broker-cert: { file: ./deploy/secrets/air-broker-cert }
  air-broker-key: { file: ./deploy/secrets/air-broker-key }
  air-broker-logins: { file: ./deploy/secrets/air-broker-logins }
  observer-password: { file: ./deploy/secrets/observer-password }
  gateway-password: { file: ./deploy/secrets/gateway-password }
  gateway-2-password: { file: ./deploy/secrets/gateway-2-password }
  airspace-password: { file: ./deploy/secrets/airspace-password }
  sensor-lax-password: { file: ./deploy/secrets/sensor-lax-password }
  sensor-bur-password: { file: ./deploy/secrets/sensor-bur-password }
  sensor-lgb-password: { file: ./deploy/secrets/sensor-lgb-password }
  sensor-mar-password: { file: ./deploy/secrets/sensor-mar-password }
