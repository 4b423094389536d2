format_version: 1
source:
  records: null
  case: null
generated:
  first_day: '2014-01-10'
  last_day: '2014-04-30'
  seed: 0
case:
  day: '2014-04-26'
  issue_hour: 11
  start_hour: 12
  horizon_days: 1
  step_minutes: 60
  period_minutes: 60
  inflow_members: 4
  price_members: 4
  generation_members: 50
  reference_weight: 0.5
  surplus_penalty: 0.05
  shortfall_penalty: 0.05
  quantity_tick_mw: 0.1
  price_tick_eur_mwh: 0.01
  seed: 0
held_out:
  choosing_members: 3
  proof_members: 3
history:
  days: 25
design:
  points: 60
  foresight_candidates: 20
  point_time_limit: null
  seed: 0
solving:
  solver: highs
  gap: null
  allow_violations: true
bidding:
  bid_points: 3
  cvar_weight: 0
  cvar_share: 0.1
  seed: 0
training:
  choosing_scenarios: 9
  linear:
    trials: 2
  cuts:
    trials: 1
  learned:
    trials: 1
gate:
  least_q2: 0.5
  most_mae_percent: 20
assessment:
  scenarios: 9
frontier:
  cvar_weights:
  - 1
plan:
  fall_back: true
compute:
  scheduler: null
  workers: null
