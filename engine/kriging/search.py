"""A stepwise search for the model's form, each trial fitted by maximum likelihood."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from .._threads import map_large
from ..progress import Progress
from ._newton import minimise
from .choices import ERROR_RATIO_LIMITS, Choices
from .frame import Frame
from .likelihood import Exact, Likelihood
from .model import Correlation, Metric, Model, Terms, aic_of
from .sites import Samples

PLAUSIBLE_AIC = 6.0
_PLAUSIBLE_COUNT, _HOPELESS_AIC, _LOST_AIC = 4, 20.0, 50.0
_THREADED_SAMPLES = 500
_MAX_STRETCH = 6.0


@dataclass(frozen=True)
class Optimiser:
    """Several columns are given one range and error ratio, and their mean ln L is maximised."""

    samples: Samples
    frame: Frame
    likelihood: Likelihood
    range_limits_m: tuple[float, float]
    progress: Progress
    _rival_aic: float = math.inf  # a model far behind it is not worth fitting closely

    def scored(self, model: Model) -> Model:
        """The model with its likelihood and, unless errors are known, its likeliest sill."""
        self.progress.check()
        known, extra = self.samples.known_error, np.zeros(len(self.samples))
        if known is not None:
            scale = model.sill if self._sill_is_free else self.samples.values.var(axis=0)
            extra = (known / scale).mean(axis=1)
        products = self.likelihood.products(model.correlation, [model.error_ratio], extra)
        columns = self.frame.columns(model.terms)
        likeliest = products.sill(columns)
        given = model.sill if self._sill_is_free else None
        value = float(products.log_likelihood(likeliest, given).mean())
        sill, has_error = given or float(likeliest.mean()), model.error_variance > 0
        return replace(
            model,
            sill=sill,
            error_variance=sill * model.error_ratio * has_error,
            log_likelihood=value,
            aic=aic_of(value, len(columns), has_error, model.correlation.metric),
        )

    def best(self, start: Model, free_metric: bool = True, step: float = 0.6) -> Model:
        """Whatever is switched off in `start`, such as the error or the stretch, stays off."""
        first = _to_numbers(start, self._sill_is_free, free_metric)

        @cache
        def model_at(point: tuple[float, ...]) -> Model:
            return self.scored(_from_numbers(dict(zip(first, point)), start))

        def clipped(point: np.ndarray) -> np.ndarray:
            return np.array(list(self._clipped(dict(zip(first, point.tolist()))).values()))

        def cost(point: np.ndarray) -> float:
            return -model_at(tuple(point.tolist())).log_likelihood

        numbers = np.array(list(first.values()))
        begun = model_at(tuple(clipped(numbers).tolist()))
        hopeless = (self._rival_aic + _HOPELESS_AIC - begun.aic) / 2 - begun.log_likelihood
        # In smaller steps than those of a large factorisation, threads only wait for each other.
        is_large = isinstance(self.likelihood, Exact) and len(self.samples) > _THREADED_SAMPLES
        point = minimise(cost, numbers, clipped, 2 * step, hopeless, map_large if is_large else map)
        return model_at(tuple(point.tolist()))

    @property
    def _sill_is_free(self) -> bool:
        return self.samples.known_error is not None and self.samples.values.shape[1] == 1

    def _clipped(self, numbers: dict[str, float]) -> dict[str, float]:
        low_m, high_m = self.range_limits_m
        variance = float(self.samples.values.var())
        limits = {
            "range": (low_m, high_m),
            "ratio": ERROR_RATIO_LIMITS,
            "sill": (variance * 1e-6, variance * 1e4),
            "zone_gap": (low_m / 10, high_m * 10),
            "drift_gap": (low_m / 10, high_m * 10),
        }
        result = dict(numbers)
        for name in limits.keys() & numbers.keys():
            result[name] = float(np.clip(numbers[name], *np.log(limits[name])))
        if "cos" in numbers:
            excess = max(1, math.hypot(numbers["cos"], numbers["sin"]) / math.log(_MAX_STRETCH))
            result.update(cos=numbers["cos"] / excess, sin=numbers["sin"] / excess)
        return result


def _to_numbers(model: Model, free_sill: bool, free_metric: bool) -> dict[str, float]:
    metric = model.correlation.metric if free_metric else Metric()
    sizes = {
        "range": model.correlation.range_m,
        "ratio": model.error_variance / model.sill,
        "sill": model.sill * free_sill,
        "zone_gap": metric.zone_gap_m,
        "drift_gap": metric.drift_gap_m,
    }
    numbers = {name: math.log(size) for name, size in sizes.items() if size > 0}
    if metric.stretch != 1:
        # As a vector at twice the azimuth, anisotropy has no wrap-around and no corner at 1.
        size, angle = math.log(metric.stretch), 2 * math.radians(metric.azimuth_deg)
        numbers.update(cos=size * math.cos(angle), sin=size * math.sin(angle))
    return numbers


def _from_numbers(numbers: dict[str, float], start: Model) -> Model:
    sizes = {name: math.exp(number) for name, number in numbers.items()}
    metric = start.correlation.metric
    metric = replace(
        metric,
        zone_gap_m=sizes.get("zone_gap", metric.zone_gap_m),
        drift_gap_m=sizes.get("drift_gap", metric.drift_gap_m),
    )
    if "cos" in numbers:
        metric = replace(
            metric,
            stretch=math.exp(math.hypot(numbers["cos"], numbers["sin"]) + 1e-9),
            azimuth_deg=math.degrees(math.atan2(numbers["sin"], numbers["cos"])) / 2 % 180,
        )
    sill = sizes.get("sill", start.sill)
    correlation = replace(start.correlation, range_m=sizes["range"], metric=metric)
    return Model(correlation, sill, sill * sizes.get("ratio", 0), start.terms)


def plausible(models: list[Model], within_aic: float = PLAUSIBLE_AIC) -> list[Model]:
    """The best few. Of two that differ only in having an error, the better stands for both."""
    distinct: dict[object, Model] = {}
    for model in sorted(models, key=lambda model: model.aic):
        form = model.correlation
        distinct.setdefault((form.shape, form.metric.parameter_count, model.terms), model)
    ranked = list(distinct.values())[:_PLAUSIBLE_COUNT]
    return [model for model in ranked if model.aic < ranked[0].aic + within_aic]


def search(optimiser: Optimiser, choices: Choices, first_terms: Terms) -> list[Model]:
    """Every model that was tried. Each step varies one thing in the models still plausible."""
    metric = Metric() if False in choices.anisotropy else Metric(stretch=1.2)
    variance = float(optimiser.samples.values.var(axis=0).mean())
    error_variance = 0.2 * variance * (True in choices.observation_error)
    starts = [
        Model(
            Correlation(range_m, choices.shapes[0], metric), variance, error_variance, first_terms
        )
        for range_m in np.geomspace(*optimiser.range_limits_m, 8)[1:-1].tolist()
    ]
    tried = [optimiser.best(min(map(optimiser.scored, starts), key=lambda model: model.aic))]
    steps = list(_steps(optimiser.frame, choices))
    for vary, width in optimiser.progress.over(steps):
        racing = replace(optimiser, _rival_aic=min(model.aic for model in tried))
        lost: set[int] = set()  # changes that failed so badly that no other model need try them
        for model in plausible(tried)[:width]:
            for index, variant in enumerate(vary(model)):
                if index in lost or variant == model or not optimiser.frame.supports(variant.terms):
                    continue
                tried.append(racing.best(_restarted(variant)))
                if tried[-1].aic > model.aic + _LOST_AIC and variant.error_variance:
                    lost.add(index)
    return tried


def _restarted(model: Model) -> Model:
    """Near no error the likelihood is flat, and a search that starts there stays there."""
    least = 0.05 * model.sill * (model.error_variance > 0)
    return replace(model, error_variance=max(model.error_variance, least))


def _steps(frame: Frame, choices: Choices) -> Iterator[tuple[Callable[[Model], list[Model]], int]]:
    """Each way of varying a model, and on how many of the best it is tried."""

    def trend(model: Model, **changes: object) -> Model:
        return replace(model, terms=replace(model.terms, **changes))  # type: ignore[arg-type]

    def form(model: Model, **changes: object) -> Model:
        return replace(model, correlation=replace(model.correlation, **changes))  # type: ignore[arg-type]

    def distance(model: Model, **changes: float) -> Model:
        return form(model, metric=replace(model.correlation.metric, **changes))

    if len(choices.covariates) > 1:
        for index in range(frame.drift_count):
            yield (lambda m, i=index: [trend(m, drift=(*m.terms.drift, i))]), 1  # type: ignore[misc]
        if len(frame.zones) > 1:
            yield (lambda m: [trend(m, zones=True)]), 1
    if True in choices.covariates:
        if frame.drift_count:
            yield (lambda m: [distance(m, drift_gap_m=m.correlation.range_m / 2)]), 1
        if frame.can_separate_zones:
            yield (lambda m: [distance(m, zone_gap_m=m.correlation.range_m / 2)]), 1
    if len(choices.anisotropy) > 1:
        yield (lambda m: [distance(m, stretch=1.2)]), 1
    yield (lambda m: [form(m, shape=shape) for shape in choices.shapes]), 2
    yield (lambda m: [trend(m, degree=degree) for degree in choices.degrees]), 1
    if len(choices.observation_error) > 1:
        yield (lambda m: [replace(m, error_variance=0.0)] * (m.error_ratio < 0.1)), 4
