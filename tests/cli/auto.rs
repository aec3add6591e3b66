//! Quick gates for `auto`: a few trials on each kind of problem, against known optima.

use crate::common::{Scratch, number, project};

/// Runs five trials of `auto` on `spec`, or on the scratch folder's own if that is `spec.toml`.
fn run(scratch: &Scratch, spec: &str, flags: &str) -> String {
    let line = format!("run {spec} --algorithm auto --trials 5 --out out --force {flags}");
    let output = scratch.pas4(&line).succeeds();
    output.stdout + &output.stderr
}

#[track_caller]
fn assert_reaches(scratch: &Scratch, spec: &str, target: f64, budget: u64) -> String {
    let printed = run(scratch, spec, &format!("--budget {budget} --set run.target={target:?}"));
    for trial in scratch.csv("out/trials.csv") {
        assert_ne!(trial["evaluations_to_target"], "", "{spec} missed {target}: {trial:?}");
    }
    printed
}

#[track_caller]
fn assert_solves(problem: &str, variables: &str, target: f64, budget: u64) {
    let spec = format!("[problem]\n{problem}\n[problem.variables]\n{variables}");
    assert_reaches(&Scratch::with_spec(&spec), "spec.toml", target, budget);
}

#[test]
fn the_constrained_benchmarks_are_solved_to_a_ten_thousandth() {
    let cases = [
        ("g01", -15.0 + 1e-4, 15_000),
        ("g02", 0.803_619_1 - 1e-4, 350_000),
        ("g03", 1.000_500_1 - 1e-4, 1000),
        ("g04", -30_665.538_672 + 1e-4, 200),
        ("g05", 5_126.496_714 + 1e-4, 200),
        ("g06", -6_961.813_876 + 1e-4, 200),
        ("g07", 24.306_209 + 1e-4, 500),
        ("g08", 0.095_825 - 1e-4, 5000),
        ("g09", 680.630_057 + 1e-4, 1000),
        ("g10", 7_049.248_02 + 1e-4, 1000),
        ("g11", 0.7499 + 1e-4, 200),
        ("g12", 1.0 - 1e-4, 5000),
        ("g13", 0.053_941_5 + 1e-4, 20_000),
        ("welded_beam", 1.724_852 + 1e-4, 5000),
        ("pressure_vessel", 6_059.714_335 + 1e-4, 50_000),
    ];
    for (name, target, budget) in cases {
        assert_reaches(&Scratch::new(), name, target, budget);
    }
}

#[test]
fn fronts_close_half_the_gap_from_nsga2_to_the_truth() {
    // The hypervolumes of pymoo's NSGA-II at the paper's budget, and of the true front.
    let cases = [
        ("kursawe", 37.025, 37.349),
        ("four_bar", 58.475, 58.93),
        ("two_bar", 10_915.5, 10_943.0),
        ("speed_reducer", 2_291_159.0, 2_293_394.0),
    ];
    for (name, nsga2, truth) in cases {
        let scratch = Scratch::new();
        run(&scratch, name, "");
        for volume in scratch.column("out/trials.csv", "hypervolume") {
            assert!(volume > (nsga2 + truth) / 2.0, "{name}: {volume}");
        }
    }
}

#[test]
fn a_front_of_three_objectives_covers_its_sphere() {
    let spec = std::fs::read_to_string(project("benches/problems/dtlz2.toml")).unwrap();
    let scratch = Scratch::with_spec(&spec);
    run(&scratch, "spec.toml", "");
    let truth = 1.1 * 1.1 * 1.1 - std::f64::consts::PI / 6.0;
    for volume in scratch.column("out/trials.csv", "hypervolume") {
        assert!((0.98 * truth..truth).contains(&volume), "{volume}");
    }
}

#[test]
fn a_knapsack_gets_the_optimum_of_dynamic_programming() {
    let weights: Vec<usize> = (1..=40).map(|i| 10 + i * i * 7 % 53).collect();
    let profits: Vec<usize> = (0..40).map(|i| weights[i] + i * 11 % 17).collect();
    let mut most = vec![0; 501];
    for (&weight, &profit) in weights.iter().zip(&profits) {
        for room in (weight..=500).rev() {
            most[room] = most[room].max(most[room - weight] + profit);
        }
    }
    let problem = format!(
        "maximize = 'sum(i = 1..40, p[i] * x[i])'\n\
         subject_to = ['sum(i = 1..40, w[i] * x[i]) <= 500']\n\
         define = {{ w = {weights:?}, p = {profits:?} }}"
    );
    let variables = "x = { min = 0, max = 1, integer = true, size = 40 }";
    assert_solves(&problem, variables, most[500] as f64, 20_000);
}

#[test]
fn kinks_steps_and_many_minima_are_overcome() {
    let variables = "x = { min = -5, max = 5, size = 10 }";
    let sums = [
        "abs(sum(j = 1..i, x[j] - 1))",
        "round(10 * (x[i] - i/3))^2",
        "(x[i] - 1)^2 + 10 - 10*cos(2*pi*(x[i] - 1))",
    ];
    for term in sums {
        assert_solves(&format!("minimize = 'sum(i = 1..10, {term})'"), variables, 1e-3, 50_000);
    }
}

#[test]
fn rounded_values_still_show_their_derivatives() {
    // The nearest point to the origin on the plane has every variable at 1.
    let problem = "minimize = 'round(1e4 * sum(i = 1..10, x[i]^2)) / 1e4'\n\
                   subject_to = ['round(1e4 * sum(i = 1..10, x[i])) / 1e4 >= 10']";
    assert_solves(problem, "x = { min = -5, max = 8, size = 10 }", 10.001, 1000);
}

