package robust

import "slices"

// Matrix holds a value for each series and step: a scenario, or a gradient.
type Matrix = [][]float64

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, columns int) Matrix {
	cells := make([]float64, rows*columns)
	matrix := make(Matrix, rows)
	for i := range matrix {
		matrix[i] = cells[i*columns : (i+1)*columns : (i+1)*columns]
	}
	return matrix
}

// From returns the rows' steps from first on. It shares their cells.
func From[T any](rows [][]T, first int) [][]T {
	rest := make([][]T, len(rows))
	for i, row := range rows {
		rest[i] = row[first:]
	}
	return rest
}

// Clone returns a copy that shares nothing with the rows.
func Clone[T any](rows [][]T) [][]T {
	copied := make([][]T, len(rows))
	for i, row := range rows {
		copied[i] = slices.Clone(row)
	}
	return copied
}

// Column returns each row's value at step t.
func Column[T any](rows [][]T, t int) []T {
	cells := make([]T, len(rows))
	for i, row := range rows {
		cells[i] = row[t]
	}
	return cells
}
