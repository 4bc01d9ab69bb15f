{{- $it := dict "root" . "role" "coordinator" }}
{{- $own := .Values.coordinator }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "rookery.name" $it }}
  labels:
    {{- include "rookery.labels" $it | nindent 4 }}
spec:
  replicas: {{ $own.replicas }}
  selector:
    matchLabels:
      {{- include "rookery.selector" $it | nindent 6 }}
  template:
    metadata:
      {{- include "rookery.podMetadata" $it | nindent 6 }}
    spec:
      {{- include "rookery.pod" $it | nindent 6 }}
      containers:
        - {{ include "rookery.container" $it | indent 10 | trim }}
          args: [coordinator]
          ports:
            - {name: api, containerPort: 7380}
            - {name: metrics, containerPort: 7381}
          env:
            {{- include "rookery.env" $it | nindent 12 }}
            {{- include "rookery.secretVariable" (dict "root" . "role" "coordinator" "variable" "ROOKERY_TOKEN" "key" "token") | nindent 12 }}
            - name: ROOKERY_BINHOST_TOKEN
              valueFrom:
                secretKeyRef: {name: {{ $own.existingSecret | default (include "rookery.name" $it) | quote }}, key: binhost-token, optional: true}
            - {name: ROOKERY_LISTEN, value: ":7380"}
            - {name: ROOKERY_NATS_REPLICAS, value: {{ quote .Values.nats.replicas }}}
            - {name: ROOKERY_SIGNING_KEY, value: /run/signing/signing-key.asc}
            - name: ROOKERY_SIGNING_PASSPHRASE
              valueFrom: {secretKeyRef: {name: {{ quote $own.signingSecret }}, key: passphrase, optional: true}}
            {{- if $own.tlsSecret }}
            - {name: ROOKERY_TLS_CERT, value: /run/tls/tls.crt}
            - {name: ROOKERY_TLS_KEY, value: /run/tls/tls.key}
            {{- end }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            seccompProfile: {type: RuntimeDefault}
            # To read all of a base, and to unpack one as it is. Without SYS_PTRACE the runtime's
            # seccomp filter may keep the sandbox for metadata from reading what bash asks for.
            capabilities: {drop: [ALL], add: [CHOWN, DAC_OVERRIDE, FOWNER, FSETID, MKNOD, SETFCAP, SYS_PTRACE]}
          volumeMounts:
            {{- include "rookery.mounts" $it | nindent 12 }}
            - {name: tmp, mountPath: /tmp}
            - {name: tree, mountPath: /tree}
            - {name: signing, mountPath: /run/signing, readOnly: true}
            {{- if $own.tlsSecret }}
            - {name: tls, mountPath: /run/tls, readOnly: true}
            {{- end }}
      volumes:
        {{- include "rookery.volumes" $it | nindent 8 }}
        # What must last is in NATS and in the store.
        - {name: state, emptyDir: {}}
        - {name: tmp, emptyDir: {}}
        - name: tree
          persistentVolumeClaim: {claimName: {{ quote $own.treeClaim }}}
        - name: signing
          secret: {secretName: {{ quote $own.signingSecret }}, defaultMode: 0400}
        {{- with $own.tlsSecret }}
        - name: tls
          secret: {secretName: {{ quote . }}}
        {{- end }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ include "rookery.name" $it }}
  labels:
    {{- include "rookery.labels" $it | nindent 4 }}
spec:
  type: {{ $own.service.type }}
  selector:
    {{- include "rookery.selector" $it | nindent 4 }}
  ports:
    - {name: api, port: {{ $own.service.port }}, targetPort: api}
