# For gridgap serve --config. Any flag of serve may stand here, and the command
# line overrides it. Relative paths start from the working directory.
data: data
listen: 127.0.0.1:4222
http: 127.0.0.1:8080
watch: forecasts
# mqtt: mqtt://127.0.0.1   # its password goes in /etc/gridgap/secrets
# mqtt_user: gridgap
stages: [ingest, setbuilder, solver, evaluator, dispatcher]
deadline: 15m
log_level: info

# Options here go over those in every feeder's file.
solver:
  # effort: thorough
