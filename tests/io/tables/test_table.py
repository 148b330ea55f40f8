"""Tables as people save them give the problem of the clean file, or a message that helps."""

import csv
import io

import numpy as np
import pytest

import pybqp
from pybqp import marginals
from tests.io.samples import PORTFOLIO, fingerprint, load, objectives, read

ROWS = list(csv.reader(io.StringIO(PORTFOLIO)))


def saved(rows=ROWS, number=str, delimiter=",", **dialect):
    """The rows as text, with `number` spelling each number."""
    text = io.StringIO()
    body = [[*row[:2], *(cell and number(int(cell)) for cell in row[2:])] for row in rows[1:]]
    csv.writer(text, delimiter=delimiter, **dialect).writerows([rows[0], *body])
    return text.getvalue()


def with_header(header):
    return header + PORTFOLIO[PORTFOLIO.index("\n") :]


FORMS = {
    **{name: PORTFOLIO.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "semicolons": saved(delimiter=";"),
    "tabs": saved(delimiter="\t"),
    "declared": "sep=|\n" + saved(delimiter="|"),
    "quoted": saved(quoting=csv.QUOTE_ALL),
    "decimal commas": saved(number="{},00".format, delimiter=";"),
    "quoted decimal commas": saved(number="{},0".format),
    "dollars": saved(number=lambda v: f"${v}.00" if v > 0 else f"(${-v}.00)"),
    "euros": saved(number=lambda v: f"{v},00\u00a0€".replace("-", "−"), delimiter=";"),
    "francs": saved(number=lambda v: f"CHF {v}.-"),
    "trailing minus": saved(number=lambda v: f"+{v}" if v > 0 else f"{-v}-"),
    "exponents": saved(number="{:.3E}".format),
    "synonyms": with_header("Item,With,Min,Likely,Max,Mean,SD,Cost"),
    "units": with_header(" I ,J,Low (k€),Most likely (k€),HIGH [k€],mean,Std. Dev.,Weight (days)"),
    "spaces": PORTFOLIO.replace(",", " ,\u00a0 ").replace("Mobile app", "Mobile  app"),
    "title": "Portfolio, second draft\n,,,\n\n" + PORTFOLIO,
    "empty rows": PORTFOLIO.replace("\n", "\n,,,,,,,\n\n"),
    "remarks": PORTFOLIO.replace("\nMobile", "\n# doubtful\nMobile") + "\nSource: finance\n",
    "total": PORTFOLIO + "Total,,120,815,1700,,,705\n",
    "units row": PORTFOLIO.replace("\n", "\n,,k€,k€,k€,k€,k€,days\n", 1),
    "fenced": f"```csv\n{PORTFOLIO}```\n",
    "margin": "".join(f",{line}\n" for line in PORTFOLIO.splitlines()),
    "extra columns": "".join(f'id,{line},"a, ""b""\nc"\n' for line in PORTFOLIO.splitlines()),
    "trimmed": "".join(line.rstrip(",") + "\n" for line in PORTFOLIO.splitlines()),
    "R": "".join(",".join(cell or "NA" for cell in row) + "\n" for row in ROWS),
    "case": PORTFOLIO.replace(",Mobile app", ",MOBILE APP").replace(",Route pl", ",routepl"),
    "decomposed": PORTFOLIO.replace(",Zü", ",Zu\u0308"),
}


def test_the_portfolio_has_its_known_bound():
    problem = read(PORTFOLIO, capacity=300)
    assert pybqp.solve(problem).value == pytest.approx(496.667, abs=1e-3)
    assert pybqp.bound(problem).value == pytest.approx(631.552, abs=1e-3)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_the_clean_file(form):
    assert fingerprint(read(FORMS[form], capacity=300)) == fingerprint(
        read(PORTFOLIO, capacity=300)
    )


def test_decisions_are_noted():
    assert load(PORTFOLIO, capacity=300).notes == ()
    assert "no effect without capacity=" in load(PORTFOLIO).warnings[0]
    for form, note in [
        ("cp1252", "Windows-1252"),
        ("case", "'MOBILE APP' was taken as 'Mobile app'"),
        ("total", "total on line 17"),
    ]:
        loaded = load(FORMS[form])
        assert note in " ".join(loaded.notes + loaded.warnings)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234,567.5", 1234567.5),
        ("1.234.567,5", 1234567.5),
        ("12,34,567", 1234567),
        ("1 234,5", 1234.5),
        ("1\u202f234", 1234),
        ("1'234.5", 1234.5),
        ("0,125", 0.125),
        ("1234.567", 1234.567),
        ("-.5", -0.5),
        ("Fr.5", 5),
        ("$(1,200.00)", -1200),
        ("-R$ 3,5", -3.5),
        ("$ -", 0),
        ("12.5%", 0.125),
        ("0.1000000000000000055511", 0.1),
        ("1e-400", 0),
    ],
)
def test_spellings_of_a_number(cell, value):
    assert objectives(read(f"item;value\na;{cell}\n"))[1] == value


