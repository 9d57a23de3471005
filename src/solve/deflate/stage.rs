//! The expanded systems, built as programs so that nothing grows symbolically.

use std::rc::Rc;

use super::{MAX_CHAIN, MAX_DEPTH, MAX_UNKNOWNS};
use crate::base::random::Random;
use crate::base::{C64, Result};
use crate::expr::{Program, Series, Tracer, record};
use crate::linalg::{Matrix, Scalar, Vector, mul, orthonormalize, random_matrix};
use crate::poly::Ring;
use crate::solve::map::ProgramMap;

/// Second derivatives beyond this hide a singular value that vanishes within the reach of a search.
const STEEP: f64 = 1.0 / super::REACH;

pub(super) struct Stage<T: Scalar> {
    pub program: Rc<Program>,
    /// What each equation has been divided by.
    pub units: Vec<f64>,
    pub point: Vector<T>,
    doublings: usize,
    /// Kept for as long as every nullity so far has been 1.
    chain: Option<Chain<T>>,
}

/// At nullity 1 the zero carries a curve germ x(t) = x + y₁ t + ... + yₖ tᵏ with f(x(t)) = O(tᵏ⁺¹),
/// made unique by bᴴ y₁ = 1 and bᴴ yⱼ = 0. Each stage adds one y.
#[derive(Clone)]
struct Chain<T: Scalar> {
    base: Rc<Program>,
    units: Vec<f64>,
    b: Option<Vector<T>>,
}

/// The program (x, y) ↦ (f(x), J(x) y).
pub(super) fn tangent(f: &Program) -> Result<Program> {
    record(&vec![C64::ONE; 2 * f.inputs()], false, |z| taylor_blocks(f, z))
}

/// The coefficients of f(z₀ + z₁ t + ...), order by order, for the blocks zⱼ of `z`.
fn taylor_blocks(f: &Program, z: &[Tracer]) -> Result<Vec<Tracer>> {
    let n = f.inputs();
    let curve: Vec<_> = (0..n).map(|i| Series(z[i..].iter().step_by(n).copied().collect())).collect();
    let image = f.run(&curve)?;
    Ok((0..z.len() / n).flat_map(|k| image.iter().map(move |series| series.coefficient(k))).collect())
}

/// bᴴ y − target
fn normalization<'a, T: Scalar>(
    b: impl Iterator<Item = &'a T>,
    y: &[Tracer],
    target: bool,
) -> Result<Tracer> {
    Ok(Tracer::combination(b.map(|b| b.complex().conj()).zip(y))?.minus(&Tracer::number(target.into())))
}

impl<T: Scalar> Stage<T> {
    pub(super) fn first(program: Rc<Program>, units: Vec<f64>, point: Vector<T>) -> Self {
        let chain = Some(Chain { base: program.clone(), units: units.clone(), b: None });
        Self { program, units, point, doublings: 0, chain }
    }

    pub(super) fn map(&self) -> ProgramMap<T> {
        ProgramMap::new(self.program.clone())
    }

    /// The next stage, from the point `x` and the kernel there; `None` at a limit.
    pub(super) fn expand(
        &self,
        x: &Vector<T>,
        kernel: &Matrix<T>,
        random: &mut Random,
    ) -> Result<Option<Self>> {
        match &self.chain {
            Some(chain) if kernel.ncols() == 1 => chain.extend(x, kernel.column(0).into()),
            _ if self.doublings == MAX_DEPTH || 2 * x.len() > MAX_UNKNOWNS => Ok(None),
            _ => self.double(x, kernel, random).map(Some),
        }
    }

    /// [f(x); J(x) y; R y − e₁]. The rows of R are a generic orthogonal mix of the kernel vectors:
    /// the vectors themselves are often special, and a badly placed R costs digits.
    fn double(&self, x: &Vector<T>, kernel: &Matrix<T>, random: &mut Random) -> Result<Self> {
        let (n, nullity) = kernel.shape();
        let mixed = mul(kernel, &orthonormalize(random_matrix(nullity, nullity, random)));
        let program = record(&vec![C64::ONE; 2 * n], false, |z| {
            let mut outputs = taylor_blocks(&self.program, z)?;
            for (k, row) in mixed.column_iter().enumerate() {
                outputs.push(normalization(row.iter(), &z[n..], k == 0)?);
            }
            Ok(outputs)
        })?;
        Ok(Self {
            program: Rc::new(program),
            units: [self.units.repeat(2), vec![1.0; nullity]].concat(),
            point: Vector::from_iterator(2 * n, x.iter().chain(mixed.column(0).iter()).copied()),
            doublings: self.doublings + 1,
            chain: None,
        })
    }
}

impl<T: Scalar> Chain<T> {
    /// The factor on t that keeps the second derivatives of the last block modest. At order k they are (k + 1)(k + 2)
    /// times a Taylor coefficient, which grows like a binomial; a vanishing singular value would not be the least.
    fn speed(&self, point: &Vector<T>) -> Result<f64> {
        let (n, order) = (self.base.inputs(), point.len() / self.base.inputs() - 1);
        let coefficients =
            |i: usize| point.iter().skip(i).step_by(n).map(|y| y.complex()).chain([C64::ZERO; 2]);
        let image = self.base.run(&(0..n).map(|i| Series(coefficients(i).collect())).collect::<Vec<_>>())?;
        let size = image.iter().fold(0.0, |most, f| f.coefficient(order + 2).norm().max(most));
        let size = size * ((order + 1) * (order + 2)) as f64;
        Ok(if size > STEEP && size.is_finite() { size.powf(-1.0 / order as f64) } else { 1.0 })
    }

    /// The kernel vector at order k − 1 is a multiple of x′(t) = (y₁, 2 y₂, ..., k yₖ), which gives yₖ.
    fn extend(&self, x: &Vector<T>, kernel: Vector<T>) -> Result<Option<Stage<T>>> {
        let n = self.base.inputs();
        let order = x.len() / n;
        if order > MAX_CHAIN || x.len() + n > MAX_UNKNOWNS {
            return Ok(None);
        }
        let b = self.b.clone().unwrap_or_else(|| kernel.clone());
        let divisor = b.dotc(&kernel.rows(0, n)).scale(order as f64);
        let next = kernel.rows(x.len() - n, n).map(|y| y.over(divisor));
        let point = Vector::from_iterator(x.len() + n, x.iter().chain(&next).copied());
        let speed = if order > MAX_DEPTH { self.speed(&point)? } else { 1.0 };
        // Coefficients that grow so fast come from a pole or a branch point within reach, not from a zero.
        if speed < super::REACH {
            return Ok(None);
        }
        let (b, point) =
            (b.unscale(speed), point.map_with_location(|k, _, y| y.scale(speed.powi((k / n) as i32))));
        let program = record(&vec![C64::ONE; x.len() + n], false, |z| {
            let mut outputs = taylor_blocks(&self.base, z)?;
            for (k, y) in z[n..].chunks(n).enumerate() {
                outputs.push(normalization(b.iter(), y, k == 0)?);
            }
            Ok(outputs)
        })?;
        Ok(Some(Stage {
            program: Rc::new(program),
            units: [self.units.repeat(order + 1), vec![1.0; order]].concat(),
            point,
            doublings: 0,
            chain: Some(Self { b: Some(b), ..self.clone() }),
        }))
    }
}
