"""Small files of every format, and ways to read and compare them."""

import io

import numpy as np

from pybqp import _io
from tests.support import REFERENCE, all_points

PORTFOLIO = (REFERENCE / "portfolio.csv").read_text(encoding="utf-8")

QPLIB = """tiny
QBL
maximize
3 # variables
1 # constraints
2 # quadratic terms
2 1 8
3 3 4
1.5 # default linear coefficient
1
2 -1
7 # constant
3
1 1 1
1 2 1
1 3 1
1.79769313486232E+308
-1.79769313486232E+308
0
2
0
0
0
0
0
0
0
1
2 middle
0
"""

LP = """\\ a remark
Maximize
 obj: 1.5 a - b + 1.5 c + [ 8 a*b + 4 c^2 ]/2 + 7
Subject To
 room: a + b + c <= 2
Binary
 a b c
End
"""

MPS = """NAME tiny
OBJSENSE
 MAX
ROWS
 N obj
 L room
COLUMNS
 a obj 1.5 room 1
 b obj -1 room 1
 c obj 1.5 room 1
RHS
 rhs room 2 obj -7
BOUNDS
 BV bound a
 BV bound b
 BV bound c
QUADOBJ
 a b 4
 c c 4
ENDATA
"""

# One project in both formats: jobs 2 and 3 run side by side, and 4 follows 2.
PSPLIB = """****************************************
projects                      :  1
jobs (incl. supersource/sink ):  5
RESOURCES
  - renewable                 :  2   R
****************************************
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1      3      0        9        1        9
****************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        1          1           4
   3        1          1           5
   4        1          1           5
   5        1          0
****************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2
----------------------------------------
  1      1     0       0    0
  2      1     4       3    0
  3      1     8       2    1
  4      1     5       0    1
  5      1     0       0    0
****************************************
RESOURCEAVAILABILITIES:
  R 1  R 2
    4    1
****************************************
"""

PATTERSON = "5 2\n4 1\n0 0 0 2 2\n 3\n4 3 0 1 4\n8 2 1 1 5\n5 0 1 1 5\n0 0 0 0\n"

PABULIB = """META
key;value
num_projects;4
num_votes;3
budget;900
vote_type;cumulative
rule;greedy
categories;green,sport
PROJECTS
project_id;cost;votes;score;name;category
7;600;2;5;Park;green
12;400.0;2;4;"Pool; heated";sport
B3;450;1;3;Łąka;green
4;100;0;0;Park;sport
VOTES
voter_id;vote;points
1;7,12;3,1
2;12,7;3,2
3;B3;3
"""


def _program(a, b, c):
    return 1.5 * a - b + 3.5 * c + 4 * a * b + 7


# Each format's text, its sense, and its objective written out by hand.
SAMPLES = {
    "biqmac": ("3 3\n1 1 2\n1 2 -3\n2 3 4\n", "min", lambda a, b, c: 2 * a - 6 * a * b + 8 * b * c),
    "orlib": ("2\n3 2\n1 1 2\n1 3 5\n2 1\n1 2 7\n", "max", lambda a, b, c: 2 * a + 10 * a * c),
    "rudy": ("3 2\n1 2 5\n2 3 -1\n", "max", lambda a, b, c: 5 * (a != b) - (b != c)),
    "kcluster": ("4 2 1\n1 4 0.5\n", "max", lambda a, b, c, d: a * d),
    "qkp": (
        "r_3\n3\n1 2 3\n4 5\n6\n\n0\n5\n2 3 4\n\nComments\nDensity: 100 %\n",
        "max",
        lambda a, b, c: a + 2 * b + 3 * c + 4 * a * b + 5 * a * c + 6 * b * c,
    ),
    "qaplib": ("2\n\n0 2\n3 0\n\n0 5\n7 0\n", "min", lambda a, b, c, d: 31 * a * d + 29 * b * c),
    "qbsolv": (
        "c hello\np qubo 0 3 1 2\n0 0 1.5\nc pairs\n0 1 2\n1 2 -3\n",
        "min",
        lambda a, b, c: 1.5 * a + 2 * a * b - 3 * b * c,
    ),
    "coo": (
        "# vartype=BINARY\n0 0 1e-3\n0 5 2\n5 0 1\n9 5 -4\n",
        "min",
        lambda a, b, c: 1e-3 * a + 3 * a * b - 4 * b * c,
    ),
    "qplib": (QPLIB, "max", _program),
    "lp": (LP, "max", _program),
    "mps": (MPS, "max", _program),
    "matrix": (",a,b\na,1,2\nb,-5,4\n", "max", lambda a, b: a - 3 * a * b + 4 * b),
    "table": ("i,j,value\na,,1\nb,,4\nb,a,-3\n", "max", lambda a, b: a - 3 * a * b + 4 * b),
}


def written(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


def load(content, name=None, **options):
    """Read text or bytes as a stream, which has a file name only if given one."""
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    if name:
        file.name = name
    return _io.load(file, **options)


def read(content, name=None, **options):
    return load(content, name, **options).problem


def objectives(problem):
    """The objective at the means for every binary point, feasible or not."""
    model = problem._model
    events = model.events(all_points(problem.n))
    return problem._sign * (events @ model.laws.mean() + model.offset)


def fingerprint(problem):
    """What two problems share if they are the same but for the order of their terms."""
    model = problem._model
    tails = [model.laws.tail(p, 1 - p) for p in (0.1, 0.5, 0.8, 1.0)]
    ends = np.sort([model.first, model.second], axis=0)
    terms = sorted(map(tuple, np.vstack([ends, model.differ, *tails]).T.tolist()))
    rows = [model.rows.matrix.toarray().tolist(), list(model.rows.lower), list(model.rows.upper)]
    return problem.kind, problem.sense, problem.labels, model.offset, terms, rows
