"""The words that stand for an effect, a coverage level, and yes or no."""

import re

from safety_analysis.fmeda.worksheet import Effect
from safety_analysis.inputs.table.schema import key, keys

_SYMBOLS = str.maketrans(
    dict.fromkeys("○◯⭕●〇", "o") | dict.fromkeys("×✕✗✘❌╳", "x") | dict.fromkeys("✓✔", "y")
)
_MEANINGFUL_PUNCTUATION = re.compile(r"\?|^[!~¬≠#]|^s\W+d$", re.IGNORECASE)  # "S, D" is not SD

UNDETECTED = keys("du, λdu, dangerous undetected, undetected dangerous, 검출되지 않는 위험 고장")
_EFFECTS = {
    Effect.SAFE: keys("safe, safe failure, fail safe, s, sd, su, λs, safe detected, safe undetected")
    | keys("안전, 안전 고장, 안전측, 안전측 고장"),
    Effect.DANGEROUS: UNDETECTED
    | keys("dangerous, dangerous failure, fail dangerous, danger, unsafe, d, dd, λd, λdd, dangerous detected")
    | keys("위험, 위험 고장, 위험측, 위험측 고장, 검출되는 위험 고장"),
    Effect.NO_EFFECT: keys("no effect, ne, none, no part, don't care, 영향 없음, 무영향, 무관"),
}
EFFECT_WORDS = {word: effect for effect, spellings in _EFFECTS.items() for word in spellings}

YES = keys("yes, y, true, 1, o, 예, 네, 유, 있음")
NO = keys("no, n, false, 0, 아니오, 아니요, 무, 없음")
CROSS = "x"
"""A no beside O in Korea and Japan, but a tick elsewhere."""

NO_COVERAGE = keys("none, no, n, n/a, na, x, 없음, 무, 해당 없음")
COVERAGE_LEVELS = {
    word: level
    for level, spellings in (
        (0.0, NO_COVERAGE),
        (0.60, keys("low, l, 낮음, 저, 하")),
        (0.90, keys("medium, med, m, 중간, 보통, 중")),
        (0.99, keys("high, h, 높음, 고, 상")),
    )
    for word in spellings
}


def keyword(text: str) -> str:
    return text if _MEANINGFUL_PUNCTUATION.search(text) else key(text.translate(_SYMBOLS))


def is_effect(text: str) -> bool:
    word = keyword(text)
    return word in EFFECT_WORDS or word == CROSS or (word in YES | NO and not word.isdigit())
