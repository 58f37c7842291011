# Task needs no install: go tool -modfile=.ci/tools.mod task --list
version: "3"

vars:
  TAGS: full,peers,browser,mqtt,install,soak
  VENV: "{{.ROOT_DIR}}/.task/venv"

tasks:
  default:
    silent: true
    cmd: "'{{.TASK_EXE}}' --list"

  build:
    desc: Build bin/gridgap
    cmd: go build -o bin/ ./services/gridgap

  demo:
    desc: Run the whole pipeline on the bundled feeder
    cmd: go run ./services/gridgap demo {{.CLI_ARGS}}

  test:
    desc: Run the tests that need only Go and HiGHS
    cmd: go test {{.CLI_ARGS}} ./...

  lint:
    desc: Run golangci-lint on all code, tests included
    cmd: go tool -modfile=.ci/tools.mod golangci-lint run {{.CLI_ARGS}}

  vet:
    desc: Run go vet under every build tag
    cmds:
      - go vet -tags {{.TAGS}} ./...
      - go vet -tags nonative ./pipeline/internal/highs/...

  api:
    desc: Check that the exported API keeps all of the last release's
    cmd: bash .ci/api {{.RELEASES | default "d734906"}}

  full:
    desc: Test the full-size reference cases
    cmd: { task: tagged, vars: { TAG: full, PREFIX: TestFull } }

  seeds:
    desc: Run the slowest property tests on twice their seeds
    cmd: GRIDGAP_SEEDS=2 go test -count 1 -run 'Promise|GivenLive|EveryPostedBound' ./pipeline/verify ./pipeline/internal/search

  peers:
    desc: Test against Python peers, in $GRIDGAP_PYTHON or an environment made here
    cmds:
      - task: venv
      - task: tagged
        vars: { TAG: peers, PREFIX: TestPeer }

  browser:
    desc: Test the pages in headless Chromium
    cmd: { task: tagged, vars: { TAG: browser, PREFIX: TestBrowser } }

  mqtt:
    desc: Test the MQTT gateway against mosquitto
    cmd: { task: tagged, vars: { TAG: mqtt, PREFIX: TestMQTT } }

  install:
    desc: Test go install, the release archives and the ways of getting HiGHS
    cmd: { task: tagged, vars: { TAG: install, PREFIX: TestInstall } }

  soak:
    desc: Run the long fault tests, which CI leaves out
    cmd: { task: tagged, vars: { TAG: soak, PREFIX: TestSoak, TIMEOUT: "0" } }

  mutate:
    desc: Show that the tests catch faults put into the proofs, which CI leaves out (task mutate -- audit)
    cmd: go run ./tools/mutate {{.CLI_ARGS}}

  wasm:
    desc: Test on the WebAssembly engine (task wasm PACKAGES=./... for everything)
    cmd: GRIDGAP_ENGINE=wasm go test -timeout 30m {{.CLI_ARGS}} {{.PACKAGES | default "./pipeline/internal/highs/... ./pipeline/internal/lp ./pipeline/internal/robust ./pipeline/internal/audit ./pipeline/engine ./pipeline/solve"}}

  bench:
    desc: Run the benchmarks one at a time (task bench FILTER=Engines -- -count 3)
    cmds:
      - task: venv
      - >-
        GRIDGAP_PYTHON="${GRIDGAP_PYTHON:-{{.VENV}}/bin/python}"
        go test -tags {{.TAGS}} -p 1 -timeout 0 -run '^$' -bench {{.FILTER | default "." | shellQuote}}
        {{.CLI_ARGS}} {{.PACKAGES | default "./..."}}

  release:
    desc: Build the archives into dist/ (task release VERSION=v1.0.0 TARGETS=linux_amd64)
    cmd: bash .ci/release dist {{.VERSION | default "" | shellQuote}} {{.TARGETS}}

  tagged:
    internal: true
    vars:
      PACKAGES:
        sh: grep -rlE --include='*_test.go' '^func {{.PREFIX}}' services schemas pipeline configs deploy docs 2>/dev/null | sed 's|^|./|; s|/[^/]*$||' | sort -u | xargs
    preconditions:
      - { sh: 'test -n "{{.PACKAGES}}"', msg: "no test is named {{.PREFIX}}*" }
    cmd: >-
      GRIDGAP_PYTHON="${GRIDGAP_PYTHON:-{{.VENV}}/bin/python}"
      go test -tags {{.TAG}} -run '^{{.PREFIX}}' -p 1 -count 1 -timeout {{.TIMEOUT | default "30m"}} {{.CLI_ARGS}} {{.PACKAGES}}

  venv:
    internal: true
    status:
      - test -n "$GRIDGAP_PYTHON" || cat .ci/requirements/*.txt | cmp -s - '{{.VENV}}/installed.txt'
    cmds:
      - python3 -m venv '{{.VENV}}'
      - "'{{.VENV}}/bin/pip' install --quiet $(printf ' -r %s' .ci/requirements/*.txt)"
      - cat .ci/requirements/*.txt > '{{.VENV}}/installed.txt'
