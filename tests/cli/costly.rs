//! What makes a simulator easy to call, and spares its evaluations: templates, lists, Python
//! functions, known constraints, reuse and noise.

use std::collections::HashSet;

use crate::common::{Output, Scratch, assert_close, assert_contains, number};

const BOX: &str = "x = { min = -2, max = 2 }\ny = { min = -2, max = 2 }";
const WITH_SCRIPT: &str = r#"run.budget = 2
    problem.minimize = "f"
    problem.variables.x = { min = 0, max = 1 }
    problem.simulator = { command = ["sh", "model.sh"], outputs = ["f"] }"#;

/// The program is `awk`, which sees `x` and `y`, logs them in `calls`, and prints `f = formula`.
fn with_awk(problem: &str, variables: &str, formula: &str, keys: &str) -> Scratch {
    Scratch::with_spec(&format!(
        r#"[run]
budget = 60
[problem]
minimize = "f"
{problem}
[problem.variables]
{variables}
[problem.simulator]
command = ["awk", "-v", "x={{{{x}}}}", "-v", "y={{{{y}}}}", 'BEGIN {{ print x, y >> "calls"; printf "f = %.17g\n", {formula} }}']
outputs = ["f"]
{keys}"#
    ))
}

fn calls(scratch: &Scratch) -> Vec<[f64; 2]> {
    let design = |line: &str| [0, 1].map(|i| line.split(' ').nth(i).unwrap().parse().unwrap());
    scratch.read("calls").lines().map(design).collect()
}

fn best(scratch: &Scratch, run: &str) -> f64 {
    scratch.column(&format!("{run}/trials.csv"), "f")[0]
}

#[test]
fn a_command_and_an_input_file_quote_variables_and_definitions() {
    let scratch = Scratch::with_spec(
        r#"run.budget = 1
        [problem]
        minimize = "sum(i = 1..n, r[i])"
        variables = { x = { min = 1, max = 9, size = 2 }, wood = { values = ["oak", "ash"] } }
        define = { n = 3, area = "x[1] * x[2]", rho = "if(wood == 'oak', 700, 650)", t = [[1, 2], [3, 4]] }
        [problem.simulator]
        command = ["sh", "-c", 'echo "$# $*" > {spec_dir}/words; cp in {spec_dir}; echo r = 1 2 {{area}} # {{z}}', "sh", "{{x}}", "-w{{wood}}"]
        input = { template = { text = "{{ t }}\n{{x[2]}} {{rho}}" }, file = "in" }
        outputs = [{ name = "r", size = "n" }]"#,
    );
    let output = scratch.pas4("eval spec.toml --values 2,3.5,ash").succeeds();
    output.prints(&["r[3]", "10"]).complains(&["there is no variable `z`", "as they are"]);
    assert_eq!(scratch.read("words"), "3 2 3.5 -wash\n");
    assert_eq!(scratch.read("in"), "1 2\n3 4\n3.5 650");
    let refused = |change: &str| scratch.pas4_with(&["run", "spec.toml", "--set", change]);
    refused("problem.define.area='2 * r[1]'").refuses(&["`area` is not known before"]);
    refused("problem.simulator.outputs.1.size=100001").refuses(&["limited to 100000 outputs"]);
    let persistent = with_awk("", BOX, "x", "persistent = true");
    persistent.pas4("run spec.toml").refuses(&["started once"]);
}

#[test]
fn a_python_function_takes_the_variables_by_name() {
    if std::process::Command::new("python3").arg("--version").output().is_err() {
        return eprintln!("this test was NOT run: it needs python3");
    }
    let scratch = Scratch::with_spec(
        r#"run.budget = 20
        problem.minimize = "f"
        problem.variables = { n = { min = 0, max = 3, integer = true }, wood = { values = ["oak", "ash"] } }
        problem.simulator = { python = "model.py:cost", outputs = ["f"] }"#,
    );
    let model = "def cost(n, wood):\n    print('{\"f\": -9}')\n    return {'oak': 5, 'ash': 4}[wood] + [6, 3, 1][n]\n\
        def both(n, wood):\n    return {'g': [n, 2], 'f': n + 1, 'log': object()}\n";
    scratch.write("model.py", model);
    scratch.pas4("run spec.toml --out a --jobs 1").succeeds().prints(&["f = 5", "wood = ash"]);
    assert_contains(&scratch.read("a/failures.txt"), &["`model.py:cost`", "IndexError"]);
    let eval = |keys: &str| {
        let table =
            format!("problem.simulator={{ outputs = ['f', {{ name = 'g', size = 2 }}], {keys} }}");
        scratch.pas4_with(&["eval", "spec.toml", "--values", "2,oak", "--set", &table])
    };
    eval("python = 'model.py:both'").succeeds().prints(&["g[2]"]);
    eval("python = 'model.py:cost'").exits(4).complains(&["must return a dict with the keys f, g"]);
    eval("python = 'other.py:cost'").refuses(&["there is no file"]);
    eval("python = 'model.py'").refuses(&["a file and a function"]);
    eval("timeout = 1").refuses(&["needs a `command`"]);
}

