"""A clean worksheet of four modes, and a way to vary it."""

HEADER = "ref,part_fit,mode,share_percent,effect,dc_percent\n"
CLEAN = HEADER + (
    "K1,500,short,40,dangerous,99\nK1,500,open,60,safe,0\n"
    "U1,10,open,70,dangerous,90\nU1,10,drift,30,dangerous,60\n"
)
EXPECTED = [
    ("K1", "short", 200, "dangerous", 0.99),
    ("K1", "open", 300, "safe", 0),
    ("U1", "open", 7, "dangerous", 0.9),
    ("U1", "drift", 3, "dangerous", 0.6),
]


def essence(worksheet):
    return [(row.ref, row.mode, round(row.fit, 9), row.effect, row.dc) for row in worksheet.rows]


def sheet(header, *columns):
    """The clean sheet's four modes under another header. Each column is given as "a|b|c|d"."""
    return (
        header
        + "\n"
        + "".join(",".join(row) + "\n" for row in zip(*(c.split("|") for c in columns), strict=True))
    )


def varied(header=HEADER, **changes):
    columns = {
        "ref": "K1|K1|U1|U1",
        "rate": "500|500|10|10",
        "mode": "short|open|open|drift",
        "share": "40|60|70|30",
        "effect": "dangerous|safe|dangerous|dangerous",
        "dc": "99|0|90|60",
    }
    return sheet(header.strip("\n"), *filter(None, (columns | changes).values()))


BARE = "ref,FIT,mode,share,effect,dc"
PER_MODE = "200|300|7|3"
FRACTIONS = {"share": "0.4|0.6|0.7|0.3", "dc": "0.99|0|0.9|0.6"}
