package check_test

import (
	"slices"
	"strings"
	"testing"

	"helm.sh/helm/v4/pkg/chart/v2/lint"
	"helm.sh/helm/v4/pkg/chart/v2/lint/support"
	core "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/util/validation"
)

var samples = []string{"least", "everything"}

func TestLint(t *testing.T) {
	for _, sample := range samples {
		for _, message := range lint.RunAll(chartDir, values(t, sample, ""), "builds").Messages {
			if message.Severity > support.InfoSev {
				t.Errorf("%s: %v", sample, message)
			}
		}
	}
}

func hasPort(c core.Container, name string) bool {
	return slices.ContainsFunc(c.Ports, func(p core.ContainerPort) bool { return p.Name == name })
}

func TestPodsFindWhatTheyName(t *testing.T) {
	r := mustRender(t, "farm", values(t, "everything", ""))
	for _, pod := range r.pods() {
		c := pod.Spec.Containers[0]
		for _, probe := range []*core.Probe{c.LivenessProbe, c.ReadinessProbe} {
			if probe == nil || !hasPort(c, probe.HTTPGet.Port.StrVal) {
				t.Errorf("%s: the probe %v has no port", c.Name, probe)
			}
		}
		if c.Resources.Requests.Cpu().IsZero() || c.Resources.Limits.Memory().IsZero() {
			t.Errorf("%s: resources %v", c.Name, c.Resources)
		}
		for _, mount := range c.VolumeMounts {
			claimed := c.Name == "worker" && mount.Name == r.statefulSets["farm-worker"].Spec.VolumeClaimTemplates[0].Name
			if !claimed && !slices.ContainsFunc(pod.Spec.Volumes, func(v core.Volume) bool { return v.Name == mount.Name }) {
				t.Errorf("%s: no volume %s", c.Name, mount.Name)
			}
		}
		if r.configMaps[pod.Spec.Volumes[0].ConfigMap.Name].Data["rookery.yaml"] == "" {
			t.Errorf("%s has no settings", c.Name)
		}
	}
}

func TestEachRoleGetsOnlyItsOwnSecrets(t *testing.T) {
	r := mustRender(t, "farm", values(t, "everything", ""))
	for _, pod := range r.pods() {
		c := pod.Spec.Containers[0]
		secret, used := r.secrets["farm-"+c.Name], 0
		for _, variable := range c.Env {
			if variable.ValueFrom == nil || variable.ValueFrom.SecretKeyRef == nil || variable.ValueFrom.SecretKeyRef.Optional != nil {
				continue
			}
			used++
			if ref := variable.ValueFrom.SecretKeyRef; ref.Name != secret.Name || secret.StringData[ref.Key] == "" {
				t.Errorf("%s: %s comes from %v", c.Name, variable.Name, ref)
			}
		}
		signs := slices.ContainsFunc(pod.Spec.Volumes, func(v core.Volume) bool { return v.Secret != nil && v.Secret.SecretName == "signing" })
		if signs != (c.Name == "coordinator") {
			t.Errorf("%s has the signing key: %t", c.Name, signs)
		}
		if used == 0 || used != len(secret.StringData) {
			t.Errorf("%s uses %d of its %d secrets", c.Name, used, len(secret.StringData))
		}
	}
	if got := r.secrets["farm-coordinator"].StringData["s3-secret-key"]; got != `a: "b" #c` {
		t.Errorf("a secret became %q", got)
	}
}

func TestServicesSelectOneRole(t *testing.T) {
	r := mustRender(t, strings.Repeat("n", 53), values(t, "everything", "")) // the longest name that Helm takes
	if len(r.services) != 3 {
		t.Errorf("%d services, want 3", len(r.services))
	}
	for name, service := range r.services {
		selected := slices.DeleteFunc(r.pods(), func(pod core.PodTemplateSpec) bool {
			return !labels.SelectorFromSet(service.Spec.Selector).Matches(labels.Set(pod.Labels))
		})
		if len(selected) != 1 || !hasPort(selected[0].Spec.Containers[0], service.Spec.Ports[0].TargetPort.StrVal) {
			t.Errorf("%s selects %d kinds of pod, or one without its port", name, len(selected))
		}
		if faults := validation.IsDNS1035Label(name); faults != nil {
			t.Errorf("%s: %v", name, faults)
		}
	}
}

func TestExtrasAreOffByDefault(t *testing.T) {
	r := mustRender(t, "farm", values(t, "least", ""))
	if len(r.secrets)+len(r.monitors)+len(r.scalers) > 0 {
		t.Errorf("secrets %v, monitors %v, scalers %v", r.secrets, r.monitors, r.scalers)
	}
	if workers := r.statefulSets["farm-worker"].Spec; *workers.Replicas != 2 || *workers.Template.Spec.TerminationGracePeriodSeconds != 7200 {
		t.Errorf("%d workers, that drain for %d s", *workers.Replicas, *workers.Template.Spec.TerminationGracePeriodSeconds)
	}
}

func TestAutoscalingOwnsTheNumberOfWorkers(t *testing.T) {
	r := mustRender(t, "farm", values(t, "everything", ""))
	scaler := r.scalers["farm-worker"].Spec
	if workers, ok := r.statefulSets[scaler.Target.Name]; !ok || workers.Spec.Replicas != nil {
		t.Errorf("%q is not there, or each upgrade would reset its replicas", scaler.Target.Name)
	}
	trigger := scaler.Triggers[0].Metadata
	const scraped = "farm-coordinator-metrics"
	if trigger["threshold"] != "8" || !strings.Contains(trigger["query"], `namespace="builds", service="`+scraped+`"`) {
		t.Errorf("the trigger is %v", trigger)
	}
	monitor, service := r.monitors["farm-coordinator"], r.services[scraped]
	if !labels.SelectorFromSet(monitor.Spec.Selector.MatchLabels).Matches(labels.Set(service.Labels)) ||
		monitor.Spec.Endpoints[0].Port != service.Spec.Ports[0].Name || monitor.Labels["release"] != "prometheus" {
		t.Errorf("%v does not scrape %s", monitor, scraped)
	}
}

func TestWrongValuesAreRefused(t *testing.T) {
	for override, want := range map[string]string{
		`worker: {existingSecret: ""}`:                           "worker.existingSecret",
		`coordinator: {signingSecret: ""}`:                       "signingSecret",
		`worker: {replica: 3}`:                                   "replica",
		`worker: {jobs: 0}`:                                      "/worker/jobs",
		`worker: {existingSecret: "", secrets: {token: t}}`:      "token",
		`coordinator: {existingSecret: "", secrets: {token: t}}`: "nats-password",
		`s3: {store: /var/lib/store}`:                            "/s3/store",
		`autoscaling: {enabled: true, minReplicas: 11}`:          "maxReplicas",
		`worker: {resources: {request: {cpu: 1}}}`:               `unknown field "spec.template.spec.containers[0].resources.request"`,
	} {
		if _, err := render("farm", values(t, "least", override)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want an error with %s", override, err, want)
		}
	}
}
