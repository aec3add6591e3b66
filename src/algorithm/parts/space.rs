//! The box of coordinates, and a search's first designs in it.

use super::order::Order;
use crate::algorithm::trial::{Evaluator, Stop, Stretching, UnscaledAxis};
use crate::numeric::Rng;
use crate::problem::{Shape, Solution};

/// Where the ends of a range differ by this factor, under 1% of uniform draws fall into its
/// lowest decade.
const WIDE_RATIO: f64 = 1e3;
/// How often a design is drawn in toward 0 where the scale is not known. Most answers have few
/// digits, and one huge coordinate would hide what the others do.
const DRAWING_IN_CHANCE: f64 = 0.85;
/// It keeps at least this share of its digits, which leaves values of about 1.
const LEAST_DIGITS_KEPT: f64 = 0.03;

/// One variable's coordinates.
#[derive(Debug, Clone, Copy)]
pub struct Range {
    pub low: f64,
    pub high: f64,
    pub discrete: bool,
}

impl Range {
    pub fn width(self) -> f64 {
        (self.high - self.low).min(f64::MAX)
    }

    pub fn ends(self) -> (f64, f64) {
        (self.low, self.high)
    }

    /// The real numbers that round into this range: each discrete value gets an equal share.
    pub fn relaxed(self) -> Self {
        let margin = if self.discrete { 0.5 } else { 0.0 };
        Self { low: self.low - margin, high: self.high + margin, ..self }
    }

    pub fn contains(self, x: f64) -> bool {
        (self.low..=self.high).contains(&x)
    }

    pub fn clip(self, x: f64) -> f64 {
        x.max(self.low).min(self.high)
    }

    /// `x` moved by `step`, and kept in range. A discrete variable moves by whole places and by
    /// one at least, turning round at an end, so that a mutation is not lost to rounding.
    pub fn moved(self, x: f64, step: f64) -> f64 {
        if !self.discrete {
            return self.clip(x + step);
        }
        let (x, step) = (self.clip(x.round()), step.abs().round().max(1.0).copysign(step));
        let ahead = self.clip(x + step);
        if ahead == x { self.clip(x - step) } else { ahead }
    }
}

/// The variables, as a search needs them.
#[derive(Clone)]
pub struct Space {
    pub ranges: Vec<Range>,
    /// The variables that have more than one value, and the same by kind.
    pub free: Vec<usize>,
    pub reals: Vec<usize>,
    pub discretes: Vec<usize>,
    /// The choices whose coordinates say nothing of how alike they are, in order.
    pub unordered: Vec<usize>,
    pub unscaled: Vec<UnscaledAxis>,
    /// Whether there are designs outside of the box.
    pub is_partial: bool,
    /// Those that are known. No variable is in two.
    pub orders: Vec<Order>,
}

impl Space {
    pub fn new(ranges: Vec<Range>) -> Self {
        let free: Vec<usize> =
            (0..ranges.len()).filter(|&j| ranges[j].low < ranges[j].high).collect();
        let (discretes, reals) = free.iter().partition(|&&j| ranges[j].discrete);
        let (unordered, unscaled) = (Vec::new(), Vec::new());
        Self {
            ranges,
            free,
            reals,
            discretes,
            unordered,
            unscaled,
            is_partial: false,
            orders: Vec::new(),
        }
    }

    pub fn of(shape: &Shape) -> Self {
        let mut ranges = Vec::new();
        for variable in &shape.variables {
            let (low, high) = variable.bounds();
            ranges.push(Range { low, high, discrete: variable.is_discrete() });
        }
        let unordered = (0..ranges.len()).filter(|&j| !shape.variables[j].is_ordered()).collect();
        Self { unordered, ..Self::new(ranges) }
    }

    /// The box of [`Solution::searched`], which is finite whatever the bounds.
    pub fn searched(shape: &Shape) -> Self {
        let mut space = Self::of(shape);
        space.unscaled = Stretching::of(shape).axes;
        space.is_partial = !shape.variables.iter().all(|variable| variable.has_both_bounds());
        for axis in &space.unscaled {
            let range = &mut space.ranges[axis.variable];
            (range.low, range.high) = axis.ends;
        }
        space
    }

