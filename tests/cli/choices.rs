//! Choosing from a front, and ranking other programs over many problems.

use crate::common::{Scratch, assert_close, assert_contains};

/// Each k is on the front, with the better wood. Scaled, k / 10 + (1 - k / 10)^2 is least at 5.
fn front() -> Scratch {
    let scratch = Scratch::with_spec(
        r#"[problem]
        minimize = "cost"
        maximize = "gain"
        define = { cost = "30 * k[2]", gain = "if(wood == 'oak', 1, 0) - (10 - k[2])^2" }
        variables = { k = { min = 0, max = [0, 10], integer = true, size = 2 }, wood = { values = ["oak"] } }"#,
    );
    scratch.pas4("run spec.toml --out a --trials 2").succeeds();
    scratch
}

fn picked(scratch: &Scratch, flags: &[&str]) -> Vec<f64> {
    let designs = scratch.pas4_with(&[&["pick", "a", "--json"], flags].concat()).succeeds().json();
    designs.as_array().unwrap().iter().map(|d| d["variables"]["k[2]"].as_f64().unwrap()).collect()
}

#[test]
fn pick_gives_the_knee_a_weighted_choice_or_a_few_that_span_the_front() {
    let scratch = front();
    scratch.pas4("pick a").succeeds().prints(&["The knee of a front of 11 designs", "150", "oak"]);
    assert_eq!(picked(&scratch, &["--weights", "gain=2.5"]), [8.0]);
    scratch.pas4("pick a --weights gain=2.5").prints(&["with the weights cost=1, gain=2.5:"]);
    assert_eq!(picked(&scratch, &["--weights", "cost=1,gain=0"]), [0.0]);
    assert_eq!(picked(&scratch, &["--count", "3"]), [0.0, 5.0, 10.0]);
    assert_eq!(picked(&scratch, &["--where", "cost <= 120 and wood == 'oak'"]), [2.0]);
    assert_eq!(
        picked(&scratch, &["--where", "k[2] > 7", "--where", "gain < 1", "--count", "9"]),
        [8.0, 9.0]
    );
    scratch.write("knee.csv", scratch.pas4("pick a --csv").succeeds().stdout);
    scratch.pas4("eval spec.toml --design knee.csv").succeeds().prints(&["150", "-24"]);
}

#[test]
fn pick_says_what_it_cannot_do() {
    let scratch = front();
    scratch.pas4("pick a --where cost<0").exits(3).complains(&["meets --where"]);
    scratch.pas4("pick a --where cots<5").refuses(&["unknown name `cots`", "`cost`"]);
    scratch.pas4("pick a --where cost").refuses(&["--where cost"]);
    scratch.pas4("pick a --weights mass=2").refuses(&["no objective has this name"]);
    scratch.pas4("pick a --weights cost=-2").refuses(&["from 0 up"]);
    scratch.pas4("run g06 --trials 1 --budget 900 --out one");
    scratch.pas4("pick one").refuses(&["no front"]);
}

#[test]
fn the_page_draws_every_objective_and_marks_the_knee() {
    let objectives: Vec<String> = (1..=12).map(|i| format!("'(x - {i})^2'")).collect();
    let problem = format!("[problem]\nminimize = [{}]", objectives.join(", "));
    let scratch =
        Scratch::with_spec(&(problem + "\nvariables.x = { min = 0, max = 13, step = 0.5 }"));
    scratch.pas4("run spec.toml --trials 1 --out a").succeeds();
    scratch.pas4("report a").succeeds();
    let page = scratch.read("a/report.html");
    assert_contains(&page, &["23 of the 23 are drawn", ">f12</text>", ">knee</text>", "1 (knee)"]);
    assert_contains(&page, &["</b>best f4</div>", "</b>best f12</div>"]);
    assert_eq!(scratch.pas4("pick a --json").json()[0]["variables"]["x"], 6.5);
}

#[test]
fn another_programs_results_are_ranked_with_ours_over_all_problems() {
    let scratch = Scratch::new();
    // g08 is a maximum. On each problem `low` is second, and `high` last.
    scratch.pas4("run g06 --algorithm auto --trials 2 --budget 900 --out one").succeeds();
    scratch.pas4("run g08 --algorithm auto --trials 2 --budget 3000 --out two").succeeds();
    let rows = "problem,algorithm,trial,value\ng06,low,1,-6000\ng06,high,1,\ng06,high,2,nan\n\
        two,low,1,0.02\ntwo,high,1,0.01\nmore,low,1,1\nmore,high,1,2\n";
    scratch.write("theirs.csv", rows);
    let printed = scratch.pas4("compare one two theirs.csv").succeeds();
    printed.prints(&["Over 2 problems, without 1", "chi-squared 4, p 0.14"]);
    let json = scratch.pas4("compare one two theirs.csv --json").succeeds().json();
    assert_eq!(json[0]["runs"][2]["feasible_trials"], 0);
    let overall = &json[0]["friedman"];
    assert_eq!(overall["mean_ranks"], serde_json::json!({"auto": 1.0, "low": 2.0, "high": 3.0}));
    // With two degrees of freedom the tail is exp(-x / 2).
    assert_close(overall["p_value"].as_f64().unwrap(), 0.135_335_283_236_612_7, 1e-12);
    scratch.pas4("compare theirs.csv --format markdown").succeeds().prints(&["over 3 problems"]);
    scratch.write("theirs.csv", format!("{rows}more,low,1,3\n"));
    scratch.pas4("compare theirs.csv").refuses(&["theirs.csv:9", "stands twice"]);
    scratch.write("theirs.csv", "problem,algorithm,value\na,b,1\n");
    scratch.pas4("compare theirs.csv").refuses(&["`trial`"]);
}

