package feeder

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// YAML returns the feeder as a file that [Parse] reads back, a device or line to a row.
func (f *Feeder) YAML() ([]byte, error) {
	var root yaml.Node
	if err := root.Encode(f); err != nil {
		return nil, fmt.Errorf("encoding feeder %s: %w", f.Name, err)
	}
	f.dropUnratedLimits(&root)
	grid := root.Content[keyIndex(&root, "grid")+1]
	for _, key := range f.Grid.idleKeys() {
		dropKey(grid, key)
	}
	if f.tariffPricesExport() && f.Grid.ExportDiscount == Default().Grid.ExportDiscount {
		dropKey(grid, "export_discount")
	}
	if f.hasOneMeter() {
		f.dropOneMeterDefaults(&root)
	}
	return render(&root)
}

// YAML returns the tariff as the block of a feeder file.
func (t Tariff) YAML() ([]byte, error) {
	var root yaml.Node
	if err := root.Encode(map[string]Tariff{"tariff": t}); err != nil {
		return nil, fmt.Errorf("encoding a tariff: %w", err)
	}
	return render(&root)
}

func render(root *yaml.Node) ([]byte, error) {
	tidy(root)
	var out bytes.Buffer
	encoder := yaml.NewEncoder(&out)
	encoder.SetIndent(2)
	if err := encoder.Encode(root); err != nil {
		return nil, fmt.Errorf("writing YAML: %w", err)
	}
	err := encoder.Close()
	return out.Bytes(), err
}

// dropUnratedLimits leaves max_kw out where it is the default, so that those
// lines stay unrated when the user adds a device.
func (f *Feeder) dropUnratedLimits(root *yaml.Node) {
	unrated := f.SupplyKW()
	for i, line := range f.Lines {
		if line.MaxKW == unrated {
			dropKey(root.Content[keyIndex(root, "lines")+1].Content[i], "max_kw")
		}
	}
}

func dropKey(mapping *yaml.Node, key string) {
	at := keyIndex(mapping, key)
	mapping.Content = slices.Delete(mapping.Content, at, at+2)
}

// keyIndex finds a key that the mapping is known to have.
func keyIndex(mapping *yaml.Node, key string) int {
	i := 0
	for mapping.Content[i].Value != key {
		i += 2
	}
	return i
}

var plainInteger = regexp.MustCompile(`^(0|[1-9]\d{0,14})$`)

// tidy lays a node out as a person would have written it.
func tidy(node *yaml.Node) {
	for i, child := range node.Content {
		key := ""
		if node.Kind == yaml.MappingNode && i%2 == 1 {
			key = node.Content[i-1].Value
		}
		switch {
		case node.Kind == yaml.SequenceNode && child.Kind == yaml.MappingNode, key == "voltage", key == "penalties":
			child.Style = yaml.FlowStyle
		case key == "days" || key == "holidays":
			if child.Style = yaml.FlowStyle; len(child.Content) == 1 {
				*child = *child.Content[0]
			}
		case key == "step":
			child.Value = strings.Replace(strings.TrimSuffix(child.Value, "0s"), "h0m", "h", 1)
		case child.Tag == "!!str" && plainInteger.MatchString(child.Value):
			child.Tag, child.Style = "!!int", 0
		case key == "from" && strings.Contains(child.Value, ":"), key == "to" && strings.Contains(child.Value, ":"):
			child.Style = yaml.DoubleQuotedStyle
		case child.Tag == "!!str" && child.Value == "on":
			child.Style = 0
		case child.Tag == "!!float":
			if number, err := strconv.ParseFloat(child.Value, 64); err == nil {
				child.Tag, child.Value = "", strconv.FormatFloat(number, 'f', -1, 64)
			}
		}
		tidy(child)
	}
}
