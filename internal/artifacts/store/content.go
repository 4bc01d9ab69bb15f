package store

import (
	"bytes"
	"context"
	"io"
	"os"
)

// Bytes makes data the content of a Put.
func Bytes(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// likelyMost bounds the memory that is set aside on a server's word.
const likelyMost = 64 << 20

// ReadAll returns an object that is small enough to hold in memory.
func ReadAll(ctx context.Context, s Store, key Key) ([]byte, Version, error) {
	object, err := s.Get(ctx, key)
	if err != nil {
		return nil, "", err
	}
	defer object.Close()
	data := bytes.NewBuffer(make([]byte, 0, min(object.Size, likelyMost)+bytes.MinRead))
	if _, err := data.ReadFrom(object); err != nil {
		return nil, "", err
	}
	return data.Bytes(), object.Version, nil
}

// PutFile stores the file at path.
func PutFile(ctx context.Context, s Store, key Key, path string, when Condition) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	_, err = s.Put(ctx, key, io.NewSectionReader(file, 0, info.Size()), when)
	return err
}

// copyContent copies all of content, wherever its offset stands, and fails if
// it is shorter than it claims.
func copyContent(ctx context.Context, w io.Writer, content *io.SectionReader) error {
	const step = 8 << 20 // between looks at ctx
	for offset := int64(0); offset < content.Size() && ctx.Err() == nil; offset += step {
		size := min(step, content.Size()-offset)
		n, err := io.Copy(w, io.LimitReader(io.NewSectionReader(content, offset, size), size))
		if err != nil {
			return err
		}
		if n < size {
			return io.ErrUnexpectedEOF
		}
	}
	return ctx.Err()
}
