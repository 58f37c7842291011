package httpapi

import (
	"bytes"
	"context"
	"errors"
	"io"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
	"gridgap/services/internal/gateway"
	"gridgap/services/internal/ledger"
)

func TestADayIsPlannedAndFollowedAndRepeatsDoNothingTwice(t *testing.T) {
	s := newServer(t, schemas.Ingest, schemas.SetBuilder, schemas.Solver, schemas.Dispatcher)
	twice := func(route string, body []byte, status int) answer {
		t.Helper()
		first, second := s.post(route, body).is(status), s.post(route, body).is(status)
		if first.body != second.body {
			t.Errorf("%s was answered with %s and then %s", route, first.body, second.body)
		}
		return first
	}
	day, forecast := flowtest.Day(0), s.site.ForecastFile(flowtest.Day(0)).Data
	twice("north/feeder", s.site.FeederFile().Data, 200)
	twice("north/history", s.site.HistoryFile(day, 30).Data, 200)
	s.post("north/measurement", s.measurement(0, 1)).is(422, "has no schedule")
	accepted := twice("north/forecast", forecast, 202)
	planned := decode[gateway.Outcome](twice("north/forecast?wait", forecast, 200))
	if planned.Schedule == nil || planned.Day != day || planned.Revision != 1 || planned.RunID != decode[gateway.Outcome](accepted).RunID || s.inputs() != 3 {
		t.Fatalf("%d inputs led to %+v", s.inputs(), planned)
	}
	if again := s.post("north/forecast", append(forecast, '\n')).is(202); again.body != accepted.body {
		t.Errorf("the same values in another file gave %s, want %s", again.body, accepted.body)
	}
	s.get(accepted.header.Get("Location")).is(200, planned.RunID)
	s.get(accepted.header.Get("Location")+"/schedule.csv").is(200, day)
	s.get("/api/today/north").is(404)

	first := s.post("north/measurement", s.measurement(0, 1)).is(200)
	third := s.post("north/measurement", s.measurement(2, 1)).is(200)
	repeat := s.post("north/measurement", s.measurement(0, 1.5)).is(200)
	if p := decode[schemas.Setpoints](third); p.Index != 2 || p.RunID != planned.RunID || third.header.Get("Gridgap-Verdict") != "answered" {
		t.Errorf("the third step was answered with %s", third.body)
	}
	if repeat.body != first.body || repeat.header.Get("Gridgap-Verdict") != "repeated" {
		t.Errorf("a repeat gave %v %s, want %s", repeat.header, repeat.body, first.body)
	}
	s.post("north/measurement", s.measurement(1, 1)).is(409, "no setpoints")
	s.post("north/measurement", []byte(`{"time": "2025-06-11T05:00:00Z", "series": {"nobody": 1}}`)).is(422, "nobody")
	s.get("/api/today/north").is(200, `"answered":3`)

	asked := make(chan answer)
	for range 4 {
		go func() { asked <- s.post("north/measurement", s.measurement(3, 1)) }()
	}
	one := (<-asked).is(200)
	for range 3 {
		if other := (<-asked).is(200); other.body != one.body {
			t.Errorf("requests at once were answered with %s and %s", one.body, other.body)
		}
	}
	if replies := flowtest.AuditReplies(t, s.bus); len(replies.Setpoints) != 3 {
		t.Errorf("three steps have %d setpoints", len(replies.Setpoints))
	}

	poor := s.site.Forecast(flowtest.Day(1), 1)
	poor.Settings.Budget = new(0.01)
	s.post("north/forecast?wait=true", flowtest.JSON(t, poor)).is(422, "budget")
}

