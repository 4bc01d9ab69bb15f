package job

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// keyVersion is raised when a change to rookery changes what a build gives.
const keyVersion = "1"

// part is a kind of input. An input's name is its part, and for most parts a
// space and a subject.
type part string

// The parts of a key, beside the roles of a recipe's files.
const (
	partRookery    part = "rookery"
	partPackage    part = "package"
	partMetadata   part = "metadata"
	partSetting    part = "setting"
	partVariable   part = "variable"
	partSource     part = "source"
	partTest       part = "test"
	partForced     part = "forced"
	partSysroot    part = "sysroot"
	partBase       part = "base"
	partLibc       part = "libc"
	partDependency part = "dependency"
	partInSysroot  part = "sysroot-dependency"
	partStatic     part = "static"
)

func (p part) of(subject string) string { return string(p) + " " + subject }

// Inputs lists all that can change what a task builds, and nothing else. Its
// dependencies enter by what they install, and must be built.
func (j *Job) Inputs(index int, built Built) artifacts.Inputs {
	t := &j.Tasks[index]
	r := &t.Recipe
	in := make(artifacts.Inputs, len(r.Metadata)+len(r.Env)+len(r.Files)+len(t.Build.Tasks)+len(t.Sysroot.Tasks)+8)
	maps.Copy(in, artifacts.Inputs{
		string(partRookery): keyVersion, string(partPackage): t.CPV.String(), string(partBase): j.BaseOf(index).String(),
		string(partSysroot): r.Sysroot, string(partLibc): r.Libc, string(partForced): string(t.Forced),
	})
	if r.Test {
		in[string(partTest)] = "on"
	}
	readsKeywords := j.addFiles(in, r.Files)
	for name, value := range r.Metadata {
		if !slices.Contains(idleMetadata, name) && (name != "KEYWORDS" || readsKeywords) {
			in[partMetadata.of(name)] = value
		}
	}
	addSettings(in, r.Env)
	for _, source := range r.Sources {
		in[partSource.of(source.Name)] = strongestHash(source.Hashes)
	}
	j.addRoot(in, partDependency, t.Build, built)
	j.addRoot(in, partInSysroot, t.Sysroot, built)
	j.addStatic(in, t, built)
	maps.DeleteFunc(in, func(name, value string) bool { return value == "" && !isSetting(name) })
	return in
}

// isSetting tells the inputs for which empty and absent differ.
func isSetting(name string) bool { return strings.HasPrefix(name, partSetting.of("")) }

func (j *Job) addFiles(in artifacts.Inputs, files []protocol.File) (readsKeywords bool) {
	var meanings []Meaning
	for _, f := range files {
		name, value := part(f.Role).of(f.Name), f.Digest.String()+" "+strconv.FormatBool(f.Executable)
		if f.Role == protocol.Ebuild {
			name = string(f.Role) // its file's name changes with a move
		}
		if isBash(f.Role) {
			meanings = append(meanings, j.Files[f.Digest].Meaning)
			value = meanings[len(meanings)-1].Code.String()
		}
		in[name] = value
	}
	helpers, readsKeywords := liveDeclarations(meanings)
	for name, value := range helpers {
		in[partVariable.of(name)] = value
	}
	return readsKeywords
}

func (j *Job) addRoot(in artifacts.Inputs, p part, r Root, built Built) {
	for _, i := range r.Tasks {
		in[p.of(j.Tasks[i].CPV.String())] = built[i].Content.String()
	}
	for _, cpv := range r.Remove {
		in[p.of(cpv.String())] += "removed"
	}
}

// addStatic adds the static libraries that the task may take in: those of what
// DEPEND names, and of whatever those need that has no shared library instead.
func (j *Job) addStatic(in artifacts.Inputs, t *Task, built Built) {
	for name, value := range t.BaseArchives {
		in[partStatic.of(name)] = value
	}
	reached := map[int]bool{}
	for todo := slices.Clone(t.Links); len(todo) > 0; todo = todo[1:] {
		if i := todo[0]; !reached[i] {
			reached[i], todo = true, append(todo, j.Tasks[i].Runtime...)
		}
	}
	allStatic := slices.Contains(strings.Fields(t.Recipe.Metadata["USE"]), "static")
	for _, i := range t.own().Tasks {
		abi := built[i].ABI
		if reached[i] && !abi.Static.IsZero() && (len(abi.Provides) == 0 || allStatic || slices.Contains(t.Links, i)) {
			in[partStatic.of(j.Tasks[i].CPV.Name.String())] += staticInput(abi.Static, abi.Provides) + " "
		}
	}
}

// staticInput names a package's static libraries, and the shared ones that a
// binary may have been linked to instead.
func staticInput(archives digest.Digest, sonames []string) string {
	return strings.Join(append([]string{archives.String()}, sonames...), " ")
}

// Key is the build key of these inputs.
func Key(in artifacts.Inputs) digest.Digest {
	names := slices.AppendSeq(make([]string, 0, len(in)), maps.Keys(in))
	slices.Sort(names)
	fields := make([]string, 0, 2*len(in))
	for _, name := range names {
		fields = append(fields, name, in[name])
	}
	return digest.New().Fields(fields...).Digest()
}

// imageFeatures are the FEATURES that change a package.
var imageFeatures = []string{
	"binpkg-docompress", "binpkg-dostrip", "compressdebug", "dedupdebug", "fixlafiles", "installsources",
	"nodoc", "noinfo", "noman", "nostrip", "sfperms", "splitdebug", "strict-keepdir", "suidctl", "xattr",
}

// idleMetadata is in the key by other names, or grows when a profile gains an architecture.
var idleMetadata = []string{"CATEGORY", "FEATURES", "IUSE_EFFECTIVE", "PF"}

// idleSettings only set the pace, concern only a merge, or only say how USE comes about.
var idleSettings = []string{
	"MAKEOPTS", "NINJAOPTS", "GNUMAKEFLAGS", "CONFIG_PROTECT", "CONFIG_PROTECT_MASK",
	"USE", "BOOTSTRAP_USE", "IUSE_IMPLICIT", "PROFILE_ONLY_VARIABLES",
}

// addSettings leaves out a group of USE flags of which the package has none, or
// else each new group in a profile would rebuild everything.
func addSettings(in artifacts.Inputs, env map[string]string) {
	groups := strings.Fields(env["USE_EXPAND"])
	for name, value := range env {
		switch {
		case slices.Contains(idleSettings, name) || strings.HasPrefix(name, "USE_EXPAND"):
		case value == "" && slices.Contains(groups, name):
		case name == "FEATURES":
			in[partSetting.of(name)] = imageFeaturesOf(value)
		default:
			in[partSetting.of(name)] = value
		}
	}
}

func imageFeaturesOf(features string) string {
	return strings.Join(slices.DeleteFunc(strings.Fields(features), func(f string) bool { return !slices.Contains(imageFeatures, f) }), " ")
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
