package builder

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rookery-farm/rookery/internal/artifacts"
	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

func abiOf(image string, record artifacts.Metadata) (protocol.ABI, error) {
	static, err := sumStaticLibraries(image)
	return protocol.ABI{Provides: sonames(record.Get("PROVIDES")), Requires: sonames(record.Get("REQUIRES")), Static: static}, err
}

// sonames reads PROVIDES or REQUIRES, without the words that name an ABI.
func sonames(list string) []string {
	names := slices.DeleteFunc(strings.Fields(list), func(word string) bool { return strings.HasSuffix(word, ":") })
	slices.Sort(names)
	return slices.Compact(names)
}

// sumStaticLibraries is zero for an image that has none.
func sumStaticLibraries(image string) (total digest.Digest, err error) {
	err = filepath.WalkDir(image, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() || filepath.Ext(path) != ".a" {
			return err
		}
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		sum := digest.New().Fields(total.String(), path[len(image):])
		_, err = io.Copy(sum, file)
		total = sum.Digest()
		return err
	})
	return total, err
}
