// Package journal keeps the finished parts of long work in a folder, a file each, so that it can resume.
package journal

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"

	"gridgap/pipeline/fault"
	"gridgap/services/internal/files"
)

// Folder is a journal on disk. It is safe for concurrent use.
type Folder struct {
	dir, basis string
	found      map[string][]byte
}

type entry struct {
	Basis  string          `json:"basis"`
	Record json.RawMessage `json:"record"`
}

// Open reads the journal in dir, which need not exist. It refuses one that was
// written with another basis, which stands for all that the work depends on.
func Open(dir, basis string) (*Folder, error) {
	f := &Folder{dir, basis, map[string][]byte{}}
	listed, err := os.ReadDir(dir)
	if err != nil && !os.IsNotExist(err) {
		return nil, fault.Input("%w", err)
	}
	for _, item := range listed {
		name, isJSON := strings.CutSuffix(item.Name(), ".json")
		if !isJSON || strings.HasPrefix(name, ".") {
			continue
		}
		file, err := files.Read(filepath.Join(dir, item.Name()))
		if err != nil {
			return nil, err
		}
		var e entry
		if err := json.Unmarshal(file.Data, &e); err != nil {
			return nil, fault.Input("%s is damaged; delete it, and that part is done again", file.Name)
		}
		if e.Basis != basis {
			return nil, fault.Input("%s holds work on other inputs or settings, or by another release; choose another --out, or delete it", dir)
		}
		f.found[name] = e.Record
	}
	return f, nil
}

// Resumes reports whether the folder held any work when it was opened.
func (f *Folder) Resumes() bool { return len(f.found) > 0 }

// Read returns the JSON that a name had when the folder was opened, or nil.
func (f *Folder) Read(name string) []byte { return f.found[name] }

// Write keeps a record, which is JSON, whole or not at all.
func (f *Folder) Write(name string, record []byte) error {
	return files.WriteAll(f.dir, files.Output{Name: name + ".json", Write: func(w io.Writer) error {
		return json.NewEncoder(w).Encode(entry{f.basis, record})
	}})
}
