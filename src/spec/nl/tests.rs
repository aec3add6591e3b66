use std::sync::atomic::AtomicBool;

use proptest::prelude::*;

use super::NlModel;
use crate::algorithm::evaluate_alone;
use crate::files::{Diagnostic, Source};
use crate::spec::{Origin, Spec};

/// A model of two free variables with this objective, whose lines are given as words.
fn with_objective(words: &str) -> String {
    let header = "g3 1 1 0\n2 0 1 0 0\n0 1\n0 0\n0 2 0\n0 0 0 1\n0 0 0 0 0\n0 0\n0 0\n0 0 0 0 0";
    format!("{header}\nO0 0\n{}\nb\n3\n3\n", words.replace(' ', "\n"))
}

fn load(text: &str, columns: &str) -> Result<Spec, Diagnostic> {
    let model = NlModel::parse(Source::new("model.nl", text), columns, "")?;
    Spec::load(&Origin::text("model", &model.spec()), &[])
}

fn value(words: &str, design: [f64; 2]) -> f64 {
    let spec = load(&with_objective(words), "").unwrap_or_else(|error| panic!("{error}"));
    let never = AtomicBool::new(false);
    evaluate_alone(spec.problem(), &design, spec.rules.tolerance, &never).unwrap().values()[0]
}

#[test]
fn each_operator_means_what_it_does_in_ampl() {
    let (x, y) = (-7.5, 2.0);
    let cases = [
        ("o4 v0 v1", x % y),
        ("o55 v0 v1", -3.0),
        ("o6 v1 v0", 9.5),
        ("o6 v0 v1", 0.0),
        ("o5 n-2 v1", 4.0),
        ("o16 o5 v1 n-1", -0.5),
        ("o11 3 v0 v1 n1", x),
        ("o12 1 v0", x),
        ("o13 v0", -8.0),
        ("o14 v0", -7.0),
        ("o15 v0", 7.5),
        ("o35 o21 o22 v0 v1 o34 o24 v0 v1 n3 n4", 3.0),
        ("o35 o20 o28 v0 v1 o29 v0 v1 n3 n4", 4.0),
        ("o35 o70 3 o23 v0 v1 n1 o71 2 n0 o30 v0 v1 n3 n4", 3.0),
        ("o59 3 o22 v0 v1 o22 v1 v0 o22 v0 n0", 2.0),
        ("o37 v1", libm::tanh(y)),
        ("o38 v1", libm::tan(y)),
        ("o39 v1", y.sqrt()),
        ("o40 v1", libm::sinh(y)),
        ("o41 v1", libm::sin(y)),
        ("o42 v1", libm::log10(y)),
        ("o43 v1", libm::log(y)),
        ("o44 v1", libm::exp(y)),
        ("o45 v1", libm::cosh(y)),
        ("o46 v1", libm::cos(y)),
        ("o47 o3 v1 v0", libm::atanh(y / x)),
        ("o48 v0 v1", libm::atan2(x, y)),
        ("o49 v1", libm::atan(y)),
        ("o50 v0", libm::asinh(x)),
        // ln(2 x) is right to all digits there.
        ("o50 n-1e9", -libm::log(2e9)),
        ("o50 o2 v0 n1e8", -libm::log(15e8)),
        ("o51 o3 v1 v0", libm::asin(y / x)),
        ("o52 v1", libm::acosh(y)),
        ("o53 o3 v1 v0", libm::acos(y / x)),
    ];
    for (words, expected) in cases {
        let value = value(words, [x, y]);
        assert!((value - expected).abs() <= 1e-13, "{words}: {value}, not {expected}");
    }
}

#[test]
fn no_expression_is_too_deep_or_too_long_for_a_formula() {
    let nested = format!("{}v0", "o1 v1 ".repeat(3001));
    assert_eq!(value(&nested, [1.0, 5.0]), 4.0);
    let conditions = format!("o35 {}v0 n1 n2", "o34 ".repeat(501));
    assert_eq!(value(&conditions, [1.0, 5.0]), 2.0);
    let doubling = format!("{}v0{}", "o4 ".repeat(200), " v1".repeat(200));
    assert_eq!(value(&doubling, [-7.0, 5.0]), -2.0);
    let long = format!("o54 60001 v0{}", " n1234567890123456 n-1234567890123455".repeat(30_000));
    assert_eq!(value(&long, [7.0, 5.0]), 30_007.0);
}

#[test]
fn a_file_that_is_cut_within_its_last_number_is_refused() {
    let whole = with_objective("v0").replace("b\n3\n3\n", "b\n3\n1 125\n");
    assert!(load(&whole, "").is_ok());
    let error = load(&whole[..whole.len() - 2], "").err().unwrap();
    assert!(error.to_string().contains("cut short"), "{error}");
}

#[test]
fn names_become_distinct_names_of_formulas() {
    let names = |columns| {
        let spec = load(&with_objective("v0"), columns).unwrap();
        spec.shape().variables.iter().map(|v| v.name.clone()).collect::<Vec<_>>()
    };
    assert_eq!(names("b.x['a',1]\nb.x[a_1]\n"), ["b_x_a_1", "b_x_a_1_2"]);
    assert_eq!(names("trial\n2nd"), ["trial_2", "_2nd"]);
    assert_eq!(names("of\nanother\nmodel"), ["v0", "v1"]);
}

/// An expression in prefix notation, with its value at (3, -0.5).
fn arithmetic() -> impl Strategy<Value = (String, f64)> {
    let leaves = [("v0", 3.0_f64), ("v1", -0.5), ("n2", 2.0), ("n-4", -4.0), ("n0", 0.0)];
    let leaf = prop::sample::select(leaves.to_vec()).prop_map(|(word, x)| (word.to_string(), x));
    leaf.prop_recursive(4, 16, 3, |inner| {
        (0..7, inner.clone(), inner.clone(), inner).prop_map(|(kind, (a, x), (b, y), (c, z))| {
            match kind {
                0 => (format!("o0 {a} {b}"), x + y),
                1 => (format!("o1 {a} {b}"), x - y),
                2 => (format!("o2 {a} {b}"), x * y),
                3 if y.abs() > 0.01 => (format!("o3 {a} {b}"), x / y),
                4 => (format!("o5 {a} n2"), x * x),
                5 => (format!("o54 3 {a} {b} {c}"), x + y + z),
                _ => (format!("o16 {a}"), -x),
            }
        })
    })
}

proptest! {
    #![proptest_config(crate::testing::seeded(300))]
    #[test]
    fn brackets_keep_the_meaning((words, expected) in arithmetic()) {
        let value = value(&words, [3.0, -0.5]);
        prop_assert!((value - expected).abs() <= 1e-9 * expected.abs().max(1.0), "{value}");
    }

    #[test]
    fn a_damaged_file_is_read_or_refused(at in 0..400usize, cut in 0..4usize, put in "[ovnCJVrbx0-9 \n-]{0,3}") {
        let mut text = include_str!("../../../.fuzz/seeds/nl/mixed").to_string();
        let at = at % (text.len() - cut);
        text.replace_range(at..at + cut, &put);
        if let Err(error) = load(&text, "") {
            prop_assert!(error.to_string().contains("help"), "{error}");
        }
    }
}