#[test]
fn a_thousand_variables_take_a_few_gradients() {
    let problem = "minimize = 'sum(i = 1..1000, x[i]^2)'\n\
                   subject_to = ['sum(i = 1..1000, x[i]) >= 100']";
    assert_solves(problem, "x = { min = -5, max = 5, size = 1000 }", 10.001, 20_000);
}

#[test]
fn a_few_designs_are_each_evaluated_once() {
    let scratch = Scratch::with_spec(
        "[run]\nstart = { a = 1, b = 8 }\n[problem]\nminimize = '(a*b - 37)^2'\n\
         [problem.variables]\na = { min = 1, max = 3, integer = true }\nb = { values = [8, 10, 12, 16] }",
    );
    let flags = "--budget 1000 --set algorithm.black_box=true";
    assert!(run(&scratch, "spec.toml", flags).contains("all 12 designs"));
    for trial in scratch.csv("out/trials.csv") {
        assert_eq!((number(&trial, "evaluations"), number(&trial, "f")), (12.0, 1.0));
        assert_eq!(trial["stopped"], "optimal");
    }
}

/// One trial of a problem in the whole numbers `n` from 1 to `last`. Returns the folder, and the column
/// `stopped`.
fn enumerate(problem: &str, last: u32, flags: &str) -> (Scratch, String) {
    let scratch = Scratch::with_spec(&format!(
        "[problem]\nvariables.n = {{ min = 1, max = {last}, integer = true }}\n{problem}"
    ));
    let output =
        scratch.pas4(&format!("run spec.toml --trials 1 --budget {last} --out out {flags}"));
    let printed = output.stdout + &output.stderr;
    assert!(matches!(output.status, Some(0 | 3)), "{printed}");
    assert!(printed.contains(&format!("auto chose to try all {last} designs\n")), "{printed}");
    let stopped = scratch.csv("out/trials.csv")[0]["stopped"].clone();
    assert_eq!(
        printed.contains("proven"),
        stopped == "optimal" || stopped == "infeasible",
        "{printed}"
    );
    (scratch, stopped)
}

#[test]
fn a_front_that_is_thinned_is_not_called_the_best() {
    let cases = [
        ("minimize = ['n', '-n']", 5000, "converged", 3000),
        ("minimize = ['n', '-n']", 3000, "optimal", 3000),
        ("minimize = ['n', '-n', 'n^2']", 6001, "converged", 6000),
        // Many designs, of which all above 40 are dominated.
        ("minimize = ['n', 'abs(n - 40)', '0.1 * n']", 5000, "optimal", 40),
    ];
    for (problem, last, expected, points) in cases {
        let (scratch, stopped) = enumerate(problem, last, "");
        assert_eq!(
            (&*stopped, scratch.csv("out/fronts.csv").len()),
            (expected, points),
            "{problem}"
        );
    }
}

#[test]
fn only_an_enumeration_that_ends_proves_anything() {
    let stopped = |problem, flags| enumerate(problem, 900, flags).1;
    assert_eq!(stopped("maximize = 'sqrt(700 - n) + n'", ""), "optimal");
    assert_eq!(stopped("maximize = 'n'\nsubject_to = ['n^2 == 50']", ""), "infeasible");
    assert_eq!(stopped("minimize = ['n', '-n']\nsubject_to = ['n >= 901']", ""), "infeasible");
    assert_eq!(stopped("maximize = 'n'", "--set run.target=500"), "target");
}

/// A simulator that gives `n` as `f`, after the awk statement `first`.
#[cfg(unix)]
fn simulator(objectives: &str, first: &str) -> String {
    format!(
        "{objectives}\n[problem.simulator]\noutputs = ['f']\n\
         command = ['awk', '-F[:}}]', '{{ {first}; printf \"{{\\\"f\\\": %d}}\\n\", $2 }}']"
    )
}

#[cfg(unix)]
#[test]
fn a_simulator_that_failed_once_leaves_nothing_proven() {
    let cases = [
        ("minimize = 'f'", "optimal"),
        ("minimize = ['f', '-f']", "optimal"),
        ("minimize = 'f'\nsubject_to = ['f >= 10']", "infeasible"),
    ];
    for (objectives, proven) in cases {
        assert_eq!(enumerate(&simulator(objectives, "fails = 0"), 6, "").1, proven);
        assert_eq!(enumerate(&simulator(objectives, "if ($2 == 4) exit 1"), 6, "").1, "converged");
    }
}

#[cfg(unix)]
#[test]
fn a_simulator_that_prints_four_digits_is_optimized_in_a_short_budget() {
    // By Lagrange's rule the least x + y + z is (1 + 2 + 3)^2 / 4 = 9.
    let scratch = Scratch::with_spec(
        "[problem]\nminimize = 'mass'\nsubject_to = ['sag <= 4']\n[problem.variables]\n\
         x = { min = 0.2, max = 20 }\ny = { min = 0.2, max = 20 }\nz = { min = 0.2, max = 20 }\n\
         [problem.simulator]\ncommand = ['awk', '-F', '[:,}]', '-f', 'model.awk']\n\
         outputs = ['mass', 'sag']",
    );
    let model =
        r#"{ printf "{\"mass\": %.4g, \"sag\": %.4g}\n", $2 + $4 + $6, 1/$2 + 4/$4 + 9/$6 }"#;
    scratch.write("model.awk", model);
    assert!(assert_reaches(&scratch, "spec.toml", 9.02, 150).contains("models"));
}
