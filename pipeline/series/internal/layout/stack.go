package layout

import (
	"cmp"
	"slices"
	"strings"

	"gridgap/pipeline/series/internal/cells"
	"gridgap/pipeline/series/internal/unit"
)

const (
	// longestUnit parts an unknown unit under a header, which is refused, from a description.
	longestUnit = 8
	// mostRowsAbove is how far above a header its columns' names are looked for.
	mostRowsAbove = 5
)

// stack joins the first row with those below it that only add units or roles.
func stack(rows []cells.Row) (header []string, below []cells.Row) {
	header, below = slices.Clone(rows[0].Cells), rows[1:]
	for len(below) > 0 && isSubheader(header, below[0]) {
		above := ""
		for c, cell := range below[0].Cells {
			if c == len(header) {
				header = append(header, "")
			}
			if header[c] != "" {
				above = header[c]
			}
			switch inside := unbracket(cell); {
			case RoleOf(inside) != NoRole:
				header[c] = above + "." + inside // a merged cell above spans its roles
			case inside == "" || inside == "-":
			case header[c] == "":
				header[c] = inside
			case unit.Parse(inside).Kind != unit.None || len(inside) <= longestUnit && !NamesSeries(header[c]):
				header[c] += " [" + inside + "]"
			}
		}
		below = below[1:]
	}
	return header, below
}

func unbracket(cell string) string {
	if n := len(cell); n > 2 && (cell[0] == '[' && cell[n-1] == ']' || cell[0] == '(' && cell[n-1] == ')') {
		return cell[1 : n-1]
	}
	return cell
}

// isSubheader reports whether a row goes on with the header above it. A row
// that names a time itself is the true header, under a title.
func isSubheader(header []string, row cells.Row) bool {
	known, blank := 0, 0
	for _, cell := range row.Cells {
		inside := unbracket(cell)
		if isStamp(cell) || timeWords.coversAllOf(cell) || NamesSeries(cell) {
			return false
		}
		if RoleOf(inside) != NoRole || unit.Parse(inside).Kind != unit.None || inside == "-" {
			known++
		} else if cell == "" {
			blank++
		}
	}
	underTime := len(row.Cells) > 1 && len(row.Cells) <= len(header) && timeWords.coversAllOf(header[0]) && !timeWords.inAnyOf(row.Cells[0])
	mostlyKnown := 2*known >= len(row.Cells)-1 || known+blank == len(row.Cells) && len(row.Cells) <= len(header)
	return !hasNumber(row) && (underTime && !slices.ContainsFunc(header, isStamp) || known > 0 && mostlyKnown)
}

// nameFromAbove returns the header with names from the rows above it, where its
// own do not tell the columns apart or are not the ones that were mapped. It
// takes the nearest row, or rows joined, that tell the most columns apart.
func nameFromAbove(header []string, above []cells.Row, plan Plan, names *Names) []string {
	if plan.Label != Absent || plan.Values == nil || len(above) == 0 {
		return header
	}
	best, joined := header, header
	mostDistinct, isMapped := judgeNames(header, plan, names)
	consider := func(candidate []string) {
		distinct, mapped := judgeNames(candidate, plan, names)
		if mapped && !isMapped || mapped == isMapped && distinct > mostDistinct {
			best, mostDistinct, isMapped = candidate, distinct, mapped
		}
	}
	for _, row := range slices.Backward(above[max(0, len(above)-mostRowsAbove):]) {
		if len(row.Cells) < 2 || len(row.Cells) > len(header) {
			break
		}
		consider(rename(header, row, plan, func(name, own string) string {
			h := ParseHeading(own)
			return name + roleSuffix[h.Role] + bracketed(h.Unit)
		}))
		joined = rename(joined, row, plan, func(name, own string) string { return name + " " + own })
		consider(joined)
	}
	return best
}

var roleSuffix = map[Role]string{Actual: ".actual", Forecast: ".forecast"}

func bracketed(of unit.Unit) string {
	if of.Kind == unit.None {
		return ""
	}
	return " [" + of.Text + "]"
}

// rename gives each column of values its cell of a row, where a merged cell spans the blanks after it.
func rename(header []string, row cells.Row, plan Plan, join func(name, own string) string) []string {
	renamed, name := slices.Clone(header), ""
	for _, value := range plan.Values {
		if value.Column < len(row.Cells) {
			name = cmp.Or(row.Cells[value.Column], name)
		}
		if name != "" {
			renamed[value.Column] = strings.TrimSpace(join(name, header[value.Column]))
		}
	}
	return renamed
}

// judgeNames counts the different series among the columns, and reports whether any is found through the column map.
func judgeNames(header []string, plan Plan, names *Names) (distinct int, mapped bool) {
	seen := map[Target]bool{}
	for _, value := range plan.Values {
		target := names.OfHeader(header[value.Column])
		mapped = mapped || target.Mapped || names.InSums(header[value.Column], 1, target) != nil
		seen[Target{Series: Fold(target.Series), Role: max(target.Role, Actual), Mapped: target.Mapped}] = true
	}
	return len(seen), mapped
}
