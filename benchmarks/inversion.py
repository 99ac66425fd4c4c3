"""Spectral inversion: speed against scipy's lsqr, and memory."""

from __future__ import annotations

from harness import cpu_seconds, one_core, peak_mb, table

one_core()

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr
from scipy.spatial import cKDTree

from yuremap.engine.inversion.constraints import Kind, known_sites
from yuremap.engine.inversion.invert import Method, invert
from yuremap.engine.inversion.spectra import Event, Spectra

RECORDS, FREQUENCIES, VS_M_S = 100_000, 100, 3400.0
PEERS = {
    "× lsqr to the same accuracy (1e-10)": (1e-10, False),
    "× lsqr to 1e-6": (1e-6, False),
    "× lsqr to 1e-10, columns scaled": (1e-10, True),
}


def large_network(stations: int, each: int, size_km: tuple[int, int], gaps: bool) -> Spectra:
    """Each earthquake is recorded by `each` of the stations nearest to it."""
    random, events = np.random.default_rng(0), RECORDS // each
    places, origins = (random.random((count, 2)) * size_km for count in (stations, events))
    near = cKDTree(places).query(origins, 2 * each)[1]
    station = np.sort(random.permuted(near, axis=1)[:, :each], axis=1).ravel()
    event, f = np.arange(events).repeat(each), np.geomspace(0.1, 20, FREQUENCIES)
    offset_km = np.linalg.norm(places[station] - origins[event], axis=1)
    distance_m = 1000 * np.hypot(offset_km, random.uniform(5, 50, events)[event])
    values = random.normal(0, 0.3, (RECORDS, FREQUENCIES))
    values += random.normal(0, 1, (events, FREQUENCIES))[event]
    values += random.normal(0, 0.5, (stations, FREQUENCIES))[station]
    values -= np.log(distance_m / 2)[:, None] + np.outer(distance_m, np.pi * f**0.3 / 100 / VS_M_S)
    if gaps:
        values[random.random(values.shape) < 0.1] = np.nan
    names = [Event(str(i)) for i in range(events)], [str(j) for j in range(stations)]
    return Spectra(f, *names, event, station, distance_m, values)


def lsqr_seconds(
    spectra: Spectra, column: int, ours: np.ndarray, accuracy: float, scaled: bool
) -> float:
    """At the loosest tolerance that gives every ln G this accurately. Only the solve counts."""
    rows = np.flatnonzero(~np.isnan(spectra.ln_amplitude[:, column]))
    distance_m, ones, each = spectra.distance_m[rows], np.ones(len(rows)), np.arange(len(rows))
    blocks = [sparse.csr_matrix((ones, (each, i[rows]))) for i in (spectra.station, spectra.event)]
    matrix = sparse.hstack([*blocks, -distance_m[:, None] / distance_m.mean()], format="csr")
    scale = np.ones(matrix.shape[1])
    if scaled:
        scale /= np.sqrt(np.maximum(np.asarray(matrix.power(2).sum(axis=0)).ravel(), 1))
        matrix = matrix @ sparse.diags(scale)
    data = spectra.ln_amplitude[rows, column] + np.log(distance_m / 2)
    for tolerance in 10.0 ** np.arange(np.log10(accuracy), -17, -0.5):
        seconds, found = cpu_seconds(lambda t=tolerance: lsqr(matrix, data, 0, t, t, 0, 10**5)[0])
        site = (found * scale)[: len(ours)]
        if np.nanmax(np.abs(site - site[0] - ours)) < accuracy:
            return seconds
    raise SystemExit("lsqr does not reach our solution")


def speed(name: str, stations: int, each: int, size_km: tuple[int, int], gaps: bool) -> list:
    spectra = large_network(stations, each, size_km, gaps)
    constraint = known_sites(spectra, Kind.ONE_SITE, 1, ["0"], {})
    seconds, solution = cpu_seconds(lambda: invert(spectra, constraint, Method()), 2)
    row = [name, "own" if gaps else "none", seconds]
    for peer in PEERS.values():
        times = [
            lsqr_seconds(spectra, c, solution.ln_site.value[:, c], *peer) for c in (10, 50, 90)
        ]
        row += [float(np.mean(times)) * FREQUENCIES / seconds]
    return [*row, peak_mb()]


def main() -> None:
    networks = {
        "prefecture: 134 stations, 2,000 earthquakes": (134, 50, (130, 100)),
        "nation: 1,000 stations, 5,000 earthquakes": (1000, 20, (1500, 250)),
    }
    table(
        ["network", "gaps a frequency", "CPU s", *PEERS, "peak MB"],
        (speed(name, *shape, gaps) for name, shape in networks.items() for gaps in (False, True)),
    )


if __name__ == "__main__":
    main()
