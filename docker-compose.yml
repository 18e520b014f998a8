# See docs/deployment.md. Settings go in a file named .env beside this one.
name: streetrisk

x-streetrisk: &streetrisk
  build: .
  init: true
  restart: unless-stopped
  env_file:
    - path: .env
      required: false
  environment:
    STREETRISK_BROKER_URL: redis://redis:6379/0
  volumes:
    - data:/data
  depends_on:
    redis:
      condition: service_healthy

services:
  # The image's own command and health check are the web server's.
  web:
    <<: *streetrisk
    ports:
      # For a reverse proxy on this machine, which adds HTTPS.
      - "127.0.0.1:8050:8050"

  worker:
    <<: *streetrisk
    command: ["streetrisk", "worker"]
    healthcheck:
      test: ["CMD", "streetrisk", "worker", "--check"]
      interval: 30s
      timeout: 20s
      start_period: 30s

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # Jobs are recorded in the data volume, so Redis has nothing to keep.
    command: ["redis-server", "--save", "", "--appendonly", "no"]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s
      timeout: 3s

volumes:
  data:
