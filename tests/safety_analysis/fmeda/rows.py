from dataclasses import replace

from safety_analysis.fmeda.worksheet import Effect, Row

AWKWARD = [
    "=1+1",
    "+5V",
    "-12 V",
    "@A1",
    "'=x",
    "<b>a</b>",
    "<r>a</r>",
    "{=A1}",
    "릴레이",
    'a,"b";c',
    "007",
    "Total",
]


def dangerous(fit, dc=0.0, ref="K1", **fields):
    return Row(ref=ref, mode="short", fit=fit, effect=Effect.DANGEROUS, dc=dc, **fields)


def safe(fit, ref="K1", **fields):
    return Row(ref=ref, mode="open", fit=fit, effect=Effect.SAFE, **fields)


def no_effect(fit, ref="D1", **fields):
    return Row(ref=ref, mode="dark", fit=fit, effect=Effect.NO_EFFECT, **fields)


def rounded(rows):
    return [replace(row, fit=round(row.fit, 9)) for row in rows]
