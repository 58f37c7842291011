package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder/importer"
)

func newTariffCommand(env *environment) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "tariff",
		Short:   "Import a tariff for a feeder file",
		Example: `  gridgap tariff import rate.json >> feeder.yaml`,
	}
	var rate rateFlags
	importing := &cobra.Command{
		Use:   "import FILE",
		Short: "Turn a rate from OpenEI's Utility Rate Database into a tariff",
		Long: `Import reads a rate of the Utility Rate Database (URDB) from JSON, and prints
the block tariff for a feeder file. Whatever it leaves out, changes or assumes
is listed on standard error, and in comments above the block.`,
		Example: `  gridgap tariff import rate.json >> feeder.yaml
  gridgap tariff import --rate B-19 --tier 2 rates.json`,
		Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			result, err := rate.read(args[0])
			if err != nil {
				return err
			}
			text, err := result.Tariff.YAML()
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(env.stdout, "%s%s", noteAll(env.stderr, result.Notes), text)
			return err
		},
	}
	rate.bind(importing.Flags())
	cmd.AddCommand(importing)
	return cmd
}

// rateFlags are the flags of a command that reads a file of rates.
type rateFlags struct{ options importer.TariffOptions }

func (r *rateFlags) bind(flags *pflag.FlagSet) {
	flags.StringVar(&r.options.Rate, "rate", "", "the `label` or name of the rate, if the file has several")
	flags.IntVar(&r.options.Tier, "tier", 1, "of tiered prices, use this `tier`, or the last if there are fewer")
}

// read opens the notes with the rate's title.
func (r *rateFlags) read(path string) (*importer.TariffResult, error) {
	if r.options.Tier < 1 {
		return nil, fault.Input("--tier counts from 1, so %d is not a tier", r.options.Tier)
	}
	result, err := importer.ReadTariffFile(path, r.options)
	if err == nil && result.Title != "" {
		result.Notes = append([]string{"The tariff is " + result.Title}, result.Notes...)
	}
	return result, err
}

// noteAll prints what a command assumed, and returns the same as comments for the file that it writes.
func noteAll(w io.Writer, notes []string) string {
	var comments strings.Builder
	for _, note := range notes {
		fmt.Fprintf(w, "note: %s\n", note)
		fmt.Fprintf(&comments, "# %s\n", note)
	}
	return comments.String()
}
