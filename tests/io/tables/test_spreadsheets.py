"""Sheets as analysts keep them: each gives its known value, or a refusal that names the doubt."""

import re
import shlex

import pytest

import pybqp
from pybqp import _io
from tests.io.samples import fingerprint, load, objectives, read
from tests.support import REFERENCE

INPUTS = REFERENCE / "inputs"
BUDGET = {"capacity": 130}
YEARS = {"capacity": {"Cost 2027": 150, "Cost 2028": 75}}


# φ comes from a linear program over 2,000 atoms a law.
@pytest.mark.parametrize(
    ("name", "options", "means", "phi"),
    [
        ("percentiles.csv", BUDGET, 201.130, 286.503),
        ("rules.csv", BUDGET, 100, 105.056),
        ("chance.csv", BUDGET, 181.5, 214.833),
        ("subtotal.csv", BUDGET, 266.667, 284.988),
        ("return_cost.csv", {"choose": 1}, 170, 170),
        ("budget_row.csv", {}, 203.333, 248.519),
        ("pert.csv", BUDGET, 220, 240.835),
        ("npv_low.csv", BUDGET, 210, 253.141),
        ("npv_sd.csv", BUDGET, 170, None),
        ("years.csv", YEARS, 203.333, 226.008),
        ("two_sheets.xlsx", BUDGET, 306.667, None),
        ("draws.csv", {"choose": 1}, 112, 159),
        ("three_point_costs.csv", {"sense": "min", "choose": 1}, 5, None),
        ("compound_headings.csv", {"capacity": 5}, 8, 8),
        ("network.csv", {}, 17.667, 18.400),
        ("scenario_ranges.csv", BUDGET, 173, 195.714),
        ("scenario_weights.csv", {"choose": 1}, 25, 40),
    ],
)
def test_each_reference_input_gives_its_value(name, options, means, phi):
    if name.endswith("xlsx"):
        pytest.importorskip("openpyxl")
    loaded = _io.load(INPUTS / name, **options)
    assert pybqp.solve(loaded.problem).value == pytest.approx(means, rel=1e-4)
    if phi:
        assert pybqp.bound(loaded.problem, tol=1e-6).value == pytest.approx(phi, rel=1e-4)
    assert len(loaded.warnings) == (name in ("return_cost.csv", "years.csv"))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("negative_cost.csv", BUDGET, "every cost in 'Cost' is negative"),
        ("partner.csv", {}, "no partner is an item.*--ignore Partner"),
        ("three_point_costs.csv", {}, "'optimistic' is below 'pessimistic'.*--minimize"),
        ("years.csv", BUDGET, "any of 'Cost 2027', 'Cost 2028'.*--capacity \"Cost 2027=LIMIT\""),
        ("years.csv", {"capacity": {"Cost 2029": 1}}, "'Cost 2029', which is not one of the"),
        ("years.csv", {"ignore": ["Staff"]}, "'Staff', which is no column or row"),
        ("years.csv", {"columns": {"mood": "FTE"}}, "unknown role 'mood'"),
        ("years.csv", {"columns": {"weight": "Staff"}}, "'Staff', which is not one of the"),
        ("npv_sd.csv", {"distribution": "pert"}, "fits no row"),
        ("network.csv", BUDGET, "--column requires=Predecessors"),
    ],
)
def test_each_refusal_names_its_cause(name, options, message):
    with pytest.raises(ValueError, match=message):
        pybqp.read(INPUTS / name, **options)


def test_a_hidden_row_is_named():
    pytest.importorskip("openpyxl")
    with pytest.warns(pybqp.ReadWarning, match=r"Hidden rows were read.*'Gamma \(cancelled"):
        problem = pybqp.read(INPUTS / "hidden_row.xlsx", **BUDGET)
    assert "Hidden rows" in problem._reading[-1]
    assert pybqp.read(INPUTS / "hidden_row.xlsx", ignore=problem.labels[-1:], **BUDGET).n == 2


def test_what_was_understood_is_told():
    loaded = _io.load(INPUTS / "rules.csv", **BUDGET)
    assert loaded.understood == (
        "Items: 5, from 'Project'.",
        "Values: 'Low' as low, 'Likely' as most likely, 'High' as high.",
        "Laws: triangular (5 rows).",
        "Budgets: 'Cost' at most 130.",
        "Rules: 1 mandatory item from 'Mandatory', 1 requirement from 'Requires', "
        "1 either-or group from 'Exclusive group'.",
    )
    assert loaded.columns["Exclusive group"] == ["", "", "", "site", "site"]


def test_rules_that_conflict_are_named_in_the_words_of_the_table():
    text = "Project,NPV,Must do,Needs,Excludes\nApp,5,x,Billing,Billing\nBilling,1,,,\n"
    with pytest.raises(pybqp.InfeasibleError, match="App requires Billing"):
        pybqp.solve(read(text))


THREE = "item,low,mode,high\nA,1,2,6\nB,0,3,4\n"
CHAIN = "item,predecessors,value\nA,,2\nB,A,3\nC,A;B,4\n"
ONE = "item,value,weight\nA,1,2\nB,3,4\n"


@pytest.mark.parametrize(
    ("text", "clean", "options"),
    [
        ("Well,NPV P90,NPV P50,NPV P10\nA,1,2,6\n", "item,p10,p50,p90\nA,1,2,6\n", {}),
        ("Option,5%,95%\nA,1,6\n", "item,5th percentile,95th percentile\nA,1,6\n", {}),
        ("Item,NPV (10%)\nA,1\n", "item,value\nA,1\n", {}),
        ("Project,NPV,,\n,Low,Likely,High\nA,1,2,6\nB,0,3,4\n", THREE, {}),
        ("Project,NPV (min),NPV (base),NPV (max)\nA,1,2,6\nB,0,3,4\n", THREE, {}),
        ("Project,Best,Likely,Worst\nA,1,2,6\nB,0,3,4\n", THREE, {"sense": "min"}),
        ("ID,Task,Duration,Depends on\n1,A,2,0\n2,B,3,1FS\n3,C,4,1 2\n", CHAIN, {}),
        ("Activity,Days,Successors\nA,2,B & C\nB,3,C\nC,4,-\n", CHAIN, {}),
        ("ProjectName,Cost savings,Capex\nIT,,\nA,1,2\nB,3,4\n,4,6\n", ONE, {"capacity": 5}),
        ("Project,Expected NPV,Cost\nTotal,4,6\nA,1,2\nB,3,4\nAverage,2,3\n", ONE, {"capacity": 5}),
        ("Budget,5,\n\nProject,NPV,Cost\nA,1,2\nB,3,4\n", ONE + "Limit,,5\n", {}),
        ("Plan\n,A,B,Used,,Limit\nNPV,1,3,,,\nCost,2,4,2,<=,5\n", ONE + "Limit,,5\n", {}),
        (ONE + "Used,,2\n,,<=\nMax spend,,5\nRemaining,,3\n", ONE + "Limit,,5\n", {}),
        ("item,value,P1,P2\nA,1,5,6\n", "item,value\nA,1\n", {}),
        ("A,B,Draw\n$,$,\n1,2,1\n5,0,2\n", "Run,A,B\n1,1,2\n2,5,0\n", {}),
        ("item,npv,mutex\nA,1,Site.\nB,1,site\n", "item,npv,excludes\nA,1,B\nB,1,A\n", {}),
        ("item,mean,sd,Upside\nA,5,1,3\n", "item,mean,sd\nA,5,1\n", {}),
        (ONE + "Budget,5,\n", ONE + "Total budget,,5\n", {}),
        ("item,value,chance\nA,8,25\n", "item,value,Probability of success\nA,8,0.25\n", {}),
        (
            "Trial,A,B\n1,1,2\n2,5,0\nMean,3,1\n",
            "Iteration,A,B,Total\n1,1,2,3\n2,5,0,5\n",
            {"choose": 1},
        ),
    ],
)
def test_other_words_give_the_same_problem(text, clean, options):
    assert fingerprint(read(text, **options)) == fingerprint(read(clean, **options))


def pasted(message):
    """The options of each flag in a message, as keywords."""
    for flags in re.findall(r"\((--(?:column|ignore) .*?)\)(?=[ .]|$)", message):
        flag, *words = shlex.split(flags)
        yield (
            {"ignore": words[::2]}
            if flag == "--ignore"
            else {"columns": dict([words[0].split("=")])}
        )


