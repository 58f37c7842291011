// Package document finds the tables in JSON and XML.
//
// Both become one kind of tree, in which any list of records with a time and a
// number is a table. The two standards whose times or units must be worked out,
// ENTSO-E's and Green Button, are rewritten as such lists first.
package document

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"

	"gridgap/pipeline/series/internal/cells"
)

type kind uint8

const (
	scalar kind = iota
	object
	array
)

// node is a JSON value or an XML element. An element may have both text and children, and repeat a key.
type node struct {
	key, text string
	children  []node
	kind      kind
}

// at follows keys down. It returns an empty node where there is none.
func (n node) at(keys ...string) node {
	for _, key := range keys {
		i := slices.IndexFunc(n.children, func(child node) bool { return child.key == key })
		if i < 0 {
			return node{}
		}
		n = n.children[i]
	}
	return n
}

// all returns the nodes with a key at any depth, in the document's order.
func (n node) all(key string) (found []node) {
	for _, child := range n.children {
		if child.key == key {
			found = append(found, child)
		} else {
			found = append(found, child.all(key)...)
		}
	}
	return found
}

// holdsOnly reports whether a node has children, all of one kind.
func (n node) holdsOnly(of kind) bool {
	return len(n.children) > 0 && !slices.ContainsFunc(n.children, func(child node) bool { return child.kind != of })
}

// builder grows a tree, within the limits.
type builder struct {
	open        []node
	items, most int64
}

func newBuilder() *builder {
	return &builder{open: []node{{kind: array}}, most: cells.DocumentItems.Most()}
}

func (b *builder) top() *node { return &b.open[len(b.open)-1] }

func (b *builder) begin(n node) error {
	if b.items++; b.items > b.most {
		return cells.DocumentItems.Check(b.items)
	}
	if b.open = append(b.open, n); len(b.open) > 2*cells.MaxNesting+1 {
		return cells.Beyond(2*cells.MaxNesting, "levels of nesting")
	}
	return nil
}

func (b *builder) end() {
	done := *b.top()
	b.open = b.open[:len(b.open)-1]
	b.top().children = append(b.top().children, done)
}

func (b *builder) add(key, text string) error {
	err := b.begin(node{key: key, text: cells.Trim(text)})
	b.end()
	return err
}

// root returns the one value at the top, or a list of several, as JSON Lines has.
func (b *builder) root() node {
	if top := b.open[0]; len(top.children) == 1 {
		return top.children[0]
	}
	return b.open[0]
}

// notANumberPattern matches what Python writes for a missing value, though it is not JSON.
var notANumberPattern = regexp.MustCompile(`([:,\[]\s*)(?:NaN|-?Infinity)\b`)

func parseJSON(data []byte) (node, error) {
	if bytes.Contains(data, []byte("NaN")) || bytes.Contains(data, []byte("Infinity")) {
		data = notANumberPattern.ReplaceAll(data, []byte("${1}null"))
	}
	in, tree := json.NewDecoder(bytes.NewReader(data)), newBuilder()
	in.UseNumber()
	for key, hasKey := "", false; ; {
		token, err := in.Token()
		switch {
		case errors.Is(err, io.EOF) && len(tree.open) == 1:
			return tree.root(), nil
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			return node{}, errors.New("the JSON is cut short")
		case err != nil:
			return node{}, fmt.Errorf("line %d is not valid JSON: %w", 1+bytes.Count(data[:in.InputOffset()], []byte("\n")), err)
		}
		if name, isText := token.(string); isText && !hasKey && tree.top().kind == object {
			key, hasKey = name, true
			continue
		}
		if err := tree.takeJSON(key, token); err != nil {
			return node{}, err
		}
		key, hasKey = "", false
	}
}

func (b *builder) takeJSON(key string, token json.Token) error {
	switch token := token.(type) {
	case json.Delim:
		if of, opens := map[json.Delim]kind{'{': object, '[': array}[token]; opens {
			return b.begin(node{key: key, kind: of})
		}
		b.end()
		return nil
	case string:
		return b.add(key, token)
	case json.Number:
		return b.add(key, string(token))
	case bool:
		return b.add(key, strconv.FormatBool(token))
	}
	return b.add(key, "")
}

func parseXML(data []byte) (node, error) {
	in, tree := xml.NewDecoder(bytes.NewReader(data)), newBuilder()
	in.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	for {
		token, err := in.Token()
		if errors.Is(err, io.EOF) {
			return tree.root(), nil
		}
		if err == nil {
			err = tree.takeXML(token)
		}
		if err != nil {
			return node{}, err
		}
	}
}

func (b *builder) takeXML(token xml.Token) error {
	switch token := token.(type) {
	case xml.StartElement:
		err := b.begin(node{key: token.Name.Local})
		for _, attribute := range token.Attr {
			if err == nil && attribute.Name.Space == "" && attribute.Name.Local != "xmlns" {
				err = b.add(attribute.Name.Local, attribute.Value)
			}
		}
		return err
	case xml.CharData:
		if top := b.top(); len(top.text) < cells.MaxNameBytes {
			top.text += string(bytes.TrimSpace(token))
		}
	case xml.EndElement:
		if b.top().children != nil {
			b.top().kind = object
		}
		b.end()
	}
	return nil
}

// asJSON gathers the elements that repeat into arrays, and gives the text of an element with attributes a key.
func (n node) asJSON() node {
	if n.kind == scalar {
		return n
	}
	gathered, places := node{key: n.key, kind: object}, map[string]int{}
	for _, child := range n.children {
		child = child.asJSON()
		place, repeats := places[child.key]
		if !repeats {
			places[child.key], gathered.children = len(gathered.children), append(gathered.children, child)
			continue
		}
		first := &gathered.children[place]
		if first.kind != array {
			*first = node{key: child.key, kind: array, children: []node{*first}}
		}
		first.children = append(first.children, child)
	}
	if n.text != "" {
		gathered.children = append(gathered.children, node{key: n.key, text: n.text})
	}
	return gathered
}
