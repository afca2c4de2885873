"""The commands that Rigol and Keysight spell alike."""

from hil.virtual.scope.dialect import Dialect, Handler, Request, accepts, nearest_step, sets


def colon_tree(dialect: Dialect, no_error: str) -> dict[str, Handler]:
    scope = dialect.scope
    return {
        "SYSTem:ERRor?": lambda _: dialect.errors.pop(0) if dialect.errors else no_error,
        "RUN": lambda _: scope.run(),
        "STOP": lambda _: scope.stop(),
        "SINGle": lambda _: scope.start_single(),
        "ACQuire:TYPE": accepts("NORMal"),
        "CHANnel#:DISPlay": dialect.sets_input("on", Request.switch),
        "CHANnel#:COUPling": dialect.sets_input("dc_coupled", lambda r: r.choice("AC", "DC") == "DC"),
        "CHANnel#:INVert": dialect.sets_input("inverted", Request.switch),
        "CHANnel#:SCALe": dialect.sets_input("volts_per_division", Request.positive),
        "TIMebase:MODE": accepts("MAIN"),
        "TIMebase:SCALe": sets(scope, "seconds_per_division", lambda r: nearest_step(r.positive())),
        "TIMebase:SCALe?": lambda _: f"{scope.seconds_per_division:.6e}",
        "TRIGger:MODE": accepts("EDGE"),
        "TRIGger:COUPling": accepts("DC"),
        "TRIGger:SWEep": accepts("AUTO", "NORMal"),
        "TRIGger:EDGE:SOURce": sets(scope, "trigger_channel", lambda r: r.source("CHANnel#")),
        "TRIGger:EDGE:SLOPe": sets(
            scope, "trigger_rising", lambda r: r.choice("POSitive", "NEGative") == "POSitive"
        ),
        "TRIGger:EDGE:LEVel": sets(scope, "trigger_level_v", Request.number),
        "WAVeform:SOURce": sets(dialect, "source", lambda r: r.source("CHANnel#")),
        "WAVeform:FORMat": accepts("BYTE"),
    }
