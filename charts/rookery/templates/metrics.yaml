{{- range $role := list "coordinator" "worker" }}
{{- $it := dict "root" $ "role" $role }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ include "rookery.name" $it }}-metrics
  labels:
    {{- include "rookery.labels" $it | nindent 4 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    {{- include "rookery.selector" $it | nindent 4 }}
  ports:
    - {name: metrics, port: 7381, targetPort: metrics}
{{- if $.Values.serviceMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "rookery.name" $it }}
  labels:
    {{- merge (include "rookery.labels" $it | fromYaml) $.Values.serviceMonitor.labels | toYaml | nindent 4 }}
spec:
  selector:
    matchLabels:
      {{- include "rookery.selector" $it | nindent 6 }}
  endpoints:
    - {port: metrics, interval: {{ $.Values.serviceMonitor.interval }}}
{{- end }}
{{- end }}