#[test]
fn a_measure_keeps_its_sense_where_only_other_programs_have_results() {
    let scratch = Scratch::new();
    let best = |problem: &str, measure: &str| {
        let rows = format!("{problem},rival,1,1\n{problem},rival,2,2\n");
        scratch.write("theirs.csv", format!("problem,algorithm,trial,value\n{rows}"));
        let output = scratch.pas4(&format!("compare theirs.csv --measure {measure} --json"));
        output.succeeds().json()[0]["runs"][0]["best"].as_f64().unwrap()
    };
    assert_eq!([best("g08", "evaluations"), best("g06", "f")], [1.0, 1.0]);
    assert_eq!([best("g08", "f"), best("mine", "hypervolume")], [2.0, 2.0]);
    scratch.pas4("compare theirs.csv --measure gain").refuses(&["whether more `gain` is better"]);
}

#[test]
fn a_comparison_says_what_its_mean_ranks_lack() {
    let scratch = Scratch::new();
    let rows = "problem,algorithm,trial,value\na,x,1,1\na,y,1,2\nb,x,1,1\n";
    scratch.write("some.csv", rows);
    scratch.pas4("compare some.csv").succeeds().complains(&["no mean ranks: fewer than two"]);
    scratch.write("some.csv", format!("{rows}c,x,1,1\nc,y,1,2\n"));
    scratch.pas4("compare some.csv").succeeds().prints(&["Over 2 problems, without 1"]);
    scratch.write("again.csv", "problem,algorithm,trial,value\na,x,1,3\n");
    let twins = scratch.pas4("compare some.csv again.csv").succeeds();
    twins.complains(&["no mean ranks: a has several runs of x"]);
}

#[test]
fn another_programs_infeasible_trials_rank_last_and_a_maximum_is_named() {
    let scratch = Scratch::new();
    let rows = "problem,algorithm,trial,value,feasible,seconds\ng06,x,1,-7900,False,1\n\
        g06,x,2,-6000,True,1\ng06,x,3,,,1\ng08,x,1,0.09,1,1\n";
    scratch.write("theirs.csv", rows);
    let output = scratch.pas4("compare theirs.csv").succeeds();
    output.prints(&["g06: value\n", "g08: value (maximized)"]).complains(&["seconds", "ignored"]);
    scratch.pas4("compare theirs.csv --format latex").prints(&["value (maximized)"]);
    let json = scratch.pas4("compare theirs.csv --json").json();
    assert_eq!(json[0]["runs"][0]["feasible_trials"], 1);
    assert_eq!(json[0]["runs"][0]["best"], -6000.0);
    assert_eq!([&json[0]["maximized"], &json[1]["maximized"]], [false, true]);
    scratch.write("theirs.csv", rows.replace("False", "maybe"));
    scratch.pas4("compare theirs.csv").refuses(&["theirs.csv:2", "true or false"]);
}

/// The 66 ways to share 10 among three objectives: a flat front.
fn triangle() -> Scratch {
    let scratch = Scratch::with_spec(
        r#"[problem]
        minimize = ["k[1]", "k[2]", "10 - k[1] - k[2]"]
        subject_to = ["k[1] + k[2] <= 10"]
        variables.k = { min = 0, max = 10, integer = true, size = 2 }"#,
    );
    scratch.pas4("run spec.toml --out a --trials 1").succeeds();
    scratch
}

#[test]
fn a_front_without_a_knee_gives_its_middle_and_says_so() {
    let scratch = triangle();
    scratch.pas4("pick a").succeeds().prints(&["For want of a knee, the middle of a front of 66"]);
    let middle = picked(&scratch, &[])[0];
    assert!((2.0..=4.0).contains(&middle), "no share need pass 4, but k[2] is {middle}");
    // Two designs have no room for three ends.
    assert!(picked(&scratch, &["--count", "2"]).contains(&middle));
    scratch.pas4("report a").succeeds();
    let page = scratch.read("a/report.html");
    assert!(page.contains("for want of a knee"));
}

#[test]
fn a_run_without_a_finished_trial_is_not_called_infeasible() {
    let scratch = triangle();
    scratch.write("a/trials.jsonl", "");
    scratch.pas4("pick a").refuses(&["no finished trial", "--resume"]);
}
