# A whole farm on one machine. `make up` makes the secrets and the images, and
# starts it; docs/deploying.md lists the FARM_* variables.

x-confined: &confined
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-daemon: &daemon
  ROOKERY_NATS: tls://nats:4222
  ROOKERY_NATS_CA: /run/secrets/ca.pem
  ROOKERY_STORE: s3://rookery
  ROOKERY_S3_ENDPOINT: https://s3:7070
  ROOKERY_S3_CA: /run/secrets/ca.pem
  ROOKERY_METRICS_LISTEN: ":7381"

x-ready: &ready
  test: [CMD, curl, --fail, --silent, "http://127.0.0.1:7381/readyz"]
  interval: 3s
  start_period: 2m

services:
  nats:
    <<: *confined
    image: rookery-nats
    command: [--config, /etc/nats.conf]
    env_file: ${FARM_SECRETS:-./deploy/secrets}/nats.env
    environment:
      NATS_CERT: /run/secrets/nats.pem
      NATS_KEY: /run/secrets/nats.key
      NATS_STORE: /data
    secrets: [nats.pem, nats.key]
    volumes:
      - ./deploy/nats.conf:/etc/nats.conf:ro
      - nats:/data

  s3:
    <<: *confined
    image: rookery-s3
    command: --port :7070 --cert /run/secrets/s3.pem --key /run/secrets/s3.key --iam-dir /run/secrets --keep-alive --quiet posix /data
    env_file: ${FARM_SECRETS:-./deploy/secrets}/s3.env
    secrets: [s3.pem, s3.key, users.json]
    volumes: ["s3:/data"]
    ports: ["127.0.0.1:${FARM_S3_PORT:-7070}:7070"]

  bucket:
    <<: *confined
    restart: "no"
    image: rookery-s3
    entrypoint: [/deploy/make-bucket, "https://s3:7070", /run/secrets/ca.pem]
    env_file: ${FARM_SECRETS:-./deploy/secrets}/s3.env
    secrets: [ca.pem]
    volumes:
      - ./deploy/make-bucket:/deploy/make-bucket:ro
      - ./deploy/bucket-policy.json:/deploy/bucket-policy.json:ro
    depends_on: [s3]

  coordinator:
    <<: *confined
    image: rookery
    command: [coordinator]
    # To read all of a base, and to unpack one as it is. Without SYS_PTRACE the runtime's
    # seccomp filter may keep the sandbox for metadata from reading what bash asks for.
    cap_add: [CHOWN, DAC_OVERRIDE, FOWNER, FSETID, MKNOD, SETFCAP, SYS_PTRACE]
    tmpfs: [/tmp]
    environment:
      <<: *daemon
      ROOKERY_NATS_USER: coordinator
      ROOKERY_NATS_PASSWORD_FILE: /run/secrets/coordinator.nats
      AWS_SHARED_CREDENTIALS_FILE: /run/secrets/coordinator.aws
      ROOKERY_LISTEN: ":7380"
      ROOKERY_TOKEN_FILE: /run/secrets/token
      ROOKERY_TLS_CERT: /run/secrets/coordinator.pem
      ROOKERY_TLS_KEY: /run/secrets/coordinator.key
      ROOKERY_SIGNING_KEY: /run/secrets/signing-key.asc
      ROOKERY_WORKER_TIMEOUT: 20s
    secrets: [ca.pem, coordinator.pem, coordinator.key, coordinator.nats, coordinator.aws, token, signing-key.asc]
    volumes:
      - ${FARM_SETTINGS:-./deploy/examples.yaml}:/etc/rookery/rookery.yaml:ro
      - ${FARM_TREE:-./examples}:/tree:ro
      - ${FARM_BASE:-./build/base}:/base:ro
      - coordinator:/var/lib/rookery
    ports: ["127.0.0.1:${FARM_API_PORT:-7380}:7380"]
    healthcheck: *ready
    depends_on:
      nats: {condition: service_started}
      bucket: {condition: service_completed_successfully}

  worker:
    image: rookery
    restart: unless-stopped
    # It runs a containerd of its own, and that confines the builds. This is as good as
    # root on the machine, but unlike `privileged` it starts where Docker lacks a capability.
    cap_add: [SYS_ADMIN, NET_ADMIN]
    security_opt: ["seccomp:unconfined", "apparmor:unconfined"]
    entrypoint: [nest-cgroups, rookery]
    command: [worker]
    environment:
      <<: *daemon
      ROOKERY_NATS_USER: worker
      ROOKERY_NATS_PASSWORD_FILE: /run/secrets/worker.nats
      AWS_SHARED_CREDENTIALS_FILE: /run/secrets/worker.aws
      ROOKERY_JOBS: ${FARM_JOBS:-2}
    secrets: [ca.pem, worker.nats, worker.aws]
    # A volume without a name, so that each replica gets its own.
    volumes: [/var/lib/rookery]
    # Time to finish the running builds.
    stop_grace_period: 1h
    healthcheck: *ready
    depends_on:
      nats: {condition: service_started}
      bucket: {condition: service_completed_successfully}

  prometheus:
    <<: *confined
    image: rookery-prometheus
    command: [--config.file=/etc/prometheus/prometheus.yml]
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/data
    ports: ["127.0.0.1:${FARM_PROMETHEUS_PORT:-9090}:9090"]

volumes:
  nats:
  s3:
  coordinator:
  prometheus:

secrets:
  ca.pem: {file: "${FARM_SECRETS:-./deploy/secrets}/ca.pem"}
  nats.pem: {file: "${FARM_SECRETS:-./deploy/secrets}/nats.pem"}
  nats.key: {file: "${FARM_SECRETS:-./deploy/secrets}/nats.key"}
  s3.pem: {file: "${FARM_SECRETS:-./deploy/secrets}/s3.pem"}
  s3.key: {file: "${FARM_SECRETS:-./deploy/secrets}/s3.key"}
  users.json: {file: "${FARM_SECRETS:-./deploy/secrets}/users.json"}
  coordinator.pem: {file: "${FARM_SECRETS:-./deploy/secrets}/coordinator.pem"}
  coordinator.key: {file: "${FARM_SECRETS:-./deploy/secrets}/coordinator.key"}
  coordinator.nats: {file: "${FARM_SECRETS:-./deploy/secrets}/coordinator.nats"}
  coordinator.aws: {file: "${FARM_SECRETS:-./deploy/secrets}/coordinator.aws"}
  token: {file: "${FARM_SECRETS:-./deploy/secrets}/token"}
  signing-key.asc: {file: "${FARM_SECRETS:-./deploy/secrets}/signing-key.asc"}
  worker.nats: {file: "${FARM_SECRETS:-./deploy/secrets}/worker.nats"}
  worker.aws: {file: "${FARM_SECRETS:-./deploy/secrets}/worker.aws"}
