image:
  # Push the image "rookery" of `make images` to a registry that the cluster can reach.
  repository: rookery
  tag: latest
  pullPolicy: IfNotPresent
  pullSecrets: []

# A server set up as in deploy/nats.conf.
nats:
  url: tls://nats:4222
  # Servers that keep each stream; 3 in a cluster.
  replicas: 1

# A bucket with the policy of deploy/bucket-policy.json.
s3:
  store: s3://rookery
  # Empty for Amazon's.
  endpoint: ""
  region: ""

# A Secret whose key ca.pem holds certificates to trust for NATS and S3.
caSecret: ""

coordinator:
  # One leads, and the others stand by.
  replicas: 2
  # Name a Secret with the keys nats-password, s3-access-key, s3-secret-key and
  # token, or give these under `secrets` to have one made. The key binhost-token,
  # which is optional, opens private binhosts.
  existingSecret: ""
  secrets: {}
  natsUser: coordinator
  # A Secret whose key signing-key.asc is the file of `rookery key generate`. If that has
  # a passphrase, add the key passphrase.
  signingSecret: rookery-signing
  # A Secret of type kubernetes.io/tls, to serve the API over HTTPS.
  tlsSecret: ""
  # A claim that holds the repositories, the configuration and the base. Every
  # coordinator mounts it at /tree.
  treeClaim: rookery-tree
  # The content of rookery.yaml.
  settings:
    repo: [/tree/gentoo]
    config-root: /tree/config
    base: /tree/stage3.tar.xz
  service:
    type: ClusterIP
    port: 7380
  resources:
    requests: {cpu: 500m, memory: 1Gi}
    limits: {memory: 4Gi}
  nodeSelector: {}
  tolerations: []
  affinity: {}

worker:
  # Without autoscaling.
  replicas: 2
  # As the coordinator's, but without a token.
  existingSecret: ""
  secrets: {}
  natsUser: worker
  # Builds at once, in each worker.
  jobs: 2
  # The content of rookery.yaml. Keep cache-size well under storage.size.
  settings:
    cache-size: 40GiB
  # How long a worker that is told to stop may go on with its builds. What it has
  # not finished by then goes to another.
  drainSeconds: 7200
  storage:
    size: 100Gi
    # Empty for the default. overlayfs cannot write to NFS.
    className: ""
  # A worker offers its builds the processors that it requests and its limit of memory.
  resources:
    requests: {cpu: 4, memory: 16Gi}
    limits: {memory: 16Gi}
  nodeSelector: {}
  tolerations: []
  affinity: {}

# Needs the Prometheus operator.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}

# Keeps as many workers as the queued and running builds would fill. Needs KEDA,
# and a Prometheus that scrapes the coordinators as the ServiceMonitor does.
autoscaling:
  enabled: false
  prometheusURL: http://prometheus-operated:9090
  minReplicas: 1
  maxReplicas: 10
  # How long the queue must stay short before a worker is drained.
  scaleDownSeconds: 900
