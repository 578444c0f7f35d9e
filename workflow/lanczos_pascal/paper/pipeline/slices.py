"""The part of the settings that one job receives, and the question that it asks."""

import hashlib
import json
import math
from typing import Any

from lanczos_pascal.api.arguments.questions import (
    at_temperature,
    question_for,
)
from lanczos_pascal.engines.question import Question, ask
from lanczos_pascal.engines.table import LISTS, TYPICALITY
from lanczos_pascal.measures.scattering import Neutrons
from lanczos_pascal.model import AnyModel, parse_any_model
from lanczos_pascal.runtime.messages import muted

Slice = dict[str, Any]
_MODELS = dict[str, AnyModel]()


def parsed(source: Slice) -> AnyModel:
    """A model, read once. The jobs of a case share theirs, and a scan has hundreds of cases."""
    if (key := repr(source)) not in _MODELS:
        _MODELS[key] = parse_any_model(source)
    return _MODELS[key]


def question_of(job: Slice) -> Question:
    """What a slice asks, for its first realisation. Its warnings are left to the job."""
    with muted("lanczos_pascal"):
        model, temperature = parsed(job["model"]), job.get("temperature", math.inf)
        if model.is_neutrons(job["observable"]):
            question = ask(model, Neutrons(model.repeating()).waves.density)
        else:
            question = question_for(model, job["observable"], job.get("against"), job.get("state"))
        if "n" in job:
            LISTS.require(model)
        if "size" in job:  # a finite system has its own rules for a temperature
            TYPICALITY.require(model)
            return question
        return at_temperature(question, temperature)


class Job(Slice):
    """A slice with a model. Snakemake compares its `repr`, so that holds the physics alone."""

    def __reduce__(self) -> tuple[Any, ...]:
        """A script gets a plain dictionary, and so need not import the whole plan."""
        return dict, (dict(self),)

    def __repr__(self) -> str:
        question = question_of(self)
        # A job may move a wave to another q, for which it needs the positions of its pieces.
        keys = [question.physics, [*question.observable.pieces]]
        if question.model.units.energy:  # with them comes all that a material adds
            keys.append(self["model"])
        physics = json.dumps(keys)
        return repr(
            sorted((self | {"model": hashlib.sha256(physics.encode()).hexdigest()}).items())
        )
