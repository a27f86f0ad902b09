"""A small MASCARET case: one reach of five profiles, 1 km apart."""

SHAPE = (
    (0, 20, "T"),
    (100, 14, "B"),
    (110, 10, "B"),
    (130, 10, "B"),
    (140, 14, "B"),
    (240, 20, "T"),
)


def xml(**children):
    """Elements, one to a line. A list repeats its element."""
    return "".join(
        f"<{tag}>{xml(**item) if isinstance(item, dict) else item}</{tag}>\n"
        for tag, value in children.items()
        for item in (value if isinstance(value, list) else [value])
    )


def profiles():
    return "".join(
        f"PROFIL Aa P{index} {1000 * index}\n"
        + "".join(f"{offset} {level - index} {label}\n" for offset, level, label in SHAPE)
        for index in range(5)
    )


def case(folder, *, flow="# t Q\n H\n0 10\n2 30\n4 10\n", rating_type=4, **parts):
    (folder / "aa.geo").write_text(profiles())
    (folder / "flow.loi").write_text(flow)
    rating = [(0, 6), (50, 8), (400, 12)]
    rows = rating if rating_type == 4 else [row[::-1] for row in rating]
    (folder / "rating.loi").write_text("".join(f"{a} {b}\n" for a, b in rows))
    (folder / "side.loi").write_text("J\n0 0.002\n1 0.002\n")
    laws = [("amont", 1, "flow"), ("aval", rating_type, "rating"), ("versant", 1, "side")]
    defaults = {
        "parametresTemporels": {"tempsInit": 3600, "critereArret": 1, "tempsMax": 10800},
        "parametresGeometrieReseau": {
            "geometrie": {"fichier": "aa.geo", "format": 2},
            "listeBranches": {
                "nb": 1,
                "abscDebut": 0,
                "abscFin": 4000,
                "numExtremDebut": 1,
                "numExtremFin": 2,
            },
            "extrLibres": {"nb": 2, "numExtrem": "1 2", "typeCond": "1 3", "numLoi": "1 2"},
        },
        "parametresPlanimetrageMaillage": {"methodeMaillage": 1},
        "parametresCalage": {
            "frottement": {
                "loi": 1,
                "nbZone": 2,
                "numBranche": "1 1",
                "absDebZone": "0 2000",
                "absFinZone": "2000 4000",
                "coefLitMin": "40 20",
                "coefLitMaj": "10 10",
            }
        },
        "parametresLoisHydrauliques": {
            "lois": {
                "structureParametresLoi": [
                    {"nom": name, "type": kind, "donnees": {"modeEntree": 1, "fichier": f"{f}.loi"}}
                    for name, kind, f in laws
                ]
            }
        },
    }
    head = '<?xml version="1.0" encoding="ISO-8859-1"?>\n<!DOCTYPE fichierCas SYSTEM "m.dtd">\n'
    text = head + xml(fichierCas={"parametresCas": defaults | parts})
    (folder / "aa.xcas").write_text(text, encoding="latin-1")
    return folder / "aa.xcas"
