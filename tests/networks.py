"""Generated networks with planted sources, sites and Q. The physics here is written apart."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from yuremap.engine.inversion.recordings import Recording
from yuremap.engine.inversion.spectra import Event, Spectra
from yuremap.engine.motion.record import Record, Sensor

VS_M_S, KM_A_DEGREE = 3400.0, 111.195
ROCK_STATIONS = 5


def planted_q(f):
    return 120 * np.maximum(f, 1e-3) ** 0.8


def layer_gain(f, thickness_m, vs_m_s, contrast, damping=0.03):
    """Surface over outcrop of one layer on a half-space, in closed form."""
    stiffening = np.sqrt(1 + 2j * damping)
    phase = 2 * np.pi * f * thickness_m / (vs_m_s * stiffening)
    return 1 / (np.cos(phase) + 1j * contrast * stiffening * np.sin(phase))


def smoothed(amplitude, centres_hz):
    """The root of the power under a 0.4 Hz Parzen window. `amplitude` is a function of f."""
    u = 280 / (151 * 0.4)
    offsets = np.linspace(-2 / u, 2 / u, 61)
    weights = np.sinc(u * offsets / 2) ** 4
    power = amplitude(np.abs(np.add.outer(centres_hz, offsets))) ** 2
    return np.sqrt(power @ weights / weights.sum())


@dataclass
class Network:
    station_lon_lat: np.ndarray
    layers: np.ndarray  # (station, thickness, Vs and contrast)
    event_lon_lat: np.ndarray
    depth_km: np.ndarray
    magnitude: np.ndarray
    event: np.ndarray
    station: np.ndarray

    @classmethod
    def make(cls, stations=134, events=40, share=0.5, seed=0):
        """The first stations stand on bare rock."""
        random = np.random.default_rng(seed)
        layers = random.uniform((8, 150, 0.12), (45, 350, 0.5), (stations, 3))
        layers[:ROCK_STATIONS, 0] = 0
        recorded = random.random((events, stations)) < share
        return cls(
            random.uniform((132.1, 34.1), (133.4, 35.0), (stations, 2)).round(4),
            layers,
            random.uniform((131.8, 33.8), (133.7, 35.2), (events, 2)).round(3),
            random.uniform(15, 50, events).round(),
            random.uniform(4, 4.8, events).round(1),
            *np.nonzero(recorded),
        )

    @property
    def stations(self):
        return [f"ST{index:04}" for index in range(len(self.layers))]

    @property
    def events(self):
        return [
            f"{2001 + i % 4}{1 + i // 28 % 12:02}{1 + i % 28:02}-0304"
            for i in range(len(self.magnitude))
        ]

    @property
    def moment_n_m(self):
        return 10 ** (1.5 * self.magnitude + 9.1)

    @property
    def distance_m(self):
        a, b = (
            np.radians(p)
            for p in (self.event_lon_lat[self.event], self.station_lon_lat[self.station])
        )
        cosine = np.sin(a[:, 1]) * np.sin(b[:, 1]) + np.cos(a[:, 1]) * np.cos(b[:, 1]) * np.cos(
            a[:, 0] - b[:, 0]
        )
        return 1000 * np.hypot(
            np.degrees(np.arccos(cosine)) * KM_A_DEGREE, self.depth_km[self.event]
        )

    def site(self, index, f):
        return np.abs(layer_gain(f, *self.layers[index]))

    def smoothed_sites(self, f):
        return np.array(
            [smoothed(lambda x, i=i: self.site(i, x), f) for i in range(len(self.layers))]
        )

    def source(self, index, f):
        """In cgs units, as Brune's formula is usually printed; the result is in m²/s."""
        moment_dyn_cm = self.moment_n_m[index] * 1e7
        corner_hz = 4.906e6 * 3.4 * (310 / moment_dyn_cm) ** (1 / 3)
        level = 0.63 * moment_dyn_cm / (4 * np.pi * 2.7 * 3.4e5**3)
        return 1e-4 * level * (2 * np.pi * f) ** 2 / (1 + (f / corner_hz) ** 2)

    def amplitudes(self, f):
        """Each record's two horizontals together, in m/s."""
        for i, j, r in zip(self.event, self.station, self.distance_m):
            path = np.exp(-np.pi * f * r / (planted_q(f) * VS_M_S)) / r
            yield 2 * self.source(i, f) * self.site(j, f) * path

    def waves(self, time_step_s=0.01, noise_m_s2=2e-4, scatter=0.1, levelled=True, seed=1):
        """Each record's horizontals and S time: random bursts for P and S, on steady noise.

        A short burst's own spectrum scatters by some 30 %, and its median lies 10 % under its
        root mean square. Levelling takes that out, and leaves only the lognormal `scatter`.
        """
        random, count = np.random.default_rng(seed), round(40.96 / time_step_s)
        time, f = np.arange(count) * time_step_s, np.fft.rfftfreq(count, time_step_s)
        for amplitude, distance_m in zip(self.amplitudes(f), self.distance_m):
            p_s = random.uniform(6, 8)
            s_s = p_s + min(distance_m / 8000, 24)
            after_p, after_s = np.maximum(time - p_s, 0), np.maximum(time - s_s, 0)
            envelope = np.minimum(after_s / 0.2, 1) * np.exp(-after_s / 1.5)
            envelope += 0.12 * np.minimum(after_p / 0.1, 1) * np.exp(-after_p / 6) * (time < s_s)
            envelope /= np.sqrt(2 * np.sum(envelope[time >= s_s] ** 2))
            bursts = random.normal(size=(2, count)) * envelope
            spectra = np.fft.rfft(bursts)
            if levelled:
                power = (np.abs(np.fft.rfft(bursts * (time >= s_s))) ** 2).sum(axis=0)
                spectra /= np.sqrt(ndimage.gaussian_filter1d(power, 0.1 / f[1], mode="mirror"))
            spectra *= amplitude * np.exp(random.normal(0, scatter)) / time_step_s
            yield np.fft.irfft(spectra) + random.normal(0, noise_m_s2, (2, count)), s_s

    def catalogue(self):
        columns = *self.event_lon_lat.T, 1000 * self.depth_km, self.magnitude, self.moment_n_m
        return [Event(name, "", int(name[:4]), *row) for name, *row in zip(self.events, *columns)]

    def spectra(self, f, scatter=0.0, gaps=0.0, seed=0):
        random, values = np.random.default_rng(seed), np.log(list(self.amplitudes(f)))
        values += random.normal(0, scatter, values.shape)
        values[random.random(values.shape) < gaps] = np.nan
        indices = self.event, self.station
        return Spectra(f, self.catalogue(), self.stations, *indices, self.distance_m, values)

    def recordings(self, **settings):
        events, stations = self.catalogue(), self.stations
        for i, j, (waves, _) in zip(self.event, self.station, self.waves(0.02, **settings)):
            components, place = dict(zip(("NS", "EW"), waves)), self.station_lon_lat[j]
            yield Recording(
                Record(stations[j], components, 0.02, Sensor.SURFACE, *place), events[i]
            )

    def write_knet(self, folder, **settings):
        """Gives each record's S time."""
        times_s = []
        for i, j, (waves, s_s) in zip(self.event, self.station, self.waves(0.02, **settings)):
            name, times_s = self.events[i], [*times_s, s_s]
            for direction, values in zip(("NS", "EW"), waves):
                header = {
                    "Origin Time": f"{name[:4]}/{name[4:6]}/{name[6:8]} 03:04:00",
                    "Lat.": self.event_lon_lat[i, 1],
                    "Long.": self.event_lon_lat[i, 0],
                    "Depth. (km)": self.depth_km[i],
                    "Mag.": self.magnitude[i],
                    "Station Code": self.stations[j],
                    "Station Lat.": self.station_lon_lat[j, 1],
                    "Station Long.": self.station_lon_lat[j, 0],
                    "Dir.": direction,
                }
                path = folder / f"{self.stations[j]}{name[2:8]}0304.{direction}"
                path.write_text(knet_text(header, values, 50))
        return np.array(times_s)


def knet_text(header, values_m_s2, rate_hz):
    header = {
        **header,
        "Sampling Freq(Hz)": f"{rate_hz}Hz",
        "Duration Time(s)": len(values_m_s2) // rate_hz,
        "Scale Factor": "1(gal)/10000",
        "Memo.": "",
    }
    lines = [f"{label:18}{value}" for label, value in header.items()]
    return "\n".join([*lines, " ".join(map(str, np.round(values_m_s2 * 1e6).astype(int).tolist()))])


def write_csv(path, headings, rows, encoding="utf-8"):
    lines = [headings, *(",".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines) + "\n", encoding)
    return path


def spectra_csv(path, spectra, extra_rows=(), heading="amplitude_gal_s"):
    rows = [
        (spectra.events[i].name, spectra.stations[j], r / 1000, f, 100 * np.exp(value))
        for i, j, r, values in zip(
            spectra.event, spectra.station, spectra.distance_m, spectra.ln_amplitude
        )
        for f, value in zip(spectra.frequencies_hz, values)
    ]
    return write_csv(
        path, f"event,station,distance_km,frequency_hz,{heading}", [*rows, *extra_rows]
    )
