package source

import (
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/sheet"
)

// file is the bytes of a file, which may be unpacked anew each time that they are read.
type file struct {
	text sheet.Text
	size int64
	// content is nil where the bytes cannot be read at any offset.
	content *io.SectionReader
	// zipped is set if it came out of a zip file, and counts what that has unpacked to in all.
	zipped *int64
}

func fileOf(content *io.SectionReader) file {
	return file{text: func() io.Reader { return io.NewSectionReader(content, 0, content.Size()) }, size: content.Size(), content: content}
}

// contentOf returns a file's bytes for reading at any offset. A pipe is read to its end first.
func contentOf(opened *os.File) (*io.SectionReader, error) {
	info, err := opened.Stat()
	if err != nil {
		return nil, err
	}
	if info.Mode().IsRegular() {
		return io.NewSectionReader(opened, 0, info.Size()), nil
	}
	data, err := io.ReadAll(io.LimitReader(opened, cells.HeldBytes.Most()+1))
	if err == nil {
		err = cells.HeldBytes.Check(int64(len(data)))
	}
	return inMemory(data), err
}

func inMemory(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// whole returns the bytes, if they are within a limit.
func (f file) whole(limit cells.Limit) ([]byte, error) {
	if err := limit.Check(f.size); err != nil {
		return nil, err
	}
	data := make([]byte, f.size)
	_, err := io.ReadFull(f.text(), data)
	return data, err
}

func (f file) seekable() (*io.SectionReader, error) {
	if f.content != nil {
		return f.content, nil
	}
	data, err := f.whole(cells.HeldBytes)
	return inMemory(data), err
}

// unpacked measures what a file unpacks to without keeping it, so that a small
// file that unpacks past the limit costs no memory, and a damaged one is found.
func unpacked(format string, open func() (io.ReadCloser, error)) (file, error) {
	f := file{text: func() io.Reader {
		in, err := open()
		if err != nil {
			return failing{err}
		}
		return in
	}}
	var err error
	switch f.size, err = io.Copy(io.Discard, io.LimitReader(f.text(), cells.MaxFileBytes+1)); {
	case err != nil:
		err = fmt.Errorf("damaged %s file: %w", format, err)
	case f.size > cells.MaxFileBytes:
		err = cells.Beyond(cells.MaxFileBytes, "once unpacked")
	}
	return f, err
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

func (f file) gunzip() (file, error) {
	inner, err := unpacked("gzip", func() (io.ReadCloser, error) { return gzip.NewReader(f.text()) })
	inner.zipped = f.zipped
	return inner, cmp.Or(err, f.grows(inner.size))
}

// grows counts a member that is packed itself against the limit of its zip file.
func (f file) grows(size int64) error {
	if f.zipped == nil {
		return nil
	}
	if *f.zipped += size; *f.zipped > cells.MaxFileBytes {
		return cells.Beyond(cells.MaxFileBytes, "once unpacked")
	}
	return nil
}

func memberOf(member *zip.File, total *int64) (file, error) {
	const encrypted = 1
	if member.Flags&encrypted != 0 {
		return file{}, errors.New("it has a password: unpack the zip file first")
	}
	f, err := unpacked("zip", member.Open)
	f.zipped = total
	return f, err
}

// unzip returns the archive and its size once unpacked. It trusts the sizes that
// are stated, as the zip reader refuses a member that outgrows its own.
func (f file) unzip() (archive *zip.Reader, size int64, err error) {
	content, err := f.seekable()
	if err != nil {
		return nil, 0, err
	}
	if archive, err = zip.NewReader(content, content.Size()); err != nil {
		return nil, 0, fmt.Errorf("damaged zip or xlsx file: %w", err)
	}
	if len(archive.File) > cells.MaxFiles {
		return nil, 0, cells.Beyond(cells.MaxFiles, "files and folders")
	}
	for _, member := range archive.File {
		if size += int64(min(member.UncompressedSize64, cells.MaxFileBytes+1)); size > cells.MaxFileBytes {
			return nil, 0, cells.Beyond(cells.MaxFileBytes, "once unpacked")
		}
	}
	return archive, size, nil
}

func hasMember(archive *zip.Reader, name string) bool {
	return slices.ContainsFunc(archive.File, func(member *zip.File) bool { return member.Name == name })
}
