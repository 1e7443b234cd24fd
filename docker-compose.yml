# Grantbook on KurrentDB and Redis, on one host:
#
#   echo "GRANTBOOK_MASTER_KEY=$(openssl rand -base64 32)" >> .env.compose   # once; keep a copy
#   export COMPOSE_ENV_FILES=.env.compose                                    # not .env, which `npm start` reads too
#   docker compose up --build --wait
#   docker compose logs grantbook                                            # the first credentials
#   docker compose exec grantbook grantbook backup                           # into the volume at /data
#
# The stores have no passwords, so they publish no port. For other hosts, put a TLS proxy before Grantbook and set
# GRANTBOOK_ISSUER.
name: grantbook

services:
  grantbook:
    build: .
    init: true
    restart: unless-stopped
    environment:
      GRANTBOOK_HOST: 0.0.0.0
      GRANTBOOK_ISSUER: ${GRANTBOOK_ISSUER:-http://127.0.0.1:4000}
      GRANTBOOK_MASTER_KEY: ${GRANTBOOK_MASTER_KEY:?put the output of openssl rand -base64 32 in .env.compose}
      GRANTBOOK_EVENTSTORE_URL: kurrentdb://kurrentdb:2113?tls=false
      GRANTBOOK_REDIS_URL: redis://redis:6379
      # Passed on only if set.
      GRANTBOOK_TRUST_PROXY:
      GRANTBOOK_ADMIN_SECRET:
      GRANTBOOK_ADMIN_EMAIL:
      GRANTBOOK_ADMIN_PASSWORD:
    ports: ['127.0.0.1:4000:4000']
    volumes: ['grantbook:/data']
    # Its own health check is in the Dockerfile.
    depends_on:
      kurrentdb: { condition: service_healthy }
      redis: { condition: service_healthy }

  kurrentdb:
    # On an ARM host, set KURRENTDB_IMAGE to an arm64 build.
    image: ${KURRENTDB_IMAGE:-docker.kurrent.io/kurrent-lts/kurrentdb:26.0.3}
    restart: unless-stopped
    environment:
      KURRENTDB_INSECURE: 'true'
      KURRENTDB_CLUSTER_SIZE: '1'
      KURRENTDB_RUN_PROJECTIONS: None
      KURRENTDB_TELEMETRY_OPTOUT: 'true'
    volumes: ['kurrentdb:/var/lib/kurrentdb']
    healthcheck:
      test: [CMD, curl, --fail, --silent, 'http://127.0.0.1:2113/health/live']
      interval: 5s
      timeout: 5s
      start_period: 60s

  redis:
    image: ${REDIS_IMAGE:-redis:7-alpine}
    restart: unless-stopped
    # An evicted or forgotten key could be a revocation.
    command: [redis-server, --maxmemory-policy, noeviction, --appendonly, 'yes']
    volumes: ['redis:/data']
    healthcheck:
      test: [CMD-SHELL, 'redis-cli ping | grep -q PONG']
      interval: 5s
      timeout: 5s
      start_period: 30s

volumes:
  grantbook:
  kurrentdb:
  redis:
