{{- with .Values.autoscaling }}
{{- if .enabled }}
{{- $it := dict "root" $ "role" "worker" }}
{{- if gt (int .minReplicas) (int .maxReplicas) }}
{{- fail "autoscaling.minReplicas is more than autoscaling.maxReplicas" }}
{{- end }}
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: {{ include "rookery.name" $it }}
  labels:
    {{- include "rookery.labels" $it | nindent 4 }}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: StatefulSet, name: {{ include "rookery.name" $it }}}
  minReplicaCount: {{ .minReplicas }}
  maxReplicaCount: {{ .maxReplicas }}
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown: {stabilizationWindowSeconds: {{ .scaleDownSeconds }}}
  triggers:
    - type: prometheus
      metadata:
        serverAddress: {{ quote .prometheusURL }}
        # More workers of this kind would not help a build that is unplaceable.
        query: >-
          sum(rookery_builds{state=~"queued|running", namespace="{{ $.Release.Namespace }}",
          service="{{ include "rookery.name" (dict "root" $ "role" "coordinator") }}-metrics"})
        threshold: {{ quote $.Values.worker.jobs }}
{{- end }}
{{- end }}
