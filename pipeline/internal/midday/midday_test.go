package midday

import (
	"errors"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gridgap/pipeline/ambiguity"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/internal/feedertest"
	"gridgap/pipeline/internal/site"
	"gridgap/pipeline/schedule"
	"gridgap/pipeline/series"
	"gridgap/pipeline/uncertainty"
)

const steps, first = 5, 2

// filled gives every field a value, and every slice a day's length, so that a row
// which is added to a type later is in the tests without anyone thinking of it.
func filled[T any]() *T {
	value := new(T)
	fill(reflect.ValueOf(value).Elem(), nil, 0)
	return value
}

func fill(v reflect.Value, within []reflect.Type, place int) {
	switch v.Kind() {
	case reflect.Pointer:
		if !slices.Contains(within, v.Type().Elem()) {
			v.Set(reflect.New(v.Type().Elem()))
			fill(v.Elem(), within, place)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			if v.Field(i).CanSet() {
				fill(v.Field(i), append(within, v.Type()), place)
			}
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), steps, steps))
		for i := range steps {
			fill(v.Index(i), within, i)
		}
	case reflect.Map:
		own := reflect.New(v.Type().Elem()).Elem()
		fill(own, within, place)
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(reflect.ValueOf("").Convert(v.Type().Key()), own)
	case reflect.Float64:
		v.SetFloat(float64(place))
	case reflect.Int:
		v.SetInt(int64(place))
	default:
	}
}

// slicesIn returns each slice under its path of field names. Of a list it enters the last entry.
func slicesIn(value any) map[string]reflect.Value {
	found := map[string]reflect.Value{}
	var walk func(path string, v reflect.Value)
	walk = func(path string, v reflect.Value) {
		switch v.Kind() {
		case reflect.Pointer:
			walk(path, v.Elem())
		case reflect.Struct:
			for i := range v.NumField() {
				if field := v.Type().Field(i); field.IsExported() {
					walk(path+"."+field.Name, v.Field(i))
				}
			}
		case reflect.Map:
			for _, key := range v.MapKeys() {
				walk(path, v.MapIndex(key))
			}
		case reflect.Slice:
			if found[path] = v; v.Len() > 0 {
				walk(path+"[]", v.Index(v.Len()-1))
			}
		default:
		}
	}
	walk("", reflect.ValueOf(value))
	return found
}

// wantCut checks that each slice of rest is the end of whole's. A slice that does not have a value a step
// must be named among the lists, and a path that ends in a dot stands for all that is under it.
func wantCut(t *testing.T, whole, rest any, lists string) {
	t.Helper()
	was, is := slicesIn(whole), slicesIn(rest)
	for _, path := range slices.Sorted(maps.Keys(was)) {
		isList := slices.ContainsFunc(strings.Fields(lists), func(list string) bool {
			return path == list || strings.HasSuffix(list, ".") && strings.HasPrefix(path, list)
		})
		if got := is[path]; !isList && (!got.IsValid() || !reflect.DeepEqual(got.Interface(), was[path].Slice(first, steps).Interface())) {
			t.Errorf("%T%s is not cut to the steps from %d on: cut it, or name it here as a list", whole, path, first)
		}
	}
}

const scheduleLists = `.Replan. .DaySet.Bill[]. .DaySet.PeakBill[]. .DaySet.WindowPeakBill[].
	.DaySet.MissShares .DaySet.Past .Rule.Levels .Proof.Nodes
	.AC.Cases .Search .Search[].Trace .Warnings .Advice .Provenance.`

func replanned() (*feeder.Feeder, *series.Forecast, *schedule.Schedule) {
	s, f := filled[schedule.Schedule](), &feeder.Feeder{Timezone: "UTC", Grid: feeder.Grid{Settlement: feeder.Imbalance}}
	s.Replan.FromStep, s.Replan.State, s.Provenance = first, feeder.State{}, schedule.Provenance{}
	s.DaySet.SwingKW[first] = 0
	return f, filled[series.Forecast](), s
}

func TestEveryRowOfAScheduleIsCutAndPutBack(t *testing.T) {
	f, forecast, s := replanned()
	part := feedertest.Must(Planned(s))
	wantCut(t, s, part, scheduleLists)

	whole := feedertest.Must(Whole(f, forecast, &schedule.Resume{Replan: *s.Replan}, part))
	for path, row := range slicesIn(whole) {
		if row.Len() != steps && !strings.HasPrefix(path, ".Provenance.") {
			t.Errorf("put back, %s has %d values", path, row.Len())
		}
	}
	if again := feedertest.Must(Planned(whole)); !reflect.DeepEqual(again, part) {
		t.Error("cutting does not undo putting back")
	}
}

func TestEveryRowOfTheInputsIsCut(t *testing.T) {
	ladder := filled[uncertainty.Ladder]()
	wantCut(t, ladder, Ladder(ladder, first), `.Boxes .Boxes[].Lower .Boxes[].Upper .Warnings .Advice
		.Days.CentreKW .Days.Share .Days.Gauges[]. .Days.Fitted .Days.Counted`)

	days := *filled[[]ambiguity.Scenario]()
	wantCut(t, days[0], Scenarios(days, first)[0], ".KW")
}

func TestEveryRowOfASiteIsCut(t *testing.T) {
	whole := filled[site.Site]()
	whole.Steps = steps
	wantCut(t, whole, feedertest.Must(Rest(whole, schedule.Replan{FromStep: first}, nil)), `.Layout.Series .Layout.NetLoad .Layout.Forecast
		.Devices.Units .Devices.Stores .Devices.Profiles .Devices.Couplings .Devices.Couplings[].Charge .Devices.Couplings[].Discharge .Devices.Couplings[].Output
		.Connection.Demands .Expected[]. .Kept. .Layout.Series[]. .Devices.Profiles[].`)
}

func TestWhatABatteryHasGivenCountsAgainstItsCycles(t *testing.T) {
	problem := feedertest.ThreeBus(1, steps)
	problem.Feeder.Storage = []feeder.Storage{{Name: "cell", Bus: "0", MinKWh: 20, MaxKWh: 120, MaxCycles: new(1.5)}}
	for drawn, want := range map[float64]float64{0: 150, 100: 50, 200: 0} {
		rest := feedertest.Must(Rest(problem.Day(), schedule.Replan{FromStep: first, DrawnKWh: map[string]float64{"cell": drawn}}, nil))
		if got := rest.Stores[0].MaxDrawnKWh; got != want {
			t.Errorf("after %g kWh, %g are left, want %g", drawn, got, want)
		}
	}
}

func TestTheRestOfADayOwesWhatIsSpentAndAllThatIsBought(t *testing.T) {
	whole := feedertest.ThreeBus(1, 3).Day()
	at, bought := schedule.Replan{FromStep: 1, Spent: 100, TradeCost: []float64{1, 2, 4}}, []float64{10, 20, 40}
	if kept := feedertest.Must(Rest(whole, at, bought)).Kept; kept.SunkCost != 106 || !slices.Equal(kept.BoughtKW, bought[1:]) {
		t.Errorf("it keeps %+v", kept)
	}
	for _, wrong := range []schedule.Replan{{FromStep: -1, TradeCost: at.TradeCost}, {FromStep: 3, TradeCost: at.TradeCost}, {FromStep: 1}} {
		if _, err := Rest(whole, wrong, bought); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%+v gives %v", wrong, err)
		}
	}
}