@pytest.mark.parametrize(
    "cell", ["1,23,4", "1.2.3", "12 34", "5k", "5 M€", "(-5)", "--5", "3-4", "nan", "#REF!", "0x1"]
)
def test_what_is_no_number_is_refused(cell):
    with pytest.raises(ValueError, match=r"^t.csv, line 3, column 'Value': .* is not a number"):
        read(f"item;Value\na;1\nb;{cell}\n", "t.csv")


def test_a_doubtful_mark_is_settled_by_another_cell_or_by_the_option():
    text = "item;value\na;1.250\n"
    with pytest.raises(
        ValueError, match=r"line 2.*--decimal \.\) for 1.25.*--decimal ,\) for 1250"
    ):
        read(text)
    assert objectives(read(text, decimal=","))[1] == objectives(read(text + "b;2,5\n"))[1] == 1250
    assert objectives(read(text, decimal="."))[1] == objectives(read(text + "b;2.5\n"))[1] == 1.25
    loaded = load('item,value\na,"1,250"\n')
    assert objectives(loaded.problem)[1] == 1250
    assert "--decimal ," in loaded.warnings[0]
    assert "--decimal ," in load('item,value\na,"-1,250"\n').warnings[0]
    assert load("item,value\na,-1.250\n").notes == ()


def test_a_code_page_can_be_named():
    assert list(read("i,value\nŁódź,1\n".encode("cp1250"), encoding="cp1250").labels) == ["Łódź"]


def test_labels_stay_text_and_spaces_between_digits_count():
    labels = ["007", "7", "1 12", "11 2", "NA", "=1+1", "#1", "Total"]
    text = "i,value\n" + "".join(f"{label},1\n" for label in labels)
    assert list(read(text.replace("Total,1", "Total,2")).labels) == labels


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("mean,std\na,0,2", marginals.Moments([[0]], 2)),
        ("mean,std,low,high\na,1,2,0,inf", marginals.Moments([[1]], 2, low=0)),
        ("mean,std,high\na,-1,2,0", marginals.Moments([[-1]], 2, high=0)),
        ("low,high\na,0,2", marginals.Uniform([[0]], 2)),
        ("distribution,mean,std\na,Normal,1,2", marginals.Normal([[1]], 2)),
        ("distribution,mean,std\na,Log-normal,1,2", marginals.Lognormal([[1]], 2)),
        ("distribution,scale,loc\na,exponential,2,-1", marginals.Exponential([[2]], -1)),
        ("distribution,alpha\na,pareto,3", marginals.Pareto([[3]])),
        ("scenario,value\na,wet,0\na,dry,4", marginals.Samples([[[0]], [[4]]])),
        (
            "distribution,value,probability\na,discrete,1,25%\na,discrete,5,75%",
            marginals.Discrete([[[1]], [[5]]], [0.25, 0.75]),
        ),
    ],
)
def test_filled_columns_give_the_family(text, law):
    assert fingerprint(read(f"i,{text}\n")) == fingerprint(pybqp.Problem(law, labels=["a"]))


def test_families_mix_and_scenarios_stay_together():
    problem = read(
        "i,j,scenario,value,low,high\na,,1,5,,\nb,,2,3,,\nb,,1,-9,,\na,,2,-1,,\na,b,,-1,,\n"
    )
    assert list(objectives(problem)) == [0, 2, -3, -2]
    assert sorted(pybqp.simulate(problem, "observed").values) == [3, 5]


def test_an_edge_list_gives_its_weights_as_values():
    assert list(objectives(read("source,target,weight\na,b,3\n"))) == [0, 0, 0, 3]


def test_an_item_that_only_a_pair_names_is_noted():
    notes = load(PORTFOLIO.replace(",Mobile app", ",Mobil app")).warnings
    assert "in pairs only, and count as items of no value: 'Mobil app'" in notes[0]


