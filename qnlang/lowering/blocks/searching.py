"""Blocks that go through a range of entities, a user chain or a group. Most become a loop."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import assert_never

from qnlang.analysis.growth import is_carried
from qnlang.engine.blocks import members, selection
from qnlang.engine.blocks.attributes import read_count
from qnlang.engine.data import arithmetic, parameters
from qnlang.engine.machine import kinds
from qnlang.lowering.assembler import Label
from qnlang.lowering.blocks.writer import BlockWriter
from qnlang.lowering.library import ATTRIBUTES, EXTREMES, RELATIONS, kind_of
from qnlang.lowering.writer import Entity
from qnlang.model.blocks import searching as b
from qnlang.model.expressions import Atomic, Attribute, Expr, Ref, Unary

_ORDERS = {"FIFO": members.AT_THE_BACK, "LIFO": members.AT_THE_FRONT}
_OLDEST = Unary("-", Atomic("M1"))


def lower(w: BlockWriter, block: b.SearchingBlock) -> None:
    w.enter()
    match block:
        case b.Select() | b.Count():
            _select_or_count(w, block)
        case b.Link():
            _link(w, block)
        case b.Unlink(chain, destination, most, criterion, from_back, otherwise):
            entity, target, limit = w.entity(chain), w.target(destination), _limit(w, most)
            with _visiting(w, entity, members.BACKWARD if from_back else members.FORWARD, limit, criterion) as count:
                w.emit(members.unlink, target=target)
            _leave_if_too_few(w, count, limit, otherwise)
        case b.Join(group, value):
            w.emit(members.join_group, _group(w, group, value), b=w.value(value))
            w.give_way(w.following)
        case b.Examine(group, otherwise, value):
            found = w.compute(members.is_member, _group(w, group, value), b=w.value(value))
            w.leave_unless(found, "!=", w.constant(0), otherwise)
        case b.Remove(group, otherwise, value, searches=False):
            found = w.compute(members.leave_group, _group(w, group, value), b=w.value(value))
            _leave_if_too_few(w, found, 0, otherwise)
        case b.Remove(group, otherwise, limit=most, criterion=criterion):
            entity, limit = w.entity(group), _limit(w, most)
            with _visiting(w, entity, members.GROUP, limit, criterion) as count:
                w.compute(members.leave_group, entity)
            _leave_if_too_few(w, count, limit, otherwise)
        case b.Alter():
            _alter(w, block)
        case b.Scan():
            _scan(w, block)
        case _:
            assert_never(block)


def _link(w: BlockWriter, block: b.Link) -> None:
    chain, order = w.entity(block.chain), block.order
    if isinstance(order, str):
        w.emit(members.link, chain, mode=_ORDERS[order], target=w.optional_target(block.if_free))
    elif _keeps_its_order(w, block, order):
        key = w.compute(parameters.read_attribute, mode=parameters.MARK_TIME) if order == _OLDEST else w.value(order)
        w.emit(members.link, chain, mode=members.BY_KEY, b=key, target=w.optional_target(block.if_free))
    else:
        own, target = w.copy(w.value(order)), w.optional_target(block.if_free)
        with _visiting(w, chain, members.LOOKING, 0, None):
            w.jump_unless(own, "<", w.value(order), stays_ahead := Label())
            w.emit(members.link, chain, mode=members.BEFORE_VISITED, target=target)
            w.place(stays_ahead)
        w.emit(members.link, chain, mode=members.AT_THE_BACK, target=target)


def _keeps_its_order(w: BlockWriter, block: b.Link, order: Expr) -> bool:
    """Whether a member's value, worked out once, orders the chain just as working it out for each newcomer would."""
    if w.model.is_open or w.unit.alters_members or w.unit.link_orders.of(block.chain) - {order}:
        return False
    return order == _OLDEST or is_carried(w.unit.analysis.dependencies, order)


def _select_or_count(w: BlockWriter, block: b.Select | b.Count) -> None:
    result = w.entity(block.result)
    match block.criterion.tested:
        case _ if isinstance(block, b.Count) and block.criterion.relation in EXTREMES:
            found = _search(w, block)
        case Attribute(name, entity) if ATTRIBUTES[name][0] is read_count and entity.number == block.numbers:
            found = _search_counts(w, block, name, entity)
        case _:
            found = _search(w, block)
    if isinstance(block, b.Select) and block.otherwise:
        w.jump_if_zero(found, none := Label())
        w.set_parameter(result, found)
        w.give_way(w.following)
        w.place(none)
        w.give_way(w.target(block.otherwise))
    else:
        w.set_parameter(result, found)


