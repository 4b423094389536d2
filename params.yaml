# The settings of the study. `dvc repro` reruns only what depends on the ones that you change.
# Keep dates in quotes: DVC cannot read them without.

format_version: 2             # Version of this file's format.

source:                       # What the study runs on. With neither key, generated records.
  records: null               # A folder of your own records.
  case: null                  # A folder with your own finished case. It keeps its situation,
                              # members and history.

generated:                    # The records that are generated for `data/cascade.yaml` when no
                              # source is given.
  first_day: "2012-05-01"     # Their first day.
  last_day: "2014-04-30"      # Their last day.
  seed: 0                     # Chooses the weather and the prices.

case:                         # The case that is prepared from records.
  exchange: null              # Also write orders: Nord Pool's curve order, or the plain matrix
                              # alone.
  auction: null               # Nord Pool's name of the auction, without its date, such as
                              # CWE_QH_DA_1.
  portfolio: null             # Your portfolio at Nord Pool.
  area: null                  # Nord Pool's code of the bidding area, such as FR.
  min_price_eur_mwh: null     # The auction's least price; by default -500, and -600 for auctions
                              # from 2026-05-28.
  max_price_eur_mwh: null     # The auction's greatest price; by default 4000.
  reserve_block_hours: 4      # Length of a block of reserve, counted from local midnight.
  reserve_delivery_minutes: 0 # For how long a plant must have the water to deliver its reserve in
                              # full.
  issue_hour: 11              # Local hour at which the forecasts are made; nothing later is used.
  start_hour: 12              # Local hour at which the horizon starts.
  horizon_days: 2             # Whole local days that the horizon holds after the issue day.
  step_minutes: 10            # Length of one step.
  period_minutes: 60          # Length of one bid, a multiple of the step.
  inflow_members: 50          # Members of the inflow ensemble; 0 leaves the reference alone.
  price_members: 50           # Members of the price ensemble; 0 leaves the reference alone.
  generation_members: 50      # Members of the wind and solar ensemble, if the cascade has a farm.
  reference_weight: 0.5       # Weight of the reference scenario, or `central` for the share of
                              # scenarios around it.
  surplus_penalty: 0.05       # A surplus earns the price less this share of it.
  shortfall_penalty: 0.05     # A shortfall costs the price plus this share of it.
  surplus_cost_eur_mwh: null  # What a surplus loses besides its penalty; by default estimated from
                              # past imbalance prices.
  shortfall_cost_eur_mwh: null
                              # The same for a shortfall. Without imbalance prices in the records,
                              # both are 0.
  quantity_tick_mw: 0.1       # Bid quantities are multiples of this; without it they are not
                              # rounded.
  price_tick_eur_mwh: 0.01    # The prices of a bid curve are multiples of this.
  seed: 0                     # Chooses the past days that lend their errors to the members.
  forecast_model: combined    # combined, kernel, lasso, trees or ridge; or a stored model, by its
                              # URI or its .npz file.
  day: "2014-04-26"           # The day on which the bids for the next one are made.

forecasts:                    # The tuning of the forecasts. Short records share their days between
                              # the two spans.
  trials: 10                  # Optuna trials; 0 keeps the default settings.
  validation_days: 182        # The days on which the trials are compared, each forecast from what
                              # was then known.
  scored_days: 182            # The days after those, up to the day of the case, on which the chosen
                              # model is scored.

standing:                     # The model that bids on any later day, learned from the records.
  train: true                 # Without it, as on a case, the study has only the models of one day.
  first_day: null             # The first day to learn from; by default the earliest that the
                              # records allow.
  last_day: null              # The last day of the proof; by default the latest that the records
                              # allow.
  proof_days: 365             # The latest days, kept for the proof; at most a third of all.
  points: 4                   # Bids around each day's deterministic one at which the true Q is
                              # solved.
  families: [curves, concave] # The families to try. The one that earns most on the choosing days is
                              # kept.
  trials: 3                   # Settings that Optuna tries for each family.
  choosing_share: 0.2         # The latest share of the days, on which settings are compared.
  intraday_depth_mw: null     # The most MW, net, traded intraday in a period. With any value, 0
                              # too, no imbalance is planned for profit; without one, a plan leaves
                              # its position whenever that pays the penalty.
  intraday_spread_eur_mwh: 2  # What an intraday trade loses against the day-ahead price.

