"""The layout of each known publisher's download: one entry each in `PUBLISHERS`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from headrace.case.findings import Findings
from headrace.case.zones import CENTRAL_EUROPE
from headrace.files.series import tidying
from headrace.files.tables.entsoe_xml import SHORTFALL, SURPLUS
from headrace.files.tables.table import Table


@dataclass(frozen=True)
class Publisher:
    """How to recognise a download, and what the file itself leaves unsaid.

    A column is given by its header in lower case, without spaces, signs, accents, remarks in
    brackets or a zone. `a|b` means `a`, or else `b`.
    """

    name: str
    columns: tuple[str, ...] = ()
    """Columns that the file has, all of them."""
    title: str = ""
    """A pattern that its titles match."""
    header: tuple[str, ...] = ()
    """The names of the columns, if the file has no header."""
    rename: Mapping[str, str] = field(default_factory=dict)
    """New names by a pattern of the whole header. The first that matches counts; "" drops it."""
    tidy: Callable[[Table, Findings], Table] | None = None
    """For what the other fields cannot say, such as rows to leave out."""
    value: str = ""
    """The one column of values."""
    series: str = ""
    """The column that names each row's gauge or area."""
    unit: str = ""
    unit_column: str = ""
    zone: str = ""
    """The zone of times for which the file states none."""
    day_first: bool = False
    decimal_point: bool = False
    """Whether it writes decimal points even between semicolons."""
    missing: tuple[str, ...] = ()
    """What it writes in place of a value."""
    caution: str = ""
    """A warning that each of its files draws."""


_IMBALANCE = r"(?:generation / )?(?:{}) ?imbalance ?price"
_IN_EUROS, _IN_OTHER = r" ?(\[(EUR|Currency)/MWh\].*)?", r" ?([(\[].*?[)\]]).*"
_ENTSOE_AREA = "area|areamapcode|mapcode|areadisplayname|areacode"

PUBLISHERS = [
    Publisher(
        "ENTSO-E imbalance prices",
        columns=(
            "imbalancesettlementperiod|balancingtimeunit|datetime|mtu|isp",
            "positiveimbalanceprice|(generation)?imbalanceprice",
        ),
        rename={
            _IMBALANCE.format(r"\+|positive") + _IN_EUROS: SURPLUS,
            _IMBALANCE.format("-|negative") + _IN_EUROS: SHORTFALL,
            _IMBALANCE.format(r"\+|positive") + _IN_OTHER: r"surplus_price \1",
            _IMBALANCE.format("-|negative") + _IN_OTHER: r"shortfall_price \1",
            ".*(scarcity|incentive|neutrality|total imbalance|consumption /).*": "",
        },
        series=_ENTSOE_AREA,
        day_first=True,
    ),
    Publisher(
        "ENTSO-E XML or File Library",
        columns=("resolution|resolutioncode", _ENTSOE_AREA),
        tidy=tidying.coupled_market,
        value="price",
        series=_ENTSOE_AREA,
    ),
    Publisher(
        "ENTSO-E export",
        columns=("mtu", "dayaheadprice|price"),
        tidy=tidying.coupled_market,
        value="dayaheadprice|price",
        series="area",
        day_first=True,
    ),
    Publisher("SMARD", ("datumvon|startdate", ".*auflosungen|.*resolutions"), zone=CENTRAL_EUROPE),
    Publisher("Energinet", ("hourdk|timedk", "pricearea"), zone="Europe/Copenhagen"),
    Publisher("Nord Pool Elspot", title="^elspot prices", zone=CENTRAL_EUROPE, day_first=True),
    Publisher(
        "Nord Pool Auction API",
        columns=("marketprice", "currencycode", "areacode"),
        tidy=tidying.final_prices,
        value="marketprice",
        series="areacode",
    ),
    Publisher(
        "OMIE marginal prices",
        title="^marginalpdbc",
        header=("year", "month", "day", "period", "Portugal", "Spain (España)"),
        unit="EUR/MWh",
        zone="Europe/Madrid",
        decimal_point=True,
    ),
    Publisher("OMIE", title="^omie - ", zone="Europe/Madrid", day_first=True),
    Publisher(
        "PSE",
        columns=("dtime", "businessdate"),
        rename={"dtime(_utc)?": r"\g<0> end"},
        zone="Europe/Warsaw",
    ),
    Publisher(
        "PJM",
        columns=("datetimebeginning(ept)?", "pnodename"),
        value="totallmpda|totallmprt",
        series="pnodename",
        caution="states no currency, so it is read as euros. PJM's is USD: convert it by 'scale'.",
    ),
    Publisher("NYISO", ("timestamp", "ptid", "lbmp"), zone="America/New_York", series="name"),
    Publisher(
        "Swiss FOEN",
        columns=("wert", "zeitstempel", "parameter"),
        tidy=tidying.foen_flows,
        value="wert",
        series="stationsnummer",
        unit_column="parametereinheit",
        decimal_point=True,
    ),
    Publisher(
        "Swiss FOEN forecast",
        title="abfluss- und wasserstandsvorhersage",
        rename={r"H_\w+": r"\g<0> [m]"},
    ),
    Publisher(
        "Hub'Eau",
        columns=("resultatobselab|resultatobs",),
        rename={"date_obs": "date_obs (UTC)"},
        tidy=tidying.hubeau_flows,
        value="resultatobselab|resultatobs",
        series="codestation|codesite",
        unit="L/s",
        decimal_point=True,
    ),
    Publisher(
        "USGS",
        columns=("agencycd", "siteno"),
        # Parameter 00060 is the discharge, and statistic 00003 a day's mean.
        rename={
            r"\d+_00060(_00003)?": r"\g<0> discharge [cfs]",
            r"\d+_00065(_\d+)?": r"\g<0> gage height [ft]",
            r"\d+_\d{5}\w*": "",
        },
        tidy=tidying.usgs_rows,
        series="siteno",
        missing=("Ice", "Eqp", "Ssn", "Dis", "Rat", "Bkw", "Mnt", "Fld", "***"),
    ),
    Publisher("WISKI (ZRXP)", title=r"^#.*\|\*\|", tidy=tidying.zrxp_statements),
]
