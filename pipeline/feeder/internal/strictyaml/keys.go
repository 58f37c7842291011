package strictyaml

import (
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// keys holds the key of each field of a struct.
type keys []string

// keysOf also returns where each field is. Those of an embedded struct count as the struct's own.
func keysOf(structType reflect.Type) (names keys, fields [][]int) {
	for _, field := range reflect.VisibleFields(structType) {
		if name, _, _ := strings.Cut(field.Tag.Get("yaml"), ","); name != "-" && !field.Anonymous {
			names, fields = append(names, name), append(fields, field.Index)
		}
	}
	return names, fields
}

// find ignores letter case and takes a dash for an underscore, so that max_kW
// and a flag's budget-margin are understood.
func (k keys) find(key string) int {
	return slices.Index(k, strings.ReplaceAll(strings.ToLower(strings.TrimSpace(key)), "-", "_"))
}

func (k keys) unknown(p pair, label string) error {
	key := p.key.Value
	switch {
	case isNull(p.value) && decimal.MatchString(key):
		return errorAt(p.key, "a comma splits a number before %.40q: write a decimal point, and no thousands mark", key)
	case isNull(p.value) && strings.Contains(key, ":"):
		return errorAt(p.key, "%.40q needs a space after the colon", key)
	}
	if closest := Closest(key, k); closest != "" {
		return errorAt(p.key, "unknown key %q in %s; did you mean %q?", key, label, closest)
	}
	return errorAt(p.key, "unknown key %.40q in %s; the keys are %s", key, label, strings.Join(k, ", "))
}

// Closest returns the candidate that word most likely misspells or shortens, or "".
func Closest(word string, candidates []string) string {
	const longest = 128
	if word == "" || len(word) > longest {
		return ""
	}
	word = strings.ToLower(word)
	closest, least := "", max(2, len(word)/3)+1
	for _, candidate := range candidates {
		if distance := levenshtein.ComputeDistance(word, strings.ToLower(candidate)); distance < min(least, len(word)) {
			closest, least = candidate, distance
		}
	}
	if closest != "" {
		return closest
	}
	for _, candidate := range candidates {
		if strings.HasPrefix(candidate, word) || strings.HasPrefix(word, candidate) {
			return candidate
		}
	}
	return ""
}
