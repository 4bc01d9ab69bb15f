//go:build !amd64

package sandbox

func legacyHarmlessCalls() []uint32 { return nil }

// modernised has nothing to do where the old system calls never existed.
func modernised(c call) call { return c }
