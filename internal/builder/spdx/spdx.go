// Package spdx lists the packages and the files of a root as an SPDX 2.3 document.
package spdx

import (
	"crypto/sha1"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	securejoin "github.com/cyphar/filepath-securejoin"

	"github.com/rookery-farm/rookery/internal/ebuild/vdb"
)

// Describe lists the packages of a root's database, and every regular file
// outside that database. A file that no package owns belongs to the document.
func Describe(root, name string, created time.Time) (*Document, error) {
	d := &Document{
		Version: "SPDX-2.3", DataLicense: "CC0-1.0", ID: "SPDXRef-DOCUMENT", Name: name,
		Creation: creation{Created: created.UTC().Format(time.RFC3339), Creators: []string{"Tool: rookery"}},
	}
	unowned, err := d.addFiles(root)
	if err != nil {
		return nil, err
	}
	installed, err := vdb.Open(root).All()
	if err != nil {
		return nil, err
	}
	for _, p := range installed {
		if err := d.addPackage(root, p, unowned); err != nil {
			return nil, fmt.Errorf("%s: %w", p.CPV, err)
		}
	}
	for _, f := range d.Files {
		if _, ok := unowned[filepath.Join(root, f.Name)]; ok {
			d.relate(d.ID, "DESCRIBES", f.ID)
		}
	}
	d.Namespace = fmt.Sprintf("https://spdx.org/spdxdocs/%s-%x", url.PathEscape(name), sha256.Sum256(fmt.Append(nil, d.Packages, d.Files)))
	return d, nil
}

func (d *Document) relate(from id, kind string, to id) {
	d.Relationships = append(d.Relationships, relationship{From: from, Kind: kind, To: to})
}

// addFiles returns the files by their paths on this machine.
func (d *Document) addFiles(root string) (map[string]file, error) {
	byPath := map[string]file{}
	return byPath, filepath.WalkDir(root, func(host string, entry fs.DirEntry, err error) error {
		if host == filepath.Join(root, vdb.Dir) {
			return filepath.SkipDir
		}
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		f := file{ID: id("SPDXRef-File-" + strconv.Itoa(len(d.Files))), Name: "." + host[len(root):]}
		f.Checksums, err = checksums(host)
		byPath[host], d.Files = f, append(d.Files, f)
		return err
	})
}

// checksums has SHA1 first, which SPDX demands.
func checksums(host string) ([]checksum, error) {
	in, err := os.Open(host)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	weak, strong := sha1.New(), sha256.New()
	_, err = io.Copy(io.MultiWriter(weak, strong), in)
	return []checksum{{"SHA1", fmt.Sprintf("%x", weak.Sum(nil))}, {"SHA256", fmt.Sprintf("%x", strong.Sum(nil))}}, err
}

// addPackage takes the package's files out of unowned.
func (d *Document) addPackage(root string, p *vdb.Package, unowned map[string]file) error {
	contents, contentsErr := p.Contents()
	license, licenseErr := p.Value("LICENSE")
	summary, summaryErr := p.Value("DESCRIPTION")
	homepages, homepageErr := p.Value("HOMEPAGE")
	if err := errors.Join(contentsErr, licenseErr, summaryErr, homepageErr); err != nil {
		return err
	}
	entry := pkg{
		ID: id("SPDXRef-Package-" + strconv.Itoa(len(d.Packages))), Name: p.CPV.Name.String(), Version: p.CPV.Version.String(),
		Download: noAssertion, Summary: summary, License: d.expression(license, p.Use),
	}
	entry.Homepage, _, _ = strings.Cut(homepages, " ")
	d.relate(d.ID, "DESCRIBES", entry.ID)
	var sums []string
	for _, e := range contents {
		dir, _ := securejoin.SecureJoin(root, path.Dir(e.Path)) // what is not found is not listed
		if f, ok := unowned[filepath.Join(dir, path.Base(e.Path))]; ok {
			delete(unowned, filepath.Join(dir, path.Base(e.Path)))
			d.relate(entry.ID, "CONTAINS", f.ID)
			sums = append(sums, f.Checksums[0].Value)
		}
	}
	if entry.FilesAnalyzed = len(sums) > 0; entry.FilesAnalyzed {
		slices.Sort(sums)
		entry.Verification.Value = fmt.Sprintf("%x", sha1.Sum([]byte(strings.Join(sums, ""))))
	}
	d.Packages = append(d.Packages, entry)
	return nil
}
