"""All that release 0.1.0 documents, from its manual, its signatures and its `--help`.

A later release may add to each of these, and may take nothing away.
"""


def words(text):
    return set(text.split())


NAMES = words(
    "Case EvaluationResult HeadraceError InputError NoFeasiblePlanError OutOfTimeError PlanResult "
    "evaluate load_case plan"
)
EXIT_CODES = {"HeadraceError": 1, "InputError": 2, "NoFeasiblePlanError": 3, "OutOfTimeError": 4}
# Each function's keywords, with their defaults.
KEYWORDS = {
    "load_case": {"fill_gaps": False},
    "plan": {
        "method": "surrogate",
        "model": None,
        "bid_points": 1,
        "gap": None,
        "time_limit": None,
        "allow_violations": False,
        "solver": "highs",
        "cvar_weight": 0.0,
        "cvar_share": 0.1,
        "reference_weight": None,
        "fallback": True,
        "seed": 0,
        "progress": None,
    },
    "evaluate": {
        "scenarios": None,
        "seed": 0,
        "gap": None,
        "solver": "highs",
        "scheduler": None,
        "workers": None,
        "out": None,
        "progress": None,
    },
}
CASE_SETTINGS = {
    "issue_hour": 11,
    "start_hour": 12,
    "horizon_days": 2,
    "step_minutes": 10,
    "period_minutes": 60,
    "inflow_members": 50,
    "price_members": 50,
    "generation_members": 50,
    "reference_weight": 0.5,
    "surplus_penalty": 0.05,
    "shortfall_penalty": 0.05,
    "quantity_tick_mw": None,
    "price_tick_eur_mwh": 0.01,
    "seed": 0,
}

_MORNING = (
    "--out --issue-hour --step-minutes --period-minutes --members --inflow-members --price-members "
    "--surplus-penalty --shortfall-penalty --tick --seed --history-days --fill-gaps"
)
FLAGS = {
    "prepare": words(f"--date {_MORNING}"),
    "plan": words(
        "--out --method --model --bid-points --gap --time-limit --allow-violations --solver "
        "--cvar-weight --cvar-share --reference-weight --no-fallback --seed --fill-gaps"
    ),
    "evaluate": words(
        "--bids --out --scenarios --seed --gap --solver --scheduler --workers --fill-gaps"
    ),
    "backtest": words(
        f"--from --to --methods --days-per-month --bid-points --design-size --no-mlflow {_MORNING}"
    ),
    "check": words("--fill-gaps"),
    "read": words("--column --timezone --member --fill-gaps"),
    "init": words("--help"),
    "ui": words("--port"),
    "promote": words("--release"),
}

# Each folder's tables with their columns, and its other files.
CASE_TABLES = {
    "prices": words("time member price_eur_mwh"),
    "inflows": words("time member upper lower"),
    "position": words("time commitment_mw"),
    "history": words("time bid_mw power_mw inflow_forecast_m3s price_forecast_eur_mwh"),
}
CASE_FILES = words("cascade.yaml situation.yaml")
PLAN_TABLES = {
    "bids": words("time price_eur_mwh power_mw"),
    "plan": words("time plant discharge_m3s spill_m3s volume_hm3 power_mw"),
    "market": words(
        "time power_mw commitment_mw bid_mw imbalance_mw hydro_mw fixed_generation_mw price_eur_mwh"
    ),
    "assets": words("time asset power_mw curtailed_mw stored_mwh"),
    "violations": words("asset rule start end excess unit"),
}
PLAN_FILES = words("bids.xlsx summary.json report.html")
PLAN_SUMMARY = words(
    "format_version method status gap reference_revenue_eur objective_eur seconds solver_seconds "
    "solves reference_weight gain trained_gain fell_back violations warnings notes"
)
GAIN = words(
    "gain_eur percent low_eur high_eur deterministic_eur foresight_eur share_of_foresight "
    "scenarios penalised held_out"
)
EVALUATION_TABLES = {
    "scenarios": words("inflow_member price_member generation_member revenue_eur penalised")
}
EVALUATION_SUMMARY = words(
    "expected_revenue_eur least_revenue_eur greatest_revenue_eur scenarios case_scenarios "
    "penalised warnings format_version seconds notes"
)
BACKTEST_METHODS = ("pass_through", "deterministic", "linear", "fixed", "curves", "foresight")
BACKTEST_TABLES = {
    "days": words(
        "day method revenue_eur sales_eur imbalance_eur starts_eur water_eur imbalance_mwh "
        "penalty_eur sold_mwh produced_mwh volume_hm3 violations fell_back stretch"
    ),
    "bids": words("time method price_eur_mwh power_mw"),
}
BACKTEST_FILES = words("report.html summary.json .finished-days")
BACKTEST_SUMMARY = words("format_version methods settings warnings notes")
BACKTEST_TOTALS = words(
    "days revenue_eur imbalance_mwh penalty_eur water_eur violations fell_back gain_eur low_eur "
    "high_eur gain_percent low_percent high_percent share_of_foresight"
)

INIT_FILES = words(
    "params.yaml dvc.yaml data/cascade.yaml .dvc/config examples/newsvendor examples/valley "
    "examples/upper-rhone examples/rhone-18 examples/wind"
)
STUDY_FILES = words(
    "plan/bids.csv plan/bids.xlsx plan/plan.csv plan/market.csv plan/summary.json plan/report.html "
    "study/report.html study/champion_bids.csv assessment figures design/dataset.parquet "
    "design/times.parquet case held_out history"
)
DATA_SET_COLUMNS = words("bid inflow price generation q_eur penalised timed_out")
_JUDGED = words(
    "gain_eur gain_low_eur gain_high_eur gain_percent share_of_foresight objective_ratio "
    "reference_ratio own_bids_q2 own_bids_mae_percent penalised_scenarios"
)
_FAMILY = _JUDGED | words("q2 q2_absolute mae_percent solves choosing_gain_eur")
STUDY_METRICS = {
    "study": _JUDGED
    | words(
        "deterministic_eur foresight_eur penalised_points timed_out_points tau_mean tau_max "
        "tau_plan tau_unlimited_cores tau_these_cores fell_back"
    ),
    "linear": _FAMILY | words("bid_components inflow_components price_components"),
    "cuts": _FAMILY,
    "learned": _FAMILY,
}

# A case with every key of `cascade.yaml` and `situation.yaml`. The own delays are 0, as the release
# miscounted the end volume with them; tests/dispatch/test_river.py has their right results.
EVERY_KEY = {
    "cascade.yaml": """\
format_version: 1
name: Every key
note: Made up.
plants:
  - name: upper
    downstream: lower
    power_curve: [[0, 0], [40, 22], [60, 30]]
    discharge_delay_minutes: 45
    spill_delay_minutes: 90
    own_discharge_delay_minutes: 0
    own_spill_delay_minutes: 0
    min_discharge_m3s: 10
    start_cost_eur: 50
    forbidden_discharge_m3s: [[20, 25]]
    min_up_minutes: 120
    min_down_minutes: 60
    limits:
      - {quantity: volume_hm3, min: 0, max: 3}
      - {quantity: release_m3s, ramp_per_hour: 30, months: [6]}
      - {quantity: discharge_m3s, max: 50, from: "2021-06-01 02:00", to: "2021-06-01 03:00"}
      - {quantity: outflow_m3s, max: 200}
  - name: lower
    power_curve: [[0, 0], [70, 14]]
    limits:
      - {quantity: volume_hm3, min: 0, max: 0.4}
      - {quantity: inflow_m3s, max: 300}
renewables:
  - {name: ridge, capacity_mw: 10, curtailable: true}
storages:
  - name: battery
    charge_mw: 4
    discharge_mw: 5
    capacity_mwh: 8
    charge_efficiency: 0.9
    discharge_efficiency: 0.95
""",
    "situation.yaml": """\
format_version: 1
note: Made up too.
timezone: Europe/Paris
start: "2021-06-01 00:00"
horizon_hours: 4
step_minutes: 60
reference_weight: 0.4
market:
  period_minutes: 60
  delivery_start: "2021-06-01 01:00"
  delivery_end: "2021-06-01 03:00"
  surplus_penalty: 0.1
  shortfall_penalty: 0.2
  imbalance_mw: {min: -100, max: 100}
  min_price_eur_mwh: -100
  max_price_eur_mwh: 500
  price_tick_eur_mwh: 0.1
  quantity_tick_mw: 0.001
plants:
  upper:
    volume_hm3: 1.5
    final_volume_hm3: 1.4
    past_discharge_m3s: [30, 35]
    past_spill_m3s: 1
    water_value_eur_per_hm3: 4000
  lower:
    volume_hm3: 0.2
    limits: [{quantity: spill_m3s, min: 2}]
storages:
  battery: {energy_mwh: 4, final_energy_mwh: 3}
""",
    "prices.csv": """\
time,reference,low,high
2021-06-01 00:00,30,30,30
2021-06-01 01:00,45,20,70
2021-06-01 02:00,60,35,90
2021-06-01 03:00,25,50,40
""",
    "inflows.csv": """\
time,member,upper,lower
2021-06-01,reference,30,3
2021-06-01,wet,40,5
2021-06-02,reference,30,3
2021-06-02,wet,40,5
""",
    "generation.csv": """\
time,member,ridge
2021-06-01,reference,5
2021-06-01,calm,1
2021-06-02,reference,5
2021-06-02,calm,1
""",
    "position.csv": """\
time,commitment_mw,fixed_generation_mw
2021-06-01 00:00,30,2
2021-06-01 01:00,0,2
2021-06-01 02:00,0,2
2021-06-01 03:00,0,2
""",
}
# What the release found for it: the optimum of each method, and the worth of 40 MW in each period.
EVERY_KEY_EUR = {"deterministic": 5407.02, "extensive": 6065.31, "40 MW": 6484.32}

# Every key of `records.yaml`, for the stored records with a wind farm.
EVERY_SOURCE = """\
format_version: 1
timezone: Europe/Paris
note: Generated.
prices: {files: ["pri*.csv"], timezone: UTC}
inflows:
  upper: {files: inflows.csv, column: upper, scale: 0.5}
  lower:
    - {files: inflows.csv, column: lower}
    - {files: inflows.csv, column: upper, scale: 0.1}
generation:
  ridge: {files: wind.csv}
"""