@pytest.mark.parametrize(
    "text",
    [
        "Project,NPV,Profit\nA,1,2\n",
        "Project,NPV low,NPV high,Revenue low,Revenue high\nA,1,2,3,4\n",
        "Project,NPV,NPV low,NPV high\nA,2,1,6\n",
        "Project,Low (P10),Likely,High (P90)\nA,1,2,6\n",
        "Project,P5,P10,P90,P95\nA,0,1,3,9\n",
        "Project,Low,Likely,High,Mean,SD\nA,1,2,6,2.5,1\n",
        "Project,NPV,Probability\nA,10,0.5\n",
        "Project,NPV,Partner\nA,1,Siemens\nB,2,\n",
        "Task,Low,High,Depends on\nA,-4,2,\nB,1,2,A\n",
        "Project,NPV,Either-or\nA,1,C\nB,1,C\nC,1,\n",
    ],
)
def test_a_doubt_is_refused_with_options_that_settle_it(text):
    with pytest.raises(ValueError, match=r"[Gg]ive ") as refusal:
        read(text)
    readings = [repr(fingerprint(read(text, **one))) for one in pasted(str(refusal.value))]
    assert len(set(readings)) == len(readings) > 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Project,NPV,Requires\nA,1,\nB,1,Z\n", "line 3, column 'Requires': 'Z' is no item"),
        ("Project,NPV,Mandatory\nA,1,maybe\n", "'maybe' is neither yes nor no"),
        ("Project,NPV,Chance\nA,1,0.5\nB,1,3\n", "line 3, column 'Chance': a probability must"),
        ("Project,P10,P90\nA,1,2\nB,1,2\nC,2,1\n", "line 4: .*in the other order than on line 2"),
        ("Project,Low (P10),High (P95)\nA,1,2\n", "symmetric pair"),
        ("Project,Cost\nA,1\n", "--minimize"),
        ("Project,Nutzen,Cost\nA,5,1\n", "--column value=Nutzen"),
        ("Project,NPV\nA,5\nB,4\nC,3\nTotal,9.5\n", "'Total' is called a total.*--ignore Total"),
        ("Project,NPV\nA,5\nB,4\nC,3\nTotal,4\n", "'Total' is called a total"),
        ("Project,A,B\nNPV,1,x\nCost,2,3\n", "column 3, row 'NPV': 'x' is not a number"),
        ("Project,NPV,Days,Predecessors\nA,1,2,\n", "--column requires=Predecessors"),
        ("Project,NPV low ($k),NPV high ($M)\nA,1,2\n", "differ in unit"),
        ("Budget (M€),1\nProject,NPV,Cost (k€)\nA,1,2\n", "line 1: .*or in which unit"),
        ("ID,Task,Days,Predecessors\n1,A,2,\n2,B,3,1SS+2d\n", "'1SS.2d' is no item"),
        ("Item,Scenario,Low,High\nA,dry,1,2\nA,wet,2,3\n", "scenario 'dry' needs a probability"),
        ("Item,Scenario,Prob,Low,High\nA,dry,.5,1,2\nA,wet,.4,2,3\n", "add up to 0.9"),
        ("Trial,A,B\n1,1,2\n2,,0\n", "line 3, column 'A': .*needs one in every draw"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        read(text, "t.csv")


def test_only_what_might_matter_gets_a_warning():
    text = "ID,Project,Owner,Notes,Spare,NPV,Status,FTE\n1,A,Kim,soon,,1,cancelled,2\n"
    (warning,) = load(text).warnings
    assert warning.startswith("Ignored columns: 'Status', 'FTE'.")
    assert load(text, ignore=["status", "FTE"]).warnings == ()
    (warning,) = load(THREE + "IT,1,5,10\n").warnings
    assert "sums of the rows beside them: 'IT'" in warning
    assert "'Team size'" in load("item,value,Team,Team size\nA,1,red,3\n").warnings[0]
    assert "--ignore Rate" in load(ONE + "\nRate,0.08,\n").warnings[0]
    assert "--ignore Chance" in load("item,Expected NPV,Chance\nA,1,0.5\n").warnings[0]
    assert load("item,value\nA,1\nTotal quality,7\nB,2\n").problem.n == 3


def test_a_distribution_applies_to_the_rows_that_it_fits():
    problem = read("item,low,mode,high\nA,0,0,6\nB,0,,6\n", distribution="RiskPert")
    assert objectives(problem) == pytest.approx([0, 1, 3, 4])


def test_a_row_without_a_scenario_holds_in_all():
    text = "item,scenario,probability,mean,sd\nA,dry,25%,4,1\nA,wet,75%,8,1\nB,,,-1,2\n"
    states = read(text)
    assert [list(objectives(state)) for state in states.problems] == [[0, 4, -1, 3], [0, 8, -1, 7]]
    assert (list(states.names), list(states.probabilities)) == (["dry", "wet"], [0.25, 0.75])


def test_a_frame_reads_as_its_file():
    pandas = pytest.importorskip("pandas")
    frame, expected = (
        pandas.read_csv(INPUTS / "rules.csv"),
        pybqp.read(INPUTS / "rules.csv", **BUDGET),
    )
    for form in frame, frame.set_index("Project"), frame.set_index("Project").rename_axis(None):
        assert fingerprint(pybqp.read(form, **BUDGET)) == fingerprint(expected)
    tasks = pandas.DataFrame(
        {"task": [*"ABC"], "days": [2, 3, 4], "predecessors": [[], ["A"], ["A", "B"]]}
    )
    assert fingerprint(pybqp.read(tasks)) == fingerprint(read(CHAIN))
