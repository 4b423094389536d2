"""The tables and summaries of a plan and of an evaluation, as they are written."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import pandas as pd

from headrace.case.bids import Bids
from headrace.case.case import Case
from headrace.case.gain import Gain
from headrace.case.orders import Orders
from headrace.case.plan import Plan, Violation
from headrace.case.settling import Settling
from headrace.files.documents.orders import ORDER_FILES, order_files
from headrace.files.writing.spreadsheets import csv_text, xlsx_bytes

FORMAT_VERSION = 1
OPTIONAL_PLAN_FILES = ("assets.csv", "units.csv", "reserve.csv", "violations.csv", *ORDER_FILES)

# Far finer than the replay's tolerances, yet coarse enough to drop the noise of floating point.
_DECIMALS = 8
_SHEET_COLUMNS = 16_384


def tidy(frame: pd.DataFrame) -> pd.DataFrame:
    """Copy a table without floating-point noise or negative zeros."""
    numbers = frame.select_dtypes("float")
    return frame.assign(**{name: column.round(_DECIMALS) + 0.0 for name, column in numbers.items()})


def json_text(summary: Mapping[str, Any]) -> str:
    """Return a summary as indented JSON."""
    return json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def json_number(value: float | None, decimals: int = 6) -> float | None:
    """Return a number for JSON, or None for NaN and infinity, which JSON lacks."""
    if value is None or not math.isfinite(value):
        return None
    return round(float(value), decimals) + 0.0


def schedule_files(plan: Plan) -> dict[str, str]:
    """Return the text of each table that says how a plan runs the assets."""
    tables = {
        "plan.csv": plan.plants_frame(),
        "market.csv": plan.market_frame(),
        "assets.csv": plan.assets_frame(),
        "units.csv": plan.units_frame(),
        "reserve.csv": plan.reserve_frame(),
        "violations.csv": violations_frame(plan),
    }
    return {name: csv_text(tidy(table)) for name, table in tables.items() if len(table)}


def plan_files(plan: Plan) -> dict[str, str | bytes]:
    """Return the content of every file of a plan but its report."""
    return {
        "bids.csv": csv_text(tidy(plan.bids_frame())),
        **schedule_files(plan),
        **order_files(plan.bids, plan.case),
        "bids.xlsx": bids_workbook(plan.bids, plan.case),
        "summary.json": json_text(plan_record(plan)),
    }


def violations_frame(plan: Plan) -> pd.DataFrame:
    """The rows of `violations.csv`."""
    columns = [field.name for field in fields(Violation)]
    return pd.DataFrame([vars(violation) for violation in plan.violations], columns=columns)


def plan_record(plan: Plan) -> dict[str, Any]:
    """The content of a plan's `summary.json`."""
    return {
        "format_version": FORMAT_VERSION,
        "method": plan.method,
        "status": plan.status,
        "gap": json_number(plan.gap, _DECIMALS),
        "reference_revenue_eur": json_number(plan.reference_revenue_eur),
        "objective_eur": json_number(plan.objective_eur),
        "seconds": json_number(plan.seconds),
        "solver_seconds": json_number(plan.solver_seconds),
        "solves": int(plan.solves),
        "reference_weight": plan.case.situation.reference_weight,
        "gain": _gain_record(plan.gain) if plan.gain else None,
        "trained_gain": _trained_record(plan),
        "track_record": plan.track_record and plan.track_record.model_dump(mode="json"),
        **({"head": _settling_record(plan.settling)} if plan.settling else {}),
        "fell_back": plan.fell_back,
        "violations": [str(violation) for violation in plan.violations],
        "warnings": list(plan.warnings),
        "notes": list(plan.case.notes),
    }


def _gain_record(gain: Gain) -> dict[str, Any]:
    amounts = ("gain_eur", "low_eur", "high_eur", "percent", "deterministic_eur", "foresight_eur")
    return {
        **{name: json_number(getattr(gain, name)) for name in (*amounts, "share_of_foresight")},
        "scenarios": len(gain.revenues_eur),
        "held_out": gain.held_out,
        "penalised": gain.penalised,
        "kept_share": json_number(gain.kept_share),
    }


def _settling_record(settling: Settling) -> dict[str, Any]:
    amounts = {name: json_number(value) for name, value in vars(settling).items()}
    return amounts | {"rounds": settling.rounds}


def _trained_record(plan: Plan) -> dict[str, Any] | None:
    if plan.trained_gain_eur is None:
        return None
    amounts = zip(("gain_eur", "low_eur", "high_eur"), plan.trained_gain_eur, strict=True)
    return {name: json_number(eur) for name, eur in amounts} | {"biased": plan.trained_gain_biased}


def evaluation_record(
    scenarios: pd.DataFrame, case: Case, bids_warnings: Sequence[str], seconds: float
) -> dict[str, Any]:
    """The content of an evaluation's `summary.json`."""
    revenues_eur, penalised = scenarios["revenue_eur"], int(scenarios["penalised"].sum())
    warnings = [*case.warnings, *bids_warnings]
    if penalised:
        warnings.append(
            f"{penalised} of the {len(scenarios)} scenarios cannot keep every limit with these "
            "bids; their revenues are penalised, and so is the mean."
        )
    return {
        "format_version": FORMAT_VERSION,
        "expected_revenue_eur": json_number(revenues_eur.mean()),
        "least_revenue_eur": json_number(revenues_eur.min()),
        "greatest_revenue_eur": json_number(revenues_eur.max()),
        "scenarios": len(scenarios),
        "case_scenarios": case.scenario_count,
        "penalised": penalised,
        "seconds": json_number(seconds),
        "warnings": warnings,
        "notes": list(case.notes),
    }


def bids_workbook(bids: Bids, case: Case) -> bytes:
    """Return `bids.xlsx`: sheet `bids` has periods by prices, `points` each period's points."""
    orders = Orders.of(bids, case.situation.market)
    if len(prices := orders.prices_eur_mwh) >= _SHEET_COLUMNS:
        return xlsx_bytes({"bids": tidy(bids.frame(case.grid))})
    matrix = pd.DataFrame(orders.power_mw.round(_DECIMALS) + 0.0, columns=prices.astype(object))
    sheets = {"bids": matrix, "points": _points(bids)} if bids.has_curves else {"bids": matrix}
    for sheet in sheets.values():
        sheet.insert(0, "time", case.grid.delivery_times)
    return xlsx_bytes(sheets, number_format="0.00")


def _points(bids: Bids) -> pd.DataFrame:
    rows = [
        {
            f"point {number} [{unit}]": value
            for number, point in enumerate(zip(*curve, strict=True), start=1)
            for unit, value in zip(("EUR/MWh", "MW"), point, strict=True)
        }
        for curve in zip(bids.prices_eur_mwh, bids.power_mw, strict=True)
    ]
    return tidy(pd.DataFrame(rows))
