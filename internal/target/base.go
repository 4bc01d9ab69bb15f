package target

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	securejoin "github.com/cyphar/filepath-securejoin"

	"github.com/rookery-farm/rookery/ebuild/atom"
	"github.com/rookery-farm/rookery/ebuild/eapi"
	"github.com/rookery-farm/rookery/internal/ebuild/conffile"
	"github.com/rookery-farm/rookery/internal/ebuild/config"
	"github.com/rookery-farm/rookery/internal/ebuild/metadata"
	"github.com/rookery-farm/rookery/internal/ebuild/profile"
	"github.com/rookery-farm/rookery/internal/ebuild/vdb"
	"github.com/rookery-farm/rookery/internal/resolver"
)

// Installed lists the packages that the base has.
func (s *System) Installed() []*resolver.Package { return s.installed }

// Provided lists what package.provided declares, in the profile or in the base.
func (s *System) Provided() []atom.CPV { return s.provided }

// baseEnvironment reads the base's profile.env, whose PATH and such a make.conf may expand.
func baseEnvironment(base string) (conffile.Vars, error) {
	if base == "" {
		return nil, nil
	}
	if !conffile.IsDir(base) {
		return nil, fmt.Errorf("base %s: not a folder", base)
	}
	path, err := securejoin.SecureJoin(base, "etc/profile.env")
	if err != nil {
		return nil, err
	}
	return conffile.VarReader{Scope: conffile.Vars{}, Root: base}.Read(path)
}

func (s *System) readBase(o Options, warn conffile.Warn) error {
	if o.BaseDir == "" {
		return nil
	}
	below := ""
	if o.Sysroot {
		if s.Setting("CHOST") == "" {
			return errors.New("a cross build needs CHOST, which neither the profile nor make.conf sets")
		}
		below = filepath.Join("usr", s.Setting("CHOST"))
	}
	root, err := securejoin.SecureJoin(o.BaseDir, below)
	if err != nil {
		return err
	}
	if err := s.readInstalled(root); err != nil {
		return err
	}
	path, err := securejoin.SecureJoin(root, "etc/portage/profile/package.provided")
	if err != nil {
		return err
	}
	lines, err := conffile.Lines(path)
	s.provided = append(s.provided, profile.Provided(lines, warn)...)
	return err
}

func (s *System) readInstalled(root string) error {
	records, err := vdb.Open(root).All()
	if err != nil {
		return err
	}
	for _, record := range records {
		p, err := s.installedPackage(record)
		if err != nil {
			return err
		}
		s.installed = append(s.installed, p)
	}
	return nil
}

func (s *System) installedPackage(record *vdb.Package) (*resolver.Package, error) {
	values := map[metadata.Key]string{metadata.Slot: record.Slot.String()}
	for _, key := range []metadata.Key{metadata.EAPI, metadata.IUSE, metadata.Rdepend, metadata.Pdepend, metadata.Idepend} {
		value, err := record.Value(string(key))
		if err != nil {
			return nil, err
		}
		if value != "" {
			values[key] = strings.Join(strings.Fields(value), " ")
		}
	}
	e, err := eapi.Parse(values[metadata.EAPI])
	if err != nil {
		e = eapi.Latest() // it is installed all the same, and only its dependencies are read
	}
	implicit := s.config.Implicit(e)
	return &resolver.Package{
		CPV: record.CPV, Slot: record.Slot, Repo: record.Repo, EAPI: e, Metadata: &metadata.Metadata{Values: values},
		Use: record.Use, IUSE: config.DeclaredFlags(values[metadata.IUSE]),
		Implicit: func(flag atom.Flag) bool { return record.IUSE[flag] || record.Use[flag] || implicit(flag) },
	}, nil
}
