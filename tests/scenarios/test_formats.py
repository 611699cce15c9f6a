import gzip
import json

import jsonschema
import pytest
import yaml

import agentnet
from agentnet.cluster.placement import read_placement
from tests.scenarios.samples import NATIVE, NEW_WCNF, PYDCOP, WCNF, WCSP, XCSP, meaning
from tests.support import ROOT, cli


def wcnf_worth(a, b, c):
    return 6 * a + 5 * (b and not c) if a or b else None


def wcsp_worth(a, b, c):
    total = 1 + sum({(0, 0): 9, (1, 1): 2}.get(pair, 0) for pair in [(a, b), (b, c)]) + 3 * (3 - len({a, b, c}))
    return total if total < 9 else None


def pydcop_worth(y, n, tint, sun):
    near = -10 if abs(y - n) > 1 else round(abs(y - n) * 2 / 3)
    look = 4 if (tint, n) in [("pâle", 1), ("dark", 3)] else 1
    return None if (tint, n) == ("dark", 1) else 0.5 * y + near + look + 7 * (n == 1)


def xcsp_worth(x, y, z):
    if (x, y) == (-1, 0) or z == 7 or (x, z) == (7, -1) or z == y + 1 or x == y or x - 2 * z < 0:
        return None
    return (2 if {x, y} == {0, 7} else 1.5) + {-1: -1, 0: 0, 7: 3}[x]


def native_worth(talk, lunch, room, remote):
    if talk + 1 >= lunch or (room, remote) == ("small", False) or (room, talk) == ("big", 10):
        return None
    return 12 - lunch + 2 * remote + 0.5 * (room == "big") + (3 if (room, talk) == ("big", 9) else 1)


@pytest.mark.parametrize(
    ("text", "expected", "assignments"),
    [
        (WCNF, wcnf_worth, 8),
        (NEW_WCNF, wcnf_worth, 8),
        (WCSP, wcsp_worth, 8),
        (PYDCOP, pydcop_worth, 18),
        (XCSP, xcsp_worth, 27),
        (NATIVE, native_worth, 64),
    ],
    ids=["wcnf", "new-wcnf", "wcsp", "pydcop", "xcsp", "stored version 1"],
)
def test_every_assignment_is_worth_what_the_file_says(load, text, expected, assignments):
    problem = load(text)
    found = meaning(problem)
    assert found == {values: expected(*values) for values in found}
    assert (len(found), problem.warnings) == (assignments, [])
    best = (max if problem.maximize else min)(worth for worth in found.values() if worth is not None)
    assert agentnet.solve(problem, runtime="sim", seed=1).cost == best


def test_soft_clauses_alone_need_the_name_of_the_file_to_differ_from_a_formula_without_its_header(load):
    assert meaning(load(f"{2**63} 1 0\n3 -1 0\n", "soft.wcnf")) == {(False,): 2**63, (True,): 3}
    assert meaning(load("p wcnf 1 1\n99 1 0\n")) == {(False,): 99, (True,): 0}
    with pytest.raises(agentnet.InputError, match="line 1: expected the header"):
        load("2 1 3 4 0\n3 -1 0\n")


def owners(problem):
    return [variable.agent for variable in problem.variables]


def test_owners_come_from_a_distribution_then_from_hints_then_from_hosting_costs(load):
    costs = "hosting_costs:\n  default: 5\n  ann: {computations: {tint: 1, sun: 5}}\n"
    costs += "  bob: {computations: {tint: 0, y: 0}}\n"
    assert owners(load(PYDCOP)) == ["ann", "ann", "tint", "sun"]
    assert owners(load(PYDCOP + costs)) == ["ann", "ann", "bob", "sun"]
    assert owners(load(PYDCOP + costs + "distribution: {bob: [n]}\n")) == ["ann", "bob", "bob", "sun"]
    assert owners(load(XCSP)) == ["ann", "zoé", "zoé"]


