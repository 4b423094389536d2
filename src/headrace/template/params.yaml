# The settings of the study. `dvc repro` reruns only what depends on the ones that you change.
# Keep dates in quotes: DVC cannot read them without.
format_version: 1

source:                       # with both null, the study runs on GENERATED records
  records: null               # a folder of your own records
  case: null                  # or a folder with your own finished case

generated:                    # for the river in data/cascade.yaml
  first_day: "2011-01-09"
  last_day: "2017-12-31"
  seed: 0

case:                         # how the case is prepared from records
  day: "2014-04-26"           # the bids are for the day after
  issue_hour: 11
  start_hour: 12
  horizon_days: 2
  step_minutes: 10
  period_minutes: 60
  inflow_members: 50
  price_members: 50
  generation_members: 50
  reference_weight: 0.5       # or central
  surplus_penalty: 0.05
  shortfall_penalty: 0.05
  quantity_tick_mw: 0.1
  price_tick_eur_mwh: 0.01
  seed: 0

held_out:                     # further members, from which no model learns
  choosing_members: 30
  proof_members: 40

history:
  days: 1000

design:
  points: 1000
  foresight_candidates: 20    # only without history
  point_time_limit: null      # in multiples of the deterministic plan's time
  seed: 0

solving:
  solver: highs
  gap: null
  allow_violations: true      # a drought does not stop the study

bidding:
  bid_points: 7               # 1 gives the paper's fixed quantities
  cvar_weight: 0
  cvar_share: 0.1
  seed: 0

training:
  choosing_scenarios: 30
  linear: {trials: 30, learning_share: 0.6, folds: null}
  cuts: {trials: 4, learning_share: 0.6, folds: null}
  learned: {trials: 4, learning_share: 0.6, folds: null}

gate:                         # what a champion must reach
  least_q2: 0.95
  most_mae_percent: 2

assessment:
  scenarios: 80

frontier:
  cvar_weights: [0, 0.5, 1]   # [] skips it

plan:
  fall_back: true             # to the deterministic bids, unless the champion's beat them

compute:                      # reruns nothing
  scheduler: null             # such as tcp://127.0.0.1:8786
  workers: null
