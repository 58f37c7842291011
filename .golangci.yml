version: "2"

run:
  build-tags: [full, peers, browser, mqtt, install, soak]
  allow-parallel-runners: true

linters:
  default: standard
  enable:
    - asasalint
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - forbidigo
    - gocheckcompilerdirectives
    - gochecknoinits
    - gocritic
    - gocyclo
    - intrange
    - makezero
    - misspell
    - nilnesserr
    - nolintlint
    - reassign
    - revive
    - unconvert
    - usestdlibvars
    - usetesting
    - wastedassign
    - zerologlint
  settings:
    depguard:
      rules:
        # Imports point one way: services to schemas to pipeline.
        pipeline:
          files: ["${base-path}/pipeline/**"]
          deny:
            - { pkg: gridgap/services, desc: the computation knows nothing of the services }
            - { pkg: gridgap/schemas, desc: the computation knows nothing of events }
            - { pkg: github.com/nats-io, desc: the computation knows nothing of the broker }
            - { pkg: github.com/spf13, desc: the computation knows nothing of flags }
        schemas:
          files: ["${base-path}/schemas/**"]
          deny:
            - { pkg: gridgap/services, desc: events know nothing of the services }
        audit:
          files: ["${base-path}/pipeline/internal/audit/**"]
          deny:
            - { pkg: gridgap/pipeline/internal/model, desc: the audit must not share a fault with what it checks }
            - { pkg: gridgap/pipeline/internal/lp, desc: the audit needs no solver }
            - { pkg: gridgap/pipeline/internal/highs, desc: the audit needs no solver }
        logging:
          deny:
            - { pkg: github.com/rs/zerolog/log, desc: pass a logger instead of using the global one }
    errcheck:
      # Notices to a terminal, and clean-up that cannot lose data.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln, os.Remove, os.RemoveAll]
    forbidigo:
      analyze-types: true
      forbid:
        - { pattern: '^time\.(LoadLocation|Local|Time\.Local)$', msg: "the host's zones must not reach a result; use zones.Load" }
        - { pattern: '^feeder\.Feeder\.(Generators|Storage|PV|Loads)$', msg: "a kind of device: work on primitives, through device.Of or equipment.Of" }
        - pattern: '^site\.(Site|Connection|Demand|Coupling)\.((Action|Committed|Day|Demand|Device|FirstStage|Trade)Cost|Prices|ImportLimit|ExportLimit|Room|Flow|BoughtShare|Bought|Allows|RunStores|Floors|Retention|Drawn|IsOn|PeakKW|LimitKW|ShedAndCurtailed|PlannedAction|Conditions\w+)$'
          msg: "the simulator: the audit works this out for itself"
    gocyclo:
      min-complexity: 25
    misspell:
      ignore-rules: [mosquitto]
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      # A file that was written is closed explicitly, with its error checked.
      - linters: [errcheck]
        source: '^\s*defer .*\.Close\(.*\)$'
      - linters: [forbidigo]
        path: _test\.go$
      - linters: [forbidigo]
        text: the simulator
        path-except: ^pipeline/internal/audit/
      # These make, describe or translate feeder files.
      - linters: [forbidigo]
        text: a kind of device
        path: ^(pipeline/(feeder|synthetic|internal/device|internal/feedertest)|services/internal/(sitedraft|flow/flowtest))/|^pipeline/(powerflow/nominal|study/site)\.go|^services/gridgap/feeder\.go

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [gridgap]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