def test_a_problem_may_be_split_and_its_distribution_places_it(load, tmp_path):
    first, rest = PYDCOP.split("constraints:")
    files = {
        "a.yaml": first,
        "b.yaml": f"constraints:{rest}",
        "c.yaml": "distribution:\n  ann: [y, n]\n  bob: [tint]\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    problem = agentnet.load(*(tmp_path / name for name in files))
    assert (meaning(problem), owners(problem)) == (meaning(load(PYDCOP)), ["ann", "ann", "bob", "sun"])
    assert read_placement(str(tmp_path / "c.yaml")).hosts == {"ann": ["y", "n"], "bob": ["tint"]}

    result = json.loads(cli("solve", "a.yaml", "b.yaml", "--placement", "c.yaml", "--json", cwd=tmp_path).stdout)
    assert (result["status"], result["cost"]) == ("optimal", 13)
    assert {"ann", "bob"} <= {link["from"] for link in result["links"]["round_trips"]}

    (tmp_path / "c.yaml").write_text("variables:\n  n: {domain: level}\n")
    with pytest.raises(agentnet.InputError, match=r"c.yaml, line 2: 'n' is defined twice, first at .*a.yaml, line 9"):
        agentnet.load(*(tmp_path / name for name in files))


def test_compressed_standard_input_is_told_from_its_content(tmp_path):
    (tmp_path / "packed").write_bytes(gzip.compress(XCSP.encode()))
    with (tmp_path / "packed").open("rb") as packed:
        assert json.loads(cli("solve", "-", "--json", stdin=packed).stdout)["cost"] == 0.5


def test_noise_is_within_its_level_and_the_same_at_each_reading(load):
    noisy = PYDCOP.replace("0.5 * y}", "0.5 * y, noise_level: 0.2}")
    clean, found = meaning(load(PYDCOP)), meaning(load(noisy))
    assert all(0 < found[values] - worth < 0.2 for values, worth in clean.items() if worth is not None)
    assert found == meaning(load(noisy))


def test_pydcop_values_follow_yaml_1_1_and_anchors_work(load):
    text = "objective: min\ndomains: {d: {values: [on, off, 'no']}}\nvariables:\n  on: &v {domain: d}\n  b: {<<: *v}\n"
    assert [(each.name, each.domain) for each in load(text).variables] == [
        ("on", (True, False, "no")),
        ("b", (True, False, "no")),
    ]


def test_noise_without_a_cost_function_is_not_added_as_in_pydcop(load):
    problem = load(PYDCOP.replace(" n: {domain: level}", " n: {domain: level, noise_level: 0.2}"))
    assert meaning(problem) == meaning(load(PYDCOP))
    assert "no effect on a run: noise_level without a cost_function (line 9)" in problem.warnings[0]


@pytest.mark.parametrize(
    ("written", "domain", "warning"),
    [
        ("1_000, 0x1F, -0b11, 1_0.5, 1e3x, 0x_, 07, 08, 1e2", (1000, 31, -3, 10.5, "1e3x", "0x_", 7, 8, 100.0), None),
        ("'010', '9:30', 09:30", ("010", "9:30", "09:30"), None),
        ("010, 10", (8, 10), "line 2: 010 is the number 8"),
        ("9:30, 1:00.5", (570, 60.5), "line 2: 9:30 is the number 570"),
        ("007, 008, 010", (7, "008", 8), "line 2: 010 is the number 8"),
    ],
)
def test_pydcop_numbers_follow_yaml_1_1(load, written, domain, warning):
    first = written.partition(",")[0].strip("'")
    problem = load(
        f"objective: min\ndomains: {{d: {{values: [{written}]}}}}\nvariables: {{x: {{domain: d}}}}\n"
        f"constraints: {{c: {{type: extensional, variables: x, default: 0x10, values: {{2_000: {first}}}}}}}\n"
    )
    assert repr(problem.variables[0].domain) == repr(domain)
    assert list(meaning(problem).values()) == [2000] + [16] * (len(domain) - 1)
    assert [warning in each for each in problem.warnings] == [True] * bool(warning)


def test_a_soft_relation_without_a_default_forbids_what_it_does_not_list(load):
    for goal, infinity in (("false", "infinity"), ("true", "-infinity")):
        text = XCSP.replace('"false"', f'"{goal}"').replace("infinity", infinity)
        found = meaning(load(text.replace(' defaultCost="1.5"', "")))
        assert found == meaning(load(text.replace('"1.5"', f'"{infinity}"')))
        assert {values[:2] for values, worth in found.items() if worth is not None} == {(0, 7), (7, 0)}


def test_a_tuple_outside_the_domain_is_dropped_and_its_cost_holds_for_the_next(load):
    problem = load(XCSP.replace("2: 0 7", "2: 0 5 | 6 6 | 0 7"))
    assert meaning(problem) == meaning(load(XCSP))
    assert "line 12: 5 is outside the domain of 'y-1'; such tuples were dropped, 2 in all" in problem.warnings[0]


def test_the_settings_of_dcopsolvers_generator_are_skipped(load):
    problem = load(XCSP.replace("</instance>", '<GuiPresentation type="DisCSP" nbAgents="9"/></instance>'))
    assert (meaning(problem), problem.warnings) == (meaning(load(XCSP)), [])


@pytest.mark.parametrize(
    ("text", "if_false", "if_true"),
    [
        ("p wcnf 1 2 9.5\n9.50 1 0\n.25 -1 0\n", None, 0.25),
        ("1.5E3 -1 0\nh 1 0\n", None, 1500),
        (f"p wcnf 1 2 {2**60 + 2}.0\n{2**60 + 1}.0 1 0\n2. -1 0\n", 2**60 + 1, 2),
        ("p wcnf 1 2 0\n4 1 0\n3 -1 0\n", 4, 3),
    ],
)
def test_weights_may_be_decimal_and_a_top_of_0_is_none(load, text, if_false, if_true):
    assert meaning(load(text)) == {(False,): if_false, (True,): if_true}


def test_a_relation_may_serve_variables_with_different_domains(load):
    text = XCSP.replace("</domains>", '<domain name="e">7</domain></domains>')
    text = text.replace("</variables>", '<variable name="w" domain="e"/></variables>')
    text = text.replace("</constraints>", '<constraint name="c8" scope="w x" reference="soft"/></constraints>')
    assert load(text).constraints[-1].costs == {(0, 1): 2}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (XCSP.replace('nbAgents="2"', 'nbAgents="5"'), "line 4: nbAgents is 5, but 2 were read"),
        (XCSP.replace('name="c2"', 'name="c2" agent="ann"'), "line 23: constraints that name an agent are seen by"),
        (PYDCOP.replace("[ann, bob]", "{ann: {capacity: 9}}"), "no effect on a run: capacity (line 33)"),
        (PYDCOP.replace(" n: {domain: level", " n: {domain: level, initial_value: 1"), "initial_value (line 9)"),
        (PYDCOP + "hosting_costs: {ann: {computations: {tnit: 0}}}", "of what is no variable (line 37)"),
        (WCNF.replace("3 4 10", "3 2 10"), "announces 2 clauses; all 4"),
        (WCNF.replace("3 4 10", "3 4 0"), "line 2: a top weight of 0 is read as no top"),
        (WCSP.replace("3 2 4", "3 1 4"), "domains of up to 1; one has 2"),
    ],
    ids=lambda each: ascii(each)[:20],
)
def test_what_is_odd_or_unused_is_said(load, text, warning):
    (given,) = load(text).warnings
    assert warning in given


