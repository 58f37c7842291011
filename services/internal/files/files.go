// Package files reads a user's input files and writes results, whole or not at all.
package files

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/series"
)

// MaxBytes is the size of the largest file that is read or stored.
const MaxBytes = 1 << 30

// File is an input as its owner has it.
type File struct {
	Name string // for messages
	Data []byte
	// Options says how to read a table.
	Options series.Options
	// Warnings are those of joining a folder's partitions into Data.
	Warnings []string
}

// SHA256 returns the hash that a schedule's provenance records for the file.
func (f File) SHA256() string {
	sum := sha256.Sum256(f.Data)
	return hex.EncodeToString(sum[:])
}

// Read reads a whole file. Its errors match [fault.ErrInput].
func Read(path string) (File, error) {
	file, err := os.Open(path)
	if err != nil {
		return File{}, unusable(path, err)
	}
	defer func() { _ = file.Close() }()
	tooLarge := fault.Input("%s: the file is larger than the limit of %d MiB", path, MaxBytes>>20)
	var data bytes.Buffer
	if info, err := file.Stat(); err == nil {
		if info.Size() > MaxBytes {
			return File{}, tooLarge
		}
		data.Grow(int(info.Size()) + bytes.MinRead)
	}
	if _, err := data.ReadFrom(io.LimitReader(file, MaxBytes+1)); err != nil {
		return File{}, unusable(path, err)
	}
	if data.Len() > MaxBytes {
		return File{}, tooLarge
	}
	return File{Name: path, Data: data.Bytes()}, nil
}

// ReadFeeder reads and validates a feeder file.
func ReadFeeder(path string) (File, *feeder.Feeder, error) {
	file, err := Read(path)
	if err != nil {
		return File{}, nil, err
	}
	f, err := feeder.Parse(path, file.Data)
	return file, f, err
}

// ReadTable reads a table's file. A folder of partitions is joined into one
// Parquet file, for which f, if not nil, gives the zone and the column names.
func ReadTable(path string, f *feeder.Feeder, options series.Options) (File, error) {
	if !IsFolder(path) {
		file, err := Read(path)
		file.Options = options
		return file, err
	}
	table, err := series.ReadFile(path, f, options)
	if err != nil {
		return File{}, err
	}
	var joined bytes.Buffer
	if err := table.WriteParquet(&joined); err != nil {
		return File{}, err
	}
	return File{Name: path, Data: joined.Bytes(), Options: series.Options{Day: options.Day, Forecast: options.Forecast}, Warnings: table.Warnings()}, nil
}

// Table is a table that was understood, with the hash that [ReadTable]'s file would have.
type Table struct {
	*series.Table
	SHA256 string
	// Joining are the warnings of joining a folder's partitions.
	Joining []string
}

// LoadTable reads a table for use in this process. Unlike [ReadTable] it does
// not hold a plain file whole.
func LoadTable(path string, f *feeder.Feeder, options series.Options) (Table, error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		file, err := ReadTable(path, f, options)
		if err != nil {
			return Table{}, err
		}
		table, err := series.Read(file.Name, file.Data, f, file.Options)
		return Table{table, file.SHA256(), file.Warnings}, err
	}
	table, err := series.ReadFile(path, f, options)
	if err != nil {
		return Table{}, err
	}
	file, err := os.Open(path)
	if err != nil {
		return Table{}, unusable(path, err)
	}
	defer func() { _ = file.Close() }()
	sum := sha256.New()
	if _, err := io.Copy(sum, file); err != nil {
		return Table{}, unusable(path, err)
	}
	return Table{Table: table, SHA256: hex.EncodeToString(sum.Sum(nil))}, nil
}

// IsFolder reports whether path names a folder.
func IsFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func unusable(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fault.Input("%s: %w", path, err)
}
