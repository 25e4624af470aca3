"""The `levees` target on a small polder, and its page in a browser against its tables."""

import json
import re
import shutil
from contextlib import contextmanager
from dataclasses import replace

import coast
import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import yaml
from running import snakemake

from leveeplan.config.site import Places
from leveeplan.config.solving import Solver
from leveeplan.files import read_json, write_json
from leveeplan.io.notes import Notes
from leveeplan.io.tables import write_csv
from leveeplan.levees.candidates.generate import find_candidates
from leveeplan.levees.ground.places import read_places
from leveeplan.levees.reading import open_problem
from leveeplan.levees.results.headline import finer_crests
from leveeplan.levees.results.write import write_results
from leveeplan.levees.sensitivity.budgets import budget_curve, solve_budgets
from leveeplan.levees.solve.policies import solve_policies
from leveeplan.levees.solve.together import solve_together
from leveeplan.page import findings, wording
from leveeplan.page.maps import buildings, drawing
from leveeplan.page.page import write_page
from leveeplan.page.results import read_results
from leveeplan.words import in_currency, money

MARKUP = "=</script><b>Quay</b> &amp; Co"
ONSETS = ("onset", "onset_built_now", "onset_with_plan")
TABLES = "summary projects pathways survey annual_damage return_periods benefit_cost assumed basins".split()  # noqa: SIM905
GAP_M, POLDER_M, BANK_M = 1.6, 1.2, 6.0
STORM = {"tide_range_m": 2, "surge_hours": 14}
NO_TERRAIN, SEA, FIELD = (740, 560), (450, 180), (450, 520)


def polder_m(x, y):
    """Low ground behind a high bank that has one gap, 40 m wide. The north-east has no heights."""
    inside = (x > 180) & (x < 680) & (y > 240) & (y < 560)
    gap = (abs(x - 420) < 20) & (y <= 240)
    heights_m = np.select([y < coast.SHORE_M, inside, gap], [coast.WATER_M, POLDER_M, GAP_M], BANK_M)
    return np.where((x > 700) & (y > 500), np.nan, heights_m)


def on_the_coast(*points):
    return np.add(points, (coast.WEST, coast.SOUTH))


def write_study(folder):
    coast.write_raster(folder / "elevation.tif", polder_m, nodata=np.nan)
    coast.parcels().assign(PEOPLE=3).to_file(folder / "parcels.gpkg")
    for name, columns, shape in (
        ("street", {"NAME": MARKUP}, shapely.LineString(on_the_coast((200, 250), (660, 250)))),
        ("wards", {"NAME": MARKUP}, coast.box(0, 0, 900, 900)),
        ("wall", {"crest_m": 4}, shapely.LineString(on_the_coast((380, 220), (460, 220)))),
        ("quay", {"TOP": 6.5}, shapely.LineString(on_the_coast((520, 215), (640, 215)))),
    ):
        gpd.GeoDataFrame([columns], geometry=[shape], crs=coast.UTM).to_file(folder / f"{name}.gpkg")
    (folder / "curves.csv").write_text(
        "curve,probability,year,rise_m\nlow,0.7,2020,0\nlow,0.7,2080,0.2\nhigh,0.3,2020,0\nhigh,0.3,2080,1.8\n"
    )
    (folder / "surges.csv").write_text("return_years,above_tide_m\n1,0.4\n10,0.8\n100,1.2\n")
    sea = {"tide_m": 1, "curves": "curves.csv", "surges": "surges.csv", "end_year": 2080, "period_years": 20}
    levees = {"cost_usd_per_km_m": 2e6, "candidates": 2, "own_plans": {MARKUP: "wall.gpkg"}}
    levees["flood_model"] = "still"
    settings = {"currency": "EUR", "sea_level": sea, "levees": levees}
    file = coast.write_study(folder, settings, assets={"building_share": 0.6, "people": "PEOPLE"})
    study = yaml.safe_load(file.read_text())
    study["site"] |= {
        "places": [{"path": "street.gpkg", "name": "NAME"}],
        "districts": {"path": "wards.gpkg", "name": "NAME"},
        "defences": {"path": "quay.gpkg", "crest": "TOP"},
    }
    file.write_text(yaml.safe_dump(study))
    return file


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a plan")
    snakemake(folder, "levees", "--config", f"study={write_study(folder)}")
    return folder / "results/coast"


