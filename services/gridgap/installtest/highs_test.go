//go:build install

package installtest

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"gridgap/pipeline/engine"
	"gridgap/pipeline/testcase"
)

func TestInstallHiGHS(t *testing.T) {
	binary := filepath.Join(t.TempDir(), "gridgap")
	shell(t, testcase.Root(t), "go", "build", "-o", binary, "./services/gridgap")
	if found := newUser(t, binary).withOnly(t).try(t, "setup"); found.code == 0 {
		t.Skipf("skipped: this system has its own %s", found.stdout)
	}
	for name, check := range map[string]func(*testing.T, user){
		"with pip, several at once": withPip,
		"with npm and no pip":       withNpm,
		"with a forged wheel":       withForgedWheel,
		"with only a registry":      withOnlyARegistry,
		"with an older HiGHS":       withAnOlderHiGHS,
		"with nothing":              withNothing,
	} {
		t.Run(name, func(t *testing.T) { check(t, newUser(t, binary)) })
	}
}

func withPip(t *testing.T, u user) {
	var group sync.WaitGroup
	for range 3 {
		group.Go(func() {
			if result := u.try(t, "setup"); !strings.Contains(result.stdout, "(native) at "+u.cache) {
				t.Errorf("setup gave %+v", result)
			}
		})
	}
	group.Wait()

	info, notices := u.withOnly(t).setup(t, engine.Native)
	if notices != "" {
		t.Errorf("a later run was not silent: %s", notices)
	}
	other := newUser(t, u.binary).withOnly(t).with("HIGHS_LIBRARY=" + info.Path)
	other.setup(t, engine.Native)

	must(t, os.WriteFile(info.Path, []byte("damaged"), 0o600))
	_, notices = u.setup(t, engine.Native)
	wantText(t, notices, "Installing HiGHS")
}

func withNpm(t *testing.T, u user) {
	info, notices := u.withOnly(t, "node", "npm").setup(t, engine.WebAssembly)
	wantText(t, notices, "Installing HiGHS as WebAssembly", "slower", "pip was not found")

	compiled, err := filepath.Glob(filepath.Join(u.cache, "compiled", "*", "*"))
	if err != nil || len(compiled) == 0 {
		t.Fatalf("no machine code was cached: %v", err)
	}
	must(t, os.Truncate(compiled[0], 1000))
	u.withOnly(t).setup(t, engine.WebAssembly)

	must(t, os.Truncate(info.Path, 1000))
	if result := u.withOnly(t).try(t, "setup"); result.code != 1 {
		t.Errorf("with a damaged module, setup gave %+v", result)
	}
}

func withForgedWheel(t *testing.T, u user) {
	wheels := t.TempDir()
	for _, platform := range []string{"manylinux2014_x86_64", "manylinux2014_aarch64", "macosx_10_13_x86_64", "macosx_11_0_arm64"} {
		must(t, os.WriteFile(filepath.Join(wheels, "highsbox-1.15.1-py3-none-"+platform+".whl"), []byte("forged"), 0o600))
	}
	misled := u.with("PIP_NO_INDEX=1", "PIP_FIND_LINKS="+wheels)
	_, notices := misled.setup(t, engine.WebAssembly)
	wantText(t, notices, "DO NOT MATCH THE HASHES", "slower")

	if _, notices = u.setup(t, engine.WebAssembly); strings.Contains(notices, "Installing") {
		t.Errorf("pip was tried again at once:\n%s", notices)
	}
	u.with("GRIDGAP_ENGINE=native").setup(t, engine.Native)
	u.setup(t, engine.Native)
}

func withOnlyARegistry(t *testing.T, u user) {
	packages := t.TempDir()
	shell(t, packages, "npm", "pack", "highs@1.15.4", "--ignore-scripts")
	files := http.StripPrefix("/mirror/highs/-/", http.FileServer(http.Dir(packages)))
	registry := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer sesame" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		files.ServeHTTP(w, r)
	}))
	defer registry.Close()
	npmrc := filepath.Join(t.TempDir(), ".npmrc")
	settings := "registry=" + registry.URL + "/mirror/\n" + strings.TrimPrefix(registry.URL, "http:") + "/mirror/:_authToken=${TOKEN}\n"
	must(t, os.WriteFile(npmrc, []byte(settings), 0o600))
	configured := func(u user, token string) user {
		return u.withOnly(t).with("npm_config_userconfig="+npmrc, "TOKEN="+token)
	}

	wantText(t, configured(u, "wrong").try(t, "setup").stderr, "401 Unauthorized")
	configured(u, "sesame").setup(t, engine.WebAssembly)

	must(t, os.WriteFile(filepath.Join(packages, "highs-1.15.4.tgz"), []byte("forged"), 0o600))
	other := newUser(t, u.binary)
	wantText(t, configured(other, "sesame").try(t, "setup").stderr, "SHA-256")
	if kept, err := os.ReadDir(other.cache); err != nil || len(kept) > 0 {
		t.Errorf("a forged package left %v in the cache (%v)", kept, err)
	}
}

// withAnOlderHiGHS plants the last release that is refused, and then the first that is not.
func withAnOlderHiGHS(t *testing.T, u user) {
	planted := func(version string) user {
		dir := t.TempDir()
		shell(t, dir, "python3", "-m", "pip", "install", "--quiet", "--no-deps", "--target", ".", "highsbox=="+version)
		return newUser(t, u.binary).with("CONDA_PREFIX=" + filepath.Join(dir, "highsbox", "highs_dist"))
	}
	info, notices := planted("1.11.0").setup(t, engine.Native)
	wantText(t, notices, "Passing over", "it is HiGHS 1.11.0")
	wantText(t, info.Path, "highsbox-"+info.Version)

	oldest := planted("1.12.0").withOnly(t)
	if info, _ := oldest.setup(t, engine.Native); info.Version != "1.12.0" {
		t.Fatalf("setup chose %+v", info)
	}
	oldest.checkDemo(t)
}

func withNothing(t *testing.T, u user) {
	result := u.withOnly(t).try(t, "setup")
	if result.code != 1 || result.stdout != "" {
		t.Errorf("setup gave %+v", result)
	}
	wantText(t, result.stderr, "pip was not found", "npm was not found", "brew install", "conda install", "HIGHS_LIBRARY")
}
