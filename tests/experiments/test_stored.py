"""The stored studies are what they say, and the manual and the README say what is stored."""

import copy
import random
import re
from functools import cache

import pytest

import mppdp
from book.redraw import redrawn
from book.redraw import stored as read
from mppdp.cli import main
from mppdp.experiments.journal import Journal, solution_of
from mppdp.experiments.protocol import departures, load
from mppdp.experiments.runner import Job, perform
from mppdp.experiments.study import DESIGNS, Study
from tests.cases import FULL, ROOT

STORED = ROOT / "data" / "results"
NAMES = sorted(path.name for path in STORED.iterdir())
PAGE, README = ((ROOT / name).read_text("utf-8") for name in ("book/reproduction.md", "README.md"))
SAMPLE = 60  # plans of each study that are priced again, unless all are
SEARCHES = ("paper", "default", "grid")  # the sections whose settings may change with the version


@cache
def journal(name):
    return Journal(STORED / name)


def prose(page):
    """A page without the tables that `book/redraw.py` writes."""
    return re.sub(r"<!--.*\n\n(?:\|.*\n)+", "", page)


def gives(page, *figures):
    """Whether some paragraph or item of a list has all these figures, in any words and order."""
    passages = re.split(r"\n\n|\n- ", prose(page))
    wanted = set(map(str, figures))
    return any(wanted <= set(re.findall(r"\d+(?:\.\d+)?%?", passage)) for passage in passages)


def intervals(page):
    """Each mean with its margin in the prose, wherever its line breaks."""
    return set(re.findall(r"[\d.]+% ± \d+\.\d", " ".join(prose(page).split())))


def test_a_figure_is_found_in_other_words_but_not_with_other_digits():
    assert gives("It does on 92, or\non 89.", 89, 92) and not gives("On 189 or 92.5.", 89, 92)
    assert not gives("- On 89.\n- On 92.", 89, 92)


@pytest.mark.parametrize("name", NAMES)
def test_each_is_finished_and_names_the_version_and_the_settings_of_its_runs(name):
    header = journal(name).header
    assert journal(name).is_packed and not header["quick"]
    settings, changed, usual = header["settings"], header["changed"], load()
    if header["version"] != mppdp.__version__:
        settings = {section: own for section, own in settings.items() if section not in SEARCHES}
        changed = [place for place in changed if not place.startswith(SEARCHES)]
    assert departures(settings, usual) == changed
    assert all(own.keys() == usual[section].keys() for section, own in settings.items())
    assert read(name).runs["software"].str.startswith(f"mppdp {header['version']},").all()


@pytest.mark.parametrize("name", NAMES)
def test_a_run_of_each_search_repeats_exactly(name):
    header, records = journal(name).header, journal(name).records.values()
    if header["version"] != mppdp.__version__:
        pytest.skip("the study was made by another version")
    cold = (
        r for r in records if not r["key"].get("service_depots") and r["figures"]["bound"] is None
    )
    searches = {}
    for record in sorted(cold, key=lambda record: record["figures"]["seconds"]):
        if record["key"].get("part") != "control" and record["figures"]["best_iteration"] > 500:
            searches.setdefault(record["key"].get("preset") or record["key"].get("method"), record)
    assert searches
    for record in searches.values():
        job = Job(DESIGNS[header["study"]].work, header["settings"], record["key"])
        again = perform(job, header["version"])
        if any(again["figures"][key] != record["figures"][key] for key in ("software", "hardware")):
            pytest.skip("other libraries or another processor may round otherwise")
        assert solution_of(again).routes == solution_of(record).routes
        assert again["figures"]["best_iteration"] == record["figures"]["best_iteration"]


@pytest.mark.parametrize("name", NAMES)
def test_stored_plans_cost_what_is_stored(name):
    header, instances = journal(name).header, {}
    of_the_search = {"seed", "preset", "method", "changes" if name == "tuning" else "part"}
    records = list(journal(name).records.values())
    for record in records if FULL else random.Random(0).sample(records, SAMPLE):
        key = record["key"]
        day = tuple(item for item in key.items() if item[0] not in of_the_search)
        if day not in instances:  # many runs share one, and making it takes most of the time
            instances[day] = DESIGNS[header["study"]].instance_of(header["settings"], key)
        objective = mppdp.check(instances[day], solution_of(record)).objective
        assert objective == pytest.approx(record["figures"]["objective"], abs=1e-4), key


@pytest.mark.parametrize("name", NAMES if FULL else ["sensitivity", "tuning"])
def test_each_opens_and_is_drawn_after_the_searches_have_changed(name, tmp_path):
    old = copy.copy(journal(name))
    old.header = copy.deepcopy(old.header) | {"version": "0.0.1"}
    for section in old.header["settings"].keys() & {"paper", "default"}:
        old.header["settings"][section]["since_removed"] = 1
    study = Study(old, {})
    study.write(tmp_path)
    assert {path.stem for path in tmp_path.glob("*.md")} == read(name).tables.keys()
    assert study.plan(0).feasible


