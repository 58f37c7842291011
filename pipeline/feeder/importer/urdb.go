package importer

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/feeder/internal/textfile"
)

// TariffOptions settles what a file of rates leaves open.
type TariffOptions struct {
	// Rate picks one of several rates, by its label or its name.
	Rate string
	// Tier picks the tier of a tiered price, counted from 1. A price with fewer gives its last. It is 1 if zero.
	Tier int
}

// TariffResult is a valid tariff, and how it differs from its source.
type TariffResult struct {
	Tariff feeder.Tariff
	// Title names the utility and the rate. Currency is empty if the file does not show it.
	Title, Currency string
	// Notes says what was left out, changed or assumed, a sentence each.
	Notes []string
}

// ReadTariffFile is [ReadTariff] for a file.
func ReadTariffFile(path string, options TariffOptions) (*TariffResult, error) {
	data, err := textfile.Read(path, maxFileBytes)
	if err != nil {
		return nil, err
	}
	return ReadTariff(path, data, options)
}

// ReadTariff imports a rate of OpenEI's Utility Rate Database from JSON: an answer of its
// API, a list of rates or one rate. YAML is read as a feeder file's block tariff. Errors match [fault.ErrInput].
func ReadTariff(name string, data []byte, options TariffOptions) (*TariffResult, error) {
	text, err := textfile.Decode(name, data, maxFileBytes)
	if err != nil {
		return nil, err
	}
	if start := strings.TrimSpace(text); start[0] != '{' && start[0] != '[' && !strings.EqualFold(filepath.Ext(name), ".json") {
		tariff, err := feeder.ParseTariff(name, data)
		return &TariffResult{Tariff: tariff}, err
	}
	rate, err := pickRate(text, options.Rate)
	if err != nil {
		return nil, fault.Input("%s: %w", name, err)
	}
	result, err := rate.toTariff(max(options.Tier, 1))
	if err != nil {
		return nil, fault.Input("%s: %w", name, err)
	}
	written, err := result.Tariff.YAML()
	if err == nil {
		_, err = feeder.ParseTariff(name+", as a tariff", written)
	}
	return result, err
}

// urdbRate holds a rate's fields under the API's names.
type urdbRate map[string]json.RawMessage

// apiNames turns the keys of the database's bulk download into the API's.
var apiNames = strings.NewReplacer("strux", "structure", "schedule", "schedule", "sched", "schedule", "utilityname", "utility", "ratename", "name", "units", "unit")

func (r *urdbRate) UnmarshalJSON(data []byte) error {
	var fields map[string]json.RawMessage
	if json.Unmarshal(data, &fields) != nil {
		return errors.New("a rate must be a JSON object")
	}
	*r = urdbRate{}
	for key, value := range fields {
		(*r)[apiNames.Replace(strings.ToLower(key))] = value
	}
	return nil
}

// read leaves the target as it is if the rate lacks the key.
func (r urdbRate) read(key, wanted string, target any) error {
	if value := r[key]; value != nil && json.Unmarshal(value, target) != nil {
		return fmt.Errorf("%s must be %s, not %.60s", key, wanted, strings.Join(strings.Fields(string(value)), " "))
	}
	return nil
}

// text returns a field that is a string or a number, or nothing.
func (r urdbRate) text(key string) string {
	var value any
	if json.Unmarshal(r[key], &value) != nil {
		return ""
	}
	switch value := value.(type) {
	case string:
		return strings.Join(strings.FieldsFunc(value, isBlank), " ")
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	return ""
}

// date returns a field in Unix seconds as a day, or nothing.
func (r urdbRate) date(key string) string {
	seconds, err := strconv.ParseInt(r.text(key), 10, 64)
	if err != nil {
		return ""
	}
	if seconds > 1e11 { // They are milliseconds.
		seconds /= 1000
	}
	return time.Unix(seconds, 0).UTC().Format(time.DateOnly)
}

func (r urdbRate) title() string {
	parts := []string{r.text("utility"), r.text("name")}
	if start := r.date("startdate"); start != "" {
		parts = append(parts, "from "+start)
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", ")
}

func pickRate(text, wanted string) (urdbRate, error) {
	rates, err := ratesIn([]byte(text))
	if err != nil {
		return nil, err
	}
	if len(rates) == 0 {
		return nil, errors.New("the file holds no rate")
	}
	picked := slices.DeleteFunc(slices.Clone(rates), func(r urdbRate) bool {
		return wanted != "" && r.text("label") != wanted && !strings.EqualFold(r.text("name"), wanted)
	})
	if len(picked) == 1 {
		return picked[0], nil
	}
	problem := fmt.Sprintf("there are %d rates to choose from", len(picked))
	if len(picked) == 0 {
		problem, picked = fmt.Sprintf("no rate has the label or name %.80q", wanted), rates
	}
	var choices []string
	for _, rate := range picked {
		choices = append(choices, fmt.Sprintf("%s (%s)", rate.text("label"), rate.title()))
	}
	return nil, fmt.Errorf("%s; give --rate one of %s", problem, listSome(choices))
}

func ratesIn(data []byte) (rates []urdbRate, err error) {
	var whole json.RawMessage
	if err := json.Unmarshal(data, &whole); err != nil {
		return nil, fmt.Errorf("not valid JSON: %w", err)
	}
	if whole[0] == '[' {
		err = json.Unmarshal(whole, &rates)
		return rates, err
	}
	var top urdbRate
	switch err := json.Unmarshal(whole, &top); {
	case err != nil:
		return nil, err
	case top["error"] != nil:
		var failure urdbRate
		_ = json.Unmarshal(top["error"], &failure) // It may be a plain string.
		return nil, fmt.Errorf("this is an error from OpenEI, and no rate: %.200s", cmp.Or(failure.text("message"), top.text("error")))
	case top["items"] != nil:
		err = top.read("items", "a list of rates", &rates)
		return rates, err
	}
	return []urdbRate{top}, nil
}

// number is a figure that some files put in quotes.
type number float64

func (n *number) UnmarshalJSON(data []byte) error {
	return json.Unmarshal([]byte(cmp.Or(strings.Trim(string(data), `"`), "null")), (*float64)(n))
}

// tier is a price that holds up to Max. Adj is what riders add to Rate, and Sell what export earns.
type tier struct {
	Rate, Adj, Sell, Max number
	Unit                 string
}

// period is the tiers of one time of use.
type period []tier

// UnmarshalJSON also reads the bulk download, which puts the list under one key.
func (p *period) UnmarshalJSON(data []byte) error {
	var wrapped map[string][]tier
	if json.Unmarshal(data, &wrapped) != nil || len(wrapped) != 1 {
		return json.Unmarshal(data, (*[]tier)(p))
	}
	for _, tiers := range wrapped {
		*p = tiers
	}
	return nil
}
