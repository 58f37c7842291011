// Package radial finds the loops of a network, and words them for its owner.
package radial

import (
	"fmt"
	"strings"
)

// Groups tracks which buses are joined. A bus that it does not hold is alone.
type Groups[Bus ~string] map[Bus]Bus

// Of returns the bus that stands for the group of a bus.
func (g Groups[Bus]) Of(bus Bus) Bus {
	next, joined := g[bus]
	if !joined {
		return bus
	}
	g[bus] = g.Of(next)
	return g[bus]
}

// Join puts the group of b into that of a. It reports false if they were one already.
func (g Groups[Bus]) Join(a, b Bus) bool {
	if a, b = g.Of(a), g.Of(b); a == b {
		return false
	}
	g[b] = a
	return true
}

// Link is a line, with the words by which a message calls it.
type Link[Bus ~string] struct {
	Name     string
	From, To Bus
}

// Mesh says why a network is not radial.
type Mesh struct {
	// First is the position of the first link that closes a loop.
	First int
	// Message traces that loop, and names the links that close the others.
	Message string
}

// FindMesh returns nil for a network with no loop. It joins buses in the order
// given, so that it blames the last link of each loop: most often the tie that
// should be open. Without the links that it blames, no loop is left.
func FindMesh[Bus ~string](links []Link[Bus]) *Mesh {
	var mesh *Mesh
	var others []string
	groups := Groups[Bus]{}
	for i, link := range links {
		switch {
		case groups.Join(link.From, link.To):
		case mesh == nil:
			mesh = &Mesh{i, fmt.Sprintf("%s closes a loop through buses %s", link.Name, listed(route(links[:i], link.From, link.To)))}
		default:
			others = append(others, link.Name)
		}
	}
	if len(others) > 0 {
		mesh.Message += "; more are closed by " + listed(others)
	}
	return mesh
}

// route returns the buses on the way between two that are joined, ends included.
func route[Bus ~string](links []Link[Bus], from, to Bus) []string {
	neighbours := map[Bus][]Bus{}
	for _, link := range links {
		neighbours[link.From], neighbours[link.To] = append(neighbours[link.From], link.To), append(neighbours[link.To], link.From)
	}
	onward := map[Bus]Bus{to: to}
	for queue := []Bus{to}; len(queue) > 0; queue = queue[1:] {
		for _, next := range neighbours[queue[0]] {
			if _, seen := onward[next]; !seen {
				onward[next], queue = queue[0], append(queue, next)
			}
		}
	}
	buses := []string{string(from)}
	for bus := from; bus != to; bus = onward[bus] {
		buses = append(buses, string(onward[bus]))
	}
	return buses
}

func listed(items []string) string {
	const shown = 30
	if len(items) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:shown], ", "), len(items)-shown)
	}
	return strings.Join(items, ", ")
}