func TestAFileIsSentAnewOnceItsOutcomeCouldDiffer(t *testing.T) {
	s := newServer(t, schemas.Ingest)
	s.define()
	runOf := func(route string, body []byte) string { return decode[gateway.Outcome](s.post(route, body)).RunID }
	week, month, forecast := s.site.HistoryFile(flowtest.Day(0), 7).Data, s.site.HistoryFile(flowtest.Day(0), 30).Data, s.site.ForecastFile(flowtest.Day(0)).Data
	s.post("north/forecast?wait", forecast).is(202, "waiting for the history")
	history := runOf("north/history", month)
	planned := runOf("north/forecast", forecast)
	if runOf("north/history", month) != history {
		t.Error("a forecast made the history new")
	}
	runOf("north/history?replace-history", week)
	if runOf("north/forecast", forecast) == planned || runOf("north/history", month) == history {
		t.Error("after other history, the forecast or the first history was taken for a repeat")
	}
	flowtest.Must(s.client.Wait(t.Context(), flowtest.Must(s.client.RemoveFeeder(t.Context(), "north"))(t), schemas.StepAccept, nil))(t)
	s.post("north/history", month).is(404)
	s.define()
	s.post("north/history", month).is(200)
}

func TestTablesAreReadWithTheirOptionsAndABadCellIsNamed(t *testing.T) {
	s := newServer(t, schemas.Ingest)
	s.define()
	load := s.site.Feeder.Sources()[0].Name
	table := []byte("time,meter\n01/02/2025 00:00,5\n01/02/2025 01:00,6\n02/02/2025 01:00,7\n")
	s.post("north/history?date_order=dmy&column="+load+"=meter&unit=W", table).is(200)
	s.post("north/history?date-order=dmy", table).is(400, load)
	s.post("north/history?column="+load+"=in-out", []byte(`[{"time":"2025-02-03T00:00Z","in":5,"out":1}]`)).is(200)
	s.post("north/history?column=a=b&column=a=c", table).is(400, "once for each series")
	s.post("north/history?timezone=UTC&timezone=CET", table).is(400, "given once")
	s.post("north/history?date-order=backwards", table).is(400, "dmy")
	s.post("north/history?wait", table).is(400, `no option \"wait\"`, "timezone")
	s.post("north/history?replace-history=perhaps", table).is(400, "true or false")
	s.post("north/history", nil).is(400, "empty")
	s.post("north/feeder", []byte("name: north\ncolour: red\n")).is(400, "line 2", "colour")
	s.post("nowhere/history", table).is(404, "no feeder nowhere")
	s.post("no.where/history", table).is(400, "name")

	s.post("north/history", s.site.HistoryFile(flowtest.Day(0), 30).Data).is(200)
	rows := strings.Split(string(s.site.ForecastFile(flowtest.Day(0)).Data), "\n")
	cells := strings.Split(rows[5], ",")
	cells[2] = "12x4"
	rows[5] = strings.Join(cells, ",")
	var form bytes.Buffer
	parts := multipart.NewWriter(&form)
	flowtest.Must(io.WriteString(flowtest.Must(parts.CreateFormFile("file", "tomorrow.csv"))(t), strings.Join(rows, "\n")))(t)
	flowtest.Check(t, parts.Close())
	s.post("north/forecast", form.Bytes(), "Content-Type", parts.FormDataContentType()).is(400, "tomorrow.csv", "line 6", "12x4")

	event := s.site.Forecast(flowtest.Day(0), 1)
	s.post("north/forecast", bytes.Replace(flowtest.JSON(t, event), []byte(`"schema":"gridgap.forecast/v1",`), nil, 1)).is(202, `"revision":1`)
	s.post("north/forecast?unit=W", flowtest.JSON(t, event)).is(400, "options are for tables")
	event.Series, event.File = nil, &schemas.File{Object: schemas.Object{SHA256: strings.Repeat("0", 64)}}
	s.post("north/forecast", flowtest.JSON(t, event)).is(400, "cannot name a stored")
}

