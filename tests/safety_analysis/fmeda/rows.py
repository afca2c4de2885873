from safety_analysis.fmeda.worksheet import Effect, Row


def dangerous(fit, dc=0.0, ref="K1", **fields):
    return Row(ref=ref, mode="short", fit=fit, effect=Effect.DANGEROUS, dc=dc, **fields)


def safe(fit, ref="K1", **fields):
    return Row(ref=ref, mode="open", fit=fit, effect=Effect.SAFE, **fields)


def no_effect(fit, ref="D1", **fields):
    return Row(ref=ref, mode="dark", fit=fit, effect=Effect.NO_EFFECT, **fields)