held_out:                     # Further members of each ensemble, drawn from records. No model
                              # learns from them.
  choosing_members: 30        # Those on which models are tuned and promoted.
  proof_members: 40           # Those on which the bids are finally judged.

history:                      # The past days from which candidate bids are taken.
  days: 1000                  # How many. With too few, the candidates are the optima of single
                              # scenarios.

design:                       # The points at which the true Q is solved.
  points: 300                 # Size of the Latin hypercube, before duplicates are removed.
  foresight_candidates: 20    # Candidate bids of a case without history.
  point_time_limit: null      # Time allowed to a point, in multiples of the deterministic plan's;
                              # the paper suggests 2.
  seed: 0                     # Chooses the hypercube.

solving:                      # How every dispatch is solved.
  solver: highs               # `highs`, or the Pyomo name of another installed solver.
  gap: null                   # Relative gap at which an integer solve may stop; by default 0 if
                              # small and 0.005 if large.
  allow_violations: true      # If the limits cannot all be kept, go on with the plan that breaks
                              # them least.

bidding:                      # What is bid, and for which objective.
  bid_points: 7               # Points of each period's bid curve; 1 is a fixed quantity.
  cvar_weight: 0              # Weight of the worst scenarios' mean revenue (CVaR) against that of
                              # all, from 0 to 1.
  cvar_share: 0.1             # The share of the scenarios that counts as worst.
  seed: 0                     # Chooses the scenarios that are sampled.

families: [linear, cuts, learned]
                              # The families of surrogates to train. Each needs its section in
                              # `training`.

training:                     # The search for each family of surrogates.
  choosing_scenarios: 20      # Scenarios of the choosing members on which a model's gain is
                              # measured.
  linear:                     # The paper's linear model of principal components.
    trials: 30                # Optuna trials. The first has the family's usual settings.
    learning_share: 0.6       # Share of the design to learn from. Half of the rest validates
                              # trials, half gives scores.
    folds: null               # Validate trials by cross-validation, on all but the points kept for
                              # the final scores.
  cuts:                       # Planes from the duals of the second stage.
    trials: 3                 # Optuna trials. The first has the family's usual settings.
    learning_share: 0.6       # Share of the design to learn from. Half of the rest validates
                              # trials, half gives scores.
    folds: null               # Validate trials by cross-validation, on all but the points kept for
                              # the final scores.
  learned:                    # A concave model, learned with scikit-learn.
    trials: 3                 # Optuna trials. The first has the family's usual settings.
    learning_share: 0.6       # Share of the design to learn from. Half of the rest validates
                              # trials, half gives scores.
    folds: null               # Validate trials by cross-validation, on all but the points kept for
                              # the final scores.

gate:                         # What a model must reach on the test points to become champion.
  least_q2: 0.95              # The least Q², in its squared form.
  most_mae_percent: 2         # The mean absolute error must be below this share of the
                              # deterministic revenue.

assessment:                   # The assessment on the proof members.
  scenarios: 40               # Scenarios in which each model's bids are solved.

frontier:                     # Expected revenue against risk.
  cvar_weights: [0, 0.5, 1]   # The weights at which bids are made; `[]` skips the frontier.

plan:                         # Which bids go out.
  fall_back: true             # Send the deterministic bids unless the stochastic ones are shown to
                              # beat them.

compute:                      # Where the data sets and the assessment are solved. A change reruns
                              # nothing.
  scheduler: null             # The address of a running Dask scheduler; without it, this machine.
  workers: null               # Threads on this machine; by default one a core.

tracking:                     # Where MLflow keeps the study.
  name: null                  # Of its experiment and model; by default `headrace`, unless another
                              # study has that.
