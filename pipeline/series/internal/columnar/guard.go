package columnar

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"

	"gridgap/pipeline/series/internal/cells"
)

// Source is a file that can be read at any offset.
type Source interface {
	Read(p []byte) (int, error)
	ReadAt(p []byte, offset int64) (int, error)
	Seek(offset int64, whence int) (int64, error)
	Size() int64
}

// guarded runs a call into the Arrow library, which panics on some damaged files.
func guarded(format string, call func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		// The library keeps only the text of the allocator's refusal.
		if err != nil && !errors.As(err, new(refusal)) && !strings.Contains(err.Error(), cells.ErrBeyond.Error()) {
			err = fmt.Errorf("damaged or unsupported %s file: %w", format, err)
		}
	}()
	return call()
}

// refusal is an error about a file that is sound.
type refusal struct{ error }

// maxBuffer is the most that one buffer may unpack to.
const maxBuffer = 1 << 30

// budget is an allocator that panics rather than hand out more than a file may
// unpack to. A panic can be recovered, and running out of memory cannot.
type budget struct {
	held atomic.Int64
	most int64
	// noRefunds counts all that was ever allocated, for a format that does not
	// state its unpacked size.
	noRefunds bool
}

func newBudget(noRefunds bool) *budget {
	return &budget{most: cells.BufferBytes.Most(), noRefunds: noRefunds}
}

func (b *budget) Allocate(size int) []byte {
	if size > maxBuffer {
		panic(cells.Beyond(maxBuffer, "for one unpacked buffer"))
	}
	if held := b.held.Add(int64(size)); held > b.most {
		panic(cells.BufferBytes.Check(held))
	}
	return make([]byte, size)
}

func (b *budget) Reallocate(size int, old []byte) []byte {
	if size <= len(old) { // The library trims every buffer that it hands over.
		b.Free(old[size:])
		return old[:size]
	}
	grown := b.Allocate(size)
	copy(grown, old)
	b.Free(old)
	return grown
}

func (b *budget) Free(old []byte) {
	if !b.noRefunds {
		b.held.Add(-int64(len(old)))
	}
}