func TestWeatherIsKeptApartFromTheHistory(t *testing.T) {
	s := newServer(t, schemas.Ingest)
	s.define()
	table := []byte("time,air\n2025-06-11T00:00Z,12\n2025-06-11T01:00Z,11\n")
	s.post("north/weather", table).is(400, "weather-column")
	s.post("north/weather?replace-history", table).is(400, "a weather table has no option")
	const route = "north/weather?weather-column=temperature=air"
	first := s.post(route, table, "Authorization", "Bearer "+northToken).is(200, "took in the weather: temperature")
	s.post(route, table).is(200, first.body)
	s.post("north/forecast", s.site.ForecastFile(flowtest.Day(0)).Data).is(202, "waiting for the history")
}

func TestErrorsNameTheirCauseInJSON(t *testing.T) {
	s := newServer(t, schemas.Ingest)
	s.define()
	for body, cause := range map[string]string{
		`{"time": 0}`:                "no Unix time",
		`{"time": 1749679200123456}`: "seconds or milliseconds",
		`{"time": true}`:             "must be a string with an offset",
		`{"time": 1749679200, "series": {"a": 1, "homes": "12", "z": 2}}`: `string in series.homes"`,
		`{"time": 1749679200, "state": {"storage_kwh": {"ess": [1]}}}`:    `array in state.storage_kwh.ess"`,
	} {
		s.post("north/measurement", []byte(body)).is(400, cause)
	}
	forecast := func(values string) []byte {
		return []byte(`{"day": "2025-06-11", "series": {"homes": [` + values + `]}}`)
	}
	s.post("north/forecast", forecast(`1, "2"`)).is(400, "string in series.homes[1]")
	s.post("north/forecast", forecast(strings.Repeat("1,", gateway.MaxJSON/2)+"1")).is(413, "512 KiB")
	s.send(http.MethodGet, "/api/today/north", nil).is(401, `{"error":`)
	s.get("/api/today/north").is(404, `{"error":`)
	for stamp, valid := range map[float64]bool{1749679200: true, 1749679200123: true, 0: false} {
		if err := s.validators["measurement"].Validate(map[string]any{"time": stamp}); valid != (err == nil) {
			t.Errorf("of the time %v the description says %v", stamp, err)
		}
	}
}

func TestWhoMayWrite(t *testing.T) {
	s := newServer(t, schemas.Ingest)
	s.define()
	history := s.site.HistoryFile(flowtest.Day(0), 2).Data
	for _, route := range []string{"measurement", "forecast", "history", "weather", "feeder"} {
		for header, want := range map[string]int{
			"": 401, "Bearer": 401, "Bearer " + writeToken[1:]: 401, "Basic " + writeToken: 401, "Bearer " + readToken: 403, "Bearer " + southToken: 403,
		} {
			s.post("north/"+route, history, "Authorization", header).is(want)
		}
	}
	s.post("north/feeder", s.site.FeederFile().Data, "Authorization", "Bearer "+northToken).is(403, "feeder file")
	s.post("south/history", history, "Authorization", "Bearer "+northToken).is(403, "another feeder")
	s.api.Tokens, _ = ParseTokens(Secrets{Read: readToken})
	s.post("north/history", history).is(403, "writing is off")
	if s.inputs() != 1 {
		t.Errorf("%d inputs are stored, want only the feeder", s.inputs())
	}
	s.api.Tokens, _ = ParseTokens(Secrets{Feeders: "north=" + northToken})
	s.post("north/history", history, "Authorization", "bearer "+northToken).is(200)
}