#[test]
fn auto_runs_no_design_that_breaks_a_constraint_on_the_variables() {
    // The point nearest to (2, 1): in the unit disc, and on the line x + y = 1.
    let distance = "(x - 2)^2 + (y - 1)^2";
    let disc = with_awk("subject_to = ['x^2 + y^2 <= 1', 'f <= 99']", BOX, distance, "");
    disc.pas4("run spec.toml --out a").succeeds();
    assert!(calls(&disc).iter().all(|[x, y]| x * x + y * y <= 1.0 + 1e-14));
    assert_close(best(&disc, "a"), 6.0 - 2.0 * 5.0_f64.sqrt(), 1e-5);
    disc.pas4("run spec.toml --out b --budget 12 --set algorithm.black_box=true");
    assert!(calls(&disc).iter().any(|[x, y]| x * x + y * y > 1.1));

    let line = with_awk("subject_to = ['x + y == 1']", BOX, distance, "");
    line.pas4("run spec.toml --out a").succeeds();
    assert!(calls(&line).iter().all(|[x, y]| (x + y - 1.0).abs() <= 1e-4));
    assert_close(best(&line, "a"), 2.0, 1e-5);

    let nowhere = with_awk("subject_to = ['x + y >= 5']", BOX, distance, "");
    nowhere.pas4("run spec.toml").exits(3).complains(&["was not run", "x + y >= 5"]);
    assert!(!nowhere.path("calls").exists());
}

