package sheet

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"gridgap/pipeline/series/internal/cells"
)

// plainLines returns text with line feeds between its lines and no padding at
// its end. It refuses what is no text, and lines too long to hold.
func plainLines(text Text) (Text, error) {
	if head := Head(text, cells.MaxLineBytes); bytes.Count(head, []byte("\n")) <= 1 && bytes.Count(head, []byte("\r")) > 1 {
		returns := text // as Excel for the Mac ends lines
		text = func() io.Reader { return returnsAsFeeds{returns()} }
	}
	in := bufio.NewReaderSize(text(), cells.MaxLineBytes+1)
	var size int64
	for number := 1; ; number++ {
		line, err := in.ReadSlice('\n')
		ended := errors.Is(err, io.EOF)
		if ended {
			line = bytes.TrimRight(line, "\x00\x1a")
		}
		switch size += int64(len(line)); {
		case bytes.IndexByte(line, 0) >= 0:
			return nil, fmt.Errorf("not a table in Parquet, Arrow IPC or xlsx, nor in CSV, as line %d has a zero byte", number)
		case len(line) > cells.MaxLineBytes:
			return nil, fmt.Errorf("line %d is %w", number, cells.Beyond(cells.MaxLineBytes, "bytes"))
		case ended:
			return func() io.Reader { return io.LimitReader(text(), size) }, nil
		case err != nil:
			return nil, err
		}
	}
}

type returnsAsFeeds struct{ io.Reader }

func (r returnsAsFeeds) Read(into []byte) (int, error) {
	n, err := r.Reader.Read(into)
	for i, b := range into[:n] {
		if b == '\r' {
			into[i] = '\n'
		}
	}
	return n, err
}
