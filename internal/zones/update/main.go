// Update rewrites tzdata.zip from the newest tzdata package on PyPI, in which the
// Python project publishes each release of the IANA database. It needs pip and zic.
//
//	go generate ./internal/zones
package main

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

func main() {
	if err := update("tzdata.zip"); err != nil {
		log.Fatal(err)
	}
}

func update(path string) error {
	dir, err := os.MkdirTemp("", "tzdata-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	pip := exec.Command("python3", "-m", "pip", "install", "--quiet", "--no-deps", "--only-binary", ":all:", "--target", dir, "tzdata")
	if out, err := pip.CombinedOutput(); err != nil {
		return fmt.Errorf("pip cannot fetch tzdata: %w\n%s", err, out)
	}
	// The package's own files are slim, and for those Go's ZoneBounds can miss a zone's last change of rules.
	wheel := filepath.Join(dir, "tzdata")
	zic := exec.Command("zic", "-b", "fat", "-d", filepath.Join(wheel, "fat"), filepath.Join(wheel, "zoneinfo", "tzdata.zi"))
	if out, err := zic.CombinedOutput(); err != nil {
		return fmt.Errorf("zic cannot compile the zones: %w\n%s", err, out)
	}
	packed, release, err := pack(os.DirFS(wheel))
	if err != nil {
		return err
	}
	fmt.Printf("%s is now release %s\n", path, release)
	return os.WriteFile(path, packed, 0o644)
}

// pack gives the same bytes for the same release.
func pack(wheel fs.FS) (packed []byte, release string, err error) {
	list, listErr := fs.ReadFile(wheel, "zones")
	source, sourceErr := fs.ReadFile(wheel, "zoneinfo/tzdata.zi")
	if err := errors.Join(listErr, sourceErr); err != nil {
		return nil, "", err
	}
	if _, err := fmt.Sscanf(string(source), "# version %s", &release); err != nil {
		return nil, "", fmt.Errorf("tzdata.zi names no release: %w", err)
	}
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, name := range slices.Sorted(strings.FieldsSeq(string(list))) {
		data, err := fs.ReadFile(wheel, "fat/"+name)
		if err != nil {
			return nil, "", err
		}
		if _, err := time.LoadLocationFromTZData(name, data); err != nil {
			return nil, "", fmt.Errorf("%s: %w", name, err)
		}
		// Uncompressed, so that git stores only what a release changes.
		file, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
		if err == nil {
			_, err = file.Write(data)
		}
		if err != nil {
			return nil, "", err
		}
	}
	err = errors.Join(archive.SetComment(release), archive.Close())
	return out.Bytes(), release, err
}
