"""A lane that stays in its bundle has computed exactly what it would alone."""

import operator

from hypothesis import given
from hypothesis import strategies as st

from sim.state.lanes import Bundle, Lanes, lanewise, possibilities, settled

STEPS = [
    *(operator.add, operator.sub, operator.mul, operator.floordiv, operator.mod, operator.truediv),
    *(operator.and_, operator.or_, operator.xor, operator.rshift, operator.lt, operator.eq, operator.ge),
    *(min, max, lambda a, b: divmod(a, b)[0]),
    lambda a, b: b - a,
    lambda a, b: a and b,
    lambda a, b: -a if abs(a) > b else ~b,
    lambda a, b: (b, 7, a)[a],
    lambda a, b: len(f"{a:x}{b}") + int(a) + round(b),
]
COLUMN = st.lists(st.integers(-4, 4) | st.booleans().map(int), min_size=5, max_size=5)


def computed(steps, start, operands):
    try:
        for step, operand in zip(steps, operands, strict=False):
            start = step(start, operand)
    except (ArithmeticError, ValueError, IndexError, TypeError) as error:
        return type(error)
    return start


@given(
    st.lists(st.sampled_from(STEPS), min_size=1, max_size=4), COLUMN, st.lists(COLUMN, min_size=4, max_size=4)
)
def test_every_lane_gets_its_own_result_or_its_own_exception(steps, starts, operands):
    results, groups = {}, [list(range(len(starts)))]
    while groups:
        runs = groups.pop()
        bundle = Bundle(len(runs))
        first, *rest = (bundle.gather([column[run] for run in runs]) for column in (starts, *operands))
        each = possibilities(computed(steps, first, rest))
        results |= {runs[lane]: each[index % len(each)] for index, lane in enumerate(bundle.lanes)}
        groups += [[runs[lane] for lane in group] for group in bundle.departed]
    for run, start in enumerate(starts):
        assert results[run] == computed(steps, start, [column[run] for column in operands])


def test_arithmetic_and_a_branch_that_all_take_lose_no_lane():
    bundle = Bundle(3)
    speed = bundle.gather([900, 1000, 1100])
    assert speed * 2 - 1 < 2300 and bundle.departed == []
    assert type(speed >> 12) is int and type(speed >> 2) is Lanes


def test_lanes_leave_in_groups_that_agree():
    bundle = Bundle(5)
    assert settled(bundle.gather([1, 2, 1, 3, 2])) == 1
    assert (bundle.lanes, bundle.departed) == ([0, 2], [[1, 4], [3]])


def test_a_lane_that_has_left_can_raise_nothing():
    bundle = Bundle(3)
    divisor = bundle.gather([2, 0, 3])
    assert divisor
    assert possibilities(lanewise(operator.floordiv, 6, divisor)) == [3, 2]
    assert bundle.departed == [[1]]
