"""The words by which people head Seebeck data, and the other things that stand beside them."""

import re
from dataclasses import replace
from functools import lru_cache

from bench.tables import Column
from bench.tables.headings import Heading, key, plain
from bench.tables.names import MATERIALS, SAMPLES
from metrology.units import TEMPERATURE

_TEMPERATURES = (
    *("t", "temp*", "temperature*", "temperatur", "temperatura", "température"),
    *("sample temp", "sample temperature", "measurement temp", "measurement temperature"),
    *("mean temperature", "average temperature", "avg temp", "t mean", "t avg", "t sample"),
    *("probentemperatur", "messtemperatur", "mittlere temperatur", "mitteltemperatur"),
    *("温度*", "溫度*", "样品温度", "测试温度", "测量温度", "試料温度", "測定温度", "平均温度"),
)
_SEEBECKS = (
    *("s", "alpha", "α", "seebeck*", "thermopower*", "thermoelectric power", "tep"),
    *("seebeck coefficient", "seebeck coeff", "seebeck coef", "absolute seebeck coefficient"),
    *("absolute seebeck", "seeb", "seebeck koeffizient", "seebeck koeff", "thermokraft*"),
    *("塞贝克系数*", "赛贝克系数*", "泽贝克系数*", "塞貝克係數*", "塞贝克", "seebeck系数"),
    *("热电势率", "温差电动势率", "ゼーベック係数*", "ゼーベック", "seebeck係数", "熱電能"),
)
_SPREADS = ("seebeck std dev", "seebeck std", "seebeck sd")
_DATASETS = ("dataset id", "set", "curve", "curve id", "run", "series", "messreihe", "datensatz")
_LABS = ("laboratory", "lab id", "participant", "institute", "labor", "实验室", "機関", "研究室")

TEMPERATURE_COLUMN = Column("temperature", TEMPERATURE, _TEMPERATURES, lenient=True)
SEEBECK = Column("seebeck", "V/K", _SEEBECKS, lenient=True)
SPREAD = Column(
    "u_seebeck", "V/K", _SPREADS, required=False, allow_empty=True, unit_of="seebeck", lenient=True
)
LABEL_COLUMNS = (
    Column("dataset", None, _DATASETS, required=False),
    Column("lab", None, _LABS, required=False),
    Column("sample", None, SAMPLES, required=False),
    Column("technique", None, ("method", "methode", "verfahren", "方法", "測定法"), required=False),
    Column("material", None, MATERIALS, required=False),
)
COLUMNS = (TEMPERATURE_COLUMN, SEEBECK, SPREAD, *LABEL_COLUMNS)
COLUMNS_WITH_SHARE = (*COLUMNS[:2], replace(SPREAD, kind="1", unit_of=""), *LABEL_COLUMNS)
"""For a spread in %."""

_OTHER_PROPERTY = re.compile(
    r"^(?:rho|ρ|sigma|σ|kappa|κ|lambda|λ|zt|pf|cp|[rkzuvinp]|k(?:tot|el?|l|lat)|time|zeit|date)$"
    r"|resist|conduct|powerfactor|merit|diffusiv|mobility|carrier|hall|lorenz|volt|current"
    r"|pressure|field|density|capacity|nernst|thomson|widerstand|leitf|spannung|leistung"
    r"|电阻|电导|热导|功率|电压|电流|抵抗|伝導|導電|出力|電圧|電流|性能"
)
_NOT_THE_VALUE = re.compile(
    r"\b(?:std|stdev|dev|sd|se|err|error|unc|uncertainty|u|ds|δs|wire|lead|ref|reference|offset"
    r"|diff|residual|min|max|fit|fitted|fehler|unsicherheit)\b|误差|誤差|偏差|确定|確か|±"
)
_UNCERTAINTY = re.compile(
    r"\b(?:std|stdev|sd|err|error|unc|uncertainty|u|uc|ds|δs|fehler|(?:mess)?unsicherheit)\b"
    r"|误差|誤差|偏差|确定|確か|±"
)
_EXPANDED = re.compile(r"^U(?:$|[\W_\d])|(?i:expanded|erweitert|k ?= ?2|95|扩展|拡張)")
_SEEBECK_WORD = re.compile(r"seebeck|thermopower|thermokraft|贝克|貝克|ゼーベック")
_RELATIVE = re.compile(r"\b(?:rel|relativ\w*|vs|uncorrected)\b|相对|相対")
VALUE = re.compile(r"^(?:y|.*value|val|.*wert|数值|値|数値)$")
PROPERTY = re.compile(r"prop|quantity|variable|parameter|tepname|eigenschaft|grösse|性质|物性|特性")
UNIT = re.compile(r"unit|einheit|单位|単位")


def _words(text: str) -> str:
    return re.sub(r"[_.]", " ", text[:120].casefold())


def is_other_property(name: str) -> bool:
    """Whether it names a quantity that is measured beside the Seebeck coefficient."""
    stem = Heading(0, plain(name[:120])).name
    first = re.split(r"[\s_/]", stem)[0]
    names = [key(stem), key(first)] if len(first) > 1 else [key(stem)]
    return any(map(_OTHER_PROPERTY.search, names)) and not _SEEBECK_WORD.search(names[0])


@lru_cache(maxsize=1024)
def is_seebeck(name: str) -> bool:
    heading = Heading(0, plain(name[:120]))
    return heading.means(SEEBECK) or (has_seebeck_word(name) and is_the_value(heading))


def has_seebeck_word(text: str) -> bool:
    return bool(_SEEBECK_WORD.search(text.casefold()))


def is_the_value(heading: Heading) -> bool:
    """Not its uncertainty, a lead's share, a fit or another property."""
    return not (_NOT_THE_VALUE.search(_words(heading.name)) or is_other_property(heading.text))


def is_uncertainty(heading: Heading) -> bool:
    name = _words(heading.name)
    return bool(_UNCERTAINTY.search(name)) and not re.search(r"wire|lead|ref", name)


def is_expanded(heading: Heading) -> bool:
    """`U` is an expanded uncertainty, unless the whole heading is in capitals."""
    text = heading.text
    return bool(_EXPANDED.search(text.casefold() if "UV" in text else text))


def is_relative(heading: Heading) -> bool:
    return bool(_RELATIVE.search(_words(heading.text)))