@pytest.fixture(scope="module")
def flowing(out, tmp_path_factory):
    """The same polder under flow, on ground so rough that it does not fill."""
    folder = shutil.copytree(out.parents[1], tmp_path_factory.mktemp("flow") / "study")
    study = yaml.safe_load((file := folder / "study.yaml").read_text())
    study["levees"] |= {"flood_model": "flow", "flow": {"manning": 0.2}, "robustness": {"enabled": False}}
    study["sea_level"] |= STORM
    file.write_text(yaml.safe_dump(study))
    snakemake(folder, "levees", "--config", f"study={file}")
    return folder / "results/coast"


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@contextmanager
def opened(browser, file, **device):
    """The page, which must log no error and ask for nothing but itself."""
    page, troubles = browser.new_page(**device), []
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.on("request", lambda request: request.url != file.as_uri() and troubles.append(request.url))
    page.goto(file.as_uri())
    page.wait_for_selector("body.drawn")
    yield page
    page.close()
    assert troubles == []


def table(out, name):
    return pd.read_csv(out / f"levees/{name}.csv")


def euros(amount):
    with in_currency("EUR"):
        return money(amount)


def files_of(out):
    site = {"ground": "site/ground.npz", "buildings": "site/buildings.parquet", "sea": "sealevel/report.json"}
    made = {"layers": "levees.gpkg", "report": "levees/report.json", "page": "plan.html"}
    made |= {name: f"levees/{name}.tif" for name in ONSETS}
    tables = [out / f"levees/{name}.csv" for name in (*TABLES, "budgets")]
    return {name: out / file for name, file in (site | made).items()} | {"tables": tables}


def problem_in(out, **changes):
    settings = read_json(out / "levees/report.json")["settings"] | changes
    return open_problem(files_of(out), {"levees": settings, "accounting": {}, "storm": STORM})


def on_screen(page, out, shape):
    """Where a shape's middle is on the map of floods."""
    point = problem_in(out).ground.frame.to_pixels(gpd.GeoSeries([shape.centroid], crs=coast.UTM))[0]
    x, y = page.evaluate("(at) => maps['map-floods'].toScreen(at)", [point.x, point.y])
    return {"x": x, "y": y}


def colour_at(page, out, place):
    """The mean red, green and blue round a place on the coast."""
    pixels = page.evaluate(
        """({x, y}) => {
            const map = maps["map-floods"];
            map.draw();
            return [...map.canvas.getContext("2d").getImageData(2 * x - 7, 2 * y - 7, 14, 14).data];
        }""",
        on_screen(page, out, shapely.Point(*on_the_coast(place))),
    )
    return np.reshape(pixels, (-1, 4)).mean(axis=0)[:3]


def shades(page, name):
    """The class of depth that a map has in each of its pixels, from 1 for the shallowest. Dry is 0."""
    pixels = page.evaluate(
        """(name) => {
            const {flood} = maps[name].look;
            const {data} = flood.getContext("2d").getImageData(0, 0, flood.width, flood.height);
            const alphas = [0, 30, 100, 200].map((cm) => parseInt(colour(`depth-${cm}`).slice(7), 16));
            return data.filter((_, at) => at % 4 === 3).map((alpha) => alphas.indexOf(alpha) + 1).join("");
        }""",
        name,
    )
    return np.frombuffer(pixels.encode(), np.uint8) - ord("0")


def texts(page, selector):
    return [" ".join(text.split()) for text in page.locator(selector).all_inner_texts()]


def facts(page, selector):
    return dict(zip(texts(page, f"{selector} dt"), texts(page, f"{selector} dd"), strict=True))


