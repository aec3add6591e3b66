//! Whether two sets of trials differ: the Wilcoxon-Mann-Whitney test, and Holm's correction.

/// The smaller sample's greatest size at which the p-value is exact, as in SciPy.
const EXACT_UP_TO: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct RankSum {
    /// Two-sided.
    pub p_value: f64,
    /// Vargha and Delaney's A12: the chance that a value of `a` beats one of `b`, a tie being half.
    pub effect: f64,
}

/// Tests two samples in which less is better; an infinity ranks last.
///
/// The p-value is exact if one sample is small and nothing ties. Otherwise it comes from the
/// normal approximation, corrected for ties and for continuity.
pub fn rank_sum(a: &[f64], b: &[f64]) -> RankSum {
    if a.is_empty() || b.is_empty() {
        return RankSum { p_value: 1.0, effect: 0.5 };
    }
    let (wins, ties) = wins_and_ties(a, b);
    let (pairs, n) = (a.len() as f64 * b.len() as f64, (a.len() + b.len()) as f64);
    let u = wins.min(pairs - wins);
    let (small, large) = (a.len().min(b.len()), a.len().max(b.len()));
    let excess = pairs / 2.0 - u - 0.5;
    let p_value = if small <= EXACT_UP_TO && ties == 0.0 {
        2.0 * exact_tail(u as usize, small, large)
    } else if excess > 0.0 {
        let variance = pairs / 12.0 * (n + 1.0 - ties / (n * (n - 1.0)));
        libm::erfc(excess / (2.0 * variance).sqrt())
    } else {
        1.0
    };
    RankSum { p_value: p_value.min(1.0), effect: wins / pairs }
}

/// The pairs that `a` wins, and the sum of t^3 - t over each group of t equal values.
fn wins_and_ties(a: &[f64], b: &[f64]) -> (f64, f64) {
    let mut pooled: Vec<(f64, bool)> =
        a.iter().map(|&x| (x, true)).chain(b.iter().map(|&x| (x, false))).collect();
    pooled.sort_by(|x, y| x.0.total_cmp(&y.0));
    let (mut wins, mut ties, mut better) = (0.0, 0.0, 0.0);
    for group in pooled.chunk_by(|x, y| x.0 == y.0) {
        let size = group.len() as f64;
        let of_a = group.iter().filter(|(_, is_a)| *is_a).count() as f64;
        wins += (size - of_a) * (better + of_a / 2.0);
        ties += size * size * size - size;
        better += of_a;
    }
    (wins, ties)
}

/// The chance of at most `u` wins. The orders with k wins are counted by the kth coefficient of
/// the Gaussian binomial: the product of (1 - q^(large + i)) / (1 - q^i) for i in 1..=small.
fn exact_tail(u: usize, small: usize, large: usize) -> f64 {
    let mut counts = vec![0.0; u + 1];
    counts[0] = 1.0;
    let mut orders = 1.0;
    for i in 1..=small {
        (large + i..=u).rev().for_each(|k| counts[k] -= counts[k - large - i]);
        (i..=u).for_each(|k| counts[k] += counts[k - i]);
        orders = orders * (large + i) as f64 / i as f64;
    }
    counts.iter().sum::<f64>() / orders
}

/// Whether two numbers differ by less than a unit in their ninth significant digit. A search
/// settles no more digits than that: the rest are left by its tolerances and by rounding.
pub fn agree_to_nine_digits(a: f64, b: f64) -> bool {
    let magnitude = libm::log10(a.abs().max(b.abs())).floor();
    a == b || (a - b).abs() < libm::exp10(magnitude - 8.0)
}

/// The samples, in which values that `agree` are made equal, so that they tie in a rank test.
/// Each group takes its least value, with which all of it agrees.
pub fn with_ties<const N: usize>(
    samples: [&[f64]; N],
    agree: impl Fn(f64, f64) -> bool,
) -> [Vec<f64>; N] {
    let mut least = samples.concat();
    least.sort_by(f64::total_cmp);
    least.dedup_by(|next, kept| agree(*kept, *next));
    let tied = |&x: &f64| least[least.partition_point(|&other| other <= x) - 1];
    samples.map(|sample| sample.iter().map(tied).collect())
}

