{{- $it := dict "root" . "role" "worker" }}
{{- $own := .Values.worker }}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ include "rookery.name" $it }}
  labels:
    {{- include "rookery.labels" $it | nindent 4 }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ $own.replicas }}
  {{- end }}
  serviceName: {{ include "rookery.name" $it }}-metrics
  podManagementPolicy: Parallel
  # A worker's volume is only a cache.
  persistentVolumeClaimRetentionPolicy: {whenDeleted: Delete, whenScaled: Retain}
  selector:
    matchLabels:
      {{- include "rookery.selector" $it | nindent 6 }}
  template:
    metadata:
      {{- include "rookery.podMetadata" $it | nindent 6 }}
    spec:
      {{- include "rookery.pod" $it | nindent 6 }}
      terminationGracePeriodSeconds: {{ int $own.drainSeconds }}
      containers:
        - {{ include "rookery.container" $it | indent 10 | trim }}
          command: [nest-cgroups, rookery]
          args: [worker]
          ports:
            - {name: metrics, containerPort: 7381}
          env:
            {{- include "rookery.env" $it | nindent 12 }}
            - {name: ROOKERY_JOBS, value: {{ quote $own.jobs }}}
            - name: ROOKERY_CORES
              valueFrom: {resourceFieldRef: {resource: requests.cpu}}
            - name: ROOKERY_MEMORY
              valueFrom: {resourceFieldRef: {resource: limits.memory}}
          # It runs a containerd of its own, and that confines the builds.
          securityContext: {privileged: true}
          volumeMounts:
            {{- include "rookery.mounts" $it | nindent 12 }}
      volumes:
        {{- include "rookery.volumes" $it | nindent 8 }}
  volumeClaimTemplates:
    - metadata: {name: state}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $own.storage.className }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: {storage: {{ $own.storage.size }}}