def test_the_page_needs_no_hexagons_and_shows_the_tables_numbers(browser, out):
    assert not (out / "network").exists()
    summary, worth = (table(out, name).set_index("policy") for name in ("summary", "benefit_cost"))
    lead, cases = summary.loc["triggers"], table(out, "robustness")
    (project,) = table(out, "projects").query("policy == 'triggers'").itertuples()
    with opened(browser, out / "plan.html") as page:
        assert page.inner_text("#label") == lead["data"] and "$" not in page.inner_text("body")
        assert texts(page, "h1") == [
            f"Build {project.length_now_m:.0f} m of levee now, for {euros(lead['build_now_usd'])}"
        ]
        assert page.inner_text("#avoided") == euros(worth.at["triggers", "benefit_usd"])
        assert page.inner_text("#cost") == euros(lead["build_usd"] + lead["upkeep_usd"])
        assert page.inner_text("#ratio") == f"{worth.at['triggers', 'benefit_cost_ratio']:.1f}"
        net_usd = [
            worth.at["triggers", "net_present_value_usd"],
            *(cases["nothing_usd"] - cases["triggers_usd"]),
        ]
        assert page.inner_text("#benefit") == f"{euros(min(net_usd))} to {euros(max(net_usd))}"
        worst = cases.loc[cases["regret_usd"].idxmax()]
        assert page.inner_text("#regret") == texts(page, "#cases td")[2] == euros(worst["regret_usd"])
        assert worst["case"] in page.inner_text("#worst") and worst["to_measure"] in page.inner_text("#worst")
        assert "Levees never breach" in page.inner_text("#limits") and not page.locator("#storm").count()
        assert 0 <= float(page.inner_text("#gap").rstrip("%")) - 100 * lead["gap"] + 1e-4 < 0.0102
        assert page.inner_text("#finer") == f"{finer_crests(lead['finer_crests_gain']).capitalize()}."
        assert finer_crests(lead["finer_crests_gain"]) in (out / "levees/headline.txt").read_text()
        assert texts(page, "#now td")[2] == f"{project.crest_m:.2f} m"

        card = facts(page, "#project-1 .facts")
        assert page.evaluate("document.getElementById('profile-1').naturalWidth") > 0
        assert card["Benefit"] == euros(project.benefit_usd)
        assert (card["Buildings protected"], card["People in them"]) == ("8", "24")
        assert card["At first keeps dry to"] == f"{project.crest_m - 0.3:.2f} m"
        assert card["Overtopping, worst year"] == wording.chance(project.overtopping_most)
        assert texts(page, "#pathways td") == [f"A1 {GAP_M:.2f} m", "8", euros(3_600_000)]

        steps = gpd.read_file(out / "levees.gpkg", layer="levees").query("policy == 'triggers'")
        costs = steps.groupby(["build_year", "trigger_rise_m"])["cost_usd"].sum()
        assert texts(page, "#decisions td:nth-child(5)") == list(costs.map(euros))
        assert texts(page, ".bars .total") == list(summary["total_usd"].map(euros))
        assert page.inner_text("#enough") == euros(table(out, "budgets").query("is_enough").iloc[0, 0])
        last = table(out, "annual_damage").query("policy == 'triggers'").iloc[-1]
        assert page.inner_text("#last-damage") == euros(last["annual_damage_usd"])
        assert page.inner_text("#left-outside") == "0"

        report, sea = (read_json(out / folder / "report.json") for folder in ("levees", "sealevel"))
        assert report["warnings"] and texts(page, "#warnings li") == report["warnings"] + sea["warnings"]
        assert texts(page, "#notes li") == [
            note for note in report["notes"] + sea["notes"] if note not in sea["warnings"]
        ]
        assert texts(page, "#assumed td.words") == list(table(out, "assumed")["assumed"])


def test_under_flow_the_page_claims_no_proof_and_its_range_reaches_still_water(browser, flowing):
    totals_usd = table(flowing, "summary").set_index("policy")[["total_usd", "still_water_total_usd"]]
    net_usd = totals_usd.loc["nothing"] - totals_usd.loc["triggers"]
    with opened(browser, flowing / "plan.html") as page:
        words = page.inner_text("body")
        for untrue in (
            r"\bproven",
            "of the best on",
            "Water is still",
            "never breach",
            "stopped early",
            r"\bnan\b",
        ):
            assert not re.search(untrue, words)
        assert read_json(flowing / "levees/report.json")["bound_covers"] in page.inner_text("#searched")
        assert page.inner_text("#benefit") == f"{euros(min(net_usd))} to {euros(max(net_usd))}"
        assert page.inner_text("#net") == euros(net_usd["total_usd"])


