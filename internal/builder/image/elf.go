package image

import (
	"debug/elf"
	"io"
	"os"

	"github.com/rookery-farm/rookery/internal/builder/elffile"
)

// object is an ELF file in the image.
type object struct {
	file
	elffile.Info
}

// scanObjects finds the ELF files, and makes their run paths safe.
func (f *finisher) scanObjects() error {
	return f.each(regular, func(entry file) error {
		if is, err := startsWith(entry, elf.ELFMAG); err != nil || !is {
			return err
		}
		info, fault := elffile.Open(entry.path)
		if fault != nil {
			f.logf("QA: %s is taken for data, since it is no valid ELF file: %v", entry.name, fault)
			return nil
		}
		o := object{entry, info}
		err := f.secureRunPaths(&o)
		f.objects = append(f.objects, o)
		return err
	})
}

func startsWith(entry file, magic string) (bool, error) {
	if entry.Size() < int64(len(magic)) {
		return false, nil
	}
	in, err := os.Open(entry.path)
	if err != nil {
		return false, err
	}
	defer in.Close()
	head := make([]byte, len(magic))
	_, err = io.ReadFull(in, head)
	return string(head) == magic, err
}
