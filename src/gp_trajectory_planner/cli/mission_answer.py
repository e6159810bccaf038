"""A mission's report in words for a person, and as the fields that `--json` prints."""

from typing import Any

from ..compiled import on_compiling
from ..formats.maps import Frame
from ..missions.report import Fault, MissionReport
from ..missions.warm_up import warm_up_missions
from ..missions.way_home import way_home_in_words
from . import console


def warm_up_models() -> None:
    """Loading compiled code from the cache is quick, and passes in silence."""
    with on_compiling(lambda: console.note("Compiling the autopilots' models. This happens once.")):
        warm_up_missions()


def flight_in_words(report: MissionReport) -> str:
    return (
        f"{report.mission.autopilot.defaults.title} flies its {report.length:,.0f} m in "
        f"{report.duration:,.0f} s and {report.energy / 1000:,.1f} kJ "
        f"({report.energy / 3600:,.1f} Wh)"
    )


def warn_of(report: MissionReport) -> None:
    for notice in (*report.notices, *way_home_in_words(report)):
        console.warn(notice)


def mission_fields(report: MissionReport) -> dict[str, Any]:
    """The totals are null if an item could not be judged."""
    flown = bool(len(report.track))
    return {
        "autopilot": report.mission.autopilot.value,
        "items": len(report.mission.items),
        "length": report.length if flown else None,
        "duration": report.duration if flown else None,
        "energy": report.energy if flown else None,
        "notices": report.notices,
        "way_home": [
            {"cause": one.cause, "items": one.items, "metres": one.metres, "zones": one.zones}
            for one in report.way_home
        ],
    }


def fault_fields(fault: Fault, frame: Frame) -> dict[str, Any]:
    return {
        "item": fault.item,
        "zone": fault.zone,
        "reason": fault.reason,
        "judged": fault.judged,
        "place": frame.to_lonlat([fault.where])[0].tolist() if fault.where else None,
    }
