image: {repository: registry.example/rookery, tag: "1.0", pullSecrets: [registry]}
nats: {url: "tls://a:4222,tls://b:4222", replicas: 3}
s3: {endpoint: "https://s3.example:9000", region: home}
caSecret: ca
coordinator:
  secrets: {nats-password: "123", s3-access-key: "true", s3-secret-key: "a: \"b\" #c", token: "{{ t }}"}
  signingSecret: signing
  tlsSecret: api
  service: {type: LoadBalancer, port: 443}
worker:
  secrets: {nats-password: p, s3-access-key: a, s3-secret-key: s}
  jobs: 8
  drainSeconds: 1000000
  storage: {className: fast}
  nodeSelector: {pool: builders}
  tolerations: [{key: builders, operator: Exists}]
  affinity:
    podAntiAffinity:
      requiredDuringSchedulingIgnoredDuringExecution: [{topologyKey: kubernetes.io/hostname}]
serviceMonitor: {enabled: true, labels: {release: prometheus}}
autoscaling: {enabled: true}