def test_an_item_may_have_only_a_weight():
    problem = read("i,j,value,weight\na,,,1\nb,,,1\nc,,2,1\na,b,3,\n", capacity=2)
    assert list(pybqp.solve(problem).x) == [1, 1, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("i,j,value\na,b,1\nc,,1\nB,a,2\n", "line 4: the pair 'b', 'a' is already given on line 2"),
        ("i,value\na,1\n A,2\n", "line 3: the item 'a' is already given on line 2"),
        ("i,mean,std\na,1,1\nb,1,-2\nc,1,1\n", "line 3: .*std"),
        ("i,low,mode,high\na,1,2,3\nb,1,5,3\n", "line 3: .*mode"),
        ("i,mean,std\na,1,\n", "line 2: the row fills 'mean'\\. A term takes"),
        ("i,value,weight\na,n/a,1\n", "line 2: the row has no numbers"),
        ("i,value\na,inf\n", "line 2, column 'value': the value must be finite"),
        ("i,value\na,1e999\n", "line 2, column 'value': '1e999' is too large"),
        ("i,value\n,1\n", "line 2, column 'i': the row names no item"),
        ("i,value\na,1,5\n", "line 2: the row has 3 cells and the header 2"),
        ("i,value,note\na,1,5,\nb,2,\n", "line 2: the row has 4 cells and the header 3"),
        (PORTFOLIO[:-3], "line 16: the row has 7 of 8 cells; is the file cut off"),
        ('i,value\n"a,1\nb,2\n"c",3\n', "line 2: a quotation mark is opened and not closed"),
        ("i,value\n", "line 1: the table has a header and no rows"),
        ("i;value\na;1.5\nb;2,5\n", "line 3.*decimal comma, but '1.5' \\(line 2\\)"),
        ("i,value\na,$1\nb,€2\n", "line 3.*another currency"),
        ("i,mean,std\na,100,20%\n", "line 2, column 'std': '20%' is a percentage"),
        ("i,mean,std (%)\na,100,20\n", "line 1: .*differ in unit"),
        ("i,min,minimum,max,max\na,1,1,2,2\n", "line 1: two columns stand for 'high'"),
        ("i,distribution,mean\na,cauchy,1\n", "line 2: unknown distribution 'cauchy'"),
        ("i,distribution,mean\na,normal,1\n", "line 2: .*normal takes 'mean', 'std'"),
        ("i,scenario,value\na,1,1\na,2,1\nb,1,1\n", "line 4: .*no row for scenario '2'"),
        ("i,scenario,value\na,1,1\na,1,2\n", "line 3: the item 'a' is already given on line 2"),
        ("i,scenario,value\na,1,1\na,,2\n", "line 3: the item 'a' is already given on line 2"),
        ("i,dist,value,p\na,discrete,1,0.5\n", "line 2: the probabilities .* add up to 0.5"),
        ("i,value\nСклад,1\n".encode("cp1251"), "line 2 is neither UTF-8.*--encoding cp1251"),
        ("i,mean,std\n,€,%\na,100,20\n", "line 2, column 'mean': '€' is not a number"),
        ("Projekt,Wert\na,1\nb,2\nc,3\n", "line 1: .*needs a column i"),
        ("i,value\né,1\n".encode() + "è,2\n".encode("cp1252"), "line 3 is not UTF-8.*--encoding"),
    ],
)
def test_faults_name_their_line(text, message):
    with pytest.raises(ValueError, match=message):
        read(text, "t.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("i,j,value,weight\na,,1,1\na,bb,1,\n", "line 3: 'bb' has no weight"),
        ("i,j,value,weight\na,,1,1\nb,,1,1\na,b,1,2\n", "line 4, column 'weight': .*not on a pair"),
        ("i,scenario,value,weight\na,1,1,1\na,2,1,2\n", "line 2.*another weight on line 3"),
        ("i,value\na,1\n", "needs weights"),
    ],
)
def test_a_capacity_needs_one_weight_for_each_item(text, message):
    with pytest.raises(ValueError, match=message):
        read(text, capacity=1)


def test_short_decimals_are_rounded_as_python_rounds_them():
    rng = np.random.default_rng(0)
    digits = [str(rng.integers(1, 10 ** rng.integers(1, 19))) for _ in range(3000)]
    cells = [f"{text[:k] or 0}.{text[k:]}0" for text in digits for k in [rng.integers(len(text))]]
    text = "i;value\n" + "".join(f"{k};{cell}\n" for k, cell in enumerate(cells))
    for form in text, text.replace(".", ","):
        assert read(form)._model.laws.mean().tolist() == list(map(float, cells))


def test_many_rows_keep_their_labels_and_every_digit():
    values = np.random.default_rng(0).normal(size=5000) * 10.0 ** np.arange(-25, 25).repeat(100)
    rows = (f"item {k},{value!r}\n" for k, value in enumerate(values.tolist()))
    problem = read("i,value\n" + "".join(rows))
    assert list(problem.labels) == [f"item {k}" for k in range(5000)]
    assert (problem._model.laws.mean() == values[problem._model.first]).all()
