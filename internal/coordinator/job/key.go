package job

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/digest"
)

// keyVersion is raised when a change to rookery changes what a build gives.
const keyVersion = "1"

// Inputs lists all that can change what a task builds, and nothing else. Its
// dependencies enter by what they install, and must be built.
func (j *Job) Inputs(index int, built Built) artifacts.Inputs {
	t := &j.Tasks[index]
	r := &t.Recipe
	in := artifacts.Inputs{"rookery": keyVersion, "base": j.Base.String(), "sysroot": r.Sysroot, "test": strconv.FormatBool(r.Test)}
	readsKeywords := false
	for _, f := range r.Files {
		value := f.Digest.String() + " " + strconv.FormatBool(f.Executable)
		if file := j.Files[f.Digest]; isBash(f.Role) {
			value, readsKeywords = file.Meaning.String(), readsKeywords || file.ReadsKeywords
		}
		in[string(f.Role)+" "+f.Name] = value
	}
	for name, value := range r.Metadata {
		if name != "FEATURES" && (name != "KEYWORDS" || readsKeywords) {
			in["metadata "+name] = value
		}
	}
	for name, value := range r.Env {
		if value, matters := settingInKey(name, value); matters {
			in["setting "+name] = value
		}
	}
	for _, source := range r.Sources {
		in["source "+source.Name] = strongestHash(source.Hashes)
	}
	t.Build.addTo(in, "dependency ", built)
	t.Sysroot.addTo(in, "sysroot dependency ", built)
	return in
}

func (r Root) addTo(in artifacts.Inputs, prefix string, built Built) {
	for _, i := range r.Tasks {
		in[prefix+built[i].CPV.String()] = built[i].Content.String()
	}
	for _, cpv := range r.Remove {
		in[prefix+cpv.String()] += "removed"
	}
}

// Key is the build key of these inputs.
func Key(in artifacts.Inputs) digest.Digest {
	sum := digest.New()
	for _, name := range slices.Sorted(maps.Keys(in)) {
		sum.Fields(name, in[name])
	}
	return sum.Digest()
}

// imageFeatures are the FEATURES that change a package.
var imageFeatures = []string{
	"binpkg-docompress", "binpkg-dostrip", "compressdebug", "dedupdebug", "fixlafiles", "installsources",
	"nodoc", "noinfo", "noman", "nostrip", "sfperms", "splitdebug", "suidctl", "xattr",
}

// settingInKey leaves out what only sets the pace, or concerns only a merge.
func settingInKey(name, value string) (string, bool) {
	switch name {
	case "MAKEOPTS", "NINJAOPTS", "GNUMAKEFLAGS", "CONFIG_PROTECT", "CONFIG_PROTECT_MASK":
		return "", false
	case "FEATURES":
		return strings.Join(slices.DeleteFunc(strings.Fields(value), func(feature string) bool {
			return !slices.Contains(imageFeatures, strings.TrimPrefix(feature, "-"))
		}), " "), true
	}
	return value, true
}

// strongestHash picks one, so that a Manifest that gains a hash rebuilds nothing.
func strongestHash(hashes map[string]string) string {
	for _, name := range append([]string{"SHA512", "BLAKE2B"}, slices.Sorted(maps.Keys(hashes))...) {
		if hashes[name] != "" {
			return name + ":" + hashes[name]
		}
	}
	return ""
}
