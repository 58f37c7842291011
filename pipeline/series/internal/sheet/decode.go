package sheet

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Encoding returns the code page of that name, or nil for no name.
func Encoding(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	if found, err := htmlindex.Get(name); err == nil {
		return found, nil
	}
	if found, err := ianaindex.IANA.Encoding(name); err == nil && found != nil {
		return found, nil
	}
	return nil, fmt.Errorf("%q is not an encoding such as windows-1250, cp850 or shift_jis", name)
}

// Text gives a file's bytes from the start each time it is called, so that the
// file need never be held whole.
type Text func() io.Reader

const chunkBytes = 64 << 10

// Decode returns raw as UTF-8, and the name of what it was. The code page is
// for text that is in no form of Unicode, and is windows-1252 if nil.
func Decode(raw Text, codePage encoding.Encoding) (text Text, name string, err error) {
	from, name := detectWide(Head(raw, 512))
	if from == nil {
		found, err := surveyUTF8(raw())
		switch {
		case err != nil:
			return nil, "", err
		case found.bad == 0:
			return withoutMark(raw), "UTF-8", nil
		case found.bad <= found.wide && codePage == nil: // Text in a code page hardly ever passes for UTF-8.
			return nil, "", fmt.Errorf("line %d has a byte that is not UTF-8, though the rest is: correct it, or give --encoding", found.firstBadLine)
		}
		from = cmp.Or[encoding.Encoding](codePage, charmap.Windows1252)
		name = strings.ReplaceAll(fmt.Sprint(from), " ", "-")
	}
	return withoutMark(func() io.Reader { return from.NewDecoder().Reader(raw()) }), name, nil
}

// Head returns up to n bytes from the start. An error is left to whoever reads on.
func Head(text Text, n int64) []byte {
	head, _ := io.ReadAll(io.LimitReader(text(), n))
	return head
}

func withoutMark(text Text) Text {
	return func() io.Reader {
		const mark = "\uFEFF"
		in := bufio.NewReaderSize(text(), chunkBytes)
		if head, _ := in.Peek(len(mark)); string(head) == mark {
			_, _ = in.Discard(len(mark)) // It cannot fail for bytes that were peeked at.
		}
		return in
	}
}

// utf8Survey counts a file's characters of several bytes, and its bytes that are not UTF-8.
type utf8Survey struct{ wide, bad, firstBadLine int }

func surveyUTF8(in io.Reader) (found utf8Survey, err error) {
	buffer, held, line := make([]byte, chunkBytes), 0, 1
	for err == nil {
		var n int
		n, err = in.Read(buffer[held:])
		chunk, at := buffer[:held+n], 0
		for at < len(chunk) {
			if chunk[at] < utf8.RuneSelf {
				at++
				continue
			}
			if err == nil && !utf8.FullRune(chunk[at:]) {
				break // The next chunk has the rest.
			}
			_, size := utf8.DecodeRune(chunk[at:])
			if size > 1 {
				found.wide++
			} else if found.bad++; found.bad == 1 {
				found.firstBadLine = line + bytes.Count(chunk[:at], []byte("\n"))
			}
			at += size
		}
		line += bytes.Count(chunk[:at], []byte("\n"))
		held = copy(buffer, chunk[at:])
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return found, err
}

// detectWide returns UTF-16 or UTF-32 if a file begins like either, and otherwise nil.
func detectWide(head []byte) (encoding.Encoding, string) {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "UTF-32"
	case starts("\xff\xfe"), starts("\xfe\xff"), zeros[1] > len(head)/4 && zeros[0] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16"
	case zeros[0] > len(head)/4 && zeros[1] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16"
	}
	return nil, ""
}
