# The study. `headrace stage NAME` runs headrace/study/NAME.py.
# results/fingerprints holds hashes of the source's files and of the installed code.
stages:
  check:
    desc: Check params.yaml before any solve, and take the fingerprints
    cmd: headrace stage check
    always_changed: true
    outs:
      - results/fingerprints/source: {cache: false}
      - results/fingerprints/method: {cache: false}
      - results/fingerprints/report: {cache: false}

  generate:
    desc: Generate records, unless the study has a source of its own
    cmd: headrace stage generate
    deps: [results/fingerprints/source, results/fingerprints/method]
    params: [generated, case.period_minutes]
    outs: [data/generated]

  forecast:
    desc: Tune the forecasts with Optuna, score them on later days, and fit the model
    cmd: headrace stage forecast
    deps: [results/fingerprints/source, results/fingerprints/method, data/generated]
    params:
      - source
      - forecasts
      - case.day
      - case.forecast_model
      - case.issue_hour
      - case.horizon_days
      - case.period_minutes
    outs: [results/forecast, results/forecast_metrics.json]

  register_forecast:
    desc: Register the forecast model in MLflow, and write out its champion
    cmd: headrace stage register_forecast
    always_changed: true
    deps: [results/forecast]
    params: [case.forecast_model, tracking]
    outs: [results/forecast_champion]

  # The champion, which bids on any later day.
  days:
    desc: Operate the past days and solve their true Q, leaving out those already solved
    cmd: headrace stage days
    deps:
      - results/fingerprints/source
      - results/fingerprints/method
      - data/generated
      - results/forecast_champion
    params:
      - source
      - standing.train
      - standing.first_day
      - standing.last_day
      - standing.proof_days
      - standing.points
      - standing.intraday_depth_mw
      - standing.intraday_spread_eur_mwh
      - case.min_price_eur_mwh
      - case.max_price_eur_mwh
      - case.reserve_block_hours
      - case.reserve_delivery_minutes
      - case.issue_hour
      - case.horizon_days
      - case.period_minutes
      - case.surplus_penalty
      - case.shortfall_penalty
      - case.surplus_cost_eur_mwh
      - case.shortfall_cost_eur_mwh
      - case.quantity_tick_mw
      - case.price_tick_eur_mwh
      - case.seed
      - case.forecast_model
    outs:
      - results/days: {persist: true}

  learn:
    desc: Tune each standing family with Optuna, and keep the best on the choosing days
    cmd: headrace stage learn
    deps: [results/fingerprints/method, results/days]
    params: [standing.families, standing.trials, standing.choosing_share]
    outs: [results/learned]

  prove:
    desc: Backtest that challenger on the latest days
    cmd: headrace stage prove
    deps:
      - results/fingerprints/source
      - results/fingerprints/method
      - results/fingerprints/report
      - data/generated
      - results/learned
    params: [source, standing.last_day, standing.proof_days]
    outs: [results/proof, results/figures/proof, results/proof_metrics.json]

  challenge:
    desc: Register the challenger in MLflow, as champion if it beats the holder
    cmd: headrace stage challenge
    always_changed: true
    deps: [results/proof]
    params: [tracking]
    outs:
      - results/challenge.json: {cache: false}

  # The paper's study of one day.
  prepare:
    desc: Prepare the case, with members to learn from, to choose on and to prove on
    cmd: headrace stage prepare
    deps:
      - results/fingerprints/source
      - results/fingerprints/method
      - data/generated
      - results/forecast_champion
    params:
      - source
      - held_out
      - case.exchange
      - case.auction
      - case.portfolio
      - case.area
      - case.min_price_eur_mwh
      - case.max_price_eur_mwh
      - case.reserve_block_hours
      - case.reserve_delivery_minutes
      - case.issue_hour
      - case.start_hour
      - case.horizon_days
      - case.step_minutes
      - case.period_minutes
      - case.inflow_members
      - case.price_members
      - case.generation_members
      - case.surplus_penalty
      - case.shortfall_penalty
      - case.surplus_cost_eur_mwh
      - case.shortfall_cost_eur_mwh
      - case.quantity_tick_mw
      - case.price_tick_eur_mwh
      - case.seed
      - case.forecast_model
      - case.day
    outs: [results/case, results/held_out, results/figures/forecasts]

  replay:
    desc: Make the history of past bids
    cmd: headrace stage replay
    deps:
      - results/fingerprints/source
      - results/fingerprints/method
      - data/generated
      - results/forecast_champion
    params:
      - history
      - case.exchange
      - case.auction
      - case.portfolio
      - case.area
      - case.min_price_eur_mwh
      - case.max_price_eur_mwh
      - case.reserve_block_hours
      - case.issue_hour
      - case.start_hour
      - case.horizon_days
      - case.surplus_penalty
      - case.shortfall_penalty
      - case.surplus_cost_eur_mwh
      - case.shortfall_cost_eur_mwh
      - case.quantity_tick_mw
      - case.price_tick_eur_mwh
      - case.forecast_model
      - case.day
    outs: [results/history]

  design:
    desc: Choose candidate bids and design points, and solve the true Q at each
    cmd: headrace stage design
    deps: [results/fingerprints/method, results/case, results/history]
    params: [design, solving]
    outs:
      - results/design/dataset.parquet
      - results/design/times.parquet
      - results/figures/design

  train:
    foreach: ${families}
    do:
      desc: Tune one family of surrogates with Optuna, and prove its bids
      cmd: headrace stage train ${item}
      deps:
        - results/fingerprints/method
        - results/case
        - results/held_out
        - results/history
        - results/design/dataset.parquet
      params:
        - case.reference_weight
        - solving
        - bidding
        - assessment.scenarios
        - training.choosing_scenarios
        - training.${item}
      outs:
        - results/models/${item}
        - results/figures/${item}

  register:
    desc: Register the models in MLflow, and write out the champion
    cmd: headrace stage register
    always_changed: true
    deps: [results/models]
    params: [families, gate, tracking]
    outs:
      - results/champion
      - results/registry.json: {cache: false}

  assess:
    desc: Judge each family's bids on the proof members
    cmd: headrace stage assess
    deps:
      - results/fingerprints/method
      - results/case
      - results/held_out
      - results/models
    params: [case.reference_weight, solving, bidding, families, assessment]
    outs: [results/assessment]

  frontier:
    desc: Trace expected revenue against CVaR
    cmd: headrace stage frontier
    deps: [results/fingerprints/method, results/case, results/held_out]
    params:
      - case.reference_weight
      - solving
      - bidding.bid_points
      - bidding.cvar_share
      - bidding.seed
      - frontier
    outs: [results/frontier, results/figures/frontier]

  plan:
    desc: Plan with the champion, and send its bids if they are proven
    cmd: headrace stage plan
    deps:
      - results/fingerprints/method
      - results/fingerprints/report
      - results/case
      - results/held_out
      - results/history
      - results/design/dataset.parquet
      - results/design/times.parquet
      - results/models
      - results/champion
      - results/assessment
      - results/frontier
    params: [case.reference_weight, solving, bidding, families, assessment, plan]
    outs:
      - results/plan: {persist: true}  # A failed run leaves the last bids whole.
      - results/study
      - results/figures/plan
      - results/metrics

  publish:
    desc: Log the plan and its figures to MLflow
    cmd: headrace stage publish
    deps: [results/registry.json, results/plan, results/study, results/metrics]

  summarise:
    desc: Say what came out, and where it is
    cmd: headrace stage summarise
    always_changed: true
    deps: [results/challenge.json, results/registry.json, results/study]

metrics:
  - results/proof_metrics.json
  - results/metrics
  - results/forecast_metrics.json

plots:
  - results/figures
