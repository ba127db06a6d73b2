"""Checks that every label, entity and value that the model uses is defined or set somewhere."""

from collections import defaultdict
from functools import cached_property

from qnlang.analysis.checks.context import Checker, Use
from qnlang.analysis.checks.kinds import other_kind
from qnlang.analysis.entities import Identity
from qnlang.errors import Fix, add_line, fixable
from qnlang.language.attributes import split_sna
from qnlang.language.lookalikes import latin
from qnlang.model import Measure, Scenario, commands
from qnlang.model import expressions as e
from qnlang.model.blocks import StreamAction, branching, life, resources
from qnlang.model.statement import Timeout
from qnlang.source.stdlib import missing_include

_FIRST_AUTOMATIC_NUMBER = 10_000

_DEFINITIONS = {
    "storage": "STORAGE capacity",
    "table": "TABLE M1,first_limit,width,classes",
    "matrix": "MATRIX ,rows,columns",
    "function": "FUNCTION argument,type",
    "variable": "VARIABLE expression",
    "condition": "BVARIABLE expression",
}
"""The entities that need a command."""
_NEVER = {
    "queue": "no QUEUE block enters the queue",
    "facility": "no block seizes the facility",
    "savevalue": "nothing sets the savevalue",
    "switch": "nothing sets the logic switch",
    "chain": "no LINK block uses the chain",
    "group": "no JOIN block uses the group",
    "parameter": "no block sets the parameter",
}
"""The entities that come into being when a block gives them some content."""
_READ_AS = {"variable": "V", "condition": "BV", "function": "FN", "savevalue": "X", "parameter": "P"}
_READ_AS |= {"queue": "Q", "storage": "S", "facility": "F", "chain": "CH"}
_UNSURE = (e.GlobalName, e.LabelName, e.MeasureName)
"""The names that may have no value where they stand."""
_TAKE_QUANTITIES = (
    *(life.Generate, life.Advance, life.Terminate, life.Split, life.Meeting, life.Priority, branching.Route),
    *(resources.Enter, resources.Leave, resources.Queue, resources.Depart, e.Unary, e.Draw, e.Maths, e.Thousandths),
    *(commands.Storage, commands.Table, commands.Start, commands.Show, commands.Variable),
    *(commands.Schedule, resources.Share, resources.Availability, Timeout, e.Within),
)


def check(checker: Checker) -> None:
    names = _Names(checker)
    for use in checker.uses:
        node, parent, _ = use
        if isinstance(node, e.Ref):
            number = node.number
            if isinstance(number, e.Name) and (number.key in checker.doubtful or isinstance(number, e.LocalName)):
                continue
            if isinstance(number, e.GlobalName) and isinstance(parent, e.Draw) and parent.spelling != "RN":
                names.check_value(use, number)
            elif isinstance(number, (e.Name, e.Number)):
                names.check_entity(use, node)
        elif isinstance(node, _UNSURE) and not isinstance(parent, e.Ref) and node.key not in checker.doubtful:
            names.check_value(use, node)
    if not all(map(str.isascii, checker.model.spellings)):
        _check_lookalikes(checker)


