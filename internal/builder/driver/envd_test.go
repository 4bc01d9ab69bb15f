package driver

import (
	"maps"
	"os"
	"testing"

	"github.com/rookery-farm/rookery/internal/builder/rootfs"
)

func TestEnvD(t *testing.T) {
	root := rootfs.Root{Dir: t.TempDir()}
	for name, text := range map[string]string{
		"00basic":  "PATH=/opt/bin\nLDPATH='/a:/b'\nEDITOR=nano\nCOLON_SEPARATED=DIRS\nDIRS=/x",
		"50more":   "\ufeffPATH=\"/opt/bin:/more\"\r\nLDPATH=/c\r\nEDITOR=\"$VISUAL\"\r\nDIRS=/y\r\nCONFIG_PROTECT=\"/p  /q\"\r\n",
		"60broken": "EDITOR='",
		"70old~":   "EDITOR=backup",
		"unsorted": "EDITOR=unnumbered",
	} {
		if err := root.Write("/etc/env.d/"+name, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	env := readEnvD(root.Locate("/etc/env.d"))
	if want := (envD{"PATH": "/opt/bin:/more", "LDPATH": "/a:/b:/c", "EDITOR": "$VISUAL", "DIRS": "/x:/y", "CONFIG_PROTECT": "/p /q"}); !maps.Equal(env, want) {
		t.Fatalf("got %q", env)
	}
	if vars := env.forEbuilds(); vars["PATH"] != "/opt/bin:/more:"+standardPath || vars["LDPATH"] != "" {
		t.Errorf("ebuilds get %q", vars)
	}
	for _, want := range []bool{true, false} {
		if changed, err := writeEnv(root, env); err != nil || changed != want {
			t.Errorf("ld.so.conf changed: %v, %v; want %v", changed, err, want)
		}
	}
	if conf, _ := os.ReadFile(root.Locate("/etc/ld.so.conf")); string(conf) != "/a\n/b\n/c\n" {
		t.Errorf("ld.so.conf is %q", conf)
	}
}

func TestAnIncludeIsTheSameFromEtc(t *testing.T) {
	root := rootfs.Root{Dir: t.TempDir()}
	if err := root.Write("/etc/ld.so.conf", []byte("include /etc/ld.so.conf.d/*.conf\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	if changed, err := writeEnv(root, envD{"LDPATH": "include ld.so.conf.d/*.conf"}); err != nil || changed {
		t.Errorf("ld.so.conf changed: %v, %v", changed, err)
	}
}
