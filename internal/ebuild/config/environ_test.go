package config_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/internal/ebuild/config"
	et "github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

func TestEnvironment(t *testing.T) {
	t.Setenv("FROM_PROCESS", "x")
	f := load(t, et.Files{
		top + "make.defaults": "CFLAGS=-O2 FEATURES=profile",
		"etc/make.conf":       "OLD=1",
		user + "make.conf": `__pipe=-pipe CFLAGS="$CFLAGS $__pipe$FROM_PROCESS" FEATURES="-* b a" CARDS="q r p" KERNEL=other
			DISTDIR=/d PORTAGE_TMPDIR=/t FETCHCOMMAND_X=f https_proxy=p BINPKG_GPG_SIGNING_KEY=k ROOT=/r GITHUB_TOKEN=s PORTAGE_COMPRESS=xz`,
		user + "package.env": "a/b lto gone\n*/* all\na/c other",
		user + "env/all":     "ALL=$OLD", user + "env/lto": `CFLAGS="$CFLAGS -flto=$ALL" FEATURES="-b c"`, user + "env/other": "CFLAGS=no",
	})
	e, _ := f.judge(nil)
	env, err := f.Environment(e, atom.FlagsOf("amd64 kernel_linux cards_a cards_p cards_q"))
	et.Check(t, err)
	for name, want := range map[string]string{
		"CFLAGS": "-O2 -pipe -flto=1", "FEATURES": "a c", "CARDS": "q p a", "KERNEL": "linux", "ARCH": "amd64",
		"CBUILD": "x86_64-pc-linux-gnu", "PORTAGE_COMPRESS": "xz", "USE": "amd64 cards_a cards_p cards_q kernel_linux",
	} {
		et.Same(t, name, env[name], want)
	}
	for name := range strings.FieldsSeq("__pipe DISTDIR PORTAGE_TMPDIR FETCHCOMMAND_X https_proxy BINPKG_GPG_SIGNING_KEY ROOT GITHUB_TOKEN ACCEPT_KEYWORDS GENTOO_MIRRORS FROM_PROCESS") {
		if _, set := env[name]; set {
			t.Errorf("%s is in the environment", name)
		}
	}
	et.Same(t, "DISTDIR as a setting", f.Setting("DISTDIR"), "/d")
	f.warnings.Expect(t, "make.conf:1: KERNEL is ignored", "make.conf:2: GITHUB_TOKEN is kept from builds", "env/gone, which is not a file")
}

func TestUnsupportedThingsAreNamed(t *testing.T) {
	f := load(t, et.Files{
		user + "make.conf": "FEATURES=distcc\nEPREFIX=/p\nUSE='+x a,b'\nCARDS=-p", user + "sets.conf": "[x]", user + "package.provided": "a/b-1",
		user + "profile/soname.provided": "x86_64 libc.so",
	})
	f.warnings.Expect(t, "make.conf:1: FEATURES=distcc", "make.conf:2: EPREFIX", "make.conf:3: +x", `"a,b" is not a valid USE flag`, "make.conf:4: -p is ignored",
		"sets.conf: ignored", "package.provided: ignored", "soname.provided: ignored")
}

func TestRootMustHoldEtcPortage(t *testing.T) {
	dir := et.Write(t, et.Files{user + "make.conf": ""})
	for _, root := range []string{user, "gone"} {
		_, err := config.Load(config.Options{Root: dir + "/" + root})
		et.Fails(t, err, dir, "should be the folder that holds etc/portage")
	}
}

func TestBashrcs(t *testing.T) {
	f := load(t, et.Files{
		base + "profile.bashrc": ":", base + "package.bashrc": "a/* one\na/c two", base + "bashrc/one": ":", base + "bashrc/two": ":",
		top + "profile.bashrc": ":", user + "bashrc": ":",
		user + "env/a/b-1-r2": ":", user + "env/a/b-1": ":", user + "env/a/b:0": ":", user + "env/a/b": ":", user + "env/a/b-2": ":",
	})
	e, _ := f.judge(nil)
	et.Same(t, "bashrcs", f.relative(f.Bashrcs(e)...), strings.Join([]string{
		base + "profile.bashrc", base + "bashrc/one", top + "profile.bashrc", user + "bashrc",
		user + "env/a/b", user + "env/a/b:0", user + "env/a/b-1", user + "env/a/b-1-r2",
	}, " "))
}

func TestUserPatches(t *testing.T) {
	const dir = user + "patches/a/"
	f := load(t, et.Files{
		dir + "b/3.patch": "x", dir + "b/2.patch": "x", dir + "b/4.patch": "x", dir + "b/README": "x",
		dir + "b-1:0/2.patch": "x", dir + "b-1-r2/4.patch": "", dir + "b:0/1.diff": "x", dir + "b-2/5.patch": "x",
	})
	e, _ := f.judge(nil)
	patches, err := f.UserPatches(e)
	et.Check(t, err)
	et.Same(t, "patches", strings.ReplaceAll(f.relative(patches...), dir, ""), "b:0/1.diff b-1:0/2.patch b/3.patch")
}

func TestSets(t *testing.T) {
	f := load(t, et.Files{
		base + "packages": "*a/sys\n*a/dropped\na/plain", top + "packages": "-*a/dropped", user + "profile/packages": "a/mine\n*a/more",
		"var/lib/portage/world": "a/world:2", "var/lib/portage/world_sets": "@one",
		user + "sets/one": "a/one\n@sub/two", user + "sets/sub/two": "@one\n>=a/two-2::over", "o/sets/theirs": "a/theirs", user + "sets/bad": "\n@gone",
	})
	for name, want := range map[string]string{
		"system": "[a/sys a/more]", "profile": "[a/mine]", "theirs": "[a/theirs]", "selected": "[a/world:2 a/one >=a/two-2::over]",
		"world": "[a/mine a/world:2 a/one >=a/two-2::over a/sys a/more]",
	} {
		atoms, err := f.Set(name)
		et.Check(t, err)
		et.Same(t, name, fmt.Sprint(atoms), want)
	}
	for name, want := range map[string]string{"bad": "sets/bad:2: there is no set @gone", "../profile/packages": "there is no set"} {
		_, err := f.Set(name)
		et.Fails(t, err, f.dir, want)
	}
}

func TestMirrors(t *testing.T) {
	mirrors, err := load(t, et.Files{tree + "thirdpartymirrors": "gnu g both", overlay + "thirdpartymirrors": "gnu o", user + "mirrors": "gnu both\nlocal l"}).Mirrors()
	et.Check(t, err)
	et.Same(t, "mirrors", fmt.Sprint(mirrors), "map[gnu:[both o g] local:[l]]")
}
