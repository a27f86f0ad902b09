"""The sentences of the alerts for levees, slopes and assets."""

from forecaster.alerts.chance import Chance
from forecaster.alerts.message import Kind
from forecaster.alerts.wording import chance_text, percent, place
from forecaster.hazards.messages import Asset, Levee, Side, Slope
from forecaster.languages.texts import Texts, worded
from forecaster.river.schema import RiverFile

NEGLIGIBLE = 0.005  # a share of the chance that rounds to 0%
BANKS = {Side.LEFT: worded("left bank", "左岸"), Side.RIGHT: worded("right bank", "右岸")}
KIND_NAMES = {
    Kind.LEVEE: worded("levee", "堤防"),
    Kind.SLOPE: worded("slope", "邊坡"),
    Kind.ASSET: worded("asset", "設施"),
}


def kind_place(river: RiverFile, kind: Kind) -> Texts:
    return worded(
        "{river} (every {kind})", "{river}（所有{kind}）", river=place(river), kind=KIND_NAMES[kind]
    )


def levee_place(river: RiverFile, levee: Levee) -> Texts:
    return worded(
        "{river} levee on the {bank} of {stretch}",
        "{river} {stretch} {bank}堤防",
        river=place(river),
        bank=BANKS[levee.bank],
        stretch=levee.stretch,
    )


def slope_place(river: RiverFile, slope: Slope) -> Texts:
    name = slope.name or slope.id
    chinese = "{name}（{river}）" if name.endswith("坡") else "{name} 邊坡（{river}）"
    return worded("Slope {name} ({river})", chinese, name=name, river=place(river))


def asset_place(river: RiverFile, asset: Asset) -> Texts:
    name = asset.name or asset.id
    return worded("{name} ({river})", "{name}（{river}）", name=name, river=place(river))


def levee_text(river: RiverFile, levee: Levee, chance: Chance) -> Texts:
    if levee.worst_station:
        names = {station.id: station.name or station.id for station in river.stations}
        name = names.get(levee.worst_station, levee.worst_station)
        worst = worded("It is worst at {name}.", "風險最高處為 {name}。", name=name)
    else:
        worst = worded(
            "The worst section is {section} of {reach}.",
            "風險最高處為 {reach} 河段的 {section} 斷面。",
            section=levee.worst_section,
            reach=levee.worst_reach,
        )
    overtopping = worded("overtopping", "溢堤")
    return chance_text(river, levee_place(river, levee), overtopping, chance, worst)


def slope_text(river: RiverFile, slope: Slope, chance: Chance) -> Texts:
    return chance_text(river, slope_place(river, slope), worded("failure", "崩塌"), chance)


def asset_text(river: RiverFile, asset: Asset, chance: Chance) -> Texts:
    closed = asset.p_closed_by_then[-1]
    closes, is_cut_off = closed >= NEGLIGIBLE, chance.probability - closed >= NEGLIGIBLE
    what, shares = worded("being out of service", "服務中斷"), None
    if closes and is_cut_off:
        shares = worded(
            "The chance that it closes is {closed}; the rest is that of being cut off from what "
            "it depends on.",
            "其中本身封閉的機率{closed}，其餘為所依賴的設施中斷所致。",
            closed=percent(closed),
        )
    elif closes:
        what = worded("closing", "封閉")
    elif is_cut_off:
        what = worded("being cut off from what it depends on", "因所依賴的設施中斷而停止服務")
    return chance_text(river, asset_place(river, asset), what, chance, shares, _people(asset))


def _people(asset: Asset) -> Texts | None:
    if not asset.people_affected_by_then:
        return None
    return worded(
        "Expected number of people affected: {people}.",
        "受影響人數的期望值為 {people} 人。",
        people=f"{asset.people_affected_by_then[-1]:,.0f}",
    )