/// Holm's adjusted p-values, in the order given.
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let mut adjusted = vec![0.0; p_values.len()];
    let mut floor = 0.0f64;
    for (rank, i) in order.into_iter().enumerate() {
        floor = floor.max(p_values[i] * (p_values.len() - rank) as f64).min(1.0);
        adjusted[i] = floor;
    }
    adjusted
}

#[cfg(test)]
mod tests {
    use super::*;

    const LAST: f64 = f64::INFINITY;

    fn every_other(range: std::ops::Range<u32>) -> Vec<f64> {
        range.step_by(2).map(f64::from).collect()
    }

    /// The expected figures are those of `scipy.stats.mannwhitneyu`.
    fn assert_agrees(a: &[f64], b: &[f64], p_value: f64, effect: f64) {
        for (test, effect) in [(rank_sum(a, b), effect), (rank_sum(b, a), 1.0 - effect)] {
            assert!((test.p_value / p_value - 1.0).abs() < 1e-11, "{test:?}");
            assert!((test.effect - effect).abs() < 1e-12, "{test:?}");
        }
    }

    #[test]
    fn small_samples_without_ties_are_exact() {
        assert_agrees(&[1.0, 2.0, 3.0], &[4.0, 5.0, 6.0], 0.1, 1.0);
        assert_agrees(&[1.0, 4.0], &[2.0, 3.0], 1.0, 0.5);
        let b = [2, 3, 5, 7, 8, 10, 11, 12, 13, 14, 15].map(f64::from);
        assert_agrees(&[1.0, 4.0, 6.0, 9.0], &b, 0.13772893772893774, 0.7727272727272727);
        let (a, b) = (every_other(0..16), every_other(5..400));
        assert_agrees(&a, &b, 1.737760919020186e-11, 0.990530303030303);
    }

    #[test]
    fn larger_samples_are_asymptotic() {
        assert_agrees(&every_other(0..20), &every_other(20..40), 0.00018267179110955002, 1.0);
        let (a, b) = (every_other(0..18), every_other(5..23));
        assert_agrees(&a, &b, 0.0933976745287926, 0.7407407407407407);
    }

    #[test]
    fn ties_and_infeasible_trials_share_ranks() {
        let (a, b) = ([1, 2, 2, 3, 5].map(f64::from), [2, 3, 4, 4, 6, 7].map(f64::from));
        assert_agrees(&a, &b, 0.13862587987892763, 0.7833333333333333);
        let (a, b) = ([1.0, 2.0, LAST, 3.0], [LAST, LAST, 4.0, LAST, 2.5]);
        assert_agrees(&a, &b, 0.2008251226951454, 0.775);
    }

    #[test]
    fn equal_samples_do_not_differ() {
        assert_agrees(&[0.0; 10], &[-0.0; 10], 1.0, 0.5);
        assert_agrees(&[LAST], &[LAST; 3], 1.0, 0.5);
    }

    #[test]
    fn values_that_agree_to_nine_digits_tie() {
        let (a, b) = ([-30_665.538_671, 1.0, LAST], [-30_665.538_679, 1.000_000_02, 0.0, LAST]);
        let [a, tied] = with_ties([&a, &b], agree_to_nine_digits);
        assert_eq!((&a[..], &tied[..]), (&[b[0], 1.0, LAST][..], &b[..]));
        assert!(!agree_to_nine_digits(1e-20, 2e-20) && !agree_to_nine_digits(1e300, LAST));
    }

    #[test]
    fn holm_by_hand() {
        assert_eq!(holm(&[0.125, 0.75, 0.03125, 0.15625]), [0.375, 0.75, 0.125, 0.375]);
        assert_eq!(holm(&[0.75, 0.625]), [1.0, 1.0]);
    }
}
