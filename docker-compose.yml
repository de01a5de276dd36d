# Put POSTGRES_PASSWORD in .env, then: docker compose up --detach --build
# docs/operations.md describes the other settings.

x-tenter: &tenter
  build: .
  init: true
  restart: unless-stopped
  volumes:
    - data:/data
  environment:
    DATABASE_URL: postgres://tenter:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}@postgres:5432/tenter
    REDIS_URL: redis://redis:6379/0
    TENTER_HOSTS: ${TENTER_HOSTS:-}
    TENTER_HTTPS: ${TENTER_HTTPS:-false}
    TENTER_PROXY: ${TENTER_PROXY:-}
    TENTER_THREADS: ${TENTER_THREADS:-}

services:
  web:
    <<: *tenter
    # Backs up and migrates before it serves.
    command: ["tenter", "start", "--port", "8000"]
    ports:
      - "${TENTER_PUBLISH:-127.0.0.1:8000}:8000"
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_healthy
    healthcheck:
      # With no proxy, as Docker may pass its own http_proxy into the container.
      test:
        - CMD
        - python
        - -c
        - import urllib.request as web; web.build_opener(web.ProxyHandler({})).open('http://127.0.0.1:8000/healthz')
      interval: 10s
      timeout: 5s
      start_period: 5m

  worker:
    <<: *tenter
    command: ["celery", "-A", "planner", "worker"]
    depends_on:
      web:
        condition: service_healthy
    healthcheck:
      # `celery inspect ping` would get no answer during a run.
      test: ["CMD", "tenter", "check_worker"]
      interval: 60s
      timeout: 30s
      start_period: 1m

  postgres:
    image: postgres:17-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: tenter
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--port", "5432"]
      interval: 5s
      timeout: 5s
      start_period: 1m

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # It keeps nothing: every run is in the database, and a lost message is sent again.
    command: ["redis-server", "--port", "6379", "--save", "", "--appendonly", "no"]
    healthcheck:
      test: ["CMD", "redis-cli", "-p", "6379", "ping"]
      interval: 5s
      timeout: 5s

volumes:
  data:
  postgres:
