//! The scripts that are built into the binary.

macro_rules! bundled {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_str!(concat!("../../../", $path)))),*]
    };
}

/// Each with its path.
pub(super) const SCRIPTS: &[(&str, &str)] = bundled![
    "scripts/paper/normal_lines.nac",
    "scripts/paper/three_dimensions.nac",
    "scripts/paper/cyclic4.nac",
    "scripts/paper/bifurcation.nac",
    "scripts/paper/gcd.nac",
    "scripts/paper/defective_eigenvalue.nac",
    "scripts/paper/perturbed_eigenvalue.nac",
    "scripts/paper/nearest_defective.nac",
    "scripts/paper/isolated_ultrasingularity.nac",
    "scripts/paper/ultrasingular_branch.nac",
    "scripts/paper/linear_slicing.nac",
    "scripts/paper/figure_normal_lines.nac",
    "scripts/paper/figure_three_dimensions.nac",
    "scripts/examples/linkage.nac",
    "scripts/examples/framework.nac",
    "scripts/examples/steady_state.nac",
    "scripts/examples/parameter_sweep.nac",
    "scripts/examples/nearest_orthogonal.nac",
    "scripts/examples/nearest_low_rank.nac",
    "scripts/examples/common_factors.nac",
    "scripts/examples/multiple_roots.nac",
    "scripts/examples/factoring.nac",
    "scripts/examples/jordan_form.nac",
    "scripts/examples/all_solutions.nac",
];

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    SCRIPTS.iter().map(|script| name(script.0))
}

pub(super) fn name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path).trim_end_matches(".nac")
}

/// The lines of a script's first block of comments.
pub(super) fn description(text: &str) -> impl Iterator<Item = &str> {
    let lines = text.lines().map(str::trim).skip_while(|line| !line.starts_with('%'));
    lines.map_while(|line| line.strip_prefix('%')).map(|line| line.strip_prefix(' ').unwrap_or(line))
}
