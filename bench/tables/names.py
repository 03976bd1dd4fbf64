"""Headings that mean the same to every method."""

import re

from bench.tables.headings import Heading, key
from bench.tables.request import Column

_FACE_FORMS = (
    *("{}", "t {}", "{} side", "{} face", "t {} side", "{} side temp", "{} temp"),
    *("{} temperature", "temperature {}", "temp {}", "{} side temperature"),
)
HOT = (
    *(form.format("hot") for form in _FACE_FORMS),
    *("th", "t high", "t warm", "warmseite", "heißseite", "t heiß"),
    *("热端温度", "热面温度", "高温側温度", "高温側"),
)
COLD = (
    *(form.format("cold") for form in _FACE_FORMS),
    *("tc", "t low", "t kalt", "kaltseite", "冷端温度", "冷面温度", "低温側温度", "低温側"),
)
DELTA_T = (
    *("dt", "δt", "delta temp", "temperature difference", "temp diff", "t diff", "th tc"),
    *("temperaturdifferenz", "温差", "温度差"),
)
SAMPLES = (
    *("sample id", "sample name", "sample no", "specimen", "probe", "probenname"),
    *("样品", "样品名称", "样品编号", "试样", "樣品", "試料", "試料名", "サンプル"),
)
MATERIALS = (
    *("composition", "formula", "chemical formula", "compound", "werkstoff", "zusammensetzung"),
    *("材料", "成分", "化学式", "组成", "組成"),
)
_DEVICES = (
    *("module id", "module name", "module no", "device", "device id", "dut", "model", "serial"),
    *("serial no", "serial number", "sn", "teg", "modul", "prüfling", "模块", "器件", "型号"),
    *("モジュール", "sample", "sample number", "sample label", "specimen id", *SAMPLES),
    *("bar", "material", *MATERIALS, "batch", "lot"),
)
DEVICE = Column("module", None, _DEVICES, required=False, written_once_for=1)
"""What was measured. A method's table may hold only one."""
POINT = Column("point", None, required=False, written_once_for=1)
TIME = Column(
    "time",
    "s",
    ("timestamp", "date time", "elapsed", "elapsed time", "zeit", "uhrzeit", "时间", "時刻"),
    required=False,
    allow_empty=True,
    lenient=True,
    spare_beside=(),
)
_AN_ID = re.compile(r"id$|^n[or]$|^run$|number|nummer|batch|编号|番号")
_TALK = re.compile(
    r"comment|note|remark|status|flag|date|time|direction|sweep|mode|unit|range|state|polarity"
    r"|kommentar|bemerkung|datum|zeit|richtung|einheit|备注|備考|时间|時刻|日期|日付|单位|単位"
)


def is_an_id(heading: Heading) -> bool:
    """A column whose numbers are names."""
    return bool(_AN_ID.search(key(heading.text)))


def is_talk(heading: Heading) -> bool:
    """A column that remarks on a reading, and names no sample."""
    return bool(_TALK.search(key(heading.text)))