def test_the_cautious_plan_is_on_the_map_with_its_price_and_our_risk(browser, flowing, tmp_path):
    files = files_of(flowing) | {"page": tmp_path / "plan.html"}
    results = read_results(problem_in(flowing), files)
    invented = {"build_now_usd": [0, 1e6, 4e6], "flow_total_usd": [9e6, 3e6, 5e6]}
    invented |= {"plan": ["nothing", "ours", "cautious"], "still_water_total_usd": [90e6, 40e6, 10e6]}
    summary = results.tables["summary"].assign(buildings_worse_off=3, added_damage_usd=1234)
    tables = {**results.tables, "caution": pd.DataFrame(invented), "summary": summary}
    with in_currency("EUR"):
        write_page(replace(results, tables=tables), files, "", [])
    drawn = gpd.read_file(flowing / "levees.gpkg", layer="cautious_levees").normalize().to_wkb().nunique()
    with opened(browser, files["page"]) as page:
        assert "the cautious plan costs €2.0M more" in texts(page, "#premium")[0]
        assert "this plan costs €30.0M more" in texts(page, "#risk")[0]
        assert "worse for 3 buildings, by €1,234" in texts(page, "#worse-off")[0]
        assert 0 < drawn == page.evaluate("maps['map-caution'].look.lines.map(kindOf)").count("cautious")


