"""From the panel's choices to its results. Each step is redone when what it rests on changes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum
from typing import NamedTuple

from ...algorithms.framework.common import FIELD, INPUT, USE_Z, Z_FIELD
from ...algorithms.groups.kriging_type import TRANSFORM
from ...algorithms.groups.variogram import VARIOGRAM
from ...algorithms.io.crs import Crs
from ...core import engine
from ...core.automatic.mixture import MixedKriging
from ...core.data.ellipsoid import Ellipsoid
from ...core.support.errors import KrigboxError
from ...core.variogram.model import Variogram
from ...core.variography.directions import telling_directions
from ...core.variography.experimental import Experimental
from ..background import Lane
from ..canvas import LagMap
from ..findings import Reader
from . import preview, study
from .choices import Choices, Method, Parameters
from .preview import Preview, Score, Setup, Shown, Weights
from .study import Fitted, Study

#: The user's own model is of these, and waits while others are chosen. Projects hold this order.
_SUBJECT = (INPUT, FIELD, TRANSFORM, Z_FIELD, USE_Z)


class Fit(Enum):
    """Projects hold their names."""

    SAMPLES = "Automatic fit"
    POINTS = "Fit to the points"
    OWN = "Your own"


class Made(NamedTuple):
    """A run, and the ids of its layers once it has any."""

    method: Method
    parameters: Parameters | None
    layer_ids: Sequence[str] = ()


class Live:
    def __init__(self, choices: Choices, on_change: Callable[[], None]) -> None:
        self._choices, self._on_change = choices, on_change
        self.shown = Shown.ESTIMATE
        self.level: int | None = None  # None for the middle one
        self.point: tuple[float, float] | None = None  # where to show the weights
        self.crs = Crs()  # of the map
        self.is_on = False
        self.is_dragging = False
        self.made: Made | None = None  # only while the settings and the data are its own
        self.problem = ""  # with the choices themselves
        self.chosen_fit = Fit.SAMPLES
        self.own: dict[tuple[object, ...], Variogram] = {}

        self.study: Lane[Study] = Lane(self.update)
        self.lag_map: Lane[LagMap] = Lane(self.update)
        self.curves: Lane[list[Experimental]] = Lane(self.update)
        self.automatic: Lane[Fitted] = Lane(self.update)
        self.of_points: Lane[Fitted] = Lane(self.update)
        self.mixture: Lane[MixedKriging] = Lane(self.update)
        self.preview: Lane[Preview] = Lane(self.update)
        self.weights: Lane[Weights] = Lane(self.update)
        self.scores: dict[Fit, Lane[Score]] = {fit: Lane(self.update) for fit in Fit}
        self._of_estimates: list[Lane[object]] = [self.preview, self.weights, *self.scores.values()]
        self._of_a_study: list[Lane[object]] = [
            self.lag_map,
            self.curves,
            self.automatic,
            self.of_points,
            self.mixture,
            *self._of_estimates,
        ]
        self._lanes: list[Lane[object]] = [self.study, *self._of_a_study]

    @property
    def is_busy(self) -> bool:
        return any(lane.is_busy for lane in self._lanes)

    @property
    def is_on_the_map(self) -> bool:
        """As a run's result, which needs no preview."""
        return self.made is not None and bool(self.made.layer_ids)

    @property
    def problems(self) -> list[str]:
        return list(dict.fromkeys([self.problem, *(lane.problem for lane in self._lanes)]))

    @property
    def fit(self) -> Fit:
        """The one in use: the one that was chosen, where that can be."""
        is_missing = self.chosen_fit is Fit.OWN and self.model_of(Fit.OWN) is None
        return Fit.SAMPLES if is_missing or not self._takes_a_variogram else self.chosen_fit

    @property
    def model(self) -> Variogram | None:
        return self.model_of(self.fit)

    @property
    def fitted(self) -> Fitted | None:
        lanes = {Fit.SAMPLES: self.automatic, Fit.POINTS: self.of_points}
        return lanes[self.fit].result if self.fit in lanes else None

    def model_of(self, fit: Fit) -> Variogram | None:
        if fit is Fit.OWN:
            return self.own.get(self._subject)
        fitted = (self.automatic if fit is Fit.SAMPLES else self.of_points).result
        return None if fitted is None else fitted.model

    def make_own(self, model: Variogram) -> None:
        self.own[self._subject], self.chosen_fit = model, Fit.OWN

    def reset(self) -> None:
        self.own.clear()
        self.chosen_fit, self.shown, self.level, self.point = (
            Fit.SAMPLES,
            Shown.ESTIMATE,
            None,
            None,
        )
        self.read_again()

    def read_again(self) -> None:
        self.made = None
        for lane in self._lanes:
            lane.stop()

    def estimate_again(self) -> None:
        self.made = None
        self._stop_estimates()

    def forget(self, layer_ids: Sequence[str]) -> None:
        self.own = {of: model for of, model in self.own.items() if of[0] not in layer_ids}
        if self.made is not None and set(self.made.layer_ids) & set(layer_ids):
            self.made = None

    def run_parameters(self) -> Parameters | None:
        """None until there is something to run."""
        if self.problem or self.study.result is None:
            return None
        return self._with_model(self._choices.of_run(), self.fit)

    def update(self) -> None:
        self.problem = ""
        try:
            self._want()
        except KrigboxError as error:
            self.problem = str(error)
            self._stop_estimates()
        self._on_change()

    def _stop_estimates(self) -> None:
        for lane in self._of_estimates:
            lane.stop()

    @property
    def _subject(self) -> tuple[object, ...]:
        return tuple(self._choices[parameter] for parameter in _SUBJECT)

    @property
    def _takes_a_variogram(self) -> bool:
        return self._choices.method.takes_a_variogram

    def _want(self) -> None:
        choices = self._choices
        if not choices.is_ready:
            self.study.stop()
        elif self.is_on:
            self.study.want(Reader, choices.of_samples(), study.read)
        found = self.study.result
        if found is None:
            for lane in self._of_a_study:
                lane.stop()
            return
        if not self.is_on:  # the fits are slow, and are kept
            self._stop_estimates()
            return
        self._want_variograms(found)
        if choices.method is Method.AUTOMATIC:
            self.mixture.want(Reader, choices.of_samples(), study.choose_mixture, found)
        else:
            self.mixture.stop()
        setup = Setup(found, choices.method, self.mixture.result)
        if choices.method is Method.AUTOMATIC and setup.mixture is None:
            self._stop_estimates()
            return
        self._want_preview(setup)
        self._want_scores(setup)
        self._want_weights(setup)
        if not self.is_busy:  # no preview is long enough to repay compiling, but many are
            engine.compile_elsewhere()

    def _want_variograms(self, found: Study) -> None:
        of_values, of_points = self._choices.of_variogram(), self._choices.of_points()
        self.lag_map.want(Reader, of_values, study.map_lags, found)
        self.automatic.want(Reader, of_values, study.fit_to_samples, found)
        if not self.is_dragging:
            shape = Ellipsoid() if self.model is None else self.model.anisotropy
            directions = telling_directions(shape, found.samples.rank)
            self.curves.want(Reader, of_points, study.curves, found, directions)
        automatic = self.model_of(Fit.SAMPLES)
        if automatic is None:
            self.of_points.stop()
        else:
            self.of_points.want(Reader, of_points, study.fit_to_points, found, automatic)

    def _want_preview(self, setup: Setup) -> None:
        parameters = self._with_model(self._choices.of_run(), self.fit)
        if self.made and (self.made.method, self.made.parameters) != (setup.method, parameters):
            self.made = None
        if parameters is None or self.shown is Shown.NOTHING or self.is_on_the_map:
            self.preview.stop()
            return
        arguments = setup, self.shown, self.level, self.crs
        algorithm = setup.method.algorithm
        self.preview.want(
            algorithm, parameters, preview.pictures, *arguments, trails=self.is_dragging
        )

    def _want_scores(self, setup: Setup) -> None:
        """A new score waits for the first picture, which would otherwise share its cores."""
        is_waiting = self.preview.is_busy and not self.preview.is_current
        for fit, lane in self.scores.items():
            parameters = self._with_model(self._choices.of_estimates(), fit)
            wish = setup.method.algorithm, parameters or {}, preview.scored, setup
            if parameters is None or (is_waiting and not lane.has_in_hand(*wish)):
                lane.stop()
            else:
                lane.want(*wish)

    def _want_weights(self, setup: Setup) -> None:
        parameters = self._with_model(self._choices.of_run(), self.fit)
        if parameters is None or self.point is None:
            self.weights.stop()
            return
        arguments = setup, self.point, self.level, self.crs
        algorithm = setup.method.algorithm
        self.weights.want(
            algorithm, parameters, preview.weights, *arguments, trails=self.is_dragging
        )

    def _with_model(self, parameters: Parameters, fit: Fit) -> Parameters | None:
        if not self._takes_a_variogram:
            return parameters if fit is Fit.SAMPLES else None
        model = self.model_of(fit)
        return None if model is None else {**parameters, VARIOGRAM.name: str(model)}