class _Names:
    def __init__(self, checker: Checker) -> None:
        self._checker, self._findings, self._identity = checker, checker.findings, checker.entities.identity
        self._model = model = checker.model
        self._is_conducted = bool(model.commands_of(commands.Conduct))
        self._has_replay = bool(model.blocks_of(life.Replay))
        self._made: dict[str, dict[Identity, str]] = defaultdict(dict)
        """The entities of each kind that are defined or set, with their spellings. None stands for any entity."""
        defined = [command.entity for command in model.commands_of(commands.Definition)]
        filled = [command.target for command in model.commands_of(commands.Initial)]
        for block in model.blocks:
            if not isinstance(block, branching.Loop):  # It needs its parameter set already.
                changes = (change for change in block.changes() if change.action not in ("give", "enable"))
                filled += [change.target for change in changes if isinstance(change.target, e.Ref)]
        for entity in (*defined, *(entity for entity in filled if entity.kind in _NEVER)):
            spelling = str(entity) if isinstance(entity.number, e.Name | e.Number) else ""
            self._made[entity.kind].setdefault(self._identity(entity), spelling)
        used = [use.node for use in checker.uses if isinstance(use.node, e.Ref) and use.node.kind != "stream"]
        self._entities = {entity.number.key for entity in used + defined if isinstance(entity.number, e.Name)}
        self._indirect = not all(r.kind == "block" or isinstance(r.number, e.Name | e.Number | e.Span) for r in used)
        self._passed = {n.key for n, within, _ in checker.uses if isinstance(n, e.Name) and type(within) is not e.Ref}

    def check_entity(self, use: Use, entity: e.Ref) -> None:
        if entity.kind == "block":
            self._check_block(use, entity)
        elif entity.kind in _DEFINITIONS:
            self._check_defined(use, entity)
        elif entity.kind in _NEVER:
            self._check_made(use, entity)

    def _check_block(self, use: Use, block: e.Ref) -> None:
        model = self._model
        match block.number:
            case e.Number(value) if not 1 <= value < len(model.blocks) + 1 and not self._findings.failed:
                message = f"there is no block number {block}: the model has {len(model.blocks)}"
                self._findings.error(block.at, message, "put a label on the block, and write that here")
            case e.GlobalName(key) if not model.has_value(key):
                hint = self._findings.near_miss(key, map(model.spellings.__getitem__, model.labels))
                if f"{key}.1" in model.labels:
                    hint = "a label inside a macro is known only there"
                self._undefined(use, f"no block has the label {block}", hint or self._misread(block.number))

    def _check_defined(self, use: Use, entity: e.Ref) -> None:
        made, identity = self._made[entity.kind], self._identity(entity)
        numbered = isinstance(identity, int) and (None in made or (identity >= _FIRST_AUTOMATIC_NUMBER and made))
        if identity is not None and identity not in made and not numbered and not self._model.definitions(entity):
            definition = _DEFINITIONS[entity.kind]
            verb = definition.split()[0]
            hint = other_kind(use, entity, self._checker) or self._findings.near_miss(str(entity), made.values())
            hint = hint or self._misread(entity.number) or missing_include(str(entity), verb)
            message = f"there is no {verb} {entity}"
            self._undefined(use, message, hint or add_line(f"{entity} {definition}"))

    def _undefined(self, use: Use, message: str, hint: str) -> None:
        """GPSS World runs a model until it meets such a name, so one that no run need meet is only a warning."""
        spared = id(use.owner) in self._idle or (isinstance(use.owner, StreamAction) and use.node is use.owner.on_error)
        (self._findings.warn if spared else self._findings.error)(use.node.at, message, hint)

    @cached_property
    def _idle(self) -> set[int]:
        """The blocks that nothing reaches, and the variables and functions that nothing reads."""
        if self._findings.failed or not (reached := self._checker.flow.reached):
            return set()
        idle = {id(block) for number, block in enumerate(self._model.blocks, 1) if number not in reached}
        used = (use.node for use in self._checker.uses if isinstance(use.node, e.Ref))
        read = {(entity.kind, self._identity(entity)) for entity in used if entity.kind in e.FORMULA_KINDS}
        for line in self._model.commands_of(commands.Variable, commands.Function):
            if not read & {(line.entity.kind, None), (line.entity.kind, self._identity(line.entity))}:
                idle.add(id(line))
        return idle

    def _check_made(self, use: Use, entity: e.Ref) -> None:
        made, identity = self._made[entity.kind], self._identity(entity)
        if identity is None or identity in made or self._checker.doubtful:
            return
        if None in made and (isinstance(identity, int) or identity in self._passed):
            return
        if entity.kind in ("savevalue", "switch") and self._is_conducted:
            return  # The experiment's commands may set it.
        if isinstance(use.parent, resources.Depart | resources.Release):
            return  # The check of the paths pairs these with their QUEUE or SEIZE.
        hint = other_kind(use, entity, self._checker)
        hint = (
            hint or self._findings.near_miss(str(entity), filter(None, made.values())) or self._misread(entity.number)
        )
        if not hint and isinstance(use.parent, e.Attribute) and use.parent.name == "MP":
            hint = f"add MARK {entity} where the time should begin"
        if not hint and entity.kind == "parameter" and self._has_replay:
            hint = "add a column of that name to the table of arrivals, or ASSIGN it"
        # A measure of an entity that does not exist would be a silent 0.
        silent = isinstance(use.owner, Measure) or isinstance(use.parent, e.Flow | e.OfValues | e.Query)
        certain = silent and None not in made and entity.kind != "parameter"
        (self._findings.error if certain else self._findings.warn)(entity.at, f"{_NEVER[entity.kind]} {entity}", hint)

    def check_value(self, use: Use, name: e.Name) -> None:
        if isinstance(name, e.MeasureName):
            if not isinstance(use.owner, Measure | commands.Constraint | commands.Show) and not _is_listed(use):
                hint = "make it a VARIABLE, and read that here and in the measure"
                if name.key in self._entities or name.key in self._model.labels:
                    hint = "if the entity or label of that name is meant, rename the measure"
                self._findings.error(name.at, f"the measure {name} has a value only when a run ends", hint)
        elif self._model.has_value(name.key):
            pass
        elif isinstance(use.parent, e.Binary) and _looks_like_assignment(use.parent, use):
            hint = f"write `{name} MEASURE {use.parent.right}` on a line of its own, and only {name} here"
            report = self._findings.error if isinstance(use.owner, Measure) else self._findings.warn
            report(name.at, f"`=` compares here, and {name} has no value", hint)
        elif isinstance(use.owner, Measure | Scenario | commands.Constraint | commands.Study):
            self._findings.error(name.at, f"{name} has no value", self._value_hint(name))
        elif isinstance(name, e.LabelName):
            if isinstance(use.parent, e.Thousandths):
                hint = "a jump is written `TRANSFER ,Label`, and a choice `TRANSFER BOTH,First,Second`"
                self._findings.warn(name.at, f"the label {name} stands where TRANSFER takes a probability", hint)
        elif name.key not in self._entities:
            if not self._indirect or is_quantity(use):
                self._findings.warn(name.at, f"{name} is never given a value", self._value_hint(name))
        elif is_quantity(use):
            message = f"{name} on its own is the number of an entity, not its value"
            self._findings.warn(name.at, message, self._as_sna(name))

    def _value_hint(self, name: e.Name) -> str:
        model = self._model
        valued = (text for key, text in model.spellings.items() if model.has_value(key) or key in model.measures)
        return self._as_sna(name) or self._findings.near_miss(name.key, valued) or add_line(f"{name} EQU value")

    def _as_sna(self, name: e.Name) -> str:
        return self._misread(name, is_bare=True)

    def _misread(self, name: object, is_bare: bool = False) -> str:
        """The hint for a name that is of another kind than its place asks for. A bare one only lacks its SNA class."""
        for kind, prefix in _READ_AS.items():
            if isinstance(name, e.Name) and name.key in self._made[kind]:
                hint = f"{name} is a {kind}, read as {prefix}${name}"
                return fixable(hint, Fix(f"{prefix}${name}", str(name))) if is_bare else hint
        return ""


