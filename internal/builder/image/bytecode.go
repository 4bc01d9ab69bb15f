package image

import (
	"encoding/binary"
	"io"
	"os"
	"path"
)

// clampBytecode keeps Python's .pyc files valid. One may record its source's
// time of change, which the package's archive will cut back to Epoch.
func (f *finisher) clampBytecode() error {
	if f.Epoch.IsZero() {
		return nil
	}
	return f.each(regular, func(entry file) error {
		var header [16]byte
		if ext := path.Ext(entry.name); ext != ".pyc" && ext != ".pyo" || entry.Size() < int64(len(header)) {
			return nil
		}
		in, err := os.Open(entry.path)
		if err != nil {
			return err
		}
		defer in.Close()
		if _, err := io.ReadFull(in, header[:]); err != nil {
			return err
		}
		at, dated := sourceTimeAt(header)
		if !dated || int64(binary.LittleEndian.Uint32(header[at:])) <= f.Epoch.Unix() {
			return nil
		}
		return recopy(entry, edit{at, binary.LittleEndian.AppendUint32(nil, uint32(f.Epoch.Unix()))})
	})
}

// sourceTimeAt finds the time in a .pyc file's header. Since Python 3.7 flags
// come first, and may say that there is a hash instead (PEP 552).
func sourceTimeAt(header [16]byte) (offset int64, dated bool) {
	const first37, first2, last2 = 3390, 50000, 62999
	switch magic := binary.LittleEndian.Uint16(header[:]); {
	case string(header[2:4]) != "\r\n":
		return 0, false
	case magic >= 3000 && magic < first37, magic >= first2 && magic <= last2:
		return 4, true
	default:
		return 8, binary.LittleEndian.Uint32(header[4:]) == 0
	}
}
