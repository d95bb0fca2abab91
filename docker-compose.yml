# Copy example.env to .env and fill it in, then: docker compose up --build --detach
name: catchlimit

x-catchlimit: &catchlimit
  build: .
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    CATCHLIMIT_URL: ${CATCHLIMIT_URL:?set the public address in .env, as example.env shows}
    CATCHLIMIT_SECRET_KEY: ${CATCHLIMIT_SECRET_KEY:?set a secret key in .env, as example.env shows}
    PGPASSWORD: ${POSTGRES_PASSWORD:?set a database password in .env, as example.env shows}
    DATABASE_URL: postgres://catchlimit@db:5432/catchlimit?connect_timeout=10
    CELERY_BROKER_URL: redis://broker:6379/0
    # Passed on only if they are set.
    CATCHLIMIT_FROM_EMAIL:
    CATCHLIMIT_HOSTS:
    CATCHLIMIT_LARGE_IMPORTS:
    CATCHLIMIT_MAX_QUEUED_RUNS:
    CATCHLIMIT_REQUESTS_PER_MINUTE:
    CATCHLIMIT_RUN_LEASE:
    CATCHLIMIT_RUN_TIME_LIMIT:
    CATCHLIMIT_TIME_ZONE:
    EMAIL_URL:

x-lasting: &lasting
  restart: unless-stopped
  logging:
    driver: local  # which rotates its files

x-after-migrating: &after-migrating
  migrate:
    condition: service_completed_successfully
  broker:
    condition: service_healthy

services:
  migrate:
    <<: *catchlimit
    command: [catchlimit, migrate, --no-input]
    depends_on:
      db:
        condition: service_healthy

  web:
    <<: [*catchlimit, *lasting]
    command: [catchlimit, serve, --host=0.0.0.0, --port=8000, --workers=0, --no-migrate, --no-link]
    depends_on: *after-migrating
    ports:
      # On loopback, since the site believes the X-Forwarded headers of whoever reaches this port.
      - "127.0.0.1:${CATCHLIMIT_PORT:-8000}:8000"
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - >-
          import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=15);
          c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)
      interval: 15s
      timeout: 20s
      start_period: 60s

  worker:
    <<: [*catchlimit, *lasting]
    command: [catchlimit, worker]
    depends_on: *after-migrating
    deploy:
      replicas: ${CATCHLIMIT_WORKERS:-2}
    healthcheck:
      test: [CMD, catchlimit, worker_health]
      interval: 60s
      timeout: 30s
      start_period: 60s

  db:
    <<: *lasting
    image: postgres:15
    environment:
      POSTGRES_USER: catchlimit
      POSTGRES_DB: catchlimit
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set a database password in .env, as example.env shows}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which stays closed while a new database is being set up.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=catchlimit]
      interval: 5s
      start_period: 60s

  broker:
    <<: *lasting
    image: redis:7
    volumes:
      - broker:/data  # not worth a backup: a message only wakes a worker
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  database:
  broker:
