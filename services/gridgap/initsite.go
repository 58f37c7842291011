package main

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"gridgap/internal/zones"
	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/services/internal/sitedraft"
)

// siteFlags are the flags with which init describes the user's own site.
type siteFlags struct {
	history, tariff, battery, currency string
	holidays                           []string
	billingDay                         int
	rate                               rateFlags
	tables                             tableFlags
}

func (s *siteFlags) bind(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.StringVar(&s.history, "history", "", "your meter export: a `file` or folder of any kind that 'gridgap read' takes")
	flags.StringVar(&s.tariff, "tariff", "", "a `file` with the block tariff in YAML, or a rate from OpenEI's Utility Rate Database in JSON")
	flags.StringVar(&s.battery, "battery", "", "the battery's `size`, such as 100kW/400kWh")
	flags.StringSliceVar(&s.holidays, "holidays", nil, "a `calendar` such as US or DE-BY, or dates, to add to the tariff's holidays")
	flags.IntVar(&s.billingDay, "billing-day", 0, "the `day` of the month on which a bill begins (default: the tariff's, or 1)")
	flags.StringVar(&s.currency, "currency", "", "a `label` for costs, such as EUR")
	s.rate.bind(flags)
	s.tables.bind(flags)
	flags.StringVar(&s.tables.ofHistory.Timezone, "history-timezone", "", "`zone` of the export's stamps, if they have no offset and are not in the site's")
	flags.Lookup("timezone").Usage = "the site's `zone`, such as Europe/Berlin (default: this computer's)"
}

// initSite writes a feeder for the meter export, and prints the command that plans the next day from it.
func (s *siteFlags) initSite(env *environment, dir string) error {
	request, notes, err := s.request(dir)
	if err != nil {
		return err
	}
	draft, err := sitedraft.New(request)
	if err != nil {
		return err
	}
	var said strings.Builder
	comments := noteAll(&said, slices.Concat(notes, draft.Notes))
	if err := createAll(dir, []starterFile{{"feeder.yaml", append([]byte(comments+"\n"), draft.YAML...)}}); err != nil {
		return err
	}
	fmt.Fprint(env.stderr, said.String())
	for _, warning := range draft.Warnings {
		fmt.Fprintln(env.stderr, "warning:", warning)
	}
	path := filepath.Join(dir, "feeder.yaml")
	command, lead := append([]string{"--feeder", shellWord(path), "--history", shellWord(s.history)}, s.readingFlags()...), ""
	if draft.NeedsPrices {
		command, lead = append(command, "--forecast", "prices.csv"), ", with that day's prices in prices.csv"
	}
	_, err = fmt.Fprintf(env.stdout, "Wrote %s. Check what it assumes, which is listed at its top.\nTo schedule the next day%s:\n\n  gridgap run %s --out %s\n",
		path, lead, strings.Join(command, " "), shellWord(filepath.Join(dir, "out")))
	return err
}

func (s *siteFlags) request(dir string) (request sitedraft.Request, notes []string, err error) {
	if abs, err := filepath.Abs(dir); err == nil {
		dir = abs
	}
	request = sitedraft.Request{Name: filepath.Base(dir), Timezone: s.tables.common.Timezone, Currency: s.currency, Export: s.history, Options: s.tables.history()}
	request.Options.Timezone = s.tables.ofHistory.Timezone
	if request.Timezone == "" {
		request.Timezone = localZone()
		notes = append(notes, fmt.Sprintf("The site is taken to be in this computer's time zone, %s: if it is not, give init --timezone", request.Timezone))
	}
	if s.battery != "" {
		if request.BatteryKW, request.BatteryKWh, err = parseBattery(s.battery); err != nil {
			return request, nil, err
		}
	}
	if s.tariff != "" {
		rate, err := s.rate.read(s.tariff)
		if err != nil {
			return request, nil, err
		}
		request.Tariff, request.Currency, notes = rate.Tariff, cmp.Or(s.currency, rate.Currency), append(notes, rate.Notes...)
	}
	request.Tariff.Holidays, request.Tariff.BillingDay = append(request.Tariff.Holidays, s.holidays...), cmp.Or(s.billingDay, request.Tariff.BillingDay)
	text, err := feeder.Tariff{Holidays: s.holidays, BillingDay: s.billingDay}.YAML()
	if err == nil {
		_, err = feeder.ParseTariff("--holidays or --billing-day", text)
	}
	return request, notes, err
}

// readingFlags repeats the flags for the export that a feeder file cannot hold.
func (s *siteFlags) readingFlags() (words []string) {
	o := s.tables.common
	for _, flag := range [][2]string{
		{"history-timezone", s.tables.ofHistory.Timezone}, {"unit", strings.Join(o.Units, ",")}, {"stamps", o.Stamps}, {"date-order", o.DateOrder},
		{"decimal", o.Decimal}, {"duplicates", o.Duplicates}, {"encoding", o.Encoding}, {"sheet", o.Sheet},
	} {
		if flag[1] != "" {
			words = append(words, "--"+flag[0], shellWord(flag[1]))
		}
	}
	for _, reading := range o.Readings {
		if strings.Contains(reading, "=") {
			words = append(words, "--readings", shellWord(reading))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(o.Columns)) {
		if name != "load" && name != "pv" {
			words = append(words, "--column", shellWord(name+"="+o.Columns[name]))
		}
	}
	return words
}

// localZone returns the name of the computer's time zone, or UTC if it has none.
func localZone() string {
	link, _ := os.Readlink("/etc/localtime") // Not every system has the link.
	setting := cmp.Or(os.Getenv("TZ"), link)
	if _, name, found := strings.Cut(setting, "zoneinfo/"); found {
		setting = name
	}
	if _, err := zones.Load(strings.TrimPrefix(setting, ":")); err != nil || setting == "" {
		return "UTC"
	}
	return strings.TrimPrefix(setting, ":")
}

var batterySize = regexp.MustCompile(`(?i)^\s*([\d.]+)\s*([km])w\s*/\s*([\d.]+)\s*([km])wh\s*$`)

// parseBattery reads a size such as 100kW/400kWh or 1MW/2MWh.
func parseBattery(size string) (kw, kwh float64, err error) {
	inKilo := func(number, prefix string) float64 {
		value, _ := strconv.ParseFloat(number, 64) // What is no number is 0, and is refused.
		return value * map[string]float64{"k": 1, "m": 1000}[strings.ToLower(prefix)]
	}
	if parts := batterySize.FindStringSubmatch(size); parts != nil {
		kw, kwh = inKilo(parts[1], parts[2]), inKilo(parts[3], parts[4])
	}
	if kw <= 0 || kwh <= 0 {
		return 0, 0, fault.Input("--battery must be a power and an energy above 0, such as 100kW/400kWh, not %.80q", size)
	}
	return kw, kwh, nil
}
