package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// switchName is the environment variable that names the fault to switch on.
const switchName = "GRIDGAP_FAULT"

// writeOverlay writes the faulty sources, and returns the file that tells go of them.
func writeOverlay(scratch string, groups []group) (string, error) {
	byFile := map[string][]group{}
	for _, g := range groups {
		path := filepath.Join("pipeline", g.file)
		byFile[path] = append(byFile[path], g)
	}
	sources, errs := map[string]string{}, []error{}
	for path, own := range byFile {
		source, err := os.ReadFile(path)
		if err == nil {
			sources[path], err = weave(string(source), own)
		}
		dir := filepath.Dir(path)
		sources[filepath.Join(dir, "faultswitch.go")] = fmt.Sprintf("package %s\nimport \"os\"\nvar activeFault = os.Getenv(%q)\n", filepath.Base(dir), switchName)
		errs = append(errs, err)
	}
	overlay := struct{ Replace map[string]string }{map[string]string{}}
	for path, source := range sources {
		overlay.Replace[path] = filepath.Join(scratch, fmt.Sprint(len(overlay.Replace), ".go"))
		errs = append(errs, os.WriteFile(overlay.Replace[path], []byte(source), 0o600))
	}
	listing, err := json.Marshal(overlay)
	path := filepath.Join(scratch, "overlay.json")
	return path, errors.Join(append(errs, err, os.WriteFile(path, listing, 0o600))...)
}

// weave starts each function with a faulty copy of its body for each of its faults.
func weave(source string, groups []group) (string, error) {
	file, err := parser.ParseFile(token.NewFileSet(), "", source, parser.SkipObjectResolution)
	if err != nil {
		return "", err
	}
	offset := func(pos token.Pos) int { return int(pos - file.FileStart) }
	copies, errs := map[int]string{}, []error{}
	for _, g := range groups {
		for _, f := range g.faults {
			at := strings.Index(source, f.code)
			i := slices.IndexFunc(file.Decls, func(d ast.Decl) bool {
				function, is := d.(*ast.FuncDecl)
				return is && offset(function.Body.Lbrace) < at && at+len(f.code) <= offset(function.Body.Rbrace)
			})
			if i < 0 || strings.Count(source, f.code) != 1 {
				errs = append(errs, fmt.Errorf("%s no longer applies: %q must occur once, within a function", g.id(f), f.code))
				continue
			}
			function := file.Decls[i].(*ast.FuncDecl)
			start := offset(function.Body.Lbrace) + 1
			body := strings.Replace(source[start:offset(function.Body.Rbrace)], f.code, f.faulty, 1)
			if function.Type.Results == nil {
				body += "\nreturn"
			}
			copies[start] += fmt.Sprintf("\nif activeFault == %q {%s\n}\n", g.id(f), body)
		}
	}
	var woven strings.Builder
	for i := range len(source) {
		woven.WriteString(copies[i])
		woven.WriteByte(source[i])
	}
	return woven.String(), errors.Join(errs...)
}
