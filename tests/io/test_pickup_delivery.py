import pytest

import mppdp
from mppdp import InputError
from tests.cases import BENCHMARKS, needs_benchmarks, rows

# Our own files in the two formats. The one request goes round a triangle of sides 3, 4 and 5.
LI_LIM = "2\t10\t1\r\n0\t0\t0\t0\t0\t99\t0\t0\t0\r\n"
LI_LIM += "1\t3\t4\t-5\t0\t99\t1\t2\t0\r\n2\t3\t0\t5\t0\t99\t1\t0\t1\r\n"
SARTORI_BURIOL = """NAME: tiny
SIZE: 3
CAPACITY: 10
NODES
0 59.3 18.0 0 0 99 0 0 0
1 59.4 18.1 -5 0 99 1 2 0
2 59.3 18.1 5 0 99 1 0 1
EDGES
0 9 3
5 0 9
9 4 0
EOF
"""


def read(tmp_path, text, instance=None):
    (tmp_path / "file.txt").write_bytes(text.encode())
    return mppdp.read(tmp_path / "file.txt", instance)


@pytest.mark.parametrize(("text", "platforms"), [(LI_LIM, 2), (SARTORI_BURIOL, None)], ids=[0, 1])
def test_a_triangle_in_each_format(text, platforms, tmp_path):
    instance = read(tmp_path, text)
    assert [request.id for request in instance.requests] == ["2"]
    assert instance.fleet.platforms == platforms
    solution = read(tmp_path, "Instance name : tiny\r\nSolution\r\nRoute 1 : 2 1\r\n", instance)
    report = mppdp.check(instance, solution)
    assert (report.objective, report.duration_min) == (100_012, 14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LI_LIM.replace("\t-5\t", "\t-4\t"), "line 4: demands 5 and -4"),
        (LI_LIM.replace("\t3\t4\t", "\t3\tx\t"), "line 3: 'x' is not a number"),
        (LI_LIM[:-4], "line 4: has 8 values"),
        (SARTORI_BURIOL.replace("9 4 0\n", ""), "EDGES has 2 rows for 3 nodes"),
        ("Route 1 : 2 1", "can only be read with its instance"),
    ],
    ids=range(5),
)
def test_an_error_names_the_line(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@needs_benchmarks
@pytest.mark.parametrize("row", rows(BENCHMARKS / "best_known.csv"), ids=lambda r: r["instance"])
def test_published_routes_give_the_published_values(row):
    instance = mppdp.read(BENCHMARKS / f"{row['instance']}.txt")
    report = mppdp.check(instance, mppdp.read(BENCHMARKS / f"{row['instance']}.sol", instance))
    assert report.feasible and not report.unserved
    assert (len(instance.requests), report.platforms) == (
        int(row["requests"]),
        int(row["vehicles"]),
    )
    assert report.km == pytest.approx(float(row["distance"]), abs=1e-4)
