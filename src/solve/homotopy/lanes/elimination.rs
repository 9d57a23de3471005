//! Gaussian elimination on one small complex matrix in each lane.

use pulp::Simd;

use super::numbers::{Complex, Real};

/// The right-hand sides, which follow the n entries of each row.
pub(super) const SIDES: usize = 2;
/// Exchanging rows in some lanes only is dear, so it waits for a pivot that is this many times larger.
const GAIN: f64 = 8.0;

/// Replaces the right-hand sides by the solutions. A singular matrix leaves NaN.
#[inline(always)]
pub(super) fn solve<S: Simd>(simd: S, rows: &mut [Complex<S>], n: usize) {
    let width = n + SIDES;
    for k in 0..n {
        let (top, below) = rows[k * width..].split_at_mut(width);
        let top = &mut top[k..];
        let (mut largest, mut best) = (top[0].size() * Real::all(simd, GAIN), Real::all(simd, -1.0));
        for (i, row) in below.chunks_exact(width).enumerate() {
            let size = row[k].size();
            let is_larger = size.exceeds(largest);
            (largest, best) =
                (largest.or_where(is_larger, size), best.or_where(is_larger, Real::all(simd, i as f64)));
        }
        for lane in 0..S::F64_LANES {
            let i = *best.lane(lane);
            if i >= 0.0 {
                let mask = best.equals(i);
                for (a, b) in top.iter_mut().zip(&mut below[i as usize * width + k..]) {
                    (*a, *b) = (a.or_where(mask, *b), b.or_where(mask, *a));
                }
                best = best.or_where(mask, Real::all(simd, -1.0));
            }
        }
        let (inverse, top) = (top[0].recip(), &mut top[1..]);
        for entry in top.iter_mut() {
            *entry = *entry * inverse;
        }
        // Two rows at a time share the loads of the pivot row.
        let mut pairs = below.chunks_exact_mut(2 * width);
        for pair in &mut pairs {
            let (first, second) = pair.split_at_mut(width);
            let (a, b) = (first[k], second[k]);
            for ((x, y), pivot) in first[k + 1..].iter_mut().zip(&mut second[k + 1..]).zip(&*top) {
                (*x, *y) = (x.minus(a, *pivot), y.minus(b, *pivot));
            }
        }
        if let Some((&mut a, last)) = pairs.into_remainder().get_mut(k..).and_then(<[_]>::split_first_mut) {
            for (x, pivot) in last.iter_mut().zip(&*top) {
                *x = x.minus(a, *pivot);
            }
        }
    }
    for k in (1..n).rev() {
        let (above, known) = rows.split_at_mut(k * width);
        let (first, second) = (known[n], known[n + 1]);
        for row in above.chunks_exact_mut(width) {
            (row[n], row[n + 1]) = (row[n].minus(row[k], first), row[n + 1].minus(row[k], second));
        }
    }
}
