// Package cross_test tests cross builds, emulation and images, in real containers.
package cross_test
