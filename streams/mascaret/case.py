"""A MASCARET case (.xcas), with the files that it names."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from streams.mascaret.elements import Element, read_xml
from streams.mascaret.tables import Basin, Profile, read_basins, read_law, read_profiles
from streams.mascaret.water_line import WaterLine, read_water_lines
from streams.model_files import Faults, Line, Point, Unread, beside

DISCHARGE_LAW, STAGE_LAW, STAGE_AND_DISCHARGE_LAW, RATING_Z_OF_Q, RATING_Q_OF_Z = range(1, 6)
CREST_PROFILE, LEVEL_CREST = 3, 4
NORMAL_DEPTH, FREE_OUTFLOW = 5, 6
LINK_KINDS = {1: "weir", 2: "channel", 3: "siphon", 4: "orifice"}
NEVER_BREAKS_M = 9999
STEADY_KERNEL = "1"
NO_WATER_LINE = "initial water line (a run starts from steady flow)"


@dataclass(frozen=True, slots=True)
class Law:
    name: str
    discharge: tuple[Point, ...] = ()  # time_s, discharge_m3s
    stage: tuple[Point, ...] = ()  # time_s, stage_m
    rating: tuple[Point, ...] = ()  # stage_m, discharge_m3s
    line: Line | None = None
    problem: str = ""  # why it holds none of these


@dataclass(frozen=True, slots=True)
class End:
    reach: int  # counted from 0, here and below
    is_top: bool


@dataclass(frozen=True, slots=True)
class Stretch:
    reach: int
    from_m: float
    to_m: float


@dataclass(frozen=True, slots=True)
class Weir:
    name: str
    at: Stretch
    crest_m: float | tuple[Point, ...]
    coefficient: float  # m in Q = m × width × √(2g) × head^1.5


@dataclass(frozen=True, slots=True)
class Link:
    """A weir between the river and a storage area."""

    weir: Weir
    width_m: float
    basin: int


@dataclass(slots=True)
class Case:
    title: str
    reaches: list[list[Profile]]
    start_s: float = 0.0
    end_s: float | None = None
    steady: bool = False  # each time step is then a steady flow of its own
    debord: bool = False
    extents: list[Stretch] = field(default_factory=list)
    nodes: list[list[End]] = field(default_factory=list)
    boundaries: list[tuple[End, Law]] = field(default_factory=list)
    strickler: list[tuple[Stretch, float, float]] = field(default_factory=list)  # channel, plain
    flowing_m: dict[Profile, Point] = field(default_factory=dict)  # beyond is only storage
    mesh: list[Point] = field(default_factory=list)  # length_m, spacing_m
    weirs: list[Weir] = field(default_factory=list)
    side_weirs: list[Weir] = field(default_factory=list)
    lateral_inflows: list[tuple[str, Stretch, Law]] = field(default_factory=list)
    basins: list[tuple[Basin, float]] = field(default_factory=list)  # with its initial stage
    links: list[Link] = field(default_factory=list)
    water_lines: list[WaterLine] = field(default_factory=list)
    unread: list[Unread] = field(default_factory=list)

    def place(self, reach: int, abscissa_m: float) -> str:
        return f"{self.reaches[reach][0].reach} at {abscissa_m:g} m"


def read_case(path: Path) -> Case:
    root = read_xml(path).need("fichierCas/parametresCas")
    geometry = root.need("parametresGeometrieReseau/geometrie")
    if geometry.text("format") == "1":
        raise geometry.need("format").line.fault("the LIDO geometry format cannot be read")
    title = root.text("parametresImpressionResultats/titreCalcul")
    case = Case(title, read_profiles(_named_file(geometry.need("fichier"))))
    faults = Faults()
    laws = []
    for element in root.every("parametresLoisHydrauliques/lois/structureParametresLoi"):
        laws.append(Law(element.text("nom")))
        with faults.gathered():
            laws[-1] = _law(element)
    for part in (_window, _friction, _mesh, _weirs, _side_weirs, _basins, _losses, _physics):
        with faults.gathered():
            part(case, root)
    for part_with_laws in (_network, _lateral_inflows):
        with faults.gathered():
            part_with_laws(case, root, laws)
    faults.raise_any()
    return case


def _named_file(element: Element) -> Path:
    name = element.content.strip()
    if found := beside(element.line.path, name):
        return found
    raise element.line.fault(f"{name} is not in this folder")


def _indices(parent: Element, path: str, count: int, among: int) -> list[int]:
    return [_index(parent.need(path), number, among) for number in parent.numbers(path, count)]


def _index(element: Element, number: float, among: int) -> int:
    if not (number.is_integer() and 1 <= number <= among):
        raise element.line.fault(f"<{element.tag}> {number:g} is not from 1 to {among}")
    return int(number) - 1


def _names(parent: Element, count: int, kind: str) -> list[str]:
    names = [element.content.strip() for element in parent.every("noms/string")] + [""] * count
    return [name or f"{kind} {index + 1}" for index, name in enumerate(names[:count])]


def _law(element: Element) -> Law:
    name, kind = element.text("nom"), element.number("type")
    if element.text("donnees/modeEntree") != "1":
        return Law(name, problem="its values are not in a .loi file")
    if kind not in range(DISCHARGE_LAW, RATING_Q_OF_Z + 1):
        return Law(name, problem=f"it is of type {kind:g}")
    if not (path := beside(element.line.path, element.text("donnees/fichier"))):
        return Law(name, problem=f"{element.text('donnees/fichier')} is not in the folder")
    columns = 3 if kind == STAGE_AND_DISCHARGE_LAW else 2
    rows = read_law(path, columns, timed=kind <= STAGE_AND_DISCHARGE_LAW)
    pairs = tuple((row[0], row[1]) for row in rows)
    if kind == DISCHARGE_LAW:
        return Law(name, discharge=pairs)
    if kind == STAGE_LAW:
        return Law(name, stage=pairs)
    if kind == STAGE_AND_DISCHARGE_LAW:
        return Law(name, stage=pairs, discharge=tuple((row[0], row[2]) for row in rows))
    rating = pairs if kind == RATING_Q_OF_Z else tuple((z, q) for q, z in pairs)
    return Law(name, rating=rating, line=Line(path, 1, ""))


def _window(case: Case, root: Element) -> None:
    times = root.need("parametresTemporels")
    case.steady = root.text("parametresGeneraux/code") == STEADY_KERNEL
    case.start_s = times.number("tempsInit")
    criterion = times.number("critereArret")
    if criterion == 1:
        case.end_s = times.number("tempsMax")
    elif criterion == 2:
        case.end_s = case.start_s + times.number("nbPasTemps") * times.number("pasTemps")
    if case.end_s is not None and case.end_s < case.start_s:
        raise times.line.fault("the run ends before it starts")
    start = "parametresConditionsInitiales"
    if root.text(f"{start}/ligneEau/LigEauInit") == "true" and not case.steady:
        name = root.text(f"{start}/ligneEau/fichLigEau")
        form = [root.text(f"{start}/ligneEau/{key}") for key in ("modeEntree", "formatFichLig")]
        if form == ["1", "2"] and name and (path := beside(times.line.path, name)):
            case.water_lines = read_water_lines(path)
        else:
            case.unread.append(Unread(NO_WATER_LINE, name or "in the case file"))
    if root.text(f"{start}/repriseEtude/repriseCalcul") == "true":
        case.unread.append(
            Unread("restart file", root.text(f"{start}/repriseEtude/fichRepriseLec"))
        )


def _network(case: Case, root: Element, laws: list[Law]) -> None:
    network = root.need("parametresGeometrieReseau")
    branches = network.need("listeBranches")
    if (count := branches.count("nb")) != len(case.reaches):
        raise branches.line.fault(f"{count} branches, but the geometry has {len(case.reaches)}")
    limits = zip(
        branches.numbers("abscDebut", count), branches.numbers("abscFin", count), strict=True
    )
    case.extents = [Stretch(reach, *pair) for reach, pair in enumerate(limits)]
    ends = {
        number: End(reach, tag == "numExtremDebut")
        for tag in ("numExtremDebut", "numExtremFin")
        for reach, number in enumerate(branches.numbers(tag, count))
    }

    def take(element: Element, number: float) -> End:
        if number not in ends:
            raise element.line.fault(f"end {number:g} is used twice, or belongs to no branch")
        return ends.pop(number)

    for node in network.every("listeNoeuds/noeuds/noeud"):
        case.nodes.append([take(node, number) for number in node.numbers("num") if number])
    free = network.need("extrLibres")
    count = free.count("nb")
    columns = (free.numbers(tag, count) for tag in ("numExtrem", "typeCond", "numLoi"))
    for number, condition, law in zip(*columns, strict=True):
        end = take(free.need("numExtrem"), number)
        if condition in (NORMAL_DEPTH, FREE_OUTFLOW):
            what = "normal depth" if condition == NORMAL_DEPTH else "free outflow"
            case.unread.append(Unread(f"{what} at an end", case.reaches[end.reach][0].reach))
        else:
            case.boundaries.append((end, laws[_index(free.need("numLoi"), law, len(laws))]))


def _stretches(
    case: Case, parent: Element, count: int, start: str, length: str | None = None
) -> Iterator[Stretch]:
    reaches = _indices(parent, "numBranche", count, len(case.reaches))
    lengths_m = parent.numbers(length, count) if length else [0.0] * count
    for reach, from_m, length_m in zip(
        reaches, parent.numbers(start, count), lengths_m, strict=True
    ):
        profiles = case.reaches[reach]
        if length_m < 0 or not profiles[0].abscissa_m <= from_m <= profiles[-1].abscissa_m:
            raise parent.need(start).line.fault(f"{case.place(reach, from_m)} is off the reach")
        yield Stretch(reach, from_m, from_m + length_m)


def _friction(case: Case, root: Element) -> None:
    friction = root.need("parametresCalage/frottement")
    if (law := friction.number("loi")) == 1:
        count = friction.count("nbZone")
        tags = ("absDebZone", "absFinZone", "coefLitMin", "coefLitMaj")
        reaches = _indices(friction, "numBranche", count, len(case.reaches))
        columns = (friction.numbers(tag, count) for tag in tags)
        for reach, from_m, to_m, channel, plain in zip(reaches, *columns, strict=True):
            if min(channel, plain) <= 0:
                raise friction.line.fault("a Strickler coefficient must be above zero")
            case.strickler.append((Stretch(reach, from_m, to_m), channel, plain))
    else:
        case.unread.append(Unread("friction law other than Strickler's", f"law {law:g}"))
    profiles = [profile for reach in case.reaches for profile in reach]
    for zones in root.every("parametresCalage/zoneStockage"):
        count = zones.count("nbProfils")
        columns = (zones.numbers(tag, count) for tag in ("limGauchLitMaj", "limDroitLitMaj"))
        indices = _indices(zones, "numProfil", count, len(profiles))
        for index, left_m, right_m in zip(indices, *columns, strict=True):
            case.flowing_m[profiles[index]] = (left_m, right_m)


def _mesh(case: Case, root: Element) -> None:
    profiles = [profile for reach in case.reaches for profile in reach]
    for mesh in root.every("parametresPlanimetrageMaillage/maillage/maillageClavier"):
        count = mesh.count("nbPlages")
        firsts = _indices(mesh, "num1erProfPlage", count, len(profiles))
        lasts = _indices(mesh, "numDerProfPlage", count, len(profiles))
        for first, last, spacing_m in zip(
            firsts, lasts, mesh.numbers("pasEspacePlage", count), strict=True
        ):
            length_m = profiles[last].abscissa_m - profiles[first].abscissa_m
            if length_m > 0 and spacing_m > 0:
                case.mesh.append((length_m, spacing_m))
    if not case.mesh and root.text("parametresPlanimetrageMaillage/methodeMaillage") != "1":
        case.unread.append(Unread("mesh that is not given as spacings", "all reaches"))


def _weirs(case: Case, root: Element) -> None:
    for element in root.every("parametresSingularite/seuils/structureParametresSeuil"):
        name, kind = element.text("nom") or "seuil", element.number("type")
        (at,) = _stretches(case, element, 1, "abscisse")
        place = f"{name}, {case.place(at.reach, at.from_m)}"
        crest_m: float | tuple[Point, ...]
        if kind == LEVEL_CREST:
            crest_m = element.number("coteCrete")
        elif kind == CREST_PROFILE:
            count = element.count("nbPtLoiSeuil")
            offsets_m, levels_m = (
                element.numbers(t, count) for t in ("abscTravCrete", "cotesCrete")
            )
            crest_m = tuple(zip(offsets_m, levels_m, strict=True))
        else:
            case.unread.append(Unread(f"weir or gate of type {kind:g}, set by a law", place))
            continue
        case.weirs.append(Weir(name, at, crest_m, element.number("coeffDebit")))
        if element.every("coteRupture") and element.number("coteRupture") < NEVER_BREAKS_M:
            case.unread.append(Unread("failure of a weir", place))
        if kind == LEVEL_CREST and element.every("numLoi") and element.number("numLoi") > 0:
            case.unread.append(Unread("turbine flow at a weir", place))


def _side_weirs(case: Case, root: Element) -> None:
    for weirs in root.every("parametresApportDeversoirs/deversLate"):
        count = weirs.count("nbDeversoirs")
        stretches = _stretches(case, weirs, count, "abscisse", "longueur")
        columns = (weirs.numbers(tag, count) for tag in ("type", "coteCrete", "coeffDebit"))
        for name, at, kind, crest_m, coefficient in zip(
            _names(weirs, count, "deversoir"), stretches, *columns, strict=True
        ):
            if kind == 1 and at.to_m > at.from_m:
                case.side_weirs.append(Weir(name, at, crest_m, coefficient))
            else:
                place = f"{name}, {case.place(at.reach, at.from_m)}"
                case.unread.append(Unread("side weir set by a law, or with no length", place))


def _lateral_inflows(case: Case, root: Element, laws: list[Law]) -> None:
    for inflows in root.every("parametresApportDeversoirs/debitsApports"):
        count = inflows.count("nbQApport")
        case.lateral_inflows += zip(
            _names(inflows, count, "apport"),
            _stretches(case, inflows, count, "abscisses", "longueurs"),
            (laws[index] for index in _indices(inflows, "numLoi", count, len(laws))),
            strict=True,
        )


def _basins(case: Case, root: Element) -> None:
    if not (count := root.count("parametresCasier/nbCasiers")):
        return
    element = root.need("parametresCasier")
    if root.text("parametresGeneraux/presenceCasiers") != "true":
        place = f"all {count} in {element.text('fichierGeomCasiers')}"
        case.unread.append(Unread("storage areas that the case switches off", place))
        return
    basins = read_basins(_named_file(element.need("fichierGeomCasiers")))
    if len(basins) != count:
        raise element.line.fault(f"{count} storage areas, but their file has {len(basins)}")
    case.basins = list(zip(basins, element.numbers("cotesInitiale", count), strict=True))
    for links in element.every("liaisons"):
        _links(case, links)
    if root.count("parametresApportDeversoirs/apportCasier/nbApportPluie"):
        case.unread.append(Unread("rain on storage areas", "apportCasier"))


def _links(case: Case, links: Element) -> None:
    count = links.count("nbLiaisons")
    tags = ("types", "nature", "cote", "largeur", "coefDebitSeuil", "numBiefAssocie", "abscBief")
    rows = zip(
        _indices(links, "numCasierOrigine", count, len(case.basins)),
        links.numbers("numCasierFin", count),
        *(links.numbers(tag, count) for tag in tags),
        strict=True,
    )
    for number, row in enumerate(rows, 1):
        basin, other, kind, nature, crest_m, width_m, coefficient, branch, abscissa_m = row
        name = f"liaison {number}"
        origin = case.basins[basin][0].name
        if nature != 1:
            to = case.basins[_index(links.need("numCasierFin"), other, len(case.basins))][0].name
            case.unread.append(Unread("link between storage areas", f"{name} ({origin} to {to})"))
            continue
        reach = _index(links.need("numBiefAssocie"), branch, len(case.reaches))
        if kind == 1:
            weir = Weir(name, Stretch(reach, abscissa_m, abscissa_m), crest_m, coefficient)
            case.links.append(Link(weir, width_m, basin))
        else:
            what = f"{LINK_KINDS.get(int(kind), 'link')} to a storage area"
            case.unread.append(
                Unread(what, f"{name} ({case.place(reach, abscissa_m)} to {origin})")
            )


def _losses(case: Case, root: Element) -> None:
    for losses in root.every("parametresSingularite/pertesCharges"):
        for at in _stretches(case, losses, losses.count("nbPerteCharge"), "abscisses"):
            case.unread.append(Unread("local head loss", case.place(at.reach, at.from_m)))


def _physics(case: Case, root: Element) -> None:
    case.debord = root.text("parametresModelePhysique/compositionLits") == "1"
    options = {
        "parametresModelePhysique/compositionLits": ("2", "roughness by bed and banks"),
        "parametresModelePhysique/interpolLinStrickler": ("true", "interpolated roughness"),
        "parametresModelePhysique/debordement/litMajeur": ("false", "sudden overflow of the banks"),
        "parametresModelePhysique/perteChargeConf": ("true", "head loss at junctions"),
        "parametresModelePhysique/conservFrotVertical": ("false", "frictionless vertical walls"),
        "parametresNumeriques/perteChargeAutoElargissement": ("true", "head loss at widenings"),
        "parametresNumeriques/calcOndeSubmersion": ("true", "dam-break wave"),
        "parametresTraceur/presenceTraceurs": ("true", "tracers"),
    }
    for path, (value, what) in options.items():
        if root.text(path) == value:
            case.unread.append(Unread(what, f"<{path.split('/')[1]}>"))
