"""Check the reserve that a case has sold or can offer against its plants."""

from headrace.case.cascade import Cascade
from headrace.case.findings import Findings
from headrace.case.grid import TimeGrid, iso_time
from headrace.case.reserve import Reserve


def check_reserve(reserve: Reserve, cascade: Cascade, grid: TimeGrid, findings: Findings) -> None:
    """Note reserve that no plan could hold, and prices that nothing can earn."""
    most_mw = sum(plant.reserve_max_mw for plant in cascade.plants)
    if (wrong := (reserve.sold_mw < 0) | (reserve.sold_mw > most_mw + 1e-6)).any():
        when = iso_time(grid.edges_s[wrong.argmax()], grid.timezone)
        findings.problems.append(
            f"position: reserve_mw is {reserve.sold_mw[wrong.argmax()]:g} at {when}, but the "
            f"plants can hold from 0 to {most_mw:g} MW. Correct it, or their reserve_max_mw."
        )
    if most_mw < 1 and reserve.on_sale(grid).any():
        findings.doubts.append(
            "reserve_prices: no reserve can be offered, as the plants cannot hold a whole MW. "
            "Give some a reserve_max_mw."
        )
