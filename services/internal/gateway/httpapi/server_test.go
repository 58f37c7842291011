package httpapi

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"gridgap/pipeline/engine"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/client"
	"gridgap/services/internal/dashboard"
	"gridgap/services/internal/flow"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/gateway"
	"gridgap/services/internal/web"
)

const (
	readToken  = "token-that-only-reads"
	writeToken = "token-for-every-feeder"
	northToken = "token-of-the-north"
	southToken = "token-of-the-south"
)

// server is a real pipeline behind its routes. Every answer is checked against the description that it serves.
type server struct {
	*testing.T
	url         string
	api         *API
	bus         *bus.Bus
	client      *client.Client
	site        flowtest.Site
	description document
	routes      *http.ServeMux
	validators  map[string]*jsonschema.Schema
}

type document struct {
	Paths map[string]map[string]struct {
		Parameters []struct{ Name, In string }
		Responses  map[string]response
	}
	Components struct {
		Responses map[string]response
		Schemas   map[string]struct{ Properties map[string]any }
	}
}

type response struct {
	Ref     string `json:"$ref"`
	Headers map[string]struct{ Schema struct{ Enum []string } }
	Content map[string]struct {
		Schema struct {
			Ref string `json:"$ref"`
		}
	}
}

func newServer(t *testing.T, stages ...schemas.Stage) *server {
	t.Parallel()
	flowtest.Must(engine.Setup(t.Context(), t.Output()))(t)
	store := flowtest.Must(bus.StartServer(t.Context(), bus.ServerOptions{}))(t)
	t.Cleanup(store.Close)
	b := store.Bus(schemas.Live)
	flowtest.Check(t, b.Create(t.Context(), bus.Limits{}))
	if stages != nil {
		t.Cleanup(flowtest.Must(flow.Join(t.Context(), b, flow.Options{Stages: stages, Version: "test"}))(t).Start(t.Context()))
	}
	tokens := flowtest.Must(ParseTokens(Secrets{readToken, writeToken, "north=" + northToken + ", south=" + southToken}))(t)
	s := &server{T: t, bus: b, client: client.New(b), site: flowtest.NewSite(t)}
	s.api = &API{Gateway: gateway.New(b), Tokens: tokens, Reachable: b.Answers, Patience: 2 * DefaultPatience}
	site := flowtest.Must(web.Listen("127.0.0.1:0", web.Config{
		Source: dashboard.Source(b, s.client.Board()), Metrics: http.NotFoundHandler(), Token: readToken, Routes: s.api.Routes(),
	}))(t)
	go func() { _ = site.Serve(t.Context()) }()
	s.url = site.URL()
	s.readDescription()
	return s
}

func (s *server) readDescription() {
	served := s.do(flowtest.Must(http.NewRequest(http.MethodGet, s.url+"/api/openapi.json", nil))(s)).is(200)
	s.description, s.routes, s.validators = decode[document](served), http.NewServeMux(), map[string]*jsonschema.Schema{}
	for path := range s.description.Paths {
		s.routes.Handle(path, http.NotFoundHandler())
	}
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	flowtest.Check(s, compiler.AddResource("mem:///openapi.json", decode[any](served)))
	for name := range s.description.Components.Schemas {
		s.validators[name] = flowtest.Must(compiler.Compile("mem:///openapi.json#/components/schemas/" + name))(s)
	}
}

type answer struct {
	*testing.T
	status int
	header http.Header
	body   string
}

func (a answer) is(status int, words ...string) answer {
	a.Helper()
	if a.status != status || slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(a.body, word) }) {
		a.Errorf("got %d %.600s, want %d with %q", a.status, a.body, status, words)
	}
	return a
}

func decode[T any](a answer) (value T) {
	a.Helper()
	flowtest.Check(a, json.Unmarshal([]byte(a.body), &value))
	return value
}

func (s *server) do(r *http.Request) answer {
	got, err := http.DefaultClient.Do(r)
	flowtest.Check(s, err)
	defer got.Body.Close()
	return answer{s.T, got.StatusCode, got.Header, string(flowtest.Must(io.ReadAll(got.Body))(s))}
}

func (s *server) send(method, path string, body io.Reader, header ...string) answer {
	s.Helper()
	r := flowtest.Must(http.NewRequest(method, s.url+path, body))(s)
	r.Header.Set("Authorization", "Bearer "+writeToken)
	for pair := range slices.Chunk(header, 2) {
		r.Header.Set(pair[0], pair[1])
	}
	got := s.do(r)
	s.checkDescribed(r, got)
	return got
}

func (s *server) checkDescribed(r *http.Request, got answer) {
	s.Helper()
	_, path := s.routes.Handler(r)
	responses := s.description.Paths[path][strings.ToLower(r.Method)].Responses
	described, found := responses[strconv.Itoa(got.status)]
	if !found {
		described = responses["default"]
	}
	if shared, isRef := strings.CutPrefix(described.Ref, "#/components/responses/"); isRef {
		described = s.description.Components.Responses[shared]
	}
	for name, header := range described.Headers {
		if value := got.header.Get(name); value == "" || header.Schema.Enum != nil && !slices.Contains(header.Schema.Enum, value) {
			s.Errorf("%s gave %d with %s: %q", r.URL.Path, got.status, name, value)
		}
	}
	mediaType, _, _ := strings.Cut(got.header.Get("Content-Type"), ";")
	content, found := described.Content[mediaType]
	if !found {
		s.Errorf("%s gave %d as %s, which is not described", r.URL.Path, got.status, mediaType)
	}
	name, hasSchema := strings.CutPrefix(content.Schema.Ref, "#/components/schemas/")
	if !hasSchema {
		return
	}
	if err := s.validators[name].Validate(decode[any](got)); err != nil {
		s.Errorf("%s: %v", r.URL.Path, err)
	}
	for field := range decode[map[string]any](got) {
		if r.Method == http.MethodPost && s.description.Components.Schemas[name].Properties[field] == nil {
			s.Errorf("%s gave the field %s, which is not described", r.URL.Path, field)
		}
	}
}

func (s *server) post(route string, body []byte, header ...string) answer {
	s.Helper()
	return s.send(http.MethodPost, "/api/feeders/"+route, bytes.NewReader(body), header...)
}

func (s *server) get(path string) answer {
	s.Helper()
	return s.send(http.MethodGet, path, nil, "Authorization", "Bearer "+readToken)
}

func (s *server) define() { s.post("north/feeder", s.site.FeederFile().Data).is(200) }

func (s *server) inputs() int { return len(flowtest.Must(s.bus.Inputs.All(s.Context(), ">"))(s)) }

// measurement leaves out the schema, as the description says that it may.
func (s *server) measurement(step int, scale float64) []byte {
	m := s.site.Measurement(flowtest.Day(0), step, scale)
	body := flowtest.JSON(s, map[string]any{"time": m.Time, "series": m.Series})
	flowtest.Check(s, s.validators["measurement"].Validate(decode[any](answer{T: s.T, body: string(body)})))
	return body
}