ALIAS_BOMB = "agents:\n  a0: &a0 [x, x]\n" + "".join(f"  a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
ENTITIES = '<!DOCTYPE instance [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>\n<instance>'
DOUBLINGS = "gap = 3\n" + "      gap = [gap, gap]\n" * 60
SQUARINGS = "gap = 3\n" + "      gap *= gap\n" * 60


@pytest.mark.parametrize(
    ("text", "old", "new", "complaint"),
    [
        (PYDCOP, "[tint, n]", "[tnit, n]", "line 24: unknown variable 'tnit' (did you mean tint?)"),
        (PYDCOP, "0.5 * y", "0.5 * yy", "line 8: unknown variable 'yy'"),
        (PYDCOP, "ann: [y, n]", "ann: [y, m]", "line 36: unknown variable 'm'"),
        (PYDCOP, "ann: [y, n]", "eve: [y]", "line 36: unknown agent 'eve'"),
        (PYDCOP, "dark 3", "dark 4", "line 27: '4' is outside the domain of 'n'"),
        (PYDCOP, "initial_value: 2", "initial_value: 0", "line 13: '0' is outside the domain 'level'"),
        (PYDCOP, "dark 3", "dark", "line 27: the tuple 'dark' has 1 values, not 2"),
        (PYDCOP, "dark 3", "dark 1", "line 28: this tuple is listed twice"),
        (PYDCOP, "  n: {", "  y: {", "line 9: 'y' is defined twice, first at line 8"),
        (PYDCOP, "-.inf:", "4:", "line 28: '4' is defined twice"),
        (PYDCOP, "-.inf:", ".inf:", "line 28: .inf would be an infinite gain"),
        (PYDCOP, "    default: 1\n", "", "line 22: some tuples have no cost"),
        (PYDCOP, "default: 1", "defualt: 1", "line 25: unknown key 'defualt' (did you mean default?)"),
        (PYDCOP, "default: 1", "default: 1,5", "line 25: expected a cost, found '1,5'"),
        (PYDCOP, "type: intention", "source: a.py\n    type: intention", "line 16: 'source' runs Python code"),
        (PYDCOP, "0.5 * y", "y.real", "line 8: expression 'y.real': 'y.real' is not allowed"),
        (PYDCOP, "gap = abs(y - n)", "import os", "'import os' is not allowed"),
        (PYDCOP, "return round", "gap = round", "it ends without a `return`"),
        (PYDCOP, "gap = abs(y - n)", "gap += y", "'gap' is read before it is assigned"),
        (PYDCOP, "gap = abs(y - n)\n", DOUBLINGS, "more than the limit of 100,000 steps"),
        (PYDCOP, "gap = abs(y - n)\n", SQUARINGS, "the product is too large"),
        (PYDCOP, "0.5 * y", "9 ** 9 ** 9 ** y", "the power is too large"),
        (PYDCOP, "0.5 * y", "'round(y, -10 ** 12)'", "too many digits"),
        (PYDCOP, "1 .. 3", "1 .. 99999999999", "line 4: 99,999,999,999 values are more than"),
        (PYDCOP, "1 .. 3", "0.5 .. 3", "line 4: expected a range of integers"),
        (PYDCOP, "1 .. 3", "1 .. 3, 7", "line 4: a range must be the only item"),
        (PYDCOP, "default: 1", "default: 1.7e308", "line 25: the cost '1.7e308' is too large to sum"),
        (PYDCOP, "objective: max\n", "", "there is no 'objective' section"),
        (PYDCOP, "    domain: shade", "\tdomain: shade", "line 11: not valid YAML: YAML is indented with spaces"),
        (PYDCOP, "objective: ", "objective:\xa0", "not valid YAML: there is a no-break space"),
        (XCSP, "int a int b", "a int b", "line 17: expected distinct parameters"),
        (PYDCOP, "café", "!!python/name:print", "line 1: the YAML tag"),
        (PYDCOP, "café", "[" * 99 + "]" * 99, "line 1: it is nested too deeply"),
        (PYDCOP, "café", "&a [*a]", "line 1: the alias 'a' has no finished anchor"),
        (PYDCOP, "agents: [ann, bob]\n", ALIAS_BOMB, "aliases unfold into more than the limit"),
        (PYDCOP, "agents:", "---\nagents:", "line 34: a second YAML document"),
        (XCSP, 'scope="z"', 'scope="w"', "line 23: unknown variable 'w'"),
        (XCSP, "z y-1 1", "z x 1", "line 25: unknown variable of the scope 'x'"),
        (XCSP, "infinity: -1 0", "infinity: -1", "line 13: the tuple '-1' has 1 values, not 2"),
        (XCSP, "infinity: -1 0", "-infinity: -1 0", "line 13: -infinity would be an infinite gain"),
        (XCSP, "2: 0 7", "0 7", "line 12: the first tuple of a soft relation needs a cost"),
        (XCSP, 'name="z"', 'name="x"', "line 9: 'x' is defined twice, first at line 7"),
        (XCSP, 'name="z"', 'name="z" type="random"', "line 9: a variable of type 'random' describes a stochastic"),
        (XCSP, 'agent="ann"', 'agent="eve"', "line 7: unknown agent 'eve'"),
        (XCSP, "allDifferent", "cumulative", "line 27: the constraint 'global:cumulative' is not supported"),
        (XCSP, "add(b,c)", "sqrt(b)", "line 18: the function 'sqrt' is not supported"),
        (XCSP, "add(b,c)", "mod(" * 40 + "b" + ",c)" * 40, "line 18: the expression is too long"),
        (XCSP, "add(b,c)", "pow(9,pow(9,9))", "the power is too large"),
        (XCSP, "<relations>", "<tasks/><relations>", "line 11: <tasks> is not supported"),
        (XCSP, "-1..0", "0..9999999999", "line 5: 10,000,000,000 values are more than"),
        (XCSP, "<instance>", ENTITIES, "line 2: the DOCTYPE 'instance' is refused"),
        (XCSP, "</instance>", "", "it may be cut off"),
        (WCSP, "2 1 2 5", "2 1 3 5", "line 7: unknown variable 'x3'"),
        (WCSP, "1 1 2\n", "1 2 2\n", "line 6: 2 is outside the domain of 'x1'"),
        (WCSP, "5 -1", "5 -2", "line 7: the shared table 2 is not defined"),
        (WCSP, "salldiff", "sregular", "line 8: the global cost function 'sregular' is not supported"),
        (WCSP, "3 2 4", "3 2 5", "line 8: the file ends before the arity"),
        (WCSP, "3 2 4", "3 2 3", "line 8: found '3' after the 3 cost functions"),
        (WCSP, "2 2 2", "2 2 9999999999", "line 2: 9,999,999,999 values are more than"),
        (WCNF, "5 -2", "-5 -2", "line 6: expected a weight"),
        (WCNF, "5 -2", "5,5 -2", "line 6: expected a weight"),
        (WCNF, "5 -2", "1e999999999 -2", "line 6: expected a weight"),
        (WCNF, "3 4 10", "3 5 10", "line 6: the file ends after 4 of 5 clauses"),
        (NEW_WCNF, "3 0\n", "3", "line 5: the file ends inside clause 4"),
        (NATIVE, "agentnet: 1", "agentnet: 2", "line 2: this is version '2' of the format"),
        (NATIVE, "[talk, lunch]", "[talk, lnuch]", "line 15: unknown variable 'lnuch'"),
        (NATIVE, "[big, 9, 3]", "[big, 8, 3]", "line 27: 8 is outside the domain of 'talk'"),
        (NATIVE, "[big, 9, 3]", "[big, 3]", "line 27: a row has 2 values and then a cost"),
        (NATIVE, "  lunch:", "  talk:", "line 10: 'talk' is defined twice"),
        (NATIVE, "- cost: abs", "- utility: abs", "line 17: a utility needs 'objective: max'"),
        (NATIVE, "9..12", "[9..12]", "line 7: write the range 9..12 without brackets"),
        (NATIVE, "objective: min", "objective: max", "line 5: an upper bound applies to costs"),
    ],
    ids=lambda each: ascii(each)[:14],
)
def test_a_mistake_is_named_with_its_line(load, text, old, new, complaint):
    assert old in text
    with pytest.raises(agentnet.InputError, match=r"input: (line \d+|there is no)") as refusal:
        load(text.replace(old, new, 1))
    assert complaint in str(refusal.value)


def test_many_large_ranges_and_a_decompression_bomb_are_refused(load):
    with pytest.raises(agentnet.InputError, match="unfolds into more than the limit"):
        load(
            "objective: min\nvariables:\ndomains:\n" + "".join(f"  d{n}: {{values: [1..99999]}}\n" for n in range(500))
        )
    with pytest.raises(agentnet.InputError, match="unpacks to more than the limit"):
        load(gzip.compress(b"\n" * 2**20) * 100)


def test_the_schema_admits_the_stored_file_and_refuses_what_the_reader_does(load):
    schema = json.loads((ROOT / "agentnet/scenarios/yaml/problem.schema.json").read_text())
    jsonschema.validate(yaml.safe_load(NATIVE), schema)
    for old, new in [("rows:", "row:"), ("net: 1", "net: 2"), ("default: 1", "cost: 1"), ("[big, small]", "[]")]:
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(yaml.safe_load(NATIVE.replace(old, new)), schema)
        with pytest.raises(agentnet.InputError):
            load(NATIVE.replace(old, new))
