// Package source finds the files of an input, and opens each by its content.
package source

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/layout"
)

// Walker hands on each table of an input: a file, a folder or a zip file.
type Walker struct {
	Choices
	// Take gets a table with the name of its file, which is empty for an input's only one.
	Take func(name string, table cells.Table) error
	// PassOver is told of a file among others that is no table, and does not claim to be.
	PassOver func(name string, why error)
}

var (
	tableEndings = []string{".parquet", ".pq", ".parq", ".arrow", ".arrows", ".feather", ".ipc", ".csv", ".tsv", ".gz", ".xlsx"}
	// otherEndings are those of files that may hold a table or anything else.
	otherEndings = []string{".json", ".jsonl", ".ndjson", ".xml", ".zip"}
)

func endsIn(name string, endings []string) bool {
	return slices.Contains(endings, strings.ToLower(path.Ext(name)))
}

// notATableError is that of a file in which no table was found, as against a table that is at fault.
type notATableError struct{ error }

func (e notATableError) Unwrap() error { return e.error }

// Path walks a file, or the tables in and below a folder, by name.
func (w Walker) Path(root string) error {
	info, err := os.Stat(root)
	if err != nil {
		return err
	}
	if !info.IsDir() {
		return w.open("", root)
	}
	names, err := tablesIn(root)
	for _, name := range names {
		if err == nil {
			err = w.among(name, w.open(name, filepath.Join(root, name)))
		}
	}
	return err
}

// Content walks a file that is open.
func (w Walker) Content(content *io.SectionReader) error { return w.file("", fileOf(content)) }

func (w Walker) open(name, path string) error {
	opened, err := os.Open(path)
	if err != nil {
		return err
	}
	defer opened.Close()
	content, err := contentOf(opened)
	if err != nil {
		return err
	}
	return w.file(name, fileOf(content))
}

// among decides what the error of one file among others means for them all.
func (w Walker) among(name string, err error) error {
	switch {
	case err == nil, errors.Is(err, layout.ErrEmpty):
	case errors.As(err, new(notATableError)) && !endsIn(name, tableEndings):
		w.PassOver(name, err)
	default:
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (w Walker) file(name string, f file) error {
	tables, archive, err := f.open(w.Choices)
	switch {
	case errors.Is(err, cells.ErrBeyond):
		return err
	case err != nil:
		return notATableError{err}
	case archive != nil:
		return w.members(name, archive)
	}
	for i := 0; i < len(tables); i++ {
		if err := w.Take(name, withKeys(name, tables[i])); err != nil && (i == 0 || !errors.Is(err, layout.ErrEmpty)) {
			return err
		}
		if tables[i].Blocks != nil {
			tables = append(tables, tables[i].Blocks()...)
		}
	}
	return nil
}

// members walks a zip file as a folder. A lone member stands for the zip file itself.
func (w Walker) members(name string, archive *zip.Reader) error {
	members := slices.DeleteFunc(slices.Clone(archive.File), func(member *zip.File) bool {
		return member.FileInfo().IsDir() || slices.ContainsFunc(strings.Split(path.Clean(member.Name), "/"), isHidden)
	})
	if len(members) == 0 {
		return notATableError{errors.New("the zip file is empty")}
	}
	slices.SortStableFunc(members, func(a, b *zip.File) int { return strings.Compare(a.Name, b.Name) })
	var total int64
	for _, member := range members {
		f, err := memberOf(member, &total)
		if len(members) == 1 && err == nil {
			return w.file(name, f)
		}
		if err == nil {
			err = w.file(path.Join(name, member.Name), f)
		}
		if err = w.among(member.Name, err); err != nil {
			return err
		}
	}
	return nil
}

func tablesIn(root string) (names []string, err error) {
	entries := 0
	err = fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		switch entries++; {
		case err != nil || name == ".":
			return err
		case entries > cells.MaxFiles:
			return cells.Beyond(cells.MaxFiles, "files and folders")
		case strings.Count(name, "/") > cells.MaxNesting:
			return cells.Beyond(cells.MaxNesting, "levels of folders")
		case isHidden(entry.Name()) && entry.IsDir():
			return fs.SkipDir
		case !isHidden(entry.Name()) && isTable(filepath.Join(root, name)):
			names = append(names, name)
		}
		return nil
	})
	if err == nil && names == nil {
		err = errors.New("the folder holds no Parquet, Arrow, CSV, xlsx, JSON, XML or zip files")
	}
	return names, err
}

// isHidden matches the markers of Spark and its kin, Excel's lock files, and what macOS adds to a zip file.
func isHidden(name string) bool {
	return name != "" && strings.ContainsAny(name[:1], "._~") && !strings.Contains(name, "=")
}

func isTable(path string) bool {
	if !endsIn(path, tableEndings) && !endsIn(path, otherEndings) {
		return false
	}
	info, err := os.Stat(path)
	return err != nil || info.Mode().IsRegular() // a broken link is refused on opening
}

// withKeys gives a table the columns that its folders hold for it, as in series=pv1/.
func withKeys(name string, table cells.Table) cells.Table {
	folders := strings.Split(name, "/")
	for _, folder := range folders[:len(folders)-1] {
		key, value, found := strings.Cut(folder, "=")
		if !found || slices.Contains(table.Header, key) {
			continue
		}
		if plain, err := url.PathUnescape(value); err == nil {
			value = plain
		}
		if value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		}
		table = table.WithKey(key, value)
	}
	return table
}
