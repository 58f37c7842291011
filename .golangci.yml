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

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [gridgap]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
