//! `pas4 report`. `tests/browser.py` opens such pages in a browser.

use std::fs;

use crate::common::{Scratch, assert_contains};

/// Two bars at 45° under 10 kN: each carries 7.071 kN, and needs 0.707 cm2.
const BRACKET: &str = r#"
title = "<script>alert(1)</script>"
run = { trials = 2, budget = 50, start = { bars = "big" } }

[truss]
catalog = { csv = "name,area [cm2]\nsmall,0.5\n<b>=1+1,1\nbig,4" }
limits.stress = "100 MPa"

[truss.geometry]
units = { length = "cm", force = "kN", mass = "kg" }
material = { modulus = "200 GPa", density = "8000 kg/m3" }
nodes = [["A", 0, 0], ["B", 200, 0], ["C", 100, 100]]
members = [[1, "A", "C", "bars"], [2, "B", "C", "bars"]]
supports = [["A", "xy"], ["B", "xy"]]
load_cases = [{ name = "snow", loads = [["C", 0, -10]] }]

[[expect]]
measure = "weight"
statistic = "best"
published = 2
note = "Our geometry is a reconstruction."
"#;

/// A spec with `x` from 0 to 2, and these lines in its `[problem]`.
fn formulas(lines: &str) -> Scratch {
    Scratch::with_spec(&format!(
        "run = {{ trials = 3, budget = 600 }}\n[problem]\nvariables.x = {{ min = 0, max = 2 }}\n{lines}"
    ))
}

/// The page of the folder `out`, with no number gone wrong on it.
#[track_caller]
pub fn report(scratch: &Scratch) -> String {
    scratch.pas4("report out").succeeds().prints(&["report.html"]);
    let page = scratch.read("out/report.html");
    for (at, _) in page.match_indices("NaN").chain(page.match_indices("inf")) {
        assert!(page[at..].starts_with("infe"), "{}", &page[at.saturating_sub(60)..]);
    }
    page
}

