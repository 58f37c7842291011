//go:build full

package servicetest

import (
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"gridgap/pipeline/replay"
	"gridgap/pipeline/testcase"
	"gridgap/schemas"
	"gridgap/services/internal/flow/flowtest"
)

func cambridge(t *testing.T, name string) string {
	return testcase.Path(t, "cases", "cambridge33", name)
}

func TestFullRunOnCambridge33(t *testing.T) {
	out := t.TempDir()
	t.Log(gridgap(t, "run", "--feeder", cambridge(t, "feeder.yaml"), "--history", cambridge(t, "history.parquet"),
		"--forecast", cambridge(t, "forecast-2023-06-14.csv"), "--out", out).exits(0))
	flowtest.Check(t, flowtest.Validate([]byte(read(t, out, "schedule.json"))))
	flowtest.Check(t, flowtest.Validate([]byte(read(t, out, "evaluation.json"))))
	s, e := decode[schemas.Schedule](t, read(t, out, "schedule.json")), decode[schemas.Evaluation](t, read(t, out, "evaluation.json"))
	if ratio := s.NominalCost / 11711.98; ratio < 0.9998 || ratio > 1.0002 || s.Alpha < 0.6 || s.WorstCaseBound > s.Budget {
		t.Errorf("nominal %v, alpha %v, bound %v of %v", s.NominalCost, s.Alpha, s.WorstCaseBound, s.Budget)
	}
	if s.BracketFollows || s.AlphaUpper == nil || *s.AlphaUpper != *e.Bracket.AlphaUpper || *s.AlphaUpper-s.Alpha > 0.07 {
		t.Errorf("the schedule's file has alpha_upper %v, and the evaluation %+v", s.AlphaUpper, e.Bracket)
	}
	for _, method := range []string{"cl-igdt", "igdt", "tssp", "deterministic"} {
		if len(e.Methods[method].Totals) != 100 {
			t.Errorf("%s was tested on %d days", method, len(e.Methods[method].Totals))
		}
	}
	if slices.Max(e.Days) >= s.Day {
		t.Errorf("%s is among the test days", slices.Max(e.Days))
	}
}

func TestFullReplayPassesOverADayWithAnIncompleteForecast(t *testing.T) {
	out := t.TempDir()
	gridgap(t, "replay", "--feeder", cambridge(t, "feeder.yaml"), "--history", cambridge(t, "history.parquet"),
		"--from", "2023-06-21", "--to", "2023-06-21", "--out", out).exits(0)
	if days := decode[replay.Replay](t, read(t, out, "replay.json")).Days; len(days) != 1 || days[0].Status != replay.Skipped || !strings.Contains(days[0].Reason, "pv") {
		t.Errorf("got %+v", days)
	}
}

func TestFullKillingEachStageMidJob(t *testing.T) {
	for _, step := range []schemas.Step{schemas.StepAccept, schemas.StepSets, schemas.StepLadder, schemas.StepSolve, schemas.StepEvaluate} {
		t.Run(string(step), func(t *testing.T) {
			stage := string(step.Stage())
			others := slices.DeleteFunc(slices.Clone(allStages), func(s string) bool { return s == stage })
			hub := serveEmbedded(t, "--stages", strings.Join(others, ","))
			args := []string{"--nats", hub.NATS, "--stages", stage, "--ack-wait", "1s"}
			victim := serve(t, nil, args...)
			u := connect(t, hub.NATS, flowtest.NewSite(t))
			u.define("north")
			interrupt(u, victim, step)
			victim.kill()
			serve(t, nil, args...)
			u.wantOneScheduleEach(allStages...)
		})
	}
}

func TestFullAClusterLosesItsLeaderDuringARun(t *testing.T) {
	c := startCluster(t)
	args := []string{"--nats", c.url("worker"), "--ack-wait", "3s", "--stages"}
	serve(t, nil, append(args, "ingest,setbuilder,evaluator")...)
	solver := serve(t, nil, append(args, "solver")...)
	u := connect(t, c.url("worker"), flowtest.NewSite(t))
	plain := flowtest.Must(nats.Connect(c.url("worker")))(t)
	info := flowtest.Must(flowtest.Must(jetstream.New(plain))(t).Stream(t.Context(), "GRIDGAP_RUNS"))(t).CachedInfo()
	if plain.Close(); info.Config.Replicas != 3 {
		t.Fatalf("the runs have %d replicas", info.Config.Replicas)
	}
	follower := gridgap(t, "schedules", "--nats", c.url("consumer"), "--follow")
	u.define("north")
	u.define("south")
	solver.says("started", u.send("north", 0).RunID)
	u.send("south", 0)
	c.nodes[info.Cluster.Leader].kill()
	u.send("north", 1)
	u.send("south", 1)
	u.wantOneScheduleEach(allStages...)
	if lines := follower.prints(len(u.sent)); len(lines) != len(u.sent) {
		t.Errorf("the follower printed %q", lines)
	}
}

func TestFullTheDeployedUsersCanDoTheirJobsAndNoMore(t *testing.T) { checkRoles(t, startCluster(t)) }

func TestFullARestoreIntoACluster(t *testing.T) {
	c := startCluster(t)
	checkRestore(t, serve(t, nil, "--nats", c.url("worker"), "--stages", strings.Join(upToSolver, ",")), c.url("worker"), c.url("operator"))
}

func TestFull200ForecastsFor20FeedersAtOnce(t *testing.T) {
	s := serveEmbedded(t, "--stages", strings.Join(upToSolver, ","), "--workers", "2", "--http", "127.0.0.1:0")
	u := burst(t, s)
	var goroutines []float64
	for _, ref := range []schemas.Ref{u.sent[40], u.sent[199]} {
		flowtest.Must(u.client.Wait(t.Context(), ref, schemas.StepPublish, nil))(t)
		goroutines = append(goroutines, metric(t, s, "go_goroutines"))
	}
	results := u.wantOneScheduleEach(upToSolver...)
	for _, ref := range u.sent[20:] {
		if s := results.Schedules[ref.RunID]; len(s.StartState.StorageKWh) == 0 {
			t.Errorf("%s did not wait for the day before %s", s.Feeder, s.Day)
		}
	}
	if goroutines[1] > goroutines[0]+100 {
		t.Errorf("160 runs took the goroutines from %v to %v", goroutines[0], goroutines[1])
	}
}

// These are too slow for the quick tests.

func TestFullTheRecipeKeepsAControllerToOneFeeder(t *testing.T) { checkOneFeederRecipe(t) }

func TestFullReplayResumesJoinsRangesAndSeesNoFuture(t *testing.T) { checkReplayResumes(t) }

func TestFullADayFromItsScheduleThroughANoonForecastToTheNextDay(t *testing.T) {
	checkDayWithNoonForecast(t)
}

func TestFullReadingsInTheWatchedFolderWidenTheSet(t *testing.T) { checkWatchedReadings(t) }