def test_under_flow_the_map_has_the_depth_rasters_water(browser, flowing):
    lots = gpd.read_file(flowing / "levees.gpkg", layer="buildings")
    peak_m = table(flowing, "return_periods").query("year == 2020 and return_years == 100")["level_m"].iloc[0]
    with opened(browser, flowing / "plan.html") as page:
        for state, name, band in ((0, "depth", 1), (1, "depth_built_now", 1), (1, "depth_built_now", 2)):
            page.check(f"[name=state][value='{state}']")
            page.set_checked("#breached", band == 2)
            left, top, right, bottom = page.evaluate("data.water.bounds")
            with rasterio.open(flowing / f"levees/{name}.tif") as raster:
                depth_m = np.nan_to_num(raster.read(band))[top - 1 : bottom - 1, left - 1 : right - 1]
            least, most = (np.digitize(depth_m.ravel() + cm, [0.01, 0.3, 1, 2]) for cm in (-0.011, 0.011))
            assert (least <= (shown := shades(page, "map-floods"))).all() and (shown <= most).all()
            assert state or 0 < depth_m[depth_m.shape[0] // 2].max() < peak_m - POLDER_M - 0.2
        assert texts(page, "[data-state='0'] [data-reading=buildings]") == [
            str((lots["onset_m"] < peak_m).sum())
        ]
        page.click(".future button:has-text('100-year')")  # which goes over what is built now
        breached = shades(page, "map-floods")
        page.uncheck("#breached")
        assert breached.sum() > shades(page, "map-floods").sum()
        page.click(".today button:has-text('100-year')")
        page.check("[name=state][value='0']")
        on_outline = """(at) => {
            const pen = Object.assign(new OffscreenCanvas(1, 1).getContext("2d"), {lineWidth: 2});
            return at.map((point) => pen.isPointInStroke(maps["map-floods"].look.outline, ...point));
        }"""
        places = gpd.GeoSeries.from_xy(
            *on_the_coast((180, 400), FIELD, (100, coast.SHORE_M)).T, crs=coast.UTM
        )
        pixels = shapely.get_coordinates(problem_in(flowing).ground.frame.to_pixels(places))
        assert page.evaluate(on_outline, pixels.tolist()) == [True, False, False]


def test_the_storm_plays_from_dry_land_to_its_greatest_flood(browser, flowing):
    with opened(browser, flowing / "plan.html", viewport={"width": 360, "height": 740}) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        greatest, frames, hours = shades(page, "map-floods"), [], []
        for frame in range(0, int(page.get_attribute("#hour", "max")) + 1, 3):
            page.fill("#hour", str(frame))
            frames.append(shades(page, "map-storm-0"))
            hours.append(page.inner_text("#hour-shown"))
        assert "before the peak" in hours[0] and "after the peak" in hours[-1]
        assert (
            not frames[0].any()
            and 0 < min(frame.sum() for frame in frames if frame.any()) < greatest.sum() / 2
        )
        assert np.mean(np.max(frames, axis=0) == greatest) > 0.99
        held = texts(page, "[data-reading=held]")
        assert [page.inner_text(f"#so-far-{state}") for state in (0, 1)] == held[:2] == ["8", "0"]
        page.fill("#hour", page.get_attribute("#hour", "max"))
        page.click("#play")
        page.wait_for_function("() => document.getElementById('hour').value === '2'")
        assert page.inner_text("#play") == "Pause"
        page.click("#map-storm-0 [aria-label='Zoom in']")
        assert page.evaluate("maps['map-storm-1'].dot") == page.evaluate("maps['map-storm-0'].dot")


def test_floods_too_large_for_the_page_are_thinned(browser, flowing, tmp_path, monkeypatch):
    files = files_of(flowing) | {"page": tmp_path / "plan.html"}
    drawn = json.loads(re.search('id="drawing">(.*?)<', (flowing / "plan.html").read_text("utf-8"))[1])
    monkeypatch.setattr(
        drawing, "MOST_FLOOD_BYTES", sum(len(drawn[name]) for name in ("ground", "piece", "levels")) - 50
    )
    write_page(read_results(problem_in(flowing), files), files, "", [])
    with opened(browser, files["page"]) as page:
        assert page.evaluate("(data.water.bounds[2] - data.water.bounds[0]) / data.water.size[0]") == 2
        assert [colour_at(page, flowing, (x, 520)).argmax() for x in (160, 200)] == [0, 2]


def test_users_names_stay_text(browser, out):
    with opened(browser, out / "plan.html") as page:
        assert texts(page, "#now td")[0] == f"1 Near {MARKUP}"
        assert texts(page, "#districts td")[0] == texts(page, ".bars span > b")[-1] == MARKUP
        page.select_option("#own", label=MARKUP)
        page.check("[name=state][value='0']")
        page.hover("#map-floods canvas", position=on_screen(page, out, coast.box(380, 219, 460, 221)))
        assert texts(page, "#map-floods .tip div") == [f"{MARKUP}, project 1"]


def test_the_controls_flood_the_map_and_count_the_buildings(browser, out):
    lots, storms = gpd.read_file(out / "levees.gpkg", layer="buildings"), table(out, "return_periods")
    with opened(browser, out / "plan.html") as page:
        for year, marks in ((2020, ".today"), (2079, ".future")):
            page.click(f"{marks} button:has-text('100-year')")
            level_m = storms.query(f"year == {year} and return_years == 100")["level_m"].iloc[0]
            assert texts(page, "#level-shown") == [f"{level_m:.2f} m"]
        page.focus("#level")
        for key in ("Home", "End"):
            page.keyboard.press(key)
            level_m = float(page.inner_text("#level-shown").split()[0])
            for state, onset in enumerate(ONSETS):
                wet = lots[lots[f"{onset}_m"] < level_m]
                shown = texts(page, f"[data-state='{state}'] td")[1:]
                assert shown == [str(len(wet)), euros(wet["value_usd"].sum())]

        page.click(".today button:has-text('100-year')")
        assert colour_at(page, out, FIELD).argmax() == 1  # green: kept dry
        page.check("[name=state][value='0']")
        assert colour_at(page, out, FIELD).argmax() == 2  # blue: flooded
        page.click(".today button:has-text('High tide')")
        assert colour_at(page, out, FIELD).argmax() == 0  # the land's own colour
        assert np.ptp(colour_at(page, out, NO_TERRAIN)) < 2 < np.ptp(colour_at(page, out, SEA))

        lot = lots.query("value_usd == 600_000").iloc[0]
        page.hover("#map-floods canvas", position=on_screen(page, out, lot.geometry))
        assert facts(page, "#map-floods .tip") == {
            "Value": euros(600_000),
            "Ground": f"{POLDER_M:.2f} m",
            "Floods from": f"{GAP_M:.2f} m",
            "With what is built now": f"{lot['onset_built_now_m']:.2f} m",
            "Damage with no plan": euros(lot["damage_usd"]),
            "With the plan": euros(lot["damage_with_triggers_usd"]),
        }
        page.hover("#map-floods canvas", position=on_screen(page, out, coast.box(520, 214, 640, 216)))
        assert facts(page, "#map-floods .tip") == {"Crest": "6.50 m"}

        home = on_screen(page, out, lot.geometry)
        page.click("#map-floods [aria-label='Zoom in']")
        before, frame = on_screen(page, out, lot.geometry), page.locator("#map-floods").bounding_box()
        page.mouse.move(frame["x"] + 200, frame["y"] + 400)
        page.mouse.down()
        page.mouse.move(frame["x"] + 240, frame["y"] + 400, steps=2)
        page.mouse.up()
        assert before != home
        assert on_screen(page, out, lot.geometry) == pytest.approx(before | {"x": before["x"] + 40}, abs=1)
        page.click("[data-pin=A1]")
        gap = on_screen(page, out, coast.box(400, 200, 440, 240))
        assert gap == pytest.approx({"x": frame["width"] / 2, "y": frame["height"] / 2}, abs=50)
        page.click("#map-floods [aria-label='Show all']")
        assert on_screen(page, out, lot.geometry) == home


def test_on_a_phone_nothing_overflows_and_a_tap_shows_a_building(browser, out):
    phone = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
    with opened(browser, out / "plan.html", **phone) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        page.tap("#map-floods canvas", position=on_screen(page, out, coast.parcels().geometry[5]))
        assert facts(page, "#map-floods .tip")["Value"] == euros(600_000)


def test_it_prints_on_a_few_pages(browser, out):
    with opened(browser, out / "plan.html") as page:
        assert 2 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 8


def solved_again(out, tmp_path, tide_m, changes, more_tables=()):
    """Make the results and the page of a copy with other settings, and no robustness."""
    out = shutil.copytree(out, tmp_path / "coast")
    files, solver = files_of(out), Solver()
    write_json(files["sea"], read_json(files["sea"]) | {"tide_m": tide_m})
    problem = problem_in(out, **changes)
    candidates = find_candidates(problem)
    solved = solve_together(problem, candidates, solver, solve_policies(problem, candidates, solver))
    params = {"name": "", "label": "", "districts": None, "solver": solver.plain()}
    others = {name: tmp_path / name for name in ("weirs", "floodwalls", "headline")}
    files["tables"] += [out / f"levees/{name}.csv" for name in more_tables]
    tables = {file.stem: file for file in files["tables"]}
    write_results(problem, candidates, solved, Notes(), params, files | tables | others)
    curve = budget_curve(
        solve_budgets(problem, candidates, solver), problem.appraisal.settings.budget_usd, solved["fixed"]
    )
    write_csv(curve.assign(data=""), tables["budgets"])
    write_page(read_results(problem, files), files, MARKUP, [])
    return files


@pytest.mark.parametrize(
    ("tide_m", "changes", "headline"),
    [
        (-9, {}, "Build nothing: no property floods"),
        (1, {"cost_usd_per_km_m": 1e12}, "Build nothing"),
        (1, {"budget_usd": 0}, "Build nothing"),
        (-0.6, {}, "Build nothing yet"),
    ],
)
def test_with_nothing_to_build_now_and_no_robustness(browser, out, tmp_path, tide_m, changes, headline):
    files = solved_again(out, tmp_path, tide_m, changes)
    with opened(browser, files["page"]) as page:
        assert page.inner_text("h1") == headline and page.title().endswith(MARKUP)
        assert page.locator("#held-back").count() == ("budget_usd" in changes)
        assert texts(page, "#regret") == ["Untested"] * headline.endswith("yet")
        assert not {"nan", "n/a", "None", "inf"} & set(page.inner_text("body").split())


@pytest.mark.parametrize(
    ("changes", "headline"),
    [
        ({"cost_usd_per_km_m": 1e12, "measures": {"buy_out": {"cost_share": 0.3}}}, "Adapt 8 buildings now"),
        ({"budget_usd": 0, "measures": True}, "Build nothing"),
    ],
)
def test_measures_on_buildings_are_on_the_page(browser, out, tmp_path, changes, headline):
    files = solved_again(out, tmp_path, 1, changes, ("measures", "walls_or_buildings"))
    compared = table(tmp_path / "coast", "walls_or_buildings").query("policy == 'triggers'")
    with opened(browser, files["page"]) as page:
        assert page.inner_text("h1").startswith(headline)
        assert texts(page, "#walls-or-buildings .total")[1:] == compared["total_usd"].map(money).tolist()
        bought = page.evaluate("data.buildings.measure").count("Buy out in 2020")
        assert bought == 8 * headline.startswith("Adapt")
        assert sum(map(int, texts(page, "#retreat td:nth-child(4)"))) == 3 * bought
        assert not {"nan", "n/a", "None", "inf"} & set(page.inner_text("body").split())


def test_a_large_site_is_thinned_and_still_floods_in_the_right_place(browser, out, tmp_path, monkeypatch):
    monkeypatch.setattr(drawing, "MOST_PIXELS", 5000)
    monkeypatch.setattr(buildings, "MOST_SHAPES", 6)
    monkeypatch.setattr(buildings, "MOST_BESIDE_LINES", 2)
    problem, files = problem_in(out), files_of(out) | {"page": tmp_path / "plan.html"}
    points = problem.appraisal.buildings.assign(geometry=lambda lots: lots.centroid)
    monkeypatch.setattr(problem.appraisal, "buildings", points)
    write_page(read_results(problem, files), files, "", [])
    with opened(browser, files["page"]) as page:
        counts = page.evaluate("data.buildings.count")
        assert sum(counts) == 12 and len(counts) <= 6
        assert texts(page, "[data-state='0'] td")[1] == "8"
        assert "The map is drawn at 16 m, and the model works at 4 m." in texts(page, "#floods")[0]
        page.check("[name=state][value='0']")
        page.evaluate("data.buildings.shapes = []")
        assert [colour_at(page, out, (x, 520)).argmax() for x in (160, 200)] == [0, 2]


def test_a_profile_has_each_steps_length_and_height(out):
    results = read_results(problem_in(out), files_of(out))
    frame, no_places = results.problem.ground.frame, gpd.GeoDataFrame({"name": []}, geometry=[])
    drawn = [shapely.LineString(on_the_coast((x, 222), (440, 222))) for x in (420, 400)]
    steps = {"build_year": [2020, 2040], "crest_m": [3.0, 4.0], "is_now": [True, False], "cost_usd": [5, 7]}
    lines = gpd.GeoDataFrame(steps, geometry=frame.to_pixels(gpd.GeoSeries(drawn, crs=coast.UTM)))
    lines = lines.assign(policy="triggers", project=1, trigger_rise_m=0.0, chance_built=1.0)
    (card,) = findings.projects(replace(results, lines=lines), no_places)
    assert (card["first_length_m"], card["tallest_m"]) == pytest.approx((20, 3 - GAP_M), abs=0.02)
    assert (card["usual_m"], card["in_water_m"], card["on_defence_m"]) == pytest.approx((3 - GAP_M, 0, 0))
    assert (card["first_usd"], card["has_later_steps"], card["where"]) == (5, True, f"Near {MARKUP}")


@pytest.mark.parametrize(
    ("rows", "names", "warning"),
    [
        ("Far,POINT (0 0)", [], "lies on the map"),
        (",{near}", [""], "neither lines nor names"),
        ("Café,{near}\nLost,", ["Café"], "1 row with no place"),
    ],
)
def test_places_that_cannot_be_shown_are_warned_of(out, tmp_path, rows, names, warning):
    file, notes = tmp_path / "places.csv", Notes()
    file.write_text(f"name,wkt\n{rows.format(near=shapely.Point(*on_the_coast(FIELD)))}\n", encoding="utf-8")
    layer = Places(path=file, name="name", crs=coast.UTM)
    assert list(read_places([layer], problem_in(out).ground.frame, (0, 0, 200, 200), notes)["name"]) == names
    assert warning in notes.warnings[-1]


def test_a_chance_is_never_rounded_to_impossible_or_certain():
    shown = [wording.chance(share) for share in (0, 1e-5, 0.012, 0.5, 0.996, 1)]
    assert shown == ["0%", "under 0.1%", "1.2%", "50%", "over 99%", "100%"]
