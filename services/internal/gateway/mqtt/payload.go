package mqtt

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// number is what a payload says. Most name no unit.
type number struct {
	value float64
	unit  string
}

var (
	errNoField = errors.New("no such field")
	numberText = regexp.MustCompile(`^([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[\s\p{Zs}]*([kM]?Wh?|%)?$`)
)

// parsePayload reads a plain number, or one in a field of JSON. An error reads on from the topic's name.
func parsePayload(payload []byte, field string) (number, error) {
	// A C string may come with its terminator.
	payload = bytes.Trim(payload, "\ufeff\x00 \t\r\n")
	isJSON := bytes.HasPrefix(payload, []byte("{")) || bytes.HasPrefix(payload, []byte("["))
	switch {
	case isJSON && field == "":
		return number{}, errors.New("carries JSON; give the sensor the field that has the number")
	case isJSON && !json.Valid(payload):
		return number{}, fmt.Errorf("says %.40q, which is not valid JSON", payload)
	case isJSON:
		if payload = fieldAt(payload, field); payload == nil {
			return number{}, errNoField
		}
	}
	text := strings.TrimSpace(strings.Trim(string(payload), `"`))
	parts := numberText.FindStringSubmatch(text)
	if parts == nil {
		return number{}, fmt.Errorf("says %.40q, which is not a number", text)
	}
	if !isJSON && field != "" {
		return number{}, fmt.Errorf("carries a plain number, with no field %s", field)
	}
	const largest = 1e15
	value, _ := strconv.ParseFloat(parts[1], 64)
	if math.Abs(value) > largest {
		return number{}, fmt.Errorf("says %.40q, which is out of range", text)
	}
	return number{value, parts[2]}, nil
}

// fieldAt follows a path with dots between its keys and indices. A key may hold dots itself, as a meter's 1.7.0 does.
func fieldAt(value json.RawMessage, path string) json.RawMessage {
	var children map[string]json.RawMessage
	if json.Unmarshal(value, &children) != nil {
		var list []json.RawMessage
		_ = json.Unmarshal(value, &list) // Anything else has no children.
		children = map[string]json.RawMessage{}
		for i, item := range list {
			children[strconv.Itoa(i)] = item
		}
	}
	found := children[path]
	for i := range path {
		if found == nil && path[i] == '.' && children[path[:i]] != nil {
			found = fieldAt(children[path[:i]], path[i+1:])
		}
	}
	return found
}
