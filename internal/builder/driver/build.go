package driver

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/dsnet/compress/bzip2"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/builder/image"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/ebuild/shell"
	"github.com/rookery-farm/rookery/internal/protocol"
)

const bash = "/bin/bash"

// maxNotices bounds what a build tells the user outside its log.
const maxNotices = 20

// recordedVars are the variables whose final values a package records.
var recordedVars = []string{"ASFLAGS", "CBUILD", "CC", "CFLAGS", "CHOST", "CTARGET", "CXX", "CXXFLAGS", "LDFLAGS", "PKG_INSTALL_MASK", "PROVIDES_EXCLUDE", "QA_PREBUILT", "REQUIRES_EXCLUDE"}

// shellPackage describes a package by its metadata. env lies over env.d.
func (d *driver) shellPackage(cpv atom.CPV, metadata, env map[string]string) (shell.Package, error) {
	e, eapiErr := eapi.Parse(metadata["EAPI"])
	slot, slotErr := atom.ParseSlot(metadata["SLOT"])
	vars := d.env.forEbuilds()
	maps.Copy(vars, env)
	return shell.Package{
		CPV: cpv, EAPI: e, Slot: slot, Repo: metadata["repository"], Env: vars,
		Use: atom.FlagsOf(metadata["USE"]), IUSEEffective: atom.FlagsOf(metadata["IUSE_EFFECTIVE"]),
	}, errors.Join(eapiErr, slotErr)
}

func host(dir, root string) shell.Host {
	return shell.Host{Bash: bash, Lib: path.Join(ToolsDir, ShellDir), Dir: dir, Root: root, Sysroot: root, Log: os.Stdout}
}

func (d *driver) newBuild() (*shell.Build, error) {
	r := &d.Recipe
	pkg, err := d.shellPackage(r.CPV, r.Metadata, r.Env)
	if err != nil {
		return nil, err
	}
	if d.epoch, err = epochOf(r); err != nil {
		return nil, err
	}
	pkg.Env[epochVariable] = strconv.FormatInt(d.epoch.Unix(), 10)
	b := &shell.Build{
		Package: pkg, Host: host(BuildDir(r.CPV), cmp.Or(r.Sysroot, "/")),
		EclassDir: path.Join(InputDir, string(protocol.Eclass)), FilesDir: path.Join(InputDir, string(protocol.Auxiliary)),
		DistDir: path.Join(InputDir, DistDir), AllSources: r.AllSources, Test: r.Test,
	}
	b.OnPhase = func(phase shell.Phase) { d.enter(protocol.Phase(phase)) }
	for _, source := range r.Sources {
		b.Sources = append(b.Sources, source.Name)
	}
	for _, f := range r.Files {
		switch file := path.Join(InputDir, RecipePath(f)); f.Role {
		case protocol.Ebuild:
			b.Ebuild = file
		case protocol.UserPatch:
			b.UserPatches = append(b.UserPatches, file)
		case protocol.Bashrc:
			b.Bashrcs = append(b.Bashrcs, file)
		case protocol.Eclass, protocol.Auxiliary:
		}
	}
	if !slices.Contains(strings.Fields(r.Metadata["RESTRICT"]), "userpriv") {
		b.User = &syscall.Credential{Uid: buildUser, Gid: buildUser}
	}
	return b, nil
}

// finish does to the image what Portage does, and completes the package's record.
func (d *driver) finish(ctx context.Context, b *shell.Build, built *shell.Result) (*Result, error) {
	// The image is stripped and compressed with the programs that the build saw.
	if err := os.Setenv("PATH", b.Env["PATH"]); err != nil {
		return nil, err
	}
	options := image.Options{
		Dir: built.Image, CPV: b.CPV, EAPI: b.EAPI, Vars: built.Vars, Log: os.Stdout,
		Restrict: strings.Fields(d.Recipe.Metadata["RESTRICT"]), Features: strings.Fields(b.Env["FEATURES"]),
		Compress: built.Compress, NoCompress: built.NoCompress, Strip: built.Strip, NoStrip: built.NoStrip,
		Sysroot: d.Recipe.Sysroot, Epoch: d.epoch,
	}
	for abi := range strings.FieldsSeq(b.Env["MULTILIB_ABIS"]) {
		options.OtherHosts = append(options.OtherHosts, b.Env["CHOST_"+abi])
	}
	options.BuildUser.UID, options.BuildUser.GID = buildUser, buildUser
	report, err := image.Finish(ctx, options)
	if err != nil {
		return nil, err
	}
	record := d.record(built, report)
	if record["environment.bz2"], err = compress(built.Environment); err != nil {
		return nil, err
	}
	result := &Result{Metadata: record, Epoch: d.epoch, Notices: report.Notices[:min(len(report.Notices), maxNotices)]}
	result.Compilations = d.countCompilations(ctx)
	if phases := strings.Fields(record.Get("DEFINED_PHASES")); slices.Contains(phases, "preinst") || slices.Contains(phases, "postinst") {
		result.Hooks = digest.Of(built.Environment)
	}
	result.Accounts, err = readAccounts(b.Root)
	return result, err
}

func (d *driver) record(built *shell.Result, report *image.Report) artifacts.Metadata {
	record := artifacts.Metadata{}
	record.Set("BUILD_TIME", strconv.FormatInt(time.Now().Unix(), 10))
	for name, value := range d.Recipe.Metadata {
		record.Set(name, value)
	}
	for _, name := range recordedVars {
		record.Set(name, strings.Join(strings.Fields(built.Vars[name]), " "))
	}
	maps.Copy(record, report.Metadata)
	if record.Get("NEEDED.ELF.2") != "" {
		record.Set("RDEPEND", strings.TrimSpace(record.Get("RDEPEND")+" "+d.Recipe.Libc))
	}
	return record
}

func compress(data []byte) ([]byte, error) {
	var out bytes.Buffer
	w, err := bzip2.NewWriter(&out, &bzip2.WriterConfig{Level: bzip2.BestSpeed})
	if err != nil {
		return nil, err
	}
	_, err = w.Write(data)
	err = errors.Join(err, w.Close())
	return out.Bytes(), err
}

func readAccounts(root string) (map[string][]byte, error) {
	accounts := map[string][]byte{}
	for _, name := range []string{"passwd", "group"} {
		data, err := os.ReadFile(path.Join(root, "etc", name))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		accounts[name] = data
	}
	return accounts, nil
}
