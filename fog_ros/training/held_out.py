"""Keeps every model away from the people whom it is scored on."""

from collections.abc import Iterator, Sequence

from fog_ros.core.errors import InputError
from fog_ros.evaluation.freezing.decisions import Decisions, hybrid_decisions
from fog_ros.evaluation.labelled.walks import Walk, is_among
from fog_ros.freezing.hybrid.model import HybridModel
from fog_ros.training.hybrid.fitting import Background, train


def subjects_seen(walks: Sequence[Walk], model: HybridModel) -> list[str]:
    """Those with a recording here that the model was fitted on."""
    return list(dict.fromkeys(walk.subject for walk in walks if is_among(walk, model.fingerprints)))


def train_without(subject: str, walks: Sequence[Walk], background: Background) -> HybridModel:
    others = [walk for walk in walks if walk.subject != subject]
    try:
        return train(others, background)
    except InputError as error:
        raise InputError(f"without subject {subject}, {error}") from None


def leave_one_subject_out(walks: Sequence[Walk], background: Background) -> Iterator[list[Decisions]]:
    """Each subject's decisions, by a model and a threshold that were fitted on the others."""
    for subject in dict.fromkeys(walk.subject for walk in walks):
        model = train_without(subject, walks, background)
        yield [hybrid_decisions(walk, model) for walk in walks if walk.subject == subject]
