// Package debug_test looks into failed builds, as an ebuild's author would.
package debug_test
