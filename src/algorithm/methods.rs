//! The list of methods.

use super::auto;
use super::baselines::{annealing, comoga, ga, gssa, npga, nsga2, paes, stochastic_ranking, vega};
use super::papers::{is_paes, micro_ga, pas4, ranking_ga};
use super::solvers::{cmaes, de, sizing, sqp};
use super::trial::Method;

/// Every algorithm that a spec can name.
pub const METHODS: &[Method] = &[
    auto::METHOD,
    auto::EXACT,
    pas4::METHOD,
    is_paes::METHOD,
    ranking_ga::METHOD,
    micro_ga::METHOD,
    paes::METHOD,
    nsga2::METHOD,
    stochastic_ranking::METHOD,
    annealing::METHOD,
    ga::METHOD,
    gssa::METHOD,
    comoga::METHOD,
    vega::METHOD,
    npga::METHOD,
    de::METHOD,
    cmaes::METHOD,
    sqp::METHOD,
    sizing::METHOD,
];

/// Case and hyphens are forgiven: `IS-PAES`, `is_paes` and `ispaes` are one name.
pub fn method_named(name: &str) -> Option<&'static Method> {
    let letters = |name: &str| name.to_lowercase().replace(['-', '_', ' '], "").replace("ii", "2");
    METHODS.iter().find(|method| letters(method.name) == letters(name))
}

impl Method {
    /// Whether a run of it that proves nothing has missed its purpose.
    pub fn aims_at_proof(&self) -> bool {
        self.name == auto::EXACT.name
    }
}
