// Package httpapi takes measurements, forecasts and readings over HTTP.
package httpapi

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/rs/zerolog"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/bus"
	"gridgap/services/internal/gateway"
)

// DefaultPatience is less than the minute after which most proxies give up, and more than a step's new plan may take.
const DefaultPatience = 50 * time.Second

// API is the routes for writing.
type API struct {
	Gateway *gateway.Gateway
	Tokens  Tokens
	// Reachable returns nil when the store can be asked.
	Reachable func(context.Context) error
	// Patience is how long a request waits for the pipeline.
	Patience time.Duration
	Log      zerolog.Logger
}

// Routes returns the handlers by their patterns. Each checks its own access.
func (a *API) Routes() map[string]http.Handler {
	return map[string]http.Handler{
		"POST /api/feeders/{feeder}/measurement": a.route(false, a.measurement),
		"POST /api/feeders/{feeder}/forecast":    a.route(false, a.input(gateway.Input{Kind: schemas.KindForecast})),
		"POST /api/feeders/{feeder}/history":     a.route(false, a.input(gateway.Input{Kind: schemas.KindHistory})),
		"POST /api/feeders/{feeder}/weather":     a.route(false, a.input(gateway.Input{Kind: schemas.KindHistory, Weather: true})),
		"POST /api/feeders/{feeder}/feeder":      a.route(true, a.input(gateway.Input{Kind: schemas.KindFeeder})),
		"GET /api/openapi.json":                  http.HandlerFunc(a.describe),
	}
}

// handler writes nothing if it returns an error.
type handler func(http.ResponseWriter, *http.Request) error

func (a *API) route(definesFeeder bool, handle handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		err := a.Tokens.authorize(r, definesFeeder)
		if err == nil {
			if err = a.Reachable(r.Context()); err != nil {
				err = fmt.Errorf("%w: %w", bus.ErrUnavailable, err)
			}
		}
		if err == nil {
			err = handle(w, r)
		}
		if err != nil && r.Context().Err() == nil {
			a.fail(w, r, err)
		}
	})
}

func (a *API) measurement(w http.ResponseWriter, r *http.Request) error {
	if r.URL.RawQuery != "" {
		return fault.Input("a measurement takes no options")
	}
	body, err := readBody(w, r, gateway.MaxJSON)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(r.Context(), a.Patience)
	defer cancel()
	m, err := a.Gateway.Admit(ctx, r.PathValue("feeder"), body.Data)
	if err != nil {
		return err
	}
	answer, err := a.Gateway.Ask(ctx, m)
	if errors.Is(err, context.DeadlineExceeded) {
		return &refusal{http.StatusGatewayTimeout, fmt.Sprintf("no dispatcher answered within %v; it is safe to send the measurement again", a.Patience)}
	} else if err != nil {
		return err
	}
	switch w.Header().Set("Gridgap-Verdict", string(answer.Verdict)); {
	case answer.Verdict == schemas.Refused:
		return &refusal{http.StatusUnprocessableEntity, answer.Reason}
	case answer.Setpoints == nil:
		return &refusal{http.StatusConflict, "the step has no setpoints: " + answer.Reason}
	}
	respond(w, http.StatusOK, json.RawMessage(answer.Setpoints))
	return nil
}

func (a *API) input(blank gateway.Input) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		request, err := parseRequest(blank, w, r)
		if err != nil {
			return err
		}
		ref, err := a.Gateway.Submit(r.Context(), request.Input)
		if err != nil {
			return err
		}
		w.Header().Set("Location", "/api/runs/"+ref.RunID)
		outcome, err := a.Gateway.Await(r.Context(), ref, request.wait, a.Patience)
		if err != nil {
			return err
		}
		status := http.StatusOK
		if outcome.Waiting != "" || request.Kind == schemas.KindForecast && !request.wait {
			status = http.StatusAccepted
		}
		w.Header().Set("Location", "/api/runs/"+outcome.RunID)
		respond(w, status, outcome)
		return nil
	}
}

// refusal is an error that knows its status.
type refusal struct {
	status int
	Reason string `json:"error"`
}

func (r *refusal) Error() string { return r.Reason }

func (a *API) fail(w http.ResponseWriter, r *http.Request, err error) {
	answer, level := refusalOf(err), zerolog.WarnLevel
	if answer.status >= http.StatusInternalServerError {
		level = zerolog.ErrorLevel
	}
	switch answer.status {
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", `Bearer realm="gridgap"`)
	case http.StatusServiceUnavailable:
		w.Header().Set("Retry-After", "5")
	}
	if tooOften, ok := errors.AsType[*gateway.RateError](err); ok {
		w.Header().Set("Retry-After", strconv.Itoa(int(tooOften.Wait.Seconds())))
		level = zerolog.Disabled // Or else the flood would go on in the log.
	}
	a.Log.WithLevel(level).Err(err).Str("route", r.Pattern).Str("feeder", fmt.Sprintf("%.64s", r.PathValue("feeder"))).Int("status", answer.status).Msg("refused a request")
	respond(w, answer.status, answer)
}

func refusalOf(err error) *refusal {
	if known, ok := errors.AsType[*refusal](err); ok {
		return known
	}
	_, tooOften := errors.AsType[*gateway.RateError](err)
	failure, failed := errors.AsType[*schemas.Failure](err)
	switch {
	case tooOften:
		return &refusal{http.StatusTooManyRequests, err.Error()}
	case errors.Is(err, gateway.ErrNoFeeder):
		return &refusal{http.StatusNotFound, err.Error()}
	case errors.Is(err, gateway.ErrTooLarge):
		return &refusal{http.StatusRequestEntityTooLarge, err.Error()}
	case failed && (failure.Cause == schemas.Superseded || failure.Cause == schemas.Withdrawn):
		return &refusal{http.StatusConflict, err.Error()}
	case errors.Is(err, fault.ErrNoSchedule):
		return &refusal{http.StatusUnprocessableEntity, err.Error()}
	case errors.Is(err, fault.ErrInput):
		return &refusal{http.StatusBadRequest, err.Error()}
	case errors.Is(err, bus.ErrUnavailable), errors.Is(err, context.DeadlineExceeded):
		return &refusal{http.StatusServiceUnavailable, "the pipeline's store does not answer; it is safe to send the request again"}
	}
	return &refusal{http.StatusInternalServerError, "gridgap failed on the request; the server's log has the cause"}
}

func respond(w http.ResponseWriter, status int, value any) {
	// The server's own deadline counts from the request's start, and an upload may have used it up.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(time.Minute))
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // A client that has left needs no answer.
}
