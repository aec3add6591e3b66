//! The feasible, nondominated solutions so far, thinned by their contributions. With many
//! objectives, those that lead along a reference direction come first.

use super::contributions::Contributions;
use super::credit::OperatorCredits;
use super::directions::ReferenceDirections;
use super::resistance::front_spans;
use super::span::{ObjectiveSpan, spans_of};
use crate::algorithm::parts::goal::capacity;
use crate::algorithm::parts::observer::Observer;
use crate::numeric::Rng;
use crate::problem::{Shape, Solution};

/// Beyond so many points a curve gains nothing that can be seen.
const MOST_MEMBERS_IN_PLANE: usize = 3000;
/// A front of more objectives would gain from any number, but its files and the time to merge it grow.
const MOST_MEMBERS_IN_SPACE: usize = 6000;
/// Fewer than members, so that there is room to fill the gaps between the leaders.
const DIRECTIONS: usize = MOST_MEMBERS_IN_SPACE / 2;
/// An archive may take the memory of so many populations.
const POPULATIONS_OF_MEMORY: usize = 2;
/// Offers are merged in bulk, so that the time for one hardly grows with the archive: when there
/// are as many as members, and at least so many.
const LEAST_OFFERS_IN_MERGE: usize = 64;
/// With two objectives a merge is cheap, and comes so many times as often.
const MERGES_IN_PLANE: usize = 4;
/// A tournament has 1, 2, 4, 8 or 16 entrants, so that some fill gaps and some refine anywhere.
const TOURNAMENT_SIZES: usize = 5;
/// What a leader counts for in place of its contribution: all the same, and never negligible.
const LEADER_WORTH: f64 = 1e-3;

pub struct FrontArchive {
    /// Neighbours together.
    members: Vec<Solution>,
    contributions: Vec<f64>,
    spans: Vec<ObjectiveSpan>,
    /// The feasible offers since the last merge, each with the operator that made it.
    waiting: Vec<(Solution, Option<usize>)>,
    offers_since_merge: usize,
    most_members: usize,
    is_whole: bool,
    directions: Option<ReferenceDirections>,
    credits: OperatorCredits,
}

impl FrontArchive {
    pub fn new(shape: &Shape) -> Self {
        let objectives = shape.objectives.len();
        let most = if objectives == 2 { MOST_MEMBERS_IN_PLANE } else { MOST_MEMBERS_IN_SPACE };
        Self {
            members: Vec::new(),
            contributions: Vec::new(),
            spans: vec![ObjectiveSpan::UNIT; objectives],
            waiting: Vec::new(),
            offers_since_merge: 0,
            most_members: most.min(POPULATIONS_OF_MEMORY * capacity(shape)),
            is_whole: true,
            directions: ReferenceDirections::for_many(objectives, DIRECTIONS),
            credits: OperatorCredits::default(),
        }
    }

    /// Keeps account of what each of so many `operators` adds, in a search of this `budget`.
    pub fn with_credits(self, operators: usize, budget: u64) -> Self {
        Self { credits: OperatorCredits::new(operators, budget), ..self }
    }

    /// As of the last merge, neighbours together.
    pub fn members(&self) -> &[Solution] {
        &self.members
    }

    /// Those of the members.
    pub fn spans(&self) -> &[ObjectiveSpan] {
        &self.spans
    }

    /// Whether no point was ever dropped that nothing dominated.
    pub fn is_whole(&self) -> bool {
        self.is_whole
    }

    /// See [`OperatorCredits::merits`].
    pub fn merits(&self) -> Vec<f64> {
        self.credits.merits()
    }

    /// The solution becomes a member at the next merge, if it deserves to.
    pub fn offer(&mut self, solution: &Solution, operator: Option<usize>) {
        if let Some(operator) = operator {
            self.credits.count_evaluation(operator);
        }
        if solution.is_feasible() {
            self.waiting.push((solution.clone(), operator));
        }
        self.offers_since_merge += 1;
        let merges = if self.spans.len() == 2 { MERGES_IN_PLANE } else { 1 };
        let due = (self.members.len() / merges).max(LEAST_OFFERS_IN_MERGE).min(self.most_members);
        if self.offers_since_merge >= due {
            self.merge();
        }
    }