func TestUnsafeTokensAreRefusedAndNotQuoted(t *testing.T) {
	for want, secrets := range map[string]Secrets{
		"at least 16":            {Write: "token-short"},
		"the token of north":     {Feeders: "north=token-short"},
		"only for reading":       {Read: readToken, Write: readToken},
		"differ from":            {Read: readToken, Feeders: "north=" + readToken},
		"may write to every":     {Write: writeToken, Feeders: "north=" + writeToken},
		"entry 2 of":             {Feeders: "north=" + northToken + "\n" + southToken + "=="},
		"entry 1 of $GRIDGAP_HT": {Feeders: "=" + northToken},
	} {
		if _, err := ParseTokens(secrets); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "token-") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSizeAndRateAreLimited(t *testing.T) {
	s := newServer(t, schemas.Ingest)
	began := time.Now()
	s.define()
	s.post("south/feeder", s.site.FeederFile().Data).is(200)
	s.post("north/measurement", bytes.Repeat([]byte(" "), gateway.MaxJSON)).is(400)
	s.post("north/measurement", bytes.Repeat([]byte(" "), gateway.MaxJSON+1)).is(413, "512 KiB")
	for route, limit := range map[string]int{"history": maxTable, "forecast": maxTable, "feeder": maxFeederFile} {
		ofUnknownLength := struct{ io.Reader }{bytes.NewReader(make([]byte, limit+1))}
		s.send(http.MethodPost, "/api/feeders/north/"+route, ofUnknownLength).is(413, "MiB")
	}
	for route, limit := range map[string]struct {
		burst    int
		interval time.Duration
	}{"measurement": {gateway.MeasurementBurst - 1, gateway.MeasurementInterval}, "history": {gateway.InputBurst - 4, gateway.InputInterval}} {
		taken := 0
		for taken < 2*limit.burst && s.post("north/"+route, nil).status != http.StatusTooManyRequests {
			taken++
		}
		if taken < limit.burst || taken > limit.burst+1+int(time.Since(began)/limit.interval) {
			t.Errorf("%s took %d at once, want %d", route, taken, limit.burst)
		}
		s.post("south/"+route, nil).is(400)
	}
}

func TestARequestDoesNotOutwaitThePipeline(t *testing.T) {
	s := newServer(t, schemas.Ingest)
	s.define()
	s.post("north/history", s.site.HistoryFile(flowtest.Day(0), 30).Data).is(200)
	s.api.Patience = time.Second
	s.post("north/measurement", s.measurement(0, 1)).is(504, "safe to send")
	s.post("north/forecast?wait", s.site.ForecastFile(flowtest.Day(0)).Data).is(202, `"waiting"`)
	s.api.Reachable = func(context.Context) error { return errors.New("away") }
	s.post("north/measurement", s.measurement(0, 1)).is(503)
}

func TestTheDescriptionHasEveryRouteAndOption(t *testing.T) {
	s := newServer(t)
	for pattern := range s.api.Routes() {
		path, isPost := strings.CutPrefix(pattern, "POST ")
		if !isPost {
			continue
		}
		var described, taken []string
		for _, parameter := range s.description.Paths[path]["post"].Parameters {
			if parameter.In == "query" {
				described = append(described, parameter.Name)
			}
		}
		if kind := schemas.Kind(path[strings.LastIndexByte(path, '/')+1:]); kind != "measurement" {
			for name := range (&request{Input: gateway.Input{Kind: kind, Weather: kind == "weather"}}).options() {
				taken = append(taken, name)
			}
		}
		slices.Sort(described)
		slices.Sort(taken)
		if s.description.Paths[path] == nil || !slices.Equal(described, taken) {
			t.Errorf("%s takes %v, and is described with %v", path, taken, described)
		}
	}
}

func TestAnInputIsNotDoneUntilItsFeederHasIt(t *testing.T) {
	s := newServer(t, schemas.Ingest)
	ref := flowtest.Must(s.client.SubmitFeeder(t.Context(), "north", s.site.FeederFile()))(t)
	if done := flowtest.Must(s.api.Gateway.Await(t.Context(), ref, false, time.Minute))(t); done.Waiting != "" {
		t.Fatalf("got %+v", done)
	}
	// So it stands between the input's outcome and the change to the record.
	flowtest.Must(ledger.Ledger{Bus: s.bus}.UpdateFeeder(t.Context(), "north", func(record *ledger.Feeder) bool {
		record.Pending = append(record.Pending, ref)
		return true
	}))(t)
	if early := flowtest.Must(s.api.Gateway.Await(t.Context(), ref, false, 100*time.Millisecond))(t); early.Waiting == "" {
		t.Errorf("got %+v", early)
	}
}
