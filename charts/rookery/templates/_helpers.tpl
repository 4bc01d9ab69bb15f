{{/* Each helper takes a dict of "root", the chart's context, and "role", coordinator or worker. */}}

{{/* Short enough for a StatefulSet, whose pods' labels add a hash to it. */}}
{{- define "rookery.name" -}}
{{ .root.Release.Name | trunc 32 | trimSuffix "-" }}-{{ .role }}
{{- end }}

{{- define "rookery.selector" -}}
app.kubernetes.io/name: rookery
app.kubernetes.io/instance: {{ .root.Release.Name | quote }}
app.kubernetes.io/component: {{ .role }}
{{- end }}

{{- define "rookery.labels" -}}
{{ include "rookery.selector" . }}
app.kubernetes.io/managed-by: {{ .root.Release.Service }}
helm.sh/chart: {{ .root.Chart.Name }}-{{ .root.Chart.Version }}
{{- end }}

{{/* A pod is replaced when its settings or its secrets change. */}}
{{- define "rookery.podMetadata" -}}
{{- $own := get .root.Values .role -}}
labels:
  {{- include "rookery.labels" . | nindent 2 }}
annotations:
  checksum/settings: {{ list $own.settings $own.secrets | toJson | sha256sum | quote }}
{{- end }}

{{- define "rookery.pod" -}}
automountServiceAccountToken: false
# The variables that these links set, ROOKERY_*_PORT, would look like settings.
enableServiceLinks: false
{{- with .root.Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{ pick (get .root.Values .role) "nodeSelector" "tolerations" "affinity" | toYaml }}
{{- end }}

{{- define "rookery.container" -}}
{{- $image := .root.Values.image -}}
name: {{ .role }}
image: {{ printf "%s:%s" $image.repository $image.tag | quote }}
imagePullPolicy: {{ $image.pullPolicy }}
resources:
  {{- toYaml (get .root.Values .role).resources | nindent 2 }}
livenessProbe:
  httpGet: {path: /healthz, port: metrics}
  # Builds may keep every processor busy.
  timeoutSeconds: 10
  periodSeconds: 20
  failureThreshold: 6
readinessProbe:
  httpGet: {path: /readyz, port: metrics}
  timeoutSeconds: 5
{{- end }}

{{/* Also takes the "variable" to set, and the "key" of the role's Secret. */}}
{{- define "rookery.secretVariable" -}}
- name: {{ .variable }}
  valueFrom:
    secretKeyRef:
      name: {{ (get .root.Values .role).existingSecret | default (include "rookery.name" .) | quote }}
      key: {{ .key }}
{{- end }}

{{- define "rookery.env" -}}
{{- $values := .root.Values -}}
- {name: ROOKERY_METRICS_LISTEN, value: ":7381"}
- {name: ROOKERY_NATS, value: {{ quote $values.nats.url }}}
- {name: ROOKERY_NATS_USER, value: {{ quote (get $values .role).natsUser }}}
- {name: ROOKERY_STORE, value: {{ quote $values.s3.store }}}
- {name: ROOKERY_S3_ENDPOINT, value: {{ quote $values.s3.endpoint }}}
- {name: ROOKERY_S3_REGION, value: {{ quote $values.s3.region }}}
{{- if $values.caSecret }}
- {name: ROOKERY_NATS_CA, value: /run/ca/ca.pem}
- {name: ROOKERY_S3_CA, value: /run/ca/ca.pem}
{{- end }}
{{- range $variable, $key := dict "ROOKERY_NATS_PASSWORD" "nats-password" "AWS_ACCESS_KEY_ID" "s3-access-key" "AWS_SECRET_ACCESS_KEY" "s3-secret-key" }}
{{ include "rookery.secretVariable" (dict "root" $.root "role" $.role "variable" $variable "key" $key) }}
{{- end }}
{{- end }}

{{- define "rookery.mounts" -}}
- {name: state, mountPath: /var/lib/rookery}
- {name: settings, mountPath: /etc/rookery, readOnly: true}
{{- if .root.Values.caSecret }}
- {name: ca, mountPath: /run/ca, readOnly: true}
{{- end }}
{{- end }}

{{- define "rookery.volumes" -}}
- name: settings
  configMap: {name: {{ include "rookery.name" . }}}
{{- with .root.Values.caSecret }}
- name: ca
  secret:
    secretName: {{ quote . }}
    items: [{key: ca.pem, path: ca.pem}]
{{- end }}
{{- end }}
