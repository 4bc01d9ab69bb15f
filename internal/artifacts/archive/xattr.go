package archive

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// xattrRecord starts the name of a PAX record that holds an extended attribute.
const xattrRecord = "SCHILY.xattr."

// travels is false for the attributes that belong to one machine or file
// system, and for those that would steer overlayfs once the tree is a layer.
func travels(name string) bool {
	local := []string{
		"trusted.overlay.", "user.overlay.", "security.selinux", "security.ima", "security.evm",
		"system.nfs4_acl", "btrfs.", "bcachefs.", "bcachefs_effective.",
	}
	return !slices.ContainsFunc(local, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

// xattrRecords reads a file's attributes, and escapes their names as GNU tar does.
func xattrRecords(path string) (map[string]string, error) {
	list, err := readSized(func(buf []byte) (int, error) { return unix.Llistxattr(path, buf) })
	if errors.Is(err, unix.ENOTSUP) {
		return nil, nil
	} else if err != nil || list == "" {
		return nil, pathError("listxattr", path, err)
	}
	records := map[string]string{}
	for name := range strings.SplitSeq(strings.TrimSuffix(list, "\x00"), "\x00") {
		if !travels(name) {
			continue
		}
		value, err := readSized(func(buf []byte) (int, error) { return unix.Lgetxattr(path, name, buf) })
		if err != nil {
			return nil, pathError("getxattr "+name, path, err)
		}
		records[xattrRecord+strings.NewReplacer("%", "%25", "=", "%3D").Replace(name)] = value
	}
	return records, nil
}

// readSized makes a system call that tells its size when given no buffer.
func readSized(call func([]byte) (int, error)) (string, error) {
	size, err := call(nil)
	if err != nil || size == 0 {
		return "", err
	}
	buf := make([]byte, size)
	if size, err = call(buf); err != nil {
		return "", err
	}
	return string(buf[:size]), nil
}

// setXattrs does without user.* attributes on a file system that has none.
// Others, such as capabilities and ACLs, decide what programs may do.
func setXattrs(path string, records map[string]string) error {
	for record, value := range records {
		name, ok := strings.CutPrefix(record, xattrRecord)
		if !ok {
			continue
		}
		if name = strings.NewReplacer("%25", "%", "%3D", "=").Replace(name); !travels(name) {
			continue
		}
		err := unix.Lsetxattr(path, name, []byte(value), 0)
		if err != nil && (!errors.Is(err, unix.ENOTSUP) || !strings.HasPrefix(name, "user.")) {
			return fmt.Errorf("setting the attribute %s: %w", name, err)
		}
	}
	return nil
}

// CopyXattrs gives one file the extended attributes that Pack would record for another.
func CopyXattrs(to, from string) error {
	records, err := xattrRecords(from)
	if err != nil {
		return err
	}
	return setXattrs(to, records)
}
