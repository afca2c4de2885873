import pytest

from hil.captures import quadrature_edges, read_capture
from pessrae.cli.trace import _position

FORWARD = [(0, 0), (1, 0), (1, 1), (0, 1)]


@pytest.fixture
def encoder(tmp_path):
    def write(positions, names="A,B", high=1, file="encoder.csv"):
        rows = (
            f"{index},{FORWARD[p % 4][0] * high},{FORWARD[p % 4][1] * high}"
            for index, p in enumerate(positions)
        )
        path = tmp_path / file
        path.write_text("\n".join((f"time (ms),{names}", *rows)), encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("file", "a", "b", "count"),
    [
        ("adns2051_fast.vcd", "XA", "XB", -128),
        ("adns2051_fast.vcd", "YA", "YB", -88),
        ("adns2051_left_right.vcd", "XA", "XB", 29),
        ("adns2051_left_right.vcd", "YA", "YB", 22),
        ("adns2051_left_right.sr", "XA", "XB", 29),
        ("adns2051_left_right.sr", "YA", "YB", 22),
        ("synthetic_rotary_ramp.vcd", "0", "1", 12732),
    ],
)
def test_reference_captures_give_their_net_counts(cli, shared_data, file, a, b, count):
    assert (
        cli("trace", shared_data / "captures" / file, "--a", a, "--b", b, "--json").json["net_count"] == count
    )


def test_a_real_square_wave_is_measured_and_an_idle_input_is_not(cli, shared_data):
    wave, idle = cli("trace", shared_data / "captures/rigol_ds4024.csv", "--json").json["channels"]
    assert (wave["frequency_hz"], wave["duty"], wave["high"]) == pytest.approx((1000, 0.5, 3), rel=0.03)
    assert (idle["rising"], idle["high"]) == (0, None)


@pytest.mark.parametrize("high", [1, 24])
def test_the_count_is_positive_when_a_leads(cli, encoder, high):
    path = encoder([*range(2, 12), 10, 9], high=high)
    assert cli("trace", path, "--a", "A", "--b", "B", "--json").json["net_count"] == 7
    assert "Net count -7 in 11 steps" in cli("trace", path, "--a", "B", "--b", "A").stdout


def test_phases_that_change_together_are_warned_of(cli, encoder):
    outcome = cli("trace", encoder([0, 1, 3, 4]), "--a", "A", "--b", "B", "--json")
    assert outcome.json["double_steps"] == 1
    assert "change together" in outcome.stderr


def test_without_phases_it_lists_the_channels(cli, encoder):
    path = encoder(range(13), high=5)
    assert "A 3 3 500 µs 250 Hz 50.0 % 2 ms 2 ms" in " ".join(cli("trace", path).stdout.split())
    result = cli("trace", path, "--channel", "B", "--json").json
    assert (result["net_count"], [channel["name"] for channel in result["channels"]]) == (None, ["B"])


def test_the_plotted_count_ends_at_the_net_count(encoder):
    edges = quadrature_edges(read_capture(encoder([*range(3001), *range(2999, 1000, -1)])), "A", "B")
    counts = [count for _, count in _position(edges)]
    assert (counts[0], max(counts), counts[-1]) == (0, 3000, 1001)


def test_names_stay_text_in_the_table_and_the_plot(cli, encoder, tmp_path):
    path, plot = encoder(range(9), names="<b>[red]$x$,엔코더"), tmp_path / "plot.svg"
    outcome = cli("trace", path, "--a", "<b>[red]$x$", "--b", "엔코더", "--plot", plot)
    assert "<b>[red]$x$" in outcome.stdout
    assert all(text in plot.read_text("utf-8") for text in ("&lt;b&gt;[red]$x$", "엔코더", "count"))


def test_a_legacy_encoding_can_be_named(cli, tmp_path):
    path = tmp_path / "old.vcd"
    path.write_bytes("$timescale 1s $end $var wire 1 ! 안전 $end $enddefinitions $end 1!".encode("cp949"))
    assert "--encoding" in cli("trace", path).refusal
    assert cli("trace", path, "--encoding", "cp949", "--json").json["channels"][0]["name"] == "안전"


def test_the_plot_never_replaces_the_capture(cli, encoder):
    path = encoder(range(9), file="capture.svg")
    assert "also an input" in cli("trace", path, "--plot", path).refusal
    assert path.read_text().startswith("time")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--a A", "go together"),
        ("--a A --b C", "unknown channel 'C'; choose from A, B"),
        ("--hysteresis 1", "needs --threshold"),
        ("--threshold nan", "finite"),
        ("--plot plot.bmp", "must end in"),
    ],
)
def test_bad_options_get_one_line(cli, encoder, options, message):
    assert message in cli("trace", encoder(range(9)), *options.split()).refusal
