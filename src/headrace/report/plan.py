"""The report of one plan."""

from headrace.case.plan import Plan
from headrace.report import market, river, words
from headrace.report.page import Page


def plan_page(plan: Plan) -> Page:
    case = plan.case
    facts = [
        words.METHODS.get(plan.method, plan.method),
        f"{plan.status.replace('_', ' ')}, {words.gap_words(plan.gap)}",
        words.counted(len(case.cascade.plants), "plant"),
        words.counted(case.scenario_count, "scenario"),
        f"weight of the reference {case.situation.reference_weight:.2g}",
    ]
    return Page(
        title=f"{case.cascade.name}: bids for {words.delivery(case.grid)}",
        subtitle=" · ".join(facts),
        notes=case.notes,
        answers=[words.bid_answer(plan), words.revenue_answer(plan), words.gain_answer(plan)],
        concerns=words.concerns(plan),
        alarm="bad" if plan.violations else "doubt",
        lead=market.bids_chart(plan),
        sections=[
            market.bids_section(plan),
            river.ensembles_section(case),
            market.power_section(plan),
            river.reservoirs_section(plan),
            *river.portfolio_sections(plan),
            river.limits_section(plan),
            market.revenue_section(plan),
        ],
    )
