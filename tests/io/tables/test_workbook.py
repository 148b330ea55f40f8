"""Tables and matrices in xlsx files."""

import csv
import io
import sys
import zipfile

import pytest

from tests.io.samples import PORTFOLIO, fingerprint, load, objectives, read

openpyxl = pytest.importorskip("openpyxl")

ONE = [["item", "value"], ["a", 1]]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def edited(content, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as before, zipfile.ZipFile(file, "w") as after:
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new))
    return file.getvalue()


def with_value(content, value):
    """The workbook with this saved for each formula."""
    for empty in b"<v/>", b"<v />", b"<v></v>":
        content = edited(content, empty, b"<v>%b</v>" % value)
    return content


def test_the_portfolio_below_a_title_on_a_second_sheet():
    rows = [
        [None, *(int(cell) if cell[-1:].isdigit() else cell or None for cell in row)]
        for row in csv.reader(io.StringIO(PORTFOLIO))
    ]
    loaded = load(workbook(Notes=[["Read me"]], Data=[["Title"], [], *rows]), capacity=300)
    assert fingerprint(loaded.problem) == fingerprint(read(PORTFOLIO, capacity=300))
    assert (loaded.format, loaded.notes) == ("table", ("This is sheet 'Data'.",))


def test_stored_numbers_are_exact_beside_text_with_decimal_commas():
    problem = read(workbook(S=[["item", "value"], [101, 1.125], [1.5, "2,5 €"]]))
    assert list(problem.labels) == ["101", "1.5"]
    assert list(objectives(problem)) == [0, 1.125, 2.5, 3.625]


def test_several_tables_need_the_option():
    content = workbook(First=ONE, Second=[["item", "value"], ["a", 2]])
    with pytest.raises(ValueError, match=r"'First', 'Second' hold tables.*--sheet"):
        read(content)
    assert [objectives(read(content, sheet=s))[1] for s in (1, "second", "2")] == [1, 2, 2]
    with pytest.raises(ValueError, match=r"no sheet 'Third'.*'First', 'Second'"):
        read(content, sheet="Third")


def test_sheets_of_pairs_join_the_items():
    items = [["ID", "Project", "NPV"], [1, "a", 1], [2, "b", 2]]
    pairs = [["Project", "With", "Synergy"], [2, "A", 5]]
    assert list(objectives(read(workbook(Both=pairs, Items=items)))) == [0, 1, 2, 8]
    content = workbook(Items=items, Old=ONE, Both=pairs)
    assert list(objectives(read(content, sheet="Items, Both"))) == [0, 1, 2, 8]
    assert '--sheet "Items,Both"' in load(content, sheet="Items").warnings[0]
    assert "'Rates'" in load(workbook(Items=items, Rates=[["tax", 0.2]])).warnings[0]
    with pytest.raises(ValueError, match="sheet 'Both', row 3: 'z' is not among the items"):
        read(workbook(Items=items, Both=[*pairs, ["a", "z", 1]]))
    with pytest.raises(ValueError, match="row 3: the pair 'a', 'b' is already given on sheet"):
        read(workbook(Items=items, Both=[*pairs, ["a", "b", 1]]))


def test_items_may_stand_across_the_top():
    rows = [["Plan"], [], [None, "a", "b"], ["NPV", 1.125, "=1+2"]]
    with pytest.raises(ValueError, match="column 3, row 'NPV': the formula has no saved value"):
        read(workbook(S=rows))
    assert list(objectives(read(with_value(workbook(S=rows), b"3")))) == [0, 1.125, 3, 4.125]


def test_a_formula_that_draws_at_random_is_named():
    content = with_value(workbook(S=[["item", "value"], ["a", "=RiskPert(1,2,9)"]]), b"3")
    assert "row 2, column 'value' draws from a distribution" in load(content).warnings[-1]


def test_a_formula_counts_by_its_saved_value_and_never_as_empty():
    content = workbook(S=[["i", "low", "mode", "high"], [], ["a", 0, "=1+2", 9]])
    with pytest.raises(ValueError, match="sheet 'S', row 3, column 'mode': the formula has no"):
        read(content)
    assert objectives(read(with_value(content, b"3")))[1] == pytest.approx(4)


def test_zeros_that_no_program_has_computed_are_refused():
    content = workbook(S=[["i", "value"], ["a", "=1+2"]])
    with pytest.raises(ValueError, match="row 2, column 'value': the formula has no saved value"):
        read(with_value(content, b"0"))
    assert "out of date" in load(with_value(content, b"3")).warnings[0]
    computed = load(edited(with_value(content, b"0"), b'fullCalcOnLoad="1"', b""))
    assert (list(objectives(computed.problem)), computed.warnings) == ([0, 0], ())


def test_a_merged_cell_holds_its_value_in_every_row():
    rows = [["item", "with", "low", "high"], ["a", "c", 1, 2], ["b", "c", 3, 3], ["c", None, 4, 5]]
    book, file = openpyxl.load_workbook(io.BytesIO(workbook(S=rows))), io.BytesIO()
    book["S"].merge_cells("B2:B3")
    book["S"].merge_cells("C3:D3")
    book.save(file)
    assert fingerprint(read(file.getvalue())) == fingerprint(read(workbook(S=rows)))


def test_a_matrix_with_labels():
    loaded = load(workbook(S=[[None, "a", "b"], ["a", 1, 2], ["b", None, 4]]))
    assert (loaded.format, list(objectives(loaded.problem))) == ("matrix", [0, 1, 4, 7])


def test_damage_and_endless_rows_are_refused(monkeypatch):
    monkeypatch.setattr("pybqp._io.tables.workbook._MAX_ROWS", 2000)
    with pytest.raises(ValueError, match="cannot be read"):
        read(edited(workbook(S=ONE), b"<sheetData>", b"<sheetData"))
    with pytest.raises(ValueError, match="too many cells"):
        read(edited(workbook(S=ONE), b"</sheetData>", b'<row r="1000000000000"/></sheetData>'))


def test_a_missing_extra_is_named(monkeypatch):
    content = workbook(S=ONE)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"pybqp\[xlsx\]"):
        read(content)
