package shell

import (
	"bytes"
	"fmt"
	"path/filepath"
	"strings"
)

// settings are what differs between a Build and Hooks, for the bash library.
type settings struct {
	vars                 map[string]string
	eclassDir            string
	userPatches, bashrcs []string
	testEnv              []string
}

func (s *session) settingsFile() string    { return filepath.Join(s.control(), "settings") }
func (s *session) environmentFile() string { return filepath.Join(s.Dir, KilledEnvironment) }

// writeSettings writes the file that every shell of the session sources.
func (s *session) writeSettings() error {
	buildRole := asRoot
	if s.user != nil {
		buildRole = asUser
	}
	scalars := switches(s.EAPI)
	scalars["__PM_CHANNEL"] = s.control()
	scalars["__PM_ENVIRONMENT"] = s.environmentFile()
	scalars["__PM_BROOT"] = bare(s.Broot)
	scalars["__PM_SLOT"] = s.Slot.Name
	scalars["__PM_BUILD_ROLE"] = string(buildRole)

	var text bytes.Buffer
	for name, value := range scalars {
		fmt.Fprintf(&text, "%s=%s\n", name, Quote(value))
	}
	var exported, unexported []string
	for name, value := range s.vars {
		if exportsManaged(s.EAPI, name, value) {
			exported = append(exported, name+"="+value)
		} else {
			unexported = append(unexported, name+"="+value)
		}
	}
	writeArray(&text, "__PM_EXPORTED", exported...)
	writeArray(&text, "__PM_UNEXPORTED", unexported...)
	writeArray(&text, "__PM_ECLASS_DIRS", s.eclassDir)
	writeArray(&text, "__PM_USER_PATCHES", s.userPatches...)
	writeArray(&text, "__PM_BASHRCS", s.bashrcs...)
	writeArray(&text, "__PM_TEST_ENV", s.testEnv...)
	return replaceFile(s.settingsFile(), text.Bytes(), 0o644)
}

func writeArray(text *bytes.Buffer, name string, elements ...string) {
	text.WriteString(name + "=(")
	for _, element := range elements {
		text.WriteString(" " + Quote(element))
	}
	text.WriteString(" )\n")
}

// Quote makes one bash word that means exactly s.
func Quote(s string) string { return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'" }
