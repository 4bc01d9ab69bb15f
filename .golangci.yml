version: "2"

run:
  timeout: 10m
  build-tags: [conformance]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - exhaustive
    - gocognit
    - gocritic
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    errcheck:
      exclude-functions:
        - (github.com/rookery-farm/rookery/internal/digest.Hasher).Write
    exhaustive:
      default-signifies-exhaustive: true
    gocognit:
      min-complexity: 30
    # A package imports only from the rows below its own in docs/architecture.md.
    depguard:
      rules:
        spec:
          files: ["**/ebuild/**", "!$test"]
          deny:
            - pkg: github.com/rookery-farm/rookery/internal/resolver
            - pkg: github.com/rookery-farm/rookery/internal/scheduler
            - pkg: github.com/rookery-farm/rookery/internal/protocol
            - pkg: github.com/rookery-farm/rookery/internal/artifacts
            - pkg: github.com/rookery-farm/rookery/internal/target
            - pkg: github.com/rookery-farm/rookery/internal/builder
            - pkg: github.com/rookery-farm/rookery/internal/migrate
            - pkg: github.com/rookery-farm/rookery/internal/coordinator
            - pkg: github.com/rookery-farm/rookery/internal/worker
            - pkg: github.com/rookery-farm/rookery/internal/progress
        resolver:
          files: ["**/internal/resolver/**", "!$test"]
          deny:
            - pkg: github.com/rookery-farm/rookery/internal/scheduler
            - pkg: github.com/rookery-farm/rookery/internal/protocol
            - pkg: github.com/rookery-farm/rookery/internal/artifacts
            - pkg: github.com/rookery-farm/rookery/internal/target
            - pkg: github.com/rookery-farm/rookery/internal/builder
            - pkg: github.com/rookery-farm/rookery/internal/migrate
            - pkg: github.com/rookery-farm/rookery/internal/coordinator
            - pkg: github.com/rookery-farm/rookery/internal/worker
            - pkg: github.com/rookery-farm/rookery/internal/progress
        middle:
          files: ["**/internal/scheduler/**", "**/internal/protocol/**", "**/internal/artifacts/**", "**/internal/target/**", "!$test"]
          deny:
            - pkg: github.com/rookery-farm/rookery/internal/builder
            - pkg: github.com/rookery-farm/rookery/internal/migrate
            - pkg: github.com/rookery-farm/rookery/internal/coordinator
            - pkg: github.com/rookery-farm/rookery/internal/worker
            - pkg: github.com/rookery-farm/rookery/internal/progress
        builder:
          files: ["**/internal/builder/**", "**/internal/migrate/**", "!$test"]
          deny:
            - pkg: github.com/rookery-farm/rookery/internal/coordinator
            - pkg: github.com/rookery-farm/rookery/internal/worker
            - pkg: github.com/rookery-farm/rookery/internal/progress
            - pkg: github.com/nats-io
        coordinator:
          files: ["**/internal/coordinator/**", "!$test"]
          deny:
            - pkg: github.com/rookery-farm/rookery/internal/worker
            - pkg: github.com/rookery-farm/rookery/internal/progress
        worker:
          files: ["**/internal/worker/**", "!$test"]
          deny:
            - pkg: github.com/rookery-farm/rookery/internal/coordinator
            - pkg: github.com/rookery-farm/rookery/internal/progress
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]
