package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/rookery-farm/rookery/internal/junit"
	"github.com/rookery-farm/rookery/internal/protocol"
)

// reportedLog is how much of the end of a failed build's log a report holds.
const reportedLog = 64 << 10

// withReport writes a report to path, unless that is empty, however use ends.
func withReport(path string, target protocol.TargetName, use func(*junit.Report) error) error {
	report := &junit.Report{}
	if path == "" {
		return use(report)
	}
	file, err := os.Create(path) // before hours of building
	if err != nil {
		return usage(fmt.Errorf("--junit: %w", err))
	}
	if err = use(report); err != nil && !errors.Is(err, errReported) {
		report.Abort(err)
	}
	if unwritten := errors.Join(report.Write(file, string(target)), file.Close()); unwritten != nil {
		return fmt.Errorf("--junit: %w", unwritten)
	}
	return err
}

// reporting is the runner, with its events going into a report too.
func (r runner) reporting(ctx context.Context, report *junit.Report) runner {
	r.observe = func(e protocol.Event) {
		report.Add(e, func(ref protocol.TaskRef) string {
			var end logEnd
			_ = r.farm.Log(ctx, ref, false, &end) // not every failure has a log
			return string(end[max(0, len(end)-reportedLog):])
		})
	}
	return r
}

// logEnd keeps at least the last reportedLog bytes written to it.
type logEnd []byte

func (l *logEnd) Write(p []byte) (int, error) {
	if *l = append(*l, p...); len(*l) > 2*reportedLog {
		*l = append((*l)[:0], (*l)[len(*l)-reportedLog:]...)
	}
	return len(p), nil
}
