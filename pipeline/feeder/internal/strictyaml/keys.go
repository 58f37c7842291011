package strictyaml

import (
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// keys holds the key of each field of a struct.
type keys []string

func keysOf(structType reflect.Type) keys {
	names := make(keys, structType.NumField())
	for i := range names {
		names[i], _, _ = strings.Cut(structType.Field(i).Tag.Get("yaml"), ",")
	}
	// Fields that no file sets come last, and are tagged "-".
	if hidden := slices.Index(names, "-"); hidden >= 0 {
		return names[:hidden]
	}
	return names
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
