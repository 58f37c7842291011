package sheet

import (
	"bytes"
	"regexp"

	"github.com/xuri/excelize/v2"

	"gridgap/pipeline/series/internal/cells"
)

var (
	// formulaPattern matches a cell with a formula: its attributes, the element of its result, and the result.
	formulaPattern = regexp.MustCompile(`<c((?:\s[^>]*)?)>\s*<f(?:[^>]*/>|[^>]*>[^<]*</f>)\s*(<v\s*/>|<v[^>]*>([^<]*)</v>)?\s*</c>`)
	placePattern   = regexp.MustCompile(`\sr="\w+"`)
)

// markUncalculated rewrites the cells whose formula has no stored result as
// [cells.Uncalculated], since the library gives them as blank or as zero.
func markUncalculated(file *excelize.File) {
	properties, err := file.GetCalcProps()
	toCalculate := err == nil && properties.FullCalcOnLoad != nil && *properties.FullCalcOnLoad
	file.Pkg.Range(func(name, part any) bool {
		if data, _ := part.([]byte); bytes.Contains(data, []byte("</f>")) && bytes.Contains(data, []byte("<sheetData")) {
			file.Pkg.Store(name, withMarks(data, toCalculate))
		}
		return true
	})
}

// withMarks takes zero for no result where every formula has it, in a workbook
// that asks to be calculated on opening. That is how programs write formulas.
func withMarks(sheet []byte, toCalculate bool) []byte {
	zeroIsNone := toCalculate
	for rest := sheet; zeroIsNone; {
		at := formulaPattern.FindSubmatchIndex(rest)
		if at == nil {
			break
		}
		zeroIsNone, rest = at[6] == at[7] || string(rest[at[6]:at[7]]) == "0", rest[at[1]:]
	}
	return formulaPattern.ReplaceAllFunc(sheet, func(cell []byte) []byte {
		match := formulaPattern.FindSubmatch(cell)
		attributes, result := match[1], string(match[3])
		isEmptyText := match[2] != nil && bytes.Contains(attributes, []byte(`t="str"`))
		if result == "" && !isEmptyText || result == "0" && zeroIsNone {
			return []byte("<c" + string(placePattern.Find(attributes)) + ` t="str"><v>` + cells.Uncalculated + "</v></c>")
		}
		return cell
	})
}
