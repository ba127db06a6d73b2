"""What a study reports: the measures that it lists, all of the model's, or the main figures of its entities."""

from collections.abc import Iterable, Iterator, Sequence

from qnlang.errors import Position
from qnlang.language.entries import Kind
from qnlang.model import Model
from qnlang.model.commands import Storage, Study, Table
from qnlang.model.expressions import CLOCK, Attribute, Binary, Expr, GlobalName, MeasureName, Name, Number, Ref
from qnlang.sampling.context import StudyContext
from qnlang.sampling.experiment import Experiment, Point
from qnlang.sampling.first_reports import first_reports
from qnlang.sampling.preparation import prepare

_FIGURES = {
    "queue": {"average_time": "QT", "average_content": "QA", "max": "QM"},
    "facility": {"utilization": "FR", "average_time": "FT"},
    "storage": {"utilization": "SR", "average_content": "SA"},
    "table": {"mean": "TB", "std_dev": "TD"},
}


def prepare_listed(context: StudyContext, study: Study, before: int, points: Sequence[Point] = ({},)) -> Experiment:
    """The experiment for a study's list of measures. With none in the model, it is for the main figures."""
    outputs = named_outputs(context.model, study)
    experiment = prepare(context, study, before, outputs, points)
    return experiment if outputs else experiment.measuring(main_figures(experiment, points), is_named=False)


def named_outputs(model: Model, study: Study) -> dict[str, Expr]:
    """The listed measures by name, or all of the model's if none is listed."""
    measures = {key: model.measures[key] for key in [name.key for name in study.measures] or model.measures}
    return {m.name: MeasureName(key, spelling=m.name, at=m.at) for key, m in measures.items()}


def main_figures(experiment: Experiment, points: Sequence[Point] = ({},)) -> dict[str, Expr]:
    """A few figures of every queue, facility, storage and table, or the clock if the model has none of those."""
    entities: dict[str, dict[str, Ref]] = {kind: {} for kind in _FIGURES}
    for name, entity in _entities(experiment, points):
        entities[entity.kind][name] = entity
    figures: dict[str, Expr] = {}
    for named in entities.values():
        for name in sorted(named, key=lambda name: int(name) if name.isdecimal() else 0):
            figures |= figures_of(name, named[name], experiment.at)
    return figures or {"end_time": CLOCK}


def figures_of(name: str, entity: Ref, at: Position) -> dict[str, Expr]:
    """The main figures of one entity. Utilizations are fractions, as in the standard report."""
    figures: dict[str, Expr] = {}
    for figure, sna in _FIGURES[entity.kind].items():
        value = Attribute(sna, entity, at=at)
        figures[f"{entity.kind} {name} {figure}"] = Binary("/", value, Number(1000)) if sna in ("FR", "SR") else value
    return figures


def _entities(experiment: Experiment, points: Sequence[Point]) -> Iterator[tuple[str, Ref]]:
    """Each entity with its name. Those that only computed numbers name are found by running the model."""
    model, analysis = experiment.context.model, experiment.analysis
    mentions = [hold.entity for kind in ("queue", "facility") for hold in analysis.holdings.all("take", kind)]
    mentions += [line.entity for line in model.commands_of(Storage, Table, before=experiment.before)]
    seen = set()
    for entity in mentions:
        if (key := analysis.entities.identity(entity)) is not None and (entity.kind, key) not in seen:
            seen.add((entity.kind, key))
            named = model.spellings[entity.number.key] if isinstance(entity.number, Name) else ""
            yield named or str(key), entity if named else Ref(entity.kind, Number(float(key)))
    computed = any(analysis.entities.identity(entity) is None for entity in mentions)
    for report in first_reports(experiment, points) if computed else ():
        for entity in (*_named("queue", report.queues, model), *_named("facility", report.facilities, model)):
            if (entity.kind, analysis.entities.identity(entity)) not in seen:
                yield str(entity), entity


def _named(kind: Kind, names: Iterable[str], model: Model) -> Iterator[Ref]:
    """The entities that the standard report names so."""
    keys = {spelling: key for key, spelling in model.spellings.items()}
    for name in names:
        yield Ref(kind, Number(float(name)) if name.isdecimal() else GlobalName(keys.get(name, name), spelling=name))
