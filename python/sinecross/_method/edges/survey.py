# SPDX-License-Identifier: GPL-3.0-or-later
"""A pass over a capture, to find what the user has not said of its converter."""

from dataclasses import dataclass, replace

from .capture import EdgeCapture
from .carrier import Carrier, carrier_in, edge_reader
from .circuit_fit import COMPARED_CIRCUITS, FITTED_EDGES, clock_wanders, misfits_db
from .decoding import settings_for
from .problems import refuse_if
from .quality import WIDEST_BT
from .reading import PATIENCE_S, Edges
from .settings import EdgeSettings

AUTO = "auto"  # as a circuit
USUAL_BT, WIDE_BT = 0.7, 0.9
DISTINCT_DB = 3  # circuits whose residuals are closer than this fit alike
SHOWN_DB = 6  # by which one must beat the others, to be claimed
MOST_FITS = 8


@dataclass(frozen=True)
class Survey:
    """`doubt` is why the circuit is only assumed: "alike", "band", "short" or "misfit"."""

    settings: EdgeSettings
    doubt: str = ""
    others: tuple[str, ...] = ()  # circuits that it might as well be
    is_implied: bool = False  # a rate was given, which stands for a sine unless the edges object

    @property
    def assumed_circuit(self) -> str:
        return self.settings.circuit or "sine"

    @property
    def circuit(self) -> str | None:
        """As it was named or implied, or as the edges show it."""
        is_open = self.doubt and not self.is_implied
        return None if is_open or self.settings.calibration else self.assumed_circuit


def _filled(given: EdgeSettings, rate: float, circuit: str, bt: float = USUAL_BT) -> EdgeSettings:
    bandwidth = given.bandwidth or float(f"{bt * rate:.12g}")
    circuit = "" if circuit == "sine" else circuit
    return replace(given, crossing_rate=rate, bandwidth=bandwidth, circuit=circuit)


def _find_circuit(given: EdgeSettings, rate: float, edges: Edges) -> Survey:
    # On a tie, a user who knows the rate has a sine, as in the paper. Most others have PWM.
    order = sorted(COMPARED_CIRCUITS, key=lambda name: not (name == "sine" and given.crossing_rate))
    if given.bandwidth > WIDEST_BT * rate:  # which only a sine serves
        return Survey(_filled(given, rate, "sine"), "band", ("triangle", "rc"))
    doubt = "short"
    for bt in (USUAL_BT,) if given.bandwidth else (USUAL_BT, WIDE_BT):
        found = misfits_db(_filled(given, rate, "", bt), edges)
        if plausible := [db for db, is_plausible in found.values() if is_plausible]:
            margins = {name: found[name][0] - min(plausible) for name in order if name in found}
            first = next(name for name, db in margins.items() if db < DISTINCT_DB)
            others = [name for name, db in margins.items() if db < SHOWN_DB and name != first]
            others = [x for x in others if (first, x) != ("triangle", "rc")]  # a slow RC is one
            doubt = "" if not others else "alike" if bt == USUAL_BT else "band"
            return Survey(_filled(given, rate, first, bt), doubt, tuple(others))
        doubt = "misfit" if found else doubt
    return Survey(_filled(given, rate, order[0]), doubt, tuple(order[1:]))


def _examine(given: EdgeSettings, edges: Edges, carrier: Carrier) -> Survey:
    frequency, circuit = 1 / (carrier.period * given.unit), given.circuit
    if circuit in ("", AUTO) and given.has_levels and given.reference_channel is None:
        crosses_once = given.crossing_rate < 1.5 * frequency
        is_implied = circuit == AUTO and given.crossing_rate
        circuit = "sawtooth" if crosses_once and (carrier.has_resets or is_implied) else circuit
    rate = given.crossing_rate or float(f"{frequency * (1 if circuit == 'sawtooth' else 2):.6g}")
    if circuit in ("", AUTO):
        return _find_circuit(given, rate, edges)
    return Survey(_filled(given, rate, circuit))


def _has_open_clock(settings: EdgeSettings) -> bool:
    """Ramps get a free one anyway."""
    is_ramp = settings.circuit in ("triangle", "sawtooth")
    return not (settings.clock or settings.locked or is_ramp or settings.reference_channel)


def survey(capture: EdgeCapture, given: EdgeSettings) -> Survey:
    """In `given`, a crossing rate or a bandwidth of 0 is not known, nor is a circuit of "".

    It reads on while the circuit is in doubt, since a livelier signal may yet show it.
    """
    given = settings_for(capture, given)
    if given.circuit in ("", AUTO) and (given.calibration or given.swing or given.time_constant):
        given = replace(given, circuit="sine" if given.calibration else "rc")
    is_named = given.circuit not in ("", AUTO)
    assumed = _filled(given, given.crossing_rate, given.circuit if is_named else "")
    best = Survey(assumed) if is_named else Survey(assumed, "short", ("triangle", "rc"))
    if is_named and given.crossing_rate and not _has_open_clock(assumed):
        return best

    reader = edge_reader(capture, given.crossing_rate, given.counter_bits)
    chosen, liveliest, fits = None, -1.0, 0
    for edges in reader.windows(FITTED_EDGES, may_hurry=True):
        if not (carrier := carrier_in(edges)) or carrier.liveliness <= 2 * liveliest:
            continue
        found, fits = _examine(given, edges, carrier), fits + 1
        if found.doubt in ("", "alike", "band"):
            best, chosen, liveliest = found, edges, carrier.liveliness
        elif chosen is None:
            best, chosen = found, edges
        is_hopeless = liveliest < 0 and capture.waited() > PATIENCE_S
        if not best.doubt or fits == MOST_FITS or is_hopeless:
            break
    if not best.settings.crossing_rate:
        refuse_if(reader.problem())
        raise ValueError(f"its {reader.count} edges are too few to show the reference's rate")
    if chosen is not None and _has_open_clock(best.settings):
        clock = "free" if clock_wanders(best.settings, chosen) else ""
        best = replace(best, settings=replace(best.settings, clock=clock))
    is_tie = best.doubt not in ("", "misfit") and best.assumed_circuit == "sine"
    return replace(best, is_implied=is_tie and bool(given.crossing_rate) and given.circuit != AUTO)
