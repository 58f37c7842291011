package httpapi

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime/multipart"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"gridgap/pipeline/fault"
	"gridgap/schemas"
	"gridgap/services/internal/files"
	"gridgap/services/internal/gateway"
)

const (
	maxTable      = 64 << 20
	maxFeederFile = 4 << 20
	uploadTime    = 5 * time.Minute
)

// request is an input, and whether its sender waits for the schedule.
type request struct {
	gateway.Input
	wait bool
}

func parseRequest(blank gateway.Input, w http.ResponseWriter, r *http.Request) (*request, error) {
	q := &request{Input: blank}
	q.Feeder, q.Options.Forecast = r.PathValue("feeder"), q.Kind == schemas.KindForecast
	q.Read = func() (files.File, error) {
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(uploadTime))
		if q.Kind == schemas.KindFeeder {
			return readBody(w, r, maxFeederFile)
		}
		return readBody(w, r, maxTable)
	}
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, fault.Input("the options cannot be read: %w", err)
	}
	options := q.options()
	for _, name := range slices.Sorted(maps.Keys(query)) {
		set := options[strings.ReplaceAll(name, "_", "-")]
		if set == nil {
			known := cmp.Or(strings.Join(slices.Sorted(maps.Keys(options)), ", "), "none")
			return nil, fault.Input("a %s has no option %.40q; it takes %s", q.Name(), name, known)
		}
		for _, value := range query[name] {
			if wanted := set(value); wanted != "" {
				return nil, fault.Input("the option %s must be %s, not %.80q", name, wanted, value)
			}
		}
	}
	return q, q.Options.Validate()
}

// setter stores an option's value, or says what was wanted instead.
type setter func(value string) (wanted string)

// options have the names of submit's flags, which is what the messages about a table call them.
func (q *request) options() map[string]setter {
	o := &q.Options
	options := map[string]setter{
		"timezone": text(&o.Timezone), "unit": list(&o.Units), "stamps": text(&o.Stamps), "readings": list(&o.Readings),
		"column": q.setColumn, "date-order": text(&o.DateOrder), "decimal": text(&o.Decimal),
		"duplicates": text(&o.Duplicates), "encoding": text(&o.Encoding), "sheet": text(&o.Sheet),
	}
	switch {
	case q.Kind == schemas.KindFeeder:
		return nil
	case q.Weather:
		options["weather-column"] = q.setColumn
	case q.Kind == schemas.KindHistory:
		options["replace-history"] = toggle(&q.Replace)
	default:
		maps.Copy(options, map[string]setter{
			"day": text(&o.Day), "fill-prices": toggle(&o.FillPrices), "replan": toggle(&q.Replan), "deadline": q.setDeadline, "wait": toggle(&q.wait),
		})
	}
	return options
}

func text(target *string) setter {
	return func(value string) string {
		if *target != "" && *target != value {
			return fmt.Sprintf("given once, as %.80q", *target)
		}
		*target = value
		return ""
	}
}

func list(target *[]string) setter {
	return func(value string) string {
		*target = append(*target, strings.Split(value, ",")...)
		return ""
	}
}

func toggle(target *bool) setter {
	return func(value string) string {
		var err error
		if *target, err = strconv.ParseBool(cmp.Or(value, "true")); err != nil {
			return "true or false"
		}
		return ""
	}
}

func (q *request) setColumn(pair string) string {
	if q.Options.AddColumn(pair) != nil {
		return "SERIES=HEADER, once for each series, such as pv1=Generation_kW or, to add two columns, load=day%2Bnight"
	}
	return ""
}

func (q *request) setDeadline(value string) string {
	// In a query, the plus of an offset arrives as a space.
	if q.Deadline.UnmarshalText([]byte(strings.ReplaceAll(value, " ", "+"))) != nil {
		return "a time such as 2024-06-01T11:45:00Z"
	}
	return ""
}

// readBody returns the body, or the one file of a form.
func readBody(w http.ResponseWriter, r *http.Request, limit int64) (file files.File, err error) {
	size := fmt.Sprintf("%d MiB", limit>>20)
	if limit < 1<<20 {
		size = fmt.Sprintf("%d KiB", limit>>10)
	}
	tooLarge := &refusal{http.StatusRequestEntityTooLarge, "the body is larger than this route's limit of " + size}
	if r.ContentLength > limit {
		return file, tooLarge
	}
	r.Body = http.MaxBytesReader(w, r.Body, limit)
	if form, notForm := r.MultipartReader(); notForm == nil {
		file, err = readForm(form)
	} else {
		file.Data, err = io.ReadAll(r.Body)
	}
	if _, cut := errors.AsType[*http.MaxBytesError](err); cut {
		return file, tooLarge
	} else if err != nil {
		return file, fault.Input("the body cannot be read: %w", err)
	}
	return file, nil
}

func readForm(form *multipart.Reader) (file files.File, err error) {
	part, err := form.NextPart()
	if err != nil {
		return file, err
	}
	file.Name = fmt.Sprintf("%.200s", part.FileName())
	if file.Data, err = io.ReadAll(part); err != nil {
		return file, err
	}
	switch _, err := form.NextPart(); {
	case err == nil:
		return file, errors.New("the form has more than one part; send one file, and put its options in the URL")
	case errors.Is(err, io.EOF):
		return file, nil
	default:
		return file, err
	}
}
