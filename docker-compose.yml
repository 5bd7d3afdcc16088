# PostgreSQL, Kafka and each role as a service of its own. Secrets come from .env: see docs/deployment.md.

x-ledgerline: &ledgerline
  build: .
  env_file: .env
  environment:
    LEDGERLINE_DATABASE_URL: postgres://ledgerline:${POSTGRES_PASSWORD:?set it in .env}@postgres/ledgerline
    LEDGERLINE_JWT_SECRET: ${LEDGERLINE_JWT_SECRET:?set it in .env}
    LEDGERLINE_KAFKA_BROKERS: kafka:19092
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-role: &role
  <<: *ledgerline
  restart: unless-stopped
  stop_grace_period: 15s
  depends_on:
    migrate: { condition: service_completed_successfully }

# Only these roles wait for the broker: commands and queries go on without it.
x-kafka-role: &kafka-role
  <<: *role
  depends_on:
    migrate: { condition: service_completed_successfully }
    kafka: { condition: service_healthy }

services:
  postgres:
    image: postgres:17
    command: [postgres, -c, max_connections=200, -c, shared_buffers=256MB, -c, max_wal_size=4GB]
    environment:
      POSTGRES_USER: ledgerline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    shm_size: 256mb
    restart: unless-stopped
    healthcheck:
      # Over TCP, because the image's set-up server answers on the socket before the real one is up.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=ledgerline]
      interval: 5s
      start_period: 30s

  kafka:
    image: apache/kafka:4.4.0
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LISTENERS: SERVICES://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: SERVICES://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: SERVICES:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: SERVICES
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "localhost:19092", --list]
      interval: 15s
      timeout: 15s
      start_period: 60s

  migrate:
    <<: *ledgerline
    command: [migrate]
    healthcheck: { disable: true }
    depends_on:
      postgres: { condition: service_healthy }

  api:
    <<: *role
    command: [serve, --roles, api]
    ports: ["${API_ADDRESS:-127.0.0.1:8080}:8080"]

  projector:
    <<: *role
    command: [serve, --roles, projector]

  worker:
    <<: *role
    command: [serve, --roles, worker]

  relay:
    <<: *kafka-role
    command: [serve, --roles, relay]

  ingest:
    <<: *kafka-role
    command: [serve, --roles, ingest]

volumes:
  postgres:
  kafka:
