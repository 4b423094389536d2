"""Put together the report of one plan."""

import math

from headrace.case.plan import Plan
from headrace.report import answers, market, river, words
from headrace.report.page import Page, Section, Table

_METHODS = {
    "surrogate": "surrogate (Eq. 7)",
    "deterministic": "deterministic (Eq. 2)",
    "extensive": "extensive (Eq. 5)",
}


def plan_page(plan: Plan) -> Page:
    """Make a plan's report, in which only the last section speaks the method's language."""
    case = plan.case
    facts = [
        answers.how_planned(plan),
        words.counted(len(case.cascade.plants), "plant"),
        words.counted(case.scenario_count, "scenario"),
    ]
    return Page(
        title=f"{case.cascade.name}: bids for {words.delivery(case.grid)}",
        subtitle=" · ".join(facts),
        notes=case.notes,
        answers=list(answers.answers(plan).values()),
        concerns=answers.concerns(plan),
        alarm="bad" if plan.violations else "doubt",
        lead=market.bids_chart(plan),
        sections=[
            market.bids_section(plan),
            *market.reserve_sections(plan),
            river.ensembles_section(case),
            market.power_section(plan),
            river.reservoirs_section(plan),
            *river.units_sections(plan),
            *river.portfolio_sections(plan),
            river.limits_section(plan),
            market.risk_section(plan),
            _details_section(plan),
        ],
    )


def _details_section(plan: Plan) -> Section:
    proven = math.isfinite(plan.gap)
    rows = {
        "Method": _METHODS.get(plan.method, plan.method),
        "Status": plan.status.replace("_", " "),
        "Proven gap": f"{words.number(100 * plan.gap, 3)} %" if proven else "none",
        "Objective": words.eur(plan.objective_eur),
        "Reference weight α₀": f"{plan.case.situation.reference_weight:.2g}",
        "Second-stage solves": words.number(plan.solves),
        "Time in the solver": f"{plan.solver_seconds:.1f} s",
    }
    if settling := plan.settling:
        rows["Linear models of the head"] = words.number(settling.rounds)
        rows["Gain that the last one promised"] = words.eur(settling.last_gain_eur)
        rows["Its greatest error in a step"] = f"{settling.mismatch_mw:.2g} MW"
    if plan.gain and plan.gain.cvar_weight:
        rows["CVaR weight"] = f"{plan.gain.cvar_weight:g}"
    text = (
        "A gain is measured on the objective of Eq. 3: α₀ times the revenue under the reference "
        "forecast, plus the rest times the scenarios' mean, blended with CVaR if that has a "
        "weight. Equation numbers are those of Piguet et al. (2023), doi:10.2516/stet/2023026."
    )
    table = Table("How the plan was solved", ["", "Value"], list(rows.items()), text_columns=2)
    return Section("Details", text, [table])
