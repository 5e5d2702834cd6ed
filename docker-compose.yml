# PostgreSQL, the API and any number of workers. See docs/operations.md.
# Set POSTGRES_PASSWORD and KRYLOV_PLS_API_KEY, in the environment or in .env, then:
#   docker compose up --build --scale worker=3
name: krylov-pls

x-settings: &settings
  KRYLOV_PLS_DATABASE_URL: postgresql://krylov@database/krylov
  KRYLOV_PLS_STORE_URL: /store
  KRYLOV_PLS_DRAIN_SECONDS: "50"
  PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a long secret}

x-service: &service
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 60s
  volumes:
    - store:/store
  depends_on:
    database:
      condition: service_healthy

services:
  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: krylov
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a long secret}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=krylov]
      interval: 5s
      retries: 12

  api:
    <<: *service
    command: [serve, --workers, "0"]
    environment:
      <<: *settings
      KRYLOV_PLS_API_KEY: ${KRYLOV_PLS_API_KEY:?Set KRYLOV_PLS_API_KEY to a long secret}
      # The API admits the fits, and by default would allow each one half of the whole host.
      KRYLOV_PLS_MAX_FIT_MEMORY_BYTES: ${FIT_MEMORY_BYTES:-2147483648}
    ports:
      - ${PUBLISH:-127.0.0.1:8000}:8000

  worker:
    <<: *service
    command: [worker]
    environment: *settings
    mem_limit: ${WORKER_MEMORY:-5g}  # for two fits at a time, and the processes themselves
    healthcheck:
      # A worker touches its lock file after each heartbeat that reaches the database.
      test: [CMD-SHELL, "find /data/workers -name '*.lock' -mmin -1 | grep -q ."]
      interval: 15s
      start_period: 30s

volumes:
  database:
  store:
