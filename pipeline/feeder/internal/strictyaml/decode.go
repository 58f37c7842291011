// Package strictyaml fills a struct from YAML and refuses whatever it would
// otherwise have to ignore or guess. It remembers the line of every value.
package strictyaml

import (
	"encoding"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"

	"go.yaml.in/yaml/v3"
)

// The limits count what aliases expand to, so that a small file cannot become a huge one.
const (
	MaxDepth  = 16
	MaxValues = 1_000_000
)

// Error is a fault at a line of the document.
type Error struct {
	Line    int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Message) }

func errorAt(node *yaml.Node, format string, args ...any) error {
	return &Error{node.Line, fmt.Sprintf(format, args...)}
}

// Lines maps the path of each value given, such as "loads.3.bus", to its line.
type Lines map[string]int

// Has reports whether the document gave a value at the path.
func (l Lines) Has(path string) bool { return l[path] > 0 }

// Nearest returns the line of the path or of its closest ancestor, or 0.
func (l Lines) Nearest(path string) int {
	for !l.Has(path) {
		dot := strings.LastIndexByte(path, '.')
		if dot < 0 {
			return 0
		}
		path = path[:dot]
	}
	return l[path]
}

// Decode fills the struct that target points to, by its yaml tags.
func Decode(text string, target any) (Lines, error) {
	root, err := parse(text)
	if err != nil {
		return nil, err
	}
	remaining := MaxValues
	if err := checkSize(root, 0, &remaining); err != nil {
		return nil, err
	}
	lines := Lines{}
	return lines, lines.decode(root, reflect.ValueOf(target).Elem(), place{label: "the file"})
}

func parse(text string) (*yaml.Node, error) {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var root *yaml.Node
	for {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, errors.New("the file holds no keys")
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, syntaxError(text, err)
		case len(document.Content) == 0 || isNull(document.Content[0]):
		case root != nil:
			return nil, errorAt(&document, "a second YAML document starts here; a file holds one")
		default:
			root = document.Content[0]
		}
	}
}

func syntaxError(text string, err error) error {
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	for i, line := range strings.Split(text, "\n") {
		if strings.HasPrefix(strings.TrimLeft(line, " "), "\t") && strings.TrimSpace(line) != "" {
			return fmt.Errorf("not valid YAML: %s (line %d is indented with a tab; use spaces)", message, i+1)
		}
	}
	return fmt.Errorf("not valid YAML: %s", message)
}

func checkSize(node *yaml.Node, depth int, remaining *int) error {
	if *remaining--; *remaining < 0 {
		return errorAt(node, "the file holds more than %d keys and values once its aliases are expanded", MaxValues)
	}
	if depth > MaxDepth {
		return errorAt(node, "nested more than %d levels deep", MaxDepth)
	}
	for _, child := range resolve(node).Content {
		if err := checkSize(child, depth+1, remaining); err != nil {
			return err
		}
	}
	return nil
}

func resolve(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Tag == "!!null" }

// place locates a value: by path for Lines, and by label for people.
type place struct{ path, label string }

func (p place) child(step, label string) place {
	return place{strings.TrimPrefix(p.path+"."+step, "."), label}
}

func (l Lines) decode(node *yaml.Node, target reflect.Value, at place) error {
	line := node.Line
	node = resolve(node)
	if target.Kind() == reflect.Pointer {
		if isNull(node) {
			return nil
		}
		target.Set(reflect.New(target.Type().Elem()))
		target = target.Elem()
	}
	l[at.path] = line
	switch kind := target.Kind(); {
	case kind != reflect.Struct && kind != reflect.Map && kind != reflect.Slice:
		return decodeScalar(node, target, at.label)
	case isNull(node):
		return nil
	case kind == reflect.Slice:
		return l.decodeList(node, target, at)
	default:
		return l.decodeMapping(node, target, at)
	}
}

func (l Lines) decodeList(node *yaml.Node, target reflect.Value, at place) error {
	if node.Kind == yaml.ScalarNode && target.Type().Elem().Kind() == reflect.String { // One word needs no brackets.
		node = &yaml.Node{Kind: yaml.SequenceNode, Content: []*yaml.Node{node}}
	}
	if node.Kind != yaml.SequenceNode {
		return errorAt(node, "%s must be a list: start each entry with a dash, or put them in [ ]", at.label)
	}
	target.Set(reflect.MakeSlice(target.Type(), len(node.Content), len(node.Content)))
	for i, entry := range node.Content {
		if err := l.decode(entry, target.Index(i), at.child(fmt.Sprint(i), "an entry of "+at.label)); err != nil {
			return err
		}
	}
	return nil
}

func (l Lines) decodeMapping(node *yaml.Node, target reflect.Value, at place) error {
	pairs, err := pairsOf(node, at.label)
	if err != nil {
		return err
	}
	if target.Kind() == reflect.Map {
		return l.decodeMap(pairs, target, at)
	}
	keys, fields := keysOf(target.Type())
	seen := map[int]bool{}
	for _, p := range pairs {
		field := keys.find(p.key.Value)
		switch {
		case field < 0:
			return keys.unknown(p, at.label)
		case seen[field] && p.merged:
			continue
		case seen[field]:
			return errorAt(p.key, "%s is given twice in %s", keys[field], at.label)
		}
		seen[field] = true
		if err := l.decode(p.value, target.FieldByIndex(fields[field]), at.child(keys[field], keys[field])); err != nil {
			return err
		}
	}
	return nil
}

func (l Lines) decodeMap(pairs []pair, target reflect.Value, at place) error {
	target.Set(reflect.MakeMap(target.Type()))
	for _, p := range pairs {
		key, value := reflect.ValueOf(strings.TrimSpace(p.key.Value)), reflect.New(target.Type().Elem()).Elem()
		if target.MapIndex(key).IsValid() {
			if p.merged {
				continue
			}
			return errorAt(p.key, "%s is given twice in %s", key, at.label)
		}
		if err := l.decode(p.value, value, at.child(key.String(), key.String())); err != nil {
			return err
		}
		target.SetMapIndex(key, value)
	}
	return nil
}

type pair struct {
	key, value *yaml.Node
	merged     bool
}

// pairsOf lists a mapping's own keys, then those that "<<" merges into it.
func pairsOf(node *yaml.Node, label string) ([]pair, error) {
	if node.Kind != yaml.MappingNode {
		return nil, errorAt(node, "%s must be made of \"key: value\" pairs", label)
	}
	var own, merged []pair
	for i := 0; i+1 < len(node.Content); i += 2 {
		key, value := resolve(node.Content[i]), node.Content[i+1]
		if key.Tag != "!!merge" {
			own = append(own, pair{key: key, value: value})
			continue
		}
		sources := []*yaml.Node{value}
		if list := resolve(value); list.Kind == yaml.SequenceNode {
			sources = list.Content
		}
		for _, source := range sources {
			pairs, err := pairsOf(resolve(source), "what << merges")
			if err != nil {
				return nil, err
			}
			for _, p := range pairs {
				merged = append(merged, pair{p.key, p.value, true})
			}
		}
	}
	return append(own, merged...), nil
}

func decodeScalar(node *yaml.Node, target reflect.Value, label string) error {
	text := strings.TrimSpace(node.Value)
	switch {
	case node.Kind != yaml.ScalarNode:
		return errorAt(node, "%s must be a single value", label)
	case isNull(node):
		return errorAt(node, "%s has no value", label)
	}
	if custom, ok := target.Addr().Interface().(encoding.TextUnmarshaler); ok {
		if err := custom.UnmarshalText([]byte(text)); err != nil {
			return errorAt(node, "%s: %v", label, err)
		}
		return nil
	}
	if wanted := setScalar(target, text); wanted != "" {
		return errorAt(node, "%s must be %s, not %.40q", label, wanted, text)
	}
	return nil
}
