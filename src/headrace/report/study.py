"""The report of a study: the plan that goes out, and the models behind it."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from headrace.case.plan import Plan
from headrace.planner.assessment import Assessed, Assessment
from headrace.report import charts, words
from headrace.report.charts import BLUE, GREY, ORANGE, axis, chart, values
from headrace.report.page import Chart, Section, Table
from headrace.report.plan import plan_page
from headrace.surrogate.model import Card


def study_html(
    plan: Plan,
    assessment: Assessment,
    cards: Mapping[str, Card],
    champion: str | None,
    frontier: pd.DataFrame,
) -> str:
    """Render a study's report.

    `cards` and `assessment.models` have the same names; `champion` is one of them, if any.
    """
    if champion is not None and plan.gain is None:
        plan = replace(plan, gain=assessment.models[champion].gain)
    page = plan_page(plan)
    sections = [_models_section(assessment, cards, champion)] if assessment.models else []
    if len(frontier):
        sections.append(_frontier_section(frontier))
    return replace(
        page,
        subtitle=f"Study · champion: {champion or 'none'} · {page.subtitle}",
        sections=[page.sections[0], *sections, *page.sections[1:]],
    ).html()


def _models_section(
    assessment: Assessment, cards: Mapping[str, Card], champion: str | None
) -> Section:
    named = {
        f"{name} (champion)" if name == champion else name: (assessed, cards[name])
        for name, assessed in assessment.models.items()
    }
    models = {name: assessed for name, (assessed, _) in named.items()}
    gains = {
        name: (one.gain.gain_eur, one.gain.low_eur, one.gain.high_eur)
        for name, one in models.items()
    }
    header = ["Model", "Bid points", "Gain", "95 % interval", "Gain, %", "Share of foresight"]
    header += ["Q²", "MAE", "Solves"]
    rows = [[name, *_merits(assessed, card)] for name, (assessed, card) in named.items()]
    gain = next(iter(models.values())).gain
    kind = "held-out scenario" if gain.held_out else "scenario"
    return Section(
        "Models",
        f"Each model's bids are solved in {words.counted(len(gain.revenues_eur), kind)} and "
        "compared with the deterministic ones (see Details). The share of foresight is the "
        "part won of what knowing each scenario would add. Q² and MAE tell how well a model "
        "predicts revenue, not how well it bids.",
        [
            charts.intervals("Gain over the deterministic bids", gains, "EUR"),
            _predictions(models),
            Table("The models side by side", header, rows),
        ],
    )


def _merits(assessed: Assessed, card: Card) -> list[str]:
    gain, scores, share = assessed.gain, card.scores, assessed.gain.share_of_foresight
    return [
        str(max(map(len, assessed.bids.power_mw))),
        words.eur(gain.gain_eur, signed=True),
        "exact" if gain.exact else words.interval(gain.low_eur, gain.high_eur),
        words.number(gain.percent, 3, signed=True),
        "–" if share is None else f"{words.number(100 * share)} %",
        words.number(scores.q2, 4) if scores else "–",
        f"{words.number(scores.mae_percent, 2)} %" if scores else "–",
        words.number(card.solves),
    ]


def _predictions(models: Mapping[str, Assessed]) -> Chart:
    true_eur = [assessed.gain.revenues_eur for assessed in models.values()]
    ends = values([min(one.min() for one in true_eur), max(one.max() for one in true_eur)])
    diagonal = {"x": ends, "y": ends, "mode": "lines", "line": {"color": GREY, "width": 1}}
    traces = [diagonal | {"hoverinfo": "skip", "showlegend": False}]
    traces += [
        {
            "name": charts.literal(name),
            "x": values(assessed.gain.revenues_eur),
            "y": values(assessed.predicted_eur),
            "mode": "markers",
            "marker": {"opacity": 0.7},
            "hovertemplate": "%{y:,.0f} EUR predicted, %{x:,.0f} EUR true",
        }
        for name, assessed in models.items()
    ]
    x, y = axis("True revenue, EUR", nticks=6), axis("Predicted, EUR")
    title = "Predictions at each model's own bids"
    return chart(title, traces, x, y, hovermode="closest", colorway=[GREY, *charts.PALETTE])


def _frontier_section(frontier: pd.DataFrame) -> Section:
    labels = frontier["cvar_weight"].map(lambda weight: f"CVaR weight {weight:g}")
    frontier = frontier.assign(
        label=labels.where(frontier["bids"] == "stochastic", "Deterministic")
    )
    traces = [
        charts.line(f"{kind} bids".capitalize(), rows["expected_eur"], "EUR", colour)
        | {
            "x": values(rows["cvar_eur"]),
            "text": list(rows["label"]),
            "mode": "lines+markers",
            "marker": {"size": 9},
            "hovertemplate": "%{text}<br>%{y:,.0f} EUR expected, CVaR %{x:,.0f} EUR<extra></extra>",
        }
        for kind, colour in (("deterministic", ORANGE), ("stochastic", BLUE))
        if len(rows := frontier[frontier["bids"] == kind])
    ]
    x, y = axis("CVaR, EUR", nticks=6), axis("Expected revenue, EUR")
    cells = [
        [row.label, words.number(row.expected_eur), words.number(row.cvar_eur)]
        for row in frontier.itertuples()
    ]
    return Section(
        "Trading revenue for safety",
        "CVaR is the mean revenue of the worst scenarios. A greater weight on it gives up expected "
        "revenue to raise it. Up and to the right is better.",
        [
            chart("Expected revenue against CVaR", traces, x, y, hovermode="closest"),
            Table("The frontier", ["Bids", "Expected, EUR", "CVaR, EUR"], cells),
        ],
    )
