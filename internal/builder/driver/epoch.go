package driver

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"time"

	"github.com/rookery-farm/rookery/internal/digest"
	"github.com/rookery-farm/rookery/internal/protocol"
)

const epochVariable = "SOURCE_DATE_EPOCH"

// epochOf is the time that a build takes for the present, and that its files get.
// Unless the configuration gives one, it is a moment in 2024 that depends on the
// version and the USE flags: rsync and Python take a file for unchanged if its
// size and time are, so two versions must not share one.
func epochOf(r *protocol.Recipe) (time.Time, error) {
	if text := r.Env[epochVariable]; text != "" {
		seconds, err := strconv.ParseUint(text, 10, 32)
		if err != nil {
			return time.Time{}, fmt.Errorf("%s is %q, and must be a number of seconds since 1970", epochVariable, text)
		}
		return time.Unix(int64(seconds), 0), nil
	}
	const year = 365 * 24 * 60 * 60
	sum := digest.New().Fields(r.CPV.String(), r.Metadata["USE"]).Digest()
	return time.Date(2024, time.January, 1, 0, 0, int(binary.BigEndian.Uint32(sum[:])%year), 0, time.UTC), nil
}