/// What a reader sees, with one space for each run of tags.
pub fn text(page: &str) -> String {
    let body = page.split_once("<body>").unwrap().1;
    let pieces = body.split('<').filter_map(|piece| Some(piece.split_once('>')?.1));
    pieces.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn run_and_read(scratch: &Scratch, flags: &str, status: i32) -> String {
    scratch.pas4(&format!("run spec.toml --out out {flags}")).exits(status);
    text(&report(scratch))
}

#[test]
fn a_truss_page_has_the_figures_of_a_hand_calculation() {
    let text = run_and_read(&Scratch::with_spec(BRACKET), "", 0);
    let expected = [
        "75.0% saving over the start",
        "bars big 1 &lt;b&gt;=1+1 1 snow -7.0711 -10.0000 0.707 compression",
        "length [m] compression [kN] in utilization governs",
        "1 A–C bars &lt;b&gt;=1+1 1.4142 7.0711 C1 0.707 compression",
        // 2.8284 m of 1 cm2, at 8,000 kg/m3.
        "total 2 2.8284 2.2627 100.0%",
        // P L / (E A) = 10 * 141.42 / 20,000 cm.
        "uy [mm] snow C 0.00000 -0.70711",
        "Rx [kN] Ry [kN] snow A xy 5.0000 5.0000 snow B xy -5.0000 5.0000 snow sum 0.0000 10.0000",
        "What this check leaves out",
        "buckling of any kind",
        "worse than published by 13% [1] [1] Our geometry is a reconstruction.",
        "weight [kg]",
    ];
    assert_contains(&text, &expected);
}

#[test]
fn a_page_is_self_contained_and_keeps_a_users_text_as_text() {
    let scratch = Scratch::with_spec(BRACKET);
    scratch.pas4("run spec.toml --out out").succeeds();
    let page = report(&scratch);
    assert_contains(&page, &["<h1>&lt;script&gt;alert(1)&lt;/script&gt;</h1>"]);
    for part in ["<script", "<b>=1+1", "://", "src=\"", "url(", "@import"] {
        assert!(!page.contains(part), "{part}");
    }
}

#[test]
fn the_same_run_gives_the_same_page_in_any_folder() {
    let scratch = formulas("minimize = ['x', '(x - 1)^2']");
    for (folder, jobs) in [("one", 1), ("two", 2)] {
        scratch.pas4(&format!("run spec.toml --out {folder} --jobs {jobs}")).succeeds();
        scratch.pas4(&format!("report {folder}")).succeeds();
    }
    scratch.assert_same_files("one", "two");
}

#[test]
fn a_space_truss_has_a_plan_elevations_and_an_oblique_view() {
    let text = run_and_read(
        &Scratch::with_spec("problem.builtin = 'truss25_two_cases'"),
        "--trials 1 --budget 300",
        0,
    );
    assert_contains(&text, &["Oblique view", "Elevation, looking along y", "Plan.", "Rz [kip]"]);
}

#[test]
fn a_truss_that_fails_is_shown_failing() {
    let text = run_and_read(&Scratch::with_spec(&BRACKET.replace("0, -10]", "0, -100]")), "", 3);
    let expected = [
        "No trial found a feasible design",
        "The least violated design",
        "above 1: fails",
        "1.768",
    ];
    assert_contains(&text, &expected);
    assert!(!text.contains("saving"));
}

#[test]
fn a_maximum_is_itself_and_only_what_holds_it_is_active() {
    let problem =
        "maximize = '100 + x'\nsubject_to = ['x >= 0.5', '1e6 * x <= limit']\ndefine.limit = 1.5e6";
    let text = run_and_read(&formulas(problem), "", 0);
    assert_contains(
        &text,
        &["101.5 best f", "maximize f = 100 + x", "active", "x &gt;= 0.5 -1 slack"],
    );
    assert!(!text.contains("-10"), "{text}");
}

#[test]
fn runs_with_little_to_show_still_have_a_page() {
    let cases = [
        ("minimize = 'x'", "--trials 1 --budget 1", 0, "the trial"),
        ("minimize = '7 + 0*x'", "", 0, "f 7 7 7 7 0"),
        ("minimize = '1e308 * (x - 1)'", "", 0, "Convergence"),
        ("minimize = 'sqrt(-1 - x)'", "", 3, "Every evaluation failed"),
        ("minimize = 'x'\nsubject_to = 'x >= 3'", "", 3, "cannot all hold x &gt;= 3"),
        ("minimize = ['x', '-x']\nsubject_to = 'x >= 3'", "", 3, "violation"),
        ("minimize = ['x', '2*x']", "--trials 1 --budget 1", 0, "holds the 1 design that"),
    ];
    for (problem, flags, status, expected) in cases {
        assert_contains(&run_and_read(&formulas(problem), flags, status), &[expected]);
    }
}

#[test]
fn an_unfinished_run_and_a_shard_say_so() {
    let scratch = formulas("minimize = 'x'");
    assert!(!run_and_read(&scratch, "", 0).contains("unfinished"));
    let log = scratch.read("out/trials.jsonl");
    for kept in [1, 0] {
        scratch.write("out/trials.jsonl", log.split_inclusive('\n').take(kept).collect::<String>());
        let expected = format!("This run is unfinished. It holds {kept} of 3 trials");
        assert_contains(&text(&report(&scratch)), &[&expected]);
    }
    let text = run_and_read(&scratch, "--force --shard 1/2", 0);
    assert_contains(&text, &["This is shard 1/2 of a run. It holds 2 of 3 trials"]);
}

#[test]
fn three_objectives_are_drawn_in_pairs() {
    let scratch = formulas("minimize = ['x', '(x - 1)^2']\nmaximize = '50 + x'");
    scratch.pas4("run spec.toml --out out").succeeds();
    assert_contains(
        &report(&scratch),
        &["f2 against f1", "f3 against f1", "f3 against f2", "maximize f3"],
    );
}

#[test]
fn many_trials_and_many_members_give_small_pages() {
    let scratch = formulas("minimize = 'x'");
    scratch.pas4("run spec.toml --out out --trials 10000 --budget 3 --algorithm paes").succeeds();
    assert!(report(&scratch).len() < 50_000);

    // A strip of triangles, pinned at every lower node.
    let rows =
        |count: usize, row: fn(usize) -> String| (0..count).map(row).collect::<Vec<_>>().join(",");
    let nodes = rows(5003, |n| format!("[{n}, {}, {}]", 100 * n, 100 * (n % 2)));
    let members = rows(10_002, |m| format!("[{m}, {}, {}, 'bars']", m / 2, m / 2 + 1 + m % 2));
    let supports = rows(2502, |n| format!("[{}, 'xy']", 2 * n));
    let (head, _) = BRACKET.split_once("nodes =").unwrap();
    let loads = "load_cases = [{ name = 'snow', loads = [[4001, 0, -10]] }]";
    scratch.write(
        "spec.toml",
        format!("{head}nodes = [{nodes}]\nmembers = [{members}]\nsupports = [{supports}]\n{loads}"),
    );
    scratch.pas4("run spec.toml --out out --force --trials 1 --budget 1").succeeds();
    let page = report(&scratch);
    assert!(page.len() < 2_000_000, "{}", page.len());
    assert_contains(&text(&page), &["The 1000 most utilized of 10002 members", "8000 4000–4001"]);
}

#[cfg(unix)]
#[test]
fn a_simulator_is_never_started_for_its_page() {
    let scratch = formulas(
        "minimize = 'x + mass'\nsubject_to = 'mass <= 42'\n\
         simulator = { command = ['sh', 'model.sh'], outputs = ['mass'] }",
    );
    scratch.write("model.sh", "echo started >> starts; cat > /dev/null; echo '{\"mass\": 41.9}'");
    scratch.pas4("run spec.toml --out out --trials 1 --budget 4").succeeds();
    let starts = scratch.read("starts");
    let expected = ["output value mass 41.9", "mass &lt;= 42 -0.1 nearly active", "sh, model.sh"];
    assert_contains(&text(&report(&scratch)), &expected);
    assert_eq!(scratch.read("starts"), starts);
}

#[test]
fn a_sweep_has_a_chart_for_each_key_and_a_row_for_each_run() {
    let scratch = formulas("maximize = 'c + 0*x'\ndefine.c = 1");
    let keys = "--vary problem.define.c=1,30,1000 --vary algorithm.name=pas4,paes";
    scratch.pas4(&format!("sweep spec.toml --out out {keys}")).succeeds();
    let page = report(&scratch);
    assert_contains(&page, &["against problem.define.c, log scale", "against algorithm.name\""]);
    assert_contains(&text(&page), &["more is better", "c = 30", "30 paes 30 30 30 30 0 3 of 3"]);
    assert!(!page.contains("unfinished"));

    let last = scratch.csv("out/sweep.csv").pop().unwrap();
    fs::remove_dir_all(scratch.path(&format!("out/{}", last["folder"]))).unwrap();
    assert_contains(&text(&report(&scratch)), &["This sweep is unfinished. 5 of 6 runs"]);
}

#[test]
fn a_sweeps_hypervolumes_share_one_reference_point() {
    let scratch = formulas("minimize = ['c + 0*x', '2*c + 0*x']\ndefine.c = 1");
    scratch.pas4("sweep spec.toml --out out --budget 20 --vary problem.define.c=0,10").succeeds();
    // The fronts are the points (0, 0) and (10, 20), and the corner lies a tenth beyond.
    let expected = ["measured to (11, 22)", "0 242 242 242 242", "10 2 2 2 2"];
    assert_contains(&text(&report(&scratch)), &expected);
}

#[test]
fn a_folder_without_a_run_refuses() {
    Scratch::new().pas4("report nowhere").refuses(&["nowhere holds no run"]);
}