@pytest.mark.parametrize(
    ("name", "misses"), [("table5-paper", 0), ("table5", 1), ("table5-fresh", 0)]
)
def test_the_stored_default_runs_lie_between_the_bound_and_the_exact_plan(name, misses):
    runs = read(name).runs
    problems = runs.groupby("problem")
    assert (problems["bound"].max() <= problems["objective"].min() + 1e-4).all()
    exact = runs.query("method == 'exact'").set_index("problem")["objective"]
    own = runs.query("method == 'default'")
    assert (own["objective"] <= own["problem"].map(exact) + 1e-6).sum() == 1180 - misses
    proofs = runs.query("method == 'exact' and status == 'optimal'")
    assert len(proofs) == (76 if name == "table5-paper" else 118)


def test_the_command_prints_and_saves_table_5_as_the_manuals_own_recipe_gets_it(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "book" / "studies.md").read_text("utf-8")
    exec(re.search(r"```py\n(.*?)```", page, re.DOTALL)[1], {})
    deviation = capsys.readouterr().out.strip("%\n")
    assert main(["table5", "--out", str(tmp_path)]) == 0
    row = next(line for line in capsys.readouterr().out.splitlines() if line.startswith("12 "))
    assert row.split()[5] == deviation
    assert " & ".join(row.split()) in (tmp_path / "table5.tex").read_text("utf-8")
    assert f",{deviation}," in (tmp_path / "table5.csv").read_text("utf-8")


def test_in_every_tight_scenario_the_mean_run_is_within_2_percent_of_the_best_plan():
    runs = read("scenarios").runs.query("windows == 'tight' and sample == 0 and varied == ''")
    runs = runs.assign(swaps_allowed=runs["service_depots"] > 0)
    # The best plan with any number of service depots, which is the harder test for fewer of them.
    runs["best"] = runs.groupby(["pattern", "swaps_allowed"])["objective"].transform("min")
    own = runs.query("part == 'main' and preset == 'default'").groupby(
        ["pattern", "service_depots"]
    )
    excess = own["objective"].mean() / own["best"].mean() - 1
    assert len(excess) == 18 and excess.max() <= 0.02
    single = own.obj["objective"] / own.obj["best"] - 1
    assert gives(PAGE, 18, f"{excess.max():.1%}")
    assert gives(PAGE, (single > 0.02).sum(), len(single), f"{single.max():.1%}")


def test_the_manuals_tables_are_the_stored_ones():
    assert "-->\n\n|" in PAGE and redrawn(PAGE) == PAGE


def figure(table, row, column):
    """A stored mean and its margin as the prose has them, without the sign."""
    frame = read("causes").tables[table]
    cell = frame.set_index(list(frame.columns[: 1 + (table == "cases")])).loc[row, column]
    return "{}% ± {}".format(*re.findall(r"[\d.]+", cell))


def test_every_interval_in_the_prose_is_the_stored_one():
    def claim(row, table="claims", preset="default"):
        return figure(table, row, f"{preset} preset")

    def case(name, column="cost", windows="tight"):
        return figure("cases", (windows, name), column)

    headline = [claim("Cost"), claim("Platforms")]
    far, short = "depots 17 km further out", "range of 50 km"
    assert intervals(PAGE) == {
        *headline,
        case("usual"),
        *(case(f"peaks spread by {minutes} min") for minutes in (120, 180)),
        case("rides limited"),
        case("rebalancing at 35 euros"),
        claim("Duration from midnight"),
        case(far, "duration"),
        case(far, "distance"),
        claim("Distance", "fitted"),
        case("even stops, loading at depots", "distance"),
        case(short, windows="none"),
        claim("Cost with no windows", "fitted"),
        claim("Cost with peak windows", preset="paper"),
        claim("Cost with peak windows"),
        case(short, windows="peak"),
        case("windows of 8 hours", windows="peak"),
        case("two requests unservable"),
        claim("Cost with peak windows", "fitted"),
    }
    wide = case("peaks spread by 180 min")
    assert intervals(README) == {headline[0], wide}


def test_the_counts_in_the_prose_are_the_stored_ones():
    counts = read("table5-paper").tables["counts"].set_index(["search", "exact value"])
    always, problems = counts["always"]["paper"], counts["problems"]["paper"]
    assert gives(README, always["all"], problems["proven"]) and gives(PAGE, always["all"])
    assert gives(PAGE, always["proven"], problems["proven"], problems["unproven"])
    assert gives(PAGE, 118 - always["all"], counts["always"]["paper, dropping", "all"])
    harder = read("table5").tables["readings"].set_index(["search", "windows"]).loc["paper", "all"]
    assert gives(PAGE, harder["always"]) and gives(PAGE, harder["always within 0.4%"])
    tables = read("causes").tables
    both = tables["fitted"].merge(tables["claims"], on="claim")
    both = both[both["fitted to it"] == "no"].filter(like="holds, default") == "yes"
    assert (len(both), *both.sum(), both.all(axis=1).sum()) == (13, 7, 8, 7)
    effects = (
        read("sensitivity").tables["effects"]["cost"].str.extract(r"(.*) ± (.*)").astype(float)
    )
    assert (effects[0].abs() > effects[1]).tolist() == [True] * 4 + [False] * 11