def _looks_like_assignment(comparison: e.Binary, use: Use) -> bool:
    """`SHOW wait = QT$Line`."""
    is_whole = isinstance(use.owner, commands.Show | Measure) and use.owner.parts[-1] is comparison
    return is_whole and comparison.operator == "=" and comparison.left is use.node and type(use.node) is e.GlobalName


def _is_listed(use: Use) -> bool:
    """Whether a study names this measure as one to report or to optimise."""
    study = use.owner
    objectives = (*study.min, *study.max) if isinstance(study, commands.Optimize) else ()
    return isinstance(study, commands.Study) and any(use.node is name for name in (*study.measures, *objectives))


def _check_lookalikes(checker: Checker) -> None:
    first: dict[str, e.Name] = {}
    for name in (use.node for use in checker.uses if isinstance(use.node, e.Name)):
        twin = name if isinstance(name, e.LocalName) else first.setdefault(latin(name.key), name)
        if twin.key != name.key:
            message = f"{name} and {twin} (line {twin.at.line}) look alike but are two names"
            checker.warn(name.at, message, "one has a Cyrillic or Greek letter: type both again")
        parts = split_sna(latin(name.key)) if isinstance(name, e.GlobalName) and not name.key.isascii() else None
        if parts and parts[0] == "P" and checker.holdings.blocks("=", e.Ref("parameter", e.Number(float(parts[1])))):
            message = f"{name} is a name, not the SNA P{parts[1]}: its first letter is not Latin"
            checker.warn(name.at, message, "type it again, or choose another name")


def is_quantity(use: Use) -> bool:
    """Whether a name stands where a time or an amount is meant, rather than an entity's number to pass on."""
    if isinstance(use.parent, e.Binary):
        compares = use.parent.operator in ("=", "!=") or getattr(use.owner, "condition", None) is use.parent
        return not compares or isinstance(use.parent.left, e.Number) or isinstance(use.parent.right, e.Number)
    return isinstance(use.parent, _TAKE_QUANTITIES)
