package archive

import (
	"errors"
	"io/fs"
	"strconv"
	"strings"

	securejoin "github.com/cyphar/filepath-securejoin"

	"github.com/rookery-farm/rookery/internal/textfile"
)

// Owners holds the accounts of one root. Portage gives a file to the client's
// account of the recorded name, and uses the number only if there is none.
// The zero value knows root alone.
type Owners struct{ users, groups accounts }

type accounts struct {
	names map[int]string
	ids   map[string]int
}

// ReadOwners reads etc/passwd and etc/group, where a root has them. Links
// resolve inside the root.
func ReadOwners(root string) (Owners, error) {
	users, usersErr := readAccounts(root, "etc/passwd")
	groups, groupsErr := readAccounts(root, "etc/group")
	return Owners{users, groups}, errors.Join(usersErr, groupsErr)
}

// readAccounts skips malformed lines and lets the first match win, as libc does.
func readAccounts(root, file string) (accounts, error) {
	found := accounts{names: map[int]string{}, ids: map[string]int{}}
	path, err := securejoin.SecureJoin(root, file)
	if err != nil {
		return found, err
	}
	text, err := textfile.Read(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return found, err
	}
	for line := range strings.Lines(text) {
		fields := strings.Split(strings.TrimSpace(line), ":")
		if len(fields) < 3 || fields[0] == "" || fields[0][0] == '#' {
			continue
		}
		if id, err := strconv.ParseUint(fields[2], 10, 32); err == nil {
			found.add(fields[0], int(id))
		}
	}
	return found, nil
}

func (a accounts) add(name string, id int) {
	if _, known := a.names[id]; !known {
		a.names[id] = name
	}
	if _, known := a.ids[name]; !known {
		a.ids[name] = id
	}
}

func (a accounts) name(id int) string {
	if id == 0 {
		return "root"
	}
	return a.names[id]
}

func (a accounts) id(name string, recorded int) int {
	if id, known := a.ids[name]; known {
		return id
	}
	return recorded
}
