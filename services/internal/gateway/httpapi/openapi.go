package httpapi

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"io/fs"
	"net/http"
	"slices"
	"sync"

	"go.yaml.in/yaml/v3"

	"gridgap/schemas"
)

//go:embed openapi.yaml
var openAPI []byte

// description is openapi.yaml with the events' own JSON Schemas among its components.
var description = sync.OnceValues(func() (map[string]any, error) {
	var document map[string]any
	if err := yaml.Unmarshal(openAPI, &document); err != nil {
		return nil, err
	}
	components := document["components"].(map[string]any)["schemas"].(map[string]any)
	for _, event := range []string{"measurement", "forecast", "setpoints"} {
		text, err := fs.ReadFile(schemas.Documents(), event+".v1.schema.json")
		if err != nil {
			return nil, err
		}
		var schema map[string]any
		if err := json.Unmarshal(bytes.ReplaceAll(text, []byte(`"#/`), []byte(`"#/components/schemas/`+event+"/")), &schema); err != nil {
			return nil, err
		}
		delete(schema, "$schema")
		if required, _ := schema["required"].([]any); event != "setpoints" {
			schema["required"] = slices.DeleteFunc(required, func(field any) bool { return field == "schema" })
		}
		if event == "measurement" {
			schema["properties"].(map[string]any)["time"] = map[string]any{"$ref": "#/components/schemas/moment"}
		}
		components[event] = schema
	}
	return document, nil
})

func (a *API) describe(w http.ResponseWriter, r *http.Request) {
	document, err := description()
	if err != nil {
		a.fail(w, r, err)
		return
	}
	respond(w, http.StatusOK, document)
}
