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
// its end, and counts the lines with anything in them. It refuses what is no text, and lines too long to hold.
func plainLines(text Text) (Text, int, error) {
	if head := Head(text, cells.MaxLineBytes); bytes.Count(head, []byte("\n")) <= 1 && bytes.Count(head, []byte("\r")) > 1 {
		returns := text // as Excel for the Mac ends lines
		text = func() io.Reader { return returnsAsFeeds{returns()} }
	}
	lines := bufio.NewScanner(text())
	lines.Buffer(make([]byte, chunkBytes), cells.MaxLineBytes+1)
	lines.Split(wholeLines)
	number, filled, size := 1, 0, int64(0)
	for ; lines.Scan(); number++ {
		if size += int64(len(lines.Bytes())); bytes.IndexByte(lines.Bytes(), 0) >= 0 {
			return nil, 0, fmt.Errorf("not a table in Parquet, Arrow IPC or xlsx, nor in CSV, as line %d has a zero byte", number)
		}
		if len(bytes.TrimLeft(lines.Bytes(), ",;\t\r\n")) > 0 {
			filled++
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return nil, 0, fmt.Errorf("line %d is %w", number, cells.Beyond(cells.MaxLineBytes, "bytes"))
	}
	return func() io.Reader { return io.LimitReader(text(), size) }, filled, lines.Err()
}

// wholeLines splits text into lines with their ends on, and the last without its padding.
func wholeLines(data []byte, atEnd bool) (advance int, line []byte, err error) {
	if end := bytes.IndexByte(data, '\n') + 1; end > 0 {
		return end, data[:end], nil
	}
	if !atEnd || len(data) == 0 {
		return 0, nil, nil
	}
	return len(data), bytes.TrimRight(data, "\x00\x1a"), nil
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
