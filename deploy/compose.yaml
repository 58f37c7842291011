# Three NATS nodes and a service for each stage.
#
#   cp env.example .env     # and fill it in
#   docker compose up --build --detach --scale solver=2
name: gridgap

x-node: &node
  image: nats:2.15-alpine # 2.15.3 or later; serve warns of an older one
  command: [--config, /etc/nats/node.conf]
  restart: unless-stopped

x-node-environment: &node-environment
  CLIENT_LISTEN: 0.0.0.0:4222
  CLUSTER_LISTEN: 0.0.0.0:6222
  STORE_DIR: '"/data"'
  ROUTE_1: '"nats://route:${ROUTE_PASSWORD:?}@nats1:6222"'
  ROUTE_2: '"nats://route:${ROUTE_PASSWORD:?}@nats2:6222"'
  ROUTE_3: '"nats://route:${ROUTE_PASSWORD:?}@nats3:6222"'
  # NATS parses a variable's value, so text goes in quotes of its own.
  ROUTE_PASSWORD: '"${ROUTE_PASSWORD:?}"'
  WORKER_PASSWORD: '"${WORKER_PASSWORD:?}"'
  OPERATOR_PASSWORD: '"${OPERATOR_PASSWORD:?}"'
  FORECASTER_PASSWORD: '"${FORECASTER_PASSWORD:?}"'
  CONSUMER_PASSWORD: '"${CONSUMER_PASSWORD:?}"'
  CONTROLLER_PASSWORD: '"${CONTROLLER_PASSWORD:?}"'

x-stage: &stage
  build: {context: .., dockerfile: deploy/Dockerfile}
  entrypoint: [gridgap, serve, --nats, "nats://nats1,nats://nats2,nats://nats3", --user, worker, --http, "0.0.0.0:8080", --stages]
  environment:
    GRIDGAP_NATS_PASSWORD: ${WORKER_PASSWORD:?}
    GRIDGAP_HTTP_TOKEN: ${HTTP_TOKEN:?}
  depends_on: [nats1, nats2, nats3]
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  healthcheck:
    test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8080/readyz"]
    interval: 15s
    start_period: 30s

services:
  nats1:
    <<: *node
    environment: {<<: *node-environment, NODE_NAME: nats1}
    volumes: ["./nats:/etc/nats:ro", "nats1:/data"]
    ports: ["127.0.0.1:4222:4222"]
  nats2:
    <<: *node
    environment: {<<: *node-environment, NODE_NAME: nats2}
    volumes: ["./nats:/etc/nats:ro", "nats2:/data"]
    ports: ["127.0.0.1:4223:4222"]
  nats3:
    <<: *node
    environment: {<<: *node-environment, NODE_NAME: nats3}
    volumes: ["./nats:/etc/nats:ro", "nats3:/data"]
    ports: ["127.0.0.1:4224:4222"]

  ingest:
    <<: *stage
    command: [ingest]
    ports: ["127.0.0.1:8080:8080"]
  setbuilder:
    <<: *stage
    command: [setbuilder]
  solver:
    <<: *stage
    command: [solver]
  evaluator:
    <<: *stage
    command: [evaluator]
  dispatcher:
    <<: *stage
    command: [dispatcher]

volumes:
  nats1:
  nats2:
  nats3:
