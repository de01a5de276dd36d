# Put POSTGRES_PASSWORD in .env, then: docker compose up --detach --build
# docs/operations.md describes the other settings.

x-tenter: &tenter
  build: .
  init: true
  restart: unless-stopped
  volumes:
    - data:/data
    - ${TENTER_BACKUPS:-backups}:/backups
  environment:
    DATABASE_URL: postgres://tenter:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}@postgres:5432/tenter
    REDIS_URL: redis://redis:6379/0
    TENTER_API_REQUESTS_PER_MINUTE: ${TENTER_API_REQUESTS_PER_MINUTE:-}
    TENTER_BACKUPS: /backups
    TENTER_DEBUG: ${TENTER_DEBUG:-false}
    TENTER_HOSTS: ${TENTER_HOSTS:-}
    TENTER_HTTPS: ${TENTER_HTTPS:-false}
    TENTER_PROXY: ${TENTER_PROXY:-}
    TENTER_SECRET_KEY: ${TENTER_SECRET_KEY:-}
    TENTER_THREADS: ${TENTER_THREADS:-}
    TENTER_WORKER_SILENCE: ${TENTER_WORKER_SILENCE:-}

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
    # Two servers on one volume would ruin it. The fixed name keeps out another checkout's, and
    # the command waits for one from before 0.3.0, which has neither that name nor cluster_name.
    container_name: ${TENTER_NAME:-tenter}-database
    command:
      - sh
      - -c
      - |
        if [ -e "$$PGDATA/postmaster.pid" ] && ! grep -q cluster_name "$$PGDATA/postmaster.opts"; then
          echo "An earlier release still has this database. Run 'docker compose down' in its checkout."
          exit 1
        fi
        exec docker-entrypoint.sh postgres -c cluster_name=tenter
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

# Compose would name them after the checkout's folder, so a new checkout would start empty.
volumes:
  backups:
    name: ${TENTER_NAME:-tenter}_backups
  data:
    name: ${TENTER_NAME:-tenter}_data
  postgres:
    name: ${TENTER_NAME:-tenter}_postgres
