{{- range $role := list "coordinator" "worker" }}
{{- $it := dict "root" $ "role" $role }}
{{- $own := get $.Values $role }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "rookery.name" $it }}
  labels:
    {{- include "rookery.labels" $it | nindent 4 }}
data:
  rookery.yaml: |
    {{- toYaml $own.settings | nindent 4 }}
{{- if eq (empty $own.existingSecret) (empty $own.secrets) }}
{{- fail (printf "set either %s.existingSecret or %s.secrets" $role $role) }}
{{- end }}
{{- with $own.secrets }}
---
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "rookery.name" $it }}
  labels:
    {{- include "rookery.labels" $it | nindent 4 }}
stringData:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}
