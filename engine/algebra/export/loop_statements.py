"""Repeat and For Each as `for`, and Until Stable and While as `while`."""

from collections.abc import Mapping

from ...model.graph import Wire
from ...model.plan import Step, carried_names
from ...model.ports import Type
from ...model.structure import supplied_inputs
from . import code
from .block import Block


def write_loop(block: Block, step: Step) -> Mapping[str, str]:
    """Write a loop node, and give the variables that hold its outputs."""
    return _Loop(block, step).write()


class _Loop:
    def __init__(self, block: Block, step: Step) -> None:
        assert step.inner is not None and step.type is not None
        self.block, self.step, self.body, self.kind = block, step, step.inner, step.node.type
        (self.control_port,) = step.type.inputs
        self.carried = carried_names(self.kind, self.body)
        self.gathers = {
            name: self.body.graph.nodes[id].values.get("gather", "list")
            for name, id in self.body.output_ids.items()
            if name in step.outputs and name not in self.carried and block.is_read(Wire(step.id, name))
        }

    def write(self) -> Mapping[str, str]:
        block, step, body = self.block, self.step, self.body
        control = block.argument(step, self.control_port)
        supplied = [name for name in supplied_inputs(self.kind) if name in body.inputs]
        given = {}
        for name in body.inputs:
            if name not in supplied and (found := block.arguments(step, name)):
                given[name] = found[0]
        if self.control_port in body.inputs:
            given[self.control_port] = control = block.simple(self.control_port, control)
        needs_first_pass = any(name not in given for name in self.carried)
        if needs_first_pass and "item" in supplied:
            control = block.simple("items", control)
        first = Block(block.script, body, block.names, given | {"index": "0", "item": f"{control}[0]"}, outer=block)
        results = {}
        for name in body.inputs:
            if name in self.carried:
                start = self._entering(first, name, given.get(name) or first.value(Wire(body.input_ids[name], "value")))
                results[name] = given[name] = block.result(step, name)
                block.write(f"{results[name]} = {start}")
            elif name in given:
                given[name] = block.simple(name, self._entering(first, name, given[name]))
        for name, how in self.gathers.items():
            results[name] = block.result(step, name)
            block.write(f"{results[name]} = {({'list': '[]', 'sum': '0'}).get(how, 'None')}")
        if self.kind in ("repeat", "for_each"):
            self._for(control, given, supplied, results)
            return results
        return {"passes": self._while(control, given, results)} | results

    def _entering(self, first: Block, name: str, value: str) -> str:
        wires = self.step.node.wires.get(name)
        return first.converted(name, value, self.block.plan.source_type(wires[0]) if wires else None)

    def _inside(self, given: Mapping[str, str]) -> Block:
        return Block(self.block.script, self.body, self.block.names, given, outer=self.block)

    def _for(self, control: str, given: dict[str, str], supplied: list[str], results: Mapping[str, str]) -> None:
        counters = {name: self.block.names.fresh(name) for name in supplied}
        if self.kind == "repeat":
            wires = self.step.node.wires.get("count")
            sources = (
                [self.block.plan.source_type(wires[0])] if wires else [self._parameter(n) for n in self.step.names]
            )
            whole = control.isdigit() or control.startswith("round(") or all(kind.name == "integer" for kind in sources)
            header = f"for {counters.get('index', '_')} in range({control if whole else f'round({control})'}):"
        elif "index" in counters:
            header = f"for {counters['index']}, {counters.get('item', '_')} in enumerate({control}):"
        else:
            header = f"for {counters.get('item', '_')} in {control}:"
        with self.block.under(header):
            lines, inside = len(self.block.lines), self._inside(given | counters)
            if "item" in counters and (item := inside.converted("item", counters["item"], None)) != counters["item"]:
                inside.write(f"{counters['item']} = {item}")
            inside.assign(self._pass(inside, results))
            if len(self.block.lines) == lines:
                inside.write("pass")

    def _parameter(self, name: str) -> Type:
        return self.block.plan.inputs[name].type if name in self.block.plan.inputs else Type("number")

    def _pass(self, inside: Block, results: Mapping[str, str]) -> dict[str, str]:
        """Write one pass, and give the next value of each carried variable."""
        outputs = inside.outputs([*self.carried, *self.gathers])
        for name, how in self.gathers.items():
            total, value, family = results[name], outputs[name], self.body.outputs[name].type.family
            if how == "list":
                inside.write(f"{total}.append({value})")
            elif how == "last":
                inside.write(f"{total} = {value}")
            elif how == "sum":
                value = inside.simple(name, value)
                wide = f'{value}.astype(np.float64 if {value}.dtype.kind == "f" else np.int64)'
                either = f"({wide} if isinstance({value}, np.ndarray) else {value})"
                added = {"image": wide, "any": either}.get(family, value) if value.isidentifier() else value
                inside.write(f"{total} = {total} + {added}")
            else:
                value = inside.simple(name, value)
                extreme = "max" if how == "supremum" else "min"
                combine = {"image": f"mm.{how}", "any": f"np.{extreme}imum"}.get(family, extreme)
                inside.write(f"{total} = {value} if {total} is None else {combine}({total}, {value})")
        return {results[name]: outputs[name] for name in self.carried}

    def _while(self, limit: str, given: dict[str, str], results: Mapping[str, str]) -> str:
        block = self.block
        limit = block.simple("limit", limit)
        passes = block.variable("passes", "0")
        stable = block.variable("stable", "False") if self.kind == "until_stable" else ""
        with block.under(f"while not {stable}:" if stable else "while True:"):
            inside = self._inside(given | {"index": passes})
            if not stable:
                condition = inside.outputs(["condition"])["condition"]
                with inside.under(f"if not {condition}:" if condition.isidentifier() else f"if not ({condition}):"):
                    inside.write("break")
            following = self._pass(inside, results)
            if stable:
                following = {variable: inside.simple("following", value) for variable, value in following.items()}
                kinds = (self.body.inputs[name].type for name in self.carried)
                tests = [
                    _same(*pair, kind)
                    for pair, kind in zip(following.items(), kinds, strict=True)
                    if pair[0] != pair[1]
                ]
                inside.write(f"{stable} = {' and '.join(tests) or 'True'}")
            inside.assign(following)
            inside.write(f"{passes} += 1")
            with inside.under(f"if {passes} > {limit}:"):
                inside.write(f"raise RuntimeError({code.string(f'{self.step.title} hit its limit of passes.')})")
        return passes


def _same(a: str, b: str, kind: Type) -> str:
    if kind.family == "list":
        return f"len({a}) == len({b}) and all(map(np.array_equal, {a}, {b}))"
    if kind.family == "table":
        return f"all(map(np.array_equal, {a}.columns.values(), {b}.columns.values()))"
    return f"np.array_equal({a}, {b})" if kind.family in ("image", "any") else f"{a} == {b}"
