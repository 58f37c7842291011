openapi: 3.1.0
info:
  title: gridgap
  version: "1"
  description: >-
    Send a feeder's measurements, forecasts and readings, and read its runs and schedules.
    Any request may be sent again: a repeat gets the same answer and does nothing twice.
    Fields are only ever added, so ignore those that you do not know.
servers: [{url: /}]

paths:
  /api/feeders/{feeder}/measurement:
    post:
      operationId: sendMeasurement
      summary: Send what the meters say as a step begins, and get that step's setpoints
      description: The body may have 512 KiB. A feeder may send 300 at once, and then one a second.
      security: [{writing: []}]
      parameters: [$ref: "#/components/parameters/feeder"]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/measurement"}
      responses:
        "200":
          description: The step's setpoints. A step has only one set, however often it is measured.
          headers:
            Gridgap-Verdict:
              description: Whether the setpoints were made for this measurement, for an earlier one, or on estimates.
              required: true
              schema: {enum: [answered, repeated, late]}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/setpoints"}
        "400": {$ref: "#/components/responses/Unreadable"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NoFeeder"}
        "409": {$ref: "#/components/responses/Refused", description: The step was skipped and has no setpoints. The values go to the history.}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422": {$ref: "#/components/responses/Refused", description: "The day has no schedule, a series or device is unknown, or the time is ahead."}
        "429": {$ref: "#/components/responses/TooOften"}
        "500": {$ref: "#/components/responses/Failed"}
        "503": {$ref: "#/components/responses/Unavailable"}
        "504": {$ref: "#/components/responses/Refused", description: No dispatcher answered within 50 seconds. Send it again.}

  /api/feeders/{feeder}/forecast:
    post:
      operationId: sendForecast
      summary: Send a day's forecast, to have the day planned
      description: A table may have 64 MiB, and a forecast event 512 KiB. A feeder may send 60 files at once, and then one every 5 seconds.
      security: [{writing: []}]
      parameters:
        - $ref: "#/components/parameters/feeder"
        - {name: wait, in: query, schema: {type: boolean}, description: Wait for the schedule.}
        - {name: day, in: query, schema: {type: string, format: date}, description: "The day to plan, if the table covers several."}
        - {name: fill-prices, in: query, schema: {type: boolean}, description: "If the prices end before their day does, hold the last one."}
        - {name: replan, in: query, schema: {type: boolean}, description: Make a new revision even if no input has changed.}
        - {name: deadline, in: query, schema: {type: string, format: date-time}, description: When to publish the best schedule so far.}
        - &timezone {name: timezone, in: query, schema: {type: string}, description: The zone of stamps with no offset.}
        - &unit {name: unit, in: query, schema: {type: array, items: {type: string}}, description: "The unit where the header names none, or SERIES=UNIT."}
        - &stamps {name: stamps, in: query, schema: {enum: [start, end]}, description: Which end of its step a stamp marks.}
        - &readings {name: readings, in: query, schema: {type: array, items: {type: string}}, description: "mean, counter or on-change, or SERIES=READING."}
        - &column {name: column, in: query, schema: {type: array, items: {type: string}}, description: "SERIES=HEADER, or SERIES=A+B with the plus written as %2B, or A-B."}
        - &date-order {name: date-order, in: query, schema: {enum: [dmy, mdy]}, description: For dates such as 01/02/2024.}
        - &decimal {name: decimal, in: query, schema: {enum: [point, comma]}, description: "For numbers such as 1,234."}
        - &duplicates {name: duplicates, in: query, schema: {enum: [refuse, first, last, mean]}, description: For rows that give one step different values.}
        - &encoding {name: encoding, in: query, schema: {type: string}, description: The code page of text that is not Unicode.}
        - &sheet {name: sheet, in: query, schema: {type: string}, description: "The worksheet of an xlsx file, or the list in JSON or XML."}
      requestBody:
        required: true
        description: Any table that gridgap submit takes, or the forecast event with its series. The content says which, and not its type.
        content:
          application/octet-stream: {}
          multipart/form-data: &form
            schema: {type: object, required: [file], properties: {file: {type: string, contentMediaType: application/octet-stream}}}
          application/json:
            schema: {$ref: "#/components/schemas/forecast"}
      responses:
        "200": {$ref: "#/components/responses/Outcome", description: With wait. The schedule is published.}
        "202": {$ref: "#/components/responses/Outcome", description: "The forecast is accepted and is being planned, or it is stored and is waiting."}
        "400": {$ref: "#/components/responses/Unreadable"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NoFeeder"}
        "409": {$ref: "#/components/responses/Refused", description: "A later revision was published first, or this one was withdrawn."}
        "413": {$ref: "#/components/responses/TooLarge"}
        "422": {$ref: "#/components/responses/Refused", description: "The day is infeasible, or the budget is below the nominal cost."}
        "429": {$ref: "#/components/responses/TooOften"}
        "500": {$ref: "#/components/responses/Failed"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /api/feeders/{feeder}/history:
    post:
      operationId: sendHistory
      summary: Add readings to the feeder's history
      description: The table may have 64 MiB. A feeder may send 60 files at once, and then one every 5 seconds.
      security: [{writing: []}]
      parameters:
        - $ref: "#/components/parameters/feeder"
        - {name: replace-history, in: query, schema: {type: boolean}, description: Discard the history so far.}
        - *timezone
        - *unit
        - *stamps
        - *readings
        - *column
        - *date-order
        - *decimal
        - *duplicates
        - *encoding
        - *sheet
      requestBody:
        required: true
        description: Any table that gridgap submit takes.
        content: &file
          application/octet-stream: {}
          multipart/form-data: *form
      responses: &file-responses
        "200": {$ref: "#/components/responses/Outcome", description: The file has taken effect.}
        "202": {$ref: "#/components/responses/Outcome", description: The file is stored and is waiting.}
        "400": {$ref: "#/components/responses/Unreadable"}
        "401": {$ref: "#/components/responses/NoToken"}
        "403": {$ref: "#/components/responses/Forbidden"}
        "404": {$ref: "#/components/responses/NoFeeder"}
        "409": {$ref: "#/components/responses/Refused", description: The file was withdrawn before it took effect.}
        "413": {$ref: "#/components/responses/TooLarge"}
        "429": {$ref: "#/components/responses/TooOften"}
        "500": {$ref: "#/components/responses/Failed"}
        "503": {$ref: "#/components/responses/Unavailable"}

  /api/feeders/{feeder}/weather:
    post:
      operationId: sendWeather
      summary: Add past and coming weather, for the built-in forecast
      description: The table may have 64 MiB. A feeder may send 60 files at once, and then one every 5 seconds. Its run is of the kind history.
      security: [{writing: []}]
      parameters:
        - $ref: "#/components/parameters/feeder"
        - {name: weather-column, in: query, schema: {type: array, items: {type: string}}, description: The same as column.}
        - *timezone
        - *unit
        - *stamps
        - *readings
        - *column
        - *date-order
        - *decimal
        - *duplicates
        - *encoding
        - *sheet
      requestBody: {required: true, description: "A table of temperature, irradiance or wind_speed.", content: *file}
      responses: *file-responses

  /api/feeders/{feeder}/feeder:
    post:
      operationId: sendFeeder
      summary: Define or redefine the feeder
      description: The file may have 4 MiB. A feeder's own token may not send it.
      security: [{writing: []}]
      parameters: [$ref: "#/components/parameters/feeder"]
      requestBody: {required: true, description: The feeder file., content: *file}
      responses: *file-responses

  /api/runs/{id}:
    get:
      operationId: getRun
      summary: See how a run stands
      security: &reading [{reading: []}, {}]
      parameters: &run [{name: id, in: path, required: true, schema: {type: string}}]
      responses:
        "200":
          description: The run.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/run"}
        default: {$ref: "#/components/responses/NotShown"}

  /api/runs/{id}/schedule.csv:
    get:
      operationId: getScheduleTable
      summary: Get a run's plan, with a row for each step
      security: *reading
      parameters: *run
      responses:
        "200": {description: The plan., content: {text/csv: {}}}
        default: {$ref: "#/components/responses/NotShown"}

  /api/today/{feeder}:
    get:
      operationId: getDay
      summary: See how the latest day that is followed stands
      security: *reading
      parameters:
        - $ref: "#/components/parameters/feeder"
        - {name: day, in: query, schema: {type: string, format: date}, description: Another day than the latest.}
      responses:
        "200":
          description: The day so far.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/day"}
        default: {$ref: "#/components/responses/NotShown"}

components:
  securitySchemes:
    writing: {type: http, scheme: bearer, description: "$GRIDGAP_HTTP_WRITE_TOKEN, or the feeder's own from $GRIDGAP_HTTP_FEEDER_TOKENS."}
    reading: {type: http, scheme: bearer, description: "$GRIDGAP_HTTP_TOKEN, if that is set."}

  parameters:
    feeder: {name: feeder, in: path, required: true, schema: {type: string, pattern: "^[A-Za-z0-9_-]{1,64}$"}}

  responses:
    Outcome:
      description: How far the input has got.
      headers:
        Location: {description: The route of its run., required: true, schema: {type: string}}
      content:
        application/json:
          schema: {$ref: "#/components/schemas/outcome"}
    Refused:
      description: The request cannot be answered.
      content: &error
        application/json:
          schema: {$ref: "#/components/schemas/error"}
    Unreadable: {description: "The body or an option cannot be used. The error names the field, or the line and column.", content: *error}
    NoToken: {description: The token is missing or unknown., content: *error}
    Forbidden: {description: "Writing is off, or the token is for reading or for another feeder.", content: *error}
    NoFeeder: {description: The feeder is not defined., content: *error}
    TooLarge: {description: The body is over the route's limit., content: *error}
    TooOften:
      description: The feeder is over its rate.
      headers: &retry
        Retry-After: {description: Seconds to wait., required: true, schema: {type: string, pattern: "^[1-9][0-9]*$"}}
      content: *error
    Failed: {description: A fault in gridgap. Its log has the cause., content: *error}
    Unavailable: {description: The store does not answer., headers: *retry, content: *error}
    NotShown: {description: "It does not exist yet (404), the token is wrong (401), or the store does not answer (503).", content: *error}

  # The server adds measurement, forecast and setpoints, which are the events' own schemas.
  schemas:
    moment:
      description: Any moment within the step.
      anyOf:
        - {type: string, format: date-time}
        - {type: number, minimum: 1000000000, exclusiveMaximum: 4000000000, description: Unix time in seconds.}
        - {type: number, minimum: 1000000000000, exclusiveMaximum: 4000000000000, description: Unix time in milliseconds.}
    error:
      type: object
      required: [error]
      properties:
        error: {type: string, minLength: 1, description: "The cause, for people."}
    outcome:
      type: object
      required: [feeder, kind, run_id]
      properties:
        feeder: {type: string}
        kind: &kind {type: string}
        run_id: {type: string, pattern: "^[0-9a-f]{16}$", description: "For a forecast that changes nothing, that of the run which it repeats."}
        day: {type: string, format: date}
        revision: {type: integer, minimum: 1}
        effect: {type: string, description: "What a history has changed, and what was doubtful in it."}
        warnings: {type: array, items: {type: string}}
        waiting: {type: string, description: What the input still waits for. Send the request again to go on waiting.}
        schedule: {$ref: "#/components/schemas/headline"}
    headline:
      type: object
      required: [alpha, stopped, budget, worst_case_bound, currency]
      properties:
        alpha: {type: number, minimum: 0, maximum: 1}
        stopped: {type: string}
        budget: {type: number}
        worst_case_bound: {type: number}
        currency: {type: string}
    run:
      type: object
      required: [run_id, feeder, kind, received, state]
      properties:
        run_id: {type: string}
        feeder: {type: string}
        kind: *kind
        day: {type: string, format: date}
        revision: {type: integer}
        received: {type: string, format: date-time}
        state: {enum: [queued, waiting, running, done, repeated, withdrawn, failed, overdue]}
        stage: {type: string}
        reason: {type: string, description: "Why it failed, or what it waits for."}
        answer: {$ref: "#/components/schemas/headline"}
        evaluated: {type: boolean}
        overdue: {type: boolean}
        stale: {type: boolean}
    day:
      type: object
      required: [feeder, day, run_id, answered, complete, cost_so_far, budget, bound, inside, steps]
      properties:
        feeder: {type: string}
        day: {type: string, format: date}
        run_id: {type: string}
        answered: {type: integer, description: The steps so far.}
        complete: {type: boolean}
        cost_so_far: {type: number}
        expected_cost: {type: [number, "null"]}
        budget: {type: number}
        bound: {type: [number, "null"]}
        inside: {type: boolean}
        steps: {type: array, items: {type: object}}
