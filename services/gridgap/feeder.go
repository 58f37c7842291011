package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"gridgap/pipeline/fault"
	"gridgap/pipeline/feeder"
	"gridgap/pipeline/feeder/importer"
	"gridgap/pipeline/powerflow"
)

func newFeederCommand(env *environment) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "feeder",
		Short: "Import and check feeder files, or remove a feeder from a running pipeline",
		Example: `  gridgap feeder import case33bw.m > feeder.yaml
  gridgap feeder check feeder.yaml`,
	}
	cmd.AddCommand(newFeederImportCommand(env), newFeederCheckCommand(env), newFeederRemoveCommand(env))
	return cmd
}

func newFeederImportCommand(env *environment) *cobra.Command {
	var root string
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Turn a MATPOWER case or a pandapower network into a feeder file",
		Long: `Import reads a MATPOWER case (.m) or a pandapower network (.json) and prints
a feeder file. Whatever it leaves out, changes or assumes is listed on standard
error, and in comments at the top of the file.`,
		Example: `  gridgap feeder import case33bw.m > feeder.yaml
  gridgap feeder import --root 58 network.json > feeder.yaml`,
		Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			result, err := importer.ReadFile(args[0], importer.Options{Root: feeder.Bus(root)})
			if err != nil {
				return err
			}
			text, err := result.Feeder.YAML()
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(env.stdout, "%s%s", noteAll(env.stderr, result.Notes), text)
			return err
		},
	}
	cmd.Flags().StringVar(&root, "root", "", "the `bus` of the grid connection to start from, if there are several")
	return cmd
}

func newFeederCheckCommand(env *environment) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "check FILE",
		Short: "Validate a feeder file and run an AC power flow",
		Long: `Check validates a feeder file, then runs an AC power flow with each load at its
nominal_kw and every generator, battery and PV plant idle. A limit that this
flow breaks is only a warning, since a schedule may well keep it.`,
		Example: `  gridgap feeder check feeder.yaml
  gridgap feeder check --json feeder.yaml`,
		Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			f, err := feeder.LoadFile(args[0])
			if err != nil {
				return err
			}
			summary, err := powerflow.AtNominal(f)
			if errors.Is(err, powerflow.ErrNotConverged) {
				return fault.Input("%s: %w; check that nominal_kw is in kW, base_kv in kV and the impedances in ohms", args[0], err)
			} else if err != nil {
				return err
			}
			if !asJSON {
				return writeFeederCheck(env.stdout, f, summary)
			}
			encoder := json.NewEncoder(env.stdout)
			encoder.SetIndent("", "  ")
			return encoder.Encode(summary)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the result as JSON")
	return cmd
}

func writeFeederCheck(w io.Writer, f *feeder.Feeder, s *powerflow.Summary) error {
	var text strings.Builder
	fmt.Fprintf(&text, "Feeder %s is valid.\n", f.Name)
	fmt.Fprintf(&text, "  network          buses %d, lines %d, at %v kV\n", s.Buses, s.Lines, f.BaseKV)
	fmt.Fprintf(&text, "  devices          loads %d, PV plants %d, generators %d, batteries %d\n", len(f.Loads), len(f.PV), len(f.Generators), len(f.Storage))
	fmt.Fprintf(&text, "  day              steps of %.0f minutes, in %v\n", 60*f.Step.Hours(), f.Location())
	writeTariff(&text, f)
	fmt.Fprintf(&text, "AC power flow at nominal load:\n")
	fmt.Fprintf(&text, "  load             %.1f kW, %.1f kvar\n", s.LoadKW, s.LoadKvar)
	fmt.Fprintf(&text, "  losses           %.3f kW\n", s.LossKW)
	fmt.Fprintf(&text, "  lowest voltage   %.5f pu at bus %s\n", s.MinVoltagePU, s.MinVoltageBus)
	fmt.Fprintf(&text, "  highest voltage  %.5f pu at bus %s\n", s.MaxVoltagePU, s.MaxVoltageBus)
	if s.MaxLoading > 0 {
		fmt.Fprintf(&text, "  highest loading  %.1f%% on the line that feeds bus %s\n", 100*s.MaxLoading, s.MaxLoadingBus)
	}
	for _, warning := range s.Warnings {
		fmt.Fprintf(&text, "warning: %s\n", warning)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// writeTariff names each demand charge's window as a state must.
func writeTariff(w io.Writer, f *feeder.Feeder) {
	if f.Tariff.HasPrices() {
		fmt.Fprintf(w, "  tariff           rows for import %d, for export %d\n", len(f.Tariff.Import), len(f.Tariff.Export))
	}
	charges := f.DemandCharges()
	for _, charge := range charges {
		fmt.Fprintf(w, "  demand charge    %.10g per kW in %q\n", charge.PerKW, charge.Name())
	}
	if len(charges) > 0 {
		fmt.Fprintf(w, "  billing month    from day %d\n", max(f.Tariff.BillingDay, 1))
	}
}