#[test]
fn a_corner_is_reached_though_a_design_missed_it_by_a_hair() {
    // The most x is 3, where the known x + y <= 4 meets the simulator's y >= 1.
    let variables = "x = { min = 0, max = 10 }\ny = { min = 0, max = 10 }";
    let scratch = with_awk("subject_to = ['x + y <= 4', 'f >= 1']", variables, "y", "");
    scratch.write(
        "spec.toml",
        scratch.read("spec.toml").replace(r#"minimize = "f""#, "maximize = 'x'"),
    );
    scratch.pas4("run spec.toml --out a --budget 40 --trials 8").succeeds();
    for x in scratch.column("a/trials.csv", "objective") {
        assert_close(x, 3.0, 1e-4 / 3.0);
    }
}

#[test]
fn a_proof_needs_only_the_designs_that_the_known_constraints_allow() {
    let grid = "x = { min = 0, max = 4, integer = true }\ny = { min = 0, max = 4, integer = true }";
    // 0.1 + 0.2 is more than 0.3, but only by rounding.
    let scratch = with_awk("subject_to = ['0.1 * x + 0.1 * y <= 0.3']", grid, "-x * y - x", "");
    scratch.pas4("run spec.toml --out a").succeeds().prints(&["no feasible design is better"]);
    assert_eq!((calls(&scratch).len(), best(&scratch, "a")), (10, -4.0));
    scratch.pas4("run spec.toml --out b --budget 24").succeeds();
    assert!(calls(&scratch).iter().all(|[x, y]| x + y <= 3.0));
}

#[test]
fn a_study_with_a_changed_bound_pays_for_nothing_twice() {
    let grid = "x = { min = 0, max = 3, integer = true }\ny = { values = [1, 2, 4] }";
    let scratch = with_awk("", grid, "(x == 1 && y == 1) ? log(-1) : (x - 4)^2 + y", "");
    let run = |out: &str, x: &str, reuse: &str| {
        let [x, reuse] = [
            format!("problem.variables.x={{ {x}, integer = true }}"),
            format!("run.reuse={reuse}"),
        ];
        scratch.pas4_with(&["run", "spec.toml", "--out", out, "--set", &x, "--set", &reuse])
    };
    run("a", "min = 0, max = 3", "[]").succeeds();
    run("b", "min = 1, max = 5", "['a']")
        .succeeds()
        .complains(&["reusing 9 evaluations, but not 3"]);
    assert_eq!((scratch.column("b/trials.csv", "evaluations")[0], best(&scratch, "b")), (6.0, 1.0));
    // What b has reused comes with it, also what it could not use.
    std::fs::rename(scratch.path("a"), scratch.path("moved")).unwrap();
    run("c", "min = 0, max = 5", "'b'").succeeds().complains(&["reusing 18 evaluations"]);
    assert_eq!((scratch.column("c/trials.csv", "evaluations")[0], best(&scratch, "c")), (0.0, 1.0));
    scratch.pas4("report c").succeeds();
    run("d", "min = 0, max = 3", "['moved/evaluations.csv']").succeeds();
    let calls = calls(&scratch);
    assert_eq!(
        (calls.len(), calls.iter().map(|call| format!("{call:?}")).collect::<HashSet<_>>().len()),
        (18, 18)
    );
}

#[test]
fn reused_evaluations_guide_the_search_under_another_objective() {
    let variables = "x = { min = 1e-3, max = 1e3, log = true }\ny = { min = -2, max = 2 }";
    let scratch = with_awk("", variables, "(log(x) - 1)^2 + y^2", "");
    scratch.pas4("run spec.toml --out a --budget 40").succeeds();
    let again = "run spec.toml --set run.reuse=a --set problem.variables.y.max=1.5";
    scratch.pas4(&format!("{again} --out b --budget 16 --set problem.minimize=f-y")).succeeds();
    assert_close(scratch.column("b/trials.csv", "objective")[0], -0.25, 1e-3);
    scratch.pas4("run b/run.toml --out c").succeeds();
    assert_eq!(scratch.read("b/evaluations.csv"), scratch.read("c/evaluations.csv"));
    scratch.pas4(&format!("{again} --out d --set run.target=0.1")).succeeds();
    assert_eq!(scratch.column("d/trials.csv", "evaluations_to_target"), [0.0]);
}

#[test]
fn outputs_that_may_no_longer_hold_are_not_reused() {
    let scratch = with_awk("define.k = 2", BOX, "{{k}} * x", "files = ['deck']");
    scratch.write("deck", "one");
    scratch.pas4("run spec.toml --out a --budget 4").succeeds();
    let reuse = |flags: &str| scratch.pas4(&format!("run spec.toml --set run.reuse=a {flags}"));
    reuse("--set problem.define.k=3").refuses(&["another command or input"]);
    reuse("--set problem.variables.z={min=0,max=1}").refuses(&["other variables"]);
    reuse("--set problem.simulator.outputs=['f','g']").refuses(&["no output `g`"]);
    reuse("--set problem.simulator.output=fine.json").refuses(&["read from another file"]);
    reuse("--set run.reuse=.").refuses(&["holds no run"]);
    scratch.write("paid.csv", "x,y,f\n1,1,2\n1,one,3\n");
    reuse("--set run.reuse=paid.csv").refuses(&["paid.csv:3"]);
    scratch.write("deck", "two");
    reuse("").refuses(&["deck has changed"]);
    scratch.pas4("run g06 --set run.reuse=a").refuses(&["only a simulator"]);
}

#[test]
fn an_edited_program_is_warned_of_wherever_its_old_outputs_go() {
    let scratch = Scratch::with_spec(WITH_SCRIPT);
    let run = |out: &str, changes: &[&str]| reusing(&scratch, out, changes).succeeds();
    let date = |name: &str, seconds: u64| {
        let file = std::fs::File::options().write(true).open(scratch.path(name)).unwrap();
        file.set_modified(std::time::UNIX_EPOCH + std::time::Duration::from_secs(seconds)).unwrap();
    };
    let doubt = "model.sh is newer than some of the reused evaluations";
    scratch.write("model.sh", "echo f = 1");
    run("a", &[]);
    assert!(!run("b", &["run.reuse=a"]).stderr.contains(doubt));
    date("a/run.toml", 1000);
    date("model.sh", 2000);
    scratch.pas4("run spec.toml --out b --resume --set run.reuse=a").succeeds().complains(&[doubt]);
    run("c", &["run.reuse=a"]).complains(&[doubt]);
    run("d", &["run.reuse=c"]).complains(&[doubt]);
    for out in ["c", "d"] {
        scratch.pas4(&format!("report {out}")).succeeds();
        assert_contains(&scratch.read(&format!("{out}/report.html")), &[doubt]);
    }
    assert!(!run("e", &["run.reuse=a/evaluations.csv"]).stderr.contains(doubt));
    scratch.write("deck", "one");
    run("f", &["run.reuse=a", "problem.simulator.files=['deck']"]).complains(&["deck"]);
}

#[test]
fn a_run_is_reused_from_another_folder_only_with_the_same_program() {
    let scratch = Scratch::with_spec(WITH_SCRIPT);
    for (folder, script) in [(".", "echo f = 1"), ("same", "echo f = 1"), ("other", "echo f = 2")] {
        scratch.write(&format!("{folder}/spec.toml"), scratch.read("spec.toml"));
        scratch.write(&format!("{folder}/model.sh"), script);
    }
    scratch.pas4("run spec.toml --out a").succeeds();
    scratch.pas4("run same/spec.toml --out b --set run.reuse=../a").succeeds();
    scratch.pas4("run other/spec.toml --out c --set run.reuse=../a").refuses(&["another model.sh"]);
}

#[test]
fn refusals_lead_to_reuse_and_say_where_its_path_begins() {
    let scratch = with_awk("", BOX, "x", "");
    scratch.pas4("run spec.toml --out a --budget 2").succeeds();
    let changed = "run spec.toml --out a --budget 2 --resume --set problem.variables.x.max=3";
    scratch.pas4(changed).refuses(&["`run.reuse`"]);
    scratch.write("sub/spec.toml", scratch.read("spec.toml"));
    let misplaced = scratch.pas4("run sub/spec.toml --set run.reuse=a");
    misplaced.refuses(&["sub/a", "not to the working folder"]);
}

fn reusing(scratch: &Scratch, out: &str, changes: &[&str]) -> Output {
    let mut arguments = vec!["run", "spec.toml", "--out", out, "--force", "--jobs", "1"];
    arguments.extend(changes.iter().flat_map(|change| ["--set", change]));
    scratch.pas4_with(&arguments)
}

#[test]
fn each_reused_design_must_give_the_program_what_it_gave_before() {
    let variables = "x = { min = 0, max = 1, integer = true }\ny = { values = ['oak', 'ash'] }";
    let scratch =
        with_awk("define.rho = \"if(y == 'oak', 700, 650)\"", variables, "{{rho}} + x", "");
    let run = |out: &str, changes: &[&str]| reusing(&scratch, out, changes);
    let [from_a, from_b] = ["run.reuse=a", "run.reuse=b"];
    let oak = "problem.define.rho=\"if(y == 'oak', 600, 650)\"";
    let ash = "problem.define.rho=\"if(y == 'oak', 700, 600)\"";
    run("a", &[]).succeeds();
    // b evaluates nothing, so all that it has is inherited.
    run("b", &[from_a]).succeeds();
    for changes in [[from_a, oak], [from_a, ash], [from_b, oak], [from_b, ash]] {
        run("c", &changes).refuses(&["another command or input"]);
    }
    // No design of a is one of b, and its outdated half must not reach c through b.
    let elsewhere = "problem.variables.x={ min = 2, max = 3, integer = true }";
    run("b", &[from_a, ash, elsewhere]).succeeds().complains(&["leaving out 2 evaluations"]);
    run("c", &[from_b, ash]).succeeds().complains(&["reusing 2 evaluations"]);
    assert_eq!(best(&scratch, "c"), 600.0);
    // Without ash, b cannot tell whether its density is the same.
    let no_ash = "problem.variables.y.values=['oak', 'elm']";
    run("b", &[from_a, ash, no_ash]).succeeds().complains(&["leaving out 2 evaluations"]);
    run("c", &[from_b, ash]).succeeds().complains(&["reusing 2 evaluations"]);
}

#[test]
fn a_time_out_is_tried_again_once_there_is_more_time() {
    let scratch = Scratch::with_spec(
        r#"run.budget = 2
        problem.minimize = "f"
        problem.variables.x = { values = [1, 2] }
        [problem.simulator]
        command = ["sh", "-c", "[ {{x}} = 1 ] && [ ! -e quick ] && sleep 60; echo f = {{x}}"]
        outputs = ["f"]
        timeout = 1"#,
    );
    let run = |out: &str, changes: &[&str]| reusing(&scratch, out, changes).succeeds();
    run("a", &[]);
    scratch.write("quick", "");
    run("b", &["run.reuse=a"]).complains(&["reusing 2 evaluations"]);
    run("c", &["run.reuse=b", "problem.simulator.timeout=30"]).complains(&["1 time-out may be"]);
    run("d", &["run.reuse=a/evaluations.csv"]);
    run("e", &["run.reuse=['b', 'c']"]);
    assert_eq!(["a", "b", "c", "d", "e"].map(|out| best(&scratch, out)), [2.0, 2.0, 1.0, 1.0, 1.0]);
}

#[test]
fn what_is_reused_is_kept_once_and_within_a_limit() {
    let variables = "x = { min = 0, max = 1, integer = true }\ny = { values = ['a,b', '=c'] }";
    let scratch = with_awk("", variables, "x", "");
    let run = |out: &str, changes: &[&str]| reusing(&scratch, out, changes);
    run("a", &[]).succeeds();
    run("b", &["run.reuse=a"]).succeeds();
    run("c", &["run.reuse=['a', 'b', 'a/evaluations.csv']"]).succeeds();
    assert_eq!(scratch.read("b/run.toml"), scratch.read("c/run.toml"));
    scratch.pas4("run spec.toml --out c --resume --set run.reuse=b").succeeds();
    // Two draws may well be equal.
    scratch.write("draws.csv", "x,y,f\n0,=c,1\n0,=c,1\n0,=c,2\n");
    let twice =
        ["run.reuse=['draws.csv', 'draws.csv']", "problem.simulator.noisy=true", "run.budget=2"];
    run("d", &twice).succeeds().complains(&["reusing 3 evaluations"]);
    let rows: String = (0..13).map(|x| format!("{x},{},1\n", "z".repeat(1 << 20))).collect();
    scratch.write("long.csv", format!("x,y,f\n{rows}"));
    run("e", &["run.reuse=long.csv"]).refuses(&["13 evaluations to reuse pass 12 MiB"]);
}

/// Its noise is uniform within 0.5, from a generator whose state is in a file.
fn noisy() -> Scratch {
    let scratch = Scratch::with_spec(&format!(
        "[run]\nbudget = 150\ntrials = 4\n[problem]\nminimize = 'f'\n[problem.variables]\n{BOX}
        [problem.simulator]\ncommand = ['sh', 'model.sh', '{{{{x}}}}', '{{{{y}}}}']\noutputs = ['f']\nnoisy = true"
    ));
    let script = r#"read -r state < state; state=$(( state * 48271 % 2147483647 )); echo $state > state
        exec awk "BEGIN { print \"f =\", 3 + ($1 - 1)^2 + ($2)^2 + $state / 2147483647 - 0.5 }""#;
    scratch.write("model.sh", script);
    scratch.write("state", "123456789\n");
    scratch
}

#[test]
fn a_noisy_result_is_a_mean_within_three_standard_errors_of_the_truth() {
    let scratch = noisy();
    scratch.pas4("run spec.toml --out a --jobs 1").succeeds().prints(&["standard error"]);
    for (trial, design) in scratch.csv("a/trials.csv").iter().zip(scratch.csv("a/designs.csv")) {
        let [x, y] = ["x", "y"].map(|name| number(&design, name));
        let (truth, error) = (3.0 + (x - 1.0) * (x - 1.0) + y * y, number(trial, "standard_error"));
        assert!((number(trial, "f") - truth).abs() <= 3.0 * error, "{trial:?}, not {truth}");
        let expected = (1.0 / 12.0 / number(trial, "repeats")).sqrt();
        assert!((0.6..1.4).contains(&(error / expected)) && truth < 3.3, "{trial:?}, {truth}");
        assert_eq!(number(trial, "evaluations"), 150.0);
    }
    // The journal answers each draw of a replay.
    let (state, trials) = (scratch.read("state"), scratch.read("a/trials.csv"));
    scratch.write("a/trials.jsonl", "");
    scratch.pas4("run spec.toml --out a --jobs 1 --resume").succeeds();
    assert_eq!((scratch.read("state"), scratch.read("a/trials.csv")), (state, trials));
}

#[test]
fn a_time_limit_keeps_the_repeats_that_have_finished() {
    // The search has 21 evaluations. The 23rd, in the first batch of repeats, outlasts the limit.
    let scratch = Scratch::with_spec(
        r#"run = { budget = 30, time_limit = 3 }
        algorithm.name = "de"
        problem.minimize = "f"
        problem.variables.x = { min = 0, max = 1 }
        [problem.simulator]
        command = ["sh", "-c", "read n < n; echo $((n + 1)) > n; [ $n = 23 ] && sleep 3; echo f = $n"]
        outputs = ["f"]
        noisy = true"#,
    );
    scratch.write("n", "1\n");
    scratch.pas4("run spec.toml --out a --jobs 1").succeeds();
    let trial = &scratch.csv("a/trials.csv")[0];
    let figures = ["f", "standard_error", "repeats", "evaluations"].map(|name| number(trial, name));
    assert_eq!((figures, &*trial["stopped"]), ([22.5, 0.5, 2.0, 23.0], "time"));
}

#[test]
fn noise_is_refused_where_a_lucky_draw_would_still_win() {
    let scratch = noisy();
    scratch.pas4("run spec.toml --set run.target=3").refuses(&["lucky draw"]);
    scratch.pas4("run spec.toml --set problem.maximize=x").refuses(&["one objective"]);
    scratch.pas4("run spec.toml --budget 2 --jobs 1").succeeds().complains(&["was not run again"]);
}
