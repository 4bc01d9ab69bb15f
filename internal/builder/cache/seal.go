package cache

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/rookery-farm/rookery/internal/digest"
)

// The two things in an entry's directory.
const (
	contentDir = "content"
	sealFile   = "seal"
)

// sealLine starts with the version of the cache's format. An entry of another
// version is dropped, since it can be made again.
const sealLine = "1 %s %d\n"

// seal sums up the names, sizes, times, modes and owners in an entry. That
// catches a write, and a file cut short by a crash, without reading any file.
type seal struct {
	sum     string
	size    int64
	touched time.Time
}

func measure(home string) (seal, error) {
	var s seal
	hash, root := digest.New(), filepath.Join(home, contentDir)
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		var st syscall.Stat_t
		if err == nil {
			err = syscall.Lstat(path, &st)
		}
		if st.Mode&syscall.S_IFMT == syscall.S_IFDIR {
			st.Size, st.Mtim = 0, syscall.Timespec{}
		}
		s.size += st.Blocks * 512
		fmt.Fprintln(hash, path[len(root):], st.Mode, st.Uid, st.Gid, st.Size, st.Mtim.Nano())
		return err
	})
	s.sum = hash.Digest().String()
	return s, err
}

func writeSeal(home string) (size int64, err error) {
	s, err := measure(home)
	if err != nil {
		return 0, err
	}
	return s.size, os.WriteFile(filepath.Join(home, sealFile), fmt.Appendf(nil, sealLine, s.sum, s.size), 0o600)
}

func readSeal(home string) (s seal, err error) {
	file, err := os.Open(filepath.Join(home, sealFile))
	if err != nil {
		return s, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return s, err
	}
	s.touched = info.ModTime()
	_, err = fmt.Fscanf(bufio.NewReaderSize(file, 128), sealLine, &s.sum, &s.size)
	return s, err
}

// verify checks an entry against its seal, and notes the time of this use.
func verify(home string) (size int64, err error) {
	want, err := readSeal(home)
	if err != nil {
		return 0, err
	}
	found, err := measure(home)
	if err != nil {
		return 0, err
	}
	if found.sum != want.sum {
		return 0, errors.New("its files have changed since it was made")
	}
	return want.size, os.Chtimes(filepath.Join(home, sealFile), time.Time{}, time.Now())
}