    pub fn merge(&mut self) {
        let objectives = self.spans.len();
        let old_count = self.members.len();
        let mut candidates = std::mem::take(&mut self.members);
        let mut operators = vec![None; old_count];
        for (solution, operator) in self.waiting.drain(..) {
            candidates.push(solution);
            operators.push(operator);
        }
        let points: Vec<&[f64]> = candidates.iter().map(Solution::objectives).collect();
        if old_count <= objectives {
            // So few members say little of the front's extent.
            self.spans = front_spans(&points, objectives);
        }
        let mut front = Contributions::new(&points, &self.spans);
        let leads = self.leaders(&points, &front);
        let worth = |index: usize, contribution: f64| match leads.get(index) {
            None => contribution,
            Some(true) => LEADER_WORTH,
            Some(false) => 0.0,
        };

        for (index, contribution) in front.kept() {
            if let Some(operator) = operators[index] {
                self.credits.add_gain(operator, worth(index, contribution));
            }
        }
        self.credits.settle(self.offers_since_merge);
        self.offers_since_merge = 0;

        front.thin(self.most_members, &leads);
        self.is_whole &= front.is_whole();
        self.contributions.clear();
        let mut candidates: Vec<Option<Solution>> = candidates.into_iter().map(Some).collect();
        for (index, contribution) in front.kept() {
            self.members.push(candidates[index].take().expect("a point is kept once"));
            self.contributions.push(worth(index, contribution));
        }
        let points: Vec<&[f64]> = self.members.iter().map(Solution::objectives).collect();
        self.spans = front_spans(&points, objectives);
        debug_assert!(self.members.len() <= self.most_members);
    }

    /// For each of the `points`, whether it leads their `front` along a direction. Empty with few
    /// objectives.
    fn leaders(&self, points: &[&[f64]], front: &Contributions) -> Vec<bool> {
        let Some(directions) = &self.directions else { return Vec::new() };
        let kept: Vec<&[f64]> = front.kept().map(|(index, _)| points[index]).collect();
        // The new points may have moved the ideal point.
        let mut spans = spans_of(&kept, self.spans.len());
        for (span, known) in spans.iter_mut().zip(&self.spans) {
            span.extent = known.extent;
        }
        let kept_leads = directions.leaders(&kept, &spans, kept.len().max(spans.len()));
        let mut leads = vec![false; points.len()];
        for ((index, _), is_leader) in front.kept().zip(kept_leads) {
            leads[index] = is_leader;
        }
        leads
    }

    /// The place of a member, by a tournament that favours those with room around them.
    pub fn pick(&self, rng: &mut Rng) -> Option<usize> {
        let entrants = 1 << rng.below(TOURNAMENT_SIZES);
        let mut winner: Option<usize> = None;
        for _ in 0..self.members.len().min(entrants) {
            let place = rng.below(self.members.len());
            if winner.is_none_or(|winner| self.contributions[place] >= self.contributions[winner]) {
                winner = Some(place);
            }
        }
        winner
    }
}

/// What an archive is shown this way earns no operator any credit.
impl Observer for FrontArchive {
    fn observe(&mut self, solution: &Solution) {
        self.offer(solution, None);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algorithm::parts::testing::{TestProblem, real, solution};

    fn archive() -> FrontArchive {
        let problem = TestProblem::with_objectives(2, &[real(0.0, 1.0)], |_| vec![0.0; 3]);
        FrontArchive::new(&problem.shape).with_credits(3, 1000)
    }

    #[test]
    fn it_keeps_the_feasible_front_and_credits_those_who_made_it() {
        let mut archive = archive();
        archive.offer(&solution(&[1.0, 9.0], &[0.0]), None);
        archive.offer(&solution(&[5.0, 5.0], &[0.0]), Some(0));
        archive.offer(&solution(&[0.0, 0.0], &[1.0]), Some(1));
        archive.offer(&solution(&[4.0, 4.0], &[0.0]), Some(2));
        archive.merge();
        let front: Vec<&[f64]> = archive.members().iter().map(Solution::objectives).collect();
        assert_eq!(front, [[1.0, 9.0], [4.0, 4.0]]);
        let merits = archive.merits();
        assert!(merits[..2] == [0.0; 2] && merits[2] > 0.0, "{merits:?}");
        // Credit fades while nothing is gained.
        archive.merge();
        assert!(archive.merits()[2] < merits[2]);
    }

    #[test]
    fn a_member_beside_a_gap_is_picked_more_often() {
        let mut archive = archive();
        let mut rng = Rng::new(4);
        assert_eq!(archive.pick(&mut rng), None);
        for x in [0.0, 1.0, 2.0, 3.0, 50.0, 97.0, 98.0, 99.0, 100.0] {
            archive.offer(&solution(&[x, 100.0 - x], &[0.0]), None);
        }
        archive.merge();
        let mut picks = [0; 9];
        for _ in 0..1000 {
            picks[archive.pick(&mut rng).unwrap()] += 1;
        }
        assert!(picks[2] > 0 && picks[4] > 5 * picks[2], "{picks:?}");
    }
}
