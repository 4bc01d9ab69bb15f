package xpak

import (
	"testing"

	"github.com/rookery-farm/rookery/internal/ebuild/ebuildtest"
)

func TestMain(m *testing.M) { ebuildtest.Seeded(m) }