    /// The part in which only these `variables` move, and the others stay as in `design`. There
    /// must be no orders, which could not be kept.
    pub fn only(&self, variables: &[usize], design: &[f64]) -> Self {
        debug_assert!(self.orders.is_empty());
        let mut ranges = self.ranges.clone();
        for (range, &x) in ranges.iter_mut().zip(design) {
            (range.low, range.high) = (x, x);
        }
        for &j in variables {
            ranges[j] = self.ranges[j];
        }
        let (unordered, unscaled) = (self.unordered.clone(), self.unscaled.clone());
        Self { unordered, unscaled, is_partial: true, ..Self::new(ranges) }
    }

    pub fn is_ordered(&self, variable: usize) -> bool {
        self.unordered.binary_search(&variable).is_err()
    }

    /// Moves a design toward 0 where the scale is not known, so that `share` of its digits are left.
    pub fn draw_in(&self, design: &mut [f64], share: f64) {
        for axis in &self.unscaled {
            let (range, x) = (self.ranges[axis.variable], &mut design[axis.variable]);
            let drawn_in = axis.drawn_in(*x, share);
            // A small box around a design need not hold 0.
            if range.ends() == axis.ends {
                *x = range.clip(if range.discrete { drawn_in.round() } else { drawn_in });
            }
        }
    }

    /// The number of coordinates of a design, fixed variables included.
    pub fn dimension(&self) -> usize {
        self.ranges.len()
    }

    pub fn width(&self, variable: usize) -> f64 {
        self.ranges[variable].width()
    }

    /// Appends a random design. Every other one draws a variable that spans several orders of
    /// magnitude by its logarithm, or its small values would never come up.
    pub fn draw(&self, designs: &mut Vec<f64>, rng: &mut Rng) {
        let by_magnitude = rng.chance(0.5);
        for &Range { low, high, discrete } in &self.ranges {
            designs.push(if by_magnitude && low > 0.0 && high > WIDE_RATIO * low {
                libm::exp(rng.coordinate((libm::log(low), libm::log(high)), false))
            } else {
                rng.coordinate((low, high), discrete)
            });
        }
        let first = designs.len() - self.dimension();
        if !self.unscaled.is_empty() && rng.chance(DRAWING_IN_CHANCE) {
            self.draw_in(&mut designs[first..], libm::pow(LEAST_DIGITS_KEPT, rng.uniform()));
        }
        for order in &self.orders {
            order.separate(&mut designs[first..], rng);
        }
    }

    /// The mutation rate that changes one variable of a design, on average.
    pub fn one_variable_rate(&self) -> f64 {
        1.0 / self.free.len().max(1) as f64
    }

    /// `size` evaluated designs: the user's start if there is one, and uniform random ones.
    pub fn first_population(
        &self,
        size: usize,
        evaluator: &mut Evaluator,
        rng: &mut Rng,
    ) -> Result<Vec<Solution>, Stop> {
        let mut population: Vec<Solution> = evaluator.start().into_iter().cloned().collect();
        let mut designs = Vec::new();
        for _ in population.len()..size {
            if self.unscaled.is_empty() {
                designs.extend(self.ranges.iter().map(|r| rng.coordinate(r.ends(), r.discrete)));
            } else {
                self.draw(&mut designs, rng);
            }
        }
        if !designs.is_empty() {
            population.extend(evaluator.evaluate_searched(&designs)?);
        }
        Ok(population)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_discrete_variable_always_moves_by_whole_places() {
        let range = Range { low: 0.0, high: 5.0, discrete: true };
        let moves = [(2.0, 0.01), (2.0, -1.6), (4.0, 3.0), (5.0, 2.0), (-0.4, -0.1)];
        assert_eq!(moves.map(|(x, step)| range.moved(x, step)), [3.0, 0.0, 5.0, 3.0, 1.0]);
        assert_eq!(Range { high: 0.0, ..range }.moved(0.0, 1.0), 0.0);
    }
}
