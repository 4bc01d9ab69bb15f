package deploy_test

import (
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/rookery-farm/rookery/internal/artifacts/archive"
	"github.com/rookery-farm/rookery/internal/artifacts/store"
	"github.com/rookery-farm/rookery/internal/e2e/site"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// largest keeps the base, which no secret has come near, out of the search.
const largest = 8 << 20

const zstdMagic, gzipMagic, bzip2Magic = "\x28\xb5\x2f\xfd", "\x1f\x8b", "BZh"

// checkNothingLeaked searches all that a farm has printed, stored or answered.
func (f *farm) checkNothingLeaked() {
	f.T.Helper()
	texts := map[string]string{}
	f.addAnswers(texts)
	f.addFiles(texts, "s3")
	f.addFiles(texts, "nats")
	f.addPackages(texts)
	for i, p := range f.started {
		texts[fmt.Sprint("the output of process ", i)] = p.Output()
	}
	if seen := texts["test/curious-1 /usr/share/seen"]; !strings.Contains(seen, "PATH=") || !strings.Contains(seen, "overlay") {
		f.T.Errorf("the curious package saw too little for this search to mean anything:\n%s", seen)
	}
	secrets := map[string]string{}
	// These lines hold the private part of each key.
	for name, line := range map[string]int{"coordinator.key": 1, "signing-key.asc": 3} {
		secrets[name] = strings.Split(f.read(f.secretFile(name)), "\n")[line]
	}
	for _, name := range []string{"token", "coordinator.nats", "worker.nats", "coordinator.aws", "worker.aws", "s3.env"} {
		secrets[name] = f.secret(name)
	}
	for name, secret := range secrets {
		for where, text := range texts {
			if strings.Contains(text, secret) {
				f.T.Errorf("the secret of %s is in %s", name, where)
			}
		}
	}
}

func (f *farm) addAnswers(texts map[string]string) {
	f.T.Helper()
	get := func(path string) []byte {
		texts[path] = f.get(f.api + path)
		return []byte(texts[path])
	}
	get("/metrics")
	get("/api/v1/workers")
	var list struct{ Runs []protocol.RunSummary }
	f.Check(json.Unmarshal(get("/api/v1/runs"), &list))
	for _, run := range list.Runs {
		path := "/api/v1/runs/" + string(run.ID)
		get(path + "/events")
		var detail protocol.RunDetail
		f.Check(json.Unmarshal(get(path), &detail))
		for _, task := range detail.Tasks {
			if task.Log != "" {
				get(fmt.Sprintf("%s/tasks/%d/log", path, task.Index))
			}
		}
	}
}

// addFiles adds a server's files, as they are on its disk.
func (f *farm) addFiles(texts map[string]string, dir string) {
	f.T.Helper()
	f.Check(filepath.Walk(f.Path(dir), func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().IsRegular() && info.Size() < largest {
			var data []byte
			data, err = os.ReadFile(path)
			texts[path] = f.plain(string(data))
		}
		if os.IsNotExist(err) { // the server is still running
			return nil
		}
		return err
	}))
}

func (f *farm) addPackages(texts map[string]string) {
	f.T.Helper()
	objects, err := store.Open(f.T.Context(), store.Options{
		Location: f.Store, Endpoint: f.s3, CAFile: f.secretFile("ca.pem"), AccessKey: "rookery-coordinator", SecretKey: f.secret("coordinator.aws"),
	})
	f.Check(err)
	packages, err := site.ReadBinhost(f.T.Context(), objects, "default")
	f.Check(err)
	for cpv, p := range packages {
		for name, value := range p.Metadata {
			texts[cpv+" "+name] = f.plain(string(value))
		}
		for name, file := range p.Files {
			texts[cpv+" "+name] = f.plain(file.Content)
		}
	}
}

// plain decompresses what is compressed.
func (f *farm) plain(data string) string {
	f.T.Helper()
	if !strings.HasPrefix(data, zstdMagic) && !strings.HasPrefix(data, gzipMagic) && !strings.HasPrefix(data, bzip2Magic) {
		return data
	}
	r, err := archive.Decompress(f.T.Context(), strings.NewReader(data))
	f.Check(err)
	defer r.Close()
	text, err := io.ReadAll(r)
	f.Check(err)
	return string(text)
}
