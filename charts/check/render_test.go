// Package check_test lints and renders the Helm chart. It is a module of its
// own, so that the product does not depend on Helm and Kubernetes.
package check_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	monitoring "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	"helm.sh/helm/v4/pkg/chart/common"
	"helm.sh/helm/v4/pkg/chart/common/util"
	"helm.sh/helm/v4/pkg/chart/v2/loader"
	"helm.sh/helm/v4/pkg/engine"
	apps "k8s.io/api/apps/v1"
	autoscaling "k8s.io/api/autoscaling/v2"
	core "k8s.io/api/core/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	strict "sigs.k8s.io/json"
	"sigs.k8s.io/yaml"
)

const chartDir = "../rookery"

// scaledObject is the part of KEDA's type that the chart uses. KEDA's own
// module would bring in every service that it can scale by.
type scaledObject struct {
	meta.TypeMeta   `json:",inline"`
	meta.ObjectMeta `json:"metadata"`
	Spec            struct {
		Target   autoscaling.CrossVersionObjectReference `json:"scaleTargetRef"`
		Min      int32                                   `json:"minReplicaCount"`
		Max      int32                                   `json:"maxReplicaCount"`
		Advanced struct {
			Config struct {
				Behavior autoscaling.HorizontalPodAutoscalerBehavior `json:"behavior"`
			} `json:"horizontalPodAutoscalerConfig"`
		} `json:"advanced"`
		Triggers []struct {
			Type     string            `json:"type"`
			Metadata map[string]string `json:"metadata"`
		} `json:"triggers"`
	} `json:"spec"`
}

// release is what the chart renders, by name.
type release struct {
	configMaps   objects[core.ConfigMap]
	secrets      objects[core.Secret]
	services     objects[core.Service]
	deployments  objects[apps.Deployment]
	statefulSets objects[apps.StatefulSet]
	monitors     objects[monitoring.ServiceMonitor]
	scalers      objects[scaledObject]
}

type objects[T any] map[string]T

// add decodes as an API server with strict field validation does.
func (o *objects[T]) add(name string, data []byte) error {
	var object T
	complaints, err := strict.UnmarshalStrict(data, &object)
	if err != nil || len(complaints) > 0 {
		return fmt.Errorf("%s: %w", name, errors.Join(append(complaints, err)...))
	}
	if *o == nil {
		*o = objects[T]{}
	}
	(*o)[name] = object
	return nil
}

func (r *release) add(document string) error {
	data, err := yaml.YAMLToJSONStrict([]byte(document))
	if err != nil || string(data) == "null" {
		return err
	}
	var head meta.PartialObjectMetadata
	if err := json.Unmarshal(data, &head); err != nil {
		return err
	}
	add := map[string]func(string, []byte) error{
		"v1 ConfigMap": r.configMaps.add, "v1 Secret": r.secrets.add, "v1 Service": r.services.add,
		"apps/v1 Deployment": r.deployments.add, "apps/v1 StatefulSet": r.statefulSets.add,
		"monitoring.coreos.com/v1 ServiceMonitor": r.monitors.add, "keda.sh/v1alpha1 ScaledObject": r.scalers.add,
	}[head.APIVersion+" "+head.Kind]
	if add == nil {
		return fmt.Errorf("unknown kind %s %s", head.APIVersion, head.Kind)
	}
	return add(head.Name, data)
}

// values reads a file of testdata, with YAML that overrides it.
func values(t *testing.T, name, override string) common.Values {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name + ".yaml")
	if err != nil {
		t.Fatal(err)
	}
	merged, err := loader.LoadValues(strings.NewReader(string(data) + "---\n" + override))
	if err != nil {
		t.Fatal(err)
	}
	return merged
}

func render(name string, given common.Values) (*release, error) {
	chart, err := loader.Load(chartDir)
	if err != nil {
		return nil, err
	}
	all, err := util.ToRenderValues(chart, given, common.ReleaseOptions{Name: name, Namespace: "builds", IsInstall: true}, common.DefaultCapabilities)
	if err != nil {
		return nil, err
	}
	files, err := engine.Render(chart, all)
	if err != nil {
		return nil, err
	}
	r := &release{}
	for file, text := range files {
		if !strings.HasSuffix(file, ".yaml") {
			continue
		}
		for document := range strings.SplitSeq(text, "\n---\n") {
			if err := r.add(document); err != nil {
				return nil, fmt.Errorf("%s: %w", file, err)
			}
		}
	}
	return r, nil
}

func mustRender(t *testing.T, name string, given common.Values) *release {
	t.Helper()
	r, err := render(name, given)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func (r *release) pods() (pods []core.PodTemplateSpec) {
	for _, d := range r.deployments {
		pods = append(pods, d.Spec.Template)
	}
	for _, s := range r.statefulSets {
		pods = append(pods, s.Spec.Template)
	}
	return pods
}