def _search_counts(w: BlockWriter, block: b.Select | b.Count, name: str, entities: Ref) -> int:
    relation, numbers = block.criterion.relation, block.numbers
    compared = None if relation in EXTREMES else block.criterion.reference
    first, last, reference, *_ = *w.values([numbers.first, numbers.last, *filter(None, [compared])]), 0
    wanted = (
        selection.HOW_MANY
        if isinstance(block, b.Count)
        else selection.EXTREME
        if relation in EXTREMES
        else selection.FIRST
    )
    mode = RELATIONS[{"MIN": "<", "MAX": ">"}.get(relation, relation)]
    family = Entity(kind_of(name, entities), first)
    return w.compute(selection.select, family, mode=mode, b=last, c=reference, d=ATTRIBUTES[name][1], e=wanted)


def _search(w: BlockWriter, block: b.Select | b.Count) -> int:
    relation, numbers = block.criterion.relation, block.numbers
    number, last = (
        w.compute(arithmetic.apply_to_one, a=w.copy(w.value(end)), mode=arithmetic.INT)
        for end in (numbers.first, numbers.last)
    )
    reference = w.copy(w.constant(0) if relation in EXTREMES else w.value(block.criterion.reference))
    found = w.copy(w.constant(0))
    again, skip, done = w.place(), Label(), Label()
    w.jump_unless(number, "<=", last, done)
    w.bound[numbers] = number
    value = w.value(block.criterion.tested)
    if relation in EXTREMES:
        better = Label()
        w.jump_if_zero(found, better)
        not_better = Label() if isinstance(block, b.Count) else skip
        w.jump_unless(value, "<" if relation == "MIN" else ">", reference, not_better)
        w.place(better)
        w.copy(value, reference)
        if isinstance(block, b.Count):
            w.copy(w.constant(0), found)
            w.place(not_better)
            w.jump_unless(value, "=", reference, skip)
    else:
        w.jump_unless(value, relation, reference, skip)
    if isinstance(block, b.Count):
        w.increase(found)
    else:
        w.copy(number, found)
        if relation not in EXTREMES:
            w.jump(done)
    w.place(skip)
    w.increase(number)
    w.jump(again)
    w.place(done)
    return found


@contextmanager
def _visiting(w: BlockWriter, entity: Entity, mode: int, limit: int, criterion: b.Criterion | None) -> Iterator[int]:
    """The body is run for each member that meets the criterion, up to the limit. Gives the slot that counts them."""
    if criterion:
        tested, relation = criterion.tested, criterion.relation
        if relation in EXTREMES:
            reference, relation = _extreme(w, entity, mode, tested, EXTREMES[relation]), "="
        else:
            reference = w.value(criterion.reference or tested)
    count = w.copy(w.constant(0))
    w.emit(members.begin_visits, entity, mode=mode)
    again, done = w.place(), Label()
    if limit:
        w.jump_unless(count, "<", limit, done)
    w.emit(members.visit_next, mode=mode, target=done)
    if criterion:
        w.jump_unless(w.value(tested), relation, reference, again)
    yield count
    w.increase(count)
    w.jump(again)
    w.place(done)
    w.emit(members.end_visits)


def _extreme(w: BlockWriter, entity: Entity, mode: int, tested: Expr, extreme: int) -> int:
    best, seen = w.copy(w.constant(0)), Label()
    with _visiting(w, entity, mode, 0, None) as count:
        value = w.value(tested)
        w.jump_unless(count, "=", w.constant(0), seen)
        w.copy(value, best)
        w.place(seen)
        w.emit(arithmetic.combine_two, a=best, b=value, mode=extreme, result=best)
    return best


def _limit(w: BlockWriter, limit: Expr | None) -> int:
    return w.truncated(w.value(limit)) if limit else 0


def _leave_if_too_few(w: BlockWriter, count: int, limit: int, otherwise: Ref | None) -> None:
    wanted = w.operate(arithmetic.combine_two, limit, w.constant(1), arithmetic.MAX) if limit else w.constant(1)
    w.leave_unless(count, ">=", wanted, otherwise)


def _group(w: BlockWriter, group: Ref, value: Expr | None) -> Entity:
    return w.entity(group, kinds.NUMERIC_GROUP if value else kinds.TRANSACTION_GROUP)


def _alter(w: BlockWriter, block: b.Alter) -> None:
    group, limit, value = w.entity(block.group), _limit(w, block.limit), w.value(block.value)
    parameter = w.entity(block.target) if isinstance(block.target, Ref) else None
    with _visiting(w, group, members.GROUP, limit, block.criterion) as count:
        if parameter:
            w.set_parameter(parameter, value)
        else:
            w.emit(parameters.write_attribute, a=value, mode=parameters.PRIORITY)
    _leave_if_too_few(w, count, limit, block.otherwise)


def _scan(w: BlockWriter, block: b.Scan) -> None:
    group, none = w.entity(block.group), Label()
    with _visiting(w, group, members.GROUP, w.constant(1), block.criterion) as count:
        value = w.value(block.source)
    w.jump_if_zero(count, none)
    if block.result:
        w.set_parameter(w.entity(block.result), value)
    w.jump(w.following)
    w.place(none)
    w.jump(w.target(block.otherwise))
