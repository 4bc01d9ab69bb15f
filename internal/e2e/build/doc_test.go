// Package build_test runs `rookery build` on this machine, in real containers.
package build_test
